"""The top of a delimited file: its comments, its delimiter and a sample of its rows."""

import re
from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

import numpy as np

from kcover.data.text.fields import count_fields, find_delimiter, split
from kcover.data.text.source import Chunk, Source

SAMPLE_ROWS = 40
MAX_COLUMNS = 1 << 14
MAX_QUOTED_BYTES = 1 << 20  # how far a quote that is open at the end of a chunk is followed
BREAK = "\r"  # stands for a line break within a field; a source has none of its own

_QUOTED = re.compile(rb'(?<![^\n,;\t|])"(?:[^"]++|"")*+(?:"(?=[\n,;\t|])|(\Z))')


class Row(NamedTuple):
    line: int
    text: str
    fields: list[str]

    @property
    def filled(self) -> int:
        return next((end for end in range(len(self.fields), 0, -1) if self.fields[end - 1]), 0)


Line = tuple[int, str]


def first_lines(
    lines: Iterable[Line], count: int = SAMPLE_ROWS, is_name: Callable[[str], bool] = lambda text: False
) -> tuple[list[Line], list[Line]]:
    """The comments, and the first lines that are not. A line that starts with a known name is no comment."""
    comments: list[Line] = []
    filled: list[Line] = []
    for number, raw in lines:
        text = raw.strip()
        if text.startswith(("#", "%", "```")) and not is_name(re.split(r"[\s,;]", text, maxsplit=1)[0]):
            comments.append((number, text))
        elif text.strip(',;"\t '):
            filled.append((number, raw))
            if len(filled) == count:
                break
    return comments, filled


def is_error_cell(text: str) -> bool:
    """A spreadsheet's `#REF!` or `#N/A`, which starts no comment."""
    return bool(re.fullmatch(r"#[A-Z/0]+[!?]|#N/A", text))


def delimiter_of(lines: list[Line]) -> str | None:
    return find_delimiter([text for _, text in lines])


def split_rows(source: Source, lines: list[Line], delimiter: str | None, advice: str) -> list[Row]:
    """The rows that are not empty. `advice` goes with the refusal of one that is too wide for a table."""
    for number, text in lines:
        if len(text) > MAX_COLUMNS and (count := count_fields(text, delimiter)) > MAX_COLUMNS:
            raise source.error(
                f"{count:,} fields, above a table's limit of {MAX_COLUMNS:,}: {advice}", number
            )
    return [row for line, text in lines if (row := Row(line, text, split(text, delimiter))).filled]


def whole_rows(chunks: Iterator[Chunk]) -> Iterator[Chunk]:
    """Put a row on one line if a quoted field spans several. Blank lines after it keep the numbering."""
    for first, text in chunks:
        if b'"' in text and _has_open_quote(text):
            limit = len(text) + MAX_QUOTED_BYTES
            while len(text) < limit and _ends_in_quotes(text) and (more := next(chunks, None)):
                text += more[1]
            text = _QUOTED.sub(
                lambda field: field[0].replace(b"\n", b"\r") if field[1] is None else field[0], text
            )
            text = re.sub(rb"(?m)^[^\n\r]*+\r.*", lambda row: row[0] + b"\n" * row[0].count(b"\r"), text)
        yield first, text


def _has_open_quote(text: bytes) -> bool:
    letters = np.frombuffer(text, np.uint8)
    quotes, ends = np.flatnonzero(letters == ord('"')), np.flatnonzero(letters == ord("\n"))
    return bool((np.searchsorted(quotes, ends) & 1).any())


def _ends_in_quotes(text: bytes) -> bool:
    return any(field[1] is not None for field in _QUOTED.finditer(text))


def from_line(chunks: Iterator[Chunk], start: int) -> Iterator[Chunk]:
    for first, text in chunks:
        if first < start:
            *skipped, text = text.split(b"\n", start - first)
            first += len(skipped)
        if text:
            yield first, text
