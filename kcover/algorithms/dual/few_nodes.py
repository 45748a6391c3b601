"""On hyperedges that are held: few nodes that cover a given amount, and a bound on how few could."""

from dataclasses import dataclass, replace

import numpy as np

from kcover.algorithms.dual.prices import ROUNDING, Relaxation, descent, relax
from kcover.algorithms.dual.swaps import improve
from kcover.algorithms.dual.weighted_rows import WeightedRows
from kcover.algorithms.run import Run
from kcover.constraints.base import Constraint
from kcover.sketch.greedy import greedy

PASSES, ROUNDS, TOLERANCE, TANGENTS = 100, 6, 1e-3, 12


@dataclass
class FewNodes:
    """`met` more hyperedges are not among the `rows`: they meet an included or a `cut` node."""

    run: Run
    rows: WeightedRows
    met: int
    cut: np.ndarray

    def of_size(self, size: int) -> Constraint:
        """For `size` nodes, the included ones among them."""
        every = self.run.constraint
        return replace(every, k=min(every.k, size - len(every.include)))

    def coverage(self, nodes: list[int]) -> float:
        return self.met + self.rows.coverage(np.array(nodes, np.int32))

    def covering(self, needed: float, resolution: float) -> list[int]:
        """Greedy until `needed` is covered or nothing is gained. Then fewer, where swaps make up for it."""
        given, size = (
            len(self.run.constraint.include) + len(self.cut),
            2 * self.run.details["fewest_possible"],
        )
        while True:
            order, gains = self._greedy(given + size, self.cut)
            covered = self.met + gains.cumsum()
            if covered[-1] >= needed or gains[-1] == 0 or len(order) < given + size:
                break
            size *= 4
        nodes = order[: max(given, 1 + int(np.searchsorted(covered, min(needed, covered[-1]))))]
        short = max(given, int(0.85 * len(nodes)), self.run.details["fewest_possible"] - 1)
        while covered[-1] >= needed and len(nodes) - short > max(1, resolution * short):
            size = (short + len(nodes)) // 2
            constraint = self.of_size(size).taking(self.cut)
            fewer = improve(self.rows, constraint, np.array(order[:size], np.int32)).tolist()
            nodes, short = (fewer, short) if self.coverage(fewer) >= needed else (nodes, size)
        return nodes

    def extended(self, nodes: list[int]) -> list[int]:
        """With half as many again, in case they cover less than the pool suggests."""
        chosen = np.array(nodes[len(self.run.constraint.include) :], np.int32)
        return self._greedy(len(nodes) + len(nodes) // 2 + 8, chosen)[0]

    def fewest(self, needed: float, nodes: list[int]) -> tuple[int | None, Relaxation]:
        """Raise `fewest_possible` to the least size whose bound reaches `needed`.

        Any prices bound every size. They are sought for the least size not yet ruled out, again and again.
        """
        details, included = self.run.details, len(self.run.constraint.include)
        for _ in range(TANGENTS):
            before = details["fewest_possible"]
            constraint = self.of_size(max(before, included + 1))
            start = np.array(nodes[: included + constraint.k], np.int32)
            solver = descent(PASSES, TOLERANCE)
            relaxation = relax(self.rows, constraint, start, solver, rounds=ROUNDS, tolerance=TOLERANCE)
            largest = np.append(0, -np.sort(-relaxation.loads[relaxation.loads > 0])).cumsum()
            unpriced = relaxation.upper - largest[min(constraint.k, len(largest) - 1)]
            bounds = self.met + (unpriced + largest) * (1 + ROUNDING)
            if bounds[-1] < needed:
                details["fewest_possible"] = None
                break
            details["fewest_possible"] = max(before, included + int(np.searchsorted(bounds, needed)))
            if details["fewest_possible"] <= 1.005 * before:
                break
        return details["fewest_possible"], relaxation

    def _greedy(self, size: int, taken: np.ndarray) -> tuple[list[int], np.ndarray]:
        rows, constraint = self.rows, self.of_size(size).taking(taken)
        priority = self.run.oracle.priority()
        found = greedy(rows.rows, constraint, weights=rows.weights, priority=priority, watch=rows.watch)
        return found.nodes.tolist(), found.gains
