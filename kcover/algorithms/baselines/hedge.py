"""Hedge (Mahmoody, Tsourakakis and Upfal 2016): greedy on a fixed number of draws."""

import math

from kcover.algorithms.baselines.guarantees import give_up_if_sparse, own_lower
from kcover.algorithms.baselines.held_draws import HeldDraws
from kcover.algorithms.baselines.projection import projected_greedy
from kcover.algorithms.run import Answer, Run

PILOT_PRECISION = 0.8  # the pilot ends when its lower limit is this share of its estimate


def practical_count(n: int, k: int, epsilon: float) -> int:
    return math.ceil(k * math.log(max(n, 2)) / epsilon**2)


def theory_count(n: int, k: int, epsilon: float, delta: float, optimum: float) -> int:
    """Puts every k-set within `optimum` * epsilon / 2 of its mean, but for a chance of delta."""
    return math.ceil(3 * (k * math.log(n) + math.log(2 / delta)) / ((epsilon / 2) ** 2 * optimum))


def hedge(run: Run, *, count: str | int, project: bool) -> Answer:
    n, k = run.oracle.n, run.constraint.k
    if count == "theory":
        size, reason = theory_count(n, k, run.epsilon, run.delta / 2, _pilot(run, run.delta / 2)), None
    else:
        size = count if isinstance(count, int) else practical_count(n, k, run.epsilon)
        reason = "this sample count ignores the size of the optimum, and carries no guarantee"
    run.details["count"] = size
    if project:
        return projected_greedy(run, {"hedge": size})
    pool = HeldDraws(run, "hedge")
    pool.grow(size)
    return Answer(pool.greedy().nodes.tolist(), certified=reason is None, reason=reason)


def _pilot(run: Run, delta: float) -> float:
    """A lower limit on OPT, which the theory takes as known."""
    pool = HeldDraws(run, "hedge pilot")
    while True:
        pool.grow(max(256, 2 * len(pool)))
        found = pool.greedy()
        lower = own_lower(run, found, len(pool), delta)
        if lower > PILOT_PRECISION * found.covered / len(pool):
            return lower
        give_up_if_sparse(run, found, len(pool))
