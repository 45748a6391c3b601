"""A lower limit on the mean of values that are never negative (Waudby-Smith and Ramdas 2024).

Stake a fixed share of one's wealth on each value being above m: the wealth is multiplied by
1 - stake + stake x / m. If m is the mean this is a fair game, so by Ville's inequality the wealth ever
reaches 1 / delta with chance at most delta. Wealth falls as m rises, so every m that reaches it is too low.
"""

import math

import numpy as np

from kcover.bounds.confidence import last_safe

MOST_STAKE = 0.95


def betting_lower(values: np.ndarray, stake: float, delta: float) -> float:
    """Holds however the number of values was chosen, if `stake` was fixed before they were drawn."""
    distinct, counts = np.unique(values, return_counts=True)

    def too_low(mean: float) -> bool:
        return bool((counts * np.log1p(stake * (distinct / mean - 1))).sum() >= -math.log(delta))

    mean = float(values.mean())
    least = mean * 1e-9
    return last_safe(too_low, least, mean) if mean > 0 and too_low(least) else 0.0


def plan_bets(variation: float, error: float, delta: float) -> tuple[float, float]:
    """The stake, and about how many values a limit within `error` of the mean takes.

    `variation` is the values' variance over their squared mean.
    """
    stake = min(MOST_STAKE, error / (variation + error**2))
    return stake, -math.log(delta) / (stake * error - stake**2 * (variation + error**2) / 2)
