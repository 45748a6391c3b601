"""The Hypergraph Interchange Format: JSON that lists incidences, and optionally nodes and edges."""

import json
import sys
from typing import Any

import numpy as np

from kcover.data.graph import Hypergraph
from kcover.data.label_doubts import doubts_about
from kcover.data.node_numbering import number_names
from kcover.data.store.array_space import ArraySpace
from kcover.data.store.collectors import hypergraph_from_pairs
from kcover.data.text.source import Source


def read_hif(source: Source, space: ArraySpace) -> Hypergraph:
    """Edge weights weigh the hyperedges and node weights are costs; those not given are 1."""
    try:
        document = json.loads(source.read(), parse_float=_number)
    except json.JSONDecodeError as error:
        raise source.error(f"not valid JSON: {error.msg}", error.lineno) from None
    except (ValueError, RecursionError):
        raise source.error("the JSON is nested too deeply, or has an enormous number") from None
    if (
        isinstance(document, dict)
        and "incidences" not in document
        and {"links", "elements"} & document.keys()
    ):
        raise source.error("node-link and Cytoscape JSON are not read: save the graph as GraphML")
    if not isinstance(document, dict) or "incidences" not in document:
        raise source.error('JSON is read as HIF, which needs a list of "incidences"')
    listed_nodes, members = (
        _ids(source, document, "nodes", "node"),
        _ids(source, document, "incidences", "node"),
    )
    listed_edges, owners = (
        _ids(source, document, "edges", "edge"),
        _ids(source, document, "incidences", "edge"),
    )
    labels, nodes = number_names([str(name) for name in listed_nodes + members])
    if len(labels) < len({*listed_nodes, *members}):
        raise source.error('two nodes differ only in how a number is written, like 1 and "1"')
    quoted = [f'"{name}"' for name in dict.fromkeys(listed_nodes + members) if isinstance(name, str)]
    source.warnings.extend(doubts_about(labels, quoted))
    index: dict[int | str, int] = {}
    edges = np.array([index.setdefault(name, len(index)) for name in listed_edges + owners], np.int64)
    costs = _weights(source, document, "nodes", nodes, len(labels))
    if costs is not None:
        source.notes.append("node weights taken as costs")
    if document.get("network-type") == "directed":
        source.notes.append("directions within hyperedges ignored")
    weights = _weights(source, document, "edges", edges, len(index))
    pairs = edges[len(listed_edges) :], nodes[len(listed_nodes) :]
    return hypergraph_from_pairs(labels, *pairs, len(index), weights=weights, costs=costs, format="hif")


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
        attributes = record.get("attrs")
        weight = record.get("weight", attributes.get("weight") if isinstance(attributes, dict) else None)
        if weight is None:
            continue
        if type(weight) not in (int, float) or not 0 <= weight < sys.float_info.max:
            key = part.removesuffix("s")
            raise source.error(
                f"{key} {record[key]!r} has weight {weight!r:.40}: expected a number, 0 or more"
            )
        weights[number] = weight
    return None if (weights == 1).all() else weights
