"""A table of the input: a header, a sample of its rows as text, and all rows in batches of arrays."""

import math
import re
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np

from kcover.data import column_names as names
from kcover.data.graph import Labels
from kcover.data.label_doubts import MISSING
from kcover.data.numbering import Numbered, Numbering, is_missing, number_each, number_names
from kcover.data.request import Request
from kcover.data.text.cells import (
    Cells,
    is_number,
    items_in,
    objects,
    offsets_of,
    shape,
    to_number,
    to_numbers,
    values_of,
    yes_or_no,
)
from kcover.errors import InputError, unknown

MAX_COLUMNS = 1 << 14
SAMPLE_ROWS = 2000
SAMPLE_CELLS = 1 << 16
SCALE = 12  # distinct answers to one question, at most
AS_SETS = "--format sets if a line lists a hyperedge's nodes"

_TOTAL = re.compile(r"(?i)(grand |sub)?totals?( [^,]*)?:?|sum|summe|gesamt")
_DATE = re.compile(r"\d{4}[-/]\d\d[-/]\d\d.*|\d\d?[./-](\d\d?|[A-Z][a-z]{2})[./-]\d{4}.*")


class Column:
    """Its name and its first cells, as text. Its role is judged by these."""

    def __init__(self, index: int, rows: list[list[str]], name: str = "", number: int = 0) -> None:
        self.index, self.name, self.number = index, name, number  # the number is as the user counts
        self.key, self.title = names.key(name), f"column {name[:40]!r}" if name else f"column {number}"
        self.all_cells = [row[index] if index < len(row) else "" for row in rows]
        self.cells = list(filter(None, self.all_cells))
        self.values = set(self.cells)
        self.distinct = len(self.values) == len(self.cells)
        self.numeric = 2 * sum(map(is_number, self.cells[:200])) > len(self.cells[:200])  # most cells are
        self.worded = bool(self.cells) and not (self.numeric or any(map(is_number, self.values)))  # none is
        self.dates = bool(self.cells) and all(map(_DATE.fullmatch, self.values))
        self.boolean = all(yes_or_no(text) is not None for text in self.values)  # every cell says yes or no
        self.yes_and_no = self.boolean and len(set(map(yes_or_no, set(self.all_cells)))) == 2

    @cached_property
    def numbers(self) -> list[float]:
        """The distinct ones, if most cells are numbers."""
        return [each for each in map(to_number, self.values) if each is not None] if self.numeric else []

    @cached_property
    def fractions(self) -> bool:
        return any(number % 1 for number in self.numbers)

    @property
    def integers(self) -> bool:
        return len(self.numbers) == len(self.values) > 0 and not self.fractions

    @cached_property
    def is_serial(self) -> bool:
        steps = (b == (a or 0) + 1 for a, b in pairwise(map(to_number, self.all_cells)))
        return len(self.cells) > 1 and self.integers and all(steps)

    @cached_property
    def like_ids(self) -> bool:
        """Whether it counts the rows, or has long integers that rise, as the numbers of receipts do."""
        long = len(self.cells) > 3 and len(self.cells[0]) > 3 and len(set(map(len, self.cells))) == 1
        return self.is_serial or (long and self.integers and all(a < b for a, b in pairwise(self.cells)))

    @cached_property
    def bracketed(self) -> bool:
        """Whether its cells are lists. Lists of one length may be labels, such as coordinates."""
        lists = list(map(items_in, self.cells)) if any(cell[0] in "[{(" for cell in self.cells[:50]) else []
        quoted = lists and any(re.match(r"""[\[{]['"]""", cell) for cell in self.cells)
        return bool(quoted) or (None not in lists and len({len(items or ()) for items in lists}) > 1)

    @property
    def gives_status(self) -> bool:
        """Whether it sorts the rows into a few kinds, of which only some may be meant."""
        kinds = self.values if 1 < len(set(self.all_cells)) <= SCALE and not self.fractions else set()
        worded = any(len(names.words(cell)) < 3 and names.has_word(cell, names.STATUS) for cell in kinds)
        return bool(kinds) and (worded or self.has_word(names.STATUS, names.EXISTS))

    def called(self, *patterns: str) -> bool:
        return names.is_called(self.name, *patterns)

    def has_word(self, *patterns: str) -> bool:
        return names.has_word(self.name, *patterns)

    def depends_on(self, other: "Column") -> bool:
        """Whether it has one value for each of the other's, but for blanks."""
        pairs = {pair for pair in zip(other.all_cells, self.all_cells, strict=True) if pair[1]}
        return len(pairs) == len(dict(pairs))

    def overlap(self, other: "Column") -> float:
        """The share of the fewer values that the other column has too."""
        return len(self.values & other.values) / max(1, min(len(self.values), len(other.values)))

    def crosses(self, other: "Column") -> bool:
        """Whether nearly each of its values is in a row with each of the other's."""
        pairs = set(zip(self.all_cells, other.all_cells, strict=True))
        possible = len(self.values) * len(other.values) - len(self.values & other.values)
        return min(len(self.values), len(other.values)) > 1 and len(pairs) >= 0.9 * possible

    def is_complete_with(self, other: "Column") -> bool:
        """Whether each two of the values in either column share a row, in one order at least."""
        pairs = {frozenset(pair) for pair in zip(self.all_cells, other.all_cells, strict=True)}
        return sum(len(pair) == 2 for pair in pairs) == math.comb(len(self.values | other.values), 2) > 3


