"""Stand-ins for real networks: fitted degrees, communities, and returned arcs. See docs/stand-ins.md.

Each edge is chosen by its end of lower degree, so that none comes twice and the counts are exact.
"""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from kcover.data.generators.choices import Circle, choose, make_view, orient
from kcover.data.generators.profiles import PROFILES, Profile
from kcover.data.store.build import check_declared
from kcover.errors import InputError, unknown
from kcover.runtime.random import stream_key

PIECE_EDGES = 1 << 22  # each node has its own random stream, so the graphs do not depend on this


CLASS_RATIO = 1.25  # between the largest and the least degree in a class
_GRID = 4000


@dataclass(frozen=True)
class Classes:
    """Nodes go by rank, from the largest degree down. A class is a run of ranks, and rank 0 is one alone."""

    degrees: np.ndarray  # wanted, for each rank
    starts: np.ndarray  # each class's first rank, and then n
    means: np.ndarray  # each class's mean degree
    rooms: np.ndarray  # [i, j]: how many nodes of class j a node of class i may choose from
    chances: np.ndarray  # [i, j]: that it chooses a given one of them

    @staticmethod
    def fitted(profile: Profile, n: int, edges: int) -> "Classes":
        cuts = np.unique(np.append(np.geomspace(1, n, _GRID), np.linspace(0, n, _GRID)).round()).astype(int)
        runs = np.diff(cuts)
        most = max(profile.ceiling * (n - 1) / 3, 4 * edges / n)  # a small graph has no room for the hubs
        degrees = _scaled(profile.degrees((cuts[:-1] + runs / 2) / n), runs, 2 * edges, most)
        kinds = np.floor(np.log(degrees) / np.log(CLASS_RATIO))
        firsts = np.flatnonzero((np.diff(kinds, prepend=0) != 0) | (cuts[:-1] <= len(profile.largest)))
        starts = np.append(cuts[firsts], n)
        sizes = np.diff(starts)
        means = np.add.reduceat(degrees * runs, firsts) / sizes
        # Of its own class a node has the half that lies behind it, so that no two nodes choose each other.
        rooms = np.tril(np.tile(sizes, (len(sizes), 1)), -1) + np.diag((sizes - 1) // 2)
        chances = _chances(means, sizes, profile.ceiling)
        return Classes(np.repeat(degrees.astype(np.float32), runs), starts, means, rooms, chances)


def _scaled(shape: np.ndarray, runs: np.ndarray, total: int, most: float) -> np.ndarray:
    """Whole degrees from 1 to `most`, in proportion to `shape`, whose sum is about `total`."""
    low, high = 1e-9, 1e9
    for _ in range(60):
        middle = (low * high) ** 0.5
        degrees = (shape * middle).round().clip(1, most)
        low, high = (middle, high) if degrees @ runs < total else (low, middle)
    return degrees


def _chances(degrees: np.ndarray, sizes: np.ndarray, ceiling: float) -> np.ndarray:
    """Odds that are a product of two weights, which are corrected until each class has its degree."""
    others = sizes - np.eye(len(sizes))
    weights = degrees / np.sqrt(degrees @ sizes)
    for _ in range(300):
        odds = np.outer(weights, weights)
        chances = ceiling * odds / (1 + odds)
        weights = np.minimum(weights * np.sqrt(degrees / (chances * others).sum(axis=1)), 1e6)
    return chances


class StandIn:
    """How many edges each rank chooses and how many of them go both ways. Any piece can be made alone."""

    def __init__(self, n: int, lines: int, seed: int, like: str) -> None:
        if like not in PROFILES:
            raise unknown("graph to stand in for", like, PROFILES)
        check_declared(n)
        profile = PROFILES[like]
        edges = lines - round(lines * profile.returned / 2)
        if n < 8 or not n - 1 <= edges <= n * (n - 1) // 8:
            raise InputError(
                f"cannot generate {lines:,} edges on {n:,} nodes like {like}: it takes 8 nodes or more, and "
                "a mean undirected degree from 2 to a quarter of the nodes"
            )
        if seed < 0:
            raise InputError("a generator needs a seed from 0")
        self.n, self.edges, self._keys = n, lines, (stream_key(seed, "ends"), stream_key(seed, "ways"))
        random, classes = np.random.default_rng(seed), Classes.fitted(profile, n, edges)
        phases = random.random(len(classes.means))
        self.circle = Circle(
            classes.starts, phases, classes.rooms, classes.chances, profile.near, profile.ceiling
        )
        self.counts = _counts(classes, edges, random)
        self.returned = random.binomial(self.counts, (lines - edges) / edges).astype(np.int32)
        _settle(self.returned, 0, self.counts, lines - edges)
        # Its status, then its node. A one-way arc leaves the end whose tag is less, most often the larger.
        status = random.standard_exponential(n, np.float32) / classes.degrees
        self.tags = status.view(np.int32).astype(np.int64) << 32 | random.permutation(n)
        cuts = np.searchsorted(np.cumsum(self.counts, dtype=np.int64), range(PIECE_EDGES, edges, PIECE_EDGES))
        self.pieces = list(pairwise(sorted({0, *cuts.tolist(), n})))

    def chosen(self, piece: tuple[int, int]) -> np.ndarray:
        """The ranks that each of a range of ranks chooses, one after another."""
        counts = self.counts[slice(*piece)]
        ends = np.empty(counts.sum(dtype=np.int64), np.int64)
        choose(self._keys[0], piece[0], counts, self.circle, make_view(self.circle), ends)
        return ends

    def lines(self, piece: tuple[int, int]) -> np.ndarray:
        """The arcs that a range of ranks makes, as `tail << 32 | head`."""
        return self._arcs(piece, self.returned[slice(*piece)])

    def distinct(self, piece: tuple[int, int]) -> np.ndarray:
        """The same, with a single arc for an edge that goes both ways."""
        return self._arcs(piece, np.zeros(piece[1] - piece[0], np.int32))

    def _arcs(self, piece: tuple[int, int], returned: np.ndarray) -> np.ndarray:
        ends, counts = self.tags[self.chosen(piece)], self.counts[slice(*piece)]
        arcs = np.empty(len(ends) + returned.sum(dtype=np.int64), np.int64)
        orient(self._keys[1], self.tags[slice(*piece)], counts, returned, ends, arcs)
        return arcs


def _counts(classes: Classes, edges: int, random: np.random.Generator) -> np.ndarray:
    """The edges that each rank chooses: its degree, less those that it can expect from others."""
    counts = np.empty(classes.starts[-1], np.int32)
    shares = (classes.rooms * classes.chances).sum(axis=1) / classes.means
    for (start, stop), share in zip(pairwise(classes.starts), shares, strict=True):
        wanted = classes.degrees[start:stop] * share + random.random(stop - start)
        counts[start:stop] = random.permutation(wanted)  # a node's place on the circle says nothing of it
    rooms = np.repeat(classes.rooms.sum(axis=1).astype(np.int32), np.diff(classes.starts))
    np.minimum(np.maximum(counts, 1), rooms, out=counts)
    _settle(counts, 1, rooms, edges)
    return counts


def _settle(counts: np.ndarray, least: int, most: np.ndarray, total: int) -> None:
    """Add or take one, at evenly spaced ranks, until the counts have this total."""
    while missing := total - int(counts.sum(dtype=np.int64)):
        able = np.flatnonzero(counts < most if missing > 0 else counts > least)
        size = min(abs(missing), len(able))
        counts[able[np.arange(size) * len(able) // size]] += np.sign(missing)
