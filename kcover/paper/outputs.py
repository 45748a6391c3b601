"""From a study's `Outputs` to the paper's tables and figures, which reporting.py declares."""

from functools import lru_cache

import pandas as pd
from matplotlib.figure import Figure

from kcover.paper import figures, ledger, ratio_figure, tables
from kcover.paper.findings import Findings, as_text
from kcover.paper.judging import read_reported
from kcover.paper.reporting import bears_on_paper, judges_paper
from kcover.report.columns import CASE
from kcover.report.outputs import Outputs
from kcover.report.tables.render import Table


def with_distance(runs: pd.DataFrame) -> pd.DataFrame:
    return runs.assign(distance=_distance(runs), distance_method=runs.quality_method)


def _distance(runs: pd.DataFrame) -> pd.Series:
    """How far below the optimum each answer can be, in percent, by the `optimum` experiment's bound."""
    keys = [runs[column].astype(str).fillna("") for column in [*CASE, "k", "budget"]]
    upper = runs.optimum_upper.where(runs.experiment == "optimum").groupby(keys).transform("min")
    least = runs.coverage / (1 + runs.coverage_error)
    return (100 * (1 - least / upper)).clip(lower=0)


@lru_cache(maxsize=1)
def findings_of(outputs: Outputs) -> Findings:
    return Findings(outputs.runs)


def remarks(outputs: Outputs) -> str:
    return as_text(outputs.runs) if bears_on_paper(outputs.grid) else ""


def claims(outputs: Outputs) -> Table:
    return findings_of(outputs).table()


def ledger_table(outputs: Outputs) -> Table:
    return ledger.ledger(findings_of(outputs))


def stated(_: Outputs, title: str, key: str) -> Table:
    return tables.stated(title, read_reported()[key])


def worked_example(_: Outputs) -> Table:
    return tables.worked_example()


def ratios(outputs: Outputs) -> Figure:
    return ratio_figure.ratios(findings_of(outputs))


def figure(outputs: Outputs, name: str) -> Figure:
    return figures.paper_figure(
        outputs.runs[outputs.runs.experiment == name], name, judges_paper(outputs.grid)
    )
