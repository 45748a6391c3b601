"""A graph from a table: an edge list, as SNAP, KONECT and spreadsheets write it, or an adjacency matrix."""

import re
from statistics import mode
from typing import Any

import numpy as np

from kcover.data import column_names as names
from kcover.data.edges import Edges
from kcover.data.graph import Graph, Labels
from kcover.data.matrices import adjacency
from kcover.data.numbering import Numbering
from kcover.data.request import first_true
from kcover.data.store.build import counted_labels
from kcover.data.tables.roles.edges import adjacency_roles, edge_roles
from kcover.data.tables.table import AS_SETS, MAX_COLUMNS, Batch, Column, InputTable, trimmed
from kcover.data.text.cells import each_distinct, is_number, to_integer, to_number, yes_or_no

CONVINCING = 20  # edges that are unlikely to bear out a line of counts by chance
COUNT_SLACK = 0.001  # real files' counts are off by this share
_WIDTH_ADVICE = f"fill gaps and quote names, or give --columns 1,2, --format adjlist, or {AS_SETS}"
_TWO_WAY = ("undirected", "mutual")
_STATED = r"(?i)(?:\bNodes:\s*(\d{1,18})\W+)?\bEdges:\s*(\d{1,18})\s*$"  # as SNAP does
_STATED_BY_KONECT = r"^%\s*()(\d{1,18})\s+\d+\s+\d+$"


def read_graph(table: InputTable) -> Graph:
    if not table.rows:
        advice = "no edges below the header; if that line is an edge, give --no-header"
        raise table.request.error(advice if table.header else "no edges: it is empty, or has only comments")
    table.check_width("if edges run across the file, write one a line; a 0/1 table is for --problem cover")
    if table.request.columns is None and (roles := adjacency_roles(table)):
        return _read_matrix(table, *roles)
    return _EdgeList(table).read()


def konect_kind(table: InputTable) -> tuple[str, str]:
    """The first two words of KONECT's comment, such as `asym` and `positive`; empty for any other file."""
    found = re.match(r"%\s*(sym|asym|bip)\b\s*(\w*)", "".join(table.comments[:1]))
    return (found[1], found[2]) if found else ("", "")


def _agree(found: int, *stated: int) -> bool:
    return any(abs(found - count) <= COUNT_SLACK * count for count in stated)


