"""Labels to node numbers while a table streams past. Only a label that is new becomes a string."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numba import int64

from kcover.data.graph import Labels, frozen
from kcover.data.label_doubts import ROUNDED, check_labels
from kcover.data.node_numbering import number_names, number_objects
from kcover.data.tables.table import Cells, Table
from kcover.data.text.dialect import UNIT
from kcover.data.text.scanner import NEWLINE, split_lines
from kcover.data.text.word_ops import count_ones
from kcover.runtime.jit import inline, tight_kernel

LIMIT = 1 << 29  # integers below it are their own codes
_U = np.uint64
_ONE = _U(1)


class Numbering:
    """Gives cells their codes as the batches pass, and codes their nodes once all labels are known.

    A small integer is its own code, and costs one bit. The i-th other label has the code -1 - i.
    """

    def __init__(self, table: Table, needed: str = "") -> None:
        """`needed` is the message for a blank cell."""
        self._table = table
        self._needed = needed
        self._integers = IntegerLabels()
        self._texts = DistinctTexts()
        self._others: dict[Any, int] = {}  # and the line where each came first

    def add(self, cells: Cells, lines: Callable[[np.ndarray], np.ndarray]) -> np.ndarray:
        """`lines` gives the lines of the cells at some places."""
        seen = len(self._others)
        if isinstance(cells, tuple):
            numbers, new = self._texts.add(*cells)
        elif cells.dtype.kind in "iu" and 0 <= cells.min(initial=0) <= cells.max(initial=0) < LIMIT:
            return self._integers.add(cells.astype(np.int32, copy=False))
        elif self._table.lines:
            split = split_lines("".join(f"{cell}\n" for cell in cells.tolist()).encode(), UNIT)
            numbers, new = self._texts.add(split.text, split.spans)
        else:
            distinct, numbers = number_objects(cells)  # a DataFrame is one batch
            new = list(distinct)
        firsts = np.empty(len(new), np.int64)
        places = np.flatnonzero(numbers >= seen)[::-1]
        firsts[numbers[places] - seen] = places  # the first of each stays
        self._others.update(zip(new, lines(firsts).tolist(), strict=True))
        if "" in self._others:
            raise self._table.request.error(self._needed, self._table.place_of(self._others[""]))
        return ~numbers

    def labels(self, what: str = "nodes", mixed: bool = False) -> Labels:
        """Raises any doubt about them. `mixed` says that words are expected among numbers."""
        table, integers, others = self._table, self._integers.ascending(), list(self._others)
        self._nodes = np.empty(0, np.int32)
        if not others:
            return Labels(frozen(integers, np.int64))
        if table.lines:
            labels, self._nodes = number_names([*map(str, integers.tolist()), *map(str.strip, others)])
        else:
            labels, self._nodes = number_objects([*integers.tolist(), *others])

        def place(label: str) -> int | str | None:
            return table.place_of(self._others[label]) if label in self._others else None

        if isinstance(labels.values, np.ndarray):  # as numbers, rounded ids would look sound
            rounded = [text for text in others if table.lines and ROUNDED.fullmatch(text)]
            check_labels(Labels(rounded), table.request, place=place)
        elif len(repeated := [name for name in table.header[:20] if name in self._others]) > 1 and any(
            each.values - {each.name} for each in table.columns if each.name in repeated
        ):  # else a chosen answer repeats its column's name
            table.request.doubt_text("the header seems to be repeated here: remove it", place(repeated[0]))
        check_labels(labels, table.request, what, place=place, quoted=table.quoted(), mixed=mixed)
        return labels

    def nodes(self, codes: np.ndarray) -> np.ndarray:
        """The codes are overwritten."""
        return self._integers.number(codes, self._nodes)


class IntegerLabels:
    """The small integers among the labels, at one bit each, and their ranks once all are known."""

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


class DistinctTexts:
    """A hash table of the other labels' bytes."""

    def __init__(self) -> None:
        self._letters = np.empty(0, np.uint8)  # the texts, each with a newline
        self._starts = np.zeros(1, np.int64)
        self._slots = np.zeros(1, np.int32)  # 1 + a text's number, or 0 where free
        self._count = 0

    def add(self, text: np.ndarray, spans: np.ndarray) -> tuple[np.ndarray, list[str]]:
        """Each cell's number in the order of first appearance, and the texts that are new."""
        start = self._starts[self._count]
        most = self._count + len(spans)
        numbers = np.empty(len(spans), np.int32)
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
