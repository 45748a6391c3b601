"""Graphs and hypergraphs from node numbers in any order, in bounded memory.

An arc is the int64 key `row << 32 | column << 1 | mirrored`, where `mirrored` marks the added reverse of an
undirected edge. Each block of keys is sorted into buckets of consecutive rows and stored. Then each range
of buckets is gathered from all the blocks and sorted, which reads and writes only long runs.
"""

from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from kcover.data.graph import Graph, Hypergraph, Labels, Rows, frozen
from kcover.data.store.array_space import ArraySpace
from kcover.errors import InputError
from kcover.runtime.jit import inline, tight_kernel
from kcover.runtime.machine import total_memory
from kcover.runtime.random import U64
from kcover.runtime.read_ahead import ordered_map

BLOCK_ARCS = 1 << 23
MAX_NODES = 2**31 - 1
MAX_ARCS = 2**40
NODE_BYTES = 64  # about the least that reading and solving hold for each node
MAX_BUCKET_BITS = 10
MIN_RANGE_KEYS = 1 << 17  # fewer are not worth a thread
RANGES = 512  # for a large graph; more would mean shorter reads from the disk

AS_GIVEN, REVERSED, MIRRORED = range(3)  # the orientations in which a key can be stored
_NO_VALUES = np.empty(0)


class ArcBlock(NamedTuple):
    keys: np.ndarray
    values: np.ndarray = _NO_VALUES  # a probability for each key, or empty


class Tally(NamedTuple):
    """Counts of keys as they were listed, that is, not mirrored."""

    loops: int
    distinct: int
    repeats: int
    mutual: int  # distinct keys whose reverse was listed too, if keys were mirrored


