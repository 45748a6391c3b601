"""A header, a sample of rows as text, and all rows in batches of arrays."""

import re
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from kcover.data.column_names import place_of
from kcover.data.graph import Labels
from kcover.data.label_doubts import MISSING
from kcover.data.node_numbering import is_missing, number_each, number_names
from kcover.data.request import Request
from kcover.data.tables.column import Column, shape
from kcover.data.text.numbers import is_number, to_numbers
from kcover.data.text.scanner import texts_of
from kcover.errors import unknown

MAX_COLUMNS = 1 << 14
SAMPLE_ROWS = 2000
SAMPLE_CELLS = 1 << 16
AS_SETS = "--format sets if a line lists a hyperedge's nodes"
_TOTAL = re.compile(r"(?i)(grand |sub)?totals?( [^,]*)?:?|sum|summe|gesamt")

Cells = np.ndarray | tuple[np.ndarray, np.ndarray]  # values, or a text and their spans in it


def objects(values: Sequence[Any]) -> np.ndarray:
    """One-dimensional, even if the values are tuples."""
    return np.fromiter(values, object, len(values))


def values_of(cells: Cells) -> np.ndarray:
    return objects(texts_of(*cells)) if isinstance(cells, tuple) else cells


def as_text(value: Any) -> str:
    return "" if is_missing(value) else str(value)


def each_distinct(function: Callable[[str], Any], cells: np.ndarray) -> np.ndarray:
    """`function` of each cell's text, as a float. It is called once for each distinct cell."""
    values = cells.tolist()
    results = {value: function(as_text(value).strip()) for value in set(values)}
    return np.array(list(map(results.__getitem__, values)), float)


class Batch:
    """Consecutive rows, from arrays that have "" for a missing cell. `TextBatch` has them from a file."""

    def __init__(self, arrays: list[np.ndarray], place: Callable[[int], int | str]) -> None:
        self.arrays, self.lines, self.place_of = arrays, np.arange(len(arrays[0])), place

    def place(self, row: Any) -> int | str:
        """For a message."""
        return self.place_of(int(self.lines[row]))

    def cells(self, *columns: Column) -> np.ndarray:
        """Row by row. Mixed types become objects, as NumPy would round large integers beside floats."""
        arrays = [self.arrays[column.index] for column in columns]
        alike = len({array.dtype for array in arrays}) == 1
        return np.column_stack(arrays if alike else [array.astype(object) for array in arrays]).ravel()

    def labels(self, *columns: Column) -> Cells:
        """The same, in the form that is quickest to number."""
        return self.cells(*columns)

    def numbers(self, *columns: Column) -> np.ndarray:
        """NaN for a cell that is blank or no number."""
        return to_numbers(self.cells(*columns))

    def members(self, without: Collection[int]) -> tuple[Cells, np.ndarray]:
        """The cells that are not blank, but for those of some columns; and the row of each."""
        columns = [Column(at, []) for at in range(len(self.arrays)) if at not in without]
        cells = self.cells(*columns)
        return cells[cells != ""], np.flatnonzero(cells != "") // len(columns)

    def last_row(self) -> tuple[list[str], int]:
        return [as_text(array[-1]) for array in self.arrays], len(self.lines) - 1

    def check_widths(self, fewest: int, most: int, advice: str) -> None:
        """Refuse a row with too few cells, or too many. Arrays have none."""


