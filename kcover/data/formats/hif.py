"""The Hypergraph Interchange Format: JSON that lists incidences, and optionally nodes and edges."""

import json
import sys
from dataclasses import replace
from itertools import chain
from typing import Any

import numpy as np

from kcover.data.graph import Hypergraph, Labels, frozen
from kcover.data.label_doubts import MISSING, check_labels
from kcover.data.matrices import agreed_weights
from kcover.data.networks import ignore_node_attributes
from kcover.data.node_numbering import number_names
from kcover.data.store.build import hypergraph_from_pairs
from kcover.data.text.numbers import to_numbers
from kcover.data.text.source import Source


def read_hif(source: Source) -> Hypergraph:
    """Edge weights weigh the hyperedges and node weights are costs; those not given are 1."""
    try:
        document = json.loads(source.read(), parse_float=_number)
    except json.JSONDecodeError as error:
        raise source.error(f"not valid JSON: {error.msg}", error.lineno) from None
    except (ValueError, RecursionError):
        raise source.error("the JSON is nested too deeply, or has an enormous number") from None
    if not isinstance(document, dict) or "incidences" not in document:
        if isinstance(document, dict) and {"links", "elements"} & document.keys():
            raise source.error("node-link and Cytoscape JSON are not read: save the graph as GraphML")
        raise source.error('JSON is read as HIF, which needs a list of "incidences"')
    listed_nodes = _ids(source, document, "nodes", "node")
    members = _ids(source, document, "incidences", "node")
    listed_edges = _ids(source, document, "edges", "edge")
    owners = _ids(source, document, "incidences", "edge")
    labels, nodes = number_names([str(name) for name in listed_nodes + members])
    if len(labels) < len({*listed_nodes, *members}):
        raise source.error('two nodes differ only in how a number is written, like 1 and "1"')
    check_labels(labels, source.request, quoted=MISSING, mixed=True)
    index: dict[int | str, int] = {}
    edges = np.array([index.setdefault(name, len(index)) for name in listed_edges + owners], np.int64)
    costs = _weights(source, document, "nodes", nodes, len(labels))
    if costs is not None:
        source.request.notes.append("node weights taken as costs")
    described = dict.fromkeys(chain(*map(_attributes, document.get("nodes", []))))
    ignore_node_attributes(source.request, (name for name in described if name != "weight"))
    if document.get("network-type") == "directed":
        source.request.notes.append("directions within hyperedges ignored")
    weights = _edge_weights(source, document, edges, len(index))
    if any(record.get("weight", 1) != 1 for record in document["incidences"]):
        source.request.ignored.append("the incidences' weights")
    pairs = edges[len(listed_edges) :], nodes[len(listed_nodes) :]
    data = hypergraph_from_pairs(labels, *pairs, len(index))
    return replace(data, weights=weights, costs=costs, format="hif", names=Labels(list(index)))


def _edge_weights(
    source: Source, document: dict[str, Any], numbers: np.ndarray, count: int
) -> np.ndarray | None:
    """From the attribute that was named, which every edge must have, or else from `weight`."""
    records, request = document.get("edges", []), source.request
    attributes = list(map(_attributes, records))
    names = list(dict.fromkeys(chain(["weight"], *attributes)))
    chosen = names[request.find_weights(names) or 0]
    for name in names[1:]:
        if name != chosen:
            values = to_numbers([each[name] for each in attributes if name in each])
            request.ignore_values(
                f"the edge attribute {name[:40]!r}", name, values[~np.isnan(values)].tolist()
            )
    if chosen == "weight":
        weights = _weights(source, document, "edges", numbers, count)
        request.weights_name = chosen
        return np.ones(count) if weights is None and request.weights else weights
    values = to_numbers([each.get(chosen) for each in attributes] + [None] * len(document["incidences"]))
    edges = [record["edge"] for record in records + document["incidences"]]
    return agreed_weights(values, numbers, count, request, lambda at: f"edge {edges[at]!r}")


def _attributes(record: dict[str, Any]) -> dict[str, Any]:
    """Those under `attrs`, and any beside it."""
    beside = {name: value for name, value in record.items() if name not in ("node", "edge", "attrs")}
    return (record["attrs"] if isinstance(record.get("attrs"), dict) else {}) | beside


def _number(text: str) -> int | float:
    """`1.0` may be an id."""
    value = float(text)
    return int(value) if value.is_integer() and abs(value) < 2**53 else value


def _ids(source: Source, document: dict[str, Any], part: str, key: str) -> list[int | str]:
    records = document.get(part, [])
    if not isinstance(records, list):
        raise source.error(f'"{part}" must be a list')
    for place, record in enumerate(records, 1):
        if not isinstance(record, dict) or type(record.get(key)) not in (int, str):
            raise source.error(f'item {place} of "{part}" needs "{key}", a string or an integer')
    return [record[key] for record in records]


def _weights(
    source: Source, document: dict[str, Any], part: str, numbers: np.ndarray, count: int
) -> np.ndarray | None:
    """None if all are 1."""
    weights = np.ones(count)
    for record, number in zip(document.get(part, []), numbers, strict=False):
        if (weight := _attributes(record).get("weight")) is None:
            continue
        if type(weight) not in (int, float) or not 0 <= weight < sys.float_info.max:
            key = part.removesuffix("s")
            raise source.error(
                f"{key} {record[key]!r} has weight {weight!r:.40}: expected a number, 0 or more"
            )
        weights[number] = weight
    return None if (weights == 1).all() else frozen(weights, np.float64)
