"""The paired bet: a lower bound on the coverage of given nodes over the optimum (docs/certificates.md).

Each draw multiplies the wealth by 1 + stake (b - R a), where b says that it meets the nodes, and a that it
meets the best set. If R is the true ratio this is a fair game, so by Ville's inequality the wealth ever
reaches 1 / delta with chance at most delta. The noise that the two sets share cancels. Hyperedges that are
counted and not drawn add stake (b - R a) times their weight, in draws, to the logarithm of the wealth.
"""

import math
from typing import NamedTuple


class RowWeights(NamedTuple):
    """For a draw that meets the tested nodes, for one that misses them, and for a counted hyperedge."""

    hit: float = 1.0
    miss: float = 1.0
    counted: float = 1.0


class Bet(NamedTuple):
    """The stake, in (0, 1), is fixed before the draws. The `ratio` at which it is settled need not be."""

    stake: float
    ratio: float

    @property
    def losses(self) -> RowWeights:
        """What the logarithm of the wealth loses for each kind of row that the best set meets."""
        risked = self.stake * self.ratio
        return RowWeights(-math.log1p(-risked / (1 + self.stake)), -math.log1p(-risked), risked)

    def affordable_loss(self, hits: float, counted: float, delta: float) -> float:
        """The nodes meet `hits` draws, and counted hyperedges that weigh as much as `counted` draws."""
        return hits * math.log1p(self.stake) + counted * self.stake + math.log(delta)


def paired_lower(bet: Bet, hits: float, counted: float, loss: float, delta: float) -> float:
    """No allowed set covers more than `loss`, with rows weighted by `bet.losses`.

    The bound is tightest near `bet.ratio`. Below that, no loss falls more slowly than the ratio does. Above
    it, none rises faster than that of a miss.
    """
    affordable = bet.affordable_loss(hits, counted, delta)
    if affordable <= 0:
        return 0.0
    if affordable <= loss:
        return bet.ratio * affordable / loss
    return min(1.0, -math.expm1(-bet.losses.miss * affordable / max(loss, 1e-300)) / bet.stake)
