"""What a baseline would hold, and how long it would take, without holding it (docs/baselines.md)."""

import math
from collections.abc import Callable, Mapping
from typing import Self

import numpy as np
from scipy.special import stdtrit

from kcover.algorithms.baselines.held_draws import HeldDraws, selected
from kcover.algorithms.run import Answer, LimitReached, Run
from kcover.bounds.confidence import exact_lower, exact_upper
from kcover.constraints.base import Constraint
from kcover.oracles.base import Oracle, Stop
from kcover.oracles.draws import Draws
from kcover.runtime.random import stream_key
from kcover.sketch.full import FullSketch, least_ranks, ranks_of
from kcover.sketch.greedy import GreedyResult, greedy

MAX_ENTRIES = 1 << 28  # that thinned draws hold
PROJECTED = "a projection certifies nothing"
TAIL = 0.005  # the nominal chance that a true value lies beyond one end of an interval
TIME_MARGIN = 2  # a time's interval is this much wider each way, for what a small run cannot show
MIN_REDRAWS, MAX_REDRAWS = 20, 5000
REDRAWN_ENTRIES, SIMILAR_ENTRIES = 1 << 28, 1 << 25  # the most that are drawn again; fewer if sizes agree
FIRST_PILOT, LAST_PILOT, PILOT_PRECISION = 1 << 11, 1 << 21, 1.25
TIMED_DRAWS = 64

Interval = tuple[float, float, float]  # an estimate, its low end and its high end


def _moments(sizes: np.ndarray) -> np.ndarray:
    """Their number, their sum and the sum of their squares."""
    return np.array([len(sizes), sizes.sum(), np.square(sizes, dtype=np.float64).sum()], np.float64)


