"""Greedy on hyperedges that are stored in full.

Each node's gain is kept current. Covering a node needs the list of its rows, but few nodes are ever chosen,
so lists are made for a shortlist only, in one pass over the rows that are still uncovered.
"""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from kcover.constraints.base import Constraint
from kcover.constraints.capacity import give_back, make_capacity
from kcover.data.graph import Rows
from kcover.runtime.jit import inline, prefetch, subroutine, tight_kernel
from kcover.sketch.full import PIECE, Watch, pieces, unwatched
from kcover.sketch.tournament import Tournament, cost_of, enter, make_tournament, take_winner, winner

SHORTLIST = 4  # the first shortlist has this many nodes for each one wanted; later ones grow by this factor
AHEAD = 8  # rows are prefetched so many places ahead
STEP_EFFORT = PIECE // 256  # the least that a step counts for, in entries
COVERED, FALLEN = range(2)  # `totals`: the weight covered, and how far all the gains together have fallen
UPPER, PACKED, FALLEN_THEN, SIZE = range(4)  # `figures`: the bound, and three from the last `_refill`


@dataclass(frozen=True)
class GreedyResult:
    """Coverages are weights of rows, which are counts where there are no weights."""

    nodes: np.ndarray  # int32, in the order chosen, included ones first
    covered: float
    upper: float = math.inf  # no allowed set covers more


class Sample(NamedTuple):
    offsets: np.ndarray
    nodes: np.ndarray
    weights: np.ndarray  # empty: each row counts 1
    covered: np.ndarray  # bool for each row
    totals: np.ndarray
    gains: np.ndarray  # for each node, the weight of its uncovered rows,
    degrees: np.ndarray  # and at least their number
    listed: np.ndarray  # bool for each node: it has yet to cover the rows `lists[starts[v] : ends[v]]`
    starts: np.ndarray
    ends: np.ndarray
    lists: np.ndarray


class Packing(NamedTuple):
    """The most gain that fits in `limit` if nodes can be split. With unit costs: the largest gains."""

    limit: float
    unpacked: Tournament  # a packed node is moved to group 1 of its capacity, which has no room
    packed: Tournament  # of slots, by minus their gains, so that the worst wins
    members: np.ndarray  # the node in each slot
    figures: np.ndarray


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
    sample = _sample(rows, constraint, weights, watch)
    capacity = constraint.new_capacity()
    queue = make_tournament(sample.gains, priority, capacity.costs, capacity)
    single = -1 if constraint.fixed_size else winner(make_tournament(sample.gains, priority))
    single_gain = sample.gains[single] if single >= 0 else 0.0
    knapsack = _knapsack(queue, constraint) if bound else None

    chosen, added = np.empty(constraint.k, np.int32), np.zeros(constraint.k)
    count, node = _take_steps(sample, queue, knapsack, chosen, added, 0, -1)
    length = constraint.k + 16
    while node >= 0:
        watch(0)
        if not sample.listed[node]:
            length *= SHORTLIST
            sample = _shortlisted(sample, _runners_up(queue, node, length), watch)
        count, node = _take_steps(sample, queue, knapsack, chosen, added, count, node)
    chosen, covered = chosen[:count], float(sample.totals[COVERED])

    upper = float(knapsack.figures[UPPER]) if knapsack else math.inf
    if bound and len(capacity.group):  # the knapsack knows nothing of groups
        upper = min(upper, covered + constraint.max_load(sample.gains * constraint.open).load)
    if single_gain > added.sum():
        rest = constraint.taking(np.array([single], np.int32))
        found = greedy(rows, rest, weights=weights, priority=priority, watch=watch)
        return replace(found, upper=max(upper, found.covered))
    if constraint.fixed_size and count < constraint.k:
        chosen = np.append(chosen, constraint.taking(chosen).filled_by(-queue.priority))
    nodes = np.append(constraint.include, chosen).astype(np.int32)
    return GreedyResult(nodes, covered, max(upper, covered))


