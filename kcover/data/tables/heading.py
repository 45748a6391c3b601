"""Where a file's table starts: which of its first rows are titles, and which is the header."""

import re
from collections.abc import Callable
from itertools import combinations
from statistics import mode
from typing import NamedTuple

from kcover.data import column_names as names
from kcover.data.label_doubts import MISSING
from kcover.data.request import Request
from kcover.data.tables.table import Column, mark_of, shape
from kcover.data.text.numbers import is_number

MAX_TITLES = 10
_BODY_ROWS = 60
_BODY_COLUMNS = 100


class Row(NamedTuple):
    line: int
    cells: list[str]
    quoted: bool  # whether it starts with a quote or a blank, as the header that R or pandas writes may

    @property
    def filled(self) -> list[str]:
        """Up to the last cell that is not empty."""
        return self.cells[: next((end for end in range(len(self.cells), 0, -1) if self.cells[end - 1]), 0)]


def find_heading(
    rows: list[Row], request: Request, is_node: Callable[[str], bool] | None
) -> tuple[Row | None, int]:
    """The header, if there is one, and how many rows come before the data.

    `is_node` is given for a table with a row for each node of an input that has been read.
    """
    if request.header is False or not rows:
        return None, 0
    top = _Top(rows, request, is_node)
    start, headers = top.titles_above_gap(), list[int]()
    while start < min(MAX_TITLES, len(rows)):
        if top.is_header(start) if not headers else top.is_second_header(start, headers[-1]):
            headers.append(start)
        elif headers or not top.is_title(start):
            break
        start += 1
    if request.header and not headers and start < len(rows):
        headers, start = [start], start + 1
    if not headers:
        return None, start
    header = rows[max(headers, key=lambda at: (top.merit(at), -at if top.merit(at)[0] else at))]
    return header._replace(cells=["", *header.cells]) if top.lacks_corner(header, start) else header, start


