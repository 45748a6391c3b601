"""Under the LT model the weights into a node sum to at most 1. Files round them, and so may pass that."""

import numpy as np

from kcover.data.graph import Graph
from kcover.errors import InputError, warn

NOISE = 1e-5  # an excess this small is left as it is
UNREMARKED = 1e-3  # one this small is scaled away without a word
MOST_EXCESS = 0.05  # beyond this, scaling would change the question
DECIMALS = range(3, 10)  # weights with fewer were chosen, not rounded


def check_sums(graph: Graph, sums: np.ndarray, allowed: np.ndarray | float = NOISE) -> None:
    if (over := sums > 1 + allowed).any():
        node = int(np.where(over, sums, 0).argmax())
        raise InputError(
            f"the weights into node {graph.labels.of([node])[0]!r} sum to {sums[node]:.6g}, "
            "and the LT model allows at most 1"
        )


def unrounded(graph: Graph, weights: np.ndarray) -> np.ndarray:
    """`weights`, scaled to sum to 1 into each node where their rounding explains a larger sum."""
    degrees = graph.incoming.sizes()
    heads = np.repeat(np.arange(graph.n, dtype=np.int32), degrees)
    sums = np.bincount(heads, weights, graph.n)
    if not (over := sums > 1 + NOISE).any():
        return weights
    suspects, half_unit = over[heads], np.zeros(graph.n)
    for decimals in reversed(DECIMALS):
        longer = np.abs(weights[suspects] - weights[suspects].round(decimals)) > 1e-12
        half_unit[np.bincount(heads[suspects], longer, graph.n) == 0] = 0.5 * 10.0**-decimals
    check_sums(graph, sums, np.clip(degrees * half_unit, UNREMARKED, MOST_EXCESS))
    if sums.max() > 1 + UNREMARKED:
        warn(f"the rounded weights into some nodes sum to as much as {sums.max():.4g}, and are scaled to 1")
    return weights / np.where(over, sums, 1)[heads]
