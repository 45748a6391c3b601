"""Graphs and hypergraphs from Python objects. A library is imported only if the object is one of its own."""

from collections.abc import Iterable, Mapping, Set
from dataclasses import replace
from itertools import chain
from numbers import Real
from typing import Any

import numpy as np

from kcover.data import column_names as names
from kcover.data.edges import Edges, attributed_edges, edges_with_dicts, ignore_node_attributes, network_edges
from kcover.data.graph import Graph, Hypergraph, Labels
from kcover.data.matrices import adjacency, incidence
from kcover.data.numbering import is_from, number_each, number_objects, sorted_order
from kcover.data.request import Request
from kcover.data.store.build import counted_labels, hypergraph_from_pairs, owners
from kcover.data.tables.graphs import read_graph
from kcover.data.tables.hypergraphs import read_hypergraph
from kcover.data.tables.table import InputTable, check_is_pandas, frame_table
from kcover.data.text.cells import to_numbers, yes_or_no
from kcover.errors import InputError

_VIEWS = "networkx.classes.reportviews"


def from_object(obj: Any, request: Request) -> Graph | Hypergraph:
    """Chooses the reader by the object's type, and names the format in `request.read_as`."""
    cover = request.kind == "hypergraph"
    if is_from(obj, "pandas", "DataFrame") or _is_plain_table(obj):
        return _from_frame(obj, request)
    check_is_pandas(obj)
    if isinstance(obj, np.ndarray) and (obj.ndim == 2 or obj.dtype.names):
        request.read_as = "numpy"
        return _from_array(np.asarray(obj), request)
    if request.columns is not None:
        raise InputError(f"columns applies to tables, not to a {type(obj).__name__}")
    if is_from(obj, "networkx", "Graph"):
        return _from_networkx(obj, request)
    if is_from(obj, "igraph", "Graph"):
        return _from_igraph(obj, request)
    if is_from(obj, "scipy.sparse", "sparray") or is_from(obj, "scipy.sparse", "spmatrix"):
        request.read_as = "scipy"
        return _from_matrix(obj, request)
    if is_from(obj, _VIEWS, "OutEdgeView") or is_from(obj, _VIEWS, "OutEdgeDataView"):
        return _from_sets([edge[:2] for edge in obj], request) if cover else _from_edge_view(obj, request)
    module = type(obj).__module__
    if module == _VIEWS or (module == "networkx.classes.coreviews" and not cover):
        raise InputError(f"a NetworkX {type(obj).__name__} does not describe a graph: pass the graph itself")
    if isinstance(obj, Mapping) and not cover:
        return _from_neighbours(obj, request)
    rows = _rows(obj.values() if isinstance(obj, Mapping) else obj)
    like_sets = (isinstance(row, Set) or len(row) not in (2, 3) for row in rows)
    if cover or (request.kind is None and any(like_sets)):
        named = isinstance(obj, Mapping) or is_from(obj, "pandas", "Series")
        return _from_sets(rows, request, list(obj.keys()) if named else None)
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
    if not isinstance(obj, dict):
        return False
    if not all(isinstance(each, list | tuple) or getattr(each, "ndim", 0) for each in obj.values()):
        return False
    keys = [key for key in obj if isinstance(key, str) and not key[-1:].isdecimal()]  # `node1` may be a node
    if len(keys) < len(obj) or len(set(map(len, obj.values()))) > 1:
        return False
    long = all(any(names.is_called(key, role) for key in keys) for role in (names.HYPEREDGE, names.MEMBER))
    return (long or names.names_ends(keys)) and set(keys).isdisjoint(map(str, chain(*obj.values())))


def _from_table(table: InputTable) -> Graph | Hypergraph:
    return read_hypergraph(table) if table.request.kind == "hypergraph" else read_graph(table)


def _from_frame(data: Any, request: Request, index: list[Any] | None = None) -> Graph | Hypergraph:
    import pandas as pd

    frame = data if isinstance(data, pd.DataFrame) else pd.DataFrame(data, index)
    request.read_as = "pandas"
    if frame.empty:
        raise InputError("the input has no nodes")
    unnamed = frame.columns.tolist() == list(range(frame.shape[1])) and frame.dtypes.nunique() == 1
    plain = unnamed and frame.index.tolist() == list(range(len(frame))) and not frame.isna().any(axis=None)
    if plain and request.columns is None and request.weights is None and request.format != "matrix":
        return _from_array(frame.to_numpy(), request)
    return _from_table(frame_table(frame, request))


