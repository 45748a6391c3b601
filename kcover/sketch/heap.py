"""The stepwise heap: each node's coverage, and the figures that bounds need, at O(1) for each change.

Coverages move by one, so the heap keeps only the width of each step: `steps[c]` nodes have a coverage of
c or more. The largest coverage is the highest step, and the k largest sum to the total of min(k, steps[c]).
A tournament names the best node. Its floor is kept near the top, so that few rises have to be entered.

Other constraints than k alone have thresholds. Whatever these are, no allowed set covers more than BASE,
the most that its nodes' thresholds add up to, plus EXCESS, the sum of all coverages above their thresholds.
"""

from typing import NamedTuple

import numpy as np

from kcover.constraints.base import Constraint
from kcover.constraints.quotas import Quotas
from kcover.runtime.jit import inline, tight_kernel
from kcover.runtime.random import U64
from kcover.sketch.tournament import POSITIVE, RUN, Tournament, enter, key_of, make_tournament, replay, winner

ROUNDING = 1e-6  # added to a bound from thresholds, so that floating point never takes it below the truth
CHOSEN, IGNORED = -1, -2  # in place of a coverage
COVERAGE, NEWEST = 0, 1  # columns of `cells`; NEWEST is the sketch's, and shares the cache line
TOP, TOP_K = range(2)  # `counts`: the largest coverage, and the sum of the k largest
BASE, EXCESS, DENSITY, ABOVE, NOT_BELOW = range(5)  # `reals`; the last three serve budgets:
# the largest key, and the cost of the nodes whose keys are above the threshold, or not below it.


class Heap(NamedTuple):
    k: int
    budget: float
    top_k: bool  # the bound is the top-k one, or else the requirement bound
    pads: bool  # nodes that cover nothing are chosen when no other is left
    cells: np.ndarray
    steps: np.ndarray
    thresholds: np.ndarray  # of keys: none for k alone, one for a budget, or else one for each group
    counts: np.ndarray
    reals: np.ndarray
    fitting: Tournament  # of the nodes that still fit,
    every: Tournament  # and under a budget of all


def make_heap(constraint: Constraint, priority: np.ndarray, top_k: bool, pads: bool) -> Heap:
    capacity, cells = constraint.new_capacity(), np.zeros((len(priority), 2), np.int32)
    cells[np.flatnonzero(~constraint.open), COVERAGE] = IGNORED
    cells[constraint.include, COVERAGE] = CHOSEN
    fitting = make_tournament(cells, priority, capacity.costs, capacity, floor=np.inf)
    budgeted = constraint.budget is not None
    return Heap(
        k=constraint.k,
        budget=constraint.knapsack.limit if budgeted else 0.0,  # with room for the nodes that cost nothing
        top_k=top_k,
        pads=pads,
        cells=cells,
        steps=np.zeros(64, np.int32),
        thresholds=np.zeros(1 if budgeted else len(capacity.held)),
        counts=np.zeros(2, np.int64),
        reals=np.zeros(5),
        fitting=fitting,
        every=make_tournament(cells, priority, capacity.costs, floor=np.inf) if budgeted else fitting,
    )


@inline
def _count_step(heap: Heap, v: int, coverage: int, sign: float) -> None:
    """Add what the last unit of this coverage does to the figures that depend on thresholds, or take it."""
    costs = heap.fitting.costs
    if len(costs):
        threshold, before, after = heap.thresholds[0], (coverage - 1) / costs[v], coverage / costs[v]
        if after < threshold:
            return
        heap.reals[ABOVE] += sign * costs[v] * (before <= threshold < after)
        heap.reals[NOT_BELOW] += sign * costs[v] * (before < threshold)
        over = coverage - threshold * costs[v]
    else:
        over = coverage - heap.thresholds[heap.fitting.capacity.group[v]]
    heap.reals[EXCESS] += sign * min(1.0, max(0.0, over))


@inline
def increase(heap: Heap, v: int) -> None:
    coverage = heap.cells[v, COVERAGE] + 1
    heap.cells[v, COVERAGE] = coverage
    heap.steps[U64(coverage)] += 1
    heap.counts[TOP_K] += heap.steps[U64(coverage)] <= heap.k
    if coverage > heap.counts[TOP]:
        heap.counts[TOP] = coverage
    key = key_of(heap.fitting, v, coverage)
    enter(heap.fitting, v, key)
    if len(heap.fitting.costs):
        enter(heap.every, v, key)
        heap.reals[DENSITY] = max(heap.reals[DENSITY], key)
    if len(heap.thresholds):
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


