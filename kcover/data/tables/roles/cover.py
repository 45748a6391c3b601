"""The columns of a hypergraph: a long table, a wide table, or a list on each row."""

import re
from collections import Counter
from itertools import combinations, product
from typing import NamedTuple

from kcover.data import column_names as names
from kcover.data.label_doubts import list_mark
from kcover.data.request import weights_flag
from kcover.data.tables.table import AS_SETS, SCALE, Column, InputTable, columns_flag, is_triangle
from kcover.data.text.cells import is_among, shape, to_number, yes_or_no

_DESCRIPTIONS = f"{names.WEIGHT}|{names.POSITION}|age|year|date|time(stamp)?|duration|progress|total|sum"
_REMARKS = "notes?|comments?|remarks?"


class CoverRoles(NamedTuple):
    """A row of a "long" table pairs a hyperedge with a node. Any other row is a hyperedge.

    A "wide" table has a column for each node. In a "list", the one column of `nodes` lists them; without one,
    all cells that have no other role do.
    """

    layout: str
    name: Column | None  # of the hyperedge
    nodes: list[Column]
    weight: Column | None
    condition: Column | None = None  # the distance or the answer that decides whether a pair counts


def cover_roles(table: InputTable) -> CoverRoles:
    request, (chosen, weight) = table.request, table.choices()
    free, matrix = table.others(weight), request.format == "matrix"
    if _repeat_cells(table.rows[:3]):
        table.check_width("list each hyperedge's nodes on a line, or give a long table")
    if chosen and (matrix or (len(chosen) > 1 and _are_nodes(table, *chosen))):
        return _wide_roles(table, weight, chosen)
    if len(chosen) == 1 or (request.format == "sets" and not chosen):
        return _list_roles(table, weight, chosen)
    if pair := chosen or ([] if matrix else _incidence_columns(table, free)):
        if not (chosen or request.filters or pair[1].bracketed) and pair[0].distinct and _has_lists(pair[1]):
            return _list_roles(table, weight, pair[1:])
        return _long_roles(table, weight, *pair)
    if matrix or request.filters or _is_wide(table, free):
        return _wide_roles(table, weight, [])
    listing = list(filter(_has_lists, free))
    if len(listing) == 1 and all(each in listing or each.dates or _is_id(table, each) for each in free):
        return _list_roles(table, weight, listing)
    if len(free) > 1 and (table.header or not request.streamed):
        _check_is_list(table, free, listing)
    return _list_roles(table, weight, [])


def _is_id(table: InputTable, column: Column) -> bool:
    """Whether the header calls it the rows' own id."""
    unique = column.distinct if column.name else column.index == 0
    return bool(table.header) and unique and names.is_row_id(column.name)


def _has_lists(column: Column) -> bool:
    digits = "".join(column.values).isdecimal()
    return not digits and (column.bracketed or list_mark(column.cells) not in (None, " +"))


def _repeat_cells(rows: list[list[str]]) -> bool:
    """Whether many rows have a cell twice, as no list of a set's members has."""
    filled = [list(filter(None, row)) for row in rows]
    return 3 * sum(len(set(row)) < len(row) for row in filled) > len(filled) > 1


def _ignore(table: InputTable, column: Column, may_weigh: bool = True) -> None:
    numbers = column.numbers if may_weigh else []
    table.request.ignore_values(column.title, column.name or str(column.number), numbers)


def _are_nodes(table: InputTable, first: Column, second: Column, *more: Column) -> bool:
    """Whether the chosen columns are nodes, and not a long table's hyperedge, node and condition."""
    request, leading = table.request, table.columns[0]
    if len(more) == 1 and more[0].boolean and not (first.boolean or second.boolean or request.filters):
        return False
    if more[1:] or (first.yes_and_no and second.boolean) or not request.filters:
        return bool(more) or (first.yes_and_no and second.boolean)
    if request.within is not None:  # a long table repeats its places, and has no other column of names
        has_names = leading not in (first, second, *more) and leading.distinct
        return has_names and second.numeric and (first.fractions or (first.numeric and first.distinct))
    repeated = len(set(zip(first.all_cells, second.all_cells, strict=True))) < len(table.rows)
    flagged = more or any(each.yes_and_no for each in table.others(first, second))
    one_scale = len(first.values | second.values) <= SCALE and first.overlap(second) > 0
    return one_scale and (repeated or not flagged)


