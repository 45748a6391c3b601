"""Edges and hyperedges, gathered a piece at a time and then built."""

from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from kcover.data.graph import Graph, Hypergraph, Labels, Rows, frozen
from kcover.data.node_numbering import number_names
from kcover.data.store.array_space import ArraySpace
from kcover.data.store.build import ALL_ONES, graph_from_arcs, hypergraph_from_rows
from kcover.data.usage import Usage

BAND_ENTRIES = 1 << 23  # held at once while incidences are grouped
BY_ROWS = "rows taken as hyperedges and columns as nodes"


class Edges:
    """Their weights become probabilities if every edge has one in [0, 1], and not all are 1."""

    def __init__(
        self, usage: Usage, name: str = "", values: Sequence[Any] | np.ndarray | None = None
    ) -> None:
        """`name` is what the input calls the weights, and `values` some of them as it writes them."""
        self._usage, self._name, self._values = usage, name, values
        self._tails, self._heads = [np.empty(0, np.int32)], [np.empty(0, np.int32)]
        self._weights = [np.empty(0)]
        self._weighted = bool(name) or values is not None
        self._fault: str | None = None
        self.count = 0

    def add(
        self, tails: np.ndarray, heads: np.ndarray, weights: np.ndarray | None, place: Callable[[int], str]
    ) -> None:
        """NaN is a weight that is missing or no number. `place(i)` says where edge i is, for a message."""
        self._tails.append(tails)
        self._heads.append(heads)
        self.count += len(tails)
        self._weighted |= weights is not None and not np.isnan(weights).all()
        if self._fault is None and len(tails):
            weights = np.array([np.nan]) if weights is None else weights
            inside = (weights >= 0) & (weights <= 1)
            self._weights.append(weights)
            if not inside.all():
                at = int(inside.argmin())
                found = (
                    "no numeric weight"
                    if np.isnan(weights[at])
                    else f"weight {weights[at]:g}, outside [0, 1]"
                )
                self._fault = f"{place(at)} has {found}"

    def probabilities(self) -> tuple[np.ndarray | None, str]:
        """Them, or why there are none."""
        if not self._weighted:
            return None, Graph.no_probabilities
        weights = np.concatenate(self._weights)
        if self._fault or ((weights == 1).all() and self._usage.wanted is None):
            return None, self._fault or ALL_ONES
        return weights, Graph.no_probabilities

    def graph(
        self, labels: Labels, directed: bool | None, format: str, renumber: np.ndarray | None = None
    ) -> Graph:
        """With `directed=None`, the rule for a bare edge list decides. `renumber` maps the ends to nodes."""
        tails, heads = np.concatenate(self._tails), np.concatenate(self._heads)
        if renumber is not None:
            tails, heads = renumber[tails], renumber[heads]
        probabilities, why = self.probabilities()
        if probabilities is not None:
            self._usage.taken = self._usage.taken or self._name or None
            if directed is None and (probabilities == 1).all():
                directed = True  # they were asked for
        elif self._weighted and why != ALL_ONES:
            values = np.concatenate(self._weights) if self._values is None else self._values
            self._usage.give_up_probabilities("weights", self._name, values, why, directed is None)
        return graph_from_arcs(
            labels,
            tails,
            heads,
            directed=directed,
            probabilities=probabilities,
            no_probabilities=why,
            format=format,
            notes=[] if probabilities is None else ["weights taken as probabilities"],
        )


def on_lines(numbers: Sequence[int] | np.ndarray) -> Callable[[int], str]:
    return lambda edge: f"line {numbers[edge]}"


def undirected_if_symmetric(graph: Graph) -> Graph:
    """For a directed graph whose every arc has its reverse."""
    rows, turned = graph.incoming, graph.outgoing
    if np.array_equal(rows.offsets, turned.offsets) and np.array_equal(rows.nodes, turned.nodes):
        return replace(graph, outgoing=rows, directed=False)
    return graph


def number_distinct(names: Sequence[Hashable | None]) -> tuple[Labels, np.ndarray] | None:
    """Number the names that a file gives its nodes, if each node has one of its own."""
    if any(name is None or name == "" for name in names):
        return None
    labels, nodes = number_names([str(name) for name in names])
    return (labels, nodes) if len(labels) == len(names) else None


