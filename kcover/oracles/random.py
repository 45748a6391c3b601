"""Random numbers for kernels: SplitMix64, with a stream of its own for every draw.

A function here takes the generator's state and returns the next state first.
"""

import math

import numpy as np

from kcover.runtime.jit import inline
from kcover.runtime.random import GOLDEN, U64, below, draw_state, mix, stream_key, uniform

__all__ = ["GOLDEN", "U64", "below", "draw_state", "exponential", "mix", "stream_key", "uniform"]


def _ziggurat(tail: float = 7.69711747013105) -> np.ndarray:
    """Right edges of 256 layers of equal area under exp(-x), from the bottom (Marsaglia and Tsang)."""
    area = (tail + 1) * math.exp(-tail)
    edges = [tail + 1, tail]
    for _ in range(254):
        edges.append(-math.log(math.exp(-edges[-1]) + area / edges[-1]))
    return np.array([*edges, 0.0])


EDGES = _ziggurat()
HEIGHTS = np.exp(-EDGES)


@inline
def exponential(state: np.uint64) -> tuple[np.uint64, float]:
    """Mean 1. Scaled and rounded down it is a geometric skip, at the cost of no logarithm."""
    shift = 0.0
    while True:
        state += GOLDEN
        bits = mix(state)
        layer = bits & U64(255)
        x = float(np.int64(bits >> U64(11))) * 2.0**-53 * EDGES[layer]
        if x < EDGES[layer + U64(1)]:
            return state, shift + x
        if layer == 0:
            shift += EDGES[1]  # the tail is the same curve again
            continue
        state, u = uniform(state)
        if HEIGHTS[layer] + u * (HEIGHTS[layer + U64(1)] - HEIGHTS[layer]) < math.exp(-x):
            return state, shift + x
