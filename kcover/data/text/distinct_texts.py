"""The distinct cells of a file as it streams past, in a hash table. Only new ones become strings."""

import numpy as np
from numba import int64

from kcover.data.text.scanner import NEWLINE
from kcover.runtime.jit import inline, tight_kernel

_U = np.uint64


class DistinctTexts:
    def __init__(self) -> None:
        self._letters = np.empty(0, np.uint8)  # the texts, each with a newline
        self._starts = np.zeros(1, np.int64)
        self._slots = np.zeros(1, np.int32)  # 1 + a text's number, or 0 where free
        self._count = 0

    def add(self, text: np.ndarray, spans: np.ndarray) -> tuple[np.ndarray, list[str]]:
        """Each cell's number in the order of first appearance, and the texts that are new."""
        start, most, numbers = (
            self._starts[self._count],
            self._count + len(spans),
            np.empty(len(spans), np.int32),
        )
        self._letters = _with_room(self._letters, start + len(text) + len(spans))
        self._starts = _with_room(self._starts, most + 1)
        if grown := 2 * most > len(self._slots):
            self._slots = np.zeros(2 << most.bit_length(), np.int32)
        self._count = _add(text, spans, numbers, self._letters, self._starts, self._slots, self._count, grown)
        return numbers, self._letters[start : self._starts[self._count]].tobytes().decode().split("\n")[:-1]


def _with_room(array: np.ndarray, size: int) -> np.ndarray:
    return array if size <= len(array) else np.pad(array, (0, size + size // 2 - len(array)))


@inline
def _slot(
    text: np.ndarray, start: int, stop: int, letters: np.ndarray, starts: np.ndarray, slots: np.ndarray
) -> np.int64:
    """The one that has this text, or else a free one. The hash is FNV-1a, folded."""
    mixed = _U(0xCBF29CE484222325)
    for at in range(start, stop):
        mixed = (mixed ^ _U(text[_U(at)])) * _U(0x100000001B3)
    slot = np.int64((mixed ^ mixed >> _U(32)) & _U(len(slots) - 1))
    while slots[slot]:
        at, other = start, starts[slots[slot] - 1]
        while at < stop and letters[_U(other)] == text[_U(at)]:
            at, other = at + 1, other + 1
        if at == stop and letters[_U(other)] == NEWLINE:
            break
        slot = (slot + 1) & (len(slots) - 1)
    return slot


@tight_kernel
def _add(
    text: np.ndarray,
    spans: np.ndarray,
    numbers: np.ndarray,
    letters: np.ndarray,
    starts: np.ndarray,
    slots: np.ndarray,
    count: int,
    grown: bool,
) -> int:
    for known in range(count if grown else 0):
        slots[_slot(letters, starts[known], starts[known + 1] - 1, letters, starts, slots)] = known + 1
    for cell in range(len(spans)):
        start, stop = int64(spans[cell, 0]), int64(spans[cell, 1])
        slot = _slot(text, start, stop, letters, starts, slots)
        if not slots[slot]:
            for at in range(stop - start):
                letters[starts[count] + at] = text[start + at]
            count += 1
            starts[count], slots[slot] = starts[count - 1] + stop - start + 1, count
            letters[starts[count] - 1] = NEWLINE
        numbers[cell] = slots[slot] - 1
    return count
