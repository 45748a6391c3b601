"""Tables with a hyperedge on each row and a node in each column, such as a survey's answers.

Files and DataFrames share these rules. Other columns may describe the rows: an id, a weight, a region.
"""

from typing import Any, NamedTuple

import numpy as np

from kcover.data.text import column_roles as roles
from kcover.data.text.column_roles import Table
from kcover.data.text.fields import to_number
from kcover.data.usage import Role, Usage, shortlist

_BITS = dict.fromkeys(["", "0", "0.0", "false", "no"], 0.0) | dict.fromkeys(["1", "1.0", "true", "yes"], 1.0)
_STRAY_SHARE = 0.1  # of the cells that are not 0; more are counts
_TELLING_ROWS = 8  # in fewer, a node's column of counts may well have no 0


class Membership(NamedTuple):
    """What each column is. -1 is none."""

    nodes: list[int]
    name: int
    weight: int


def cell_value(text: str) -> float | None:
    value = _BITS.get(text.lower())
    return to_number(text) if value is None else value


def is_binary(table: Table, column: int) -> bool:
    return all(cell_value(text) in (0, 1) for text in set(table.cells(column)))


def is_membership(table: Table, first: int, weighted: bool) -> bool:
    """Whether most columns from `first` on are 0 and 1 under a name, and the rest describe the rows."""
    columns = range(first, len(table.names))
    binary = [at for at in columns if is_binary(table, at)]
    marked = [at for at in binary if table.cells(at) and cell_value(table.name(at)) is None]
    unexplained = sum(
        not _describes_rows(table, at) for at in set(columns) - {*binary, roles.id_column(table)}
    )
    long = roles.incidence_columns(table.names) or (
        table.worded(0) and 0 not in binary and not table.distinct(0)
    )
    return (
        len(marked) > 1
        and 2 * len(marked) >= len(columns) - weighted
        and unexplained <= weighted
        and not long
    )


def find_membership(table: Table, width: int, name: int, chosen: Any, usage: Usage) -> Membership:
    """`name` is the column that is known to name the rows, and `chosen` the user's columns of nodes."""
    weight = usage.find_wanted(table.names, width)
    name = roles.id_column(table) if name < 0 else name
    name = -1 if name == weight else name
    free = [column for column in range(width) if column not in (name, weight)]
    if chosen is not None:
        nodes = roles.chosen_columns(list(map(str, roles.listed(chosen))), table.names, width)
    else:
        others = [column for column in free if not is_binary(table, column)]
        mostly_binary = 2 * len(others) <= len(free) and bool(table.names)
        described = {column for column in others if mostly_binary and _describes_rows(table, column)}
        nodes = [column for column in free if column not in described]
        _leave_values(table, [column for column in others if column not in described], mostly_binary, usage)
    for column in sorted(set(free) - set(nodes)):
        whole = table.integers(column) or table.worded(column)
        if name < 0 and column == 0 and whole and table.distinct(column):
            name = column
        else:
            called = table.name(column) or str(column + 1)
            usage.leave_hyperedge_values(table.title(column), called, table.cells(column))
    return Membership(nodes, name, weight)


def leave_entries(values: np.ndarray, cells: int, usage: Usage, headed: bool = False) -> None:
    """`values` are those of a matrix's `cells` that are not 0. Counts in a sparse matrix are harmless.

    In a `headed` table of 0 and 1, a stray value may be a code, such as 99 for no answer.
    """
    if headed and 0 < len(strays := values[values != 1]) <= _STRAY_SHARE * len(values):
        advice = "if it marks a missing answer, write 0; if not, write 1"
        usage.leave(
            f"the value {strays[0]:g}", Role.STRUCTURE, advice, "any but 0 puts a node in a hyperedge"
        )
    elif (values != 1).any():
        measured = len(values) > 0.9 * cells or (values != np.floor(values)).any() or (values < 0).any()
        advice = "if they are distances or scores, turn them into 0 and 1 first"
        role = Role.WEIGHTS if measured else Role.NONE
        usage.leave("the matrix's values", role, advice, "any but 0 puts a node in a hyperedge")


def _describes_rows(table: Table, column: int) -> bool:
    values = list(map(cell_value, table.cells(column)))
    if 2 * values.count(None) > len(values):
        return True
    full = 0 not in values and 2 * (len(values) - values.count(1)) > len(table.rows)
    return full and (len(values) >= _TELLING_ROWS or not table.integers(column))


def _leave_values(table: Table, columns: list[int], mostly_binary: bool, usage: Usage) -> None:
    """`columns` are taken as nodes, though they hold more than 0 and 1."""
    odd = [column for column in columns if mostly_binary or _describes_rows(table, column)]
    if odd and table.names:
        weights = usage.flag("weights", table.name(odd[0]))
        usage.leave(
            f"the values in {shortlist(list(map(table.title, odd)))}",
            Role.STRUCTURE,
            f"if it weighs the hyperedges, give {weights}; list the nodes with {table.flag.strip()}",
            "any but 0 puts that node in a hyperedge",
        )
