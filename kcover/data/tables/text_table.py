"""A table in a file. Its first lines settle the delimiter, the comments and the header for all the rest."""

import re
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from functools import cached_property
from itertools import chain

import numpy as np

from kcover.data import column_names as names
from kcover.data.graph import Labels
from kcover.data.label_doubts import MISSING, ROUNDED, ROUNDED_ADVICE, check_labels
from kcover.data.node_numbering import in_given_order, number_distinct
from kcover.data.store.build import owners
from kcover.data.tables.heading import Row, find_heading
from kcover.data.tables.table import (
    SAMPLE_CELLS,
    SAMPLE_ROWS,
    Batch,
    Cells,
    Column,
    Numbering,
    Table,
    is_total,
    items_in,
)
from kcover.data.text import scanner
from kcover.data.text.dialect import UNIT, Dialect, attributes_in, find_delimiter, is_marked, is_tagged
from kcover.data.text.label_codes import LabelCodes
from kcover.data.text.numbers import is_number, numbers_in
from kcover.data.text.scanner import BLANKS
from kcover.data.text.source import Source

DELIMITERS = {"csv": ",", "tsv": "\t"}
_FEWEST_LINES = 200  # of the sample, unless they are very long
_MOST_LETTERS = 1 << 22
_SEVERAL = re.compile(r"\S[\s,;|]+\S")


class TextCells(Cells):
    def __init__(
        self, text: np.ndarray, spans: np.ndarray, rows: np.ndarray, semicolons: bool = False
    ) -> None:
        self.text, self.spans, self.rows, self.semicolons = text, spans, rows, semicolons

    def take(self, which: np.ndarray | slice) -> "TextCells":
        return TextCells(self.text, self.spans[which], self.rows[which], self.semicolons)

    def like(self, values: list[str], rows: np.ndarray) -> "TextCells":
        split = scanner.split_lines("\n".join([*values, ""]).encode(), UNIT)
        return TextCells(split.text, split.spans[split.offsets[:-1]], rows)

    def values(self) -> list[str]:
        return scanner.texts_of(self.text, self.spans)

    def blank(self) -> np.ndarray:
        return self.spans[:, 0] == self.spans[:, 1]

    def numbers(self) -> np.ndarray:
        return numbers_in(self.text, self.spans, self.semicolons)

    def distinct(self) -> tuple[list[str], np.ndarray]:
        codes = LabelCodes(literals=0)
        places = ~codes.add(self.text, self.spans)
        return codes.texts(), places


class _TextBatch(Batch):
    def __init__(self, table: "TextTable", first: int, text: bytes, delimiter: str) -> None:
        self.table, self.first, self.text, self.delimiter = table, first, text, delimiter
        self._semicolons = table.dialect.delimiter == ";"

    @cached_property
    def _split(self) -> scanner.Split:
        return scanner.split_lines(self.text, self.delimiter)

    @cached_property
    def _lines(self) -> np.ndarray:
        """Each row's line in the batch."""
        return np.flatnonzero(self._split.filled)

    def __len__(self) -> int:
        return len(self._lines)

    def lines(self) -> np.ndarray:
        return self.first + self._lines

    def cells(self, *columns: Column) -> TextCells:
        split, indices = self._split, [column.index for column in columns]
        spans = np.empty((len(self), len(indices), 2), np.int32)
        starts, filled = split.offsets[self._lines], split.filled[self._lines]
        whole = split.spans.view(np.int64).ravel()  # a span at a time
        for at, index in enumerate(indices):
            spans.view(np.int64)[:, at, 0] = whole.take(starts + index, mode="clip") * (filled > index)
        return self._cells(spans.reshape(-1, 2), np.repeat(np.arange(len(self)), len(indices)))

    def all_cells(self, without: Sequence[Column]) -> TextCells:
        split = self._split
        lines, (starts, stops) = owners(np.diff(split.offsets)), split.spans.T
        keep = starts < stops
        for column in without:
            keep &= np.arange(len(lines)) != split.offsets[lines] + column.index
        if b"{}" in self.text or b"[]" in self.text:  # an empty hyperedge
            keep &= (stops != starts + 2) | ~np.isin(split.text[starts], list(b"[{"))
        rows = (np.cumsum(split.filled > 0) - 1)[lines]
        return self._cells(split.spans, rows) if keep.all() else self._cells(split.spans[keep], rows[keep])

    def integer_pairs(self) -> np.ndarray | None:
        return scanner.integer_pairs(self.text, self.delimiter)

    def check_widths(self, fewest: int, most: int, advice: str) -> None:
        sizes, filled = np.diff(self._split.offsets)[self._lines], self._split.filled[self._lines]
        if len(bad := np.flatnonzero((sizes < fewest) | (filled > most))):
            found, usual = (sizes[bad[0]], fewest) if sizes[bad[0]] < fewest else (filled[bad[0]], most)
            message = f"{found:,} column{'s' * int(found != 1)} where other lines have {usual}: {advice}"
            raise self.table.request.error(message, self.place(bad[0]))

    def _cells(self, spans: np.ndarray, rows: np.ndarray) -> TextCells:
        return TextCells(self._split.text, spans, rows, self._semicolons)


