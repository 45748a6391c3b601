"""The coverage of all a case's answers: counted, or from cascades, or from one pass over shared draws.

Each estimate makes the promise of `evaluate`, by the same two methods (docs/evaluation.md).
"""

from bisect import bisect_left, bisect_right
from collections.abc import Collection, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy.special import gammaincinv

from kcover.bounds.confidence import exact_lower
from kcover.evaluation.coverage import (
    FIRST_LOOK,
    GLANCE,
    MAX_DRAWS,
    MOST_ARCS,
    SHARED_GAIN,
    SMALL,
    hits_needed,
)
from kcover.evaluation.forward_estimate import FORWARD_SHARE, Goal, Pilot
from kcover.evaluation.gains import counted_gains
from kcover.oracles.base import Oracle
from kcover.oracles.draws import Sampler
from kcover.oracles.influence import Influence
from kcover.oracles.random import stream_key
from kcover.study.score.chains import in_chains
from kcover.study.score.deltas import JOINT_DELTA
from kcover.study.score.hits import WORD, Hits, ones
from kcover.study.score.pairs import Pairs

SEED: Any = "study"  # `solve`, `certify` and `evaluate` take only whole numbers, so no entrant can name it
PURPOSE = "scoring"
LONG_CHAIN = 8  # from this many answers on, one count of each node's gain is quicker than a count for each
FIRST_BATCH, LARGEST_BATCH = 1 << 10, 1 << 20  # draws; between these, a batch adds a quarter
LONG_GLANCE, TELLING_HITS = 1 << 17, 16  # draws that sort the rare answers, and the hits that place one
MOST_BITS = 1 << 28  # in a batch's rows


class Score(NamedTuple):
    coverage: float
    coverage_error: float | None  # relative; None if hits were too rare
    lower: float  # a lower bound on the coverage
    delta: float  # the chance that the error is passed
    by_draws: bool = False  # from the shared ones