@dataclass
class Table:
    request: Request
    format: str
    header: list[Any]  # empty if there is none
    rows: list[list[str]]  # the first ones
    read: Callable[[int], Iterable[Batch]]  # the rows from a line on
    lines: Sequence[int] = ()  # those of the first rows, in a file
    header_line: int | None = None
    comments: Sequence[str] = ()  # those above the first row
    quoted: Callable[[], Collection[str]] = lambda: MISSING  # which marks of a missing value are names here
    frame: Any = None  # the DataFrame, if it is one
    index_columns: int = 0  # leading columns that hold its index, which the user does not count

    @classmethod
    def of_arrays(cls, header: list[Any], arrays: list[np.ndarray], format: str, request: Request) -> "Table":
        for at, array in enumerate(arrays):
            if array.dtype.kind not in "biuf" or (array != array).any():
                arrays[at] = objects(["" if is_missing(cell) else cell for cell in array.tolist()])
        size = min(SAMPLE_ROWS, max(40, SAMPLE_CELLS // len(arrays)))
        rows = [list(map(str, row)) for row in zip(*(array[:size] for array in arrays), strict=True)]
        table = cls(request, format, header, rows, lambda _: [Batch(arrays, table.place_of)])
        return table

    @classmethod
    def of_frame(cls, frame: Any, request: Request, with_index: bool = False) -> "Table":
        """The index leads the columns, as it does in a saved file, unless it only numbers the rows."""
        header, index = frame.columns.tolist(), frame.index
        if len(set(header)) < len(header) or not header:
            raise request.error("each column of the table needs a name of its own")
        with_index |= bool(index.name) or index.dtype.kind not in "iu" or set(index[:99]) == set(header[:99])
        levels = [at for at, name in enumerate(index.names) if with_index and name not in header]
        arrays = [each.to_numpy() for each in [*map(index.get_level_values, levels), *map(frame.get, header)]]
        table = cls.of_arrays([*(index.names[at] or "" for at in levels), *header], arrays, "pandas", request)
        table.frame, table.index_columns = frame, len(levels)
        return table

    @property
    def first_line(self) -> int | None:
        """None unless it is a file."""
        return self.lines[0] if self.lines else None

    @cached_property
    def width(self) -> int:
        return max(map(len, [self.header, *self.rows]))

    @cached_property
    def columns(self) -> list[Column]:
        """Without those that have neither a name nor a cell."""
        return [
            each for each in map(self.column, range(min(self.width, MAX_COLUMNS))) if each.name or each.cells
        ]

    def column(self, at: int) -> Column:
        return Column(at, self.rows, "".join(map(str, self.header[at : at + 1])), at + 1 - self.index_columns)

    def others(self, *taken: Column | None) -> list[Column]:
        return [column for column in self.columns if column not in taken]

    def place_of(self, line: int) -> int | str:
        return int(line) if self.lines else f"row {line if self.frame is None else self.frame.index[line]}"

    def batches(self, is_name: Callable[[str], bool] = lambda text: False) -> Iterator[Batch]:
        """All rows, once. A row of totals is the last, and the only one that starts so."""
        totals = {row[0] for row in self.rows[:-1] if _TOTAL.fullmatch(row[0])}
        for batch in self.read(self.first_line or 0):
            cells, line = batch.last_row()
            first, *rest = [*filter(None, cells)] or [""]
            if _TOTAL.fullmatch(first) and all(map(is_number, rest)) and not (totals or is_name(first)):
                self.request.doubt_text("this looks like a row of totals: remove it", self.place_of(line))
            yield batch

    def choices(self) -> tuple[list[Column], Column | None]:
        """The columns that the user gave, by name or by number from 1, and the one for the weights."""
        request, chosen = self.request, list(map(self._chosen, self.request.columns or ()))
        if len({column.index for column in chosen}) < len(chosen):
            raise request.error("the choice of columns names one twice")
        named = request.find_weights(self.header, self.width) is not None
        weight = self._chosen(request.weights) if named else None
        if weight in chosen[:2]:
            raise request.error(f"{request.weights!r} cannot be both nodes and weights")
        return chosen, weight

    def _chosen(self, choice: Any) -> Column:
        at, width = place_of(choice, self.header), self.width - self.index_columns
        if at is None and str(choice).isdecimal():
            if not 1 <= int(choice) <= width:
                raise self.request.error(f"there is no column {choice}: they count from 1 to {width}")
            at = int(choice) - 1 + self.index_columns
        if at is None and not self.header:
            raise self.request.error(f"{choice!r} names no column, as no header was found: give --header")
        if at is None:
            raise unknown("column", choice, map(str, self.header))
        return next((column for column in self.columns if column.index == at), None) or self.column(at)

    def number_header(self, columns: Sequence[Column]) -> tuple[Labels, np.ndarray]:
        """For a matrix: the columns' names as labels, or else their places from 0; and the node of each."""
        called = [self.header[each.index] for each in columns if each.index < len(self.header)]
        if not (self.header and self.lines):
            return number_each(called or list(range(len(columns))), "columns")
        if len((numbered := number_names(called))[0]) < len(columns) or "" in called:
            raise self.request.error("each column of a matrix needs a name of its own", self.header_line)
        return numbered

    def check_width(self, advice: str) -> None:
        if self.width > MAX_COLUMNS:
            limit = f"above a table's limit of {MAX_COLUMNS:,}"
            raise self.request.error(f"{self.width:,} columns, {limit}: {advice}")

    def check_first_row(self, columns: Sequence[Column], is_isolated: Callable[[], bool]) -> None:
        """Without a header, a first row whose names come nowhere else in the input may be one."""
        if self.header or self.header_line or len(self.lines) < 2 or self.request.header is not None:
            return
        first = [column.all_cells[0] for column in columns]
        shapes = (shape(cell) or None for column in columns for cell in column.all_cells[1:200])
        if not any(map(is_number, first)) and set(map(shape, first)).isdisjoint(shapes) and is_isolated():
            advice = "give --header if it is, or --no-header if it is data"
            self.request.doubt(f"this line may be a heading: {advice}", self.first_line)