class _TextNumbering(Numbering):
    def __init__(self, table: "TextTable") -> None:
        self._table, self._codes, self._seen = table, LabelCodes(), 0
        self._lines = [np.empty(0, np.int64)]  # where each text came first

    def add(self, cells: Cells, batch: Batch) -> np.ndarray:
        assert isinstance(cells, TextCells)
        codes = self._codes.add(cells.text, cells.spans)
        if len(codes) and ~codes.min() >= self._seen:
            newest = np.maximum.accumulate(np.maximum(~codes, self._seen - 1))
            new = np.flatnonzero(np.diff(newest, prepend=self._seen - 1))
            self._lines.append(batch.lines()[cells.rows[new]])
            self._seen += len(new)
        return codes

    def add_integers(self, codes: np.ndarray) -> np.ndarray:
        return self._codes.add_literals(codes)

    def labels(self, what: str = "nodes", mixed: bool = False) -> Labels:
        table, labels = self._table, self._codes.labels()

        def line_of(label: str) -> int | None:
            texts = self._codes.texts()
            return int(np.concatenate(self._lines)[texts.index(label)]) if label in texts else None

        named = [
            name for name in table.header[:20] if isinstance(labels.values, list) and name in labels.values
        ]
        if len(named) > 1 and not any(map(is_number, named)):
            table.request.doubt_text("the header seems to be repeated here: remove it", line_of(named[0]))
        if isinstance(labels.values, np.ndarray):  # as numbers, rounded ids look sound
            for text in filter(ROUNDED.fullmatch, self._codes.texts()):
                table.request.doubt_text(f"{text!r} {ROUNDED_ADVICE}", line_of(text))
        quoted = table.dialect.quoted - table.dialect.unquoted
        check_labels(labels, table.request, what, place=line_of, quoted=quoted, mixed=mixed)
        return labels

    def nodes(self, codes: np.ndarray) -> np.ndarray:
        return self._codes.nodes(codes)


