"""Signs, in the first rows of an edge list, that it is not what it was taken for."""

import re
from collections.abc import Iterator

from kcover.data.node_numbering import to_integers
from kcover.data.text import header_words as said
from kcover.data.text.column_roles import Table
from kcover.data.text.fields import split, to_number
from kcover.data.text.first_rows import Row
from kcover.data.text.source import Source

TRANSPOSED = "if edges run across the file, write one a line; if a line is a hyperedge, give --format sets"
_SPACES = "if names hold spaces, quote them or set them apart with commas or tabs"


def check_braces(source: Source, rows: list[Row], delimiter: str | None) -> None:
    """NetworkX ends each line with the edge's attributes, and does not quote names."""
    for row in rows:
        text, brace, attributes = row.text.partition("{")
        if not brace:
            continue
        fields = split(text, None) if delimiter is None or text.startswith("(") else []
        spaced = len(fields) > 3 or (len(fields) == 3 and to_number(fields[2]) is None)
        if spaced and re.fullmatch(r"('.*)?\}\s*", attributes):
            raise source.error(f"{len(fields)} fields before the braces, not 2: {_SPACES}", row.line)
        if said.probability_name(re.findall(r"""['"](\w+)['"]: """, attributes)) is not None:
            source.warnings.append(
                f"weights in braces, as on line {row.line}, are ignored: to use them, write a third column, "
                "as networkx.write_weighted_edgelist does"
            )
            return


def stands_apart(rows: list[Row], *columns: int) -> bool:
    """Whether the first row's nodes are words that no later row repeats, as a header's would be."""
    ends = {text for column, text in enumerate(rows[0].fields) if column in columns}
    recur = any(ends & set(row.fields) for row in rows[1:])
    return not recur and all(to_number(text) is None for text in ends)


def doubts_about_columns(table: Table, tail: int, head: int, delimiter: str | None) -> Iterator[str]:
    """Signs that the columns which were left out hold nodes as well."""
    if any(
        all(re.fullmatch(r".+ \(.+\) .+", text) for text in table.cells(end) or [""]) for end in (tail, head)
    ):
        yield "the nodes look like Cytoscape's names for edges: export the network as SIF"
    width = len(table.used())
    if width < 3:
        return
    ends = f"{tail + 1},{head + 1}"
    kept = f"only 2 of {width:,} columns were taken as nodes (--columns {ends} confirms that)"
    if len(table.rows) < 4 and said.names_ends(table.cells(0)):
        yield f"{kept}: {TRANSPOSED}"
    elif table.names or any(len(list(filter(None, row))) != width for row in table.rows):
        return
    elif _spaced_names(table) and delimiter is None:
        yield f"{kept}: {_SPACES}"
    elif any(
        table.worded(column) and (table.overlap(column, tail) or table.overlap(column, head))
        for column in range(head + 1, min(width, 20))
    ):
        yield f"{kept}: {'' if delimiter else _SPACES + '; '}if a line is a hyperedge, give --format sets"
    elif width > 3 and _all_ids(table, width):
        yield f"{kept}: {TRANSPOSED}"


def _spaced_names(table: Table) -> bool:
    return all(len(row) > 3 and all(map(str.istitle, row[:4])) for row in table.rows)


def _all_ids(table: Table, width: int) -> bool:
    """Whether the integers after the first two are like them, and not like weights and times."""
    weighted = len(table.rows) == 3 and to_integers(table.rows[2][:100]) is None
    parsed = [to_integers(row[: min(width, 100)]) for row in table.rows[: 2 if weighted else None]]
    rows = [row.tolist() for row in parsed if row is not None]
    if len(rows) < len(parsed):
        return False
    ends, others = (1 + max(max(row[part]) for row in rows) for part in (slice(2), slice(2, None)))
    near = others <= 10 * ends and ends <= 10 * others
    if len(table.rows) <= 3 and (width > 6 or (near and len(rows) == 2)):
        return True
    ascending = all(row == sorted(row) for row in rows)
    return all(len(set(row)) == len(row) for row in rows) and near + ascending + (width > 4) > 1