class _Top:
    def __init__(self, rows: list[Row], request: Request, is_node: Callable[[str], bool] | None) -> None:
        self.rows, self.request, self.is_node = rows[: MAX_TITLES + _BODY_ROWS], request, is_node
        body = self.rows[min(MAX_TITLES, len(self.rows) // 2) :]
        self.width = mode(len(row.filled) for row in reversed(body))
        self.padded = mode(len(row.cells) for row in reversed(body))  # with the empty cells at the end
        self.lists = request.kind == "hypergraph" and not request.columns  # a row may have any length
        self.body = self.columns_of(body)
        self.numeric = [each for each in self.body if each.numeric and 2 * len(each.cells) > len(body)]
        self.marked = [
            each for each in self.body if each.marks and each.values and each.values - {"x", "y", "n"}
        ]
        wanted = [*(request.columns or ()), request.weights]
        self.wanted = {name.casefold() for name in wanted if isinstance(name, str) and not name.isdecimal()}

    def columns_of(self, rows: list[Row]) -> list[Column]:
        width = min(_BODY_COLUMNS, max((len(row.cells) for row in rows), default=0))
        return [
            Column(at, "", ["".join(row.cells[at : at + 1]) for row in rows], at + 1) for at in range(width)
        ]

    def below(self, at: int, columns: int = _BODY_COLUMNS) -> set[str]:
        return {cell for row in self.rows[at + 1 :] for cell in row.cells[:columns] if cell}

    def titles_above_gap(self) -> int:
        """Rows of prose above the one empty line, such as `Exported on,2024-05-01`."""
        rows = self.rows
        gaps = [at for at in range(1, len(rows) - 1) if rows[at].line > rows[at - 1].line + 1]
        if not gaps or gaps[-1] > MAX_TITLES:
            return 0
        for gap in reversed(gaps):
            firsts = [next(filter(None, row.cells)) for row in rows[:gap]]
            if any(
                is_number(cell) or self.names_node(cell) or cell in self.below(gap - 1) for cell in firsts
            ):
                continue
            prose = all(len(" ".join(row.cells).split()) > 1 for row in rows[:gap])
            narrow = all(len(row.filled) != self.width for row in rows[:gap]) and not any(
                map(self.is_header, range(gap))
            )
            if self.is_header(gap) or (prose and narrow and (not self.lists or len(rows) > 3 * gap)):
                return gap
        return 0

    def names_node(self, cell: str) -> bool:
        return self.is_node is not None and self.is_node(cell)

    def is_title(self, at: int) -> bool:
        cells = self.rows[at].filled
        worded = any(cell and not is_number(cell) for cell in cells[:2])
        if at == len(self.rows) - 1 or not worded or self.names_node(cells[0]):
            return False
        later = range(at + 1, min(MAX_TITLES, len(self.rows) - 1))
        if any(self.merit(row)[0] and self.is_header(row) for row in later):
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
        row = self.rows[at]
        cells = ["", *row.filled] if self.lacks_corner(row, at + 1) else row.filled
        ragged = self.lists and len(cells) > 1 and self.padded != self.width
        if len(cells) < min(self.width, self.padded) and not ragged:
            return len(cells) > 1 and bool(self.merit(at)[0]) and not any(map(is_number, cells))
        if self.wanted & {cell.casefold() for cell in cells}:
            return True
        if self.is_node is not None:
            return self.heads_nodes(at, cells)
        below = self.below(at, _BODY_COLUMNS if self.lists else 2)
        shapes = set(map(shape, below))
        in_series = any(
            cell[-1:].isdecimal() and not is_number(cell) and shape(cell) in shapes for cell in cells[:2]
        )
        by_words = not in_series and (
            self.merit(at)[0] > 0 or (self.lists and names.is_row_id(cells[0] or "?"))
        )
        if not below or (names.names_ends(cells) and not in_series):
            return by_words
        if names.are_defaults(cells):
            return self.numbers_columns(cells, below) and not in_series
        if sum(map(bool, cells)) < 2:
            lone_name = names.is_member(cells[0]) or names.is_hyperedge(cells[0])
            return self.lists and self.width == 1 and lone_name and cells[0] not in below
        return self.differs_from_body(at, cells, below, by_words)

    def numbers_columns(self, cells: list[str], below: set[str]) -> bool:
        """For V1, V2 from R, and for 0, 1 from pandas, which could also be data."""
        if not cells[0]:
            return len(cells) > 2
        floats = any(cell.endswith(".0") for cell in below)  # as pandas pads integers
        return cells[0] != "0" or floats or not all(column.numeric for column in self.body[:2])

    def differs_from_body(self, at: int, cells: list[str], below: set[str], by_words: bool) -> bool:
        """Whether its cells are of other kinds than those below. If that does not show, its words decide."""
        later = self.rows[at + 1 :]
        if not cells[0] and len(cells) > 2 and all(row.cells[0] for row in later):
            return True  # the corner above the rows' names
        if len(self.marked) > 1 and self.over_values(
            cells, self.marked, lambda cell: mark_of(cell) is not None
        ):
            return True
        names_rows = names.is_row_id(cells[0])
        if below.intersection(cells if self.lists else cells[:2]) and not (
            names_rows and len(self.numeric) > 1
        ):
            return False
        if self.request.within is not None and names.is_heading(cells[0]):
            return True
        if any(map(is_number, cells[:2])):
            return False
        if self.over_values(cells, self.numeric, is_number):
            return not self.lists or names_rows or len({len(row.cells) for row in later}) == 1
        own = self.columns_of([self.rows[at]])
        return by_words or any(
            column.dates and not mine.dates for column, mine in zip(self.body, own, strict=False)
        )

    def is_second_header(self, at: int, first: int) -> bool:
        """A row of units or of longer names, or the header itself below a title that is as wide."""
        cells = self.rows[at].filled
        if at == len(self.rows) - 1 or any(self.names_node(cell) for cell in cells):
            return False
        if self.merit(at)[0] > self.merit(first)[0] and self.is_header(at):
            return True
        over = [cells[each.index] for each in self.numeric + self.marked if each.index < len(cells)]
        if not any(over) or any(
            is_number(cell) or cell in MISSING or mark_of(cell or "?") is not None for cell in over
        ):
            return False
        rest = [cell for cell in cells if cell and cell not in over]
        return (
            all(names.is_heading(cell) or not cell[0].isalnum() or cell == "text" for cell in rest)
            or len(over) > 2
        )

    def heads_nodes(self, at: int, cells: list[str]) -> bool:
        if names.are_defaults(cells) and len(cells) > 1:
            return cells[0] != "0" or not self.names_node("0") or "0" in self.below(at, 1)
        if any(map(is_number, cells)) and cells[0]:
            return False
        if any(names.is_heading(cell) and not shape(cell) for cell in cells) and not all(
            map(self.names_node, cells)
        ):
            return not self.names_node(cells[0]) or all(map(names.is_heading, cells))
        recurs = any(
            cells[-1:] == later.cells[1:2] for later in self.rows[at + 1 :]
        )  # so its node is mistyped
        lone = len(cells) == 1 and cells[0] not in ("x", "V1")  # what R calls a lone column
        return not (recurs or lone or any(map(self.names_node, cells)))

    def over_values(self, cells: list[str], columns: list[Column], is_value: Callable[[str], bool]) -> bool:
        """Whether most of these columns have something other than a value in this row."""
        over = [cells[each.index] for each in columns if each.index < len(cells) and cells[each.index]]
        return 2 * sum(not is_value(cell) and cell not in MISSING for cell in over) >= len(over) > 0

    def merit(self, at: int) -> tuple[int, int]:
        """How surely its words head columns, and how many distinct ones it has."""
        cells = self.rows[at].filled[:_BODY_COLUMNS]
        named = list(filter(None, cells))
        paired = any(len(a) > 1 and names.are_paired(a, b) for a, b in combinations(cells[:3], 2))
        headings = sum(len(cell) < 30 and names.is_heading(cell) for cell in named)
        sure = names.names_ends(cells) or bool(self.wanted & {cell.casefold() for cell in cells})
        return 2 if sure else int(paired or (headings > 1 and 3 * headings >= 2 * len(named))), len(
            set(named)
        )

    def lacks_corner(self, header: Row, start: int) -> bool:
        """R's `write.table` starts each row with a name of its own, and leaves that out of the header."""
        rows = self.rows[start:]
        if (
            len(header.cells) != self.padded - 1
            or not rows
            or not (header.quoted or names.are_defaults(header.cells) or len(self.marked) > 1)
        ):
            return False
        first = self.columns_of(rows)[0]
        return len(header.cells) > 1 and first.distinct and all(len(row.cells) == self.padded for row in rows)
