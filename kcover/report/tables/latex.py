"""A table as LaTeX that fits a two-column page, with every column and in type that can be read.

Columns that do not fit go in further tabulars, and rows in further floats, as longtable does not work in two
columns. Lengths are estimates, in ems, so each tabular is also scaled down if it needs to be.
"""

import math
import re
import textwrap
from collections.abc import Iterator
from functools import cache
from itertools import groupby
from typing import Any

from pylatexenc.latexencode import unicode_to_latex

from kcover.report.tables.table import Fixed, Spread, Table, text

# In \footnotesize, for LaTeX's article class, whose page is smaller than a journal's.
_ROOM = {"column": 31.0, "page": 66.0}
_LINES = 50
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
    """Its heading and cells, each as lines of LaTeX. `groups` are the headings above its own."""

    def __init__(self, levels: tuple[str, ...], cells: list[Any], numeric: bool) -> None:
        self.groups, self.name, self.align = levels[:-1], levels[-1], "r" if numeric else "l"
        self.texts = list(map(text, cells))
        lines = [
            words.split() if isinstance(cell, Spread) else _wrap(words)
            for cell, words in zip(cells, self.texts, strict=True)
        ]
        # What follows a mean is set smaller, in a box of one width, so that the means line up.
        tail = max((0.75 * len(cell.tail()) for cell in cells if isinstance(cell, Fixed)), default=0)
        letters = max(
            len(c.mean()) + tail if isinstance(c, Fixed) else max(map(len, own), default=0)
            for c, own in zip(cells, lines, strict=True)
        )
        heading = _wrap(self.name, min(_WIDEST_TEXT, max(round(letters), 10, *map(len, self.name.split()))))
        self.width = _GAP + _LETTER * max(letters, *map(len, heading))
        self.heading = list(map(escape, heading))
        self.cells = [
            [_mean(cell, _LETTER * tail)] if isinstance(cell, Fixed) else list(map(escape, own))
            for cell, own in zip(cells, lines, strict=True)
        ]

    def stack(self, lines: list[str], anchor: str) -> str:
        body = r"\\".join(lines)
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
    return mean + rf"\makebox[{tail:.1f}em][l]{{\tiny {escape(cell.tail())}}}" if tail else mean


def _width(columns: list[_Column]) -> float:
    return sum(column.width for column in columns)


def latex(table: Table, label: str) -> str:
    columns = [
        _Column(table.levels.get(name, (name,)), [row.get(name) for row in table.rows], name in table.numeric)
        for name in table.headings
    ]
    span = table.width or ("column" if _width(columns) <= _ROOM["column"] else "page")
    room, notes = _ROOM[span], list(table.notes)
    stubs = [column for column, name in zip(columns, table.headings, strict=True) if name not in table.levels]
    if not table.levels:
        if _width(columns) > room and len(table.rows) > 1:  # text that is the same in every row is said once
            same = [c for c in columns[:-1] if c.align == "l" and len(set(c.texts)) == 1]
            notes[:0] = [f"{column.name}: {column.texts[0]}." for column in same]
            columns = [column for column in columns if column not in same]
        stubs = _naming_columns(columns, room)
    groups = _column_groups([column for column in columns if column not in stubs], room - _width(stubs))
    note = " ".join(textwrap.wrap(" ".join(notes), int(room)))  # a checksum may be longer than a line
    height = _LINES - 2 * math.ceil(_LETTER * len(table.title) / room)

    floats: list[list[str]] = [[]]
    left: float = height
    for group in groups if columns else []:
        for lines, needed in _tabulars(stubs + group, len(stubs) - 1 if table.levels else 0, height):
            if floats[-1] and needed > left:
                floats, left = [*floats, []], height
            floats[-1] += lines
            left -= needed
    if floats[-1] and _LETTER * len(note) / room > left + 4:  # the page has about four lines to spare
        floats.append([])
    floats[-1] += [rf"{{\scriptsize {escape(note)}\par}}"] if note else []

    environment, title = "table" if span == "column" else "table*", escape(text(table.title))
    lines = ["% Needs the packages booktabs and graphicx."]
    for place, content in enumerate(floats):
        continued = rf"\addtocounter{{table}}{{-1}}\caption[]{{{title} (continued)}}"
        lines += [r"\clearpage"] if place and place % _FLOATS_AT_ONCE == 0 else []
        lines += [
            rf"\begin{{{environment}}}[tp]\centering",
            continued if place else rf"\caption{{{title}}}\label{{{label}}}",
        ]
        lines += [
            rf"\smallskip\footnotesize\setlength{{\tabcolsep}}{{{_GAP / 2}em}}",
            *content,
            rf"\end{{{environment}}}",
        ]
    return "\n".join([*lines, ""])


def _naming_columns(columns: list[_Column], room: float) -> list[_Column]:
    """What each tabular repeats: the first few columns, if they tell the rows apart, or the row's number."""
    if _width(columns) <= room:
        return []
    count = len(columns[0].texts)
    for end in range(1, len(columns)):
        if (
            _width(columns[:end]) < room / 2
            and len(set(zip(*(c.texts for c in columns[:end]), strict=True))) == count
        ):
            return columns[:end]
    return [_Column(("Row",), list(range(1, count + 1)), numeric=True)]


def _column_groups(columns: list[_Column], room: float) -> list[list[_Column]]:
    """As many as fit go in each tabular. Those under one heading stay together if they can."""
    groups: list[list[_Column]] = [[]]
    for _, run in groupby(columns, lambda column: column.groups[:1] or column.name):
        together = list(run)
        for part in [together] if _width(together) <= room else [[column] for column in together]:
            if groups[-1] and _width(groups[-1] + part) > room:
                groups.append([])
            groups[-1] += part
    return groups


def _tabulars(columns: list[_Column], outer: int, height: float) -> Iterator[tuple[list[str], float]]:
    """Each tabular's lines, and its height. The first `outer` columns name groups of rows, once each."""
    head = _head(columns)
    head_height = 1.5 * len(head) + max(len(column.heading) for column in columns) + 1

    def tabular(body: list[str]) -> list[str]:
        start = rf"\begin{{tabular}}{{@{{}}{''.join(column.align for column in columns)}@{{}}}}"
        resize = r"\resizebox{\ifdim\width>\linewidth\linewidth\else\width\fi}{!}{%"
        return [resize, start, r"\toprule", *head, *body, r"\bottomrule", r"\end{tabular}}\par\smallskip"]

    body: list[str] = []
    used = head_height
    for _, run in groupby(range(len(columns[0].cells)), lambda row: [c.texts[row] for c in columns[:outer]]):
        heights = {row: max(len(column.cells[row]) for column in columns) for row in run}
        for place, (row, lines) in enumerate(heights.items()):
            whole = sum(heights.values())  # a group starts a new float, unless it is too long for half of one
            if body and used + (whole if place == 0 and whole < height / 2 else lines) > height:
                yield tabular(body), used
                body, used = [], head_height
            opens = place == 0 or not body
            cells = [
                column.stack(column.cells[row], "t") if opens or n >= outer else ""
                for n, column in enumerate(columns)
            ]
            body += [*[r"\midrule"] * opens, " & ".join(cells) + r" \\"]
            used += lines + 0.6 * opens
    yield tabular(body), used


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
    return [*lines, " & ".join(column.stack(column.heading, "b") for column in columns) + r" \\"]
