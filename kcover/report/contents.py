"""Which tables, figures and numbers a study has, known from its grid and its keys before anything runs.

The workflow reads this in every job, so the function that makes an output is named and not imported.
"""

import re
from collections import ChainMap
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field, replace
from enum import Enum, auto
from functools import partial
from typing import Any

from kcover.errors import InputError, unknown
from kcover.report import numbers
from kcover.report.columns import SETTING, Grid, as_text, in_words
from kcover.report.entries import BuiltInEntry, FigureEntry, TableEntry, is_quantity, read_entry, read_named
from kcover.report.quantities import COUNT, count_name, quantity
from kcover.report.selection import Filter, Row, rows_of

TABLE_FORMATS = ["csv", "md", "tex"]
FIGURE_FORMATS = ["pdf", "png"]
PAGES = ["README.md", "report.html"]

_RESERVED = ("runs", "verification", "readme", "numbers")  # files that a table of that name would replace
_SCORED_CAPTION = "Means over the seeds; a bar spans the seeds and the scoring error."


class Takes(Enum):
    """The first argument of the function that makes an output."""

    RUNS = auto()
    RANKED = auto()  # the runs of the ranked experiments, as `ranking.rank` gives them
    CHECKS = auto()  # verification.csv


@dataclass(frozen=True)
class Output:
    """A table or a figure."""

    make: str  # "module:function"
    title: str = ""  # a figure's caption; a table has its own, which this replaces
    when: Callable[[Grid], bool] = lambda grid: True  # whether a study that names no outputs gets it
    takes: Takes = Takes.RUNS
    options: Mapping[str, Any] = field(default_factory=dict)  # keywords of the function
    where: Filter = field(default_factory=dict)


@dataclass(frozen=True)
class Kind:
    """What a study gets by `report: NAME`, beside or in place of the usual. Text is "module:function"."""

    tables: Mapping[str, Output] = field(default_factory=dict)
    figures: Mapping[str, Output] = field(default_factory=dict)
    page: str = "kcover.report.page:study"
    unranked: Callable[[Grid], Collection[str]] = (
        lambda grid: ()
    )  # experiments that are neither ranked nor swept
    derive: str | None = None  # adds columns to the runs


Kinds = Mapping[str, Kind]

_TABLES, _FIGURES = "kcover.report.tables", "kcover.report.figures"
TABLES = {
    "leaderboard": Output(f"{_TABLES}.rankings:leaderboard", takes=Takes.RANKED),
    "entrants": Output(f"{_TABLES}.rankings:entrants", takes=Takes.RANKED),
    "ranking": Output(f"{_TABLES}.rankings:ranks", takes=Takes.RANKED),
    "best-known": Output(f"{_TABLES}.rankings:best_known", when=lambda grid: False, takes=Takes.RANKED),
    "graphs": Output(f"{_TABLES}.listings:graphs"),
    "verification-table": Output(f"{_TABLES}.listings:verification", takes=Takes.CHECKS),
    **{name: Output(f"{_TABLES}.listings:{name}") for name in ("cost", "summary", "provenance")},
}
FIGURES = {
    "leaderboard": Output(
        f"{_FIGURES}.leaderboard:leaderboard",
        "Above: quality against time, where up and to the left is better, and a line joins an algorithm's "
        "settings. Below: a dot for each case, and a mark at the median.",
        takes=Takes.RANKED,
    ),
    "coverage": Output(
        f"{_FIGURES}.pivot_figure:coverage",
        f"Spread, or coverage, against k. {_SCORED_CAPTION}",
        takes=Takes.RANKED,
    ),
    "quality-time": Output(
        f"{_FIGURES}.pivot_figure:quality_time",
        "Quality against time: up and to the left is better. A line joins one entrant's settings.",
        takes=Takes.RANKED,
    ),
    **{
        f"sweep-{parameter}": Output(
            f"{_FIGURES}.sweeps:sweep",
            f"Each metric against {parameter.replace('_', ' ')}",
            lambda grid, parameter=parameter: parameter in _swept(grid),  # type: ignore[misc]
            Takes.RANKED,
            options={"parameter": parameter},
        )
        for parameter in SETTING
        if parameter != "variant"  # variants are curves, never an axis
    },
    "verification": Output(
        f"{_FIGURES}.verification:verification", "How often a certificate is wrong", takes=Takes.CHECKS
    ),
}


