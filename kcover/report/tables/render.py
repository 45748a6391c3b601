"""One table as CSV, Markdown, LaTeX and HTML. Whatever a cell holds stays text in each."""

import html
import math
import re
from dataclasses import dataclass, field
from numbers import Real
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from kcover.runtime import atomic
from kcover.study.table import write_csv


class Spread(NamedTuple):
    """A measurement over seeds. CSV gives it three columns; the other formats give it one cell."""

    median: float
    low: float
    high: float


class Marked(NamedTuple):
    """A number, and the words that give it with its method. CSV has both; the other formats, the words."""

    value: float
    words: str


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

    @property
    def headings(self) -> list[str]:
        """The columns that hold something."""
        every = dict.fromkeys(heading for row in self.rows for heading in row)
        return [heading for heading in every if any(text(row.get(heading)) for row in self.rows)]

    def holds(self, heading: str, kind: Any) -> bool:
        return any(isinstance(row.get(heading), kind) and text(row[heading]) for row in self.rows)

    def cells(self) -> list[list[str]]:
        """The text of every cell, headings first."""
        headings = self.headings
        return [headings, *([text(row.get(heading)) for heading in headings] for row in self.rows)]

    def numeric(self) -> list[bool]:
        return [self.holds(heading, Real | Spread) for heading in self.headings]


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
    if pd.isna(cell):
        return ""
    return number(float(cell)) if isinstance(cell, Real) else " ".join(str(cell).split())


def write_table(table: Table, stem: Path) -> None:
    """Write STEM.csv, STEM.md and STEM.tex."""
    write_csv(_frame(table), stem.with_suffix(".csv"))
    atomic.write_text(stem.with_suffix(".md"), _markdown(table))
    atomic.write_text(stem.with_suffix(".tex"), _latex(table))


def _frame(table: Table) -> pd.DataFrame:
    def plain(cell: Any) -> Any:
        if isinstance(cell, float) and math.isfinite(cell):
            return int(cell) if cell.is_integer() else float(f"{cell:.7g}")
        return str(cell) if isinstance(cell, Badge) else cell

    columns = {}
    for heading in table.headings:
        cells = [row.get(heading) for row in table.rows]
        if table.holds(heading, Spread):
            for part, suffix in enumerate(["", ", least", ", greatest"]):
                columns[heading + suffix] = [plain(cell[part]) if cell else None for cell in cells]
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
        return f"**{words}**" if isinstance(value, Badge) else words

    headings = table.headings
    rows: list[list[Any]] = [headings, *([row.get(heading) for heading in headings] for row in table.rows)]
    head, *body = (f"| {' | '.join(map(cell, row))} |" for row in rows)
    rule = "|" + "".join("--:|" if numeric else "---|" for numeric in table.numeric())
    return "\n".join([head, rule, *body])


def _markdown(table: Table) -> str:
    parts = [f"# {markdown_text(table.title)}", *map(markdown_text, table.notes), markdown_grid(table)]
    return "\n\n".join(parts) + "\n"


_ROWS_ON_A_PAGE = 40
_LATEX = str.maketrans(
    {character: f"\\{character}" for character in "&%$#_{}"}
    | {character: f"{{{character}}}" for character in "[*"}  # after a row's \\ they would be its options
    | {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}"}
    | {"<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}"}
    | {'"': r'\texttt{"}', "`": r"\textasciigrave{}", "\N{EN DASH}": "--"}
    | {"ε": r"$\epsilon$", "Ω": r"$\Omega$", "Õ": r"\~O", "²": "$^2$", "\N{MULTIPLICATION SIGN}": r"$\times$"}
)


def _latex(table: Table) -> str:
    def escape(words: str) -> str:
        return re.sub("-(?=-)", "-\0", text(words)).translate(_LATEX).replace("\0", "{}")

    head, *body = (" & ".join(map(escape, row)) + r" \\" for row in table.cells())
    columns = "".join("r" if numeric else "l" for numeric in table.numeric())
    caption = rf"\caption{{{escape(table.title)}}}"
    top = [r"\toprule", head, r"\midrule"]
    if len(body) > _ROWS_ON_A_PAGE:
        lines = ["% Needs the packages booktabs and longtable, and a landscape page.", r"\begingroup\tiny"]
        lines += [rf"\begin{{longtable}}{{{columns}}}", caption + r" \\", *top, r"\endhead", *body]
        lines += [r"\bottomrule", r"\end{longtable}"]
        end = r"\endgroup"
    else:
        lines = ["% Needs the packages booktabs and graphicx.", r"\begin{table*}\centering", caption]
        lines += [r"\resizebox{\ifdim\width>\linewidth\linewidth\else\width\fi}{!}{%"]
        lines += [rf"\begin{{tabular}}{{{columns}}}", *top, *body, r"\bottomrule", r"\end{tabular}}"]
        end = r"\end{table*}"
    return "\n".join([*lines, r"\par\smallskip\footnotesize", *map(escape, table.notes), end, ""])


def html_grid(table: Table) -> str:
    headings = table.headings
    classes = [' class="number"' if numeric else "" for numeric in table.numeric()]

    def cell(value: Any) -> str:
        words = html.escape(text(value))
        return f'<span class="badge {value.tone}">{words}</span>' if isinstance(value, Badge) else words

    def row(values: list[Any], tag: str) -> str:
        pairs = zip(classes, values, strict=True)
        return f"<tr>{''.join(f'<{tag}{kind}>{cell(value)}</{tag}>' for kind, value in pairs)}</tr>"

    body = (row([values.get(heading) for heading in headings], "td") for values in table.rows)
    return "\n".join(["<table>", row(headings, "th"), *body, "</table>"])
