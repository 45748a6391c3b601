"""DTA as published (the paper's Algorithm 2), with the corrections in docs/algorithms.md.

Run BCA at doubling thresholds up to z*. Each round's draws also check the answer of the round before, and
the run ends as soon as that answer's lower limit, over the upper limit on OPT, reaches the target.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from itertools import count

import numpy as np

from kcover.algorithms.bca import bounded_cover, validated
from kcover.algorithms.constants import GRID, Constants, constants, program_thresholds
from kcover.algorithms.run import ROUNDING, Answer, Run
from kcover.bounds.confidence import martingale_lower, martingale_upper
from kcover.oracles.base import Block
from kcover.sketch.reduced import ReducedSketch


def dta_paper(run: Run, *, setup: str) -> Answer:
    """`setup` takes the first threshold from the "paper", or from the authors' program ("code")."""
    return doubling(run, setup, lambda: ReducedSketch(run.oracle, run.constraint, run.reserve))


def doubling(run: Run, setup: str, new_sketch: Callable[[], ReducedSketch]) -> Answer:
    paper, thresholds = _schedule(run, setup)

    def delta_at(t: int) -> float:
        if run.oracle.rooted and run.constraint.plain:
            return paper.delta_per_check(run.constraint.k / run.oracle.n)
        return paper.delta_per_round / ((t + 1) * (t + 2))  # no floor on OPT, so no cap on the checks

    rounds = run.details["rounds"] = []
    check: _Check | None = None
    for i, z in enumerate(thresholds, 1):
        purpose, before = f"dta-paper {len(thresholds) - i}", run.samples
        try:
            found = bounded_cover(run, z, purpose, run.bound or "requirement", check, sketch=new_sketch())
        except _Decided:
            return run.best
        finally:
            rounds.append({"purpose": purpose, "z": z, "draws": run.samples - before})
        t = _point_at(found.draws)
        upper = martingale_upper(z, found.draws, _grid(t), delta_at(t))
        check = _Check(run, found.nodes, upper, delta_at)
        run.offer(Answer(found.nodes, upper=upper))
    return validated(run, found, upper, delta_at(0))  # round one checks nothing, which leaves this share


def _schedule(run: Run, setup: str) -> tuple[Constants, list[int]]:
    """The constants, and each round's z."""
    paper = constants(run.constraint.log_answers(), run.epsilon, run.delta)
    if setup == "paper":
        return paper, [math.ceil(paper.z_star / 2**i) for i in range(paper.doublings, -1, -1)]
    thresholds = program_thresholds(paper.z_star, run.constraint.k, run.epsilon, run.delta)
    return replace(paper, rounds=len(thresholds)), thresholds


def _grid(t: int) -> int:
    return math.ceil(GRID**t)


def _point_at(draws: int) -> int:
    """The first point of the grid that has at least this many."""
    near = max(0, int(math.log(max(1, draws - 1), GRID)) - 1)
    return next(t for t in count(near) if _grid(t) >= draws)


class _Decided(Exception):
    """The candidate is certified, or its limits have crossed."""


class _Check:
    """Counts the draws that meet a candidate, and tests it at each point of the grid where it could pass."""

    def __init__(self, run: Run, nodes: list[int], upper: float, delta_at: Callable[[int], float]) -> None:
        self.run, self.nodes, self.upper, self.delta_at = run, nodes, upper, delta_at
        self.hits = self.draws = 0
        self.next_check = self._next_that_could_pass()

    def see(self, block: Block) -> None:
        self.hits += int(np.count_nonzero(block.met & 2))
        self.draws += len(block)
        if self.draws < self.next_check:
            return
        answer = self.run.judged(Answer(self.nodes, self._lower(self.hits, self.draws), self.upper))
        self.run.offer(answer)
        if answer.certified or answer.crossed:
            raise _Decided
        self.next_check = self._next_that_could_pass()

    def _lower(self, hits: int, draws: int) -> float:
        return martingale_lower(hits, draws, draws, self.delta_at(_point_at(draws)))

    def _next_that_could_pass(self) -> int:
        """In draws: it would if all until then met the candidate."""
        draws, misses = self.draws, self.draws - self.hits
        while True:
            draws = _grid(_point_at(draws + 1))
            if self._lower(draws - misses, draws) * (1 + ROUNDING) >= self.run.target * self.upper:
                return draws
