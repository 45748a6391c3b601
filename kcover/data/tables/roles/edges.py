"""The columns of a graph: an edge's ends, its probability and its direction, or a matrix."""

import re
from itertools import combinations, product
from typing import NamedTuple

from kcover.data import column_names as names
from kcover.data.edges import may_be_probabilities
from kcover.data.request import weights_flag
from kcover.data.tables.roles.common import (
    AS_SETS,
    WideRoles,
    chosen_columns,
    columns_flag,
    named_weights,
    other_columns,
)
from kcover.data.tables.table import Column, Table

_LINK = re.compile(r"--|->|pp|pd|interacts[ _-]with")  # written between two nodes; all but two are from SIF
_TELLING_ROWS = 20  # from this many on, the counts of distinct and of shared values mean something


class EdgeRoles(NamedTuple):
    """A row is an edge."""

    tail: Column
    head: Column
    probability: Column | None
    direction: Column | None  # Gephi's `Type`
    one_way_names: str  # a doubt, if the header implies a direction


def adjacency_roles(table: Table) -> WideRoles | None:
    """If the table is a graph's matrix: its rows are named like its columns, or the user says so."""
    first, *rest = columns = table.columns
    called = {cell.lower() for cell in first.values}
    rest = [each for each in rest if each.name.lower() in called or each.numeric or each.marks]
    same = len({column.name.lower() for column in rest} & called)
    bits = all(column.marks for column in rest)
    saved_edges = len(rest) < 4 and names.are_defaults([column.name for column in rest]) and not bits
    if (
        same > max(1, 0.6 * len(table.rows))
        and not saved_edges
        and not any(c.worded and not c.marks for c in rest)
    ):
        return WideRoles(rest, first)
    if table.request.format != "matrix":
        return None
    named = (
        len(rest) == len(table.rows)
        or not (first.numeric or first.marks)
        or (table.header and not first.name)
    )
    return WideRoles(rest, first) if named else WideRoles(columns, None)


def edge_roles(table: Table, positional: bool = False) -> EdgeRoles:
    """`positional` says that the format puts the ends first."""
    request, chosen = table.request, chosen_columns(table)
    if len(chosen) not in (0, 2, 3):
        raise request.error(
            "give the source, the target and perhaps the probability, such as --columns 1,2,4"
        )
    probability = named_weights(table, *chosen[:2])
    if chosen[2:] and probability not in (None, chosen[2]):
        raise request.error("the choice of columns and the name of the weights give different columns")
    free = other_columns(table, probability)
    if len(free) < 2:
        advice = "--format adjlist if a line is a node and its neighbours"
        raise request.error(f"an edge needs two nodes: give {advice}, or {AS_SETS}", table.first_line)
    tail, head = chosen[:2] or (
        free[:2] if positional else _named_ends(table, free) or _ends_by_cells(table, free)
    )
    if not chosen and (tail.number, head.number) != (1, 2):
        request.notes.append(f"edges run from {tail.title} to {head.title}")
    direction = next(filter(_gives_direction, other_columns(table, tail, head)), None)
    others = other_columns(table, tail, head, direction)
    if chosen[2:]:
        probability, request.weights = chosen[2], chosen[2].name or chosen[2].number
        request.weights_name = str(request.weights)
    elif probability is None:
        probability = _probability_column(table, others, tail, head, declined=bool(chosen))
    if not (chosen or positional):
        _check_are_edges(table, others, tail, head)
    request.ignored += [
        each.title
        for each in others
        if each is not probability and not (table.header and names.is_index(each.name))
    ]
    return EdgeRoles(
        tail, head, probability, direction, _one_way_names(tail, head, probability, bool(chosen))
    )


