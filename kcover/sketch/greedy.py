"""Greedy on hyperedges that are held whole."""

import math
from dataclasses import dataclass, replace

import numpy as np

from kcover.constraints.base import Constraint
from kcover.constraints.room import give_back
from kcover.data.graph import Rows
from kcover.sketch.full import Watch, unwatched
from kcover.sketch.gains import Gains
from kcover.sketch.ranking import Knapsack, Ranking, first, tag

SHORTLIST = 4  # the first shortlist has this many nodes for each one wanted; later ones grow by this factor


@dataclass(frozen=True)
class Selection:
    """Coverages are weights of rows, which are counts where there are no weights."""

    nodes: np.ndarray  # int32, in the order chosen, included ones first
    covered: float
    gains: np.ndarray  # what each node added to those before it
    upper: float | None  # no allowed set covers more


def greedy(
    rows: Rows,
    constraint: Constraint,
    *,
    weights: np.ndarray | None = None,
    priority: np.ndarray | None = None,
    bound: bool = False,
    watch: Watch = unwatched,
) -> Selection:
    """Take the best node until k are chosen. Ties go to the higher priority, then to the smaller id.

    Under a budget: the best gain for cost until nothing useful fits, or else, if the best single node covers
    more, that node and then greedy. With `bound`, `upper` is the least, over the steps, of coverage plus
    the most gain that fits the constraint's capacity, and at the end plus the most that it allows.
    """
    room = constraint.room()
    costs = room.costs if len(room.costs) else None
    gains = Gains(rows, len(constraint.open), weights, watch)
    if len(constraint.include):
        gains.shortlist(constraint.include)
    included = {node: gains.cover(node) for node in constraint.include.tolist()}

    useful = np.flatnonzero((gains.values > 0) & constraint.open)
    watch(len(useful) * (64 if bound else 48))
    ranking = Ranking(useful, gains.values, costs, priority)
    knapsack = Knapsack(useful, gains.values, costs, constraint.capacity[1]) if bound else None
    single = _best_single(useful, gains.values, priority) if costs is not None and len(useful) else {}

    chosen: dict[int, float] = {}
    covered, upper, length = sum(included.values()), math.inf, constraint.k + 16
    packed = fallen = 0.0  # the knapsack when it was last filled, and `gains.fallen` then
    while True:
        if knapsack and covered + packed - (gains.fallen - fallen) < upper:  # or else it cannot be lower
            packed, fallen = knapsack.value(), gains.fallen
            upper = min(upper, covered + packed)
        if len(chosen) == constraint.k or (node := ranking.pop(room)) < 0:
            break
        if not gains.listed[node]:
            length *= SHORTLIST
            gains.shortlist(np.append(ranking.leaders(length), node))
        if gain := gains.cover(node):
            chosen[node] = gain
            covered += gain
        else:  # only rounding had left it a gain
            give_back(room, node)

    if bound and len(room.group):  # the knapsack knows nothing of groups
        upper = min(upper, covered + constraint.most_load(gains.values * constraint.open).load)
    if sum(single.values()) > sum(chosen.values()):
        rest = constraint.taking(np.array(list(single), np.int32))
        found = greedy(rows, rest, weights=weights, priority=priority, watch=watch)
        return replace(found, upper=max(upper, found.covered) if bound else None)
    if constraint.fixed_size and len(chosen) < constraint.k:
        chosen |= dict.fromkeys(padding(constraint, list(chosen), priority).tolist(), 0.0)
    steps = included | chosen
    covered = float(sum(steps.values()))
    nodes, added = np.array(list(steps), np.int32), np.array(list(steps.values()), np.float64)
    return Selection(nodes, covered, added, max(upper, covered) if bound else None)


def padding(constraint: Constraint, chosen: list[int], priority: np.ndarray | None) -> np.ndarray:
    """The nodes of highest priority that make up an answer with these open ones."""
    rest = constraint.taking(np.array(chosen, np.int32))
    spare = tag(np.flatnonzero(rest.open), priority)
    nodes = rest.filled(first(spare, rest.k))
    return nodes if len(nodes) == rest.k else rest.filled(first(spare, len(spare)))


def _best_single(nodes: np.ndarray, gains: np.ndarray, priority: np.ndarray | None) -> dict[int, float]:
    most = gains[nodes].max()
    return {int(first(tag(nodes[gains[nodes] == most], priority), 1)[0]): float(most)}
