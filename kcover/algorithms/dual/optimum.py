"""Upper bounds on the optimum for many values of k, from one pool. Studies grade their entrants by them."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy.special import ndtri

from kcover.algorithms.dual.choosing import choose
from kcover.algorithms.dual.every_k import PRICE_TOLERANCE, all_hyperedges, bounds_by_size, greedy_order
from kcover.algorithms.dual.pool import Pool
from kcover.algorithms.dual.pools import Pools
from kcover.algorithms.dual.settings import DEFAULTS, Settings
from kcover.algorithms.dual.shortlist import Shortlist
from kcover.algorithms.run import Run
from kcover.bounds import confidence
from kcover.constraints.base import Constraint
from kcover.oracles.base import Oracle

PRECISION = 0.015  # of the optimum, that is left to sampling noise if the work allows
HITS_PER_NODE = 300  # with fewer, the bound fits the pool's noise by more than that
WORK = 1 << 28  # the most that is spent on the last pool


def optimum_uppers(
    problem: Oracle,
    ks: Sequence[int] | None,
    *,
    delta: float,
    seed: Any,
    threads: int,
    constraint: Constraint | None = None,
    settings: Settings = DEFAULTS,
) -> list[float]:
    """One bound for each k, which counts included nodes. They hold together with probability 1 - `delta`.

    `constraint` is that of the largest k. A budget, quotas or no `ks` give one bound: its own.
    """
    constraint = constraint or Constraint.of_size(problem.n, max(ks or ()))
    sizes = [constraint.k]
    if ks and type(constraint) is Constraint:
        sizes = [min(constraint.k, k - len(constraint.include)) for k in ks]
    run, distinct = Run(problem, constraint, delta=delta, seed=seed, threads=threads), sorted(set(sizes))
    with run.sampler:
        uppers = _uppers(run, distinct, settings)
    return [uppers[distinct.index(size)] for size in sizes]


def _uppers(run: Run, sizes: list[int], settings: Settings) -> list[float]:
    """Small pools, which spend no delta, find what the last should store and how large it must be."""
    pools = Pools(run, "optimum", settings, PRECISION)
    hits = np.maximum((ndtri(run.delta / len(sizes)) / PRECISION) ** 2, HITS_PER_NODE * np.array(sizes))
    last, smallest = False, sizes[0] if len(sizes) > 1 else None
    for number, pool in enumerate(pools, 2):
        choice = choose(pool, pools.shortlist(pool), pool.filter.hubs)
        if last:
            break
        covered = np.add(*choice.shortlist.prefix_coverages(choice.nodes))
        covered = np.maximum(1, covered[np.minimum(sizes, len(choice.nodes))])
        wanted = pool.draws * float((hits / covered).max())
        if whole := pools.all_hyperedges(wanted):
            shortlist, total, is_whole = all_hyperedges(run, *whole)
            bounds = _bounds(shortlist, greedy_order(run, shortlist), sizes)
            return np.minimum(1.0, (np.floor(bounds) if is_whole else bounds) / total).tolist()
        pools.set_filter(choice, wanted, smallest)
        wanted = pools.fitting_size(pool, min(wanted, pools.draws_in(WORK)))
        pools.size = pools.step_toward(pool, wanted)
        last = pools.size >= wanted and len(pools.filter.hubs) == len(pool.filter.hubs)
        last |= number == settings.max_rounds
    bounds = _bounds(choice.shortlist, choice.nodes, sizes).tolist()
    return [_upper(pool, bound, run.ledger.spend("size", run.delta / len(sizes))) for bound in bounds]


def _bounds(shortlist: Shortlist, order: list[int], sizes: list[int]) -> np.ndarray:
    if sizes != [shortlist.constraint.k]:
        return bounds_by_size(shortlist, order, sizes, PRECISION)
    tolerance = PRICE_TOLERANCE * PRECISION / 2
    prices = shortlist.relax(order, tolerance, shortlist.coverage(order) * (1 + tolerance)).prices
    return np.array([shortlist.dual_bound(prices).value()])


def _upper(pool: Pool, bound: float, delta: float) -> float:
    """The best set meets at most `bound` draws, which fall short of their mean by at most the margin."""
    chance = confidence.martingale_upper(min(pool.draws, math.floor(bound)), pool.draws, pool.draws, delta)
    return min(1.0, (bound + confidence.martingale_margin(min(0.5, chance), pool.draws, delta)) / pool.total)
