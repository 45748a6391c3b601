"""The reverse question: the fewest or cheapest nodes that cover a given fraction, and a bound on any that do.

Round j spends delta / (j (j + 1)). Half is for a fresh pool, whose dual bound rules out every lower cost.
Half is for fresh draws, which test the prefixes of one list of nodes. docs/exact.md has the proof.
"""

import math
from bisect import bisect_left
from dataclasses import replace

import numpy as np

from kcover.algorithms.dual.pool import Pool
from kcover.algorithms.dual.pools import Pools
from kcover.algorithms.dual.settings import DEFAULTS, Settings
from kcover.algorithms.exact.cheapest import AIM, ReachClaims, cheaper_cover, cheapest_cover
from kcover.algorithms.exact.covers import extended, greedy_cover, in_greedy_order, in_order_of_gain, pruned
from kcover.algorithms.run import Answer, Run
from kcover.bounds.confidence import exact_lower, exact_upper
from kcover.errors import InputError
from kcover.oracles.base import Stop

FIRST_POOL, GROWTH = 1024, 4
HITS_PER_NODE = 300  # that the last pool has, or more
PASSES = 200  # for a pool's bound
FEW_PASSES = 50  # for a pool whose noise alone keeps the aim out of reach
PRICE_TOLERANCE = 0.1  # the bound may stay below the pool's optimum by this share of what the aim allows
PREFIXES = 64  # as many as a draw can be tested against at once


def reach(run: Run, fraction: float, *, direct: bool = True, settings: Settings = DEFAULTS) -> Answer:
    """`run.details` keeps `fewest_possible`, or with costs `cheapest_possible`: None if no set will do."""
    pools = Pools(run, "reach", replace(settings, hub_cost=1.0), 1 - AIM, plain_first=FIRST_POOL)
    claims, last = ReachClaims(run, fraction), _last_size(run, fraction, 1, settings.reach_precision)
    if direct and (whole := pools.all_hyperedges(math.inf if run.ratio == 1 else last)):
        return cheapest_cover(claims, *whole)
    if fraction == 1:
        raise InputError("no sample can show that all is covered: ask to reach less than 1, such as 0.999")

    for j, pool in enumerate(pools, 1):
        share, hubs = run.delta / (2 * j * (j + 1)), pool.filter.hubs
        size, least_hits = pool.draws, 0
        if not pool.overflowed and not pools.out_of_time:  # its size was fixed, and it is all stored
            least_hits = _least_hits(fraction, pool.draws, run.ledger.spend(f"pool {j}", share))
        cover, order = _search(claims, pool, least_hits, share)
        chance = run.ledger.spend(f"validation {j}", share)
        if shown := _shortest_prefix(claims, f"{pools.name} validation {j}", order, size, chance, direct):
            first = np.array(shown[: len(run.constraint.include) + len(hubs)], np.int32)
            nodes = in_order_of_gain(pool.rows(), first, shown)
            claims.covered_by(nodes, _counted(run, nodes, direct) or fraction)
        if claims.met:
            return claims.ended(None)
        pools.check_time()

        last = _last_size(run, fraction, len(cover), settings.reach_precision)
        if direct and (whole := pools.all_hyperedges(last)):
            return cheapest_cover(ReachClaims(run, fraction), *whole)
        guide = np.array(cover[len(run.constraint.include) :], np.int32)
        pools.filter = replace(pools.filter, hubs=pools.hubs(pool, guide, GROWTH * size))
        pools.size = max(FIRST_POOL, int(pools.fitting_size(pool, GROWTH * size)))
        if size >= last or (pools.size < 1.5 * size and j > 2):
            break
    if direct and run.ratio is not None and (whole := pools.all_hyperedges(math.inf)):
        return cheapest_cover(ReachClaims(run, fraction), *whole)
    return claims.ended(f"the last pool had {size:,} draws, and only listed hyperedges give a proof")


def _last_size(run: Run, fraction: float, nodes: int, precision: float) -> float:
    """The pool past which more draws would gain little. Fewer hyperedges than that are listed."""
    rarer = min(fraction, 1 - fraction)
    if rarer == 0:
        return math.inf
    return max(-2 * math.log(run.delta) * (1 - rarer) / precision**2, HITS_PER_NODE * nodes) / rarer


