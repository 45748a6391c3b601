"""Weighted hyperedges held in full, and the passes over them that swaps and dual bounds are made of."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property, partial, reduce
from itertools import pairwise
from operator import iadd
from typing import Any

import numpy as np

from kcover.data.graph import Rows, frozen
from kcover.oracles.draws import on_all_threads
from kcover.runtime.jit import kernel
from kcover.sketch.full import Watch, pieces, unwatched
from kcover.sketch.greedy import add_rows

PIECE_ENTRIES = 1 << 17  # the fewest that are worth a call on another thread


@dataclass(frozen=True, eq=False)
class WeightedRows:
    """Rows over nodes 0..n-1, in any order within a row. Coverage is the weight of the rows met."""

    n: int
    rows: Rows
    weights: np.ndarray  # float64, read-only
    watch: Watch = unwatched

    @classmethod
    def of(
        cls, n: int, rows: Rows, weights: np.ndarray | None = None, watch: Watch = unwatched
    ) -> "WeightedRows":
        return cls(n, rows, frozen(np.ones(len(rows)) if weights is None else weights, np.float64), watch)

    @classmethod
    def stacked(cls, parts: Sequence["WeightedRows"]) -> "WeightedRows":
        """The rows of each, one after another. Their offsets start at 0."""
        first, ends = parts[0], np.cumsum([0, *(part.rows.offsets[-1] for part in parts)])
        first.watch(4 * int(ends[-1]) + 16 * sum(len(part.rows) for part in parts))
        offsets = [part.rows.offsets[:-1] + start for part, start in zip(parts, ends, strict=False)]
        nodes = np.concatenate([part.rows.nodes[: part.rows.offsets[-1]] for part in parts])
        weights = np.concatenate([part.weights for part in parts])
        return cls.of(first.n, Rows(np.concatenate([*offsets, ends[-1:]]), nodes), weights, first.watch)

    @classmethod
    def singles(cls, weights: np.ndarray) -> "WeightedRows":
        """A row of its own for each node that has one of these `weights`."""
        nodes = np.flatnonzero(weights)
        return cls.of(len(weights), Rows(np.arange(len(nodes) + 1), nodes), weights[nodes])

    @cached_property
    def columns(self) -> Rows:
        """The rows of each node, ascending."""
        self.watch(4 * len(self.rows.nodes))
        return Rows(*_invert(self.rows.offsets, self.rows.nodes, self.n))

    def scaled(self, factors: np.ndarray | float) -> "WeightedRows":
        """With each weight times its factor."""
        return WeightedRows.of(self.n, self.rows, self.weights * factors, self.watch)

    def sums(self, values: np.ndarray) -> np.ndarray:
        """For each row, the sum of its nodes' values."""
        sums = np.empty(len(self.rows))
        self.in_pieces(_gather, values, sums)
        return sums

    def hits(self, nodes: np.ndarray) -> np.ndarray:
        """For each row, how many of `nodes` it holds."""
        if len(nodes) == 0:
            return np.zeros(len(self.rows))
        marked = np.zeros(self.n)
        marked[nodes] = 1
        return self.sums(marked)

    def coverage(self, nodes: np.ndarray) -> float:
        return float(self.weights[self.hits(nodes) > 0].sum())

    def fractional_coverage(self, shares: np.ndarray) -> float:
        """The LP's objective, when node v is taken to the extent `shares[v]`."""
        return float((self.weights * np.minimum(1, self.sums(shares))).sum())

    def loads(self, prices: np.ndarray | float) -> np.ndarray:
        """For each node, the sum of weight times price over its rows."""
        return self.in_pieces(add_rows, self.weights * prices, shape=self.n)

    def priced_by_kind(
        self, prices: np.ndarray, kinds: np.ndarray, count: int
    ) -> tuple[np.ndarray, np.ndarray]:
        """For each of `count` kinds of row, the sum of weight times 1 - price, and the loads."""
        sums = self.in_pieces(_scatter_by_kind, self.weights, prices, kinds, shape=(count, self.n + 1))
        return sums[:, -1], sums[:, :-1]

    def in_pieces(self, kernel: Callable[..., None], *arguments: Any, shape: Any = None) -> np.ndarray:
        """Call `kernel(offsets, nodes, start, end, *arguments)` for ranges of rows, on all threads.

        With a `shape`, each call also gets zeros to add to, and their sum is returned. The ranges and the
        order of that sum depend on the rows alone, so the threads cannot change it.
        """

        def piece(start: int, end: int) -> np.ndarray:
            sums = np.zeros(shape or 0)
            kernel(self.rows.offsets, self.rows.nodes, start, end, *arguments, *[sums] * (shape is not None))
            return sums

        tasks = [partial(piece, *ends) for ends in pairwise(self._piece_ends)]
        return reduce(iadd, on_all_threads(tasks, partial(self.watch, 0)))

    @cached_property
    def _piece_ends(self) -> list[int]:
        offsets = self.rows.offsets
        count = int(offsets[-1] - offsets[0]) // max(PIECE_ENTRIES, 16 * self.n)
        if count < 2:
            return [0, len(self.rows)]
        cuts = np.linspace(offsets[0], offsets[-1], count + 1)[1:-1].astype(int)
        return [0, *np.searchsorted(offsets, cuts).tolist(), len(self.rows)]

    def first_rows(self, entries: int) -> "WeightedRows":
        """A copy of the first rows, which hold about `entries`."""
        offsets = self.rows.offsets[: np.searchsorted(self.rows.offsets, entries) + 1].copy()
        rows = Rows(offsets, self.rows.nodes[: offsets[-1]].copy())
        return WeightedRows.of(self.n, rows, self.weights[: len(rows)].copy(), self.watch)

    def on(self, nodes: np.ndarray) -> "WeightedRows":
        """All that matters to the coverage of `nodes` and their subsets. Node `nodes[i]` becomes i."""
        return self.among(nodes).whole()

    def among(self, nodes: np.ndarray, skipped: np.ndarray | None = None) -> "Restriction":
        """The rows not `skipped`, as `nodes` see them. Node `nodes[i]` becomes i."""
        skipped = np.zeros(len(self.rows), np.bool_) if skipped is None else skipped
        slot = np.full(self.n, -1, np.int32)
        slot[nodes] = np.arange(len(nodes))
        self.watch(4 * len(self.rows.nodes) + 24 * len(self.rows))
        offsets, origin = np.zeros(len(self.rows) + 1, np.int64), np.empty(len(self.rows), np.int64)
        kept = np.empty(len(self.rows.nodes) + 1, np.int32)  # only the pages written become resident
        alone, count = np.zeros(len(nodes)), 0
        for piece in pieces(self.rows, self.watch):
            source = self.rows.offsets, self.rows.nodes, *piece, self.weights, skipped
            count = _restrict(*source, slot, count, offsets, kept, origin, alone)
        rows, origin = Rows(offsets[: count + 1], kept[: offsets[count]]), origin[:count]
        return Restriction(WeightedRows.of(len(nodes), rows, self.weights[origin], self.watch), origin, alone)


