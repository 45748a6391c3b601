"""Graphs and hypergraphs from arrays of node numbers."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from kcover.data.graph import Graph, Hypergraph, Labels, Rows, frozen
from kcover.data.store import arc_sort
from kcover.data.store.arc_sort import Block, Buckets, Tally, keys_of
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
    blocks: Iterator[Block],
    arcs: int,
    directed: bool,
    weighted: bool,
    space: ArraySpace,
    check: Callable[[Tally], None] = lambda tally: None,
) -> Graph:
    """The graph of `arcs` keys that have the head as the row and the tail as the column."""
    space.expect(arcs * (8 + 16 * weighted) * (1 if directed else 2) + 24 * len(labels))
    by_head = Buckets(len(labels), arcs, space)
    by_head.fill(blocks, arc_sort.AS_GIVEN if directed else arc_sort.BOTH_WAYS)
    incoming, probabilities, summed, tally = by_head.sort(weighted)
    check(tally)
    outgoing = incoming
    if directed:
        by_tail = Buckets(len(labels), arcs, space)
        by_tail.fill(by_head.drain(), arc_sort.TURNED)
        outgoing = by_tail.sort(weighted=False)[0]
        by_tail.keys.clear()
    by_head.keys.clear()
    dropped = {"self-loops dropped": tally.loops, "repeated edges merged": tally.repeats}
    notes = tuple(f"{what}: {number:,}" for what, number in dropped.items() if number)
    return Graph(labels, incoming, outgoing, directed, probabilities, summed, notes=notes)


def graph_from_arcs(
    labels: Labels,
    tails: np.ndarray,
    heads: np.ndarray,
    *,
    directed: bool,
    probabilities: np.ndarray | None = None,
) -> Graph:
    """Drop self-loops, merge repeats and, if undirected, add each arc's reverse."""
    tails, heads = np.asarray(tails), np.asarray(heads)
    _check_nodes(tails, labels)
    _check_nodes(heads, labels)
    values = np.array([] if probabilities is None else probabilities, np.float64)
    spans = [slice(start, start + BLOCK_ARCS) for start in range(0, len(tails), BLOCK_ARCS)]
    blocks = (Block(keys_of(heads[span], tails[span]), values[span]) for span in spans)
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
    _check_nodes(nodes, labels)
    keys = keys_of(hyperedges, nodes)
    keys.sort()
    keys = keys[np.diff(keys, prepend=-1) != 0]
    offsets = np.append(0, np.bincount(keys >> 32, minlength=count).cumsum())
    return Hypergraph(
        labels, Rows(offsets, (keys & 0xFFFFFFFF) >> 1), notes=repeats_note(len(nodes) - len(keys))
    )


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
        self._space.expect(4 * self.entries + 16 * self.count)
        ends, pieces, repeats = self._space.shelf(), len(self._members), 0
        ends.push(np.zeros(1, np.int64))

        def sorted_pieces() -> Iterator[np.ndarray]:
            nonlocal repeats
            entries = 0
            for piece in range(pieces):
                self._space.progress("sorting", piece / pieces)
                nodes = to_nodes(self._members.read(piece))
                sizes = np.diff(self._offsets.read(piece))
                rows = hypergraph_from_pairs(labels, owners(sizes), nodes, len(sizes)).hyperedges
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
            repeats_note(repeats),
        )


def repeats_note(count: int) -> tuple[str, ...]:
    return (f"nodes repeated within a hyperedge dropped: {count:,}",) if count else ()


def owners(sizes: Any) -> np.ndarray:
    """Each entry's row, for rows of these sizes."""
    return np.repeat(np.arange(len(sizes), dtype=np.int32), sizes)


def oriented(graph: Graph, directed: bool | None, reverse: bool) -> Graph:
    """The graph with its arcs turned round, or with its direction overruled."""
    directed = graph.directed if directed is None else directed
    losing_direction = graph.directed and not directed
    if not losing_direction and (not reverse or graph.probabilities is None):
        rows = (graph.outgoing, graph.incoming) if reverse else (graph.incoming, graph.outgoing)
        if (directed, reverse) == (graph.directed, False):
            return graph
        return replace(graph, incoming=rows[0], outgoing=rows[1], directed=directed)
    tails, heads = arcs_of(graph)[:: -1 if reverse else 1]
    built = graph_from_arcs(graph.labels, tails, heads, directed=directed, probabilities=graph.probabilities)
    summed = graph.summed_probabilities
    if summed is not None:  # sums may pass 1, so they travel scaled by a power of two, which is exact
        scaled = graph_from_arcs(graph.labels, tails, heads, directed=directed, probabilities=summed / 2**40)
        summed = None if scaled.probabilities is None else frozen(scaled.probabilities * 2**40, np.float64)
    arrays = {name: getattr(built, name) for name in ("incoming", "outgoing", "probabilities")}
    return replace(graph, directed=directed, summed_probabilities=summed, **arrays)


def _check_nodes(nodes: np.ndarray, labels: Labels) -> None:
    """Kernels do not check bounds."""
    if len(labels) > MAX_NODES:
        raise InputError(f"{len(labels):,} nodes are above the limit of {MAX_NODES:,}")
    if len(nodes) and not 0 <= nodes.min() <= nodes.max() < len(labels):
        raise InputError(f"node numbers must lie in 0..{len(labels) - 1}")
