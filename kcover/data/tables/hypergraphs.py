"""A hypergraph from a table: a long one, a wide one, or a list of nodes on each line."""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from itertools import permutations
from typing import Any

import numpy as np

from kcover.data.graph import Hypergraph, Labels
from kcover.data.hyperedge_weights import agreed_weights
from kcover.data.label_doubts import list_mark
from kcover.data.matrices import BY_ROWS, are_counts
from kcover.data.node_numbering import to_integer
from kcover.data.store.build import counted_labels, hypergraph_from_pairs
from kcover.data.store.collectors import Hyperedges
from kcover.data.tables.frame_table import FrameTable
from kcover.data.tables.graphs import konect_kind
from kcover.data.tables.roles.common import WideRoles
from kcover.data.tables.roles.cover import ListRoles, LongRoles, answers_in, cover_roles, is_listing
from kcover.data.tables.table import MAX_COLUMNS, Batch, Cells, Column, Table, items_in, mark_of
from kcover.data.text.numbers import to_number, why_no_number

_QUOTE = "quote names that hold the delimiter"
_UNREACHABLE = ("", "-", "inf", "infinity", "na", "n/a", "nan", "null", "none")  # in place of a distance

Split = Callable[[Any], Sequence[Any]]


def read_hypergraph(table: Table) -> Hypergraph:
    request, roles = table.request, _roles(table)
    if isinstance(roles, LongRoles):
        data = _read_long(table, roles)
    elif isinstance(roles, WideRoles):
        data = _read_wide(table, roles)
    else:
        return _read_lists(table, roles)
    request.within = request.yes = None
    return data


def stream_lists(table: Table) -> Iterator[tuple[np.ndarray, list[str], np.ndarray]]:
    """Hyperedges as they arrive: offsets, distinct names, and each entry's place among those."""
    roles = _roles(table)
    if not isinstance(roles, ListRoles):
        raise table.request.error("a pipe has one hyperedge a line, and this is a table: leave out --stream")
    split = _splitter(table, roles.listing or table.columns[0], alone=True)
    for batch in table.batches():
        members = _members(batch, roles, split)
        yield _offsets(members, batch), *members.distinct()


def _roles(table: Table) -> LongRoles | WideRoles | ListRoles:
    request = table.request
    if not table.rows:
        raise request.error("there are no hyperedges in it")
    kind = konect_kind(table)[0]
    if (
        kind
        and not request.columns
        and request.format != "sets"
        and (kind == "bip" or len(table.columns) > 2)
    ):
        request.doubt(
            "say which of KONECT's columns has the nodes to choose: give --columns 1,2 for the second, "
            "or --columns 2,1 for the first"
        )
    return cover_roles(table)


class _Weights:
    """A column of hyperedges' weights, gathered a batch at a time."""

    def __init__(self, table: Table, column: Column | None) -> None:
        self.table, self.request, self.column = table, table.request, column
        self.values: list[np.ndarray] = []
        self.lines: list[np.ndarray] = []

    def add(self, batch: Batch, rows: np.ndarray | slice = slice(None)) -> None:
        if self.column is None:
            return
        cells = batch.cells(self.column)
        values = cells.numbers()
        if (bad := ~((values >= 0) & (values < np.inf)) & ~cells.blank()).any():
            at = int(bad.argmax())
            why = (
                why_no_number(str(cells[at]))
                if np.isnan(values[at])
                else f"{str(cells[at])!r}, not 0 or more"
            )
            raise self.request.error(f"the weight is {why}", batch.place(at))
        self.values.append(values[rows])
        self.lines.append(batch.lines()[rows])

    def finished(self, hyperedges: np.ndarray, count: int) -> np.ndarray | None:
        if self.column is None:
            return None
        values, lines = np.concatenate(self.values), np.concatenate(self.lines)
        return agreed_weights(
            values, hyperedges, count, self.request, lambda at: self.table.place_of(lines[at])
        )


