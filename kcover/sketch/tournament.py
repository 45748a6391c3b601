"""The best of many nodes whose keys rise and fall: a tournament over runs of consecutive nodes.

Place 1 holds the winner's key and tag (see ranking.py), places 2p and 2p + 1 the two that met at p, and the
second half the winner of each run. A rise is entered at once. A fall is noticed when it reaches the top.
"""

import numpy as np

from kcover.runtime.jit import inline, tight_kernel

RUN = 32  # nodes: their coverages fill four cache lines


def places(n: int) -> int:
    return 2 << (n // RUN).bit_length()


@inline
def beats(key: float, tagged: int, other_key: float, other_tagged: int) -> bool:
    return (key > other_key) | ((key == other_key) & (tagged > other_tagged))


@inline
def play(keys: np.ndarray, tags: np.ndarray, at: int) -> None:
    winner = 2 * at + beats(keys[2 * at + 1], tags[2 * at + 1], keys[2 * at], tags[2 * at])
    keys[at], tags[at] = keys[winner], tags[winner]


@tight_kernel
def enter(keys: np.ndarray, tags: np.ndarray, which: int, at: int, key: float, tagged: int) -> None:
    """A node of the run at this place has risen, in row `which` of several tournaments."""
    while at and beats(key, tagged, keys[which, at], tags[which, at]):
        keys[which, at], tags[which, at], at = key, tagged, at // 2
