"""Landmark selection: a hyperedge is every node on a shortest path between a random ordered pair."""

import math
from collections.abc import Callable
from typing import Any, Unpack

import numpy as np

from kcover.data.graph import Rows
from kcover.data.reading import Options
from kcover.errors import InputError
from kcover.oracles.base import Block, Scratch, Stop, fill_block, out_buffer
from kcover.oracles.landmarks.full_bfs import all_pairs, both_ways, on_paths_of_draw
from kcover.oracles.landmarks.shortest_paths import draw_shortest_paths, make_search
from kcover.oracles.listed_blocks import cut
from kcover.oracles.on_graph import GraphOracle

BLOCK_STEPS = 1 << 21  # nodes and arcs that a block of complete searches may visit


def _work_arrays(n: int) -> tuple[Any, ...]:
    return out_buffer(n), make_search(n)


class Landmarks(GraphOracle):
    """Choose the nodes that lie on a shortest path of the most ordered pairs.

    A pair with no path is never covered. A pair's own nodes cover it unless `endpoints` is false.
    Further keywords, such as `directed` and `columns`, are those of `read`.
    """

    name = "landmarks"
    unit = "ordered pairs"

    def __init__(self, graph: Any, endpoints: bool = True, **reading: Unpack[Options]) -> None:
        super().__init__(graph, reading)
        n = self.n
        if n < 2:
            raise InputError("landmarks need a pair of nodes, and the graph has only one node")
        self.endpoints, self.total = bool(endpoints), n * (n - 1)
        self.listed = n * (n - 1) // (1 if self.graph.directed else 2)
        self.draw_work = 4 * math.isqrt(self.graph.arcs + 1)  # about what two searches see before they meet
        self._scratch = Scratch(_work_arrays, n)

    def describe(self) -> str:
        return f"landmarks, end points {'counted' if self.endpoints else 'not counted'}"

    def draw(self, key: np.uint64, start: int, count: int, stop: Stop) -> Block:
        out, search = self._scratch.get()
        forward, backward = self.graph.outgoing, self.graph.incoming
        arcs = (forward.offsets, backward.offsets), (forward.nodes, backward.nodes)
        return fill_block(draw_shortest_paths, count, stop, out, key, start, *arcs, self.endpoints, search)

    def explicit(
        self, max_entries: int, check: Callable[[], None] = lambda: None
    ) -> tuple[Rows, np.ndarray | None] | None:
        return all_pairs(self.graph, self.endpoints, max_entries, check)


class FullBfsLandmarks(Landmarks):
    """The same draws, made as Yoshida's program makes them: a complete one-way search for each."""

    def draw(self, key: np.uint64, start: int, count: int, stop: Stop) -> Block:
        count, arcs = min(count, 1 + BLOCK_STEPS // (self.n + self.graph.arcs)), both_ways(self.graph)
        draws = [on_paths_of_draw(key, start + i, arcs, self.endpoints) for i in range(count)]
        return cut(np.cumsum([0, *map(len, draws)]), np.concatenate(draws), stop)
