"""Numbers as text, in significant digits. A limit is rounded outwards, so that what is printed is true too.

`down` is for "at least" and for ratios, `up` for "at most" and for delta, and `nearest` for estimates.
"""

import math
from collections.abc import Callable
from decimal import ROUND_CEILING, ROUND_FLOOR, ROUND_HALF_EVEN, Context, Decimal

TRUSTED_DIGITS = 15  # past these a float holds only noise: 7 / 25 * 25 is 7, not a little more
Rounding = Callable[[float, int], str]


def down(value: float, digits: int = 4) -> str:
    return _text(value, digits, ROUND_FLOOR)


def up(value: float, digits: int = 4) -> str:
    return _text(value, digits, ROUND_CEILING)


def nearest(value: float, digits: int = 4) -> str:
    return _text(value, digits, ROUND_HALF_EVEN)


def percent(fraction: float, way: Rounding = nearest, digits: int = 4) -> str:
    """Only rounding `up` gives 100% for less than all."""
    if way is nearest and fraction < 1 and nearest(100 * fraction, digits) == "100":
        way = down
    return f"{way(100 * fraction, digits)}%"


def ratio(value: float) -> str:
    """A share of the optimum that is reached or better, such as 0.950."""
    text = down(value, 3)
    whole, _, decimals = text.partition(".")
    return text if "e" in text or not math.isfinite(value) else f"{whole}.{decimals:0<3}"


def probability(delta: float) -> str:
    """The chance, or better, that a claim holds, such as 1 - 3.2e-06."""
    return f"1 - {up(delta, 2)}"


def _text(value: float, digits: int, rounding: str) -> str:
    """Digits before the point are all kept, and zeros at the end of the decimals are not."""
    if not math.isfinite(value):
        return str(value)
    number = Decimal(f"{value + 0.0:.{TRUSTED_DIGITS}g}")
    if 0 <= number.adjusted() < TRUSTED_DIGITS:
        digits = max(digits, number.adjusted() + 1)
    number = number.normalize(Context(prec=digits, rounding=rounding))
    return f"{number:,f}" if -4 <= number.adjusted() < TRUSTED_DIGITS else f"{float(number):.{digits}g}"
