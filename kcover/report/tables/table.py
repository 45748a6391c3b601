"""A table, and its forms as CSV and Markdown. Text in a cell is never taken for a formula or for markup."""

import csv
import io
import math
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from kcover.report.runs import Spread
from kcover.runtime.spreadsheet import escape


@dataclass(frozen=True)
class Fixed:
    """A number to so many decimals, perhaps a mean with its standard deviation."""

    value: float
    decimals: int
    deviation: float = math.nan
    best: bool = False
    level: bool = False  # not surely behind the best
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
        deviation = "" if math.isnan(self.deviation) else f" ± {self.deviation:,.{self.decimals}f}"
        test = "" if math.isnan(self.p) else " (p < 0.001)" if self.p < 0.001 else f" (p = {self.p:.2g})"
        return deviation + self.mark + test

    def __str__(self) -> str:
        return self.mean() and self.mean() + self.tail()


@dataclass(frozen=True)
class Badge:
    """Text that a page colours. `tone` is one of the classes of page.css."""

    words: str
    tone: str

    def __str__(self) -> str:
        return self.words


@dataclass(frozen=True)
class Table:
    title: str
    rows: list[dict[str, Any]]  # heading -> text, number, Spread, or None for an empty cell
    notes: list[str] = field(default_factory=list)
    levels: dict[str, tuple[str, ...]] = field(default_factory=dict)  # of a grid: each heading, in parts
    label: str = ""  # for LaTeX; by default tab:NAME
    width: str | None = None  # "column" or "page"; by default what it needs

    def extended(self, columns: Mapping[str, Iterable[Any]], notes: list[str]) -> "Table":
        """With further columns, each with a cell for every row."""
        cells = zip(self.rows, *columns.values(), strict=True)
        rows = [row | dict(zip(columns, more, strict=True)) for row, *more in cells]
        return replace(self, rows=rows, notes=notes)

    @cached_property
    def headings(self) -> list[str]:
        """The columns that hold something."""
        every = dict.fromkeys(heading for row in self.rows for heading in row)
        return [heading for heading in every if any(text(row.get(heading)) for row in self.rows)]

    def holds(self, heading: str, kind: Any) -> bool:
        return any(isinstance(row.get(heading), kind) and text(row[heading]) for row in self.rows)

    @cached_property
    def numeric(self) -> set[str]:
        return {heading for heading in self.headings if self.holds(heading, Real | Spread | Fixed)}


def number(value: float) -> str:
    """Three significant digits, or every whole digit; never an exponent."""
    if not math.isfinite(value):
        return str(value)
    if value == int(value) or abs(value) >= 100:
        return f"{value:,.0f}"
    if value == float(f"{value:.3g}"):  # a setting, such as 0.05
        return np.format_float_positional(value)
    return f"{value:.{2 - math.floor(math.log10(abs(value)))}f}"


def text(cell: Any) -> str:
    if isinstance(cell, Spread):
        median, low, high = map(number, cell)
        return median if low == high else f"{median} ({low}\N{EN DASH}{high})"
    if isinstance(cell, str | Fixed | Badge):
        return " ".join(str(cell).split())
    if pd.isna(cell):
        return ""
    return number(float(cell)) if isinstance(cell, Real) else str(cell)


def csv_text(table: Table) -> str:
    """Numbers in full, each in a column of its own."""

    def plain(cell: Any) -> Any:
        if isinstance(cell, float) and math.isfinite(cell):
            return int(cell) if cell.is_integer() else float(f"{cell:.7g}")
        return escape(str(cell)) if isinstance(cell, str | Badge) else None if pd.isna(cell) else cell

    every = [cell for row in table.rows for cell in row.values() if isinstance(cell, Fixed)]
    extras = [part for part in ("deviation", "p") if any(getattr(cell, part) >= 0 for cell in every)]
    columns = {}
    for heading in table.headings:
        cells = [row.get(heading) for row in table.rows]
        if table.holds(heading, Spread):
            parts = {"": "median", ", least": "low", ", greatest": "high"}
        elif table.holds(heading, Fixed):
            parts = {"": "value"} | {f", {part}": part for part in extras}
        else:
            parts, columns[heading] = {}, cells
        columns |= {
            heading + suffix: [getattr(cell, part, None) for cell in cells] for suffix, part in parts.items()
        }
    rows = [columns, *zip(*columns.values(), strict=True)]
    csv.writer(file := io.StringIO(), lineterminator="\n").writerows(map(plain, row) for row in rows)
    return file.getvalue()


def markdown_text(words: str) -> str:
    return re.sub(r"[\\`*_\[\]<>|$~&#]", r"\\\g<0>", text(words))


def markdown_grid(table: Table) -> str:
    def cell(value: Any) -> str:
        words = markdown_text(value)
        if isinstance(value, Badge) or getattr(value, "best", False):
            return f"**{words}**"
        return f"*{words}*" if getattr(value, "level", False) else words

    headings = table.headings
    rows: list[list[Any]] = [headings, *([row.get(heading) for heading in headings] for row in table.rows)]
    head, *body = (f"| {' | '.join(map(cell, row))} |" for row in rows)
    rule = "|" + "".join("--:|" if heading in table.numeric else "---|" for heading in headings)
    return "\n".join([head, rule, *body])


def markdown(table: Table) -> str:
    parts = [f"# {markdown_text(table.title)}", markdown_grid(table), *map(markdown_text, table.notes)]
    return "\n\n".join(parts) + "\n"
