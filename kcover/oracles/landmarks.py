"""Landmark selection: a hyperedge is every node on a shortest path between a random ordered pair s, t.

A draw is a balanced bidirectional search. Side 0 grows from s along out-arcs, side 1 from t along in-arcs,
and the cheaper frontier moves a whole level. `level[v]` is 0 for an unreached node, else 2 (distance + 1) +
side; it is negated once v is known to lie on a shortest path. When the sides touch, the paths are traced
back a level at a time. To list all pairs, one complete search from each source is quicker.
"""

import math
from collections.abc import Callable
from typing import Any, NamedTuple, Unpack

import numpy as np

from kcover.data.graph import Rows
from kcover.data.reading import Options
from kcover.errors import InputError
from kcover.oracles import bitset
from kcover.oracles.base import Block, Listing, OpenBlock, Scratch, Stop, cut, draw_block, end_draw
from kcover.oracles.on_graph import GraphOracle
from kcover.runtime.jit import inline, kernel, prefetch, subroutine, tight_kernel
from kcover.runtime.random import U64, below, draw_state

BLOCK_STEPS = 1 << 21  # nodes and arcs that a block of complete searches may visit
ROW_SPACE = 3  # a listed row's offset and weight take as much memory as this many entries


class Landmarks(GraphOracle):
    """Choose the nodes that lie on a shortest path of the most ordered pairs.

    A pair with no path is never covered. A pair's own nodes cover it unless `endpoints` is false.
    Further keywords, such as `directed` and `columns`, are those of `read`.
    """

    name = "landmarks"
    unit = "ordered pairs"
    listed: int

    def __init__(self, graph: Any, endpoints: bool = True, **reading: Unpack[Options]) -> None:
        super().__init__(graph, reading)
        n = self.n
        if n < 2:
            raise InputError("landmarks need a pair of nodes, and the graph has only one node")
        self.endpoints, self.total = bool(endpoints), n * (n - 1)
        self.listed = n * (n - 1) // (1 if self.graph.directed else 2)
        self.draw_work = 4 * math.isqrt(self.graph.arcs + 1)  # about what two searches see before they meet
        self._search = Scratch(_make_search, n)

    def describe(self) -> str:
        return f"landmarks, end points {'counted' if self.endpoints else 'not counted'}"

    def draw(self, key: np.uint64, start: int, count: int, stop: Stop) -> Block:
        return draw_block(_draw, key, start, count, stop, *self._arcs, self.endpoints, self._search.get())

    def explicit(self, max_entries: int, check: Callable[[], None] = lambda: None) -> Listing | None:
        """Rows go by source, and then by target. An undirected pair weighs 2, and has the greater source."""
        n, directed = self.n, self.graph.directed
        sizes, nodes, left = [np.zeros(1, np.int64)], [], max_entries - ROW_SPACE * self.listed
        if left < 0:
            return None
        for source in range(n):
            check()
            targets = np.delete(np.arange(n), source) if directed else np.arange(source)
            own_sizes, own_nodes = _search_fully(source, targets, *self._arcs, self.endpoints)
            sizes.append(own_sizes)
            nodes.append(own_nodes)
            if (left := left - len(own_nodes)) < 0:
                return None
        weights = np.full(self.listed, 1.0 if directed else 2.0)
        return Rows(np.concatenate(sizes).cumsum(), np.concatenate(nodes)), weights

    @property
    def _arcs(self) -> tuple[tuple, tuple]:
        """The rows, and the heads, of each side."""
        forward, backward = self.graph.outgoing, self.graph.incoming
        return (forward.offsets, backward.offsets), (forward.nodes, backward.nodes)


