"""Which of a file's first rows are titles, which is the header, and where the data starts."""

import re
from collections.abc import Callable
from itertools import chain, combinations, starmap
from statistics import mode
from typing import NamedTuple

from kcover.data import column_names as names
from kcover.data.label_doubts import MISSING
from kcover.data.request import Request
from kcover.data.tables.table import Column, trimmed
from kcover.data.text.cells import is_number, shape, yes_or_no

_MAX_TITLES = 10
_JUDGED_COLUMNS = 100

IsNode = Callable[[str], bool] | None  # given for a table with a row for each node of an input


class SampleRow(NamedTuple):
    line: int
    cells: list[str]
    quoted: bool  # whether it starts with a quote or a blank, as the header that R or pandas writes may

    @property
    def filled(self) -> list[str]:
        return trimmed(self.cells)


class FirstRows:
    """Tells titles and the header from data. Each row is judged against the `body`, which is below them.

    A file may start with titles, then a header, then further headers such as units. A row is a header if
    its words head columns (`score`), or its cells are of other kinds than the body's (`differs_from_body`).
    """

    def __init__(self, rows: list[SampleRow], request: Request, is_node: IsNode) -> None:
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

    def heading(self) -> tuple[SampleRow | None, int]:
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