def _incidence_columns(table: InputTable, free: list[Column]) -> list[Column]:
    """The columns that name a hyperedge and one of its nodes, if the header has both."""
    hyperedges = [each for each in free if each.key in ("hyperedge", "edge")]
    hyperedges = hyperedges or [each for each in free if each.called(names.HYPEREDGE)]
    nodes = [each for each in free if each.called(names.MEMBER) and not (each.boolean and len(free) > 2)]
    if not hyperedges or not nodes:
        return []
    if len({names.words(each.name)[0] for each in hyperedges + nodes}) > 2:
        options = " or ".join(columns_flag(*pair) for pair in list(product(hyperedges, nodes))[:3])
        table.request.doubt(f"several columns could be the hyperedge and the node: give {options}")
    elif hyperedges[0].key.startswith("set") and table.request.choose is None:
        table.request.doubt("the sets or their members could be chosen: give --choose sets or --choose nodes")
    return [hyperedges[0], nodes[0]]


def _long_roles(
    table: InputTable, weight: Column | None, name: Column, node: Column, *given: Column
) -> CoverRoles:
    request, deciding = table.request, list(given)
    if request.choose == "sets":
        name, node, request.choose = node, name, "nodes"
    request.notes.append(f"{name.title} taken as the hyperedges, and {node.title} as the nodes")
    others = [c for c in table.others(name, node, weight) if not (table.header and c.called(names.INDEX))]
    if request.yes and not given:
        deciding = [each for each in others if any(map(is_among(request.yes), each.values))]
    elif request.within is not None and not given:
        deciding = [each for each in others if each.numeric and each.has_word(names.DISTANCE)]
        deciding = deciding or [each for each in others if each.numeric and not each.depends_on(name)]
    if request.filters and len(deciding) != 1:
        raise request.error(f"say which column decides the pairs: give {columns_flag(name, node)},NAME")
    if request.within is not None and _lacks_own_places(name, node):
        advice = "list each pair in both orders, and each place with itself at 0"
        request.doubt_text(f"no site would cover its own place: {advice}")
    for column in others:
        if not deciding:
            _check_all_pairs_count(table, column, name, node)
        if column not in deciding:
            _ignore(table, column, may_weigh=column.depends_on(name) and not name.bracketed)
    return CoverRoles("long", name, [node], weight, *deciding)


def _lacks_own_places(place: Column, site: Column) -> bool:
    """Whether sites are places too, but no row pairs one with itself. Numbers may overlap by chance."""
    shared = site.worded and len(site.values) > 2 and site.overlap(place) > 0.5
    same = shared or site.is_complete_with(place)
    return same and all(a != b for a, b in zip(place.all_cells, site.all_cells, strict=True))


def _check_all_pairs_count(table: InputTable, column: Column, name: Column, node: Column) -> None:
    of_node = column.depends_on(node) and 2 * len(node.values) <= len(table.rows)
    of_pair = not (of_node or column.depends_on(name))
    measures = of_pair and not column.has_word("qty|quantity|price|amount|id")
    like_distances = measures and (column.has_word("cost") or name.crosses(node))
    flags = column.yes_and_no and (not of_node or column.has_word(names.EXISTS))
    if flags or (of_pair and column.gives_status):
        yes = next(filter(yes_or_no, column.values), "VALUES")
        table.request.doubt_text(f"{column.title} may say which pairs count: give --yes {yes}")
    elif column.numeric and (like_distances or column.has_word(names.DISTANCE)):
        table.request.doubt_text(f"{column.title} looks like distances: give the radius with --within D")


def _mostly_boolean(column: Column) -> bool:
    strays = sum(yes_or_no(cell) is None for cell in column.cells)
    return column.boolean or (2 * strays < len(column.cells) and not column.fractions)


def _is_wide(table: InputTable, free: list[Column]) -> bool:
    if not table.header:
        cells = free[1:] if not free[0].boolean and free[0].distinct else free
        return len(cells) > 2 and len(set(map(len, table.rows))) == 1 and all(each.boolean for each in cells)
    marked = [each for each in free if each.cells and _mostly_boolean(each) and not _is_id(table, each)]
    keys = [each for each in free[:2] if not (each in marked or each.distinct or each.numeric)]
    return len(marked) > max(1, len(keys))


