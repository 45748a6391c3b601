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
from kcover.data.text import header_words as said
from kcover.data.text.column_roles import Table
from kcover.data.text.first_rows import first_lines, split_rows, whole_rows
from kcover.data.text.preamble import MAX_TITLES
from kcover.data.text.source import Source


def read_weighted_sets(source: Source, header: bool | None) -> Hypergraph:
    """Every other field is a node or a list of nodes, but for one that names the row."""
    source.rewrite(whole_rows)
    usage, lines = (
        source.usage,
        [line for line in first_lines(source.lines(), -1)[1] if line[1][:4] != "sep="],
    )
    delimiter = find_delimiter([text for _, text in lines[:SAMPLE_LINES]])
    rows = split_rows(source, lines, delimiter, "use the hmetis format for weighted hyperedges of this size")
    headed = bool(header) or (header is None and not str(usage.wanted).isdecimal())
    if headed:  # below any titles
        named = (
            at for at, row in enumerate(rows[:MAX_TITLES]) if said.place_of(usage.wanted, row.fields) >= 0
        )
        rows = rows[next(named, 0) :]
    if len(rows) <= headed:
        raise source.error("there are no hyperedges in it")
    table = Table(rows[0].fields if headed else [], [row.fields for row in rows[headed:]])
    weight = usage.find_wanted(table.names, len(rows[0].fields))
    name = 0 if headed and weight > 0 and roles.has_row_index(table) else roles.id_column(table)
    cells, sets = [_cell(fields, weight) for fields in table.rows], []
    for fields in table.rows:
        texts = [text for column, text in enumerate(fields) if text and column not in (name, weight)]
        sets.append([item for text in texts for item in (items_in(text) or [text] * (text != "[]"))])
    if len(sets) > 2 and (common := set.intersection(*map(set, sets))):
        source.warnings.append(
            f"{min(common)[:40]!r} is in every hyperedge: if it is no node, remove its column"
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
        names=in_given_order([_cell(fields, name) for fields in table.rows]) if name >= 0 else None,
        format="sets",
    )


def _cell(fields: list[str], column: int) -> str:
    return "".join(fields[column : column + 1])
