"""Graphs and hypergraphs from arrays of node numbers."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from kcover.data.graph import Graph, Hypergraph, Labels, Rows, frozen
from kcover.data.store.arc_sort import AS_GIVEN, MIRRORED, TURNED, ArcBlock, Buckets, Tally, keys_of
from kcover.data.store.array_space import ArraySpace
from kcover.errors import InputError
from kcover.runtime.machine import total_memory

BLOCK_ARCS = 1 << 23
MAX_NODES = 2**31 - 1
MAX_ARCS = 2**40
NODE_BYTES = 64  # about the least that reading and solving hold for each node


def check_declared(count: int, what: str = "nodes") -> None:
    """Refuse a size that a file declares, before anything of that size is allocated."""
    per_item = what in ("nodes", "hyperedges", "rows", "columns")
    limit = min(MAX_NODES, total_memory() // NODE_BYTES) if per_item else MAX_ARCS
    if count < 0:
        raise InputError(f"the number of {what} cannot be {count}")
    if count > limit:
        raise InputError(f"{count:,} {what} are declared, above this machine's limit of {limit:,}")


def counted_labels(n: int, first: int = 1) -> Labels:
    check_declared(n)
    return Labels(frozen(np.arange(first, first + n), np.int64))


def graph_from_blocks(
    labels: Labels,
    blocks: Iterator[ArcBlock],
    arcs: int,
    directed: bool,
    weighted: bool,
    space: ArraySpace,
    check: Callable[[Tally], None] = lambda tally: None,
) -> Graph:
    """The graph of `arcs` keys that have the head as the row and the tail as the column."""
    space.expect(arcs * (8 + 16 * weighted) * (1 if directed else 2) + 24 * len(labels))
    by_head = Buckets(len(labels), arcs, blocks, [AS_GIVEN] if directed else [AS_GIVEN, MIRRORED], space)
    incoming, probabilities, summed, tally = by_head.sort(weighted)
    check(tally)
    outgoing = incoming
    if directed:
        by_tail = Buckets(len(labels), arcs, by_head.drain(), [TURNED], space)
        outgoing = by_tail.sort(weighted=False)[0]
        by_tail.keys.clear()
    by_head.keys.clear()
    dropped = {"self-loops dropped": tally.loops, "repeated edges merged": tally.repeats}
    notes = tuple(f"{what}: {number:,}" for what, number in dropped.items() if number)
    return Graph(labels, incoming, outgoing, directed, probabilities, summed, notes=notes)


def graph_from_arcs(
    labels: Labels, tails: np.ndarray, heads: np.ndarray, directed: bool, probabilities: np.ndarray | None
) -> Graph:
    """Drop self-loops, merge repeats and, if undirected, add each arc's reverse."""
    values = np.array([] if probabilities is None else probabilities, np.float64)
    spans = [slice(start, start + BLOCK_ARCS) for start in range(0, len(tails), BLOCK_ARCS)]
    blocks = (ArcBlock(keys_of(heads[span], tails[span]), values[span]) for span in spans)
    with ArraySpace() as space:
        return graph_from_blocks(labels, blocks, len(tails), directed, probabilities is not None, space)


def arcs_of(graph: Graph) -> tuple[np.ndarray, np.ndarray]:
    """The tails and the heads, in the order of the probabilities."""
    return graph.incoming.nodes, owners(graph.incoming.sizes())


def undirected_if_symmetric(graph: Graph) -> Graph:
    """For a directed graph whose every arc has its reverse."""
    rows, turned = graph.incoming, graph.outgoing
    if np.array_equal(rows.offsets, turned.offsets) and np.array_equal(rows.nodes, turned.nodes):
        return replace(graph, outgoing=rows, directed=False)
    return graph


