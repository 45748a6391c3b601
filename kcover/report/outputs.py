"""A study's tables and figures by name, each made when first asked for."""

from functools import cached_property
from pathlib import Path

import matplotlib.style
import pandas as pd
from matplotlib.figure import Figure

from kcover.errors import InputError, unknown
from kcover.report import cost, entrant_figures, figures, ledger, plan, ratio_figure, style, tables
from kcover.report.findings import Findings
from kcover.report.judging import read_reported
from kcover.report.ranking import Ranking
from kcover.report.render import Table, write_table
from kcover.report.runs import RUN


class Outputs:
    """`checks` is the study's verification.csv, if it has one."""

    def __init__(self, runs: pd.DataFrame, checks: Path | None = None) -> None:
        self.runs = runs
        self._checks = checks

    @cached_property
    def grid(self) -> plan.Grid:
        planned = self.runs[[*plan.SETTING, "experiment", "paper_graph"]].astype(object)
        planned = planned.where(planned.notna() & (planned != ""), None)
        return {name: runs.to_dict("records") for name, runs in planned.groupby("experiment", sort=False)}

    @cached_property
    def findings(self) -> Findings:
        return Findings(self.runs)

    @cached_property
    def ranking(self) -> Ranking:
        return Ranking(self.runs[self.runs.experiment.isin(plan.ranked_experiments(self.grid))])

    @cached_property
    def checks(self) -> pd.DataFrame:
        if self._checks is None:
            raise InputError("this study has no verification.csv")
        return pd.read_csv(self._checks, keep_default_na=False)

    def table(self, name: str) -> Table:
        runs, own = self.runs, self.runs[self.runs.experiment == name]
        makers = {
            "claims": lambda: self.findings.table(),
            "ledger": lambda: ledger.ledger(self.findings),
            "errors": lambda: tables.stated("Errors in the paper", read_reported()["errors"]),
            "algorithms": lambda: tables.stated("Algorithms for k-cover", read_reported()["algorithms"]),
            "worked-example": tables.worked_example,
            "entrants": lambda: self.ranking.overview(),
            "ranking": lambda: self.ranking.table(),
            "rs-fs": lambda: tables.rs_fs(own),
            "bounds": lambda: tables.bounds(own),
            "scale": lambda: tables.scale(own),
            "verification-table": lambda: tables.verification(self.checks),
            "cost": lambda: cost.cost(runs),
            "summary": lambda: tables.summary(runs),
            "provenance": lambda: tables.provenance(runs),
        }
        if name not in makers:
            raise unknown("table", name, makers)
        return makers[name]()

    def figure(self, name: str) -> Figure:
        own = self.runs[self.runs.experiment == name]
        if name in plan.PAPER_FIGURES:
            return figures.paper_figure(own, name, plan.judges_paper(self.grid))
        if name.startswith("sweep-"):
            swept = self.runs[~self.runs.experiment.isin(plan.NAMED)].drop_duplicates(RUN)
            return figures.sweep(swept, name.removeprefix("sweep-"))
        makers = {
            "ratios": lambda: ratio_figure.ratios(self.findings),
            "coverage": lambda: entrant_figures.coverage(self.ranking.runs),
            "quality-time": lambda: entrant_figures.quality_time(self.ranking.runs),
            "tradeoff": lambda: figures.tradeoff(own),
            "verification": lambda: figures.verification(self.checks),
        }
        if name not in makers:
            raise unknown("figure", name, [*makers, *plan.PAPER_FIGURES])
        return makers[name]()

    def write_tables(self, names: list[str], folder: Path) -> None:
        for name in names:
            write_table(self.table(name), folder / name)

    def draw_figures(self, names: list[str], folder: Path) -> None:
        with matplotlib.style.context(style.RC, after_reset=True):
            for name in names:
                style.save(self.figure(name), folder / name)
