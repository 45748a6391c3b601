"""Files with a row for each node: the top of a table of costs or weights, and lists of nodes."""

import json
import os
from collections.abc import Iterator
from itertools import chain
from statistics import mode
from typing import Any

import numpy as np

from kcover.data.graph import Labels
from kcover.data.membership import cell_value
from kcover.data.node_numbering import to_integer
from kcover.data.text import header_words as said
from kcover.data.text import node_roles as roles
from kcover.data.text.column_roles import Table
from kcover.data.text.fields import split, to_number, unquote
from kcover.data.text.first_rows import Row, delimiter_of, first_lines, is_error_cell, split_rows, whole_rows
from kcover.data.text.node_roles import Known
from kcover.data.text.source import Source, open_source
from kcover.errors import warn

_SAMPLE_LINES = 200
_HEADING_LINES = 5
_ONE_A_LINE = "give each node a line of its own"


def read_node_table(source: Source, known: Known, what: str) -> tuple[Table, str | None, int]:
    """Its header and first rows, its delimiter, and its first line below any titles and header."""
    source.rewrite(whole_rows)
    _, lines = first_lines(source.preview(), _SAMPLE_LINES, known)
    delimiter = delimiter_of(lines)
    rows = split_rows(source, lines, delimiter, _ONE_A_LINE)
    below, header = _headings(rows, known, what)
    body = Table([], [row.fields for row in rows[below:]])
    if header and body.rows:
        width = mode(row.filled for row in rows[below:])
        names = header.fields[: header.filled]
        if len(names) == width - 1 and (body.counts_rows(0) or header.text.startswith('"')):
            names = ["", *names]  # R leaves its row names out of the header
        if len(names) > 1 and (len(names) == width or (delimiter and len(names) > width)):
            body.names = names
    return body, delimiter, rows[below - 1].line + 1 if below else 1


def _headings(rows: list[Row], known: Known, what: str) -> tuple[int, Row | None]:
    """How many rows are above the data, and the one that best names the columns: units may come after it."""
    below, best = 0, (-1, 0)
    for at, row in enumerate(rows[:_HEADING_LINES]):
        fields = row.fields[: row.filled]
        worded = all(to_number(text) is None for text in fields)
        named = bool(roles.value_columns(fields, what)) + any(
            said.node_rank(text) is not None for text in fields
        )
        again = not known("0") or any(later.fields[0] == "0" for later in rows[at + 1 :])
        defaults = said.are_defaults(fields) and (not fields[0] or (fields[0] == "0" and again))
        sure = defaults or (named and worded and not all(map(known, fields)))
        if not sure and any(map(known, [*fields, " ".join(fields[:-1])] if below == at else fields[:1])):
            break
        if not sure and fields[1:] and any(fields[-1:] == later.fields[1:2] for later in rows[at + 1 :]):
            break  # a value recurs below, so this is a row whose node is mistyped
        if sure or worded or not fields[0]:
            below, best = at + 1, max(best, (named * (len(fields) > 1), at))
    return below, rows[best[1]] if below else None


def node_rows(source: Source, first: int, text: bytes, delimiter: str | None, known: Known) -> Iterator[Row]:
    def is_name(text: str) -> bool:
        return known(text) or is_error_cell(text)

    _, lines = first_lines(enumerate(text.decode().split("\n"), first), -1, is_name)
    return iter(split_rows(source, lines, delimiter, _ONE_A_LINE))


def read_node_list(path: str | os.PathLike[str], labels: Labels | None, encoding: str | None) -> list[Any]:
    """Labels: one a line, one line of them, a table's column, a JSON list, or the JSON of `solve`."""

    def known(text: str) -> bool:
        return labels is not None and labels.get(text) is not None

    with open_source(path, encoding) as source:
        if source.head().lstrip().startswith((b"{", b"[")):
            try:
                found = json.loads(source.read())
                return list(found["nodes"] if isinstance(found, dict) else found)
            except (ValueError, KeyError, TypeError):
                raise source.error("not a JSON list, nor an object with 'nodes'") from None
        lines = [
            (number, line) for number, line in source.preview() if line.strip(" \t,;") and line[:2] != "# "
        ]
        names = [unquote(line) for _, line in lines]
        if len(lines) == 1 and not known(names[0]):
            return _on_one_line(lines[0][1], known if labels else lambda text: text.isdecimal())
        rows = (
            [_on_one_line(line, known) for _, line in lines]
            if not all(map(known, names[:_SAMPLE_LINES]))
            else []
        )
        gaps = any(line != line.strip("\t,;") for _, line in lines)
        if len(set(map(len, rows))) > 1 and not gaps and all(map(known, chain(*rows))):  # ragged, so no table
            return list(chain(*rows))
        if names and not known(names[0]) and _heads_one_column(names[0], labels):
            return names[1:]
        if all(map(known, names[:_SAMPLE_LINES])) or not (nodes := _column_of_nodes(source, labels, known)):
            nodes = names
    for warning in source.warnings:
        warn(f"{source.name}: {warning}")
    numbered = labels is not None and isinstance(labels.values, np.ndarray)
    return [name if (id := to_integer(name)) is None or not numbered else id for name in nodes]


def _on_one_line(line: str, known: Known) -> list[str]:
    """Split at whichever mark gives the most nodes; at commas if none gives any."""
    if known(unquote(line)):
        return [unquote(line)]
    readings = [list(filter(None, split(line, mark))) for mark in (",", ";", "\t", "|", None)]
    return max(readings, key=lambda names: (all(map(known, names)), sum(map(known, names))))


def _heads_one_column(name: str, labels: Labels | None) -> bool:
    """`x` and `0` are what R and pandas call a lone column."""
    lone = not any(mark in name for mark in "\t,;") and (len(name.split()) == 1 or said.key(name) == "nodeid")
    return lone and (said.node_rank(name) is not None or (labels is not None and name in ("x", "V1")))


def _column_of_nodes(source: Source, labels: Labels | None, known: Known) -> list[str]:
    """Nothing if the lines are not a table, but names that hold blanks or commas."""
    table, delimiter, start = read_node_table(
        source, known if labels else lambda text: to_number(text) is not None, ""
    )
    if labels is None and not any(said.node_rank(name) is not None for name in table.names):
        if delimiter != "\t":
            return []
        table, start = Table([], table.rows), 1
    column = roles.node_column(table, known) if table.rows else 0
    if len(table.used()) < 2 or (labels and not table.names and not all(map(known, table.cells(column)[:1]))):
        return []
    if not table.names:
        start = 1  # what is no header may be a mistyped node
    source.warnings.extend(table.doubts)
    table.rows = [
        row.fields
        for first, text in source.chunks()
        for row in node_rows(source, first, text, delimiter, known)
        if row.line >= start
    ]
    for other in table.used():
        described = said.is_attribute(table.name(other)) or (table.names and said.is_index(table.name(other)))
        if other != column and not described and set(map(cell_value, set(table.cells(other)))) == {0, 1}:
            source.warnings.append(
                f"{table.title(other)} ignored: every row was taken; "
                "if it says which nodes count, keep only those rows; if not, remove it"
            )
    return ["".join(fields[column : column + 1]) for fields in table.rows]
