"""The ids of generated nodes, which have gaps as in published files, and their edges as text."""

import numpy as np

from kcover.data.graph import Labels, frozen
from kcover.data.text.scanner import NEWLINE, TAB, ZERO
from kcover.runtime.jit import inline, tight_kernel

_LINE_BYTES = 22
_DIGIT_PAIRS = np.frombuffer("".join(f"{pair:02}" for pair in range(100)).encode(), np.uint8)
_TENS = 10 ** np.arange(11, dtype=np.uint64)


def labels_of(n: int) -> Labels:
    return Labels(frozen(np.arange(n) * 3 // 2 + 1, np.int64))


def text_of(pairs: np.ndarray) -> memoryview:
    """A line for each `tail << 32 | head`."""
    text = np.empty(_LINE_BYTES * len(pairs), np.uint8)
    return text[: _print(pairs, text)].data


@inline
def _print_id(node: int, text: np.ndarray, at: int, end: int) -> int:
    number = np.uint64(node * 3 // 2 + 1)
    size = 1
    for digits in range(1, 10):
        size += number >= _TENS[digits]
    place = at + size
    text[np.uint64(place)] = end
    while place > at + 1:
        pair = np.uint64(2) * (number % np.uint64(100))
        number //= np.uint64(100)
        place -= 2
        text[np.uint64(place)], text[np.uint64(place + 1)] = (
            _DIGIT_PAIRS[pair],
            _DIGIT_PAIRS[pair + np.uint64(1)],
        )
    if place > at:
        text[np.uint64(at)] = np.uint64(ZERO) + number
    return at + size + 1


@tight_kernel
def _print(pairs: np.ndarray, text: np.ndarray) -> int:
    at = 0
    for pair in pairs:
        at = _print_id(pair & 0xFFFFFFFF, text, _print_id(pair >> 32, text, at, TAB), NEWLINE)
    return at
