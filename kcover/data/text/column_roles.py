"""Which column of a table is what: for edges and hyperedges, in files and DataFrames.

The header decides, an exact name before a loose one, and the first rows decide what it leaves open.
A choice between two plausible readings is added to the table's `doubts`.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import pairwise, product
from typing import Any

from kcover.data.node_numbering import to_integer
from kcover.data.text import header_words as said
from kcover.data.text.fields import to_number
from kcover.errors import InputError, unknown

Columns = str | Sequence[str | int]

_LINK = re.compile(r"--|->|pp|pd|interacts[ _-]with")  # written between two nodes; all but two are from SIF
_DATE = re.compile(r"\d{4}-\d\d-\d\d.*|\d\d?[./]\d\d?[./]\d{4}.*")
_GROUP = re.compile(r"(hyper)?edges?|(set|basket|transaction|order|invoice)(id|no)?|tid")
_MEMBER = re.compile(r"(node|item|member|element|product)(s|id|name)?")


@dataclass
class Table:
    names: list[str]  # none if there is no header
    rows: list[list[str]]  # the first ones
    flag: str = "--columns "  # how the user chooses columns
    doubts: list[str] = field(default_factory=list)

    def name(self, column: int) -> str:
        return "".join(self.names[column : column + 1])

    def title(self, column: int) -> str:
        return f"column {self.name(column)[:40]!r}" if self.name(column) else f"column {column + 1}"

    def cells(self, column: int) -> list[str]:
        return [row[column] for row in self.rows if column < len(row) and row[column]]

    def used(self) -> list[int]:
        return sorted({column for row in self.rows for column, text in enumerate(row) if text})

    def integers(self, column: int) -> bool:
        return all(to_integer(text) is not None for text in self.cells(column))

    def worded(self, column: int) -> bool:
        return all(to_number(text) is None for text in self.cells(column))

    def distinct(self, column: int) -> bool:
        return len(set(self.cells(column))) == len(self.cells(column))

    def two_kinds(self, first: int, second: int) -> bool:
        """Whether one holds words, and the other numbers."""
        numeric = (all(to_number(text) is not None for text in self.cells(at)) for at in (second, first))
        return any(self.worded(at) and other for at, other in zip((first, second), numeric, strict=True))

    def overlap(self, first: int, second: int) -> bool:
        return not set(self.cells(first)).isdisjoint(self.cells(second))

    def counts_rows(self, column: int) -> bool:
        numbers = [to_integer(text) for text in self.cells(column)]
        steps = (a is not None and b == a + 1 for a, b in pairwise(numbers))
        return len(numbers) == len(self.rows) > 1 and all(steps)

    def fractions(self, column: int) -> bool:
        """Whether its values are mostly strictly between 0 and 1."""
        return sum(0 < (to_number(text) or 0) < 1 for text in self.cells(column)) > 0.75 * len(self.rows)


def listed(columns: Columns) -> list[Any]:
    return [name.strip() for name in columns.split(",")] if isinstance(columns, str) else list(columns)


def chosen_columns(wanted: list[Any], names: list[Any], width: int) -> list[int]:
    """The columns that the user gave, by name or by number from 1."""
    chosen = []
    for choice in wanted:
        if (place := said.place_of(choice, names)) >= 0:
            chosen.append(place)
        elif not str(choice).isdecimal():
            if not names:
                raise InputError(
                    f"column {choice!r} is named, but no header was found: give --header, or numbers"
                )
            raise unknown("column", choice, map(str, names))
        elif 1 <= int(choice) <= width:
            chosen.append(int(choice) - 1)
        else:
            raise InputError(f"there is no column {choice}: they count from 1 to {width}")
    if len(set(chosen)) < len(chosen):
        raise InputError("--columns names one column twice")
    return chosen


def agreed_value(third: list[int], named: int) -> int:
    """The column of weights, which the user may give as a third column, by name, or both; -1 for none."""
    if third and named not in (-1, third[0]):
        raise InputError("--columns and --weights give different columns for the weights")
    return third[0] if third else named


def edge_ends(table: Table, taken: int = -1) -> tuple[int, int]:
    """The columns of the tail and the head, which are not the one `taken` for the weights."""
    if named := _named_ends(table):
        return _head_first(table, *named)
    used = [column for column in table.used() if column != taken]
    while len(used) > 2 and _is_named_index(table, used):
        used.pop(0)
    free = [column for column in used if not said.is_attribute(table.name(column))]
    free = free if len(free) > 1 else used
    if len(free) > 2 and _links_the_others(table, *free[:3]):
        free.pop(1)
    elif len(free) > 2 and _numbers_the_edges(table, *free[:3]):
        free.pop(0)
    return (free[0], free[1]) if len(free) > 1 else (0, 1)


def _named_ends(table: Table) -> tuple[int, int] | None:
    tails, heads = (
        {
            column: word
            for column, name in enumerate(table.names)
            if (word := said.end_of(name, side)) is not None
            and not any(map(_DATE.fullmatch, table.cells(column)))
        }
        for side in (0, 1)
    )
    # `start` and `end` may be times, so they do not overrule two columns before them.
    before = [column for column, name in enumerate(table.names) if not said.is_index(name)][:2]
    pairs = [
        pair
        for pair in product(tails, heads)
        if said.key(table.name(pair[0])) != "start" or pair[0] in before
    ]

    def rank(pair: tuple[int, int]) -> tuple[bool, ...]:
        keys = [said.key(table.name(column)) for column in pair]
        matched = tails[pair[0]] == heads[pair[1]]
        return (
            keys != ["source", "target"],
            not matched,
            keys[0] == "start",
            not said.are_paired(*map(table.name, pair)),
        )

    return min(pairs, key=rank, default=None)


def _head_first(table: Table, tail: int, head: int) -> tuple[int, int]:
    """An arc runs from its tail to its head, but a knowledge graph's `head, relation, tail` the other way."""
    if tail < head or "tail" not in said.words(table.name(tail)):
        return tail, head
    if any(map(table.worded, set(table.used()) - {tail, head})):
        return head, tail
    table.doubts.append(
        f"edges were taken to run from {table.title(tail)} to {table.title(head)}: "
        f"give {table.flag}{tail + 1},{head + 1} or {table.flag}{head + 1},{tail + 1}"
    )
    return tail, head


