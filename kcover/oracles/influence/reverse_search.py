"""Kernels that draw reverse reachable sets.

A draw is a breadth-first search over live in-arcs, and its time goes to waiting for memory. Most draws
are small, so LANES of them advance together, one step each in turn, and their loads overlap. One that
outgrows its lane goes on alone, where its own frontier gives the overlap. Both ways visit nodes in the
same order and use the same random numbers.
"""

from typing import NamedTuple

import numpy as np

from kcover.oracles import bitset
from kcover.oracles.influence.live_arcs import Arcs, next_live, prefetch_row
from kcover.oracles.influence.split import Starts, begin
from kcover.oracles.random import U64
from kcover.runtime.jit import prefetch, tight_kernel

LANES = 128
LANE_SIZE = 96
WINDOW = 64  # live arcs that a lone search gathers before it follows them


class Lanes(NamedTuple):
    nodes: np.ndarray  # [lane, i]
    size: np.ndarray  # above LANE_SIZE: outgrown
    expanded: np.ndarray
    resume: np.ndarray
    active: np.ndarray
    found: np.ndarray  # the positions of live arcs,
    finder: np.ndarray  # and their lanes
    state: np.ndarray
    met: np.ndarray
    places: np.ndarray  # [lane, id modulo 256]: where the first such node is; stale unless `nodes` agrees


def make_lanes() -> Lanes:
    columns = [np.zeros(LANES, dtype) for dtype in [np.int64] * 6 + [U64] * 2]
    return Lanes._make(
        [np.zeros((LANES, LANE_SIZE + 1), np.int32), *columns, np.zeros((LANES, 256), np.uint8)]
    )


@tight_kernel
def _search_together(
    key: np.uint64,
    start: int,
    count: int,
    arcs: Arcs,
    starts: Starts,
    lanes: Lanes,
    marks: np.ndarray,
    want: np.uint64,
) -> None:
    nodes, sizes, expanded, resume, active, found, finder, states, met, places = lanes
    case, drawn, count = 0, count, 0
    for lane in range(drawn):
        own, bits = nodes[lane], U64(0)
        states[lane], case, size, done, resume[lane], _ = begin(key, start + lane, arcs, starts, case, own, 0)
        for place in range(size - 1, -1, -1):
            v = own[place]
            places[lane, v & 255] = place
            if place < done:
                bits |= U64(marks[U64(v)])
            prefetch_row(arcs, v)
            prefetch(marks, v)
        sizes[lane], expanded[lane], met[lane], active[count] = size, done, bits, lane
        count += done < size
    while count:
        total = 0
        for i in range(count):  # one step in each lane
            lane = U64(active[i])
            v = U64(nodes[lane, U64(expanded[lane])])
            met[lane] |= U64(marks[v])
            states[lane], arc, live, after = next_live(states[lane], arcs, v, resume[lane])
            resume[lane], found[U64(total)], finder[U64(total)] = after, arc, lane
            expanded[lane] += after == 0
            total += live
            prefetch(arcs.tails, arc * live)
        for i in range(total):  # follow the live arcs
            lane, u = U64(finder[i]), arcs.tails[U64(found[i])]
            size, slot = U64(sizes[lane]), U64(u & 255)
            place = U64(places[lane, slot])
            other = nodes[lane, place]
            taken = (place < size) & ((other ^ u) & 255 == 0)
            known = taken & (other == u)
            if taken != known:
                while place < size and nodes[lane, place] != u:
                    place += U64(1)
                known = place < size
            else:
                places[lane, slot] = place if taken else size
            nodes[lane, size] = u
            sizes[lane] += not known
            prefetch_row(arcs, u)
            prefetch(marks, u)
        before, count = count, 0
        for i in range(before):
            active[U64(count)] = lane = U64(active[i])
            count += (expanded[lane] < sizes[lane]) & (sizes[lane] <= LANE_SIZE) & (met[lane] != want)


