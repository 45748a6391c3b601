"""The runs that bear on one of the paper's comparisons, and what they measure at each k."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import pandas as pd

from kcover.paper.reporting import DTA
from kcover.paper.verdicts import Standing
from kcover.report.comparing import estimates
from kcover.report.comparing.estimates import Estimate, median, quotient
from kcover.report.runs import groups

Measure = Callable[[Any], Estimate | None]  # of one run
Points = dict[float, Estimate]  # by k


def whole_size(run: Any) -> Estimate | None:
    """A sketch's bytes with no draw cut short, for a full sketch that was counted as the authors count it."""
    if run.algorithm != "fs":
        return estimates.size(run)
    whole = estimates.exactly(
        run.details.get("whole_entries", math.nan),
        estimates.Method.COUNTED if estimates.unheld(run) else estimates.Method.MEASURED,
    )
    entries = estimates.projected(run, "projected_whole_entries") or whole
    return entries and entries.over(1 / estimates.BYTES_PER_ENTRY)


_MEASURES: dict[str, Measure] = {
    "space": estimates.size,
    "whole": whole_size,
    "time": estimates.seconds,
    "memory": estimates.memory,
    "pace": estimates.seconds,
    "quality": estimates.quality,
}
_DTA_ABOVE = ("pace", "quality")


@dataclass(frozen=True)
class Trial:
    """The runs of one study on one graph and problem, with DTA in one of its setups."""

    runs: tuple[Any, ...]
    variant: str  # of DTA and of the full sketch
    direction: str  # how the graph was read, where that is not as the authors read it
    departures: tuple[str, ...]  # from the authors' settings

    @property
    def first(self) -> Any:
        return self.runs[0]

    @cached_property
    def standing(self) -> Standing:
        if self.first.synthetic:
            return Standing.SYNTHETIC
        return Standing.SUBSTITUTE if self.first.substitute else Standing.ORIGINAL

    def of(self, algorithm: str, variant: str = "") -> list[Any]:
        wanted = self.variant if algorithm in (DTA, "fs") else variant
        return [run for run in self.runs if run.algorithm == algorithm and run.setup == wanted]

    def values(self, measure: Measure, algorithm: str, variant: str = "") -> Points:
        """The median over seeds."""
        return _by_k(_by_seed(self.of(algorithm, variant), measure))

    def ratios(self, kind: str, rival: str, variant: str = "") -> Points:
        sides = [_by_seed(runs, _MEASURES[kind]) for runs in (self.of(rival, variant), self.of(DTA))]
        if kind in _DTA_ABOVE:
            sides.reverse()
        if rival == "fs":  # which has the draws of DTA's run with the same seed
            return _by_k(_divided(*sides))
        return _divided(*map(_by_k, sides))

    def needs(self, rival: str, limits: dict[str, float], slack: float) -> Points:
        """The rival's need of space or of time, whichever is more, as a multiple of the paper's limit.

        A run is stopped a little short of its limit of memory: by the share `slack` at most.
        """

        def need(run: Any) -> Estimate | None:
            space, time, peak = (_MEASURES[kind](run) for kind in ("space", "time", "memory"))
            if space is None:
                return None
            parts = [space.over(limits["bytes"]), (time or Estimate(0, 0, math.inf)).over(limits["seconds"])]
            parts += [peak.over(limits["bytes"] * (1 - slack * peak.is_bound))] if peak else []
            value, low, high = map(max, *((part.value, part.low, part.high) for part in parts))
            return Estimate(value, low, high, max(part.method for part in parts))

        in_full = _by_k(_by_seed([run for run in self.of(rival) if run.variant == run.setup], need))
        # A run that really passed the limits outranks any projection.
        return self.values(need, rival) | {k: point for k, point in in_full.items() if point.low >= 1}


def trials(
    runs: pd.DataFrame, reported: dict[str, Any], experiment: str, problem: str, graph: str
) -> Iterator[Trial]:
    """Every set of runs that could speak for this graph of the paper's. Studies are never pooled."""
    authors = reported["authors"]
    wanted = {"experiment": experiment, "problem": problem, "paper_graph": graph}
    wanted |= reported["experiments"][experiment] | reported["problems"][problem]
    chosen = runs.bound.isin(["", "requirement"]) & runs.delta.isna() & runs.k.notna()
    for column, value in wanted.items():
        chosen &= runs[column] == value
    for first, case in groups(runs[chosen], ["study", "graph", "endpoints"]):
        direction = "".join(
            way["otherwise"]
            for way in authors["directions"]
            if way["graph"] == graph
            and problem in way["problems"]
            and not first.graph.endswith(way["suffix"])
        )
        departures = [f"{graph} {direction} for {problem}"] if direction else []
        if first.endpoints not in ("", authors["endpoints"]):
            departures.append("end points counted for landmarks")
        rows = tuple(case.itertuples())
        yield Trial(rows, authors["variant"], direction, tuple(departures))
        yield Trial(rows, "", direction, ("DTA's first threshold as printed", *departures))


def best(candidates: list[Trial], read: Callable[[Trial], Points]) -> Trial | None:
    """Of those that give a value, the one on the truest graph, nearest the authors' settings."""

    def distance(trial: Trial) -> tuple[Any, ...]:
        points = read(trial)
        known = sum(not point.is_bound for point in points.values())
        return not points, trial.standing, len(trial.departures), -trial.first.graph_nodes, -known

    return min(candidates, key=distance, default=None)


def _by_seed(runs: list[Any], measure: Measure) -> dict[Any, Estimate]:
    """At each k: the runs made in full if all finished, else the counts and projections if there are any."""
    found: dict[Any, dict[str, dict[Any, Estimate]]] = {}
    for run in runs:
        if estimate := measure(run):
            found.setdefault(run.k, {}).setdefault(run.variant, {})[run.k, run.seed] = estimate
    chosen: dict[Any, Estimate] = {}
    for sets in found.values():
        chosen |= min(
            sets.values(), key=lambda by_seed: max((e.is_bound, e.method) for e in by_seed.values())
        )
    return chosen


def _by_k(by_seed: dict[Any, Estimate]) -> Points:
    ks = sorted({k for k, _ in by_seed})
    return {k: middle for k in ks if (middle := median(e for (at, _), e in by_seed.items() if at == k))}


def _divided(above: dict[Any, Estimate], below: dict[Any, Estimate]) -> dict[Any, Estimate]:
    return {key: ratio for key in above if (ratio := quotient(above[key], below.get(key)))}
