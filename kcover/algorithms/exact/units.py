"""Weights or costs as whole numbers where they have a common unit, so that their sums are exact."""

import math
from dataclasses import dataclass

import numpy as np

EXACT_SUM = 2.0**53  # float64 holds every whole number up to this
DIGITS = 12  # the most that a decimal is taken to have
LAST_PLACES = 2.0**-50  # relative: the error of a decimal that was read, and then multiplied


@dataclass(frozen=True, eq=False)
class Units:
    """The original values are `values` times `unit`."""

    values: np.ndarray
    unit: float
    whole: bool

    @classmethod
    def of(cls, values: np.ndarray) -> "Units":
        """The values are not negative. With no common unit they are only scaled, by a power of two."""
        distinct = np.unique(values[values > 0])
        if not len(distinct):
            return cls(values, 1.0, True)
        least, most = float(distinct[0]), float(distinct[-1])
        first = math.floor(math.log10(most))
        for unit in (1.0, least, *(10.0**place for place in range(first, max(first - DIGITS, -300), -1))):
            if not 0.5 < least / unit <= most / unit < (EXACT_SUM if unit == 1 else 10.0**DIGITS):
                continue
            counts, error = np.rint(distinct / unit), 0 if unit == 1 else LAST_PLACES
            if (np.abs(distinct / unit - counts) <= error * counts).all():
                divisor = int(np.gcd.reduce(counts.astype(np.int64)))
                if (whole := np.rint(values / unit) / divisor).sum() < EXACT_SUM:
                    return cls(whole, unit * divisor, True)
        power = math.frexp(most)[1] - 1
        return cls(np.ldexp(values, -power), math.ldexp(1, power), False)

    def at_most(self, amount: float) -> float:
        """A cap on a sum of the original values, as a cap on the sum of `values`."""
        amount = amount / self.unit
        return float(math.floor(amount)) if self.whole and amount < EXACT_SUM else amount
