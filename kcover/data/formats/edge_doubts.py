"""Signs, in the rows of an edge list, that it is not what it was taken for."""

import re
from collections.abc import Iterable, Iterator
from itertools import groupby, islice

from kcover.data.text import header_words as said
from kcover.data.text.column_roles import Table
from kcover.data.text.fields import count_fields, to_number
from kcover.data.text.first_rows import Line, Row
from kcover.data.text.unused_columns import AS_SETS, TRANSPOSED

_MOST_PARTS = 4  # runs of lines of one length: more than this is a ragged file
_MOST_LINES = 1 << 21  # that are looked at to explain a refusal


def stands_apart(rows: list[Row], *columns: int) -> bool:
    """Whether the first row's nodes are words that no later row repeats, as a header's would be."""
    ends = {text for column, text in enumerate(rows[0].fields) if column in columns}
    recur = any(ends & set(row.fields) for row in rows[1:])
    return not recur and all(to_number(text) is None for text in ends)


def doubts_about_ends(table: Table, tail: int, head: int) -> Iterator[str]:
    if any(
        all(re.fullmatch(r".+ \(.+\) .+", text) for text in table.cells(end) or [""]) for end in (tail, head)
    ):
        yield "the nodes look like Cytoscape's names for edges: export the network as SIF"
    if len(table.rows) < 4 and len(table.used()) > 2 and said.names_ends(table.cells(0)):
        yield f"the rows are named like the ends of edges: {TRANSPOSED}"


def describe_parts(lines: Iterable[Line], delimiter: str | None) -> str | None:
    """For a file of several tables one below the other, such as counts, edges and then each node's cost."""
    filled = (line for line in islice(lines, _MOST_LINES) if line[1].strip()[:1] not in ("", "#", "%"))
    parts, tables, lone = [], 0, False
    for width, run in islice(groupby(filled, lambda line: count_fields(line[1], delimiter)), _MOST_PARTS + 1):
        numbers = [number for number, _ in run]
        tables, lone = tables + (len(numbers) > 1), lone or (width == 1 and len(numbers) > 1)
        where = f"lines {numbers[0]} to {numbers[-1]} have" if numbers[1:] else f"line {numbers[0]} has"
        parts.append(f"{where} {'a lone value' if width == 1 else f'{width} fields'}")
    only_first = len(parts) == 2 and len(numbers) > 1
    if not (lone or tables > 1 or only_first) or not 1 < len(parts) <= _MOST_PARTS:
        return None
    costs = "if the lone values belong to nodes, list each with its node for --costs or --node-weights"
    return (
        f"this is not one table: {', '.join(parts)}. Keep the edges alone in it (--header skips a first "
        f"line); {costs if lone else f'{AS_SETS}, and --format adjlist if it is a node and its neighbours'}"
    )
