"""The paper's worked example of BCA, traced by the real code."""

from typing import Any

from kcover.algorithms.bca import bounded_cover
from kcover.algorithms.run import Run
from kcover.constraints.base import Constraint
from kcover.oracles.stream import Stream
from kcover.sketch.reduced import ReducedSketch

DRAWS = [[1, 2], [1, 3], [2]]


def worked_example() -> list[dict[str, Any]]:
    """BCA(k = 2, z = 4) on DRAWS: the sketch, S, d and f at the start and after each event."""
    run = Run(Stream(DRAWS), Constraint.of_size(0, 2), batch=1)
    labels, trace = run.oracle.labels.of, []

    class Traced(ReducedSketch):
        at_once = 0  # so that each choice is an event

        def absorb(self, *arguments: Any, **keywords: Any) -> int:
            if used := super().absorb(*arguments, **keywords):
                self.record(f"draw {{{', '.join(map(str, DRAWS[run.samples]))}}}")
            return used

        def choose(self, node: int) -> None:
            super().choose(node)
            self.record(f"select node {labels([node])[0]}")

        def record(self, event: str) -> None:
            state = {"sketch": [labels(nodes) for nodes in self.narrow()], "solution": labels(self.solution)}
            trace.append({"event": event, **state, "d": self.hits, "f": int(self.bound())})

    sketch = Traced(run.oracle, run.constraint, top_k=False, keeps_dead=False, reserve=run.reserve)
    sketch.record("start")
    bounded_cover(run, sketch, 4, "example")
    return trace
