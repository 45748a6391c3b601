"""Which column is the node, and which its value, in a table with a row for each node."""

from collections.abc import Callable, Sequence

from kcover.data.text import header_words as said
from kcover.data.text.column_roles import Table
from kcover.errors import InputError

Known = Callable[[str], bool]  # whether the input has a node of this name
_SYNONYMS = {"cost": ("price", "fee"), "weight": ("value",)}


def value_columns(names: list[str], what: str) -> list[int]:
    """The columns that the header best marks as the "cost" or "weight"."""
    for wanted in ((what, f"{what}s"), _SYNONYMS.get(what, ())):
        exact = [column for column, name in enumerate(names) if said.key(name) in wanted]
        loose = [column for column, name in enumerate(names) if set(said.words(name)) & set(wanted)]
        if exact or loose:
            return exact or loose
    return []


def node_and_value(table: Table, what: str, known: Known) -> tuple[int, int]:
    """A value that no name marks is in the one column that is left."""
    if not table.names:
        return 0, 1
    marked, last = value_columns(table.names, what), len(table.names) - 1
    marked = [column for column in marked if not table.worded(column)] or marked
    nodes_last = all(map(known, table.cells(last))) and not any(
        known(text) for column in range(last) for text in table.cells(column)
    )
    taken = marked or ([last] if said.node_rank(table.name(last)) is None else [])
    taken = list(range(last)) if nodes_last and not marked else taken
    node = node_column(table, known, taken if len(taken) <= last else [])
    rest = [column for column, name in enumerate(table.names) if column != node and not said.is_index(name)]
    values = [column for column in marked if column != node] or rest or [int(node == 0)]
    if len(values) > 1:
        either = " or ".join(map(table.title, values[:4]))
        raise InputError(f"the {what} could be in {either}: head just one {what!r}")
    return node, values[0]


def node_column(table: Table, known: Known, taken: Sequence[int] = ()) -> int:
    """The column of nodes in a table with a row for each. An index is that only if nothing else can be."""

    def plausible(column: int) -> bool:
        return 2 * sum(map(known, set(table.cells(column)))) > len(table.rows)

    free = [column for column in range(len(table.names)) or table.used() if column not in taken]
    ranks = {column: rank for column in free if (rank := said.node_rank(table.name(column))) is not None}
    named = sorted(ranks, key=ranks.__getitem__)
    if named and said.key(table.name(named[0])).startswith(("node", "vertex")):
        return named[0]
    index = [column for column in free if table.names and said.is_index(table.name(column))]
    others = [c for c in free if c not in index + named and not said.is_attribute(table.name(c))]
    if not named and free[0] in others:
        rivals = [
            free[0],
            *filter(plausible, others[1:] if table.counts_rows(free[0]) or not table.names else []),
        ]
    else:
        rivals = list(filter(plausible, named or others)) or (named or index or free)[:1]
    if table.names and table.counts_rows(rivals[0]):  # it may number the rows, whatever its name
        if len(rivals) == 1 and said.key(table.name(rivals[0])) == "id":
            rivals += filter(plausible, others)
        if len(rivals) > 1 and (rivals[1] in named or rivals[1] == rivals[0] + 1):
            rivals[:2] = rivals[1::-1]
    elif index and not (named or taken or table.counts_rows(index[0])) and plausible(index[0]):
        rivals = list(dict.fromkeys([index[0], *rivals]))  # as a Series of scores is saved
    if len(rivals) > 1 and table.cells(rivals[0]) != table.cells(rivals[1]):
        first, second = map(table.title, rivals[:2])
        table.doubts.append(f"{first} was taken as the nodes, not {second}: head the right one 'node'")
    return rivals[0]
