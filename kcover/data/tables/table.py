"""What files and DataFrames have in common: a header, a sample of rows, and all rows in batches."""

import re
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from functools import cached_property
from itertools import chain, pairwise
from typing import Any

import numpy as np

from kcover.data.column_names import place_of
from kcover.data.graph import Labels
from kcover.data.node_numbering import to_integer
from kcover.data.request import Request
from kcover.data.text.numbers import is_number, to_number
from kcover.errors import unknown

MAX_COLUMNS = 1 << 14
SAMPLE_ROWS = 2000
SAMPLE_CELLS = 1 << 16

_YES = "1 true yes y x \u2713 \u2714 checked selected wahr vrai ja oui sí"
_NO = "0 false no n unchecked falsch faux nein non"
MARKS = dict.fromkeys(_YES.split(), True) | dict.fromkeys([*_NO.split(), "", "not selected"], False)
_DATE = re.compile(r"\d{4}[-/]\d\d[-/]\d\d.*|\d\d?[./-](\d\d?|[A-Z][a-z]{2})[./-]\d{4}.*")
_ITEM = re.compile(r"""'([^']*)'|"([^"]*)"|([^\s,'"][^,]*?)(?=\s*(?:,|$))""")


def mark_of(text: str) -> bool | None:
    """Whether a cell says yes or no; None if it says neither."""
    mark = MARKS.get(text.lower())
    return (
        {0.0: False, 1.0: True, None: None}.get(to_number(text)) if mark is None and text[0] in "01" else mark
    )


def shape(text: str) -> str:
    """`n12` and `n7` have one shape, and so have any two single letters. Other words have none."""
    return re.sub(r"\d+", "0", text) if re.search(r"\d", text) else "a" * (len(text) == 1)


def items_in(cell: str) -> list[str] | None:
    """The names in a list, tuple or set as Python, JSON or NumPy prints it; None for any other text."""
    if cell == "set()":
        return []
    if cell[:1] + cell[-1:] not in ("[]", "{}", "()") or cell[0] in re.sub(r"np\.\w+\(", "", cell[1:]):
        return None
    inner = re.sub(r"np\.\w+\(([^()]*)\)", r"\1", cell[1:-1])
    quoted = "'" in inner or '"' in inner
    return ["".join(item) for item in _ITEM.findall(inner)] if "," in inner or quoted else inner.split()


class Column:
    """A column's name and its first cells, as text. Its role is judged by these."""

    def __init__(self, index: int, name: str, cells: list[str], number: int) -> None:
        self.index, self.name, self.all_cells = index, name, cells
        self.cells = list(filter(None, cells))
        self.values = set(self.cells)
        self.number = number  # as the user counts
        self.title = f"column {name[:40]!r}" if name else f"column {number}"

    @property
    def distinct(self) -> bool:
        return len(self.values) == len(self.cells)

    @cached_property
    def integers(self) -> bool:
        return bool(self.cells) and all(to_integer(text) is not None for text in self.values)

    @cached_property
    def numeric(self) -> bool:
        """Whether most cells are numbers."""
        return 2 * sum(map(is_number, self.cells[:200])) > len(self.cells[:200])

    @cached_property
    def worded(self) -> bool:
        return bool(self.cells) and not any(map(is_number, self.values))

    @cached_property
    def dates(self) -> bool:
        return bool(self.cells) and all(map(_DATE.fullmatch, self.values))

    @cached_property
    def marks(self) -> bool:
        """Whether every cell says yes or no."""
        return all(mark_of(text) is not None for text in self.values)

    @property
    def yes_and_no(self) -> bool:
        return self.marks and len(set(map(mark_of, set(self.all_cells)))) == 2

    @cached_property
    def numbers(self) -> list[float]:
        """The distinct ones."""
        return [number for number in map(to_number, self.values) if number is not None]

    @cached_property
    def counts_rows(self) -> bool:
        if not (self.distinct and self.integers and len(self.cells) == len(self.all_cells) > 1):
            return False
        return all(b == (a or 0) + 1 for a, b in pairwise(map(to_integer, self.cells)))

    @cached_property
    def fractions(self) -> bool:
        return self.numeric and any(number % 1 for number in self.numbers)

    def follows(self, other: "Column") -> bool:
        """Whether it has one value for each of the other's, but for blanks."""
        pairs = {pair for pair in zip(other.all_cells, self.all_cells, strict=True) if pair[1]}
        return len(pairs) == len(dict(pairs))

    def shares(self, other: "Column") -> float:
        """The share of the fewer values that the other column has too."""
        return len(self.values & other.values) / max(1, min(len(self.values), len(other.values)))


class Cells(ABC):
    """Cells of one batch. `rows[i]` is the row of cell i."""

    rows: np.ndarray

    def __len__(self) -> int:
        return len(self.rows)

    def __getitem__(self, at: int) -> Any:
        return self.take(slice(at, at + 1)).values()[0]

    @abstractmethod
    def take(self, which: np.ndarray | slice) -> "Cells": ...

    @abstractmethod
    def like(self, values: list[Any], rows: np.ndarray) -> "Cells":
        """Cells of the same kind of table, with these values."""

    @abstractmethod
    def values(self) -> list[Any]: ...

    @abstractmethod
    def blank(self) -> np.ndarray: ...

    @abstractmethod
    def numbers(self) -> np.ndarray:
        """NaN for a cell that is blank or no number."""

    @abstractmethod
    def distinct(self) -> tuple[list[str], np.ndarray]:
        """The distinct cells as text, and each cell's place among them."""

    def exploded(self, split: Callable[[Any], Sequence[Any]]) -> "Cells":
        """A cell for each item that a cell lists."""
        lists = [split(value) for value in self.values()]
        return self.like(list(chain.from_iterable(lists)), np.repeat(self.rows, list(map(len, lists))))