def _counting(cells: Cells, batch: Batch, table: Table) -> np.ndarray:
    """Which cells put a node in a hyperedge, by the radius or the answers that the user gave."""
    request = table.request
    if request.yes:
        texts, places = cells.distinct()
        wanted = answers_in(texts, request.yes)
        return np.array([text in wanted for text in texts])[places]
    distances = cells.numbers()
    odd = cells.take(np.flatnonzero(~(distances >= 0) & ~cells.blank()))
    for cell, row in zip(odd.values(), odd.rows.tolist(), strict=True):
        if str(cell).lower() not in _UNREACHABLE:
            why = (
                f"{cell}, below 0: leave the cell empty if there is no way"
                if str(cell)[0] == "-"
                else why_no_number(str(cell))
            )
            raise request.error(f"the distance is {why}", batch.place(row))
    return distances <= request.within


def _splitter(table: Table, column: Column, alone: bool = False) -> Split | None:
    """How to split the column's cells, if they are lists. `alone` says that it may be a row's only cell."""
    if isinstance(table, FrameTable) and isinstance(table.arrays[column.index][0], list | set | np.ndarray):
        return lambda cell: sorted(cell, key=repr) if isinstance(cell, set) else list(cell)
    bracketed = any(items_in(cell) for cell in column.cells[:200]) if alone else is_listing(column)
    if isinstance(table, FrameTable) and not isinstance(table.arrays[column.index][0], str):
        return None  # a tuple is one label
    people = all(re.fullmatch(r"[A-Z][^,]*, [A-Z][^,]*", cell) for cell in column.values)  # Doe, Jane
    marks = [mark for mark in ";|," if any(mark in cell for cell in column.values) and not people]
    mark = (f"[{marks[0]}]" if marks else list_mark(column.cells)) if alone else None
    if not (bracketed or mark):
        return None

    def split(cell: Any) -> list[str]:
        text = cell if isinstance(cell, str) else ""
        items = items_in(text)
        parts = re.split(mark or r"\s+", text) if alone else [text]
        return list(filter(None, map(str.strip, parts))) if items is None else items

    return split


def _read_long(table: Table, roles: LongRoles) -> Hypergraph:
    """Either column may hold lists. Every name is kept, even if none of its pairs counts."""
    request, columns = table.request, (roles.hyperedge, roles.node)
    numberings, splits = (
        [table.numbering() for _ in columns],
        [_splitter(table, column) for column in columns],
    )
    weights, parts = _Weights(table, roles.weight), []
    width = max(len(table.header), *map(len, table.rows))
    for batch in table.batches():
        sides = [batch.cells(column) for column in columns]
        for cells, split in zip(sides, splits, strict=True):
            if not split and (blank := cells.blank()).any():
                raise request.error("a row needs a hyperedge and a node", batch.place(int(blank.argmax())))
        batch.check_widths(0, (len(table.header) or width) if table.format == "csv" else MAX_COLUMNS, _QUOTE)
        sides = [
            cells.exploded(split) if split else cells for cells, split in zip(sides, splits, strict=True)
        ]
        owners, members = (each.add(cells, batch) for each, cells in zip(numberings, sides, strict=True))
        weights.add(batch, sides[0].rows)
        first, second = (
            _paired(sides[0].rows, sides[1].rows, len(batch)) if any(splits) else (slice(None),) * 2
        )
        keep = (
            _counting(batch.cells(roles.condition), batch, table)[sides[0].rows[first]]
            if roles.condition
            else slice(None)
        )
        parts.append((owners, owners[first][keep], members[second][keep]))
    names, labels = numberings[0].labels("hyperedges"), numberings[1].labels()
    rows, owners, members = map(np.concatenate, zip(*parts, strict=True))
    rows, owners, members = (
        numberings[0].nodes(rows),
        numberings[0].nodes(owners),
        numberings[1].nodes(members),
    )
    if not len(members) and roles.condition:
        raise request.error(f"no pair counts: no cell of {roles.condition.title} fits what was given")
    table.check_first_row(
        columns, lambda: len(members) > 0 and (owners == owners[0]).sum() + (members == members[0]).sum() == 2
    )
    names.reordered = bool((np.diff(np.maximum.accumulate(rows), prepend=-1) > 1).any())
    data = hypergraph_from_pairs(labels, owners, members, len(names))
    table_rows = (
        (table.frame, rows)
        if isinstance(table, FrameTable) and table.frame is not None and not splits[0]
        else None
    )
    return replace(
        data,
        format=table.format,
        names=names,
        weights=weights.finished(rows, len(names)),
        table_rows=table_rows,
    )


