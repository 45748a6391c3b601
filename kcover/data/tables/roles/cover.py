"""The columns of a hypergraph: a long table, a wide table, or a list on each row."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from itertools import combinations, product
from typing import NamedTuple

from kcover.data import column_names as names
from kcover.data.hyperedge_weights import check_unused
from kcover.data.label_doubts import list_mark
from kcover.data.request import weights_flag
from kcover.data.tables.roles.common import (
    AS_SETS,
    SCALE,
    WideRoles,
    chosen_columns,
    columns_flag,
    gives_status,
    named_weights,
    other_columns,
)
from kcover.data.tables.table import Column, Table, items_in, mark_of, shape
from kcover.data.text.numbers import to_number


class LongRoles(NamedTuple):
    """A row pairs a hyperedge with one of its nodes."""

    hyperedge: Column
    node: Column
    condition: Column | None  # the distance or the answer that decides whether the pair counts
    weight: Column | None


class ListRoles(NamedTuple):
    """A row lists a hyperedge's nodes: in one `listing` column, or else in all that have no other role."""

    listing: Column | None
    name: Column | None
    weight: Column | None


def cover_roles(table: Table) -> LongRoles | WideRoles | ListRoles:
    request, chosen = table.request, chosen_columns(table)
    weight = named_weights(table, *chosen)
    if _repeat_cells(table.rows[:3]):
        table.check_width("list each hyperedge's nodes on a line, or give a long table")
    if chosen and (request.format == "matrix" or (len(chosen) > 1 and _are_answers(table, chosen))):
        return _wide_roles(table, weight, chosen)
    if len(chosen) == 1:
        return _list_roles(table, weight, chosen[0])
    if chosen:
        return _long_roles(table, weight, *chosen)
    if request.format == "sets":
        return _list_roles(table, weight)
    free = other_columns(table, weight)
    if request.format != "matrix" and (pair := _incidence_columns(table, free)):
        return _long_roles(table, weight, *pair)
    if request.format == "matrix" or request.within is not None or request.yes or _is_wide(table, free):
        return _wide_roles(table, weight, [])
    listing = [column for column in free if is_listing(column) or list_mark(column.cells) not in (None, " +")]
    if len(listing) == 1 and all(
        _names_rows(table, column) or column.dates for column in free if column not in listing
    ):
        return _list_roles(table, weight, listing[0])
    if len(table.columns) > 1 and (table.header or not request.streamed):
        _check_is_list(table, free, listing)
    return _list_roles(table, weight)


def is_listing(column: Column) -> bool:
    """Whether its cells are lists in brackets. Lists of one length may be labels, such as coordinates."""
    if not any(cell[0] in "[{(" for cell in column.cells[:50]):
        return False
    lists = list(map(items_in, column.cells))
    quoted = any(re.match(r"""[\[{]['"]""", cell) for cell in column.cells)
    return quoted or (None not in lists and len({len(items or ()) for items in lists}) > 1)


def _repeat_cells(rows: list[list[str]]) -> bool:
    """Whether many rows have a cell twice, as no list of a set's members has."""
    filled = [list(filter(None, row)) for row in rows]
    return 3 * sum(len(set(row)) < len(row) for row in filled) > len(filled) > 1


def _are_answers(table: Table, chosen: list[Column]) -> bool:
    """Whether the chosen columns are nodes, and not a long table's hyperedge, node and condition."""
    request, (first, second, *condition) = table.request, chosen
    if len(chosen) > 3 or (first.marks and second.marks and first.yes_and_no):
        return True
    if request.within is not None:  # a long table repeats its places, and has no other column of names
        return (
            first.numeric
            and second.numeric
            and table.columns[0] not in chosen
            and table.columns[0].distinct
            and not (first.integers and not first.distinct)
        )
    if not request.yes:
        return bool(condition)
    repeated = len(set(zip(first.all_cells, second.all_cells, strict=True))) < len(table.rows)
    flagged = condition or any(column.yes_and_no for column in other_columns(table, *chosen))
    return (
        max(len(column.values) for column in chosen) <= SCALE
        and first.shares(second) > 0
        and (repeated or not flagged)
    )


