"""The capacity that is left while a set is being built, in a form that kernels can use.

Each node takes its cost out of what is `left`. A group's first `at_least` nodes are reserved in advance,
and it may have no more than `at_most`. Once a node does not fit, it fits no larger set either.
"""

from typing import NamedTuple

import numpy as np

from kcover.runtime.jit import inline, kernel

FREE = 1e-100  # stands for a cost of 0: it changes no sum, and gain for cost stays finite


class Capacity(NamedTuple):
    left: np.ndarray  # one float64
    costs: np.ndarray  # empty: every node costs 1
    group: np.ndarray  # of each node; empty: there are no groups
    held: np.ndarray  # this and the next two: by group
    at_least: np.ndarray
    at_most: np.ndarray


def make_capacity(
    left: float, costs: np.ndarray | None = None, quotas: tuple[np.ndarray, ...] = ()
) -> Capacity:
    """`quotas` is each node's group, and each group's least and most. Copies keep to one type for Numba."""
    group, at_least, at_most = (np.array(each, np.int32) for each in quotas or ((), (), ()))
    unreserved = np.array([left - at_least.sum()], np.float64)
    positive = np.zeros(0) if costs is None else np.maximum(costs, FREE, dtype=np.float64)
    return Capacity(unreserved, positive, group, np.zeros_like(at_least), at_least, at_most)


@inline
def cost(capacity: Capacity, node: int) -> float:
    """What the node would take out of `left`: nothing while its group is below its minimum."""
    if len(capacity.group) and capacity.held[capacity.group[node]] < capacity.at_least[capacity.group[node]]:
        return 0.0
    return capacity.costs[node] if len(capacity.costs) else 1.0


@inline
def fits(capacity: Capacity, node: int) -> bool:
    if len(capacity.group) and capacity.held[capacity.group[node]] >= capacity.at_most[capacity.group[node]]:
        return False
    return cost(capacity, node) <= max(capacity.left[0], FREE)


@inline
def take(capacity: Capacity, node: int) -> None:
    capacity.left[0] -= cost(capacity, node)
    if len(capacity.group):
        capacity.held[capacity.group[node]] += 1


@inline
def give_back(capacity: Capacity, node: int) -> None:
    if len(capacity.group):
        capacity.held[capacity.group[node]] -= 1
    capacity.left[0] += cost(capacity, node)


@kernel
def take_in_turn(capacity: Capacity, nodes: np.ndarray) -> np.ndarray:
    """Take each of these int64 nodes that fits when its turn comes. Returns whether each did."""
    taken = np.zeros(len(nodes), np.bool_)
    for at, node in enumerate(nodes):
        if fits(capacity, node):
            take(capacity, node)
            taken[at] = True
    return taken
