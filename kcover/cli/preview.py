"""The first few edges or hyperedges as they were understood, so that a misreading shows."""

from typing import Any

import numpy as np

from kcover import console, rounding

SHOWN = 5
WIDEST = 10  # nodes of one hyperedge, in the text


def values(data: Any) -> dict[str, Any]:
    if not hasattr(data, "hyperedges"):
        return {"first_edges": _edges(data)}
    rows = [data.labels.of(data.hyperedges[i]) for i in range(min(SHOWN, len(data.hyperedges)))]
    weights = None if data.weights is None else data.weights[:SHOWN].tolist()
    names = None if data.names is None else data.names.of(range(len(rows)))
    return {"first_hyperedges": rows, "first_weights": weights, "first_names": names}


def lines(data: Any) -> list[str]:
    found, shown = values(data), []
    for tail, head, *chance in found.get("first_edges", ()):
        edge = f"{console.label(tail)} {'->' if data.directed else '--'} {console.label(head)}"
        shown.append(f"{edge}, probability {rounding.nearest(chance[0], 6)}" if chance else edge)
    for i, nodes in enumerate(found.get("first_hyperedges", ())):
        rest = f", and {len(nodes) - WIDEST:,} more" if len(nodes) > WIDEST else ""
        weight = "" if data.weights is None else f", weight {rounding.nearest(data.weights[i], 6)}"
        name = "" if data.names is None else f"{console.label(data.names[i])}: "
        shown.append(f"{name}{{{', '.join(map(console.label, nodes[:WIDEST]))}{rest}}}{weight}")
    return [console.field("" if i else "First", line) for i, line in enumerate(shown)]


def _edges(graph: Any) -> list[list[Any]]:
    """In the order of the nodes, as the input's order is not kept. An undirected edge comes once."""
    heads = graph.outgoing.nodes[: 2 * SHOWN].tolist()
    tails = (np.searchsorted(graph.outgoing.offsets, range(len(heads)), side="right") - 1).tolist()
    edges = []
    for tail, head in zip(tails, heads, strict=True):
        if graph.directed or tail < head:
            arc = graph.incoming.offsets[head] + np.searchsorted(graph.incoming[head], tail)
            chance = [] if graph.probabilities is None else [float(graph.probabilities[arc])]
            edges.append(graph.labels.of([tail, head]) + chance)
    return edges[:SHOWN]
