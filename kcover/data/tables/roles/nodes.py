"""The columns of a table with a row for each node: costs, weights, groups, or a list of nodes."""

import re
from collections.abc import Callable, Sequence

from kcover.data import column_names as names
from kcover.data.tables.roles.common import (
    gives_status,
    other_columns,
)
from kcover.data.tables.table import Column, Table, mark_of


def node_column(table: Table, is_node: Callable[[str], bool], taken: Sequence[Column] = ()) -> Column:
    """The one that the header calls `node`; else the one whose cells are nodes."""
    free = other_columns(table, *taken) or table.columns
    named = sorted(
        (each for each in free if names.node_rank(each.name) is not None),
        key=lambda each: names.node_rank(each.name) or 0,
    )
    if named and names.key(named[0].name).startswith(("node", "vertex")):
        return named[0]
    fitting = [
        each
        for each in free
        if 2 * sum(map(is_node, each.values)) > len(table.rows) and not names.is_attribute(each.name)
    ]
    numbering = [
        each
        for each in fitting
        if table.header and names.is_index(each.name) and (each.counts_rows or len(fitting) > 1)
    ]
    fitting = [each for each in fitting if each not in numbering] or numbering
    rivals = [each for each in named if each in fitting] or fitting
    if not rivals or (not table.header and not free[0].counts_rows):
        return (named or free)[0]
    if rivals[0].counts_rows and table.header:  # it may number the rows, whatever its name
        rivals += [each for each in fitting if each not in rivals and names.key(rivals[0].name) == "id"]
    elif not named and table.header:
        rivals = rivals[:1]
    if len(rivals) > 1 and rivals[0].cells != rivals[1].cells:
        table.request.doubt(
            f"the nodes could be in {rivals[0].title} or {rivals[1].title}: head the right one 'node'"
        )
    return rivals[0]


def value_roles(table: Table, what: str, is_node: Callable[[str], bool]) -> tuple[Column, Column]:
    """The columns of the node and of its "cost", "weight" or "group"."""
    if not table.header:
        return table.column(0), table.column(1)
    marked: list[Column] = []
    for words in (f"{what}s?", {"cost": "price|fee", "weight": "value"}.get(what, what)):
        exact = [each for each in table.columns if re.fullmatch(words, names.key(each.name))]
        marked = marked or exact or [each for each in table.columns if names.has_word(each.name, words)]
    marked = [column for column in marked if not column.worded] or marked
    last = table.columns[-1]
    nodes_last = all(map(is_node, last.values)) and not any(
        is_node(cell) for each in table.columns[:-1] for cell in each.values
    )
    node = node_column(
        table, is_node, marked or ([] if nodes_last or names.node_rank(last.name) is not None else [last])
    )
    rest = [each for each in other_columns(table, node) if not names.is_index(each.name)]
    rest = [each for each in rest if not each.worded and what != "group"] or rest
    values = (
        [column for column in marked if column is not node] or rest or [table.column(int(node.index == 0))]
    )
    if len(values) > 1:
        either = " or ".join(column.title for column in values[:4])
        raise table.request.error(f"the {what} could be in {either}: head just one {what!r}")
    return node, values[0]


def list_column(table: Table, is_node: Callable[[str], bool]) -> Column:
    """The nodes of a list. No other column may say that only some of them count."""
    node = node_column(table, is_node)
    for column in other_columns(table, node):
        name = column.name
        described = names.is_quantity(name) or names.key(name) in ("group", "cumulative", "ratio")
        if described or (table.header and names.is_row_id(name)):
            continue
        all_no = names.has_word(name, names.STATUS) and column.marks and not any(map(mark_of, column.values))
        if column.yes_and_no or all_no or gives_status(column):
            table.request.doubt_text(
                f"{column.title} may say which of the nodes count: keep only their rows, "
                "and remove that column"
            )
    return node
