"""The runs that bear on one of the paper's comparisons, and what they measure at each k."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import pandas as pd

from kcover.paper.reporting import DTA, reported
from kcover.paper.verdicts import Standing
from kcover.report.comparing import estimates
from kcover.report.comparing.estimates import Estimate, Method, median, quotient
from kcover.report.runs import groups
from kcover.study.define.conditions import SIDE_CONDITIONS


class Place(NamedTuple):
    """Where a value was found."""

    graph: str
    k: float

    def __str__(self) -> str:
        return f"{self.graph}, k = {self.k:,.0f}"


Points = dict[Place, Estimate]
FEWEST_FOR_MEDIAN = 3  # the middle of two values, or of two graphs, is no finding


def _whole_size(run: Any) -> Estimate | None:
    """A sketch's bytes with no draw cut short, for a full sketch that was counted as the authors count it."""
    if run.algorithm != "fs":
        return estimates.size(run)
    method = Method.COUNTED if estimates.unheld(run) else Method.MEASURED
    whole = estimates.exactly(run.details.get("whole_entries", math.nan), method)
    entries = estimates.projected(run, "projected_whole_entries") or whole
    return entries and entries.over(1 / estimates.BYTES_PER_ENTRY)


def _seconds(run: Any) -> Estimate | None:
    """Where DTA's time includes a cost that is not the algorithm's, it is only an upper bound."""
    time = estimates.seconds(run)
    if time and run.algorithm == DTA and run.code_version in reported()["slow_rounds"]:
        return None if time.is_bound else Estimate(time.value, 0, time.value)
    return time


_MEASURES: dict[str, Callable[[Any], Estimate | None]] = {
    "space": estimates.size,
    "whole": _whole_size,
    "memory": estimates.memory,
    "time": _seconds,
    "pace": _seconds,
    "quality": estimates.quality,
}
_DTA_ABOVE = ("pace", "quality")  # the other ratios are the rival's value over DTA's


@dataclass(frozen=True)
class Trial:
    """The runs of one study on one graph and problem, with DTA in one of its setups."""

    runs: tuple[Any, ...]
    variant: str = ""  # of DTA and of the full sketch
    direction: str = ""  # how the graph was read, where that is not as the authors read it
    departures: tuple[str, ...] = ()  # from the authors' settings

    @property
    def first(self) -> Any:
        return self.runs[0]

    @property
    def network(self) -> str:
        """The graph's name, whichever way it was read."""
        name = str(self.first.graph)
        for way in reported()["authors"]["directions"]:
            name = name.removesuffix(way["suffix"])
        return name

    @property
    def standing(self) -> Standing:
        if self.first.synthetic:
            return Standing.SYNTHETIC
        if not self.first.paper_graph:
            return Standing.OTHER
        return Standing.SUBSTITUTE if self.first.substitute else Standing.ORIGINAL

    def of(self, algorithm: str, variant: str = "") -> list[Any]:
        wanted = self.variant if algorithm in (DTA, "fs") else variant
        return [run for run in self.runs if run.algorithm == algorithm and run.setup == wanted]

    def values(self, kind: str, algorithm: str, variant: str = "") -> Points:
        """The median over seeds."""
        return self._medians(_by_seed(self.of(algorithm, variant), _MEASURES[kind]))

    def ratios(self, kind: str, rival: str, variant: str = "") -> Points:
        sides = [_by_seed(runs, _MEASURES[kind]) for runs in (self.of(rival, variant), self.of(DTA))]
        if kind in _DTA_ABOVE:
            sides.reverse()
        paired = rival == "fs"  # which has the draws of DTA's run with the same seed
        found = self._medians(_divided(*sides)) if paired else _divided(*map(self._medians, sides))
        brief = self.too_brief(rival, variant) if kind in ("time", "pace") else []
        return {place: estimates.settled(ratio) for place, ratio in found.items() if place not in brief}

    def too_brief(self, rival: str, variant: str = "") -> list[Place]:
        """Where both DTA and the rival end too soon for their times to be compared."""
        ours, theirs = self.values("time", DTA), self.values("time", rival, variant)
        shortest = reported()["rule"]["shortest"]
        return [at for at in ours if at in theirs and max(ours[at].high, theirs[at].high) < shortest]

    def needs(self, rival: str) -> Points:
        """The rival's need of space or of time, whichever is more, as a multiple of the paper's limit."""
        limits = reported()["limits"]
        slack = reported()["rule"]["tolerance"]  # a run is stopped a little short of its limit of memory

        def need(run: Any) -> Estimate | None:
            space, time, peak = (_MEASURES[kind](run) for kind in ("space", "time", "memory"))
            if space is None:
                return None
            parts = [space.over(limits["bytes"]), (time or Estimate(0, 0, math.inf)).over(limits["seconds"])]
            parts += [peak.over(limits["bytes"] * (1 - slack * peak.is_bound))] if peak else []
            value, low, high = map(max, *((part.value, part.low, part.high) for part in parts))
            return Estimate(value, low, high, max(part.method for part in parts))

        runs = self.of(rival)
        in_full = self._medians(_by_seed([run for run in runs if run.variant == run.setup], need))
        # A run that really passed the limits outranks any projection.
        return self._medians(_by_seed(runs, need)) | {at: p for at, p in in_full.items() if p.low >= 1}

    def _medians(self, by_seed: dict[Any, Estimate]) -> Points:
        return {
            Place(self.network, k): middle
            for k in sorted({k for k, _ in by_seed})
            if (middle := median(each for (at, _), each in by_seed.items() if at == k))
        }


