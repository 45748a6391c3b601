"""The one place that gives a table's columns their roles.

The user's choice comes first, then the header's words, then the cells. Every column that is left over must
be unable to change the answer. If it could, or if two readings fit, that is a doubt.
"""

import re
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from itertools import combinations, product
from typing import NamedTuple

from kcover.data import column_names as names
from kcover.data.edges import may_be_probabilities
from kcover.data.hyperedge_weights import check_unused
from kcover.data.label_doubts import list_mark
from kcover.data.request import weights_flag
from kcover.data.tables.table import Column, Table, items_in, mark_of, shape
from kcover.data.text.numbers import to_number

AS_SETS = "--format sets if a line lists a hyperedge's nodes"
_LINK = re.compile(r"--|->|pp|pd|interacts[ _-]with")  # written between two nodes; all but two are from SIF
_TELLING_ROWS = 20  # from this many on, the counts of distinct and of shared values mean something
_SCALE = 12  # distinct answers to one question, at most


class EdgeRoles(NamedTuple):
    """A row is an edge."""

    tail: Column
    head: Column
    probability: Column | None
    direction: Column | None  # Gephi's `Type`
    one_way_names: str  # a doubt, if the header implies a direction


class LongRoles(NamedTuple):
    """A row pairs a hyperedge with one of its nodes."""

    hyperedge: Column
    node: Column
    condition: Column | None  # the distance or the answer that decides whether the pair counts
    weight: Column | None


class WideRoles(NamedTuple):
    """A row is a hyperedge, or a node's arcs, and has a cell for each node."""

    nodes: list[Column]
    name: Column | None
    weight: Column | None = None


class ListRoles(NamedTuple):
    """A row lists a hyperedge's nodes: in one `listing` column, or else in all that have no other role."""

    listing: Column | None
    name: Column | None
    weight: Column | None


def _choice(*columns: Column) -> str:
    return "--columns " + ",".join(
        str(column.number) if column.number > 0 else column.name for column in columns
    )


def _chosen(table: Table) -> list[Column]:
    chosen = list(map(table.chosen, table.request.columns or ()))
    if len({column.index for column in chosen}) < len(chosen):
        raise table.request.error("the choice of columns names one twice")
    return chosen


def _named_weights(table: Table, *taken: Column) -> Column | None:
    width = max(map(len, table.rows))
    if table.request.find_weights(table.header, width) is None:
        return None
    column = table.chosen(
        table.request.weights if table.request.weights in table.header else str(table.request.weights)
    )
    if column in taken:
        raise table.request.error(f"{column.title} cannot be both nodes and weights")
    return column


def _others(table: Table, *taken: Column | None) -> list[Column]:
    return [column for column in table.columns if column not in taken]


# Graphs


