"""A growing list of draws, held whole within a run's limits."""

import numpy as np

from kcover.algorithms.run import Answer, Run
from kcover.sketch.full import FullSketch
from kcover.sketch.greedy import Selection, greedy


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

    def greedy(self, bound: bool = False) -> Selection:
        """Greedy on the pool. Its nodes are offered as the answer to fall back on."""
        rows, watch = self.sketch.rows(), self.sketch.watch
        found = greedy(rows, self.run.constraint, priority=self._priority, bound=bound, watch=watch)
        self.run.offer(Answer(found.nodes.tolist()))
        return found
