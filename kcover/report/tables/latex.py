"""A table as LaTeX that fits a two-column page, in type that can be read.

What is too long goes on in further floats, as longtable does not work in two columns.
Widths are estimated, so each tabular is also scaled down if it needs to be.
"""

import math
from itertools import groupby

from kcover.report.tables import fitting
from kcover.report.tables.fitting import Block, Column
from kcover.report.tables.render import Emphasis, Fixed, Table, text
from kcover.report.tables.typesetting import escape, width, wrap

# In ems and lines of \footnotesize, for LaTeX's article class, whose page is smaller than a journal's.
_ROOM = {"column": 31.0, "page": 66.0}
_LINES = 50
_SLACK = 4  # lines that the page has beyond those
_MOST_CELL_LINES = 20
_FLOATS_AT_ONCE = 8  # LaTeX holds only so many that it has not placed


def latex(table: Table, label: str) -> str:
    columns = [
        Column(table.levels.get(heading, (heading,)), [row.get(heading) for row in table.rows], numeric)
        for heading, numeric in zip(table.headings, table.numeric(), strict=True)
    ]
    span = table.width or ("column" if fitting.total(columns) <= _ROOM["column"] else "page")
    room, stubs = _ROOM[span], sum(heading not in table.levels for heading in table.headings)
    if table.levels:
        tabulars = [
            _Tabular(block, stubs) for block in fitting.stacked(columns[:stubs], columns[stubs:], room)
        ]
    else:
        tabulars = [_Tabular(fitting.folded(columns, room))] if columns else []
    title = text(table.title)
    # A word of a note, such as a checksum, may be longer than a line.
    note = " ".join(part for each in table.notes for word in each.split() for part in wrap(word, 0.8 * room))
    floats = _floats(tabulars, _LINES - 2 * math.ceil(width(title) / room), 1.1 * width(note) / room)

    environment = "table" if span == "column" else "table*"
    lines = ["% Needs the packages booktabs and graphicx."]
    for place, content in enumerate(floats):
        lines += [r"\clearpage"] * (place > 0 and place % _FLOATS_AT_ONCE == 0)
        lines.append(rf"\begin{{{environment}}}[tp]\centering")
        if place:
            lines.append(rf"\addtocounter{{table}}{{-1}}\caption[]{{{escape(title)} (continued)}}")
        else:
            lines.append(rf"\caption{{{escape(title)}}}\label{{{label}}}")
        lines += [rf"\smallskip\footnotesize\setlength{{\tabcolsep}}{{{fitting.GAP / 2}em}}", *content]
        if note and place == len(floats) - 1:
            lines.append(rf"{{\scriptsize {escape(note)}\par}}")
        lines.append(rf"\end{{{environment}}}")
    return "\n".join([*lines, ""])


class _Tabular:
    """A block's lines. Where `stubs` columns name the rows, the outer ones say each name once."""

    def __init__(self, block: Block, stubs: int = 0) -> None:
        self.block, self.columns, self.outer = block, block.columns, block.columns[: max(0, stubs - 1)]
        self.count = len(self.columns[0].cells)
        self.head, self.head_height = _head(self.columns)

    def opens_group(self, row: int) -> bool:
        return _changes(self.outer + self.block.above, row)

    def row(self, row: int, first: bool) -> tuple[list[str], float]:
        """Its lines of LaTeX, and its height."""
        cells = [_cell(column, row) for column in self.columns]
        for place in range(0 if first else len(self.outer)):
            cells[place] = cells[place] if _changes(self.outer[: place + 1], row) else [""]
        lines = [" & ".join(map(_stack, cells, self.columns, "t" * len(cells))) + r" \\"]
        opens = self.opens_group(row) and not first
        above = self._across(self.block.above, row, r"\itshape ") if first or opens else []
        below = self._across(self.block.below, row, r"\quad ")
        height = max(map(len, cells)) + len(above) + len(below) + 0.6 * opens
        return [*[r"\midrule"] * opens, *above, *lines, *below], height

    def _across(self, columns: list[Column], row: int, style: str) -> list[str]:
        words = "; ".join(filter(None, (column.named(row) for column in columns)))
        lines = _wrapped(words, max(fitting.total(self.columns), _ROOM["column"]) - 3) if words else []
        return [rf"\multicolumn{{{len(self.columns)}}}{{@{{}}l@{{}}}}{{{style}{line}}} \\" for line in lines]

    def around(self, body: list[str]) -> list[str]:
        columns = "".join("r" if column.numeric else "l" for column in self.columns)
        return [
            r"\resizebox{\ifdim\width>\linewidth\linewidth\else\width\fi}{!}{%",
            rf"\begin{{tabular}}{{@{{}}{columns}@{{}}}}",
            *[r"\toprule", *self.head, r"\midrule", *body, r"\bottomrule"],
            r"\end{tabular}}\par\smallskip",
        ]


