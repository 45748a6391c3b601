"""The draws of `Landmarks`, made as Yoshida's program makes them: a complete one-way search for each."""

import numpy as np

from kcover.oracles.base import Block, Stop
from kcover.oracles.landmarks.oracle import Landmarks
from kcover.oracles.landmarks.shortest_paths import pair
from kcover.oracles.listed_blocks import cut
from kcover.oracles.random import U64
from kcover.runtime.jit import kernel

STEPS = 1 << 21  # nodes and arcs that a block may search


class FullBfsLandmarks(Landmarks):
    def draw(self, key: np.uint64, start: int, count: int, stop: Stop) -> Block:
        count = min(count, 1 + STEPS // (self.n + self.graph.arcs))
        forward, backward = self.graph.outgoing, self.graph.incoming
        arcs = forward.offsets, forward.nodes, backward.offsets, backward.nodes
        draws = [_search(key, start + i, *arcs, self.endpoints) for i in range(count)]
        return cut(np.cumsum([0, *map(len, draws)]), np.concatenate(draws), stop)


@kernel
def _search(
    key: np.uint64,
    number: int,
    out_rows: np.ndarray,
    heads: np.ndarray,
    in_rows: np.ndarray,
    tails: np.ndarray,
    endpoints: bool,
) -> np.ndarray:
    """Distances from s to every node, then back from t through nodes one level closer."""
    n = len(out_rows) - 1
    s, t = pair(key, number, n)
    distance, queue = np.full(n, -1, np.int32), np.empty(n, np.int32)
    distance[s], queue[0], done, size = 0, s, 0, 1
    while done < size:
        v, done = U64(queue[done]), done + 1
        for u in heads[out_rows[v] : out_rows[v + U64(1)]]:
            if distance[U64(u)] < 0:
                distance[u], queue[size] = distance[v] + 1, u
                size += 1
    if distance[t] < 0:
        return queue[:0].copy()

    on_path = np.zeros(n, np.bool_)
    queue[0], done, size = t, 0, 1
    while queue[done] != s:  # s is the only node of the last level
        v, done = U64(queue[done]), done + 1
        for u in tails[in_rows[v] : in_rows[v + U64(1)]]:
            if distance[u] == distance[v] - 1 and not on_path[u]:
                on_path[u], queue[size] = True, u
                size += 1
    return (queue[:size] if endpoints else queue[1 : size - 1]).copy()
