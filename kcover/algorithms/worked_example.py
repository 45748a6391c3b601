"""The paper's worked example of BCA, traced by the real code."""

from typing import Any

from kcover.algorithms.bca import bounded_cover
from kcover.algorithms.run import Run
from kcover.constraints.base import Constraint
from kcover.oracles.base import Block
from kcover.oracles.stream import Stream
from kcover.sketch.reduced import ReducedSketch

DRAWS = [[1, 2], [1, 3], [2]]


def worked_example() -> list[dict[str, Any]]:
    """BCA(k = 2, z = 4) on DRAWS: the sketch, S, d and f at the start and after each event."""
    run = Run(Stream(DRAWS), Constraint.of_size(0, 2), batch=1)
    labels, trace = run.oracle.labels.of, []

    class Traced(ReducedSketch):
        def absorb_and_choose(self, block: Block, *arguments: Any, **keywords: Any) -> int:
            """Without the short cut, so that each choice is an event."""
            if used := self.absorb(block, *arguments, **keywords):
                self.record(f"draw {{{', '.join(map(str, DRAWS[run.samples]))}}}")
            return used

        def choose(self, node: int) -> None:
            super().choose(node)
            self.record(f"select node {labels([node])[0]}")

        def record(self, event: str) -> None:
            state = {"sketch": [labels(nodes) for nodes in self.narrow()], "solution": labels(self.solution)}
            trace.append({"event": event, **state, "d": self.hits, "f": int(self.bound(top_k=False))})

    sketch = Traced(run.oracle, run.constraint)
    sketch.record("start")
    bounded_cover(run, 4, "example", "requirement", sketch=sketch)
    return trace
