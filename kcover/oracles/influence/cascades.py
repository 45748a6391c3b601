"""Cascades run forwards from given seeds. The mean share that they reach is the seeds' coverage.

Where coverage is small, nearly every reverse draw misses the seeds, while one cascade says much.
"""

from typing import Any

import numpy as np

from kcover.data.graph import Graph, Rows, frozen
from kcover.oracles import bitset
from kcover.oracles.base import Scratch
from kcover.oracles.influence import live_arcs
from kcover.oracles.influence.live_arcs import Arcs, next_live, prefetch_row
from kcover.oracles.random import U64, draw_state, exponential
from kcover.runtime.jit import prefetch, tight_kernel

WINDOW = 64  # live arcs that are gathered before they are followed
IC_HAZARDS = -1  # a mode of out-arcs only: `listed` holds running sums of hazards within each row
CERTAIN = 40.0  # the hazard of a probability of 1: 1 - exp(-40) rounds to it
ALONE, JOINED, WORK = range(3)  # the columns of a trace
NOBODY = Rows(np.zeros(1), np.zeros(0))
UNCOUNTED = np.zeros(0, np.int64)


class Cascades:
    """`incoming` holds the probabilities, as the reverse draws see them."""

    def __init__(
        self, graph: Graph, incoming: Arcs, node_weights: np.ndarray | None, steps: int | None = None
    ) -> None:
        self.graph, self.incoming = graph, incoming
        self.deadline = graph.n if steps is None else min(steps, graph.n)  # no cascade lasts n steps
        self.outgoing = _outgoing(graph, incoming)
        self.worth = frozen(() if node_weights is None else node_weights / node_weights.sum(), np.float64)
        self._scratch = Scratch(_work_arrays, graph.n)

    def reach(self, seeds: Any, key: np.uint64, start: int, end: int) -> np.ndarray:
        """The share of the nodes, or of their weight, that cascades `start` to `end` of the stream reach."""
        return self.trace(seeds, key, start, end)[:, ALONE].copy()

    def visits(self, seeds: Any, key: np.uint64, start: int, end: int) -> np.ndarray:
        """For each node, how many of those cascades reach it."""
        visits = np.zeros(self.graph.n, np.int64)
        self.trace(seeds, key, start, end, NOBODY, visits)
        return visits

    def trace(
        self,
        seeds: Any,
        key: np.uint64,
        start: int,
        end: int,
        joiners: Rows = NOBODY,
        visits: np.ndarray = UNCOUNTED,
    ) -> np.ndarray:
        """A row for each cascade: its share; its share if the nodes of `joiners` then start too; its work.

        Row i of `joiners`, if there is one, belongs to cascade `start` + i.
        """
        traces, distinct = np.empty((end - start, 3)), frozen(np.unique(seeds), np.int32)
        starters = distinct, joiners.offsets, joiners.nodes
        model = self.outgoing, self.incoming, self.deadline, self.worth
        _spread(key, start, *starters, *model, *self._scratch.get(), traces, visits)
        return traces


def _work_arrays(n: int) -> tuple[Any, ...]:
    return bitset.empty(n), np.empty(n + 1, np.int32), np.empty(WINDOW, np.int64)


def _outgoing(graph: Graph, arcs: Arcs) -> Arcs:
    """The same arcs and probabilities, listed by tail. Under LT the probabilities stay with the heads."""
    if arcs.mode == live_arcs.IC_CONSTANT or arcs.mode >= live_arcs.LT_WC:
        return arcs._replace(offsets=graph.outgoing.offsets, tails=graph.outgoing.nodes)
    # Runs of arcs with one head and one probability.
    starts, heads, degrees = arcs.offsets, np.arange(graph.n), graph.incoming.sizes()
    if arcs.mode == live_arcs.IC_TRIVALENCY:
        heads, values = heads.repeat(3), np.zeros(0)
    elif arcs.mode == live_arcs.IC_WC:
        values = _hazards(1 / np.maximum(degrees, 1))
    else:
        starts, heads, values = np.arange(graph.arcs + 1), heads.repeat(degrees), _hazards(arcs.listed)
    offsets, ends = np.zeros(arcs.groups * graph.n + 2, np.int64), np.empty(graph.arcs, np.int32)
    listed = np.empty(graph.arcs if len(values) else 0)
    _turn(frozen(starts, np.int64), arcs.tails, heads, values, arcs.groups, offsets, ends, listed)
    if len(values):
        live_arcs.running_sums(frozen(offsets[:-1], np.int64), listed)
    mode = IC_HAZARDS if len(values) else arcs.mode
    arrays = frozen(offsets[:-1], np.int64), frozen(ends, np.int32), frozen(listed, np.float64)
    return Arcs(mode, arcs.groups, *arrays, 0.0)


def _hazards(probabilities: np.ndarray) -> np.ndarray:
    with np.errstate(divide="ignore"):
        return np.minimum(CERTAIN, -np.log1p(-probabilities))


@tight_kernel
def _turn(
    starts: np.ndarray,
    tails: np.ndarray,
    heads: np.ndarray,
    values: np.ndarray,
    groups: int,
    offsets: np.ndarray,
    ends: np.ndarray,
    listed: np.ndarray,
) -> None:
    """A counting sort of the runs' arcs by tail and group."""
    for run in range(len(heads)):
        for arc in range(starts[run], starts[run + 1]):
            offsets[U64(groups * np.int64(tails[U64(arc)]) + run % groups + 2)] += 1
    for row in range(2, len(offsets)):
        offsets[row] += offsets[row - 1]
    for run in range(len(heads)):
        for arc in range(starts[run], starts[run + 1]):
            row = U64(groups * np.int64(tails[U64(arc)]) + run % groups + 1)
            ends[U64(offsets[row])] = heads[run]
            if len(values):
                listed[U64(offsets[row])] = values[run]
            offsets[row] += 1


