"""Graphs and hypergraphs from Python objects. A library is imported only if the object is one of its own."""

from collections.abc import Iterable, Mapping, Set
from dataclasses import replace
from itertools import chain
from numbers import Real
from typing import Any

import numpy as np

from kcover.data import column_names as names
from kcover.data.edges import Edges
from kcover.data.graph import Graph, Hypergraph, Labels
from kcover.data.matrices import adjacency, incidence
from kcover.data.networks import edges_with_dicts, from_igraph, from_networkx
from kcover.data.node_numbering import is_from, number_objects, sorted_labels
from kcover.data.request import Request
from kcover.data.store.build import counted_labels, hypergraph_from_pairs, owners
from kcover.data.tables.column import yes_or_no
from kcover.data.tables.graphs import read_graph
from kcover.data.tables.hypergraphs import read_hypergraph
from kcover.data.tables.table import Table
from kcover.data.text.numbers import to_numbers
from kcover.errors import InputError

_VIEWS = "networkx.classes.reportviews"


def from_object(obj: Any, request: Request) -> Graph | Hypergraph:
    cover = request.kind == "hypergraph"
    if _is_plain_table(obj):
        import pandas as pd

        obj = pd.DataFrame(obj)
    if is_from(obj, "pandas", "DataFrame"):
        return _from_frame(obj, request)
    if isinstance(obj, np.ndarray) and obj.ndim == 2:
        return _from_array(np.asarray(obj), request, "numpy")
    if isinstance(obj, np.ndarray) and obj.dtype.names:
        fields = list(obj.dtype.names)
        return _from_table(Table.of_arrays(fields, [obj[name] for name in fields], "numpy", request))
    if request.columns is not None:
        raise InputError(f"columns applies to tables, not to a {type(obj).__name__}")
    if is_from(obj, "networkx", "Graph"):
        return from_networkx(obj, request)
    if is_from(obj, "igraph", "Graph"):
        return from_igraph(obj, request)
    if is_from(obj, "scipy.sparse", "sparray") or is_from(obj, "scipy.sparse", "spmatrix"):
        return _from_matrix(obj, request, "scipy")
    if is_from(obj, _VIEWS, "OutEdgeView") or is_from(obj, _VIEWS, "OutEdgeDataView"):
        return _from_sets([edge[:2] for edge in obj], request) if cover else _from_edge_view(obj, request)
    module = type(obj).__module__
    if module == _VIEWS or (module == "networkx.classes.coreviews" and not cover):
        raise InputError(f"a NetworkX {type(obj).__name__} does not describe a graph: pass the graph itself")
    if isinstance(obj, Mapping) and not cover:
        return _from_neighbours(obj, request)
    rows = _rows(obj.values() if isinstance(obj, Mapping) else obj)
    if cover or (
        request.kind is None and any(isinstance(row, Set) or len(row) not in (2, 3) for row in rows)
    ):
        named = isinstance(obj, Mapping) or is_from(obj, "pandas", "Series")
        return _from_sets(rows, request, obj.keys() if named else None)
    triples = len(rows) == 2 and all(len(row) == 3 and all(isinstance(x, Real) for x in row) for row in rows)
    if triples and (isinstance(obj, tuple) or isinstance(rows[0], list)):
        _check_two_rows(np.array(list(map(list, rows))), request)
    return _from_pairs(rows, request.directed, request)


def _is_plain_table(obj: Any) -> bool:
    """Whether it is a dict of columns or a list of records, whose keys are a table's header and not nodes."""
    if isinstance(obj, list) and obj and all(isinstance(row, dict) for row in obj):
        keys = list(map(str, obj[0]))
        alike = all(row.keys() == obj[0].keys() for row in obj)
        return alike and (names.names_ends(keys) or any(map(names.is_heading, keys)))
    if not (isinstance(obj, dict) and all(isinstance(each, list | np.ndarray) for each in obj.values())):
        return False
    keys = [key for key in obj if isinstance(key, str) and not key[-1:].isdecimal()]  # `node1` may be a node
    if len(keys) < len(obj) or len(set(map(len, obj.values()))) > 1:
        return False
    long = any(map(names.is_hyperedge, keys)) and any(map(names.is_member, keys))
    return (long or names.names_ends(keys)) and set(keys).isdisjoint(map(str, chain(*obj.values())))


