"""Tables in which a row is an edge, or a hyperedge's name and one of its nodes."""

from dataclasses import replace
from itertools import chain
from typing import Any

import numpy as np

from kcover.data.graph import Graph, Hypergraph, Labels
from kcover.data.hyperedge_weights import column_weights
from kcover.data.label_doubts import doubts_about, doubts_about_names
from kcover.data.list_cells import exploded, object_lists
from kcover.data.objects.values import (
    Weights,
    from_ends,
    number_labels,
)
from kcover.data.store.collectors import (
    hypergraph_from_pairs,
    mark_reordered,
)
from kcover.data.text import column_roles as roles
from kcover.data.text.column_roles import Table
from kcover.data.text.first_rows import SAMPLE_ROWS
from kcover.data.text.rival_ends import leave_rival_ends
from kcover.data.text.unused_columns import leave_edge_columns, leave_incidence_columns
from kcover.data.usage import SAMPLE_VALUES, Usage
from kcover.errors import InputError


def sample_of(columns: dict[Any, np.ndarray], headed: bool = True, count: int = SAMPLE_ROWS) -> Table:
    """The top of the table, as it would be saved."""
    rows = zip(*(column[:count] for column in columns.values()), strict=True)
    cells = [["" if str(cell) in ("nan", "None", "<NA>") else str(cell) for cell in row] for row in rows]
    return Table(list(map(str, columns)) if headed else [], cells, "columns=")


def from_table(
    table: dict[Any, np.ndarray],
    kind: str | None,
    directed: bool | None,
    columns: Any,
    format: str,
    usage: Usage,
    index: Any = None,
) -> Graph | Hypergraph:
    """A row is an edge, or a hyperedge's name and one of its nodes. `index` is a DataFrame's."""
    names, arrays, incidences = list(table), list(table.values()), kind == "hypergraph"
    headed = format == "pandas" or isinstance(names[0], str)
    sample, denial, value_doubt = sample_of(table, headed), "", ""
    value = usage.find_wanted(names, len(names))
    if columns is not None:
        chosen = roles.chosen_columns(roles.listed(columns), names, len(names))
    elif incidences:
        chosen = roles.incidence_columns(sample.names)
    elif len(names) < 3 or not headed:
        chosen = list(roles.edge_ends(sample)) if len(names) == 2 else list(range(len(names)))
    else:
        chosen = list(roles.edge_ends(sample, value))
        if value < 0:
            value, denial, value_doubt = roles.probability_column(sample, *chosen)
            value = -1 if denial or arrays[value].dtype.kind == "b" else value
    if len(chosen) not in ((2,) if incidences else (2, 3)):
        needed = (
            "the hyperedge and the node" if incidences else "the source, the target and perhaps the weight"
        )
        raise InputError(f"give columns= for {needed}; the table has {', '.join(map(str, names))[:200]}")
    first, second, value = *chosen[:2], roles.agreed_value(chosen[2:], value)
    if value in (first, second):
        raise InputError(f"{sample.title(value)} cannot be both nodes and weights: see columns=")
    parts = ("hyperedge", "node", "weight") if incidences else ("source", "target", "weight")
    used = [
        f"{names[at]!r} as the {part}"
        for at, part in zip((first, second, value), parts, strict=True)
        if at >= 0
    ]
    notes = (f"columns used: {', '.join(used)}; columns= changes that",) if headed else ()
    more = replace(sample, rows=sample_of(table, headed, SAMPLE_VALUES * 3 // len(names) + SAMPLE_ROWS).rows)
    data: Graph | Hypergraph
    if incidences:
        cells = arrays[value] if value >= 0 else None
        data = _from_incidences(arrays[first], arrays[second], cells, format, index)
        leave_incidence_columns(more, usage, first, {second, value}, data)
        sample.doubts += doubts_about_names(data.names or Labels([]), "hyperedges", in_file=False)
    else:
        kinds = roles.direction_column(sample)
        weights = Weights(arrays[value], sample.name(value)) if value >= 0 else None
        data = _from_edges(
            arrays[first],
            arrays[second],
            weights,
            arrays[kinds] if kinds >= 0 else None,
            directed,
            format,
            usage,
        )
        data, weighted = (
            replace(data, no_probabilities=denial or data.no_probabilities),
            data.probabilities is not None,
        )
        sample.doubts += [value_doubt] if value_doubt and weighted else []
        if columns is None:
            leave_rival_ends(more, usage, first, second, {kinds, value if weighted else -1})
        leave_edge_columns(
            more, usage, (first, second), {kinds, value}, 0 if columns is None else len(chosen)
        )
    written = data.labels.values if isinstance(data.labels.values, list) else []
    # A frame has its own marks for what is missing, so text in it counts as quoted.
    quoted = [f'"{label}"' if isinstance(label, str) else str(label) for label in written]
    doubts = doubts_about(data.labels, quoted, sample.two_kinds(first, second) and not incidences)
    return replace(data, notes=(*notes, *data.notes), warnings=(*sample.doubts, *doubts, *data.warnings))


def _from_incidences(
    owners: np.ndarray, members: np.ndarray, cells: np.ndarray | None, format: str, index: Any
) -> Hypergraph:
    """Either column may hold lists."""
    lists = [object_lists(owners), object_lists(members)]
    (names, hyperedges), (labels, nodes) = (
        number_labels(flat if each is None else list(chain(*each)))
        for flat, each in zip((owners, members), lists, strict=True)
    )
    mark_reordered(names, hyperedges)
    sizes, weights = [None if each is None else list(map(len, each)) for each in lists], None
    if cells is not None:
        rows = np.repeat(np.arange(len(owners)), sizes[0] or 1)
        weights = column_weights(cells[rows], hyperedges, len(names), lambda at: f"row {rows[at]}")
    pairs = exploded(hyperedges, nodes, sizes, len(owners))
    data = hypergraph_from_pairs(labels, *pairs, len(names), format=format, names=names, weights=weights)
    return data if index is None or lists[0] is not None else replace(data, table_rows=(index, hyperedges))


def _from_edges(
    tails: np.ndarray,
    heads: np.ndarray,
    weights: Weights | None,
    kinds: np.ndarray | None,
    directed: bool | None,
    format: str,
    usage: Usage,
) -> Graph:
    """`kinds` says of each edge whether it is directed."""
    if kinds is not None:
        back = np.array([str(kind).lower() in ("undirected", "mutual") for kind in kinds])
        directed = not back.all() if directed is None else directed
        if directed and not back.all():
            tails, heads = np.concatenate([tails, heads[back]]), np.concatenate([heads, tails[back]])
            if weights:
                weights = weights._replace(values=np.append(weights.values, np.asarray(weights.values)[back]))
    ends = (
        np.concatenate([tails, heads]) if tails.dtype == heads.dtype else [*tails.tolist(), *heads.tolist()]
    )
    return from_ends(ends, weights, len(tails), directed, format, usage)
