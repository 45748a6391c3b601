"""Any nodes whose costs fit a budget: a knapsack constraint."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import ClassVar, Self

import numpy as np

from kcover.constraints.base import Constraint, Knapsack
from kcover.constraints.capacity import FREE, Capacity, make_capacity
from kcover.errors import InputError

SLACK = 1e-9  # relative: costs of 0.1 and 0.2 fit a budget of 0.3


def with_slack(budget: float, costs: np.ndarray) -> float:
    """Whole numbers add up exactly, so their slack stays below 1 however large the budget."""
    whole = budget.is_integer() and budget < 2**52 and bool((costs == np.rint(costs)).all())
    return min(budget * (1 + SLACK), budget + 0.5 if whole else math.inf)


@dataclass(frozen=True, eq=False)
class Budget(Constraint):
    """An answer is `include` and any open nodes that cost at most `budget`. At most `k` of them fit."""

    budget: float = 0.0  # with SLACK already added, so compare with <=
    costs: np.ndarray = None  # type: ignore[assignment]

    greedy_ratio: ClassVar[float] = 1 - math.exp(-0.5)
    greedy_promise: ClassVar[str] = "1 - 1/sqrt(e) = 0.393 under a budget"
    uniform: ClassVar[bool] = False
    fixed_size: ClassVar[bool] = False

    @classmethod
    def of(cls, left: float, costs: np.ndarray, allowed: np.ndarray, include: np.ndarray) -> Self:
        """`left` is for the `allowed` nodes, once `include` is paid for."""
        affordable = allowed & (costs <= left)
        most = int(np.searchsorted(np.cumsum(np.sort(costs[affordable])), left, side="right"))
        return cls(most, affordable, include, left, costs)

    @property
    def conditions(self) -> tuple[str, ...]:
        return ("budget", *super().conditions)

    def new_capacity(self) -> Capacity:
        return make_capacity(self.budget, self.costs)

    def taking(self, nodes: np.ndarray) -> Self:
        if len(nodes) == 0:
            return self
        rest, left = super().taking(nodes), max(0.0, self.budget - self.costs[nodes].sum())
        return replace(rest, open=rest.open & (self.costs <= left), budget=left)

    def _check_total(self, chosen: np.ndarray) -> None:
        given, cost = self.costs[self.include].sum(), self.costs[chosen].sum()
        if cost > self.budget:
            raise InputError(f"the nodes cost {given + cost:g}, over the budget of {given + self.budget:g}")

    def contenders(self, gains: np.ndarray, count: int) -> np.ndarray:
        """The best for their cost, and the best outright."""
        return np.union1d(self.leaders(gains, count), Constraint(self.k, self.open).leaders(gains, count))

    @cached_property
    def knapsack(self) -> Knapsack:
        costs = np.maximum(self.costs, FREE, dtype=np.float64)
        return Knapsack(costs, float(self.budget) + FREE * len(costs))
