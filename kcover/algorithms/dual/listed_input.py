"""A hypergraph that is listed in full needs no draws: coverage is counted, and the bound is certain."""

import math
from collections.abc import Sequence

import numpy as np

from kcover import rounding
from kcover.algorithms.dual.prices import ROUNDING, descent, relax
from kcover.algorithms.dual.swaps import improve
from kcover.algorithms.dual.weighted_rows import WeightedRows, capacity
from kcover.algorithms.run import Answer, Run
from kcover.data.graph import Rows
from kcover.sketch.constraint import Constraint
from kcover.sketch.greedy import greedy

PASSES, ROUNDS, TOLERANCE = 200, 10, 1e-4
ROUNDINGS, NEAR = 12, 0.005


def solve_directly(
    run: Run, rows: Rows, weights: np.ndarray | None, graded: Sequence[int] | None = None
) -> Answer:
    """Greedy with its own bound; then, while the target is unmet, swaps, the dual bound and its rounding.

    With `graded`, the answer is those nodes, and the search only serves the bound.
    """
    constraint, n = run.constraint, run.oracle.n
    run.hold(len(rows.nodes))
    run.details["direct"] = True
    total = len(rows) if weights is None else float(weights.sum())
    whole = weights is None or bool((weights == np.floor(weights)).all())
    target = 1.0 if graded is not None and run.ratio is None else run.target

    def offer(nodes: np.ndarray, covered: float, upper: float) -> Answer:
        if whole:
            upper = math.floor(upper * (1 + ROUNDING))
        elif upper <= covered * (1 + 2 * ROUNDING):  # equal, but for the rounding of the weights' sums
            upper = covered
        upper = min(upper, total)
        limits = (min(1.0, covered / total), min(1.0, upper / total)) if total else (0.0, 0.0)
        answer = Answer(nodes.tolist() if graded is None else graded, *limits)
        run.offer(run.judged(answer, proven=covered >= run.target * upper))
        return run.best

    watch = run.watch
    first = greedy(rows, constraint, weights=weights, priority=run.oracle.priority(), bound=True, watch=watch)
    assert first.upper is not None
    if graded is None and offer(first.nodes, first.covered, first.upper).certified:
        return run.best

    watch(48 * len(rows))
    sample = WeightedRows.of(n, rows, weights, watch)
    nodes = improve(sample, constraint, first.nodes)
    found = sample.coverage(nodes)
    covered = found if graded is None else sample.coverage(np.array(graded, np.int32))
    offer(nodes, covered, first.upper)
    if covered >= target * first.upper:
        return run.best

    enough = max(found, covered / target if target > 0 else 0.0)
    enough = math.floor(enough) + 1 - 1e-3 if whole else enough
    solver = descent(PASSES, TOLERANCE, enough)
    relaxation = relax(sample, constraint, nodes, solver, rounds=ROUNDS, enough=enough, tolerance=TOLERANCE)
    upper = min(first.upper, relaxation.upper)
    offer(nodes, covered, upper)
    rng = np.random.default_rng(0)
    for attempt in range(ROUNDINGS if graded is None else 0):
        # The largest shares first; then, only while the target is near, nodes drawn by their shares.
        if run.best.certified or (attempt and covered < (1 - NEAR) * run.target * upper):
            break
        shares = relaxation.shares / (1 - rng.random(n) if attempt else 1)
        other = improve(sample, constraint, _rounded(shares, nodes, constraint))
        if (more := sample.coverage(other)) > covered:
            found = covered = more
            offer(other, covered, upper)
    if run.best.certified:
        return run.best
    fractional = relaxation.shares.copy()
    fractional[constraint.include] = 1
    shown = sample.fractional_coverage(fractional) * (1 - ROUNDING)
    reason = shortfall(run.target, covered / total, found / total, shown / total)
    reason = reason or f"the bound came no nearer after {ROUNDS * PASSES:,} passes at most"
    return Answer(run.best.nodes, run.best.lower, run.best.upper, reason=reason)


def shortfall(target: float, covered: float, rival: float, fractional: float) -> str | None:
    """Why `target` is out of reach, if another set or a fractional solution shows that it is."""
    against = f"against {rounding.percent(covered)} for these nodes"
    if covered < target * rival:
        return f"another set covers {rounding.percent(rival)}, {against}"
    if covered < target * fractional:
        shown = rounding.percent(fractional)
        return f"the LP's gap rules out {target:g}: a fractional solution covers {shown}, {against}"
    return None


def _rounded(shares: np.ndarray, spare: np.ndarray, constraint: Constraint) -> np.ndarray:
    """The nodes with the largest shares that fit, and then any of `spare` that do."""
    costs, room = capacity(constraint)
    ranked = np.argsort(-shares, kind="stable")[: np.count_nonzero(shares)]
    nodes = []
    for node in dict.fromkeys([*ranked.tolist(), *spare[constraint.open[spare]].tolist()]):
        if costs[node] <= room:
            nodes.append(node)
            room -= costs[node]
    return np.array(nodes, np.int32)
