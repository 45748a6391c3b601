"""The keys of a study and of `--config`, as pydantic types. A mistake gets a message of one line."""

import math
from collections.abc import Collection, Iterable, Mapping
from functools import cache
from typing import Annotated, Any

from pydantic import BeforeValidator, Discriminator, Field, Tag, TypeAdapter, ValidationError, WrapValidator
from typing_extensions import TypedDict

from kcover.algorithms.registry import BOUNDS
from kcover.errors import InputError, unknown
from kcover.oracles.registry import AXES, PROBLEMS
from kcover.parameters import Parameter
from kcover.study.define.runs import OF_NODES, QUOTAS, listed

REPORT_KEYS = ("report", "figures", "tables", "numbers")  # which the report validates


def _value(kind: Any, description: str, **limits: Any) -> Any:
    """`description` completes the message "expected ..., not VALUE"."""

    def validate(value: Any, handler: Any) -> Any:
        try:
            return handler(value)
        except ValidationError:
            raise ValueError(f"expected {description}, not {value!r}") from None

    return Annotated[kind, Field(**limits), WrapValidator(validate)]


def _choice(choices: Collection[str]) -> Any:
    def validate(value: Any) -> None:
        if not isinstance(value, str) or value not in choices:
            raise unknown("value", value, choices)

    return Annotated[Any, BeforeValidator(validate)]


def _keys(fields: dict[str, Any], example: str, required: Collection[str] = (), others: bool = False) -> Any:
    """A mapping with these keys. With `others`, any other key is an option."""

    def validate(value: Any) -> Any:
        if not isinstance(value, dict) or not value.keys() >= set(required):
            raise ValueError(f"expected {example}, not {value!r}")
        for key in value:
            if key not in fields and not (others and isinstance(key, str)):
                raise unknown("key", key, fields)
        return value

    return Annotated[TypedDict("Keys", fields, total=False), BeforeValidator(validate)]  # type: ignore[operator]


def _either(python_type: type, then: Any, otherwise: Any) -> Any:
    """The value's own type picks one of the two, so that a mistake gets only that one's message."""
    pick = Discriminator(lambda value: "?then" if isinstance(value, python_type) else "?else")
    return Annotated[Annotated[then, Tag("?then")] | Annotated[otherwise, Tag("?else")], pick]


def _several(kind: Any) -> Any:
    return Annotated[list[kind], Field(min_length=1), BeforeValidator(listed)]


def _whole(least: int) -> Any:
    return _value(float, f"a whole number from {least}", ge=least, multiple_of=1, allow_inf_nan=False)


def _declared(parameter: Parameter) -> Any:
    """A problem's parameter, by its declaration in the registry."""
    kind = _COUNT if parameter.kind is int else parameter.kind
    if parameter.schema and "enum" in parameter.schema:
        kind = _choice(parameter.schema["enum"])
    return kind | None if parameter.default is None else kind


_COUNT, _SEED = _whole(1), _whole(0)
_NAME = _value(str, "a name", min_length=1)
_TEXT = _either(str, _value(str, "text", min_length=1), _value(int, "text"))
_POSITIVE = _value(float, "a number above 0", gt=0)
_SHARE = _value(float, "a number above 0 and at most 1", gt=0, le=1)
_AMOUNT = _value(str | float, "an amount such as 10m or 8GB")
_REUSE = _value(str | bool, "a built-in study, a runs.csv, true or false")
_FOLDER = _either(str, _value(str, "a folder with no braces in its name", pattern="^[^{}]+$"), _TEXT)
_LISTS_OF_NODES = dict.fromkeys(OF_NODES, _value(str | list[str | int] | None, "a file or a list of nodes"))
_LISTS_OF_NODES["groups"] = _value(str | dict | None, "a file or a mapping")

_SOURCE = {
    "url": _value(str, "the http(s) address of a file", pattern="^https?://.+/[^/]+$"),
    "file": _value(str, "the name of a file", pattern="^[^/]+$"),
    "sha256": _value(str, "64 hexadecimal digits", pattern="^[0-9a-fA-F]{64}$"),
    "git_blob": _value(str, "40 hexadecimal digits", pattern="^[0-9a-fA-F]{40}$"),
    **{"bytes": _COUNT, "edges": _COUNT, "repeats": bool},
}
_GENERATOR = {"seed": _SEED, "directed": bool, "like": _choice(["DBLP", "Orkut", "Twitter"])}
_GENERATOR |= {"exponent": _POSITIVE, "max_degree": _COUNT, "max_in_degree": _COUNT}
_GRAPH = {
    **_SOURCE,
    **_LISTS_OF_NODES,
    **dict.fromkeys(["name", "path", "weights", "costs", "node_weights"], _TEXT),
    **dict.fromkeys(["credit", "paper_graph", "otherwise", "format", "encoding"], str),
    **dict.fromkeys(["substitute", "directed", "reverse", "header", "comments", "as_written"], bool),
    "alternatives": list[_keys(_SOURCE, "a source with a `url`", ["url"])],  # type: ignore[misc]
    "synthetic": _keys(_GENERATOR, "a seed and any skew, such as {seed: 1}"),
    "networkx": _choice(["les_miserables_graph"]),
    "nodes": _COUNT,
    "kind": _choice(["graph", "hypergraph"]),
    "columns": _value(list | str, "a list of columns"),
    "within": _value(float, "a distance", ge=0),
    "yes": _several(_NAME),
    "choose": _choice(["nodes", "sets"]),
}