@inline
def settle(heap: Heap) -> None:
    while heap.counts[TOP] and not heap.steps[heap.counts[TOP]]:
        heap.counts[TOP] -= 1
    if len(heap.fitting.costs):
        heap.reals[DENSITY] = heap.every.keys[1] if best(heap.every, heap.pads) >= 0 else 0.0


@tight_kernel
def best(queue: Tournament, pads: bool) -> int:
    """The winner, or -1. The floor comes down when no node is left above it."""
    if winner(queue) < 0 and queue.floor[0] > POSITIVE:
        replay(queue, POSITIVE)
        queue.floor[0] = max(POSITIVE, queue.keys[1] / 2)
    if winner(queue) < 0 and pads and queue.floor[0] > 0:
        replay(queue, 0.0)
    return winner(queue)


@inline
def bound(heap: Heap, hits: int) -> tuple[float, bool]:
    """`hits` plus the most that an allowed set adds, and whether repricing might lower that."""
    counts, reals = heap.counts, heap.reals
    if not len(heap.thresholds):
        return float(hits + (counts[TOP_K] if heap.top_k else heap.k * counts[TOP])), False
    if not heap.top_k:
        return hits + heap.budget * reals[DENSITY] + ROUNDING, False
    is_least = len(heap.fitting.costs) > 0 and reals[ABOVE] <= heap.budget <= reals[NOT_BELOW]
    return hits + (reals[BASE] + reals[EXCESS]) + ROUNDING, not is_least


def reprice_budget(heap: Heap) -> None:
    """Set the threshold at which BASE + EXCESS is least, and so is the fractional knapsack."""
    every, reals = heap.every, heap.reals
    while True:  # the nodes above the floor usually fill the budget; if not, all are looked at
        runs = np.flatnonzero(every.keys[len(every.keys) // 2 :] >= every.floor[0])
        nodes = (runs[:, None] * RUN + np.arange(RUN)).ravel()
        nodes = nodes[nodes < len(heap.cells)]
        nodes = nodes[heap.cells[nodes, COVERAGE] / every.costs[nodes] >= every.floor[0]]
        coverages, costs = heap.cells[nodes, COVERAGE], every.costs[nodes]
        if costs.sum() > heap.budget or every.floor[0] == POSITIVE:
            break
        replay(every, POSITIVE)
    keys = coverages / costs
    order = np.argsort(-keys)
    split = int(np.searchsorted(np.cumsum(costs[order]), heap.budget, side="right"))
    threshold = heap.thresholds[0] = keys[order[split]] if split < len(nodes) else 0.0
    reals[BASE], reals[EXCESS] = threshold * heap.budget, np.maximum(0, coverages - threshold * costs).sum()
    reals[ABOVE] = costs[keys > threshold].sum()
    reals[NOT_BELOW] = costs[keys >= threshold].sum() if threshold else np.inf
    every.floor[0] = max(every.floor[0], threshold / 2)


def reprice_quotas(heap: Heap, quotas: Quotas) -> None:
    """Set the thresholds at which BASE + EXCESS is least. Only the nodes near or above them are sorted."""
    floors, found = 0.75 * heap.thresholds, np.empty(len(heap.cells), np.int32)
    while True:
        nodes = found[: _above(heap.cells, quotas.group, floors, found)]
        coverages, groups = heap.cells[nodes, COVERAGE].astype(np.float64), quotas.group[nodes]
        load, heap.thresholds[:] = quotas.max_load_by_group(coverages, groups)
        if (heap.thresholds >= floors).all():  # so no other node is above its threshold
            break
        floors = np.minimum(floors, heap.thresholds)
    excess = np.maximum(0, coverages - heap.thresholds[groups]).sum()
    heap.reals[BASE], heap.reals[EXCESS] = load - excess, excess


@tight_kernel
def _above(cells: np.ndarray, group: np.ndarray, floors: np.ndarray, found: np.ndarray) -> int:
    """List the nodes whose coverage is at or above their group's floor, and not 0. Returns how many."""
    count = 0
    for v in range(len(cells)):
        found[U64(count)], coverage = v, cells[U64(v), COVERAGE]
        count += (coverage > 0) & (coverage >= floors[U64(group[U64(v)])])
    return count