def keys_of(rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
    return rows.astype(np.int64) << 32 | columns.astype(np.int64) << 1


def check_declared(count: int, what: str = "nodes") -> None:
    """Refuse a size that a file declares, before anything of that size is allocated."""
    per_item = what in ("nodes", "hyperedges", "rows", "columns")
    limit = min(MAX_NODES, total_memory() // NODE_BYTES) if per_item else MAX_ARCS
    if count > limit:
        raise InputError(f"{count:,} {what} are declared, above this machine's limit of {limit:,}")


def counted_labels(n: int, first: int = 1) -> Labels:
    check_declared(n)
    return Labels(frozen(np.arange(first, first + n), np.int64))


def graph_from_blocks(
    labels: Labels, blocks: Iterator[ArcBlock], arcs: int, directed: bool, weighted: bool, space: ArraySpace
) -> tuple[Graph, Tally]:
    """From `arcs` keys that have the head as the row and the tail as the column."""
    space.expect(arcs * (24 if weighted else 8) * (1 if directed else 2) + 24 * len(labels))
    by_head = Buckets(len(labels), arcs, blocks, [AS_GIVEN] if directed else [AS_GIVEN, MIRRORED], space)
    incoming, probabilities, summed, tally = by_head.sort(weighted)
    outgoing = incoming
    if directed:
        by_tail = Buckets(len(labels), arcs, by_head.drain(), [REVERSED], space)
        outgoing = by_tail.sort(weighted=False)[0]
        by_tail.keys.clear()
    by_head.keys.clear()
    dropped = {"self-loops dropped": tally.loops, "repeated edges merged": tally.repeats}
    notes = tuple(f"{what}: {number:,}" for what, number in dropped.items() if number)
    return Graph(labels, incoming, outgoing, directed, probabilities, summed, notes=notes), tally


def graph_from_arcs(
    labels: Labels, tails: np.ndarray, heads: np.ndarray, directed: bool, probabilities: np.ndarray | None
) -> Graph:
    """Drop self-loops, merge repeats and, if undirected, add each arc's reverse."""
    values = np.array([] if probabilities is None else probabilities, np.float64)
    spans = [slice(start, start + BLOCK_ARCS) for start in range(0, len(tails), BLOCK_ARCS)]
    blocks = (ArcBlock(keys_of(heads[span], tails[span]), values[span]) for span in spans)
    with ArraySpace() as space:
        return graph_from_blocks(labels, blocks, len(tails), directed, probabilities is not None, space)[0]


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
        self._offsets, self._members = space.shelf(), space.shelf()
        self.count = self.entries = 0

    def add(self, offsets: np.ndarray, members: np.ndarray) -> None:
        self._offsets.push(offsets)
        self._members.push(members)
        self.count += len(offsets) - 1
        self.entries += len(members)

    def hypergraph(self, labels: Labels, to_nodes: Callable[..., np.ndarray] = np.asarray) -> Hypergraph:
        """`to_nodes` turns the members of each piece into node numbers, if they are not yet."""
        space, ends = self._space, self._space.shelf()
        space.expect(4 * self.entries + 8 * self.count)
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
        return Hypergraph(labels, rows, notes=_repeats_note(self.entries - len(nodes)))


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
    tails, heads = reversed(arcs_of(graph)) if reverse else arcs_of(graph)
    built = graph_from_arcs(graph.labels, tails, heads, directed, graph.probabilities)
    if (summed := graph.summed_probabilities) is not None:  # no arcs are parallel, so values only move
        summed = graph_from_arcs(graph.labels, tails, heads, directed, summed).probabilities
    arrays = {name: getattr(built, name) for name in ("incoming", "outgoing", "probabilities")}
    return replace(graph, directed=directed, summed_probabilities=summed, **arrays)


class Buckets:
    """Shelved blocks, each in order of bucket."""

    def __init__(
        self, n: int, arcs: int, blocks: Iterator[ArcBlock], ways: list[int], space: ArraySpace
    ) -> None:
        """Each key of the blocks is stored once in each of the `ways`."""
        self.n, self.space = n, space
        shift = max(0, n.bit_length() - min(MAX_BUCKET_BITS, (arcs // MIN_RANGE_KEYS).bit_length() + 2))
        self.count = (n >> shift) + 1
        self.keys, self.values = space.shelf(), space.shelf()
        self.starts: list[list[int]] = []  # of each bucket in each block

        def bucket(block: ArcBlock) -> tuple[ArcBlock, np.ndarray]:
            bucketed = ArcBlock(*(np.empty(len(ways) * len(array), array.dtype) for array in block))
            starts = np.zeros(self.count + 2, np.int64)
            _into_buckets(block, np.array(ways), shift + 32, starts, bucketed)
            return bucketed, starts[:-1]

        done = 0
        for (keys, values), starts in ordered_map(bucket, blocks):
            self.keys.push(keys)
            self.values.push(values)
            self.starts.append(starts.tolist())
            done += len(keys) // len(ways)
            space.progress("grouping arcs", done / arcs)

    def drain(self) -> Iterator[ArcBlock]:
        """The keys again, without values. The newest come first: they are likeliest to be in the cache."""
        self.values.clear()
        while self.keys:
            yield ArcBlock(self.keys.pop())

    def sort(self, weighted: bool) -> tuple[Rows, np.ndarray | None, np.ndarray | None, Tally]:
        """Rows without loops or repeats, their probabilities, and their summed ones if those differ."""
        offsets, counts = np.zeros(self.n + 1, np.int64), np.zeros(len(Tally._fields), np.int64)
        merged, summed = self.space.shelf(), self.space.shelf()  # a range's sums are empty unless they differ

        def sort_range(buckets: tuple[int, int]) -> tuple[np.ndarray, list[int], np.ndarray, np.ndarray]:
            spans = [(i, starts[buckets[0]], starts[buckets[1]]) for i, starts in enumerate(self.starts)]
            keys = np.concatenate([self.keys.read(*span) for span in spans])
            products = sums = _NO_VALUES
            if weighted:
                order, values = keys.argsort(), np.concatenate([self.values.read(*span) for span in spans])
                keys = keys[order]
                products, sums = _merge_parallel(keys, values[order])
            else:
                keys.sort()
            nodes = np.empty(len(keys), np.int32)
            kept, *found = _distinct(keys, nodes, offsets)  # ranges share no row, so threads do not collide
            return nodes[:kept], found, products, sums

        def pieces() -> Iterator[np.ndarray]:
            ranges = self._ranges()
            for done, (nodes, found, products, sums) in enumerate(ordered_map(sort_range, ranges), 1):
                counts[:] += found
                merged.push(products)
                summed.push(_NO_VALUES if np.array_equal(products, sums) else sums)
                self.space.progress("sorting arcs", done / len(ranges))
                yield nodes

        keep = self.space.keep
        nodes = keep(pieces(), np.int32)
        rows = Rows(keep([np.cumsum(offsets, out=offsets)], np.int64), nodes)
        probabilities = keep(merged, np.float64) if weighted else None
        sums = (own if len(own) else merged.read(i) for i, own in enumerate(summed))
        totals = keep(sums, np.float64) if any(map(len, summed)) else None
        merged.clear()
        summed.clear()
        return rows, probabilities, totals, Tally(*counts.tolist())

    def _ranges(self) -> list[tuple[int, int]]:
        """Runs of buckets with about equally many keys."""
        if not self.starts:
            return []
        before = np.sum(self.starts, axis=0)
        size = max(MIN_RANGE_KEYS, int(before[-1]) // RANGES)
        cuts = np.searchsorted(before, np.arange(size, before[-1], size))
        return list(pairwise(sorted({0, *cuts.tolist(), self.count})))


def _merge_parallel(keys: np.ndarray, values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For each distinct arc among sorted keys, 1 - prod(1 - p) and sum(p).

    A mirrored key counts only where the arc itself was not listed, so that an undirected file that lists
    each edge in both orders does not have its probabilities taken twice.
    """
    proper = keys >> 32 != (keys & 0xFFFFFFFF) >> 1
    keys, values = keys[proper], values[proper]
    first = np.flatnonzero(np.diff(keys, prepend=-1))
    products = sums = values[first]
    if len(first) < len(keys):
        sizes = np.diff(first, append=len(keys))
        many = np.repeat(sizes > 2, sizes)  # rounding must not depend on the order of the lines
        values[many] = values[many][np.lexsort((values[many], keys[many]))]
        products = np.where(sizes == 1, products, 1 - np.multiply.reduceat(1 - values, first))
        sums = np.add.reduceat(values, first)
    wanted = np.diff(keys[first] >> 1, prepend=-1) != 0
    return products[wanted], sums[wanted]


@inline
def _oriented(key: int, way: int) -> int:
    return key if way == AS_GIVEN else (key & 0xFFFFFFFE) << 31 | (key >> 32) << 1 | (way == MIRRORED)


@tight_kernel
def _into_buckets(
    block: ArcBlock, ways: np.ndarray, shift: int, starts: np.ndarray, bucketed: ArcBlock
) -> None:
    """A counting sort by `key >> shift`. Bucket b ends up at `starts[b]:starts[b + 1]`."""
    keys, values = block
    for way in ways:
        for i in range(len(keys)):
            starts[U64((_oriented(keys[i], way) >> shift) + 2)] += 1
    for bucket in range(2, len(starts)):
        starts[bucket] += starts[bucket - 1]
    for way in ways:
        for i in range(len(keys)):
            key = _oriented(keys[i], way)
            bucket = U64((key >> shift) + 1)
            at = starts[bucket]
            starts[bucket], bucketed.keys[U64(at)] = at + 1, key
            if len(values):
                bucketed.values[U64(at)] = values[i]


@tight_kernel
def _distinct(keys: np.ndarray, nodes: np.ndarray, sizes: np.ndarray) -> tuple[int, int, int, int, int]:
    """Columns of the distinct arcs among sorted keys; `sizes[row + 1]` counts each row's."""
    kept = loops = distinct = repeats = mutual = 0
    previous, current, before = -2, 0, 0
    for i in range(len(keys)):
        key = keys[i]
        row, column, listed = key >> 32, (key & 0xFFFFFFFF) >> 1, 1 - (key & 1)
        if row == column:
            loops += listed
        elif key >> 1 == previous >> 1:
            repeats += listed * (key == previous)
            mutual += key != previous
        else:
            before = kept if row != current else before
            nodes[U64(kept)] = column
            kept += 1
            sizes[U64(row + 1)], current = kept - before, row
            distinct += listed
        previous = key
    return kept, loops, distinct, repeats, mutual
