"""Edge lists: SNAP, KONECT, CSV and TSV. The text is read once; its arcs wait on a shelf as codes."""

import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import chain, takewhile

import numpy as np

from kcover.data.formats.edge_doubts import describe_parts
from kcover.data.formats.edge_heading import Heading, read_heading
from kcover.data.graph import Graph, Labels
from kcover.data.label_doubts import doubts_about
from kcover.data.node_numbering import to_integer
from kcover.data.store import build
from kcover.data.store.arc_sort import Block
from kcover.data.store.array_space import ArraySpace
from kcover.data.text import edge_scanner
from kcover.data.text.column_roles import Columns
from kcover.data.text.fields import count_fields, to_number, unquote
from kcover.data.text.first_rows import BREAK, from_line
from kcover.data.text.label_codes import Names, number_arcs
from kcover.data.text.source import Source
from kcover.data.text.unused_columns import leave_edge_columns, leave_rival_ends
from kcover.errors import InputError
from kcover.runtime.read_ahead import ordered_map

FORMATS = ("edgelist", "csv", "tsv", "konect")
CONVINCING = 20  # edges that are unlikely to bear out a line of counts by chance
COUNT_SLACK = 0.1  # a line of counts that is off by this share is still no edge
MIN_BLOCK_ARCS = 1 << 17