def _read_matrix(table: InputTable, columns: list[Column], name: Column | None) -> Graph:
    """A cell that is not 0 or empty is an arc from its row to its column."""
    request, n, rows, parts = table.request, len(columns), list[Any](), []
    request.read_as = "matrix" if table.lines else request.read_as
    for batch in table.batches():
        batch.check_widths(columns[-1].index + 1, table.columns[-1].index + 1, "a matrix has full rows")
        cells = batch.cells(*columns)
        values = each_distinct(lambda text: to_number(text) if is_number(text) else yes_or_no(text), cells)
        if (at := first_true(np.isnan(values))) is not None:
            raise request.error(f"a matrix holds numbers, not {cells[at]!r:.40}", batch.lines[at // n])
        found = np.flatnonzero(values)
        parts.append((len(rows) + found // n, found % n, values[found]))
        rows += batch.cells(name).tolist() if name else [None] * len(batch.lines)
    if len(rows) != n:
        raise request.error(f"a graph's matrix is square, not {len(rows):,} by {n:,}")
    places, order = {column.name.lower(): at for at, column in enumerate(columns)}, np.arange(n)
    if name and any(str(row).lower() in places for row in rows):
        for at, row in enumerate(rows):
            if str(row).lower() not in places:
                raise request.error(f"the matrix has no column for the row {row!r:.40}")
            order[at] = places.pop(str(row).lower())
            table.header[columns[order[at]].index] = str(row) if table.lines else row  # as the row spells it
    labels, nodes = table.number_header(columns)
    tails, heads, values = map(np.concatenate, zip(*parts, strict=True))
    return adjacency(labels, nodes[order[tails]], nodes[heads], values, request)


class _EdgeList:
    """The text is read once. What its first line and its comments state is checked at the end."""

    def __init__(self, table: InputTable) -> None:
        self.table, self.request = table, table.request
        self.konect, konect_values = konect_kind(table)
        self.dynamic = konect_values == "dynamic"  # its rows add and remove edges
        pattern = _STATED_BY_KONECT if self.konect else _STATED  # a comment that counts nodes and edges
        self.stated = next(filter(None, (re.search(pattern, comment) for comment in table.comments)), None)
        self.counts, self.counts_line = self._take_counts()
        self.roles = edge_roles(table, positional=bool(self.konect))
        column, self.numbering = self.roles.probability, Numbering(self.request, "an edge needs two nodes")
        self.edges = Edges(self.request, column.name, column.title) if column else Edges(self.request)
        self.fewest, self.most = self._widths()

    def read(self) -> Graph:
        request, edges, mixed = self.request, self.edges, self.roles.tail.numeric != self.roles.head.numeric
        if self.dynamic:
            self._add_what_stays()
        for batch in self.table.batches():
            self._add(batch)
        lines, labels = edges.count, self.table.labels(self.numbering, mixed=mixed)
        labels, to_nodes = self._apply_counts(labels) if self.counts else (labels, self.numbering.nodes)
        if self.konect == "bip":
            labels = Labels([f"{'LR'[code & 1]}{code >> 1}" for code in labels])
            request.notes.append("bipartite: the two sides' ids are prefixed L and R")
        edges.multigraph = bool(self.counts) and edges.count == lines
        edges.direction_doubt = self.roles.direction_doubt
        request.read_as = request.format or ("konect" if self.konect else request.read_as)
        stated = self._stated_direction()
        graph = edges.graph(labels, stated if request.directed is None else request.directed, to_nodes)
        if self.stated and not self.dynamic:
            self._check_stated(graph, lines, int(self.stated[1] or graph.n), int(self.stated[2]))
        self._check_first_row(graph)
        return graph

    def _widths(self) -> tuple[int, int]:
        """How many cells a row must have, and how many it may fill."""
        table, ends = self.table, max(self.roles.tail.index, self.roles.head.index) + 1
        width, headed = mode(map(len, reversed(table.rows))), table.header and table.is_csv
        if self.konect or (self.request.columns and not headed):
            return ends, MAX_COLUMNS
        filled = mode(len(trimmed(row)) for row in reversed(table.rows))
        return (ends, max(width, len(table.header))) if headed else (max(ends, filled), max(ends, width))

    def _codes(self, batch: Batch) -> np.ndarray:
        """Each row's two ends, in the codes of `Numbering`."""
        ends = batch.labels(self.roles.tail, self.roles.head)
        if self.konect == "bip":
            if isinstance(ends, tuple):
                raise self.request.error("a bipartite KONECT file's ids must be plain integers")
            ends = 2 * ends + np.arange(len(ends)) % 2
        codes = self.numbering.add(ends, lambda places: batch.lines[places // 2])
        batch.check_widths(self.fewest, self.most, _WIDTH_ADVICE)
        return codes.reshape(-1, 2)

    def _add(self, batch: Batch) -> None:
        column, kinds = None if self.edges.fault else self.roles.probability, self.roles.direction
        both_ways = None
        if kinds:
            both_ways = each_distinct(lambda kind: kind.lower() in _TWO_WAY, batch.cells(kinds)) == 1
        values, cells = (batch.numbers(column), lambda: batch.cells(column)) if column else (None, None)
        self.edges.add(self._codes(batch), values, lambda at: batch.lines[at], cells, both_ways)

    def _add_what_stays(self) -> None:
        """KONECT's third column adds an edge with +1 and removes it with -1. They are gathered in memory."""
        parts = [(self._codes(batch), batch.numbers(self.table.column(2))) for batch in self.table.batches()]
        pairs, changes = map(np.concatenate, zip(*parts, strict=True))
        pairs = np.sort(pairs) if self.konect == "sym" else pairs
        pairs, places = np.unique(pairs, return_inverse=True, axis=0)
        self.edges.add(pairs[np.bincount(places, np.where(changes < 0, -1, 1)) > 0])
        self.request.notes.append(f"rows that remove an edge applied: {int((changes < 0).sum()):,}")

    def _stated_direction(self) -> bool | None:
        if self.roles.direction or self.konect:
            return self.edges.stated_direction() if self.roles.direction else self.konect == "asym"
        for comment in self.table.comments:
            if stated := re.match(r"[#%\s]*(?:synthetic\s+)?(un)?directed\b", comment, re.I):
                return not stated[1]
        between = self.table.column(1).values  # as in `a -> b`
        return between == {"->"} if between in ({"->"}, {"--"}) else None

    def _check_stated(self, graph: Graph, lines: int, nodes: int, edges: int) -> None:
        """A comment may count the lines, or the edges or arcs that they make."""
        distinct = graph.arcs if graph.directed else graph.arcs // 2
        doubled = bool(self.stated and self.stated[1]) and (2 * lines == edges or lines == 2 * edges)
        message = f"a comment states {nodes:,} nodes and {edges:,} edges; {graph.n:,} and {lines:,} follow"
        if not (_agree(lines, edges) or distinct <= edges <= lines or doubled) or not _agree(graph.n, nodes):
            self.request.doubt_text(f"{message}: get the whole file")
        if (lines, graph.n) != (edges, nodes):
            self.request.notes.append(message)

    def _take_counts(self) -> tuple[list[int], int | None]:
        """A first line such as `n m`, and its number. `_apply_counts` may restore it as an edge."""
        table, header_flag = self.table, self.request.header
        numbers = [to_integer(cell) or 0 for cell in (table.header if header_flag else table.rows[0])]
        while numbers[1:] and not numbers[-1] and not header_flag and not table.rows[0][len(numbers) - 1]:
            numbers.pop()
        shaped = len(numbers) in (1, 2) or (len(numbers) == 3 and numbers[0] == numbers[1])
        if not (table.lines and shaped and min(numbers) > 0) or header_flag is False:
            return [], None
        if header_flag:
            table.set_sample([], table.rows)
            return numbers, table.header_line
        alone = len(table.rows) < 2 or (self.request.columns and len(numbers) >= len(table.rows[1]))
        if table.header_line or self.stated or self.konect or alone:
            return [], None
        line, *table.lines = table.lines
        table.set_sample(table.header, table.rows[1:])
        return numbers, line

    def _apply_counts(self, labels: Labels) -> tuple[Labels, Any]:
        """The line gives the counts if the rest bears them out. Unused ids are then isolated nodes."""
        request, lines, line, nodes = self.request, self.edges.count, self.counts_line, self.numbering.nodes
        n, m, found = self.counts[0], self.counts[-1] if self.counts[1:] else lines, len(labels)
        integers = isinstance(labels.values, np.ndarray)
        numbered = integers and labels[0] >= 0 and labels[-1] <= n - (labels[0] == 0)
        could_be_edge = not request.header and self.fewest <= len(self.counts) <= self.most
        either = "it could be the counts of nodes and edges, or an edge: give --header or --no-header"
        if (numbered or found == n) and (lines == m or (lines == 2 * m >= 2 * (n - 1) and found == n)):
            recurs = all(labels.get(end) is not None for end in self.counts[:2])
            if could_be_edge and (n > 2 * found or (lines < CONVINCING and (recurs or found < n))):
                request.doubt(either, line)
            request.notes.append(f"line {line} taken as the counts of nodes and edges")
            if found == n:
                return labels, nodes
            declared = counted_labels(request.check_listed(n, found, line), first=int(labels[0] != 0))
            return declared, lambda codes: (np.asarray(labels.values) - declared[0])[nodes(codes)]
        mismatch = f"it would declare {n:,} nodes and {m:,} edges, but {found:,} and {lines:,} follow"
        too_large = numbered and m > max(labels[-1], lines / 2) and 2 * found > max(n, 6)  # to be an edge
        if not (request.header or (_agree(found, n) and _agree(lines, m, 2 * m))):
            if could_be_edge and not too_large:
                cells = [*self.counts, *[np.nan] * self.table.width]
                self._add(Batch([np.array([cell]) for cell in cells], line or 0))
                return self.table.labels(self.numbering, mixed=True), nodes
            request.doubt_text(f"{mismatch}: give --header to skip it, or --no-header if it is an edge", line)
        request.notes.append(f"line {line} skipped: {mismatch}")
        return labels, nodes

    def _check_first_row(self, graph: Graph) -> None:
        table, ends = self.table, self.roles[:2]

        def is_isolated() -> bool:
            nodes = [graph.labels.get(end.all_cells[0]) or 0 for end in ends]
            near = [rows[node][:2] for node in nodes for rows in (graph.incoming, graph.outgoing)]
            once = all(end.all_cells.count(end.all_cells[0]) == 1 for end in ends)
            return once and bool(np.isin(np.concatenate(near), nodes).all())

        table.check_first_row(ends, is_isolated)
        numbered = names.are_defaults(table.rows[0]) and table.is_csv and graph.n > 4  # by pandas
        header_unspecified = not (table.header or table.comments or self.request.header is False)
        if numbered and header_unspecified and is_isolated():
            advice = "give --header or --no-header"
            self.request.doubt(f"this line may number the columns: {advice}", table.first_line)
