"""Which runs stand beside each of the paper's results: those on the graph that is nearest to the paper's."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import pandas as pd

from kcover.paper.reporting import DTA, reported
from kcover.report import numbers
from kcover.report.numbers import CaseValue
from kcover.report.runs import groups
from kcover.study.define.conditions import SIDE_CONDITIONS

AUTHORS_SETUP = "setup=code"  # DTA's first threshold as in the authors' program

Series = tuple[str, str]  # an algorithm, and its options as the column `setup` has them


@dataclass(frozen=True)
class Evidence:
    """The runs of one study and experiment, on one graph and problem."""

    runs: pd.DataFrame

    @cached_property
    def first(self) -> Any:
        return self.runs.iloc[0]

    @cached_property
    def dta(self) -> Series:
        """DTA as its authors ran it if these runs have that, and otherwise as printed."""
        own = self.runs.setup[self.runs.algorithm == DTA]
        return DTA, AUTHORS_SETUP if (own == AUTHORS_SETUP).any() else ""

    @cached_property
    def departures(self) -> list[str]:
        """From the settings of the authors' program."""
        run = self.first
        found = [
            f"read {way['otherwise']}"
            for way in reported()["directions"]
            if way["graph"] == run.paper_graph
            and run.problem in way["problems"]
            and not run.graph.endswith(way["suffix"])
        ]
        if run.problem == "landmarks" and run.endpoints != "False":
            found.append("end points counted")
        if self.dta != (DTA, AUTHORS_SETUP) and (self.runs.algorithm == DTA).any():
            found.append("DTA as printed")
        return found

    @property
    def is_original(self) -> bool:
        """Whether these are the paper's own graph and settings."""
        return not (self.first.synthetic or self.first.substitute or self.departures)

    @property
    def label(self) -> str:
        kind = "synthetic" if self.first.synthetic else "substitute" if self.first.substitute else ""
        remarks = ", ".join(filter(None, [kind, *self.departures]))
        return f"{self.first.graph} ({remarks})" if remarks else str(self.first.graph)

    @cached_property
    def _rows(self) -> list[numbers.Row]:
        return numbers.rows_of(self.runs.to_dict("records"))

    def values(self, name: str, series: Series, over: Series | None = None) -> dict[float, CaseValue]:
        """At each k where there is one: the mean over seeds, perhaps divided by that of another series."""
        rows = [row for row in self._rows if (row["algorithm"], row["setup"]) == series]
        cases = numbers.case_values(numbers.Entry(value=name), rows)
        found = {case.run["k"]: case for case in cases if not case.fault}
        if over is None:
            return found
        below = self.values(name, over)
        return {k: numbers.quotient(found[k], below[k]) for k in found if k in below and below[k].value}


def at_papers_settings(runs: pd.DataFrame, experiment: str, problem: str) -> list[Evidence]:
    """One for each study and graph. Studies are never pooled, as their times may come from other machines."""
    wanted = {"experiment": experiment, "problem": problem}
    wanted |= reported()["experiments"][experiment] | reported()["problems"][problem]
    chosen = runs.bound.isin(["", "requirement"]) & runs.delta.isna() & runs.steps.isna()
    chosen &= runs.k.notna() & runs.graph_nodes.notna() & (runs[list(SIDE_CONDITIONS)] == "").all(axis=1)
    for column, value in wanted.items():
        chosen &= (runs[column] == value) | ((column == "epsilon") & runs.epsilon.isna())  # degree has none
    return [Evidence(own) for _, own in groups(runs[chosen], ["study", "graph", "endpoints"])]


def nearest(runs: pd.DataFrame, experiment: str, problem: str) -> dict[str, Evidence]:
    """For each of the paper's graphs: itself if it was run, else a substitute, else a stand-in.

    Among equals, the fewest departures win, then the most runs, then the study that was named first.
    """

    def distance(each: Evidence) -> tuple[bool, bool, int, int]:
        return each.first.synthetic, each.first.substitute, len(each.departures), -len(each.runs)

    found: dict[str, Evidence] = {}
    for each in sorted(at_papers_settings(runs, experiment, problem), key=distance):
        found.setdefault(each.first.paper_graph, each)
    return {graph: found[graph] for graph in reported()["graphs"] if graph in found}
