"""Whole live-edge graphs, where every edge of an undirected graph has one probability under IC.

A connected component of the live edges is then the RR set of each of its nodes, so one union-find gives
n draws at the cost of the live edges alone. They are dependent: they can choose nodes, but certify none.

The graphs are stratified: the edges are dealt out among 1 / p graphs, so that each edge is live in just one
of them. Each graph has the right distribution, and their mean is steadier than that of independent ones.
"""

from collections.abc import Iterator

import numpy as np

from kcover.data.graph import Rows
from kcover.oracles.base import Oracle, Scratch
from kcover.oracles.influence.oracle import Influence
from kcover.oracles.random import U64, draw_state, uniform
from kcover.runtime.jit import inline, kernel

MOST_ARCS = 1 << 26  # the edges are copied


def live_edges(oracle: Oracle) -> float:
    """How many a graph has, on average; 0 if its components are not the problem's RR sets."""
    if not isinstance(oracle, Influence) or not isinstance(oracle.weights, float):
        return 0.0
    plain = oracle.model == "ic" and oracle.steps is None and oracle.node_weights is None
    return (
        oracle.weights
        * oracle.graph.arcs
        / 2
        * (plain and not oracle.graph.directed and oracle.graph.arcs <= MOST_ARCS)
    )


def _work_arrays(n: int) -> tuple[np.ndarray, ...]:
    return np.full(n, -1, np.int32), np.zeros(n, np.int32)


class LiveGraphs:
    def __init__(self, oracle: Influence) -> None:
        rows = oracle.graph.incoming
        self.edges, self.p = _edges(rows.offsets, rows.nodes), float(oracle.weights)
        self._scratch = Scratch(_work_arrays, oracle.n)

    def deals(self, key: np.uint64, count: int) -> Iterator[list[np.ndarray]]:
        """The live edges of `count` graphs, one deal at a time."""
        most = int(min(count, 1 / self.p))
        for first in range(0, count, most):
            edges, ends = _deal(key, first, self.edges, self.p, min(most, count - first))
            yield np.split(edges, ends)[:-1]

    def components(self, live: np.ndarray, kept: np.ndarray) -> tuple[Rows, np.ndarray]:
        """The `kept` nodes of each component that has one of the `live` edges, and its whole size."""
        offsets, nodes, sizes = _components(live, kept, *self._scratch.get())
        return Rows(offsets, nodes), sizes


@kernel
def _edges(offsets: np.ndarray, tails: np.ndarray) -> np.ndarray:
    edges, count = np.empty((len(tails) // 2 + 1, 2), np.int32), 0
    for v in range(len(offsets) - 1):
        for u in tails[offsets[v] : offsets[v + 1]]:
            edges[count, 0], edges[count, 1] = u, v
            count += u < v
    return edges[:count]


@kernel
def _deal(
    key: np.uint64, number: int, edges: np.ndarray, p: float, count: int
) -> tuple[np.ndarray, np.ndarray]:
    """The edges in order of their graph, with the dead ones last, and where each of `count` graphs ends."""
    graphs, starts = np.empty(len(edges), np.uint32), np.zeros(count + 2, np.int64)
    state = draw_state(key, number)
    for edge in range(len(edges)):
        state, u = uniform(state)
        graphs[edge] = int(min(u / p, count))
        starts[graphs[edge] + U64(1)] += 1
    starts, dealt = starts.cumsum(), np.empty_like(edges)
    for edge in range(len(edges)):
        at = U64(starts[graphs[edge]])
        dealt[at, 0], dealt[at, 1] = edges[edge, 0], edges[edge, 1]
        starts[graphs[edge]] += 1
    return dealt, starts[:count]


@inline
def _root(parents: np.ndarray, v: int) -> int:
    while parents[U64(v)] >= 0:
        v = parents[U64(v)]
    return v


@kernel
def _components(
    live: np.ndarray, kept: np.ndarray, parents: np.ndarray, places: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """A root's entry in `parents` is minus its size. Both work arrays are left as they were."""
    touched, found = np.empty(2 * len(live) + 1, np.int32), 0
    for edge in range(len(live)):
        a, b = _root(parents, live[edge, 0]), _root(parents, live[edge, 1])
        if a != b:
            for root in (a, b):
                touched[found] = root
                found += parents[U64(root)] == -1
            a, b = (a, b) if parents[U64(a)] <= parents[U64(b)] else (b, a)
            parents[U64(a)] += parents[U64(b)]
            parents[U64(b)] = a

    members = touched[:found][kept[touched[:found]]]
    offsets, sizes, rows = np.zeros(len(members) + 2, np.int64), np.empty(len(members)), 0
    for v in members:  # a counting sort by component, whose number is kept at its root
        root = _root(parents, v)
        if places[root] == 0:
            sizes[rows], rows = -parents[root], rows + 1
            places[root] = rows
        offsets[places[root] + 1] += 1
    offsets, nodes = offsets[: rows + 2].cumsum(), np.empty(len(members), np.int32)
    for v in members:
        row = places[_root(parents, v)]
        nodes[offsets[row]] = v
        offsets[row] += 1
    for v in touched[:found]:
        parents[U64(v)], places[U64(v)] = -1, 0
    return offsets[: rows + 1], nodes, sizes[:rows]
