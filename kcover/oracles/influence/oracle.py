"""Influence maximisation: a hyperedge is the reverse reachable set of a random node.

A draw is a breadth-first search over live in-arcs, and its time goes to waiting for memory. Most draws
are small, so LANES of them advance together, one step each in turn, and their loads overlap. One that
outgrows its lane goes on alone, where its own frontier gives the overlap. Both ways visit nodes in the
same order and use the same random numbers. Under a deadline a search ends after `steps` levels.
"""

import math
from copy import copy
from numbers import Integral, Real
from typing import Any, NamedTuple, Unpack

import numpy as np

from kcover.data.graph import Graph, frozen, let_go
from kcover.data.reading import Options, weights_option
from kcover.data.store.build import owners
from kcover.errors import InputError, unknown, warn
from kcover.oracles import bitset
from kcover.oracles.base import Block, OpenBlock, Oracle, Scratch, Split, Stop, draw_block, end_draw
from kcover.oracles.influence import live_arcs
from kcover.oracles.influence.live_arcs import Arcs, next_live, prefetch_row
from kcover.oracles.influence.split import Starts, at_roots, begin, split_of
from kcover.oracles.on_graph import RootedOracle
from kcover.runtime.jit import prefetch, subroutine, tight_kernel
from kcover.runtime.random import U64, stream_key

LANES = 128
LANE_SIZE = 96
WINDOW = 64  # live arcs that a lone search gathers before it follows them
SLICE = 1 << 16  # nodes handled between returns to Python
RESIDENT_ARCS = 1 << 28  # past this many, arcs that have been copied do not stay in memory as well
# Under LT the weights into a node sum to at most 1. Files round them, and so may pass that.
IGNORED_EXCESS = 1e-5  # an excess this small is left as it is
SILENT_EXCESS = 1e-3  # one this small is scaled away without a warning
MAX_EXCESS = 0.05  # beyond this, scaling would change the question
DECIMALS = range(3, 10)  # weights with fewer were chosen, not rounded