def _paired(first: np.ndarray, second: np.ndarray, rows: int) -> tuple[np.ndarray, np.ndarray]:
    """The places of each two items, one of each list, that are in one row. Both lists give ascending rows."""
    sizes = np.bincount(second, minlength=rows)[first]
    within = np.arange(sizes.sum()) - np.repeat(sizes.cumsum() - sizes, sizes)
    return np.repeat(np.arange(len(first)), sizes), np.repeat(np.searchsorted(second, first), sizes) + within


def _read_wide(table: Table, roles: WideRoles) -> Hypergraph:
    request, n = table.request, len(roles.nodes)
    labels, nodes = table.number_header(roles.nodes) if table.header else (counted_labels(n, 0), np.arange(n))
    request.notes += (
        [BY_ROWS] if table.header else [BY_ROWS, "the columns have no names, so nodes count from 0"]
    )
    hyperedges, rows, width = (
        Hyperedges(request.space),
        _RowDetails(table, roles),
        table.columns[-1].index + 1,
    )
    for batch in table.batches():
        batch.check_widths(
            0 if table.header and table.format == "csv" else roles.nodes[-1].index + 1, width, _QUOTE
        )
        cells = batch.cells(*roles.nodes)
        marked = (
            _counting(cells, batch, table)
            if request.yes or request.within is not None
            else _marked(cells, batch, table, roles.nodes)
        )
        found = np.flatnonzero(marked)
        hyperedges.add(
            np.searchsorted(found, n * np.arange(len(batch) + 1)), nodes[found % n].astype(np.int32)
        )
        rows.add(batch)
    return rows.onto(hyperedges.hypergraph(labels, "matrix" if request.name else table.format))


