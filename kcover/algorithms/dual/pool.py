"""A pool of draws, of which only what can matter is stored.

Each saving fixes some prices beforehand, and so can loosen the dual bound but not break it:

- A draw that is *cut* gets price 0. It ends as soon as that is known, and is only counted.
- A node that is not *kept* is left out of the rows, and is charged price 1 for each other draw that holds it.
  So is every node of the draws that come once the space is full.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

import numpy as np

from kcover.algorithms.run import Run
from kcover.data.graph import Rows
from kcover.listed.weighted_rows import WeightedRows
from kcover.oracles.base import Block, Split, Stop
from kcover.runtime.jit import tight_kernel
from kcover.runtime.random import GOLDEN, U64

ROW_SPACE = 6  # a stored row takes as much memory as this many entries
CUT_WORK = 32  # the fewest entries that a cut draw is taken to have had
RECENT_BITS = 14  # a row is compared with the latest one that had the same hash of this many bits


@dataclass(frozen=True, eq=False)
class PoolFilter:
    """What a pool stores. A draw is cut at an included node or a hub, or once it has met all the `parts`."""

    kept: np.ndarray  # bool for each node
    hubs: np.ndarray = field(default_factory=lambda: np.zeros(0, np.int32))
    parts: Sequence[np.ndarray] = ()


class Pool:
    """The `tested` nodes are fixed before any draw. Equal draws that come close together share a row."""

    def __init__(
        self, run: Run, split: Split, purpose: str, filter: PoolFilter, tested: Sequence[int], space: int
    ) -> None:
        n, ends = run.oracle.n, np.append(run.constraint.include, filter.hubs)
        run.watch(10 * n)
        self.run, self.split, self.purpose, self.filter = run, split, purpose, filter
        self.tested, self.space = tested, space
        self.draws = self.hits = self.cut = self.cut_hits = 0  # a hit is a draw that meets the tested nodes
        self._entries = self._visited = self._rows = self._not_stored = 0
        self.loads = np.zeros(n, np.int32)  # for each node, the draws that hold it and were not cut
        self.kept = filter.kept.copy()
        self.kept[list(tested)] = True

        cut_sets = [np.append(ends, part) for part in filter.parts] or [ends]
        self._stop = Stop(run.oracle, [*cut_sets, tested] if len(tested) else cut_sets)
        self._cut_bits = (1 << len(cut_sets)) - 1
        self.alone = np.zeros(n, np.int32)  # for each node, the draws in which no other node is kept
        self._offsets, self._nodes, self._copies = np.zeros(1, np.int64), np.zeros(0, np.int32), np.zeros(0)
        self._recent = np.zeros(1 << RECENT_BITS, np.int32)

    @property
    def work(self) -> int:
        """The nodes that its searches reached, and what each draw costs beyond those."""
        reached = max(self._visited, self._entries + CUT_WORK * self.cut)
        return reached + self.run.oracle.draw_work * self.draws

    @property
    def overflowed(self) -> bool:
        return self._not_stored > 0

    @property
    def space_needed(self) -> int:
        return int(self._offsets[self._rows]) + ROW_SPACE * self._rows + self._not_stored

    @property
    def total(self) -> float:
        """What the whole problem weighs, where a draw weighs 1."""
        return self.draws / self.split.chance

    def grow(self, count: int, sweep: float = math.inf, go_on: Callable[[], bool] = lambda: True) -> None:
        """Add `count` draws, in whole sweeps of the split's slices, each of at most about `sweep` draws."""
        sweeps = max(1, math.ceil(count / sweep))
        size = count // sweeps
        source = self.split.rest(size)
        with self.run.sampler.draws(f"{self.purpose} from {self.draws}", self._stop, source) as draws:
            for _ in range(sweeps):
                for block in draws.take(size):
                    self._store(block)
                self.draws += size
                if not go_on():
                    break
        self.run.hold(self._offsets[self._rows])

    @property
    def shared(self) -> WeightedRows:
        """The stored draws that hold two or more kept nodes."""
        count = self._rows
        rows = Rows(self._offsets[: count + 1], self._nodes[: self._offsets[count]])
        return WeightedRows.of(len(self.loads), rows, self._copies[:count], self.run.watch)

    def rows(self) -> WeightedRows:
        """A copy of all the stored draws."""
        return WeightedRows.stacked([self.shared, WeightedRows.singles(self.alone)])

    def _store(self, block: Block) -> None:
        cut = block.met & self._cut_bits == self._cut_bits
        hit = block.met > self._cut_bits  # the tested nodes have the next bit
        self.cut += int(np.count_nonzero(cut))
        self.hits += int(np.count_nonzero(hit))
        self.cut_hits += int(np.count_nonzero(cut & hit))
        self._entries += block.entries
        self._visited += block.visited

        rows = self._rows
        self._offsets = self._enlarged(self._offsets, rows + 1, len(block))
        self._copies = self._enlarged(self._copies, rows, len(block))
        self._nodes = self._enlarged(self._nodes, self._offsets[rows], block.entries + 1)
        source = block.offsets, block.nodes, cut, self.kept, self.space
        stored = self._offsets, self._nodes, self._copies, self._recent
        self._rows, not_stored = _store(*source, rows, self.loads, self.alone, *stored)
        self._not_stored += not_stored

    def _enlarged(self, array: np.ndarray, used: int, more: int) -> np.ndarray:
        if used + more <= len(array):
            return array
        self.run.watch(2 * used * array.itemsize)
        larger = np.empty(2 * used + 4 * more, array.dtype)
        larger[:used] = array[:used]
        return larger


@tight_kernel
def _store(
    offsets: np.ndarray,
    nodes: np.ndarray,
    cut: np.ndarray,
    kept: np.ndarray,
    space: int,
    rows: int,
    loads: np.ndarray,
    alone: np.ndarray,
    row_offsets: np.ndarray,
    row_nodes: np.ndarray,
    copies: np.ndarray,
    recent: np.ndarray,
) -> tuple[int, int]:
    """Add the draws that are not `cut`. Returns the new number of rows, and the space that was lacking."""
    not_stored = 0
    for draw in range(len(cut)):
        if cut[draw]:
            continue
        first = end = row_offsets[rows]
        for entry in range(U64(offsets[draw]), U64(offsets[draw + 1])):
            node = np.uint32(nodes[entry])
            row_nodes[U64(end)] = node
            end += kept[node]
            loads[node] += 1
        if end <= first + 1:
            if end > first:
                alone[np.uint32(row_nodes[U64(first)])] += 1
            continue
        digest = U64(0)
        for entry in range(first, min(end, first + 8)):
            digest = (digest + U64(row_nodes[U64(entry)]) + U64(1)) * GOLDEN
        slot = digest >> U64(64 - RECENT_BITS)
        earlier, same = recent[slot], 0
        start = row_offsets[earlier]
        if earlier < rows and row_offsets[earlier + 1] - start == end - first:
            while first + same < end and row_nodes[U64(start + same)] == row_nodes[U64(first + same)]:
                same += 1
        if first + same == end:
            copies[earlier] += 1
        elif first + ROW_SPACE * rows >= space:
            not_stored += end - first + ROW_SPACE
        else:
            recent[slot], copies[rows] = rows, 1
            rows += 1
            row_offsets[rows] = end
    return rows, not_stored
