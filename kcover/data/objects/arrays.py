"""NumPy arrays and pandas frames, which may be matrices or tables, and SciPy's sparse arrays."""

from dataclasses import replace
from typing import Any

import numpy as np

from kcover.data.graph import Graph, Hypergraph, Labels, frozen
from kcover.data.hyperedge_weights import column_weights
from kcover.data.membership import cell_value, find_membership, is_binary, is_membership, leave_entries
from kcover.data.objects.tables import from_table, sample_of
from kcover.data.objects.values import (
    from_sets,
    is_missing,
    leave_second_reading,
    number_each,
)
from kcover.data.store.build import check_declared, counted_labels
from kcover.data.store.collectors import (
    BY_ROWS,
    Edges,
    hypergraph_from_pairs,
    undirected_if_symmetric,
)
from kcover.data.text import column_roles as roles
from kcover.data.text import header_words as said
from kcover.data.text.column_roles import Table
from kcover.data.usage import Role, Usage
from kcover.errors import InputError


def from_matrix(
    matrix: Any, kind: str | None, format: str, usage: Usage, names: list[Any] | None = None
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
        leave_entries(entries.data, m * n, usage, headed=names is not None)
        return hypergraph_from_pairs(
            labels, entries.row, renumber[entries.col], m, format=format, notes=[BY_ROWS]
        )
    if m != n:
        raise InputError(f"a graph's matrix is square, not {m} by {n}")
    edges = Edges(usage)
    edges.add(
        entries.row, entries.col, entries.data, lambda at: f"entry ({entries.row[at]}, {entries.col[at]})"
    )
    graph = edges.graph(labels, True, format, renumber)
    if graph.probabilities is None or not (entries.tocsr() != entries.T.tocsr()).nnz:
        return undirected_if_symmetric(graph)
    return graph


def from_array(
    array: np.ndarray, kind: str | None, directed: bool | None, columns: Any, usage: Usage
) -> Graph | Hypergraph:
    m, n = array.shape
    if columns is not None:
        return from_table(dict(enumerate(array.T, 1)), kind, directed, columns, "numpy", usage)
    numeric = array.dtype.kind in "biuf"
    if kind == "hypergraph":
        if usage.wanted is not None:
            return _from_membership(dict(enumerate(array.T, 1)), None, None, "numpy", usage)
        binary = numeric and np.isin(array, (0, 1)).all()
        return from_matrix(array, kind, "numpy", usage) if binary else from_sets(array.tolist(), usage)
    if numeric and m == n:
        if n not in (2, 3) or ((array >= 0) & (array <= 1)).all():
            return from_matrix(array, "graph", "numpy", usage)
        if n == 3 and (not array.diagonal().any() or (array == array.T).all()):
            raise InputError(
                "a 3 by 3 array could be three edges or an adjacency matrix: "
                "pass array.tolist() for the one, or scipy.sparse.coo_array(array) for the other"
            )
    if n not in (2, 3) and m != 2:
        raise InputError(f"a {m} by {n} array is neither square nor a list of edges: choose two columns")
    leave_second_reading(array, usage)
    return from_table(
        dict(enumerate(array.T if n in (2, 3) else array, 1)), kind, directed, None, "numpy", usage
    )


def from_frame(
    frame: Any, kind: str | None, directed: bool | None, columns: Any, usage: Usage
) -> Graph | Hypergraph:
    names, index = frame.columns.tolist(), frame.index
    if frame.empty:
        raise InputError("the input has no nodes")
    unnamed = names == list(range(len(names))) and frame.dtypes.nunique() == 1
    if columns is None and unnamed and usage.wanted is None and (index == np.arange(len(index))).all():
        return replace(from_array(frame.to_numpy(), kind, directed, None, usage), format="pandas")
    if len(set(names)) < len(names):
        raise InputError("the table has two columns of the same name")
    table, numeric = (
        {name: frame[name].to_numpy() for name in names},
        all(t.kind in "biuf" for t in frame.dtypes),
    )
    if kind != "hypergraph":
        if columns is None and numeric and len(index) == len(names) and set(index) == set(names):
            matrix = frame.loc[names].to_numpy(float, na_value=np.nan)
            return from_matrix(matrix, "graph", "pandas", usage, names)
    elif columns is not None:
        if len(roles.listed(columns)) > 2:
            return _from_membership(table, index, columns, "pandas", usage)
    elif not roles.incidence_columns(list(map(str, names))):
        binary = numeric and frame.isin([0, 1]).all(axis=None)
        sample = sample_of(table)
        if binary or is_membership(sample, _name_column(sample) + 1, usage.wanted is not None):
            return _from_membership(table, index, None, "pandas", usage)
    levels = {
        name: index.get_level_values(name).to_numpy() for name in index.names if name not in (None, *names)
    }
    called = [str(name) for name in table]
    if columns is not None:
        table |= {name: level for name, level in levels.items() if name in roles.listed(columns)}
    elif (
        numeric
        and (levels or index.dtype.kind == "O")
        and kind != "hypergraph"
        and not said.names_ends(called)
    ):
        usage.leave(
            "the index",
            Role.STRUCTURE,
            "if it holds nodes, give frame.reset_index(), or a matrix whose rows and columns have the same "
            "labels; if not, give columns=",
        )
    return from_table(table, kind, directed, columns, "pandas", usage, index)


def _name_column(sample: Table) -> int:
    return 0 if roles.names_rows(sample) and not is_binary(sample, 0) else -1


def _from_membership(
    table: dict[Any, np.ndarray], index: Any, columns: Any, format: str, usage: Usage
) -> Hypergraph:
    """A row is a hyperedge, and goes by its column of names, unless the index holds more than row numbers."""
    names, arrays, sample = list(table), list(table.values()), sample_of(table, headed=format == "pandas")
    m, layout = len(arrays[0]), find_membership(sample, len(names), _name_column(sample), columns, usage)
    matrix = np.zeros((m, len(layout.nodes)))
    for place, column in enumerate(layout.nodes):
        cells = arrays[column]
        if cells.dtype.kind in "biuf":
            matrix[:, place] = np.nan_to_num(cells)  # an empty cell is 0, as in a file
        else:
            values = [0 if is_missing(cell) else cell_value(str(cell)) for cell in cells]
            if None in values:
                raise InputError(
                    f"{sample.title(column)} holds {cells[values.index(None)]!r:.40}, not 0 or 1"
                )
            matrix[:, place] = values
    if any(unused.role is Role.STRUCTURE for unused in usage.unused):
        matrix = np.sign(matrix) ** 2  # its values have been reported
    nodes = [names[column] for column in layout.nodes] if format == "pandas" else None
    data = from_matrix(matrix, "hypergraph", format, usage, nodes)
    assert isinstance(data, Hypergraph)
    if layout.weight >= 0:
        weights = column_weights(arrays[layout.weight], np.arange(m), m, lambda at: f"row {at}")
        data = replace(data, weights=frozen(weights, np.float64))
    if layout.name >= 0 and (index is None or (index.name is None and index.dtype.kind in "iu")):
        data = replace(data, names=Labels(arrays[layout.name].tolist()))
    elif index is not None:
        data = replace(data, names=Labels(index.tolist()))
    return data if index is None else replace(data, table_rows=(index, np.arange(m)))
