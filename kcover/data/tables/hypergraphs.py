"""A hypergraph from a table: a long one, a wide one, or a list of nodes on each row."""

import re
from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import chain, permutations
from typing import Any

import numpy as np

from kcover.data.column_names import SUMMARY, is_called
from kcover.data.graph import Hypergraph, Labels, frozen
from kcover.data.label_doubts import list_mark
from kcover.data.matrices import BY_ROWS, are_counts
from kcover.data.numbering import Numbering
from kcover.data.request import Places, Request, first_true
from kcover.data.store.build import Hyperedges, hypergraph_from_pairs, owners
from kcover.data.tables.graphs import konect_kind
from kcover.data.tables.roles.cover import CoverRoles, cover_roles
from kcover.data.tables.table import MAX_COLUMNS, Batch, Column, InputTable
from kcover.data.text.cells import (
    Cells,
    each_distinct,
    is_among,
    items_in,
    objects,
    offsets_of,
    to_integer,
    to_integers,
    to_number,
    values_of,
    why_no_amount,
    yes_or_no,
)

_QUOTE = "quote names that hold the delimiter"
_UNREACHABLE = ("", "-", "na", "n/a", "nan", "null", "none")  # in place of a distance
_JOINED = re.compile(r"[^\s,;|]+([,;|][^\s,;|]+)+")

Members = tuple[Cells, np.ndarray]  # and the rows' offsets among them
Read = tuple[Hypergraph, np.ndarray, list[Any]]  # with each row's hyperedge; each batch's weights and lines


def read_hypergraph(table: InputTable) -> Hypergraph:
    request, roles = table.request, _roles(table)
    data, hyperedges, weighed = (_read_long if roles.layout == "long" else _read_rows)(table, roles)
    request.filter_used = roles.layout != "list"
    if roles.weight:
        values, lines = map(np.concatenate, zip(*weighed, strict=True))
        weights = agreed_weights(values, hyperedges, len(data.hyperedges), request, lines.item)
        data = replace(data, weights=weights)
    if request.frame is not None and len(hyperedges) == len(request.frame):
        names = data.names or Labels(request.frame.index.tolist())
        data = replace(data, names=names, table_rows=(request.frame, hyperedges))
    return data


def agreed_weights(
    values: np.ndarray, hyperedges: np.ndarray, count: int, request: Request, place: Places
) -> np.ndarray:
    """Value i belongs to `hyperedges[i]`, of `count`. Those of one hyperedge agree, or are NaN."""
    weights, given = np.full(count, np.nan), np.flatnonzero(~np.isnan(values))[::-1]
    weights[hyperedges[given]] = values[given]  # the first of each stays
    kept = weights[hyperedges]
    if (at := first_true(np.isnan(kept) | ((values != kept) & ~np.isnan(values)))) is not None:
        clash = f"the weight is {values[at]:g}, but the hyperedge already has {kept[at]:g}"
        raise request.error("the hyperedge has no weight" if np.isnan(kept[at]) else clash, place(at))
    if (at := first_true((kept < 0) | (kept == np.inf))) is not None:
        raise request.error(f"the weight is {kept[at]:g}: it must be finite and not negative", place(at))
    return frozen(weights, np.float64)


def stream_lists(table: InputTable) -> Iterator[tuple[np.ndarray, Any]]:
    """Hyperedges as they arrive: their offsets, and their members' labels."""
    if (roles := _roles(table)).layout != "list":
        raise table.request.error("a pipe has one hyperedge a line, and this is a table: leave out --stream")
    for cells, offsets in map(_lister(table, roles), table.batches()):
        labels = values_of(cells)
        ids = to_integers(labels.tolist()) if labels.dtype.kind == "O" else labels
        yield offsets, labels.tolist() if ids is None else ids


def _roles(table: InputTable) -> CoverRoles:
    request, kind = table.request, konect_kind(table)[0]
    if not table.rows:
        raise request.error("there are no hyperedges in it")
    if kind and not request.columns and request.format != "sets" and (kind == "bip" or table.width > 2):
        request.doubt("give --columns 1,2 if the nodes to choose are in the second column, or --columns 2,1")
    return cover_roles(table)


def _coded(numbering: Numbering, batch: Batch, cells: Cells, offsets: np.ndarray) -> np.ndarray:
    return numbering.add(cells, lambda places: batch.lines[np.searchsorted(offsets, places, "right") - 1])


