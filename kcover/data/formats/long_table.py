"""A hypergraph as a table in which a row is a hyperedge's name and one of its nodes."""

from itertools import chain

import numpy as np

from kcover.data.formats.edge_heading import read_heading
from kcover.data.graph import Hypergraph
from kcover.data.hyperedge_weights import column_weights
from kcover.data.label_doubts import doubts_about, doubts_about_names
from kcover.data.list_cells import exploded, text_lists
from kcover.data.node_numbering import number_names
from kcover.data.store.collectors import hypergraph_from_pairs, mark_reordered
from kcover.data.text.column_roles import Columns, listed
from kcover.data.text.fields import split
from kcover.data.text.source import Source
from kcover.data.text.unused_columns import leave_incidence_columns


def read_long_table(source: Source, format: str | None, columns: Columns, header: bool | None) -> Hypergraph:
    """Either column may instead hold lists, such as the places that a sensor sees."""
    if len(listed(columns)) != 2:
        raise source.error(
            "for a hypergraph, --columns takes the hyperedge and the node, such as 1,2; "
            "--weights names a column of weights, and --format matrix takes several columns as nodes"
        )
    heading = read_heading(source, format, columns, header)
    rules = heading.rules
    delimiter = chr(rules.delimiter) if rules.delimiter else None
    owners, members, cells, lines = [], [], [], []
    for number, line in source.lines():
        if number < heading.start or line.lstrip().startswith(("# ", "% ") if rules.hashtags else ("#", "%")):
            continue
        if not any(fields := split(line, delimiter)):
            continue
        if len(fields) < rules.fewest or not (fields[rules.tail] and fields[rules.head]):
            raise source.error(f"a row needs a hyperedge and a node, but the line is {line[:60]!r}", number)
        if delimiter and any(fields[heading.width :]):
            raise source.error(
                f"{len(fields)} columns where other lines have {heading.width}: "
                "quote names that hold the delimiter",
                number,
            )
        owners.append(fields[rules.tail])
        members.append(fields[rules.head])
        if rules.value >= 0:
            cells.append("".join(fields[rules.value : rules.value + 1]))
            lines.append(number)
    count, lists = len(owners), [text_lists(owners), text_lists(members)]
    owners, members = (
        flat if each is None else list(chain(*each))
        for flat, each in zip((owners, members), lists, strict=True)
    )
    (names, hyperedges), (labels, nodes) = number_names(owners), number_names(members)
    mark_reordered(names, hyperedges)
    sizes = [None if each is None else list(map(len, each)) for each in lists]
    weights = None
    if rules.value >= 0:
        rows = np.repeat(np.arange(count), sizes[0] or 1).tolist()
        cells = [cells[row] for row in rows]
        weights = column_weights(
            cells, hyperedges, len(names), lambda at: f"{source.name}, line {lines[rows[at]]}", delimiter
        )
    source.warnings.extend(doubts_about(labels, list(dict.fromkeys(members))))
    source.warnings.extend(doubts_about_names(names, "hyperedges", in_file=True))
    notes = [*heading.notes, f"column {rules.tail + 1} taken as hyperedges and {rules.head + 1} as nodes"]
    notes += ["each item of a list taken as a name"] * any(lists)
    pairs = exploded(hyperedges, nodes, sizes, count)
    data = hypergraph_from_pairs(
        labels, *pairs, len(names), format=heading.format, notes=notes, names=names, weights=weights
    )
    leave_incidence_columns(heading.table, source.usage, rules.tail, {rules.head, rules.value}, data)
    return data