def mark_reordered(names: Labels, numbers: np.ndarray) -> None:
    """Record whether sorting the names changed the order in which they first appear."""
    names.reordered = bool((np.diff(np.maximum.accumulate(numbers), prepend=-1) > 1).any())


def hypergraph_from_pairs(
    labels: Labels, hyperedges: np.ndarray, nodes: np.ndarray, count: int, **details: Any
) -> Hypergraph:
    """`nodes[i]` is in hyperedge `hyperedges[i]`, of `count`. `details` go to `hypergraph_from_rows`."""
    offsets = np.append(0, np.bincount(hyperedges, minlength=count).cumsum())
    return hypergraph_from_rows(labels, offsets, nodes[hyperedges.argsort()], **details)


class Hyperedges:
    """They wait on the space's shelves, so a file larger than memory passes through to a store."""

    def __init__(self, space: ArraySpace) -> None:
        self._space = space
        self._offsets, self._members, self._weights = (space.shelf() for _ in range(3))
        self.count = self._entries = 0

    def add(self, offsets: np.ndarray, members: np.ndarray, weights: np.ndarray | None = None) -> None:
        self._offsets.push(offsets)
        self._members.push(members)
        if weights is not None:
            self._weights.push(weights)
        self.count += len(offsets) - 1
        self._entries += len(members)

    def hypergraph(
        self,
        labels: Labels,
        format: str,
        costs: np.ndarray | None = None,
        to_nodes: Callable[[int, np.ndarray], np.ndarray] = lambda piece, members: members,
    ) -> Hypergraph:
        """`to_nodes` turns the members of each piece into node numbers, if they are not yet."""
        self._space.expect(4 * self._entries + 16 * self.count)
        ends, pieces, repeats = self._space.shelf(), len(self._members), 0
        ends.push(np.zeros(1, np.int64))

        def sorted_pieces() -> Iterator[np.ndarray]:
            nonlocal repeats
            entries = 0
            for piece in range(pieces):
                self._space.progress("sorting", piece / pieces)
                nodes = to_nodes(piece, self._members.read(piece))
                rows = hypergraph_from_rows(labels, self._offsets.read(piece), nodes).hyperedges
                ends.push(rows.offsets[1:] + entries)
                entries += len(rows.nodes)
                repeats += len(nodes) - len(rows.nodes)
                yield rows.nodes
            self._members.clear()
            self._offsets.clear()

        keep = self._space.keep
        nodes = keep(sorted_pieces(), np.int32)
        rows = Rows(keep(map(ends.read, range(len(ends))), np.int64), nodes)
        weights: Iterable[np.ndarray] = map(self._weights.read, range(len(self._weights)))
        return Hypergraph(
            labels,
            rows,
            keep(weights, np.float64) if len(self._weights) else None,
            None if costs is None else frozen(costs, np.float64),
            format,
            (f"nodes repeated within a hyperedge dropped: {repeats:,}",) if repeats else (),
        )


class Incidences:
    """Pairs of a hyperedge, of `count`, and a node. They come in any order, and may exceed memory."""

    def __init__(self, space: ArraySpace, count: int) -> None:
        self._space, self._keys, self._sizes = space, space.shelf(), np.zeros(count, np.int64)

    def add(self, hyperedges: np.ndarray, nodes: np.ndarray) -> None:
        self._keys.push(hyperedges.astype(np.int64) << 32 | nodes)
        np.add.at(self._sizes, hyperedges, 1)

    def grouped(self) -> Hyperedges:
        """One pass over the pairs for each band of hyperedges."""
        hyperedges, ends, low = Hyperedges(self._space), np.append(0, self._sizes.cumsum()), 0
        band = max(BAND_ENTRIES, ends[-1] // 64)
        while low < len(self._sizes):
            high = max(low + 1, int(np.searchsorted(ends, ends[low] + band, "right")) - 1)
            pieces = map(self._keys.read, range(len(self._keys)))
            parts = (keys[(keys >= low << 32) & (keys < high << 32)] for keys in pieces)
            keys = np.sort(np.concatenate([np.empty(0, np.int64), *parts]))
            hyperedges.add(ends[low : high + 1] - ends[low], (keys & 0xFFFFFFFF).astype(np.int32))
            low = high
        self._keys.clear()
        return hyperedges
