"""The most coverage of a hypergraph that is listed in full. Coverage is counted, and the bound is certain."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from kcover import rounding
from kcover.algorithms.exact.covers import in_order_of_gain, without_needless
from kcover.algorithms.exact.incumbent import TOLERANCE, LeastMissed
from kcover.algorithms.exact.reductions import fixed
from kcover.algorithms.exact.search import MODERATE, PROOF, ExactSearch
from kcover.algorithms.run import Answer, Run
from kcover.data.graph import Rows
from kcover.listed.swaps import improve
from kcover.listed.weighted_rows import WeightedRows
from kcover.sketch.greedy import greedy

CHEAP_LISTING = 1 << 22  # entries, up to which the default tries for the optimum,
CHEAP_SEARCH = 30_000  # and up to which it searches those that the dual bound leaves


def try_for_optimum(run: Run) -> Answer | None:
    """The default's answer, if the input is small enough to list: see `solve_directly`."""
    oracle = run.oracle
    if oracle.listed is None or oracle.listed > CHEAP_LISTING:
        return None
    whole = oracle.explicit(CHEAP_LISTING, run.check_limits)
    return None if whole is None else solve_directly(run, *whole)


def solve_directly(
    run: Run, rows: Rows, weights: np.ndarray | None, graded: Sequence[int] | None = None
) -> Answer:
    """Greedy with its own bound; then, while the aim is unmet, swaps, the dual bound and the exact search.

    The aim is the run's target. The default, which has a `run.floor`, first tries for the optimum with little
    work. With `graded`, the answer is those nodes, and the search only serves the bound.
    """
    constraint, watch = run.constraint, run.watch
    run.hold(len(rows.nodes))
    run.details["direct"] = True
    watch(64 * len(rows))
    sample = WeightedRows.of(run.oracle.n, rows, weights, watch)
    if graded is None:
        tries_for_best = run.floor is not None and len(rows.nodes) <= CHEAP_LISTING
    else:
        tries_for_best = run.ratio is None
    best = ReportedSet(run, sample, 1.0 if tries_for_best else run.target, graded)
    first = greedy(rows, constraint, weights=weights, priority=run.oracle.priority(), bound=True, watch=watch)
    best.consider(first.nodes)
    best.covers_at_most(first.upper)
    if graded is not None:
        best.consider(np.array(graded, np.int32))
    if not best.met:
        best.consider(improve(sample, constraint, first.nodes))
    unproved = None if best.met else _search(run, best)
    if run.best.certified:
        return run.best
    if reason := shortfall(run.target, best.covered / best.total, best.share(best.size), 0.0):
        return replace(run.best, reason=reason)
    return replace(run.best, reason=f"{run.best.reason}: {unproved}") if unproved else run.best


def _search(run: Run, best: LeastMissed) -> str | None:
    """Returns why the run's target is not proved, if it is not."""
    search = ExactSearch(best, best.instance, MODERATE)
    prices = search.bound_and_round()
    if best.met or run.ratio is None:
        return None
    if best.aim > run.target:
        if fixed(best.instance, prices, best.cutoff).entries <= CHEAP_SEARCH:
            search.narrow()
        best.aim = run.target
        best.changed()
    if run.target == 1:
        search.effort = PROOF
    search.narrow()
    return search.finish()


class ReportedSet(LeastMissed):
    """Offers each better set and bound to the run."""

    def __init__(self, run: Run, sample: WeightedRows, aim: float, graded: Sequence[int] | None) -> None:
        super().__init__(sample, run.constraint, aim, None if graded is None else np.array(graded, np.int32))
        self.run, self.sample, self.changed = run, sample, self._offer
        self.total = float(sample.weights.sum())
        self.answer = graded or []  # the nodes to return, and the weight that they cover
        self.covered = sample.coverage(np.array(self.answer, np.int32))
        self._answered = self.nodes

    def share(self, size: float) -> float:
        return min(1.0, size * self.units.unit / self.total)

    def covers_at_most(self, weight: float) -> None:
        """Take greedy's bound, with a margin for rounding that still lets it prove an optimum."""
        self.raise_bound(self.coverable - weight * (1 + TOLERANCE / 2) / self.units.unit)

    def _offer(self) -> None:
        constraint, optimal, met = self.constraint, self.optimal, self.met
        if self.graded_misses is not None:
            optimal &= -self.saving(self.graded_misses) <= self.tolerance
            met &= self.aim < 1 and self.covered / self.total >= self.aim * self.share(self.size)
        elif self._answered is not self.nodes:
            self._answered, nodes = self.nodes, constraint.completed(self.nodes)
            if not constraint.fixed_size:
                nodes = without_needless(self.sample, nodes, constraint.knapsack.costs, constraint.include)
            is_greedy = constraint.fixed_size and not self.answer  # the first set, which is in order already
            self.answer = (
                nodes.tolist() if is_greedy else in_order_of_gain(self.sample, constraint.include, nodes)
            )
            self.covered = self.sample.coverage(nodes)
        lower = upper = min(1.0, self.covered / self.total)
        if not optimal:  # a ratio that rounds to 1 is no proof
            least_missed = self.value if self.optimal else min(self.bound, self.value)
            upper = max(lower, self.share(self.coverable - least_missed))
            lower = min(lower, math.nextafter(upper, 0))
        self.run.offer(self.run.judged(Answer(self.answer, lower, upper), proven=optimal or met))


def shortfall(target: float, covered: float, other: float, fractional: float) -> str | None:
    """Why `target` is out of reach, if another set or a fractional solution shows that it is."""
    against = f"against {rounding.percent(covered)} for these nodes"
    if covered < target * other:
        return f"another set covers {rounding.percent(other)}, {against}"
    if covered < target * fractional:
        shown = rounding.percent(fractional)
        return f"the LP's gap rules out {target:g}: a fractional solution covers {shown}, {against}"
    return None