class Contents:
    """`keys` are the study's `report`, `figures`, `tables` and `numbers`. Wrong ones are refused."""

    def __init__(
        self,
        grid: Grid,
        keys: Mapping[str, Any],
        kinds: Kinds,
        verified: bool = False,
        certified: bool = True,
    ) -> None:
        name = keys.get("report")
        if name is not None and str(name) not in kinds:
            raise unknown("report", name, kinds)
        self.kind = Kind() if name is None else kinds[name]
        self._grid, self._kinds, self._verified, self._certified = grid, kinds, verified, certified
        unranked = self.kind.unranked(grid)
        self.ranked = [experiment for experiment in grid if experiment not in unranked]

        planned = [{**run, "experiment": experiment} for experiment, runs in grid.items() for run in runs]
        self.numbers = numbers.read(keys.get("numbers"), planned)
        if "tables" in keys or "figures" in keys:
            rows = rows_of(planned)
            self.tables = read_named("tables", keys.get("tables"), partial(self._output, "table", rows))
            self.figures = read_named("figures", keys.get("figures"), partial(self._output, "figure", rows))
        else:
            self.tables = self._due(self.kind.tables, TABLES)
            self.figures = self._due(self.kind.figures, FIGURES)

    def find(self, what: str, name: str) -> Output:
        """The `table` or `figure` of this name: the study's own, or else a built-in one."""
        return (self.tables if what == "table" else self.figures).get(name) or self._built_in(what, name)

    def files(self) -> list[str]:
        return [
            *(f"{name}.{suffix}" for name in self.tables for suffix in TABLE_FORMATS),
            *(numbers.FILES if self.numbers else ()),
            *(f"{name}.{suffix}" for name in self.figures for suffix in FIGURE_FORMATS),
            *PAGES,
        ]

    def _built_in(self, what: str, name: str) -> Output:
        """The study's own kind comes first, then the usual outputs, then other kinds."""
        kinds = [self.kind, Kind(TABLES, FIGURES), *self._kinds.values()]
        known = ChainMap(*(dict(kind.tables if what == "table" else kind.figures) for kind in kinds))
        if name not in known:
            raise unknown(what, name, known)
        if known[name].takes is Takes.CHECKS and not self._verified:
            raise InputError(f"{name} needs `verification_seeds`")
        return known[name]

    def _due(self, own: Mapping[str, Output], usual: Mapping[str, Output]) -> dict[str, Output]:
        def is_due(output: Output) -> bool:
            if output.takes is Takes.CHECKS:
                return self._verified
            names = self.ranked if output.takes is Takes.RANKED else self._grid
            return bool(names) and output.when({name: self._grid[name] for name in names})

        outputs = {**own, **{name: output for name, output in usual.items() if name not in own}}
        return {name: output for name, output in outputs.items() if is_due(output)}

    def _output(self, what: str, planned: list[Row], name: str, given: Any) -> Output:
        if not re.fullmatch(r"\w[\w-]*", name) or (what == "table" and name.lower() in _RESERVED):
            raise InputError(f"a name has letters, digits, - and _, and is none of {', '.join(_RESERVED)}")
        given = {"like": name} if given is None else given
        if isinstance(given, Mapping) and "like" in given:
            entry = read_entry(BuiltInEntry, given, planned, self._certified)
            output = self._built_in(what, entry.like)
            if entry.where and output.takes is Takes.CHECKS:
                raise InputError(f"{entry.like} takes no `where`")
            return replace(output, title=entry.caption or output.title, where=output.where | entry.where)
        if what == "table":
            options = {"entry": read_entry(TableEntry, given, planned, self._certified)}
            return Output(f"{_TABLES}.pivot_table:pivot_table", takes=Takes.RANKED, options=options)
        figure = read_entry(FigureEntry, given, planned, self._certified)
        title, make = figure.caption or _caption(figure, planned), f"{_FIGURES}.pivot_figure:pivot_figure"
        return Output(make, title, takes=Takes.RANKED, options={"entry": figure})


def _caption(entry: FigureEntry, planned: list[Row]) -> str:
    x, y = quantity(entry.x), quantity(entry.y)
    assert y
    across = entry.xlabel or (x.label.lower() if x and is_quantity(entry.x) else in_words(entry.x))
    up = entry.ylabel or (count_name(run["problem"] for run in planned) if y is COUNT else y.label)
    bars = _SCORED_CAPTION if y.scored else "Means over the seeds, with their range."
    return f"{up} against {across}. {bars}"


def _swept(grid: Grid) -> list[str]:
    """The parameters that take several values, or else the algorithm."""

    def values(parameter: str) -> set[str]:
        found = {as_text(run.get(parameter)) for runs in grid.values() for run in runs}
        # No bound means the algorithm's own; any other absent parameter does not apply.
        return found if parameter == "bound" else found - {""}

    return [name for name in SETTING if name != "variant" and len(values(name)) > 1] or ["algorithm"]
