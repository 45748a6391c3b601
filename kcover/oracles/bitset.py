"""Sets of nodes as uint64 words."""

import numpy as np

from kcover.runtime.jit import inline
from kcover.runtime.random import U64


def empty(n: int) -> np.ndarray:
    return np.zeros((n + 63) // 64, U64)


@inline
def has(words: np.ndarray, v: int) -> np.bool_:
    return (words[U64(v) >> U64(6)] >> (U64(v) & U64(63))) & U64(1) != 0


@inline
def insert(words: np.ndarray, v: int) -> np.bool_:
    """Add v, and say whether it is new."""
    word, bit = U64(v) >> U64(6), U64(1) << (U64(v) & U64(63))
    old = words[word]
    words[word] = old | bit
    return old & bit == 0


@inline
def clear(words: np.ndarray, nodes: np.ndarray, start: int, end: int) -> None:
    """Empty a set whose members are `nodes[start:end]`."""
    if end - start > len(words):
        words[:] = 0
    else:
        for i in range(start, end):
            words[U64(nodes[i]) >> U64(6)] = 0
