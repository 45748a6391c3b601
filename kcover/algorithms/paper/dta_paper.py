"""DTA as published (the paper's Algorithm 2), with the mends of docs/algorithms.md.

Run BCA at doubling thresholds up to z*. Each round's draws also check the answer of the round before, and
the run ends as soon as that answer's lower limit, over the upper limit on OPT, reaches the target.
"""

import math
from collections.abc import Callable
from itertools import count

import numpy as np

from kcover.algorithms.paper.bca import bounded_cover, validated
from kcover.algorithms.paper.constants import GRID, constants
from kcover.algorithms.run import Answer, Run
from kcover.bounds.confidence import martingale_lower, martingale_upper
from kcover.oracles.base import Block


def dta_paper(run: Run) -> Answer:
    paper = constants(run.constraint.log_answers(), run.epsilon, run.delta)

    def delta_at(t: int) -> float:
        if run.oracle.rooted and run.constraint.plain:
            return paper.delta_per_check(run.constraint.k / run.oracle.n)
        return paper.delta_per_round / ((t + 1) * (t + 2))  # no floor on OPT, so no cap on the checks

    rounds = run.details["rounds"] = []
    check: _Check | None = None
    for i in range(paper.doublings, -1, -1):
        z, purpose, before = math.ceil(paper.z_star / 2**i), f"dta-paper {i}", run.samples
        try:
            found = bounded_cover(run, z, purpose, run.bound or "requirement", check)
        except _Certified:
            return run.best
        finally:
            rounds.append({"purpose": purpose, "z": z, "draws": run.samples - before})
        t = next(t for t in count() if _grid(t) >= found.draws)
        upper = martingale_upper(z, found.draws, _grid(t), delta_at(t))
        check = _Check(run, found.nodes, upper, delta_at)
        run.offer(Answer(found.nodes, upper=upper))
    return validated(run, found, upper, delta_at(0))  # round one checks nothing, which leaves this share


def _grid(t: int) -> int:
    return math.ceil(GRID**t)


class _Certified(Exception):
    pass


class _Check:
    """Counts the draws that meet a candidate, and tests it at each point of the grid."""

    def __init__(self, run: Run, nodes: list[int], upper: float, delta_at: Callable[[int], float]) -> None:
        self.run, self.nodes, self.upper, self.delta_at = run, nodes, upper, delta_at
        self.hits = self.draws = self.t = 0
        self.next_check = 1

    def see(self, block: Block) -> None:
        self.hits += int(np.count_nonzero(block.met & 2))
        self.draws += len(block)
        if self.draws < self.next_check:
            return
        lower = martingale_lower(self.hits, self.draws, self.draws, self.delta_at(self.t))
        answer = self.run.judged(Answer(self.nodes, lower, self.upper))
        self.run.offer(answer)
        if answer.certified:
            raise _Certified
        while self.next_check <= self.draws:
            self.t += 1
            self.next_check = _grid(self.t)
