"""What `report: paper` adds to a study's report. Imports nothing heavy, as the workflow reads it."""

from functools import cache
from pathlib import Path
from typing import Any

from kcover.report.columns import Grid
from kcover.report.contents import Kind, Output
from kcover.study.define.yaml_text import read_yaml

DTA = "dta-paper"  # the algorithm that the paper's claims are about
PAPER_FIGURES = {"figure1": "Dominating set", "figure2": "Influence maximisation", "figure3": "Landmarks"}
# Experiments with a table or a figure of their own. The runs of any other are ranked and plotted as usual.
NAMED = [*PAPER_FIGURES, "optimum", "tradeoff", "rs-fs", "bounds", "scale", "theorem-space", "theorem-budget"]


@cache
def reported() -> dict[str, Any]:
    """The paper's claims and numbers."""
    return dict(read_yaml(Path(__file__).with_name("reported.yaml")))


def bears_on_paper(grid: Grid) -> bool:
    return any(name in grid for name in ["rs-fs", *PAPER_FIGURES])


def runs_dta(grid: Grid) -> bool:
    return any(run["algorithm"] == DTA for name in ["rs-fs", *PAPER_FIGURES] for run in grid.get(name, []))


def has_paper_graph(grid: Grid) -> bool:
    """Whether DTA is run, and some graph is one of the paper's or stands for one."""
    return runs_dta(grid) and any(run.get("paper_graph") for runs in grid.values() for run in runs)


def has_gains(grid: Grid) -> bool:
    ran = {run["algorithm"] for name in PAPER_FIGURES for run in grid.get(name, [])}
    return ran >= {DTA, "opim-c", "degree"}


def _of_experiment(name: str, make: str, title: str = "") -> Output:
    """Made from the runs of the experiment of this name, if the study has one."""
    return Output(f"kcover.paper.{make}", title, lambda grid: name in grid, where={"experiment": [name]})


TABLES = {
    "claims": Output("kcover.paper.ledger:claims_table", when=runs_dta),
    "ledger": Output("kcover.paper.ledger:ledger_table", when=bears_on_paper),
    "gains": Output("kcover.paper.gains:table", when=has_gains),
    "algorithms": Output("kcover.paper.tables:algorithms", when=bears_on_paper),
    "worked-example": Output("kcover.paper.tables:worked_example", when=bears_on_paper),
    "rs-fs": _of_experiment("rs-fs", "tables:rs_fs"),
    "rs-fs-beside-paper": Output("kcover.paper.tables:rs_fs_beside_paper", when=has_paper_graph),
    "bounds": _of_experiment("bounds", "tables:bounds"),
    "scale": _of_experiment("scale", "tables:scale"),
    "space": _of_experiment("theorem-space", "tables:space"),
    "cost": Output("kcover.paper.tables:cost"),
}
FIGURES = {
    "gains": Output(
        "kcover.paper.gains:figure",
        "DTA saves the most space where its samples are large or its answer covers most of the graph.",
        has_gains,
    ),
    **{
        name: _of_experiment(name, "figures:as_in_paper", f"{problem}: space, time and quality against k")
        for name, problem in PAPER_FIGURES.items()
    },
    "ratios": Output("kcover.paper.figures:ratios", "The paper's ratios beside ours", has_paper_graph),
    **{
        f"{name}-extended": _of_experiment(
            name, "figures:extended", f"Figure {name[-1]} with every algorithm and graph of the study"
        )
        for name in PAPER_FIGURES
    },
    "space": _of_experiment("theorem-space", "figures:space", "BCA's space against k and n"),
    "tradeoff": _of_experiment("tradeoff", "figures:tradeoff", "What time and memory buy"),
}
KINDS = {
    "paper": Kind(
        tables=TABLES,
        figures=FIGURES,
        page="kcover.paper.pages:study",
        unranked=lambda grid: NAMED if runs_dta(grid) else ["optimum", "bounds", "scale"],
        derive="kcover.paper.derived:derive",
    )
}
