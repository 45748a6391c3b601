"""A table in a file. Its first lines settle the delimiter, the comments and the header for all the rest."""

import re
from collections import Counter
from collections.abc import Callable, Collection, Iterator
from functools import cached_property
from itertools import chain

import numpy as np

from kcover.data import column_names as names
from kcover.data.label_doubts import MISSING
from kcover.data.store.build import owners
from kcover.data.tables.column import Column, items_in
from kcover.data.tables.heading import Row, find_heading
from kcover.data.tables.table import SAMPLE_CELLS, SAMPLE_ROWS, Batch, Cells, Table, values_of
from kcover.data.text import scanner
from kcover.data.text.dialect import (
    UNIT,
    Dialect,
    attributes_in,
    find_delimiter,
    is_tagged,
    starts_like_comment,
)
from kcover.data.text.numbers import is_number, numbers_in
from kcover.data.text.scanner import BLANKS
from kcover.data.text.source import Source

_DELIMITERS = {"csv": ",", "tsv": "\t"}
_FEWEST_LINES = 200  # of the sample, unless they are very long
_MOST_LETTERS = 1 << 22
_PAIR = re.compile(r"\d+\s\d+")  # the usual edge list, of which a few lines tell all
_SEVERAL = re.compile(r"\S[\s,;|]+\S")

IsNode = Callable[[str], bool] | None  # given for a table with a row for each node of an input


class TextBatch(Batch):
    """A chunk without quotes or comments. Its cells are integers if all that are asked for are, else text."""

    def __init__(self, first: int, text: bytes, delimiter: str, dialect: Dialect) -> None:
        self.first, self.text, self.delimiter, self.dialect = first, text, delimiter, dialect
        self.place_of = int

    @cached_property
    def pairs(self) -> np.ndarray | None:
        return scanner.integer_pairs(self.text, self.delimiter)

    @cached_property
    def split(self) -> scanner.Split:
        return scanner.split_lines(self.text, self.delimiter)

    @cached_property
    def lines(self) -> np.ndarray:  # type: ignore[override]
        return self.first + np.flatnonzero(self.split.filled)

    def cells(self, *columns: Column) -> np.ndarray:
        return values_of(self.labels(*columns))

    def labels(self, *columns: Column) -> Cells:
        if [column.index for column in columns] == [0, 1] and self.pairs is not None:
            return self.pairs.ravel()
        return self._values(self._spans(columns))

    def numbers(self, *columns: Column) -> np.ndarray:
        return numbers_in(self.split.text, self._spans(columns), self.dialect.delimiter == ";")

    def members(self, without: Collection[int]) -> tuple[Cells, np.ndarray]:
        text, offsets, spans, filled = self.split
        lines, keep = owners(np.diff(offsets)), spans[:, 0] < spans[:, 1]
        for index in without:
            keep &= np.arange(len(lines)) != offsets[lines] + index
        if b"{}" in self.text or b"[]" in self.text:  # an empty hyperedge
            keep &= (spans[:, 1] != spans[:, 0] + 2) | ~np.isin(text[spans[:, 0]], list(b"[{"))
        return self._values(spans.compress(keep, axis=0)), (np.cumsum(filled > 0) - 1)[lines[keep]]

    def last_row(self) -> tuple[list[str], int]:
        if self.text[self.text.rfind(b"\n", 0, -1) + 1 :][:1].isdigit():
            return [], 0  # the usual edge list, which need not be copied
        text = self.text.rstrip(b"\n \t" + self.delimiter.encode())
        cells = text[text.rfind(b"\n") + 1 :].decode().replace("\t", self.delimiter).split(self.delimiter)
        return cells, self.first + text.count(b"\n")

    def check_widths(self, fewest: int, most: int, advice: str) -> None:
        if fewest <= 2 <= most and self.pairs is not None:
            return
        sizes, filled = np.diff(self.split.offsets), self.split.filled
        for at in np.flatnonzero((filled > 0) & ((sizes < fewest) | (filled > most)))[:1]:
            found, usual = (sizes[at], fewest) if sizes[at] < fewest else (filled[at], most)
            message = f"{found:,} columns where other lines have {usual}: {advice}"
            raise self.dialect.request.error(message, self.first + int(at))

    def _spans(self, columns: tuple[Column, ...]) -> np.ndarray:
        """A cell past the end of its row is empty."""
        rows, indices = self.lines - self.first, np.array([column.index for column in columns])
        spans = self.split.spans.view(np.int64).take(self.split.offsets[rows, None] + indices, mode="clip")
        return (spans * (indices < self.split.filled[rows, None])).view(np.int32).reshape(-1, 2)

    def _values(self, spans: np.ndarray) -> Cells:
        integers = scanner.plain_integers(self.split.text, spans)
        return (self.split.text, spans) if integers is None else integers


