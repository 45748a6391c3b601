"""k-cover on an explicit hypergraph: a draw is one of its hyperedges, chosen by weight."""

from collections.abc import Callable
from typing import Any, Unpack

import numpy as np

from kcover.data.graph import Hypergraph
from kcover.data.reading import Options, read
from kcover.errors import InputError
from kcover.oracles.base import Block, Listing, OpenBlock, Oracle, Stop, draw_block, end_draw, meetings
from kcover.runtime.jit import prefetch, tight_kernel
from kcover.runtime.random import U64, Chooser, choose, chooser, draw_state

SLICE = 1 << 20  # hyperedges counted at a time


class Cover(Oracle):
    """Choose the nodes that meet the most hyperedges, or the most `weights` (by default the input's).

    `weights` is the name of a column or attribute; or a dict, Series or DataFrame, which goes by the
    hyperedges' names; or a number for each hyperedge, in order; or "none".
    Further keywords, such as `columns`, `within`, `yes` and `choose`, are those of `read`.
    """

    name = "cover"
    total: float

    def __init__(self, hypergraph: Any, weights: Any = None, **reading: Unpack[Options]) -> None:
        options: Options = {"kind": "hypergraph", **reading}
        named = weights is None or isinstance(weights, str | int)
        data = read(hypergraph, weights=weights if named else False, **options)
        if not isinstance(data, Hypergraph):
            raise InputError("the problem 'cover' needs a hypergraph, and this is a graph")
        self.hypergraph, self.labels, self.costs = data, data.labels, data.costs
        if not named:
            from kcover.data.node_values import read_hyperedge_weights

            self.weights: np.ndarray | None = read_hyperedge_weights(weights, data)
        else:
            self.weights = None if weights in ("none", False) else data.weights
        self.listed = self.total = len(data.hyperedges)
        self.unit = "hyperedges"
        if self.weights is not None:
            self.total, self.unit = float(self.weights.sum()), "hyperedge weight"
        self._chooser = chooser(self.listed, self.weights)

    def draw(self, key: np.uint64, start: int, count: int, stop: Stop) -> Block:
        rows = self.hypergraph.hyperedges
        return draw_block(_draw, key, start, count, stop, self._chooser, rows.offsets, rows.nodes)

    def explicit(self, max_entries: int, check: Callable[[], None] = lambda: None) -> Listing | None:
        return (self.hypergraph.hyperedges, self.weights) if self.hypergraph.entries <= max_entries else None

    def exact(self, nodes: np.ndarray) -> float:
        rows, marks, count = self.hypergraph.hyperedges, Stop(self, [nodes]).marks, 0
        for start in range(0, len(rows), SLICE):
            met = meetings(rows.offsets[start : start + SLICE + 1], rows.nodes, marks) != 0
            count += (met if self.weights is None else self.weights[start : start + SLICE][met]).sum().item()
        return count


@tight_kernel
def _draw(block: OpenBlock, hyperedges: Chooser, rows: np.ndarray, nodes: np.ndarray) -> int:
    key, start, effort = block.key, block.start, block.effort
    for i in range(len(block.met)):
        prefetch(rows, choose(draw_state(key, start + i + 16), hyperedges)[1])
        prefetch(nodes, rows[choose(draw_state(key, start + i + 8), hyperedges)[1]])
        row = choose(draw_state(key, start + i), hyperedges)[1]
        out, size, met = block.nodes[block.offsets[i] :], 0, U64(0)
        for node in nodes[rows[row] : rows[row + 1]]:
            out[size], size = node, size + 1
            met |= U64(block.marks[U64(node)])
            if met == block.want:
                break
        end_draw(block, i, size, met)
        effort -= size
        if effort <= 0:
            return i + 1
    return len(block.met)
