"""A matrix written out cell by cell: a graph's adjacency, or a hyperedge a row and a node a column."""

from collections.abc import Iterable
from itertools import chain, dropwhile
from typing import Any

import numpy as np

from kcover.data.graph import Graph, Hypergraph, Labels
from kcover.data.membership import Membership, cell_value, find_membership, is_membership, leave_entries
from kcover.data.node_numbering import in_given_order
from kcover.data.store.build import counted_labels
from kcover.data.store.collectors import (
    BY_ROWS,
    Edges,
    hypergraph_from_pairs,
    number_distinct,
    undirected_if_symmetric,
)
from kcover.data.text import column_roles as roles
from kcover.data.text import header_words as said
from kcover.data.text.column_roles import Table
from kcover.data.text.fields import count_fields, split
from kcover.data.text.first_rows import (
    MAX_COLUMNS,
    SAMPLE_ROWS,
    Line,
    Row,
    delimiter_of,
    first_lines,
    is_error_cell,
    split_rows,
)
from kcover.data.text.source import Source
from kcover.data.usage import Role

_TOO_WIDE = "list the edges, one a line"


def is_matrix(head: bytes, kind: str | None, weighted: bool = False) -> bool:
    """Whether the rows have the columns' names or, for a hypergraph, the nodes' cells are all 0 and 1."""
    lines, delimiter = _top(enumerate(line.decode() for line in head.split(b"\n", 200)[:-1]))
    if len(lines) < 2 or any(count_fields(text, delimiter) > MAX_COLUMNS for _, text in lines):
        return False
    rows = [split(text, delimiter) for _, text in lines]
    names, skip = _frame(rows)
    cells = [row[skip:] for row in rows[bool(names) :]]
    if len(set(map(len, cells))) > 1 or len(cells[0]) < len(names):
        return False
    if kind == "hypergraph":
        full = all(sum(map(bool, row)) > (1 if names else 2) for row in cells)
        marks = len(names) > 2 and "0" not in chain(*cells)  # blank where it is 0
        return (full or marks) and (
            _all_bits(cells) or is_membership(_table(rows, names, skip), skip, weighted)
        )
    columns, called = set(map(str.lower, names)), {row[0].lower() for row in rows[1:]}
    same = skip and len(columns & called) > max(1, 0.6 * len(cells))
    small = len(names) < 4 and said.are_defaults(names)  # as pandas saves two or three edges
    numeric = same and 2 * sum(cell_value(text) is not None for text in cells[0]) > len(names)
    return bool(numeric and len(cells) <= len(names) + 1 and (not small or _all_bits(cells)))


def _all_bits(cells: list[list[str]]) -> bool:
    return all(cell_value(text) in (0, 1) for text in set(chain(*cells)))


def _filled(lines: Iterable[Line], count: int) -> list[Line]:
    return first_lines(lines, count, is_error_cell)[1]


def _top(lines: Iterable[Line]) -> tuple[list[Line], str | None]:
    """The first lines below any titles, and their delimiter."""
    top = _filled(lines, SAMPLE_ROWS)
    delimiter = delimiter_of(top)
    if delimiter:
        top = list(dropwhile(lambda line: delimiter not in line[1].rstrip(delimiter), top))
    return top, delimiter


def _frame(rows: list[list[str]], header: bool | None = None) -> tuple[list[str], int]:
    """The columns' names, if the first row has them, and how many fields come before a row's cells."""
    top, below = rows[0], Table([], rows[1:])
    shorter = bool(below.rows) and len(top) == len(rows[-1]) - 1
    if header is None:
        counted = said.are_defaults(top) and len(top) > 2
        header = shorter or counted or any(cell_value(text) is None for text in top[1:])
        header |= not top[0] and len(set(top)) > 3
    body = Table(top if header else [], rows[header:])
    indexed = roles.names_rows(body) if header else len(rows) > 2 and body.counts_rows(0)
    worded = 2 * sum(cell_value(text) is None for text in body.cells(0)) > len(body.rows)
    skip = int(shorter or indexed or worded)
    return top[0 if shorter else skip : Row(0, "", top).filled] if header else [], skip


def _table(rows: list[list[str]], names: list[str], skip: int) -> Table:
    """R's header has no cell above the rows' names."""
    corner = rows[0][:skip] if rows[0][skip:][: len(names)] == names else [""]
    return Table(corner + names if names else [], rows[bool(names) :])


