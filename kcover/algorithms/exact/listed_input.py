"""A hypergraph that is listed in full needs no draws: coverage is counted, and the bound is certain."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from kcover import rounding
from kcover.algorithms.exact.covers import without_needless
from kcover.algorithms.run import Answer, Run
from kcover.data.graph import Rows
from kcover.listed.halpern import restarted_descent
from kcover.listed.ordering import in_order_of_gain
from kcover.listed.prices import ROUNDING, descent, relax
from kcover.listed.swaps import improve
from kcover.listed.weighted_rows import WeightedRows
from kcover.sketch.greedy import greedy

PASSES, ROUNDS, TOLERANCE = 200, 10, 1e-4  # for the dual bound
ROUNDINGS, NEAR = 12, 0.005  # so many are tried, if the target is missed by no more than this share


def solve_directly(
    run: Run, rows: Rows, weights: np.ndarray | None, graded: Sequence[int] | None = None
) -> Answer:
    """Greedy with its own bound; then, while the target is unmet, swaps, the dual bound and the exact search.

    With `graded`, the answer is those nodes, and the search only serves the bound.
    """
    constraint, watch = run.constraint, run.watch
    run.hold(len(rows.nodes))
    run.details["direct"] = True
    watch(48 * len(rows))
    sample = WeightedRows.of(run.oracle.n, rows, weights, watch)
    best = _Best(run, sample, graded)
    first = greedy(rows, constraint, weights=weights, priority=run.oracle.priority(), bound=True, watch=watch)
    assert first.upper is not None
    best.found(first.nodes, first.covered, first.upper, by_gain=constraint.fixed_size)
    if graded is None and run.best.certified:
        return run.best

    target = 1.0 if graded is not None and run.ratio is None else run.target
    nodes = improve(sample, constraint, first.nodes)
    best.found(nodes, sample.coverage(nodes))
    if best.covered >= target * first.upper and run.best.certified:
        return run.best

    enough = max(best.most, best.covered / target if target > 0 else 0.0)
    enough = math.floor(enough) + 1 - 1e-3 if best.whole else enough
    fixed = run.ratio is None and graded is None  # as for `dta`, whose answers for a seed must stay
    solver = (descent if fixed else restarted_descent)(PASSES, TOLERANCE, enough)
    relaxation = relax(sample, constraint, nodes, solver, rounds=ROUNDS, enough=enough, tolerance=TOLERANCE)
    best.bounded(relaxation.upper)
    rng = np.random.default_rng(0)
    for attempt in range(ROUNDINGS if graded is None else 0):
        # The largest shares first; then, only while the target is near, nodes drawn by their shares.
        if run.best.certified or (
            attempt and (target == 1 or best.covered < (1 - NEAR) * target * best.upper)
        ):
            break
        shares = relaxation.shares / (1 - rng.random(sample.n) if attempt else 1)
        ranked = np.argsort(-shares, kind="stable")[: np.count_nonzero(shares)]
        other = constraint.completed(constraint.filled(dict.fromkeys([*ranked.tolist(), *nodes.tolist()])))
        other = improve(sample, constraint, other)
        if (covered := sample.coverage(other)) > best.most:
            best.found(other, covered)

    obstacle = None
    if run.ratio is not None and not run.best.certified:
        from kcover.algorithms.exact.optimum import close_gap

        given = None if graded is None else np.array(graded, np.int32)
        obstacle = close_gap(run, sample, best.nodes, given, relaxation, best.searched)
    if run.best.certified:
        return run.best
    if reason := shortfall(run.target, best.covered / best.total, best.most / best.total, 0.0):
        return replace(run.best, reason=reason)
    return replace(run.best, reason=f"{run.best.reason}: {obstacle}") if obstacle else run.best


class _Best:
    """The set that covers the `most`, and the least upper bound. Each change is offered to the run."""

    def __init__(self, run: Run, sample: WeightedRows, graded: Sequence[int] | None) -> None:
        self.run, self.sample, self.graded = run, sample, graded
        self.total = self.upper = float(sample.weights.sum())
        self.whole = bool((sample.weights == np.floor(sample.weights)).all())
        self.lightest = float(sample.weights.min(initial=math.inf, where=sample.weights > 0))
        self.nodes, self.most = np.zeros(0, np.int32), 0.0
        self.answer = graded or []
        self.covered = 0.0 if graded is None else sample.coverage(np.array(graded, np.int32))  # by `answer`

    def found(
        self, nodes: np.ndarray, covered: float, upper: float = math.inf, by_gain: bool = False
    ) -> None:
        self._keep(nodes, covered, by_gain)
        self.bounded(upper)

    def bounded(self, upper: float) -> None:
        if self.whole and upper < math.inf:
            upper = math.floor(upper * (1 + ROUNDING))
        elif self.run.ratio == 1:  # only the exact search may say that weights are equal
            upper *= 1 + ROUNDING
        elif upper - self.covered <= min(2 * ROUNDING * self.covered, self.lightest / 2):
            upper = self.covered  # they differ by the rounding of their sums, and by no hyperedge
        self.upper = min(self.upper, upper)
        exact = self.run.ratio != 1 or (self.whole and self.total < 2**53)
        self._offer(exact and self.covered >= self.run.target * self.upper)

    def searched(self, nodes: np.ndarray, gap: float, met: bool) -> None:
        """News of the exact search: no allowed set covers over `gap` more than `nodes`."""
        if not np.array_equal(np.sort(nodes), np.sort(self.nodes)):
            self._keep(nodes, self.sample.coverage(nodes), by_gain=False)
        self.upper = max(self.covered, min(self.upper, self.most + gap))
        self._offer(met)

    def _keep(self, nodes: np.ndarray, covered: float, by_gain: bool) -> None:
        constraint = self.run.constraint
        self.nodes, self.most = nodes, covered
        if self.graded is not None:
            return
        self.answer, self.covered = nodes.tolist(), covered
        if self.run.ratio is None or by_gain:  # `dta` has no ratio, and its nodes for a seed are fixed
            return
        if not constraint.fixed_size:
            nodes = without_needless(self.sample, nodes, constraint.capacity[0], constraint.include)
        self.answer = in_order_of_gain(self.sample, constraint.include, nodes)

    def _offer(self, proven: bool) -> None:
        lower, upper = (min(1.0, amount / self.total) for amount in (self.covered, self.upper))
        if self.run.ratio == 1 and not proven:  # a ratio that rounds to 1 is no proof
            lower = min(lower, math.nextafter(upper, 0))
        self.run.offer(self.run.judged(Answer(self.answer, lower, upper), proven))


def shortfall(target: float, covered: float, rival: float, fractional: float) -> str | None:
    """Why `target` is out of reach, if another set or a fractional solution shows that it is."""
    against = f"against {rounding.percent(covered)} for these nodes"
    if covered < target * rival:
        return f"another set covers {rounding.percent(rival)}, {against}"
    if covered < target * fractional:
        shown = rounding.percent(fractional)
        return f"the LP's gap rules out {target:g}: a fractional solution covers {shown}, {against}"
    return None