def _amounts(table: InputTable, batch: Batch, what: str, *columns: Column) -> np.ndarray:
    """Weights or distances, with NaN for those that are left out."""
    values = batch.numbers(*columns)
    odd = np.flatnonzero(~(values >= 0))
    for at, cell in zip(odd, map(str, batch.cells(*columns)[odd]) if len(odd) else (), strict=True):
        if cell and (what == "weight" or cell.lower() not in _UNREACHABLE):
            message = f"the {what} is {why_no_amount(cell, values[at])}"
            raise table.request.error(message, batch.lines[at // len(columns)])
    return values


def _covering_cells(table: InputTable, batch: Batch, *columns: Column) -> np.ndarray:
    """Which cells put a node in a hyperedge: those within the radius, or else those that say yes."""
    request = table.request
    if request.within is not None:
        return _amounts(table, batch, "distance", *columns) <= request.within
    cells = batch.cells(*columns)
    marks = each_distinct(is_among(request.yes) if request.yes else yes_or_no, cells)
    if not np.isnan(marks).any():
        return marks == 1
    values = np.where(np.isnan(marks), each_distinct(to_number, cells), marks)
    counts = request.format == "matrix" and are_counts(values[values != 0], len(values))
    if (at := first_true(np.isnan(values if counts or request.as_written else marks))) is not None:
        row, column = divmod(at, len(columns))
        found = f"{columns[column].title} has {str(cells[at])[:40]!r}, which is neither yes nor no"
        advice = "give --yes VALUES to say what counts, --within D for distances, or --columns A,B,C"
        request.doubt(f"{found}: {advice}", batch.lines[row])
    return np.nan_to_num(values) != 0


def _exploded(cells: Cells, offsets: np.ndarray, mark: str | None, tuples: bool) -> Members:
    """A cell for each item of a list, in brackets or set apart by `mark`. `tuples` are lists, or labels."""

    def items(cell: Any) -> list[Any]:
        if isinstance(cell, set | list) or (tuples and isinstance(cell, tuple)):
            return sorted(cell, key=repr) if isinstance(cell, set) else list(cell)
        if not isinstance(cell, str):
            return [cell]
        if (found := items_in(cell)) is not None:
            return found
        return list(filter(None, map(str.strip, re.split(mark, cell) if mark else [cell])))

    lists = list(map(items, values_of(cells).tolist()))
    return objects(list(chain.from_iterable(lists))), offsets_of(list(map(len, lists)))[offsets]


def _lister(table: InputTable, roles: CoverRoles) -> Callable[[Batch], Members]:
    """How to find the members that rows list. If a row has just one cell for them, that may list several."""
    columns = roles.nodes or table.others(roles.name, roles.weight)
    without = [each.index for each in table.others(*columns)]
    values = columns[0].values if len(columns) == 1 else set()
    people = all(re.fullmatch(r"[A-Z][^,]*, [A-Z][^,]*", cell) for cell in values)  # Doe, Jane
    marks = [f"[{mark}]" for mark in ";|," if any(mark in cell for cell in values) and not people]
    marks += [r"\s+"] if any(map(items_in, values)) else []
    mark = marks[0] if marks else list_mark(sorted(values))
    if not mark:
        return lambda batch: batch.members(without)
    return lambda batch: _exploded(*batch.members(without), mark, columns[0].bracketed)


def _read_rows(table: InputTable, roles: CoverRoles) -> Read:
    """A hyperedge from each row, in bounded memory but for their names and weights."""
    request, n, wide = table.request, len(roles.nodes), roles.layout == "wide"
    hyperedges, numbering, members_of = Hyperedges(request.space), Numbering(request), _lister(table, roles)
    names, weights = list[Any](), []
    blank_says_no = not table.others(*roles.nodes) and any("" in each.all_cells for each in roles.nodes)
    for batch in table.batches():
        if wide:
            fewest = 0 if table.header and table.is_csv else roles.nodes[-1].index + 1
            batch.check_widths(fewest, table.columns[-1].index + 1, _QUOTE)
            if blank_says_no and (line := batch.first_blank_row()):
                request.doubt("this row is blank: write 0 in it if it counts, or else remove it", line)
            marked = _covering_cells(table, batch, *roles.nodes).reshape(-1, n)
            codes, offsets = np.flatnonzero(marked) % n, offsets_of(marked.sum(axis=1))
        else:
            cells, offsets = members_of(batch)
            codes = _coded(numbering, batch, cells, offsets)
        hyperedges.add(offsets, codes.astype(np.int32, copy=False))
        if roles.name:
            names += batch.cells(roles.name).tolist()
        if roles.weight:
            weights.append((_amounts(table, batch, "weight", roles.weight), batch.lines))
    if wide:
        _check_last_name(table, names, batch.lines[-1])
        labels, nodes = table.number_header(roles.nodes)
        request.notes.append(BY_ROWS if table.header else f"{BY_ROWS}, which count from 0")
        request.read_as = "matrix" if table.lines else request.read_as
        data = hyperedges.hypergraph(labels, nodes.take)
    else:
        request.read_as = "sets"
        data = hyperedges.hypergraph(table.labels(numbering), numbering.nodes)
        _check_lists(table, data)
    if table.lines:  # a file's names are numbers if all spell integers
        names = [str(name).removesuffix(":") for name in names]
        names = names if (integers := to_integers(names)) is None else integers.tolist()
    rows = np.arange(len(data.hyperedges) if roles.weight or not table.lines else 0)
    return replace(data, names=Labels(names) if names else None), rows, weights


def _check_last_name(table: InputTable, names: list[Any], line: int) -> None:
    """A last row may sum up the others if it alone has no name, or has a word where they have ids."""
    *others, last = [str(name).strip() for name in names[-200:]] or [""]
    counted = all(map(str.isdecimal, others)) and not last[-1:].isdecimal()
    summary = all(re.search(r"\d", name) for name in others) and is_called(last, SUMMARY)
    if others[1:] and all(others) and (not last or counted or summary):
        table.request.doubt_text("this row is not named like the rest, so may sum them up: remove it", line)


def _read_long(table: InputTable, roles: CoverRoles) -> Read:
    """One of the two columns may hold lists. Every name is kept, even if none of its pairs counts."""
    assert roles.name is not None
    request, columns, parts, weights = table.request, (roles.name, roles.nodes[0]), [], []
    if all(column.bracketed for column in columns):
        raise request.error("both columns hold lists: give each hyperedge a row of its own")
    numberings = [Numbering(request, "a row needs a hyperedge and a node") for _ in columns]
    for batch in table.batches():
        batch.check_widths(0, len(table.header) or table.width if table.is_csv else MAX_COLUMNS, _QUOTE)
        codes = []
        rows: Any = slice(None)  # the row of each pair
        for column, numbering in zip(columns, numberings, strict=True):
            cells, offsets = batch.labels(column), np.arange(len(batch.lines) + 1)
            if column.bracketed:
                cells, offsets = _exploded(cells, offsets, None, tuples=True)
                rows = owners(np.diff(offsets))
            codes.append(_coded(numbering, batch, cells, offsets))
        paired = [ends if each.bracketed else ends[rows] for ends, each in zip(codes, columns, strict=True)]
        keep = _covering_cells(table, batch, roles.condition)[rows] if roles.condition else slice(None)
        parts.append((codes[0], paired[0][keep], paired[1][keep]))
        if roles.weight:
            rows = rows if roles.name.bracketed else slice(None)
            weights.append((_amounts(table, batch, "weight", roles.weight)[rows], batch.lines[rows]))
    names, labels = table.labels(numberings[0], "hyperedges"), table.labels(numberings[1])
    named, hyperedges, nodes = map(np.concatenate, zip(*parts, strict=True))
    named, hyperedges = map(numberings[0].nodes, (named, hyperedges))
    if not len(nodes := numberings[1].nodes(nodes)):
        raise request.error("no pair counts: see --within or --yes")
    isolated = (hyperedges == hyperedges[0]).sum() == (nodes == nodes[0]).sum() == 1
    table.check_first_row(columns, lambda: isolated)
    names.reordered = bool((np.diff(np.maximum.accumulate(named), prepend=-1) > 1).any())
    return replace(hypergraph_from_pairs(labels, hyperedges, nodes, len(names)), names=names), named, weights


def _check_lists(table: InputTable, data: Hypergraph) -> None:
    """A later line may have another delimiter. The first may be a heading, or give counts."""
    request, rows = table.request, len(data.hyperedges) - 1
    spaced = table.lines and not table.is_csv and table.width > 1 and isinstance(data.labels.values, list)
    if spaced and (label := next(filter(_JOINED.fullmatch, data.labels), None)):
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
