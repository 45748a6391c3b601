"""A table, and its forms as CSV, Markdown and HTML. Whatever a cell holds stays text in each."""

import html
import math
import re
from dataclasses import dataclass, field
from enum import Enum, auto
from functools import cached_property
from numbers import Real
from typing import Any, NamedTuple

import numpy as np
import pandas as pd


class Spread(NamedTuple):
    """A measurement over seeds. CSV gives it three columns; the other formats give it one cell."""

    median: float
    low: float
    high: float


class Marked(NamedTuple):
    """A number, and the words that give it with its method. CSV has both; the other formats, the words."""

    value: float
    words: str


class Emphasis(Enum):
    NONE = auto()
    BEST = auto()
    LEVEL = auto()  # not surely behind the best


@dataclass(frozen=True)
class Fixed:
    """A number to so many decimals, perhaps a mean with its standard deviation."""

    value: float
    decimals: int
    deviation: float | None = None
    emphasis: Emphasis = Emphasis.NONE
    mark: str = ""

    @classmethod
    def below(cls, value: float, decimals: int) -> "Fixed":
        """A lower bound, which rounding must not raise."""
        return cls(float(np.floor(round(value * 10**decimals, 6))) / 10**decimals, decimals)

    @classmethod
    def above(cls, value: float, decimals: int) -> "Fixed":
        return cls(-cls.below(-value, decimals).value, decimals)

    def parts(self) -> list[str]:
        return [f"{each:,.{self.decimals}f}" for each in (self.value, self.deviation) if each is not None]

    def __str__(self) -> str:
        return "" if math.isnan(self.value) else " ± ".join(self.parts()) + self.mark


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

    @cached_property
    def headings(self) -> list[str]:
        """The columns that hold something."""
        every = dict.fromkeys(heading for row in self.rows for heading in row)
        return [heading for heading in every if any(text(row.get(heading)) for row in self.rows)]

    def holds(self, heading: str, kind: Any) -> bool:
        return any(isinstance(row.get(heading), kind) and text(row[heading]) for row in self.rows)

    def numeric(self) -> list[bool]:
        return [self.holds(heading, Real | Spread | Fixed) for heading in self.headings]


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
    if isinstance(cell, Marked):
        return cell.words
    if isinstance(cell, str | Fixed | Badge):
        return " ".join(str(cell).split())
    if pd.isna(cell):
        return ""
    return number(float(cell)) if isinstance(cell, Real) else str(cell)


def frame(table: Table) -> pd.DataFrame:
    """For CSV: numbers in full, each in a column of its own."""

    def plain(cell: Any) -> Any:
        if isinstance(cell, float) and math.isfinite(cell):
            return int(cell) if cell.is_integer() else float(f"{cell:.7g}")
        return str(cell) if isinstance(cell, Badge) else cell

    deviations = any(
        getattr(cell, "deviation", None) is not None for row in table.rows for cell in row.values()
    )
    columns = {}
    for heading in table.headings:
        cells = [row.get(heading) for row in table.rows]
        if table.holds(heading, Spread):
            for part, suffix in enumerate(["", ", least", ", greatest"]):
                columns[heading + suffix] = [plain(cell[part]) if cell else None for cell in cells]
        elif table.holds(heading, Fixed):
            columns[heading] = [plain(cell.value) if isinstance(cell, Fixed) else None for cell in cells]
            if deviations:
                columns[f"{heading}, deviation"] = [plain(getattr(cell, "deviation", None)) for cell in cells]
        elif table.holds(heading, Marked):
            columns[heading] = [plain(cell.value) if cell else None for cell in cells]
            columns[f"{heading}, in words"] = [text(cell) for cell in cells]
        else:
            columns[heading] = [plain(cell) for cell in cells]
    return pd.DataFrame(columns, dtype=object)


def markdown_text(words: str) -> str:
    return re.sub(r"[\\`*_\[\]<>|$~&#]", r"\\\g<0>", text(words))


def markdown_grid(table: Table) -> str:
    def cell(value: Any) -> str:
        words = markdown_text(value)
        emphasis = Emphasis.BEST if isinstance(value, Badge) else getattr(value, "emphasis", None)
        return {Emphasis.BEST: f"**{words}**", Emphasis.LEVEL: f"*{words}*"}.get(emphasis, words)  # type: ignore[arg-type]

    headings = table.headings
    rows: list[list[Any]] = [headings, *([row.get(heading) for heading in headings] for row in table.rows)]
    head, *body = (f"| {' | '.join(map(cell, row))} |" for row in rows)
    rule = "|" + "".join("--:|" if numeric else "---|" for numeric in table.numeric())
    return "\n".join([head, rule, *body])


def markdown(table: Table) -> str:
    parts = [f"# {markdown_text(table.title)}", markdown_grid(table), *map(markdown_text, table.notes)]
    return "\n\n".join(parts) + "\n"


def html_grid(table: Table) -> str:
    headings = table.headings
    classes = [' class="number"' if numeric else "" for numeric in table.numeric()]

    def cell(value: Any) -> str:
        words = html.escape(text(value))
        if isinstance(value, Fixed) and value.emphasis is not Emphasis.NONE:
            return f"<b>{words}</b>" if value.emphasis is Emphasis.BEST else f"<i>{words}</i>"
        return f'<span class="badge {value.tone}">{words}</span>' if isinstance(value, Badge) else words

    def row(values: list[Any], tag: str) -> str:
        pairs = zip(classes, values, strict=True)
        return f"<tr>{''.join(f'<{tag}{kind}>{cell(value)}</{tag}>' for kind, value in pairs)}</tr>"

    body = (row([values.get(heading) for heading in headings], "td") for values in table.rows)
    return "\n".join(["<table>", row(headings, "th"), *body, "</table>"])
