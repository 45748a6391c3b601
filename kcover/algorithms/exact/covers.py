"""Greedy covers, and dropping the nodes that a set can do without."""

import math

import numpy as np

from kcover.algorithms.exact.instance import NO_NODES, Instance
from kcover.constraints.room import FREE
from kcover.listed.weighted_rows import WeightedRows
from kcover.runtime.jit import inline, tight_kernel
from kcover.sketch.full import PIECE

SHARE_DISCOUNT = 0.99  # rounding ranks a node that the LP takes whole as if it cost this much less
EXCESS = 1e-9  # gain beyond what is wanted counts for so little that it only breaks ties
MISSED, ROOM = 0, 1  # places in the greedy kernel's `amounts`


def greedy_cover(
    instance: Instance,
    spare: float,
    room: float = math.inf,
    start: np.ndarray = NO_NODES,
    prices: np.ndarray | None = None,
) -> np.ndarray:
    """To `start`, add the most gain for cost until at most `spare` is missed, or nothing useful fits `room`.

    Nodes are ranked as if they cost their `prices`, if those are given.
    """
    rows, columns = instance.rows, instance.columns
    covered = rows.hits(start) > 0
    prices = np.maximum(instance.costs if prices is None else prices, FREE)
    keys = rows.loads(~covered) / prices
    heap = np.argsort(-keys, kind="stable")[: np.count_nonzero(keys)]  # in descending order, so a heap
    amounts = np.array([instance.missed(start) - spare, room - instance.cost(start)])
    chosen, size, count = np.empty(len(heap), np.int64), len(heap), 0
    while size and amounts[MISSED] > 0:
        rows.watch(0)
        arrays = columns.offsets, columns.nodes, rows.weights, instance.costs, prices
        size, count = _add_best(*arrays, covered, keys, heap, size, amounts, chosen, count)
        if amounts[MISSED] <= 0:  # counted afresh, as subtracting heavy rows loses light ones
            amounts[MISSED] = instance.lost + rows.weights[~covered].sum() - spare
    return np.append(start, chosen[:count]).astype(np.int64)


def rounded(instance: Instance, shares: np.ndarray, spare: float, room: float = math.inf) -> np.ndarray:
    """Greedy, led by a fractional solution."""
    prices = instance.costs * (1 - SHARE_DISCOUNT * shares)
    return pruned(instance, greedy_cover(instance, spare, room, prices=prices), spare)


def pruned(instance: Instance, nodes: np.ndarray, spare: float | None = None) -> np.ndarray:
    """Drop nodes, dearest first, while at most `spare` is missed; by default, while nothing is lost."""
    rows, columns = instance.rows, instance.columns
    hits = rows.hits(nodes)
    slack = 0.0 if spare is None else max(0.0, spare - instance.missed(nodes))
    order = np.lexsort((rows.loads(hits == 1)[nodes], -instance.costs[nodes]))
    kept = np.ones(len(nodes), np.bool_)
    _drop(columns.offsets, columns.nodes, rows.weights, hits, nodes.astype(np.int64), order, slack, kept)
    return nodes[kept]


def in_greedy_order(instance: Instance, nodes: np.ndarray, *, for_cost: bool) -> np.ndarray:
    """Nodes of which none is needless: each has the most gain, or gain for cost, after those before it."""
    chosen = instance.on(np.sort(nodes))
    order = greedy_cover(chosen, -math.inf, prices=None if for_cost else np.ones(chosen.n))
    return np.sort(nodes)[order]


def without_needless(
    rows: WeightedRows, nodes: np.ndarray, costs: np.ndarray, kept: np.ndarray
) -> np.ndarray:
    """`nodes` in their order, less those that add nothing to the others. Those in `kept` stay."""
    instance = Instance.of(rows, costs, np.setdiff1d(nodes, kept), kept)
    needed = instance.named(pruned(instance, np.arange(instance.n)))
    return nodes[np.isin(nodes, np.append(needed, kept))]


def extended(instance: Instance, nodes: np.ndarray, more: int) -> np.ndarray:
    """`nodes` and then greedy's next `more`, but for any that would make another needless."""
    order, columns = greedy_cover(instance, instance.lost, start=nodes)[: len(nodes) + more], instance.columns
    owners, owned = np.full(len(instance.rows.rows), -1), np.zeros(instance.n, np.int64)
    kept = np.ones(len(order), np.bool_)
    _keep_harmless(columns.offsets, columns.nodes, order.astype(np.int64), len(nodes), owners, owned, kept)
    return order[kept]


@inline
def _sink(heap: np.ndarray, size: int, keys: np.ndarray) -> None:
    """Restore the heap below its root. Ties go to the smaller node."""
    node, place = heap[0], 0
    while 2 * place + 1 < size:
        child = 2 * place + 1
        if child + 1 < size and (keys[heap[child + 1]], heap[child]) > (keys[heap[child]], heap[child + 1]):
            child += 1
        if (keys[node], heap[child]) > (keys[heap[child]], node):
            break
        heap[place], place = heap[child], child
    heap[place] = node


@tight_kernel
def _add_best(
    starts: np.ndarray,
    index: np.ndarray,
    weights: np.ndarray,
    costs: np.ndarray,
    prices: np.ndarray,
    covered: np.ndarray,
    keys: np.ndarray,
    heap: np.ndarray,
    size: int,
    amounts: np.ndarray,
    chosen: np.ndarray,
    count: int,
) -> tuple[int, int]:
    """Lazy greedy: keys only fall, so a root whose key has not fallen is the best. Returns size and count."""
    effort = 0
    while size and amounts[MISSED] > 0 and effort < PIECE:
        node, gain = heap[0], 0.0
        own = index[starts[node] : starts[node + 1]]
        effort += len(own) + 32
        if costs[node] <= amounts[ROOM]:
            for row in own:
                gain += 0.0 if covered[row] else weights[row]
        key = min(gain, amounts[MISSED] + EXCESS * gain) / prices[node]
        if 0 < key < keys[node]:
            keys[node] = key
        else:
            size -= 1
            heap[0] = heap[size]
            if gain > 0:
                for row in own:
                    covered[row] = True
                amounts[MISSED] -= gain
                amounts[ROOM] -= costs[node]
                chosen[count], count = node, count + 1
        _sink(heap, size, keys)
    return size, count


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


@tight_kernel
def _keep_harmless(
    starts: np.ndarray,
    index: np.ndarray,
    order: np.ndarray,
    first: int,
    owners: np.ndarray,
    owned: np.ndarray,
    kept: np.ndarray,
) -> None:
    """A row's owner is the only node that covers it; -1 if none does, and -2 if several do."""
    for place in range(len(order)):
        node = order[place]
        own = index[starts[node] : starts[node + 1]]
        for row in own:
            if owners[row] >= 0:
                owned[owners[row]] -= 1
                if place >= first and owned[owners[row]] == 0:
                    kept[place] = False
        for row in own:
            if kept[place]:
                owned[node] += owners[row] == -1
                owners[row] = node if owners[row] == -1 else -2
            elif owners[row] >= 0:
                owned[owners[row]] += 1
