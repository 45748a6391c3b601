"""A study's entries under `problem` and `algorithm`: a name, any code of the user's, and options."""

import json
import re
from collections.abc import Callable, Collection
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from kcover.algorithms.registry import ALGORITHMS
from kcover.errors import InputError, unknown
from kcover.oracles.registry import AXES, PROBLEMS
from kcover.study.define.conditions import SIDE_CONDITIONS
from kcover.study.define.own_code import OwnCode, declare
from kcover.study.define.runs import ALWAYS_NAMED, MappingOption
from kcover.study.define.study_file import Placed, listed

_KEYS = ("name", "python", "command", "depends")
_BUILT_IN: dict[str, Collection[str]] = {"problem": PROBLEMS, "algorithm": ALGORITHMS}
_ARGUMENTS = {"problem", "k", "seed", "budget", "costs"}  # of a function; no option may have these names
# A command's placeholders. No option may be named as one of the first two kinds.
FILES = ("arcs", "hyperedges", "costs", "node_weights")
_RUN_VALUES = ("k", "budget", "seed", "threads", "problem", "weights", *ALWAYS_NAMED, "scratch")
_OVERRIDABLE = ("epsilon", "delta", "reach", *AXES, *SIDE_CONDITIONS)


@dataclass(frozen=True)
class AxisEntry:
    name: str
    options: dict[str, list[Any]]  # the values to try
    own: OwnCode | None = None
    label: str = ""
    nested: bool | None = None  # None: as the registry says

    def check_conditions(self, absent: set[str], present: set[str]) -> None:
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


class EntryReader:
    """The problems and algorithms of one study."""

    def __init__(self, outputs: list[Path], content_of: Callable[[Path], str]) -> None:
        self.outputs, self.content_of = tuple(str(path.resolve()) for path in outputs), content_of
        self._code: dict[tuple[str, str], OwnCode | None] = {}  # by axis and name

    def read(self, axis: str, written: list[Placed]) -> list[AxisEntry]:
        """A user's solver replaces an extended study's entrant of its name, built-in or not."""
        entries = [self._entry(axis, each) for each in written]
        mine = {entry.name: entry.own for entry in entries if entry.own}
        kept = []
        for entry, placed in zip(entries, written, strict=True):
            if placed.inherited and mine.get(entry.name, entry.own) != entry.own:
                continue
            if self._code.setdefault((axis, entry.name), entry.own) != entry.own:
                raise InputError(f"two different {axis}s are called {entry.name!r}: give each its own `name`")
            if entry.own is None and entry.name not in _BUILT_IN[axis]:
                hint = " (one of your own needs `python` or `command`)" * bool(entry.options)
                raise InputError(f"{unknown(axis, entry.name, _BUILT_IN[axis])}{hint}")
            kept.append(entry)
        return kept

    @property
    def names(self) -> list[str]:
        return [name for _, name in self._code]

    def _entry(self, axis: str, placed: Placed) -> AxisEntry:
        given = placed.value if isinstance(placed.value, dict) else {"name": placed.value}
        try:
            return self._parse(axis, given, placed.folder.absolute())
        except InputError as error:
            raise InputError(f"{axis} {given['name']!r}: {error}") from None

    def _parse(self, axis: str, given: dict[str, Any], folder: Path) -> AxisEntry:
        name, code = given["name"], given.get("python", given.get("command"))
        if "python" in given and "command" in given:
            raise InputError("give `python` or `command`, not both")
        if code is None and "depends" in given:
            raise InputError("`depends` is for `python` or `command`")
        if code and axis == "problem" and name in PROBLEMS:
            raise InputError(f"that is a built-in problem: give yours another `name`, such as my-{name}")
        depends = listed(given.get("depends", []))
        own = declare(code, depends, folder, self.outputs) if code else None
        general = {
            key: value for key, value in given.items() if axis == "algorithm" and _is_general(key, value, own)
        }
        options = {key: _values(given[key]) for key in sorted(given) if key not in (*_KEYS, *general)}
        if own:
            if "train" in general:
                own = own._replace(train=declare(general["train"], depends, folder, self.outputs))
            _check_options(axis, own, set(options))
            own = own.hashed(self.content_of)
        return AxisEntry(name, options, own, str(general.get("label", "")), general.get("nested"))


def _is_general(key: str, value: Any, own: OwnCode | None) -> bool:
    """`label`, `nested` and `train` are options if their value is of another kind, or a command uses them."""
    if own and own.uses(key):
        return False
    if key == "train" and own:
        is_command = own.is_program and isinstance(value, list) and {*map(type, value)} == {str}
        return is_command or (isinstance(value, str) and bool(re.fullmatch(r".+\.py:\w+", value)))
    return type(value) in {"label": (str, int, float), "nested": (bool,)}.get(key, ())


def _values(option: Any) -> list[Any]:
    """Those to try. A mapping is one value, and its keys are text."""
    if any(isinstance(value, list) for value in listed(option)):
        raise InputError(f"an option takes a value, a mapping, or a list of those to try, not {option!r}")
    values = json.loads(json.dumps(listed(option), default=str))
    return [MappingOption(value) if isinstance(value, dict) else value for value in values]


def _check_options(axis: str, own: OwnCode, options: set[str]) -> None:
    taken = {*FILES, *_RUN_VALUES} if own.is_program else _ARGUMENTS if axis == "algorithm" else set()
    trained = ["trained"] if own.train else []
    for name in sorted(options & {*taken, *trained}):
        raise InputError(f"{name!r} comes from the study, and cannot be an option")
    if not own.is_program:
        return
    _check_placeholders(own, [*FILES, *_RUN_VALUES, *_OVERRIDABLE, *trained, *sorted(options)])
    if own.train and not own.train.is_program:
        return  # which is given every option
    if own.train:
        _check_placeholders(own.train, ["trained", "seed", "threads", "scratch", *sorted(options)])
    for name in sorted(options - own.placeholders() - (own.train or own).placeholders()):
        raise InputError(f"the command does not use the option {name!r}: put {{{name}}} in it")


def _check_placeholders(own: OwnCode, known: list[str]) -> None:
    for name in sorted(own.placeholders() - set(known)):
        raise InputError(f"{unknown('placeholder', name, known)} (write {{{{{name}}}}} for the text)")
