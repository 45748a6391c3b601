"""A column's name and its first cells, as text. Its role is judged by these."""

import math
import re
from functools import cached_property
from itertools import pairwise

from kcover.data import column_names as names
from kcover.data.text.numbers import is_number, to_number

SCALE = 12  # distinct answers to one question, at most

_YES = "1 true yes y x \u2713 \u2714 checked selected wahr vrai ja oui sí"
_NO = "0 false no n unchecked falsch faux nein non"
_ANSWERS = dict.fromkeys(_YES.split(), True) | dict.fromkeys([*_NO.split(), "", "not selected"], False)
_DATE = re.compile(r"\d{4}[-/]\d\d[-/]\d\d.*|\d\d?[./-](\d\d?|[A-Z][a-z]{2})[./-]\d{4}.*")
_ITEM = re.compile(r"""'([^']*)'|"([^"]*)"|([^\s,'"][^,]*?)(?=\s*(?:,|$))""")


def yes_or_no(text: str) -> bool | None:
    """Whether a cell says yes or no; None if it says neither."""
    number = to_number(text) if text[1:] and text[0] in "01" else None
    return bool(number) if number in (0, 1) else _ANSWERS.get(text.lower())


def shape(text: str) -> str:
    """`n12` and `n7` have one shape, and so have any two single letters. Other words have none."""
    return re.sub(r"\d+", "0", text) if re.search(r"\d", text) else "a" * (len(text) == 1)


def items_in(cell: str) -> list[str] | None:
    """The names in a list, tuple or set as Python, JSON or NumPy prints it; None for any other text."""
    cell = re.sub(r"np\.\w+\(([^()]*)\)", r"\1", cell.replace("set()", "{}"))
    if cell[:1] + cell[-1:] not in ("[]", "{}", "()") or cell[0] in cell[1:]:
        return None
    return list(map("".join, _ITEM.findall(cell[1:-1]))) if re.search("[,'\"]", cell) else cell[1:-1].split()


class Column:
    def __init__(self, index: int, rows: list[list[str]], name: str = "", number: int = 0) -> None:
        self.index, self.name, self.number = index, name, number  # the number is as the user counts
        self.key, self.title = names.key(name), f"column {name[:40]!r}" if name else f"column {number}"
        self.all_cells = [row[index] if index < len(row) else "" for row in rows]
        self.cells = list(filter(None, self.all_cells))
        self.values = set(self.cells)
        self.distinct = len(self.values) == len(self.cells)
        self.numeric = 2 * sum(map(is_number, self.cells[:200])) > len(self.cells[:200])  # most cells are
        self.worded = (
            bool(self.cells) and not self.numeric and not any(map(is_number, self.values))
        )  # none is
        self.dates = bool(self.cells) and all(map(_DATE.fullmatch, self.values))
        self.boolean = all(yes_or_no(text) is not None for text in self.values)  # every cell says yes or no
        self.yes_and_no = self.boolean and len(set(map(yes_or_no, set(self.all_cells)))) == 2

    @cached_property
    def numbers(self) -> list[float]:
        """The distinct ones, if most cells are numbers."""
        return [each for each in map(to_number, self.values) if each is not None] if self.numeric else []

    @cached_property
    def fractions(self) -> bool:
        return any(number % 1 for number in self.numbers)

    @property
    def integers(self) -> bool:
        return len(self.numbers) == len(self.values) > 0 and not self.fractions

    @cached_property
    def is_serial(self) -> bool:
        steps = (b == (a or 0) + 1 for a, b in pairwise(map(to_number, self.all_cells)))
        return len(self.cells) > 1 and self.integers and all(steps)

    @cached_property
    def like_ids(self) -> bool:
        """Whether it counts the rows, or has long integers that rise, as the numbers of receipts do."""
        long = (
            len(self.cells) > 3
            and self.integers
            and len(set(map(len, self.cells))) == 1 < len(self.cells[0]) - 2
        )
        return self.is_serial or (long and all(a < b for a, b in pairwise(self.cells)))

    @cached_property
    def bracketed(self) -> bool:
        """Whether its cells are lists. Lists of one length may be labels, such as coordinates."""
        lists = list(map(items_in, self.cells)) if any(cell[0] in "[{(" for cell in self.cells[:50]) else []
        quoted = lists and any(re.match(r"""[\[{]['"]""", cell) for cell in self.cells)
        return bool(quoted) or (None not in lists and len({len(items or ()) for items in lists}) > 1)

    @property
    def gives_status(self) -> bool:
        """Whether it sorts the rows into a few kinds, of which only some may be meant."""
        kinds = self.values if 1 < len(set(self.all_cells)) <= SCALE and not self.fractions else set()
        worded = any(len(names.words(cell)) < 3 and names.has_word(cell, names.STATUS) for cell in kinds)
        return bool(kinds) and (worded or self.named(names.STATUS, names.EXISTS))

    def named(self, *words: str) -> bool:
        return names.has_word(self.name, "|".join(words))

    def depends_on(self, other: "Column") -> bool:
        """Whether it has one value for each of the other's, but for blanks."""
        pairs = {pair for pair in zip(other.all_cells, self.all_cells, strict=True) if pair[1]}
        return len(pairs) == len(dict(pairs))

    def overlap(self, other: "Column") -> float:
        """The share of the fewer values that the other column has too."""
        return len(self.values & other.values) / max(1, min(len(self.values), len(other.values)))

    def crosses(self, other: "Column") -> bool:
        """Whether nearly each of its values is in a row with each of the other's."""
        pairs = set(zip(self.all_cells, other.all_cells, strict=True))
        possible = len(self.values) * len(other.values) - len(self.values & other.values)
        return min(len(self.values), len(other.values)) > 1 and len(pairs) >= 0.9 * possible

    def is_complete_with(self, other: "Column") -> bool:
        """Whether each two of the values in either column share a row, in one order at least."""
        pairs = {frozenset(pair) for pair in zip(self.all_cells, other.all_cells, strict=True)}
        return sum(len(pair) == 2 for pair in pairs) == math.comb(len(self.values | other.values), 2) > 3


def is_triangle(columns: list[Column]) -> bool:
    """Whether they are a square that is blank on one side of its diagonal, and filled on the other."""
    if not 2 < len(columns) == len(columns[0].all_cells):
        return False
    above = {bool(cell) for at, each in enumerate(columns) for cell in each.all_cells[:at]}
    below = {bool(cell) for at, each in enumerate(columns) for cell in each.all_cells[at + 1 :]}
    return len(above) == len(below) == 1 and above != below


def columns_flag(*columns: Column) -> str:
    return "--columns " + ",".join(str(each.number) if each.number > 0 else each.name for each in columns)
