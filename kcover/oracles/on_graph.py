"""What the oracles on graphs share."""

from functools import cached_property
from typing import Any

import numpy as np

from kcover.data.graph import Graph
from kcover.data.reading import OWN_WEIGHTS, Options, read
from kcover.errors import InputError
from kcover.oracles.base import Oracle
from kcover.runtime.random import chooser


class GraphOracle(Oracle):
    def __init__(self, graph: Any, reading: Options | None = None, weights: str | int | None = False) -> None:
        """`weights` is that of `read`: by default the problem needs none."""
        options: Options = {"kind": "graph", **(reading or {})}
        data = read(graph, weights=weights, **options)
        if not isinstance(data, Graph):
            raise InputError(f"the problem {self.name!r} needs a graph; a hypergraph is for 'cover'")
        if data.probability_doubt and weights in (None, OWN_WEIGHTS):
            raise InputError(data.probability_doubt)
        self.graph, self.labels = data, data.labels

    def priority(self) -> np.ndarray:
        return self._degrees

    @cached_property
    def _degrees(self) -> np.ndarray:
        return self.graph.outgoing.sizes().astype(np.int32)


class RootedOracle(GraphOracle):
    """A hyperedge grows backwards from a root, which is drawn by node weight."""

    total: float

    def __init__(
        self, graph: Any, node_weights: Any, reading: Options | None = None, weights: str | int | None = False
    ) -> None:
        super().__init__(graph, reading, weights)
        self.rooted = node_weights is None
        self.node_weights = None
        self.total, self.unit = self.n, "nodes"
        if node_weights is not None:
            from kcover.data.node_values import read_node_values

            encoding = reading.get("encoding") if reading else None
            self.node_weights = read_node_values(node_weights, self.labels, "weight", encoding=encoding)
            self.total, self.unit = float(self.node_weights.sum()), "node weight"
        self.roots = chooser(self.n, self.node_weights)
