"""Graphs and hypergraphs from Python objects. A library is imported only if the object is one of its own."""

from collections.abc import Container, Iterable, Mapping, Set
from itertools import chain
from numbers import Real
from typing import Any

import numpy as np

from kcover.data.graph import Graph, Hypergraph
from kcover.data.objects.arrays import from_array, from_frame, from_matrix
from kcover.data.objects.tables import from_table
from kcover.data.objects.values import (
    Weights,
    collected,
    from_ends,
    from_sets,
    is_from,
    leave_second_reading,
    named_weights,
    number_each,
    sorted_labels,
    weights_among,
)
from kcover.data.store.build import counted_labels
from kcover.data.store.collectors import Edges
from kcover.data.usage import Role, Usage
from kcover.errors import InputError

_VIEWS = "networkx.classes.reportviews"


def from_object(
    obj: Any, usage: Usage, *, kind: str | None = None, directed: bool | None = None, columns: Any = None
) -> Graph | Hypergraph:
    """`directed` applies to lists of edges, which do not say; the caller overrules any other direction."""
    if is_from(obj, "pandas", "DataFrame"):
        return from_frame(obj, kind, directed, columns, usage)
    if isinstance(obj, np.ndarray) and obj.ndim == 2:
        return from_array(np.asarray(obj), kind, directed, columns, usage)
    if isinstance(obj, np.ndarray) and obj.dtype.names:
        return from_table(
            {name: obj[name] for name in obj.dtype.names}, kind, directed, columns, "numpy", usage
        )
    if columns is not None:
        raise InputError(f"columns applies to tables, not to a {type(obj).__name__}")
    if is_from(obj, "networkx", "Graph"):
        labels, nodes = number_each(list(obj), "nodes")
        return networkx_edges(obj, usage).graph(labels, obj.is_directed(), "networkx", renumber=nodes)
    if is_from(obj, "igraph", "Graph"):
        return _from_igraph(obj, usage)
    if is_from(obj, "scipy.sparse", "sparray") or is_from(obj, "scipy.sparse", "spmatrix"):
        return from_matrix(obj, kind, "scipy", usage)
    if is_from(obj, _VIEWS, "OutEdgeView") or is_from(obj, _VIEWS, "OutEdgeDataView"):
        return _from_edge_view(obj, kind, directed, usage)
    module = type(obj).__module__
    if module == _VIEWS or (module == "networkx.classes.coreviews" and kind != "hypergraph"):
        raise InputError(f"a NetworkX {type(obj).__name__} does not describe a graph: pass the graph itself")
    if isinstance(obj, Mapping) and kind != "hypergraph":
        return _from_neighbours(obj, directed, usage)
    rows = _rows(obj.values() if isinstance(obj, Mapping) else obj)
    if kind is None and any(isinstance(row, Set) or len(row) not in (2, 3) for row in rows):
        kind = "hypergraph"
    if kind == "hypergraph":
        named = isinstance(obj, Mapping) or is_from(obj, "pandas", "Series")
        return from_sets(rows, usage, obj.keys() if named else None)
    triples = len(rows) == 2 and all(len(row) == 3 and all(isinstance(x, Real) for x in row) for row in rows)
    if triples and (isinstance(obj, tuple) or isinstance(rows[0], list)):
        leave_second_reading(np.array(list(map(list, rows))), usage)
    return _from_pairs(rows, directed, usage)


def networkx_edges(network: Any, usage: Usage, naming: Container[str] = ()) -> Edges:
    """Its edges, with the nodes numbered in its own order. The attributes in `naming` name the nodes."""
    number = {node: place for place, node in enumerate(network)}
    listed = list(network.edges(data=True))
    tails, heads = (np.array([number[edge[end]] for edge in listed], np.int32) for end in (0, 1))
    defaults = network.graph.get("edge_default")  # as read from GraphML
    weights = weights_among(
        [edge[2] for edge in listed], defaults if isinstance(defaults, dict) else {}, usage
    )
    attributes = dict.fromkeys(chain.from_iterable(network.nodes.values()))
    usage.leave_node_attributes(name for name in attributes if name not in naming)
    return collected(tails, heads, weights, lambda at: f"edge {listed[at][:2]!r}", usage)


def _from_edge_view(view: Any, kind: str | None, directed: bool | None, usage: Usage) -> Graph | Hypergraph:
    """A view's class tells its direction. A multigraph's may put a key before the data."""
    if kind == "hypergraph":
        return from_sets([edge[:2] for edge in view], usage)
    keyed = is_from(view, _VIEWS, "OutMultiEdgeView") or getattr(view, "keys", None) is True
    if directed is None:
        directed = type(view).__name__.startswith(("Out", "In"))
    return _from_pairs([edge[:2] + edge[2 + keyed :] for edge in view], directed, usage)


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


def _from_igraph(network: Any, usage: Usage) -> Graph:
    ends = np.array(network.get_edgelist(), np.int32).reshape(-1, 2)
    weights = named_weights(network.es.attributes(), network.es.get_attribute_values, usage)
    edges = collected(ends[:, 0], ends[:, 1], weights, lambda at: f"edge {at}", usage)
    usage.leave_node_attributes(name for name in network.vs.attributes() if name != "name")
    if "name" not in network.vs.attributes():
        return edges.graph(counted_labels(network.vcount(), 0), network.is_directed(), "igraph")
    labels, nodes = number_each(network.vs["name"], "vertices")
    return edges.graph(labels, network.is_directed(), "igraph", renumber=nodes)


def _from_pairs(rows: list[Any], directed: bool | None, usage: Usage, isolated: Iterable[Any] = ()) -> Graph:
    for place, row in enumerate(rows):
        if isinstance(row, Mapping):
            raise InputError(f"item {place} is {row!r:.40}: make a DataFrame of edges that are dicts")
        if len(row) != 2 and (len(row) != 3 or isinstance(row, Set)):
            raise InputError(f"item {place} is {row!r:.40}: an edge is two nodes, and perhaps a weight")
    thirds: list[Any] = [row[2] if len(row) == 3 else {} for row in rows]
    named = all(isinstance(each, Mapping) for each in thirds)
    weights = weights_among(thirds, {}, usage) if named else Weights(thirds)
    pairs = [sorted_labels(list(row)) if isinstance(row, Set) else row for row in rows]
    ends = [*(pair[end] for end in (0, 1) for pair in pairs), *isolated]
    return from_ends(ends, weights, len(pairs), directed, "pairs", usage)


def _like_weighted(neighbour: Any) -> bool:
    return isinstance(neighbour, tuple) and len(neighbour) == 2 and isinstance(neighbour[1], Real)


def _from_neighbours(neighbours: Mapping[Any, Any], directed: bool | None, usage: Usage) -> Graph:
    """A dict from each node to its neighbours, which may in turn map to weights or attributes."""
    rows = list(zip(neighbours, _rows(neighbours.values()), strict=True))
    triples = [
        (tail, head, neighbours[tail][head] if isinstance(neighbours[tail], Mapping) else {})
        for tail, heads in rows
        for head in heads
    ]
    if triples and all(_like_weighted(head) and head not in neighbours for _, head, _ in triples):
        usage.leave(
            "the second item of each neighbour",
            Role.STRUCTURE,
            "if it is a weight, give each node a dict from neighbour to weight; if not, give a list of edges",
            f"{triples[0][1]!r:.40} was taken as a node",
        )
    graph = _from_pairs(triples, directed, usage, isolated=list(neighbours))
    if len(neighbours) == graph.n:
        graph.labels.reordered = list(graph.labels) != list(neighbours)
    return graph
