"""The paired bet: a lower bound on the coverage of given nodes over the optimum (docs/certificates.md).

Each draw multiplies the wealth by 1 + stake (b - R a), where b says that it meets the nodes, and a that it
meets the best set. If R is the true ratio this is a fair game, so by Ville's inequality the wealth ever
reaches 1 / delta with chance at most delta. The noise that the two sets share cancels.
"""

import math


def miss_weight(stake: float) -> float:
    """About 1 + stake. A draw that meets the best set costs this much more if it misses the nodes."""
    return -math.log1p(-stake) / math.log1p(stake)


def paired_lower(hits: float, bound: float, stake: float, delta: float) -> float:
    """Holds however the number of draws was chosen, if the nodes and the stake, in (0, 1), were fixed first.

    `hits` draws meet the nodes. No allowed set covers more than `bound`, where those draws weigh 1 and all
    others `miss_weight(stake)`.
    """
    winnings = hits * math.log1p(stake) + math.log(delta)
    if winnings <= 0:
        return 0.0
    return min(1.0, -math.expm1(-winnings / max(bound, hits)) * (1 + stake) / stake)
