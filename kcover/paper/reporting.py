"""What `report: paper` adds to a study's report. Imports nothing heavy, as the workflow reads it."""

from functools import cache
from pathlib import Path
from typing import Any

from ruamel.yaml import YAML

from kcover.report.contents import Kind, Output
from kcover.report.entries import Filter

DTA = "dta-paper"  # the algorithm that the paper's claims are about
PAPER_FIGURES = ["figure1", "figure2", "figure3"]
PAPER_EXPERIMENTS = ["rs-fs", *PAPER_FIGURES]


@cache
def reported() -> dict[str, Any]:
    """The paper's claims and numbers."""
    return dict(YAML(typ="safe").load(Path(__file__).with_name("reported.yaml")))


def bears_on_paper(runs: Any) -> bool:
    return bool(runs.experiment.isin(PAPER_EXPERIMENTS).any())


def runs_dta(runs: Any) -> bool:
    return bears_on_paper(runs[runs.algorithm == DTA])


def has_paper_graph(runs: Any) -> bool:
    """Whether DTA is run, and some graph is one of the paper's or stands for one."""
    return runs_dta(runs) and any(runs.paper_graph)


def has_gains(runs: Any) -> bool:
    return set(runs.algorithm[runs.experiment.isin(PAPER_FIGURES)]) >= {DTA, "opim-c", "degree"}


def _of_experiment(name: str, make: str) -> Output:
    """Made from the runs of the experiment of this name, if the study has one."""
    where: Filter = {"experiment": [name]}
    return Output(f"kcover.paper.{make}", when=lambda runs: name in set(runs.experiment), where=where)


TABLES = {
    "claims": Output("kcover.paper.ledger:claims_table", when=runs_dta),
    "ledger": Output("kcover.paper.ledger:ledger_table", when=bears_on_paper),
    "gains": Output("kcover.paper.tables:gains", when=has_gains),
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
    "gains": Output("kcover.paper.figures:gains", when=has_gains),
    **{name: _of_experiment(name, "figures:as_in_paper") for name in PAPER_FIGURES},
    "ratios": Output("kcover.paper.figures:ratios", when=has_paper_graph),
    **{f"{name}-extended": _of_experiment(name, "figures:extended") for name in PAPER_FIGURES},
    "space": _of_experiment("theorem-space", "figures:space"),
    "tradeoff": _of_experiment("tradeoff", "figures:tradeoff"),
}
KINDS = {"paper": Kind(TABLES, FIGURES, "kcover.paper.evidence:derive", "kcover.paper.verdict:opening")}
