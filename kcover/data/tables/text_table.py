"""A table in a file. Its first lines settle the delimiter, comments, titles and header for all the rest."""

import re
from collections import Counter
from collections.abc import Callable, Collection, Iterator
from functools import cached_property
from itertools import chain, combinations, starmap
from statistics import mode
from typing import NamedTuple

import numpy as np

from kcover.data import column_names as names
from kcover.data.label_doubts import MISSING
from kcover.data.request import Request, first_true
from kcover.data.tables.table import SAMPLE_CELLS, SAMPLE_ROWS, Batch, Column, InputTable, trimmed
from kcover.data.text import scanner
from kcover.data.text.cells import Cells, is_number, items_in, numbers_in, offsets_of, shape, yes_or_no
from kcover.data.text.dialect import Dialect, find_delimiter, is_tagged, split_plain, starts_like_comment
from kcover.data.text.scanner import BLANKS, UNIT
from kcover.data.text.source import Source

_MAX_TITLES = 10
_JUDGED_ROWS = 70
_JUDGED_COLUMNS = 100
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

IsNode = Callable[[str], bool] | None  # given for a table with a row for each node of an input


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
            header, skipped = _FirstRows(rows[:_JUDGED_ROWS], request, is_node).heading()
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


class _Row(NamedTuple):
    line: int
    cells: list[str]
    quoted: bool  # whether it starts with a quote or a blank, as the header that R or pandas writes may

    @property
    def filled(self) -> list[str]:
        return trimmed(self.cells)


def _sample_rows(lines: list[str], dialect: Dialect) -> list[_Row]:
    """The cells of the lines that are not blank or comments."""
    chunks = [(1, "\n".join([*lines, ""]).encode())]
    if len(lines) >= _FEWEST_LINES:  # the file goes on, so the sample may end within a quote: this closes it
        chunks.append((0, b'"\n'))
    _, text, delimiter = next(dialect.bare_chunks(iter(chunks)))
    split = (split_plain(line, delimiter) for line in text.decode().split("\n")[: len(lines)])
    return [_Row(at + 1, cells, lines[at][0] in '" ') for at, cells in enumerate(split) if any(cells)]


