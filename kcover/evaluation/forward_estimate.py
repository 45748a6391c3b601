"""Small influence, measured as the mean of forward cascades (docs/evaluation.md).

Let X be a cascade's share, mu its mean, and T a ceiling. Three bets show that the mean is near mu:

    mu >= a lower bound on E[X],    and    mu <= (an upper bound on E[min(X, T)]) / (a lower bound on w).

Here w is the mean of min(1, T / Y), where Y is the share of a cascade that also starts from every node of
a reverse draw that met the seeds. Those draws find the rare huge cascades that forward runs could miss.
"""

import math
from collections.abc import Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from kcover.bounds.betting import MOST_STAKE, betting_lower, plan_bets
from kcover.data.graph import Rows
from kcover.oracles.base import Stop
from kcover.oracles.draws import Sampler
from kcover.oracles.influence.cascades import ALONE, JOINED, NOBODY, WORK
from kcover.oracles.random import stream_key

ROUNDS = (0.7, 0.1, 0.1)  # each one's share of delta
FORWARD_SHARE = sum(ROUNDS)
LOOKS = 0.8 * 1.1 ** np.arange(10)  # the sizes at which a round may end, as shares of its plan
TAIL_SHARES = (0.02, 0.05, 0.1, 0.15, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9)  # of the error, for w
FIRST_CASCADES, FIRST_DRAWS = 32, 4096
PILOT = 1 / 16  # of the plan's work
SETTING_OUT = 1  # what a draw or a cascade costs beyond its nodes
MOST_DISTINCT = 1 << 24  # with node weights, every cascade's share may have to be kept
AT_ONCE = 1 << 18  # cascades, or entries of draws


class Goal(NamedTuple):
    error: float
    delta: float


class Bets(NamedTuple):
    work: float  # in nodes visited
    cascades: float
    hits: float
    ceiling: float
    stakes: tuple[float, ...]  # on X, on T - min(X, T), and on min(1, T / Y)


class Sample:
    """One stream's cascades. Some are each joined by the next reverse draw that meets the seeds."""

    def __init__(self, sampler: Sampler, seeds: Sequence[int], purpose: str) -> None:
        self.problem: Any = sampler.oracle
        self.sampler, self.seeds = sampler, np.array(seeds, np.int32)
        self.key = stream_key(sampler.seed, f"{purpose} cascades")
        self.draws = sampler.draws(f"{purpose} draws", Stop(self.problem, [seeds, ()]))  # none is cut
        self.shares, self.counts = np.zeros(0), np.zeros(0)  # the values of X, and how often each came
        self.joined = np.zeros(0)  # the values of Y
        self.cascades, self.work = 0, 0.0

    @property
    def cascade_work(self) -> float:
        return self.work / self.cascades + SETTING_OUT

    def mean(self, values: np.ndarray | None = None) -> float:
        """The mean over the cascades of X, or of `values`, which has an entry for each of `shares`."""
        return float(((self.shares if values is None else values) * self.counts).sum() / self.cascades)

    def grow(self, cascades: float, hits: float) -> None:
        while len(self.joined) < hits:
            met = self._hits(math.ceil(hits) - len(self.joined))
            self.joined = np.append(self.joined, self._run(len(met), met)[:, JOINED])
        while self.cascades < cascades:
            self._run(min(AT_ONCE, math.ceil(cascades) - self.cascades), NOBODY)

    def _hits(self, most: int) -> Rows:
        found: list[np.ndarray] = []
        entries = 0
        while len(found) < most and entries < AT_ONCE:
            block = self.draws.peek()
            used = len(block)
            for row in np.flatnonzero(block.met).tolist():
                found.append(block.nodes[block.offsets[row] : block.offsets[row + 1]].copy())
                entries += len(found[-1])
                if len(found) == most or entries >= AT_ONCE:
                    used = row + 1
                    break
            self.draws.advance(used)
        return Rows(np.cumsum([0, *map(len, found)]), np.concatenate(found))

    def _run(self, count: int, joiners: Rows) -> np.ndarray:
        trace, first = partial(self.problem.cascades.trace, self.seeds, self.key), self.cascades

        def some(start: int, end: int) -> np.ndarray:
            return trace(start, end, Rows(joiners.offsets[start - first :], joiners.nodes))

        traces = self.sampler.measure(some, first, first + count)
        shares, counts = np.unique(traces[:, ALONE], return_counts=True)
        self.shares, where = np.unique(np.append(self.shares, shares), return_inverse=True)
        self.counts = np.bincount(where, np.append(self.counts, counts)).astype(np.float64)
        self.problem.used(count)
        self.cascades, self.work = first + count, self.work + traces[:, WORK].sum()
        return traces


