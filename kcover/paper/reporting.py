"""What `report: paper` adds to a study's report. Imports nothing heavy, as the workflow reads it."""

from collections.abc import Container
from functools import cache
from pathlib import Path
from typing import Any

from kcover.report.columns import Grid
from kcover.report.declaring import Kind, Output, Takes, load
from kcover.study.define.yaml_text import read_yaml

DTA = "dta-paper"  # the algorithm that the paper's claims are about
PAPER_FIGURES = {"figure1": "Dominating set", "figure2": "Influence maximisation", "figure3": "Landmarks"}
# Experiments with a table or a figure of their own. The runs of any other are ranked and plotted as usual.
NAMED = [*PAPER_FIGURES, "optimum", "tradeoff", "rs-fs", "bounds", "scale", "theorem-space", "theorem-budget"]


@cache
def reported() -> dict[str, Any]:
    """The paper's claims and numbers, and the rule that judges them."""
    return dict(read_yaml(Path(__file__).with_name("reported.yaml")))


def bears_on_paper(experiments: Container[str]) -> bool:
    return any(experiment in experiments for experiment in ["rs-fs", *PAPER_FIGURES])


def _of_dta(grid: Grid, experiments: list[str]) -> list[Any]:
    return [run for name in experiments for run in grid.get(name, []) if run["algorithm"] == DTA]


def judges_paper(grid: Grid) -> bool:
    return bool(_of_dta(grid, ["rs-fs", *PAPER_FIGURES]))


def _has_ratios(grid: Grid) -> bool:
    return judges_paper(grid) and any(run.get("paper_graph") for runs in grid.values() for run in runs)


def _of_experiment(name: str, make: str, title: str = "") -> Output:
    """Made from the runs of the experiment of this name, if the study has one."""
    return Output(f"kcover.paper.{make}", title, lambda grid: name in grid, Takes.RUNS, experiment=name)


def _has_gains(grid: Grid) -> bool:
    ran = {run["algorithm"] for name in PAPER_FIGURES for run in grid.get(name, [])}
    return ran >= {DTA, "opim-c", "degree"}


TABLES = {
    "claims": Output("kcover.paper.findings:claims", when=judges_paper),
    "ledger": Output("kcover.paper.ledger:ledger", when=bears_on_paper),
    "gains": Output("kcover.paper.gains:table", when=_has_gains),
    "algorithms": Output("kcover.paper.tables:algorithms", when=bears_on_paper),
    "worked-example": Output("kcover.paper.tables:worked_example", when=bears_on_paper),
    "rs-fs": _of_experiment("rs-fs", "tables:rs_fs"),
    "bounds": _of_experiment("bounds", "tables:bounds"),
    "scale": _of_experiment("scale", "tables:scale"),
    "space": _of_experiment("theorem-space", "theorems:space_table"),
    "cost": Output("kcover.paper.tables:cost", takes=Takes.RUNS),
}
FIGURES = {
    "gains": Output("kcover.paper.gains:figure", "What DTA's saving of space depends on", _has_gains),
    "ratios": Output("kcover.paper.figures:ratios", "The paper's ratios beside ours", _has_ratios),
    "space": _of_experiment("theorem-space", "figures:space", "BCA's space against k and n"),
    **{
        name: _of_experiment(
            name, "figures:paper_figure", f"Figure {name[-1]}. {problem}: space, time and quality against k"
        )
        for name, problem in PAPER_FIGURES.items()
    },
    "tradeoff": _of_experiment("tradeoff", "figures:tradeoff", "What time and memory buy"),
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
    recognises=lambda grid: bool(_of_dta(grid, NAMED)),
    unranked=lambda grid: NAMED if judges_paper(grid) else ["optimum", "bounds", "scale"],
    unswept=NAMED,
    derive="kcover.paper.derived:derive",
    remarks="kcover.paper.findings:remarks",
    add_commands=_add_commands,
)
