"""A user's own problem, as a small class."""

from abc import abstractmethod
from collections.abc import Hashable, Iterable

import numpy as np

from kcover.data.graph import Graph, Labels
from kcover.errors import InputError
from kcover.oracles.base import EFFORT, Block, Oracle, Stop, cut


class CustomOracle(Oracle):
    """Subclass this, pass the nodes to `__init__`, and write `sample`.

    `total` scales coverage to a count of `unit`, for reports alone.
    """

    name = "custom"
    parallel = False  # `sample` holds the GIL
    draw_work = 2000

    def __init__(
        self, nodes: Graph | Iterable[Hashable], total: float | None = None, unit: str = "draws"
    ) -> None:
        """Given a graph, its nodes are the oracle's, and it is kept as `graph` for solvers that need one."""
        if isinstance(nodes, Graph):
            self.graph = nodes
        labels = nodes.labels if isinstance(nodes, Graph) else Labels(list(dict.fromkeys(nodes)))
        self._ids = {label: node for node, label in enumerate(labels)}
        if not self._ids:
            raise InputError("the oracle has no nodes")
        self.labels, self.total, self.unit = labels, total, unit

    @abstractmethod
    def sample(self, rng: np.random.Generator) -> Iterable[Hashable]:
        """One hyperedge. Take all randomness from `rng`, and carry nothing from one call to the next."""

    def draw(self, key: np.uint64, start: int, count: int, stop: Stop) -> Block:
        bits = np.random.Philox(key=int(key))
        rng, state = np.random.Generator(bits), bits.state
        offsets: list[int] = [0]
        nodes: list[int] = []
        for number in range(start, start + count):
            state["state"]["counter"][-1] = number
            bits.state = state
            for label in dict.fromkeys(self.sample(rng)):
                if label not in self._ids:
                    raise InputError(f"sample() gave {label!r}, which is not one of the oracle's nodes")
                nodes.append(self._ids[label])
            offsets.append(len(nodes))
            if len(nodes) >= EFFORT:
                break
        return cut(np.array(offsets), np.array(nodes, np.int32), stop)
