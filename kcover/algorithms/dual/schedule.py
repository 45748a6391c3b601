"""How large the next pool of `dual` should be, and when to give up. No certificate rests on this file.

Three things part the certified ratio from 1. The *gap* between the best nodes found and the dual bound stays,
however large the pools. *Overfit*, of the nodes to the pool that chose them and of the bound to the pool that
tests them, falls as they grow. So does the bet's *noise*.
"""

import math
from collections.abc import Sequence

import numpy as np

from kcover.algorithms.dual.bets import HORIZONS
from kcover.algorithms.dual.choosing import Choice, choose
from kcover.algorithms.dual.goal import Goal, Outlook
from kcover.algorithms.dual.pool import Pool
from kcover.algorithms.dual.pools import Pools
from kcover.algorithms.dual.settings import Settings
from kcover.algorithms.dual.shortlist import Shortlist
from kcover.algorithms.run import Answer, Run

# To choose k nodes for a ratio of 0.95, a pool should have HITS * k^HITS_POWER hits.
HITS, HITS_POWER, USUAL_LOSS = 2500, 0.72, 0.05
CONTESTED = 0.02  # where less of the coverage is at stake in the choice, fewer hits will do
FIRST_TEST, LEAST_TEST = 0.8, 0.12  # of the choosing pool's size; the first falls as less is contested
DECAY, EARLY_DECAY = 0.55, 0.85  # overfit and noise fall with this power of a pool's size: faster while large
CAUTION = 1.3  # a pool is made this many times as large as seems to be needed
LEAST_GROWTH, MOST_GROWTH = 1.6, 16
MOST_EXTENSION = 5  # times the pool that chose its nodes: a larger pool had better choose new ones
LAST_SHARE, EARLY_SHARE = (
    0.6,
    0.03,
)  # of the delta that is left, for a round that may be the last, and another
THOROUGH_WORK = 1 << 25  # prices are sought for a pool of this much, in case a limit ends the run
GRADING_PRECISION = 0.02  # of the ratio, that is left to sampling where there is no target
FALLBACK_PRECISION = 0.01  # the most that is left to it where the target is out of reach,
FALLBACK_DRAWS = 1 << 25  # in a pool of at most this many draws


