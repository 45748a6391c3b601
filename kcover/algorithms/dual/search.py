"""Good nodes for a pool, and the dual bound on what any allowed set could meet of it."""

import math
from dataclasses import dataclass

import numpy as np

from kcover.algorithms.dual.pool import Pool
from kcover.algorithms.dual.prices import Relaxation, descent, relax
from kcover.algorithms.dual.swaps import improve
from kcover.algorithms.run import Run
from kcover.constraints.base import Constraint
from kcover.sketch.greedy import greedy

PASSES, ROUNDS = 60, 6


@dataclass(frozen=True, eq=False)
class Found:
    nodes: list[int]
    covered: int  # draws of the pool that they meet,
    fractional: int  # that a fractional solution covers,
    bound: int  # and that no allowed set exceeds
    relaxation: Relaxation  # of the stored draws


def search(run: Run, constraint: Constraint, pool: Pool, tolerance: float) -> Found:
    """The nodes include those at which draws were cut. The bound is that of `constraint` itself."""
    rows, with_cut = pool.rows, constraint.taking(pool.focus.cut)
    start = greedy(rows.rows, with_cut, weights=rows.weights, priority=run.oracle.priority(), watch=run.watch)
    met = pool.met + start.covered
    tolerance = max(tolerance, 0.25 / math.sqrt(1 + met))  # no finer than the pool's own noise

    def better_nodes() -> tuple[np.ndarray, float]:
        nodes = improve(rows, with_cut, start.nodes)
        return nodes, rows.coverage(nodes)

    def prices() -> Relaxation:
        return relax(
            rows,
            constraint,
            start.nodes,
            descent(PASSES, tolerance),
            rounds=ROUNDS,
            enough=start.covered + tolerance * met,
            tolerance=tolerance,
            unpriced=pool.unpriced(),
            extra=pool.charged,
        )

    relaxation, better = run.sampler.side_by_side(prices, better_nodes)
    nodes, covered = better
    fractional = max(covered, _fractional(with_cut, pool, relaxation))
    bound = min(pool.draws, pool.met + math.floor(relaxation.upper))
    return Found(
        nodes.tolist(), pool.met + round(covered), pool.met + math.floor(fractional), bound, relaxation
    )


def _fractional(with_cut: Constraint, pool: Pool, relaxation: Relaxation) -> float:
    """The stored draws covered by a feasible fractional solution: the cut nodes, and shares of the rest."""
    shares = with_cut.fitted(relaxation.shares * with_cut.open)
    shares[pool.focus.cut] = 1
    return pool.rows.fractional_coverage(shares)