def hypergraph_from_pairs(
    labels: Labels, hyperedges: np.ndarray, nodes: np.ndarray, count: int
) -> Hypergraph:
    """`nodes[i]` is in hyperedge `hyperedges[i]`, of `count`. Repeated pairs are dropped."""
    if len(nodes) and not 0 <= nodes.min() <= nodes.max() < min(len(labels), MAX_NODES):  # kernels trust them
        raise InputError(f"node numbers must lie in 0..{min(len(labels), MAX_NODES) - 1}")
    keys = keys_of(hyperedges, nodes)
    if (keys[1:] <= keys[:-1]).any():
        keys.sort()
        keys = keys[np.diff(keys, prepend=-1) != 0]
    rows = Rows(np.append(0, np.bincount(keys >> 32, minlength=count).cumsum()), (keys & 0xFFFFFFFF) >> 1)
    return Hypergraph(labels, rows, notes=_repeats_note(len(nodes) - len(keys)))


class Hyperedges:
    """They wait on the space's shelves, so a file larger than memory passes through to a store."""

    def __init__(self, space: ArraySpace) -> None:
        self._space = space
        self._offsets, self._members, self._weights = (space.shelf() for _ in range(3))
        self.count = self.entries = 0

    def add(self, offsets: np.ndarray, members: np.ndarray, weights: np.ndarray | None = None) -> None:
        self._offsets.push(offsets)
        self._members.push(members)
        if weights is not None:
            self._weights.push(weights)
        self.count += len(offsets) - 1
        self.entries += len(members)

    def hypergraph(
        self,
        labels: Labels,
        format: str,
        costs: np.ndarray | None = None,
        to_nodes: Callable[[np.ndarray], np.ndarray] = lambda members: members,
    ) -> Hypergraph:
        """`to_nodes` turns the members of each piece into node numbers, if they are not yet."""
        space, ends = self._space, self._space.shelf()
        space.expect(4 * self.entries + 16 * self.count)
        ends.push(np.zeros(1, np.int64))

        def sorted_pieces() -> Iterator[np.ndarray]:
            entries = 0
            for done, (offsets, members) in enumerate(zip(self._offsets, self._members, strict=True)):
                space.progress("sorting", done / len(self._members))
                sizes = np.diff(offsets)
                rows = hypergraph_from_pairs(labels, owners(sizes), to_nodes(members), len(sizes)).hyperedges
                ends.push(rows.offsets[1:] + entries)
                entries += len(rows.nodes)
                yield rows.nodes
            self._members.clear()
            self._offsets.clear()

        nodes = space.keep(sorted_pieces(), np.int32)
        rows = Rows(space.keep(ends, np.int64), nodes)
        weights = space.keep(self._weights, np.float64) if self._weights else None
        costs = None if costs is None else frozen(costs, np.float64)
        return Hypergraph(labels, rows, weights, costs, format, _repeats_note(self.entries - len(nodes)))


def _repeats_note(count: int) -> tuple[str, ...]:
    return (f"nodes repeated within a hyperedge dropped: {count:,}",) if count else ()


def owners(sizes: Any) -> np.ndarray:
    """Each entry's row, for rows of these sizes."""
    return np.repeat(np.arange(len(sizes), dtype=np.int32), sizes)


def oriented(graph: Graph, directed: bool | None, reverse: bool) -> Graph:
    """The graph with its arcs turned round, or with its direction overruled."""
    directed = graph.directed if directed is None else directed
    if directed == graph.directed and not reverse:
        return graph
    if (directed or not graph.directed) and not (reverse and graph.probabilities is not None):
        rows = (graph.outgoing, graph.incoming) if reverse else (graph.incoming, graph.outgoing)
        return replace(graph, incoming=rows[0], outgoing=rows[1], directed=directed)  # nothing to sort again
    tails, heads = arcs_of(graph)[:: -1 if reverse else 1]
    built = graph_from_arcs(graph.labels, tails, heads, directed, graph.probabilities)
    summed = graph.summed_probabilities
    if summed is not None:  # sums may pass 1, so they travel scaled by a power of two, which is exact
        scaled = graph_from_arcs(graph.labels, tails, heads, directed, summed / 2**40).probabilities
        summed = None if scaled is None else frozen(scaled * 2**40, np.float64)
    arrays = {name: getattr(built, name) for name in ("incoming", "outgoing", "probabilities")}
    return replace(graph, directed=directed, summed_probabilities=summed, **arrays)