def is_triangle(columns: list[Column]) -> bool:
    """Whether they are a square that is blank on one side of its diagonal, and filled on the other."""
    if not 2 < len(columns) == len(columns[0].all_cells):
        return False
    above = {bool(cell) for at, each in enumerate(columns) for cell in each.all_cells[:at]}
    below = {bool(cell) for at, each in enumerate(columns) for cell in each.all_cells[at + 1 :]}
    return len(above) == len(below) == 1 and above != below


def trimmed(row: list[str]) -> list[str]:
    """Without the empty cells at its end."""
    return "\0".join(row).rstrip("\0").split("\0")


def columns_flag(*columns: Column) -> str:
    return "--columns " + ",".join(str(each.number) if each.number > 0 else each.name for each in columns)


class Batch:
    """Consecutive rows, from arrays that have "" for a missing cell. `TextBatch` has them from a file."""

    def __init__(self, arrays: list[np.ndarray], first: int = 0) -> None:
        self.arrays, self.lines = arrays, first + np.arange(len(arrays[0]))

    def labels(self, *columns: Column) -> Cells:
        """Row by row. Mixed types become objects, as NumPy would round large integers beside floats."""
        arrays = [self.arrays[column.index] for column in columns]
        alike = len({array.dtype for array in arrays}) == 1
        return np.column_stack(arrays if alike else [array.astype(object) for array in arrays]).ravel()

    def cells(self, *columns: Column) -> np.ndarray:
        """The same as an array, which is slower to number."""
        return values_of(self.labels(*columns))

    def numbers(self, *columns: Column) -> np.ndarray:
        """NaN for a cell that is blank or no number."""
        return to_numbers(self.cells(*columns))

    def members(self, without: Collection[int]) -> tuple[Cells, np.ndarray]:
        """The cells that are not blank, but for those of some columns; and the rows' offsets among them."""
        cells = self.cells(*(Column(at, []) for at in range(len(self.arrays)) if at not in without))
        return cells[cells != ""], offsets_of((cells != "").reshape(len(self.lines), -1).sum(axis=1))

    def last_row(self) -> tuple[list[str], int]:
        return [str(array[-1]) for array in self.arrays], self.lines[-1]

    def check_widths(self, fewest: int, most: int, advice: str) -> None:
        """Refuse a row with too few cells, or too many. Arrays have none."""

    def first_blank_row(self) -> int | None:
        """The line of a row that has only delimiters, and was skipped though others follow it."""
        return None


