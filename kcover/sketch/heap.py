"""The stepwise heap: each node's coverage, and the figures that bounds need, at O(1) for each change.

Coverages move by one, so the heap keeps only the width of each step: `steps[c]` nodes have a coverage of
c or more. The largest coverage is the highest step, and the k largest sum to the total of min(k, steps[c]).
To name the best node, those whose key (coverage per cost) is at or above a floor play a tournament. Its
place 1 holds the winner's key and tag (gain_queue.py), places 2p and 2p + 1 the two that met at p, and its
second half the winner of each run of nodes. A rise is entered at once, and a fall when it reaches the top.

Other constraints than k alone have thresholds. Whatever these are, no allowed set covers more than BASE,
the most that its nodes' thresholds add up to, plus EXCESS, the sum of all coverages above their thresholds.
"""

from typing import Any, NamedTuple

import numpy as np

from kcover.constraints.capacity import Capacity, fits
from kcover.constraints.quotas import Quotas
from kcover.runtime.jit import inline, tight_kernel
from kcover.runtime.random import U64
from kcover.sketch.gain_queue import LOW, beats

RUN = 32  # consecutive nodes, whose coverages fill four cache lines
CHOSEN, IGNORED = -1, -2  # in place of a coverage
COVERAGE, NEWEST = 0, 1  # columns of `cells`; NEWEST is the sketch's, and shares the cache line
TOP, TOP_K = range(2)  # `counts`: the largest coverage, and the sum of the k largest
FLOOR, BASE, EXCESS, DENSITY, ABOVE, NOT_BELOW = range(6)  # `reals`; the last three serve budgets:
# the largest key, and the cost of the nodes whose keys are above the threshold, or not below it.
TINY = float(np.finfo(np.float64).tiny)  # a floor beneath every positive key
FITTING, EVERY = range(2)  # the tournaments: of nodes that still fit and, under a budget, of all


class Heap(NamedTuple):
    k: int
    capacity: Capacity
    cells: np.ndarray
    priority: np.ndarray
    steps: np.ndarray
    thresholds: np.ndarray  # of keys: none for k alone, one for a budget, or else one for each group
    keys: np.ndarray  # [tournament, place]
    tags: np.ndarray
    counts: np.ndarray
    reals: np.ndarray


def make_heap(k: int, capacity: Capacity, priority: np.ndarray) -> Heap:
    cells, steps, unset = np.zeros((len(priority), 2), np.int32), np.zeros(64, np.int32), np.zeros((0, 0))
    thresholds = np.zeros(1 if len(capacity.costs) else len(capacity.held))
    counts, reals = np.zeros(2, np.int64), np.zeros(6)
    heap = Heap(k, capacity, cells, priority, steps, thresholds, unset, unset, counts, reals)
    return with_tournaments(heap)


