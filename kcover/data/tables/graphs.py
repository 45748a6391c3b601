"""A graph from a table: an edge list, as SNAP, KONECT and spreadsheets write it, or an adjacency matrix."""

import re
from collections.abc import Callable
from statistics import mode
from typing import Any

import numpy as np

from kcover.data import column_names as names
from kcover.data.edges import Edges
from kcover.data.graph import Graph, Labels
from kcover.data.matrices import adjacency, check_listed
from kcover.data.node_numbering import to_integer
from kcover.data.store.build import counted_labels
from kcover.data.tables.roles.common import AS_SETS, WideRoles
from kcover.data.tables.roles.edges import EdgeRoles, adjacency_roles, edge_roles
from kcover.data.tables.table import MAX_COLUMNS, Batch, Numbering, Table, mark_of
from kcover.data.tables.text_table import TextTable
from kcover.data.text.label_codes import LITERALS
from kcover.data.text.numbers import to_number

CONVINCING = 20  # edges that are unlikely to bear out a line of counts by chance
COUNT_SLACK = 0.001  # real files' counts are off by this share
_WIDTH_ADVICE = (
    f"quote names that hold the delimiter, or give --columns 1,2, or {AS_SETS}, or --format adjlist if it is "
    "a node and its neighbours; costs of nodes go in a file of their own, for --costs"
)


def read_graph(table: Table) -> Graph:
    request = table.request
    if not table.rows:
        advice = "no edges below the header; if that line is an edge, give --no-header"
        raise request.error(advice if table.header else "no edges: it is empty, or has only comments")
    table.check_width("if edges run across the file, write one a line; a 0/1 table is for --problem cover")
    if request.columns is None and (roles := adjacency_roles(table)):
        return _read_matrix(table, roles)
    return _EdgeList(table).read()


def konect_kind(table: Table) -> tuple[str, str]:
    """The first two words of KONECT's comment, such as `asym` and `positive`; empty for any other file."""
    found = re.match(r"%\s*(sym|asym|bip)\b\s*(\w*)", "".join(table.comments[:1]))
    return (found[1], found[2]) if found else ("", "")


def agree(found: int, stated: int) -> bool:
    return abs(found - stated) <= COUNT_SLACK * stated


