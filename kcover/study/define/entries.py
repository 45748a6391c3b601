"""A study's entries under `problem` and `algorithm`: which keys are kcover's, and which are options.

An option may have any name. So `label`, `nested` and `train` are options wherever the user's code takes them.
"""

import ast
import re
from collections.abc import Callable, Collection
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from kcover.algorithms.registry import ALGORITHMS
from kcover.errors import InputError, unknown
from kcover.oracles.registry import AXES, PROBLEMS
from kcover.study.define.conditions import SIDE_CONDITIONS
from kcover.study.define.own_code import Own, declare
from kcover.study.define.runs import ALWAYS_NAMED
from kcover.study.define.study_file import Placed, listed

_KEYS = ("name", "python", "command", "depends")
_BUILT_IN: dict[str, Collection[str]] = {"problem": PROBLEMS, "algorithm": ALGORITHMS}
_ARGUMENTS = {"problem", "k", "seed", "budget", "costs"}  # of a function; no option may have these names
FILES = ("arcs", "hyperedges", "costs", "node_weights")
_VALUES = ("k", "budget", "seed", "threads", "problem", "weights", *ALWAYS_NAMED, "scratch")  # nor these
_YIELDING = ("epsilon", "delta", "reach", *AXES, *SIDE_CONDITIONS)  # an option takes the place of these


@dataclass(frozen=True)
class Entry:
    name: str
    options: dict[str, list[Any]]  # the values to try
    own: Own | None = None
    label: str = ""
    nested: bool | None = None  # None: as the registry says

    def check_told(self, absent: set[str], present: set[str]) -> None:
        """Refuse a user's solver that wants a size which its runs lack, or hides a condition of theirs."""
        if self.own is None:
            return
        for name in sorted(absent - self.options.keys()):
            if self.own.uses(name):
                raise InputError(
                    f"the command of {self.name!r} uses {{{name}}}, but these runs have no {name}"
                )
        for name in sorted(present & self.options.keys()):
            raise InputError(f"{name!r} comes from the study, and cannot be an option of {self.name!r}")


class Entries:
    """The problems and algorithms of one study."""

    def __init__(self, outputs: list[Path], content_of: Callable[[Path], str]) -> None:
        self.outputs, self.content_of = tuple(str(path.resolve()) for path in outputs), content_of
        self.own: dict[tuple[str, str], Own] = {}  # by axis and name
        self._known: dict[str, Entry] = {}

    def read(self, axis: str, written: list[Placed]) -> list[Entry]:
        """A user's code takes the place of a built-in of its name, and of an extended study's."""
        entries = [self._entry(axis, each) for each in written]
        mine = {entry.name: entry.own for entry in entries if entry.own}
        kept = []
        for entry, placed in zip(entries, written, strict=True):
            winner = mine.get(entry.name)
            if winner and entry.own != winner and (entry.own is None or placed.inherited):
                continue
            if entry.own and self.own.setdefault((axis, entry.name), entry.own) != entry.own:
                raise InputError(f"two different {axis}s are called {entry.name!r}: give each its own `name`")
            kept.append(entry)
        return kept

    def check(self, axis: str, entries: list[Entry]) -> None:
        """Once all are read: an entry with no code must name a built-in, which no user's has replaced."""
        for entry in entries:
            is_taken = (axis, entry.name) in self.own
            if entry.own is None and (is_taken or entry.name not in _BUILT_IN[axis]):
                hint = " (one of your own needs `python` or `command`)" * bool(entry.options or is_taken)
                names = [name for name in _BUILT_IN[axis] if name != entry.name]
                raise InputError(f"{unknown(axis, entry.name, names)}{hint}")

    def _entry(self, axis: str, placed: Placed) -> Entry:
        given = placed.value if isinstance(placed.value, dict) else {"name": placed.value}
        if (key := repr((axis, placed))) not in self._known:
            try:
                self._known[key] = self._parse(axis, given, placed.folder.absolute())
            except InputError as error:
                raise InputError(f"{axis} {given['name']!r}: {error}") from None
        return self._known[key]

    def _parse(self, axis: str, given: dict[str, Any], folder: Path) -> Entry:
        name, code = given["name"], given.get("python", given.get("command"))
        if "python" in given and "command" in given:
            raise InputError("give `python` or `command`, not both")
        if code is None and "depends" in given:
            raise InputError("`depends` is for `python` or `command`")
        if code and name in _BUILT_IN[axis] and (axis == "problem" or ALGORITHMS[name].reserved):
            raise InputError(f"that is a built-in {axis}: give yours another `name`, such as my-{name}")
        depends = listed(given.get("depends", []))
        own = declare(code, depends, folder, self.outputs) if code else None
        ours = {
            key: value for key, value in given.items() if axis == "algorithm" and _is_ours(key, value, own)
        }
        options = {key: listed(given[key]) for key in sorted(given) if key not in (*_KEYS, *ours)}
        if own:
            if "train" in ours:
                own = own._replace(train=declare(ours["train"], depends, folder, self.outputs))
            _check_options(axis, own, set(options))
            own = own.hashed(self.content_of)
        return Entry(name, options, own, str(ours.get("label", "")), ours.get("nested"))


