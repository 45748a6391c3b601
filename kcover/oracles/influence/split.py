"""Count the reverse reachable sets of one and two nodes, and draw only the rest (docs/certificates.md).

The set of a root v is {v} if no arc into v is live. It is {v, u} if the arc from u is the only live one,
and no arc into u is live. SKIS (Nguyen, Nguyen, Phan and Dinh, arXiv 1709.03565) takes out the first kind.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from kcover.data.graph import Rows
from kcover.oracles.base import Oracle, Split
from kcover.oracles.influence import live_arcs
from kcover.oracles.influence.live_arcs import LT_WC, Arcs, first_live, in_arcs
from kcover.runtime.jit import inline, kernel, tight_kernel
from kcover.runtime.random import U64, Chooser, choose, draw_state, uniform

MIN_CHANCE = 1e-6  # a smaller rest is padded with empty draws, so that a draw's weight is never zero


class Starts(NamedTuple):
    """How a reverse search begins: with no `slices` at `roots`, and otherwise given that it is not counted.

    A *case* is a root whose set has more than one node or, where pairs are counted too, the first live arc
    into a root whose set is more than that arc's two ends. The cases lie end to end, each as long as its
    chance. Draw i picks a point in slice i of that line. The point's place within its case then chooses the
    next live arc, so that this step is spread evenly too.
    """

    roots: Chooser
    slices: int
    length: float  # of the line; a point beyond the last case gives an empty draw
    edges: np.ndarray  # case c lies from edges[c] to edges[c + 1]
    alone: np.ndarray  # for each node, the chance that a search finds no live arc into it
    heads: np.ndarray  # of each arc; empty if the cases are roots
    last: np.ndarray  # for each arc, the chance that no later arc into its head is live


def at_roots(roots: Chooser) -> Starts:
    return Starts(roots, 0, 0.0, np.zeros(0), np.zeros(0), np.zeros(0, np.int32), np.zeros(0))


@inline
def begin(
    key: np.uint64, number: int, arcs: Arcs, starts: Starts, near: int, out: np.ndarray
) -> tuple[np.uint64, int, int, int, int, int]:
    """Write the first nodes of a draw to `out`. The search for its case starts from the case `near`.

    Returns the state, the case, how many nodes there are, how many of them have had all their in-arcs
    tried, where to resume among those of the next, and how far from the root the latest tried node is.
    """
    state = draw_state(key, number)
    if starts.slices == 0:
        state, out[0] = choose(state, starts.roots)
        return state, 0, 1, 0, 0, 0
    state, u = uniform(state)
    point, edges = (number % starts.slices + u) / starts.slices * starts.length, starts.edges
    if point >= edges[-1]:
        return state, 0, 0, 0, 0, 0
    case = _case_at(edges, point, near)
    place = (point - edges[U64(case)]) / (edges[U64(case + 1)] - edges[U64(case)])
    if len(starts.heads) == 0:
        out[0] = v = case
        size, depth, arc, chance = 1, 0, 0, place * (1 - starts.alone[U64(v)])
    else:
        out[0], out[1] = v, tail = np.int64(starts.heads[U64(case)]), np.int64(arcs.tails[U64(case)])
        last = starts.last[U64(case)]
        size, depth, arc, chance = 2, 0, case + 1, place * (1 - last * starts.alone[U64(tail)])
        if chance >= 1 - last:  # the next live arc is not another into the root, but one into the tail
            v, depth, arc, chance = tail, 1, 0, (chance - (1 - last)) / last
    first, end = in_arcs(arcs, v)
    arc = first_live(arcs, v, max(first, arc), chance)
    out[size] = arcs.tails[U64(arc)]
    size += out[size] != out[0]
    if arcs.mode >= LT_WC or arc + 1 == end:
        return state, case, size, depth + 1, 0, depth
    return state, case, size, depth, arc + 1, depth


@inline
def _case_at(edges: np.ndarray, point: float, near: int) -> int:
    """Points mostly ascend, so steps double from the last case, and then halve."""
    low, step = near * (edges[U64(near)] <= point), 1
    while low + step < len(edges) and edges[U64(low + step)] <= point:
        low, step = low + step, 2 * step
    while step > 1:
        step >>= 1
        low += step * (edges[U64(min(low + step, len(edges) - 1))] <= point)
    return low


@dataclass(frozen=True, eq=False)
class SplitWithPairs(Split):
    arcs: Arcs
    weights: np.ndarray  # for each arc, the chance of the set of its two ends

    def pairs(self, nodes: np.ndarray) -> tuple[Rows, np.ndarray]:
        ends, weights = _pairs_among(self.arcs, self.weights, nodes.astype(np.int64), len(self.loads))
        return Rows(np.arange(0, len(ends) + 1, 2), ends), weights


def split_of(
    arcs: Arcs, roots: Chooser, chances: Any, steps: int, pairs: bool, rest: Callable[[Starts, int], Oracle]
) -> Split:
    """`chances` are the roots'. It takes 24 bytes a node and, with `pairs`, 28 bytes an arc."""
    n, m = roots.size, len(arcs.tails) if pairs and steps != 0 else 0
    alone = np.ones(n)
    if steps != 0:
        live_arcs.fill_none_live(arcs, alone)
    loads, edges = alone * chances, np.zeros((m or n) + 1)
    heads, last, weights = np.empty(m, np.int32), np.empty(m), np.empty(m)
    starts = Starts(roots, 1, 0.0, edges, alone, heads, last)
    if m:
        if steps == 1:  # the search ends before the arcs into the second node
            alone[:] = 1
        _count_pairs(arcs, np.ones(n) * chances, loads, starts, weights)
    else:
        np.subtract(chances, loads, out=edges[1:]).cumsum(out=edges[1:])
    chance = max(MIN_CHANCE, float(edges[-1]))
    draws = partial(rest, starts._replace(length=chance))
    return SplitWithPairs(chance, loads, draws, arcs, weights) if m else Split(chance, loads, draws)


