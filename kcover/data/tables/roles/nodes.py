"""The columns of a table with a row for each node: costs, weights, groups, or a list of nodes."""

from collections.abc import Callable, Sequence

from kcover.data import column_names as names
from kcover.data.tables.table import Column, InputTable
from kcover.data.text.cells import yes_or_no


def node_column(table: InputTable, is_node: Callable[[str], bool], taken: Sequence[Column] = ()) -> Column:
    """The one that the header calls `node`; else the one whose cells are nodes."""
    free = table.others(*taken) or table.columns
    ranks = {each: rank for each in free if (rank := names.node_rank(each.name)) is not None}
    named = sorted(ranks, key=ranks.__getitem__)
    fitting = [each for each in free if 2 * sum(map(is_node, each.values)) > len(table.rows)]
    fitting = [each for each in fitting if not names.is_attribute(each.name)]
    named_surely = named and named[0].has_word("nodes?|vertex")
    if not fitting or named_surely or not (table.header or free[0].is_serial):
        return (named or free)[0]
    fitting = [each for each in fitting if not (table.header and each.called(names.INDEX))] or fitting
    best, *rivals = [each for each in named if each in fitting] or fitting
    if best.is_serial:  # it may number the rows, whatever its name
        rivals = [each for each in fitting if each is not best and (best.key == "id" or each in rivals)]
    if rivals and (named or best.is_serial) and best.cells != rivals[0].cells:
        table.request.doubt(f"the nodes could be in {best.title} or {rivals[0].title}: head one 'node'")
    return best


def value_roles(table: InputTable, what: str, is_node: Callable[[str], bool]) -> tuple[Column, Column]:
    """The columns of the node and of its "cost", "weight" or "group"."""
    if not table.header:
        return table.column(0), table.column(1)
    marked: list[Column] = []
    for words in (f"{what}s?", {"cost": "price|fee", "weight": "value"}.get(what, what)):
        exact = [each for each in table.columns if each.called(words)]
        marked = marked or exact or [each for each in table.columns if each.has_word(words)]
    marked = [each for each in marked if not each.worded] or marked
    *leading, last = table.columns
    nodes_last = all(map(is_node, last.values)) and not any(any(map(is_node, c.values)) for c in leading)
    nodes_last |= names.node_rank(last.name) is not None
    node = node_column(table, is_node, marked or ([] if nodes_last else [last]))
    rest = [each for each in table.others(node) if not each.called(names.INDEX)]
    rest = [each for each in rest if not each.worded and what != "group"] or rest
    values = [each for each in marked if each is not node] or rest or [table.column(int(node.index == 0))]
    if len(values) > 1:
        either = " or ".join(each.title for each in values[:4])
        raise table.request.error(f"the {what} could be in {either}: head just one {what!r}")
    return node, values[0]


def list_column(table: InputTable, is_node: Callable[[str], bool]) -> Column:
    """The nodes of a list. No other column may say that only some of them count."""
    node, advice = node_column(table, is_node), "keep only their rows, and remove that column"
    for each in table.others(node):
        described = names.is_quantity(each.name) or each.key in ("group", "cumulative", "ratio")
        all_no = each.has_word(names.STATUS) and each.boolean and not any(map(yes_or_no, each.values))
        selects = each.yes_and_no or all_no or each.gives_status
        if selects and not described and not (table.header and names.is_row_id(each.name)):
            table.request.doubt_text(f"{each.title} may say which of the nodes count: {advice}")
    return node
