"""How a reverse search begins: at a random root, or given that it will not end at once (see split.py).

A *case* is a root whose set has more than one node or, where pairs are counted too, the first live arc into a
root whose set is more than that arc's two ends. The cases lie end to end, each as long as its chance. Draw i
picks a point in slice i of that line. The point's place within its case then chooses the next live arc, so
that this step is spread evenly too.
"""

from typing import NamedTuple

import numpy as np

from kcover.oracles.influence.live_arcs import LT_WC, Arcs, first_live, in_arcs
from kcover.oracles.random import U64, draw_state, uniform
from kcover.oracles.weighted import Chooser, choose
from kcover.runtime.jit import inline


class Starts(NamedTuple):
    """With no `slices`, draws begin at `roots` and nothing else is used."""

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
    key: np.uint64, number: int, arcs: Arcs, starts: Starts, near: int, out: np.ndarray, at: int
) -> tuple[np.uint64, int, int, int, int, int]:
    """Write the first nodes of a draw to `out[at:]`. The search for its case starts from the case `near`.

    Returns the state, the case, how many nodes there are, how many of them have had all their in-arcs
    tried, where to resume among those of the next, and how far from the root the latest tried node is.
    """
    state = draw_state(key, number)
    if starts.slices == 0:
        state, out[at] = choose(state, starts.roots)
        return state, 0, 1, 0, 0, 0
    state, u = uniform(state)
    point, edges = (number % starts.slices + u) / starts.slices * starts.length, starts.edges
    if point >= edges[-1]:
        return state, 0, 0, 0, 0, 0
    case = _case_at(edges, point, near)
    place = (point - edges[U64(case)]) / (edges[U64(case + 1)] - edges[U64(case)])
    if len(starts.heads) == 0:
        out[at] = v = case
        size, depth, arc, chance = 1, 0, 0, place * (1 - starts.alone[U64(v)])
    else:
        out[at], out[at + 1] = v, tail = np.int64(starts.heads[U64(case)]), np.int64(arcs.tails[U64(case)])
        last = starts.last[U64(case)]
        size, depth, arc, chance = 2, 0, case + 1, place * (1 - last * starts.alone[U64(tail)])
        if chance >= 1 - last:  # the next live arc is not another into the root, but one into the tail
            v, depth, arc, chance = tail, 1, 0, (chance - (1 - last)) / last
    first, end = in_arcs(arcs, v)
    arc = first_live(arcs, v, max(first, arc), chance)
    out[at + size] = arcs.tails[U64(arc)]
    size += out[at + size] != out[at]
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
