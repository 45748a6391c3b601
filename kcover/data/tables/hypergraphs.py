"""A hypergraph from a table: a long one, a wide one, or a list of nodes on each row."""

import re
from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import chain, permutations
from typing import Any

import numpy as np

from kcover.data.graph import Hypergraph, Labels
from kcover.data.label_doubts import list_mark
from kcover.data.matrices import BY_ROWS, agreed_weights, are_counts
from kcover.data.node_numbering import in_given_order, to_integer
from kcover.data.store.build import Hyperedges, hypergraph_from_pairs, owners
from kcover.data.tables.column import Column, items_in, yes_or_no
from kcover.data.tables.graphs import konect_kind
from kcover.data.tables.numbering import Numbering
from kcover.data.tables.roles.cover import CoverRoles, cover_roles, is_among
from kcover.data.tables.table import MAX_COLUMNS, Batch, Cells, Table, each_distinct, objects, values_of
from kcover.data.text.numbers import to_number, why_no_number

_QUOTE = "quote names that hold the delimiter"
_UNREACHABLE = ("", "-", "na", "n/a", "nan", "null", "none")  # in place of a distance

Members = tuple[Cells, np.ndarray]  # and the row of each
Read = tuple[Hypergraph, np.ndarray, list[Any]]  # with each row's hyperedge, and batches of weights and lines


def read_hypergraph(table: Table) -> Hypergraph:
    roles = _roles(table)
    data, hyperedges, details = (_read_long if roles.layout == "long" else _read_rows)(table, roles)
    if roles.layout != "list":
        table.request.within = table.request.yes = None  # they have found their use
    if roles.weight:
        values, lines = map(np.concatenate, zip(*details, strict=True))
        weights = agreed_weights(
            values, hyperedges, len(data.hyperedges), table.request, lambda at: table.place_of(lines[at])
        )
        data = replace(data, weights=weights)
    if table.frame is not None and len(hyperedges) == len(table.frame):
        names = data.names or Labels(table.frame.index.tolist())
        data = replace(data, names=names, table_rows=(table.frame, hyperedges))
    return data


def stream_lists(table: Table) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """Hyperedges as they arrive: their offsets, and their members' labels."""
    if (roles := _roles(table)).layout != "list":
        raise table.request.error("a pipe has one hyperedge a line, and this is a table: leave out --stream")
    members_of = _lister(table, roles)
    for batch in table.batches():
        cells, rows = members_of(batch)
        yield _offsets(rows, batch), values_of(cells)


def _roles(table: Table) -> CoverRoles:
    request, kind = table.request, konect_kind(table)[0]
    if not table.rows:
        raise request.error("there are no hyperedges in it")
    if kind and not request.columns and request.format != "sets" and (kind == "bip" or table.width > 2):
        request.doubt("give --columns 1,2 if the nodes to choose are in the second column, or --columns 2,1")
    return cover_roles(table)


def _offsets(rows: np.ndarray, batch: Batch) -> np.ndarray:
    return np.append(0, np.bincount(rows, minlength=len(batch.lines)).cumsum())