def _incidence_columns(table: Table, free: list[Column]) -> tuple[Column, Column] | None:
    """The columns that name a hyperedge and one of its nodes, if the header has both."""
    hyperedges = [column for column in free if names.is_hyperedge(column.name)]
    nodes = [
        column for column in free if names.is_member(column.name) and not (column.marks and len(free) > 2)
    ]
    if not hyperedges or not nodes:
        return None
    stems = (
        {names.words(column.name)[0] for column in hyperedges},
        {names.words(column.name)[0] for column in nodes},
    )
    exact = [column for column in hyperedges if names.key(column.name) in ("hyperedge", "edge")]
    if (len(stems[0]) > 1 and not exact) or len(stems[1]) > 1:
        options = " or ".join(columns_flag(*pair) for pair in list(product(hyperedges, nodes))[:3])
        table.request.doubt(f"several columns could be the hyperedge and the node: give {options}")
    elif stems[0] == {"set"} and table.request.choose is None:
        table.request.doubt(
            "say which are the candidates: give --choose sets, or --choose nodes for their members"
        )
    return (exact or hyperedges)[0], nodes[0]


def _long_roles(
    table: Table, weight: Column | None, hyperedge: Column, node: Column, condition: Column | None = None
) -> LongRoles:
    request = table.request
    if request.choose == "sets":
        hyperedge, node, request.choose = node, hyperedge, "nodes"
    request.notes.append(f"{hyperedge.title} taken as the hyperedges, and {node.title} as the nodes")
    others = [
        each
        for each in other_columns(table, hyperedge, node, weight, condition)
        if not (table.header and names.is_index(each.name))
    ]
    distances = [each for each in others if each.numeric and names.has_word(each.name, names.DISTANCE)]
    if condition is None and (request.within is not None or request.yes):
        numeric = [each for each in others if each.numeric and not each.follows(hyperedge)]
        fitting = (
            [each for each in others if answers_in(each.values, request.yes)]
            if request.yes
            else distances or numeric
        )
        if len(fitting) != 1:
            raise request.error(
                f"name the column that says which pairs count: give {columns_flag(hyperedge, node)},NAME"
            )
        condition = fitting[0]
    for column in others:
        of_node = column.follows(node) and 2 * len(node.values) <= len(table.rows)
        of_hyperedge = column.follows(hyperedge) and not is_listing(hyperedge)
        of_pair = not (of_node or of_hyperedge)
        if (
            condition is None
            and column.yes_and_no
            and (not of_node or names.has_word(column.name, names.EXISTS))
        ):
            yes = max(column.values, key=lambda cell: bool(mark_of(cell)))
            request.doubt_text(f"{column.title} may say which pairs count: give --yes {yes}")
        elif condition is None and (
            column in distances
            or (of_pair and _may_be_distances(column) and table.lists_all_pairs(hyperedge, node))
        ):
            request.doubt_text(f"{column.title} looks like distances: give the radius with --within D")
        elif condition is None and of_pair and gives_status(column):
            request.doubt_text(f"{column.title} may say which pairs count: give --yes VALUES")
        elif column is not condition:
            _ignore(table, column, may_weigh=of_hyperedge)
    return LongRoles(hyperedge, node, condition, weight)


def _may_be_distances(column: Column) -> bool:
    return column.numeric and not names.has_word(column.name, "qty|quantity|price|amount|id")


def answers_in(cells: Iterable[str], yes: Sequence[object]) -> set[str]:
    """The cells that are one of the user's values: in any case, and as numbers if they are numbers."""

    def plain(text: str) -> float | str:
        number = {"true": 1.0, "false": 0.0}.get(text.casefold(), to_number(text))
        return text.casefold() if number is None else number

    wanted = {plain(str(value).strip()) for value in yes}
    return {text for text in cells if plain(text) in wanted}


def _ignore(table: Table, column: Column, may_weigh: bool = True) -> None:
    numbers = column.numbers if column.numeric and may_weigh else []
    check_unused(table.request, column.title, column.name or str(column.number), numbers)


def _names_rows(table: Table, column: Column) -> bool:
    """Whether the header calls it the rows' own id."""
    return (
        bool(table.header)
        and names.is_row_id(column.name)
        and (column.distinct if column.name else column.index == 0)
    )


