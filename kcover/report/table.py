"""A table, and its forms as CSV and Markdown. Text in a cell is never taken for a formula or for markup."""

import csv
import io
import math
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from kcover.runtime.spreadsheet import escape


class Spread(NamedTuple):
    """A median with its range. CSV gives it three columns; the other formats give it one cell."""

    median: float
    low: float
    high: float

    def __str__(self) -> str:
        median, low, high = map(number, self)
        return median if low == high else f"{median} ({low}\N{EN DASH}{high})"


class Fixed(NamedTuple):
    """A number to so many decimals, perhaps a mean with its standard deviation."""

    value: float
    decimals: int
    deviation: float = math.nan
    bold: bool = False
    italic: bool = False
    mark: str = ""
    p: float = math.nan  # of a test against another entrant

    @classmethod
    def below(cls, value: float, decimals: int) -> "Fixed":
        """A lower bound, which rounding must not raise."""
        return cls(float(np.floor(round(value * 10**decimals, 6))) / 10**decimals, decimals)

    @classmethod
    def above(cls, value: float, decimals: int) -> "Fixed":
        return cls(-cls.below(-value, decimals).value, decimals)

    def mean(self) -> str:
        return "" if math.isnan(self.value) else f"{self.value:,.{self.decimals}f}"

    def tail(self) -> str:
        words = "" if math.isnan(self.deviation) else f" ± {self.deviation:,.{self.decimals}f}"
        if math.isnan(self.p):
            return words + self.mark
        return words + self.mark + (" (p < 0.001)" if self.p < 0.001 else f" (p = {self.p:.2g})")

    def __str__(self) -> str:
        return self.mean() + self.tail()


class Bold(str):
    """Text that a page sets in bold."""

    bold = True


@dataclass
class Table:
    title: str
    rows: list[dict[str, Any]]  # from heading to text, a number, one of the classes above, or None
    notes: list[str] = field(default_factory=list)
    levels: dict[str, tuple[str, ...]] = field(default_factory=dict)  # of a grid: each heading, in parts
    label: str = ""  # for LaTeX; by default tab:NAME
    width: str | None = None  # "column" or "page"; by default what it needs

    @cached_property
    def columns(self) -> dict[str, list[Any]]:
        """Those that hold something, by their headings."""
        headings = dict.fromkeys(heading for row in self.rows for heading in row)
        every = {heading: [row.get(heading) for row in self.rows] for heading in headings}
        return {heading: cells for heading, cells in every.items() if any(map(text, cells))}


def as_rows(columns: Mapping[str, Iterable[Any]]) -> list[dict[str, Any]]:
    return [dict(zip(columns, cells, strict=True)) for cells in zip(*columns.values(), strict=True)]


def is_numeric(cells: list[Any]) -> bool:
    return any(text(cell) for cell in cells if not isinstance(cell, str))


def number(value: float) -> str:
    """Three significant digits, or every whole digit; never an exponent."""
    if not math.isfinite(value):
        return "" if math.isnan(value) else str(value)
    if value == int(value) or abs(value) >= 100:
        return f"{value:,.0f}"
    if value == float(f"{value:.3g}"):  # a setting, such as 0.05
        return np.format_float_positional(value)
    return f"{value:.{2 - math.floor(math.log10(abs(value)))}f}"


def text(cell: Any) -> str:
    if isinstance(cell, str | Spread | Fixed):
        return " ".join(str(cell).split())
    return "" if cell is None else number(float(cell))


def csv_text(table: Table) -> str:
    """Numbers whole or to seven digits, each in a column of its own."""

    def plain(cell: Any) -> Any:
        if isinstance(cell, float) and math.isfinite(cell):
            return int(cell) if cell.is_integer() else float(f"{cell:.7g}")
        return escape(cell) if text(cell) else None

    means = [cell for row in table.rows for cell in row.values() if isinstance(cell, Fixed)]
    extras = {f", {part}": part for part in ("deviation", "p") if any(getattr(c, part) >= 0 for c in means)}
    parts = {Spread: {"": "median", ", least": "low", ", greatest": "high"}, Fixed: {"": "value", **extras}}
    columns = {}
    for heading, cells in table.columns.items():
        columns[heading] = cells
        for kind in parts.keys() & map(type, cells):
            columns |= {
                heading + end: [getattr(c, part, None) for c in cells] for end, part in parts[kind].items()
            }
    rows = [columns, *zip(*columns.values(), strict=True)]
    csv.writer(file := io.StringIO(), lineterminator="\n").writerows(map(plain, row) for row in rows)
    return file.getvalue()


def markdown_text(cell: Any) -> str:
    words = re.sub(r"[\\`*_\[\]<>|$~&#]", r"\\\g<0>", text(cell))
    if getattr(cell, "bold", False):
        return f"**{words}**"
    return f"*{words}*" if getattr(cell, "italic", False) else words


def markdown(table: Table, level: int = 1) -> str:
    """Under its title as a heading of this level, unless that is 0."""
    rows = [table.columns, *zip(*table.columns.values(), strict=True)]
    head, *body = (f"| {' | '.join(map(markdown_text, row))} |" for row in rows)
    rule = "|" + "".join("--:|" if is_numeric(cells) else "---|" for cells in table.columns.values())
    title = [f"{'#' * level} {markdown_text(table.title)}"] if level else []
    return "\n\n".join([*title, "\n".join([head, rule, *body]), markdown_text(" ".join(table.notes))]).strip()
