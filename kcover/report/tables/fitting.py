"""Fit a table's columns to a width. Lengths are in ems."""

import math
from dataclasses import dataclass, field
from itertools import groupby
from typing import Any

from kcover.report.tables.render import Fixed, Spread, text
from kcover.report.tables.typesetting import width

GAP = 0.9  # between columns

_LONGEST_WORD = 12.0  # a longer one may be cut
_NARROWEST_TEXT = 11.0
_ROWS_IN_A_SECTION = 3  # on average, at least
_SPARSE = 0.5  # the share of a column's cells that hold something


class Column:
    """`room` is what it takes, and `least` what it can be wrapped to."""

    def __init__(self, levels: tuple[str, ...], cells: list[Any], numeric: bool) -> None:
        self.levels, self.cells, self.numeric = (
            levels,
            cells,
            numeric,
        )  # levels: its heading, from the outside
        self.texts = list(map(text, cells))
        self.filled = sum(map(bool, self.texts))
        heading = max(map(width, levels[-1].split()), default=0)
        self.tail = max(map(_tail_width, cells), default=0)  # for what follows a mean, so that means line up
        widest = max(map(_cell_width, cells, self.texts), default=0) + self.tail
        word = max((width(word) for each in set(self.texts) for word in each.split()), default=0)
        self.room = max(heading, widest, min(width(levels[-1]), _NARROWEST_TEXT / 2))
        if any(isinstance(cell, Spread) for cell in cells):  # the range can go beneath the median
            self.least = max(heading, word)
        elif numeric:
            self.least = max(heading, widest)
        else:
            self.least = max(heading, min(word, _LONGEST_WORD), min(self.room, _NARROWEST_TEXT))

    def named(self, row: int) -> str:
        return f"{self.levels[-1]}: {self.texts[row]}" if self.texts[row] else ""


def _cell_width(cell: Any, words: str) -> float:
    return (
        1.1 * width(cell.parts()[0]) if isinstance(cell, Fixed) and words else width(words)
    )  # bold is wider


def _tail_width(cell: Any) -> float:
    if not isinstance(cell, Fixed):
        return 0
    return sum(0.8 * width(f"± {deviation}") for deviation in cell.parts()[1:]) + width(
        cell.mark
    )  # set smaller


@dataclass
class Block:
    """One tabular. Columns that it has no room for become lines of text."""

    columns: list[Column]
    above: list[Column] = field(default_factory=list)  # over each run of rows that agree in them
    below: list[Column] = field(default_factory=list)  # under each row

    def squeeze(self, room: float) -> None:
        """The widest columns give way first."""
        cap = room
        while cap > 0 and total(self.columns, cap) > room:
            cap -= 0.5
        for column in self.columns:
            column.room = max(column.least, min(column.room, cap))


def total(columns: list[Column], cap: float = math.inf) -> float:
    return sum(max(column.least, min(column.room, cap)) + GAP for column in columns)


def folded(columns: list[Column], room: float) -> Block:
    """A list of rows. Leading columns that seldom change go above, and the sparsest or last ones below."""
    block, count = Block(list(columns)), len(columns[0].cells)
    if total(columns, 0) > room:
        block.above = [column for column in columns[:-1] if len(set(column.texts)) == 1]
        block.columns = [column for column in columns if column not in block.above]
    while total(block.columns, 0) > room and len(block.columns) > 1:
        sections = groupby(zip(*(c.texts for c in [*block.above, block.columns[0]]), strict=True))
        if len(list(sections)) * _ROWS_IN_A_SECTION > count:
            break
        block.above.append(block.columns.pop(0))
    while total(block.columns, 0) > room and len(block.columns) > 1:
        sparse = [column for column in block.columns[1:] if column.filled < _SPARSE * count]
        block.below.append(min(sparse, key=lambda column: column.filled) if sparse else block.columns[-1])
        block.columns.remove(block.below[-1])
    block.below.sort(key=columns.index)
    block.squeeze(room)
    return block


def stacked(stubs: list[Column], others: list[Column], room: float) -> list[Block]:
    """A grid, in as few blocks as fit, of like widths. Columns under one heading try to stay together."""
    left = room - total(stubs, 0)
    units: list[list[Column]] = []
    for _, run in groupby(others, lambda column: column.levels[0]):
        together = list(run)
        units += [together] if total(together, 0) <= left else [[column] for column in together]

    def packed(limit: float) -> list[list[Column]]:
        parts: list[list[Column]] = [[]]
        for unit in units:
            if parts[-1] and total(parts[-1] + unit, 0) > limit:
                parts.append([])
            parts[-1] += unit
        return parts

    tries = (packed(left * percent / 100) for percent in range(50, 101, 5))
    blocks = [Block(stubs + part) for part in min(tries, key=len)]
    for block in blocks:
        block.squeeze(room)
    return blocks
