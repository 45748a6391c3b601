"""The small integers among a file's labels, at one bit each, and their ranks once all are known."""

import numpy as np

from kcover.data.text.word_ops import count_ones
from kcover.runtime.jit import tight_kernel

LIMIT = 1 << 29
_ONE = np.uint64(1)


class IntegerLabels:
    def __init__(self) -> None:
        self._bits = np.zeros(1, np.uint64)

    def add(self, integers: np.ndarray) -> np.ndarray:
        if (words := int(integers.max(initial=0)) // 64 + 1) > len(self._bits):
            self._bits = np.pad(self._bits, (0, words + words // 4 - len(self._bits)))
        _mark(integers, self._bits)
        return integers

    def ascending(self) -> np.ndarray:
        self._before = np.append(0, np.bitwise_count(self._bits).cumsum()).astype(np.int32)  # each word
        return np.flatnonzero(np.unpackbits(self._bits.view(np.uint8), bitorder="little").view(bool))

    def number(self, codes: np.ndarray, nodes: np.ndarray) -> np.ndarray:
        """Overwrite each code with its rank, or that rank's node. Negative codes rank after the others."""
        _number(codes.ravel(), self._bits, self._before, nodes)
        return codes


@tight_kernel
def _mark(integers: np.ndarray, bits: np.ndarray) -> None:
    for integer in integers:
        bits[np.uint64(integer >> 6)] |= _ONE << np.uint64(integer & 63)


@tight_kernel
def _number(codes: np.ndarray, bits: np.ndarray, before: np.ndarray, nodes: np.ndarray) -> None:
    for at in range(len(codes)):
        code = np.int64(codes[at])
        rank = before[-1] - 1 - code
        if code >= 0:
            word = np.uint64(code >> 6)
            rank = before[word] + count_ones(bits[word] & ((_ONE << np.uint64(code & 63)) - _ONE))
        codes[at] = nodes[rank] if len(nodes) else rank
