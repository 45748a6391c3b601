"""The user's choice of columns, and what the roles of several kinds of table share."""

from typing import NamedTuple

from kcover.data import column_names as names
from kcover.data.tables.table import Column, Table

AS_SETS = "--format sets if a line lists a hyperedge's nodes"
SCALE = 12  # distinct answers to one question, at most


class WideRoles(NamedTuple):
    """A row is a hyperedge, or a node's arcs, and has a cell for each node."""

    nodes: list[Column]
    name: Column | None
    weight: Column | None = None


def columns_flag(*columns: Column) -> str:
    return "--columns " + ",".join(
        str(column.number) if column.number > 0 else column.name for column in columns
    )


def chosen_columns(table: Table) -> list[Column]:
    chosen = list(map(table.chosen, table.request.columns or ()))
    if len({column.index for column in chosen}) < len(chosen):
        raise table.request.error("the choice of columns names one twice")
    return chosen


def named_weights(table: Table, *taken: Column) -> Column | None:
    width = max(map(len, table.rows))
    if table.request.find_weights(table.header, width) is None:
        return None
    column = table.chosen(
        table.request.weights if table.request.weights in table.header else str(table.request.weights)
    )
    if column in taken:
        raise table.request.error(f"{column.title} cannot be both nodes and weights")
    return column


def other_columns(table: Table, *taken: Column | None) -> list[Column]:
    return [column for column in table.columns if column not in taken]


def gives_status(column: Column) -> bool:
    """Whether it sorts the rows into a few kinds, of which only some may be meant."""
    if not 1 < len(set(column.all_cells)) <= SCALE or column.fractions:
        return False
    worded = any(len(names.words(cell)) < 3 and names.has_word(cell, names.STATUS) for cell in column.values)
    return worded or names.has_word(column.name, f"{names.STATUS}|{names.EXISTS}")
