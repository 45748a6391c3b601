"""One-sided confidence limits for the chance mu that a draw meets a set. Each fails with chance delta."""

import math
from collections.abc import Callable

from scipy.special import betainc, betaincc, betainccinv, betaincinv

AGREEMENT = 1e-9  # relative: how near to delta the chance at a proposed limit must be


def exact_lower(hits: float, draws: int, delta: float) -> float:
    """Clopper-Pearson, for a set and a number of draws that were fixed before drawing."""
    if hits <= 0:
        return 0.0
    shape = float(hits), float(draws - hits + 1)
    return _checked(betaincinv(*shape, delta), lambda mu: betainc(*shape, mu), delta, safe=0.0)


def exact_upper(hits: float, draws: int, delta: float) -> float:
    """Clopper-Pearson. Valid if `draws` was fixed before drawing, or if `hits` was (docs/algorithms.md)."""
    if hits >= draws:
        return 1.0
    shape = float(hits + 1), float(draws - hits)
    return _checked(betainccinv(*shape, delta), lambda mu: betaincc(*shape, mu), delta, safe=1.0)


def _checked(proposed: float, chance: Callable[[float], float], delta: float, safe: float) -> float:
    """The mu at which the `chance` of so extreme a count is delta. That chance is 0 at `safe`.

    SciPy's inverse is only a proposal: at some counts it is wrong by a factor of two, with no warning.
    """
    if abs(chance(proposed) - delta) <= AGREEMENT * delta:
        return float(proposed)
    return last_safe(lambda mu: chance(mu) <= delta, safe, 1 - safe)


def last_safe(holds: Callable[[float], bool], safe: float, unsafe: float) -> float:
    """Bisection: the number nearest to `unsafe` at which `holds` was seen to be true, or else `safe`."""
    while (middle := (safe + unsafe) / 2) not in (safe, unsafe):
        safe, unsafe = (middle, unsafe) if holds(middle) else (safe, middle)
    return safe


def martingale_lower(hits: int, draws: int, horizon: int, delta: float) -> float:
    """The paper's f_L, mended. It holds at once for every number of draws up to `horizon`."""
    third = -math.log(delta) / 3
    if hits <= 2 * third:
        return 0.0
    return max(0.0, _roots(hits - third, draws, horizon, third)[0])


def martingale_upper(hits: int, draws: int, horizon: int, delta: float) -> float:
    """The paper's f_U, mended."""
    third = -math.log(delta) / 3
    if draws - hits <= 2 * third:
        return 1.0
    return min(1.0, _roots(hits + third, draws, horizon, third)[1])


def martingale_margin(mu: float, horizon: int, delta: float) -> float:
    """Freedman's inequality: how far to one side of their mean the hits stray, in up to `horizon` draws."""
    third = -math.log(delta) / 3
    return third + math.sqrt(third**2 + 6 * horizon * mu * (1 - mu) * third)


def _roots(shifted: float, draws: int, horizon: int, third: float) -> tuple[float, float]:
    """The mu with (shifted - draws mu)^2 = L^2/9 + 2 horizon mu (1 - mu) L, where third = L/3."""
    spread = 6 * horizon * third
    a, b, c = float(draws) ** 2 + spread, 2 * shifted * draws + spread, shifted**2 - third**2
    q = (b + math.sqrt(max(0.0, b * b - 4 * a * c))) / 2
    return c / q, q / a