def _sample(rows: Rows, constraint: Constraint, weights: np.ndarray | None, watch: Watch) -> Sample:
    """With the included nodes' rows covered. Only open nodes have a positive gain."""
    n, unweighted = len(constraint.open), np.zeros(0, np.int32 if len(rows) < 2**31 else np.int64)
    watch(len(rows) + 48 * n)
    weights = unweighted if weights is None else np.array(weights, np.float64)
    degrees = _node_totals(rows, n, unweighted, watch)
    sample = Sample(
        offsets=rows.offsets,
        nodes=rows.nodes,
        weights=weights,
        covered=np.zeros(len(rows), np.bool_),
        totals=np.zeros(2),
        gains=degrees if weights is unweighted else _node_totals(rows, n, weights, watch),
        degrees=degrees,
        listed=np.zeros(n, np.bool_),
        starts=np.empty(n, np.int64),
        ends=np.empty(n, np.int64),
        lists=unweighted.copy(),
    )
    if len(constraint.include):
        sample = _shortlisted(sample, constraint.include, watch)
    for node in constraint.include.tolist():
        while sample.listed[node]:
            watch(0)
            _cover(sample, node)
    sample.gains[~constraint.open] = 0
    return sample


def _node_totals(rows: Rows, n: int, weights: np.ndarray, watch: Watch) -> np.ndarray:
    totals = np.zeros(n, weights.dtype)
    for piece in pieces(rows, watch):
        add_rows(rows.offsets, rows.nodes, *piece, weights, totals)
    return totals


def _runners_up(queue: Tournament, node: int, count: int) -> np.ndarray:
    """The winning `node`, and about `count` that come next. A poor list costs only time."""
    nodes = np.flatnonzero(queue.gains[:, 0] > 0)
    keys = queue.gains[nodes, 0] / queue.costs[nodes] if len(queue.costs) else queue.gains[nodes, 0]
    follows = (keys <= queue.keys[1]) & (nodes != node)  # better ones no longer fit
    nodes, keys = nodes[follows], keys[follows]
    if count < len(nodes):
        nodes = nodes[np.argpartition(keys * (1 + 1e-12 * queue.priority[nodes]), -count)[-count:]]
    return np.append(nodes, node)


def _shortlisted(sample: Sample, nodes: np.ndarray, watch: Watch) -> Sample:
    """With these as the nodes that can be covered."""
    sample.listed[:] = False
    sample.listed[nodes] = True
    sizes = sample.degrees[nodes]
    sample.starts[nodes] = sample.ends[nodes] = np.cumsum(sizes, dtype=np.int64) - sizes
    sample.lists.resize(0, refcheck=False)  # frees the old lists, to which the caller still refers
    watch(int(sizes.sum()) * sample.lists.itemsize)
    sample = sample._replace(lists=np.empty(sizes.sum(), sample.lists.dtype))
    for piece in pieces(Rows(sample.offsets, sample.nodes), watch):
        _invert(sample, *piece)
    return sample


def _knapsack(queue: Tournament, constraint: Constraint) -> Packing:
    """An empty one. So far every open node fits `queue`, so its winners are those of all."""
    two_groups = make_capacity(np.inf, quotas=(np.zeros(0), np.zeros(2), np.array([1, 0])))
    capacity = two_groups._replace(group=np.zeros(len(queue.gains), np.int32))
    unpacked = queue._replace(capacity=capacity, keys=queue.keys.copy(), tags=queue.tags.copy())
    slots = 2 * constraint.k + 8  # k, one in part and one in trade, with room to spare for rounding
    packed = make_tournament(np.full(slots, -np.inf), costs=np.ones(slots), floor=np.finfo(np.float64).min)
    members, figures = np.empty(slots, np.int32), np.array([np.inf, 0, 0, 0])
    return Packing(constraint.knapsack.limit, unpacked, packed, members, figures)


@tight_kernel
def _take_steps(
    sample: Sample,
    queue: Tournament,
    knapsack: Packing | None,
    chosen: np.ndarray,
    added: np.ndarray,
    count: int,
    node: int,
) -> tuple[int, int]:
    """Go on from `node`, with `count` chosen, for a piece of work. Returns both anew; -1 begins and ends."""
    effort = 0
    if node < 0:
        node = _next_node(sample.totals, queue, knapsack, len(chosen))
    while node >= 0 and sample.listed[node] and effort < PIECE:
        gain, entries = _cover(sample, node)
        added[count] += gain
        effort += max(entries, STEP_EFFORT)
        if sample.listed[node]:
            break
        if added[count] > 0:
            chosen[count] = node
            count += 1
        else:  # only rounding had left it a gain
            give_back(queue.capacity, node)
        node = _next_node(sample.totals, queue, knapsack, len(chosen) - count)
    return count, node


