"""Shortest paths from a complete one-way search: for every pair of a small graph, or for one draw."""

from collections.abc import Callable

import numpy as np

from kcover.data.graph import Graph, Rows
from kcover.oracles.landmarks.shortest_paths import pair
from kcover.oracles.random import U64
from kcover.runtime.jit import inline, kernel, tight_kernel

ROW_SPACE = 3  # a row's offset and weight take as much memory as this many entries


def both_ways(graph: Graph) -> tuple[np.ndarray, ...]:
    return graph.outgoing.offsets, graph.outgoing.nodes, graph.incoming.offsets, graph.incoming.nodes


def all_pairs(
    graph: Graph, endpoints: bool, max_entries: int, check: Callable[[], None]
) -> tuple[Rows, np.ndarray] | None:
    """Rows and weights, or None if they pass `max_entries`. An undirected pair is one row of weight 2."""
    n, twice = graph.n, not graph.directed
    pairs = n * (n - 1) // (1 + twice)
    left = max_entries - ROW_SPACE * pairs
    if left < 0:
        return None
    arcs, work, out = both_ways(graph), np.empty((3, n), np.int32), np.empty(n * n, np.int32)
    sizes, nodes = [np.zeros(1, np.int64)], []
    for source in range(n):
        check()
        sizes.append(np.zeros(source if twice else n - 1, np.int64))
        entries = _from_source(source, arcs, endpoints, work, sizes[-1], out)
        nodes.append(out[:entries].copy())
        if (left := left - entries) < 0:
            return None
    return Rows(np.concatenate(sizes).cumsum(), np.concatenate(nodes)), np.full(pairs, 1.0 + twice)


@tight_kernel
def _from_source(
    source: int, arcs: tuple, endpoints: bool, work: np.ndarray, sizes: np.ndarray, out: np.ndarray
) -> int:
    """Write the hyperedges of the pairs that go to the first other nodes. Returns their entries."""
    distance, queue, seen, entries = work[0], work[1], work[2], 0
    _find_distances(source, arcs, distance, queue)
    seen[:] = 0
    for row in range(len(sizes)):
        first, end = _trace_back(source, row + (row >= source), arcs, endpoints, distance, queue, seen)
        for at in range(first, end):
            out[entries + at - first] = queue[at]
        sizes[row], entries = end - first, entries + end - first
    return entries


@kernel
def on_paths_of_draw(key: np.uint64, number: int, arcs: tuple, endpoints: bool) -> np.ndarray:
    n = len(arcs[0]) - 1
    source, target = pair(key, number, n)
    distance, queue = np.empty(n, np.int32), np.empty(n, np.int32)
    _find_distances(source, arcs, distance, queue)
    first, end = _trace_back(source, target, arcs, endpoints, distance, queue, np.zeros(n, np.int32))
    return queue[first:end].copy()


@tight_kernel
def _find_distances(source: int, arcs: tuple, distance: np.ndarray, queue: np.ndarray) -> None:
    offsets, heads, _, _ = arcs
    distance[:] = -1
    distance[source], queue[0], done, size = 0, source, 0, 1
    while done < size:
        v, done = U64(queue[done]), done + 1
        for u in heads[offsets[v] : offsets[v + U64(1)]]:
            if distance[U64(u)] < 0:
                distance[u], queue[size] = distance[v] + 1, u
                size += 1


@inline
def _trace_back(
    source: int,
    target: int,
    arcs: tuple,
    endpoints: bool,
    distance: np.ndarray,
    queue: np.ndarray,
    seen: np.ndarray,
) -> tuple[int, int]:
    """The range of `queue` that then holds the pair's hyperedge. `seen` marks its nodes with target + 1."""
    if distance[target] < 0:
        return 0, 0
    _, _, offsets, tails = arcs
    queue[0], done, size = target, 0, 1
    while queue[done] != source:  # the only node of the last level
        v, done = U64(queue[done]), done + 1
        for u in tails[offsets[v] : offsets[v + U64(1)]]:
            if distance[u] == distance[v] - 1 and seen[u] != target + 1:
                seen[u], queue[size] = target + 1, u
                size += 1
    return (0, size) if endpoints else (1, size - 1)