class Influence(RootedOracle):
    """Choose the seed set with the greatest expected spread.

    `weights` gives the arcs' probabilities: "wc" (1 / in-degree), "trivalency" (0.1, 0.01 or 0.001, fixed
    by `weights_seed`), a number, "file", or the name of a column or edge attribute; by default the graph's
    own if it has any, else "wc". `model` is "ic" (independent cascade) or "lt" (linear threshold). With
    `node_weights`, spread counts weight. With `steps`, only what is reached within that many counts.
    Further keywords, such as `directed` and `columns`, are those of `read`.
    """

    name = "influence"

    def __init__(
        self,
        graph: Any,
        weights: str | float | None = None,
        model: str = "ic",
        node_weights: Any = None,
        weights_seed: int = 0,
        steps: int | None = None,
        **reading: Unpack[Options],
    ) -> None:
        if steps is not None and (not isinstance(steps, Integral) or isinstance(steps, bool) or steps < 0):
            raise InputError(f"steps must be a whole number, 0 or more, not {steps!r}")
        if weights is not None and not isinstance(weights, str | Real):
            raise InputError("weights is a name or one number: give each arc's probability with the graph")
        super().__init__(graph, node_weights, reading, weights_option(weights, "graph"))
        self.steps = None if steps is None else int(steps)
        self.max_steps = self.n if steps is None else min(int(steps), self.n)  # no cascade lasts n steps
        if model not in ("ic", "lt"):
            raise unknown("model", model, ("ic", "lt"))
        self.model, self.weights = model, self._checked(weights)
        self._salt = stream_key(weights_seed, "trivalency")
        self.arcs = self._lt_arcs() if model == "lt" else self._ic_arcs()
        self._starts = at_roots(self.roots)
        self._lanes = Scratch(_make_lanes, self.n)

    def draw(self, key: np.uint64, start: int, count: int, stop: Stop) -> Block:
        arguments = self.arcs, self._starts, self.max_steps, self._lanes.get()
        return draw_block(_draw, key, start, count, stop, *arguments)

    def split(self, max_arcs: int) -> Split:
        """Under wc a node has one live in-arc on average, so few sets are pairs, and they are not counted."""
        pairs = self.weights != "wc" and self.graph.arcs <= max_arcs
        chances = 1 / self.n if self.node_weights is None else self.node_weights / self.node_weights.sum()
        return split_of(self.arcs, self.roots, chances, self.max_steps, pairs, self._rest)

    def _rest(self, starts: Starts, slices: int) -> Oracle:
        """A copy that draws only the sets that a split does not count."""
        rest = copy(self)
        rest._starts = starts._replace(slices=slices)
        return rest

    def describe(self) -> str:
        text = f"influence, {self.model.upper()} model, probabilities: {self.weights}"
        if self.steps is None:
            return text
        return f"{text}, within {self.steps} {'step' if self.steps == 1 else 'steps'}"

    def __setstate__(self, state: dict[str, Any]) -> None:
        """Pickling makes arrays writable, and kernels would compile again for them."""
        vars(self).update(state)
        self.arcs = Arcs._make(frozen(a, a.dtype) if isinstance(a, np.ndarray) else a for a in self.arcs)

    def probabilities(self) -> np.ndarray:
        """The probability of each arc, in the order of `graph.incoming.nodes`."""
        graph = self.graph
        if self.weights == "file":
            summed = graph.summed_probabilities if self.model == "lt" else None
            values = np.array(graph.probabilities if summed is None else summed, np.float64)
            return _unrounded(graph, values) if self.model == "lt" else values
        if self.weights == "wc":
            degrees = graph.incoming.sizes()
            return np.repeat(1 / np.maximum(degrees, 1), degrees)
        if self.weights == "trivalency":
            values = np.empty(graph.arcs)
            live_arcs.fill_trivalency(self._salt, values)
            return values
        return np.full(graph.arcs, self.weights)

    def _checked(self, weights: str | float | None) -> str | float:
        if weights is None:
            return "wc" if self.graph.probabilities is None else "file"
        if weights == self.graph.weights_name and weights not in ("wc", "trivalency"):
            return "file"
        if weights == "file" and self.graph.probabilities is None:
            raise InputError(f"cannot take probabilities from the file: {self.graph.no_probabilities}")
        if weights in ("wc", "trivalency", "file"):
            return weights
        try:
            p = float(weights)
        except ValueError:
            raise unknown("weights", weights, ("wc", "trivalency", "file", "a number")) from None
        if not 0 <= p <= 1:
            raise InputError(f"the probability {weights} is outside [0, 1]")
        return p

    def _as_arcs(self, mode: int, value: float = 0.0, listed: Any = (), tails: Any = None) -> Arcs:
        rows = self.graph.incoming
        tails = rows.nodes if tails is None else frozen(tails, np.int32)
        return Arcs(mode, 1, rows.offsets, tails, frozen(listed, np.float64), value)

    def _ic_arcs(self) -> Arcs:
        if isinstance(self.weights, float):
            gap = live_arcs.gap_scale(self.weights)
            return self._as_arcs(live_arcs.IC_CONSTANT, gap, listed=[-math.expm1(-1 / gap) if gap else 1.0])
        if self.weights == "wc":
            return self._as_arcs(live_arcs.IC_WC)
        if self.weights == "trivalency":
            return self._trivalency_arcs()
        rows, values = self.graph.incoming, self.probabilities()
        order = np.lexsort((-values, owners(rows.sizes())))
        return self._as_arcs(live_arcs.IC_LISTED, listed=values[order], tails=rows.nodes[order])

    def _trivalency_arcs(self) -> Arcs:
        rows = self.graph.incoming
        offsets, tails = np.zeros(3 * self.n + 1, np.int64), np.empty(self.graph.arcs, np.int32)
        for v in range(0, self.n, SLICE):
            part = rows.offsets[v : v + SLICE + 1]
            live_arcs.group_by_trivalency(self._salt, part, rows.nodes, offsets[3 * v :], tails)
            if part[-1] > RESIDENT_ARCS:
                let_go(rows.nodes)
        arcs = self._as_arcs(live_arcs.IC_TRIVALENCY, tails=tails)
        return arcs._replace(groups=3, offsets=frozen(offsets, np.int64))

    def _lt_arcs(self) -> Arcs:
        if self.weights == "wc":
            return self._as_arcs(live_arcs.LT_WC)
        rows = self.graph.incoming
        degrees = rows.sizes()
        if isinstance(self.weights, float):
            arcs, sums = self._as_arcs(live_arcs.LT_CONSTANT, self.weights), degrees * self.weights
        else:
            values, sums = self.probabilities(), np.zeros(self.n)
            live_arcs.running_sums(rows.offsets, values)
            sums[degrees > 0] = values[rows.offsets[1:][degrees > 0] - 1]
            arcs = self._as_arcs(live_arcs.LT_LISTED, listed=values)
        _check_sums(self.graph, sums)
        return arcs


