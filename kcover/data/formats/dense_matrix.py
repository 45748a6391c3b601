"""A matrix written out cell by cell: a graph's adjacency, or a hyperedge a row and a node a column."""

from itertools import chain

import numpy as np

from kcover.data.graph import Graph, Hypergraph
from kcover.data.store.build import counted_labels
from kcover.data.store.collectors import (
    BY_ROWS,
    Edges,
    hypergraph_from_pairs,
    number_distinct,
    on_lines,
    undirected_if_symmetric,
)
from kcover.data.text import column_roles as roles
from kcover.data.text import header_words as said
from kcover.data.text.column_roles import Table
from kcover.data.text.fields import count_fields, split, to_number
from kcover.data.text.first_rows import MAX_COLUMNS, delimiter_of, first_lines, split_rows
from kcover.data.text.source import Source

_BITS = dict.fromkeys(["", "0", "0.0", "false", "no"], 0.0) | dict.fromkeys(["1", "1.0", "true", "yes"], 1.0)


def is_matrix(head: bytes, kind: str | None) -> bool:
    """Whether the rows have the columns' names or, for a hypergraph, the cells are all 0 and 1."""
    _, lines = first_lines(enumerate(line.decode() for line in head.split(b"\n", 200)[:-1]))
    delimiter = delimiter_of(lines)
    if len(lines) < 2 or any(count_fields(text, delimiter) > MAX_COLUMNS for _, text in lines):
        return False
    rows = [split(text, delimiter) for _, text in lines]
    names, skip = _frame(rows)
    cells = [row[skip:] for row in rows[bool(names) :]]
    if any(len(row) != len(names or cells[0]) for row in cells):
        return False
    bits = {text.lower() for text in set(chain(*cells))} <= _BITS.keys()
    if kind == "hypergraph":
        full = all(sum(map(bool, row)) > (1 if names else 2) for row in cells)
        marks = len(names) > 2 and not any(text == "0" for text in chain(*cells))  # blank where it is 0
        return bits and (full or marks)
    small = len(names) < 4 and said.are_defaults(names)  # as pandas saves two or three edges
    same = skip and len(names) > 1 and [row[0] for row in rows[1:]] == names[: len(cells)]
    whole = len(cells) == len(names) or len(cells) > 8
    return bool(same and whole and (bits or not small) and all(_value(text) is not None for text in cells[0]))


def _frame(rows: list[list[str]], header: bool | None = None) -> tuple[list[str], int]:
    """The columns' names, if the first row has them, and how many fields come before a row's cells."""
    top, below = rows[0], Table([], rows[1:])
    shorter = bool(below.rows) and len(top) == len(rows[-1]) - 1
    if header is None:
        counted = said.are_defaults(top) and len(top) > 2
        header = shorter or counted or any(_value(text) is None for text in top[1:])
        header |= not top[0] and len(set(top)) > 3
    body = Table(top if header else [], rows[header:])
    indexed = roles.has_row_index(body) if header else len(rows) > 2 and body.counts_rows(0)
    worded = any(_value(text) is None for text in body.cells(0))
    ids = header and said.node_rank(top[0]) is not None and body.distinct(0) and len(body.rows) > 2
    skip = int(shorter or indexed or worded or ids)
    return top[0 if shorter else skip :] if header else [], skip


def _value(text: str) -> float | None:
    value = _BITS.get(text.lower())
    return to_number(text) if value is None else value


def read_matrix(source: Source, hypergraph: bool, header: bool | None) -> Graph | Hypergraph:
    """A cell that is not 0 or empty is an arc from its row to its column, or puts its column in its row."""
    _, lines = first_lines(source.preview())
    delimiter = delimiter_of(lines)
    if not (sample := split_rows(source, lines, delimiter, "list the edges, one a line")):
        raise source.error("it is empty")
    names, skip = _frame([row.fields for row in sample], header)
    n = len(names) or len(sample[0].fields) - skip
    found: list[tuple[int, int, float, int]] = []
    count = 0
    for row in chain.from_iterable(
        split_rows(source, first_lines([line])[1], delimiter, "list the edges, one a line")
        for line in source.lines()
    ):
        if names and row.line == sample[0].line:
            continue
        if len(row.fields) != skip + n:
            raise source.error(f"{len(row.fields) - skip:,} cells in a matrix of {n:,} columns", row.line)
        if skip and names and not hypergraph and row.fields[:1] != names[count : count + 1]:
            raise source.error("the rows of an adjacency matrix must be named as its columns are", row.line)
        for column, text in enumerate(row.fields[skip:]):
            if text != "0" and (value := _value(text)) != 0:
                if value is None or value != value:
                    raise source.error(f"a matrix holds numbers, not {text[:40]!r}", row.line)
                found.append((count, column, value, row.line))
        count += 1
    numbered = number_distinct(names) if names else (counted_labels(n, 0), np.arange(n))
    if numbered is None:
        raise source.error("each column of a matrix needs a name of its own", sample[0].line)
    if not names:
        source.notes.append("the columns have no names, so nodes are numbered from 0")
    (labels, nodes), cells = numbered, np.array(found).reshape(-1, 4)
    rows, columns, numbers = cells[:, [0, 1, 3]].T.astype(np.int64)
    if hypergraph:
        return hypergraph_from_pairs(labels, rows, nodes[columns], count, format="matrix", notes=[BY_ROWS])
    if count != n:
        raise source.error(f"a graph's matrix is square, not {count:,} by {n:,}")
    edges = Edges()
    edges.add(rows, columns, cells[:, 2], on_lines(numbers))
    graph = edges.graph(labels, True, "matrix", nodes)
    mirrored = {cell[:3] for cell in found} == {(column, row, value) for row, column, value, _ in found}
    return undirected_if_symmetric(graph) if mirrored or graph.probabilities is None else graph
