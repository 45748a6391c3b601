"""Greedy on hyperedges that are stored in full."""

import math
from dataclasses import dataclass, replace

import numpy as np

from kcover.constraints.base import Constraint
from kcover.constraints.capacity import give_back
from kcover.data.graph import Rows
from kcover.runtime.jit import prefetch, tight_kernel
from kcover.sketch.full import PIECE, Watch, pieces, unwatched
from kcover.sketch.gain_queue import GainQueue, KnapsackBound, first, tag

SHORTLIST = 4  # the first shortlist has this many nodes for each one wanted; later ones grow by this factor
AHEAD = 8  # rows are prefetched so many places ahead


@dataclass(frozen=True)
class GreedyResult:
    """Coverages are weights of rows, which are counts where there are no weights."""

    nodes: np.ndarray  # int32, in the order chosen, included ones first
    covered: float
    upper: float | None  # no allowed set covers more


def greedy(
    rows: Rows,
    constraint: Constraint,
    *,
    weights: np.ndarray | None = None,
    priority: np.ndarray | None = None,
    bound: bool = False,
    watch: Watch = unwatched,
) -> GreedyResult:
    """Take the best node until k are chosen. Ties go to the higher priority, then to the smaller id.

    Under a budget: the best gain for cost until nothing useful fits, or else, if the best single node covers
    more, that node and then greedy. With `bound`, `upper` is the least, over the steps, of coverage plus
    the most gain that fits the constraint's knapsack, and at the end plus the most that it allows.
    """
    capacity = constraint.new_capacity()
    costs = capacity.costs if len(capacity.costs) else None
    gains = MarginalGains(rows, len(constraint.open), weights, watch)
    if len(constraint.include):
        gains.shortlist(constraint.include)
    included = {node: gains.cover(node) for node in constraint.include.tolist()}

    useful = np.flatnonzero((gains.values > 0) & constraint.open)
    watch(len(useful) * (64 if bound else 48))
    queue = GainQueue(useful, gains.values, costs, priority)
    knapsack = KnapsackBound(useful, gains.values, costs, constraint.knapsack.limit) if bound else None
    single = _best_single(useful, gains.values, priority) if costs is not None and len(useful) else {}

    chosen: dict[int, float] = {}
    covered, upper, length = sum(included.values()), math.inf, constraint.k + 16
    packed = fallen = 0.0  # the knapsack when it was last filled, and `gains.fallen` then
    while True:
        if knapsack and covered + packed - (gains.fallen - fallen) < upper:  # or else it cannot be lower
            packed, fallen = knapsack.value(), gains.fallen
            upper = min(upper, covered + packed)
        if len(chosen) == constraint.k or (node := queue.pop(capacity)) < 0:
            break
        if not gains.listed[node]:
            length *= SHORTLIST
            gains.shortlist(np.append(queue.leaders(length), node))
        if gain := gains.cover(node):
            chosen[node] = gain
            covered += gain
        else:  # only rounding had left it a gain
            give_back(capacity, node)

    if bound and len(capacity.group):  # the knapsack knows nothing of groups
        upper = min(upper, covered + constraint.max_load(gains.values * constraint.open).load)
    if sum(single.values()) > sum(chosen.values()):
        rest = constraint.taking(np.array(list(single), np.int32))
        found = greedy(rows, rest, weights=weights, priority=priority, watch=watch)
        return replace(found, upper=max(upper, found.covered) if bound else None)
    if constraint.fixed_size and len(chosen) < constraint.k:
        chosen |= dict.fromkeys(padding(constraint, list(chosen), priority).tolist(), 0.0)
    steps = included | chosen
    covered = float(sum(steps.values()))
    return GreedyResult(np.array(list(steps), np.int32), covered, max(upper, covered) if bound else None)


def padding(constraint: Constraint, chosen: list[int], priority: np.ndarray | None) -> np.ndarray:
    """The nodes of highest priority that make up an answer with these open ones."""
    rest = constraint.taking(np.array(chosen, np.int32))
    spare = tag(np.flatnonzero(rest.open), priority)
    nodes = rest.filled(first(spare, rest.k))
    return nodes if len(nodes) == rest.k else rest.filled(first(spare, len(spare)))


def _best_single(nodes: np.ndarray, gains: np.ndarray, priority: np.ndarray | None) -> dict[int, float]:
    most = gains[nodes].max()
    return {int(first(tag(nodes[gains[nodes] == most], priority), 1)[0]): float(most)}


class MarginalGains:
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
        sizes = self._degrees[nodes]
        self._starts = np.cumsum(sizes, dtype=np.int64) - sizes
        self._ends = self._starts.copy()
        self._index = np.empty(0, self._number)
        self.watch(int(sizes.sum()) * self._index.itemsize)
        self._index = np.empty(sizes.sum(), self._number)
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
