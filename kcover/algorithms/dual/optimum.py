"""Upper bounds on the optimum for many values of k, from one pool. Studies grade their entrants by them."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from scipy.special import ndtri

from kcover.algorithms.dual import focus
from kcover.algorithms.dual.planner import FIRST_POOL, MAX_ROUNDS, MOST_GROWTH
from kcover.algorithms.dual.pool import Focus, Pool, draw_pool
from kcover.algorithms.dual.rounds import stream_name
from kcover.algorithms.dual.search import greedy_table, search
from kcover.algorithms.dual.sizes import all_hyperedges, bands, without_rounding
from kcover.algorithms.run import Run
from kcover.bounds.confidence import exact_upper
from kcover.constraints.base import Constraint
from kcover.oracles.base import Oracle

PRECISION = 0.015  # of the optimum, that is left to sampling noise if the work allows
HITS_A_NODE = 300  # with fewer, the bound fits the pool's noise by more than that
WORK, DRAW_WORK = 1 << 28, 5  # the cap on the entries drawn for a pool, with each draw counted as some more
ATTEMPT_SHARE = 0.9  # of the delta that is left: a pool that overflows its space must be drawn again


def optimum_uppers(
    problem: Oracle,
    ks: Sequence[int] | None,
    *,
    delta: float,
    seed: Any,
    threads: int,
    constraint: Constraint | None = None,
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
        uppers = _uppers(run, distinct)
    return [uppers[distinct.index(size)] for size in sizes]


def _uppers(run: Run, sizes: list[int]) -> list[float]:
    """Small pools, which spend no delta, find what the last should store and how large it must be."""
    name, space, constraint = stream_name(run, "optimum"), focus.pool_space(run), run.constraint
    stored, listed = Focus.everything(run.oracle.n), run.oracle.listed
    least_hits = (ndtri(run.delta / len(sizes)) / PRECISION) ** 2
    size, needed, last, attempt = FIRST_POOL, least_hits, False, 0
    while True:
        if listed is not None and listed <= needed:
            if whole := all_hyperedges(run, space):
                return without_rounding(whole, _bounds(run, whole, sizes)[0]).tolist()
            listed = None
        ledger, attempt = run.ledger.part("last pool", last * ATTEMPT_SHARE * run.ledger.left), attempt + 1
        pool = draw_pool(run, f"{name} pool {attempt}", size, stored, space)
        bounds, nodes, least = _bounds(run, pool, sizes)
        if last and pool.complete:
            each = ledger.delta / len(sizes)
            return [exact_upper(math.floor(bound), size, ledger.spend("size", each)) for bound in bounds]

        shares = np.clip(bounds / pool.draws, 1 / pool.draws, 1)
        wanted = (np.maximum(least_hits * (1 - shares), HITS_A_NODE * np.array(sizes)) / shares).max()
        cut = stored.cut
        if sizes[0]:
            smallest = constraint if len(sizes) == 1 else replace(constraint, k=sizes[0])
            cut = focus.hubs(
                run, smallest, pool, nodes[: len(constraint.include) + sizes[0]], wanted, PRECISION
            )
        changed = len(cut) != len(stored.cut)
        stored = focus.thinned(constraint, pool, (), 0.0 if changed else least, cut)
        affordable = math.inf if changed else WORK / (DRAW_WORK + pool.entries / pool.draws)
        needed = max(1.0, min(max(wanted, FIRST_POOL), affordable, focus.most_draws(pool, stored, space)))
        if last:
            needed = max(1.0, min(needed, pool.draws / 2))
        last = needed <= MOST_GROWTH * pool.draws and (last or not changed or attempt > MAX_ROUNDS)
        size = math.ceil(needed if last else min(MOST_GROWTH * pool.draws, max(needed / 12, 2 * pool.draws)))
        if focus.is_small(pool, size, space):
            stored = Focus.everything(run.oracle.n, cut)
        del pool


def _bounds(run: Run, pool: Pool, sizes: list[int]) -> tuple[np.ndarray, list[int], np.ndarray | float]:
    """The dual bounds, good nodes for the largest size, and the load at which its LP takes a node."""
    constraint, cut = run.constraint, pool.focus.cut
    if sizes == [constraint.k]:
        found = search(run, constraint, pool, cut, PRECISION / 20)
        bound = found.table.priced(found.relaxation.prices, ()).bound()
        return np.array([bound]), found.nodes, found.table.least_load(found.relaxation, constraint)
    start, table = greedy_table(run, constraint, pool, cut)
    order, bounds, least = (
        start.nodes[len(constraint.include) :].tolist(),
        np.full(constraint.k + 1, np.inf),
        0.0,
    )
    bounds[0] = pool.met
    for band in bands(table, order, [size for size in sizes if size], PRECISION):
        bounds = np.minimum(bounds, band.table.priced(band.relaxation.prices, ()).bounds())
        least = band.relaxation.threshold
    return bounds[sizes], start.nodes.tolist(), least