@tight_kernel
def _count_pairs(
    arcs: Arcs, chances: np.ndarray, loads: np.ndarray, starts: Starts, weights: np.ndarray
) -> None:
    """Add the pairs to `loads`. Fill their `weights`, and the edges, heads and last of `starts`."""
    _, _, _, edges, alone, heads, last = starts
    exclusive = arcs.mode >= LT_WC  # at most one arc into a node is live
    for v in range(len(chances)):
        first, end = in_arcs(arcs, v)
        none_later, none_before, own = 1.0, chances[v], 0.0
        for arc in range(end - 1, first - 1, -1):
            heads[U64(arc)], last[U64(arc)] = v, none_later
            weights[U64(arc)] = live_arcs.probability(arcs, v, arc)
            none_later *= 1.0 if exclusive else 1 - weights[U64(arc)]
        for arc in range(first, end):
            p, u = weights[U64(arc)], U64(arcs.tails[U64(arc)])
            first_live, ends_there = none_before * p, last[U64(arc)] * alone[u]
            weights[U64(arc)] = pair = first_live * ends_there
            edges[U64(arc + 1)] = edges[U64(arc)] + first_live * (1 - ends_there)
            loads[u] += pair
            own += pair
            none_before *= 1.0 if exclusive else 1 - p
        loads[v] += own


@kernel
def _pairs_among(arcs: Arcs, weights: np.ndarray, nodes: np.ndarray, n: int) -> tuple[np.ndarray, np.ndarray]:
    place, most = np.full(n, -1, np.int32), 1
    for i, v in enumerate(nodes):
        first, end = in_arcs(arcs, v)
        place[v], most = i, most + end - first
    ends, found, count = np.empty(2 * most, np.int32), np.empty(most), 0
    for i, v in enumerate(nodes):
        first, end = in_arcs(arcs, v)
        for arc in range(first, end):
            other, weight = place[U64(arcs.tails[U64(arc)])], weights[U64(arc)]
            ends[2 * count], ends[2 * count + 1], found[count] = i, other, weight
            count += (other >= 0) & (weight > 0)
    return ends[: 2 * count], found[:count]
