"""Where a file's table starts: which of its first rows are titles, and which is the header."""

import re
from collections.abc import Callable
from itertools import combinations
from statistics import mode
from typing import NamedTuple

from kcover.data import column_names as names
from kcover.data.label_doubts import MISSING
from kcover.data.request import Request
from kcover.data.tables.column import Column, shape, yes_or_no
from kcover.data.text.numbers import is_number

MAX_TITLES = 10
_JUDGED_ROWS = 70
_JUDGED_COLUMNS = 100


class Row(NamedTuple):
    line: int
    cells: list[str]
    quoted: bool  # whether it starts with a quote or a blank, as the header that R or pandas writes may

    @property
    def filled(self) -> list[str]:
        """Up to the last cell that is not empty."""
        return "\0".join(self.cells).rstrip("\0").split("\0")


def find_heading(
    rows: list[Row], request: Request, is_node: Callable[[str], bool] | None
) -> tuple[Row | None, int]:
    """The header, if there is one, and how many rows come before the data."""
    if request.header is False or not rows:
        return None, 0
    top = _FirstRows(rows[:_JUDGED_ROWS], request, is_node)
    start, headers = top.titles_above_gap(), list[int]()
    while start < min(MAX_TITLES, len(rows)):
        if top.is_second_header(start, headers[-1]) if headers else top.is_header(start):
            headers.append(start)
        elif headers or not top.is_title(start):
            break
        start += 1
    if request.header and not headers and start < len(rows):
        headers, start = [start], start + 1
    if not headers:
        return None, start
    named = [at for at in headers if not rows[at].cells[0].startswith("{")] or headers  # not Qualtrics' JSON
    best = max(named, key=lambda at: (top.score(at), len(set(rows[at].filled)), -at if top.score(at) else at))
    return rows[best]._replace(cells=top.with_corner(best, start)), start


class _FirstRows:
    """Each is judged against the `body`: the columns of the rows that lie below any titles."""

    def __init__(self, rows: list[Row], request: Request, is_node: Callable[[str], bool] | None) -> None:
        self.rows, self.request, self.of_nodes = rows, request, is_node is not None
        self.is_node = is_node or (lambda cell: False)
        self.lists = request.kind == "hypergraph" and not request.columns  # a row may have any length
        body = rows[min(MAX_TITLES, len(rows) // 2) :]
        self.width = mode(len(row.filled) for row in reversed(body))
        self.padded = mode(len(row.cells) for row in reversed(body))  # with the empty cells at the end
        self.body = [
            Column(at, [row.cells for row in body]) for at in range(min(self.padded, _JUDGED_COLUMNS))
        ]
        self.numeric = [each for each in self.body if each.numeric and 2 * len(each.cells) > len(body)]
        self.boolean = [each for each in self.body if each.boolean and each.values - {"x", "y", "n"}]

    def below(self, at: int, columns: int = _JUDGED_COLUMNS) -> set[str]:
        return {cell for row in self.rows[at + 1 :] for cell in row.cells[:columns] if cell}

    def over(self, cells: list[str], columns: list[Column]) -> list[str]:
        """Those of a row's cells that stand above these columns."""
        return [cells[each.index] for each in columns if each.index < len(cells) and cells[each.index]]

    def score(self, at: int) -> int:
        """How surely its words head columns: 0, 1 or 2."""
        cells = list(filter(None, self.rows[at].cells[:_JUDGED_COLUMNS]))
        if names.names_ends(cells) or self.request.wants(cells):
            return 2
        paired = any(
            a[1:] and not is_number(a) and names.are_paired(a, b) for a, b in combinations(cells[:3], 2)
        )
        headings = sum(len(cell) < 30 and names.is_heading(cell) for cell in cells)
        return int(paired or (headings > 1 and 3 * headings >= 2 * len(cells)))

    def with_corner(self, at: int, start: int) -> list[str]:
        """R's `write.table` starts each row with a name of its own, and leaves that out of the header."""
        row, rows = self.rows[at], [later.cells for later in self.rows[start:]]
        like_r = row.quoted or names.are_defaults(row.cells) or len(self.boolean) > 1
        short = len(row.cells) > 1 and set(map(len, rows)) == {len(row.cells) + 1}
        return ["", *row.filled] if like_r and short and Column(0, rows).distinct else row.filled

    def titles_above_gap(self) -> int:
        """Rows of prose above an empty line, such as `Exported on,2024-05-01`."""
        rows = self.rows
        gaps = [at for at in range(1, len(rows) - 1) if rows[at].line > rows[at - 1].line + 1]
        for gap in reversed(gaps if max(gaps, default=0) <= MAX_TITLES else []):
            firsts = {next(filter(None, row.cells)) for row in rows[:gap]}
            if any(map(is_number, firsts)) or any(map(self.is_node, firsts)) or firsts & self.below(gap - 1):
                continue
            prose = all(len(row.filled) != self.width and " " in " ".join(row.filled) for row in rows[:gap])
            few = not self.lists or len(rows) > 3 * gap
            if self.is_header(gap) or (prose and few and not any(map(self.is_header, range(gap)))):
                return gap
        return 0

    def is_title(self, at: int) -> bool:
        cells, last = self.rows[at].filled, len(self.rows) - 1
        if at == last or self.is_node(cells[0]) or all(map(is_number, filter(None, cells[:2]))):
            return False
        if any(self.score(row) and self.is_header(row) for row in range(at + 1, min(MAX_TITLES, last))):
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
        cells = self.with_corner(at, at + 1)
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
            lone_name = names.is_member(cells[0]) or names.is_hyperedge(cells[0])
            if self.lists and len(cells) == self.width == 2:  # one column, saved with its row names
                return self.body[0].is_serial or (self.body[0].distinct and self.rows[at].quoted)
            return self.lists and self.width == 1 and lone_name and cells[0] not in below
        return self.differs_from_body(at, cells, below, by_words)

    def differs_from_body(self, at: int, cells: list[str], below: set[str], by_words: bool) -> bool:
        """Whether its cells are of other kinds than those below. If that does not show, its words decide."""
        later, names_rows = [row.cells for row in self.rows[at + 1 :]], names.is_row_id(cells[0])
        no_answers = [
            yes_or_no(cell) is None and cell not in MISSING for cell in self.over(cells, self.boolean)
        ]
        no_numbers = [not is_number(cell) and cell not in MISSING for cell in self.over(cells, self.numeric)]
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
        over = self.over(cells, self.numeric + self.boolean)
        units = over and not any(is_number(c) or c in MISSING or yes_or_no(c) is not None for c in over)
        rest = all(names.is_heading(cell) or not cell[:1].isalnum() for cell in cells if cell not in over)
        return bool(units and (rest or over[2:])) or (
            self.score(at) > self.score(first) and self.is_header(at)
        )

    def heads_nodes(self, at: int, cells: list[str]) -> bool:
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
