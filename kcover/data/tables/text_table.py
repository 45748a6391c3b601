"""A table in a file. Its first lines settle the delimiter, comments, titles and header for all the rest."""

import re
from collections import Counter
from collections.abc import Collection, Iterator
from functools import cached_property
from itertools import chain

import numpy as np

from kcover.data import column_names as names
from kcover.data.label_doubts import MISSING
from kcover.data.request import first_true
from kcover.data.tables.first_rows import FirstRows, IsNode, SampleRow
from kcover.data.tables.table import SAMPLE_CELLS, SAMPLE_ROWS, Batch, Column, InputTable, trimmed
from kcover.data.text import scanner
from kcover.data.text.cells import Cells, is_number, items_in, numbers_in, offsets_of
from kcover.data.text.dialect import Dialect, find_delimiter, is_tagged, split_plain, starts_like_comment
from kcover.data.text.scanner import BLANKS, UNIT
from kcover.data.text.source import Source

_JUDGED_ROWS = 70
_DELIMITERS = {"csv": ",", "tsv": "\t"}
_FEWEST_LINES = 200  # of the sample, unless they are very long
_MOST_LETTERS = 1 << 22
_PAIR = re.compile(r"\d+\s\d+")  # the usual edge list, of which a few lines tell all
_SEVERAL = re.compile(r"\S[\s,;|]+\S")
_LIST_NAME = '^(?![ \t]*[#%])([^:,;|"\t\n]+:)(?:(?: |\t|\N{NO-BREAK SPACE})+|$)'  # as in `Route 1: a, b`
_ATTRIBUTE = re.compile(r"""['"]([^'"]+)['"]: *(?:np\.\w+\()?['"]?([^,})'"\n]*)""")

# For `Dialect.rewrites`, where blanks set the cells apart.
_REMARK = (b"#", rb'(?<=\S)[ \t]+#( [^"\n]*)?$', b"")
_SPACED_NAME = (b" ", rb'^[ \t]*(?!# )([^"\s][^"\n]* [^"\s]+)(?=[ \t]+\S+[ \t]*$)', rb'"\1"')  # and a value
_EDGE_REMARK = (b"#%", rb'^([ \t]*[^\s"#%]\S*[ \t]+[^\s"]+(?:[ \t]+[^\s"#%]\S*)*)[ \t]+[#%].*', rb"\1")
_EDGE_LIST = (b"[", rb"(?<=[ \t])\[[^\]\n]*\]", lambda found: b"".join(found[0].split()))  # is one cell


class TextBatch(Batch):
    """A chunk without quotes or comments. Its cells are integers if all that are asked for are, else text."""

    def __init__(self, first: int, text: bytes, delimiter: str, dialect: Dialect) -> None:
        self.first, self.text, self.delimiter, self.dialect = first, text, delimiter, dialect

    @cached_property
    def pairs(self) -> np.ndarray | None:
        return scanner.integer_pairs(self.text, self.delimiter)

    @cached_property
    def split(self) -> scanner.CellSpans:
        return scanner.split_lines(self.text, self.delimiter)

    @cached_property
    def lines(self) -> np.ndarray:  # type: ignore[override]
        return self.first + np.flatnonzero(self.split.filled)

    def labels(self, *columns: Column) -> Cells:
        if [column.index for column in columns] == [0, 1] and self.pairs is not None:
            return self.pairs
        return self._values(self._spans(columns))

    def numbers(self, *columns: Column) -> np.ndarray:
        return numbers_in(self.split.text, self._spans(columns), self.dialect.delimiter == ";")

    def members(self, without: Collection[int]) -> tuple[Cells, np.ndarray]:
        text, offsets, spans, filled = self.split
        keep = spans[:, 0] < spans[:, 1]
        for index in without:
            keep[offsets[:-1][filled > index] + index] = False
        if any(empty[:1] in self.text and empty in self.text for empty in (b"{}", b"[]")):
            keep &= (spans[:, 1] != spans[:, 0] + 2) | ~np.isin(text[spans[:, 0]], list(b"[{"))
        offsets = offsets[np.append(filled > 0, True)]
        if not keep.all():
            spans, offsets = spans.compress(keep, axis=0), offsets_of(keep)[offsets]
        return self._values(spans), offsets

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
        if (at := first_true((filled > 0) & ((sizes < fewest) | (filled > most)))) is not None:
            found, usual = (sizes[at], fewest) if sizes[at] < fewest else (filled[at], most)
            message = f"{found:,} columns where other lines have {usual}: {advice}"
            raise self.dialect.request.error(message, self.first + at)

    def first_blank_row(self) -> int | None:
        sizes, filled = np.diff(self.split.offsets), self.split.filled
        at = first_true(((filled == 0) & (sizes > 1))[: self.lines[-1] - self.first])
        return None if at is None else self.first + at

    def _spans(self, columns: tuple[Column, ...]) -> np.ndarray:
        """A cell past the end of its row is empty."""
        rows, indices = self.lines - self.first, np.array([column.index for column in columns])
        spans = self.split.spans.view(np.int64)  # a start and its stop move as one
        spans = spans.take(self.split.offsets[rows, None] + indices, mode="clip")
        return (spans * (indices < self.split.filled[rows, None])).view(np.int32).reshape(-1, 2)

    def _values(self, spans: np.ndarray) -> Cells:
        integers = scanner.plain_integers(self.split.text, spans)
        return (self.split.text, spans) if integers is None else integers


