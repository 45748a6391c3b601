"""Greedy covers; ordering a set, and dropping the nodes that it can do without."""

import math
from collections.abc import Sequence

import numpy as np

from kcover.algorithms.exact.instance import NO_NODES, Instance
from kcover.constraints.capacity import FREE
from kcover.listed.weighted_rows import WeightedRows
from kcover.runtime.jit import tight_kernel
from kcover.sketch.full import PIECE
from kcover.sketch.tournament import Tournament, make_tournament, winner

SHARE_DISCOUNT = 0.99  # rounding takes this fraction off the cost of a node that the LP takes whole
EXCESS = 1e-9  # gain beyond what is wanted counts for so little that it only breaks ties


def greedy_cover(
    instance: Instance, max_missed: float, start: np.ndarray = NO_NODES, prices: np.ndarray | None = None
) -> np.ndarray:
    """To `start`, add the most gain for cost until within `max_missed`. Any `prices` replace the costs."""
    rows, columns = instance.rows, instance.columns
    covered = rows.hits(start) > 0
    prices = np.maximum(instance.costs if prices is None else prices, FREE)
    queue = make_tournament(rows.loads(~covered) / prices)
    chosen, count = np.empty(instance.n, np.int64), 0
    # What is wanted is counted afresh, as subtracting heavy rows loses light ones.
    while winner(queue) >= 0 and (wanted := instance.lost + rows.weights[~covered].sum() - max_missed) > 0:
        rows.watch(0)
        arrays = columns.offsets, columns.nodes, rows.weights, prices, covered
        count = _add_best(*arrays, queue, chosen, count, wanted)
    return np.append(start, chosen[:count]).astype(np.int64)


def rounded(instance: Instance, shares: np.ndarray, max_missed: float) -> np.ndarray:
    """Greedy, guided by a fractional solution."""
    prices = instance.costs * (1 - SHARE_DISCOUNT * shares)
    return pruned(instance, greedy_cover(instance, max_missed, prices=prices), max_missed)


def pruned(instance: Instance, nodes: np.ndarray, max_missed: float | None = None) -> np.ndarray:
    """Drop nodes, the most costly first, while within `max_missed`; by default, while nothing is lost."""
    rows, columns = instance.rows, instance.columns
    hits = rows.hits(nodes)
    slack = 0.0 if max_missed is None else max(0.0, max_missed - instance.missed(nodes))
    order = np.lexsort((rows.loads(hits == 1)[nodes], -instance.costs[nodes]))
    kept = np.ones(len(nodes), np.bool_)
    _drop(columns.offsets, columns.nodes, rows.weights, hits, nodes.astype(np.int64), order, slack, kept)
    return nodes[kept]


def in_greedy_order(instance: Instance, nodes: np.ndarray, *, for_cost: bool) -> np.ndarray:
    """Each node has the most gain, or gain for cost, after those before it. Those that add none come last."""
    order = greedy_cover(instance.on(nodes), -math.inf, prices=None if for_cost else np.ones(len(nodes)))
    return np.append(nodes[order], np.delete(nodes, order))


def in_order_of_gain(
    sample: WeightedRows, include: np.ndarray, nodes: Sequence[int] | np.ndarray
) -> list[int]:
    """The nodes of `include` first. Then each of `nodes` adds the most of `sample` to those before it."""
    others = np.asarray(nodes, np.int32)
    others = others[~np.isin(others, include)]
    instance = Instance.of(sample, np.ones(sample.n), others, include)
    order = in_greedy_order(instance, np.arange(len(others)), for_cost=False)
    return [*include.tolist(), *others[order].tolist()]


def without_needless(
    rows: WeightedRows, nodes: np.ndarray, costs: np.ndarray, kept: np.ndarray
) -> np.ndarray:
    """`nodes` in their order, less those that add nothing to the others. Those in `kept` stay."""
    instance = Instance.of(rows, costs, np.setdiff1d(nodes, kept), kept)
    needed = instance.named(pruned(instance, np.arange(instance.n)))
    return nodes[np.isin(nodes, np.append(needed, kept))]


def extended(instance: Instance, nodes: np.ndarray, more: int) -> np.ndarray:
    """`nodes` and then greedy's next `more`, but for any that would make another needless."""
    rows, columns, kept = instance.rows, instance.columns, nodes.tolist()
    hits = rows.hits(nodes)
    owners = rows.sums(np.bincount(nodes, nodes, instance.n)).astype(np.int64)  # of rows with one hit
    owned = np.bincount(owners[hits == 1], minlength=instance.n)
    for node in greedy_cover(instance, instance.lost, nodes)[len(nodes) :][:more].tolist():
        own = columns.nodes[columns.offsets[node] : columns.offsets[node + 1]]
        losers, losses = np.unique(owners[own[hits[own] == 1]], return_counts=True)
        if (losses < owned[losers]).all():
            kept.append(node)
            owned[losers] -= losses
            hits[own] += 1
            owners[own] += node
            owned[node] = np.count_nonzero(hits[own] == 1)
    return np.array(kept, np.int64)


@tight_kernel
def _add_best(
    starts: np.ndarray,
    index: np.ndarray,
    weights: np.ndarray,
    prices: np.ndarray,
    covered: np.ndarray,
    queue: Tournament,
    chosen: np.ndarray,
    count: int,
    wanted: float,
) -> int:
    """Lazy greedy: keys only fall, so a winner whose key has not fallen is the best. Returns the count."""
    effort = 0
    while wanted > 0 and effort < PIECE:
        node = winner(queue)
        if node < 0:
            break
        own, gain = index[starts[node] : starts[node + 1]], 0.0
        effort += len(own) + 64
        for row in own:
            gain += 0.0 if covered[row] else weights[row]
        key = min(gain, wanted + EXCESS * gain) / prices[node]
        if key >= queue.gains[node, 0]:
            for row in own:
                covered[row] = True
            chosen[count], count, wanted, key = node, count + 1, wanted - gain, 0.0
        queue.gains[node, 0] = key
    return count


@tight_kernel
def _drop(
    starts: np.ndarray,
    index: np.ndarray,
    weights: np.ndarray,
    hits: np.ndarray,
    nodes: np.ndarray,
    order: np.ndarray,
    slack: float,
    kept: np.ndarray,
) -> None:
    """One pass is enough: losses only grow, and the slack only shrinks."""
    for place in order:
        own, loss = index[starts[nodes[place]] : starts[nodes[place] + 1]], 0.0
        for row in own:
            loss += weights[row] if hits[row] == 1 else 0.0
        if loss <= slack:
            kept[place], slack = False, slack - loss
            for row in own:
                hits[row] -= 1