def trials(runs: pd.DataFrame, experiment: str, problem: str) -> Iterator[Trial]:
    """Every set of runs that is at the paper's settings. Studies are never pooled."""
    authors = reported()["authors"]
    wanted = {"experiment": experiment, "problem": problem}
    wanted |= reported()["experiments"][experiment] | reported()["problems"][problem]
    chosen = runs.bound.isin(["", "requirement"]) & runs.delta.isna() & runs.k.notna()
    chosen &= runs.steps.isna() & (runs[list(SIDE_CONDITIONS)] == "").all(axis=1)
    for column, value in wanted.items():
        chosen &= (runs[column] == value) | ((column == "epsilon") & runs.epsilon.isna())  # degree has none
    for first, case in groups(runs[chosen & runs.graph_nodes.notna()], ["study", "graph", "endpoints"]):
        direction = "".join(
            way["otherwise"]
            for way in authors["directions"]
            if way["graph"] == first.paper_graph
            and problem in way["problems"]
            and not first.graph.endswith(way["suffix"])
        )
        departures = [f"{first.paper_graph} {direction} for {problem}"] if direction else []
        if first.endpoints not in ("", authors["endpoints"]):
            departures.append("end points counted for landmarks")
        rows = tuple(case.itertuples())
        yield Trial(rows, authors["variant"], direction, tuple(departures))
        yield Trial(rows, "", direction, ("DTA's first threshold as printed", *departures))


def best(candidates: list[Trial], read: Callable[[Trial], Points]) -> Trial | None:
    """Of those that give a value, the one on the truest graph, nearest the authors' settings.

    Among equals it is the one with the most values, and then that of the study which was named first.
    """

    def distance(trial: Trial) -> tuple[Any, ...]:
        points = read(trial)
        known = sum(not point.is_bound for point in points.values())
        return not points, trial.standing, len(trial.departures), -trial.first.graph_nodes, -known

    return min(candidates, key=distance, default=None)


def on_real_graphs(candidates: list[Trial]) -> list[Trial]:
    """One trial of DTA on each real graph; none if they are too few. A substitute yields to its original."""
    by_graph: dict[str, list[Trial]] = {}
    for trial in candidates:
        if trial.standing is not Standing.SYNTHETIC and trial.of(DTA):
            by_graph.setdefault(trial.network, []).append(trial)
    chosen = [min(own, key=lambda trial: len(trial.departures)) for own in by_graph.values()]
    originals = {trial.first.paper_graph for trial in chosen if trial.standing is Standing.ORIGINAL}
    chosen = [t for t in chosen if not (t.first.substitute and t.first.paper_graph in originals)]
    return chosen if len(chosen) >= FEWEST_FOR_MEDIAN else []


def pooled(trials: list[Trial], read: Callable[[Trial], Points]) -> Points:
    """The values of several graphs, at the same few k for each."""
    return {
        at: point for trial in trials for at, point in read(trial).items() if at.k in reported()["pooled_k"]
    }


def _by_seed(runs: list[Any], measure: Callable[[Any], Estimate | None]) -> dict[Any, Estimate]:
    """At each k: the runs made in full if all finished, else the counts and projections if there are any."""
    found: dict[Any, dict[str, dict[Any, Estimate]]] = {}
    for run in runs:
        if estimate := measure(run):
            found.setdefault(run.k, {}).setdefault(run.variant, {})[run.k, run.seed] = estimate
    chosen: dict[Any, Estimate] = {}
    for sets in found.values():
        plain_first = (sets[variant] for variant in sorted(sets, key=len))
        chosen |= min(plain_first, key=lambda by_seed: max((e.is_bound, e.method) for e in by_seed.values()))
    return chosen


def _divided(above: dict[Any, Estimate], below: dict[Any, Estimate]) -> dict[Any, Estimate]:
    return {key: ratio for key in above if (ratio := quotient(above[key], below.get(key)))}
