"""Kernels that find every node on a shortest s-t path, by balanced bidirectional search.

Side 0 grows from s along out-arcs, side 1 from t along in-arcs, and the cheaper frontier moves a whole
level. `level[v]` is 0 for an unreached node, else 2 (distance + 1) + side; it is negated once v is known
to lie on a shortest path. When the sides touch, the paths are traced back a level at a time.
"""

from typing import NamedTuple

import numpy as np

from kcover.oracles import bitset
from kcover.oracles.random import U64, below, draw_state
from kcover.runtime.jit import inline, prefetch, tight_kernel


class Search(NamedTuple):
    level: np.ndarray
    reached: np.ndarray  # [side]: bitset of the nodes with a level; unlike `level`, it fits the cache
    queue: np.ndarray  # [side, i]: nodes in the order reached
    ends: np.ndarray  # [side, distance]: where that level ends in the queue
    work: np.ndarray  # [side, distance]: arcs that leave that level


def make_search(n: int) -> Search:
    per_level = (np.empty((2, n + 1), np.int64) for _ in range(2))
    reached = np.stack([bitset.empty(n)] * 2)
    return Search(np.zeros(n, np.int32), reached, np.empty((2, n + 1), np.int32), *per_level)


@inline
def pair(key: np.uint64, number: int, n: int) -> tuple[int, int]:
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


@tight_kernel
def _bridges(
    rows: np.ndarray, heads: np.ndarray, search: Search, side: int, distance: int, out: np.ndarray, end: int
) -> int:
    """Append the ends of the arcs from this frontier to the other side. The last level needs no more."""
    level, other, queue = search.level, search.reached[1 - side], search.queue[side]
    frontier_end = search.ends[side, distance]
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


@tight_kernel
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


@tight_kernel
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


@tight_kernel
def on_shortest_paths(
    s: int, t: int, rows: tuple, heads: tuple, search: Search, out: np.ndarray, start: int
) -> tuple[int, int]:
    """Write the nodes, s and t among them, from `out[start]`. Returns their end, and the arcs scanned."""
    for side, root in enumerate((s, t)):
        bitset.insert(search.reached[side], root)
        search.level[root], search.queue[side, 0] = _code(side, 0), root
        search.ends[side, 0], search.work[side, 0] = 1, rows[side][root + 1] - rows[side][root]
    end, effort = start, 1
    from_s = from_t = end - start  # zero, but not a literal, for which callees would compile again
    while end == start and search.work[0, from_s] and search.work[1, from_t]:
        side = int(search.work[1, from_t] < search.work[0, from_s])
        distance = from_t if side else from_s
        effort += search.work[side, distance]
        end = _bridges(rows[side], heads[side], search, side, distance, out, end)
        if end == start:
            _expand(rows[side], heads[side], search, side, distance)
            from_s, from_t = from_s + 1 - side, from_t + side
    if end > start:
        for each, reach in enumerate((from_s, from_t)):
            first = start
            for distance in range(reach, 0, -1):
                first, end = end, _trace(rows, heads, search, each, distance, out, first, end)
    for each, reach in enumerate((from_s, from_t)):
        for i in range(search.ends[each, reach]):
            v = U64(search.queue[each, i])
            search.level[v], search.reached[each, v >> U64(6)] = 0, 0
    return end, effort


@tight_kernel
def draw_shortest_paths(
    key: np.uint64,
    start: int,
    rows: tuple,
    heads: tuple,
    endpoints: bool,
    search: Search,
    effort: int,
    marks: np.ndarray,
    want: np.uint64,
    keep: bool,
    offsets: np.ndarray,
    out: np.ndarray,
    met: np.ndarray,
) -> int:
    for i in range(len(met)):
        s, t = pair(key, start + i, len(marks))
        found, work = on_shortest_paths(s, t, rows, heads, search, out, offsets[i])
        end, bits = offsets[i], U64(0)
        for v in out[offsets[i] : found]:
            if endpoints or (v != s and v != t):
                bits |= U64(marks[v])
                out[end] = v
                end += 1
        met[i], offsets[i + 1] = bits, end if keep and bits != want else offsets[i]
        effort -= max(found - offsets[i], work // 8)
        if effort <= 0:
            return i + 1
    return len(met)