def _from_array(array: np.ndarray, request: Request) -> Graph | Hypergraph:
    if fields := array.dtype.names:
        return _from_table(InputTable(request, list(fields), [array[name] for name in fields]))
    (m, n), numeric, cover = array.shape, array.dtype.kind in "biuf", request.kind == "hypergraph"
    if request.columns is not None or (cover and (request.weights is not None or request.filters)):
        request.format = "matrix" if request.columns is None else request.format
        request.header = False
        return _from_table(InputTable(request, [], list(array.T)))
    if cover:
        binary = numeric and np.isin(array, (0, 1)).all()
        return _from_matrix(array, request) if binary else _from_sets(array.tolist(), request)
    if numeric and m == n:
        if n not in (2, 3) or ((array >= 0) & (array <= 1)).all():
            return _from_matrix(array, request)
        if n == 3 and (not array.diagonal().any() or (array == array.T).all()):
            advice = "pass array.tolist() for the one, or scipy.sparse.coo_array(array) for the other"
            raise InputError(f"a 3 by 3 array could be three edges or an adjacency matrix: {advice}")
    if n not in (2, 3) and m != 2:
        raise InputError(f"a {m} by {n} array is neither square nor a list of edges: choose two columns")
    _check_two_rows(array, request)
    return read_graph(InputTable(request, [], list(array.T if n in (2, 3) else array)))


def _check_two_rows(rows: np.ndarray, request: Request) -> None:
    """Two rows of ids may as well be the tails and the heads, as in PyTorch Geometric's `edge_index`."""
    whole = rows.shape in ((2, 2), (2, 3)) and rows.dtype.kind in "iuf" and (rows == np.floor(rows)).all()
    if whole and not np.array_equal(rows, rows.T):
        request.doubt("each row or each column could be an edge: give a list of tuples, one for each edge")


def _from_matrix(matrix: Any, request: Request) -> Graph | Hypergraph:
    """Entry (i, j), unless it is 0, is an arc from i to j, or puts node j in hyperedge i."""
    from scipy.sparse import coo_array

    if matrix.ndim != 2 or matrix.dtype.kind not in "biuf":
        raise InputError(f"a matrix has 2 dimensions and real entries, not {matrix.ndim} and {matrix.dtype}")
    m, n = matrix.shape
    entries = coo_array(matrix.astype(np.float64))  # a copy, so the caller's is not tidied too
    entries.sum_duplicates()
    if np.isnan(entries.data).any():
        raise InputError("the matrix has NaN in it: write 0 where there is no edge")
    if request.kind == "hypergraph" or (request.kind is None and m != n):
        return incidence(entries, 0, request)
    if m != n:
        raise InputError(f"a graph's matrix is square, not {m} by {n}")
    entries.eliminate_zeros()
    return adjacency(counted_labels(n, 0), entries.row, entries.col, entries.data, request)


def _from_networkx(network: Any, request: Request) -> Graph:
    request.read_as, edges = "networkx", list(network.edges(data=True))
    if isinstance(defaults := network.graph.get("edge_default"), dict) and defaults:  # as read from GraphML
        edges = [(tail, head, defaults | attributes) for tail, head, attributes in edges]
    ignore_node_attributes(request, network.nodes.values())
    labels, nodes = number_each(list(network), "nodes")
    return network_edges(request, network, nodes, edges).graph(labels, network.is_directed())


def _from_igraph(network: Any, request: Request) -> Graph:
    request.read_as, described = "igraph", network.vs.attributes()
    labels, nodes = counted_labels(network.vcount(), 0), np.arange(network.vcount())
    if "name" in described:
        labels, nodes = number_each(network.vs["name"], "vertices")
    pairs = nodes[np.array(network.get_edgelist(), np.int32).reshape(-1, 2)]
    ignore_node_attributes(request, [described], "name")
    sequence = network.es
    edges = attributed_edges(request, pairs, sequence.attributes(), sequence.__getitem__, "edge {}".format)
    return edges.graph(labels, network.is_directed())


