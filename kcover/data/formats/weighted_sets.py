"""One hyperedge a line, with its weight in one of the columns."""

from itertools import chain

import numpy as np

from kcover.data.formats.set_layout import SAMPLE_LINES, find_delimiter
from kcover.data.formats.sets import label_of
from kcover.data.graph import Hypergraph
from kcover.data.hyperedge_weights import column_weights
from kcover.data.label_doubts import doubts_about
from kcover.data.list_cells import items_in
from kcover.data.node_numbering import in_given_order, number_names
from kcover.data.store.build import hypergraph_from_rows
from kcover.data.text import column_roles as roles
from kcover.data.text.column_roles import Table
from kcover.data.text.first_rows import first_lines, split_rows
from kcover.data.text.source import Source


def read_weighted_sets(source: Source, header: bool | None) -> Hypergraph:
    """Every other field is a node or a list of nodes, but for a first one that names the row."""
    _, lines = first_lines(source.lines(), -1)
    delimiter = find_delimiter([text for _, text in lines[:SAMPLE_LINES]])
    rows = split_rows(source, lines, delimiter, "use the hmetis format for weighted hyperedges of this size")
    headed = bool(header) or (header is None and not str(source.usage.wanted).isdecimal())
    if len(rows) <= headed:
        raise source.error("there are no hyperedges in it")
    table = Table(rows[0].fields if headed else [], [row.fields for row in rows[headed:]])
    weight = source.usage.find_wanted(table.names, len(rows[0].fields))
    indexed = headed and weight > 0 and roles.has_row_index(table)
    cells, sets = [], []
    for fields in table.rows:
        cells.append("".join(fields[weight : weight + 1]))
        texts = filter(None, fields[indexed:weight] + fields[weight + 1 :])
        sets.append(
            [name for text in texts for name in ([text] if items_in(text) is None else items_in(text) or [])]
        )
    members = list(chain(*sets))
    labels, nodes = number_names(list(map(label_of, members)))
    source.warnings.extend(doubts_about(labels, list(dict.fromkeys(members))))
    return hypergraph_from_rows(
        labels,
        np.cumsum([0, *map(len, sets)]),
        nodes,
        weights=column_weights(
            cells,
            np.arange(len(sets)),
            len(sets),
            lambda at: f"{source.name}, line {rows[headed + at].line}",
            delimiter,
        ),
        names=in_given_order([fields[0] for fields in table.rows]) if indexed else None,
        format="sets",
    )
