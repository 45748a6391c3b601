"""D-SSA (Nguyen, Thai and Dinh 2016, as corrected in 2017): double the draws until a second half agrees."""

import math
from collections.abc import Iterator
from itertools import count
from typing import NamedTuple

from kcover.algorithms.baselines.held_draws import C, HeldDraws, confirmed, give_up_if_sparse
from kcover.algorithms.baselines.projection import PROJECTED, Projection
from kcover.algorithms.run import Answer, Run
from kcover.bounds.confidence import exact_lower
from kcover.sketch.greedy import GreedyResult

CLOSE_CALL = 0.05  # a projected test that passes or fails by less than this share may go either way


class _Round(NamedTuple):
    t: int
    size: int  # of each half
    found: GreedyResult
    hits: int  # in the checking half
    error: float  # eps_t; infinite with too few hits


def constants(
    n: int, k: int, log_sets: float, epsilon: float, delta: float, setup: str
) -> tuple[float, float, float]:
    """Lambda, Lambda_1 and N_max."""
    factor = (2 + 2 * epsilon / 3) / epsilon**2
    worst = (math.log(6 / delta) + log_sets) * n / k
    if setup == "code":
        most = factor * worst
        rounds = math.log2(worst / math.log(6 * math.log2(max(n, 2)) / delta))
    else:
        most = 8 * C * worst / epsilon**2
        rounds = math.ceil(math.log2(2 * most / (factor * math.log(3 / delta))))
    first = factor * math.log(3 * max(1, rounds) / delta)
    return first, 1 + (1 + epsilon) * first, most


def error(f: float, g: float, t: int, epsilon: float) -> float:
    """eps_t, from the shares covered of the choosing half (f) and the checking half (g) in round t."""
    e1 = f / g - 1
    e2 = epsilon * math.sqrt((1 + epsilon) / (2 ** (t - 1) * g))
    e3 = e2 * math.sqrt((C - epsilon) / (1 + epsilon / 3))
    return (e1 + e2 + e1 * e2) * (C - epsilon) + C * e3


def dssa(run: Run, *, setup: str, project: bool) -> Answer:
    """`setup` takes the constants from the authors' program ("code") or from their "paper"."""
    n, k = run.oracle.n, run.constraint.k
    rule = constants(n, k, run.constraint.log_answers(), run.epsilon, run.delta, setup)
    if project:
        return _projected(run, *rule)
    for last in _rounds(run, HeldDraws(run, "dssa"), *rule):
        t, size, found, hits, _ = last
    run.details["doublings"] = t - 1
    return confirmed(run, found, exact_lower(hits, size, run.delta / (2 * t * (t + 1))), size)


def _rounds(run: Run, pool: HeldDraws, first: float, enough: float, most: float) -> Iterator[_Round]:
    for t in count(1):
        size = int(first) << (t - 1)
        pool.grow(size)
        found = pool.greedy(bound=True)
        pool.grow(2 * size)
        hits = pool.coverage(found.nodes, start=size)
        gap = error(found.covered / size, hits / size, t, run.epsilon) if hits >= enough else math.inf
        yield _Round(t, size, found, hits, gap)
        if gap <= run.epsilon or size >= most:
            return
        give_up_if_sparse(run, found, size)


def _projected(run: Run, first: float, enough: float, most: float) -> Answer:
    """The same rounds on thinned draws. Until they end, the rule's cap is all that bounds the pool."""
    cap = int(first) << (1 + max(0, math.ceil(math.log2(most / int(first)))))

    def earliest(share: float, t: int) -> int:
        """The pool of the first round from t on that can pass, if each half has this share covered."""
        while (size := int(first) << (t - 1)) < most and not (
            share * size >= enough and error(share, share, t, run.epsilon) <= run.epsilon
        ):
            t += 1
        return 2 * size

    with Projection(run, "dssa") as pool:
        pool.expected, nearly = (earliest(1, 1), earliest(1, 1), cap), cap
        for last in _rounds(run, pool, first, enough, most):
            low = min(nearly, 4 * last.size)
            pool.expected = earliest(last.hits / last.size, last.t + 1), low, cap
            if last.error <= (1 + CLOSE_CALL) * run.epsilon:
                nearly = min(nearly, 2 * last.size)
        held, close = 2 * last.size, last.error > (1 - CLOSE_CALL) * run.epsilon
        if pool.early:
            pool.expected = held, min(nearly, held), min(cap, 2 * held) if close else held
        else:
            pool.expected = held, held, held
    return Answer(last.found.nodes.tolist(), reason=PROJECTED)