class TextTable(Table):
    def __init__(
        self, source: Source, is_node: Callable[[str], bool] | None = None, delimiter: str | None = None
    ) -> None:
        """`is_node` is given for a table with a row for each node of an input that has been read."""
        self.source, self.request, self._is_node = source, source.request, is_node
        request, lines = self.request, _sample(source)
        unmarked = [line for line in lines if line.strip(" \t,;") and not is_marked(line)]
        self.dialect = (
            Dialect(request, delimiter)
            if delimiter
            else self._find_dialect(unmarked or list(filter(is_tagged, lines)))
        )
        self._tags = _Tags(self, lines, is_node)
        self.dialect.is_comment = self._tags.is_comment
        rows = self._rows_of(lines)
        header, skipped = find_heading(rows, request, is_node)
        self.header, self.rows = header.filled if header else [], [row.cells for row in rows[skipped:]]
        self.lines = [row.line for row in rows[skipped:]]
        self.header_line = header.line if header else None
        self.first_line = self.lines[0] if self.lines else len(lines) + 1
        self.comments = [line.strip() for line in lines[: self.first_line - 1] if is_marked(line)]
        self.format = "csv" if self.dialect.delimiter in ",;" else "edgelist"
        for row in rows[:skipped]:
            role = "taken as the header" if row.line == self.header_line else "skipped as a title"
            request.notes.append(f"line {row.line} {role}; if it is data, give --no-header")
        if self.rows and self.header and self._names_no_columns():
            self.header = []
        self.header = self.header or self._names_from_elsewhere()

    def batches(self) -> Iterator[Batch]:
        assert self.first_line is not None
        for first, text, delimiter in self.dialect.plain(self.source.chunks(self.first_line)):
            batch = _TextBatch(self, first, text, delimiter)
            if text[:1].isalnum() or len(batch):
                self._check_total(batch)
                yield batch

    def take_first_row(self) -> Batch:
        """Take it out of the table. It can still be read as a batch of its own."""
        cells, line = self.rows.pop(0), self.lines.pop(0)
        self.first_line = line + 1
        vars(self).pop("columns", None)
        return _TextBatch(self, line, f"{UNIT.join(cells)}\n".encode(), UNIT)

    def numbering(self) -> Numbering:
        return _TextNumbering(self)

    def number_header(self, columns: Sequence[Column]) -> tuple[Labels, np.ndarray]:
        if (
            numbered := number_distinct(
                [("".join(self.header[each.index : each.index + 1])) for each in columns]
            )
        ) is None:
            raise self.request.error("each column of a matrix needs a name of its own", self.header_line)
        return numbered

    def row_names(self, values: list[str]) -> Labels:
        return in_given_order(values)

    def _names_no_columns(self) -> bool:
        """Whether the header is a heading above lists, or has names with spaces that blanks have split."""
        if self.request.kind == "hypergraph":
            return len(self.header) < max(map(len, self.rows)) and not any(
                map(names.is_heading, self.header[:2])
            )
        return (
            bool(self._is_node) and self.dialect.delimiter == BLANKS and len(self.header) > len(self.rows[-1])
        )

    def _check_total(self, batch: _TextBatch) -> None:
        """A row of totals is the last, and the only one that starts so."""
        end = batch.text.rstrip(b"\n ,;\t" + UNIT.encode())
        start = end.rfind(b"\n") + 1
        cells = end[start:].decode().replace("\t", batch.delimiter).split(batch.delimiter)
        if is_total(cells) and all(map(is_number, filter(None, cells[1:] if cells[0] else cells[2:]))):
            line = batch.first + end.count(b"\n")
            alone = not any(
                is_total(row) for at, row in zip(self.lines, self.rows, strict=True) if at != line
            )
            if alone and len(self.rows) > 1 and not (self._is_node and self._is_node(cells[0])):
                self.request.doubt_text("this looks like a row of totals: remove it", line)

    def _find_dialect(self, lines: list[str]) -> Dialect:
        request, edges = self.request, self.request.kind != "hypergraph" and self._is_node is None
        lists = request.kind == "hypergraph" and not request.columns
        several = list(filter(_SEVERAL.search, lines))[:_FEWEST_LINES]
        delimiter = find_delimiter(several or lines[:_FEWEST_LINES], 0.1 if lists else 0.5)
        if request.format in DELIMITERS and not (request.format == "csv" and delimiter in ";|"):
            delimiter = DELIMITERS[request.format]
        if lists and any(items_in(line.strip()) for line in lines[:_FEWEST_LINES]):
            delimiter = UNIT
        dialect = Dialect(request, delimiter, edges=edges)
        if self._is_node and delimiter == BLANKS:
            names = (line.rsplit(None, 1)[0].strip() for line in lines)
            dialect.spaced_names = any(" " in name and self._is_node(name) for name in names)
        if edges and any(
            re.search(r"""[\s,;|]"?\{(['"].*)?\}"?\s*$""", line) for line in lines[:_FEWEST_LINES]
        ):
            ends = [dialect.split(line.partition("{")[0].rstrip(' \t,;|"')) for line in lines if "{" in line]
            if all(len(cells) == 2 for cells in ends):
                dialect.attributes = list(dict.fromkeys(chain.from_iterable(map(attributes_in, lines))))
            elif delimiter == BLANKS or lines[0].startswith("("):
                raise request.error(
                    "NetworkX does not quote names that hold spaces: save the graph as GraphML"
                )
        return dialect

    def _rows_of(self, lines: list[str]) -> list[Row]:
        text = "\n".join([*lines, ""]).encode()
        closing = [(0, b'"\n')] if len(lines) >= _FEWEST_LINES else []  # the sample may end within a quote
        _, plain, delimiter = next(self.dialect.plain(iter([(1, text), *closing])))
        rows = []
        for number, (raw, line) in enumerate(zip(lines, plain.decode().split("\n"), strict=False), 1):
            cells = line.split() if delimiter == BLANKS else [cell.strip() for cell in line.split(delimiter)]
            if any(cells):
                rows.append(Row(number, cells, raw[0] in '" '))
        return rows

    def _names_from_elsewhere(self) -> list[str]:
        """NetworkX's attributes name their columns, and so may the last comment, as SNAP's does."""
        if self.dialect.attributes:
            return ["source", "target", *self.dialect.attributes]
        called = self.dialect.split(self.comments[-1].lstrip("#% ")) if self.comments and self.rows else []
        wanted = any(
            name in called
            for name in [self.request.weights, *(self.request.columns or ())]
            if isinstance(name, str) and not name.isdecimal()
        )
        return (
            called
            if called and len(called) == len(self.rows[-1]) and (names.names_ends(called) or wanted)
            else []
        )


