"""Which tables and figures a study has, known from its grid and its keys before anything runs."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from kcover.errors import InputError, unknown
from kcover.report.choosing import Chooser, FigureChoice, TableChoice
from kcover.report.columns import SETTING, Grid, as_text, in_words
from kcover.report.declaring import Kind, Output, Takes, kinds
from kcover.report.quantities import COUNT, count_name, quantity

TABLE_FORMATS = ["csv", "md", "tex"]
FIGURE_FORMATS = ["pdf", "png"]

_NAME = re.compile(r"\w[\w-]*")
_SCORED_CAPTION = "Means over the seeds; a bar spans the seeds and the scoring error."
_TAKEN = ("runs", "verification", "readme")  # files that a table of that name would replace


def _only_by_name(_: Grid) -> bool:
    return False


TABLES = {
    "leaderboard": Output("kcover.report.tables.rankings:leaderboard", takes=Takes.RANKING),
    "entrants": Output("kcover.report.tables.rankings:entrants", takes=Takes.RANKING),
    "ranking": Output("kcover.report.tables.rankings:ranks", takes=Takes.RANKING),
    "best-known": Output("kcover.report.tables.rankings:best_known", "", _only_by_name, Takes.RANKING),
    "graphs": Output("kcover.report.tables.listings:graphs", takes=Takes.RUNS),
    "verification-table": Output("kcover.report.tables.listings:verification", takes=Takes.CHECKS),
    "cost": Output("kcover.report.tables.cost:cost", takes=Takes.RUNS),
    "summary": Output("kcover.report.tables.listings:summary", takes=Takes.RUNS),
    "provenance": Output("kcover.report.tables.listings:provenance", takes=Takes.RUNS),
}
FIGURES = {
    "leaderboard": Output(
        "kcover.report.figures.leaderboard:leaderboard",
        "Quality and time of each entrant: a dot for each case, and a mark at the median.",
        takes=Takes.RANKING,
    ),
    "coverage": Output(
        "kcover.report.figures.chosen:coverage",
        f"Spread, or coverage, against k. {_SCORED_CAPTION}",
        takes=Takes.ENTRANTS,
    ),
    "quality-time": Output(
        "kcover.report.figures.chosen:quality_time",
        "Quality against time: up and to the left is better. A line joins one entrant's settings.",
        takes=Takes.ENTRANTS,
    ),
    **{
        f"sweep-{parameter}": Output(
            "kcover.report.figures.sweeps:sweep",
            f"Each metric against {parameter.replace('_', ' ')}",
            lambda grid, parameter=parameter: parameter in _swept(grid),  # type: ignore[misc]
            Takes.SWEPT,
            options={"parameter": parameter},
        )
        for parameter in SETTING
        if parameter != "variant"  # variants are curves, never an axis
    },
    "verification": Output(
        "kcover.report.figures.verification:verification",
        "How often a certificate is wrong",
        takes=Takes.CHECKS,
    ),
}


@dataclass(frozen=True)
class Contents:
    kind: Kind
    tables: dict[str, Output]
    figures: dict[str, Output]
    ranked: list[str]  # the experiments whose algorithms are set against each other


def plan(grid: Grid, keys: Mapping[str, Any], verified: bool = False, certified: bool = True) -> Contents:
    """`keys` are the study's `report`, `figures` and `tables`. Wrong ones are refused."""
    kind = _kind(grid, keys.get("report"))
    unranked = kind.unranked(grid)
    ranked = {name: runs for name, runs in grid.items() if name not in unranked}
    swept = {name: runs for name, runs in grid.items() if name not in kind.unswept}

    def due(output: Output) -> bool:
        if output.takes is Takes.CHECKS:
            return verified
        part = {Takes.ENTRANTS: ranked, Takes.RANKING: ranked, Takes.SWEPT: swept}.get(output.takes, grid)
        return bool(part) and output.when(part)

    if "tables" in keys or "figures" in keys:
        chooser = Chooser(grid, certified)
        tables, figures = (_named(what, keys, kind, chooser, verified) for what in ("table", "figure"))
        return Contents(kind, tables, figures, list(ranked))
    tables, figures = (
        {name: output for name, output in ({**own, **usual} | dict(own)).items() if due(output)}
        for own, usual in [(kind.tables, TABLES), (kind.figures, FIGURES)]
    )
    return Contents(kind, tables, figures, list(ranked))