def with_tournaments(heap: Heap) -> Heap:
    """New ones, if the nodes have outgrown the old. They are filled in when the best node is next wanted."""
    shape = 2 if len(heap.capacity.costs) else 1, 2 << (len(heap.cells) // RUN).bit_length()
    if shape == heap.keys.shape:
        return heap
    heap.reals[FLOOR] = np.inf
    return heap._replace(keys=np.zeros(shape), tags=np.zeros(shape, np.int64))


@inline
def _key(heap: Heap, v: int, coverage: int) -> float:
    return coverage / heap.capacity.costs[v] if len(heap.capacity.costs) else float(coverage)


@inline
def _tag(heap: Heap, v: int) -> Any:
    return (np.int64(heap.priority[v]) << 31) + (LOW - np.int64(v))


@inline
def _place(heap: Heap, v: int) -> int:
    return heap.keys.shape[1] // 2 + np.int64(v) // RUN


@inline
def _play(keys: np.ndarray, tags: np.ndarray, at: int) -> None:
    winner = 2 * at + beats(keys[2 * at + 1], tags[2 * at + 1], keys[2 * at], tags[2 * at])
    keys[at], tags[at] = keys[winner], tags[winner]


@tight_kernel
def _enter(keys: np.ndarray, tags: np.ndarray, which: int, at: int, key: float, tagged: int) -> None:
    """A node of the run at this place has risen, in the tournament `which`."""
    while at and beats(key, tagged, keys[which, at], tags[which, at]):
        keys[which, at], tags[which, at], at = key, tagged, at // 2


@inline
def _count_step(heap: Heap, v: int, coverage: int, sign: float) -> None:
    """Add what the last unit of this coverage does to the figures that depend on thresholds, or take it."""
    costs = heap.capacity.costs
    if len(costs):
        threshold, before, after = heap.thresholds[0], _key(heap, v, coverage - 1), _key(heap, v, coverage)
        if after < threshold:
            return
        heap.reals[ABOVE] += sign * costs[v] * (before <= threshold < after)
        heap.reals[NOT_BELOW] += sign * costs[v] * (before < threshold)
        over = coverage - threshold * costs[v]
    else:
        over = coverage - heap.thresholds[heap.capacity.group[v]]
    heap.reals[EXCESS] += sign * min(1.0, max(0.0, over))


@inline
def increase(heap: Heap, v: int) -> None:
    coverage = heap.cells[v, COVERAGE] + 1
    heap.cells[v, COVERAGE] = coverage
    heap.steps[U64(coverage)] += 1
    heap.counts[TOP_K] += heap.steps[U64(coverage)] <= heap.k
    if coverage > heap.counts[TOP]:
        heap.counts[TOP] = coverage
    key = _key(heap, v, coverage)
    if key >= heap.reals[FLOOR]:
        at = _place(heap, v)
        if key >= heap.keys[FITTING, at]:
            _enter(heap.keys, heap.tags, np.int64(FITTING), at, key, _tag(heap, v))
        if len(heap.keys) > EVERY:
            _enter(heap.keys, heap.tags, np.int64(EVERY), at, key, _tag(heap, v))
    if len(heap.thresholds):
        heap.reals[DENSITY] = max(heap.reals[DENSITY], key)
        _count_step(heap, v, coverage, 1.0)


@inline
def decrease(heap: Heap, v: int) -> None:
    """Call `settle` after a run of these."""
    coverage = heap.cells[v, COVERAGE]
    heap.cells[v, COVERAGE] = coverage - 1
    heap.counts[TOP_K] -= heap.steps[U64(coverage)] <= heap.k
    heap.steps[U64(coverage)] -= 1
    if len(heap.thresholds):
        _count_step(heap, v, coverage, -1.0)


@tight_kernel
def _play_run(heap: Heap, which: int, at: int) -> None:
    first, most, winner = (at - heap.keys.shape[1] // 2) * RUN, 0.0, np.int64(0)
    for v in range(first, min(first + RUN, len(heap.cells))):
        if heap.cells[v, COVERAGE] > 0 and (which == EVERY or fits(heap.capacity, v)):
            key = _key(heap, v, heap.cells[v, COVERAGE])
            if key >= most and beats(key, _tag(heap, v), most, winner):
                most, winner = key, _tag(heap, v)
    heap.keys[which, at], heap.tags[which, at] = most, winner


@tight_kernel
def _replay(heap: Heap) -> None:
    runs = heap.keys.shape[1] // 2
    for which in range(len(heap.keys)):
        for at in range(2 * runs - 1, 0, -1):
            if at >= runs:
                _play_run(heap, which, at)
            else:
                _play(heap.keys[which], heap.tags[which], at)


@tight_kernel
def _winner(heap: Heap, which: int) -> int:
    """The node with the largest key, then priority, then the least id; -1 if none covers anything."""
    keys, tags = heap.keys[which], heap.tags[which]
    while heap.counts[TOP]:
        if keys[1] < heap.reals[FLOOR] and heap.reals[FLOOR] > TINY:  # keys below the floor were not entered
            _replay(heap)
            heap.reals[FLOOR] = max(TINY, min(heap.reals[FLOOR], keys[1] / 2))
        if keys[1] == 0:
            break
        v = LOW - (tags[1] & LOW)
        if _key(heap, v, heap.cells[v, COVERAGE]) == keys[1] and (which == EVERY or fits(heap.capacity, v)):
            return v
        at = _place(heap, v)
        _play_run(heap, which, at)
        while at > 1:
            at //= 2
            _play(keys, tags, at)
    return -1


@tight_kernel
def best(heap: Heap) -> int:
    """The winner among the nodes that still fit."""
    return _winner(heap, np.int64(FITTING))


@tight_kernel
def settle(heap: Heap) -> None:
    while heap.counts[TOP] and not heap.steps[heap.counts[TOP]]:
        heap.counts[TOP] -= 1
    if len(heap.keys) > EVERY:
        heap.reals[DENSITY] = heap.keys[EVERY, 1] if _winner(heap, np.int64(EVERY)) >= 0 else 0.0


def reprice_budget(heap: Heap, budget: float) -> None:
    """Set the threshold at which BASE + EXCESS is least, and so is the fractional knapsack."""
    reals, runs = heap.reals, heap.keys[EVERY, heap.keys.shape[1] // 2 :]
    if reals[ABOVE] <= budget <= reals[NOT_BELOW]:
        return
    for _ in range(2):  # the nodes above the floor usually fill the budget; if not, all are looked at
        nodes = (np.flatnonzero(runs >= reals[FLOOR])[:, None] * RUN + np.arange(RUN)).ravel()
        nodes = nodes[nodes < len(heap.cells)]
        nodes = nodes[heap.cells[nodes, COVERAGE] / heap.capacity.costs[nodes] >= reals[FLOOR]]
        coverages, costs = heap.cells[nodes, COVERAGE], heap.capacity.costs[nodes]
        if costs.sum() > budget or reals[FLOOR] == TINY:
            break
        reals[FLOOR] = TINY
        _replay(heap)
    keys = coverages / costs
    order = np.argsort(-keys)
    split = int(np.searchsorted(np.cumsum(costs[order]), budget, side="right"))
    threshold = heap.thresholds[0] = keys[order[split]] if split < len(nodes) else 0.0
    reals[BASE], reals[EXCESS] = threshold * budget, np.maximum(0, coverages - threshold * costs).sum()
    reals[ABOVE] = costs[keys > threshold].sum()
    reals[NOT_BELOW] = costs[keys >= threshold].sum() if threshold else np.inf
    reals[FLOOR] = max(reals[FLOOR], threshold / 2)


def reprice_quotas(heap: Heap, quotas: Quotas) -> None:
    """Set the thresholds at which BASE + EXCESS is least. Only the nodes near or above them are sorted."""
    floors, found = 0.75 * heap.thresholds, np.empty(len(heap.cells), np.int32)
    while True:
        nodes = found[: _above(heap, floors, found)]
        coverages, groups = heap.cells[nodes, COVERAGE].astype(np.float64), heap.capacity.group[nodes]
        load, heap.thresholds[:] = quotas.max_load_by_group(coverages, groups)
        if (heap.thresholds >= floors).all():  # so no other node is above its threshold
            break
        floors = np.minimum(floors, heap.thresholds)
    excess = np.maximum(0, coverages - heap.thresholds[groups]).sum()
    heap.reals[BASE], heap.reals[EXCESS] = load - excess, excess


@tight_kernel
def _above(heap: Heap, floors: np.ndarray, found: np.ndarray) -> int:
    """List the nodes whose coverage is at or above their group's floor, and not 0. Returns how many."""
    count = 0
    for v in range(len(heap.cells)):
        found[U64(count)], coverage = v, heap.cells[U64(v), COVERAGE]
        count += (coverage > 0) & (coverage >= floors[U64(heap.capacity.group[U64(v)])])
    return count