def _read_matrix(table: Table, roles: WideRoles) -> Graph:
    """A cell that is not 0 or empty is an arc from its row to its column."""
    request, n, width = table.request, len(roles.nodes), table.columns[-1].index + 1
    rows: list[Any] = []  # their names, or their numbers
    parts = []
    for batch in table.batches():
        batch.check_widths(roles.nodes[-1].index + 1, width, "a matrix has rows of one length")
        texts, places = batch.cells(*roles.nodes).distinct()
        values = np.array([mark_of(text) or to_number(text) or mark_of(text) for text in texts], float)[
            places
        ]
        for at in np.flatnonzero(np.isnan(values))[:1]:
            raise request.error(
                f"a matrix holds numbers, not {texts[places[at]][:40]!r}", batch.place(at // n)
            )
        found = np.flatnonzero(values)
        parts.append((len(rows) + found // n, found % n, values[found]))
        rows += batch.cells(roles.name).values() if roles.name else [None] * len(batch)
    if len(rows) != n:
        raise request.error(f"a graph's matrix is square, not {len(rows):,} by {n:,}")
    columns, order = {column.name.lower(): at for at, column in enumerate(roles.nodes)}, np.arange(n)
    if roles.name and not columns.keys().isdisjoint(str(name).lower() for name in rows):
        for at, name in enumerate(rows):
            if str(name).lower() not in columns:
                raise request.error(f"the matrix has no column for the row {name!r:.40}")
            order[at] = columns.pop(str(name).lower())
            table.header[roles.nodes[order[at]].index] = name  # as the row spells it
    labels, nodes = table.number_header(roles.nodes) if table.header else (counted_labels(n, 0), np.arange(n))
    tails, heads, values = map(np.concatenate, zip(*parts, strict=True))
    return adjacency(
        labels, nodes[order[tails]], nodes[heads], values, request, "matrix" if request.name else table.format
    )


class _EdgeList:
    """The text is read once. What its first line and its comments state is checked at the end."""

    def __init__(self, table: Table) -> None:
        self.table, self.request = table, table.request
        self.konect, self.konect_values = konect_kind(table)
        self.stated = self._stated_counts()
        self.counts, self.counts_line, self.counts_row = self._take_counts()
        self.roles: EdgeRoles = edge_roles(table, positional=bool(self.konect))
        self.numbering: Numbering = table.numbering()
        column = self.roles.probability
        self.edges = Edges(self.request, column.name if column else "", column.title if column else "")
        self.fewest, self.most = self._widths()

    def read(self) -> Graph:
        request, roles, edges = self.request, self.roles, self.edges
        if self.konect_values == "dynamic":
            self._add_what_stays()
        for batch in self.table.batches():
            self._add(batch)
        lines, mixed = edges.count, roles.tail.numeric != roles.head.numeric
        labels = self.numbering.labels(mixed=mixed)
        to_nodes: Callable[[np.ndarray], np.ndarray] = self.numbering.nodes
        if self.counts:
            labels, to_nodes = self._apply_counts(labels, mixed)
        if self.konect == "bip":
            labels = Labels([f"{'LR'[code & 1]}{code >> 1}" for code in labels])
            request.notes.append("bipartite: the two sides' ids are prefixed L and R")
        counted, stated = bool(self.counts) and edges.count == lines, self._stated_direction()
        graph = edges.graph(
            labels,
            stated if request.directed is None else request.directed,
            request.format or ("konect" if self.konect else self.table.format),
            to_nodes,
            one_way_names=roles.one_way_names,
            multigraph=counted,
        )
        self._check_stated(graph, lines)
        self._check_first_row(graph)
        return graph

    def _widths(self) -> tuple[int, int]:
        """How many cells a row must have, and how many it may fill."""
        table, ends = self.table, max(self.roles.tail.index, self.roles.head.index) + 1
        blanks = isinstance(table, TextTable) and table.dialect.delimiter == " "
        width = mode(map(len, reversed(table.rows)))
        if self.konect or (self.request.columns and (blanks or not table.header)):
            return ends, MAX_COLUMNS
        filled = mode(len("\0".join(row).rstrip("\0").split("\0")) for row in reversed(table.rows))
        return (
            (ends, max(width, len(table.header)))
            if table.header and not blanks
            else (max(ends, filled), max(ends, width))
        )

    def _codes(self, batch: Batch) -> np.ndarray:
        tail, head = self.roles.tail, self.roles.head
        simple = (tail.index, head.index) == (0, 1) and self.fewest <= 2 and self.roles.probability is None
        pairs = batch.integer_pairs() if simple and self.roles.direction is None else None
        if pairs is None:
            ends = batch.cells(tail, head)
            if (blank := ends.blank()).any():
                raise self.request.error(
                    "an edge needs two nodes, and one is missing", batch.place(int(blank.argmax()) // 2)
                )
            batch.check_widths(self.fewest, self.most, _WIDTH_ADVICE)
            if self.konect != "bip":
                return self.numbering.add(ends, batch).reshape(-1, 2)
            ids = ends.numbers()
            if not (good := (ids >= 0) & (ids < LITERALS) & (ids == np.floor(ids))).all():
                raise self.request.error(
                    "a bipartite KONECT file's ids must be integers", batch.place(int(good.argmin()) // 2)
                )
            pairs = ids.astype(np.int32).reshape(-1, 2)
        return self.numbering.add_integers(
            pairs * 2 + np.arange(2, dtype=np.int32) if self.konect == "bip" else pairs
        )

    def _add(self, batch: Batch) -> None:
        pairs, roles = self._codes(batch), self.roles
        cells = batch.cells(roles.probability) if roles.probability and not self.edges.fault else None
        both_ways = None
        if roles.direction is not None:
            kinds, places = batch.cells(roles.direction).distinct()
            both_ways = np.array([kind.lower() in ("undirected", "mutual") for kind in kinds])[places]
        self.edges.add(
            pairs, None if cells is None else cells.numbers(), batch.place, cells=cells, both_ways=both_ways
        )

    def _add_what_stays(self) -> None:
        """KONECT's third column adds an edge with +1 and removes it with -1. They are gathered in memory."""
        signs = self.table.column(2)
        parts = [(self._codes(batch), batch.cells(signs).numbers()) for batch in self.table.batches()]
        pairs, changes = map(np.concatenate, zip(*parts, strict=True))
        pairs, places = np.unique(
            np.sort(pairs) if self.konect == "sym" else pairs, axis=0, return_inverse=True
        )
        self.edges.add(pairs[np.bincount(places, np.where(changes < 0, -1, 1)) > 0])
        self.request.notes.append(f"rows that remove an edge applied: {int((changes < 0).sum()):,}")
        self.stated = None

    def _stated_direction(self) -> bool | None:
        if self.roles.direction is not None:
            return self.edges.stated_direction()
        if self.konect:
            return self.konect == "asym"
        for comment in self.table.comments:
            if stated := re.match(r"[#%\s]*(?:synthetic\s+)?(un)?directed\b", comment, re.I):
                return not stated[1]
        between = self.table.column(self.roles.tail.index + 1).values
        return {"->": True, "--": False}.get(min(between)) if len(between) == 1 else None

    def _stated_counts(self) -> tuple[int | None, int] | None:
        """The nodes and edges that SNAP's or KONECT's comment gives."""
        pattern = (
            r"^%\s*()(\d{1,18})\s+\d+\s+\d+$"
            if self.konect
            else r"(?i)(?:\bNodes:\s*(\d{1,18})\W+)?\bEdges:\s*(\d{1,18})\s*$"
        )
        found = next(filter(None, (re.search(pattern, comment) for comment in self.table.comments)), None)
        return (int(found[1]) if found[1] else None, int(found[2])) if found else None

    def _check_stated(self, graph: Graph, lines: int) -> None:
        """A comment may count the lines, or the edges or arcs that they make."""
        if self.stated is None:
            return
        nodes, edges = self.stated
        distinct = graph.arcs if graph.directed else graph.arcs // 2
        doubled = nodes == graph.n and (2 * lines == edges or lines == 2 * edges)
        counted = f"{nodes:,} nodes and {edges:,} edges" if nodes else f"{edges:,} edges"
        message = f"a comment states {counted}, but there are {graph.n:,} nodes and {lines:,} edges"
        edges_agree = agree(lines, edges) or distinct <= edges <= lines or doubled
        if not (edges_agree and agree(graph.n, nodes or graph.n)):
            self.request.doubt_text(f"{message}: get the whole file")
        elif lines != edges or graph.n != (nodes or graph.n):
            self.request.notes.append(message)

    def _take_counts(self) -> tuple[list[int], int | None, Batch | None]:
        """A first line such as `n m`, its number, and the same as a row if it may yet be an edge."""
        table = self.table
        if not isinstance(table, TextTable) or self.request.header is False or not table.rows[0][0]:
            return [], None, None
        told = bool(self.request.header)
        numbers = [to_integer(cell) or 0 for cell in (table.header if told else table.rows[0]) if cell]
        if (
            not (len(numbers) in (1, 2) or (len(numbers) == 3 and numbers[0] == numbers[1]))
            or min(numbers) <= 0
        ):
            return [], None, None
        if told:
            table.header = []
            vars(table).pop("columns", None)
            return numbers, table.header_line, None
        wider = len(table.rows) > 1 and len(numbers) < len(list(filter(None, table.rows[1])))
        if (
            table.header_line
            or len(table.rows) < 2
            or self.stated
            or self.konect
            or (self.request.columns and not wider)
        ):
            return [], None, None
        return numbers, table.first_line, table.take_first_row()

    def _apply_counts(self, labels: Labels, mixed: bool) -> tuple[Labels, Callable[[np.ndarray], np.ndarray]]:
        """The line gives the counts if the rest bears them out. Unused ids are then isolated nodes."""
        request, lines, ids, line = self.request, self.edges.count, labels.values, self.counts_line
        n, m = self.counts[0], self.counts[-1] if self.counts[1:] else lines
        numbered = isinstance(ids, np.ndarray) and ids[0] >= 0 and ids[-1] <= n - (ids[0] == 0)
        both_orders = lines == 2 * m >= 2 * (n - 1) and len(ids) == n
        could_be_edge = self.counts_row is not None and self.fewest <= len(self.counts) <= self.most
        either = "it could be the counts of nodes and edges, or an edge: give --header or --no-header"
        if (numbered or len(ids) == n) and (lines == m or both_orders):
            recurring = sum(labels.get(end) is not None for end in self.counts[:2])
            if could_be_edge and (
                n > 2 * len(ids) or (lines < CONVINCING and (recurring > 1 or len(ids) < n))
            ):
                request.doubt(either, line)
            request.notes.append(f"line {line} taken as the counts of nodes and edges")
            if len(ids) == n:
                return labels, self.numbering.nodes
            first = int(ids[0] != 0)
            check_listed(n, len(ids), request, line)
            return counted_labels(n, first), lambda codes: (np.asarray(ids) - first)[
                self.numbering.nodes(codes)
            ]
        mismatch = f"it would declare {n:,} nodes and {m:,} edges, but {len(ids):,} and {lines:,} follow"
        if self.counts_row is None or (agree(len(ids), n) and (agree(lines, m) or agree(lines, 2 * m))):
            request.notes.append(f"line {line} skipped: {mismatch}")
            return labels, self.numbering.nodes
        if not could_be_edge:
            request.doubt_text(
                f"this is not an edge like the others, and {mismatch}: --header skips it", line
            )
            return labels, self.numbering.nodes
        if numbered and m > max(labels[-1], lines / 2) and 2 * len(ids) > max(n, 6):  # too large for an edge
            if request.as_written:
                return labels, self.numbering.nodes
            request.doubt(f"{mismatch}; {either}", line)
        self._add(self.counts_row)
        return self.numbering.labels(mixed=mixed), self.numbering.nodes

    def _check_first_row(self, graph: Graph) -> None:
        table, ends = self.table, self.roles[:2]

        def stands_apart() -> bool:
            nodes = [graph.labels.get(end.all_cells[0]) or 0 for end in ends]
            near = np.concatenate(
                [rows[node][:2] for node in nodes for rows in (graph.incoming, graph.outgoing)]
            )
            return bool(np.isin(near, nodes).all()) and all(
                end.all_cells.count(end.all_cells[0]) == 1 for end in ends
            )

        table.check_first_row(ends, stands_apart)
        numbered = (
            names.are_defaults(table.rows[0]) and table.format == "csv" and graph.n > 4
        )  # as pandas does
        if (
            numbered
            and not (table.header or table.comments or self.request.header is False)
            and stands_apart()
        ):
            self.request.doubt(
                "this line may number the columns: give --header or --no-header", table.first_line
            )
