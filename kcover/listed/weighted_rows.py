"""Weighted hyperedges held in full, and the passes over them that swaps and dual bounds are made of."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from kcover.constraints.base import Constraint
from kcover.data.graph import Rows, frozen
from kcover.runtime.jit import kernel
from kcover.sketch.full import Watch, pieces, unwatched


def capacity(constraint: Constraint) -> tuple[np.ndarray, float]:
    return constraint.capacity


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
    def stacked(cls, ranges: Sequence[tuple["WeightedRows", int, int]]) -> "WeightedRows":
        """The rows from `start` to `end` of each (sample, start, end), one after another."""
        first = ranges[0][0]
        nodes = [each.rows.nodes[each.rows.offsets[a] : each.rows.offsets[b]] for each, a, b in ranges]
        first.watch(sum(4 * len(part) + 32 * (b - a) for part, (_, a, b) in zip(nodes, ranges, strict=True)))
        offsets = np.concatenate([[0], *(np.diff(each.rows.offsets[a : b + 1]) for each, a, b in ranges)])
        weights = np.concatenate([each.weights[a:b] for each, a, b in ranges])
        return cls.of(first.n, Rows(offsets.cumsum(), np.concatenate(nodes)), weights, first.watch)

    def scaled(self, factors: np.ndarray | float) -> "WeightedRows":
        """With each weight times its factor."""
        return WeightedRows.of(self.n, self.rows, self.weights * factors, self.watch)

    def sums(self, values: np.ndarray) -> np.ndarray:
        """For each row, the sum of its nodes' values."""
        sums = np.empty(len(self.rows))
        for piece in pieces(self.rows, self.watch):
            _gather(self.rows.offsets, self.rows.nodes, *piece, values, sums)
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
        loads, amounts = np.zeros(self.n), self.weights * prices
        for piece in pieces(self.rows, self.watch):
            _scatter(self.rows.offsets, self.rows.nodes, *piece, amounts, loads)
        return loads

    def beginning(self, count: int, entries: int) -> tuple["WeightedRows", float]:
        """Of the first `count` rows, as many as hold about `entries`; and `count` over their number."""
        offsets = self.rows.offsets
        taken = min(count, int(np.searchsorted(offsets, offsets[0] + entries)))
        rows = Rows(offsets[: taken + 1], self.rows.nodes)
        return WeightedRows.of(self.n, rows, self.weights[:taken], self.watch), count / max(1, taken)

    def on(self, nodes: np.ndarray) -> "WeightedRows":
        """All that matters to the coverage of `nodes` and their subsets. Node `nodes[i]` becomes i."""
        return self.among(nodes, np.zeros(len(self.rows), np.bool_)).whole()

    def only(self, nodes: np.ndarray) -> "WeightedRows":
        """As `on`, but the nodes keep their numbers."""
        return self.among(nodes, np.zeros(len(self.rows), np.bool_)).whole(nodes, self.n)

    def among(self, nodes: np.ndarray, skipped: np.ndarray) -> "Part":
        """The rows not `skipped`, as `nodes` see them. Node `nodes[i]` becomes i."""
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
        return Part(WeightedRows.of(len(nodes), rows, self.weights[origin], self.watch), origin, alone)


@dataclass(frozen=True, eq=False)
class Part:
    """What is left of a sample on some of its nodes."""

    shared: WeightedRows  # the rows that hold two or more of them
    origin: np.ndarray  # where each of those came from
    alone: np.ndarray  # for each node, the weight of the rows in which it is the only one

    def whole(self, names: np.ndarray | None = None, n: int | None = None) -> WeightedRows:
        """With a row for each node's `alone`. Node i becomes `names[i]`, one of `n`, if those are given."""
        shared, lone = self.shared, np.flatnonzero(self.alone).astype(np.int32)
        shared.watch(8 * len(shared.rows.nodes) + 16 * len(shared.rows))
        offsets = np.append(shared.rows.offsets, shared.rows.offsets[-1] + 1 + np.arange(len(lone)))
        nodes = np.append(shared.rows.nodes, lone)
        rows = Rows(offsets, nodes if names is None else names[nodes])
        return WeightedRows.of(n or shared.n, rows, np.append(shared.weights, self.alone[lone]), shared.watch)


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
def _scatter(
    offsets: np.ndarray, nodes: np.ndarray, start: int, end: int, amounts: np.ndarray, loads: np.ndarray
) -> None:
    for row in range(start, end):
        amount = amounts[row]
        if amount != 0:
            for entry in range(offsets[row], offsets[row + 1]):
                loads[np.uint32(nodes[np.uint64(entry)])] += amount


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