class _FirstRows:
    """Tells titles and the header from data. Each row is judged against the `body`, which is below them.

    A file may start with titles, then a header, then further headers such as units. A row is a header if
    its words head columns (`score`), or its cells are of other kinds than the body's (`differs_from_body`).
    """

    def __init__(self, rows: list[_Row], request: Request, is_node: IsNode) -> None:
        self.rows, self.request, self.of_nodes = rows, request, is_node is not None
        self.is_node = is_node or (lambda cell: False)
        self.lists = request.kind == "hypergraph" and not request.columns  # a row may have any length
        body = rows[min(_MAX_TITLES, len(rows) // 2) :]
        self.width = mode(len(row.filled) for row in reversed(body))
        self.padded = mode(len(row.cells) for row in reversed(body))  # with the empty cells at the end
        cells = [row.cells for row in body]
        self.body = [Column(at, cells) for at in range(min(self.padded, _JUDGED_COLUMNS))]
        self.numeric = [each for each in self.body if each.numeric and 2 * len(each.cells) > len(body)]
        only_ticks = self.lists and set(chain(*cells)) <= {"x", "0", ""}
        like_names = set() if only_ticks else {"x", "y", "n"}
        self.boolean = [each for each in self.body if each.boolean and each.values - like_names]

    def heading(self) -> tuple[_Row | None, int]:
        """The header, if there is one, and how many rows come before the data."""
        rows, start, headers = self.rows, self.titles_above_gap(), list[int]()
        while start < min(_MAX_TITLES, len(rows)):
            if self.is_second_header(start, headers[-1]) if headers else self.is_header(start):
                headers.append(start)
            elif headers or not self.is_title(start):
                break
            start += 1
        if self.request.header and not headers and start < len(rows):
            headers, start = [start], start + 1
        if not headers:
            return None, start
        named = [at for at in headers if not rows[at].cells[0].startswith("{")]  # not Qualtrics' row of JSON
        best = max(named or headers, key=self.preference)
        return rows[best]._replace(cells=self.padded_for_row_names(best, start)), start

    def preference(self, at: int) -> tuple[int, ...]:
        """Among headers: the surest, then the fullest; then the first if its words tell, or else the last."""
        return self.score(at), len(set(self.rows[at].filled)), -at if self.score(at) else at

    def below(self, at: int, columns: int = _JUDGED_COLUMNS) -> set[str]:
        """The cells of the later rows, in so many columns."""
        return {cell for row in self.rows[at + 1 :] for cell in row.cells[:columns] if cell}

    def above(self, cells: list[str], columns: list[Column]) -> list[str]:
        """Those of a row's cells that stand above these columns."""
        return [cells[each.index] for each in columns if each.index < len(cells) and cells[each.index]]

    def score(self, at: int) -> int:
        """How surely its words head columns: 0, 1 or 2."""
        cells = list(filter(None, self.rows[at].cells[:_JUDGED_COLUMNS]))
        if names.names_ends(cells) or self.request.wants(cells):
            return 2
        pairs = [(a, b) for a, b in combinations(cells[:3], 2) if len(a) > 1 and not is_number(a)]
        headings = sum(len(cell) < 30 and names.is_heading(cell) for cell in cells)
        return int(any(starmap(names.are_paired, pairs)) or (headings > 1 and 3 * headings >= 2 * len(cells)))

    def padded_for_row_names(self, at: int, start: int) -> list[str]:
        """R's `write.table` starts each row with a name of its own, and leaves that out of the header."""
        row, rows = self.rows[at], [later.cells for later in self.rows[start:]]
        like_r = row.quoted or names.are_defaults(row.cells) or len(self.boolean) > 1
        short = len(row.cells) > 1 and set(map(len, rows)) == {len(row.cells) + 1}
        return ["", *row.filled] if like_r and short and Column(0, rows).distinct else row.filled

    def titles_above_gap(self) -> int:
        """Rows of prose above an empty line, such as `Exported on,2024-05-01`."""
        rows = self.rows
        gaps = [at for at in range(1, len(rows) - 1) if rows[at].line > rows[at - 1].line + 1]
        for gap in reversed(gaps if max(gaps, default=0) <= _MAX_TITLES else []):
            firsts = {next(filter(None, row.cells)) for row in rows[:gap]}
            if any(map(is_number, firsts)) or any(map(self.is_node, firsts)) or firsts & self.below(gap - 1):
                continue
            prose = all(len(row.filled) != self.width and " " in " ".join(row.filled) for row in rows[:gap])
            few = not self.lists or len(rows) > 3 * gap
            if self.is_header(gap) or (prose and few and not any(map(self.is_header, range(gap)))):
                return gap
        return 0

    def is_title(self, at: int) -> bool:
        """Whether it is unlike the data: above a sure header, words above numbers, or one lone cell."""
        cells, last = self.rows[at].filled, len(self.rows) - 1
        if at == last or self.is_node(cells[0]) or all(map(is_number, filter(None, cells[:2]))):
            return False
        if any(self.score(row) and self.is_header(row) for row in range(at + 1, min(_MAX_TITLES, last))):
            unlike_data = len(cells) == 1 or len(cells) != self.width or bool(re.search("[ :]", cells[0]))
            return unlike_data and cells[0] not in self.below(at, 1)
        if self.body[0].numeric and len(self.numeric) >= min(2, self.width):  # words above numbers
            text = " ".join(cells)
            prose = len(re.findall(r"[^\W\d]{2,}", text)) >= len(re.findall(r"\b\d+", text))
            misfit = self.lists or len(cells) != self.width or self.is_header(at + 1)
            return prose and misfit and not is_number(cells[0])
        lone = sum(map(bool, cells)) == 1 < self.width
        return lone and (self.is_header(at + 1) or (not self.lists and cells[-1] not in self.below(at)))

    def is_header(self, at: int) -> bool:
        """A short row is judged by its words alone. A full one is also compared with the rows below."""
        cells = self.padded_for_row_names(at, at + 1)
        if len(cells) < self.width and not (self.lists and len(cells) > 1 and self.padded != self.width):
            return len(cells) > 1 and bool(self.score(at)) and not any(map(is_number, cells))
        if self.of_nodes or self.request.wants(cells):
            return self.request.wants(cells) or self.heads_nodes(at, cells)
        below = self.below(at, _JUDGED_COLUMNS if self.lists else 2)
        numbered = {shape(cell) for cell in cells[:2] if cell[-1:].isdecimal() and not is_number(cell)}
        in_series = not numbered.isdisjoint(map(shape, below))  # v1 v2, above v2 v3
        by_words = not in_series and (self.score(at) > 0 or (self.lists and names.is_row_id(cells[0] or "?")))
        if not below or (names.names_ends(cells) and not in_series):
            return by_words
        if names.are_defaults(cells) and cells[0]:  # 0, 1 could be data; but pandas pads integers as floats
            unlike = any(cell.endswith(".0") for cell in below) or not all(c.numeric for c in self.body[:2])
            return not in_series and (cells[0] != "0" or unlike)
        if sum(map(bool, cells)) < 2:
            lone_name = names.is_called(cells[0], names.MEMBER, names.HYPEREDGE)
            if self.lists and len(cells) == self.width == 2:  # one column, saved with its row names
                return self.body[0].is_serial or (self.body[0].distinct and self.rows[at].quoted)
            return self.lists and self.width == 1 and lone_name and cells[0] not in below
        return self.differs_from_body(at, cells, below, by_words)

    def differs_from_body(self, at: int, cells: list[str], below: set[str], by_words: bool) -> bool:
        """Whether its cells are of other kinds than those below. If that does not show, its words decide."""
        later, names_rows = [row.cells for row in self.rows[at + 1 :]], names.is_row_id(cells[0])
        no_answers = [c not in MISSING and yes_or_no(c) is None for c in self.above(cells, self.boolean)]
        no_numbers = [c not in MISSING and not is_number(c) for c in self.above(cells, self.numeric)]
        corner = not cells[0] and len(cells) > 2 and all(row[0] for row in later)  # above the rows' names
        own_names = all(  # as in SurveyMonkey's exports, where a chosen answer repeats its column's name
            cell in ("", name) for row in later for cell, name in zip(row[1:], cells[1:], strict=False)
        )
        if self.lists and names_rows and own_names and len(cells) > 2:
            return True
        if corner or (len(self.boolean) > 1 and 2 * sum(no_answers) >= len(no_answers) > 0):
            return True
        if below.intersection(cells if self.lists else cells[:2]) and not (names_rows and self.numeric[1:]):
            return False
        if any(map(is_number, cells[:2])):
            return self.request.within is not None and names.is_heading(cells[0])
        if 2 * sum(no_numbers) >= len(no_numbers) > 0:
            return not self.lists or names_rows or len(set(map(len, later))) == 1
        return by_words or any(each.dates and not Column(each.index, [cells]).dates for each in self.body)

    def is_second_header(self, at: int, first: int) -> bool:
        """A row of units or of longer names, or the header itself below a title that is as wide."""
        cells = self.rows[at].filled
        if at == len(self.rows) - 1 or any(map(self.is_node, cells)):
            return False
        over = self.above(cells, self.numeric + self.boolean)
        units = over and not any(is_number(c) or c in MISSING or yes_or_no(c) is not None for c in over)
        rest = all(names.is_heading(cell) or not cell[:1].isalnum() for cell in cells if cell not in over)
        surer = self.score(at) > self.score(first)
        return bool(units and (rest or len(over) > 2)) or (surer and self.is_header(at))

    def heads_nodes(self, at: int, cells: list[str]) -> bool:
        """`is_header` for a table of costs or the like, where a row of data starts with a known node."""
        cells = [cell.strip('"') for cell in cells]  # a line that is one cell keeps its quotes
        if names.are_defaults(cells) and len(cells) > 1:
            return cells[0] != "0" or not self.is_node("0") or "0" in self.below(at, 1)
        if any(map(is_number, cells)) and cells[0]:
            return False
        known = list(map(self.is_node, cells))
        if any(names.is_heading(cell) and not shape(cell) for cell in cells) and not all(known):
            return not known[0] or all(map(names.is_heading, cells))
        mistyped = any(cells[-1:] == later.cells[1:2] for later in self.rows[at + 1 :])  # its value recurs
        return not (mistyped or any(known)) and (len(cells) > 1 or cells[0] in ("x", "V1"))  # as from R
