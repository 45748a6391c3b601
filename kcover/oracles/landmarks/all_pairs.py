"""The hyperedges of `Landmarks` for every ordered pair, on a graph that is small enough to list them."""

from collections.abc import Callable

import numpy as np

from kcover.data.graph import Graph, Rows
from kcover.runtime.jit import tight_kernel

ROW_SPACE = 3  # a row's offset and weight take as much memory as this many entries


def all_pairs(
    graph: Graph, endpoints: bool, max_entries: int, check: Callable[[], None]
) -> tuple[Rows, np.ndarray] | None:
    """Rows and weights, or None if they pass `max_entries`. An undirected pair is one row of weight 2."""
    n, twice = graph.n, not graph.directed
    pairs = n * (n - 1) // (1 + twice)
    left = max_entries - ROW_SPACE * pairs
    if left < 0:
        return None
    arcs = graph.outgoing.offsets, graph.outgoing.nodes, graph.incoming.offsets, graph.incoming.nodes
    work, out = np.empty((3, n), np.int32), np.empty(n * n, np.int32)
    sizes, nodes = [np.zeros(1, np.int64)], []
    for source in range(n):
        check()
        sizes.append(np.zeros(source if twice else n - 1, np.int64))
        entries = _from_source(source, *arcs, endpoints, work, sizes[-1], out)
        nodes.append(out[:entries].copy())
        if (left := left - entries) < 0:
            return None
    return Rows(np.concatenate(sizes).cumsum(), np.concatenate(nodes)), np.full(pairs, 1.0 + twice)


@tight_kernel
def _from_source(
    source: int,
    out_rows: np.ndarray,
    heads: np.ndarray,
    in_rows: np.ndarray,
    tails: np.ndarray,
    endpoints: bool,
    work: np.ndarray,
    sizes: np.ndarray,
    out: np.ndarray,
) -> int:
    """Distances from `source`; then back from each of the first other nodes, one step closer at a time."""
    distance, queue, seen_for = work[0], work[1], work[2]
    distance[:], seen_for[:] = -1, -1
    distance[source], queue[0], done, size = 0, source, 0, 1
    while done < size:
        v, done = queue[done], done + 1
        for u in heads[out_rows[v] : out_rows[v + 1]]:
            if distance[u] < 0:
                distance[u], queue[size] = distance[v] + 1, u
                size += 1
    entries = 0
    for row in range(len(sizes)):
        target = row + (row >= source)
        queue[0], done, size = target, 0, int(distance[target] > 0)
        while done < size:
            v, done = queue[done], done + 1
            if endpoints or (v != source and v != target):
                out[entries + sizes[row]] = v
                sizes[row] += 1
            for u in tails[in_rows[v] : in_rows[v + 1]]:
                if distance[u] == distance[v] - 1 >= 0 and seen_for[u] != target:
                    seen_for[u], queue[size] = target, u
                    size += 1
        entries += sizes[row]
    return entries