class _Tags:
    """Decides whether a line such as `#tea milk` is a comment, or starts with a name."""

    def __init__(self, table: TextTable, lines: list[str], is_node: Callable[[str], bool] | None) -> None:
        self.request, self.is_node, self.split = table.request, is_node, table.dialect.split
        self.lists = self.request.kind == "hypergraph"  # so that a row may have any width
        numbers = [
            at for at, line in enumerate(lines[:_FEWEST_LINES], 1) if line.strip() and not is_marked(line)
        ]
        rows = [self.split(lines[at - 1]) for at in numbers]
        self.first_row, self.width = min(numbers, default=0), len(rows[-1]) if rows else 0
        tagged = list(filter(self.like_row, map(self.split, filter(is_tagged, lines[:_FEWEST_LINES]))))
        self.cells, self.tags = set(chain.from_iterable(rows)), Counter(cells[0] for cells in tagged)
        self.worded = len(tagged) > len(rows) or not (rows and is_number(rows[-1][0] or "0"))
        seconds = [
            [cell for cells in part for cell in cells[1:2] if is_tagged(cell) and cell not in MISSING]
            for part in (rows, tagged)
        ]
        self.are_nodes = not self.lists and (bool(seconds[0]) or len(seconds[1]) > 1)
        self.under_header = table.dialect.delimiter in ",;" and names.names_ends(rows[0] if rows else [])

    def like_row(self, cells: list[str]) -> bool:
        fits = self.lists or (len(cells) > 1 and self.width in (0, len(cells)))
        return fits and not names.names_ends([cell.lstrip("#%") for cell in cells])

    def is_comment(self, number: int, line: str) -> bool:
        if not is_tagged(line):
            return True
        if self.request.comments is not None:
            return self.request.comments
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
            self.request.doubt(
                f"if {first[:40]!r} is a name, give --no-comments; if it starts a comment, give --comments",
                number,
            )
        return True


def _sample(source: Source) -> list[str]:
    """The first lines. Lines of one cell say nothing of the delimiter, so it goes on past them."""
    lines: list[str] = []
    filled = letters = 0
    several = False
    for line in source.preview():
        lines.append(line)
        if line and line[0] not in "#%":
            filled, letters = filled + 1, letters + len(line)
            several = several or bool(_SEVERAL.search(line))
        elif is_tagged(line) and len(lines) > SAMPLE_ROWS:
            filled += 1
        enough = filled >= SAMPLE_ROWS or letters > 4 * SAMPLE_CELLS or not source.is_file
        if (filled >= _FEWEST_LINES and enough and (several or not source.is_file)) or (
            letters > _MOST_LETTERS and filled > 2
        ):
            break
    return lines
