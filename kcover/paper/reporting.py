"""What `report: paper` adds to a study's report. Imports nothing heavy, as the workflow reads it."""

from collections.abc import Container
from pathlib import Path
from typing import Any

from kcover.report.columns import Grid
from kcover.report.declaring import Kind, Output, Takes, load

DTA = "dta-paper"  # the algorithm that the paper's claims are about
PAPER_FIGURES = ["figure1", "figure2", "figure3"]
# Experiments with a table or a figure of their own. The runs of any other are ranked and plotted as usual.
NAMED = [*PAPER_FIGURES, "optimum", "tradeoff", "rs-fs", "bounds", "scale"]


def bears_on_paper(experiments: Container[str]) -> bool:
    return any(experiment in experiments for experiment in ["rs-fs", *PAPER_FIGURES])


def _runs_dta(grid: Grid, experiments: list[str]) -> bool:
    return any(run["algorithm"] == DTA for name in experiments for run in grid.get(name, []))


def judges_paper(grid: Grid) -> bool:
    return _runs_dta(grid, ["rs-fs", *PAPER_FIGURES])


def _has_ratios(grid: Grid) -> bool:
    return judges_paper(grid) and any(run.get("paper_graph") for runs in grid.values() for run in runs)


def _of_experiment(name: str, make: str, title: str = "") -> Output:
    """Made from the runs of the experiment of this name, if the study has one."""
    return Output(make, title, lambda grid: name in grid, Takes.RUNS, experiment=name)


def _paper_figure(name: str, title: str) -> Output:
    return Output("kcover.paper.outputs:figure", title, lambda grid: name in grid, options={"name": name})


def _stated(key: str, title: str, **how: Any) -> Output:
    return Output("kcover.paper.outputs:stated", options={"title": title, "key": key}, **how)


TABLES = {
    "claims": Output("kcover.paper.outputs:claims", when=judges_paper),
    "ledger": Output("kcover.paper.outputs:ledger_table", when=bears_on_paper),
    "errors": _stated("errors", "Errors in the paper", when=lambda grid: False),
    "algorithms": _stated("algorithms", "Algorithms for k-cover", when=bears_on_paper),
    "worked-example": Output("kcover.paper.outputs:worked_example", when=bears_on_paper),
    "rs-fs": _of_experiment("rs-fs", "kcover.paper.tables:rs_fs"),
    "bounds": _of_experiment("bounds", "kcover.paper.tables:bounds"),
    "scale": _of_experiment("scale", "kcover.paper.tables:scale"),
    "cost": Output("kcover.paper.tables:cost", takes=Takes.RUNS),
}
FIGURES = {
    "ratios": Output("kcover.paper.outputs:ratios", "The paper's ratios beside ours", _has_ratios),
    "figure1": _paper_figure("figure1", "Figure 1. Dominating set: space, time and quality against k"),
    "figure2": _paper_figure(
        "figure2", "Figure 2. Influence maximisation: space, time and quality against k"
    ),
    "figure3": _paper_figure("figure3", "Figure 3. Landmark selection: space, time and quality against k"),
    "tradeoff": _of_experiment("tradeoff", "kcover.paper.figures:tradeoff", "What time and memory buy"),
}


def _add_commands(commands: Any) -> None:
    verdict = commands.add_parser("verdict", help="what several studies together say of the paper")
    verdict.set_defaults(action=lambda given: load("kcover.paper.verdict:write_verdict")(given))
    verdict.add_argument("results", type=Path, nargs="+", help="results/NAME, for each study")
    verdict.add_argument("--folder", type=Path, help="for README.md and report.html; by default results")
    verdict.add_argument("--figure-folder", type=Path, help="by default figures, beside that folder")
    verdict.add_argument(
        "--readme", type=Path, help="a page in which to renew the short verdict, between its markers"
    )


KIND = Kind(
    tables=TABLES,
    figures=FIGURES,
    page="kcover.paper.pages:study",
    # A study from before the key `report`. An experiment's name is not enough: anyone may have a `figure1`.
    recognises=lambda grid: _runs_dta(grid, NAMED),
    unranked=lambda grid: NAMED if judges_paper(grid) else ["optimum", "bounds", "scale"],
    unswept=NAMED,
    derive="kcover.paper.outputs:with_distance",
    remarks="kcover.paper.outputs:remarks",
    add_commands=_add_commands,
)