def _check_sums(graph: Graph, sums: np.ndarray, allowed: np.ndarray | float = IGNORED_EXCESS) -> None:
    if (over := sums > 1 + allowed).any():
        node = int(np.where(over, sums, 0).argmax())
        raise InputError(
            f"the weights into node {graph.labels[node]!r} sum to {sums[node]:.6g}, "
            "and the LT model allows at most 1"
        )


def _unrounded(graph: Graph, weights: np.ndarray) -> np.ndarray:
    """`weights`, scaled to sum to 1 into each node where their rounding explains a larger sum."""
    degrees = graph.incoming.sizes()
    heads = owners(degrees)
    sums = np.bincount(heads, weights, graph.n)
    if not (over := sums > 1 + IGNORED_EXCESS).any():
        return weights
    suspects, half_unit = over[heads], np.zeros(graph.n)
    for decimals in reversed(DECIMALS):
        longer = np.abs(weights[suspects] - weights[suspects].round(decimals)) > 1e-12
        half_unit[np.bincount(heads[suspects], longer, graph.n) == 0] = 0.5 * 10.0**-decimals
    _check_sums(graph, sums, np.clip(degrees * half_unit, SILENT_EXCESS, MAX_EXCESS))
    if sums.max() > 1 + SILENT_EXCESS:
        warn(f"the rounded weights into some nodes sum to as much as {sums.max():.4g}, and are scaled to 1")
    return weights / np.where(over, sums, 1)[heads]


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


def _make_lanes(n: int) -> Lanes:
    nodes, places = np.zeros((LANES, LANE_SIZE + 1), np.int32), np.zeros((LANES, 256), np.uint8)
    columns = [np.zeros(LANES, dtype) for dtype in [np.int64] * 8 + [U64] * 2]
    return Lanes._make([nodes, *columns, places, bitset.empty(n)])


@subroutine
def _search_together(
    block: OpenBlock, first: int, arcs: Arcs, starts: Starts, steps: int, lanes: Lanes
) -> None:
    """Give a lane to each of the block's draws from `first` on, until it ends or outgrows the lane."""
    nodes, sizes, expanded, resume, level, level_end, active, found, finder, states, met, places, _ = lanes
    marks, has_deadline, case, count = block.marks, steps < len(block.marks), 0, 0
    for lane in range(min(LANES, len(block.met) - first)):
        own, bits = nodes[lane], U64(0)
        begun = begin(block.key, block.start + first + lane, arcs, starts, case, own)
        states[lane], case, size, done, resume[lane], depth = begun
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


@subroutine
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
def _draw(block: OpenBlock, arcs: Arcs, starts: Starts, steps: int, lanes: Lanes) -> int:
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
