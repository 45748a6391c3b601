"""The columns of a graph: an edge's ends, its probability and its direction, or a matrix."""

import re
from itertools import combinations, product
from typing import NamedTuple

from kcover.data import column_names as names
from kcover.data.edges import may_be_probabilities
from kcover.data.request import weights_flag
from kcover.data.tables.table import AS_SETS, Column, InputTable, columns_flag, is_triangle

_LINK = re.compile(r"--?|\u2013|<?->|pp|pd|interacts[ _-]with")  # between two nodes; the words are from SIF
_TELLING_ROWS = 20  # from this many on, the counts of distinct and of shared values mean something


class EdgeRoles(NamedTuple):
    tail: Column
    head: Column
    probability: Column | None
    direction: Column | None  # Gephi's `Type`
    direction_doubt: str  # a doubt, if the header implies a direction


def adjacency_roles(table: InputTable) -> tuple[list[Column], Column | None] | None:
    """For a matrix, whose rows are named like its columns: the columns of nodes, and of the rows' names."""
    first, *rest = table.columns
    called = {cell.lower() for cell in first.values}
    rest = [each for each in rest if each.numeric or each.boolean]
    saved_edges = len(rest) < 4 and names.are_defaults([each.name for each in rest])  # as pandas does
    same = len({each.name.lower() for each in rest} & called) > max(1, 0.6 * len(table.rows))
    if same and (not saved_edges or all(each.boolean for each in rest)):
        if table.request.directed is None and is_triangle(rest):
            table.request.doubt("half of the matrix is blank: give --undirected or --directed")
        return rest, first
    if table.request.format != "matrix":
        return None
    named = len(rest) == len(table.rows) or not (first.numeric or first.boolean)
    return (rest, first) if rest and (named or (table.header and not first.name)) else (table.columns, None)


def edge_roles(table: InputTable, positional: bool = False) -> EdgeRoles:
    """`positional` says that the format puts the ends first."""
    request, (chosen, probability) = table.request, table.choices()
    if len(chosen) not in (0, 2, 3):
        raise request.error("give the source, the target and perhaps the probability, as in --columns 1,2,4")
    if chosen[2:] and probability not in (None, chosen[2]):
        raise request.error("the choice of columns and the name of the weights give different columns")
    if len(free := table.others(probability)) < 2:
        advice = "--format adjlist if a line is a node and its neighbours"
        raise request.error(f"an edge needs two nodes: give {advice}, or {AS_SETS}", table.first_line)
    given = chosen[:2] or (free[:2] if positional else [])
    tail, head = given or _named_ends(table, free) or _ends_by_cells(table, free)
    direction = next(filter(_gives_direction, table.others(tail, head)), None)
    others = table.others(tail, head, direction)
    if chosen[2:]:
        probability = chosen[2]
        request.weights = request.weights_name = probability.name or str(probability.number)
    probability = probability or _probability_column(table, others, tail, head, declined=bool(chosen))
    if not given:
        _check_are_edges(table, others, tail, head)
    if (tail.number, head.number) != (1, 2) and not chosen:
        request.notes.append(f"edges run from {tail.title} to {head.title}")
    request.ignored += [each.title for each in others if each != probability and (each.name or each.index)]
    one_way = (tail.has_word(names.ONE_WAY) or head.has_word(names.ONE_WAY)) and not (chosen and probability)
    doubt = (
        f"the header implies a direction: give --directed if {tail.name[:40]!r} reaches {head.name[:40]!r}, "
        "--directed --reverse if it is the other way round, or --undirected"
    )
    return EdgeRoles(tail, head, probability, direction, doubt if one_way else "")