def _named_ends(table: Table, free: list[Column]) -> tuple[Column, Column] | None:
    """`source` and `target` come first, then other words for ends, then pairs such as `u`, `v`."""
    possible = [column for column in free if not column.dates]
    tails, heads = (
        [each for each in possible if names.end_of(each.name, side) is not None] for side in (0, 1)
    )
    leading = [column for column in free if not names.is_index(column.name)][:2]
    # `start` and `end` may be times, so they do not overrule two columns before them.
    pairs = [
        pair for pair in product(tails, heads) if names.key(pair[0].name) != "start" or pair[0] in leading
    ]
    if not pairs:
        nearby = combinations(filter(_could_be_nodes, free[:4]), 2)
        return next((pair for pair in nearby if names.are_paired(pair[0].name, pair[1].name)), None)
    tail, head = min(pairs, key=lambda pair: names.rank_as_ends(pair[0].name, pair[1].name))
    if head.index < tail.index and "tail" in names.words(tail.name):  # as in `head, relation, tail`
        if not any(column.worded for column in other_columns(table, tail, head)):
            table.request.doubt(
                f"edges could run either way: give {columns_flag(tail, head)} or {columns_flag(head, tail)}"
            )
        return head, tail
    return tail, head


def _could_be_nodes(column: Column) -> bool:
    name, measured = column.name, column.fractions and all(abs(each) < 1000 for each in column.numbers)
    described = (
        names.is_attribute(name) or names.says_probability(name) or names.has_word(name, names.POSITION)
    )
    link = all(map(_LINK.fullmatch, column.values))
    return 2 * len(column.cells) > len(column.all_cells) and not (
        described or measured or column.dates or link
    )


def _ends_by_cells(table: Table, free: list[Column]) -> list[Column]:
    """The first two columns that could be nodes, unless a third would do as well."""
    request, possible = table.request, list(filter(_could_be_nodes, free))
    while len(possible) > 2 and _numbers_rows(table, *possible[:3]):
        possible.pop(0)
    if len(possible) < 2 and len(free) > 2 and table.header:
        request.doubt(
            f"no two columns are clearly an edge's ends: name them, as in {columns_flag(*free[:2])}"
        )
    tail, head, *rest = possible if len(possible) > 1 else free[:2]
    rivals = [each for each in rest if _alike(each, head) and 2 * len(each.values) >= len(head.values)]
    if table.header or len(rivals) < 2:  # else most of the nodes would be left unused
        rivals = [each for each in rest if _is_rival(each, tail, head, bool(table.header))]
    for rival in rivals[:1]:
        kept = head if tail.counts_rows or rival.shares(head) >= rival.shares(tail) else tail
        more = f"; or {AS_SETS}; or quote names that hold spaces" if request.name and not table.header else ""
        request.doubt(
            f"{rival.title} could hold nodes too: give {columns_flag(tail, head)} or "
            f"{columns_flag(kept, rival)}{more}"
        )
    return [tail, head]


def _numbers_rows(table: Table, first: Column, second: Column, third: Column) -> bool:
    if table.header and names.is_index(first.name):
        return first.distinct or first.integers
    an_id = names.key(first.name) in ("id", "key", "no", "nr", "row", "x") and first.distinct
    if second.worded and third.worded:
        return not first.shares(second) and (an_id or (first.counts_rows and second.shares(third) > 0))
    return an_id and not first.shares(second) and second.shares(third) > 0


def _alike(first: Column, second: Column) -> bool:
    """Whether both hold words, or both hold numbers of about one size."""
    if not (first.numeric and second.numeric and first.numbers and second.numbers):
        return first.numeric == second.numeric
    small, large = sorted(1 + abs(max(column.numbers)) for column in (first, second))
    overlap = min(first.numbers) <= max(second.numbers) and min(second.numbers) <= max(first.numbers)
    return overlap or large <= 10 * small