def _marked(cells: Cells, batch: Batch, table: Table, columns: list[Column]) -> np.ndarray:
    """Which cells say yes. Any number but 0 does if the user has said that this is a matrix of counts."""
    request, (texts, places) = table.request, cells.distinct()
    marks = np.array(list(map(mark_of, texts)), float)[places]
    if not np.isnan(marks).any():
        return marks == 1
    values = np.where(np.isnan(marks), np.array(list(map(to_number, texts)), float)[places], marks)
    counts = request.format == "matrix" and are_counts(values[values != 0], len(values))
    if np.isnan(values).any() or not (counts or request.as_written):
        at = int(np.isnan(values if request.as_written else marks).argmax())
        column, cell = columns[at % len(columns)], texts[places[at]][:40]
        advice = "give --yes VALUES to say what counts, --within D for distances, or --columns A,B,C"
        request.doubt(
            f"{column.title} has {cell!r}, which is neither yes nor no: {advice}",
            batch.place(at // len(columns)),
        )
    return np.nan_to_num(values) != 0


class _RowDetails:
    """The names and weights of hyperedges that are rows."""

    def __init__(self, table: Table, roles: WideRoles | ListRoles) -> None:
        self.table, self.column, self.weights = table, roles.name, _Weights(table, roles.weight)
        self.names: list[Any] = []

    def add(self, batch: Batch) -> None:
        self.weights.add(batch)
        if self.column is not None:
            self.names += [
                name.removesuffix(":") if isinstance(name, str) else name
                for name in batch.cells(self.column).values()
            ]

    def onto(self, data: Hypergraph) -> Hypergraph:
        table, rows = (
            self.table,
            np.arange(
                len(data.hyperedges)
                if self.column or self.weights.column or isinstance(self.table, FrameTable)
                else 0
            ),
        )
        data = replace(
            data,
            names=table.row_names(self.names) if self.column else None,
            weights=self.weights.finished(rows, len(rows)),
        )
        if isinstance(table, FrameTable) and table.frame is not None:
            return replace(
                data, names=data.names or Labels(table.frame.index.tolist()), table_rows=(table.frame, rows)
            )
        return data


def _members(batch: Batch, roles: ListRoles, split: Split | None) -> Cells:
    cells = (
        batch.cells(roles.listing) if roles.listing else batch.all_cells([each for each in roles[1:] if each])
    )
    return cells.exploded(split) if split else cells.take(~cells.blank()) if roles.listing else cells


def _offsets(members: Cells, batch: Batch) -> np.ndarray:
    return np.append(0, np.bincount(members.rows, minlength=len(batch)).cumsum())


def _read_lists(table: Table, roles: ListRoles) -> Hypergraph:
    """In bounded memory, but for the hyperedges' names and weights."""
    request, numbering = table.request, table.numbering()
    rest = [column for column in table.columns if column not in roles[1:]]
    lone = roles.listing or (rest[0] if len(rest) == 1 else None)
    split = _splitter(table, lone, alone=True) if lone else None
    hyperedges, rows = Hyperedges(request.space), _RowDetails(table, roles)
    for batch in table.batches():
        members = _members(batch, roles, split)
        hyperedges.add(_offsets(members, batch), numbering.add(members, batch))
        rows.add(batch)
    labels = numbering.labels()
    data = rows.onto(hyperedges.hypergraph(labels, "sets", to_nodes=numbering.nodes))
    _check_delimiter(table, labels)
    if not table.header_line and table.first_line and request.header is None and request.format != "sets":
        _check_counts(table, len(data.hyperedges) - 1)
    table.check_first_row(table.columns[:50], lambda: _first_stands_apart(table, data))
    return data


def _check_delimiter(table: Table, labels: Labels) -> None:
    if table.format == "edgelist" and isinstance(labels.values, list) and len(table.columns) > 1:
        joined = (label for label in labels.values if re.fullmatch(r"[^\s,;|]+([,;|][^\s,;|]+)+", str(label)))
        if label := next(joined, None):
            table.request.doubt_text(
                f"{label!r:.40} would be one node, as blanks set the others apart: use one delimiter"
            )


def _check_counts(table: Table, rows: int) -> None:
    """The first line may count the other `rows`, and the nodes. A line of costs may follow it."""
    counts = [to_integer(cell) or 0 for cell in table.rows[0] if cell]
    if rows < 2 or len(counts) > 3 or 0 in counts[:2]:
        return
    largest = max((to_integer(cell) or 0 for row in table.rows[1:] for cell in row[1:]), default=0)
    lines = {rows, rows - 1} if rows > 3 else {rows}
    if counts == [rows] or any(m in lines and n >= max(largest, 2) for m, n in permutations(counts[:2], 2)):
        advice = "give --header to skip it, --format hmetis, or --no-header if it is a hyperedge"
        table.request.doubt(
            f"the first line may give the counts, as {rows:,} lines follow: {advice}", table.first_line
        )


def _first_stands_apart(table: Table, data: Hypergraph) -> bool:
    """Whether the first hyperedge shares no node with another, though nearly all others do."""
    uses = np.bincount(data.hyperedges.nodes[: 1 << 20], minlength=data.n)
    shared = [bool((uses[data.hyperedges[row]] > 1).any()) for row in range(min(len(data.hyperedges), 200))]
    rectangular = len(set(map(len, table.rows))) == 1 < len(table.rows[0])
    return (
        len(shared) > (3 if rectangular else 6) and not shared[0] and sum(shared) >= 0.9 * (len(shared) - 1)
    )