def _named_ends(table: InputTable, free: list[Column]) -> tuple[Column, Column] | None:
    """`source` and `target` come first, then other words for ends, then pairs such as `u`, `v`."""
    tails = [each for each in free if names.end_of(each.name, 0) is not None and not each.dates]
    heads = [each for each in free if names.end_of(each.name, 1) is not None and not each.dates]
    leading = [each for each in free if not each.called(names.INDEX)][:2]
    # `start` and `end` may be times, so they do not overrule two columns before them.
    pairs = [pair for pair in product(tails, heads) if pair[0].key != "start" or pair[0] in leading]
    if not pairs:
        nearby = combinations(filter(_could_be_nodes, free[:4]), 2)
        return next((pair for pair in nearby if names.are_paired(pair[0].name, pair[1].name)), None)
    tail, head = min(pairs, key=_rank_as_ends)
    if head.index > tail.index or not tail.has_word("tail"):
        return tail, head
    if not any(each.worded for each in table.others(tail, head)):  # else it is `head, relation, tail`
        either = f"{columns_flag(tail, head)} or {columns_flag(head, tail)}"
        table.request.doubt(f"edges could run either way: give {either}")
    return head, tail


def _rank_as_ends(pair: tuple[Column, Column]) -> tuple[bool, ...]:
    """Least for the surest pair of names."""
    tail, head = pair
    exact = (tail.key, head.key) == ("source", "target")
    matched = names.end_of(tail.name, 0) == names.end_of(head.name, 1)
    return not exact, not matched, tail.key == "start", not names.are_paired(tail.name, head.name)


def _could_be_nodes(column: Column) -> bool:
    measured = column.fractions and all(abs(number) < 1000 for number in column.numbers)
    described = names.is_attribute(column.name) or names.says_probability(column.name)
    other = column.dates or column.has_word(names.POSITION) or all(map(_LINK.fullmatch, column.values))
    return 2 * len(column.cells) > len(column.all_cells) and not (described or measured or other)


def _ends_by_cells(table: InputTable, free: list[Column]) -> list[Column]:
    """The first two columns that could be nodes, unless a third would do as well."""
    request, possible = table.request, list(filter(_could_be_nodes, free))
    while len(possible) > 2 and _numbers_rows(table, *possible[:3]):
        possible.pop(0)
    if len(possible) < 2 < len(free) and table.header:
        request.doubt(f"no two columns are clearly the ends: name them, as in {columns_flag(*free[:2])}")
    tail, head, *rest = possible if len(possible) > 1 else free[:2]
    rivals = [each for each in rest if _alike(each, head) and 2 * len(each.values) >= len(head.values)]
    if table.header or len(rivals) < 2:  # else most of the nodes would be left unused
        rivals = [each for each in rest if _is_rival(each, tail, head, bool(table.header))]
    if rival := next(iter(rivals), None):
        kept = head if tail.is_serial or rival.overlap(head) >= rival.overlap(tail) else tail
        either = f"{columns_flag(tail, head)} or {columns_flag(kept, rival)}"
        more = f"; or {AS_SETS}; or quote names that hold spaces" if request.name and not table.header else ""
        request.doubt(f"{rival.title} could hold nodes too: give {either}{more}")
    return [tail, head]


def _numbers_rows(table: InputTable, first: Column, second: Column, third: Column) -> bool:
    if table.header and first.called(names.INDEX):
        return first.distinct or first.integers
    an_id = first.key in ("id", "key", "no", "nr", "row", "x") and first.distinct
    linked, worded = second.overlap(third) > 0, second.worded and third.worded
    counts = (an_id and (linked or worded)) or (first.is_serial and linked and worded)
    return counts and not first.overlap(second)


def _alike(first: Column, second: Column) -> bool:
    """Whether both hold words, or both hold numbers of about one size."""
    if not (first.numbers and second.numbers):
        return first.numeric == second.numeric
    small, large = sorted(1 + abs(max(column.numbers)) for column in (first, second))
    overlap = min(first.numbers) <= max(second.numbers) and min(second.numbers) <= max(first.numbers)
    return overlap or large <= 10 * small


