"""Lines of integers, read by compiled code. Text is a uint8 array that ends in a newline."""

from typing import NamedTuple

import numpy as np

from kcover.runtime.jit import inline, tight_kernel

TAB, NEWLINE, SPACE, QUOTE, HASH, PERCENT, PLUS, COMMA, MINUS, POINT, ZERO, NINE, SEMICOLON = (
    b'\t\n "#%+,-.09;'
)
_LARGEST = 2**63 - 1


class IntegerRows(NamedTuple):
    """A row for each line that is no comment, up to the first line that is not all integers."""

    offsets: np.ndarray
    values: np.ndarray
    lines: np.ndarray  # each row's line in the chunk, from 0
    bad: int  # the line that stopped the reading, or -1


def integer_rows(chunk: bytes, comments: bytes = b"#%") -> IntegerRows:
    """Split whole lines at blanks, commas and semicolons. `1.0` is an integer; `007` is not."""
    if chunk and not chunk.endswith(b"\n"):
        chunk += b"\n"
    text = np.frombuffer(chunk, np.uint8)
    count = np.count_nonzero(text == NEWLINE)
    is_comment = np.zeros(256, np.bool_)
    is_comment[list(comments)] = True
    offsets, lines = np.zeros(count + 1, np.int64), np.empty(count, np.int64)
    values = np.empty(len(text) // 2, np.int64)
    rows, bad = _integer_rows(text, is_comment, offsets, values, lines)
    return IntegerRows(offsets[: rows + 1], values[: offsets[rows]].copy(), lines[:rows], bad)


@inline
def is_blank(byte: int) -> bool:
    return (byte == SPACE) | (byte == TAB)


@inline
def is_digit(byte: int) -> bool:
    return ZERO <= byte <= NINE


@inline
def line_end(text: np.ndarray, at: int) -> int:
    while text[at] != NEWLINE:
        at += 1
    return at


@inline
def _separates(byte: int) -> bool:
    return is_blank(byte) | (byte == COMMA) | (byte == SEMICOLON)


@inline
def _integer(text: np.ndarray, at: int) -> tuple[int, int]:
    """The integer at `at` and where it ends, which is -1 if there is none."""
    sign = -1 if text[at] == MINUS else 1
    at += sign < 0
    start, value = at, 0
    while is_digit(text[at]):
        digit = text[at] - ZERO
        if at - start >= 18 and value > (_LARGEST - digit) // 10:
            return 0, -1
        value = value * 10 + digit
        at += 1
    if at == start or (text[start] == ZERO and at > start + 1):
        return 0, -1
    if text[at] == POINT:
        at += 1
        while text[at] == ZERO:
            at += 1
    return sign * value, (at if text[at] == NEWLINE or _separates(text[at]) else -1)


@tight_kernel
def _integer_rows(
    text: np.ndarray, is_comment: np.ndarray, offsets: np.ndarray, values: np.ndarray, lines: np.ndarray
) -> tuple[int, int]:
    at = rows = count = 0
    for line in range(len(lines)):
        while is_blank(text[at]):
            at += 1
        if is_comment[text[at]]:
            at = line_end(text, at) + 1
            continue
        while text[at] != NEWLINE:
            if _separates(text[at]):
                at += 1
                continue
            values[count], at = _integer(text, at)
            if at < 0:
                return rows, line
            count += 1
        at += 1
        lines[rows] = line
        rows += 1
        offsets[rows] = count
    return rows, -1
