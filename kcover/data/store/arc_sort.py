"""Arcs in any order to sorted rows, in bounded memory.

An arc is the int64 key `row << 32 | column << 1 | mirrored`, where `mirrored` marks the added reverse of an
undirected edge. Each block of keys is dealt into buckets of consecutive rows and shelved. Then each range
of buckets is gathered from all the blocks and sorted, which reads and writes only long runs.
"""

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from kcover.data.graph import Rows
from kcover.data.store.array_space import ArraySpace
from kcover.runtime.jit import inline, tight_kernel
from kcover.runtime.read_ahead import ordered_map

MAX_BUCKET_BITS = 10
MIN_RANGE_KEYS = 1 << 17
RANGES = 512  # for a large graph; more would mean shorter reads from the disk

AS_GIVEN, TURNED, BOTH_WAYS = range(3)
_NO_VALUES = np.empty(0)


class Block(NamedTuple):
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


class Buckets:
    """Shelved blocks, each in order of bucket."""

    def __init__(self, n: int, arcs: int, space: ArraySpace) -> None:
        self.n, self.arcs, self.space = n, arcs, space
        self.shift = max(0, n.bit_length() - min(MAX_BUCKET_BITS, (arcs // MIN_RANGE_KEYS).bit_length() + 2))
        self.count = (n >> self.shift) + 1
        self.keys, self.values = space.shelf(), space.shelf()
        self.starts: list[list[int]] = []  # of each bucket in each block

    def fill(self, blocks: Iterator[Block], way: int) -> None:
        """Put each block in order of bucket, and shelve it."""
        copies, done = 2 if way == BOTH_WAYS else 1, 0

        def deal(block: Block) -> tuple[Block, np.ndarray]:
            keys, values = np.empty(copies * len(block.keys), np.int64), np.empty(copies * len(block.values))
            starts = np.zeros(self.count + 2, np.int64)
            _deal(block.keys, block.values, way, self.shift + 32, starts, keys, values)
            return Block(keys, values), starts[:-1]

        for block, starts in ordered_map(deal, blocks):
            self.keys.push(block.keys)
            self.values.push(block.values)
            self.starts.append(starts.tolist())
            done += len(block.keys) // copies
            self.space.progress("grouping arcs", done / self.arcs)

    def drain(self) -> Iterator[Block]:
        """The keys again, without values. The newest come first: they are likeliest to be in the cache."""
        self.values.clear()
        while self.keys:
            yield Block(self.keys.pop())

    def sort(self, weighted: bool) -> tuple[Rows, np.ndarray | None, np.ndarray | None, Tally]:
        """Rows without loops or repeats, their probabilities, and their summed ones if those differ."""
        offsets, counts = np.zeros(self.n + 1, np.int64), np.zeros(len(Tally._fields), np.int64)
        merged, summed = self.space.shelf(), self.space.shelf()
        differs: list[bool] = []

        def sort_range(buckets: tuple[int, int]) -> tuple[np.ndarray, list[int], tuple[np.ndarray, ...]]:
            spans = [(i, starts[buckets[0]], starts[buckets[1]]) for i, starts in enumerate(self.starts)]
            keys = np.concatenate([self.keys.read(*span) for span in spans])
            values: tuple[np.ndarray, ...] = ()
            if weighted:
                order = keys.argsort()
                keys = keys[order]
                values = _merge_parallel(keys, np.concatenate([self.values.read(*s) for s in spans])[order])
            else:
                keys.sort()
            nodes = np.empty(len(keys), np.int32)
            kept, *found = _distinct(keys, nodes, offsets)  # ranges share no row, so threads do not collide
            return nodes[:kept], found, values

        def pieces() -> Iterator[np.ndarray]:
            ranges = self._ranges()
            for done, (nodes, found, values) in enumerate(ordered_map(sort_range, ranges), 1):
                counts[:] += found
                if weighted:
                    merged.push(values[0])
                    differs.append(not np.array_equal(values[0], values[1]))
                    summed.push(values[1] if differs[-1] else _NO_VALUES)
                self.space.progress("sorting arcs", done / len(ranges))
                yield nodes

        keep = self.space.keep
        nodes = keep(pieces(), np.int32)
        rows = Rows(keep([np.cumsum(offsets, out=offsets)], np.int64), nodes)
        products = (merged.read(i) for i in range(len(differs)))
        sums = ((summed if own else merged).read(i) for i, own in enumerate(differs))
        probabilities = keep(products, np.float64) if weighted else None
        totals = keep(sums, np.float64) if any(differs) else None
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
def _turned(key: int) -> int:
    return (key & 0xFFFFFFFE) << 31 | (key >> 32) << 1


@inline
def _count(keys: np.ndarray, turn: bool, shift: int, starts: np.ndarray) -> None:
    for i in range(len(keys)):
        starts[np.uint64(((_turned(keys[i]) if turn else keys[i]) >> shift) + 2)] += 1


@inline
def _put(key: int, shift: int, starts: np.ndarray, dealt: np.ndarray) -> np.uint64:
    bucket = np.uint64((key >> shift) + 1)
    at = starts[bucket]
    starts[bucket] = at + 1
    dealt[np.uint64(at)] = key
    return np.uint64(at)


@tight_kernel
def _deal(
    keys: np.ndarray,
    values: np.ndarray,
    way: int,
    shift: int,
    starts: np.ndarray,
    dealt: np.ndarray,
    dealt_values: np.ndarray,
) -> None:
    """A counting sort by `key >> shift`. Bucket b ends up at `starts[b]:starts[b + 1]`."""
    given, turned, weighted = way != TURNED, way != AS_GIVEN, len(values) > 0
    if given:
        _count(keys, False, shift, starts)
    if turned:
        _count(keys, True, shift, starts)
    for bucket in range(2, len(starts)):
        starts[bucket] += starts[bucket - 1]
    for i in range(len(keys)):
        if given:
            at = _put(keys[i], shift, starts, dealt)
            if weighted:
                dealt_values[at] = values[i]
        if turned:
            at = _put(_turned(keys[i]) | given, shift, starts, dealt)
            if weighted:
                dealt_values[at] = values[i]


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
            nodes[np.uint64(kept)] = column
            kept += 1
            sizes[np.uint64(row + 1)], current = kept - before, row
            distinct += listed
        previous = key
    return kept, loops, distinct, repeats, mutual
