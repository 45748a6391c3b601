"""The format of a study: how its YAML is read, and its keys and those of `--config` as pydantic types.

Under a name or a path a bare word is the text as written, even `010`, `1e3` or `null`. Elsewhere YAML 1.2
decides, except that yes, no, on and off are booleans and that there are no dates.
"""

import math
import re
from collections.abc import Collection, Iterable, Mapping
from pathlib import Path
from typing import Annotated, Any

from pydantic import BeforeValidator, Discriminator, Field, Tag, TypeAdapter, ValidationError, WrapValidator
from ruamel.yaml import YAML, MappingNode, Node, ScalarNode, SequenceNode
from ruamel.yaml.error import MarkedYAMLError, YAMLError
from typing_extensions import TypedDict

from kcover.algorithms.registry import BOUNDS
from kcover.errors import InputError, unknown
from kcover.oracles.registry import AXES, PROBLEMS
from kcover.parameters import Parameter
from kcover.study.define.runs import OF_NODES, QUOTAS, as_list

REPORT_KEYS = ("report", "figures", "tables", "numbers")  # which the report validates
_CODE_KEYS = {"name", "python", "command", "depends"}  # a solver's or a problem's other keys are options
_TEXT_KEYS = {"name", "graph", "algorithm", "problem", "path", "costs", "node_weights", "yes", "credit"}
_TEXT_KEYS |= {"sha256", "git_blob", "format", "encoding", "extends", "label", *OF_NODES}
_BOOLEAN = re.compile(r"yes|Yes|YES|no|No|NO|on|On|ON|off|Off|OFF")
_WHOLE = re.compile(r"0|-?[1-9]\d*")
_NOT_A_NUMBER = re.compile(r"\.(nan|NaN|NAN)|[-+]?0o\d+|\d{4}-\d\d?-.*|=")
_GROUPED_OTHERWISE = re.compile(r"(?![-+]?\d{1,3}(_\d{3})+(\.\d*)?$).*_.*")  # 2023_02, but not 1_000


def read_yaml(path: Path) -> Any:
    yaml = YAML(typ="safe", pure=True)
    try:
        if (document := yaml.compose(path.read_bytes())) is None:
            return None
        _set_types(document, (), set())
        return yaml.constructor.construct_document(document)
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
    except MarkedYAMLError as error:
        line = f", line {error.problem_mark.line + 1}" if error.problem_mark else ""
        raise InputError(f"{path}{line}: {error.problem}") from None
    except YAMLError:
        raise InputError(f"{path} is not UTF-8 text") from None
    except (ValueError, KeyError) as error:  # a value that does not fit its !!tag
        raise InputError(f"{path}: {error}") from None


def _set_types(node: Node, keys: tuple[str, ...], seen: set[Node]) -> None:
    """`keys` lead to the node. An alias keeps the types that it has where it is defined."""
    if node in seen:
        return
    seen.add(node)
    if isinstance(node, SequenceNode):
        for item in node.value:
            _set_types(item, keys, seen)
    elif isinstance(node, MappingNode):
        names, in_experiments = set(), keys[-1:] == ("experiments",)
        for key, value in node.value:
            if not isinstance(key, ScalarNode):
                raise MarkedYAMLError(problem="a key is not text", problem_mark=key.start_mark)
            if key.value in names:  # the library would not notice beside a merge key
                raise MarkedYAMLError(problem=f"{key.value!r} is given twice", problem_mark=key.start_mark)
            names.add(key.value)
            if key.value != "<<" and (in_experiments or not _WHOLE.fullmatch(key.value)):
                key.tag = "tag:yaml.org,2002:str"
            below = (*keys, "" if in_experiments else key.value)  # an experiment's name is no key
            _set_types(value, keys if key.value == "<<" else below, seen)
    elif isinstance(node, ScalarNode) and keys and node.style is None and node.value:
        if keys[-1] == "time_limit" and re.fullmatch(r"[1-9]\d*(:[0-5]?\d)+", node.value):  # as in 12:00:00
            node.value = str(sum(int(part) * 60**i for i, part in enumerate(node.value.split(":")[::-1])))
            node.tag = "tag:yaml.org,2002:int"
        elif kind := _type_of(node.value, keys):
            node.tag = f"tag:yaml.org,2002:{kind}"


def _type_of(word: str, keys: tuple[str, ...]) -> str | None:
    """None leaves it to YAML."""
    *above, key = keys
    if {"algorithm", "problem"}.isdisjoint(above):
        is_text = key in _TEXT_KEYS or (key == "columns" and not _WHOLE.fullmatch(word))
    else:
        is_code = above[-1] in ("algorithm", "problem") and key in _CODE_KEYS
        is_text = is_code or bool(_GROUPED_OTHERWISE.fullmatch(word))
    if is_text or _NOT_A_NUMBER.fullmatch(word):
        return "str"
    if _BOOLEAN.fullmatch(word):
        return "bool"
    return "float" if re.fullmatch(r"[-+]?\.\d+[eE]\d+", word) else None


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
    return Annotated[list[kind], Field(min_length=1), BeforeValidator(as_list)]


def _whole(least: int) -> Any:
    return _value(float, f"a whole number from {least}", ge=least, multiple_of=1, allow_inf_nan=False)


def _declared(parameter: Parameter) -> Any:
    """A problem's parameter, by its declaration in the registry."""
    kind = _COUNT if parameter.kind is int else parameter.kind
    if parameter.choices:
        kind = _choice(parameter.choices)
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
_COMMAND = _value(list[str], 'a list of arguments, placeholders in quotes: [./run, "{k}"]', min_length=1)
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
_SOME_KEYS = "keys such as graph, problem and k"
_EXPERIMENT = _several(_keys(_GRID, _SOME_KEYS))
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
_ADAPTERS = {"study": TypeAdapter(_keys(_STUDY, _SOME_KEYS)), "config": TypeAdapter(_keys(_CONFIG, "keys"))}


def validated(value: Any, what: str, source: object) -> dict[str, Any]:
    """`value`, if it is a valid "study" or "config". `source` names it in the message."""
    try:
        _ADAPTERS[what].validate_python(value, strict=True)
    except ValidationError as failure:
        error = failure.errors()[0]
        place = ".".join(part for part in error["loc"] if isinstance(part, str) and not part.startswith("?"))
        cause = error.get("ctx", {}).get("error") or f"{error['msg']}; it is {error['input']!r}"
        raise InputError(f"{source}, {place}: {cause}" if place else f"{source}: {cause}") from None
    return dict(value)


def with_raw_text(config: Mapping[str, Any], items: Iterable[str]) -> dict[str, Any]:
    """Snakemake's `config`, with the text of each `--config` item, which it took for a number if it could."""
    written = dict(item.split("=", 1) for item in items if "=" in item)
    return dict(config) | {key: text for key, text in written.items() if text and text[0] not in "'\""}
