"""How large `dual`'s next pool should be, and when to give up. No certificate rests on this file.

Pools grow until one is large enough to choose good nodes. The next is then sized to certify them.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from kcover.algorithms.dual.focus import MAX_DRAWS
from kcover.algorithms.dual.forecast import Forecast
from kcover.algorithms.run import LimitReached, Run

FIRST_POOL = 256
MAX_ROUNDS = 24
HITS_A_NODE = 40  # with fewer, a pool cannot tell good nodes from lucky ones,
FLUKE = 5  # and with under this many its forecast is far too hopeful
LEAST_GROWTH, MOST_GROWTH = 1.4, 16  # from one pool to the next: a forecast does not reach further
FIRST_LOOK = 0.85  # of the forecast size of a last pool, which can be extended
LAST_SHARE = 0.7  # of the delta that is left, for a round that is meant to be the last,
EARLY_SHARE = 0.04  # and for any other
PRECISION = 0.02  # of the ratio, that is left to sampling where there is no target
CONSOLATION = 0.01  # the most that is left to it where the target is out of reach,
CONSOLATION_DRAWS = 1 << 25  # in a pool of at most this many draws
SEARCH_TIME = 0.3  # of the time that drawing a pool takes, is kept in hand for testing it


@dataclass(frozen=True)
class Round:
    """All that is fixed before a pool is drawn, but for the nodes that it tests and what it stores."""

    size: int
    last: bool  # it is meant to end the run
    loss: float  # of the ratio, that sampling is expected to cost

    @property
    def share(self) -> float:
        """Of the delta that is left."""
        return LAST_SHARE if self.last else EARLY_SHARE


class Planner:
    """Steers toward `target`. If there is none, or it is out of reach, sampling is made to cost little."""

    def __init__(self, run: Run, target: float | None, first_look: float = FIRST_LOOK) -> None:
        self.run, self.target, self.first_look = run, target, first_look
        self.allowance = PRECISION if target is None else (1 - target) or CONSOLATION  # of the ratio, in all
        self.tolerance = self.allowance / 40  # for the dual bound
        self.round, self.rounds = Round(FIRST_POOL, False, 1.0), 1
        self.chosen_by = 0  # the size of the pool before
        # The largest pool to come, roughly. A listed input that is no larger is solved whole.
        self.needed = max(-4 * math.log(run.delta) / self.allowance**2, HITS_A_NODE * run.constraint.k)
        self.part_of_delta = 1.0  # of a round's, that the neediest forecast has
        self.failed = 0  # the size of the latest pool that was meant to be the last, and was not
        self.out_of_time = False

    def clock(self) -> Callable[[], bool]:
        """For one pool: whether drawing may go on. It ends only just before the time limit would."""
        run, began = self.run, self.run.seconds

        def in_time() -> bool:
            if run.time_limit is not None:
                self.out_of_time = run.time_limit - run.seconds < SEARCH_TIME * (run.seconds - began)
            return not self.out_of_time

        return in_time

    def check_time(self) -> None:
        """A pool that the clock has ended is the last, and its seed would not repeat it."""
        if self.out_of_time:
            raise LimitReached(f"a larger pool would pass the time limit of {self.run.time_limit:g} s")

    def foresee(self, forecasts: Sequence[Forecast], most: float = MAX_DRAWS) -> Round | None:
        """The next round, of at most `most` draws, for the neediest forecast; None if it would be in vain."""
        if self.round.last:
            self.failed = self.round.size
        reachable = all(self._within_reach(forecast, most) for forecast in forecasts)
        rounds = [each for forecast in forecasts if (each := self._round_for(forecast, most, reachable))]
        hopeless = len(rounds) < len(forecasts) and self.round.last  # one falls short, and all had their turn
        if not rounds or hopeless or self.rounds >= MAX_ROUNDS:
            return None
        size, last = max(each.size for each in rounds), all(each.last for each in rounds)
        return Round(size, last, max(each.loss for each in rounds))

    def begin(self, following: Round, draws: int) -> None:
        """The pool in hand has `draws`."""
        self.round, self.chosen_by, self.rounds = following, draws, self.rounds + 1

    @property
    def _last_delta(self) -> float:
        """About what the main bet of a last round would get."""
        return LAST_SHARE * self.run.ledger.left * self.part_of_delta / 2

    def _spare(self, forecast: Forecast) -> float:
        """What sampling may cost of the ratio."""
        return forecast.ceiling - (self.target or math.inf)

    def _within_reach(self, forecast: Forecast, most: float) -> bool:
        return forecast.size_for(self._spare(forecast), self._last_delta) <= 2 * most

    def _round_for(self, forecast: Forecast, most: float, reachable: bool) -> Round | None:
        """If the target is not `reachable` for every forecast, none gets a huge pool for a narrow margin."""
        draws, delta, spare = forecast.draws, self._last_delta, self._spare(forecast)
        if not reachable:
            margin = spare if self._within_reach(forecast, most) else 0.0
            spare, most = max(margin, self._consolation(forecast)), min(most, CONSOLATION_DRAWS)
        if self.chosen_by:
            at_the_cap = LEAST_GROWTH * min(draws, math.inf if forecast.graded else self.chosen_by) > most
            lost = float(forecast.loss(self.chosen_by, draws, delta))
            if at_the_cap or (not reachable and lost <= spare * LEAST_GROWTH):
                return None

        equal = self.needed = min(most, forecast.size_for(spare, delta))  # one to choose, and one to test
        testing = (self.first_look if reachable else 1) * forecast.size_for(spare, delta, chosen_by=draws)
        if LEAST_GROWTH * draws > most:  # no pool would choose better nodes
            testing = min(testing, most)
        last = testing <= min(most, MOST_GROWTH * draws, max(2 * equal, LEAST_GROWTH * draws))
        if forecast.hits_a_node < FLUKE and MOST_GROWTH * draws < most:
            size, last = draws * min(MOST_GROWTH, HITS_A_NODE / max(1.0, forecast.hits_a_node)), False
        elif last:
            size = max(testing, draws / 4, LEAST_GROWTH * self.failed)
        elif equal > MOST_GROWTH * draws:  # leave one long step for the end
            size = min(MOST_GROWTH * draws, max(equal / 10, MOST_GROWTH * draws / 3))
        else:
            size = max(equal, LEAST_GROWTH * draws)
        size = math.ceil(min(size, most))
        return Round(size, last, float(forecast.loss(size, size, delta)))

    def _consolation(self, forecast: Forecast) -> float:
        """A gap may shrink as pools grow, so the loss is made small beside it before giving up."""
        if self.target is None:
            return PRECISION
        return min(CONSOLATION, max(self.allowance, 1 - forecast.ceiling) / 3)
