"""Nodes in classes of about equal degree, and the chance of an edge between each two classes."""

from dataclasses import dataclass

import numpy as np

from kcover.data.generators.profiles import Profile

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
