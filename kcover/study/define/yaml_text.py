"""Read a study's YAML, where the key says what a bare word is.

Under a name or a path a bare word is the text as written, even `010`, `1e3` or `null`. Elsewhere YAML 1.2
decides, except that yes, no, on and off are booleans and that there are no dates.
"""

import re
from pathlib import Path
from typing import Any

from ruamel.yaml import YAML, MappingNode, Node, ScalarNode, SequenceNode
from ruamel.yaml.error import MarkedYAMLError, YAMLError

from kcover.errors import InputError

_SOLVER_TEXT = {"name", "python", "command", "depends"}  # a solver's or a problem's other keys are options
_TEXT = {"name", "graph", "algorithm", "problem", "path", "costs", "node_weights", "yes", "credit", "sha256"}
_TEXT |= {"git_blob", "format", "encoding", "extends", "label", "include", "excluded", "candidates", "groups"}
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
            if not isinstance(key, ScalarNode) or key.value in names:
                problem = (
                    f"{key.value!r} is given twice" if isinstance(key, ScalarNode) else "a key is not text"
                )
                raise MarkedYAMLError(problem=problem, problem_mark=key.start_mark)
            names.add(key.value)
            if key.value != "<<" and (in_experiments or not _WHOLE.fullmatch(key.value)):
                key.tag = "tag:yaml.org,2002:str"
            _set_types(
                value, keys if key.value == "<<" else (*keys, "" if in_experiments else key.value), seen
            )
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
        is_text = key in _TEXT or (key == "columns" and not _WHOLE.fullmatch(word))
    else:
        is_code = above[-1] in ("algorithm", "problem") and key in _SOLVER_TEXT
        is_text = is_code or bool(_GROUPED_OTHERWISE.fullmatch(word))
    if is_text or _NOT_A_NUMBER.fullmatch(word):
        return "str"
    if _BOOLEAN.fullmatch(word):
        return "bool"
    return "float" if re.fullmatch(r"[-+]?\.\d+[eE]\d+", word) else None
