"""The simplest constraint, any k nodes, which is the base class of the others.

A constraint says what may still be added to a set (`new_capacity`), and the most load that an allowed set can
hold (`max_load`). Every upper bound on the optimum rests on the second.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, ClassVar, NamedTuple, Self

import numpy as np

from kcover.constraints.capacity import Capacity, make_capacity, take_in_turn
from kcover.constraints.shares import within_knapsack
from kcover.data.graph import Labels
from kcover.errors import InputError


class Knapsack(NamedTuple):
    costs: np.ndarray  # of each node, never 0; for k nodes, all are 1
    limit: float  # that no answer's total passes


class MaxLoad(NamedTuple):
    """The most load, and the LP's dual solution that proves it.

    A node is worth taking when its load for cost passes the `threshold`, which is one number or one for each
    node. Taking a node against that, or leaving one out, loses at least |load - threshold * cost| of `load`.
    """

    load: float
    threshold: Any


@dataclass(frozen=True, eq=False)
class Constraint:
    """An answer is `include` and `k` open nodes. All fields say what is left once `include` is chosen."""

    k: int  # no answer has more open nodes
    open: np.ndarray  # bool for each node: not included, not excluded, and allowed by itself
    include: np.ndarray = field(default_factory=lambda: np.zeros(0, np.int32))
    budget: float | None = None  # only a `Budget` has one
    costs: np.ndarray | None = None  # float64 for each node; without a budget they restrict nothing

    greedy_ratio: ClassVar[float] = 1 - math.exp(-1)  # what greedy promises: epsilon is taken from it
    greedy_promise: ClassVar[str] = "1 - 1/e = 0.632"
    uniform: ClassVar[bool] = True  # any k open nodes will do, as the paper's theorem assumes
    fixed_size: ClassVar[bool] = True  # every answer has k open nodes, so useless ones pad it

    @staticmethod
    def of_size(n: int, k: int) -> "Constraint":
        return Constraint(k, np.ones(n, np.bool_))

    @property
    def conditions(self) -> tuple[str, ...]:
        """What an algorithm must be able to take. Candidates are the same as excluding all other nodes."""
        return () if self.open.all() else ("exclude",)

    @property
    def plain(self) -> bool:
        """Any k nodes will do."""
        return not self.conditions

    def named_nodes(self) -> bytes:
        """All that the user said of single nodes, for naming draws that they cannot have seen."""
        return np.append(np.sort(self.include), np.flatnonzero(~self.open)).astype("<i8").tobytes()

    def log_answers(self) -> float:
        """At least ln of the number of answers."""
        n, sizes = np.count_nonzero(self.open), [self.k] if self.fixed_size else range(self.k + 1)
        logs = [math.lgamma(n + 1) - math.lgamma(j + 1) - math.lgamma(n - j + 1) for j in sizes]
        return max(0.0, float(np.logaddexp.reduce(logs)))

    def new_capacity(self) -> Capacity:
        """With no open node taken."""
        return make_capacity(self.k)

    def filled(self, order: Iterable[int]) -> np.ndarray:
        """The open nodes of `order`, which has no repeats, that fit when each is taken in its turn."""
        nodes = np.asarray(order if isinstance(order, np.ndarray) else list(order), np.int64)
        nodes = nodes[self.open[nodes]]
        return nodes[take_in_turn(self.new_capacity(), nodes)].astype(np.int32)

    def filled_by(self, keys: np.ndarray) -> np.ndarray:
        """`filled` in order of each node's key, the least first. Ties go to the smaller id."""
        nodes = np.flatnonzero(self.open)
        taken = self.filled(_first(nodes, keys[nodes], self.k))  # this spares sorting most of the nodes
        if len(taken) == self.k:
            return taken
        rest = self.taking(taken)
        nodes = np.flatnonzero(rest.open)
        return np.append(taken, rest.filled(_first(nodes, keys[nodes], len(nodes))))

    def allows(self, nodes: np.ndarray) -> bool:
        """Whether some answer has all these open nodes."""
        return len(self.filled(nodes)) == len(nodes)

    def taking(self, nodes: np.ndarray) -> Self:
        """What is left when these open nodes, which it `allows`, must be taken too."""
        if len(nodes) == 0:
            return self
        still_open = self.open & (self.k > len(nodes))
        still_open[nodes] = False
        include = np.append(self.include, nodes).astype(np.int32)
        return replace(self, k=self.k - len(nodes), open=still_open, include=include)

    def among(self, nodes: np.ndarray) -> Self:
        """The same constraint, on these nodes only. Node `nodes[i]` becomes i, and none is included."""
        costs = None if self.costs is None else self.costs[nodes]
        return replace(self, open=self.open[nodes], include=self.include[:0], costs=costs)

    def check(self, nodes: np.ndarray, labels: Labels) -> None:
        """Refuse distinct nodes, included ones among them, that break it. Fewer than k nodes may pass."""
        if len(missing := np.setdiff1d(self.include, nodes)):
            raise InputError(f"node {labels.of(missing[:1])[0]!r} must be included, and is not")
        chosen = np.setdiff1d(nodes, self.include)
        self._check_total(chosen)
        if len(barred := chosen[~self.open[chosen]]):
            raise InputError(f"node {labels.of(barred[:1])[0]!r} is excluded, or is not a candidate")

    def _check_total(self, chosen: np.ndarray) -> None:
        if len(chosen) > self.k:
            given = len(self.include)
            raise InputError(f"there are {given + len(chosen):,} nodes, but k is {given + self.k:,}")

    @cached_property
    def knapsack(self) -> Knapsack:
        return Knapsack(np.ones(len(self.open)), float(self.k))

    def leaders(self, loads: np.ndarray, count: int, threshold: Any = None) -> np.ndarray:
        """The `count` nodes most worth taking at a `threshold`, best first, less those without load."""
        nodes = np.flatnonzero(loads > 0)
        return _first(nodes, -loads[nodes] / self._price(nodes, threshold), count)

    def contenders(self, gains: np.ndarray, count: int) -> np.ndarray:
        """About `count` nodes, ascending, among which a local search should find its best moves."""
        return np.sort(self.leaders(gains, count))

    def _price(self, nodes: np.ndarray, threshold: Any) -> np.ndarray:
        """In proportion to the load that each node needs in order to be taken."""
        return self.knapsack.costs[nodes]

    def max_load(self, loads: np.ndarray) -> MaxLoad:
        """No answer's open nodes hold more of `loads`, which are 0 on all others: a fractional knapsack."""
        (costs, limit), nodes = self.knapsack, self.leaders(loads, self.k + 1)
        last = min(self.k, int(np.searchsorted(costs[nodes].cumsum(), limit, "right")))
        threshold = loads[nodes[last]] / costs[nodes[last]] if last < len(nodes) else 0.0
        surplus = loads[nodes[:last]] - threshold * costs[nodes[:last]]
        return MaxLoad(float(threshold * limit + surplus.sum()), float(threshold))

    def completed(self, nodes: np.ndarray) -> np.ndarray:
        """An answer: the included nodes, the open ones of `nodes`, and any padding."""
        if self.fixed_size and np.count_nonzero(self.open[nodes]) < self.k:
            nodes = np.append(nodes, np.flatnonzero(self.open))
        firsts = np.sort(np.unique(nodes, return_index=True)[1])
        return np.append(self.include, self.filled(nodes[firsts])).astype(np.int32)

    def rounded(self, shares: np.ndarray, rest: np.ndarray) -> np.ndarray:
        """An answer from the nodes with the largest `shares`, and then from the `rest`."""
        largest = np.argsort(-shares, kind="stable")[: np.count_nonzero(shares)]
        return self.completed(self.filled(dict.fromkeys([*largest.tolist(), *rest.tolist()])))

    def move_shares(
        self, loads: np.ndarray, steps: np.ndarray, threshold: float, shares: np.ndarray, ahead: np.ndarray
    ) -> float:
        """One step of `shares` along `loads`, within the constraint: see shares.py."""
        return within_knapsack(loads, *self.knapsack, steps, threshold, shares, ahead)

    def fitted(self, shares: np.ndarray) -> np.ndarray:
        """Shares of open nodes, lowered until they are allowed."""
        costs, limit = self.knapsack
        spent = float((shares * costs).sum())
        return shares * (limit / spent) if spent > limit else shares


def _first(nodes: np.ndarray, keys: np.ndarray, count: int) -> np.ndarray:
    """The `count` nodes of least key, in order. Ties keep their order."""
    if count < len(nodes):
        is_near = keys <= np.partition(keys, count)[count]
        nodes, keys = nodes[is_near], keys[is_near]
    return nodes[np.argsort(keys, kind="stable")[:count]]
