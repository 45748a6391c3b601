"""The coverage of many sets of nodes: counted, or estimated to a relative error (docs/evaluation.md).

Sets share one pass over the draws, under Huber's gamma Bernoulli approximation scheme: draw until the K-th
hit, at draw N. Then (K - 1) / Gamma(N) is unbiased, and its relative error has one law at any coverage.
A seed set whose hits would take too many draws is estimated alone, with a control variate.
"""

import math
from collections.abc import Collection, Mapping, Sequence
from typing import NamedTuple, Protocol

import numpy as np
from scipy.special import gammaincinv

from kcover.bounds.confidence import exact_lower
from kcover.evaluation.control_variates import SpreadEstimator, Totals
from kcover.evaluation.gains import counted_gains
from kcover.evaluation.hit_bits import WORD, HitBits, in_chains, ones
from kcover.evaluation.stopping import FIRST_CHECKPOINT, MAX_DRAWS, hits_needed, next_checkpoint, too_rare
from kcover.oracles.draws import Sampler
from kcover.oracles.influence import Influence
from kcover.oracles.random import stream_key

SHARED_DRAWS = 1 << 27  # the most that one set may need in a pass that it shares with others
PILOT_HITS = 32  # that show about how often a set is met
LONG_CHAIN = 8  # from this many sets on, one count of each node's gain is quicker than a count for each
FIRST_BATCH, LARGEST_BATCH = 1 << 10, 1 << 20  # draws; between these, a batch adds a quarter
MAX_BITS = 1 << 28  # in a batch's rows


class Accuracy(NamedTuple):
    error: float  # relative
    delta: float  # the chance that the error is passed


class Score(NamedTuple):
    coverage: float
    coverage_error: float | None  # relative; None if the accuracy was not reached
    lower: float  # a lower bound on the coverage
    delta: float
    by_draws: bool = False  # from the shared draws
    samples: int = 0
    exact_count: float | None = None  # in the problem's unit


class HitObserver(Protocol):
    """A comparison of sets, which is given their hits on the shared draws."""

    answers: list[int]

    def add(self, hits: np.ndarray, row_of: np.ndarray) -> None: ...


