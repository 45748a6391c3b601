"""A study's tables and figures by name, each made when first asked for."""

from collections.abc import Iterable, Mapping
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from kcover.errors import InputError
from kcover.report.columns import Grid
from kcover.report.comparing.ranking import Ranking
from kcover.report.contents import find, plan
from kcover.report.declaring import Output, Takes, load
from kcover.report.runs import RUN
from kcover.report.tables.files import write_table
from kcover.report.tables.render import Table

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Outputs:
    """`keys` are the study's `report`, `figures` and `tables`; `checks` is its verification.csv, if any."""

    def __init__(self, runs: pd.DataFrame, keys: Mapping[str, Any], checks: Path | None = None) -> None:
        self.grid = _grid(runs)
        self.contents = plan(self.grid, keys, verified=checks is not None)
        derive = self.contents.kind.derive
        self.runs: pd.DataFrame = load(derive)(runs) if derive else runs
        self._checks = checks
        self._tables: dict[str, Table] = {}

    @cached_property
    def ranking(self) -> Ranking:
        return Ranking(self.runs[self.runs.experiment.isin(self.contents.ranked)])

    def table(self, name: str) -> Table:
        if name not in self._tables:
            self._tables[name] = self._make(find(self.contents, "table", name))
        return self._tables[name]

    def figure(self, name: str) -> "Figure":
        return self._make(find(self.contents, "figure", name))

    def write_tables(self, names: Iterable[str], folder: Path) -> None:
        for name in names:
            write_table(self.table(name), folder / name)

    def draw_figures(self, names: Iterable[str], folder: Path) -> None:
        for name in names:
            from kcover.report.figures import style  # Matplotlib is slow to import

            with style.styled():
                style.save(self.figure(name), folder / name)

    def _make(self, output: Output) -> Any:
        return load(output.make)(self._argument(output), **output.options)

    def _argument(self, output: Output) -> Any:
        runs = self.runs
        match output.takes:
            case Takes.OUTPUTS:
                return self
            case Takes.RUNS:
                return runs if output.experiment is None else runs[runs.experiment == output.experiment]
            case Takes.ENTRANTS:
                return self.ranking.runs
            case Takes.RANKING:
                return self.ranking
            case Takes.SWEPT:
                return runs[~runs.experiment.isin(self.contents.kind.unswept)].drop_duplicates(RUN)
            case Takes.CHECKS:
                if self._checks is None:
                    raise InputError("this study has no verification.csv")
                return pd.read_csv(self._checks, keep_default_na=False)


def _grid(runs: pd.DataFrame) -> Grid:
    planned = runs[[*RUN, "experiment", "label", "k_share", "paper_graph"]].astype(object)
    planned = planned.where(planned.notna() & (planned != ""), None)
    return {name: own.to_dict("records") for name, own in planned.groupby("experiment", sort=False)}


def folder_of(path: Path) -> Path:
    """A study's results, given as their folder or as its runs.csv."""
    return path.parent if path.name == "runs.csv" else path
