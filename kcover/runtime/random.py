"""Random numbers for kernels: SplitMix64, with a stream of its own for every draw.

A function here takes the generator's state and returns the next state first.
"""

import hashlib
import math
from typing import Any, NamedTuple

import numpy as np

from kcover.errors import InputError
from kcover.runtime.jit import inline, tight_kernel

U64: Any = np.uint64  # an unsigned index also spares Numba the test for a negative one
GOLDEN = U64(0x9E3779B97F4A7C15)


def stream_key(seed: int, purpose: str) -> np.uint64:
    return U64(int.from_bytes(hashlib.blake2b(f"{seed}/{purpose}".encode(), digest_size=8).digest()))


@inline
def mix(x: np.uint64) -> np.uint64:
    x = (x ^ (x >> U64(30))) * U64(0xBF58476D1CE4E5B9)
    x = (x ^ (x >> U64(27))) * U64(0x94D049BB133111EB)
    return x ^ (x >> U64(31))


@inline
def draw_state(key: np.uint64, number: int) -> np.uint64:
    """The state in which draw `number` of the stream `key` begins."""
    return mix(U64(key) + U64(number) * GOLDEN)


@inline
def uniform(state: np.uint64) -> tuple[np.uint64, float]:
    """In [0, 1)."""
    state += GOLDEN
    return state, float(np.int64(mix(state) >> U64(11))) * 2.0**-53


@inline
def below(state: np.uint64, size: int) -> tuple[np.uint64, int]:
    state, u = uniform(state)
    return state, int(u * size)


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


class Chooser(NamedTuple):
    """Walker's alias table: item i stays with chance `stay[i]`, else becomes `other[i]`."""

    size: int
    stay: np.ndarray  # empty for equal weights
    other: np.ndarray


def chooser(size: int, weights: np.ndarray | None = None) -> Chooser:
    if weights is None:
        return Chooser(size, np.zeros(0), np.zeros(0, np.int64))
    with np.errstate(over="ignore"):
        total = weights.sum()
    if not 0 < total < np.inf:
        raise InputError(f"the weights sum to {total:g}: the sum must be positive and finite")
    stay, other = weights / total * size, np.full(size, weights.argmax(), np.int64)
    _pair(stay, other, np.flatnonzero(stay < 1), np.flatnonzero(stay >= 1))
    return Chooser(size, stay, other)


@tight_kernel
def _pair(stay: np.ndarray, other: np.ndarray, light: np.ndarray, heavy: np.ndarray) -> None:
    lights, heavies = len(light), len(heavy)
    while lights and heavies:
        item, giver = light[lights - 1], heavy[heavies - 1]
        other[item] = giver
        stay[giver] -= 1 - stay[item]
        if stay[giver] < 1:
            light[lights - 1] = giver
            heavies -= 1
        else:
            lights -= 1


@inline
def choose(state: np.uint64, items: Chooser) -> tuple[np.uint64, int]:
    state, item = below(state, items.size)
    if len(items.stay):
        state, u = uniform(state)
        if u >= items.stay[item]:
            item = items.other[item]
    return state, item