def proves(sample: Sample, plan: Bets, error: float, delta: float) -> bool:
    """Whether the bounds, each wrong with chance `delta`, put the sample's mean within `error` of mu."""

    def exceeds(values: np.ndarray, stake: float, level: float) -> bool:
        wealth = (sample.counts * np.log1p(stake * (values / level - 1))).sum() if level > 0 else math.inf
        return bool(wealth >= -math.log(delta))

    mean, ceiling, (on_shares, on_room, on_tail) = sample.mean(), plan.ceiling, plan.stakes
    if mean == 0 or not exceeds(sample.shares, on_shares, mean / (1 + error)):
        return False
    kept = betting_lower(_kept(sample.joined, ceiling), on_tail, delta) if plan.hits else 1.0
    return exceeds(np.maximum(0, ceiling - sample.shares), on_room, ceiling - kept * mean / (1 - error))


def _kept(joined: np.ndarray, ceiling: float) -> np.ndarray:
    return ceiling / np.maximum(joined, ceiling)


class Pilot:
    """Finds out what an estimate would cost, on streams that no bound uses, and then makes it.

    The other way is to draw until so many `hits`, if that takes no more than `most_draws`.
    """

    def __init__(
        self, sampler: Sampler, seeds: Sequence[int], goal: Goal, hits: int, most_draws: int
    ) -> None:
        self.sampler, self.seeds, self.goal = sampler, seeds, goal
        self.hits, self.most_draws = hits, most_draws
        self.sample = Sample(sampler, seeds, "evaluation pilot")
        whole = spared = 0
        for block in self.sample.draws.take(FIRST_DRAWS):
            whole += block.entries
            for row in np.flatnonzero(block.met):
                nodes = block.nodes[block.offsets[row] : block.offsets[row + 1]]
                spared += len(nodes) - 1 - int(np.isin(nodes, seeds).argmax())  # they are in the order found
        # The work of a whole draw, and of one that ends at the first seed.
        self.whole_draw, self.cut_draw = (
            size / FIRST_DRAWS + SETTING_OUT for size in (whole, whole - spared)
        )

    def beats(self, gain: float, guess: float) -> bool:
        """Whether cascades are `gain` times less work than reverse draws alone. mu is near `guess`."""
        sample = self.sample
        if sample.problem.graph.arcs > self.hits / guess * self.cut_draw / 4:  # copying them would not pay
            return False
        sample.grow(FIRST_CASCADES, 0)
        while plan := self._paying(sample, ROUNDS[0], gain):
            # Where draws are most of the work, cascades are cheap, and more of them find a long tail.
            wanted = PILOT * max(plan.cascades, plan.work / 4 / sample.cascade_work)
            if sample.cascades >= 0.75 * wanted:
                sample.grow(0, PILOT * plan.hits)
                return self._paying(sample, ROUNDS[0], gain) is not None
            sample.grow(min(wanted, 4 * sample.cascades), 0)
        return False

    def estimate(self) -> float | None:
        """Each round is planned from the sample before it, and draws afresh. None if none succeeds."""
        sample = self.sample
        for number, share in enumerate(ROUNDS):
            if not (plan := self._paying(sample, share, 1)):
                break
            sample = Sample(self.sampler, self.seeds, f"evaluation {number}")
            for part in LOOKS:
                sample.grow(part * plan.cascades, part * plan.hits)
                if proves(sample, plan, self.goal.error, share * self.goal.delta / 3):
                    return sample.mean()
        return None

    def _paying(self, sample: Sample, share: float, gain: float) -> Bets | None:
        if sample.mean() == 0:
            return None
        plan, draws = self.plan(sample, share), self.hits / sample.mean()
        # Where the draws would soon be given up, cascades may take a few times what that costs.
        allowed = draws / gain if draws <= 2 * self.most_draws else self.most_draws / 128
        fits = sample.problem.node_weights is None or plan.cascades <= MOST_DISTINCT
        return plan if fits and plan.work <= allowed * self.cut_draw else None

    def plan(self, sample: Sample, share: float) -> Bets:
        """The least work that would reach the goal, were the next sample like this one."""
        error, delta, mean = self.goal.error, share * self.goal.delta / 3, sample.mean()
        variance = sample.mean((sample.shares - mean) ** 2)
        below = plan_bets(variance / mean**2, error / (1 + error), delta)
        highest, plans = max(sample.shares[-1], sample.joined.max(initial=0)), []
        for tail in (0.0, *(error * part for part in TAIL_SHARES)):
            # The ceiling is far above all that was seen, and higher yet if the stake has room for that.
            margin = (error - tail) * mean
            room = max(2 * (highest - mean), MOST_STAKE * variance / margin, mean / 4)
            if not tail:
                room = max(room, 1 - mean)  # no cascade passes this ceiling, so w = 1
            above = plan_bets(variance / room**2, margin / room, delta)
            beyond = plan_bets(0.0, tail, delta) if tail else (0.0, 0.0)
            cascades = max(below[1], above[1], beyond[1])
            work = cascades * sample.cascade_work + beyond[1] / mean * self.whole_draw
            plans.append(Bets(work, cascades, beyond[1], mean + room, (below[0], above[0], beyond[0])))
        return min(plans)
