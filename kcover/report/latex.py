"""A table as LaTeX that fits a two-column page, with every column and in type that can be read.

Columns that do not fit go in further tabulars, and rows in further floats, as longtable does not work in two
columns. Lengths are estimates, in ems, so each tabular is also scaled down if it needs to be.
"""

import re
import textwrap
from collections.abc import Callable, Iterable
from functools import cache
from itertools import groupby
from typing import Any

from pylatexenc.latexencode import unicode_to_latex

from kcover.report.table import Fixed, Spread, Table, is_numeric, text

# In \footnotesize, for LaTeX's article class, whose page is smaller than a journal's.
_ROOM = {"column": 31.0, "page": 66.0}
_LETTER, _GAP = 0.53, 0.9
_LINES, _HEAD_LINES = 46, 6  # of a float, and of a tabular's head
_WIDEST_TEXT, _MOST_CELL_LINES = 28, 20  # in letters; in lines
_FLOATS_AT_ONCE = 8  # LaTeX holds only so many that it has not placed

# What pylatexenc writes for any other character may need a package.
_NEEDS_NO_PACKAGE = re.compile(r"(?![«»ÐðÞþĄąĐđĘęĮįŉŊŋŲų])[ -~\xa0-ſΑ-ώ–—‘’“”†‡•…⁰-ₜ€ℓ™←-↙⇒∈∑−√∞∩∪∼≈≠≡≤≥]")  # noqa: RUF001
# A row's \\ would take [ and * as its options, and the default font has other signs in place of the rest.
_OWN_SPELLING = {"[": "{[}", "*": "{*}", "|": r"\textbar{}", '"': r'\texttt{"}', "`": r"\textasciigrave{}"}


@cache
def _escaped(character: str) -> str:
    if character in _OWN_SPELLING or not character.isprintable():
        return _OWN_SPELLING.get(character, " ")
    with_macros = str(unicode_to_latex(character, unknown_char_warning=False))
    if _NEEDS_NO_PACKAGE.match(character) and with_macros.isascii():
        return with_macros
    # XeTeX and LuaTeX take any character. pdfTeX would stop, so there it is named.
    return rf"\ifdefined\Umathcode {character}\else(U+{ord(character):04X})\fi{{}}"


def escape(words: str) -> str:
    return re.sub("-(?=-)", "-{}", "".join(map(_escaped, words)))


class _Column:
    """Its heading and cells, as LaTeX. `groups` are the headings above its own."""

    def __init__(self, levels: tuple[str, ...], cells: list[Any]) -> None:
        self.groups, name, self.align = levels[:-1], levels[-1], "r" if is_numeric(cells) else "l"
        # What follows a mean is set smaller, in a box of one width, so that the means line up.
        self._tail = max((0.75 * len(cell.tail()) for cell in cells if isinstance(cell, Fixed)), default=0)
        self.cells, self.heights, widths = zip(*map(self._cell, cells), strict=True)
        heading = _wrap(name, min(_WIDEST_TEXT, max(round(max(widths)), 10, *map(len, name.split()))))
        self.heading = self._stack(heading, "b")
        self.width = _GAP + _LETTER * max(*widths, *map(len, heading))

    def _cell(self, cell: Any) -> tuple[str, int, float]:
        """Its source, its lines and its letters across."""
        if not isinstance(cell, Fixed):
            lines = text(cell).split() if isinstance(cell, Spread) else _wrap(text(cell))
            return self._stack(lines, "t"), len(lines), max(map(len, lines))
        source = cell.mean()
        if cell.bold or cell.italic:
            source = rf"\textbf{{{source}}}" if cell.bold else rf"\textit{{{source}}}"
        if self._tail:
            source += rf"\makebox[{_LETTER * self._tail:.1f}em][l]{{\tiny {escape(cell.tail())}}}"
        return source, 1, len(cell.mean()) + self._tail

    def _stack(self, lines: list[str], anchor: str) -> str:
        body = r"\\".join(map(escape, lines))
        stacked = rf"\begin{{tabular}}[{anchor}]{{@{{}}{self.align}@{{}}}}{body}\end{{tabular}}"
        return stacked if len(lines) > 1 else body


def _wrap(words: str, letters: int = _WIDEST_TEXT) -> list[str]:
    return textwrap.wrap(words, letters, max_lines=_MOST_CELL_LINES, placeholder="...") or [""]


