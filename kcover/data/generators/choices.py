"""Kernels by which a stand-in's nodes choose their neighbours, and give each edge a direction.

Each class is spread evenly round a circle. A node sees a class as a list of candidates, nearest first.
For its near choices it meets the candidates in order of distance over chance, whatever their class, and
takes each with the chance `ceiling`. Its far choices come from the rest of each list, one from each of
several equal stretches. So none comes twice.
"""

from typing import NamedTuple

import numpy as np

from kcover.runtime.jit import inline, tight_kernel
from kcover.runtime.random import U64, below, draw_state, uniform


class Circle(NamedTuple):
    starts: np.ndarray  # as in `Classes`
    phases: np.ndarray  # node x of a class of s nodes lies at (x + phase) / s
    rooms: np.ndarray
    chances: np.ndarray
    near: float  # as in `Profile`
    ceiling: float


class ClassView(NamedTuple):
    """For each class, as one node sees it."""

    nearest: np.ndarray  # the first candidate's place in the class
    offsets: np.ndarray  # from that candidate to the node, in steps between the class's nodes
    met: np.ndarray  # how many candidates it has met
    costs: np.ndarray  # of the next candidate
    prices: np.ndarray  # the cost of a step
    odds: np.ndarray  # that a candidate which it has not met is a far choice


def make_view(circle: Circle) -> ClassView:
    kinds = (np.int64, float, np.int64, float, float, float)
    return ClassView(*(np.zeros(len(circle.phases), kind) for kind in kinds))


@inline
def _candidate(circle: Circle, seen: ClassView, own: int, kind: int, number: int) -> int:
    """The rank of a class's candidate. They lie on both sides in turn, but all behind in the node's class."""
    j, steps = U64(kind), -number
    if kind != own:
        steps = (number + 1) >> 1
        steps *= 1 - 2 * ((number & 1) == (seen.offsets[j] < 0))
    size, place = circle.starts[j + U64(1)] - circle.starts[j], seen.nearest[j] + steps
    return circle.starts[j] + place + size * (place < 0) - size * (place >= size)


@inline
def _cost(seen: ClassView, own: int, kind: int, number: int) -> float:
    """Twice the candidate's distance, over its chance of being chosen."""
    offset = abs(seen.offsets[U64(kind)])
    lead = offset if kind == own else 1 - 2 * offset if number & 1 else 2 * offset
    return (number + lead) * seen.prices[U64(kind)]


@inline
def _look_round(circle: Circle, seen: ClassView, own: int, rank: int, jitter: float) -> None:
    starts, place = circle.starts, rank - circle.starts[own]
    angle = (place + circle.phases[own]) / (starts[own + 1] - starts[own])
    for j in range(own):
        at = angle * (starts[j + 1] - starts[j]) - circle.phases[j]
        nearest = np.floor(at + 0.5)
        seen.nearest[j], seen.offsets[j], seen.met[j] = nearest, at - nearest, 0
        seen.costs[j] = 2 * abs(at - nearest) * seen.prices[j]
    seen.nearest[own], seen.offsets[own], seen.met[own] = place - 1, jitter, 0
    seen.costs[own] = jitter * seen.prices[own] if circle.rooms[own, own] else np.inf


@inline
def _choose_near(
    circle: Circle, seen: ClassView, own: int, state: np.uint64, spare: int, ends: np.ndarray
) -> np.uint64:
    """It can afford to pass over `spare` candidates."""
    at = 0
    while at < len(ends):
        best, least = 0, seen.costs[0]
        for j in range(1, own + 1):
            if seen.costs[U64(j)] < least:
                best, least = j, seen.costs[U64(j)]
        number = seen.met[best]
        ends[at] = _candidate(circle, seen, own, best, number)
        state, drawn = uniform(state)
        passed = (drawn >= circle.ceiling) & (spare > 0)
        seen.met[best], at, spare = number + 1, at + 1 - passed, spare - passed
        more = number + 1 < circle.rooms[own, best]
        seen.costs[best] = _cost(seen, own, best, number + 1) if more else np.inf
    return state


@inline
def _choose_far(circle: Circle, seen: ClassView, own: int, state: np.uint64, ends: np.ndarray) -> None:
    """The classes share the choices by systematic sampling. What one cannot take goes to the next."""
    rooms, total, later, at = circle.rooms[own], 0.0, 0, 0
    for j in range(own + 1):
        total += seen.odds[j] * (rooms[j] - seen.met[j])
        later += rooms[j] - seen.met[j]
    scale = len(ends) / total
    state, due = uniform(state)
    for j in range(own + 1):
        left, wanted = rooms[j] - seen.met[j], len(ends) - at
        due += seen.odds[j] * left * scale
        later -= left
        count = min(max(int(due) - at, wanted - later), left, wanted)
        if count > 0:
            first, (width, wider) = seen.met[j], divmod(left, count)
            for stretch in range(count):
                state, number = below(state, width + (stretch < wider))
                ends[U64(at)] = _candidate(circle, seen, own, j, first + number)
                first += width + (stretch < wider)
                at += 1


@tight_kernel
def choose(
    key: np.uint64, first: int, counts: np.ndarray, circle: Circle, seen: ClassView, ends: np.ndarray
) -> None:
    """Rank `first + i` chooses `counts[i]` ranks."""
    own, room, at = -1, 0, 0
    for rank in range(first, first + len(counts)):
        while rank >= circle.starts[own + 1]:
            own, room = own + 1, 0
            for j in range(own + 1):
                chance, room = circle.chances[own, j], room + circle.rooms[own, j]
                seen.prices[j] = 1 / (chance * max(circle.rooms[own, j], 1))
                seen.odds[j] = chance / (1 - chance * circle.near / circle.ceiling)
        count = counts[rank - first]
        state, jitter = uniform(draw_state(key, rank))
        state, rounding = uniform(state)
        near = int(count * circle.near + rounding)
        _look_round(circle, seen, own, rank, jitter)
        state = _choose_near(circle, seen, own, state, room - count, ends[at : at + near])
        if near < count:
            _choose_far(circle, seen, own, state, ends[at + near : at + count])
        at += count


@tight_kernel
def orient(
    key: np.uint64,
    tags: np.ndarray,
    counts: np.ndarray,
    returned: np.ndarray,
    ends: np.ndarray,
    arcs: np.ndarray,
) -> None:
    """An arc from the lesser tag of each edge, and one back for a random `returned[i]` of node i's edges."""
    read = written = 0
    for i in range(len(counts)):
        state, wanted = draw_state(key, tags[i]), np.int64(returned[i])
        for left in range(counts[i], 0, -1):
            end = ends[U64(read)]
            tail, head = min(tags[i], end) & 0xFFFFFFFF, max(tags[i], end) & 0xFFFFFFFF
            state, drawn = below(state, left)
            back = drawn < wanted
            arcs[U64(written + back)] = head << 32 | tail  # if there is none back, the next line undoes it
            arcs[U64(written)] = tail << 32 | head
            read, written, wanted = read + 1, written + 1 + back, wanted - back
