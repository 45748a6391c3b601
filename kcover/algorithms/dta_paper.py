"""DTA as published (the paper's Algorithm 2), with the corrections in docs/algorithms.md.

Run BCA at doubling thresholds up to z*. Each round's draws also check the answer of the round before, and
the run ends as soon as that answer's lower limit, over the upper limit on OPT, reaches the target.
"""

import math
from collections.abc import Callable
from itertools import count

import numpy as np

from kcover.algorithms.bca import ALPHA, C0, Constants, bounded_cover, constants, make_sketch, validated
from kcover.algorithms.run import ROUNDING, Answer, Run
from kcover.bounds.confidence import martingale_lower, martingale_upper
from kcover.oracles.base import Block

GRID = 1.1  # a candidate is checked after ceil(GRID^t) draws


def dta_paper(run: Run, *, setup: str, choices: list[dict[int, int]] | None = None) -> Answer:
    """`setup` takes the first threshold from the "paper", or from the authors' program ("code").

    Each round adds its nodes to `choices`, with the number of draws that came before each.
    """
    k, paper = run.constraint.k, constants(run.constraint.log_answers(), run.epsilon, run.delta)
    if setup == "paper":
        thresholds, shares = paper_thresholds(paper, run.epsilon), math.log2(paper.z_star)
    else:
        thresholds = program_thresholds(paper.z_star, k, run.epsilon, run.delta)
        shares = max(math.log2(paper.z_star), len(thresholds))
    per_round = paper.delta / (2 * shares)  # for one side, lower or upper, of all the checks in a round

    def delta_at(t: int) -> float:
        if run.oracle.rooted and run.constraint.plain:
            return delta_per_check(paper, per_round, k / run.oracle.n)
        return per_round / ((t + 1) * (t + 2))  # no floor on OPT, so no cap on the checks

    rounds = run.details["rounds"] = []
    check: _Check | None = None
    for i, z in enumerate(thresholds, 1):
        purpose, before = f"dta-paper {len(thresholds) - i}", run.samples
        sketch = make_sketch(run, run.constraint, run.bound or "requirement")
        if choices is not None:
            choices.append(sketch.chosen_after)
        try:
            found = bounded_cover(run, sketch, z, purpose, check)
        except _Decided:
            return run.best
        finally:
            rounds.append({"purpose": purpose, "z": z, "draws": run.samples - before})
        t = _point_at(found.draws)
        upper = martingale_upper(z, found.draws, _grid(t), delta_at(t))
        check = _Check(run, found.nodes, upper, delta_at)
        run.offer(Answer(found.nodes, upper=upper))
    return validated(run, found, upper, delta_at(0))  # round one checks nothing, which leaves this share


def paper_thresholds(paper: Constants, epsilon: float) -> list[int]:
    """z* / 2^i, for i from i0 down to 0."""
    i0 = math.ceil(math.log2(paper.z_star * epsilon**2 / ((2 + 2 * epsilon / 3) * -math.log(paper.delta))))
    return [math.ceil(paper.z_star / 2**i) for i in range(i0, -1, -1)]


def program_thresholds(z_star: float, k: int, epsilon: float, delta: float) -> list[int]:
    """Those of the authors' program: ln(1/delta) / (epsilon^2 k), doubling. Ours end at z*."""
    z, thresholds = -math.log(delta) / (epsilon**2 * k), {math.ceil(z_star)}
    while 0 < z < z_star:
        thresholds.add(math.ceil(z))
        z *= 2
    return sorted(thresholds)


def delta_per_check(paper: Constants, per_round: float, least_optimum: float) -> float:
    """delta', given a floor on OPT and so a cap on the number of checks."""
    most_draws = paper.z_star * C0 * (1 + ALPHA) ** 2 / ((1 + paper.epsilon2) * least_optimum)  # T*
    return per_round * math.log(GRID) / math.log(paper.c * most_draws)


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
