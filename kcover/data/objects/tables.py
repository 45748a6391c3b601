"""Matrices and tables: SciPy sparse arrays, NumPy arrays and pandas frames."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np

from kcover.data.graph import Graph, Hypergraph
from kcover.data.objects.values import (
    from_ends,
    from_sets,
    number_each,
    number_labels,
    to_floats,
)
from kcover.data.store.build import check_declared, counted_labels
from kcover.data.store.collectors import BY_ROWS, Edges, hypergraph_from_pairs, undirected_if_symmetric
from kcover.data.text.columns import SAMPLE_ROWS, Row, choose_columns
from kcover.errors import InputError, unknown

_INCIDENCE_NAMES = (("hyperedge", "node"), ("edge", "node"), ("edges", "nodes"))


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
        one_hot = kind == "hypergraph" and not _find_pair(names, _INCIDENCE_NAMES)
        if one_hot and frame.isin([0, 1]).all(axis=None):
            return from_matrix(frame.to_numpy(float), kind, "pandas", names)
    return _from_table({name: frame[name].to_numpy() for name in names}, kind, directed, columns, "pandas")


def _find_pair(names: list[Any], pairs: Iterable[tuple[str, str]]) -> list[Any] | None:
    by_lower = {str(name).lower(): name for name in names}
    return next(([by_lower[a], by_lower[b]] for a, b in pairs if a in by_lower and b in by_lower), None)


def _from_table(
    table: dict[Any, np.ndarray], kind: str | None, directed: bool | None, columns: Any, format: str
) -> Graph | Hypergraph:
    """A row is an edge, or a hyperedge's name and one of its nodes."""
    names, incidences = list(table), kind == "hypergraph"
    if columns is not None:
        chosen = [
            _column(name, names) for name in (columns.split(",") if isinstance(columns, str) else columns)
        ]
    elif incidences:
        chosen = _find_pair(names, _INCIDENCE_NAMES) or []
    else:
        chosen = _edge_columns(table)
    if len(chosen) not in ((2,) if incidences else (2, 3)):
        needed = (
            "the hyperedge and the node" if incidences else "the source, the target and perhaps the weight"
        )
        raise InputError(f"give columns= for {needed}; the table has {', '.join(map(str, names))[:200]}")
    first, second, *third = (table[name] for name in chosen)
    roles = ("hyperedge", "node") if incidences else ("source", "target", "weight")
    used = ", ".join(f"{name!r} as the {role}" for name, role in zip(chosen, roles, strict=False))
    notes = (f"columns used: {used}; columns= changes that",) if format == "pandas" else ()
    if incidences:
        (owners, rows), (labels, nodes) = number_labels(first), number_labels(second)
        return hypergraph_from_pairs(labels, rows, nodes, len(owners), format=format, notes=notes)
    ends = (
        np.concatenate([first, second])
        if first.dtype == second.dtype
        else [*first.tolist(), *second.tolist()]
    )
    graph = from_ends(ends, to_floats(third[0]) if third else None, len(first), directed, format)
    return replace(graph, notes=(*notes, *graph.notes))


def _edge_columns(table: dict[Any, np.ndarray]) -> list[Any]:
    """The columns that would be taken if the table were saved as CSV."""
    names = list(table)
    sample = zip(*(column[:SAMPLE_ROWS] for column in table.values()), strict=True)
    rows = [Row(line, "", list(map(str, cells))) for line, cells in enumerate(sample)]
    if len(names) < 2 or not rows:
        return names[:2]
    tail, head, value = choose_columns([], list(map(str, names)), rows, header=True)
    weighted = value >= 0 and table[names[value]].dtype.kind != "b"
    return [names[column] for column in (tail, head, value)[: 2 + weighted]]


def _column(choice: Any, names: list[Any]) -> Any:
    """By name, or else by number from 1."""
    if choice in names:
        return choice
    if str(choice).isdecimal() and 1 <= int(choice) <= len(names):
        return names[int(choice) - 1]
    raise unknown("column", choice, map(str, names))