def _is_named_index(table: Table, used: list[int]) -> bool:
    """An index repeats after `concat` or `explode`. With one other node in the row, it is a node itself."""
    first, *others = used
    if not table.names or not said.is_index(table.name(first)):
        return False
    names = list(map(table.name, others))
    if sum(not said.is_attribute(name) for name in names) > 1:
        return table.distinct(first) or table.integers(first)
    return table.distinct(first) and said.probability_name(names) is None


def _links_the_others(table: Table, first: int, middle: int, last: int) -> bool:
    """As in `a -> b`, or `ann likes bo`."""
    links = set(table.cells(middle))
    if all(map(_LINK.fullmatch, links)):
        return True
    few = table.worded(middle) and 2 * len(links) <= len(table.rows) + 1
    apart = not table.overlap(middle, first) and not table.overlap(middle, last)
    if not (few and apart and table.overlap(first, last) and (table.worded(last) or len(links) == 1)):
        return False
    _doubt(table, f"{table.title(middle)} was taken for the kind of link, not a node", first, last, middle)
    return True


def _numbers_the_edges(table: Table, first: int, second: int, third: int) -> bool:
    """Whether the first column belongs to the edge, as its id does, though no name says so for sure."""
    one_kind = all(map(table.integers, (second, third))) or all(map(table.worded, (second, third)))
    names = list(map(table.name, (first, second, third)))
    if said.are_paired(*names[:2]) or not (one_kind or said.are_paired(*names[1:])):
        return False
    counts, linked = table.counts_rows(first), table.overlap(second, third)
    an_id = said.key(names[0]) in ("id", "key", "no", "nr", "row", "x") and table.distinct(first)
    paired = said.are_paired(*names[1:]) and (an_id or counts or not said.is_generic(names[0]))
    if paired or ((an_id or counts) and linked and table.worded(second)):
        return True
    pairs = zip(table.cells(first), table.cells(second), strict=False)
    if (
        counts
        and table.integers(second)
        and all((to_integer(a) or 0) > (to_integer(b) or 0) for a, b in pairs)
    ):
        return False  # a tree, with each node's parent
    if an_id and counts and (linked or not table.overlap(first, second)):
        _doubt(table, f"{table.title(first)} was taken for the row's number", second, third, first)
        return True
    varied = len(set(table.cells(third))) > 1 and not table.distinct(second) and len(table.rows) > 3
    if an_id or (
        counts and varied and ((linked and len(table.rows) > 5) or not table.overlap(first, second))
    ):
        _doubt(
            table, f"{table.title(first)} was taken as a node, but may number the rows", first, second, third
        )
    return False