class FullBfsLandmarks(Landmarks):
    """The same draws, made as Yoshida's program makes them: a complete one-way search for each."""

    def draw(self, key: np.uint64, start: int, count: int, stop: Stop) -> Block:
        count = min(count, 1 + BLOCK_STEPS // (self.n + self.graph.arcs))
        pairs = (_pair(key, start + i, self.n) for i in range(count))
        draws = [_search_fully(s, np.array([t]), *self._arcs, self.endpoints)[1] for s, t in pairs]
        return cut(np.cumsum([0, *map(len, draws)]), np.concatenate(draws), stop)


class Search(NamedTuple):
    level: np.ndarray
    reached: np.ndarray  # [side]: bitset of the nodes with a level; unlike `level`, it fits the cache
    queue: np.ndarray  # [side, i]: nodes in the order reached
    ends: np.ndarray  # [side, distance]: where that level ends in the queue
    work: np.ndarray  # [side, distance]: arcs that leave that level


def _make_search(n: int) -> Search:
    per_level = (np.empty((2, n + 1), np.int64) for _ in range(2))
    reached = np.stack([bitset.empty(n)] * 2)
    return Search(np.zeros(n, np.int32), reached, np.empty((2, n + 1), np.int32), *per_level)


@tight_kernel
def _pair(key: np.uint64, number: int, n: int) -> tuple[int, int]:
    """The uniform ordered pair s != t of a draw."""
    state, s = below(draw_state(key, number), n)
    state, t = below(state, n - 1)
    return s, t + (t >= s)


@inline
def _code(side: int, distance: int) -> int:
    return 2 * (distance + 1) + side


@inline
def _first(search: Search, side: int, distance: int) -> int:
    return search.ends[side, distance - 1] if distance else 0


@subroutine
def _bridges(
    rows: np.ndarray, heads: np.ndarray, search: Search, side: int, distance: int, out: np.ndarray
) -> int:
    """Write the ends of the arcs from this frontier to the other side. The last level needs no more."""
    level, other, queue = search.level, search.reached[1 - side], search.queue[side]
    frontier_end, end = search.ends[side, distance], 0
    for i in range(_first(search, side, distance), frontier_end):
        prefetch(heads, rows[U64(queue[U64(min(i + 12, frontier_end - 1))])])
        x = U64(queue[U64(i)])
        for arc in range(rows[x], rows[x + U64(1)]):
            y = U64(heads[U64(arc)])
            if bitset.has(other, y):
                for v in (x, y):
                    if level[v] > 0:
                        level[v], out[end] = -level[v], v
                        end += 1
    return end


@subroutine
def _expand(rows: np.ndarray, heads: np.ndarray, search: Search, side: int, distance: int) -> None:
    reached, queue = search.reached[side], search.queue[side]
    frontier_end = size = search.ends[side, distance]
    for i in range(_first(search, side, distance), frontier_end):
        x = U64(queue[U64(i)])
        for arc in range(rows[x], rows[x + U64(1)]):
            queue[U64(size)] = y = heads[U64(arc)]
            size += bitset.insert(reached, y)
    work = 0
    for i in range(frontier_end, size):
        v = U64(queue[U64(i)])
        search.level[v] = _code(side, distance + 1)
        work += rows[v + U64(1)] - rows[v]
    search.ends[side, distance + 1], search.work[side, distance + 1] = size, work


@subroutine
def _trace(
    rows: tuple, heads: tuple, search: Search, side: int, distance: int, out: np.ndarray, start: int, end: int
) -> int:
    """Append the predecessors of those nodes in `out[start:end]` that lie at `distance` on this side."""
    level, on_path, before = search.level, -_code(side, distance), _code(side, distance - 1)
    back_rows, back_heads, last = rows[1 - side], heads[1 - side], end
    reached, backward_work = search.reached[side], 0
    for i in range(start, last):
        if level[out[i]] == on_path:
            backward_work += back_rows[out[i] + 1] - back_rows[out[i]]
    if backward_work < search.work[side, distance - 1]:
        for i in range(start, last):
            if level[out[i]] == on_path:
                for arc in range(back_rows[out[i]], back_rows[out[i] + 1]):
                    u = U64(back_heads[U64(arc)])
                    if bitset.has(reached, u) and level[u] == before:
                        level[u], out[end] = -before, u
                        end += 1
    else:  # they are hubs: it is cheaper to look forwards from the level before
        forward_rows, forward_heads = rows[side], heads[side]
        for i in range(_first(search, side, distance - 1), search.ends[side, distance - 1]):
            u = U64(search.queue[side, i])
            for arc in range(forward_rows[u], forward_rows[u + U64(1)]):
                if level[U64(forward_heads[U64(arc)])] == on_path:
                    level[u], out[end] = -before, u
                    end += 1
                    break
    return end


@subroutine
def _on_shortest_paths(
    s: int, t: int, rows: tuple, heads: tuple, search: Search, out: np.ndarray
) -> tuple[int, int]:
    """Write the nodes, s and t among them, to `out`. Returns their number, and the arcs scanned."""
    for side, root in enumerate((s, t)):
        bitset.insert(search.reached[side], root)
        search.level[root], search.queue[side, 0] = _code(side, 0), root
        search.ends[side, 0], search.work[side, 0] = 1, rows[side][root + 1] - rows[side][root]
    zero: Any = np.int64(0)  # for a literal, callees would compile again
    end = from_s = from_t = effort = zero
    while end == 0 and search.work[0, from_s] and search.work[1, from_t]:
        side = int(search.work[1, from_t] < search.work[0, from_s])
        distance = from_t if side else from_s
        effort += search.work[side, distance]
        end = _bridges(rows[side], heads[side], search, side, distance, out)
        if end == 0:
            _expand(rows[side], heads[side], search, side, distance)
            from_s, from_t = from_s + 1 - side, from_t + side
    if end > 0:
        for each, reach in enumerate((from_s, from_t)):
            first = zero
            for distance in range(reach, 0, -1):
                first, end = end, _trace(rows, heads, search, each, distance, out, first, end)
    for each, reach in enumerate((from_s, from_t)):
        for i in range(search.ends[each, reach]):
            v = U64(search.queue[each, i])
            search.level[v], search.reached[each, v >> U64(6)] = 0, 0
    return end, effort


@tight_kernel
def _draw(block: OpenBlock, rows: tuple, heads: tuple, endpoints: bool, search: Search) -> int:
    effort = block.effort
    for i in range(len(block.met)):
        s, t = _pair(block.key, block.start + i, len(block.marks))
        out, size, met = block.nodes[block.offsets[i] :], 0, U64(0)
        found, work = _on_shortest_paths(s, t, rows, heads, search, out)
        for v in out[:found]:
            if endpoints or (v != s and v != t):
                met |= U64(block.marks[v])
                out[size], size = v, size + 1
        end_draw(block, i, size, met)
        effort -= max(found, work // 8)
        if effort <= 0:
            return i + 1
    return len(block.met)


@kernel
def _search_fully(
    source: int, targets: np.ndarray, rows: tuple, heads: tuple, endpoints: bool
) -> tuple[np.ndarray, np.ndarray]:
    """The sizes and the nodes of the hyperedges from `source` to each of the `targets`."""
    (forward_rows, back_rows), (forward_heads, back_heads), n = rows, heads, len(rows[0]) - 1
    distance, queue = np.full(n, -1, np.int32), np.empty(n, np.int32)
    distance[source], queue[0], done, size = 0, source, 0, 1
    while done < size:
        v, done = U64(queue[done]), done + 1
        for arc in range(forward_rows[v], forward_rows[v + U64(1)]):
            u = U64(forward_heads[U64(arc)])
            if distance[u] < 0:
                distance[u], queue[size] = distance[v] + 1, u
                size += 1
    sizes, nodes, entries = np.zeros(len(targets), np.int64), np.empty(n * len(targets), np.int32), 0
    last_target = np.full(n, -1, np.int32)  # on whose paths each node was last found
    for row, target in enumerate(targets):
        if distance[target] < 0:
            continue
        queue[0], done, size = target, 0, 1
        while queue[done] != source:  # the only node of the last level
            v, done = U64(queue[done]), done + 1
            for arc in range(back_rows[v], back_rows[v + U64(1)]):
                u = U64(back_heads[U64(arc)])
                if distance[u] == distance[v] - 1 and last_target[u] != target:
                    last_target[u], queue[size] = target, u
                    size += 1
        sizes[row] = size if endpoints else size - 2
        for at in range(sizes[row]):
            nodes[entries + at] = queue[at if endpoints else at + 1]
        entries += sizes[row]
    return sizes, nodes[:entries].copy()
