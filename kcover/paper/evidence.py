"""What the runs say of the paper: the columns that its claims need, and the runs nearest to each result."""

import math
from contextlib import suppress
from functools import cached_property

import pandas as pd

from kcover.paper.reporting import DTA, PAPER_EXPERIMENTS, reported, runs_dta
from kcover.report import numbers
from kcover.report.columns import INSTANCE
from kcover.report.entries import Row, rows_of
from kcover.report.numbers import CaseValue
from kcover.report.runs import grouped, groups, qualified
from kcover.study.define.runs import SIDE_CONDITIONS

AUTHORS_SETUP = "setup=code"  # DTA's first threshold as in the authors' program

Series = tuple[str, str]  # an algorithm, and its options as the column `setup` has them


def derive(runs: pd.DataFrame) -> pd.DataFrame:
    """A study's `numbers` know these columns as `derived.NAME`."""
    instance = grouped(runs, INSTANCE).ngroup()
    # Experiments that have a table or a figure of their own are not ranked.
    named = ["optimum", "bounds", "scale"]
    if runs_dta(runs):
        named += [*PAPER_EXPERIMENTS, "tradeoff", "theorem-space", "theorem-budget"]

    # The least share of the optimum that an answer covers, by the bound that the `optimum` experiment gives.
    upper = runs.optimum_upper.where(runs.experiment == "optimum").groupby(instance).transform("min")
    of_optimum = (100 * runs.coverage / (1 + runs.coverage_error) / upper).clip(upper=100)

    # The theorem on space bounds BCA's sketch by z n / k entries.
    plain_bca = (runs.algorithm == "bca") & (runs.status == "ok") & runs.bound.isin(["", "requirement"])
    entries = runs.sketch_entries.where(plain_bca & (runs.sketch_entries > 0))

    # A stopped run and its projection each give a lower limit on the sketch.
    alike = [instance, runs.algorithm, runs.setup, runs.epsilon.fillna(0)]
    gigabytes = runs.low_sketch_bytes.groupby(alike).transform("max") / 1e9

    as_substitute = runs.graph + " (substitute for " + runs.paper_graph + ")"
    return runs.assign(
        ranked=~runs.experiment.isin(named),
        graph_label=runs.graph_label.mask(runs.substitute, as_substitute),
        distance=100 - of_optimum,
        method_distance=runs.method_quality,
        of_bound=100 * entries / (detail(runs, "z") * runs.graph_nodes / runs.k),
        saving=detail(runs, "draws") * runs.mean_draw_size / entries,
        **{"of_optimum": of_optimum, "low_of_optimum": of_optimum, "high_of_optimum": math.inf},
        **{"gigabytes": gigabytes, "low_gigabytes": gigabytes, "high_gigabytes": math.inf},
    )


def detail(runs: pd.DataFrame, name: str) -> pd.Series:
    """One of the algorithm's own figures, absent where it has none."""
    return pd.Series([details.get(name) for details in runs.details], index=runs.index, dtype=float)


class Evidence:
    """The runs of one study and experiment, on one graph and problem."""

    def __init__(self, runs: pd.DataFrame) -> None:
        self.runs, self.first = runs, runs.iloc[0]
        run, setups = self.first, set(runs.setup[runs.algorithm == DTA])
        # DTA as its authors ran it if these runs have that, and otherwise as printed.
        self.dta: Series = DTA, AUTHORS_SETUP if AUTHORS_SETUP in setups else ""
        self.kind = next((kind for kind in ("synthetic", "substitute") if run[kind]), "")  # of graph
        self.departures = [  # from the settings of the authors' program
            f"read {way['otherwise']}"
            for way in reported()["directions"]
            if way["graph"] == run.paper_graph
            and run.problem in way["problems"]
            and not run.graph.endswith(way["suffix"])
        ]
        if run.problem == "landmarks" and run.endpoints != "False":
            self.departures.append("end points counted")
        if setups and AUTHORS_SETUP not in setups:
            self.departures.append("DTA as printed")
        self.label = qualified(run.graph, self.kind, *self.departures)

    @cached_property
    def _cases(self) -> list[list[Row]]:
        return numbers.by_case(rows_of(self.runs.to_dict("records")))

    def values(self, name: str, series: Series, over: Series | None = None) -> dict[float, CaseValue]:
        """At each k where there is one: the mean over seeds, perhaps divided by that of another series."""
        found = {}
        for case in self._cases:
            if (case[0]["algorithm"], case[0]["setup"]) == series:
                with suppress(numbers.NoValue):
                    found[case[0]["k"]] = numbers.mean(name, case)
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
