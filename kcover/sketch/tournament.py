"""The priority queue of every greedy choice: nodes by gain for cost, then by priority, then by least id.

It reads the gains in place. A gain may fall at any time, which is noticed when its node reaches the top, so
lowering it below the floor removes the node. A rise must be `enter`ed.

Place 1 holds the winner, places 2p and 2p + 1 the two that met at p, and the second half the winner of each
run of nodes. A place holds a key, the gain for cost when last looked at, and a tag, which orders ties.
"""

from typing import Any, NamedTuple

import numpy as np

from kcover.constraints.capacity import Capacity, fits, make_capacity, take
from kcover.runtime.jit import inline, subroutine, tight_kernel

RUN = 32  # consecutive nodes, whose gains fill a few cache lines
POSITIVE = float(np.finfo(np.float64).tiny)  # the floor that admits every node with a gain
MAX_ID = (1 << 31) - 1


class Tournament(NamedTuple):
    gains: np.ndarray  # [node, 0], so that other columns can share the cache line
    costs: np.ndarray  # empty: every node costs 1
    priority: np.ndarray
    capacity: Capacity  # only nodes that fit it play,
    floor: np.ndarray  # and whose key is at least this one number
    keys: np.ndarray
    tags: np.ndarray


def make_tournament(
    gains: np.ndarray,
    priority: np.ndarray | None = None,
    costs: np.ndarray | None = None,
    capacity: Capacity | None = None,
    floor: float = POSITIVE,
) -> Tournament:
    """With an infinite `floor`, nothing is read until `replay`."""
    places = 2 << (len(gains) // RUN).bit_length()
    queue = Tournament(
        gains=gains if gains.ndim == 2 else gains[:, None],
        costs=np.zeros(0) if costs is None else costs,
        priority=np.zeros(len(gains), np.int32) if priority is None else priority,
        capacity=capacity or make_capacity(np.inf),
        floor=np.array([np.inf]),
        keys=np.full(places, -np.inf),
        tags=np.zeros(places, np.int64),
    )
    if floor < np.inf:
        replay(queue, floor)
    return queue


@inline
def cost_of(queue: Tournament, v: int) -> float:
    return queue.costs[v] if len(queue.costs) else 1.0


@inline
def key_of(queue: Tournament, v: int, gain: float) -> float:
    return gain / queue.costs[v] if len(queue.costs) else float(gain)


@inline
def _tag(queue: Tournament, v: int) -> Any:
    return (np.int64(queue.priority[v]) << 31) + (MAX_ID - np.int64(v))


@inline
def _place(queue: Tournament, v: int) -> Any:
    return len(queue.keys) // 2 + np.int64(v) // RUN


@inline
def _beats(key: float, tag: int, other_key: float, other_tag: int) -> bool:
    return (key > other_key) | ((key == other_key) & (tag > other_tag))


@inline
def enter(queue: Tournament, v: int, key: float) -> None:
    """The key of v has risen to this."""
    if key >= queue.floor[0] and key >= queue.keys[_place(queue, v)]:
        _climb(queue.keys, queue.tags, _place(queue, v), key, _tag(queue, v))


@subroutine
def _climb(keys: np.ndarray, tags: np.ndarray, at: int, key: float, tag: int) -> None:
    while at and _beats(key, tag, keys[at], tags[at]):
        keys[at], tags[at] = key, tag
        at //= 2


@inline
def _play(queue: Tournament, at: int) -> None:
    """Find the winner at this place afresh, from the two places or the run of nodes below it."""
    keys, tags, runs = queue.keys, queue.tags, len(queue.keys) // 2
    if at < runs:
        better = 2 * at + _beats(keys[2 * at + 1], tags[2 * at + 1], keys[2 * at], tags[2 * at])
        keys[at], tags[at] = keys[better], tags[better]
        return
    first, least, most, tag = (at - runs) * RUN, queue.floor[0], -np.inf, np.int64(0)
    for v in range(first, min(first + RUN, len(queue.gains))):
        key = key_of(queue, np.uint64(v), queue.gains[np.uint64(v), 0])
        if key >= least and fits(queue.capacity, v) and _beats(key, _tag(queue, v), most, tag):
            least, most, tag = key, key, _tag(queue, v)
    keys[at], tags[at] = most, tag


@tight_kernel
def replay(queue: Tournament, floor: float) -> None:
    """Read every gain afresh. Raising the floor needs no replay."""
    queue.floor[0] = floor
    for at in range(len(queue.keys) - 1, 0, -1):
        _play(queue, at)


@tight_kernel
def winner(queue: Tournament) -> int:
    """The best node that plays, or -1. It stays in the queue, and its key is `keys[1]`."""
    while queue.keys[1] >= queue.floor[0]:
        v = MAX_ID - (queue.tags[1] & MAX_ID)
        if key_of(queue, v, queue.gains[v, 0]) == queue.keys[1] and fits(queue.capacity, v):
            return v
        at = _place(queue, v)
        while at:
            _play(queue, at)
            at //= 2
    return -1


@tight_kernel
def take_winner(queue: Tournament) -> int:
    """The `winner`, which is taken out of the capacity. The caller then lowers its gain."""
    v = winner(queue)
    if v >= 0:
        take(queue.capacity, v)
    return v
