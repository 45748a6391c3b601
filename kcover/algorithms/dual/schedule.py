"""The size of each pool of `dual`, and when to give up. No certificate rests on this file.

A run has two phases. While *choosing*, pools grow until one has enough hits to choose good nodes. While
*certifying*, a pool tests those nodes and may end the run. If its ratio falls short, the pool is extended;
failing that, a larger one follows, or the run gives up. The default, which has a `run.floor`, seeks the best
nodes, and so chooses from a larger pool than a run that is only asked for a ratio.

The ratio falls short of 1 for two reasons. The gap between the best nodes and the LP's bound stays, however
large the pools. The *sampling loss*, which is overfitting and the bet's noise, falls as they grow.
"""

import math
from collections.abc import Sequence

import numpy as np

from kcover.algorithms.dual.bets import HORIZONS
from kcover.algorithms.dual.choosing import Choice, Forecast, choose
from kcover.algorithms.dual.every_k import EveryK
from kcover.algorithms.dual.one_set import OneSet
from kcover.algorithms.dual.pool import Pool
from kcover.algorithms.dual.pools import Pools
from kcover.algorithms.dual.settings import Settings
from kcover.algorithms.dual.shortlist import Shortlist
from kcover.algorithms.run import Answer, Run

# Fitted to measurements: to choose k nodes for a ratio of 0.95, a pool should have HITS * k^HITS_POWER hits.
HITS, HITS_POWER, USUAL_LOSS = 550, 0.72, 0.05
DEFAULT_HITS, GRADING_HITS = 2500, 300  # for the best nodes; and only to find what to store, when grading
LOW_MARGINAL_SHARE = 0.02  # below this `Choice.marginal_share` the choice matters less, and fewer hits do
MIN_FIRST_TEST, MAX_FIRST_TEST = 0.12, 0.8  # the first certifying pool, over the pool that chose its nodes
DECAY, EARLY_DECAY = 0.55, 0.85  # sampling loss falls with this power of a pool's size; faster while large
SAFETY_FACTOR = 1.3  # on a pool's forecast size
MIN_GROWTH, MAX_GROWTH = 1.6, 16
MAX_EXTENSION = 5  # times the pool that chose its nodes: beyond that, new nodes gain more than new draws
CERTIFYING_SHARE, CHOOSING_SHARE = 0.6, 0.03  # of the delta that is left, for a round of each phase
NEGLIGIBLE_GAIN = 0.004  # of new nodes over certified ones, on the pool that chose them
LARGE_GRAPH = 1 << 21  # past this many nodes, the caps on work grow in proportion
THOROUGH_WORK = 1 << 25  # a choosing pool of this much work gets good prices too, in case a limit is near
GRADING_PRECISION = 0.02  # the sampling loss that is accepted where there is no target,
FALLBACK_PRECISION = 0.01  # and the most that is accepted where the target is out of reach,
FALLBACK_DRAWS = 1 << 25  # in a pool of at most this many draws

Goal = OneSet | EveryK