def _width(columns: list[_Column]) -> float:
    return sum(column.width for column in columns)


def _packed(items: Iterable[Any], size: Callable[[Any], float], room: float) -> list[list[Any]]:
    """In order, as many in each list as have room, and at least one."""
    found: list[list[Any]] = []
    for item in items:
        if not found or sum(map(size, [*found[-1], item])) > room:
            found.append([])
        found[-1].append(item)
    return found


def latex(table: Table, label: str) -> str:
    columns = [_Column(table.levels.get(name, (name,)), cells) for name, cells in table.columns.items()]
    span = table.width or ("column" if _width(columns) <= _ROOM["column"] else "page")
    room = _ROOM[span]
    # Every tabular repeats the columns that name the rows.
    naming = len(table.columns.keys() - table.levels.keys()) if table.levels else 1
    if _width(columns) > room and not table.levels and len(set(columns[0].cells)) < len(table.rows):
        columns.insert(0, _Column(("Row",), list(range(1, len(table.rows) + 1))))
    stubs, spare = columns[:naming], room - _width(columns[:naming])
    # Columns under one heading stay together if they can.
    sections = (own for _, own in groupby(columns[naming:], lambda column: column.groups[:1] or column))
    parts = (part for own in sections for part in _packed(own, lambda column: column.width, spare))
    blocks: list[tuple[str, float]] = []  # each one's source and lines
    for group in _packed(parts, _width, spare) or [[]]:
        shown = stubs + [column for part in group for column in part]
        heights = [max(row) for row in zip(*(column.heights for column in shown), strict=True)]
        for rows in _packed(range(len(heights)), heights.__getitem__, _LINES - _HEAD_LINES):
            height = _HEAD_LINES + sum(heights[row] for row in rows)
            blocks.append((_tabular(shown, rows, outer=max(0, naming - 1)), height))
    # LaTeX cannot break a word that is longer than a line, such as a checksum.
    wrapped = textwrap.wrap(" ".join(table.notes), int(room), break_on_hyphens=False)
    if note := " ".join(wrapped):
        blocks.append((rf"{{\scriptsize {escape(note)}\par}}", _LETTER * len(note) / room - 4))

    environment, title = "table" if span == "column" else "table*", escape(text(table.title))
    lines = ["% Needs the packages booktabs and graphicx."]
    for place, content in enumerate(_packed(blocks, lambda block: block[1], _LINES) or [[]]):
        continued = rf"\addtocounter{{table}}{{-1}}\caption[]{{{title} (continued)}}"
        lines += [r"\clearpage"] if place and place % _FLOATS_AT_ONCE == 0 else []
        lines += [
            rf"\begin{{{environment}}}[tp]\centering",
            continued if place else rf"\caption{{{title}}}\label{{{label}}}",
            rf"\smallskip\footnotesize\setlength{{\tabcolsep}}{{{_GAP / 2}em}}",
            *(source for source, _ in content),
            rf"\end{{{environment}}}",
        ]
    return "\n".join([*lines, ""])


def _tabular(columns: list[_Column], rows: list[int], outer: int) -> str:
    """The first `outer` columns name groups of rows, once each."""
    lines = [
        r"\resizebox{\ifdim\width>\linewidth\linewidth\else\width\fi}{!}{%",
        rf"\begin{{tabular}}{{@{{}}{''.join(column.align for column in columns)}@{{}}}}\toprule",
    ]
    for level in range(max(len(column.groups) for column in columns)):
        cells, rules, start = [], "", 1
        for groups, own in groupby(column.groups[: level + 1] for column in columns):
            count, words = len(list(own)), escape(text("".join(groups[level:])))
            cells.append(rf"\multicolumn{{{count}}}{{c}}{{{words}}}")
            rules += rf"\cmidrule(lr){{{start}-{start + count - 1}}}" if words else ""
            start += count
        lines.append(" & ".join(cells) + r" \\" + rules)
    lines.append(" & ".join(column.heading for column in columns) + r" \\")
    body = ([column.cells[row] for column in columns] for row in rows)
    for _, (first, *others) in groupby(body, lambda cells: cells[:outer]):
        lines += [r"\midrule", " & ".join(first) + r" \\"]
        lines += [" & ".join([""] * outer + cells[outer:]) + r" \\" for cells in others]
    return "\n".join([*lines, r"\bottomrule\end{tabular}}\par\smallskip"])
