"""The bounds that one pool gives, and what each spends of the round's share of delta."""

import math
from bisect import bisect_left
from collections.abc import Callable, Sequence

from kcover.algorithms.dual.pool import Pool
from kcover.algorithms.run import Answer
from kcover.bounds import confidence, paired
from kcover.bounds.ledger import Ledger
from kcover.bounds.paired import Bet, RowWeights

STAKES = tuple(0.5**power for power in range(1, 12))  # one of them is always near the best
HORIZONS = (1, 2, 4, 8, 16, 32, 64)  # times its first size: a pool may grow to any of these
BETS_SHARE, LOWER_SHARE, UPPER_SHARE = 0.8, 0.1, 0.1
DISAGREEMENT = 0.2  # two good sets differ on about this share of the draws that they meet

WeightedBound = Callable[[RowWeights], float]  # no allowed set covers more, with these weights


class Bets:
    """Nothing here depends on the pool's draws. Each bound holds for all prices, and after every sweep."""

    def __init__(self, ledger: Ledger, size: int) -> None:
        self.horizons = [times * size for times in HORIZONS]
        self.bet_delta = ledger.spend("paired bets", BETS_SHARE * ledger.delta) / len(STAKES)
        self.lower_delta = ledger.spend("lower bounds", LOWER_SHARE * ledger.delta) / len(HORIZONS)
        self.upper_delta = ledger.spend("upper bounds", UPPER_SHARE * ledger.delta) / len(HORIZONS)

    def likely_best(self, hits: float, ratio: float) -> Bet:
        """The bet for which to seek prices. A low stake wins slowly, and a high one suffers from noise."""
        best = math.sqrt(-2 * math.log(self.bet_delta) / (DISAGREEMENT * max(1.0, hits)))
        return Bet(min(STAKES, key=lambda stake: abs(math.log(stake / best))), ratio)

    def bounds(
        self, pool: Pool, nodes: Sequence[int], hits: float, counted: float, dual: WeightedBound, aim: float
    ) -> Answer:
        """For nodes that were fixed before the pool. They meet `hits` draws, and this `counted` weight."""
        draws, total, bound = pool.draws, pool.total, dual(RowWeights())
        horizon = self.horizons[bisect_left(self.horizons, draws)]
        lower = counted + draws * confidence.martingale_lower(round(hits), draws, horizon, self.lower_delta)

        max_hits = min(draws, math.floor(dual(RowWeights(counted=0.0))))
        chance = confidence.martingale_upper(max_hits, draws, horizon, self.upper_delta)
        upper = bound + confidence.martingale_margin(min(0.5, chance), horizon, self.upper_delta)

        ratio = min(aim, round((hits + counted) / max(bound, 1e-300), 1) or aim)
        likely = self.likely_best(hits, ratio).stake
        bets = [Bet(stake, ratio) for stake in STAKES if likely / 8 <= stake <= 2 * likely]
        ratios = [paired.paired_lower(bet, hits, counted, dual(bet.losses), self.bet_delta) for bet in bets]
        return Answer(nodes, min(1.0, lower / total), min(1.0, upper / total), paired=max(ratios))