def _from_table(table: Table) -> Graph | Hypergraph:
    return read_hypergraph(table) if table.request.kind == "hypergraph" else read_graph(table)


def _from_frame(frame: Any, request: Request) -> Graph | Hypergraph:
    if frame.empty:
        raise InputError("the input has no nodes")
    unnamed = frame.columns.tolist() == list(range(frame.shape[1])) and frame.dtypes.nunique() == 1
    plain = unnamed and frame.index.tolist() == list(range(len(frame))) and not frame.isna().any(axis=None)
    if plain and request.columns is None and request.weights is None:
        return _from_array(frame.to_numpy(), request, "pandas")
    return _from_table(Table.of_frame(frame, request))


def _from_array(array: np.ndarray, request: Request, format: str) -> Graph | Hypergraph:
    (m, n), numeric = array.shape, array.dtype.kind in "biuf"
    if request.columns is not None or (
        request.kind == "hypergraph" and (request.weights is not None or request.filters)
    ):
        request.format = "matrix" if request.columns is None else request.format
        request.header = False
        return _from_table(Table.of_arrays([], list(array.T), format, request))
    if request.kind == "hypergraph":
        binary = numeric and np.isin(array, (0, 1)).all()
        return _from_matrix(array, request, format) if binary else _from_sets(array.tolist(), request)
    if numeric and m == n:
        if n not in (2, 3) or ((array >= 0) & (array <= 1)).all():
            return _from_matrix(array, request, format)
        if n == 3 and (not array.diagonal().any() or (array == array.T).all()):
            raise InputError(
                "a 3 by 3 array could be three edges or an adjacency matrix: "
                "pass array.tolist() for the one, or scipy.sparse.coo_array(array) for the other"
            )
    if n not in (2, 3) and m != 2:
        raise InputError(f"a {m} by {n} array is neither square nor a list of edges: choose two columns")
    _check_two_rows(array, request)
    return read_graph(Table.of_arrays([], list(array.T if n in (2, 3) else array), format, request))


def _check_two_rows(rows: np.ndarray, request: Request) -> None:
    """Two rows of ids may as well be the tails and the heads, as in PyTorch Geometric's `edge_index`."""
    whole = rows.shape in ((2, 2), (2, 3)) and rows.dtype.kind in "iuf" and (rows == np.floor(rows)).all()
    if whole and not np.array_equal(rows, rows.T):
        request.doubt("each row or each column could be an edge: give a list of tuples, one for each edge")


def _from_matrix(matrix: Any, request: Request, format: str) -> Graph | Hypergraph:
    """Entry (i, j), unless it is 0, is an arc from i to j, or puts node j in hyperedge i."""
    from scipy.sparse import coo_array

    if matrix.ndim != 2 or matrix.dtype.kind not in "biuf":
        raise InputError(
            f"a matrix must have two dimensions and real entries, not {matrix.ndim} and {matrix.dtype}"
        )
    m, n = matrix.shape
    entries = coo_array(matrix.astype(np.float64))  # a copy, so the caller's is not tidied too
    entries.sum_duplicates()
    if np.isnan(entries.data).any():
        raise InputError("the matrix has NaN in it: write 0 where there is no edge")
    if request.kind == "hypergraph" or (request.kind is None and m != n):
        return incidence(entries, 0, request, format)
    if m != n:
        raise InputError(f"a graph's matrix is square, not {m} by {n}")
    entries.eliminate_zeros()
    return adjacency(counted_labels(n, 0), entries.row, entries.col, entries.data, request, format)


def _from_edge_view(view: Any, request: Request) -> Graph:
    """A view's class tells its direction. A multigraph's may put a key before the data."""
    keyed = is_from(view, _VIEWS, "OutMultiEdgeView") or getattr(view, "keys", None) is True
    directed = type(view).__name__.startswith(("Out", "In")) if request.directed is None else request.directed
    return _from_pairs([edge[:2] + edge[2 + keyed :] for edge in view], directed, request)


