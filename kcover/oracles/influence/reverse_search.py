"""Kernels that draw reverse reachable sets.

A draw is a breadth-first search over live in-arcs, and its time goes to waiting for memory. Most draws
are small, so LANES of them advance together, one step each in turn, and their loads overlap. One that
outgrows its lane goes on alone, where its own frontier gives the overlap. Both ways visit nodes in the
same order and use the same random numbers. Under a deadline a search ends after `steps` levels.
"""

from typing import NamedTuple

import numpy as np

from kcover.oracles import bitset
from kcover.oracles.base import OpenBlock, end_draw
from kcover.oracles.influence.live_arcs import Arcs, next_live, prefetch_row
from kcover.oracles.influence.split import Starts, begin
from kcover.runtime.jit import prefetch, tight_kernel
from kcover.runtime.random import U64

LANES = 128
LANE_SIZE = 96
WINDOW = 64  # live arcs that a lone search gathers before it follows them


class Lanes(NamedTuple):
    nodes: np.ndarray  # [lane, i]
    size: np.ndarray  # above LANE_SIZE: outgrown
    expanded: np.ndarray
    resume: np.ndarray
    level: np.ndarray  # of the node that is being expanded, under a deadline,
    level_end: np.ndarray  # and where that level ends
    active: np.ndarray
    found: np.ndarray  # the positions of live arcs,
    finder: np.ndarray  # and their lanes
    state: np.ndarray
    met: np.ndarray
    places: np.ndarray  # [lane, id modulo 256]: where the first such node is; stale unless `nodes` agrees
    seen: np.ndarray  # a bitset, for the search that is alone


def make_lanes(n: int) -> Lanes:
    nodes, places = np.zeros((LANES, LANE_SIZE + 1), np.int32), np.zeros((LANES, 256), np.uint8)
    columns = [np.zeros(LANES, dtype) for dtype in [np.int64] * 8 + [U64] * 2]
    return Lanes._make([nodes, *columns, places, bitset.empty(n)])


@tight_kernel
def _search_together(
    block: OpenBlock, first: int, arcs: Arcs, starts: Starts, steps: int, lanes: Lanes
) -> None:
    """Give a lane to each of the block's draws from `first` on, until it ends or outgrows the lane."""
    nodes, sizes, expanded, resume, level, level_end, active, found, finder, states, met, places, _ = lanes
    marks, has_deadline, case, count = block.marks, steps < len(block.marks), 0, 0
    for lane in range(min(LANES, len(block.met) - first)):
        own, number, bits = nodes[lane], block.start + first + lane, U64(0)
        states[lane], case, size, done, resume[lane], depth = begin(
            block.key, number, arcs, starts, case, own
        )
        level[lane], level_end[lane] = depth, depth + 1
        for place in range(size - 1, -1, -1):
            v = own[place]
            places[lane, v & 255] = place
            if place < done or has_deadline:
                bits |= U64(marks[U64(v)])
            prefetch_row(arcs, v)
            prefetch(marks, v)
        sizes[lane], expanded[lane], met[lane], active[count] = size, done, bits, lane
        count += done < size
    while count:
        if has_deadline:  # the last level is never expanded, so nodes are tested as they are found
            before, count = count, 0
            for i in range(before):
                active[U64(count)] = lane = U64(active[i])
                met[lane] |= U64(marks[U64(nodes[lane, sizes[lane] - 1])])
                if expanded[lane] == level_end[lane]:
                    level[lane], level_end[lane] = level[lane] + 1, sizes[lane]
                count += (level[lane] < steps) & (met[lane] != block.want)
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
        for i in range(before):  # drop the lanes that are done
            active[U64(count)] = lane = U64(active[i])
            count += (expanded[lane] < sizes[lane]) & (sizes[lane] <= LANE_SIZE) & (met[lane] != block.want)


@tight_kernel
def _search_alone(
    block: OpenBlock, lanes: Lanes, lane: int, arcs: Arcs, steps: int, out: np.ndarray
) -> tuple[int, np.uint64]:
    """Go on with a lane's search in `out`, for at most `steps` levels. Returns its size, and what it met."""
    state, resume, found, seen, met = lanes.state[lane], lanes.resume[lane], lanes.found, lanes.seen, U64(0)
    head, checked, end = lanes.expanded[lane], 0, lanes.size[lane]
    level, level_end = lanes.level[lane], max(head, lanes.level_end[lane])
    for i in range(end):
        out[i] = lanes.nodes[lane, i]
        bitset.insert(seen, out[i])
    while True:
        for i in range(checked, end):
            met |= U64(block.marks[U64(out[i])])
        checked = end
        if head == level_end:
            level, level_end = level + 1, end
        if met == block.want or head == end or level >= steps:
            break
        total = 0
        while head < level_end and total < WINDOW:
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
    bitset.clear(seen, out, 0, end)
    return end, met


@tight_kernel
def draw_reverse_reachable(block: OpenBlock, arcs: Arcs, starts: Starts, steps: int, lanes: Lanes) -> int:
    for i in range(len(block.met)):
        lane, first = i % LANES, block.offsets[i]
        if lane == 0:
            _search_together(block, i, arcs, starts, steps, lanes)
        size, met = lanes.size[lane], lanes.met[lane]
        if size > LANE_SIZE and met != block.want:
            size, met = _search_alone(block, lanes, lane, arcs, steps, block.nodes[first:])
        elif block.keep and met != block.want:
            for at in range(size):
                block.nodes[U64(first + at)] = lanes.nodes[lane, at]
        end_draw(block, i, size, met)
        block.visited[0] += size
        if block.visited[0] >= block.effort:
            return i + 1
    return len(block.met)
