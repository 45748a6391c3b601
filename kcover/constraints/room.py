"""The capacity that is left while a set is being built, in a form that kernels can use.

Each node takes its cost out of what is `left`. A group's first `at_least` nodes are reserved in advance,
and it may have no more than `at_most`. Once a node does not fit, it fits no larger set either.
"""

from typing import NamedTuple

import numpy as np

from kcover.runtime.jit import inline, kernel

FREE = 1e-100  # stands for a cost of 0: it changes no sum, and gain for cost stays finite


class Room(NamedTuple):
    left: np.ndarray  # one float64
    costs: np.ndarray  # empty: every node costs 1
    group: np.ndarray  # of each node; empty: there are no groups
    held: np.ndarray  # this and the next two: by group
    at_least: np.ndarray
    at_most: np.ndarray


def make_room(left: float, costs: np.ndarray | None = None, quotas: tuple[np.ndarray, ...] = ()) -> Room:
    """`quotas` is each node's group, and each group's least and most. Copies keep to one type for Numba."""
    group, at_least, at_most = (np.array(each, np.int32) for each in quotas or ((), (), ()))
    unreserved = np.array([left - at_least.sum()], np.float64)
    positive = np.zeros(0) if costs is None else np.maximum(costs, FREE, dtype=np.float64)
    return Room(unreserved, positive, group, np.zeros_like(at_least), at_least, at_most)


@inline
def cost(room: Room, node: int) -> float:
    """What the node would take out of `left`: nothing while its group is below its minimum."""
    if len(room.group) and room.held[room.group[node]] < room.at_least[room.group[node]]:
        return 0.0
    return room.costs[node] if len(room.costs) else 1.0


@inline
def fits(room: Room, node: int) -> bool:
    if len(room.group) and room.held[room.group[node]] >= room.at_most[room.group[node]]:
        return False
    return cost(room, node) <= max(room.left[0], FREE)


@inline
def take(room: Room, node: int) -> None:
    room.left[0] -= cost(room, node)
    if len(room.group):
        room.held[room.group[node]] += 1


@inline
def give_back(room: Room, node: int) -> None:
    if len(room.group):
        room.held[room.group[node]] -= 1
    room.left[0] += cost(room, node)


@kernel
def take_in_turn(room: Room, nodes: np.ndarray) -> np.ndarray:
    """Take each of these int64 nodes that fits when its turn comes. Returns whether each did."""
    taken = np.zeros(len(nodes), np.bool_)
    for at, node in enumerate(nodes):
        if fits(room, node):
            take(room, node)
            taken[at] = True
    return taken