def _rows(obj: Any) -> list[Any]:
    if isinstance(obj, str | bytes) or not isinstance(obj, Iterable) or getattr(obj, "ndim", 1) != 1:
        raise InputError(
            f"cannot read a {type(obj).__name__}: give a path, a graph, a table, or a list of sets"
        )
    rows = list(obj)
    for place, row in enumerate(rows):
        if not isinstance(row, tuple | list | set | frozenset):
            if isinstance(row, str | bytes) or not isinstance(row, Iterable) or getattr(row, "ndim", 1) != 1:
                raise InputError(f"item {place} is {row!r:.40}, not a pair or a set of nodes")
            rows[place] = row if isinstance(row, Mapping) else list(row)
    return rows


def _numbered(members: list[Any], request: Request) -> tuple[Labels, np.ndarray]:
    labels, nodes = number_objects(members)
    for label in labels.values if isinstance(labels.values, list) else ():
        if isinstance(label, float) and 0 < label < 1 and request.kind != "hypergraph":
            request.doubt_text(f"{label} looks like a weight, not a node: put it after an edge's two ends")
    return labels, nodes


def _from_sets(rows: list[Any], request: Request, keys: Iterable[Any] | None = None) -> Hypergraph:
    values = [value for row in rows if isinstance(row, Mapping) for value in row.values()]
    if values and (request.filters or any(yes_or_no(str(value)) is False for value in values)):
        import pandas as pd

        request.format = "matrix"  # dicts of answers or distances are the rows of a table
        frame = pd.DataFrame(list(map(dict, rows)), None if keys is None else list(keys))
        return read_hypergraph(Table.of_frame(frame, request))
    labels, nodes = _numbered(list(chain.from_iterable(rows)), request)
    if rows and not len(labels):
        raise InputError("every hyperedge is empty, so there is no node to choose")
    data = hypergraph_from_pairs(labels, owners(list(map(len, rows))), nodes, len(rows))
    if len(set(map(len, rows))) == 1 and data.entries < 0.8 * len(nodes):
        request.doubt_text("rows repeat their items: if each column is a node, give a DataFrame")
    return replace(data, format="sets", names=None if keys is None else Labels(list(keys)))


def _from_pairs(
    rows: list[Any], directed: bool | None, request: Request, isolated: Iterable[Any] = ()
) -> Graph:
    for place, row in enumerate(rows):
        if isinstance(row, Mapping):
            raise InputError(f"item {place} is {row!r:.40}: make a DataFrame of edges that are dicts")
        if len(row) != 2 and (len(row) != 3 or isinstance(row, Set)):
            raise InputError(f"item {place} is {row!r:.40}: an edge is two nodes, and perhaps a weight")
    thirds: list[Any] = [row[2] if len(row) == 3 else {} for row in rows]
    ends = [end for row in rows for end in (sorted_labels(list(row)) if isinstance(row, Set) else row[:2])]
    labels, nodes = _numbered([*ends, *isolated], request)
    pairs = nodes[: len(ends)].reshape(-1, 2)
    if all(isinstance(each, Mapping) for each in thirds):
        edges = edges_with_dicts(pairs, thirds, "edge {}".format, request)
    else:
        edges = Edges(request)
        edges.add(pairs, to_numbers(thirds), "edge {}".format, cells=thirds.copy)
    return edges.graph(labels, directed, "pairs")


def _from_neighbours(neighbours: Mapping[Any, Any], request: Request) -> Graph:
    """A dict from each node to its neighbours, which may in turn map to weights or attributes."""
    triples = [
        (tail, head, neighbours[tail][head] if isinstance(neighbours[tail], Mapping) else {})
        for tail, heads in zip(neighbours, _rows(neighbours.values()), strict=True)
        for head in heads
    ]
    paired = (
        isinstance(head, tuple) and len(head) == 2 and isinstance(head[1], Real) and head not in neighbours
        for _, head, _ in triples
    )
    if triples and all(paired):
        request.doubt_text(
            f"{triples[0][1]!r:.40} looks like a node and a weight: "
            "give each node a dict from neighbour to weight"
        )
    graph = _from_pairs(triples, request.directed, request, isolated=list(neighbours))
    if len(neighbours) == graph.n:
        graph.labels.reordered = list(graph.labels) != list(neighbours)
    return graph