@dataclass(frozen=True, eq=False)
class Restriction:
    """What is left of a sample on some of its nodes."""

    shared: WeightedRows  # the rows that hold two or more of them
    origin: np.ndarray  # where each of those came from
    alone: np.ndarray  # for each node, the weight of the rows in which it is the only one

    def whole(self) -> WeightedRows:
        return WeightedRows.stacked([self.shared, WeightedRows.singles(self.alone)])


@kernel
def _gather(
    offsets: np.ndarray, nodes: np.ndarray, start: int, end: int, values: np.ndarray, sums: np.ndarray
) -> None:
    for row in range(start, end):
        total = 0.0
        for entry in range(offsets[row], offsets[row + 1]):
            total += values[np.uint32(nodes[np.uint64(entry)])]
        sums[row] = total


@kernel
def _scatter_by_kind(
    offsets: np.ndarray,
    nodes: np.ndarray,
    start: int,
    end: int,
    weights: np.ndarray,
    prices: np.ndarray,
    kinds: np.ndarray,
    loads: np.ndarray,
) -> None:
    """The last column of `loads` gets what is unpaid."""
    for row in range(start, end):
        kind, amount = kinds[row], weights[row] * prices[row]
        loads[kind, -1] += weights[row] - amount
        if amount != 0:
            for entry in range(offsets[row], offsets[row + 1]):
                loads[kind, np.uint32(nodes[np.uint64(entry)])] += amount


@kernel
def _restrict(
    offsets: np.ndarray,
    nodes: np.ndarray,
    start: int,
    end: int,
    weights: np.ndarray,
    skipped: np.ndarray,
    slot: np.ndarray,
    count: int,
    new_offsets: np.ndarray,
    new_nodes: np.ndarray,
    origin: np.ndarray,
    alone: np.ndarray,
) -> int:
    for row in range(start, end):
        if skipped[row]:
            continue
        first = at = new_offsets[count]
        for entry in range(offsets[row], offsets[row + 1]):
            place = slot[np.uint32(nodes[np.uint64(entry)])]
            new_nodes[np.uint64(at)] = place
            at += place >= 0
        if at == first + 1:
            alone[new_nodes[first]] += weights[row]
        elif at > first:
            origin[count] = row
            count += 1
            new_offsets[count] = at
    return count


@kernel
def _invert(offsets: np.ndarray, nodes: np.ndarray, n: int) -> tuple[np.ndarray, np.ndarray]:
    starts = np.zeros(n + 2, np.int64)
    for node in nodes[offsets[0] : offsets[-1]]:
        starts[node + 2] += 1
    for node in range(n):
        starts[node + 2] += starts[node + 1]
    index = np.empty(starts[-1], np.int32)
    for row in range(len(offsets) - 1):
        for node in nodes[offsets[row] : offsets[row + 1]]:
            index[starts[node + 1]] = row
            starts[node + 1] += 1
    return starts[:-1], index
