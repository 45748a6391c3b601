"""Count the reverse reachable sets of one and two nodes, and draw only the rest (docs/certificates.md).

The set of a root v is {v} if no arc into v is live. It is {v, u} if the arc from u is the only live one,
and no arc into u is live. SKIS (Nguyen, Nguyen, Phan and Dinh, arXiv 1709.03565) takes out the first kind.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from kcover.data.graph import Rows
from kcover.oracles.base import Block, Oracle, Split, Stop
from kcover.oracles.influence import live_arcs
from kcover.oracles.influence.live_arcs import LT_WC, Arcs, in_arcs
from kcover.oracles.influence.starts import Starts
from kcover.oracles.random import U64
from kcover.oracles.weighted import Chooser
from kcover.runtime.jit import kernel, tight_kernel

LEAST_CHANCE = 1e-6  # a smaller rest is padded with empty draws, so that a draw's weight is never zero

Draw = Callable[[Starts, np.uint64, int, int, Stop], Block]


class Rest(Oracle):
    """The sets that are not counted."""

    def __init__(self, whole: Oracle, draw: Draw, starts: Starts, slices: int) -> None:
        self.name, self.unit, self.labels = whole.name, whole.unit, whole.labels
        self._draw, self._starts = draw, starts._replace(slices=slices)

    def draw(self, key: np.uint64, start: int, count: int, stop: Stop) -> Block:
        return self._draw(self._starts, key, start, count, stop)


@dataclass(frozen=True, eq=False)
class SplitWithPairs(Split):
    arcs: Arcs
    weights: np.ndarray  # for each arc, the chance of the set of its two ends

    def pairs(self, nodes: np.ndarray) -> tuple[Rows, np.ndarray]:
        ends, weights = _pairs_among(self.arcs, self.weights, nodes.astype(np.int64), len(self.loads))
        return Rows(np.arange(0, len(ends) + 1, 2), ends), weights


def split_of(
    whole: Oracle,
    draw: Draw,
    arcs: Arcs,
    roots: Chooser,
    *,
    node_weights: np.ndarray | None,
    steps: int | None,
    pairs: bool,
) -> Split:
    """Without `pairs` it takes 24 bytes a node. With them, it takes 28 bytes an arc as well."""
    n, m = whole.n, len(arcs.tails) * (pairs and steps != 0)
    alone = np.ones(n)
    if steps != 0:
        live_arcs.fill_none_live(arcs, alone)
    chances = 1 / n if node_weights is None else node_weights / node_weights.sum()
    loads, edges = alone * chances, np.zeros((m or n) + 1)
    heads, last, weights = np.empty(m, np.int32), np.empty(m), np.empty(m)
    if m:
        if steps == 1:  # the search ends before the arcs into the second node
            alone[:] = 1
        _count_pairs(arcs, np.ones(n) * chances, alone, loads, edges, heads, last, weights)
    else:
        np.subtract(chances, loads, out=edges[1:]).cumsum(out=edges[1:])
    chance = max(LEAST_CHANCE, float(edges[-1]))
    rest = partial(Rest, whole, draw, Starts(roots, 1, chance, edges, alone, heads, last))
    return SplitWithPairs(chance, loads, rest, arcs, weights) if m else Split(chance, loads, rest)


@tight_kernel
def _count_pairs(
    arcs: Arcs,
    chances: np.ndarray,
    alone: np.ndarray,
    loads: np.ndarray,
    edges: np.ndarray,
    heads: np.ndarray,
    last: np.ndarray,
    weights: np.ndarray,
) -> None:
    """Add the pairs to `loads`, and fill the arrays after it."""
    exclusive = arcs.mode >= LT_WC  # at most one arc into a node is live
    for v in range(len(chances)):
        first, end = in_arcs(arcs, v)
        live_arcs.fill_probabilities(arcs, v, weights)
        none_later, none_before, own = 1.0, chances[v], 0.0
        for arc in range(end - 1, first - 1, -1):
            heads[U64(arc)], last[U64(arc)] = v, none_later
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