class Projection(HeldDraws):
    """A pool that never outgrows MAX_ENTRIES, because some of greedy's nodes are chosen `early`.

    A draw that meets an early node is covered whatever else is chosen, so it is cut short and not held.
    Set `expected`, the size of the baseline's pool, as soon as anything is known of it. Leaving the `with`
    block, at a limit too, writes the projection to the run's details.
    """

    def __init__(self, run: Run, purpose: str) -> None:
        super().__init__(run, purpose)
        self.expected: Interval = (0, 0, 0)
        self.early: list[int] = []
        self._before_thinning = np.zeros(3)  # the _moments of the draws' sizes until the first early node,
        self._whole = np.zeros(3)  # and of all draws that came whole
        self._cut: list[tuple[np.uint64, np.ndarray]] = []  # the others: their stream and their numbers
        self._redrawn: list[int] = []  # the sizes of a uniform sample of those
        self._length = self._covered = 0
        self._drawing_seconds = 0.0  # before thinning, like the next
        self._greedy_per_item: float | None = None  # seconds for each entry or draw

    def __len__(self) -> int:
        return self._length

    def __enter__(self) -> Self:
        return self

    def __exit__(self, error: type[BaseException] | None, *_: object) -> None:
        try:
            if error is None and self._cut:
                self._redraw()
        finally:
            self._record(finished=error is None)

    def grow(self, size: int) -> None:
        while len(self) < size:
            began, first = self.run.seconds, self.draws.position
            block = self.draws.peek(first + size - len(self))
            last = block.offsets[0] + MAX_ENTRIES - self.sketch.entries
            fitting = np.searchsorted(block.offsets, last, "right")
            block = block.part(0, min(len(block), int(fitting)))  # up to the draw that overflows
            self.draws.advance(len(block))
            if len(cut := np.flatnonzero(block.met)):
                self._cut.append((self.draws.key, first + cut))
            self._whole = self._whole + _moments(np.diff(block.offsets)[block.met == 0])
            self._length += len(block)
            self._covered += len(cut)
            if len(self.early) < self.run.constraint.k:
                self.add(block)
            if not self.early:
                self._before_thinning = self._whole
                self._drawing_seconds += self.run.seconds - began
            while self.sketch.entries > MAX_ENTRIES:
                self._thin()

    def coverage(self, nodes: np.ndarray, start: int = 0) -> int:
        if not self.early:
            return super().coverage(nodes, start)
        with self._resumed(start, Stop(self.run.oracle, [nodes], keep=False)) as draws:
            return sum(int(np.count_nonzero(block.met)) for block in draws.take(len(self) - start))

    def greedy(self, bound: bool = False, weights: np.ndarray | None = None) -> GreedyResult:
        """The early nodes, then greedy on the draws that they miss. It has no bound, and takes no weights."""
        found = self._later_nodes()
        nodes = np.append(np.array(self.early, np.int32), found.nodes)
        self.run.offer(Answer(nodes.tolist()))
        return GreedyResult(nodes, self._covered + found.covered)

    def _resumed(self, position: int, stop: Stop) -> Draws:
        draws = Draws(self.run.sampler, self.draws.key, stop)
        draws.position = position
        return draws

    def _later_nodes(self) -> GreedyResult:
        run, began = self.run, self.run.seconds
        constraint = Constraint.of_size(run.oracle.n, run.constraint.k - len(self.early))
        constraint.open[self.early] = False
        found = greedy(self.sketch.rows(), constraint, priority=run.oracle.priority(), watch=run.watch)
        if not self.early:
            self._greedy_per_item = (run.seconds - began) / (self.sketch.entries + len(self))
        return found

    def _thin(self) -> None:
        """Choose greedy's first nodes, as few as free half the entries, and drop the draws they meet."""
        order, rows = self._later_nodes().nodes, self.sketch.rows()
        sizes, first_met = np.diff(rows.offsets), least_ranks(rows, ranks_of(order, self.run.oracle.n))
        freed = np.cumsum(np.bincount(first_met, sizes, len(order) + 1))
        taken = min(len(order), 1 + int(np.searchsorted(freed, freed[-1] / 2)))
        self.early += order[:taken].tolist()
        self._covered += int(np.count_nonzero(first_met < taken))
        self.sketch = FullSketch(self.run.watch)
        if taken < len(order):
            for block in selected(self.run, rows, (first_met >= taken) & (sizes > 0)):
                self.sketch.add(block)
        with self.draws:  # those made ahead would not be cut, and their number depends on the threads
            self.draws.stop.add(order[:taken])
        self.draws = self._resumed(self.draws.position, self.draws.stop)

    def _redraw(self) -> None:
        keys, numbers = zip(*self._cut, strict=True)
        blocks = np.repeat(np.arange(len(keys)), [len(each) for each in numbers])
        rng = np.random.default_rng(int(stream_key(self.run.seed, "projection")))
        sample = rng.choice(len(blocks), min(len(blocks), MAX_REDRAWS), replace=False)
        stop, entries = Stop(self.run.oracle), 0
        for block, number in zip(blocks[sample], np.concatenate(numbers)[sample].tolist(), strict=True):
            self.run.check_limits()
            self._redrawn.append(self.run.oracle.draw(keys[block], number, 1, stop).entries)
            entries += self._redrawn[-1]
            if entries >= SIMILAR_ENTRIES and len(self._redrawn) >= MIN_REDRAWS:
                similar = max(self._redrawn) <= 1.1 * min(self._redrawn)
                if similar or entries >= REDRAWN_ENTRIES:
                    break

    def _record(self, finished: bool) -> None:
        details = self.run.details
        if finished and not self.early and set(self.expected) == {len(self)}:
            details["counted"] = True
            return
        if self.early:
            details["projected_nodes"] = len(self.early)
        details["projected_draws"] = [int(draws) for draws in self.expected]
        if self._before_thinning[0] < 2:
            return
        sides = zip(self.expected, (0, -1, 1), strict=True)
        entries = [draws * self._mean_size(draws, side) for draws, side in sides]
        details["projected_entries"] = [round(each) for each in entries]
        per_item = self._drawing_seconds / self._before_thinning[:2].sum() + (self._greedy_per_item or 0)
        seconds = _widened(*(per_item * np.add(entries, self.expected)))
        # If greedy was never timed, only the low end is known.
        details["projected_seconds"] = [None, seconds[1], None] if self._greedy_per_item is None else seconds

    def _mean_size(self, draws: float, side: int) -> float:
        """The mean size of the first `draws` draws: the estimate (side 0), or an end of its interval."""
        cut = sum(len(numbers) for _, numbers in self._cut)
        if cut and len(self._redrawn) >= min(cut, MIN_REDRAWS):
            sample = _moments(np.array(self._redrawn))
            every, known = self._whole + sample * (cut / sample[0]), self._whole + sample
            variance, freedom = (cut / every[0]) ** 2 * _variance_of_mean(sample, cut), sample[0] - 1
        else:
            every = known = self._before_thinning if cut else self._whole
            variance, freedom = 0.0, every[0] - 1
        variance += _variance_of_mean(every, draws)
        mean = every[1] / every[0] + side * stdtrit(max(1, freedom), 1 - TAIL) * math.sqrt(variance)
        return float(min(self.run.oracle.n, max(mean, known[1] / max(draws, every[0]))))


