"""The compiled readers of lines that have no quotes or comments. Text is uint8, and ends in a newline."""

from typing import NamedTuple

import numpy as np

from kcover.runtime.jit import kernel, tight_kernel

TAB, NEWLINE, SPACE, MINUS, POINT, ZERO, NINE = b"\t\n -.09"
BLANKS = " "  # as a delimiter: any run of spaces and tabs
UNIT = "\x1f"  # sets the cells apart once quotes are off; as a file's delimiter, each line is one cell
_POWERS = 10.0 ** np.arange(23)  # all exact
_U = np.uint64


class CellSpans(NamedTuple):
    """Line i has the cells `spans[offsets[i]:offsets[i + 1]]`, each a start and a stop in `text`."""

    text: np.ndarray
    offsets: np.ndarray
    spans: np.ndarray
    filled: np.ndarray  # each line's cells, up to its last that is not empty


def split_lines(chunk: bytes, delimiter: str) -> CellSpans:
    text = np.frombuffer(chunk, np.uint8)
    lines = np.count_nonzero(text == NEWLINE)
    offsets, filled = np.zeros(lines + 1, np.int64), np.zeros(lines, np.int32)
    spans = np.empty((len(text), 2), np.int32)
    _split(text, ord(delimiter), offsets, spans, filled)
    return CellSpans(text, offsets, spans[: offsets[-1]], filled)


@tight_kernel
def _split(
    text: np.ndarray, delimiter: int, offsets: np.ndarray, spans: np.ndarray, filled: np.ndarray
) -> None:
    also = TAB if delimiter == SPACE else delimiter
    at = count = 0
    for line in range(len(filled)):
        byte = 0
        while byte != NEWLINE:
            start, byte = at, text[_U(at)]
            while (byte != NEWLINE) & (byte != delimiter) & (byte != also):
                at += 1
                byte = text[_U(at)]
            stop, at = at, at + 1
            while start < stop and (text[_U(start)] == SPACE) | (text[_U(start)] == TAB):
                start += 1
            while start < stop and (text[_U(stop - 1)] == SPACE) | (text[_U(stop - 1)] == TAB):
                stop -= 1
            if start < stop or delimiter != SPACE:
                spans[_U(count), 0], spans[_U(count), 1] = start, stop
                count += 1
            if start < stop:
                filled[line] = count - offsets[line]
        offsets[line + 1] = count


def integer_pairs(chunk: bytes, delimiter: str) -> np.ndarray | None:
    """The cells in order, if every line is two plain integers of up to eight digits, as is usual."""
    ends = np.empty(len(chunk) // 2, np.int32)
    count = _pairs(np.frombuffer(chunk, np.uint8), ord(delimiter), ends)
    return ends[:count] if count else None


@tight_kernel
def _pairs(text: np.ndarray, delimiter: int, ends: np.ndarray) -> int:
    """Fills `ends` with each line's tail and head. Returns their number, or 0 at any other text."""
    also = TAB if delimiter == SPACE else delimiter
    at = count = 0
    while at < len(text):
        start, value = at, 0
        while ZERO <= text[_U(at)] <= NINE:
            value = value * 10 + (text[_U(at)] - ZERO)
            at += 1
        after, digits = text[_U(at)], at - start
        closed = after == NEWLINE if count & 1 else (after == delimiter) | (after == also)
        if not (closed and 0 < digits <= 8) or (text[_U(start)] == ZERO and digits > 1):
            return 0
        ends[_U(count)] = value
        at, count = at + 1, count + 1
    return count


@kernel
def plain_integers(text: np.ndarray, spans: np.ndarray) -> np.ndarray | None:
    """None unless every cell is up to 18 digits, with no sign and no leading 0."""
    values = np.empty(len(spans), np.int64)
    for cell in range(len(spans)):
        start, stop, value = spans[cell, 0], spans[cell, 1], 0
        if not 0 < stop - start <= 18 or (text[start] == ZERO and stop > start + 1):
            return None
        for at in range(start, stop):
            if not ZERO <= text[_U(at)] <= NINE:
                return None
            value = value * 10 + (text[_U(at)] - ZERO)
        values[cell] = value
    return values


@kernel
def plain_numbers(text: np.ndarray, spans: np.ndarray) -> np.ndarray:
    """Each decimal that one exact division gives correctly rounded. Any other cell is NaN."""
    values = np.full(len(spans), np.nan)
    for cell in range(len(spans)):
        negative = text[spans[cell, 0]] == MINUS
        start, stop = np.int64(spans[cell, 0] + negative), np.int64(spans[cell, 1])
        digits, point = 0, -1
        for at in range(start, stop):
            if ZERO <= text[_U(at)] <= NINE and digits < 2**53 // 10:
                digits = digits * 10 + (text[_U(at)] - ZERO)
            elif text[_U(at)] == POINT and point < 0 and stop > start + 1:
                point = at
            else:
                break
        else:
            places = 0 if point < 0 else stop - point - 1
            if start < stop and places < len(_POWERS):
                values[cell] = (-digits if negative else digits) / _POWERS[places]
    return values


def texts_of(text: np.ndarray, spans: np.ndarray) -> list[str]:
    joined = np.empty(int((spans[:, 1] - spans[:, 0]).sum()) + len(spans), np.uint8)
    _join(text, spans, joined)
    return joined.tobytes().decode().split("\n")[:-1]


@tight_kernel
def _join(text: np.ndarray, spans: np.ndarray, joined: np.ndarray) -> None:
    end = 0
    for cell in range(len(spans)):
        for at in range(spans[cell, 0], spans[cell, 1]):
            joined[_U(end)] = text[_U(at)]
            end += 1
        joined[_U(end)] = NEWLINE
        end += 1