class Batch(ABC):
    """Consecutive rows, none of them empty."""

    table: "Table"

    @abstractmethod
    def lines(self) -> np.ndarray:
        """Each row's line in a file, or its position in a DataFrame."""

    def __len__(self) -> int:
        return len(self.lines())

    def place(self, row: int) -> int | str:
        return self.table.place_of(self.lines()[row])

    @abstractmethod
    def cells(self, *columns: Column) -> Cells:
        """Row by row."""

    @abstractmethod
    def all_cells(self, without: Sequence[Column]) -> Cells:
        """Those that are not blank, however long a row is."""

    def integer_pairs(self) -> np.ndarray | None:
        """All rows at once, if each is two small integers and there is a quick way to read them."""
        return None

    def check_widths(self, fewest: int, most: int, advice: str) -> None:  # noqa: B027
        """Refuse a row with too few cells, or too many."""


class Numbering(ABC):
    """Gives cells their codes as the batches pass, and codes their nodes once all labels are known."""

    @abstractmethod
    def add(self, cells: Cells, batch: Batch) -> np.ndarray: ...

    @abstractmethod
    def labels(self, what: str = "nodes", mixed: bool = False) -> Labels:
        """Raises any doubt about them. `mixed` says that words are expected among numbers."""

    @abstractmethod
    def nodes(self, codes: np.ndarray) -> np.ndarray:
        """The codes may be overwritten."""

    def add_integers(self, codes: np.ndarray) -> np.ndarray:
        """For what `Batch.integer_pairs` gives."""
        raise NotImplementedError


class Table(ABC):
    request: Request
    format: str
    header: list[Any]  # empty if there is none
    rows: list[list[str]]  # the first ones, as text
    comments: Sequence[str] = ()  # those above the first row
    header_line: int | None = None
    first_line: int | None = None  # of a file's first row
    index_columns = 0  # leading columns that hold a DataFrame's index, which the user does not count

    @abstractmethod
    def batches(self) -> Iterator[Batch]:
        """All rows, once."""

    @abstractmethod
    def numbering(self) -> Numbering: ...

    @abstractmethod
    def number_header(self, columns: Sequence[Column]) -> tuple[Labels, np.ndarray]:
        """The columns' names as labels, and the node of each."""

    @abstractmethod
    def row_names(self, values: list[Any]) -> Labels:
        """Cells as the names of hyperedges, which keep their order."""

    def place_of(self, line: int) -> int | str:
        """For a message."""
        return int(line)

    @cached_property
    def columns(self) -> list[Column]:
        """Without those that have neither a name nor a cell."""
        found = (self.column(at) for at in range(min(max(map(len, [self.header, *self.rows])), MAX_COLUMNS)))
        return [column for column in found if column.name or column.cells]

    def column(self, at: int) -> Column:
        name = str(self.header[at]) if at < len(self.header) else ""
        cells = [row[at] if at < len(row) else "" for row in self.rows]
        return Column(at, name, cells, at + 1 - self.index_columns)

    def check_width(self, advice: str) -> None:
        if (width := max(map(len, [self.header, *self.rows]))) > MAX_COLUMNS:
            raise self.request.error(f"{width:,} columns, above a table's limit of {MAX_COLUMNS:,}: {advice}")

    def chosen(self, choice: Any) -> Column:
        """The column that the user gave, by name or by number from 1."""
        width = max(map(len, [self.header, *self.rows])) - self.index_columns
        at = place_of(choice, self.header)
        if at is None and str(choice).isdecimal():
            if not 1 <= int(choice) <= width:
                raise self.request.error(f"there is no column {choice}: they count from 1 to {width}")
            at = int(choice) - 1 + self.index_columns
        if at is None and not self.header:
            raise self.request.error(
                f"column {choice!r} is named, but no header was found: give --header, or numbers"
            )
        if at is None:
            raise unknown("column", choice, map(str, self.header))
        return next((column for column in self.columns if column.index == at), None) or self.column(at)

    def check_first_row(self, columns: Sequence[Column], stands_apart: Callable[[], bool]) -> None:
        """Without a header, a first row whose names come nowhere else in the input may be one."""
        if self.header or self.header_line or not self.first_line or self.request.header is not None:
            return
        shapes = {shape(cell) for column in columns for cell in column.all_cells[1:200]} - {""}
        first = list(filter(None, (column.all_cells[0] for column in columns)))
        if (
            len(self.rows) > 1
            and not any(is_number(cell) or shape(cell) in shapes for cell in first)
            and stands_apart()
        ):
            self.request.doubt(
                "this line may be a heading: give --header if it is, or --no-header if it is data",
                self.first_line,
            )

    def lists_all_pairs(self, first: Column, second: Column) -> bool:
        """Whether nearly every value of the one is in a row with every value of the other."""
        pairs = set(zip(first.all_cells, second.all_cells, strict=True))
        sizes = len(first.values), len(second.values)
        return min(sizes) > 1 and len(pairs) >= 0.9 * (
            sizes[0] * sizes[1] - len(first.values & second.values)
        )


def is_total(row: list[str]) -> bool:
    """Whether it starts as a spreadsheet's row of totals does."""
    first = next(filter(None, row), "")
    return bool(re.fullmatch(r"(?i)(grand |sub)?totals?( [^,]*)?:?|sum|summe|gesamt", first))
