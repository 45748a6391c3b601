"""The compiled reader of an edge list's lines. `fields.split` is its plain counterpart."""

from typing import NamedTuple

import numpy as np

from kcover.data.text.integer_scanner import (
    COMMA,
    HASH,
    NEWLINE,
    PERCENT,
    POINT,
    QUOTE,
    SPACE,
    TAB,
    ZERO,
    is_blank,
    is_digit,
    line_end,
)
from kcover.data.text.label_codes import LITERALS
from kcover.data.text.word_ops import eight_bytes, trailing_zeros
from kcover.runtime.jit import inline, tight_kernel

BLANKS = 0  # as the delimiter
FINE, WRONG_WIDTH, NO_LABEL, OPEN_QUOTE = range(4)
_BRACE = ord("{")
_POWERS = 10.0 ** np.arange(23)  # all exact
_U = np.uint64


class Rules(NamedTuple):
    """How to read a line. Columns count from 0."""

    delimiter: int
    tail: int
    head: int
    value: int  # -1 for none
    kind: int  # the column whose first letter tells what sort of edge it is, or -1
    fewest: int  # columns that a line must have
    most: int  # columns that it may fill
    hashtags: bool  # whether it takes a space after # or % to make a line a comment


@inline
def _short_integer(text: np.ndarray, at: int) -> tuple[np.int64 | int, int]:
    """Up to eight digits at once: their value and their count, which is 0 if they are no plain integer."""
    word = eight_bytes(text, at) ^ _U(0x3030303030303030)
    size = trailing_zeros(((word + _U(0x7676767676767676)) | word) & _U(0x8080808080808080)) >> 3
    if size == 0 or (size > 1 and not word & _U(0xFF)):
        return 0, 0
    word <<= _U(64 - 8 * size)
    word = (word * _U(10) + (word >> _U(8))) & _U(0x00FF00FF00FF00FF)
    word = (word * _U(100) + (word >> _U(16))) & _U(0x0000FFFF0000FFFF)
    return np.int64((word * _U(10000) + (word >> _U(32))) & _U(0xFFFFFFFF)), size


@inline
def _literal(text: np.ndarray, start: int, stop: int) -> int:
    """The field's value if it is its own code, else -1."""
    if stop - start > 9 or (text[start] == ZERO and stop > start + 1):
        return -1
    value = 0
    for at in range(start, stop):
        if not is_digit(text[at]):
            return -1
        value = value * 10 + (text[at] - ZERO)
    return value if value < LITERALS else -1


@inline
def _probability(text: np.ndarray, start: int, stop: int) -> float:
    """A decimal in [0, 1] that one exact division gives correctly rounded; anything else is left as nan."""
    digits, point = 0, -1
    for at in range(start, stop):
        if is_digit(text[at]) and digits < 2**53 // 10:
            digits = digits * 10 + (text[at] - ZERO)
        elif (text[at] == POINT or text[at] == COMMA) and point < 0 and stop > start + 1:
            point = at
        else:
            return np.nan
    places = 0 if point < 0 else stop - point - 1
    if start == stop or places >= len(_POWERS) or digits > _POWERS[places]:
        return np.nan
    return digits / _POWERS[places]


@inline
def _field(text: np.ndarray, at: int, delimiter: int) -> tuple[int, int, int]:
    """The next field without its padding (start, stop), and the byte that ends it; -1 for an open quote."""
    while is_blank(text[at]) and text[at] != delimiter:
        at += 1
    start = at
    if text[at] == QUOTE:
        at += 1
        while text[at] != QUOTE or text[at + 1] == QUOTE:
            if text[at] == NEWLINE:
                return start, start, -1
            at += 2 if text[at] == QUOTE else 1
    first, second = (SPACE, TAB) if delimiter == BLANKS else (delimiter, delimiter)
    while text[at] != NEWLINE and text[at] != first and text[at] != second:
        at += 1
    stop = at
    while stop > start and is_blank(text[stop - 1]):
        stop -= 1
    return start, (start if stop == start + 2 and text[start] == QUOTE else stop), at


@tight_kernel
def scan(
    text: np.ndarray,
    rules: Rules,
    codes: np.ndarray,
    spans: np.ndarray,
    values: np.ndarray,
    places: np.ndarray,
    kinds: np.ndarray,
) -> tuple[int, int, int, int, int]:
    """Read arc i into `codes[2i : 2i + 2]` and `kinds[i]`, and `values[i]` from the text at `places[i]`.

    A label that is not its own code is listed in `spans`, for `Names.add`. Returns the counts of arcs, spans
    and comments, the position reached, and what is wrong with the line there.
    """
    delimiter = rules.delimiter
    first, second = (SPACE, TAB) if delimiter == BLANKS else (delimiter, delimiter)
    pairs = rules.tail + rules.head == 1 and rules.value < 0 and rules.fewest <= 2
    at = arcs = listed = comments = 0
    while at < len(text):
        while pairs and at + 18 <= len(text):  # the usual line, two short integers
            left, size = _short_integer(text, at)
            between = text[_U(at + size)]
            right, more = _short_integer(text, at + size + 1)
            end = at + size + 1 + more
            if not (size and more and (between == first or between == second) and text[_U(end)] == NEWLINE):  # noqa: SIM109
                break
            codes[_U(2 * arcs + rules.tail)], codes[_U(2 * arcs + rules.head)] = left, right
            arcs += 1
            at = end + 1
        if at == len(text):
            break
        line, column, filled, ends = at, 0, 0, 0
        while True:
            start, stop, end = _field(text, at, delimiter)
            mark = text[start]
            remark = (mark == HASH) | (mark == PERCENT)
            if column == 0 and remark and (not rules.hashtags or text[start + 1] == SPACE):
                comments += 1
                at = line_end(text, start)
                break
            if delimiter == BLANKS and (mark == NEWLINE or (column >= 2 and (remark or mark == _BRACE))):
                at = line_end(text, start)
                break
            if end < 0:
                return arcs, listed, comments, line, OPEN_QUOTE
            if stop > start:
                filled = column + 1
                if column == rules.tail or column == rules.head:
                    index = 2 * arcs + (column == rules.head)
                    codes[index] = _literal(text, start, stop)
                    if codes[index] < 0:
                        spans[listed, 0], spans[listed, 1], spans[listed, 2] = index, start, stop
                        listed += 1
                    ends += 1
            if column == rules.value:
                values[arcs], places[arcs, 0], places[arcs, 1] = _probability(text, start, stop), start, stop
            if column == rules.kind and stop > start:
                kinds[arcs] = text[start + (mark == QUOTE)]
            column += 1
            at = end
            if text[at] == NEWLINE:
                break
            at += 1
        if filled:
            if column < rules.fewest or filled > rules.most:
                return arcs, listed, comments, line, WRONG_WIDTH
            if ends < 2:
                return arcs, listed, comments, line, NO_LABEL
            if column <= rules.value:
                values[arcs], places[arcs, 0], places[arcs, 1] = np.nan, line, line
            arcs += 1
        at += 1
    return arcs, listed, comments, at, FINE
