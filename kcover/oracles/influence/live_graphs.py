"""Whole live-edge graphs, where every edge of an undirected graph has one probability under IC.

A connected component of the live edges is then the RR set of each of its nodes, so one union-find gives
n draws at the cost of the live edges alone. They are dependent: they can choose nodes, but certify none.
"""

import numpy as np

from kcover.data.graph import Rows
from kcover.oracles.base import Oracle, Scratch
from kcover.oracles.influence.live_arcs import gap_scale
from kcover.oracles.influence.oracle import Influence
from kcover.oracles.random import U64, draw_state, exponential
from kcover.runtime.jit import inline, kernel, prefetch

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
        self.edges, self.scale = _edges(rows.offsets, rows.nodes), gap_scale(float(oracle.weights))
        self._scratch = Scratch(_work_arrays, oracle.n)

    def components(self, key: np.uint64, number: int, kept: np.ndarray) -> tuple[Rows, np.ndarray]:
        """The `kept` nodes of each component of graph `number` that has an edge, and its whole size."""
        offsets, nodes, sizes = _components(key, number, self.edges, self.scale, kept, *self._scratch.get())
        return Rows(offsets, nodes), sizes


@kernel
def _edges(offsets: np.ndarray, tails: np.ndarray) -> np.ndarray:
    edges, count = np.empty((len(tails) // 2 + 1, 2), np.int32), 0
    for v in range(len(offsets) - 1):
        for u in tails[offsets[v] : offsets[v + 1]]:
            edges[count, 0], edges[count, 1] = u, v
            count += u < v
    return edges[:count]


@inline
def _root(parents: np.ndarray, v: int) -> int:
    while parents[U64(v)] >= 0:
        v = parents[U64(v)]
    return v


@kernel
def _components(
    key: np.uint64,
    number: int,
    edges: np.ndarray,
    scale: float,
    kept: np.ndarray,
    parents: np.ndarray,
    places: np.ndarray,
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """A root's entry in `parents` is minus its size. Both work arrays are left as they were."""
    live, count, edge = np.empty(len(edges), np.int64), 0, -1  # only the pages written become resident
    state = draw_state(key, number)
    while True:
        state, x = exponential(state)
        edge += 1 + int(min(x * scale, 2.0**40))
        if edge >= len(edges):
            break
        live[count], count = edge, count + 1
    touched, found = np.empty(2 * count + 1, np.int32), 0
    for i in range(count):
        prefetch(edges, 2 * live[min(i + 16, count - 1)])
        a, b = _root(parents, edges[U64(live[i]), 0]), _root(parents, edges[U64(live[i]), 1])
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
