"""Small random problems, and their answers by trying every set, in exact arithmetic."""

from fractions import Fraction
from itertools import combinations

import numpy as np

import kcover
from kcover.algorithms.exact.instance import NO_NODES, Instance
from kcover.data.graph import Rows
from kcover.listed.weighted_rows import WeightedRows

SCALE = 2**200  # makes every value here a whole number
VALUES = {
    "equal": lambda rng, size: np.ones(size),
    "whole": lambda rng, size: rng.integers(1, 9, size).astype(float),
    "cents": lambda rng, size: rng.integers(50, 300, size) / 100,
    "real": lambda rng, size: 0.5 + rng.random(size),
    "tiny": lambda rng, size: (0.5 + rng.random(size)) * 1e-30,
    "huge": lambda rng, size: (0.5 + rng.random(size)) * 1e30,
    "nearly equal": lambda rng, size: 1e12 + rng.integers(0, 4, size),
    "1 or 1e11": lambda rng, size: rng.choice([1, 2, 3, 1e11, 1e11, 2e11], size),
    "far apart": lambda rng, size: rng.choice([1e-9, 1.0, 1e9], size) * rng.integers(1, 4, size),
}


class Problem:
    def __init__(self, seed, weights="equal", costs="equal", n=10, m=30, free=0):
        rng = np.random.default_rng(seed)
        self.n = n
        self.edges = [{v, (v + 1) % n} for v in range(n)]
        self.edges += [set(rng.choice(n, rng.integers(1, 4), replace=False).tolist()) for _ in range(m - n)]
        self.weights, self.costs = VALUES[weights](rng, m), VALUES[costs](rng, n)
        self.costs[:free] = 0
        self._exact = [int(Fraction(weight) * SCALE) for weight in self.weights]
        self._costs = [int(Fraction(cost) * SCALE) for cost in self.costs]
        self.total = Fraction(sum(self._exact), SCALE)

    def cover(self):
        return kcover.Cover(self.edges, self.weights)

    def instance(self):
        offsets = np.cumsum([0, *map(len, self.edges)])
        rows = Rows(offsets, np.concatenate([sorted(edge) for edge in self.edges]))
        sample = WeightedRows.of(self.n, rows, self.weights)
        return Instance.of(sample, self.costs, np.arange(self.n), NO_NODES)

    def sets(self, sizes=None):
        return [
            set(nodes) for size in sizes or range(self.n + 1) for nodes in combinations(range(self.n), size)
        ]

    def covered(self, nodes):
        met = (w for edge, w in zip(self.edges, self._exact, strict=True) if not edge.isdisjoint(nodes))
        return Fraction(sum(met), SCALE)

    def cost(self, nodes):
        return Fraction(sum(self._costs[node] for node in nodes), SCALE)

    def in_order_of_gain(self, nodes, first=0):
        def best_is_next(i):
            best = max(self.covered([*nodes[:i], node]) for node in nodes[i:])
            return self.covered(nodes[: i + 1]) >= best * (1 - 1e-9)

        return all(best_is_next(i) for i in range(first, len(nodes)))
