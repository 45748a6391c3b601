"""Whether a column that was passed over holds nodes, where an edge's ends were taken by their position.

Two columns of nodes are alike in kind and size, and share values. A column of weights shares some by chance,
but has few distinct ones; a column of times has many, but shares none.
"""

from typing import NamedTuple

from kcover.data.text import header_words as said
from kcover.data.text.column_roles import Table
from kcover.data.text.fields import to_number
from kcover.data.text.unused_columns import AS_SETS, MOST_COLUMNS, SPACES, TRANSPOSED, column_numbers
from kcover.data.usage import Role, Usage, shortlist

_ID_SPREAD = 10  # the largest ids of two columns of nodes are within this factor
_TELLING_ROWS = 20  # from this many on, the counts of distinct and of shared values mean something


class _Column(NamedTuple):
    values: set[str]
    kind: type  # str, int or float
    low: float
    high: float

    @classmethod
    def of(cls, table: Table, column: int) -> "_Column":
        values = set(table.cells(column))
        numbers = [number for number in map(to_number, values) if number is not None]
        kind = str if not numbers else int if table.integers(column) else float
        return cls(values, kind, min(numbers, default=0), max(numbers, default=0))

    def shared(self, other: "_Column") -> float:
        """The share of the fewer values that the other column has too."""
        return len(self.values & other.values) / max(1, min(len(self.values), len(other.values)))

    def resembles(self, other: "_Column") -> bool:
        small, large = sorted(1 + abs(column.high) for column in (self, other))
        overlap = self.low <= other.high and other.low <= self.high
        return self.kind is other.kind and (overlap or large <= _ID_SPREAD * small)


def leave_rival_ends(
    table: Table, usage: Usage, tail: int, head: int, others: set[int], blanks: bool = False
) -> None:
    """`others` are the columns in use, and `blanks` says that blanks set the fields apart."""
    used, confirm = table.used()[:MOST_COLUMNS], usage.flag("columns", column_numbers(tail, head))
    if len(table.rows) > 2 < len(used) and {*table.cells(tail), *table.cells(head)} == {"0", "1"}:
        matrix = "give it the same labels as index and columns" if usage.keywords else "give --format matrix"
        advice = f"if it is an adjacency matrix, {matrix}; if not, give {confirm}"
        usage.leave("the later columns", Role.STRUCTURE, advice, "0 and 1 were taken as the only nodes")
        return
    names = table.name(tail), table.name(head)
    free = [
        at
        for at in used
        if at > head
        and at not in others
        and not (said.is_attribute(table.name(at)) or said.says_probability(table.name(at)))
    ]
    if not free or table.doubts or said.names_ends(list(names)) or said.are_paired(*names):
        return
    columns = {at: _Column.of(table, at) for at in (tail, head, *free)}
    first, second = columns[tail], columns[head]
    rivals = [at for at in free if columns[at].resembles(first) or columns[at].resembles(second)]
    varied = [at for at in rivals if 2 * len(columns[at].values) >= len(second.values)]
    if len(varied) < 2 or table.names:  # else most of an unnamed table's nodes are unused
        rivals = [
            at for at in rivals if _fits(table, at, columns[at], first, second, table.counts_rows(tail))
        ]
    if not rivals:
        return
    rival = columns[rivals[0]]
    kept = tail if not rival.resembles(second) or rival.shared(first) > rival.shared(second) else head
    choose = usage.flag("columns", column_numbers(kept, rivals[0]))
    advice = f"if nodes are there, give {choose}; if not, give {confirm}"
    if not (table.names or usage.keywords):
        advice += f"; {TRANSPOSED if len(table.rows) < len(used) else AS_SETS}"
        advice += f"; {SPACES}" * (blanks and rival.kind is str)
    usage.leave(shortlist(list(map(table.title, rivals))), Role.STRUCTURE, advice)


def _fits(table: Table, at: int, rival: _Column, tail: _Column, head: _Column, numbered: bool) -> bool:
    """Whether the rival goes with one end as well as the other end does.

    If the tail has `numbered` the rows, `edge_ends` has judged that.
    """
    shared, between_ends = max(rival.shared(tail), rival.shared(head)), tail.shared(head)
    if rival.kind is str:
        return shared > 0 or (not between_ends and len(rival.values) > (len(table.rows) > 1))
    named, many = not said.is_generic(table.name(at)), len(table.rows) >= _TELLING_ROWS
    if not tail.resembles(head):
        star = tail.kind is int and tail.high <= 1  # the first rows of a sorted list
        return not star and (not many or 2 * len(rival.values) >= min(len(tail.values), len(head.values)))
    if not many:
        return named and not numbered and shared >= between_ends
    as_varied = len(rival.values) >= 0.9 * len(head.values) and not numbered
    return as_varied and (named or rival.shared(head) > 2 * between_ends)
