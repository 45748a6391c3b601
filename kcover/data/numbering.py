"""Node numbers from labels. They follow the labels' order, so they do not depend on the order of a file.

The functions number labels that are all at hand. `Numbering` does the same while a table streams past.
"""

import re
import sys
from collections.abc import Container, Hashable, Sequence
from contextlib import suppress
from numbers import Integral
from typing import Any

import numpy as np
from numba import int64

from kcover.data.graph import Labels, frozen
from kcover.data.label_doubts import MISSING, ROUNDED, check_labels
from kcover.data.request import Request
from kcover.data.text.cells import Cells, offsets_of, to_integers
from kcover.data.text.scanner import NEWLINE, UNIT, split_lines
from kcover.errors import InputError
from kcover.runtime.jit import count_ones, inline, tight_kernel

LIMIT = 1 << 29  # integers below it are their own codes
_THOUSAND = re.compile(r"[1-9]\d{0,2}[.,]000")
_U = np.uint64

Numbered = tuple[Labels, np.ndarray]  # the distinct values as labels, and the node of each value


def number_names(names: Sequence[str]) -> Numbered:
    """For a file's text. Labels are numbers if all the names spell integers."""
    distinct = list(dict.fromkeys(names))
    integers = to_integers(distinct)
    if integers is not None and any(map(_THOUSAND.fullmatch, distinct)) and any(map(str.isdecimal, distinct)):
        integers = None  # beside plain integers, 1,000 is not 1
    return _numbered(names, distinct, integers)


def number_objects(values: Sequence[Any]) -> Numbered:
    """For any hashable values."""
    try:
        distinct = list(dict.fromkeys(values))
    except TypeError as error:
        raise InputError(f"a node must be hashable, like a number, a string or a tuple: {error}") from None
    if missing := list(filter(is_missing, distinct)):
        raise InputError(f"a node is missing: found {missing[0]!r} in place of one")
    integers = np.array(distinct, np.int64) if all(map(_is_integer, distinct)) else None
    return _numbered(values, distinct, integers)


def number_each(names: list[Any], what: str) -> Numbered:
    """For an object that lists each of its nodes once, in an order of its own."""
    labels, nodes = number_objects(names)
    if len(labels) < len(names):
        raise InputError(f"two {what} are named {labels[int(np.bincount(nodes).argmax())]!r}")
    labels.reordered = bool((np.diff(nodes) < 0).any())
    return labels, nodes


def number_distinct(names: Sequence[Hashable | None]) -> Numbered | None:
    """For the names that a file gives its nodes, if each node has one of its own."""
    if None in names or "" in names:
        return None
    labels, nodes = number_names([str(name) for name in names])
    return (labels, nodes) if len(labels) == len(names) else None


def is_from(obj: Any, module: str, name: str) -> bool:
    """`isinstance`, without importing the library."""
    return isinstance(obj, getattr(sys.modules.get(module), name, ()))


def is_missing(value: Any) -> bool:
    if isinstance(value, str | np.ndarray):
        return False
    return value is None or is_from(value, "pandas.api.typing", "NAType") or value != value


def sorted_order(labels: list[Any]) -> list[int]:
    """The labels' places, from that of the least. Mixed types go by their names and their text."""
    with suppress(TypeError):
        if all(issubclass(kind, str | tuple | int | float) for kind in set(map(type, labels))):
            return sorted(range(len(labels)), key=labels.__getitem__)
    return sorted(range(len(labels)), key=lambda at: (type(labels[at]).__name__, _stable_text(labels[at])))


def _numbered(values: Sequence[Any], distinct: list[Any], integers: np.ndarray | None) -> Numbered:
    if integers is None:
        order = sorted_order(distinct)
        labels, nodes = Labels([distinct[at] for at in order]), np.empty(len(order), np.int32)
        nodes[order] = np.arange(len(order))
    else:
        ascending, places = np.unique(integers, return_inverse=True)
        labels, nodes = Labels(frozen(ascending, np.int64)), places.astype(np.int32)
    if len(distinct) == len(values):
        return labels, nodes
    node_of = dict(zip(distinct, nodes.tolist(), strict=True))
    return labels, np.fromiter(map(node_of.__getitem__, values), np.int32, len(values))


def _is_integer(label: Any) -> bool:
    if isinstance(label, float | np.floating):  # as ids are held beside a column of weights
        return float(label).is_integer() and abs(float(label)) <= 2**53
    return isinstance(label, Integral) and not isinstance(label, bool) and abs(int(label)) < 2**63


def _stable_text(label: Any) -> str:
    """A set prints in an order that changes from run to run, as does an object that prints its address."""
    if isinstance(label, frozenset):
        return str(sorted(map(_stable_text, label)))
    return "" if type(label).__repr__ is object.__repr__ else repr(label)


