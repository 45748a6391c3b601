"""The stepwise heap: each node's coverage, and the figures that bounds need, at O(1) for each change.

Coverages move by one, so the heap keeps only the width of each step: `steps[c]` nodes have a coverage of
c or more. The largest coverage is the highest step, and the k largest sum to the total of min(k, steps[c]).
To name the best node it keeps a shelf of all those whose key (coverage per cost) is at or above a floor.
"""

from typing import NamedTuple

import numpy as np

from kcover.runtime.jit import inline, tight_kernel

U64 = np.uint64
CHOSEN, IGNORED = -1, -2  # in place of a coverage
COVERAGE, NEWEST = 0, 1  # columns of `cells`; NEWEST is the sketch's, and shares the cache line
TOP, TOP_K, SHELVED = range(3)  # `counts`: the largest coverage, the sum of the k largest, the shelf's size
FLOOR, DENSITY, PRICE, EXCESS = range(4)  # `reals`; the last three serve budgets:
# DENSITY is the largest key, and EXCESS the sum over nodes of max(0, coverage - PRICE * cost).


class Heap(NamedTuple):
    k: int
    cells: np.ndarray
    costs: np.ndarray  # empty: every node costs 1
    steps: np.ndarray
    shelf: np.ndarray
    counts: np.ndarray
    reals: np.ndarray


def make_heap(k: int, n: int, costs: np.ndarray | None) -> Heap:
    return Heap(
        k,
        np.zeros((n, 2), np.int32),
        np.zeros(0) if costs is None else np.array(costs, np.float64),
        np.zeros(64, np.int32),
        np.empty(n, np.int32),
        np.zeros(3, np.int64),
        np.array([np.inf, 0, 0, 0]),
    )


@inline
def key(heap: Heap, v: int) -> float:
    coverage = float(heap.cells[v, COVERAGE])
    return coverage / heap.costs[v] if len(heap.costs) else coverage


@inline
def _excess_step(heap: Heap, v: int, coverage: int) -> float:
    """What the last unit of this coverage adds to EXCESS."""
    return min(1.0, max(0.0, coverage - heap.reals[PRICE] * heap.costs[v]))


@inline
def increase(heap: Heap, v: int) -> None:
    before = key(heap, v)
    coverage = heap.cells[v, COVERAGE] + 1
    heap.cells[v, COVERAGE] = coverage
    heap.steps[U64(coverage)] += 1
    heap.counts[TOP_K] += heap.steps[U64(coverage)] <= heap.k
    if coverage > heap.counts[TOP]:
        heap.counts[TOP] = coverage
    after = key(heap, v)
    if (before < heap.reals[FLOOR]) & (heap.reals[FLOOR] <= after):
        heap.shelf[heap.counts[SHELVED]] = v
        heap.counts[SHELVED] += 1
    if len(heap.costs):
        heap.reals[DENSITY] = max(heap.reals[DENSITY], after)
        heap.reals[EXCESS] += _excess_step(heap, v, coverage)


@inline
def decrease(heap: Heap, v: int) -> None:
    """Call `settle` after a run of these."""
    coverage = heap.cells[v, COVERAGE]
    heap.cells[v, COVERAGE] = coverage - 1
    heap.counts[TOP_K] -= heap.steps[U64(coverage)] <= heap.k
    heap.steps[U64(coverage)] -= 1
    if len(heap.costs):
        heap.reals[EXCESS] -= _excess_step(heap, v, coverage)


@tight_kernel
def _sweep(heap: Heap) -> float:
    """Drop the nodes that have fallen below the floor, and return the largest key left."""
    size, largest = 0, 0.0
    for v in heap.shelf[: heap.counts[SHELVED]]:
        if key(heap, v) >= heap.reals[FLOOR]:
            heap.shelf[size] = v
            size, largest = size + 1, max(largest, key(heap, v))
    heap.counts[SHELVED] = size
    return largest


@tight_kernel
def _lower_floor(heap: Heap, room: float) -> bool:
    """Lower the floor to half the best key beneath it, among nodes that cost at most `room`, if any."""
    beneath = 0.0
    if len(heap.costs):
        for v in range(len(heap.cells)):
            if heap.costs[v] <= room and key(heap, v) < heap.reals[FLOOR]:
                beneath = max(beneath, key(heap, v))
    else:
        beneath = float(heap.counts[TOP])
    if beneath <= 0:
        return False
    heap.reals[FLOOR], size = beneath / 2, 0
    for v in range(len(heap.cells)):
        if key(heap, v) >= beneath / 2:
            heap.shelf[size] = v
            size += 1
    heap.counts[SHELVED] = size
    return True


@tight_kernel
def settle(heap: Heap) -> None:
    while heap.counts[TOP] and not heap.steps[heap.counts[TOP]]:
        heap.counts[TOP] -= 1
    heap.reals[DENSITY] = _sweep(heap)
    if not heap.counts[SHELVED] and _lower_floor(heap, np.inf):
        heap.reals[DENSITY] = _sweep(heap)


@tight_kernel
def best(heap: Heap, priority: np.ndarray, room: float) -> int:
    """The node with the largest key, then priority, then the least id, that costs at most `room`.

    It is -1 if no such node covers anything.
    """
    while True:
        found, found_rank = -1, (0.0, np.int64(0), np.int64(0))
        for v in heap.shelf[: heap.counts[SHELVED]]:
            rank = (key(heap, v), np.int64(priority[v]), -np.int64(v))
            if rank > found_rank and (not len(heap.costs) or heap.costs[v] <= room):
                found, found_rank = v, rank
        if found >= 0 or not _lower_floor(heap, room):
            return found


def reprice(heap: Heap, budget: float) -> None:
    """Set PRICE so that PRICE * budget + EXCESS, a bound at any price, is the fractional knapsack."""
    while True:
        nodes = heap.shelf[: heap.counts[SHELVED]]
        coverages, costs = heap.cells[nodes, COVERAGE], heap.costs[nodes]
        if costs.sum() > budget or not _lower_floor(heap, np.inf):
            break
    keys = coverages / costs
    order = np.argsort(-keys)
    split = int(np.searchsorted(np.cumsum(costs[order]), budget, side="right"))
    price = keys[order[split]] if split < len(nodes) else 0.0
    heap.reals[PRICE], heap.reals[EXCESS] = price, np.maximum(0, coverages - price * costs).sum()
    heap.reals[FLOOR] = max(heap.reals[FLOOR], price / 2)
    _sweep(heap)
