"""Graphs of NetworkX and igraph, whose edges have named attributes."""

from collections.abc import Callable, Container, Iterable, Mapping
from itertools import chain, islice
from typing import Any

import numpy as np

from kcover.data import column_names
from kcover.data.edges import SAMPLE_VALUES, Edges, Place, may_be_probabilities, pairs_of
from kcover.data.graph import Graph
from kcover.data.node_numbering import number_each
from kcover.data.request import Request, weights_flag
from kcover.data.store.build import counted_labels
from kcover.data.text.numbers import to_numbers

_JUDGED = 50  # attributes


def attributed_edges(
    pairs: np.ndarray,
    names: Iterable[Any],
    values_of: Callable[[Any], list[Any]],
    place: Place,
    request: Request,
) -> Edges:
    """With the attribute that was named, or else the one whose name says that it holds probabilities."""
    names = list(names)
    wanted = request.find_weights(names)
    chosen = column_names.probability_name(names) if wanted is None else names[wanted]
    settled = wanted is not None or column_names.says_probability(str(chosen))
    for name in names[:_JUDGED]:
        if name != chosen:
            request.ignored.append(title := f"the edge attribute {name!r:.40}")
            values = list(islice((value for value in values_of(name) if value is not None), SAMPLE_VALUES))
            if not settled and may_be_probabilities(str(name), values):
                request.doubt_probabilities(
                    f"{title} could hold the probabilities: if so, give {weights_flag(name)}"
                )
    edges = Edges(request, "" if chosen is None else str(chosen), f"the edge attribute {chosen!r:.40}")
    cells = None if chosen is None else values_of(chosen)
    edges.add(pairs, None if cells is None else to_numbers(cells), place, cells=lambda: cells)
    return edges


def edges_with_dicts(
    pairs: np.ndarray,
    dicts: list[Mapping[Any, Any]],
    place: Place,
    request: Request,
    defaults: Mapping[Any, Any] | None = None,
) -> Edges:
    default = defaults or {}
    names = dict.fromkeys(chain(default, *dicts))
    return attributed_edges(
        pairs, names, lambda name: [each.get(name, default.get(name)) for each in dicts], place, request
    )


def networkx_edges(network: Any, nodes: np.ndarray, request: Request, naming: Container[str] = ()) -> Edges:
    """`nodes` has the number of each of its nodes, in its own order. The attributes in `naming` name them."""
    number = dict(zip(network, nodes.tolist(), strict=True))
    listed = list(network.edges(data=True))
    pairs = pairs_of(*([number[edge[end]] for edge in listed] for end in (0, 1)))
    defaults = network.graph.get("edge_default")  # as read from GraphML
    attributes = dict.fromkeys(chain.from_iterable(network.nodes.values()))
    ignore_node_attributes(request, (name for name in attributes if name not in naming))
    dicts = [edge[2] for edge in listed]
    defaults = defaults if isinstance(defaults, dict) else None
    return edges_with_dicts(pairs, dicts, lambda at: f"edge {listed[at][:2]!r}", request, defaults)


def from_networkx(network: Any, request: Request) -> Graph:
    labels, nodes = number_each(list(network), "nodes")
    return networkx_edges(network, nodes, request).graph(labels, network.is_directed(), "networkx")


def from_igraph(network: Any, request: Request) -> Graph:
    n, named = network.vcount(), "name" in network.vs.attributes()
    labels, nodes = (
        number_each(network.vs["name"], "vertices") if named else (counted_labels(n, 0), np.arange(n))
    )
    pairs = nodes[np.array(network.get_edgelist(), np.int32).reshape(-1, 2)]
    ignore_node_attributes(request, (name for name in network.vs.attributes() if name != "name"))
    edges = attributed_edges(
        pairs, network.es.attributes(), network.es.get_attribute_values, "edge {}".format, request
    )
    return edges.graph(labels, network.is_directed(), "igraph")


def ignore_node_attributes(request: Request, names: Iterable[Any]) -> None:
    """Nothing takes costs, weights or groups from these."""
    request.ignored += [f"the node attribute {name!r:.40}" for name in names]