def _from_edge_view(view: Any, request: Request) -> Graph:
    """A view's class tells its direction. A multigraph's may put a key before the data."""
    keyed = is_from(view, _VIEWS, "OutMultiEdgeView") or getattr(view, "keys", None) is True
    directed = type(view).__name__.startswith(("Out", "In")) if request.directed is None else request.directed
    return _from_pairs([edge[:2] + edge[2 + keyed :] for edge in view], directed, request)


def _is_collection(obj: Any) -> bool:
    return isinstance(obj, Iterable) and not isinstance(obj, str | bytes) and getattr(obj, "ndim", 1) == 1


def _rows(obj: Any) -> list[Any]:
    if not _is_collection(obj):
        raise InputError(f"cannot read a {type(obj).__name__}: give a path, a graph, a table or a list")
    rows = list(obj)
    for place, row in enumerate(rows):
        if not isinstance(row, tuple | list | set | frozenset | Mapping):
            if not _is_collection(row):
                raise InputError(f"item {place} is {row!r:.40}, not a pair or a set of nodes")
            rows[place] = list(row)
    return rows


def _from_sets(rows: list[Any], request: Request, keys: list[Any] | None = None) -> Graph | Hypergraph:
    values = [value for row in rows if isinstance(row, Mapping) for value in row.values()]
    if values and (request.filters or any(yes_or_no(str(value)) is False for value in values)):
        request.kind, request.format = "hypergraph", "matrix"  # dicts of answers or distances are its rows
        return _from_frame(list(map(dict, rows)), request, keys)
    request.read_as = "sets"
    labels, nodes = number_objects(list(chain.from_iterable(rows)))
    if rows and not len(labels):
        raise InputError("every hyperedge is empty, so there is no node to choose")
    data = hypergraph_from_pairs(labels, owners(list(map(len, rows))), nodes, len(rows))
    if len(set(map(len, rows))) == 1 and data.entries < 0.8 * len(nodes):
        request.doubt_text("rows repeat their items: if each column is a node, give a DataFrame")
    return replace(data, names=None if keys is None else Labels(keys))


def _from_pairs(rows: list[Any], directed: bool | None, request: Request, lone: Iterable[Any] = ()) -> Graph:
    """A pair may have a weight or attributes after it. `lone` are further nodes."""
    request.read_as = "pairs"
    for place, row in enumerate(rows):
        if isinstance(row, Set) and len(row) == 2:
            rows[place] = [list(row)[at] for at in sorted_order(list(row))]
        elif not isinstance(row, tuple | list) or len(row) not in (2, 3):
            raise InputError(f"item {place} is {row!r:.40}: an edge is two nodes, and perhaps a weight")
    labels, nodes = number_objects([*(end for row in rows for end in row[:2]), *lone])
    named = labels.values if isinstance(labels.values, list) else []
    if odd := next((label for label in named if isinstance(label, float) and 0 < label < 1), None):
        request.doubt_text(f"{odd} looks like a weight, not a node: put it after an edge's two ends")
    pairs = nodes[: 2 * len(rows)].reshape(-1, 2)
    thirds: list[Any] = [row[2] if len(row) == 3 else {} for row in rows]
    if all(isinstance(each, Mapping) for each in thirds):
        edges = edges_with_dicts(request, pairs, thirds, "edge {}".format)
    else:
        edges = Edges(request)
        edges.add(pairs, to_numbers(thirds), cells=thirds.copy)
    return edges.graph(labels, directed)


def _from_neighbours(neighbours: Mapping[Any, Any], request: Request) -> Graph:
    """A dict from each node to its neighbours, which may in turn map to weights or attributes."""
    triples = [
        (tail, head, heads[head] if isinstance(heads, Mapping) else {})
        for tail, heads in zip(neighbours, _rows(neighbours.values()), strict=True)
        for head in heads
    ]
    paired = (
        isinstance(head, tuple) and len(head) == 2 and isinstance(head[1], Real) and head not in neighbours
        for _, head, _ in triples
    )
    if triples and all(paired):
        advice = "give each node a dict from neighbour to weight"
        request.doubt_text(f"{triples[0][1]!r:.40} looks like a node and a weight: {advice}")
    graph = _from_pairs(triples, request.directed, request, lone=neighbours)
    if len(neighbours) == graph.n:
        graph.labels.reordered = list(graph.labels) != list(neighbours)
    return graph
