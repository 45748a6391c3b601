"""Greedy covers; ordering a set, and dropping the nodes that it can do without."""

import math
from collections.abc import Sequence

import numpy as np

from kcover.algorithms.exact.instance import NO_NODES, Instance
from kcover.constraints.base import Constraint
from kcover.constraints.capacity import FREE
from kcover.listed.weighted_rows import WeightedRows
from kcover.runtime.jit import tight_kernel
from kcover.sketch.full import PIECE
from kcover.sketch.gain_queue import node_of, remove_top, sift_down, tag
from kcover.sketch.greedy import greedy

SHARE_DISCOUNT = 0.99  # rounding ranks a node that the LP takes whole as if it cost this much less
EXCESS = 1e-9  # gain beyond what is wanted counts for so little that it only breaks ties
MISSED, COST_LEFT = 0, 1  # places in the greedy kernel's `amounts`


def greedy_cover(
    instance: Instance,
    max_missed: float,
    max_cost: float = math.inf,
    start: np.ndarray = NO_NODES,
    prices: np.ndarray | None = None,
) -> np.ndarray:
    """To `start`, add the most gain for cost until within `max_missed`, or nothing useful fits `max_cost`.

    Nodes are ranked as if they cost their `prices`, if those are given.
    """
    rows, columns = instance.rows, instance.columns
    covered = rows.hits(start) > 0
    prices = np.maximum(instance.costs if prices is None else prices, FREE)
    keys = rows.loads(~covered) / prices
    order = np.argsort(-keys, kind="stable")[: np.count_nonzero(keys)]
    keys, tags = keys[order], tag(order, None)  # in descending order, so a heap
    amounts = np.array([instance.missed(start) - max_missed, max_cost - instance.cost(start)])
    chosen, size, count = np.empty(len(keys), np.int64), len(keys), 0
    while size and amounts[MISSED] > 0:
        rows.watch(0)
        arrays = columns.offsets, columns.nodes, rows.weights, instance.costs, prices
        size, count = _add_best(*arrays, covered, keys, tags, size, amounts, chosen, count)
        if amounts[MISSED] <= 0:  # counted afresh, as subtracting heavy rows loses light ones
            amounts[MISSED] = instance.lost + rows.weights[~covered].sum() - max_missed
    return np.append(start, chosen[:count]).astype(np.int64)


def rounded(
    instance: Instance, shares: np.ndarray, max_missed: float, max_cost: float = math.inf
) -> np.ndarray:
    """Greedy, guided by a fractional solution."""
    prices = instance.costs * (1 - SHARE_DISCOUNT * shares)
    return pruned(instance, greedy_cover(instance, max_missed, max_cost, prices=prices), max_missed)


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
    _keep_all_needed(columns.offsets, columns.nodes, order.astype(np.int64), len(nodes), owners, owned, kept)
    return order[kept]


@tight_kernel
def _add_best(
    starts: np.ndarray,
    index: np.ndarray,
    weights: np.ndarray,
    costs: np.ndarray,
    prices: np.ndarray,
    covered: np.ndarray,
    keys: np.ndarray,
    tags: np.ndarray,
    size: int,
    amounts: np.ndarray,
    chosen: np.ndarray,
    count: int,
) -> tuple[int, int]:
    """Lazy greedy: keys only fall, so a root whose key has not fallen is the best. Returns size and count."""
    effort = 0
    while size and amounts[MISSED] > 0 and effort < PIECE:
        node, gain = node_of(tags[0]), 0.0
        own = index[starts[node] : starts[node + 1]]
        effort += len(own) + 32
        if costs[node] <= amounts[COST_LEFT]:
            for row in own:
                gain += 0.0 if covered[row] else weights[row]
        key = min(gain, amounts[MISSED] + EXCESS * gain) / prices[node]
        if 0 < key < keys[0]:
            sift_down(keys, tags, size, np.int64(0), key, tags[0])
        else:
            size = remove_top(keys, tags, size)
            if gain > 0:
                for row in own:
                    covered[row] = True
                amounts[MISSED] -= gain
                amounts[COST_LEFT] -= costs[node]
                chosen[count], count = node, count + 1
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
def _keep_all_needed(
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


def in_order_of_gain(
    sample: WeightedRows, include: np.ndarray, nodes: Sequence[int] | np.ndarray
) -> list[int]:
    """The nodes of `include` first. Then each of `nodes` adds the most of `sample` to those before it."""
    others = np.asarray(nodes, np.int32)
    others = others[~np.isin(others, include)]
    if len(others) < 2:
        return [*include.tolist(), *others.tolist()]
    own = sample.among(others, sample.hits(include) > 0).whole()
    every = Constraint.of_size(len(others), len(others))
    order = greedy(own.rows, every, weights=own.weights, watch=sample.watch).nodes
    return [*include.tolist(), *others[order].tolist()]
