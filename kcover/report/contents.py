"""Which tables and figures a study has, known from its grid and its keys before anything runs."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from kcover.errors import unknown
from kcover.report.columns import SETTING, Grid
from kcover.report.declaring import Kind, Output, Takes, kinds

TABLE_FORMATS = ["csv", "md", "tex"]
FIGURE_FORMATS = ["pdf", "png"]

TABLES = {
    "entrants": Output("kcover.report.comparing.ranking:Ranking.overview", takes=Takes.RANKING),
    "ranking": Output("kcover.report.comparing.ranking:Ranking.table", takes=Takes.RANKING),
    "verification-table": Output("kcover.report.tables.listings:verification", takes=Takes.CHECKS),
    "cost": Output("kcover.report.tables.cost:cost", takes=Takes.RUNS),
    "summary": Output("kcover.report.tables.listings:summary", takes=Takes.RUNS),
    "provenance": Output("kcover.report.tables.listings:provenance", takes=Takes.RUNS),
}
FIGURES = {
    "coverage": Output("kcover.report.figures.entrants:coverage", "Coverage against k", takes=Takes.ENTRANTS),
    "quality-time": Output(
        "kcover.report.figures.entrants:quality_time", "Quality against time", takes=Takes.ENTRANTS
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


def plan(grid: Grid, keys: Mapping[str, Any], verified: bool = False) -> Contents:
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

    tables, figures = (
        {name: output for name, output in ({**own, **usual} | dict(own)).items() if due(output)}
        for own, usual in [(kind.tables, TABLES), (kind.figures, FIGURES)]
    )
    return Contents(kind, tables, figures, list(ranked))


def find(contents: Contents, what: str, name: str) -> Output:
    """The `table` or `figure` of this name: the study's own, else any that is declared."""
    known = dict(TABLES if what == "table" else FIGURES)
    for kind in kinds().values():
        known = dict(getattr(kind, f"{what}s")) | known
    known |= getattr(contents.kind, f"{what}s") | getattr(contents, f"{what}s")
    if name not in known:
        raise unknown(what, name, known)
    return known[name]


def _kind(grid: Grid, name: Any) -> Kind:
    if name is None:
        return next((kind for kind in kinds().values() if kind.recognises(grid)), Kind())
    if not isinstance(name, str) or name not in kinds():
        raise unknown("report", name, kinds())
    return kinds()[name]


def _swept(grid: Grid) -> list[str]:
    """The parameters that take several values, or else the algorithm."""

    def values(parameter: str) -> set[Any]:
        found = {run.get(parameter) for runs in grid.values() for run in runs}
        # No bound means the algorithm's own; any other absent parameter does not apply.
        return found if parameter == "bound" else found - {None}

    return [name for name in SETTING if name != "variant" and len(values(name)) > 1] or ["algorithm"]
