"""The built-in tables and figures, and those that a study names.

The workflow checks a study's keys with this before every sweep. So that it need not import pandas and
Matplotlib, functions are named as "module:function".
"""

import re
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any, Literal, NamedTuple

from kcover.errors import InputError, unknown
from kcover.report.columns import SETTING, quantity
from kcover.report.entries import BuiltInEntry, FigureEntry, Filter, NumberEntry, Row, TableEntry, rows_of

_RESERVED = ("runs", "verification", "readme", "numbers")  # files that a table of that name would replace
# Commands of TeX and LaTeX that pylatexenc does not list, and that a number might be named after.
_TEX_COMMANDS = """above abstract accent active advance badness bot box caption cases center char copy count
day def deg det dim divide figure fill gcd global huge index insert label language large left let limits line
list long lower mark month multiply number outer output over par patterns penalty quote raise ratio read real
right show skip small space span special split stop string table the time tiny tolerance value write year"""
_PARAMETERS = [name for name in SETTING if name != "variant"]


class Output(NamedTuple):
    """A table or a figure."""

    make: str  # the function, which is given what `takes` says and then `arguments`
    takes: Literal["runs", "ranked runs", "verification.csv"] = "runs"
    arguments: tuple[Any, ...] = ()
    when: Callable[[Any], bool] = lambda runs: True  # whether a study that names no outputs gets it
    where: Filter = {}  # noqa: RUF012
    caption: str = ""  # in place of its own


class Kind(NamedTuple):
    """What a study gets by `report: NAME`, beside or in place of the usual."""

    tables: Mapping[str, Output]
    figures: Mapping[str, Output]
    derive: str | None = None  # a function that adds columns to the runs
    opening: str | None = None  # and one that gives the first blocks of the page


Kinds = Mapping[str, Kind]
Keys = Mapping[str, Any]  # a study's `report`, `figures`, `tables` and `numbers`


def _swept(runs: Any) -> list[str]:
    """The parameters that take several values, or else the algorithm."""
    # An empty bound is the algorithm's own; any other empty parameter does not apply.
    values = runs[_PARAMETERS].replace({"bound": {"": "default"}}).replace("", None)
    return list(values.columns[values.nunique() > 1]) or ["algorithm"]


def _sweep(name: str) -> Output:
    return Output("kcover.report.figures:sweep", "ranked runs", (name,), lambda runs: name in _swept(runs))


TABLES = {
    "leaderboard": Output("kcover.report.ranking:leaderboard", "ranked runs"),
    "entrants": Output("kcover.report.ranking:entrants", "ranked runs"),
    "ranking": Output("kcover.report.ranking:ranks", "ranked runs"),
    "best-known": Output("kcover.report.ranking:best_known", "ranked runs", when=lambda runs: False),
    "verification-table": Output("kcover.report.listings:verification", "verification.csv"),
    "graphs": Output("kcover.report.listings:graphs"),
    **{name: Output(f"kcover.report.listings:{name}") for name in ("cost", "summary", "provenance")},
}
FIGURES = {
    "leaderboard": Output("kcover.report.figures:leaderboard", "ranked runs"),
    "coverage": Output("kcover.report.figures:coverage", "ranked runs"),
    "quality-time": Output("kcover.report.figures:quality_time", "ranked runs"),
    **{f"sweep-{name}": _sweep(name) for name in _PARAMETERS},
    "verification": Output("kcover.report.figures:verification", "verification.csv"),
}


class Contents:
    """What a study's keys ask for. Wrong ones are refused."""

    def __init__(
        self, planned: list[Row], keys: Keys, kinds: Kinds, verified: bool = False, certified: bool = True
    ) -> None:
        name = keys.get("report")
        if name is not None and str(name) not in kinds:
            raise unknown("report", name, kinds)
        self.kind = Kind({}, {}) if name is None else kinds[name]
        self.built_in = {
            "tables": {**self.kind.tables, **TABLES, **self.kind.tables},  # the kind's come first, and win
            "figures": {**self.kind.figures, **FIGURES, **self.kind.figures},
        }
        self._planned, self._verified, self._certified = rows_of(planned), verified, certified
        self.numbers: dict[str, NumberEntry] = _each("numbers", keys, self._number)
        self.named = {key: _each(key, keys, partial(self._output, key)) for key in self.built_in}

    def _number(self, name: str, given: Any) -> NumberEntry:
        from pylatexenc.latex2text import get_default_latex_context_db  # slow to import

        if not re.fullmatch("(?!end)[A-Za-z]+", name):
            raise InputError("a LaTeX macro has only the letters a to z, and does not start with `end`")
        if name in _TEX_COMMANDS.split() or get_default_latex_context_db().get_macro_spec(name):
            raise InputError(f"LaTeX already has \\{name}: take another name, such as our{name.capitalize()}")
        return NumberEntry.read(given, self._planned)

    def _output(self, key: str, name: str, given: Any) -> Output:
        if not re.fullmatch(r"\w[\w-]*", name) or (key == "tables" and name.lower() in _RESERVED):
            raise InputError(f"a name has letters, digits, - and _, and is none of {', '.join(_RESERVED)}")
        if given is None or (isinstance(given, Mapping) and "like" in given):
            return self._like(self.built_in[key], BuiltInEntry.read(given or {"like": name}, self._planned))
        entry: TableEntry | FigureEntry
        if key == "tables":
            entry = TableEntry.read(given, self._planned)
            make, values = "kcover.report.pivot:pivot_table", entry.value
        else:
            entry = FigureEntry.read(given, self._planned)
            make, values = "kcover.report.figures:pivot_figure", [entry.x, entry.y]
        if quantity("share") in map(quantity, values) and not self._certified:
            raise InputError("the share of the optimum needs `certify: true`")
        return Output(make, "ranked runs", (entry,), caption=entry.caption)

    def _like(self, built_in: dict[str, Output], entry: BuiltInEntry) -> Output:
        if entry.like not in built_in:
            raise unknown("built-in", entry.like, built_in)
        output = built_in[entry.like]
        if output.takes == "verification.csv" and (entry.where or not self._verified):
            raise InputError(f"{entry.like} needs `verification_seeds`, and takes no `where`")
        return output._replace(where=output.where | entry.where, caption=entry.caption)


def _each(key: str, keys: Keys, read: Callable[[str, Any], Any]) -> dict[str, Any]:
    """The entries under one of a study's keys, each read with its name. A list gives names alone."""
    entries, found = keys.get(key) or {}, {}
    if isinstance(entries, list) and all(isinstance(name, str) for name in entries):
        entries = dict.fromkeys(entries)
    if not isinstance(entries, Mapping):
        raise InputError(f"{key}: expected a name and an entry for each, not {entries!r}")
    for name, given in entries.items():
        try:
            found[str(name)] = read(str(name), given)
        except InputError as error:
            raise InputError(f"{key}, {name}: {error}") from None
    return found
