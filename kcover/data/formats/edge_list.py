"""Edge lists: SNAP, KONECT, CSV and TSV. The text is read once."""

import re
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from kcover.data.formats.edge_arcs import Arcs
from kcover.data.formats.edge_heading import Heading, read_heading
from kcover.data.graph import Graph, Labels
from kcover.data.label_doubts import TOTAL, doubts_about
from kcover.data.node_numbering import to_integer
from kcover.data.store import build
from kcover.data.store.array_space import ArraySpace
from kcover.data.text import column_roles, edge_scanner
from kcover.data.text.column_roles import Columns
from kcover.data.text.first_rows import BREAK, from_line
from kcover.data.text.rival_ends import leave_rival_ends
from kcover.data.text.source import Source
from kcover.data.text.unused_columns import leave_edge_columns
from kcover.errors import InputError

FORMATS = ("edgelist", "csv", "tsv", "konect")
CONVINCING = 20  # edges that are unlikely to bear out a line of counts by chance
COUNT_SLACK = 0.1  # a line of counts that is off by this share is still no edge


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
    arcs = Arcs(source, heading, reverse, space)
    if heading.denial:
        arcs.drop_values(heading.denial)
    end = b""
    for first, chunk in from_line(source.chunks(), heading.start):
        arcs.add(first, chunk)
        space.progress("reading", source.fraction())
        end = chunk[-1000:]
    if re.search(rb'(?i)\n"?%b"?[,;\t].*\s*\Z' % TOTAL.encode(), end) and arcs.rules.tail and arcs.rules.head:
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
    chosen = 0 if columns is None else len(column_roles.listed(columns))
    _record_columns(source, heading, arcs, chosen, directed is None and heading.directed is None)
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


def _record_columns(source: Source, heading: Heading, arcs: Arcs, chosen: int, unstated: bool) -> None:
    """Say what became of each column. `chosen` counts --columns; `unstated`: nothing gives the direction."""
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
    if not chosen and heading.format != "konect":
        in_use = {rules.kind, rules.value if weighted else -1}
        leave_rival_ends(table, usage, rules.tail, rules.head, in_use, rules.delimiter == edge_scanner.BLANKS)
    leave_edge_columns(table, usage, (rules.tail, rules.head), {rules.value, rules.kind}, chosen)


def _alone(graph: Graph, *nodes: int | None) -> bool:
    """Whether they have no neighbours but each other."""
    both = (graph.incoming, graph.outgoing)
    return all(
        node is not None and set(rows[node][:2].tolist()) <= set(nodes) for node in nodes for rows in both
    )


def _apply_kinds(heading: Heading, arcs: Arcs, directed: bool | None) -> bool | None:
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
    source: Source, heading: Heading, arcs: Arcs, labels: Labels, nodes: np.ndarray, header: bool | None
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


def _doubts(heading: Heading, arcs: Arcs, labels: Labels, written: list[str]) -> Iterator[str]:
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