class TextTable(InputTable):
    """It looks ahead at a sample of the lines. `read` then starts again, from the first row of data."""

    def __init__(self, source: Source, is_node: IsNode = None, delimiter: str | None = None) -> None:
        self.request, self._source, self._is_node = source.request, source, is_node
        self._attributes: list[str] = []  # NetworkX's, each of which becomes a column
        request, lines = source.request, _sample(source)
        self._dialect = dialect = Dialect(request, delimiter) if delimiter else self._find_dialect(lines)
        dialect.is_comment = _TaggedLines(dialect, lines[:_FEWEST_LINES], is_node).is_comment
        rows, header, skipped = _sample_rows(lines, dialect), None, 0
        if rows and request.header is not False:
            header, skipped = FirstRows(rows[:_JUDGED_ROWS], request, is_node).heading()
        self.header_line = header.line if header else None
        for row in rows[:skipped]:
            role = "taken as the header" if row.line == self.header_line else "skipped as a title"
            request.notes.append(f"line {row.line} {role}; if it is data, give --no-header")
        self.lines, cells = [row.line for row in rows[skipped:]], [row.cells for row in rows[skipped:]]
        self.comments = list(map(str.strip, filter(starts_like_comment, lines[: (self.first_line or 1) - 1])))
        self.set_sample(self._column_names(header.filled if header else [], cells), cells)
        self.is_csv, self.quoted = dialect.delimiter in ",;", dialect.quoted
        request.read_as = request.format or ("csv" if self.is_csv else "edgelist")

    def read(self) -> Iterator[Batch]:
        for chunk in self._dialect.bare_chunks(self._source.chunks(self.first_line or 0)):
            batch = TextBatch(*chunk, self._dialect)
            if batch.text[:1].isalnum() or len(batch.lines):  # it has a row; the first test is the quicker
                yield batch

    def _find_dialect(self, sample: list[str]) -> Dialect:
        request, is_node = self.request, self._is_node
        lists = request.kind == "hypergraph" and not request.columns
        edges = request.kind != "hypergraph" and not is_node
        lines = [line for line in sample if line.strip() and not starts_like_comment(line)]
        lines = lines or list(filter(is_tagged, sample))
        top = (list(filter(_SEVERAL.search, lines)) or lines)[:_FEWEST_LINES]
        delimiter = find_delimiter(top, 0.1 if lists else 0.5)
        if request.format in _DELIMITERS and not (request.format == "csv" and delimiter in ";|"):
            delimiter = _DELIMITERS[request.format]
        if lists and any(items_in(line.strip()) for line in top):
            delimiter = UNIT
        dialect = Dialect(request, delimiter)
        named = lists and delimiter != UNIT and all(re.match(_LIST_NAME, line) for line in top)
        if named and (delimiter != BLANKS or any(not line.split()[0].endswith(":") for line in top)):
            dialect.rewrites.append((b":", _LIST_NAME.encode(), rb'"\1"' + delimiter.encode()))
        braced = [line for line in top if edges and re.search(r"""[\s,;|]"?\{(['"].*)?\}"?\s*$""", line)]
        ends = [dialect.split(line.partition("{")[0].rstrip(' \t,;|"')) for line in braced]
        if set(map(len, ends)) == {2}:
            found = _ATTRIBUTE.findall("\n".join(line.partition("{")[2] for line in lines))
            self._attributes = list(dict(found))
            dialect.rewrites.append((b"{", rb'"?\{.*\}"? *$', self._attributes_as_cells))
        elif braced and (delimiter == BLANKS or braced[0].startswith("(")):
            raise request.error("NetworkX does not quote names that hold spaces: save the graph as GraphML")
        if delimiter == BLANKS:
            dialect.rewrites += [_REMARK, _EDGE_REMARK, _EDGE_LIST] if edges else [_REMARK]
            if is_node and any(len(line.split()) > 2 and is_node(line.rsplit(None, 1)[0]) for line in top):
                dialect.rewrites.append(_SPACED_NAME)
        return dialect

    def _attributes_as_cells(self, braces: re.Match[bytes]) -> bytes:
        """NetworkX ends a line with the edge's attributes: `0 1 {'weight': 0.5}`."""
        found = dict(_ATTRIBUTE.findall(braces[0].decode().partition("{")[2]))
        values = (re.sub(r"[\s;|]", "_", found.get(name, "")) or "nan" for name in self._attributes)
        return self._dialect.delimiter.join(values).encode()

    def _column_names(self, header: list[str], rows: list[list[str]]) -> list[str]:
        """The header, if it matches the columns. Else NetworkX's attributes or a comment may name them."""
        if not rows:
            return header
        width = len(rows[-1])
        short = self.request.kind == "hypergraph" and len(header) < max(len(trimmed(row)) for row in rows)
        spaced = self._is_node and self._dialect.delimiter == BLANKS and len(header) > width
        if header and not spaced and (not short or any(map(names.is_heading, header[:2]))):
            return header
        if self._attributes:
            return ["source", "target", *self._attributes]
        called = self._dialect.split("".join(self.comments[-1:]).lstrip("#% "))
        fits = len(called) == width and (names.names_ends(called) or self.request.wants(called))
        return called if fits else []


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


def _sample_rows(lines: list[str], dialect: Dialect) -> list[SampleRow]:
    """The cells of the lines that are not blank or comments."""
    chunks = [(1, "\n".join([*lines, ""]).encode())]
    if len(lines) >= _FEWEST_LINES:  # the file goes on, so the sample may end within a quote: this closes it
        chunks.append((0, b'"\n'))
    _, text, delimiter = next(dialect.bare_chunks(iter(chunks)))
    split = (split_plain(line, delimiter) for line in text.decode().split("\n")[: len(lines)])
    return [SampleRow(at + 1, cells, lines[at][0] in '" ') for at, cells in enumerate(split) if any(cells)]
