"""Read YAML as its writer meant it.

PyYAML follows YAML 1.1, where `2023_02` is 202302, `010` is 8, `1:5` is 65, `no` is false and `1e-3` is text.
Here the key says what a bare word is. Under a name or a path it is the text as written. Elsewhere `no` and
`1_000` keep their usual meaning, and the rest is decimal or text.
"""

import re
from pathlib import Path
from typing import Any

import yaml

from kcover.errors import InputError

_SOLVER_TEXT = {"name", "python", "command", "depends"}  # a solver's or an oracle's other keys are options
_TEXT = {"name", "graph", "algorithm", "problem", "path", "costs", "node_weights"}
_TEXT |= {"credit", "sha256", "git_blob", "format", "encoding", "extends", "label"}
_TEXT |= {"include", "excluded", "candidates", "groups"}
_STR, _INT, _FLOAT = (f"tag:yaml.org,2002:{kind}" for kind in ("str", "int", "float"))
_NOT_MEANT = {f"tag:yaml.org,2002:{kind}" for kind in ("timestamp", "value")}


class _Loader(yaml.SafeLoader):
    """Settles each bare word as it is parsed, and refuses a repeated key, which YAML would silently drop."""

    def __init__(self, stream: bytes) -> None:
        super().__init__(stream)
        self.above: list[str] = []  # the keys that lead to the current node

    def compose_node(self, parent: yaml.Node | None, index: Any) -> yaml.Node | None:
        event = self.peek_event()
        is_key = isinstance(parent, yaml.MappingNode) and index is None
        depth = len(self.above)
        if isinstance(index, yaml.ScalarNode) and index.value != "<<":
            self.above.append("" if self.above[-1:] == ["experiments"] else index.value)
        node = super().compose_node(parent, index)
        if isinstance(event, yaml.ScalarEvent) and event.implicit[0] and node and node.value != "<<":
            node.tag, node.value = self._key(node) if is_key else self._value(node)
        if is_key and parent and node and any(key.value == node.value for key, _ in parent.value):
            raise yaml.MarkedYAMLError(problem=f"{node.value!r} is given twice", problem_mark=node.start_mark)
        del self.above[depth:]
        return node

    def _key(self, node: yaml.Node) -> tuple[str, str]:
        counted = self.above[-1:] != ["experiments"] and _is_count(node.value)
        return _INT if counted else _STR, node.value

    def _value(self, node: yaml.Node) -> tuple[str, str]:
        text, key = node.value, self.above[-1] if self.above else ""
        option = not {"algorithm", "problem"}.isdisjoint(self.above[:-1])
        named = key in (_SOLVER_TEXT if option else _TEXT) or (key == "columns" and not _is_count(text))
        if (named and text) or node.tag in _NOT_MEANT or text.lower() == ".nan":
            return _STR, text
        if node.tag in (_INT, _FLOAT):
            if ":" in text and (option or key != "time_limit"):  # where 12:00:00 is the time that it seems
                return _STR, text
            if "_" in text and option and not re.fullmatch(r"[-+]?\d{1,3}(_\d{3})+(\.\d*)?", text):
                return _STR, text
        if re.fullmatch(r"[-+]?0[0-9]+", text):
            return _INT, str(int(text))
        if re.fullmatch(r"[-+]?([0-9]+\.?[0-9]*|\.[0-9]+)[eE][-+]?[0-9]+|[-+]\.[0-9]+", text):
            return _FLOAT, text
        return node.tag, text


def _is_count(text: str) -> bool:
    return bool(re.fullmatch(r"0|-?[1-9][0-9]*", text))


def read_yaml(path: Path) -> Any:
    try:
        return yaml.load(path.read_bytes(), _Loader)
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
    except yaml.MarkedYAMLError as error:
        line = f", line {error.problem_mark.line + 1}" if error.problem_mark else ""
        raise InputError(f"{path}{line}: {error.problem}") from None
    except yaml.YAMLError:
        raise InputError(f"{path} is not UTF-8 text") from None
    except ValueError as error:  # a value that does not fit its !!tag
        raise InputError(f"{path}: {error}") from None