def read_matrix(source: Source, hypergraph: bool, header: bool | None, chosen: Any) -> Graph | Hypergraph:
    """A cell that is not 0 or empty is an arc from its row to its column, or puts its column in its row."""
    lines, delimiter = _top(source.preview())
    if not (sample := split_rows(source, lines, delimiter, _TOO_WIDE)):
        raise source.error("it is empty")
    names, skip = _frame([row.fields for row in sample], header)
    width, start = skip + len(names) if names else sample[0].filled, sample[0].line + bool(names)
    table = _table([row.fields for row in sample], names, skip)
    layout = Membership(list(range(skip, width)), skip - 1, -1)
    if hypergraph:
        layout = find_membership(table, width, skip - 1, chosen, source.usage)
    found: list[tuple[int, int, float]] = []
    rows: list[tuple[int, str, str]] = []  # the line, the name and the weight
    for line in source.lines():
        for row in split_rows(source, _filled([line], 1) if line[0] >= start else [], delimiter, _TOO_WIDE):
            if not row.filled <= width <= len(row.fields):
                raise source.error(
                    f"{row.filled - skip:,} cells in a matrix of {width - skip:,} columns", row.line
                )
            for place, column in enumerate(layout.nodes):
                if (text := row.fields[column]) != "0" and (value := cell_value(text)) != 0:
                    if value is None or value != value:
                        advice = "; --columns names the columns that are nodes" * hypergraph
                        raise source.error(f"a matrix holds numbers, not {text[:40]!r}{advice}", row.line)
                    found.append((len(rows), place, value))
            rows.append((row.line, row.fields[layout.name], row.fields[layout.weight]))
    n, names = len(layout.nodes), [table.names[column] for column in layout.nodes] if names else []
    numbered = number_distinct(names) if names else (counted_labels(n, 0), np.arange(n))
    if numbered is None:
        raise source.error("each column of a matrix needs a name of its own", sample[0].line)
    if not names:
        source.notes.append("the columns have no names, so nodes are numbered from 0")
    cells = np.array(found).reshape(-1, 3)
    if not hypergraph:
        return _as_graph(source, cells, rows, names if skip else [], *numbered)
    m, (labels, nodes), (places, columns) = len(rows), numbered, cells[:, :2].T.astype(np.int64)
    if not any(unused.role is Role.STRUCTURE for unused in source.usage.unused):
        leave_entries(cells[:, 2], m * n, source.usage, headed=bool(names))
    details: dict[str, Any] = {"format": "matrix", "notes": [BY_ROWS]}
    if layout.name >= 0:
        details["names"] = in_given_order([name for _, name, _ in rows])
    if layout.weight >= 0:
        from kcover.data.hyperedge_weights import column_weights

        details["weights"] = column_weights(
            [row[2] for row in rows],
            np.arange(m),
            m,
            lambda at: f"{source.name}, line {rows[at][0]}",
            delimiter,
        )
    return hypergraph_from_pairs(labels, places, nodes[columns], m, **details)


def _as_graph(
    source: Source,
    cells: np.ndarray,
    rows: list[tuple[int, str, str]],
    names: list[str],
    labels: Labels,
    nodes: np.ndarray,
) -> Graph:
    """`cells` has rows of a row, a column and a value. Rows go by the columns' `names`, if they have them."""
    unseen, places = {name: column for column, name in enumerate(names)}, np.arange(len(rows))
    if any(name in unseen for _, name, _ in rows):
        for at, (line, name, _) in enumerate(rows):
            if name not in unseen:
                raise source.error(f"the matrix has no column for this row, {name[:40]!r}", line)
            places[at] = unseen.pop(name)
    if len(rows) != len(labels):
        raise source.error(f"a graph's matrix is square, not {len(rows):,} by {len(labels):,}")
    found, heads = cells[:, :2].T.astype(np.int64)
    edges, tails, values = Edges(source.usage), places[found], cells[:, 2]
    edges.add(tails, heads, values, lambda at: f"line {rows[found[at]][0]}")
    graph = edges.graph(labels, True, "matrix", nodes)
    mirrored = set(zip(tails, heads, values, strict=True)) == set(zip(heads, tails, values, strict=True))
    return undirected_if_symmetric(graph) if mirrored or graph.probabilities is None else graph
