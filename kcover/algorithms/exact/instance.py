"""What is left of a covering problem once some nodes are taken and others are ruled out."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from kcover.data.graph import Rows
from kcover.listed.weighted_rows import WeightedRows

NO_NODES = np.zeros(0, np.int32)


@dataclass(frozen=True, eq=False)
class Instance:
    """Rows of positive weight over nodes 0..n-1. A set of these nodes has a cost, and misses some weight."""

    rows: WeightedRows
    costs: np.ndarray
    names: np.ndarray  # each node's number in the whole problem
    taken: np.ndarray = field(default_factory=lambda: NO_NODES)  # names of the nodes that are already in,
    paid: float = 0.0  # and their cost
    lost: float = 0.0  # the weight of the rows that no node is left to cover

    @classmethod
    def of(cls, rows: WeightedRows, costs: np.ndarray, nodes: np.ndarray, given: np.ndarray) -> "Instance":
        """The choice among `nodes`. The rows that meet `given` are covered already, and for nothing."""
        whole = cls(rows, costs, np.arange(rows.n, dtype=np.int32))
        return whole.on(nodes, covered=rows.hits(given) > 0)

    @property
    def n(self) -> int:
        return len(self.names)

    @property
    def entries(self) -> int:
        return len(self.rows.rows.nodes)

    @cached_property
    def equal_costs(self) -> bool:
        return bool((self.costs == self.costs[:1]).all())

    @property
    def columns(self) -> Rows:
        return self.rows.columns

    def on(self, nodes: np.ndarray, take: np.ndarray = NO_NODES, covered: Any = False) -> "Instance":
        """With only `nodes` left to choose, after `take`. `covered` marks rows to leave out.

        The rows that hold just one node become a single row for that node.
        """
        rows = self.rows
        gone = (rows.hits(take) > 0) | (rows.weights == 0) | covered
        return Instance(
            rows.among(nodes, gone).whole(),
            self.costs[nodes],
            self.names[nodes],
            np.append(self.taken, self.names[take]),
            self.paid + float(self.costs[take].sum()),
            self.lost + float(rows.weights[~gone & (rows.hits(nodes) == 0)].sum()),
        )

    def cost(self, nodes: np.ndarray) -> float:
        return self.paid + float(self.costs[nodes].sum())

    def missed(self, nodes: np.ndarray) -> float:
        return self.lost + float(self.rows.weights[self.rows.hits(nodes) == 0].sum())

    def named(self, nodes: np.ndarray) -> np.ndarray:
        """These nodes and the taken ones, as the whole problem knows them."""
        return np.append(self.taken, self.names[nodes])

    def among(self, names: np.ndarray) -> np.ndarray:
        """The nodes that have these names, if they are left."""
        return np.flatnonzero(np.isin(self.names, names, kind="table"))
