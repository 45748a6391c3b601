"""The compiled reader of lines that list names. `set_layout.names_on` is its plain counterpart."""

from typing import NamedTuple

import numpy as np

from kcover.data.text.edge_scanner import BLANKS
from kcover.data.text.integer_scanner import COMMA, HASH, NEWLINE, PERCENT, QUOTE, SPACE, is_blank
from kcover.runtime.jit import inline, tight_kernel

_ROUND, _SQUARE, _CURLY, _APOSTROPHE = b"([{'"


class Members(NamedTuple):
    """Row i has the names `spans[offsets[i]:offsets[i + 1]]` of `text`, as `Names.add` takes them."""

    offsets: np.ndarray
    text: np.ndarray
    spans: np.ndarray
    firsts: np.ndarray  # if fields are skipped, where each row's first one starts and stops


def scan_members(chunk: bytes, delimiter: str | None, skip: int = 0) -> Members:
    """The names on each line that is no comment, but for the first `skip` fields."""
    text = np.frombuffer(chunk, np.uint8)
    ends = np.flatnonzero(text == NEWLINE)
    offsets, spans = np.zeros(len(ends) + 1, np.int64), np.empty((len(text) // 2, 3), np.int32)
    firsts, mark = np.zeros((len(ends) * bool(skip), 2), np.int32), ord(delimiter) if delimiter else BLANKS
    rows = _scan(text, ends, mark, skip, b" # " in chunk, offsets, spans, firsts)
    return Members(offsets[: rows + 1], text, spans[: offsets[rows]], firsts[:rows])


@inline
def _find(text: np.ndarray, byte: int, at: int, stop: int) -> int:
    while at < stop and text[np.uint64(at)] != byte:
        at += 1
    return at


@inline
def _trimmed(text: np.ndarray, start: int, stop: int) -> tuple[int, int]:
    while start < stop and is_blank(text[np.uint64(start)]):
        start += 1
    while start < stop and is_blank(text[np.uint64(stop - 1)]):
        stop -= 1
    return start, stop


@inline
def _field_end(text: np.ndarray, at: int, stop: int, delimiter: int) -> int:
    """Quotes protect delimiters only if they enclose the whole field."""
    while at < stop and is_blank(text[np.uint64(at)]) and text[np.uint64(at)] != delimiter:
        at += 1
    if at < stop and text[np.uint64(at)] == QUOTE:
        end = _find(text, QUOTE, at + 1, stop)
        while end + 1 < stop and text[end + 1] == QUOTE:
            end = _find(text, QUOTE, end + 2, stop)
        end += 1
        while delimiter != BLANKS and end < stop and is_blank(text[end]) and text[end] != delimiter:
            end += 1
        if end == stop or (end < stop and (is_blank(text[end]) or text[end] == delimiter)):
            return end
    if delimiter != BLANKS:
        return _find(text, delimiter, at, stop)
    while at < stop and not is_blank(text[np.uint64(at)]):
        at += 1
    return at


@tight_kernel
def _scan(
    text: np.ndarray,
    ends: np.ndarray,
    delimiter: int,
    skip: int,
    remarks: bool,
    offsets: np.ndarray,
    spans: np.ndarray,
    firsts: np.ndarray,
) -> int:
    rows = count = 0
    for line in range(len(ends)):
        at, stop = ends[line - 1] + 1 if line else 0, ends[line]
        for place in range(at, stop - 2 if remarks else at):
            if text[place] == SPACE and text[place + 1] == HASH and text[place + 2] == SPACE:
                stop = place
                break
        at, stop = _trimmed(text, at, stop)
        first, mark = text[at], delimiter
        if at == stop or first == HASH or first == PERCENT:  # noqa: SIM109
            continue
        opens = (first == _ROUND) | (first == _SQUARE) | (first == _CURLY)
        closes = text[stop - 1] == first + (1 if first == _ROUND else 2)
        bracketed = opens and closes and _find(text, first, at + 1, stop) == stop
        if bracketed:
            at, stop = at + 1, stop - 1
            mark = COMMA if _find(text, COMMA, at, stop) < stop else delimiter
        column = 0
        while at < stop:
            end = _field_end(text, at, stop, mark)
            low, high = _trimmed(text, at, end)
            if bracketed and high - low > 2 and text[low] == _APOSTROPHE and text[high - 1] == _APOSTROPHE:
                low, high = low + 1, high - 1
            elif high - low > 1 and text[low] == QUOTE and text[high - 1] == QUOTE:
                inner = _trimmed(text, low + 1, high - 1)
                high = low if inner[0] == inner[1] else high
            if column == 0 and skip > 0:
                firsts[rows, 0], firsts[rows, 1] = low, high
            if high > low and column >= skip:
                spans[count, 0], spans[count, 1], spans[count, 2] = count, low, high
                count += 1
            at, column = end + 1, column + 1
        if bracketed or count > offsets[rows] or (skip > 0 and first != delimiter):
            rows += 1
            offsets[rows] = count
    return rows
