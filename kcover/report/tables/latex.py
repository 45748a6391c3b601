"""A table as LaTeX that fits a two-column page, with every column and in type that can be read.

Columns that do not fit go in further tabulars, and rows in further floats, as longtable does not work in two
columns. Lengths are estimates, in ems, so each tabular is also scaled down if it needs to be.
"""

import math
import re
import textwrap
from collections.abc import Callable, Iterable, Iterator
from functools import cache
from itertools import chain, groupby
from typing import Any

from pylatexenc.latexencode import unicode_to_latex

from kcover.report.tables.table import Fixed, Spread, Table, text

# In \footnotesize, for LaTeX's article class, whose page is smaller than a journal's.
_ROOM = {"column": 31.0, "page": 66.0}
_LINES, _SPARE_LINES = 50, 4  # of tabulars on a page; what notes may add
_LETTER, _GAP = 0.53, 0.9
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
    if _NEEDS_NO_PACKAGE.match(character):
        with_macros = unicode_to_latex(character, unknown_char_warning=False)
        if with_macros.isascii():
            return str(with_macros)
    # XeTeX and LuaTeX take any character. pdfTeX would stop, so there it is named.
    return rf"\ifdefined\Umathcode {character}\else(U+{ord(character):04X})\fi{{}}"


def escape(words: str) -> str:
    return re.sub("-(?=-)", "-{}", "".join(map(_escaped, words)))


class _Column:
    """Its heading and cells, as LaTeX. `groups` are the headings above its own."""

    def __init__(self, levels: tuple[str, ...], cells: list[Any], numeric: bool) -> None:
        self.groups, name, self.align = levels[:-1], levels[-1], "r" if numeric else "l"
        # What follows a mean is set smaller, in a box of one width, so that the means line up.
        tail = max((0.75 * len(cell.tail()) for cell in cells if isinstance(cell, Fixed)), default=0)
        self.cells, self.heights, letters = [], [], 0.0
        for cell in cells:
            lines = text(cell).split() if isinstance(cell, Spread) else _wrap(text(cell))
            self.heights.append(len(lines))
            self.cells.append(_mean(cell, tail) if isinstance(cell, Fixed) else self._stack(lines, "t"))
            letters = max(
                letters, len(cell.mean()) + tail if isinstance(cell, Fixed) else max(map(len, lines))
            )
        heading = _wrap(name, min(_WIDEST_TEXT, max(round(letters), 10, *map(len, name.split()))))
        self.heading, self.depth = self._stack(heading, "b"), len(heading) + 1.5 * len(levels)
        self.width = _GAP + _LETTER * max(letters, *map(len, heading))

    def _stack(self, lines: list[str], anchor: str) -> str:
        body = r"\\".join(map(escape, lines))
        return (
            rf"\begin{{tabular}}[{anchor}]{{@{{}}{self.align}@{{}}}}{body}\end{{tabular}}"
            if lines[1:]
            else body
        )


def _wrap(words: str, letters: int = _WIDEST_TEXT) -> list[str]:
    return textwrap.wrap(words, letters, max_lines=_MOST_CELL_LINES, placeholder="...") or [""]