class _Arcs:
    """The arcs read so far, with their values for as long as all of those are probabilities."""

    def __init__(self, source: Source, heading: Heading, reverse: bool, space: ArraySpace) -> None:
        self.source, self.bipartite = source, heading.bipartite
        self.rules = heading.rules
        if reverse and not self.bipartite:
            self.rules = self.rules._replace(tail=self.rules.head, head=self.rules.tail)
        self.names = Names()
        self.count = 0
        self._above = list(takewhile(lambda line: line[0] < heading.start, source.preview()))
        self.no_probabilities = Graph.no_probabilities
        self.all_ones = True
        self._codes, self._values = space.shelf(), space.shelf()
        self._block, self._block_values = np.empty(0, np.int32), np.empty(0)
        self._spans, self._places = np.empty((0, 3), np.int32), np.empty((0, 2), np.int32)
        self._filled = 0  # arcs in the block
        self._marks = b"-" if heading.removals else b"UuMm"  # -1, or Undirected and Mutual
        self.marked: list[tuple[np.ndarray, np.ndarray]] = []  # the codes and values of those arcs

    def add(self, first: int, chunk: bytes) -> None:
        text = np.frombuffer(chunk, np.uint8)
        self._make_room(len(text) // 4 + 2)  # the shortest edge takes four bytes
        codes, values = self._block[2 * self._filled :], self._block_values[self._filled :]
        spans, places = self._spans, self._places
        kinds = np.zeros(len(places) if self.rules.kind >= 0 else 0, np.uint8)
        arcs, listed, _, at, problem = edge_scanner.scan(
            text, self.rules, codes, spans, values, places, kinds
        )
        if problem != edge_scanner.FINE:
            line = chunk[at : chunk.index(b"\n", at)].decode()
            if problem == edge_scanner.WRONG_WIDTH and (parts := self._parts(first, chunk)):
                raise self.source.error(parts)
            raise self.source.error(self._explain(problem, line), first + chunk.count(b"\n", 0, at))
        codes = codes[: 2 * arcs]
        if self.bipartite:
            if listed:
                line_number = first + chunk.count(b"\n", 0, spans[0, 1])
                raise self.source.error("the ids of a bipartite KONECT file must be integers", line_number)
            codes[:] = codes << 1 | np.arange(len(codes), dtype=np.int32) & 1
        self.names.add(codes, text, spans[:listed])
        if self.rules.value >= 0:
            self._finish_values(values[:arcs], places, first, chunk)
        if self.rules.kind >= 0:
            marked = np.isin(kinds[:arcs], list(self._marks))
            self.marked.append(
                (
                    codes.reshape(-1, 2)[marked],
                    values[:arcs][marked] if self.rules.value >= 0 else np.empty(0),
                )
            )
        self.count += arcs
        self._filled += arcs

    def drop_values(self, reason: str) -> None:
        self.rules, self.no_probabilities = self.rules._replace(value=-1), reason
        self._values.clear()

    def add_reverses(self) -> None:
        """Make each marked arc an edge that goes both ways."""
        self._shelve()
        for codes, values in self.marked:
            if len(codes):
                self._codes.push(codes[:, ::-1].flatten())
                if self.rules.value >= 0:
                    self._values.push(values)
                self.count += len(codes)

    def remove_marked(self, directed: bool) -> None:
        """Keep the edges that are added more often than they are removed. They are gathered in memory."""

        def keys(parts: list[np.ndarray]) -> np.ndarray:
            pairs = np.concatenate(parts).reshape(-1, 2)
            return (pairs if directed else np.sort(pairs)).view(np.int64).ravel()

        self._shelve()
        edges, rows = np.unique(
            keys([self._codes.pop() for _ in range(len(self._codes))]), return_counts=True
        )
        removed, times = np.unique(keys([codes for codes, _ in self.marked]), return_counts=True)
        rows[np.searchsorted(edges, removed)] -= 2 * times  # the rows that remove were counted too
        self.count = int((rows > 0).sum())
        if self.count:
            self._codes.push(edges[rows > 0].view(np.int32))

    def blocks(self, nodes: np.ndarray) -> Iterator[Block]:
        """Empty the shelves, turning codes into keys."""
        self._shelve()
        ranks = self.names.ranks()

        def popped() -> Iterator[Block]:
            while self._codes:
                values = self._values.pop() if self._values else np.empty(0)
                yield Block(self._codes.pop().view(np.int64), values, len(self._codes))

        def numbered(block: Block) -> Block:
            number_arcs(block.keys.view(np.int32), *ranks, nodes)
            return block

        return ordered_map(numbered, popped(), ahead=0)

    def _make_room(self, arcs: int) -> None:
        """Blocks grow with the file, so that a small one still has several to share among threads."""
        if len(self._places) < arcs:
            self._spans, self._places = np.empty((4 * arcs, 3), np.int32), np.empty((2 * arcs, 2), np.int32)
        if self._filled + arcs > len(self._block) // 2:
            self._shelve()
            size = arcs + min(build.BLOCK_ARCS, max(MIN_BLOCK_ARCS, self.count // 8))
            self._block = np.empty(2 * size, np.int32)
            self._block_values = np.empty(size if self.rules.value >= 0 else 0)

    def _shelve(self) -> None:
        if self._filled:
            self._codes.push(self._block[: 2 * self._filled])
            if self.rules.value >= 0:
                self._values.push(self._block_values[: self._filled])
        self._block, self._filled = np.empty(0, np.int32), 0

    def _finish_values(self, values: np.ndarray, places: np.ndarray, first: int, chunk: bytes) -> None:
        """Read the values that the kernel left, and give the column up at one that is no probability."""
        hard = np.flatnonzero(np.isnan(values))
        for arc, (start, stop) in zip(hard.tolist(), places[hard].tolist(), strict=True):
            field = unquote(chunk[start:stop].decode())
            value = to_number(field)
            if value is None or not 0 <= value <= 1:
                line = first + chunk.count(b"\n", 0, start)
                found = repr(field[:40]) if field else "nothing"
                self.drop_values(f"line {line} has {found}, which is not a probability in [0, 1]")
                return
            values[arc] = abs(value)  # -0.0 would hash apart from 0.0
        self.all_ones &= bool((values == 1).all())

    def _parts(self, first: int, chunk: bytes) -> str | None:
        """The lines that were read before this chunk were all as wide as its first."""
        lines = chain(self._above, enumerate(chunk[:-1].decode().split("\n"), first), self.source.lines())
        return describe_parts(lines, chr(self.rules.delimiter) if self.rules.delimiter else None)

    def _explain(self, problem: int, line: str) -> str:
        shown = repr(line[:60])
        if problem == edge_scanner.OPEN_QUOTE:
            return f"a quote is not closed in {shown}"
        width = count_fields(line, chr(self.rules.delimiter) if self.rules.delimiter else None)
        if problem == edge_scanner.NO_LABEL or width <= max(self.rules.tail, self.rules.head):
            lists = "; give --format adjlist if a line is a node and its neighbours" if width == 1 else ""
            return f"an edge needs two nodes, but the line is {shown}{lists}"
        usual = self.rules.fewest if width < self.rules.fewest else self.rules.most
        return (
            f"{width:,} columns where other lines have {usual}: quote names that hold the delimiter, choose "
            "columns with --columns, or give --format sets if a line is a hyperedge, and --format adjlist "
            "or sif if it is a node and its neighbours"
        )


def read_edge_list(
    source: Source,
    space: ArraySpace,
    *,
    format: str | None,
    directed: bool | None,
    reverse: bool,
    columns: Columns | None,
    header: bool | None,
) -> Graph:
    heading = read_heading(source, format, columns, header)
    arcs = _Arcs(source, heading, reverse, space)
    if heading.denial:
        arcs.drop_values(heading.denial)
    end = b""
    for first, chunk in from_line(source.chunks(), heading.start):
        arcs.add(first, chunk)
        space.progress("reading", source.fraction())
        end = chunk[-1000:]
    if (
        re.search(rb'(?i)\n"?(grand )?(total|sum)"?[,;\t].*\s*\Z', end)
        and arcs.rules.tail
        and arcs.rules.head
    ):
        source.warnings.append("the last row looks like a total, but was taken as an edge")
    written = arcs.names.written()
    if broken := next((name for name in written if BREAK in name), None):
        raise source.error(
            f"a node's name cannot span lines: is the quote closed in {broken.split(BREAK)[0][:60]!r}?"
        )
    labels, nodes = arcs.names.labels(written)
    listed = arcs.count
    if heading.counts:
        labels, nodes = _apply_counts(source, heading, arcs, labels, nodes, header)
    counted = heading.counts is not None and arcs.count == listed
    if heading.bipartite:
        labels = Labels([f"{'LR'[code & 1]}{code >> 1}" for code in labels.of(range(len(labels)))])
        heading.notes.append("bipartite: the two sides' ids are prefixed L and R")
    if arcs.rules.value >= 0 and arcs.all_ones and columns is None and source.usage.wanted is None:
        arcs.drop_values(build.ALL_ONES)
    weighted = arcs.rules.value >= 0
    _record_columns(source, heading, arcs, columns is None, directed is None and heading.directed is None)
    source.warnings.extend(_doubts(heading, arcs, labels, written))
    directed = _apply_kinds(heading, arcs, directed)
    graph = build.graph_from_blocks(
        labels, arcs.blocks(nodes), arcs.count, directed, weighted, space, multigraph=counted
    )
    if heading.numbered_top and graph.n > 4 and _alone(graph, labels.get(0), labels.get(1)):
        source.warnings.append(
            f"line {heading.start} taken as an edge; if it numbers the columns, give --header"
        )
    notes = (*heading.notes, *graph.notes)
    return replace(graph, format=heading.format, notes=notes, no_probabilities=arcs.no_probabilities)


def _record_columns(source: Source, heading: Heading, arcs: _Arcs, guessed: bool, unstated: bool) -> None:
    """Say what became of each column. `unstated` says that nothing gives the direction."""
    usage, table, rules = source.usage, heading.table, heading.rules
    weighted, name = arcs.rules.value >= 0, table.name(rules.value)
    if weighted:
        usage.taken = usage.taken or name or None
        heading.notes.append(f"column {rules.value + 1} taken as probabilities")
        source.warnings.extend([heading.value_doubt] if heading.value_doubt else [])
    elif rules.value >= 0:
        cells = [] if heading.denial else table.cells(rules.value)
        what = table.title(rules.value)
        usage.give_up_probabilities(what, name, cells, arcs.no_probabilities, unstated and rules.kind < 0)
    if guessed and heading.format != "konect":
        in_use = {rules.kind, rules.value if weighted else -1}
        leave_rival_ends(table, usage, rules.tail, rules.head, in_use, rules.delimiter == edge_scanner.BLANKS)
    if guessed:
        leave_edge_columns(table, usage, (rules.tail, rules.head), {rules.value, rules.kind})


def _alone(graph: Graph, *nodes: int | None) -> bool:
    """Whether they have no neighbours but each other."""
    both = (graph.incoming, graph.outgoing)
    return all(
        node is not None and set(rows[node][:2].tolist()) <= set(nodes) for node in nodes for rows in both
    )


def _apply_kinds(heading: Heading, arcs: _Arcs, directed: bool | None) -> bool | None:
    """Act on the column that marks edges as removed or undirected, and return the graph's direction."""
    marked, stated = sum(len(codes) for codes, _ in arcs.marked), heading.directed
    if heading.removals and marked:
        arcs.remove_marked(bool(stated) or heading.bipartite)
        heading.notes.append(f"rows that remove an edge applied: {marked:,}")
    elif heading.rules.kind >= 0 and not heading.removals:
        stated = marked < arcs.count
        if stated and marked and directed is not False:
            arcs.add_reverses()
            heading.notes.append(f"undirected edges among the directed, taken as two arcs each: {marked:,}")
    return stated if directed is None else directed


def _apply_counts(
    source: Source, heading: Heading, arcs: _Arcs, labels: Labels, nodes: np.ndarray, header: bool | None
) -> tuple[Labels, np.ndarray]:
    """Settle a first line such as "n m": it gives the counts if the rest of the file bears them out."""
    row = heading.counts
    assert row is not None
    n, *others = (to_integer(text) or 0 for text in row.fields[: row.filled])
    m = others[-1] if others else arcs.count
    ids = labels.values
    numbered = isinstance(ids, np.ndarray) and ids[0] >= 0 and ids[-1] <= n - (ids[0] == 0)
    could_be_edge = arcs.rules.fewest <= row.filled <= arcs.rules.most
    few = arcs.count < CONVINCING
    both_orders = arcs.count == 2 * m >= 2 * (n - 1) and len(ids) == n
    fits = (numbered or len(ids) == n) and (arcs.count == m or both_orders)
    in_doubt = could_be_edge and not header
    recurring = sum(labels.get(end) is not None for end in row.fields[:2])
    if fits and in_doubt and few and recurring > (len(ids) == n):
        either = f"{row.text.strip()!r} could be the counts of nodes and edges, or an edge"
        raise source.error(f"{either}: give --header or --no-header", row.line)
    if fits:
        said = f"line {row.line} taken as the counts of nodes and edges; if it is an edge, give --no-header"
        weak = few or recurring == 2 or n > 2 * len(ids)
        (source.warnings if in_doubt and weak else heading.notes).append(said)
        if len(ids) == n:
            return labels, nodes
        first = 0 if ids[0] == 0 else 1
        try:
            declared = build.counted_labels(n, first)
        except InputError as error:
            raise source.error(f"{error}; if this is an edge, give --no-header", row.line) from None
        known = np.asarray(ids)[nodes] if len(nodes) else np.asarray(ids)
        return declared, (known - first).astype(np.int32)
    mismatch = f"it would declare {n:,} nodes and {m:,} edges, but {len(ids):,} and {arcs.count:,} follow"
    like_counts = numbered and len(ids) > n * (1 - COUNT_SLACK) and m > n and not few
    if header:
        heading.notes.append(f"line {row.line} skipped: {mismatch}")
        return labels, nodes
    if like_counts and any(abs(arcs.count - each) <= COUNT_SLACK * each for each in (m, 2 * m)):
        source.warnings.append(
            f"line {row.line} taken as the counts, though {mismatch}: give --header or --no-header"
        )
        return labels, nodes
    if not could_be_edge:
        raise source.error(f"not an edge like the others, and {mismatch}; --header skips it", row.line)
    if like_counts:
        source.warnings.append(f"line {row.line} taken as an edge: {mismatch}; --header skips it")
    arcs.add(row.line, row.text.encode() + b"\n")
    return arcs.names.labels(arcs.names.written())


def _doubts(heading: Heading, arcs: _Arcs, labels: Labels, written: list[str]) -> Iterator[str]:
    """Signs that the file is not what it was read as."""
    if arcs.count < heading.stated_edges:
        yield f"a comment states {heading.stated_edges:,} edges, but {arcs.count:,} follow: is it cut short?"
    square = heading.width in (arcs.count, arcs.count + 1) and heading.format != "konect"
    if square and heading.width > 3 and arcs.count > 2 and len(labels) < arcs.count:
        yield "there are as many columns as rows: if it is an adjacency matrix, give --format matrix"
    if heading.bipartite:
        return
    worded = not isinstance(labels.values, np.ndarray)
    two_kinds = worded and heading.table.two_kinds(heading.rules.tail, heading.rules.head)
    yield from doubts_about(labels, written, two_kinds)
    if worded and heading.names and all(name in labels.values for name in heading.names):
        yield f"the header's {heading.names[0]!r} is also a node: is the header repeated among the edges?"