def _floats(tabulars: list[_Tabular], room: float, note: float) -> list[list[str]]:
    """The lines of each float. `room` and the height of the `note` are in lines."""
    floats: list[list[str]] = [[]]
    left = room
    for tabular in tabulars:
        rows = [tabular.row(row, first=False) for row in range(tabular.count)]
        start = 0
        while start < tabular.count:
            rows[start] = tabular.row(start, first=True)
            if floats[-1] and tabular.head_height + sum(height for _, height in rows[start:]) > left:
                floats.append([])
                left = room
            end, left = start + 1, left - tabular.head_height - rows[start][1]
            while end < tabular.count and rows[end][1] <= left:
                end, left = end + 1, left - rows[end][1]
            if end < tabular.count:  # the rows of a group stay together, unless that wastes half the page
                end, left = next(filter(tabular.opens_group, range(end, (start + end) // 2, -1)), end), 0
            floats[-1] += tabular.around([line for lines, _ in rows[start:end] for line in lines])
            start = end
    return floats + [[]] * (note > left + _SLACK and bool(floats[-1]))


def _head(columns: list[Column]) -> tuple[list[str], float]:
    """The lines of the heading, and its height with the rules."""
    depth = max(len(column.levels) for column in columns)
    padded = [("",) * (depth - len(column.levels)) + column.levels for column in columns]
    lines = []
    for level in range(1, depth):
        cells, rules, start = [], [], 1
        for outer, run in groupby(levels[:level] for levels in padded):
            count = len(list(run))
            cells.append(rf"\multicolumn{{{count}}}{{c}}{{{escape(text(outer[-1]))}}}")
            rules += [rf"\cmidrule(lr){{{start}-{start + count - 1}}}"] * bool(outer[-1])
            start += count
        lines.append(" & ".join(cells) + r" \\" + "".join(rules))
    names = [_wrapped(text(column.levels[-1]), column.room) for column in columns]
    lines.append(" & ".join(map(_stack, names, columns, "b" * len(names))) + r" \\")
    return lines, 1.5 * (depth - 1) + max(map(len, names)) + 2


def _changes(columns: list[Column], row: int) -> bool:
    return row > 0 and any(column.texts[row] != column.texts[row - 1] for column in columns)


def _cell(column: Column, row: int) -> list[str]:
    cell = column.cells[row]
    if not (isinstance(cell, Fixed) and column.texts[row]):
        return _wrapped(column.texts[row], column.room)
    mean, *deviation = cell.parts()
    if style := {Emphasis.BEST: r"\textbf", Emphasis.LEVEL: r"\textit"}.get(cell.emphasis):
        mean = f"{style}{{{mean}}}"
    tail = "".join(rf"{{\tiny\,$\pm$\,{each}}}" for each in deviation) + escape(cell.mark)
    return [mean + rf"\makebox[{column.tail:.1f}em][l]{{{tail}}}" * (column.tail > 0)]


def _wrapped(words: str, room: float) -> list[str]:
    lines = wrap(words, room)
    lines[_MOST_CELL_LINES:] = ["..."] * (len(lines) > _MOST_CELL_LINES)
    return list(map(escape, lines))


def _stack(lines: list[str], column: Column, anchor: str) -> str:
    if len(lines) == 1:
        return lines[0]
    body = r"\\".join(lines)
    return rf"\begin{{tabular}}[{anchor}]{{@{{}}{'r' if column.numeric else 'l'}@{{}}}}{body}\end{{tabular}}"
