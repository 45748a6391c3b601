"""A table as LaTeX that fits a two-column page, in type that can be read.

Text is wrapped first. What is still too wide goes into blocks of columns, one under another, each with the
columns that name its rows; what is too long goes on in further floats. Widths are estimated, so each block
is also scaled down if it needs to be.
"""

import math
from dataclasses import dataclass
from itertools import groupby
from typing import Any

from kcover.report.tables.render import Emphasis, Fixed, Table, text
from kcover.report.tables.typesetting import escape, width, wrap

# In ems and lines of \footnotesize, for LaTeX's article class, whose page is smaller than a journal's.
_ROOM = {"column": 30.0, "page": 62.0}
_LINES = 50
_GAP = 0.9  # between columns
_LONGEST_WORD = 12.0  # a longer one may be cut
_NARROWEST_TEXT = 11.0
_MOST_CELL_LINES = 24
_FLOATS_AT_ONCE = 8  # LaTeX holds only so many that it has not placed
_MANY_COLUMNS = 10


@dataclass
class _Column:
    levels: tuple[str, ...]  # its heading, from the outermost part
    cells: list[Any]
    numeric: bool
    room: float = 0

    def __post_init__(self) -> None:
        self.texts = list(map(text, self.cells))
        heading = max(map(width, self.levels[-1].split()), default=0)
        widest = max(map(_cell_width, self.cells, self.texts), default=0)
        self.room = max(heading, widest, min(width(self.levels[-1]), _NARROWEST_TEXT / 2))
        words = min(_LONGEST_WORD, max((width(w) for each in self.texts for w in each.split()), default=0))
        self.least = self.room if self.numeric else max(heading, words, min(self.room, _NARROWEST_TEXT))

    def lines(self, row: int) -> list[str]:
        if isinstance(cell := self.cells[row], Fixed) and self.texts[row]:
            return [_fixed(cell)]
        lines = wrap(self.texts[row], self.room)
        lines[_MOST_CELL_LINES:] = ["..."] * (len(lines) > _MOST_CELL_LINES)
        return list(map(escape, lines))


def _cell_width(cell: Any, words: str) -> float:
    if isinstance(cell, Fixed) and cell.deviation is not None:
        mean, deviation = cell.parts()
        return 1.1 * width(mean) + 0.8 * width(f"±{deviation}") + width(cell.mark)
    return width(words)


def _fixed(cell: Fixed) -> str:
    mean, *deviation = cell.parts()
    style = {Emphasis.BEST: r"\textbf", Emphasis.LEVEL: r"\textit"}.get(cell.emphasis)
    mean = f"{style}{{{mean}}}" if style else mean
    return mean + "".join(rf"{{\tiny\,$\pm$\,{each}}}" for each in deviation) + escape(cell.mark)


def latex(table: Table, label: str) -> str:
    columns = [
        _Column(table.levels.get(heading, (heading,)), [row.get(heading) for row in table.rows], numeric)
        for heading, numeric in zip(table.headings, table.numeric(), strict=True)
    ]
    notes = list(table.notes)
    if len(columns) > _MANY_COLUMNS and len(table.rows) > 1 and not table.levels:
        same = [column for column in columns if len(set(column.texts)) == 1]
        if 0 < len(same) < len(columns):
            notes.insert(0, f"In every row: {'; '.join(f'{c.levels[0]} {c.texts[0]}' for c in same)}.")
            columns = [column for column in columns if len(set(column.texts)) > 1]
    span = table.width or ("column" if _total(columns) <= _ROOM["column"] else "page")
    stubs = _stubs(columns) if table.stubs is None else min(table.stubs, len(columns))
    blocks = _blocks(columns[:stubs], columns[stubs:], _ROOM[span])

    def height(words: str) -> int:
        return math.ceil(1.1 * width(words) / _ROOM[span])

    note = " ".join(map(text, notes))
    floats = _floats(blocks, stubs if table.levels else 0, _LINES - 2 * height(table.title), height(note))
    environment = "table" if span == "column" else "table*"
    lines = ["% Needs the packages booktabs and graphicx."]
    for place, tabulars in enumerate(floats):
        lines += [r"\clearpage"] * (place > 0 and place % _FLOATS_AT_ONCE == 0)
        lines.append(rf"\begin{{{environment}}}[tp]\centering")
        if place:
            lines.append(
                rf"\addtocounter{{table}}{{-1}}\caption[]{{{escape(text(table.title))} (continued)}}"
            )
        else:
            lines.append(rf"\caption{{{escape(text(table.title))}}}\label{{{label}}}")
        lines += [r"\smallskip\footnotesize\setlength{\tabcolsep}{0.45em}", *tabulars]
        if note and place == len(floats) - 1:
            lines.append(rf"\parbox{{\linewidth}}{{\raggedright\scriptsize {escape(_breakable(note))}}}")
        lines.append(rf"\end{{{environment}}}")
    return "\n".join([*lines, ""])


def _breakable(note: str) -> str:
    return " ".join(part for word in note.split() for part in wrap(word, _ROOM["column"] * 0.9))


def _total(columns: list[_Column], cap: float = math.inf) -> float:
    return sum(max(column.least, min(column.room, cap)) + _GAP for column in columns)


def _stubs(columns: list[_Column]) -> int:
    """How many leading columns tell the rows apart, as far as they fit half a page."""
    for count in range(1, len(columns)):
        rows = list(zip(*(column.texts for column in columns[:count]), strict=True))
        if len(set(rows)) == len(rows) or _total(columns[: count + 1], 0) > 0.7 * _ROOM["page"]:
            return count
    return min(1, len(columns))


