"""A list of draws that never outgrows a fixed size, because it chooses some of greedy's nodes early.

Draws that meet an early node are covered whatever else is chosen, so they are cut short and not held.
"""

from dataclasses import replace

import numpy as np

from kcover.algorithms.baselines.held_draws import HeldDraws, selected
from kcover.algorithms.run import Answer, Run
from kcover.constraints.base import Constraint
from kcover.data.graph import Rows
from kcover.oracles.base import Block, Stop
from kcover.oracles.draws import Draws
from kcover.sketch.full import FullSketch, pieces
from kcover.sketch.greedy import Selection, greedy

MAX_ENTRIES = 1 << 28  # entries


def moments(sizes: np.ndarray) -> np.ndarray:
    """Their number, their sum and the sum of their squares."""
    return np.array([len(sizes), sizes.sum(), np.square(sizes, dtype=np.float64).sum()], np.float64)


class ThinnedDraws(HeldDraws):
    """While `early` is empty, it holds and chooses just what `HeldDraws` does."""

    def __init__(self, run: Run, purpose: str) -> None:
        super().__init__(run, purpose)
        self.early: list[int] = []
        self.before_thinning = np.zeros(3)  # the moments of the draws' sizes until the first early node,
        self.whole = np.zeros(3)  # and of all draws that came whole
        self.cut: list[tuple[np.uint64, np.ndarray]] = []  # the others: their stream and their numbers
        self._stop, self._length, self._covered = Stop(run.oracle), 0, 0
        self._drawing_seconds = self._greedy_per_item = 0.0
        self.switch_stream(purpose)

    def __len__(self) -> int:
        return self._length

    @property
    def seconds_per_item(self) -> float:
        """The seconds that drawing, holding and greedy took for each entry or draw before thinning."""
        return self._drawing_seconds / self.before_thinning[:2].sum() + self._greedy_per_item

    def switch_stream(self, purpose: str) -> None:
        """Take further draws from the start of this stream."""
        self._purpose, self._draws = purpose, self.run.draws(purpose, self._stop)

    def grow(self, size: int, beside: HeldDraws | None = None) -> None:
        while len(self) < size:
            began, first = self.run.seconds, self._draws.position
            block = self._draws.peek(first + size - len(self))
            last = block.offsets[0] + MAX_ENTRIES - self.sketch.entries
            fitting = np.searchsorted(block.offsets, last, "right")
            block = block.part(0, min(len(block), int(fitting)))  # up to the draw that overflows
            self._draws.advance(len(block))
            self._add(block, first)
            if not self.early:
                self.before_thinning = self.whole
                self._drawing_seconds += self.run.seconds - began
            while self.sketch.entries > MAX_ENTRIES:
                self._thin()

    def coverage(self, nodes: np.ndarray, start: int) -> int:
        if not self.early:
            return super().coverage(nodes, start)
        with self._resumed(start, Stop(self.run.oracle, [nodes], keep=False)) as draws:
            return sum(int(np.count_nonzero(block.met)) for block in draws.take(len(self) - start))

    def greedy(self, bound: bool = False) -> Selection:
        """The early nodes, then greedy on the draws that they miss. Only `nodes` and `covered` are whole."""
        found = self._later_nodes()
        nodes = np.append(np.array(self.early, np.int32), found.nodes)
        self.run.offer(Answer(nodes.tolist()))
        return replace(found, nodes=nodes, covered=self._covered + found.covered)

    def _resumed(self, position: int, stop: Stop) -> Draws:
        draws = self.run.draws(self._purpose, stop)
        draws.position = position
        return draws

    def _add(self, block: Block, first: int) -> None:
        cut = np.flatnonzero(block.met)
        if len(cut):
            self.cut.append((self._draws.key, first + cut))
        self.whole = self.whole + moments(np.diff(block.offsets)[block.met == 0])
        self._length += len(block)
        self._covered += len(cut)
        if len(self.early) < self.run.constraint.k:
            self.sketch.add(block)
            self.run.hold(self.sketch.entries)

    def _later_nodes(self) -> Selection:
        began, left = self.run.seconds, self.run.constraint.k - len(self.early)
        if not left:
            return Selection(np.zeros(0, np.int32), 0.0, np.zeros(0), None)
        constraint = Constraint.of_size(self.run.oracle.n, left)
        constraint.open[self.early] = False
        found = greedy(self.sketch.rows(), constraint, priority=self._priority, watch=self.run.watch)
        if not self.early:
            self._greedy_per_item = (self.run.seconds - began) / (self.sketch.entries + len(self))
        return found

    def _thin(self) -> None:
        """Choose greedy's first nodes, as few as free half the entries, and drop the draws they meet."""
        order, rows = self._later_nodes().nodes, self.sketch.rows()
        sizes, first_met = np.diff(rows.offsets), self._first_met(rows, order)
        freed = np.cumsum(np.bincount(first_met, sizes, len(order) + 1))
        taken = min(len(order), 1 + int(np.searchsorted(freed, freed[-1] / 2)))
        self.early += order[:taken].tolist()
        self._covered += int(np.count_nonzero(first_met < taken))
        self.sketch = FullSketch(self.run.oracle.n, self.run.watch)
        if taken < len(order):
            for block in selected(self.run, rows, (first_met >= taken) & (sizes > 0)):
                self.sketch.add(block)
        with self._draws:  # those made ahead would not be cut, and their number depends on the threads
            self._stop.add(order[:taken])
        self._draws = self._resumed(self._draws.position, self._stop)

    def _first_met(self, rows: Rows, order: np.ndarray) -> np.ndarray:
        """For each row, the place in `order` of the first node that meets it, or else len(order)."""
        listed = np.zeros(self.run.oracle.n, np.bool_)
        places = np.zeros(self.run.oracle.n, np.int32)
        listed[order], places[order] = True, np.arange(len(order))
        first = np.full(len(rows), len(order), np.int32)
        for start, end in pieces(rows, self.run.watch):
            begin = rows.offsets[start]
            entries = begin + np.flatnonzero(listed[rows.nodes[begin : rows.offsets[end]]])
            holders = np.searchsorted(rows.offsets, entries, "right") - 1
            np.minimum.at(first, holders, places[rows.nodes[entries]])
        return first
