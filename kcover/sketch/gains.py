"""What each node would add to a growing set, on hyperedges that are held whole."""

import numpy as np

from kcover.data.graph import Rows
from kcover.runtime.jit import prefetch, tight_kernel
from kcover.sketch.full import PIECE, Watch, pieces

AHEAD = 8  # rows


class Gains:
    """`values[v]` is the weight of the uncovered rows that hold v: a count, where there are no weights.

    Covering a node needs the list of its rows. Few nodes are ever chosen, so lists are made for a
    shortlist only, in one pass over the rows that are still uncovered.
    """

    def __init__(self, rows: Rows, n: int, weights: np.ndarray | None, watch: Watch) -> None:
        self.rows, self.watch = rows, watch
        self._number = np.int32 if len(rows) < 2**31 else np.int64
        watch(len(rows) + 17 * n)
        self._weights = np.zeros(0, self._number)
        self.values = self._degrees = self._total(n)
        if weights is not None:
            self._weights = np.array(weights, np.float64)
            self.values = self._total(n)
        self.fallen = 0.0  # how far all the values together have fallen
        self.listed = np.zeros(n, np.bool_)
        self._covered = np.zeros(len(rows), np.bool_)
        self._slot = np.empty(n, np.int32)
        self._starts = self._ends = self._index = np.zeros(0, np.int64)

    def _total(self, n: int) -> np.ndarray:
        totals = np.zeros(n, self._weights.dtype)
        for piece in pieces(self.rows, self.watch):
            _add_rows(self.rows.offsets, self.rows.nodes, *piece, self._weights, totals)
        return totals

    def shortlist(self, nodes: np.ndarray) -> None:
        """Make these the nodes that can be covered."""
        self.listed[:] = False
        self.listed[nodes] = True
        self._slot[nodes] = np.arange(len(nodes))
        room = self._degrees[nodes]
        self._starts = np.cumsum(room, dtype=np.int64) - room
        self._ends = self._starts.copy()
        self._index = np.empty(0, self._number)
        self.watch(int(room.sum()) * self._index.itemsize)
        self._index = np.empty(room.sum(), self._number)
        lists = self.listed, self._slot, self._ends, self._index
        for piece in pieces(self.rows, self.watch):
            _invert(self.rows.offsets, self.rows.nodes, *piece, self._covered, *lists)

    def cover(self, node: int) -> float:
        """Cover the rows of a shortlisted node, and return their weight."""
        slot = self._slot[node]
        waiting = self._index[self._starts[slot] : self._ends[slot]]
        arrays = self.rows.offsets, self.rows.nodes, self._weights, self._covered, self.values
        gain = 0.0
        while len(waiting):
            self.watch(0)
            done, weight, fall = _cover(waiting, *arrays)
            self.fallen += fall
            waiting, gain = waiting[done:], gain + weight
        self.values[node] = 0  # exactly, whatever rounding has left
        return gain


@tight_kernel
def _add_rows(
    offsets: np.ndarray, nodes: np.ndarray, start: int, end: int, weights: np.ndarray, totals: np.ndarray
) -> None:
    if len(weights) == 0:
        for node in nodes[offsets[start] : offsets[end]]:
            totals[np.uint32(node)] += 1
        return
    for row in range(start, end):
        for entry in range(offsets[row], offsets[row + 1]):
            totals[nodes[entry]] += weights[row]


@tight_kernel
def _invert(
    offsets: np.ndarray,
    nodes: np.ndarray,
    start: int,
    end: int,
    covered: np.ndarray,
    listed: np.ndarray,
    slot: np.ndarray,
    ends: np.ndarray,
    index: np.ndarray,
) -> None:
    """One flat loop over entries: rows are short, and a loop for each would mispredict at every end."""
    row, entry = start, offsets[start]
    while entry < offsets[end]:
        node = np.uint32(nodes[np.uint64(entry)])
        if listed[node]:
            while offsets[row + 1] <= entry:
                row += 1
            if covered[row]:
                entry = offsets[row + 1]
                continue
            index[ends[slot[node]]] = row
            ends[slot[node]] += 1
        entry += 1


@tight_kernel
def _cover(
    waiting: np.ndarray,
    offsets: np.ndarray,
    nodes: np.ndarray,
    weights: np.ndarray,
    covered: np.ndarray,
    gains: np.ndarray,
) -> tuple[int, float, float]:
    """Cover the first of the `waiting` rows. Returns how many, their weight, and the fall in all gains."""
    gained, fall, effort = 0.0, 0.0, 0
    for i in range(len(waiting)):
        if effort > PIECE:
            return i, gained, fall
        if i + 2 * AHEAD < len(waiting):
            prefetch(offsets, waiting[i + 2 * AHEAD])
            prefetch(nodes, offsets[waiting[i + AHEAD]])
        row = waiting[i]
        if not covered[row]:
            covered[row] = True
            weight = weights[row] if len(weights) else 1
            gained += weight
            fall += weight * (offsets[row + 1] - offsets[row])
            effort += offsets[row + 1] - offsets[row]
            for entry in range(offsets[row], offsets[row + 1]):
                gains[np.uint32(nodes[entry])] -= weight
    return len(waiting), gained, fall
