"""The coverage of many sets of nodes: counted, or estimated to a relative error (docs/evaluation.md).

Sets share the same draws, under Huber's gamma Bernoulli approximation scheme: draw until the K-th
hit, at draw N. Then (K - 1) / Gamma(N) is unbiased, and its relative error has one law at any coverage.
A seed set whose hits would take too many draws is estimated alone, with a control variate.
"""

import math
from bisect import bisect_left
from collections.abc import Collection, Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy.special import gammainc, gammaincc, gammaincinv

from kcover.bounds.confidence import exact_lower
from kcover.evaluation.control_variates import SpreadEstimator
from kcover.evaluation.hit_bits import WORD, PairedBets, hit_rows, ones
from kcover.oracles.draws import Sampler
from kcover.oracles.influence import Influence
from kcover.runtime.random import stream_key

MAX_DRAWS = 1 << 31
FIRST_CHECKPOINT = 1 << 22  # give up here on a set whose hits are far too rare to be enough by MAX_DRAWS
SHARED_DRAWS = 1 << 27  # the most that one set may need in a pass that it shares with others
PILOT_HITS = 32  # that show about how often a set is met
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


def hits_needed(error: float, delta: float) -> int:
    """The least K at which the estimate is off by more than `error` with probability at most `delta`.

    With no miss the estimate is 1, which is wrong only if each hit had a chance under 1 / (1 + error).
    """

    def enough(hits: int) -> bool:
        too_high = gammainc(hits, (hits - 1) / (1 + error))
        too_low = gammaincc(hits, (hits - 1) / (1 - error))
        return too_high + too_low + (1 + error) ** -hits <= delta

    return bisect_left(range(2**62), True, lo=2, key=enough)


def next_checkpoint(draws: int) -> int:
    return FIRST_CHECKPOINT if draws < FIRST_CHECKPOINT else MAX_DRAWS


def too_rare(hits: int, draws: int, needed: int) -> bool:
    """Whether to give up. Only at two fixed sizes, so that a binomial bound can be taken there."""
    return draws == MAX_DRAWS or (draws == FIRST_CHECKPOINT and hits * 2 * MAX_DRAWS < needed * draws)


class Estimator:
    """Scores `sets`, each a list of labels. Methods name them by their numbers in that list."""

    def __init__(self, sampler: Sampler, sets: Iterable[Any], accuracy: Accuracy, purpose: str) -> None:
        self.sampler, self.problem, self.accuracy, self.purpose = sampler, sampler.oracle, accuracy, purpose
        self.sets = [np.unique(self.problem.labels.find(nodes)) for nodes in sets]
        self.so_far: dict[int, Score] = {}  # rough scores, for a caller who stops the work
        self.share_done: float | None = None

    def scores(
        self,
        numbers: Collection[int],
        *,
        shared: bool,
        alone_delta: float = 1.0,
        bets: Sequence[PairedBets] = (),
        in_bets: Iterable[int] = (),
    ) -> dict[int, Score]:
        """No set's score depends on the others. One that is estimated alone has at most `alone_delta`.

        The `bets` are given the shared draws. `in_bets` are their sets that were scored on those before.
        """
        found = self._counted(numbers)
        if isinstance(self.problem, Influence):
            accuracy = self.accuracy._replace(delta=min(self.accuracy.delta, alone_delta))
            for number in self._rare(self.problem, set(numbers) - found.keys(), shared):
                found[number] = self.alone(number, accuracy)
        found |= self.by_draws({*numbers, *in_bets} - found.keys(), bets)
        return {number: found[number] for number in numbers}

    def _counted(self, numbers: Collection[int]) -> dict[int, Score]:
        """Those of the sets that need no sampling."""
        found = {}
        for number in numbers:
            count = self.problem.exact(self.sets[number]) if len(self.sets[number]) else 0
            if count is not None:
                share = min(1.0, count / (self.problem.total or 1))
                found[number] = Score(share, 0.0, share, 0.0, exact_count=count)
        return found

    def _rare(self, problem: Influence, numbers: Collection[int], shared: bool) -> list[int]:
        """The sets that would need more draws than an estimate alone costs, by a pilot that no score uses."""
        affordable = max(SHARED_DRAWS if shared else 0, 2 * problem.n + problem.graph.arcs // 2)
        size = WORD * math.ceil(PILOT_HITS * affordable / hits_needed(*self.accuracy) / WORD)
        counts, start = dict.fromkeys(numbers, 0), 0
        while counts and start < size:
            end = min(size, start + _batch(3 * start, len(counts)))
            rows = self._hit_rows(f"{self.purpose} pilot", counts, start, end)
            counts = {number: count + int(ones(rows[number])) for number, count in counts.items()}
            counts, start = {number: count for number, count in counts.items() if count < PILOT_HITS}, end
        return list(counts)

    def _hit_rows(self, purpose: str, numbers: Iterable[int], start: int, end: int) -> dict[int, np.ndarray]:
        return hit_rows(self.sampler, purpose, {number: self.sets[number] for number in numbers}, start, end)

    def alone(self, number: int, accuracy: Accuracy) -> Score:
        """Of one seed set, in rounds of searches with a control variate."""
        assert isinstance(self.problem, Influence)
        spread, more = SpreadEstimator(self.sampler, self.problem, self.sets[number]), 1
        while True:
            spread.search(more, self.purpose)
            mean, margin = spread.interval(accuracy.delta)
            searches, needed = spread.rounds * len(spread.roots), spread.rounds_needed(*accuracy)
            coverage, lower = min(1.0, max(0.0, mean)), max(0.0, mean - margin)
            self.so_far[number] = score = Score(coverage, None, lower, 1.0, samples=searches)
            if margin <= accuracy.error * lower:
                return score._replace(coverage_error=accuracy.error, delta=accuracy.delta)
            out_of_reach = searches >= FIRST_CHECKPOINT and needed * len(spread.roots) > 4 * MAX_DRAWS
            if not searches or out_of_reach:
                return score
            self.share_done = min(1.0, spread.rounds / needed)
            more = min(math.ceil(1.02 * needed) - spread.rounds, spread.rounds)

    def by_draws(self, numbers: set[int], bets: Sequence[PairedBets] = ()) -> dict[int, Score]:
        """Each set draws until its last needed hit, and each bet until half of its sets have that."""
        found: dict[int, Score] = {}
        needed, counts = hits_needed(*self.accuracy), np.zeros(len(self.sets), np.int64)
        comparing = [(each, own) for each in bets if (own := numbers.intersection(each.answers))]
        start = 0
        while waiting := numbers - found.keys():
            comparing = [(each, own) for each, own in comparing if 2 * len(own & waiting) > len(own)]
            watched = waiting.union(*(each.answers for each, _ in comparing))
            end = min(start + _batch(start // 4, len(watched)), next_checkpoint(start))
            row_of = self._hit_rows(self.purpose, watched, start, end)
            for each, _ in comparing:
                each.add(row_of)
            for number in waiting:
                counts[number] += ones(row_of[number])
                count = int(counts[number])
                self.so_far[number] = rough = Score(count / end, None, 0.0, 1.0, True, end)
                if count >= needed:
                    met = np.flatnonzero(np.unpackbits(row_of[number].view(np.uint8), bitorder="little"))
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