class InputTable:
    """This one is made of arrays. `TextTable` is made of a file."""

    lines: Sequence[int] = ()  # those of the first rows, in a file
    header_line: int | None = None
    comments: Sequence[str] = ()  # those above the first row
    is_csv = False  # whether commas or semicolons set the cells apart
    quoted: Collection[str] = MISSING  # the marks of a missing value that are names here
    index_columns = 0  # leading columns that hold a DataFrame's index, which the user does not count

    def __init__(self, request: Request, header: list[Any], arrays: list[np.ndarray], index: int = 0) -> None:
        self.request, self._arrays, self.index_columns = request, arrays, index
        for at, array in enumerate(arrays):
            if array.dtype.kind not in "biuf" or (array != array).any():
                arrays[at] = objects(list(map(self._cell, array.tolist())))
        size = min(SAMPLE_ROWS, max(40, SAMPLE_CELLS // len(arrays)))
        rows = zip(*(array[:size] for array in arrays), strict=True)
        self.set_sample(header, [list(map(str, row)) for row in rows])

    def _cell(self, value: Any) -> Any:
        """An array is a list, as is a frozen set of a hyperedge's nodes."""
        if isinstance(value, np.ndarray):
            return value.tolist()
        if isinstance(value, frozenset) and self.request.kind == "hypergraph":
            return set(value)
        return "" if is_missing(value) else value

    def set_sample(self, header: list[Any], rows: list[list[str]]) -> None:
        """The header is empty if there is none. Columns with neither a name nor a cell are left out."""
        self.header, self.rows, self.width = header, rows, max(map(len, [header, *rows]))
        columns = map(self.column, range(min(self.width, MAX_COLUMNS)))
        self.columns = [each for each in columns if each.name or each.cells]

    def read(self) -> Iterable[Batch]:
        return [Batch(self._arrays)]

    @property
    def first_line(self) -> int | None:
        """None unless it is a file."""
        return self.lines[0] if self.lines else None

    def column(self, at: int) -> Column:
        name = str(self.header[at]) if at < len(self.header) else ""
        return Column(at, self.rows, name, at + 1 - self.index_columns)

    def others(self, *taken: Column | None) -> list[Column]:
        return [column for column in self.columns if column not in taken]

    def batches(self, is_name: Callable[[str], bool] = lambda text: False) -> Iterator[Batch]:
        """All rows, once. A last row such as `Total,12` is a doubt, unless earlier rows start so too."""
        totals = any(_TOTAL.fullmatch(row[0]) for row in self.rows[:-1])
        for batch in self.read():
            cells, line = batch.last_row()
            first, *rest = [*filter(None, cells)] or [""]
            if _TOTAL.fullmatch(first) and all(map(is_number, rest)) and not (totals or is_name(first)):
                self.request.doubt_text("this looks like a row of totals: remove it", line)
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
        at, width = names.place_of(choice, self.header), self.width - self.index_columns
        if at is None and str(choice).isdecimal():
            if not 1 <= int(choice) <= width:
                raise self.request.error(f"there is no column {choice}: they count from 1 to {width}")
            at = int(choice) - 1 + self.index_columns
        if at is None and not self.header:
            raise self.request.error(f"{choice!r} names no column, as no header was found: give --header")
        if at is None:
            raise unknown("column", choice, map(str, self.header))
        return next((column for column in self.columns if column.index == at), None) or self.column(at)

    def labels(self, numbering: Numbering, what: str = "nodes", mixed: bool = False) -> Labels:
        """Those of the cells that were numbered, once all rows are read."""
        seen = [c for c in self.columns[:20] if c.name in numbering.others and not is_number(c.name)]
        if seen[1:] and any(each.values - {each.name} for each in seen):  # else an answer repeats its name
            line = numbering.others[seen[0].name]
            self.request.doubt_text("the header seems to be repeated here: remove it", line)
        return numbering.labels(self.quoted, what, mixed)

    def number_header(self, columns: Sequence[Column]) -> Numbered:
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


def check_is_pandas(obj: Any) -> None:
    if hasattr(obj, "columns") and not hasattr(obj, "iloc"):
        raise InputError(f"this {type(obj).__name__} is not of pandas: give its .to_pandas()")


def frame_table(frame: Any, request: Request, with_index: bool = False) -> InputTable:
    """A DataFrame's index leads the columns, as it does in a saved file, unless it only numbers the rows."""
    check_is_pandas(frame)
    header, index = frame.columns.tolist(), frame.index
    if len(set(header)) < len(header) or not header:
        raise request.error("each column of the table needs a name of its own")
    with_index |= bool(index.name) or index.dtype.kind not in "iu" or set(index[:99]) == set(header[:99])
    levels = [at for at, name in enumerate(index.names) if with_index and name not in header]
    arrays = [each.to_numpy() for each in [*map(index.get_level_values, levels), *map(frame.get, header)]]
    request.frame, index_names = frame, [index.names[at] or "" for at in levels]
    return InputTable(request, index_names + header, arrays, len(levels))
