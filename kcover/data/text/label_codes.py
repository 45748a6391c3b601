"""The labels of a file as it streams past, and their node numbers once all are known.

Each label has an int32 code. A plain integer below `LITERALS` is its own code, and costs one bit here.
Any other text goes into a hash table, and the i-th such text has the code `-1 - i`.
"""

import re

import numpy as np

from kcover.data.graph import Labels, frozen
from kcover.data.node_numbering import number_integers, number_names, to_integers
from kcover.data.text.scanner import NEWLINE, ZERO, is_digit
from kcover.data.text.word_ops import count_ones
from kcover.runtime.jit import inline, tight_kernel

LITERALS = 1 << 28
_ONE = np.uint64(1)
_THOUSAND = re.compile(r"[1-9]\d{0,2}[.,]000")


class LabelCodes:
    def __init__(self, literals: int = LITERALS) -> None:
        """With `literals=0`, every label is kept as text."""
        self._literals = literals
        self._present = np.zeros(1, np.uint64)  # a bit for each literal
        self._letters = np.empty(0, np.uint8)  # the texts, each with a newline
        self._ends = np.zeros(1, np.int64)  # text i starts at ends[i]
        self._slots = np.zeros(1, np.int32)  # codes, or 0 where free
        self._count = 0

    def add(self, text: np.ndarray, spans: np.ndarray) -> np.ndarray:
        """Record the labels at these spans of the text, and give their codes."""
        codes = np.empty(len(spans), np.int32)
        if others := _literal_codes(text, spans, self._literals, codes):
            self._letters = _with_room(self._letters, self._ends[self._count] + len(text) + others)
            self._ends = _with_room(self._ends, self._count + others + 1)
            regrown = 2 * (self._count + others) > len(self._slots)
            if regrown:
                self._slots = np.zeros(4 << (self._count + others).bit_length() >> 1, np.int32)
            table = self._letters, self._ends, self._slots
            self._count = _intern(text, spans, codes, *table, self._count, regrown)
        return self.add_literals(codes)

    def add_literals(self, codes: np.ndarray) -> np.ndarray:
        self._present = _with_room(self._present, int(codes.max(initial=0)) // 64 + 1)
        _mark(codes.ravel(), self._present)
        return codes

    def texts(self) -> list[str]:
        """In the order of their codes."""
        letters = self._letters[: self._ends[self._count]].tobytes()
        texts = letters.decode().split("\n")[:-1]
        return texts if letters.isascii() else [text.strip() or text for text in texts]

    def labels(self) -> Labels:
        """All labels so far, in order. `nodes` then gives places among these."""
        literals, texts = np.empty(int(np.bitwise_count(self._present).sum()), np.int64), self.texts()
        _list_bits(self._present, literals)
        self._before = np.zeros(len(self._present) + 1, np.int32)  # the bits that are set before each word
        np.cumsum(np.bitwise_count(self._present), dtype=np.int32, out=self._before[1:])
        if not texts:
            labels, self._nodes = Labels(frozen(literals, np.int64)), np.empty(0, np.int32)
        elif (values := to_integers(texts)) is None or (
            len(literals) and any(map(_THOUSAND.fullmatch, texts))
        ):
            labels, self._nodes = number_names([*map(str, literals.tolist()), *texts], as_text=True)
        else:
            labels, self._nodes = number_integers(np.concatenate([literals, values]))
        return labels

    def nodes(self, codes: np.ndarray) -> np.ndarray:
        """Overwrite the codes with their nodes."""
        _number(codes.ravel(), self._present, self._before, self._nodes)
        return codes


def _with_room(array: np.ndarray, size: int) -> np.ndarray:
    if size <= len(array):
        return array
    grown = np.zeros(size + size // 4, array.dtype)
    grown[: len(array)] = array
    return grown


@inline
def _literal(text: np.ndarray, start: int, stop: int, limit: int) -> int:
    if not 0 < stop - start <= 9 or (text[start] == ZERO and stop > start + 1):
        return -1
    value = 0
    for at in range(start, stop):
        if not is_digit(text[np.uint64(at)]):
            return -1
        value = value * 10 + (text[np.uint64(at)] - ZERO)
    return value if value < limit else -1


@tight_kernel
def _literal_codes(text: np.ndarray, spans: np.ndarray, limit: int, codes: np.ndarray) -> int:
    """The labels that are not their own code get -1, and are counted."""
    others = 0
    for span in range(len(spans)):
        codes[span] = _literal(text, spans[span, 0], spans[span, 1], limit)
        others += codes[span] < 0
    return others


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
        slot = _first_slot(letters, ends[i], ends[i + 1] - 1, slots)
        while slots[slot]:
            slot = (slot + 1) & last
        slots[slot] = -1 - i
    for span in range(len(spans)):
        if codes[span] >= 0:
            continue
        start, size = spans[span, 0], spans[span, 1] - spans[span, 0]
        slot = _first_slot(text, start, start + size, slots)
        while slots[slot]:
            i, same = -1 - slots[slot], 0
            if ends[i + 1] - ends[i] == size + 1:
                while same < size and letters[ends[i] + same] == text[start + same]:
                    same += 1
                if same == size:
                    break
            slot = (slot + 1) & last
        if not slots[slot]:
            for at in range(size):
                letters[ends[count] + at] = text[start + at]
            letters[ends[count] + size] = NEWLINE
            ends[count + 1] = ends[count] + size + 1
            count += 1
            slots[slot] = -count
        codes[span] = slots[slot]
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
def _number(codes: np.ndarray, present: np.ndarray, before: np.ndarray, nodes: np.ndarray) -> None:
    """`nodes` has the node of each literal and then of each text. If it is empty, a literal's is its rank."""
    for at in range(len(codes)):
        codes[at] = _node(codes[at], present, before, nodes)
