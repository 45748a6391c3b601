"""Matrices and tables: SciPy sparse arrays, NumPy arrays and pandas frames."""

from dataclasses import replace
from typing import Any

import numpy as np

from kcover.data.graph import Graph, Hypergraph
from kcover.data.label_doubts import doubts_about
from kcover.data.objects.values import (
    from_ends,
    from_sets,
    number_each,
    number_labels,
    to_floats,
)
from kcover.data.store.build import check_declared, counted_labels
from kcover.data.store.collectors import BY_ROWS, Edges, hypergraph_from_pairs, undirected_if_symmetric
from kcover.data.text import column_roles as roles
from kcover.data.text.column_roles import Table
from kcover.data.text.first_rows import SAMPLE_ROWS
from kcover.errors import InputError


def from_matrix(
    matrix: Any, kind: str | None, format: str, names: list[Any] | None = None
) -> Graph | Hypergraph:
    """Entry (i, j), unless it is 0, is an arc from i to j, or puts node j in hyperedge i."""
    from scipy.sparse import coo_array

    if matrix.ndim != 2 or matrix.dtype.kind not in "biuf":
        raise InputError(
            f"a matrix must have two dimensions and real entries, not {matrix.ndim} and {matrix.dtype}"
        )
    (m, n), labels = matrix.shape, counted_labels(matrix.shape[1], 0)
    entries = coo_array(matrix.astype(np.float64))  # a copy, so the caller's is not tidied too
    entries.sum_duplicates()
    entries.eliminate_zeros()
    if np.isnan(entries.data).any():
        raise InputError("the matrix has NaN in it: write 0 where there is no edge")
    labels, renumber = (labels, np.arange(n)) if names is None else number_each(names, "columns")
    if kind == "hypergraph" or (kind is None and m != n):
        check_declared(m, "hyperedges")
        return hypergraph_from_pairs(
            labels, entries.row, renumber[entries.col], m, format=format, notes=[BY_ROWS]
        )
    if m != n:
        raise InputError(f"a graph's matrix is square, not {m} by {n}")
    edges = Edges()
    edges.add(
        entries.row, entries.col, entries.data, lambda at: f"entry ({entries.row[at]}, {entries.col[at]})"
    )
    graph = edges.graph(labels, True, format, renumber)
    if graph.probabilities is None or not (entries.tocsr() != entries.T.tocsr()).nnz:
        return undirected_if_symmetric(graph)
    return graph


def from_array(
    array: np.ndarray, kind: str | None, directed: bool | None, columns: Any
) -> Graph | Hypergraph:
    m, n = array.shape
    if columns is not None:
        return _from_table(dict(enumerate(array.T, 1)), kind, directed, columns, "numpy")
    numeric = array.dtype.kind in "biuf"
    if kind == "hypergraph":
        binary = numeric and np.isin(array, (0, 1)).all()
        return from_matrix(array, kind, "numpy") if binary else from_sets(array.tolist())
    if numeric and m == n:
        if n not in (2, 3) or ((array >= 0) & (array <= 1)).all():
            return from_matrix(array, "graph", "numpy")
        if n == 3 and (not array.diagonal().any() or (array == array.T).all()):
            raise InputError(
                "a 3 by 3 array could be three edges or an adjacency matrix: "
                "pass array.tolist() for the one, or scipy.sparse.coo_array(array) for the other"
            )
    if n not in (2, 3) and m != 2:
        raise InputError(f"a {m} by {n} array is neither square nor a list of edges: choose two columns")
    return _from_table(dict(enumerate(array.T if n in (2, 3) else array, 1)), kind, directed, None, "numpy")


def from_frame(frame: Any, kind: str | None, directed: bool | None, columns: Any) -> Graph | Hypergraph:
    names, index = frame.columns.tolist(), frame.index
    unnamed = names == list(range(len(names))) and frame.dtypes.nunique() == 1
    if columns is None and unnamed and (index == np.arange(len(index))).all():
        return replace(from_array(frame.to_numpy(), kind, directed, None), format="pandas")
    if len(set(names)) < len(names):
        raise InputError("the table has two columns of the same name")
    if columns is None and all(dtype.kind in "biuf" for dtype in frame.dtypes):
        if kind != "hypergraph" and len(index) == len(names) and set(index) == set(names):
            return from_matrix(frame.loc[names].to_numpy(float, na_value=np.nan), "graph", "pandas", names)
        one_hot = kind == "hypergraph" and not roles.incidence_columns(list(map(str, names)))
        if one_hot and frame.isin([0, 1]).all(axis=None):
            return from_matrix(frame.to_numpy(float), kind, "pandas", names)
    return _from_table({name: frame[name].to_numpy() for name in names}, kind, directed, columns, "pandas")