def _wide_roles(table: InputTable, weight: Column | None, nodes: list[Column]) -> CoverRoles:
    request, free, first = table.request, table.others(weight, *nodes), table.columns[0]
    table.check_width("give a long table")
    name = next((each for each in free if _is_id(table, each)), None)
    serial = first.is_serial or (first.integers and table.header and request.within is None)
    ids = first.distinct and not first.boolean and (not first.numeric or (serial and len(table.rows) > 2))
    if name is None and first in free and ids and not first.has_word(names.WEIGHT):
        name = first
    described = [each for each in free if each.dates or (each.called(_DESCRIPTIONS) and not each.yes_and_no)]
    free = [each for each in free if each is not name and each not in described]
    if not nodes:
        nodes = _sites(table, free, name) if request.within is not None else _answers(table, free)
        rest = table.others(weight, name, *nodes)
        for each in _odd_sites(table, nodes) if request.within is not None else _odd_answers(nodes, rest):
            request.doubt_text(f"{each.title} may describe the rows: list the nodes with --columns A,B,C")
    if not nodes:
        raise request.error("no column has distances, or answers that count: list them with --columns A,B,C")
    if request.within is not None and name and is_triangle(nodes):
        request.doubt_text("half of the distances are blank, which would mean out of reach: fill them in")
    for column in table.others(weight, name, *nodes):  # one of yes and no is an item that was not chosen
        _ignore(table, column, may_weigh=not column.boolean or column.has_word(names.WEIGHT, names.EXISTS))
    return CoverRoles("wide", name, nodes, weight)


def _odd_sites(table: InputTable, sites: list[Column]) -> list[Column]:
    """Those that are named like a place's coordinates or weight, or like a summary of its distances."""
    axes = [each for each in table.columns if each.has_word("x|y")]
    coordinates = len(axes) == 2 and any(each.key[1:] for each in table.others(*axes)[1:])
    odd = [each for each in sites if each.has_word(names.WEIGHT) or (coordinates and each in axes)]
    return odd + [each for each in sites if each.called(names.RESPONDENT, names.SUMMARY)]


def _odd_answers(items: list[Column], rest: list[Column]) -> list[Column]:
    """Those that are named like facts about a respondent, or lack a trait that nearly all the others share.

    The items of one question stand side by side, say yes in one way, and may have a stem, as in `Q5_1`.
    """
    odd = [each for each in items if each.called(names.RESPONDENT, _DESCRIPTIONS) or each.has_word(_REMARKS)]
    stems = {each: "".join(re.findall(r"^\D+?(?=[\d_:\[])", each.name.lower())) for each in items}
    yeses = {each: min(filter(yes_or_no, each.values)).lower()[0] for each in items if each.yes_and_no}
    runs = {each: str(sum(other.index < each.index for other in rest)) for each in items}
    for traits in (stems, yeses, runs):
        usual, count = (Counter(traits.values()).most_common(1) or [("", 0)])[0]
        if usual and count >= max(3, 0.75 * len(traits)):
            odd += [each for each in traits if traits[each] != usual]
    return odd


def _sites(table: InputTable, free: list[Column], name: Column | None) -> list[Column]:
    repeats_places = name is None and 0 < len(free) < 5 and not (free[0].fractions or free[0].distinct)
    if (repeats_places or any(each.worded for each in free)) and table.request.format != "matrix":
        long = "--columns PLACE,SITE,DISTANCE if a row has one of each"
        table.request.doubt(f"give {long}, or --format matrix if each column is a site")
    return [each for each in free if not (each.worded and len(each.values) > 1)]


def _answers(table: InputTable, free: list[Column]) -> list[Column]:
    """The columns of a survey that are nodes: those whose cells are on the scale of its answers."""
    yes, free = table.request.yes, [each for each in free if each.yes_and_no or not each.has_word(_REMARKS)]
    if not yes:
        counts = [each for each in free if each.integers and ("0" in each.values or not table.header)]
        counts = counts if any(each.boolean for each in free) else [each for each in free if each.numeric]
        worded = [each for each in free if not each.integers and len(each.values) <= SCALE]
        counts += [each for each in worded if not each.fractions and any(map(yes_or_no, each.values - {"x"}))]
        return [each for each in free if each in counts or _mostly_boolean(each)]
    coded = [each for each in free if len(each.values) <= SCALE and not each.fractions]
    with_yes = [each for each in coded if any(map(is_among(yes), each.values))]
    scale = set().union(*(each.values for each in with_yes))
    return [c for c in coded if scale and (2 * len(c.values & scale) >= len(c.values) or _mostly_boolean(c))]


