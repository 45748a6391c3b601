"""Local search: give up one chosen node at a time, and spend what it cost on the best others."""

from typing import NamedTuple

import numpy as np

from kcover.constraints.base import Constraint
from kcover.constraints.capacity import Capacity, fits, give_back, take
from kcover.listed.weighted_rows import WeightedRows
from kcover.runtime.jit import inline, tight_kernel
from kcover.sketch.full import PIECE

SWEEPS = 8
CANDIDATES = 8  # for each chosen node
NOISE = 1e-9  # relative: a swap must gain more than rounding could


class SwapState(NamedTuple):
    offsets: np.ndarray  # with `nodes` and `weights`: the rows
    nodes: np.ndarray
    weights: np.ndarray
    starts: np.ndarray  # with `rows`: the rows of each node
    rows: np.ndarray
    hits: np.ndarray  # for each row, the taken nodes that it holds
    gains: np.ndarray  # for each node that is not taken, the weight that it would add
    taken: np.ndarray
    tops: np.ndarray  # for each block of 2^shift nodes: none that is not taken gains more
    shift: int
    noise: float


def improve(sample: WeightedRows, constraint: Constraint, nodes: np.ndarray) -> np.ndarray:
    """An answer that covers at least as much as `nodes`. Included nodes come first, and new ones last."""
    chosen = nodes[constraint.open[nodes]]
    fixed = sample.hits(constraint.include) > 0
    # What a node could gain after any one other has left.
    potential = sample.loads(~fixed & (sample.hits(chosen) <= 1)) * constraint.open
    potential[chosen] = 0
    best = constraint.contenders(potential, 1024 + CANDIDATES * len(chosen))
    working = np.concatenate([chosen, best])

    part = sample.among(working, fixed)
    rows, columns, gains = part.shared.rows, part.shared.columns, part.alone + part.shared.loads(1.0)
    # The nodes lie in blocks of about the root of their number, so that a search can pass over most.
    shift = len(working).bit_length() // 2
    state = SwapState(
        offsets=rows.offsets,
        nodes=rows.nodes,
        weights=part.shared.weights,
        starts=columns.offsets,
        rows=columns.nodes,
        hits=np.zeros(len(rows), np.int32),
        gains=gains,
        taken=np.zeros(len(working), np.bool_),
        tops=np.full((len(working) >> shift) + 1, np.inf),
        shift=shift,
        noise=NOISE * gains.max(initial=0),
    )
    capacity, taken = constraint.among(working).new_capacity(), state.taken
    _take_first(state, capacity, len(chosen))
    for _ in range(SWEEPS):
        before = taken.copy()
        for nodes in np.array_split(np.flatnonzero(before), 1 + len(rows.nodes) // PIECE):
            sample.watch(0)
            _replace_each(state, capacity, nodes)
        if np.array_equal(before, taken):
            break
    return np.concatenate([constraint.include, working[taken]]).astype(np.int32)


@tight_kernel
def _take_first(state: SwapState, capacity: Capacity, count: int) -> None:
    for node in range(count):
        _toggle(state, capacity, node)


@tight_kernel
def _replace_each(state: SwapState, capacity: Capacity, nodes: np.ndarray) -> None:
    for node in nodes:
        _toggle(state, capacity, node)
        best = _best(state, capacity, node)
        while best >= 0:
            _toggle(state, capacity, best)
            best = _best(state, capacity, -1)


@inline
def _best(state: SwapState, capacity: Capacity, best: int) -> int:
    """The node of most gain that still fits. Ties go to `best`, which is -1 for no node."""
    gains, taken, tops, shift, noise = state.gains, state.taken, state.tops, state.shift, state.noise
    most = gains[best] if best >= 0 else 0.0
    if best < 0 and not len(capacity.costs) and not len(capacity.group) and capacity.left[0] < 1:
        return best
    for block in range(len(tops)):
        if tops[block] > most + noise:
            top = 0.0
            for node in range(block << shift, min(len(gains), (block + 1) << shift)):
                if not taken[node]:
                    top = max(top, gains[node])
                    if gains[node] > most + noise and fits(capacity, node):
                        best, most = node, gains[node]
            tops[block] = top
    return best


@inline
def _toggle(state: SwapState, capacity: Capacity, node: int) -> None:
    """Take a node or give it up."""
    offsets, nodes, weights, starts, rows, hits, gains, taken, tops, shift, _ = state
    taken[node] = not taken[node]
    if taken[node]:
        take(capacity, node)
    else:
        give_back(capacity, node)
    change = 1 if taken[node] else -1
    for row in rows[starts[node] : starts[node + 1]]:
        hits[row] += change
        if hits[row] == taken[node]:  # newly covered, or newly uncovered
            amount = change * weights[row]
            for entry in range(offsets[row], offsets[row + 1]):
                other = np.uint32(nodes[np.uint64(entry)])
                gains[other] -= amount
                if amount < 0:
                    tops[other >> shift] = max(tops[other >> shift], gains[other])
    tops[node >> shift] = max(tops[node >> shift], gains[node])
