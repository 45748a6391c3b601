"""Compare contenders on the same draws, where the noise that they share cancels (docs/scoring.md).

For one draw, D is the share of one contender's answers that meet it, less that of another's.
"""

from collections.abc import Sequence

import numpy as np

from kcover.bounds.betting import log_wealth
from kcover.evaluation.hit_bits import ones


class PairedBets:
    """The sums of D and of D^2 for every two contenders. Each is given as the numbers of its answers."""

    def __init__(self, contenders: Sequence[Sequence[int]]) -> None:
        self.contenders = contenders
        self.answers = sorted({number for own in contenders for number in own})
        self.sums, self.products = np.zeros(len(contenders)), np.zeros((len(contenders),) * 2)
        # A contender's hits on a draw are counted in binary, with one row of bits for each digit.
        digits = [
            (index, 2**digit / len(own))
            for index, own in enumerate(contenders)
            for digit in range(len(own).bit_length())
        ]
        self.worth = np.zeros((len(contenders), len(digits)))
        for row, (index, worth) in enumerate(digits):
            self.worth[index, row] = worth

    def add(self, hits: np.ndarray, row_of: np.ndarray) -> None:
        """Take in more draws. `hits[row_of[number]]` are the bits of that answer."""
        digits = np.concatenate([_binary_sum(hits[row_of[own]]) for own in map(list, self.contenders)])
        both = np.zeros((len(digits),) * 2)
        for row, bits in enumerate(digits):
            both[row, row:] = both[row:, row] = ones(digits[row:] & bits)
        self.sums += self.worth @ both.diagonal()
        self.products += self.worth @ both @ self.worth.T

    @property
    def drew(self) -> bool:
        return bool(self.sums.any())

    def evidence(self) -> np.ndarray:
        """At [a, b], the logarithm of the wealth from betting that a covers more than b."""
        own = self.products.diagonal()
        return log_wealth(self.sums[:, None] - self.sums, own[:, None] + own - 2 * self.products)


def _binary_sum(rows: np.ndarray) -> np.ndarray:
    digits = np.zeros((len(rows).bit_length(), rows.shape[1]), np.uint64)
    for carry in rows:
        for digit in digits:
            digit ^= carry
            carry = carry & ~digit
    return digits
