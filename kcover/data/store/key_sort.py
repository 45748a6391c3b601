"""Sorting keys of the form `row << 32 | rest`.

One stable pass groups the keys by row. Published files are mostly in order already, so most rows then need
nothing more. NumPy's own sort is several times slower wherever it cannot use vector instructions.
"""

import threading

import numpy as np
from numba import int64

from kcover.runtime.jit import inline, tight_kernel

_SHORT_ROW = 40
_U = np.uint64


class Scratch(threading.local):
    """Room for each thread to use again and again. Fresh pages cost as much as the sorting done in them."""

    def __init__(self) -> None:
        self._room = np.empty(0, np.int64)

    def take(self, size: int) -> np.ndarray:
        if size > len(self._room):
            self._room = np.empty(size + size // 2, np.int64)
        return self._room[:size]


def sort_keys(keys: np.ndarray, first_row: int, stop_row: int, room: np.ndarray | None = None) -> np.ndarray:
    """Sort fewer than 2**32 int64 keys in place. Returns where each one was, in `room` if that is given."""
    items = (np.empty_like(keys) if room is None else room).view(_U)
    _sort(keys.view(_U), first_row, np.zeros(stop_row - first_row + 1, _U), items, np.empty(256, _U))
    return items.view(np.uint32)[::2]


@inline
def _by_insertion(items: np.ndarray, start: int, stop: int) -> None:
    for i in range(start + 1, stop):
        item, at = items[_U(i)], i
        while at > start and items[_U(at - 1)] > item:
            items[_U(at)] = items[_U(at - 1)]
            at -= 1
        items[_U(at)] = item


@inline
def _by_radix(items: np.ndarray, start: int, stop: int, spare: np.ndarray, counts: np.ndarray) -> None:
    """By each byte of the upper half that is not the same throughout."""
    varying = _U(0)
    for i in range(start, stop):
        varying |= items[_U(i)] ^ items[_U(start)]
    in_spare = False
    for bits in range(32, 64, 8):
        shift = _U(bits)
        if varying >> shift & _U(255):
            source, target = (spare, items) if in_spare else (items, spare)
            for digit in range(256):
                counts[digit] = 0
            for i in range(start, stop):
                counts[source[_U(i)] >> shift & _U(255)] += _U(1)
            at = _U(start)
            for digit in range(256):
                counts[digit], at = at, at + counts[digit]
            for i in range(start, stop):
                byte = source[_U(i)] >> shift & _U(255)
                target[counts[byte]] = source[_U(i)]
                counts[byte] += _U(1)
            in_spare = not in_spare
    for i in range(start, stop if in_spare else start):
        items[_U(i)] = spare[_U(i)]


@tight_kernel
def _sort(keys: np.ndarray, first_row: int, ends: np.ndarray, items: np.ndarray, counts: np.ndarray) -> None:
    """An item is `rest << 32 | original position`."""
    first = _U(first_row)
    for i in range(len(keys)):
        ends[(keys[i] >> _U(32)) - first + _U(1)] += _U(1)
    for row in range(1, len(ends)):
        ends[row] += ends[row - 1]
    for i in range(len(keys)):
        place = (keys[i] >> _U(32)) - first
        items[ends[place]] = keys[i] << _U(32) | _U(i)
        ends[place] += _U(1)
    start = descents = 0
    for row in range(len(ends) - 1):
        stop, upper = int64(ends[row]), (first + _U(row)) << _U(32)
        previous = _U(0)
        for i in range(start, stop):
            item = items[_U(i)]
            keys[_U(i)] = upper | item >> _U(32)
            descents += item < previous
            previous = item
        if descents:
            if stop - start <= _SHORT_ROW:
                _by_insertion(items, start, stop)
            else:
                _by_radix(items, start, stop, keys, counts)
            for i in range(start, stop):
                keys[_U(i)] = upper | items[_U(i)] >> _U(32)
        start, descents = stop, 0