def _is_rival(rival: Column, tail: Column, head: Column, headed: bool) -> bool:
    """Whether it goes with one end as well as the other end does.

    Two columns of nodes are alike, and share values. A column of weights shares some by chance, but has few
    distinct ones. A column of times has many, but shares none.
    """
    shared, between, rows = max(rival.shares(tail), rival.shares(head)), tail.shares(head), len(tail.cells)
    as_varied, named = len(rival.values) >= 0.9 * len(head.values), not names.is_generic(rival.name)
    if not (_alike(rival, tail) or _alike(rival, head)):
        return False
    if not rival.numeric:
        return shared > between or (as_varied and len(rival.values) > 1 and not (between or headed))
    if tail.counts_rows and head.integers:  # the first column may number the edges
        tree = all(
            float(child) > float(parent)
            for child, parent in zip(tail.cells, head.cells, strict=False)
            if (child + parent).isdecimal()
        )
        linked = len(rival.values) > 1 and (not between or (as_varied and rival.shares(head) > 0))
        return not (tree and between) and (
            names.key(tail.name) == "id" or (rows > 3 and linked and not head.distinct)
        )
    if not _alike(tail, head):  # one may be a time, unless a sorted list has only just begun
        ends_vary = tail.numeric and head.numeric and max(tail.numbers, default=0) > 1
        return ends_vary and (
            rows < _TELLING_ROWS or 2 * len(rival.values) >= min(len(tail.values), len(head.values))
        )
    if rows < _TELLING_ROWS:
        return named and shared > 0 and not between
    return as_varied and (named or rival.shares(head) > 2 * between)


def _gives_direction(column: Column) -> bool:
    kinds = [cell.lower() in ("directed", "undirected", "mutual") for cell in column.cells]
    return names.key(column.name) == "type" and 2 * sum(kinds) > len(kinds)


def _probability_column(
    table: Table, others: list[Column], tail: Column, head: Column, declined: bool
) -> Column | None:
    """The column that the header names so, or else an unnamed one after the ends.

    By choosing just two columns, the user has `declined` all but those that are surely probabilities.
    """
    name = names.probability_name([column.name for column in others], loosely=True)
    after = next((column for column in others if column.index > max(tail.index, head.index)), None)
    found = next((column for column in others if column.name == name), None)
    if found is None and after is not None and names.is_generic(after.name):
        found = after
    if found and names.says_probability(found.name) and not declined:
        return found
    for column in others:
        passed_over = column is not found or declined
        sure = not declined or tail.index > head.index or names.says_probability(column.name)
        if passed_over and sure and may_be_probabilities(column.name, column.cells):
            flag = weights_flag(column.name) if column.name else columns_flag(tail, head, column)
            table.request.doubt_probabilities(
                f"{column.title} could hold the probabilities: if so, give {flag}"
            )
    return None if declined else found


def _check_are_edges(table: Table, others: list[Column], tail: Column, head: Column) -> None:
    """The table may be something other than a list of edges, or say that only some rows are edges."""
    if len(table.rows) > 2 and others and tail.numeric and tail.marks and head.marks:
        table.request.doubt(
            "the only nodes would be 0 and 1: give --format matrix for an adjacency matrix, "
            f"or {columns_flag(tail, head)}"
        )
    if len(table.rows) < 4 and others and names.names_ends(table.columns[0].cells):
        table.request.doubt("the rows are named like the ends of edges: write one edge a line")
    all_pairs = len(table.rows) > 5 and table.lists_all_pairs(tail, head)
    for column in others:
        keep = f"keep only the rows that are edges, or give {columns_flag(tail, head)} if all are"
        if column.yes_and_no and (all_pairs or names.has_word(column.name, names.EXISTS)):
            table.request.doubt(f"{column.title} may say which rows are edges, or which way they run: {keep}")
        elif all_pairs and column.numeric and names.has_word(column.name, names.DISTANCE):
            table.request.doubt(
                "every pair has a row, as in a table of distances: give --problem cover and --within D, "
                f"or {keep}"
            )


def _one_way_names(tail: Column, head: Column, probability: Column | None, chosen: bool) -> str:
    one_way = [names.has_word(column.name, names.ONE_WAY) for column in (tail, head)]
    if not any(one_way) or (chosen and probability is not None):
        return ""
    return (
        f"the header implies a direction: give --directed if {tail.name[:40]!r} reaches {head.name[:40]!r}, "
        "--directed --reverse if it is the other way round, or --undirected"
    )
