"""Cascades run forwards from given seeds. The mean share that they reach is the seeds' coverage.

Where coverage is small, nearly every reverse draw misses the seeds, while one cascade says much.
"""

from typing import Any

import numpy as np

from kcover.data.graph import Graph, frozen
from kcover.oracles import bitset
from kcover.oracles.base import Scratch
from kcover.oracles.influence import live_arcs
from kcover.oracles.influence.live_arcs import Arcs, next_live, prefetch_row
from kcover.oracles.random import U64, draw_state
from kcover.runtime.jit import prefetch, tight_kernel

WINDOW = 64  # live arcs that are gathered before they are followed


class Cascades:
    """`incoming` holds the probabilities, as the reverse draws see them."""

    def __init__(self, graph: Graph, incoming: Arcs, node_weights: np.ndarray | None) -> None:
        n, self.graph, self.incoming = graph.n, graph, incoming
        self.outgoing = _outgoing(graph, incoming)
        self.worth = frozen(() if node_weights is None else node_weights / node_weights.sum(), np.float64)
        self._scratch = Scratch(
            lambda: (bitset.empty(n), np.empty(n + 1, np.int32), np.empty(WINDOW, np.int64))
        )

    def reach(self, seeds: Any, key: np.uint64, start: int, end: int) -> np.ndarray:
        """The share of the nodes, or of their weight, that cascades `start` to `end` of the stream reach."""
        shares, distinct = np.empty(end - start), np.unique(np.asarray(seeds, np.int32))
        _spread(key, start, distinct, self.outgoing, self.incoming, self.worth, *self._scratch.get(), shares)
        return shares


def _outgoing(graph: Graph, arcs: Arcs) -> Arcs:
    """The same arcs and probabilities, listed by tail. Under LT the probabilities stay with the heads."""
    if arcs.mode == live_arcs.IC_CONSTANT or arcs.mode >= live_arcs.LT_WC:
        return arcs._replace(offsets=graph.outgoing.offsets, tails=graph.outgoing.nodes)
    # Runs of arcs with one head and one probability, in the order in which each row must list them.
    starts, heads, degrees = arcs.offsets, np.arange(graph.n), graph.incoming.sizes()
    if arcs.mode == live_arcs.IC_TRIVALENCY:
        heads, values, order = heads.repeat(3), np.zeros(0), np.arange(3 * graph.n)
    elif arcs.mode == live_arcs.IC_WC:
        values, order = 1 / np.maximum(degrees, 1), np.argsort(degrees, kind="stable")
    else:
        starts, heads, values = np.arange(graph.arcs + 1), heads.repeat(degrees), np.array(arcs.listed)
        order = np.argsort(-values, kind="stable")
    offsets, ends = np.zeros(arcs.groups * graph.n + 2, np.int64), np.empty(graph.arcs, np.int32)
    listed = np.empty(graph.arcs if len(values) else 0)
    _turn(frozen(starts, np.int64), arcs.tails, heads, values, order, arcs.groups, offsets, ends, listed)
    mode = live_arcs.IC_LISTED if len(values) else arcs.mode
    arrays = frozen(offsets[:-1], np.int64), frozen(ends, np.int32), frozen(listed, np.float64)
    return Arcs(mode, arcs.groups, *arrays, 0.0)


@tight_kernel
def _turn(
    starts: np.ndarray,
    tails: np.ndarray,
    heads: np.ndarray,
    values: np.ndarray,
    order: np.ndarray,
    groups: int,
    offsets: np.ndarray,
    ends: np.ndarray,
    listed: np.ndarray,
) -> None:
    """A counting sort of the runs' arcs by tail and group."""
    for run in order:
        for arc in range(starts[run], starts[run + 1]):
            offsets[U64(groups * np.int64(tails[U64(arc)]) + run % groups + 2)] += 1
    for row in range(2, len(offsets)):
        offsets[row] += offsets[row - 1]
    for run in order:
        for arc in range(starts[run], starts[run + 1]):
            row = U64(groups * np.int64(tails[U64(arc)]) + run % groups + 1)
            ends[U64(offsets[row])] = heads[run]
            if len(values):
                listed[U64(offsets[row])] = values[run]
            offsets[row] += 1


@tight_kernel
def _independent(
    state: np.uint64, arcs: Arcs, active: np.ndarray, queue: np.ndarray, found: np.ndarray, end: int
) -> int:
    """IC: each arc out of an active node is tried once. Returns how many nodes are active."""
    head = resume = 0
    while head < end:
        total = 0
        while head < end and total < WINDOW:
            prefetch_row(arcs, queue[U64(min(head + 8, end - 1))])
            state, arc, live, resume = next_live(state, arcs, U64(queue[U64(head)]), resume)
            found[U64(total)] = arc
            prefetch(arcs.tails, arc * live)
            total += live
            head += resume == 0
        for j in range(total):
            queue[U64(end)] = v = arcs.tails[U64(found[j])]
            end += bitset.insert(active, v)
    return end


@tight_kernel
def _threshold(
    state: np.uint64, outgoing: Arcs, incoming: Arcs, active: np.ndarray, queue: np.ndarray, end: int
) -> int:
    """LT: each node listens to at most one in-arc, which the cascade's state and the node fix."""
    head = 0
    while head < end:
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
    outgoing: Arcs,
    incoming: Arcs,
    worth: np.ndarray,
    active: np.ndarray,
    queue: np.ndarray,
    found: np.ndarray,
    shares: np.ndarray,
) -> None:
    for i in range(len(shares)):
        for j, seed in enumerate(seeds):
            queue[j] = seed
            bitset.insert(active, seed)
        state = draw_state(key, start + i)
        if incoming.mode >= live_arcs.LT_WC:
            end = _threshold(state, outgoing, incoming, active, queue, len(seeds))
        else:
            end = _independent(state, outgoing, active, queue, found, len(seeds))
        shares[i] = 0.0 if len(worth) else end / (len(queue) - 1)
        for j in range(end if len(worth) else 0):
            shares[i] += worth[queue[j]]
        bitset.clear(active, queue, 0, end)
