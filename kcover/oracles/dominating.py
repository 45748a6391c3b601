"""h-hop dominating set: a hyperedge is a random node and all nodes within h arcs of it, towards it.

A stop marks the nodes that its sets dominate, so a draw that meets them costs one look-up. On a huge
graph that would sweep most arcs for each set, so the marks end one hop short and a draw takes the last hop.
"""

from collections.abc import Callable, Iterator
from numbers import Integral
from typing import Any, Unpack

import numpy as np

from kcover.data.graph import Rows, frozen
from kcover.data.reading import Options
from kcover.errors import InputError
from kcover.oracles import bitset
from kcover.oracles.base import Block, Listing, OpenBlock, Scratch, Stop, draw_block, end_draw, out_buffer
from kcover.oracles.on_graph import RootedOracle
from kcover.runtime.jit import prefetch, subroutine, tight_kernel
from kcover.runtime.random import U64, Chooser, choose, draw_state

DEFAULT_HOPS = 2  # as in the paper
HUGE_ARCS = 1 << 26
SLICE = 1 << 16  # roots listed or counted at a time


class Dominating(RootedOracle):
    """Choose the nodes that have the most nodes, or the most `node_weights`, within `hops` arcs.

    Without `hops`, a PACE file that starts `p ds` has 1, and any other input 2.
    Further keywords, such as `directed` and `columns`, are those of `read`.
    """

    name = "dominating"

    def __init__(
        self, graph: Any, hops: int | None = None, node_weights: Any = None, **reading: Unpack[Options]
    ) -> None:
        if hops is not None and (not isinstance(hops, Integral) or hops < 0):
            raise InputError(f"hops must be a whole number, 0 or more, not {hops!r}")
        super().__init__(graph, node_weights, reading)
        self.listed = self.n
        hops = self.graph.hops if hops is None else hops
        self.hops_stated: bool = hops is not None
        self.hops: int = DEFAULT_HOPS if hops is None else int(hops)
        self._reach: int = min(self.hops, self.n)
        self._late: bool = self._reach >= 2 and self.graph.arcs > HUGE_ARCS  # the draw takes the last hop
        self._seen: Scratch = Scratch(bitset.empty, self.n)

    def describe(self) -> str:
        return f"dominating set, {self.hops} hop{'' if self.hops == 1 else 's'}"

    def require_hops(self) -> None:
        """For a share to reach, where neither default is the one that most people mean."""
        if not self.hops_stated:
            raise InputError(
                "say how far a node reaches: --hops 1 (hops=1 in Python) gives the textbook's dominating "
                "set, and --hops 2 the paper's"
            )

    def draw(self, key: np.uint64, start: int, count: int, stop: Stop) -> Block:
        return self._balls(key, start, count, stop, in_turn=False)

    def mark(self, stop: Stop, nodes: np.ndarray, index: int) -> None:
        if index not in stop.memos:
            stop.memos[index] = np.zeros(self.n, np.int32)
        rows, hops = self.graph.outgoing, self._reach - 1 if self._late else self._reach
        arguments = hops, stop.memos[index], out_buffer(self.n), stop.marks, stop.bit(index)
        _dominate(rows.offsets, rows.nodes, frozen(nodes, np.int32), *arguments)

    def exact(self, nodes: np.ndarray) -> float:
        stop = Stop(self, [nodes], keep=False)
        dominated = stop.marks != 0
        if self._late:
            dominated = np.concatenate([block.met for block in self._all_balls(stop)]) != 0
        return (dominated if self.node_weights is None else self.node_weights[dominated]).sum().item()

    def explicit(self, max_entries: int, check: Callable[[], None] = lambda: None) -> Listing | None:
        blocks = []
        for block in self._all_balls(Stop(self)):
            check()
            blocks.append(block)
            max_entries -= block.entries
            if max_entries < 0:
                return None
        offsets = np.cumsum(np.concatenate([[0], *(np.diff(block.offsets) for block in blocks)]))
        return Rows(offsets, np.concatenate([block.nodes for block in blocks])), self.node_weights

    def _all_balls(self, stop: Stop) -> Iterator[Block]:
        """The hyperedge of each node in turn."""
        done = 0
        while done < self.n:
            block = self._balls(U64(0), done, min(SLICE, self.n - done), stop, in_turn=True)
            done += len(block)
            yield block

    def _balls(self, key: np.uint64, start: int, count: int, stop: Stop, in_turn: bool) -> Block:
        rows, seen = self.graph.incoming, self._seen.get()
        arguments = self.roots, in_turn, rows.offsets, rows.nodes, self._reach, self._late, seen
        return draw_block(_draw, key, start, count, stop, *arguments)


@tight_kernel
def _dominate(
    rows: np.ndarray,
    heads: np.ndarray,
    nodes: np.ndarray,
    hops: int,
    explored: np.ndarray,
    queue: np.ndarray,
    marks: np.ndarray,
    bit: Any,
) -> None:
    """Mark all within `hops` arcs of `nodes`. All within `explored[v]` arcs of v are marked already."""
    for node in nodes:
        marks[node] |= bit
        queue[0], head, end = node, 0, 1
        explored[node] = hops
        for left in range(hops - 1, -1, -1):
            frontier_end = end
            if head == frontier_end:
                break
            for v in queue[head:frontier_end]:
                for arc in range(rows[v], rows[v + 1]):
                    u = U64(heads[U64(arc)])
                    marks[u] |= bit
                    if left and explored[u] < left:
                        explored[u], queue[end] = left, u
                        end += 1
            head = frontier_end


@subroutine
def _ball(
    rows: np.ndarray, tails: np.ndarray, root: int, hops: int, seen: np.ndarray, out: np.ndarray
) -> int:
    """Write all nodes within `hops` arcs of `root` to `out`, and count them."""
    bitset.insert(seen, root)
    out[0], head, end = root, 0, 1
    for _ in range(hops):
        frontier_end = end
        if head == frontier_end:
            break
        for i in range(head, frontier_end):
            prefetch(tails, rows[U64(out[i])])
        for i in range(head, frontier_end):
            v = U64(out[i])
            for arc in range(rows[v], rows[v + U64(1)]):
                u = tails[U64(arc)]
                out[U64(end)] = u
                end += bitset.insert(seen, u)
        head = frontier_end
    bitset.clear(seen, out, 0, end)
    return end


@tight_kernel
def _draw(
    block: OpenBlock,
    roots: Chooser,
    in_turn: bool,
    rows: np.ndarray,
    tails: np.ndarray,
    hops: int,
    late: bool,
    seen: np.ndarray,
) -> int:
    for i in range(len(block.met)):
        root = block.start + i if in_turn else choose(draw_state(block.key, block.start + i), roots)[1]
        met, arc, size = U64(block.marks[root]), rows[root], 0
        while late and met != block.want and arc < rows[root + 1]:
            met |= U64(block.marks[U64(tails[U64(arc)])])
            arc += 1
        if block.keep and met != block.want:
            size = _ball(rows, tails, root, hops, seen, block.nodes[block.offsets[i] :])
        end_draw(block, i, size, met)
        if block.offsets[i + 1] >= block.effort:
            return i + 1
    return len(block.met)