class Estimator:
    """Scores `sets`, each an array of distinct nodes. Methods name them by their numbers in that list."""

    def __init__(
        self, sampler: Sampler, sets: Sequence[np.ndarray], accuracy: Accuracy, purpose: str
    ) -> None:
        self.sampler, self.problem, self.sets = sampler, sampler.oracle, sets
        self.accuracy, self.purpose = accuracy, purpose
        self.so_far: dict[int, Score] = {}  # rough scores, for a caller who stops the work
        self.share_done: float | None = None

    def scores(
        self,
        numbers: Collection[int],
        *,
        shared: bool,
        alone_delta: float = 1.0,
        comparisons: Sequence[HitObserver] = (),
        known: Mapping[int, Score] | None = None,
    ) -> dict[int, Score]:
        """Of these sets. Every set of the `comparisons` is among them, or `known`.

        No set's score depends on the others. One that is estimated alone has at most `alone_delta`.
        """
        found = self._counted(numbers)
        if not found and isinstance(self.problem, Influence):
            accuracy = self.accuracy._replace(delta=min(self.accuracy.delta, alone_delta))
            rare = self._rare(self.problem, numbers, shared)
            found = {number: self.alone(number, accuracy) for number in rare}
        apart = {number for number, score in {**(known or {}), **found}.items() if not score.by_draws}
        waiting = {*numbers, *(number for each in comparisons for number in each.answers)} - apart
        drawn = self.by_draws(waiting, comparisons)
        return {number: found.get(number) or drawn[number] for number in numbers}

    def _counted(self, numbers: Collection[int]) -> dict[int, Score]:
        problem, counts = self.problem, dict[int, float | None]()
        for chain in in_chains(self.sets, numbers):
            long = len(chain.sizes) >= LONG_CHAIN
            if long and (gains := counted_gains(problem, np.array(chain.nodes, np.int32))) is not None:
                counts |= zip(chain.sets, np.cumsum(gains)[np.subtract(chain.sizes, 1)].tolist(), strict=True)
            else:
                counts |= {number: problem.exact(self.sets[number]) for number in chain.sets}
        found = {}
        for number, count in counts.items():
            if count is not None:
                share = min(1.0, count / (problem.total or 1))
                found[number] = Score(share, 0.0, share, 0.0, exact_count=count)
        return found

    def _rare(self, problem: Influence, numbers: Collection[int], shared: bool) -> list[int]:
        """The sets that would need more draws than an estimate alone costs, by a pilot that no score uses."""
        affordable = max(SHARED_DRAWS * shared, 2 * problem.n + problem.graph.arcs // 2)
        size = WORD * math.ceil(PILOT_HITS * affordable / hits_needed(*self.accuracy) / WORD)
        rare, start = list(numbers), 0
        counts = np.zeros(len(self.sets), np.int64)
        while rare and start < size:
            bits = HitBits(self.sampler, f"{self.purpose} pilot", self.sets, rare)
            end = min(size, start + _batch(3 * start, bits.rows))
            counts[bits.numbers] += ones(bits.among(start, end - start))
            rare, start = [number for number in rare if counts[number] < PILOT_HITS], end
        return rare

    def alone(self, number: int, accuracy: Accuracy) -> Score:
        """Of one seed set, in rounds of searches with a control variate."""
        assert isinstance(self.problem, Influence)
        estimator, totals, more = SpreadEstimator(self.sampler, self.problem, self.sets[number]), Totals(), 1
        while True:
            totals = estimator.extended(totals, more, self.purpose)
            mean, margin = estimator.interval(totals, accuracy.delta)
            searches = totals.rounds * len(estimator.roots)
            needed = estimator.rounds_needed(totals, *accuracy)
            coverage, lower = min(1.0, max(0.0, mean)), max(0.0, mean - margin)
            self.so_far[number] = score = Score(coverage, None, lower, 1.0, samples=searches)
            if margin <= accuracy.error * lower:
                return score._replace(coverage_error=accuracy.error, delta=accuracy.delta)
            out_of_reach = searches >= FIRST_CHECKPOINT and needed * len(estimator.roots) > 4 * MAX_DRAWS
            if not searches or out_of_reach:
                return score
            self.share_done = min(1.0, totals.rounds / needed)
            more = min(math.ceil(1.02 * needed) - totals.rounds, totals.rounds)

    def by_draws(self, numbers: set[int], comparisons: Sequence[HitObserver] = ()) -> dict[int, Score]:
        """Each set draws until its last needed hit, and each comparison until half of its sets have that."""
        found: dict[int, Score] = {}
        needed, (counts, row_of) = hits_needed(*self.accuracy), np.zeros((2, len(self.sets)), np.int64)
        comparing = [(each, own) for each in comparisons if (own := numbers.intersection(each.answers))]
        hits, start = None, 0
        while waiting := numbers - found.keys():
            comparing = [(each, own) for each, own in comparing if 2 * len(own & waiting) > len(own)]
            watched = waiting.union(*(each.answers for each, _ in comparing))
            if hits is None or 4 * len(watched) <= 3 * len(hits.numbers):
                hits = HitBits(self.sampler, self.purpose, self.sets, sorted(watched))
                row_of[hits.numbers] = np.arange(len(hits.numbers))
            end = min(start + _batch(start // 4, hits.rows), next_checkpoint(start))
            bits = hits.among(start, end - start)
            for each, _ in comparing:
                each.add(bits, row_of)
            counts[hits.numbers] += ones(bits)
            for number in waiting:
                count = int(counts[number])
                self.so_far[number] = rough = Score(count / end, None, 0.0, 1.0, True, end)
                if count >= needed:
                    row = bits[row_of[number]].view(np.uint8)
                    met = np.flatnonzero(np.unpackbits(row, bitorder="little"))
                    found[number] = self._huber(needed, start + 1 + int(met[needed - count - 1]))
                elif too_rare(count, end, needed):
                    found[number] = rough._replace(lower=exact_lower(count, end, self.accuracy.delta))
            self.share_done, start = min(1.0, counts[list(waiting)].min() / needed), end
        return found

    def _huber(self, hits: int, draws: int) -> Score:
        """All sets take one quantile of their gamma variables, so they share its noise too."""
        quantile = np.random.default_rng(int(stream_key(self.sampler.seed, f"{self.purpose} gamma"))).random()
        coverage = 1.0 if hits == draws else min(1.0, (hits - 1) / float(gammaincinv(draws, quantile)))
        error, delta = self.accuracy
        return Score(coverage, error, coverage / (1 + error), delta, True, draws)


def _batch(wanted: int, rows: int) -> int:
    """A number of draws that fills whole words."""
    return WORD * max(1, min(max(FIRST_BATCH, wanted), LARGEST_BATCH, MAX_BITS // rows) // WORD)