def text_table(source: Source, is_node: IsNode = None, delimiter: str | None = None) -> Table:
    request, lines = source.request, _sample(source)
    dialect = Dialect(request, delimiter) if delimiter else _find_dialect(source, lines, is_node)
    dialect.is_comment = _TaggedLines(dialect, lines[:_FEWEST_LINES], is_node).is_comment
    closing = [(0, b'"\n')] if len(lines) >= _FEWEST_LINES else []  # the sample may end within a quote
    _, text, mark = next(dialect.bare_chunks(iter([(1, "\n".join([*lines, ""]).encode()), *closing])))
    split = map(Dialect(request, mark).split_plain, text.decode().split("\n")[: len(lines)])
    rows = [Row(at + 1, cells, lines[at][0] in '" ') for at, cells in enumerate(split) if any(cells)]
    header, skipped = find_heading(rows, request, is_node)
    for row in rows[:skipped]:
        role = "taken as the header" if header and row.line == header.line else "skipped as a title"
        request.notes.append(f"line {row.line} {role}; if it is data, give --no-header")

    def read(start: int) -> Iterator[Batch]:
        batches = (TextBatch(*chunk, dialect) for chunk in dialect.bare_chunks(source.chunks(start)))
        return (batch for batch in batches if batch.text[:1].isalnum() or len(batch.lines))

    body, format = rows[skipped:], "csv" if dialect.delimiter in ",;" else "edgelist"
    table = Table(request, format, header.filled if header else [], [row.cells for row in body], read)
    table.lines, table.header_line = [row.line for row in body], header.line if header else None
    table.comments = [
        line.strip() for line in lines[: (table.first_line or 1) - 1] if starts_like_comment(line)
    ]
    table.quoted = lambda: dialect.quoted - dialect.unquoted
    if body:
        table.header = _column_names(table, dialect, bool(is_node))
    return table


def _column_names(table: Table, dialect: Dialect, of_nodes: bool) -> list[str]:
    """The header, if it matches the columns. Else NetworkX's attributes or a comment may name them."""
    header, width = table.header, len(table.rows[-1])
    short = table.request.kind == "hypergraph" and len(header) < max(map(len, table.rows))
    spaced = of_nodes and dialect.delimiter == BLANKS and len(header) > width
    if header and not spaced and (not short or any(map(names.is_heading, header[:2]))):
        return header
    if dialect.attributes:
        return ["source", "target", *dialect.attributes]
    called = dialect.split("".join(table.comments[-1:]).lstrip("#% "))
    return (
        called if len(called) == width and (names.names_ends(called) or table.request.wants(called)) else []
    )


