"""Local search: give up one chosen node at a time, and spend what it cost on the best others."""

import numpy as np

from kcover.constraints.base import Constraint
from kcover.constraints.room import Room, fits, give_back, take
from kcover.listed.weighted_rows import WeightedRows
from kcover.runtime.jit import kernel

SWEEPS = 8
CANDIDATES = 8  # for each chosen node
NOISE = 1e-9  # relative: a swap must gain more than rounding could


def improve(sample: WeightedRows, constraint: Constraint, nodes: np.ndarray) -> np.ndarray:
    """An answer that covers at least as much as `nodes`. Included nodes come first, and newcomers last."""
    chosen = nodes[constraint.open[nodes]]
    fixed = sample.hits(constraint.include) > 0
    # What a node could gain after any one other has left.
    hope = sample.loads(~fixed & (sample.hits(chosen) <= 1)) * constraint.open
    hope[chosen] = 0
    best = constraint.contenders(hope, 1024 + CANDIDATES * len(chosen))
    working = np.concatenate([chosen, best])

    part = sample.among(working, fixed)
    rows, room = part.shared.rows, constraint.among(working).room()
    sample.watch(4 * len(rows.nodes))
    starts, index = _invert(rows.offsets, rows.nodes, len(working))
    gains, hits = part.alone + part.shared.loads(1.0), np.zeros(len(rows), np.int32)
    taken = np.zeros(len(working), np.bool_)
    # The nodes lie in blocks of about the root of their number, so that a search can pass over most.
    shift, noise = len(working).bit_length() // 2, NOISE * gains.max(initial=0)
    tops = np.full((len(working) >> shift) + 1, np.inf)
    state = (
        rows.offsets,
        rows.nodes,
        part.shared.weights,
        starts,
        index,
        hits,
        gains,
        taken,
        room,
        tops,
        shift,
    )

    for node in range(len(chosen)):
        _toggle(node, *state)
    for _ in range(SWEEPS):
        before = taken.copy()
        for node in np.flatnonzero(before).tolist():
            sample.watch(0)
            _toggle(node, *state)
            while (node := _best(gains, room, taken, tops, shift, noise, node)) >= 0:
                _toggle(node, *state)
                node = -1
        if np.array_equal(before, taken):
            break
    return np.concatenate([constraint.include, working[taken]]).astype(np.int32)


@kernel
def _best(
    gains: np.ndarray, room: Room, taken: np.ndarray, tops: np.ndarray, shift: int, noise: float, best: int
) -> int:
    """The node of most gain that still fits. Ties go to `best`, which is -1 for no node.

    No node of a block that is not taken gains more than the block's entry in `tops`.
    """
    most = gains[best] if best >= 0 else 0.0
    if best < 0 and not len(room.costs) and not len(room.group) and room.left[0] < 1:
        return best
    for block in range(len(tops)):
        if tops[block] > most + noise:
            top = 0.0
            for node in range(block << shift, min(len(gains), (block + 1) << shift)):
                if not taken[node]:
                    top = max(top, gains[node])
                    if gains[node] > most + noise and fits(room, node):
                        best, most = node, gains[node]
            tops[block] = top
    return best


@kernel
def _toggle(
    node: int,
    offsets: np.ndarray,
    nodes: np.ndarray,
    weights: np.ndarray,
    starts: np.ndarray,
    index: np.ndarray,
    hits: np.ndarray,
    gains: np.ndarray,
    taken: np.ndarray,
    room: Room,
    tops: np.ndarray,
    shift: int,
) -> None:
    """Take a node or give it up. The gain of a node that is not taken is the weight that it would add."""
    taken[node] = not taken[node]
    if taken[node]:
        take(room, node)
    else:
        give_back(room, node)
    change = 1 if taken[node] else -1
    for row in index[starts[node] : starts[node + 1]]:
        hits[row] += change
        if hits[row] == taken[node]:  # newly covered, or newly bare
            amount = change * weights[row]
            for entry in range(offsets[row], offsets[row + 1]):
                other = np.uint32(nodes[np.uint64(entry)])
                gains[other] -= amount
                if amount < 0:
                    tops[other >> shift] = max(tops[other >> shift], gains[other])
    tops[node >> shift] = max(tops[node >> shift], gains[node])


@kernel
def _invert(offsets: np.ndarray, nodes: np.ndarray, n: int) -> tuple[np.ndarray, np.ndarray]:
    """The rows of each node, in CSR form."""
    starts = np.zeros(n + 2, np.int64)
    for node in nodes:
        starts[node + 2] += 1
    for node in range(n):
        starts[node + 2] += starts[node + 1]
    index = np.empty(len(nodes), np.uint32)
    for row in range(len(offsets) - 1):
        for node in nodes[offsets[row] : offsets[row + 1]]:
            index[starts[node + 1]] = row
            starts[node + 1] += 1
    return starts, index
