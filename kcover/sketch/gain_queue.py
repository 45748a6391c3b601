"""Nodes in order of gain for cost, while gains only fall: lazy heaps, with no scan of all nodes.

A heap is `keys`, as they were when last looked at, and `tags`, which order ties and hold the node.
Empty `costs` mean that every node costs 1.
"""

import numpy as np

from kcover.constraints.capacity import Capacity, fits, take
from kcover.runtime.jit import inline, tight_kernel

LOW = (1 << 31) - 1


def tag(nodes: np.ndarray, priority: np.ndarray | None) -> np.ndarray:
    """Larger for a higher priority, and then for a smaller id."""
    tags = LOW - nodes.astype(np.int64)
    return tags if priority is None else tags + (priority[nodes].astype(np.int64) << 31)


def first(tags: np.ndarray, count: int) -> np.ndarray:
    """The nodes of the `count` largest tags, in order."""
    return LOW - (np.sort(np.partition(tags, -count)[-count:])[::-1] & LOW)


class GainQueue:
    """The `nodes` that still have a gain. `gains` is read in place."""

    def __init__(
        self, nodes: np.ndarray, gains: np.ndarray, costs: np.ndarray | None, priority: np.ndarray | None
    ) -> None:
        self.gains = gains
        self.costs = np.array(() if costs is None else costs, np.float64)
        self.keys, self.tags, self.size = np.empty(len(nodes)), tag(nodes, priority), len(nodes)
        _rebuild(self.keys, self.tags, self.size, 1.0, gains, self.costs)

    def pop(self, capacity: Capacity) -> int:
        """Remove the best node that fits, and take it out of `capacity`. Returns it, or -1 if none does."""
        node, self.size = _pop(self.keys, self.tags, self.size, self.gains, self.costs, capacity)
        return node

    def leaders(self, count: int) -> np.ndarray:
        """The best `count` nodes, or all."""
        nodes = LOW - (self.tags[: self.size] & LOW)
        if count >= self.size:
            return nodes
        keys = self.gains[nodes] / self.costs[nodes] if len(self.costs) else self.gains[nodes]
        least = np.partition(keys, -count)[-count]
        above = nodes[keys > least]
        return np.concatenate([above, first(self.tags[: self.size][keys == least], count - len(above))])


class KnapsackBound(GainQueue):
    """The most gain that fits in `limit` if nodes can be split. With unit costs: the largest gains."""

    def __init__(self, nodes: np.ndarray, gains: np.ndarray, costs: np.ndarray | None, limit: float) -> None:
        super().__init__(nodes, gains, costs, None)
        self.limit = float(limit)
        self.packed_keys, self.packed_tags = np.empty_like(self.keys), np.empty_like(self.tags)
        self.packed = 0

    def value(self) -> float:
        heaps = self.keys, self.tags, self.size, self.packed_keys, self.packed_tags, self.packed
        value, self.size, self.packed = _repack(*heaps, self.gains, self.costs, self.limit)
        return value


@inline
def beats(key: float, tagged: int, other_key: float, other_tagged: int) -> bool:
    return (key > other_key) | ((key == other_key) & (tagged > other_tagged))


@inline
def node_of(tagged: int) -> int:
    return LOW - (tagged & LOW)


@inline
def _cost(costs: np.ndarray, tagged: int) -> float:
    return costs[node_of(tagged)] if len(costs) else 1.0


@inline
def _key(gains: np.ndarray, costs: np.ndarray, tagged: int) -> float:
    return gains[node_of(tagged)] / _cost(costs, tagged)


@tight_kernel
def sift_down(keys: np.ndarray, tags: np.ndarray, size: int, at: int, key: float, tagged: int) -> None:
    """Put an item at `at`, or below."""
    while 2 * at + 1 < size:
        child = 2 * at + 1
        if child + 1 < size:
            child += beats(keys[child + 1], tags[child + 1], keys[child], tags[child])
        if not beats(keys[child], tags[child], key, tagged):
            break
        keys[at], tags[at], at = keys[child], tags[child], child
    keys[at], tags[at] = key, tagged


@inline
def _push(keys: np.ndarray, tags: np.ndarray, size: int, key: float, tagged: int) -> int:
    at = size
    while at > 0 and beats(key, tagged, keys[(at - 1) // 2], tags[(at - 1) // 2]):
        keys[at], tags[at], at = keys[(at - 1) // 2], tags[(at - 1) // 2], (at - 1) // 2
    keys[at], tags[at] = key, tagged
    return size + 1


@inline
def remove_top(keys: np.ndarray, tags: np.ndarray, size: int) -> int:
    sift_down(keys, tags, size - 1, np.int64(0), keys[size - 1], tags[size - 1])
    return size - 1


@tight_kernel
def _rebuild(
    keys: np.ndarray, tags: np.ndarray, size: int, sign: float, gains: np.ndarray, costs: np.ndarray
) -> None:
    """Refresh every key. A sign of -1 puts the worst node on top."""
    for at in range(size):
        keys[at] = sign * _key(gains, costs, tags[at])
    for at in range(size // 2 - 1, -1, -1):
        sift_down(keys, tags, size, at, keys[at], tags[at])


@tight_kernel
def _settle(keys: np.ndarray, tags: np.ndarray, size: int, gains: np.ndarray, costs: np.ndarray) -> int:
    """Refresh the top until it is the best node, dropping nodes without gain. Returns the new size."""
    while size:
        key = _key(gains, costs, tags[0])
        if key <= 0:
            size = remove_top(keys, tags, size)
        elif key < keys[0]:
            sift_down(keys, tags, size, np.int64(0), key, tags[0])
        else:
            break
    return size


@tight_kernel
def _pop(
    keys: np.ndarray, tags: np.ndarray, size: int, gains: np.ndarray, costs: np.ndarray, capacity: Capacity
) -> tuple[int, int]:
    while True:
        size = _settle(keys, tags, size, gains, costs)
        if size == 0:
            return -1, 0
        top = tags[0]
        size = remove_top(keys, tags, size)
        if fits(capacity, node_of(top)):
            take(capacity, node_of(top))
            return node_of(top), size


@tight_kernel
def _repack(
    keys: np.ndarray,
    tags: np.ndarray,
    size: int,
    packed_keys: np.ndarray,
    packed_tags: np.ndarray,
    packed: int,
    gains: np.ndarray,
    costs: np.ndarray,
    limit: float,
) -> tuple[float, int, int]:
    """Trade nodes between the heaps until the packed ones are the best, and only the worst fits in part."""
    _rebuild(packed_keys, packed_tags, packed, -1.0, gains, costs)
    excess = -limit
    for at in range(packed):
        excess += _cost(costs, packed_tags[at])
    while True:
        while packed and excess >= _cost(costs, packed_tags[0]):
            excess -= _cost(costs, packed_tags[0])
            size = _push(keys, tags, size, -packed_keys[0], packed_tags[0])
            packed = remove_top(packed_keys, packed_tags, packed)
        size = _settle(keys, tags, size, gains, costs)
        if size == 0 or (excess >= 0 and (packed == 0 or keys[0] <= -packed_keys[0])):
            break
        excess += _cost(costs, tags[0])
        packed = _push(packed_keys, packed_tags, packed, -keys[0], tags[0])
        size = remove_top(keys, tags, size)
    value = excess * packed_keys[0] if excess > 0 and packed else 0.0
    for at in range(packed):
        value += gains[node_of(packed_tags[at])]
    return value, size, packed