def find(contents: Contents, what: str, name: str) -> Output:
    """The `table` or `figure` of this name: the study's own, else any that is declared."""
    known = _declared(what, contents.kind) | getattr(contents, f"{what}s")
    if name not in known:
        raise unknown(what, name, known)
    return known[name]


def _declared(what: str, own: Kind) -> dict[str, Output]:
    known = dict(TABLES if what == "table" else FIGURES)
    for kind in kinds().values():
        known = dict(getattr(kind, f"{what}s")) | known
    return known | getattr(own, f"{what}s")


def _named(
    what: str, keys: Mapping[str, Any], kind: Kind, chooser: Chooser, verified: bool
) -> dict[str, Output]:
    """The study's `tables` or `figures`. A name with no entry is one of ours."""
    entries = keys.get(f"{what}s") or {}
    if isinstance(entries, list) and all(isinstance(name, str) for name in entries):
        entries = dict.fromkeys(entries)
    if not isinstance(entries, Mapping):
        raise InputError(f"{what}s: expected a name and an entry for each {what}, not {entries!r}")
    ours, named = _declared(what, kind), {}
    for name, entry in entries.items():
        try:
            if not _NAME.fullmatch(str(name)) or (what == "table" and str(name).lower() in _TAKEN):
                raise InputError(f"a name has letters, digits, - and _, and is none of {', '.join(_TAKEN)}")
            if entry is None and name not in ours:
                raise unknown(what, name, ours)
            if entry is None and ours[name].takes is Takes.CHECKS and not verified:
                raise InputError("it needs `verification_seeds`")
            named[str(name)] = ours[name] if entry is None else _described(what, entry, chooser)
        except InputError as error:
            raise InputError(f"{what}s, {name}: {error}") from None
    return named


def _described(what: str, entry: Any, chooser: Chooser) -> Output:
    if what == "table":
        options = {"choice": chooser.read(TableChoice, entry)}
        return Output("kcover.report.tables.chosen:chosen", takes=Takes.ENTRANTS, options=options)
    choice = chooser.read(FigureChoice, entry)
    x, y = quantity(choice.x), quantity(choice.y)
    assert y
    across = choice.xlabel or (x.label.lower() if x else in_words(choice.x))
    up = count_name(run["problem"] for run in chooser.runs) if y is COUNT else y.label
    caption = f"{choice.ylabel or up} against {across}. "
    caption += _SCORED_CAPTION if y.scored else "Means over the seeds, with their range."
    return Output(
        "kcover.report.figures.chosen:chosen",
        choice.caption or caption,
        takes=Takes.ENTRANTS,
        options={"choice": choice},
    )


def _kind(grid: Grid, name: Any) -> Kind:
    if name is None:
        return next((kind for kind in kinds().values() if kind.recognises(grid)), Kind())
    if not isinstance(name, str) or name not in kinds():
        raise unknown("report", name, kinds())
    return kinds()[name]


def _swept(grid: Grid) -> list[str]:
    """The parameters that take several values, or else the algorithm."""

    def values(parameter: str) -> set[Any]:
        found = {as_text(run.get(parameter)) for runs in grid.values() for run in runs}
        # No bound means the algorithm's own; any other absent parameter does not apply.
        return found if parameter == "bound" else found - {""}

    return [name for name in SETTING if name != "variant" and len(values(name)) > 1] or ["algorithm"]