def _list_roles(table: InputTable, weight: Column | None, listing: list[Column]) -> CoverRoles:
    free, first = table.others(weight, *listing), table.columns[0]
    name = next((each for each in free if _is_id(table, each)), None)
    if name is None and first in free and first.distinct and (listing or _starts_with_names(table, first)):
        name = first
    if name is not None:
        table.request.notes.append(f"{name.title} taken as the rows' names")
    if listing:
        for column in table.others(weight, name, *listing):
            _ignore(table, column)
    return CoverRoles("list", name, listing, weight)


def _starts_with_names(table: InputTable, first: Column) -> bool:
    """Whether each list starts with its own name: one that ends in a colon, or a series such as T1, T2."""
    request, rows = table.request, len(table.rows)
    if request.header is False or all(cell.endswith(":") for cell in first.values):
        return request.header is not False
    members = [cell for row in table.rows for cell in row[first.index + 1 :] if cell]
    if rows < 2 or len(members) <= rows or not first.values.isdisjoint(members):
        return False
    shapes = set(map(shape, first.values))
    if len(shapes) == 1 and "0" in min(shapes) and shapes.isdisjoint(map(shape, set(members))):
        return first.like_ids or not first.numeric
    many = rows > (2 if request.choose == "sets" else 9)
    if many and len(set(members)) < len(members) and not first.numeric:
        request.doubt("if a line starts with its name, put a colon after that; if not, give --no-header")
    return False


def _check_is_list(table: InputTable, free: list[Column], listing: list[Column]) -> None:
    """Refuse a table whose columns have meanings of their own, as the places in a list have not."""
    request, first = table.request, free[0]
    cells = [each for each in free[:50] if not _is_id(table, each)] or free
    full = [each for each in cells if len(each.cells) == len(table.rows) > 1]
    ragged, measured = full != cells, [each for each in full if each.fractions]
    leading_number = first in full and first.integers and not first.like_ids
    if ragged and leading_number and all(each.worded for each in cells[1:]):
        measured = [first]
    within = "--within D (and for a long table --columns PLACE,SITE,DISTANCE)"
    others = f"{within} if it has distances, --yes VALUES if it has answers, or {AS_SETS}"
    square = not ragged and len(cells) == len(table.rows) > 2 and all(each.numeric for each in cells)
    zero_diagonal = square and all(to_number(each.cells[at]) == 0 for at, each in enumerate(cells))
    tabular, unlike = table.header or not ragged, not ragged and (measured or _differ(cells))
    if table.header and all(each.values <= {each.name} for each in cells):
        return  # a chosen answer repeats its column's name
    if first.dates and not (first.distinct or table.header or any(each.dates for each in free[1:])):
        request.doubt_text(f"{first.title} has dates, which would be nodes: remove it")
    if listing:
        request.doubt(f"{listing[0].title} may hold lists: give {columns_flag(listing[0])}, or {AS_SETS}")
    elif zero_diagonal or (tabular and _repeat_cells([row[cells[0].index :] for row in table.rows])):
        request.doubt(f"the cells look like answers or distances: give {others}")
    elif len(measured) == 1 and ragged and not table.header:
        flag = weights_flag(measured[0].number)
        request.doubt(f"{measured[0].title} could weigh the hyperedges: if so, give --format sets {flag}")
    elif request.weights or _named_apart(table, cells, ragged) or unlike:
        pair = columns_flag(*free) if len(free) == 2 else "--columns HYPEREDGE,NODE"
        request.doubt(f"this is a table, so say what a row is: give {pair} if it pairs the two, {others}")


def _named_apart(table: InputTable, columns: list[Column], ragged: bool) -> bool:
    """Whether the header tells them apart, as `item1`, `item2` and an edge's two ends do not."""
    called, places = [each.name for each in columns], ragged and not any(each.numeric for each in columns)
    stems = {
        re.sub(r"\d+", "", name)
        for name in called
        if name and not (places and names.is_called(name, names.GENERIC))
    }
    ends = len(called) == 2 and (names.names_ends(called) or table.request.header)
    return bool(table.header) if len(columns) == 1 else len(stems) > 1 and not ends


def _differ(columns: list[Column]) -> bool:
    """Whether some hold words and others numbers, or each repeats names that no other has."""
    separate = not any(first.overlap(second) for first, second in combinations(columns, 2))
    repeating = all(1 < len(each.values) < len(each.cells) for each in columns[:2])
    return len({each.numeric for each in columns}) > 1 or (separate and repeating and len(columns) < 4)
