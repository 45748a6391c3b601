"""How a setting is declared, once, for the command, its help, a study's schema and grid, and the tables."""

from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True, eq=False)
class Parameter:
    """The keyword `some_name` in Python, the option `--some-name` and, if `swept`, an axis of a study."""

    name: str
    kind: type  # what the command parses it as
    help: str
    default: Any = None
    swept: bool = False  # there, a whole number starts from 1
    choices: tuple[str, ...] = ()  # the only values that a study accepts
    metavar: str | None = None  # in the help; FILE says that it names a file, and NODES some nodes
    opposite: str | None = None  # the flag that turns a bool off

    @property
    def flag(self) -> str:
        return ("-" if len(self.name) == 1 else "--") + self.name.replace("_", "-")


# The conditions that a user can put on an answer.
CONDITIONS = (
    Parameter("k", int, "How many nodes to choose."),
    Parameter("budget", float, "The most that the nodes may cost, in place of -k."),
    Parameter("costs", str, "Each node's cost, or degree for 1 + out-degree.", metavar="FILE"),
    Parameter("include", str, "Nodes that must be chosen.", metavar="NODES"),
    Parameter("exclude", str, "Nodes that may not be chosen.", metavar="NODES"),
    Parameter("candidates", str, "The only nodes that may be chosen.", metavar="NODES"),
    Parameter("groups", str, "A node and its group on each line.", metavar="FILE"),
    Parameter("at_least", str, "The fewest nodes from each group: 2, or north=2,south=1.", metavar="N"),
    Parameter("at_most", str, "The most nodes from each group, written likewise.", metavar="N"),
)