@tight_kernel
def _search_alone(
    lanes: Lanes,
    lane: int,
    arcs: Arcs,
    seen: np.ndarray,
    marks: np.ndarray,
    want: np.uint64,
    out: np.ndarray,
    start: int,
) -> tuple[int, np.uint64]:
    """Go on with a search that has outgrown its lane."""
    state, resume, found, met = lanes.state[lane], lanes.resume[lane], lanes.found, U64(0)
    head, checked, end = start + lanes.expanded[lane], start, start + lanes.size[lane]
    for i in range(start, end):
        out[i] = lanes.nodes[lane, i - start]
        bitset.insert(seen, out[i])
    while True:
        for i in range(checked, end):
            met |= U64(marks[U64(out[i])])
        checked = end
        if met == want or head == end:
            break
        total = 0
        while head < end and total < WINDOW:
            prefetch_row(arcs, out[U64(min(head + 8, end - 1))])
            v = U64(out[U64(head)])
            while total < WINDOW:
                state, arc, live, resume = next_live(state, arcs, v, resume)
                found[U64(total)] = arc
                prefetch(arcs.tails, arc * live)
                total += live
                if resume == 0:
                    head += 1
                    break
        for j in range(total):
            u = arcs.tails[U64(found[j])]
            out[U64(end)] = u
            end += bitset.insert(seen, u)
    bitset.clear(seen, out, start, end)
    return end - start, met


@tight_kernel
def draw_reverse_reachable(
    key: np.uint64,
    start: int,
    arcs: Arcs,
    starts: Starts,
    lanes: Lanes,
    seen: np.ndarray,
    effort: int,
    marks: np.ndarray,
    want: np.uint64,
    keep: bool,
    offsets: np.ndarray,
    out: np.ndarray,
    met: np.ndarray,
) -> int:
    for i in range(len(met)):
        lane, end = i % LANES, offsets[i]
        if lane == 0:
            _search_together(key, start + i, min(LANES, len(met) - i), arcs, starts, lanes, marks, want)
        size, bits = lanes.size[lane], lanes.met[lane]
        if size > LANE_SIZE and bits != want:
            size, bits = _search_alone(lanes, lane, arcs, seen, marks, want, out, end)
        elif keep and bits != want:
            for at in range(size):
                out[U64(end + at)] = lanes.nodes[lane, at]
        met[i], offsets[i + 1] = bits, end + size * (keep & (bits != want))
        effort -= size
        if effort <= 0:
            return i + 1
    return len(met)


@tight_kernel
def draw_within_steps(
    key: np.uint64,
    start: int,
    arcs: Arcs,
    starts: Starts,
    steps: int,
    seen: np.ndarray,
    effort: int,
    marks: np.ndarray,
    want: np.uint64,
    keep: bool,
    offsets: np.ndarray,
    out: np.ndarray,
    met: np.ndarray,
) -> int:
    """Under a deadline, each draw is a search of its own that ends after `steps` levels."""
    case = 0
    for i in range(len(met)):
        first, bits = offsets[i], U64(0)
        state, case, size, expanded, resume, depth = begin(key, start + i, arcs, starts, case, out, first)
        head, end = first + expanded, first + size
        for at in range(first, end):
            bits |= U64(marks[out[at]])
            bitset.insert(seen, out[at])
        level, level_end = depth, first + depth + 1
        if head == level_end:
            level_end, level = end, level + 1
        while head < end and level < steps and bits != want:
            v = U64(out[U64(head)])
            while True:
                state, arc, live, resume = next_live(state, arcs, v, resume)
                if live:
                    out[U64(end)] = u = arcs.tails[U64(arc)]
                    prefetch_row(arcs, u)
                    bits |= U64(marks[U64(u)])
                    end += bitset.insert(seen, u)
                if resume == 0:
                    break
            head += 1
            if head == level_end:
                level_end, level = end, level + 1
        bitset.clear(seen, out, first, end)
        met[i], offsets[i + 1] = bits, end if keep and bits != want else first
        effort -= end - first
        if effort <= 0:
            return i + 1
    return len(met)
