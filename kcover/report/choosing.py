"""The figures and tables that a study describes in its own file (docs/reports.md), checked before it runs."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, fields, replace
from typing import Any

from kcover.errors import InputError, unknown
from kcover.report.columns import ASKED, CASE, HEAT, Grid, as_text, options_of
from kcover.report.quantities import QUANTITIES, REPORTED, SHARE, quantity

WIDTHS = {"column": 3.3, "page": 7.0}  # in inches, of a two-column paper
DIMENSIONS = [*HEAT, "algorithm", *ASKED, "seed", "experiment"]  # and the algorithms' options

_INCHES = (0.5, 50)
_MOST_DECIMALS = 12


@dataclass(frozen=True)
class Choice:
    """What figures and tables share. Each field is a key of the study's entry."""

    rows: tuple[str, ...] = ()
    columns: tuple[str, ...] = ()
    where: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    labels: Mapping[str, str] = field(default_factory=dict)
    caption: str = ""
    width: str | float | None = None
    optimum: bool | None = None


@dataclass(frozen=True)
class FigureChoice(Choice):
    x: str = "k"
    y: str = "count"
    xlabel: str | None = None
    ylabel: str | None = None
    xscale: str | None = None
    yscale: str | None = None
    height: float | None = None  # of a panel
    colors: Mapping[str, str] = field(default_factory=dict)


@dataclass(frozen=True)
class TableChoice(Choice):
    value: str = "count"
    label: str = ""
    decimals: int | None = None


class Chooser:
    """Reads a study's entries against the runs that it plans."""

    def __init__(self, grid: Grid, certified: bool) -> None:
        self.certified = certified
        self.runs = [{**options_of(run.get("variant")), **run} for runs in grid.values() for run in runs]
        options = {name: None for run in self.runs for name in options_of(run.get("variant"))}
        self.dimensions = [*DIMENSIONS, *options]

    def read(self, kind: type[Choice], entry: Any) -> Any:
        if not isinstance(entry, Mapping):
            example = "{x: k, y: count}" if kind is FigureChoice else "{rows: algorithm, columns: [graph, k]}"
            raise InputError(f"expected keys such as {example}, not {entry!r}")
        readers = self._readers(kind)
        given = {}
        for key, value in entry.items():
            if key not in (known := [each.name for each in fields(kind)]):
                raise unknown("key", key, known)
            try:
                given[key] = readers.get(key, _text)(value)
            except InputError as error:
                raise InputError(f"{key}: {error}") from None
        choice = kind(**given)
        used = [*choice.rows, *choice.columns]
        if isinstance(choice, FigureChoice):
            choice = choice if "x" in given else replace(choice, x=self._size())
            used += [choice.x, choice.y]
        if twice := [name for name in used if used.count(name) > 1]:
            raise InputError(f"{twice[0]} is used twice")
        return choice

    def _readers(self, kind: type[Choice]) -> dict[str, Callable[[Any], Any]]:
        """For each key that is not plain text."""
        return {
            **dict.fromkeys(["rows", "columns"], lambda value: tuple(map(self._dimension, _listed(value)))),
            **dict.fromkeys(["y", "value"], self._quantity),
            **dict.fromkeys(["xscale", "yscale"], lambda value: _one_of(value, ["linear", "log"])),
            "x": self._axis,
            "where": self._where,
            "labels": lambda value: _mapping(value, "{wc: Weighted cascade}", _text),
            "colors": lambda value: _mapping(value, "{ours: '#d62728'}", _colour),
            "width": _width if kind is FigureChoice else lambda value: _one_of(value, list(WIDTHS)),
            "height": _inches,
            "optimum": _flag,
            "decimals": _decimals,
            "label": _latex_label,
        }

    def _has(self, name: str) -> bool:
        return any(as_text(run.get(name)) for run in self.runs)

    def _size(self) -> str:
        return next(filter(self._has, ["k", "budget", "reach"]), "k")

    def _dimension(self, name: Any) -> str:
        name = "target_ratio" if name == "ratio" else name  # as the study's own key spells it
        if name not in self.dimensions:
            raise unknown("axis", name, self.dimensions)
        return str(name)

    def _quantity(self, name: Any) -> str:
        found = quantity(name) if isinstance(name, str) else None
        if found is None:
            raise InputError(
                f"{unknown('value', name, QUANTITIES)} (a solver's own figure is {REPORTED}NAME)"
            )
        if found is SHARE and not self.certified:
            raise InputError(f"{name} needs `certify: true`")
        return str(name)

    def _axis(self, name: Any) -> str:
        if isinstance(name, str) and quantity(name):
            return self._quantity(name)
        if name not in self.dimensions:
            raise unknown("axis", name, [*self.dimensions, *QUANTITIES])
        if name not in CASE and not self._has(name):
            raise InputError(f"no run of this study has a value of {name}")
        return str(name)

    def _where(self, value: Any) -> dict[str, tuple[str, ...]]:
        listed = _mapping(value, "{k: 50}", lambda each: tuple(map(_text, _listed(each))))
        where = {self._dimension(name): values for name, values in listed.items()}
        for name, values in where.items():
            known = {spelling: None for run in self.runs for spelling in spellings(run, name)}
            # A problem's parameter that was left out gets its value only when the graph is read.
            if (stray := [each for each in values if each not in known]) and (
                name not in CASE or self._has(name)
            ):
                raise unknown(name, stray[0], known)
        if not any(matches(run, where) for run in self.runs):
            raise InputError("no run has all these values")
        return where


