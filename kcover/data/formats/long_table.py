"""A hypergraph as a table in which a row is a hyperedge's name and one of its nodes."""

from kcover.data.formats.edge_heading import read_heading
from kcover.data.graph import Hypergraph
from kcover.data.label_doubts import doubts_about
from kcover.data.node_numbering import number_names
from kcover.data.store.collectors import hypergraph_from_pairs
from kcover.data.text.column_roles import Columns, listed
from kcover.data.text.fields import split
from kcover.data.text.source import Source


def read_long_table(source: Source, format: str | None, columns: Columns, header: bool | None) -> Hypergraph:
    if len(listed(columns)) != 2:
        raise source.error("for a hypergraph, --columns takes the hyperedge and the node, such as 1,2")
    heading = read_heading(source, format, columns, header)
    rules = heading.rules
    delimiter = chr(rules.delimiter) if rules.delimiter else None
    owners, members = [], []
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
    (hyperedges, rows), (labels, nodes) = number_names(owners), number_names(members)
    source.warnings.extend(doubts_about(labels, list(dict.fromkeys(members))))
    notes = [*heading.notes, f"column {rules.tail + 1} taken as hyperedges and {rules.head + 1} as nodes"]
    return hypergraph_from_pairs(
        labels, rows, nodes, len(hyperedges), format=heading.format, notes=notes, names=hyperedges
    )
