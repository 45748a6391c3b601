"""A table whose columns are arrays: a DataFrame, or a NumPy array. Its labels keep their types."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from kcover.data.graph import Labels
from kcover.data.label_doubts import MISSING, check_labels
from kcover.data.node_numbering import is_missing, number_each, number_objects
from kcover.data.request import Request
from kcover.data.tables.table import (
    SAMPLE_CELLS,
    SAMPLE_ROWS,
    Batch,
    Cells,
    Column,
    Numbering,
    Table,
    is_total,
)
from kcover.data.text.numbers import to_numbers


def objects(values: Sequence[Any]) -> np.ndarray:
    """One-dimensional, even if the values are tuples."""
    return np.fromiter(values, object, len(values))


def as_text(value: Any) -> str:
    """As it would be saved."""
    return "" if is_missing(value) else str(value)


class ArrayCells(Cells):
    def __init__(self, array: np.ndarray, rows: np.ndarray) -> None:
        self.array, self.rows = array, rows

    def take(self, which: np.ndarray | slice) -> "ArrayCells":
        return ArrayCells(self.array[which], self.rows[which])

    def like(self, values: list[Any], rows: np.ndarray) -> "ArrayCells":
        return ArrayCells(objects(values), rows)

    def values(self) -> list[Any]:
        return self.array.tolist()

    def blank(self) -> np.ndarray:
        if self.array.dtype.kind in "biuf":
            return self.array != self.array
        return np.array(
            [not cell if isinstance(cell, str) else is_missing(cell) for cell in self.values()], bool
        )

    def numbers(self) -> np.ndarray:
        return to_numbers(self.array)

    def distinct(self) -> tuple[list[str], np.ndarray]:
        array = self.array if self.array.dtype.kind in "biuf" else np.array(list(map(as_text, self.values())))
        values, places = np.unique(array, return_inverse=True)
        return [as_text(value).strip() for value in values.tolist()], places


class _ObjectNumbering(Numbering):
    """A cell's code is its place among all cells that were added."""

    def __init__(self, request: Request) -> None:
        self._request, self._count = request, 0
        self._arrays: list[np.ndarray] = []

    def add(self, cells: Cells, batch: Batch) -> np.ndarray:
        assert isinstance(cells, ArrayCells)
        self._arrays.append(cells.array)
        self._count += len(cells)
        return np.arange(self._count - len(cells), self._count, dtype=np.int32)

    def labels(self, what: str = "nodes", mixed: bool = False) -> Labels:
        labels, self._nodes = number_objects(np.concatenate(_of_one_type(self._arrays)))
        check_labels(labels, self._request, what, quoted=MISSING, mixed=mixed)  # a frame has its own NaN
        return labels

    def nodes(self, codes: np.ndarray) -> np.ndarray:
        return self._nodes[codes]


class FrameTable(Table, Batch):
    """It is its own one batch."""

    def __init__(self, header: list[Any], arrays: list[np.ndarray], format: str, request: Request) -> None:
        self.header, self.arrays, self.format, self.request = header, arrays, format, request
        self.frame: Any = None
        self.table, self._lines = self, np.arange(len(arrays[0]))
        count = min(SAMPLE_ROWS, max(40, SAMPLE_CELLS // len(arrays)))
        self.rows = [list(map(as_text, row)) for row in zip(*(each[:count] for each in arrays), strict=True)]
        if not self.rows:
            raise request.error("the input has no nodes")

    @classmethod
    def of(cls, frame: Any, request: Request, with_index: bool = False) -> "FrameTable":
        """The index leads the columns, as it does in a saved file, unless it only numbers the rows."""
        header, index = frame.columns.tolist(), frame.index
        if len(set(header)) < len(header) or not header:
            raise request.error("each column of the table needs a name of its own")
        numbers_rows = (
            index.name is None and index.dtype.kind in "iu" and set(index[: len(header) + 1]) != set(header)
        )
        levels = [at for at, name in enumerate(index.names) if name is None or name not in header]
        levels = levels if with_index or not numbers_rows else []
        arrays = [index.get_level_values(at).to_numpy() for at in levels]
        arrays += [cells.to_numpy() for _, cells in frame.items()]
        table = cls([*(index.names[at] or "" for at in levels), *header], arrays, "pandas", request)
        table.frame, table.index_columns = frame, len(levels)
        return table

    def lines(self) -> np.ndarray:
        return self._lines

    def batches(self) -> Iterator[Batch]:
        last = [as_text(array[-1]) for array in self.arrays]
        if len(self) > 2 and is_total(last) and not any(map(is_total, self.rows[: len(self) - 1])):
            self.request.doubt_text("this looks like a row of totals: remove it", self.place(len(self) - 1))
        yield self

    def numbering(self) -> Numbering:
        return _ObjectNumbering(self.request)

    def number_header(self, columns: Sequence[Column]) -> tuple[Labels, np.ndarray]:
        return number_each([self.header[column.index] for column in columns], "columns")

    def row_names(self, values: list[Any]) -> Labels:
        return Labels(values)

    def place_of(self, line: int) -> str:
        return f"row {line if self.frame is None else self.frame.index[line]}"

    def cells(self, *columns: Column) -> ArrayCells:
        array = np.column_stack(_of_one_type([self.arrays[column.index] for column in columns])).ravel()
        return ArrayCells(array, np.repeat(np.arange(len(self)), len(columns)))

    def all_cells(self, without: Sequence[Column]) -> Cells:
        cells = self.cells(*(column for column in self.columns if column not in without))
        return cells.take(~cells.blank())


def _of_one_type(arrays: list[np.ndarray]) -> list[np.ndarray]:
    """NumPy's own choice would round large integers beside floats, and turn numbers beside text into text."""
    return (
        arrays if len({array.dtype for array in arrays}) == 1 else [array.astype(object) for array in arrays]
    )
