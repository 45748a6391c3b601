"""A hypergraph that is listed in full needs no draws: coverage is counted, and the bound is certain."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from kcover import rounding
from kcover.algorithms.exact.covers import in_order_of_gain, without_needless
from kcover.algorithms.exact.units import EXACT_SUM
from kcover.algorithms.run import Answer, Run
from kcover.data.graph import Rows
from kcover.listed.prices import ROUNDING, Relaxation, relax, restarted_descent
from kcover.listed.swaps import improve
from kcover.listed.weighted_rows import WeightedRows
from kcover.sketch.greedy import greedy

CHEAP_LISTING = 1 << 22  # entries
ROUNDS, TOLERANCE = 10, 1e-4  # for the dual bound
ROUNDINGS, NEAR = 12, 0.005  # so many are tried, if the target is missed by no more than this share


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
    watch(48 * len(rows))
    sample = WeightedRows.of(run.oracle.n, rows, weights, watch)
    best = BestSet(run, sample, graded)
    first = greedy(rows, constraint, weights=weights, priority=run.oracle.priority(), bound=True, watch=watch)
    assert first.upper is not None
    best.found(first.nodes, first.covered, first.upper, by_gain=constraint.fixed_size)
    if not best.met:
        nodes = improve(sample, constraint, first.nodes)
        best.found(nodes, sample.coverage(nodes))
    if best.met:
        return run.best

    enough = max(best.value, best.covered / best.aim if best.aim > 0 else 0.0)
    enough = math.floor(enough) + 1 - 1e-3 if best.whole else enough
    solver = restarted_descent(200, TOLERANCE, enough)
    relaxation = relax(sample, constraint, nodes, solver, rounds=ROUNDS, enough=enough, tolerance=TOLERANCE)
    best.bounded(relaxation.upper)
    if graded is None:
        _round(best, relaxation.shares)
    unproved = _search(best, relaxation) if run.ratio is not None and not best.met else None
    if run.best.certified:
        return run.best
    if reason := shortfall(run.target, best.covered / best.total, best.value / best.total, 0.0):
        return replace(run.best, reason=reason)
    return replace(run.best, reason=f"{run.best.reason}: {unproved}") if unproved else run.best


def _round(best: "BestSet", shares: np.ndarray) -> None:
    """Take the largest shares. Then, only while an aim below 1 is near, draw nodes by their shares."""
    constraint, sample, start, rng = best.run.constraint, best.sample, best.nodes, np.random.default_rng(0)
    for attempt in range(ROUNDINGS):
        if best.met or (attempt and (best.aim == 1 or best.covered < (1 - NEAR) * best.aim * best.upper)):
            return
        keys = shares / (1 - rng.random(sample.n) if attempt else 1)
        nodes = improve(sample, constraint, constraint.rounded(keys, start))
        if (covered := sample.coverage(nodes)) > best.value:
            best.found(nodes, covered)


def _search(best: "BestSet", relaxation: Relaxation) -> str | None:
    """The exact search. Returns why the run's target is not proved, if it is not."""
    from kcover.algorithms.exact.search import CHEAP, MODERATE, PROOF, close_gap

    run, graded = best.run, None if best.graded is None else np.array(best.graded, np.int32)
    if best.aim > run.target:
        close_gap(run, best.sample, best.nodes, graded, relaxation, best.searched, 1, CHEAP)
        if run.best.certified:
            return None
        best.aim = run.target
    effort = PROOF if run.target == 1 else MODERATE
    return close_gap(run, best.sample, best.nodes, graded, relaxation, best.searched, run.target, effort)


class BestSet:
    """The set that covers the most, and the least upper bound. Each change is offered to the run."""

    def __init__(self, run: Run, sample: WeightedRows, graded: Sequence[int] | None) -> None:
        self.run, self.sample, self.graded = run, sample, graded
        small_default = run.floor is not None and len(sample.rows.nodes) <= CHEAP_LISTING
        wants_best = small_default if graded is None else run.ratio is None
        self.aim, self.met = 1.0 if wants_best else run.target, False
        self.total = self.upper = float(sample.weights.sum())
        self.whole = self.total < EXACT_SUM and bool((sample.weights == np.floor(sample.weights)).all())
        self.lightest = float(sample.weights.min(initial=math.inf, where=sample.weights > 0))
        self.nodes, self.value = np.zeros(0, np.int32), 0.0  # that set, and its coverage
        self.answer = graded or []  # the nodes to return
        self.covered = 0.0 if graded is None else sample.coverage(np.array(graded, np.int32))  # by `answer`

    def found(
        self, nodes: np.ndarray, covered: float, upper: float = math.inf, by_gain: bool = False
    ) -> None:
        self._keep(nodes, covered, by_gain)
        self.bounded(upper)

    def bounded(self, upper: float) -> None:
        upper *= 1 + ROUNDING
        self.upper = min(self.upper, float(np.floor(upper)) if self.whole else upper)
        if self.whole:
            optimal = self.upper <= self.covered
        else:  # They differ by the rounding of their sums, and by no hyperedge. A ratio of 1 asks for more.
            rounding_error = 3 * ROUNDING * self.covered
            optimal = self.run.ratio != 1 and self.upper - self.covered <= rounding_error <= self.lightest / 2
        self._offer(optimal, optimal or (self.aim < 1 and self.covered >= self.aim * self.upper))

    def searched(self, nodes: np.ndarray, gap: float, met: bool) -> None:
        """The exact search reports that no allowed set covers over `gap` more than `nodes`."""
        if not np.array_equal(np.sort(nodes), np.sort(self.nodes)):
            self._keep(nodes, self.sample.coverage(nodes), by_gain=False)
        self.upper = max(self.covered, min(self.upper, self.value + gap))
        self._offer(met and (self.aim == 1 or (gap == 0 and self.graded is None)), met)

    def _keep(self, nodes: np.ndarray, covered: float, by_gain: bool) -> None:
        constraint = self.run.constraint
        self.nodes, self.value = nodes, covered
        if self.graded is not None:
            return
        if not constraint.fixed_size:
            nodes = without_needless(self.sample, nodes, constraint.knapsack.costs, constraint.include)
        self.answer = nodes.tolist() if by_gain else in_order_of_gain(self.sample, constraint.include, nodes)
        self.covered = covered

    def _offer(self, optimal: bool, met: bool) -> None:
        lower, upper = (min(1.0, amount / self.total) for amount in (self.covered, self.upper))
        if optimal:
            upper = lower
        elif upper:  # a ratio that rounds to 1 is no proof
            lower = min(lower, math.nextafter(upper, 0))
        self.met = met
        self.run.offer(self.run.judged(Answer(self.answer, lower, upper), proven=met))


def shortfall(target: float, covered: float, other: float, fractional: float) -> str | None:
    """Why `target` is out of reach, if another set or a fractional solution shows that it is."""
    against = f"against {rounding.percent(covered)} for these nodes"
    if covered < target * other:
        return f"another set covers {rounding.percent(other)}, {against}"
    if covered < target * fractional:
        shown = rounding.percent(fractional)
        return f"the LP's gap rules out {target:g}: a fractional solution covers {shown}, {against}"
    return None
