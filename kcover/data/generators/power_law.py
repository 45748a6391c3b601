"""Graphs with heavy-tailed degrees, and no other structure.

As in the Chung-Lu model, the node of rank r has a weight that falls as a power of r. Each node is given a
number of edges, at least one, and draws their other ends by weight, without repeats. In an undirected graph
it draws only from lower ranks, so that no edge comes twice.
"""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np

from kcover.errors import InputError
from kcover.runtime.jit import tight_kernel

PIECE_EDGES = 1 << 20  # each piece has its own random stream, so changing this changes the graphs


@dataclass(frozen=True)
class _Law:
    """Weights whose sum over the ranks below r is `(r + offset) ** power`, less its value at 0."""

    n: int
    power: float
    offset: float

    def share_below(self, ranks: Any) -> Any:
        least = self.offset**self.power
        return ((ranks + self.offset) ** self.power - least) / ((self.n + self.offset) ** self.power - least)


def _fit(n: int, power: float, largest: Callable[[_Law], float], asked: float | None, usual: float) -> _Law:
    """The law under which the largest degree is as asked. A larger offset flattens the top."""
    low, high = 1e-3, 100.0 * n
    most, least = (largest(_Law(n, power, offset)) for offset in (low, high))
    if asked is not None and not 0.9 * least <= asked <= min(1.1 * most, n - 1):
        span = f"{least:.0f} to {min(most, n - 1):.0f}"
        raise InputError(f"a largest degree of {asked} is out of reach: this size and exponent allow {span}")
    for _ in range(24):
        middle = (low * high) ** 0.5
        low, high = (middle, high) if largest(_Law(n, power, middle)) > (asked or usual) else (low, middle)
    return _Law(n, power, high)


class PowerLaw:
    """Each node's rank and number of edges, from which any piece of the list can be made alone."""

    def __init__(
        self,
        n: int,
        m: int,
        directed: bool,
        seed: int,
        *,
        exponent: float = 2.3,
        max_degree: int | None = None,
        max_in_degree: int | None = None,
    ) -> None:
        fewest, most = (n, n * (n - 1)) if directed else (n - 1, n * (n - 1) // 2)
        if n < 2 or not fewest <= m <= most:
            raise InputError(f"cannot generate {m:,} edges on {n:,} nodes: give {fewest:,} to {most:,}")
        if not exponent > 2 or (max_in_degree is not None and not directed):
            raise InputError("a generator needs an exponent above 2, and max_in_degree only if directed")
        self.n, self.edges, self.directed, self.seed, self._spare = n, m, directed, seed, m - fewest
        power = 1 - 1 / (exponent - 1)
        mean = m / n * (1 if directed else 2)
        usual = max(2 * mean, min(n / 5, mean * n**0.5 / 2))
        if directed:
            own = _fit(n, power, lambda law: 1 + self._spare * law.share_below(1), max_degree, usual)
            self.law = _fit(
                n, power, lambda law: self._top_draws(own, law), max_in_degree, max_degree or usual
            )
        else:
            own = self.law = _fit(n, power, lambda law: self._top_draws(law, law), max_degree, usual)
        self.node_of = np.random.default_rng([seed, 0]).permutation(n).astype(np.int32)
        self.rank_of = np.empty(n, np.int32)
        self.rank_of[self.node_of] = np.arange(n, dtype=np.int32)
        self.counts = self._counts(own, m)[self.rank_of]
        cuts = np.searchsorted(np.cumsum(self.counts, dtype=np.int64), np.arange(PIECE_EDGES, m, PIECE_EDGES))
        self.pieces = list(pairwise(sorted({0, *cuts.tolist(), n})))

    def lines(self, piece: tuple[int, int]) -> np.ndarray:
        """The arcs out of a range of nodes, as sorted `tail << 32 | head`."""
        start, stop = piece
        counts, ranks = self.counts[start:stop], self.rank_of[start:stop]
        chances = np.random.default_rng([self.seed, 1, start]).random(int(counts.sum(dtype=np.int64)))
        pairs = np.empty(len(chances), np.int64)
        power, offset = self.law.power, self.law.offset
        _draw(start, counts, ranks, chances, self.node_of, power, offset, self.directed, pairs)
        pairs.sort()
        return pairs

    def _spare_below(self, own: _Law, ranks: np.ndarray) -> np.ndarray:
        """How many edges, beyond each node's first, the ranks below these draw."""
        return self._spare * own.share_below(ranks) ** (1 if self.directed else 2)

    def _top_draws(self, own: _Law, law: _Law) -> float:
        """How many nodes are expected to draw rank 0. None can draw it twice."""
        ranks = np.unique(np.geomspace(1, self.n, 400).round())
        sizes = np.diff(ranks)
        counts = 1 + np.diff(self._spare_below(own, ranks)) / sizes
        reach = 1 if self.directed else law.share_below((ranks[:-1] + ranks[1:] - 1) / 2)
        return float(sizes @ np.minimum(1, counts * law.share_below(1) / reach))

    def _counts(self, own: _Law, m: int) -> np.ndarray:
        """The edges that each rank draws: m in all, and no more than there are nodes to draw."""
        n = self.n
        room = np.full(n, n - 1, np.int32) if self.directed else np.arange(n, dtype=np.int32)
        counts = np.empty(n, np.int32)
        for start, stop in pairwise([*range(0, n, PIECE_EDGES), n]):
            spare = np.diff(self._spare_below(own, np.arange(start, stop + 1)).round())
            counts[start:stop] = np.minimum(1 + np.maximum(spare, 0), room[start:stop])
        while missing := m - int(counts.sum(dtype=np.int64)):
            able = np.flatnonzero(counts < room if missing > 0 else counts > 1)
            counts[able[-abs(missing) :]] += np.sign(missing)
        return counts


@tight_kernel
def _draw(
    first: int,
    counts: np.ndarray,
    ranks: np.ndarray,
    chances: np.ndarray,
    node_of: np.ndarray,
    power: float,
    offset: float,
    directed: bool,
    pairs: np.ndarray,
) -> None:
    """A node with d edges draws one rank from each d-th of the weight. A repeat moves on to the next rank."""
    least, at = offset**power, 0
    for row in range(len(counts)):
        count, own = np.int64(counts[row]), np.int64(ranks[row])
        choices = len(node_of) - 1 if directed else own
        step = ((choices + offset) ** power - least) / max(count, 1)
        rank: Any = -1
        for j in range(count):
            drawn = np.int64((least + (j + chances[at]) * step) ** (1 / power) - offset)
            rank = min(max(drawn, rank + 1), choices - (count - j))
            pairs[at] = (first + row) << 32 | (rank + (rank >= own))
            at += 1
    for at in range(len(pairs)):  # apart, so that these cache misses overlap
        pairs[at] = pairs[at] >> 32 << 32 | node_of[np.uint64(pairs[at] & 0xFFFFFFFF)]
