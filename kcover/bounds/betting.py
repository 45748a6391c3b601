"""Bounds on a sum of independent values from their sum and their sum of squares (Fan, Grama and Liu, 2015).

For x >= -1 and a stake s in [0, 1), exp(s x + (s + log(1 - s)) x^2) is at most 1 + s x. So the product of
these factors, divided by exp(s times the sum of the means), is a supermartingale. By Ville's inequality it
ever reaches 1 / delta with chance at most delta, and the bounds hold however the sampling is stopped.
"""

import math

import numpy as np
from scipy.special import logsumexp

STAKES = 0.5 ** np.arange(1, 14)  # the best one is near sum(x) / sum(x^2)
_INTERVAL_STAKES = np.append([0.9, 0.7], STAKES)  # a stake near 1 serves values that hardly vary


def log_wealth(sums: np.ndarray, squares: np.ndarray) -> np.ndarray:
    """The evidence that values of at least -1 have a positive mean: the wealth, averaged over STAKES."""
    wealth = sums[..., None] * STAKES + squares[..., None] * (STAKES + np.log1p(-STAKES))
    return logsumexp(wealth, axis=-1) - np.log(len(STAKES))


def deviation(squares: float, delta: float) -> float:
    """How far a sum of values in [-1, 1] can be from its expectation, on either side."""
    stakes = _INTERVAL_STAKES
    penalties = math.log(2 * len(stakes) / delta) - squares * (stakes + np.log1p(-stakes))
    return float((penalties / stakes).min())
