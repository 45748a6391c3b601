"""Random numbers for kernels: SplitMix64, with a stream of its own for every draw.

A function here takes the generator's state and returns the next state first.
"""

import hashlib
from typing import Any

import numpy as np

from kcover.runtime.jit import inline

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