@tight_kernel
def _independent(
    state: np.uint64,
    arcs: Arcs,
    active: np.ndarray,
    queue: np.ndarray,
    found: np.ndarray,
    head: int,
    last: int,
    end: int,
) -> tuple[np.uint64, int]:
    """IC: try each arc out of `queue[head:last]` once. Returns the state, and how many nodes are active."""
    resume = 0
    while head < min(last, end):
        total = 0
        while head < min(last, end) and total < WINDOW:
            prefetch_row(arcs, queue[U64(min(head + 8, end - 1))])
            state, arc, live, resume = next_live(state, arcs, U64(queue[U64(head)]), resume)
            found[U64(total)] = arc
            prefetch(arcs.tails, arc * live)
            total += live
            head += resume == 0
        for j in range(total):
            queue[U64(end)] = v = arcs.tails[U64(found[j])]
            end += bitset.insert(active, v)
    return state, end


@tight_kernel
def _by_hazards(
    state: np.uint64,
    arcs: Arcs,
    active: np.ndarray,
    queue: np.ndarray,
    found: np.ndarray,
    head: int,
    last: int,
    end: int,
) -> tuple[np.uint64, int]:
    """The same, by exponential steps along the arcs, which lie end to end, each as long as its hazard."""
    sums, passed = arcs.listed, 0  # `passed` arcs of the node at `head` have been tried
    state, x = exponential(state)
    while head < min(last, end):
        total = 0
        while head < min(last, end) and total < WINDOW:
            prefetch(arcs.offsets, queue[U64(min(head + 12, end - 1))])
            soon = U64(queue[U64(min(head + 5, end - 1))])
            prefetch(sums, arcs.offsets[soon])
            prefetch(sums, arcs.offsets[soon + U64(1)] - 1)
            v = U64(queue[U64(head)])
            first, after = arcs.offsets[v], arcs.offsets[v + U64(1)]
            length = sums[U64(after - 1)] if first < after else 0.0
            if x >= length:
                x, head, passed = x - length, head + 1, 0
                continue
            arc, left = first + passed, after - first - passed
            while left > 1:  # find the first arc that ends beyond x
                half = left >> 1
                arc, left = arc + half * (sums[U64(arc + half - 1)] <= x), left - half
            found[U64(total)], total, passed = arc, total + 1, arc + 1 - first
            prefetch(arcs.tails, arc)
            state, x = exponential(state)
            x += sums[U64(arc)]
        for j in range(total):
            queue[U64(end)] = u = arcs.tails[U64(found[j])]
            prefetch(arcs.offsets, u)
            end += bitset.insert(active, u)
    return state, end


@tight_kernel
def _threshold(
    state: np.uint64,
    outgoing: Arcs,
    incoming: Arcs,
    active: np.ndarray,
    queue: np.ndarray,
    head: int,
    last: int,
    end: int,
) -> int:
    """LT: each node listens to at most one in-arc, which the cascade's state and the node fix."""
    while head < min(last, end):
        u = queue[head]
        for v in outgoing.tails[outgoing.offsets[u] : outgoing.offsets[u + 1]]:
            if not bitset.has(active, v):
                _, arc, live, _ = next_live(draw_state(state, v), incoming, v, 0)
                if live and incoming.tails[arc] == u:
                    queue[end] = v
                    end += bitset.insert(active, v)
        head += 1
    return end


@tight_kernel
def _spread(
    key: np.uint64,
    start: int,
    seeds: np.ndarray,
    offsets: np.ndarray,
    joiners: np.ndarray,
    outgoing: Arcs,
    incoming: Arcs,
    deadline: int,
    worth: np.ndarray,
    active: np.ndarray,
    queue: np.ndarray,
    found: np.ndarray,
    traces: np.ndarray,
    visits: np.ndarray,
) -> None:
    n, threshold = len(queue) - 1, incoming.mode >= live_arcs.LT_WC
    for i in range(len(traces)):
        state, end, weight, work = draw_state(key, start + i), 0, 0.0, 0
        for stage in (ALONE, JOINED):
            joined = stage == JOINED and i + 1 < len(offsets)
            if joined and deadline < n:  # joiners may reach an active node sooner, so start again
                bitset.clear(active, queue, 0, end)
                work, end, weight = work + end, 0, 0.0
            head = first = end
            for v in seeds[: len(seeds) * (end == 0)]:
                queue[end] = v
                end += bitset.insert(active, v)
            if joined:
                for v in joiners[offsets[i] : offsets[i + 1]]:
                    queue[end] = v
                    end += bitset.insert(active, v)
            for _ in range(deadline):
                if head >= end:
                    break
                last = end if deadline < n else n  # one step, or all of them at once
                if threshold:
                    end = _threshold(state, outgoing, incoming, active, queue, head, last, end)
                elif outgoing.mode == IC_HAZARDS:
                    state, end = _by_hazards(state, outgoing, active, queue, found, head, last, end)
                else:
                    state, end = _independent(state, outgoing, active, queue, found, head, last, end)
                head = last
            for v in queue[first : end if len(worth) else first]:
                weight += worth[v]
            for v in queue[first : end if threshold else first]:
                work += outgoing.offsets[v + 1] - outgoing.offsets[v]
            traces[i, stage] = weight if len(worth) else end / n
        traces[i, WORK] = end + work
        for v in queue[: end if len(visits) else 0]:
            visits[v] += 1
        bitset.clear(active, queue, 0, end)