_FUNCTION = _value(str, "a file and a name in it, such as 'solver.py:choose'", pattern=r"^.+:\w+$")
_COMMAND = _value(list[str], 'a list for no shell, with placeholders in quotes: [./run, "{k}"]', min_length=1)
_CODE = {"name": _NAME, "python": _FUNCTION, "depends": _value(str | list[str], "files or folders")}
_SOLVER = _CODE | {"command": _COMMAND, "train": _either(list, _COMMAND, _FUNCTION), "nested": bool}
_SOLVER["label"] = _value(str | float, "text")
_OWN_PROBLEM = "a name, or your own oracle such as {name: mine, python: 'oracle.py:Mine'}"
_ENTRANT = "a name, or a name with options such as {name: imm, repair: true}"
_RANGE = _keys(dict.fromkeys(["from", "to", "step"], _COUNT), "a range such as {from: 1, to: 200}", ["to"])
_PERCENT = r"^(100(\.0*)?|(0?[1-9]|[1-9]\d)(\.\d*)?|0{0,2}\.\d*[1-9]\d*) ?%$"  # above 0, and at most 100
_K_SHARE = _value(str, 'a whole number, or a share of the nodes such as "5%"', pattern=_PERCENT)
_QUOTA = _either(dict, dict[Any, _SEED], _SEED | None)  # type: ignore[valid-type]
_AXES = {
    **{axis: _declared(parameter) for axis, (_, parameter) in AXES.items()},
    **dict.fromkeys(QUOTAS, _QUOTA),
    "graph": _either(dict, _keys(_GRAPH, "a graph's entry"), _value(str, "a data set's name or a path")),
    "problem": _either(dict, _keys(_CODE, _OWN_PROBLEM, ["name", "python"], others=True), _choice(PROBLEMS)),
    "algorithm": _either(str, str, _keys(_SOLVER, _ENTRANT, ["name"], others=True)),
    "weights": _either(str, _NAME, _value(float, "a probability from 0 to 1", ge=0, le=1) | None),
    "k": _either(dict, _RANGE, _either(str, _K_SHARE, _COUNT)),
    "epsilon": _value(float, "a number between 0 and 1 - 1/e", gt=0, lt=1 - 1 / math.e),
    "delta": _value(float, "a number between 0 and 1", gt=0, lt=1),
    "bound": _choice(BOUNDS) | None,
    "budget": _POSITIVE,
    **dict.fromkeys(["reach", "ratio"], _SHARE),
    **dict.fromkeys(["cheapest", "every_k"], bool),
    "seed": _SEED,
}
_LIMITS = {"time_limit": _AMOUNT, "memory_limit": _AMOUNT}
_RULE = Annotated[dict, Field(min_length=1)]
_GRID = {axis: _several(kind) for axis, kind in _AXES.items()} | _LISTS_OF_NODES | _LIMITS
_GRID["exclude"] = _value(list[_RULE], "rules such as [{algorithm: imm}] (nodes go under `excluded`)")
_EXPERIMENT = _several(_keys(_GRID, "keys such as graph, problem and k"))
_DELTA = {"delta": _value(float, "a number between 0 and 1", ge=1e-50, lt=1)}
_STUDY = {
    **_GRID,
    **dict.fromkeys(REPORT_KEYS, Any),
    **dict.fromkeys(["threads", "runs_per_job", "verification_seeds"], _COUNT),
    "extends": _value(str, "a built-in study or a file", min_length=1),
    "experiments": Annotated[dict[str, _EXPERIMENT], Field(min_length=1)],  # type: ignore[valid-type]
    "reuse": _REUSE,
    "train_time_limit": _AMOUNT,
    "score_error": _value(float, "a number above 0 and at most 0.5", gt=0, le=0.5),
    "certify": _either(bool, bool, _keys(_DELTA, "true, or a chance such as {delta: 0.001}", ["delta"])),
}
_CONFIG = {
    **dict.fromkeys(["study", "mirror", "dblp"], _TEXT),
    **dict.fromkeys(["work", "out"], _FOLDER),
    **_LIMITS,
    "reuse": _REUSE,
    "trust": _choice(["revision", "code", "check"]),
}


@cache
def _adapter(what: str) -> TypeAdapter:
    return TypeAdapter(_keys({"study": _STUDY, "config": _CONFIG}[what], "keys such as graph, problem and k"))


def validated(value: Any, what: str, source: object) -> dict[str, Any]:
    """`value`, if it is a valid "study" or "config". `source` names it in the message."""
    try:
        _adapter(what).validate_python(value, strict=True)
    except ValidationError as failure:
        error = failure.errors()[0]
        place = ".".join(part for part in error["loc"] if isinstance(part, str) and not part.startswith("?"))
        cause = error.get("ctx", {}).get("error") or f"{error['msg']}; it is {error['input']!r}"
        raise InputError(f"{source}, {place}: {cause}" if place else f"{source}: {cause}") from None
    return dict(value)


def as_written(config: Mapping[str, Any], items: Iterable[str]) -> dict[str, Any]:
    """Snakemake's `config`, with the text of each `--config` item, which it took for a number if it could."""
    written = dict(item.split("=", 1) for item in items if "=" in item)
    return dict(config) | {key: text for key, text in written.items() if text and text[0] not in "'\""}
