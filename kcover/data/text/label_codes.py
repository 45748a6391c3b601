"""The labels of a file as it streams past, and their node numbers once all are known.

Each label has an int32 code. A plain integer below `LITERALS` is its own code, and costs one bit here.
Any other text goes into a hash table, and the i-th such text has the code `-1 - i`.
"""

from itertools import pairwise

import numpy as np

from kcover.data.graph import Labels, frozen
from kcover.data.node_numbering import number_integers, number_names, to_integers
from kcover.data.text.fields import unquote
from kcover.data.text.word_ops import count_ones
from kcover.runtime.jit import inline, tight_kernel

LITERALS = 1 << 28
_ONE = np.uint64(1)


class Names:
    def __init__(self) -> None:
        self._present = np.zeros(1, np.uint64)  # a bit for each literal
        self._letters = np.empty(0, np.uint8)
        self._ends = np.zeros(1, np.int64)  # text i is letters[ends[i]:ends[i + 1]]
        self._slots = np.zeros(1, np.int32)  # codes, or 0 where free
        self._count = 0

    def add(self, codes: np.ndarray, text: np.ndarray, spans: np.ndarray) -> None:
        """Record labels. Each span (index, start, stop) is text whose code is written to `codes[index]`."""
        if len(spans):
            self._letters = _with_room(self._letters, self._ends[self._count] + len(text))
            self._ends = _with_room(self._ends, self._count + len(spans) + 1)
            regrown = 2 * (self._count + len(spans)) > len(self._slots)
            if regrown:
                self._slots = np.zeros(4 << (self._count + len(spans)).bit_length() >> 1, np.int32)
            table = self._letters, self._ends, self._slots
            self._count = _intern(text, spans, codes, *table, self._count, regrown)
        self._present = _with_room(self._present, int(codes.max(initial=0)) // 64 + 1)
        _mark(codes, self._present)

    def literals(self) -> np.ndarray:
        literals = np.empty(int(np.bitwise_count(self._present).sum()), np.int64)
        _list_bits(self._present, literals)
        return literals

    def written(self) -> list[str]:
        """The texts as the file has them, in the order of their codes."""
        letters, ends = self._letters[: self._ends[self._count]].tobytes(), self._ends[: self._count + 1]
        return [letters[start:stop].decode() for start, stop in pairwise(ends.tolist())]

    def labels(self, written: list[str]) -> tuple[Labels, np.ndarray]:
        """All labels in order, and the node of each literal and then each text (empty: their rank)."""
        literals, texts = self.literals(), list(map(unquote, written))
        if not texts:
            return Labels(frozen(literals, np.int64)), np.empty(0, np.int32)
        if (values := to_integers(texts)) is not None:
            return number_integers(np.concatenate([literals, values]))
        return number_names([*map(str, literals.tolist()), *texts])

    def ranks(self) -> tuple[np.ndarray, np.ndarray]:
        """The bits, and how many are set before each word and in all."""
        before = np.zeros(len(self._present) + 1, np.int32)
        np.cumsum(np.bitwise_count(self._present), dtype=np.int32, out=before[1:])
        return self._present, before


def _with_room(array: np.ndarray, size: int) -> np.ndarray:
    if size <= len(array):
        return array
    grown = np.zeros(size + size // 4, array.dtype)
    grown[: len(array)] = array
    return grown


@inline
def _first_slot(text: np.ndarray, start: int, stop: int, slots: np.ndarray) -> np.int64:
    mixed = np.uint64(0xCBF29CE484222325)  # FNV-1a, folded
    for at in range(start, stop):
        mixed = (mixed ^ np.uint64(text[at])) * np.uint64(0x100000001B3)
    return np.int64((mixed ^ mixed >> np.uint64(32)) & np.uint64(len(slots) - 1))


@tight_kernel
def _intern(
    text: np.ndarray,
    spans: np.ndarray,
    codes: np.ndarray,
    letters: np.ndarray,
    ends: np.ndarray,
    slots: np.ndarray,
    count: int,
    regrown: bool,
) -> int:
    last = len(slots) - 1
    for i in range(count if regrown else 0):
        slot = _first_slot(letters, ends[i], ends[i + 1], slots)
        while slots[slot]:
            slot = (slot + 1) & last
        slots[slot] = -1 - i
    for span in range(len(spans)):
        start, size = spans[span, 1], spans[span, 2] - spans[span, 1]
        slot = _first_slot(text, start, start + size, slots)
        while slots[slot]:
            i, same = -1 - slots[slot], 0
            if ends[i + 1] - ends[i] == size:
                while same < size and letters[ends[i] + same] == text[start + same]:
                    same += 1
                if same == size:
                    break
            slot = (slot + 1) & last
        if not slots[slot]:
            for at in range(size):
                letters[ends[count] + at] = text[start + at]
            ends[count + 1] = ends[count] + size
            count += 1
            slots[slot] = -count
        codes[spans[span, 0]] = slots[slot]
    return count


@tight_kernel
def _mark(codes: np.ndarray, present: np.ndarray) -> None:
    for code in codes:
        if code >= 0:
            present[np.uint64(code >> 6)] |= _ONE << np.uint64(code & 63)


@tight_kernel
def _list_bits(present: np.ndarray, literals: np.ndarray) -> None:
    count = 0
    for index in range(len(present)):
        word = present[index]
        while word:
            literals[count] = 64 * index + count_ones(~word & (word - _ONE))
            word &= word - _ONE
            count += 1


@inline
def _node(code: int, present: np.ndarray, before: np.ndarray, nodes: np.ndarray) -> np.int64:
    if code < 0:
        return np.int64(nodes[before[-1] - 1 - code])
    word = np.uint64(code >> 6)
    rank = before[word] + count_ones(present[word] & ((_ONE << np.uint64(code & 63)) - _ONE))
    return np.int64(nodes[rank]) if len(nodes) else rank


@tight_kernel
def number_arcs(codes: np.ndarray, present: np.ndarray, before: np.ndarray, nodes: np.ndarray) -> None:
    """Overwrite each pair of codes, tail then head, with the arc's key for sorting."""
    for at in range(0, len(codes), 2):
        codes[at] = _node(codes[at], present, before, nodes) << 1
        codes[at + 1] = _node(codes[at + 1], present, before, nodes)