def adjacency_roles(table: Table) -> WideRoles | None:
    """If the table is a graph's matrix: its rows are named like its columns, or the user says so."""
    first, *rest = columns = table.columns
    same = len({column.name.lower() for column in rest} & {cell.lower() for cell in first.values})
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
    request, chosen = table.request, _chosen(table)
    if len(chosen) not in (0, 2, 3):
        raise request.error(
            "give the source, the target and perhaps the probability, such as --columns 1,2,4"
        )
    probability = _named_weights(table, *chosen[:2])
    if chosen[2:] and probability not in (None, chosen[2]):
        raise request.error("the choice of columns and the name of the weights give different columns")
    free = _others(table, probability)
    if len(free) < 2:
        advice = "--format adjlist if a line is a node and its neighbours"
        raise request.error(f"an edge needs two nodes: give {advice}, or {AS_SETS}", table.first_line)
    tail, head = chosen[:2] or (
        free[:2] if positional else _named_ends(table, free) or _ends_by_cells(table, free)
    )
    if not chosen and (tail.number, head.number) != (1, 2):
        request.notes.append(f"edges run from {tail.title} to {head.title}")
    direction = next(filter(_gives_direction, _others(table, tail, head)), None)
    others = _others(table, tail, head, direction)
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
    """`source` and `target` come first, then other words for ends, then names such as `author_a`, `author_b`."""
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
        if not any(column.worded for column in _others(table, tail, head)):
            table.request.doubt(
                f"edges could run either way: give {_choice(tail, head)} or {_choice(head, tail)}"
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
        request.doubt(f"no two columns are clearly an edge's ends: name them, as in {_choice(*free[:2])}")
    tail, head, *rest = possible if len(possible) > 1 else free[:2]
    rivals = [each for each in rest if _alike(each, head) and 2 * len(each.values) >= len(head.values)]
    if table.header or len(rivals) < 2:  # else most of the nodes would be left unused
        rivals = [each for each in rest if _is_rival(each, tail, head, bool(table.header))]
    for rival in rivals[:1]:
        kept = head if _alike(rival, head) and rival.shares(head) >= rival.shares(tail) else tail
        more = f"; or {AS_SETS}; or quote names that hold spaces" if request.name and not table.header else ""
        request.doubt(
            f"{rival.title} could hold nodes too: give {_choice(tail, head)} or {_choice(kept, rival)}{more}"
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
            flag = weights_flag(column.name) if column.name else _choice(tail, head, column)
            table.request.doubt_probabilities(
                f"{column.title} could hold the probabilities: if so, give {flag}"
            )
    return None if declined else found


def _check_are_edges(table: Table, others: list[Column], tail: Column, head: Column) -> None:
    """The table may be something other than a list of edges, or say that only some rows are edges."""
    if len(table.rows) > 2 and others and tail.numeric and tail.marks and head.marks:
        table.request.doubt(
            f"the only nodes would be 0 and 1: give --format matrix for an adjacency matrix, or {_choice(tail, head)}"
        )
    if len(table.rows) < 4 and others and names.names_ends(table.columns[0].cells):
        table.request.doubt("the rows are named like the ends of edges: write one edge a line")
    all_pairs = len(table.rows) > 5 and table.lists_all_pairs(tail, head)
    for column in others:
        keep = f"keep only the rows that are edges, or give {_choice(tail, head)} if all are"
        if column.yes_and_no and (all_pairs or names.has_word(column.name, names.EXISTS)):
            table.request.doubt(f"{column.title} may say which rows are edges, or which way they run: {keep}")
        elif all_pairs and column.numeric and names.has_word(column.name, names.DISTANCE):
            table.request.doubt(
                f"every pair has a row, as in a table of distances: give --problem cover and --within D, or {keep}"
            )


def _one_way_names(tail: Column, head: Column, probability: Column | None, chosen: bool) -> str:
    one_way = [names.has_word(column.name, names.ONE_WAY) for column in (tail, head)]
    if not any(one_way) or (chosen and probability is not None):
        return ""
    return (
        f"the header implies a direction: give --directed if {tail.name[:40]!r} reaches {head.name[:40]!r}, "
        "--directed --reverse if it is the other way round, or --undirected"
    )


# Hypergraphs


def cover_roles(table: Table) -> LongRoles | WideRoles | ListRoles:
    request, chosen = table.request, _chosen(table)
    weight = _named_weights(table, *chosen)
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
    free = _others(table, weight)
    if request.format != "matrix" and (pair := _incidence_columns(table, free)):
        return _long_roles(table, weight, *pair)
    if request.format == "matrix" or request.within is not None or request.yes or _is_wide(table, free):
        return _wide_roles(table, weight, [])
    listing = [column for column in free if is_listing(column) or list_mark(column.cells) not in (None, " +")]
    if len(listing) == 1 and all(
        _names_rows(table, column) or column.dates for column in free if column not in listing
    ):
        return _list_roles(table, weight, listing[0])
    if len(table.columns) > 1:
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
    flagged = condition or any(column.yes_and_no for column in _others(table, *chosen))
    return (
        max(len(column.values) for column in chosen) <= _SCALE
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
        options = " or ".join(_choice(*pair) for pair in list(product(hyperedges, nodes))[:3])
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
        for each in _others(table, hyperedge, node, weight, condition)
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
                f"name the column that says which pairs count: give {_choice(hyperedge, node)},NAME"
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
        elif condition is None and of_pair and _gives_status(column):
            request.doubt_text(f"{column.title} may say which pairs count: give --yes VALUES")
        elif column is not condition:
            _ignore(table, column, may_weigh=of_hyperedge)
    return LongRoles(hyperedge, node, condition, weight)


def _may_be_distances(column: Column) -> bool:
    return column.numeric and not names.has_word(column.name, "qty|quantity|price|amount|id")


def _gives_status(column: Column) -> bool:
    """Whether it sorts the rows into a few kinds, of which only some may be meant."""
    if not 1 < len(set(column.all_cells)) <= _SCALE or column.fractions:
        return False
    worded = any(len(names.words(cell)) < 3 and names.has_word(cell, names.STATUS) for cell in column.values)
    return worded or names.has_word(column.name, f"{names.STATUS}|{names.EXISTS}")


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
    request, free = table.request, _others(table, weight, *nodes)
    table.check_width("give a long table")
    name = next((each for each in free if _names_rows(table, each)), None)
    if name is None and table.columns[0] in free and _are_ids(table, table.columns[0]):
        name = table.columns[0]
    free = [column for column in free if column is not name]
    if not nodes:
        nodes = _sites(table, free, name) if request.within is not None else _answers(table, free)
    if not nodes:
        raise request.error(
            "no column has answers that count, or distances: check --yes, or list the nodes with --columns A,B,C"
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
            "give --columns PLACE,SITE,DISTANCE if a row has one of each, or --format matrix if each column is a site"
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
    request, free = table.request, [column for column in free if not _describes_rows(column)]
    if request.yes:
        coded = [each for each in free if len(each.values) <= _SCALE and not each.fractions]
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
    free, first = _others(table, weight, listing), table.columns[0]
    name = next((column for column in free if _names_rows(table, column)), None)
    if name is None and first in free and first.distinct and (listing or _starts_with_names(table, first)):
        name = first
    if name is not None:
        table.request.notes.append(f"{name.title} taken as the rows' names")
    for column in _others(table, weight, listing, name) if listing else ():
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
            "a line may start with its name: if so, put a colon after it or head the column `id`; if not, give --no-header"
        )
    return False


def _check_is_list(table: Table, free: list[Column], listing: list[Column]) -> None:
    """Refuse a table whose columns have meanings of their own, as the places in a list have not."""
    request, rows = table.request, table.rows
    cells = [column for column in free[:50] if not _names_rows(table, column)]
    full = [column for column in cells if len(column.cells) == len(rows) > 1]
    measured = [column for column in full if column.fractions]
    if (
        free[0].integers
        and not free[0].counts_rows
        and len(full) < len(cells)
        and all(each.worded for each in cells[1:])
    ):
        measured = free[:1]
    if listing:
        request.doubt(
            f"{listing[0].title} seems to hold lists of nodes: give {_choice(listing[0])}, or {AS_SETS}"
        )
    elif (
        len(cells) > 1
        and (table.header or full == cells)
        and _repeat_cells([row[cells[0].index :] for row in rows])
    ):
        request.doubt(
            f"the cells look like answers or distances: give --yes VALUES with those that count, --within D for distances, or {AS_SETS}"
        )
    elif len(measured) == 1 and full != cells:
        flag = weights_flag(measured[0].name or measured[0].number)
        request.doubt(f"{measured[0].title} could weigh the hyperedges: if so, give --format sets {flag}")
    elif (
        _has_named_columns(table, cells, full == cells)
        or (full == cells and (measured or _columns_differ(cells)))
        or request.weights is not None
    ):
        pair = _choice(*free) if len(free) == 2 else "--columns HYPEREDGE,NODE"
        request.doubt(
            f"this is a table, so say what a row is: give {pair} if it pairs a hyperedge with a node, --within D if it has distances, --yes VALUES if it has answers, or {AS_SETS}"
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


# Tables with a row for each node


def node_column(table: Table, is_node: Callable[[str], bool], taken: Sequence[Column] = ()) -> Column:
    """The one that the header calls `node`; else the one whose cells are nodes."""
    free = _others(table, *taken) or table.columns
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
    rest = [each for each in _others(table, node) if not names.is_index(each.name)]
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
    for column in _others(table, node):
        name = column.name
        described = names.is_quantity(name) or names.key(name) in ("group", "cumulative", "ratio")
        if described or (table.header and names.is_row_id(name)):
            continue
        all_no = names.has_word(name, names.STATUS) and column.marks and not any(map(mark_of, column.values))
        if column.yes_and_no or all_no or _gives_status(column):
            table.request.doubt_text(
                f"{column.title} may say which of the nodes count: keep only their rows, and remove that column"
            )
    return node