def _doubt(table: Table, choice: str, tail: int, head: int, other: int) -> None:
    low, high = sorted((other, tail if tail < other < head or other < tail else head))
    table.doubts.append(
        f"{choice}: give {table.flag}{tail + 1},{head + 1} or {table.flag}{low + 1},{high + 1}"
    )


def probability_column(table: Table, tail: int, head: int) -> tuple[int, str, str]:
    """The column that may hold probabilities (-1 for none); why it does not, if the header says that it
    holds something else; and a doubt to raise if its values turn out to be probabilities."""
    others = [column for column in range(len(table.names)) if column not in (tail, head)]
    if (name := said.probability_name(map(table.name, others), loosely=True)) is not None:
        return next(column for column in others if table.name(column) == name), "", ""
    column = next((column for column in table.used() if column > max(tail, head)), -1)
    name, choose = table.name(column), f"{table.flag}{tail + 1},{head + 1}"
    if column < 0 or said.is_generic(name):
        return column, "", ""
    if said.is_quantity(name) or said.node_rank(name) is not None:
        return column, f"{name[:40]!r} names no probability; {choose},{column + 1} takes it as one", ""
    doubt = f"{table.title(column)} was taken as probabilities"
    return column, "", f"{doubt}: give {choose},{column + 1} if it is, and {choose} if not"


def direction_column(table: Table) -> int:
    """Gephi's `Type`, which says of each edge whether it is directed; -1 for none."""
    for column, name in enumerate(table.names):
        if said.key(name) == "type" and (kinds := list(map(said.key, table.cells(column)))):
            return (
                column if 2 * sum(map(kinds.count, ("directed", "undirected", "mutual"))) > len(kinds) else -1
            )
    return -1


def incidence_columns(names: list[str]) -> list[int]:
    """The columns that name a hyperedge and one of its nodes, if the header has both."""
    keys = list(map(said.key, names))
    found = [
        sorted((key not in exact, column) for column, key in enumerate(keys) if role.fullmatch(key))
        for role, exact in ((_GROUP, ("hyperedge", "edge")), (_MEMBER, ("node",)))
    ]
    return [columns[0][1] for columns in found] if all(found) else []


def has_row_index(table: Table) -> bool:
    """For a hyperedge on each row: whether the row starts with its own name or number."""
    first = said.key(table.name(0))
    if table.names and (said.is_index(table.name(0)) or _GROUP.fullmatch(first) or first == "id"):
        return table.distinct(0) or not table.name(0)
    others = [text for row in table.rows for text in row[1:] if text]
    named = len(others) > len(table.rows) and all(to_number(text) is None for text in others)
    return named and table.counts_rows(0)


def id_column(table: Table) -> int:
    """The column, wherever it is, that the header calls the rows' own id; -1 for none."""
    for column, key in enumerate(map(said.key, table.names)):
        if (key == "id" or _GROUP.fullmatch(key)) and table.distinct(column) and len(table.rows) > 2:
            return column
    return -1


def names_rows(table: Table) -> bool:
    """For a matrix under a header: whether its first column is the rows' index or their ids."""
    return has_row_index(table) or (
        said.node_rank(table.name(0)) is not None and table.distinct(0) and len(table.rows) > 2
    )