class Schedule:
    def __init__(
        self, run: Run, call: str, settings: Settings, target: float | None, graded: Sequence[int] = ()
    ) -> None:
        self.run, self.settings, self.target, self.graded = run, settings, target, graded
        self.allowed_loss = 2 * GRADING_PRECISION if target is None else (1 - target) or FALLBACK_PRECISION
        self.aim = 1.0 if target is None else target
        self.pools = Pools(run, call, settings, self.allowed_loss)
        self.work_scale = max(1.0, run.oracle.n / LARGE_GRAPH)
        self.certifying = False  # the phase
        self.previous_size = 0  # of the pool that chose the tested nodes
        self.min_size = 0  # of later pools, once a test has fallen short
        self.last_test = 0, 0.0  # the present pool's size when it was last tested, and its ratio then
        self.reason = f"{settings.max_rounds} rounds did not reach the ratio"  # why the run gave up
        # A listed input with no more hyperedges than the largest pool would have draws is solved whole.
        expected = max(-4 * math.log(run.delta) / self.allowed_loss**2, float(self._hits(run.constraint.k)))
        self.largest_pool = math.inf if target == 1 else expected

    @property
    def delta_share(self) -> float:
        return CERTIFYING_SHARE if self.certifying else CHOOSING_SHARE * bool(len(self.pools.tested))

    @property
    def may_end(self) -> bool:
        """While choosing, the default goes on to better nodes even if these reach the target."""
        return self.target is not None and (self.certifying or self.run.floor is None)

    def tests_thoroughly(self, pool: Pool) -> bool:
        return self.certifying or self.pools.out_of_time or pool.work >= THOROUGH_WORK

    def extension(self, pool: Pool, ratio: float) -> int:
        """How many more draws should take this pool's `ratio` to the target; 0 if a new round is better."""
        if self.target is None or not self.certifying or self.pools.out_of_time:
            return 0
        (size_before, ratio_before), self.last_test = self.last_test, (pool.draws, ratio)
        limit = 1.0  # the ratio of an endless pool, extrapolated once there are two tests
        if size_before and ratio > 0:
            rise = max(0.0, ratio - ratio_before)
            limit = min(1.0, ratio + rise / ((pool.draws / size_before) ** DECAY - 1))
        size = pool.draws * max(MIN_GROWTH, _growth(limit - ratio, limit - self.target))
        if size > max(MAX_EXTENSION * self.previous_size, MIN_GROWTH**2 * pool.draws):
            if pool.draws >= self.previous_size or size_before:
                return 0
            size = self.previous_size  # one test of a small pool is too little to judge by
        size = min(self._allowed_size(pool, size, pool.draws), HORIZONS[-1] * self.pools.size)
        return int(size - pool.draws) if size >= 1.2 * pool.draws else 0

    def prepare_next(self, goal: Goal, pool: Pool, shortlist: Shortlist, ratio: float) -> bool:
        """Set the next pool's tested nodes, filter and size. False if no pool should follow."""
        pools, fell_short = self.pools, self.certifying  # a certifying pool that succeeds ends the run
        choice = choose(pool, shortlist, pool.filter.hubs)
        if self._is_good_enough(choice, ratio):
            return False
        wanted, futile = self._size_to_choose(goal, choice), False
        if large_enough := fell_short or wanted <= 2 * pool.draws:
            choice = goal.improved(choice)
        if fell_short:
            choice, forecast = goal.forecast(choice)
            wanted, futile = self._size_to_certify(pool, forecast, ratio)
        choice = self._set_filter_and_nodes(goal, choice, wanted)

        size, self.largest_pool = self._allowed_size(pool, wanted), max(self.largest_pool, wanted)
        if pools.revise_cuts(choice):  # choose again, from a pool with fewer cuts
            self.certifying, pools.size = False, pools.step_toward(pool, min(size, wanted))
        elif fell_short:
            if futile or size < min(wanted, MIN_GROWTH * min(pool.draws, self.previous_size)):
                self.reason = self._reason_to_stop(forecast, size)
                return False
            pools.size = math.ceil(min(size, MAX_GROWTH * pool.draws))
            if pools.size > 2 * pool.draws and 2 * forecast.improvement > forecast.max_ratio - self.aim > 0:
                self.certifying, self.min_size = False, pools.size  # better nodes would gain much: choose
        elif large_enough or size <= MIN_GROWTH * pool.draws:  # begin to certify
            share = max(MIN_FIRST_TEST, MAX_FIRST_TEST * choice.marginal_share() ** 2)
            first_size = self._allowed_size(pool, max(self.min_size, pool.draws * share))
            self.certifying, pools.size = True, math.ceil(first_size)
        else:
            pools.size = pools.step_toward(pool, size)
        self.previous_size, self.last_test = pool.draws, (0, 0.0)
        return True

    def _is_good_enough(self, choice: Choice, ratio: float) -> bool:
        """A costly pool has certified the tested nodes, and its own cover hardly more."""
        pool = choice.pool
        if self.target is None or ratio < self.target or not self.tests_thoroughly(pool):
            return False
        return choice.covered <= choice.shortlist.coverage(pool.tested) * (1 + NEGLIGIBLE_GAIN)

    def _set_filter_and_nodes(self, goal: Goal, choice: Choice, size: float) -> Choice:
        """If the next pool is cut at new hubs, the nodes are chosen again, beginning with those."""
        pools, pool = self.pools, choice.pool
        pools.set_filter(choice, size, goal.smallest)
        if len(hubs := pools.filter.hubs) > len(choice.hubs):
            choice = goal.improved(choose(pool, Shortlist.of(pool, choice.needed_gain / 2, hubs), hubs))
        pools.tested = self.graded or [*self.run.constraint.include.tolist(), *choice.nodes]
        self.run.offer(Answer(pools.tested))
        return choice

    def _hits(self, k: np.ndarray | int) -> np.ndarray:
        """The hits that a pool needs to choose k nodes."""
        hits = GRADING_HITS if self.graded else HITS if self.run.floor is None else DEFAULT_HITS
        return hits * np.maximum(1, k) ** HITS_POWER * (USUAL_LOSS / self.allowed_loss)

    def _size_to_choose(self, goal: Goal, choice: Choice) -> float:
        sizes, covered = goal.coverages(choice)
        wanted = choice.pool.draws * float((self._hits(sizes) / np.maximum(1, covered)).max())
        wanted *= min(1.0, choice.marginal_share(discount=1) / LOW_MARGINAL_SHARE)
        if len(choice.pool.tested):  # the first pool's draws are whole, and overstate the cost of later ones
            wanted = min(wanted, self.pools.draws_in(self.work_scale * self.settings.choosing_work))
        return max(self.min_size, wanted)

    def _size_to_certify(self, pool: Pool, forecast: Forecast, ratio: float) -> tuple[float, bool]:
        """After a test that fell short. Also returns whether a larger pool would be futile."""
        # The tested nodes overfit their pool by this factor more than the new ones do: that part will go.
        overfit = (pool.draws / self.previous_size) ** DECAY
        loss = max(1e-9, forecast.max_ratio - ratio - forecast.improvement * (overfit - 1) / (overfit + 1))
        accepted, cap = forecast.max_ratio - self.aim, float(self.settings.max_draws)
        needed = pool.draws * _growth(loss, accepted)
        if needed > self._draws_left() / 2:
            return pool.draws, True
        if self.target is None or needed > 2 * cap:  # no target to reach: only make the sampling loss small
            fallback = min(FALLBACK_PRECISION, max(self.allowed_loss, 1 - forecast.max_ratio) / 3)
            accepted, cap = GRADING_PRECISION if self.target is None else fallback, FALLBACK_DRAWS
            if forecast.max_ratio - ratio <= MIN_GROWTH * accepted or self.previous_size * MIN_GROWTH > cap:
                return pool.draws, True
        return min(cap, max(self.previous_size, pool.draws * max(1.0, _growth(loss, accepted)))), False

    def _allowed_size(self, pool: Pool, wanted: float, drawn: int = 0) -> float:
        """`wanted`, or as much as the caps on work and space allow."""
        return self.pools.fitting_size(pool, min(wanted, drawn + self._draws_left()))

    def _draws_left(self) -> float:
        """Under the default's cap on work, which applies once the run has shown its `floor`."""
        run, pools = self.run, self.pools
        if run.floor is None or (run.best.ratio or 0) < run.floor:
            return math.inf
        return pools.draws_in(self.work_scale * self.settings.default_work - pools.work)

    def _reason_to_stop(self, forecast: Forecast, size: float) -> str:
        space = self.pools.space
        if forecast.max_ratio < min(self.run.target, 1 - 1e-6):
            return forecast.reason
        if self.target == 1:
            return f"only hyperedges that can be listed in {space:,} entries give a proof of the optimum"
        if self.run.floor is not None:
            return f"the default's cap on work was reached: ask for a ratio of {self.aim:g} to go on"
        if size < min(self.settings.max_draws, self.previous_size * MIN_GROWTH):
            return f"the ratio needs a pool of over {space:,} stored entries: give a higher memory limit"
        return f"the ratio needs a pool of over {self.settings.max_draws:,} draws: ask for a lower one"


def _growth(loss: float, accepted: float) -> float:
    """The factor by which a pool must grow for its sampling `loss` to fall to `accepted`."""
    decay = np.interp(loss, (0.03, 0.12), (DECAY, EARLY_DECAY))
    return float(SAFETY_FACTOR * (loss / accepted) ** (1 / decay)) if accepted > 0 else math.inf