def _blocks(stubs: list[_Column], others: list[_Column], room: float) -> list[list[_Column]]:
    """As few as fit, of like widths. Columns under one outer heading stay together if they can."""
    left = room - _total(stubs, 0)
    units: list[list[_Column]] = []
    for _, run in groupby(others, lambda column: column.levels[0]):
        together = list(run)
        units += [together] if _total(together, 0) <= left else [[column] for column in together]

    def packed(limit: float) -> list[list[_Column]]:
        blocks: list[list[_Column]] = [[]]
        for unit in units:
            blocks += [[]] * bool(blocks[-1] and _total(blocks[-1] + unit, 0) > limit)
            blocks[-1] = blocks[-1] + unit
        return blocks

    fewest = len(packed(left))
    even = next(b for step in range(10, 21) if len(b := packed(left * step / 20)) == fewest)
    blocks = [stubs + block for block in even]
    for block in blocks:  # the widest text gives way first
        cap = room
        while cap > 0 and _total(block, cap) > room:
            cap -= 0.5
        for column in block:
            column.room = max(column.least, min(column.room, cap))
    return blocks


def _floats(blocks: list[list[_Column]], stubs: int, room: int, notes: int) -> list[list[str]]:
    """The tabulars of each float. `room` and `notes` are in lines."""
    floats: list[list[str]] = [[]]
    left = room
    for block in filter(None, blocks):
        head, head_lines = _head(block)
        rows = [[column.lines(row) for column in block] for row in range(len(block[0].cells))]
        heights = [max(map(len, row)) + 0.5 * _opens_group(block, stubs, n) for n, row in enumerate(rows)]
        first = 0
        while first < len(rows):
            rest = head_lines + sum(heights[first:])
            # A block that can be whole on a page is not begun at the foot of another.
            if floats[-1] and (left < rest <= room or left < head_lines + heights[first] + 5):
                floats.append([])
                left = room
            last, left = first, left - head_lines
            while last < len(rows) and (last == first or heights[last] <= left):
                left, last = left - math.ceil(2 * heights[last]) / 2, last + 1  # type: ignore[assignment]
            if last < len(rows):  # nor is a group of rows parted
                opening = (n for n in range(last, first, -1) if _opens_group(block, stubs, n))
                last, left = next(opening, last), 0
            floats[-1] += _tabular(block, head, _body(block, stubs, rows, range(first, last)))
            first = last
    return floats + [[]] * (notes > left + 5 and bool(floats[-1]))


def _head(block: list[_Column]) -> tuple[list[str], int]:
    """The lines of the heading, and its height with the rules."""
    depth = max(len(column.levels) for column in block)
    padded = [("",) * (depth - len(column.levels)) + column.levels for column in block]
    lines = []
    for level in range(1, depth):
        cells, rules, start = [], [], 1
        for outer, run in groupby(padded, lambda levels: levels[:level]):  # noqa: B023
            count = len(list(run))
            cells.append(rf"\multicolumn{{{count}}}{{c}}{{{escape(text(outer[-1]))}}}")
            rules += [rf"\cmidrule(lr){{{start}-{start + count - 1}}}"] * bool(outer[-1])
            start += count
        lines.append(" & ".join(cells) + r" \\" + "".join(rules))
    names = [list(map(escape, wrap(text(column.levels[-1]), column.room))) for column in block]
    lines.append(
        " & ".join(_stacked(n, column, "b") for n, column in zip(names, block, strict=True)) + r" \\"
    )
    return lines, math.ceil(1.4 * (depth - 1)) + max(map(len, names)) + 2


def _stacked(lines: list[str], column: _Column, anchor: str) -> str:
    if len(lines) == 1:
        return lines[0]
    body = r"\\".join(lines)
    return rf"\begin{{tabular}}[{anchor}]{{@{{}}{'r' if column.numeric else 'l'}@{{}}}}{body}\end{{tabular}}"


def _same_outer(block: list[_Column], count: int, row: int) -> bool:
    return row > 0 and all(column.texts[row] == column.texts[row - 1] for column in block[:count])


def _opens_group(block: list[_Column], stubs: int, row: int) -> bool:
    return stubs > 1 and row > 0 and not _same_outer(block, stubs - 1, row)


def _body(block: list[_Column], stubs: int, rows: list[list[list[str]]], shown: range) -> list[str]:
    """Where `stubs` columns name the rows, the outer ones say each name once."""
    lines = []
    for row in shown:
        cells = [_stacked(cell, column, "t") for cell, column in zip(rows[row], block, strict=True)]
        if row != shown.start:
            lines += [r"\midrule"] * _opens_group(block, stubs, row)
            for place in range(stubs - 1):
                cells[place] *= not _same_outer(block, place + 1, row)
        lines.append(" & ".join(cells) + r" \\")
    return lines


def _tabular(block: list[_Column], head: list[str], body: list[str]) -> list[str]:
    columns = "".join("r" if column.numeric else "l" for column in block)
    return [
        r"\resizebox{\ifdim\width>\linewidth\linewidth\else\width\fi}{!}{%",
        rf"\begin{{tabular}}{{@{{}}{columns}@{{}}}}",
        *[r"\toprule", *head, r"\midrule", *body, r"\bottomrule"],
        r"\end{tabular}}\par\smallskip",
    ]