def _is_rival(rival: Column, tail: Column, head: Column, headed: bool) -> bool:
    """Whether it goes with one end as well as the other end does.

    Two columns of nodes are alike, and share values. A column of weights shares some by chance, but has few
    distinct ones. A column of times has many, but shares none.
    """
    shared, between, rows = max(rival.overlap(tail), rival.overlap(head)), tail.overlap(head), len(tail.cells)
    as_varied, named = len(rival.values) >= 0.9 * len(head.values), not rival.called(names.GENERIC)
    if not (_alike(rival, tail) or _alike(rival, head)):
        return False
    if not rival.numeric:
        return shared > between or (as_varied and len(rival.values) > 1 and not (between or headed))
    if tail.is_serial and head.integers:  # it numbers the edges, or it is a tree with each node's parent
        pairs = zip(tail.cells, head.cells, strict=False)
        tree = between and all((len(child), child) > (len(parent), parent) for child, parent in pairs)
        linked = len(rival.values) > 1 and (not between or (as_varied and rival.overlap(head) > 0))
        return not tree and (tail.key == "id" or (rows > 3 and linked and not head.distinct))
    if not _alike(tail, head):  # one may be a time, unless a sorted list has only just begun
        varied = rows < _TELLING_ROWS or 2 * len(rival.values) >= min(len(tail.values), len(head.values))
        return varied and head.numeric and max(tail.numbers, default=0) > 1
    if rows < _TELLING_ROWS:
        return named and shared > 0 and not between
    return as_varied and (named or rival.overlap(head) > 2 * between)


def _gives_direction(column: Column) -> bool:
    kinds = [cell.lower() in ("directed", "undirected", "mutual") for cell in column.cells]
    return column.key == "type" and 2 * sum(kinds) > len(kinds)


def _probability_column(
    table: InputTable, others: list[Column], tail: Column, head: Column, declined: bool
) -> Column | None:
    """The column that the header names so, or else an unnamed one after the ends.

    By choosing just two columns, the user has `declined` all but those that are surely probabilities.
    """
    name = names.probability_name([each.name for each in others], loosely=True)
    after = [each for each in others if each.index > max(tail.index, head.index)][:1]
    fitting = [each for each in others if each.name == name] + [c for c in after if c.called(names.GENERIC)]
    found = fitting[0] if fitting and not declined else None
    if found and names.says_probability(found.name):
        return found
    for column in others:
        still_open = not declined or tail.index > head.index or names.says_probability(column.name)
        if column is not found and still_open and may_be_probabilities(column.name, column.cells):
            flag = weights_flag(column.name) if column.name else columns_flag(tail, head, column)
            table.request.doubt_probabilities(f"{column.title} could hold the probabilities: give {flag}")
    return found


def _check_are_edges(table: InputTable, others: list[Column], tail: Column, head: Column) -> None:
    """The table may be something other than a list of edges, or say that only some rows are edges."""
    doubt, rows, confirm = table.request.doubt, len(table.rows), columns_flag(tail, head)
    if others and rows > 2 and tail.numeric and tail.boolean and head.boolean:
        doubt(f"the only nodes would be 0 and 1: give --format matrix for an adjacency matrix, or {confirm}")
    if others and rows < 4 and names.names_ends(table.columns[0].cells):
        doubt("the rows are named like the ends of edges: write one edge a line")
    if head.has_word("friends|neighbou?rs|followers|contacts") and re.search("[,;|]", "".join(head.values)):
        table.request.doubt_text(f"{head.title} seems to hold lists: give each edge a row")
    all_pairs, keep = rows > 5 and tail.crosses(head), f"keep only the edges, or give {confirm} if all are"
    for column in others:
        distance = column.numeric and column.has_word(names.DISTANCE)
        if column.yes_and_no and (all_pairs or column.has_word(names.EXISTS)):
            doubt(f"{column.title} may say which rows are edges, or which way they run: {keep}")
        elif distance and (all_pairs or tail.is_complete_with(head)):
            doubt(f"this looks like a table of distances: give --problem cover and --within D, or {keep}")