def _least_hits(fraction: float, size: int, delta: float) -> int:
    """A set that covers `fraction` meets fewer of `size` draws with a chance of at most `delta`."""
    return bisect_left(range(size + 1), True, key=lambda hits: exact_upper(hits, size, delta) >= fraction)


def _passing_hits(fraction: float, size: int, delta: float) -> int:
    """So many of `size` draws show that a set covers `fraction`, but for a chance of `delta`."""
    return bisect_left(range(size + 1), True, key=lambda hits: exact_lower(hits, size, delta) >= fraction)


def _search(claims: ReachClaims, pool: Pool, least_hits: int, share: float) -> tuple[list[int], list[int]]:
    """Bound the cost of `least_hits` of the pool. Returns a cover of it, and a longer list to validate."""
    run, cut = claims.run, pool.filter.hubs
    instance, given = claims.instance(pool.rows()), [*run.constraint.include.tolist(), *cut.tolist()]
    open_weight = instance.missed(cut[:0])  # that of the draws that were stored
    max_missed = pool.cut + open_weight - _passing_hits(claims.fraction, pool.draws, share)
    max_missed, bounded_missed = max(max_missed, instance.lost), pool.cut + open_weight - least_hits
    nodes = pruned(instance, greedy_cover(instance, max_missed), max_missed)
    if not run.best.certified:
        run.offer(Answer(given + instance.named(nodes).tolist()))

    if bounded_missed < instance.lost:
        claims.at_least(math.inf)
    elif len(nodes):
        fewer = pruned(instance, nodes, bounded_missed)  # no bound passes their cost
        enough = instance.cost(fewer) * (1 - PRICE_TOLERANCE * (1 - claims.aim))
        best_bound, cost = claims.given + instance.cost(fewer), claims.given + instance.cost(nodes)
        passes = PASSES if best_bound >= claims.aim * cost else FEW_PASSES
        nodes, least = cheaper_cover(instance, nodes, max_missed, bounded_missed, enough, passes)
        claims.at_least(claims.given + least)

    nodes = in_greedy_order(instance, nodes, for_cost=True)
    order = given + instance.named(extended(instance, nodes, len(nodes) // 2 + 8)).tolist()
    return order[: len(given) + len(nodes)], order


def _counted(run: Run, nodes: list[int], direct: bool) -> float | None:
    oracle = run.oracle
    count = oracle.exact(np.array(nodes, np.int32)) if direct and oracle.total else None
    return None if count is None else min(1.0, count / (oracle.total or 1))


def _shortest_prefix(
    claims: ReachClaims, purpose: str, order: list[int], size: int, delta: float, direct: bool
) -> list[int]:
    """The fewest first nodes of `order` that are shown to cover the fraction, if they are cheapest yet."""
    run, fraction, costs = claims.run, claims.fraction, claims.costs[order].cumsum()
    longest = int(np.searchsorted(costs, claims.cost))
    shortest = min(1 + int(np.searchsorted(costs, claims.least)), len(order))
    shortest = max(shortest, len(run.constraint.include))
    if not 0 < shortest <= longest:
        return []
    if _counted(run, order, direct) is not None:
        lengths = list(range(shortest, longest + 1))
        at = bisect_left(lengths, fraction, key=lambda length: _counted(run, order[:length], True) or 0)
    else:
        lengths = np.unique(np.geomspace(shortest, longest, PREFIXES).round().astype(int)).tolist()
        stop = Stop(run.oracle, [order[:length] for length in lengths], keep=False)
        passed = np.zeros(PREFIXES + 1, np.int64)
        for block in run.draws(purpose, stop).take(size):  # a draw meets all prefixes from some length on
            passed += np.bincount(np.bitwise_count(block.met), minlength=PREFIXES + 1)
        hits = passed[len(lengths) : 0 : -1].cumsum().tolist()
        at = bisect_left(hits, _passing_hits(fraction, size, delta))
    return order[: lengths[at]] if at < len(lengths) else []
