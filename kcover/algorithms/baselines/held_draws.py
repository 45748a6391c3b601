"""A growing list of draws, held whole within a run's limits."""

from collections.abc import Iterator

import numpy as np

from kcover.algorithms.run import Answer, Run
from kcover.data.graph import Rows
from kcover.oracles.base import Block
from kcover.sketch.full import FullSketch, pieces
from kcover.sketch.greedy import GreedyResult, greedy


class HeldDraws:
    """The first draws of the stream named `purpose`."""

    def __init__(self, run: Run, purpose: str) -> None:
        self.run = run
        self.sketch = FullSketch(run.oracle.n, run.watch)
        self._draws = run.draws(purpose)
        self._priority = run.oracle.priority()

    def __len__(self) -> int:
        return self.sketch.draws

    def grow(self, size: int, beside: "HeldDraws | None" = None) -> None:
        """Hold at least `size` draws. A pool held `beside` this one counts towards the sketch size."""
        for block in self._draws.take(size - len(self)):
            self.sketch.add(block)
            self.run.hold(self.sketch.entries + (beside.sketch.entries if beside else 0))

    def coverage(self, nodes: np.ndarray, start: int) -> int:
        """How many of the draws, from number `start` on, meet `nodes`."""
        return self.sketch.coverage(nodes, start)

    def greedy(self, bound: bool = False) -> GreedyResult:
        """Greedy on the pool. Its nodes are offered as the answer to fall back on."""
        rows, watch = self.sketch.rows(), self.sketch.watch
        found = greedy(rows, self.run.constraint, priority=self._priority, bound=bound, watch=watch)
        self.run.offer(Answer(found.nodes.tolist()))
        return found


def block_of(sizes: np.ndarray, nodes: np.ndarray) -> Block:
    return Block(np.append(0, np.cumsum(sizes)), nodes, np.zeros(len(sizes), np.uint8))


def selected(run: Run, rows: Rows, kept: np.ndarray) -> Iterator[Block]:
    """The rows for which `kept` is true, a piece at a time."""
    for start, end in pieces(rows, run.watch):
        sizes, keep = np.diff(rows.offsets[start : end + 1]), kept[start:end]
        nodes = rows.nodes[rows.offsets[start] : rows.offsets[end]]
        yield block_of(sizes[keep], nodes[np.repeat(keep, sizes)])