def _mean(cell: Fixed, tail: float) -> str:
    style = r"\textbf" if cell.best else r"\textit" if cell.level else ""
    mean = f"{style}{{{cell.mean()}}}" if style else cell.mean()
    return mean + rf"\makebox[{_LETTER * tail:.1f}em][l]{{\tiny {escape(cell.tail())}}}" if tail else mean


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
    columns = [
        _Column(table.levels.get(name, (name,)), [row.get(name) for row in table.rows], name in table.numeric)
        for name in table.headings
    ]
    span = table.width or ("column" if _width(columns) <= _ROOM["column"] else "page")
    room = _ROOM[span]
    height = _LINES - 2 * math.ceil(_LETTER * len(table.title) / room)
    stubs = [column for column, name in zip(columns, table.headings, strict=True) if name not in table.levels]
    stubs = stubs if table.levels else _naming_columns(columns, room)
    outer = len(stubs) - 1 if table.levels else 0
    groups = _column_groups([column for column in columns if column not in stubs], room - _width(stubs))
    blocks = [block for group in groups if columns for block in _tabulars(stubs + group, outer, height)]
    if note := " ".join(textwrap.wrap(" ".join(table.notes), int(room))):  # a checksum may fill several lines
        blocks.append((rf"{{\scriptsize {escape(note)}\par}}", _LETTER * len(note) / room - _SPARE_LINES))

    environment, title = "table" if span == "column" else "table*", escape(text(table.title))
    lines = ["% Needs the packages booktabs and graphicx."]
    for place, content in enumerate(_packed(blocks, lambda block: block[1], height) or [[]]):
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


def _naming_columns(columns: list[_Column], room: float) -> list[_Column]:
    """What each tabular repeats: the first few columns, if they tell the rows apart, or the row's number."""
    if _width(columns) <= room:
        return []
    count = len(columns[0].cells)
    for end in range(1, len(columns)):
        names = set(zip(*(column.cells for column in columns[:end]), strict=True))
        if len(names) == count and _width(columns[:end]) < room / 2:
            return columns[:end]
    return [_Column(("Row",), list(range(1, count + 1)), numeric=True)]


def _column_groups(columns: list[_Column], room: float) -> list[list[_Column]]:
    """As many as fit go in each tabular. Those under one heading stay together if they can."""
    sections = (own for _, own in groupby(columns, lambda column: column.groups[:1] or column))
    parts = (part for own in sections for part in _packed(own, lambda column: column.width, room))
    return [list(chain(*group)) for group in _packed(parts, _width, room)] or [[]]


def _tabulars(columns: list[_Column], outer: int, height: float) -> Iterator[tuple[str, float]]:
    """Each tabular, and its height. The first `outer` columns name groups of rows, once each."""

    def lines(rows: list[int]) -> float:
        return 0.6 + sum(max(column.heights[row] for column in columns) for row in rows)

    head = 1 + max(column.depth for column in columns)
    sections = groupby(range(len(columns[0].cells)), lambda row: [c.cells[row] for c in columns[:outer]])
    parts = (
        part
        for _, own in sections
        for part in _packed(own, lambda row: lines([row]) - 0.6, height - head - 1)
    )
    for page in _packed(parts, lines, height - head):
        source = [r"\resizebox{\ifdim\width>\linewidth\linewidth\else\width\fi}{!}{%"]
        source += [
            rf"\begin{{tabular}}{{@{{}}{''.join(c.align for c in columns)}@{{}}}}\toprule",
            *_head(columns),
        ]
        for rows in page:
            source.append(r"\midrule")
            for row in rows:
                cells = (c.cells[row] if n >= outer or row == rows[0] else "" for n, c in enumerate(columns))
                source.append(" & ".join(cells) + r" \\")
        yield "\n".join([*source, r"\bottomrule\end{tabular}}\par\smallskip"]), head + sum(map(lines, page))


def _head(columns: list[_Column]) -> list[str]:
    depth = max(len(column.groups) for column in columns)
    padded = [("",) * (depth - len(column.groups)) + column.groups for column in columns]
    lines = []
    for level in range(depth):
        cells, rules, start = [], [], 1
        for outer, run in groupby(groups[: level + 1] for groups in padded):
            count = len(list(run))
            cells.append(rf"\multicolumn{{{count}}}{{c}}{{{escape(text(outer[-1]))}}}")
            rules += [rf"\cmidrule(lr){{{start}-{start + count - 1}}}"] if outer[-1] else []
            start += count
        lines.append(" & ".join(cells) + r" \\" + "".join(rules))
    return [*lines, " & ".join(column.heading for column in columns) + r" \\"]