def _variance_of_mean(sample: np.ndarray, population: float) -> float:
    """Of the gap between the means of two lists of draws, one of which is part of the other."""
    count, total, squares = sample
    return max(0.0, squares - total**2 / count) / max(1, count - 1) * abs(1 / count - 1 / population)


def _widened(estimate: float, low: float, high: float) -> list[float]:
    return [float(estimate), float(low / TIME_MARGIN), float(high * TIME_MARGIN)]


def projected_greedy(run: Run, streams: Mapping[str, int]) -> Answer:
    """Greedy on so many draws of each of these streams."""
    with Projection(run, next(iter(streams))) as pool:
        total = sum(streams.values())
        pool.expected = total, total, total
        for purpose, count in streams.items():
            pool.draws = run.draws(purpose, pool.draws.stop)
            pool.grow(len(pool) + count)
        found = pool.greedy()
    return Answer(found.nodes.tolist(), reason=PROJECTED)


def projected_from_pilot(run: Run, purpose: str, held: Callable[[float], int]) -> Answer:
    """For a baseline that holds `held(share)` draws, where greedy covers that share of a large pool.

    A pilot's greedy covers more than that of its own draws, and less of fresh ones. Its nodes are not the
    baseline's, so none are returned.
    """
    try:
        with Projection(run, purpose) as pool:
            pool.expected, size = (held(1), held(1), held(0)), FIRST_PILOT
            while True:
                pool.grow(size)
                found = pool.greedy()
                hits = run.hit_counter(f"{purpose} check {size}", found.nodes.tolist())(size)
                few, many = sorted((hits, found.covered))
                low, high = held(exact_upper(many, size, TAIL)), held(exact_lower(few, size, TAIL))
                pool.expected = held((few + many) / (2 * size)), low, high
                if high <= PILOT_PRECISION * low or size >= min(low, LAST_PILOT):
                    break
                size *= 4
    except LimitReached:
        run.best = Answer(())
        raise
    finally:
        run.details.pop("projected_nodes", None)
    return Answer((), reason=PROJECTED)


def project_sampler(run: Run, slow: Oracle, purpose: str, count: int) -> None:
    """Project the time of the run so far, had its `count` draws been made by `slow`."""
    rest, samples = run.seconds, run.samples
    try:
        with run.sampler.draws(purpose, Stop(slow), slow) as draws:
            for _ in draws.take(min(count, TIMED_DRAWS)):
                seconds = rest + (run.seconds - rest) * count / draws.position
                run.details["projected_seconds"] = _widened(seconds, seconds, seconds)
    finally:
        run.sampler.samples = samples