def spellings(run: Mapping[str, Any], name: str) -> list[str]:
    """The ways in which a study may write this run's value."""
    other = {"algorithm": "label", "k": "k_share"}.get(name, name)
    return [text for column in (name, other) if (text := as_text(run.get(column)))]


def matches(run: Mapping[str, Any], where: Mapping[str, tuple[str, ...]]) -> bool:
    """A run stays if a parameter does not apply to it: `degree` has no epsilon."""
    found = ((spellings(run, name), values) for name, values in where.items())
    return all(not own or any(text in values for text in own) for own, values in found)


def _listed(value: Any) -> list[Any]:
    return value if isinstance(value, list) else [value]


def _text(value: Any) -> str:
    if not isinstance(value, str | int | float):
        raise InputError(f"expected text or a number, not {value!r}")
    return as_text(value)


def _mapping(value: Any, example: str, read: Callable[[Any], Any]) -> dict[str, Any]:
    if not isinstance(value, Mapping):
        raise InputError(f"expected a mapping such as {example}, not {value!r}")
    return {_text(key): read(each) for key, each in value.items()}


def _one_of(value: Any, choices: list[str]) -> str:
    if value not in choices:
        raise unknown("value", value, choices)
    return str(value)


def _width(value: Any) -> str | float:
    return _one_of(value, list(WIDTHS)) if isinstance(value, str) else _inches(value)


def _inches(value: Any) -> float:
    if type(value) not in (int, float) or not _INCHES[0] <= value <= _INCHES[1]:
        raise InputError(f"expected inches, from {_INCHES[0]} to {_INCHES[1]}, not {value!r}")
    return float(value)


def _flag(value: Any) -> bool:
    if not isinstance(value, bool):
        raise InputError(f"expected true or false, not {value!r}")
    return value


def _decimals(value: Any) -> int:
    if type(value) is not int or not 0 <= value <= _MOST_DECIMALS:
        raise InputError(f"expected a whole number from 0 to {_MOST_DECIMALS}, not {value!r}")
    return value


def _latex_label(value: Any) -> str:
    if not re.fullmatch(r"[\w:.-]+", _text(value), re.ASCII):
        raise InputError(f"expected a label for LaTeX such as tab:main, not {value!r}")
    return _text(value)


def _colour(value: Any) -> str:
    from matplotlib.colors import is_color_like  # slow to import, and seldom needed

    if not (isinstance(value, str) and is_color_like(value)):
        raise InputError(f"expected a colour such as red or '#d62728' (in quotes), not {value!r}")
    return value