def _is_ours(key: str, value: Any, own: Own | None) -> bool:
    if key == "label":
        fits = type(value) in (str, int, float)
    elif key == "nested":
        fits = isinstance(value, bool)
    elif key == "train" and own:
        is_command = own.kind == "command" and isinstance(value, list) and {*map(type, value)} == {str}
        fits = is_command or (isinstance(value, str) and bool(re.fullmatch(r".+\.py:\w+", value)))
    else:
        return False
    return fits and not (own and _takes(own, key))


def _takes(own: Own, key: str) -> bool:
    """Whether the code asks for this option: by a placeholder, a parameter, or a key of its `**options`."""
    if own.kind == "command":
        return own.uses(key)
    script, *others = (_syntax(path) for name in own.files for path in own.within(Path(own.folder, name)))
    for function in script.body:
        if isinstance(function, ast.FunctionDef) and function.name == own.words[1]:
            named = any(isinstance(node, ast.arg) and node.arg == key for node in ast.walk(function.args))
            if named or not function.args.kwarg:
                return named
    nodes = (node for tree in (script, *others) for node in ast.walk(tree))
    return key != "train" and any(
        key == getattr(node, "arg" if isinstance(node, ast.arg) else "value", None) for node in nodes
    )


def _syntax(path: Path) -> ast.Module:
    with suppress(SyntaxError, ValueError):  # its runs will say so
        if path.suffix in (".py", ""):
            return ast.parse(path.read_bytes())
    return ast.Module([], [])


def _check_options(axis: str, own: Own, options: set[str]) -> None:
    taken = {*FILES, *_VALUES} if own.kind == "command" else _ARGUMENTS if axis == "algorithm" else set()
    trained = ["trained"] if own.train else []
    for name in sorted(options & {*taken, *trained}):
        raise InputError(f"{name!r} comes from the study, and cannot be an option")
    if own.kind != "command":
        return
    _check_placeholders(own, [*FILES, *_VALUES, *_YIELDING, *trained, *sorted(options)])
    if own.train and own.train.kind == "python":
        return  # which is given every option
    if own.train:
        _check_placeholders(own.train, ["trained", "seed", "threads", "scratch", *sorted(options)])
    for name in sorted(options - own.placeholders() - (own.train or own).placeholders()):
        raise InputError(f"the command does not use the option {name!r}: put {{{name}}} in it")


def _check_placeholders(own: Own, known: list[str]) -> None:
    for name in sorted(own.placeholders() - set(known)):
        raise InputError(f"{unknown('placeholder', name, known)} (write {{{{{name}}}}} for the text)")