@subroutine
def _next_node(totals: np.ndarray, queue: Tournament, knapsack: Packing | None, wanted: int) -> int:
    """First lowers the bound to that of this step, unless the gains have not fallen enough for that."""
    if knapsack is not None:
        figures = knapsack.figures
        if totals[COVERED] + figures[PACKED] - (totals[FALLEN] - figures[FALLEN_THEN]) < figures[UPPER]:
            figures[PACKED], figures[FALLEN_THEN] = _refill(knapsack), totals[FALLEN]
            figures[UPPER] = min(figures[UPPER], totals[COVERED] + figures[PACKED])
    return take_winner(queue) if wanted else -1


@subroutine
def _refill(knapsack: Packing) -> float:
    """Trade nodes until the packed ones are the best, and only the worst fits in part. Returns their gain."""
    limit, unpacked, packed, members, figures = knapsack
    size, excess, is_packed = int(figures[SIZE]), -limit, unpacked.capacity.group
    for slot in range(size):
        excess += packed.costs[slot]
        if unpacked.gains[members[slot], 0] != -packed.gains[slot, 0]:
            _put(knapsack, members[slot], slot)
    while True:
        worst, best = winner(packed), winner(unpacked)
        if worst >= 0 and excess >= packed.costs[worst]:
            is_packed[members[worst]] = 0
            enter(unpacked, members[worst], -packed.keys[1])
            excess, size = excess - packed.costs[worst], size - 1
            _put(knapsack, members[size], worst)
            packed.gains[size, 0] = -np.inf
        elif best >= 0 and (excess < 0 or (worst >= 0 and unpacked.keys[1] > -packed.keys[1])):
            is_packed[best] = 1
            _put(knapsack, best, size)
            excess, size = excess + packed.costs[size], size + 1
        else:
            break
    figures[SIZE], total = size, excess * packed.keys[1] if excess > 0 and size else 0.0
    for slot in range(size):
        total -= packed.gains[slot, 0]
    return total


@inline
def _put(knapsack: Packing, v: int, slot: int) -> None:
    _, unpacked, packed, members, _ = knapsack
    members[slot], packed.costs[slot], packed.gains[slot, 0] = v, cost_of(unpacked, v), -unpacked.gains[v, 0]
    enter(packed, slot, packed.gains[slot, 0] / packed.costs[slot])


@tight_kernel
def add_rows(
    offsets: np.ndarray, nodes: np.ndarray, start: int, end: int, weights: np.ndarray, totals: np.ndarray
) -> None:
    """Add each row's weight, or 1 if there are none, to the totals of its nodes."""
    if len(weights) == 0:
        for node in nodes[offsets[start] : offsets[end]]:
            totals[np.uint32(node)] += 1
        return
    for row in range(start, end):
        weight = weights[row]
        if weight != 0:
            for entry in range(offsets[row], offsets[row + 1]):
                totals[np.uint32(nodes[np.uint64(entry)])] += weight


@tight_kernel
def _invert(sample: Sample, start: int, end: int) -> None:
    """One flat loop over entries: rows are short, and a loop for each would mispredict at every end."""
    offsets, row, entry = sample.offsets, start, sample.offsets[start]
    while entry < offsets[end]:
        node = np.uint32(sample.nodes[np.uint64(entry)])
        if sample.listed[node]:
            while offsets[row + 1] <= entry:
                row += 1
            if sample.covered[row]:
                entry = offsets[row + 1]
                continue
            sample.lists[sample.ends[node]] = row
            sample.ends[node] += 1
        entry += 1


@tight_kernel
def _cover(sample: Sample, node: int) -> tuple[float, int]:
    """Cover a piece of a listed node's rows. Returns their weight and entries. The last piece unlists it."""
    offsets, nodes, gains = sample.offsets, sample.nodes, sample.gains
    waiting, done = sample.lists[sample.starts[node] : sample.ends[node]], 0
    gained, fall, entries = 0.0, 0.0, 0
    while done < len(waiting) and entries < PIECE:
        if done + 2 * AHEAD < len(waiting):
            prefetch(offsets, waiting[done + 2 * AHEAD])
            prefetch(nodes, offsets[waiting[done + AHEAD]])
        row = waiting[done]
        done += 1
        if not sample.covered[row]:
            sample.covered[row] = True
            weight = sample.weights[row] if len(sample.weights) else 1
            gained += weight
            fall += weight * (offsets[row + 1] - offsets[row])
            entries += offsets[row + 1] - offsets[row]
            for entry in range(offsets[row], offsets[row + 1]):
                gains[np.uint32(nodes[entry])] -= weight
    sample.totals[COVERED] += gained
    sample.totals[FALLEN] += fall
    sample.starts[node] += done
    if done == len(waiting):
        sample.listed[node], gains[node] = False, 0  # exactly 0, whatever rounding has left
    return gained, entries