class Measure:
    """Scores `answers`, each an array of distinct nodes. Methods name them by their numbers in that list."""

    def __init__(self, sampler: Sampler, answers: Sequence[np.ndarray], goal: Goal) -> None:
        self.sampler, self.problem, self.answers, self.goal = sampler, sampler.oracle, answers, goal
        self.needed = np.full(len(answers), hits_needed(*goal))

    def scores(
        self, numbers: Collection[int], heats: Sequence[Pairs] = (), known: Mapping[int, Score] | None = None
    ) -> dict[int, Score]:
        """Of these answers. `heats` see the shared draws; any of their answers is among these, or `known`."""
        found = self._counted(numbers) or self._by_cascades(numbers)
        apart = {number for number, score in {**(known or {}), **found}.items() if not score.by_draws}
        waiting = {*numbers, *(number for heat in heats for number in heat.answers)} - apart
        drawn = self._by_draws(waiting, heats)
        return {number: found.get(number) or drawn[number] for number in numbers}

    def _counted(self, numbers: Collection[int]) -> dict[int, Score]:
        problem, counts = self.problem, dict[int, Any]()
        for chain in in_chains(self.answers, numbers):
            long = len(chain.sizes) >= LONG_CHAIN
            if long and (gains := counted_gains(problem, np.array(chain.nodes, np.int32))) is not None:
                counts |= zip(chain.answers, np.cumsum(gains)[np.subtract(chain.sizes, 1)], strict=True)
            else:
                counts |= {number: problem.exact(self.answers[number]) for number in chain.answers}
        shares = {
            number: min(1.0, float(count) / (problem.total or 1))
            for number, count in counts.items()
            if count is not None
        }
        return {number: Score(share, 0.0, share, 0.0) for number, share in shares.items()}

    def _by_cascades(self, numbers: Collection[int]) -> dict[int, Score]:
        """For answers whose influence is so small that they alone would prolong the shared draws."""
        problem, found = self.problem, dict[int, Score]()
        if not numbers or not isinstance(problem, Influence) or problem.graph.arcs > MOST_ARCS:
            return found
        goal = self.goal._replace(delta=min(self.goal.delta, JOINT_DELTA))  # these are not compared in pairs
        needed = hits_needed(*goal)
        size, met = self._glance(numbers, min(GLANCE, needed // 2))
        if not (rare := [number for number in numbers if met[number] <= SMALL * size]):
            return found
        size, met = self._glance(rare, min(LONG_GLANCE, needed))
        counts = sorted(met.values())
        for number in sorted(rare, key=met.__getitem__):
            # To halve the shared draws, all the answers that are met up to twice as often must leave them.
            alike = bisect_right(counts, 2 * met[number]) - bisect_left(counts, met[number])
            with Sampler(problem, self.sampler.seed, self.sampler.threads) as sampler:
                pilot = Pilot(sampler, self.answers[number].tolist(), goal, needed, MAX_DRAWS)
                if not pilot.beats(max(SHARED_GAIN, 2 * alike), max(1, met[number]) / size):
                    if met[number] >= TELLING_HITS:  # its draws will be enough for all that follow
                        break
                elif mean := pilot.estimate():
                    found[number] = Score(mean, goal.error, mean / (1 + goal.error), goal.delta)
                else:
                    self.needed[number] = hits_needed(goal.error, (1 - FORWARD_SHARE) * self.goal.delta)
        return found

    def _glance(self, numbers: Collection[int], draws: int) -> tuple[int, dict[int, int]]:
        """About so many draws of another stream, and each answer's hits among them."""
        hits = Hits(self.sampler, f"{PURPOSE} glance", self.answers, numbers)
        size = WORD * max(1, min(draws, MOST_BITS // hits.rows) // WORD)
        return size, dict(zip(hits.numbers.tolist(), ones(hits.among(0, size)).tolist(), strict=True))

    def _by_draws(self, numbers: set[int], heats: Sequence[Pairs]) -> dict[int, Score]:
        """Each answer draws until its last needed hit, and each heat until half of those in it have that."""
        found: dict[int, Score] = {}
        counts, row_of = np.zeros((2, len(self.answers)), np.int64)
        racing = [(heat, own) for heat in heats if (own := numbers.intersection(heat.answers))]
        hits, start = None, 0
        while waiting := numbers - found.keys():
            racing = [(heat, own) for heat, own in racing if 2 * len(own & waiting) > len(own)]
            watched = waiting.union(*(heat.answers for heat, _ in racing))
            if hits is None or 4 * len(watched) <= 3 * len(hits.numbers):
                hits = Hits(self.sampler, PURPOSE, self.answers, sorted(watched))
                row_of[hits.numbers] = np.arange(len(hits.numbers))
            size = min(max(FIRST_BATCH, start // 4), LARGEST_BATCH, MOST_BITS // hits.rows)
            look = FIRST_LOOK if start < FIRST_LOOK else MAX_DRAWS
            end = min(start + WORD * max(1, size // WORD), look)
            bits = hits.among(start, end - start)
            for heat, _ in racing:
                heat.add(bits, row_of)
            counts[hits.numbers] += ones(bits)
            for number in waiting:
                count, needed = int(counts[number]), int(self.needed[number])
                if count >= needed:
                    met = np.flatnonzero(
                        np.unpackbits(bits[row_of[number]].view(np.uint8), bitorder="little")
                    )
                    found[number] = self._estimate(needed, start + 1 + int(met[needed - count - 1]))
                elif end == MAX_DRAWS or (end == FIRST_LOOK and count * 2 * MAX_DRAWS < needed * end):
                    lower = exact_lower(count, end, self.goal.delta)
                    found[number] = Score(count / end, None, lower, 1.0, by_draws=True)
            start = end
        return found

    def _estimate(self, hits: int, draws: int) -> Score:
        """Huber's. All answers take one quantile of their gamma variables, so they share its noise too."""
        quantile = np.random.default_rng(int(stream_key(self.sampler.seed, f"{PURPOSE} gamma"))).random()
        coverage = 1.0 if hits == draws else min(1.0, (hits - 1) / float(gammaincinv(draws, quantile)))
        return Score(
            coverage, self.goal.error, coverage / (1 + self.goal.error), self.goal.delta, by_draws=True
        )


def distinct_nodes(problem: Oracle, labels: Sequence[Any]) -> np.ndarray:
    return np.unique(problem.labels.find(labels))