def _is_wide(table: Table, free: list[Column]) -> bool:
    if not table.header:
        cells = free[1:] if not free[0].marks and free[0].distinct else free
        return len(cells) > 2 and len(set(map(len, table.rows))) == 1 and all(each.marks for each in cells)
    marked = [each for each in free if each.cells and _mostly_marks(each) and not _names_rows(table, each)]
    keys = [each for each in free[:2] if each not in marked and not each.distinct and not each.numeric]
    return len(marked) > 1 and (len(keys) < 2 or len(marked) > 2)


def _mostly_marks(column: Column) -> bool:
    marks = Counter(map(mark_of, column.cells))
    return column.marks or (2 * marks[None] < len(column.cells) and (not column.numeric or column.integers))


def _wide_roles(table: Table, weight: Column | None, nodes: list[Column]) -> WideRoles:
    request, free = table.request, other_columns(table, weight, *nodes)
    table.check_width("give a long table")
    name = next((each for each in free if _names_rows(table, each)), None)
    if name is None and table.columns[0] in free and _are_ids(table, table.columns[0]):
        name = table.columns[0]
    free = [column for column in free if column is not name]
    if not nodes:
        nodes = _sites(table, free, name) if request.within is not None else _answers(table, free)
    if not nodes:
        raise request.error(
            "no column has answers that count, or distances: check --yes, "
            "or list the nodes with --columns A,B,C"
        )
    for column in free:
        if column not in nodes:
            _ignore(table, column)
    return WideRoles(nodes, name, weight)


def _are_ids(table: Table, first: Column) -> bool:
    """For the first column of a wide table, whatever its name."""
    if not first.distinct or first.marks or names.has_word(first.name, names.WEIGHT):
        return False
    serial = first.counts_rows or (first.integers and bool(table.header) and table.request.within is None)
    return not first.numeric or (serial and len(table.rows) > 2)


def _describes_rows(column: Column) -> bool:
    known = f"{names.WEIGHT}|{names.POSITION}|age|year|date|time|timestamp|duration|progress|total|sum"
    return column.dates or bool(re.fullmatch(known, names.key(column.name)))


def _sites(table: Table, free: list[Column], name: Column | None) -> list[Column]:
    """The columns of a wide table of distances."""
    request, first = table.request, table.columns[0]
    long = (name is None and not first.fractions and not first.distinct and len(free) < 5) or sum(
        each.worded for each in free
    ) > 0
    if long and request.format != "matrix":
        request.doubt(
            "give --columns PLACE,SITE,DISTANCE if a row has one of each, "
            "or --format matrix if each column is a site"
        )
    sites = [
        each for each in free if not (each.worded and len(each.values) > 1) and not _describes_rows(each)
    ]
    for column in sites:
        if names.has_word(column.name, f"{names.WEIGHT}|count|id") or (
            column.name.lower() in ("x", "y") and len(sites) > 3
        ):
            request.doubt_text(
                f"{column.title} may describe the places, and be no site: list the sites with --columns A,B,C"
            )
    return sites


def _answers(table: Table, free: list[Column]) -> list[Column]:
    """The columns of a survey that are nodes: those whose cells are on the scale of its answers."""
    request = table.request
    free = [
        each
        for each in free
        if not _describes_rows(each) and not names.has_word(each.name, "notes?|comments?|remarks?")
    ]
    if request.yes:
        coded = [each for each in free if len(each.values) <= SCALE and not each.fractions]
        with_yes = [each for each in coded if answers_in(each.values, request.yes)]
        scale = set().union(*(column.values for column in with_yes))
        nodes = [
            each
            for each in coded
            if with_yes
            and (each in with_yes or 2 * len(each.values & scale) >= len(each.values) or _mostly_marks(each))
        ]
    else:
        nodes = [
            each
            for each in free
            if _mostly_marks(each) or (each.integers and ("0" in each.values or not table.header))
        ]
        if not any(each.marks for each in nodes):
            nodes = [each for each in free if each.numeric or each in nodes]
    for column in nodes:
        if re.fullmatch(names.RESPONDENT, names.key(column.name)):
            request.doubt_text(
                f"{column.title} may describe the rows, and be no node: list the nodes with --columns A,B,C"
            )
    return nodes