class Schedule:
    def __init__(
        self, run: Run, call: str, settings: Settings, target: float | None, graded: Sequence[int] = ()
    ) -> None:
        self.run, self.settings, self.target, self.graded = run, settings, target, graded
        self.loss = 2 * GRADING_PRECISION if target is None else (1 - target) or FALLBACK_PRECISION
        self.aim = 1.0 if target is None else target
        self.pools = Pools(run, call, settings, self.loss)
        self.testing = False  # the nodes come from a pool that was large enough, so the round may be the last
        self.chosen_by = 0  # the size of that pool
        self.needed = 0  # the size that a test needs, once one has fallen short
        self.look = 0, 0.0  # the size of the pool when it was last tested, and the ratio that it showed
        self.obstacle = f"{settings.max_rounds} rounds did not reach the ratio"
        # Roughly. A listed input that is no larger is solved whole.
        self.largest_pool = max(-4 * math.log(run.delta) / self.loss**2, float(self._hits(run.constraint.k)))
        if target == 1:
            self.largest_pool = math.inf

    @property
    def share(self) -> float:
        return LAST_SHARE if self.testing else EARLY_SHARE * bool(len(self.pools.tested))

    @property
    def may_end(self) -> bool:
        return self.target is not None and self.testing

    def tests_thoroughly(self, pool: Pool) -> bool:
        return self.testing or self.pools.out_of_time or pool.work >= THOROUGH_WORK

    def extension(self, pool: Pool, shown: float) -> int:
        """How many more draws should take the ratio `shown` to the target, if that beats a new round."""
        if self.target is None or not self.testing or self.pools.out_of_time:
            return 0
        before, shown_before = self.look
        self.look, limit = (pool.draws, shown), 1.0  # the ratio that an endless pool would show
        if before and shown > 0:
            limit = min(1.0, shown + max(0.0, shown - shown_before) / ((pool.draws / before) ** DECAY - 1))
        size = pool.draws * max(LEAST_GROWTH, _growth(limit - shown, limit - self.target))
        if size > max(MOST_EXTENSION * self.chosen_by, LEAST_GROWTH**2 * pool.draws):
            if pool.draws >= self.chosen_by or before:
                return 0
            size = self.chosen_by
        size = min(self._most_draws(pool, size, pool.draws), HORIZONS[-1] * self.pools.size)
        return int(size - pool.draws) if size >= 1.2 * pool.draws else 0

    def plan(self, goal: Goal, pool: Pool, shortlist: Shortlist, shown: float) -> bool:
        """Choose nodes and prepare the next pool. False if it is not worth drawing: `obstacle` says why."""
        pools, run, failed = self.pools, self.run, self.testing
        choice = choose(pool, shortlist, pool.filter.hubs)
        wanted, hopeless = self._size_to_choose(goal, choice), False
        if ready := failed or wanted <= 2 * pool.draws:
            choice = goal.improved(choice)
        if failed:
            choice, outlook = goal.outlook(choice)
            wanted, hopeless = self._size_to_test(pool, outlook, shown)
        pools.filter_by(choice, wanted, goal.smallest)
        if len(hubs := pools.filter.hubs) > len(choice.hubs):
            choice = goal.improved(choose(pool, Shortlist.of(pool, choice.needed_gain / 2, hubs), hubs))
        pools.tested = self.graded or [*run.constraint.include.tolist(), *choice.nodes]
        run.offer(Answer(pools.tested))

        most, self.largest_pool = self._most_draws(pool, wanted), max(self.largest_pool, wanted)
        if pools.cuts_misled(choice):  # a pool with fewer cuts chooses again
            self.testing, pools.size = False, pools.step_toward(pool, min(most, wanted))
        elif failed:
            if hopeless or most < min(wanted, LEAST_GROWTH * min(pool.draws, self.chosen_by)):
                self.obstacle = self._obstacle(outlook, most)
                return False
            pools.size = math.ceil(min(most, MOST_GROWTH * pool.draws))
            if pools.size > 2 * pool.draws and 2 * outlook.lead > outlook.ceiling - self.aim > 0:
                # Better nodes would close much of the distance, so this pool only chooses.
                self.testing, self.needed = False, pools.size
        elif ready or most <= LEAST_GROWTH * pool.draws:
            size = max(self.needed, pool.draws * max(LEAST_TEST, FIRST_TEST * choice.contested() ** 2))
            self.testing, pools.size = True, math.ceil(self._most_draws(pool, size))
        else:
            pools.size = pools.step_toward(pool, most)
        self.chosen_by, self.look = pool.draws, (0, 0.0)
        return True

    def _hits(self, k: np.ndarray | int) -> np.ndarray:
        """That a pool needs to choose k nodes. For graded ones it need only find what to store."""
        hits = HITS * np.maximum(1, k) ** HITS_POWER * USUAL_LOSS / self.loss
        return hits / 8 if self.graded else hits

    def _size_to_choose(self, goal: Goal, choice: Choice) -> float:
        sizes, covered = goal.coverages(choice)
        wanted = choice.pool.draws * float((self._hits(sizes) / np.maximum(1, covered)).max())
        wanted *= min(1.0, choice.contested(doubt=1) / CONTESTED)
        return max(self.needed, min(wanted, self.pools.draws_in(self.settings.choosing_work)))

    def _size_to_test(self, pool: Pool, outlook: Outlook, shown: float) -> tuple[float, bool]:
        """After a test that fell short. Also returns whether a larger pool would be in vain."""
        earlier = (pool.draws / self.chosen_by) ** DECAY  # the overfit of the tested nodes, over this pool's
        loss = max(1e-9, outlook.ceiling - shown - outlook.lead * (earlier - 1) / (earlier + 1))
        spare, most = outlook.ceiling - self.aim, float(self.settings.max_draws)
        if pool.draws * _growth(loss, spare) > self._affordable() / 2:
            return pool.draws, True
        if self.target is None or pool.draws * _growth(loss, spare) > 2 * most:
            spare = min(FALLBACK_PRECISION, max(self.loss, 1 - outlook.ceiling) / 3)
            spare, most = GRADING_PRECISION if self.target is None else spare, FALLBACK_DRAWS
            if outlook.ceiling - shown <= LEAST_GROWTH * spare or self.chosen_by * LEAST_GROWTH > most:
                return pool.draws, True
        return min(most, max(self.chosen_by, pool.draws * max(1.0, _growth(loss, spare)))), False

    def _most_draws(self, pool: Pool, wanted: float, drawn: int = 0) -> float:
        return self.pools.most_draws(pool, min(wanted, drawn + self._affordable()))

    def _affordable(self) -> float:
        """The draws that are left to the default, once it has earned its floor."""
        run, pools = self.run, self.pools
        if run.floor is None or (run.best.ratio or 0) < run.floor:
            return math.inf
        return pools.draws_in(self.settings.default_work - pools.work)

    def _obstacle(self, outlook: Outlook, most: float) -> str:
        pools = self.pools
        if outlook.ceiling < min(self.run.target, 1 - 1e-6):
            return outlook.obstacle
        if self.target == 1:
            return (
                f"only hyperedges that can be listed in {pools.space:,} entries give a proof of the optimum"
            )
        if self.run.floor is not None:
            return f"the default's cap on work was reached: ask for a ratio of {self.aim:g} to go on"
        if most < min(self.settings.max_draws, self.chosen_by * LEAST_GROWTH):
            return (
                f"the ratio needs a pool of over {pools.space:,} stored entries: give a higher memory limit"
            )
        return f"the ratio needs a pool of over {self.settings.max_draws:,} draws: ask for a lower one"


def _growth(loss: float, spare: float) -> float:
    """By which a pool must grow for sampling to cost `spare` of the ratio, and not `loss`."""
    decay = np.interp(loss, (0.03, 0.12), (DECAY, EARLY_DECAY))
    return float(CAUTION * (loss / spare) ** (1 / decay)) if spare > 0 else math.inf
