"""Files with a row for each node of an input that has been read, and lists of nodes in particular."""

import json
import os
from collections.abc import Callable
from itertools import chain
from typing import Any

from kcover.data.graph import Labels
from kcover.data.node_numbering import to_integer
from kcover.data.request import Request
from kcover.data.tables.roles.nodes import list_column
from kcover.data.tables.text_table import text_table
from kcover.data.text.dialect import UNIT, Dialect, starts_like_comment
from kcover.data.text.numbers import is_number
from kcover.data.text.source import Source, open_source
from kcover.runtime.spreadsheet import unescape


def find_node(labels: Labels, label: Any) -> int | None:
    """As a file writes it: a number in any spelling, or a name that was made safe for spreadsheets."""
    node = labels.get(label)
    if node is None and isinstance(label, str):
        number = to_integer(label)
        return labels.get(unescape(label) if number is None else number)
    return node


def knows(labels: Labels | None) -> Callable[[str], bool]:
    return is_number if labels is None else lambda text: find_node(labels, text) is not None


def read_node_list(path: str | os.PathLike[str], labels: Labels | None, encoding: str | None) -> list[Any]:
    """One a line, all on one line, a table's column, a JSON list, the JSON of `solve`, or a PACE solution.

    Without `labels`, as for a pipe whose nodes are not yet known, a header is recognised by its words alone.
    """
    request = Request(encoding=encoding, as_written=labels is not None and labels.as_written)
    with open_source(path, request) as source:
        if source.head().lstrip().startswith((b"{", b"[")):
            try:
                found = json.loads(source.read())
                return list(found["nodes"] if isinstance(found, dict) else found)
            except (ValueError, KeyError, TypeError):
                raise source.error("not a JSON list, nor an object with 'nodes'") from None
        names = _solution(source) if source.inner_name.lower().endswith(".sol") else _names(source, labels)
    if labels is None:
        return list(map(unescape, names))
    return [name if (node := find_node(labels, name)) is None else labels[node] for name in names]


def _solution(source: Source) -> list[str]:
    """PACE's: its size, then its nodes. Lines that start with `c` are comments."""
    lines = [(number, line) for number, line in source.lines() if line.strip()[:1] not in "c#%"]
    words = [(number, word) for number, line in lines for word in line.split()]
    if not words or to_integer(words[0][1]) != len(words) - 1:
        message = f"a .sol file starts with its size, but {max(len(words) - 1, 0):,} nodes follow"
        raise source.error(message, words[0][0] if words else None)
    return [word for _, word in words[1:]]


def _names(source: Source, labels: Labels | None) -> list[str]:
    is_node = knows(labels)

    def on_one_line(line: str) -> list[str]:
        """Split at whichever mark gives the most nodes; at commas if none gives any."""
        readings = [list(filter(None, Dialect(source.request, mark).split(line))) for mark in ",;\t| "]
        if is_node(line.strip()):
            return [line.strip()]
        return max(readings, key=lambda names: (all(map(is_node, names)), sum(map(is_node, names))))

    lines = [line for line in source.preview() if line.strip(' \t,;"')]
    lines = [line for line in lines if not starts_like_comment(line) or is_node(on_one_line(line)[0])]
    if all(is_node(line.strip()) for line in lines):
        return [line.strip() for line in lines]
    rows = list(map(on_one_line, lines[:200]))
    gaps = any(line != line.strip("\t,;") for line in lines)
    if len(lines) == 1 or (len(set(map(len, rows))) > 1 and not gaps and all(map(is_node, chain(*rows)))):
        return list(chain(*map(on_one_line, lines)))  # not a table
    single = 2 * sum(len(row) == 1 for row in rows) >= len(rows)
    whole = single if labels else not any(mark in lines[0] for mark in ",;\t")  # whether a line is one name
    table = text_table(source, is_node, UNIT if whole and not gaps else None)
    if not table.rows:
        return []
    column = list_column(table, is_node)
    cells = (str(cell) for batch in table.batches(is_node) for cell in batch.cells(column).tolist())
    return [cell.strip('"') if whole else cell for cell in cells]