def _list_roles(table: Table, weight: Column | None, listing: Column | None = None) -> ListRoles:
    free, first = other_columns(table, weight, listing), table.columns[0]
    name = next((column for column in free if _names_rows(table, column)), None)
    if name is None and first in free and first.distinct and (listing or _starts_with_names(table, first)):
        name = first
    if name is not None:
        table.request.notes.append(f"{name.title} taken as the rows' names")
    for column in other_columns(table, weight, listing, name) if listing else ():
        _ignore(table, column)
    return ListRoles(listing, name, weight)


def _starts_with_names(table: Table, first: Column) -> bool:
    """Whether each list starts with its own name: one that ends in a colon, or a series such as T1, T2."""
    request, rows = table.request, len(table.rows)
    if request.header is False or all(cell.endswith(":") for cell in first.values):
        return request.header is not False
    members = [cell for row in table.rows for cell in row[first.index + 1 :] if cell]
    if rows < 2 or len(members) <= rows or not first.values.isdisjoint(members):
        return False
    shapes = set(map(shape, first.values))
    if len(shapes) == 1 and "0" in min(shapes) and shapes.isdisjoint(map(shape, set(members))):
        return first.counts_rows or not first.numeric
    recur = len(set(members)) < len(members)
    if recur and not first.numeric and rows > (2 if request.choose == "sets" else 9):
        request.doubt(
            "a line may start with its name: if so, put a colon after it or head the column `id`; if not, "
            "give --no-header"
        )
    return False


def _check_is_list(table: Table, free: list[Column], listing: list[Column]) -> None:
    """Refuse a table whose columns have meanings of their own, as the places in a list have not."""
    request, rows = table.request, table.rows
    cells = [column for column in free[:50] if not _names_rows(table, column)]
    full = [column for column in cells if len(column.cells) == len(rows) > 1]
    measured = [column for column in full if column.fractions]
    if (
        not table.header
        and free[0].integers
        and not free[0].counts_rows
        and len(full) < len(cells)
        and all(each.worded for each in cells[1:])
    ):
        measured = free[:1]
    if listing:
        request.doubt(
            f"{listing[0].title} seems to hold lists of nodes: give {columns_flag(listing[0])}, or {AS_SETS}"
        )
    elif (
        len(cells) > 1
        and (table.header or full == cells)
        and _repeat_cells([row[cells[0].index :] for row in rows])
    ):
        request.doubt(
            "the cells look like answers or distances: give --yes VALUES with those that count, "
            f"--within D for distances, or {AS_SETS}"
        )
    elif len(measured) == 1 and full != cells:
        flag = weights_flag(measured[0].name or measured[0].number)
        request.doubt(f"{measured[0].title} could weigh the hyperedges: if so, give --format sets {flag}")
    elif (
        _has_named_columns(table, cells, full == cells)
        or (full == cells and (measured or _columns_differ(cells)))
        or request.weights is not None
    ):
        pair = columns_flag(*free) if len(free) == 2 else "--columns HYPEREDGE,NODE"
        request.doubt(
            f"this is a table, so say what a row is: give {pair} if it pairs a hyperedge with a node, "
            f"--within D if it has distances, --yes VALUES if it has answers, or {AS_SETS}"
        )


def _has_named_columns(table: Table, columns: list[Column], full: bool) -> bool:
    """Whether the header tells them apart, as `item1`, `item2` and an edge's two ends do not."""
    called = [column.name for column in columns]
    stems = {
        re.sub(r"\d+", "", name)
        for name in called
        if name and (full or not names.is_generic(name) or any(each.numeric for each in columns))
    }
    if len(columns) == 1:
        return bool(table.header)
    return len(stems) > 1 and not (len(called) == 2 and (names.names_ends(called) or table.request.header))


def _columns_differ(columns: list[Column]) -> bool:
    """Whether some hold words and others numbers, or each repeats names that no other has."""
    separate = not any(first.shares(second) for first, second in combinations(columns, 2))
    repeating = all(1 < len(column.values) < len(column.cells) for column in columns[:2])
    return len({column.numeric for column in columns}) > 1 or (separate and repeating and len(columns) < 4)
