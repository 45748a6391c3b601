"""Choosing a root or a hyperedge by weight in O(1): Walker's alias method."""

from typing import NamedTuple

import numpy as np

from kcover.errors import InputError
from kcover.oracles.random import below, uniform
from kcover.runtime.jit import inline, tight_kernel


class Chooser(NamedTuple):
    """Item i stays with chance `stay[i]`, else becomes `other[i]`. Both are empty for equal weights."""

    size: int
    stay: np.ndarray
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