def sample_of(columns: dict[Any, np.ndarray], headed: bool = True) -> Table:
    """The top of the table, as it would be saved."""
    rows = zip(*(column[:SAMPLE_ROWS] for column in columns.values()), strict=True)
    cells = [["" if str(cell) in ("nan", "None", "<NA>") else str(cell) for cell in row] for row in rows]
    return Table(list(map(str, columns)) if headed else [], cells, "columns=")


def _from_table(
    table: dict[Any, np.ndarray], kind: str | None, directed: bool | None, columns: Any, format: str
) -> Graph | Hypergraph:
    """A row is an edge, or a hyperedge's name and one of its nodes."""
    names, arrays, incidences = list(table), list(table.values()), kind == "hypergraph"
    sample, denial, value_doubt = sample_of(table, headed=format == "pandas"), "", ""
    if columns is not None:
        chosen = roles.chosen_columns(roles.listed(columns), names, len(names))
    elif incidences:
        chosen = roles.incidence_columns(sample.names)
    elif len(names) < 3 or format != "pandas":
        chosen = list(roles.edge_ends(sample)) if len(names) == 2 else list(range(len(names)))
    else:
        chosen = list(roles.edge_ends(sample))
        value, denial, value_doubt = roles.probability_column(sample, *chosen)
        chosen += [value] if value >= 0 and not denial and arrays[value].dtype.kind != "b" else []
    if len(chosen) not in ((2,) if incidences else (2, 3)):
        needed = (
            "the hyperedge and the node" if incidences else "the source, the target and perhaps the weight"
        )
        raise InputError(f"give columns= for {needed}; the table has {', '.join(map(str, names))[:200]}")
    parts = ("hyperedge", "node") if incidences else ("source", "target", "weight")
    used = ", ".join(f"{names[column]!r} as the {part}" for column, part in zip(chosen, parts, strict=False))
    notes = (f"columns used: {used}; columns= changes that",) if format == "pandas" else ()
    data: Graph | Hypergraph
    if incidences:
        (owners, rows), (labels, nodes) = (number_labels(arrays[column]) for column in chosen)
        data = hypergraph_from_pairs(labels, rows, nodes, len(owners), format=format, names=owners)
    else:
        column = roles.direction_column(sample)
        data = _from_edges(
            [arrays[at] for at in chosen], arrays[column] if column >= 0 else None, directed, format
        )
        data = replace(data, no_probabilities=denial or data.no_probabilities)
        sample.doubts += [value_doubt] if value_doubt and data.probabilities is not None else []
    written = data.labels.values if isinstance(data.labels.values, list) else []
    # A frame has its own marks for what is missing, so text in it counts as quoted.
    doubts = doubts_about(
        data.labels, [f'"{label}"' if isinstance(label, str) else str(label) for label in written]
    )
    return replace(data, notes=(*notes, *data.notes), warnings=(*sample.doubts, *doubts, *data.warnings))


def _from_edges(
    arrays: list[np.ndarray], kinds: np.ndarray | None, directed: bool | None, format: str
) -> Graph:
    """From tails, heads and perhaps weights. `kinds` says of each edge whether it is directed."""
    if kinds is not None:
        both_ways = np.array([str(kind).lower() in ("undirected", "mutual") for kind in kinds])
        directed = not both_ways.all() if directed is None else directed
        if directed and not both_ways.all():
            turned = [arrays[1], arrays[0], *arrays[2:]]
            arrays = [np.concatenate([a, b[both_ways]]) for a, b in zip(arrays, turned, strict=True)]
    first, second, *third = arrays
    ends = (
        np.concatenate([first, second])
        if first.dtype == second.dtype
        else [*first.tolist(), *second.tolist()]
    )
    return from_ends(ends, to_floats(third[0]) if third else None, len(first), directed, format)