def _find_dialect(source: Source, lines: list[str], is_node: IsNode) -> Dialect:
    request, lists = source.request, source.request.kind == "hypergraph" and not source.request.columns
    lines = [line for line in lines if line.strip() and not starts_like_comment(line)] or list(
        filter(is_tagged, lines)
    )
    top = (list(filter(_SEVERAL.search, lines)) or lines)[:_FEWEST_LINES]
    delimiter = find_delimiter(top, 0.1 if lists else 0.5)
    if request.format in _DELIMITERS and not (request.format == "csv" and delimiter in ";|"):
        delimiter = _DELIMITERS[request.format]
    if lists and any(items_in(line.strip()) for line in top):
        delimiter = UNIT
    dialect = Dialect(request, delimiter, edges=request.kind != "hypergraph" and not is_node)
    if is_node and delimiter == BLANKS:
        dialect.spaced_names = any(len(line.split()) > 2 and is_node(line.rsplit(None, 1)[0]) for line in top)
    braced = [line for line in top if dialect.edges and re.search(r"""[\s,;|]"?\{(['"].*)?\}"?\s*$""", line)]
    if braced and all(len(dialect.split(line.partition("{")[0].rstrip(' \t,;|"'))) == 2 for line in braced):
        dialect.attributes = list(dict.fromkeys(chain.from_iterable(map(attributes_in, lines))))
    elif braced and (delimiter == BLANKS or braced[0].startswith("(")):
        raise request.error("NetworkX does not quote names that hold spaces: save the graph as GraphML")
    return dialect


class _TaggedLines:
    """Decides whether a line such as `#tea milk` is a comment, or starts with a name."""

    def __init__(self, dialect: Dialect, lines: list[str], is_node: IsNode) -> None:
        self.request, self.is_node, self.split = dialect.request, is_node, dialect.split
        self.lists = self.request.kind == "hypergraph"  # so that a row may have any width
        numbers = [at for at, line in enumerate(lines, 1) if line.strip() and not starts_like_comment(line)]
        rows = [self.split(lines[at - 1]) for at in numbers]
        self.first_row, self.width = min(numbers, default=0), len(rows[-1]) if rows else 0
        tagged = list(filter(self.like_row, map(self.split, filter(is_tagged, lines))))
        self.cells, self.tags = set(chain.from_iterable(rows)), Counter(cells[0] for cells in tagged)
        self.worded = len(tagged) > len(rows) or not (rows and is_number(rows[-1][0] or "0"))
        heads = [row for row in rows + tagged if row[1:] and is_tagged(row[1]) and row[1] not in MISSING]
        self.are_nodes = not self.lists and (len(heads) > 1 or any(row in rows for row in heads))
        self.under_header = dialect.delimiter in ",;" and names.names_ends(rows[0] if rows else [])

    def like_row(self, cells: list[str]) -> bool:
        fits = self.lists or (len(cells) > 1 and self.width in (0, len(cells)))
        return fits and not names.names_ends([cell.lstrip("#%") for cell in cells])

    def is_comment(self, number: int, line: str) -> bool:
        if not is_tagged(line) or self.request.comments is not None:
            return not is_tagged(line) or bool(self.request.comments)
        first, *rest = cells = self.split(line)
        if first in MISSING or self.is_node:
            return not (first in MISSING or (self.is_node and self.is_node(first)))
        if not self.like_row(cells) or first[1:] in self.cells:  # the latter is a row that was commented out
            return True
        among_names = self.worded and number > self.first_row
        if self.are_nodes or (self.under_header and among_names):
            return False
        known = sum(self.tags[cell] > 1 or (self.worded and cell in self.cells) for cell in cells)
        if among_names or 2 * known >= len(cells) or (self.lists and any(map(is_tagged, rest))):
            advice = "give --no-comments; if it starts a comment, give --comments"
            self.request.doubt(f"if {first[:40]!r} is a name, {advice}", number)
        return True


def _sample(source: Source) -> list[str]:
    """The first lines. Lines of one cell say nothing of the delimiter, so it goes on past them."""
    lines: list[str] = []
    filled, letters, several = 0, 0, False
    for line in source.preview():
        lines.append(line)
        if line and (line[0] not in "#%" or (len(lines) > SAMPLE_ROWS and is_tagged(line))):
            filled, letters = filled + 1, letters + len(line)
            several = several or bool(_SEVERAL.search(line))
        enough = several and (filled >= SAMPLE_ROWS or letters > 4 * SAMPLE_CELLS or _PAIR.fullmatch(line))
        too_long = letters > _MOST_LETTERS and filled > 2
        if too_long or (filled >= _FEWEST_LINES and (enough or not source.is_file)):
            break
    return lines