def _amounts(table: Table, batch: Batch, what: str, *columns: Column) -> np.ndarray:
    """Weights or distances, with NaN for those that are left out."""
    values = batch.numbers(*columns)
    odd = np.flatnonzero(~(values >= 0))
    for at, cell in zip(odd, map(str, batch.cells(*columns)[odd]) if len(odd) else (), strict=True):
        if cell and (what == "weight" or cell.lower() not in _UNREACHABLE):
            why = f"{cell!r}, below 0" if values[at] < 0 else why_no_number(cell)
            raise table.request.error(f"the {what} is {why}", batch.place(at // len(columns)))
    return values


def _covering_cells(table: Table, batch: Batch, *columns: Column) -> np.ndarray:
    """Which cells put a node in a hyperedge: those within the radius, or else those that say yes."""
    request = table.request
    if request.within is not None:
        return _amounts(table, batch, "distance", *columns) <= request.within
    cells = batch.cells(*columns)
    marks = each_distinct(is_among(request.yes) if request.yes else yes_or_no, cells)
    if not np.isnan(marks).any():
        return marks == 1
    values = np.where(np.isnan(marks), each_distinct(to_number, cells), marks)
    counts = request.as_written or (
        request.format == "matrix" and are_counts(values[values != 0], len(values))
    )
    for at in np.flatnonzero(np.isnan(values if counts else marks))[:1]:
        row, column = divmod(int(at), len(columns))
        found = f"{columns[column].title} has {str(cells[at])[:40]!r}, which is neither yes nor no"
        advice = "give --yes VALUES to say what counts, --within D for distances, or --columns A,B,C"
        request.doubt(f"{found}: {advice}", batch.place(row))
    return np.nan_to_num(values) != 0


def _exploded(cells: Cells, rows: np.ndarray, mark: str | None) -> Members:
    """A cell for each item of a list, in brackets or set apart by `mark`. A tuple is one label."""

    def items(cell: Any) -> list[Any]:
        if isinstance(cell, set | list | np.ndarray):
            return sorted(cell, key=repr) if isinstance(cell, set) else list(cell)
        if not isinstance(cell, str):
            return [cell]
        if (found := items_in(cell)) is not None:
            return found
        return list(filter(None, map(str.strip, re.split(mark, cell) if mark else [cell])))

    lists = list(map(items, values_of(cells).tolist()))
    return objects(list(chain.from_iterable(lists))), rows[owners(list(map(len, lists)))]


def _lister(table: Table, roles: CoverRoles) -> Callable[[Batch], Members]:
    """How to find the members that rows list. If a row has just one cell for them, that may list several."""
    columns = roles.nodes or table.others(roles.name, roles.weight)
    without = [each.index for each in table.others(*columns)]
    values = columns[0].values if len(columns) == 1 else set()
    people = all(re.fullmatch(r"[A-Z][^,]*, [A-Z][^,]*", cell) for cell in values)  # Doe, Jane
    marks = [f"[{mark}]" for mark in ";|," if any(mark in cell for cell in values) and not people]
    mark = marks[0] if marks else r"\s+" if any(map(items_in, values)) else list_mark(sorted(values))
    return lambda batch: _exploded(*batch.members(without), mark) if mark else batch.members(without)


def _read_rows(table: Table, roles: CoverRoles) -> Read:
    """A hyperedge from each row, in bounded memory but for their names and weights."""
    request, n, wide = table.request, len(roles.nodes), roles.layout == "wide"
    hyperedges, numbering, members_of = Hyperedges(request.space), Numbering(table), _lister(table, roles)
    names, weights = list[Any](), []
    for batch in table.batches():
        if wide:
            fewest = 0 if table.header and table.format == "csv" else roles.nodes[-1].index + 1
            batch.check_widths(fewest, table.columns[-1].index + 1, _QUOTE)
            rows, codes = np.divmod(np.flatnonzero(_covering_cells(table, batch, *roles.nodes)), n)
        else:
            cells, rows = members_of(batch)
            codes = numbering.add(cells, batch.lines[rows].take)
        hyperedges.add(_offsets(rows, batch), codes.astype(np.int32, copy=False))
        names += batch.cells(roles.name).tolist() if roles.name else []
        weights += [(_amounts(table, batch, "weight", roles.weight), batch.lines)] if roles.weight else []
    if wide:
        labels, nodes = table.number_header(roles.nodes)
        request.notes.append(BY_ROWS if table.header else f"{BY_ROWS}, which count from 0")
        data = hyperedges.hypergraph(labels, "matrix" if table.lines else table.format, to_nodes=nodes.take)
    else:
        data = hyperedges.hypergraph(numbering.labels(), "sets", to_nodes=numbering.nodes)
        _check_lists(table, data)
    if names and table.lines:
        data = replace(data, names=in_given_order([str(name).removesuffix(":") for name in names]))
    elif names:
        data = replace(data, names=Labels(names))
    return data, np.arange(len(data.hyperedges) if roles.weight or not table.lines else 0), weights


def _read_long(table: Table, roles: CoverRoles) -> Read:
    """Either column may hold lists. Every name is kept, even if none of its pairs counts."""
    assert roles.name is not None
    request, columns = table.request, (roles.name, roles.nodes[0])
    numberings = [Numbering(table, "a row needs a hyperedge and a node") for _ in columns]
    parts, weights = [], []
    widest = len(table.header) or table.width if table.format == "csv" else MAX_COLUMNS
    for batch in table.batches():
        batch.check_widths(0, widest, _QUOTE)
        sides = []
        for column, numbering in zip(columns, numberings, strict=True):
            cells, rows = batch.labels(column), np.arange(len(batch.lines))
            if column.bracketed:
                cells, rows = _exploded(cells, rows, None)
            sides.append((numbering.add(cells, batch.lines[rows].take), rows))
        (named, rows), (members, member_rows) = sides
        first, second = _paired(rows, member_rows, len(batch.lines))
        keep = _covering_cells(table, batch, roles.condition)[rows[first]] if roles.condition else slice(None)
        parts.append((named, named[first][keep], members[second][keep]))
        if roles.weight:
            weights.append((_amounts(table, batch, "weight", roles.weight)[rows], batch.lines[rows]))
    names, labels = numberings[0].labels("hyperedges"), numberings[1].labels()
    named, hyperedges, nodes = map(np.concatenate, zip(*parts, strict=True))
    named, hyperedges = map(numberings[0].nodes, (named, hyperedges))
    nodes = numberings[1].nodes(nodes)
    if not len(nodes):
        raise request.error("no pair counts: see --within or --yes")
    table.check_first_row(
        columns, lambda: (hyperedges == hyperedges[0]).sum() + (nodes == nodes[0]).sum() == 2
    )
    names.reordered = bool((np.diff(np.maximum.accumulate(named), prepend=-1) > 1).any())
    data = hypergraph_from_pairs(labels, hyperedges, nodes, len(names))
    return replace(data, format=table.format, names=names), named, weights


def _paired(first: np.ndarray, second: np.ndarray, rows: int) -> tuple[Any, Any]:
    """The places of each two items, one of each list, that are in one row. Both lists give ascending rows."""
    if len(first) == rows and np.array_equal(first, second) and np.diff(first).all():
        return slice(None), slice(None)
    sizes = np.bincount(second, minlength=rows)[first]
    within = np.arange(sizes.sum()) - np.repeat(sizes.cumsum() - sizes, sizes)
    return owners(sizes), np.repeat(np.searchsorted(second, first), sizes) + within


def _check_lists(table: Table, data: Hypergraph) -> None:
    """A later line may have another delimiter. The first may be a heading, or give counts."""
    request, rows = table.request, len(data.hyperedges) - 1
    if table.format == "edgelist" and isinstance(data.labels.values, list) and table.width > 1:
        for label in filter(
            re.compile(r"[^\s,;|]+([,;|][^\s,;|]+)+").fullmatch, map(str, data.labels.values)
        ):
            request.doubt_text(f"{label!r:.40} would be one node, as blanks set the others apart: split it")
    counts = [to_integer(cell) or 0 for cell in table.rows[0] if cell]
    unsaid = table.lines and not table.header_line and request.header is None and request.format != "sets"
    if unsaid and rows > 1 and len(counts) <= 3 and all(counts[:2]):
        largest = max([2, *(to_integer(cell) or 0 for row in table.rows[1:] for cell in row[1:])])
        lines = {rows, rows - 1} if rows > 3 else {rows}  # one may hold the costs
        if counts == [rows] or any(m in lines and n >= largest for m, n in permutations(counts[:2], 2)):
            advice = "give --header to skip it, --format hmetis, or --no-header if it is a hyperedge"
            request.doubt(f"the first line may count the {rows:,} that follow: {advice}", table.first_line)

    def is_isolated() -> bool:
        uses = np.bincount(data.hyperedges.nodes[: 1 << 20], minlength=data.n)
        shared = [(uses[data.hyperedges[row]] > 1).any() for row in range(min(rows + 1, 200))]
        rectangular = len(set(map(len, table.rows))) == 1 < table.width
        return rows >= (3 if rectangular else 6) and not shared[0] and sum(shared) >= 0.9 * (len(shared) - 1)

    table.check_first_row([each for each in table.columns[:50] if each.all_cells[0]], is_isolated)
