"""The bounds that one pool gives, and what each spends of the round's share of delta."""

import math
from bisect import bisect_left
from collections.abc import Sequence

from kcover.algorithms.dual.pool import Pool
from kcover.algorithms.dual.table import Priced
from kcover.algorithms.run import Answer
from kcover.bounds.confidence import martingale_lower, martingale_upper
from kcover.bounds.ledger import Ledger
from kcover.bounds.paired import miss_weight, paired_lower

HORIZONS = (1.0, 1.6, 2.5, 4.0)  # times its first size: a pool may grow to any of these
LOWER_SHARE = UPPER_SHARE = 0.1  # for all horizons together
# (times the planned stake, share of delta). A stake that is too high never wins, so a lower one backs it up.
BETS = ((1.0, 0.7), (0.3, 0.1))


class Bets:
    """Made before the pool. Each bound holds for all prices at once, and a bet at all sizes too."""

    def __init__(self, ledger: Ledger, size: int, stake: float, horizons: Sequence[float] = HORIZONS) -> None:
        self.stake, self.miss_weight = stake, miss_weight(stake)
        self.stakes = [
            (times * stake, ledger.spend("paired bet", share * ledger.delta)) for times, share in BETS
        ]
        self.horizons = [math.ceil(times * size) for times in horizons]
        each = ledger.delta / len(horizons)
        self.lower_deltas = [ledger.spend("lower bound", LOWER_SHARE * each) for _ in horizons]
        self.upper_deltas = [ledger.spend("upper bound", UPPER_SHARE * each) for _ in horizons]
        self.weighted_bounds: dict[int, float] = {}  # by the pool's size: the least, for the planned stake

    def lower(self, hits: float, draws: int) -> float:
        at = bisect_left(self.horizons, draws)
        return martingale_lower(round(hits), draws, self.horizons[at], self.lower_deltas[at])

    def upper(self, bound: float, draws: int) -> float:
        at = bisect_left(self.horizons, draws)
        return martingale_upper(
            min(draws, math.floor(bound)), draws, self.horizons[at], self.upper_deltas[at]
        )

    def settle(self, pool: Pool, priced: Priced) -> Answer:
        """The bounds on the optimum and, if there are any, on the pool's tested nodes."""
        upper = self.upper(priced.count(), pool.draws)
        if not len(pool.tested):
            return Answer((), None, upper)
        bounds = [priced.bound(miss_weight(stake)) for stake, _ in self.stakes]
        self.weighted_bounds[pool.draws] = min(self.weighted_bounds.get(pool.draws, math.inf), bounds[0])
        paired = max(
            paired_lower(pool.hits, bound, *bet) for bound, bet in zip(bounds, self.stakes, strict=True)
        )
        return Answer(pool.tested, self.lower(pool.hits, pool.draws), upper, paired=paired)

    def enough(self, pool: Pool, ratio: float | None) -> float:
        """A weighted bound at which the planned stake shows `ratio`, with a little to spare."""
        if ratio is None:
            return pool.hits
        (stake, delta), aim = self.stakes[0], ratio + (1 - ratio) / 50
        winnings = pool.hits * math.log1p(stake) + math.log(delta)
        return max(pool.hits, winnings / -math.log1p(-aim * stake / (1 + stake)))
