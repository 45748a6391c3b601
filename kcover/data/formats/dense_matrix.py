"""A matrix written out cell by cell: a graph's adjacency, or a hyperedge a row and a node a column."""

import re
from collections.abc import Iterable
from itertools import chain, dropwhile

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
from kcover.data.text.first_rows import (
    MAX_COLUMNS,
    SAMPLE_ROWS,
    Line,
    Row,
    delimiter_of,
    first_lines,
    split_rows,
)
from kcover.data.text.source import Source

_TOO_WIDE = "list the edges, one a line"
_BITS = dict.fromkeys(["", "0", "0.0", "false", "no"], 0.0) | dict.fromkeys(["1", "1.0", "true", "yes"], 1.0)


def is_matrix(head: bytes, kind: str | None) -> bool:
    """Whether the rows have the columns' names or, for a hypergraph, the cells are all 0 and 1."""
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
        return (full or marks) and _all_bits(cells)
    columns, called = set(map(str.lower, names)), {row[0].lower() for row in rows[1:]}
    same = skip and len(columns & called) > max(1, 0.6 * len(cells))
    small = len(names) < 4 and said.are_defaults(names)  # as pandas saves two or three edges
    numeric = same and 2 * sum(_value(text) is not None for text in cells[0]) > len(names)
    return bool(numeric and len(cells) <= len(names) + 1 and (not small or _all_bits(cells)))


def _all_bits(cells: list[list[str]]) -> bool:
    return all(_value(text) in (0, 1) for text in set(chain(*cells)))


def _filled(lines: Iterable[Line], count: int) -> list[Line]:
    return first_lines(lines, count, lambda text: bool(re.fullmatch(r"#[A-Z/0]+[!?]|#N/A", text)))[1]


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
        header = shorter or counted or any(_value(text) is None for text in top[1:])
        header |= not top[0] and len(set(top)) > 3
    body = Table(top if header else [], rows[header:])
    indexed = roles.has_row_index(body) if header else len(rows) > 2 and body.counts_rows(0)
    worded = 2 * sum(_value(text) is None for text in body.cells(0)) > len(body.rows)
    ids = header and said.node_rank(top[0]) is not None and body.distinct(0) and len(body.rows) > 2
    skip = int(shorter or indexed or worded or ids)
    return top[0 if shorter else skip : Row(0, "", top).filled] if header else [], skip


def _value(text: str) -> float | None:
    value = _BITS.get(text.lower())
    return to_number(text) if value is None else value


def read_matrix(source: Source, hypergraph: bool, header: bool | None) -> Graph | Hypergraph:
    """A cell that is not 0 or empty is an arc from its row to its column, or puts its column in its row."""
    lines, delimiter = _top(source.preview())
    if not (sample := split_rows(source, lines, delimiter, _TOO_WIDE)):
        raise source.error("it is empty")
    names, skip = _frame([row.fields for row in sample], header)
    n, start = len(names) or sample[0].filled - skip, sample[0].line + bool(names)
    unseen = {name: column for column, name in enumerate(names)} if skip and not hypergraph else {}
    by_name = any(row.fields[0] in unseen for row in sample[1:])  # else rows are in the columns' order
    found: list[tuple[int, int, float, int]] = []
    count = 0
    for line in source.lines():
        for row in split_rows(source, _filled([line], 1) if line[0] >= start else [], delimiter, _TOO_WIDE):
            if not row.filled <= skip + n <= len(row.fields):
                raise source.error(f"{row.filled - skip:,} cells in a matrix of {n:,} columns", row.line)
            if by_name and row.fields[0] not in unseen:
                raise source.error(f"the matrix has no column for this row, {row.fields[0][:40]!r}", row.line)
            place = unseen.pop(row.fields[0]) if by_name else count
            for column, text in enumerate(row.fields[skip:]):
                if text != "0" and (value := _value(text)) != 0:
                    if value is None or value != value:
                        raise source.error(f"a matrix holds numbers, not {text[:40]!r}", row.line)
                    found.append((place, column, value, row.line))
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
