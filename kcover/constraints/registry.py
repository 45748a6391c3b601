"""The conditions that a user can put on an answer. Imports nothing heavy."""

from kcover.parameters import COUNT, Parameter

_TEXT = {"type": "string", "minLength": 1}
_NODES = {
    "type": ["array", "string"],
    "items": {"type": ["integer", "string"]},
    "description": "a list of nodes, or a file of them",
}
_SEATS = {"type": "integer", "minimum": 0}
_QUOTA = _SEATS | {
    "type": ["integer", "object"],
    "additionalProperties": _SEATS,
    "description": "a whole number from 0, or one for each group",
}

CONDITIONS = (
    Parameter("k", int, "How many nodes to choose.", schema=COUNT),
    Parameter(
        "budget",
        float,
        "The most that the nodes may cost, in place of -k.",
        schema={"type": "number", "exclusiveMinimum": 0},
    ),
    Parameter(
        "costs",
        str,
        "Each node's cost, or degree for 1 + its out-degree; by default the input's.",
        schema=_TEXT,
        metavar="FILE",
    ),
    Parameter("include", str, "Nodes that must be chosen.", schema=_NODES, metavar="NODES"),
    Parameter("exclude", str, "Nodes that may not be chosen.", schema=_NODES, metavar="NODES"),
    Parameter("candidates", str, "The only nodes that may be chosen.", schema=_NODES, metavar="NODES"),
    Parameter("groups", str, "A node and its group on each line.", schema=_TEXT, metavar="FILE"),
    Parameter(
        "at_least",
        str,
        "How many of the k nodes each group must have: a number, or by group, as north=2,south=1.",
        schema=_QUOTA,
        metavar="N",
    ),
    Parameter("at_most", str, "How many each group may have, written likewise.", schema=_QUOTA, metavar="N"),
)
