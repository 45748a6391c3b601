"""The Hypergraph Interchange Format: JSON that lists incidences, and optionally nodes and edges."""

import json
from dataclasses import replace
from itertools import chain
from typing import Any

import numpy as np

from kcover.data.edges import ignore_node_attributes
from kcover.data.graph import Hypergraph, Labels, frozen
from kcover.data.label_doubts import MISSING, check_labels
from kcover.data.numbering import number_names
from kcover.data.request import first_true
from kcover.data.store.build import hypergraph_from_pairs
from kcover.data.text.cells import to_numbers
from kcover.data.text.source import Source


def read_hif(source: Source) -> Hypergraph:
    """Edge weights weigh the hyperedges and node weights are costs; those not given are 1."""
    request = source.request
    try:
        document = json.loads(source.read(), parse_float=_number)
    except (ValueError, RecursionError) as error:
        fault, line = getattr(error, "msg", error), getattr(error, "lineno", None)
        raise source.error(f"not valid JSON: {fault}", line) from None
    if not isinstance(document, dict) or "incidences" not in document:
        raise source.error('JSON is read as HIF, which needs "incidences": save a graph as GraphML')
    members, node_attributes = _described(source, document, "node")
    owners, edge_attributes = _described(source, document, "edge")
    labels, nodes = number_names(list(map(str, node_attributes)))
    if len(labels) < len(nodes):
        raise source.error('two nodes differ only in how a number is written, like 1 and "1"')
    check_labels(labels, request, MISSING, mixed=True)
    costs = _weights(source, "node", node_attributes, "weight", 1)[np.argsort(nodes)]
    if costed := (costs != 1).any():
        request.notes.append("node weights taken as costs")
    ignore_node_attributes(request, node_attributes.values(), "weight")
    names = list(dict.fromkeys(chain(["weight"], *edge_attributes.values())))
    chosen = names[request.find_weights(names) or 0]
    for name in names[1:]:
        if name != chosen:
            values = to_numbers([each.get(name) for each in edge_attributes.values()])
            request.ignore_values(f"the edge attribute {name[:40]!r}", name, list(values[~np.isnan(values)]))
    weights = _weights(source, "edge", edge_attributes, chosen, 1 if chosen == "weight" else None)
    request.weights_name = request.weights_name or chosen
    if document.get("network-type") == "directed":
        request.notes.append("directions within hyperedges ignored")
    if any(record.get("weight", 1) != 1 for record in document["incidences"]):
        request.ignored.append("the incidences' weights")
    return replace(
        hypergraph_from_pairs(labels, owners, nodes[members], len(weights)),
        weights=frozen(weights, np.float64) if request.weights or (weights != 1).any() else None,
        costs=frozen(costs, np.float64) if costed else None,
        names=Labels(list(edge_attributes)),
    )


def _number(text: str) -> int | float:
    """`1.0` may be an id."""
    value = float(text)
    return int(value) if value.is_integer() and abs(value) < 2**53 else value


def _described(source: Source, document: dict[str, Any], key: str) -> tuple[np.ndarray, dict[Any, Any]]:
    """For "node" or "edge": the place of each incidence's among all ids, and the attributes by id."""
    attributes: dict[Any, Any] = {}
    for part in (f"{key}s", "incidences"):
        if not isinstance(records := document.get(part, []), list):
            raise source.error(f'"{part}" must be a list')
        for place, record in enumerate(records, 1):
            if not isinstance(record, dict) or type(record.get(key)) not in (int, str):
                raise source.error(f'item {place} of "{part}" needs "{key}", a string or an integer')
            found = attributes.setdefault(record[key], {})
            if part != "incidences":
                found |= record["attrs"] if isinstance(record.get("attrs"), dict) else {}
                found |= {name: record[name] for name in record if name not in ("node", "edge", "attrs")}
    places = {name: place for place, name in enumerate(attributes)}
    return np.array([places[record[key]] for record in document["incidences"]], int), attributes


def _weights(source: Source, key: str, attributes: dict[Any, Any], name: str, default: Any) -> np.ndarray:
    given = [default if each.get(name) is None else each[name] for each in attributes.values()]
    weights = to_numbers(given)
    if (at := first_true(~((weights >= 0) & (weights < np.inf)))) is not None:
        found = f"{key} {list(attributes)[at]!r} has {name} {given[at]!r:.40}"
        raise source.error(f"{found}: expected a number, 0 or more")
    return weights
