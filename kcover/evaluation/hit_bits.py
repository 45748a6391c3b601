"""Which of a stream's draws each set of nodes meets, as a row of bits; and comparisons by those rows."""

from collections.abc import Mapping, Sequence

import numpy as np
from scipy.linalg import block_diag

from kcover.bounds.betting import log_wealth
from kcover.oracles.base import Stop
from kcover.oracles.draws import Sampler

WORD = 64  # draws in a word of bits
STOP_SETS = 64  # that a `Stop` can hold


def hit_rows(
    sampler: Sampler, purpose: str, sets: Mapping[int, np.ndarray], start: int, end: int
) -> dict[int, np.ndarray]:
    """Bit i of a set's row is that of draw `start` + i. The draws are made once for every 64 sets."""
    rows, numbers = {}, sorted(sets, key=lambda number: len(sets[number]))  # large sets cut a draw sooner
    for first in range(0, len(numbers), STOP_SETS):
        group = numbers[first : first + STOP_SETS]
        stop = Stop(sampler.oracle, [sets[number] for number in group], keep=False)
        with sampler.draws(purpose, stop) as draws:
            draws.position = start
            met = np.concatenate([block.met for block in draws.take(end - start)])
        planes = met.view(np.uint8).reshape(len(met), -1).T.copy()
        for bit, number in enumerate(group):
            rows[number] = np.packbits(planes[bit // 8] & (1 << bit % 8), bitorder="little").view(np.uint64)
    return rows


class PairedBets:
    """Compares contenders on the same draws, where the noise that they share cancels (docs/scoring.md).

    Each is given as the numbers of its answers. For one draw, D is the share of one contender's answers that
    meet it, less that of another's. The sums of D and of D^2 follow from `sums` and `products`.
    """

    def __init__(self, contenders: Sequence[Sequence[int]]) -> None:
        self.contenders = contenders
        self.answers = {number for own in contenders for number in own}
        self.sums, self.products = np.zeros(len(contenders)), np.zeros((len(contenders),) * 2)
        # A contender's hits on a draw are counted in binary, with one row of bits for each digit.
        self.worth = block_diag(*(2 ** np.arange(len(own).bit_length()) / len(own) for own in contenders))

    def add(self, row_of: Mapping[int, np.ndarray]) -> None:
        """Take in more draws, as each answer's row of bits."""
        digits = np.concatenate([_binary_sum([row_of[number] for number in own]) for own in self.contenders])
        both = np.zeros((len(digits),) * 2)
        for row, bits in enumerate(digits):
            both[row, row:] = both[row:, row] = ones(digits[row:] & bits)
        self.sums += self.worth @ both.diagonal()
        self.products += self.worth @ both @ self.worth.T

    def evidence(self) -> np.ndarray:
        """At [a, b], the logarithm of the wealth from betting that a covers more than b."""
        own = self.products.diagonal()
        return log_wealth(self.sums[:, None] - self.sums, own[:, None] + own - 2 * self.products)


def _binary_sum(rows: list[np.ndarray]) -> np.ndarray:
    digits = np.zeros((len(rows).bit_length(), len(rows[0])), np.uint64)
    for carry in rows:
        for digit in digits:
            digit ^= carry
            carry = carry & ~digit
    return digits


def ones(bits: np.ndarray) -> np.ndarray:
    """How many bits are set, along the last axis."""
    return np.bitwise_count(bits).sum(axis=-1, dtype=np.int64)
