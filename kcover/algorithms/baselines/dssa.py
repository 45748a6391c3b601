"""D-SSA (Nguyen, Thai and Dinh 2016, as corrected in 2017): double the draws until a second half agrees."""

import math
from itertools import count

from kcover.algorithms.baselines.guarantees import C, confirmed, give_up_if_sparse
from kcover.algorithms.baselines.held_draws import HeldDraws
from kcover.algorithms.run import Answer, Run
from kcover.bounds.confidence import exact_lower
from kcover.errors import unknown


def constants(
    n: int, k: int, log_sets: float, epsilon: float, delta: float, setup: str
) -> tuple[float, float, float]:
    """Lambda, Lambda_1 and N_max."""
    factor = (2 + 2 * epsilon / 3) / epsilon**2
    worst = (math.log(6 / delta) + log_sets) * n / k
    if setup == "code":
        most = factor * worst
        rounds = math.log2(worst / math.log(6 * math.log2(max(n, 2)) / delta))
    elif setup == "paper":
        most = 8 * C * worst / epsilon**2
        rounds = math.ceil(math.log2(2 * most / (factor * math.log(3 / delta))))
    else:
        raise unknown("setup", setup, ("code", "paper"))
    first = factor * math.log(3 * max(1, rounds) / delta)
    return first, 1 + (1 + epsilon) * first, most


def error(f: float, g: float, t: int, epsilon: float) -> float:
    """eps_t, from the shares covered of the choosing half (f) and the checking half (g) in round t."""
    e1 = f / g - 1
    e2 = epsilon * math.sqrt((1 + epsilon) / (2 ** (t - 1) * g))
    e3 = e2 * math.sqrt((C - epsilon) / (1 + epsilon / 3))
    return (e1 + e2 + e1 * e2) * (C - epsilon) + C * e3


def dssa(run: Run, *, setup: str = "code") -> Answer:
    """`setup` takes the constants from the authors' program ("code") or from their "paper"."""
    first, enough, most = constants(
        run.oracle.n, run.constraint.k, run.constraint.log_answers(), run.epsilon, run.delta, setup
    )
    pool = HeldDraws(run, "dssa")
    for t in count(1):
        size = int(first) << (t - 1)
        pool.grow(size)
        found = pool.greedy(bound=True)
        pool.grow(2 * size)
        hits = pool.sketch.coverage(found.nodes, start=size)
        agreed = hits >= enough and error(found.covered / size, hits / size, t, run.epsilon) <= run.epsilon
        if agreed or size >= most:
            break
        give_up_if_sparse(run, found, size)
    run.details["doublings"] = t - 1
    return confirmed(run, found, exact_lower(hits, size, run.delta / (2 * t * (t + 1))), size)