class Numbering:
    """Gives cells their codes as the batches pass, and codes their nodes once all labels are known.

    A small integer is its own code, and costs one bit. The i-th other label has the code -1 - i. A file's
    are looked up in a compiled hash table, so that only a label that is new becomes a string.
    """

    def __init__(self, request: Request, needed: str = "") -> None:
        """`needed` is the message for a blank cell."""
        self._request, self._needed = request, needed
        self.others: dict[Any, int] = {}  # the labels that are no small integers, and their first lines
        self._bits = np.zeros(1, np.uint64)  # the small integers
        self._letters = np.empty(0, np.uint8)  # the others' texts, each with a newline
        self._starts = np.zeros(1, np.int64)  # where each starts
        self._slots = np.zeros(1, np.int32)  # 1 + a text's number, or 0 where free

    def add(self, cells: Cells, line_of: Any) -> np.ndarray:
        """`line_of` takes an array of places among the cells, and gives their lines."""
        seen = len(self.others)
        if isinstance(cells, tuple):
            numbers, new = self._add_texts(*cells)
        elif cells.dtype.kind in "iu" and 0 <= cells.min(initial=0) <= (most := cells.max(initial=0)) < LIMIT:
            self._bits = _with_room(self._bits, int(most) // 64 + 1)
            codes = cells.astype(np.int32, copy=False)
            _mark(codes, self._bits)
            return codes
        elif self._request.name:
            split = split_lines("".join(f"{cell}\n" for cell in cells.tolist()).encode(), UNIT)
            numbers, new = self._add_texts(split.text, split.spans)
        else:  # a DataFrame is one batch
            distinct, numbers = number_objects(cells.tolist())
            new = list(distinct)
        firsts = np.empty(len(new), np.int64)
        places = np.flatnonzero(numbers >= seen)[::-1]
        firsts[numbers[places] - seen] = places  # the first of each stays
        self.others.update(zip(new, line_of(firsts).tolist(), strict=True))
        if "" in self.others:
            raise self._request.error(self._needed, self.others[""])
        return ~numbers

    def labels(self, quoted: Container[str] = MISSING, what: str = "nodes", mixed: bool = False) -> Labels:
        """After the last `add`, and before `nodes`. It raises any doubt, as `check_labels` does."""
        integers = np.flatnonzero(np.unpackbits(self._bits.view(np.uint8), bitorder="little").view(bool))
        self._before = offsets_of(np.bitwise_count(self._bits)).astype(np.int32)  # bits set before each word
        self._nodes = np.empty(0, np.int32)  # of each rank; empty if a rank is its node
        if not self.others:
            return Labels(frozen(integers, np.int64))
        if self._request.name:
            labels, self._nodes = number_names([*map(str, integers.tolist()), *map(str.strip, self.others)])
        else:
            labels, self._nodes = number_objects([*integers.tolist(), *self.others])
        checked = labels
        if self._request.name and isinstance(labels.values, np.ndarray):  # as numbers, these would look sound
            checked = Labels([text for text in self.others if ROUNDED.fullmatch(text)])
        check_labels(checked, self._request, quoted, what, mixed, self.others)
        return labels

    def nodes(self, codes: np.ndarray) -> np.ndarray:
        """Overwrites the codes with their nodes."""
        _number(codes.ravel(), self._bits, self._before, self._nodes)
        return codes

    def _add_texts(self, text: np.ndarray, spans: np.ndarray) -> tuple[np.ndarray, list[str]]:
        """Each cell's number in the order of first appearance, and the texts that are new."""
        count = len(self.others)
        start, most = self._starts[count], count + len(spans)
        self._letters = _with_room(self._letters, start + len(text) + len(spans))
        self._starts = _with_room(self._starts, most + 1)
        if 2 * most > len(self._slots):
            self._slots = np.zeros(2 << most.bit_length(), np.int32)
            _rehash(count, (self._letters, self._starts, self._slots))
        numbers = np.empty(len(spans), np.int32)
        count = _look_up(text, spans, numbers, count, (self._letters, self._starts, self._slots))
        return numbers, self._letters[start : self._starts[count]].tobytes().decode().split("\n")[:-1]


def _with_room(array: np.ndarray, size: int) -> np.ndarray:
    return array if size <= len(array) else np.pad(array, (0, size + size // 4 - len(array)))


@tight_kernel
def _mark(integers: np.ndarray, bits: np.ndarray) -> None:
    for integer in integers:
        bits[_U(integer >> 6)] |= _U(1) << _U(integer & 63)


@tight_kernel
def _number(codes: np.ndarray, bits: np.ndarray, before: np.ndarray, nodes: np.ndarray) -> None:
    """Overwrite each code with its rank, or that rank's node. Negative codes rank after the others."""
    for at in range(len(codes)):
        code = np.int64(codes[at])
        rank = before[-1] - 1 - code
        if code >= 0:
            word = _U(code >> 6)
            rank = before[word] + count_ones(bits[word] & ((_U(1) << _U(code & 63)) - _U(1)))
        codes[at] = nodes[rank] if len(nodes) else rank


@inline
def _slot(text: np.ndarray, start: int, stop: int, table: tuple[np.ndarray, ...]) -> np.int64:
    """The one that has this text, or else a free one. The hash is FNV-1a, folded."""
    letters, starts, slots = table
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
def _rehash(count: int, table: tuple[np.ndarray, ...]) -> None:
    letters, starts, slots = table
    for known in range(count):
        slots[_slot(letters, starts[known], starts[known + 1] - 1, table)] = known + 1


@tight_kernel
def _look_up(text: np.ndarray, spans: np.ndarray, numbers: np.ndarray, count: int, table: Any) -> int:
    """Fill in each cell's number, adding the texts that are new. Returns how many the table then has."""
    letters, starts, slots = table
    for cell in range(len(spans)):
        start, stop = int64(spans[cell, 0]), int64(spans[cell, 1])
        slot = _slot(text, start, stop, table)
        if not slots[slot]:
            for at in range(stop - start):
                letters[starts[count] + at] = text[start + at]
            count += 1
            starts[count], slots[slot] = starts[count - 1] + stop - start + 1, count
            letters[starts[count] - 1] = NEWLINE
        numbers[cell] = slots[slot] - 1
    return count
