"""The best set so far, the bound on all others, and which sets are still worth looking for.

The search makes one of a set's cost and its missed weight least, and keeps the other within a cap.
`LeastCost` and `LeastMissed` hold all that differs between the two.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable

import numpy as np

from kcover.algorithms.exact import covers
from kcover.algorithms.exact.dual_bounds import Bound, LpPrecision, cost_bound, missed_bound
from kcover.algorithms.exact.instance import NO_NODES, Instance
from kcover.algorithms.exact.units import Units
from kcover.constraints.base import Constraint
from kcover.constraints.quotas import Quotas
from kcover.listed.swaps import improve
from kcover.listed.weighted_rows import WeightedRows

TOLERANCE = 1e-9  # relative: where values have no common unit, an optimum is one to within this
ROUNDING = 1e-12  # relative: how far sums of such values may differ by their order


class Incumbent(ABC):
    """A set's value is the sum of some of the `amounts`: the costs of its nodes, or the weights it misses."""

    quotas: Quotas | None = None

    def __init__(self, instance: Instance, amounts: np.ndarray, whole: bool, cap: float, aim: float) -> None:
        self.instance, self.cap, self.aim = instance, cap, aim  # the aim is a ratio, and may only be lowered
        self.amounts, self.whole = amounts, whole
        self.least_amount = float(amounts.min(initial=math.inf, where=amounts > 0))
        self.nodes, self.value, self.bound = NO_NODES, math.inf, 0.0
        self.counted = np.zeros(0, np.bool_)  # which of the amounts make up the value
        self.changed: Callable[[], None] = lambda: None  # called when the nodes or the bound are better

    @property
    @abstractmethod
    def size(self) -> float:
        """The best set's cost or coverage, as the user sees it."""

    @property
    @abstractmethod
    def allowed_gap(self) -> float:
        """How far below the value the aim lets the bound stay."""

    @abstractmethod
    def consider(self, names: np.ndarray) -> bool:
        """Count this set afresh, and keep it if it is better. Returns whether it is allowed."""

    @abstractmethod
    def dual_bound(self, rest: Instance, precision: LpPrecision) -> Bound: ...

    @abstractmethod
    def rounded(self, rest: Instance, shares: np.ndarray) -> np.ndarray:
        """A good set of `rest`, near a fractional one."""

    def restricted(self, rest: Instance) -> np.ndarray:
        """A good set of `rest`, near the best set."""
        return self.rounded(rest, np.bincount(rest.among(self.nodes), minlength=rest.n))

    def value_of(self, rest: Instance, nodes: np.ndarray) -> float:
        return rest.cost(nodes) if isinstance(self, LeastCost) else rest.missed(nodes)

    @property
    def caps(self) -> tuple[float, float]:
        """The most that a set worth looking for costs, and misses."""
        return (self.cutoff, self.cap) if isinstance(self, LeastCost) else (self.cap, self.cutoff)

    @property
    def cutoff(self) -> float:
        """Once no set has this value or less, the aim is met. It never rises."""
        return self._cutoff(self.allowed_gap)

    def _cutoff(self, gap: float) -> float:
        if self.whole:
            return self.value - math.floor(gap) - 1
        return self.value * (1 + ROUNDING) - max(gap, self.tolerance)

    @property
    def tolerance(self) -> float:
        """It is small enough that a set which is better by one row, or one node, still counts as better."""
        return 0.0 if self.whole else min(TOLERANCE * self.size, self.least_amount / 2)

    @property
    def met(self) -> bool:
        return self.bound > self.cutoff

    @property
    def optimal(self) -> bool:
        return self.bound > self._cutoff(0.0)

    def raise_bound(self, bound: float) -> None:
        """No allowed set has a value below `bound`."""
        if bound > self.bound:
            self.bound = math.ceil(bound) if self.whole else bound
            self.changed()

    def saving(self, counted: np.ndarray) -> float:
        """What these amounts save on the best set's, without rounding, however light the difference is."""
        saved, spent = self.amounts[self.counted & ~counted], self.amounts[counted & ~self.counted]
        return math.fsum(np.append(saved, -spent))

    def _keep_if_better(self, names: np.ndarray, counted: np.ndarray) -> None:
        if self.value == math.inf or self.saving(counted) > 0:
            self.nodes, self.counted, self.value = names, counted, float(self.amounts[counted].sum())
            self.changed()


class LeastCost(Incumbent):
    """The cheapest set that misses at most `max_missed`. The included nodes have cost `given` already."""

    def __init__(
        self, instance: Instance, whole: bool, max_missed: float, aim: float = 1, given: float = 0
    ) -> None:
        super().__init__(instance, instance.costs, whole, max_missed, aim)
        self.given = given

    @property
    def size(self) -> float:
        return self.given + self.value

    @property
    def allowed_gap(self) -> float:
        return (1 - self.aim) * self.size

    def consider(self, names: np.ndarray) -> bool:
        instance = self.instance
        nodes = covers.pruned(instance, instance.among(names), self.cap)
        if allowed := instance.missed(nodes) <= self.cap:
            self._keep_if_better(instance.names[nodes], np.bincount(nodes, minlength=instance.n) > 0)
        return allowed

    def dual_bound(self, rest: Instance, precision: LpPrecision) -> Bound:
        return cost_bound(rest, self.cap, self.restricted(rest), self.cutoff, precision, self.bound)

    def rounded(self, rest: Instance, shares: np.ndarray) -> np.ndarray:
        return covers.rounded(rest, shares, self.cap)


class LeastMissed(Incumbent):
    """The allowed set that covers the most. The aim is for that set, or else for the `graded` one.

    Weights are counted in `units`. Rows that no choice changes are given no weight.
    """

    def __init__(
        self, sample: WeightedRows, constraint: Constraint, aim: float, graded: np.ndarray | None = None
    ) -> None:
        self.constraint, self.units = constraint, Units.of(sample.weights)
        self.quotas = constraint if isinstance(constraint, Quotas) else None
        given = sample.hits(constraint.include) > 0
        weights = self.units.values * (~given & (sample.hits(np.flatnonzero(constraint.open)) > 0))
        self.coverable = float(self.units.values[given].sum() + weights.sum())
        prices, limit = constraint.knapsack
        costs = Units.of(constraint.open * (prices if constraint.budget is None else constraint.costs))
        rows = WeightedRows.of(sample.n, sample.rows, weights, sample.watch)
        instance = Instance(rows, costs.values, np.arange(sample.n, dtype=np.int32))
        super().__init__(instance, weights, self.units.whole, costs.at_most(limit), aim)
        self.graded_misses = None if graded is None else rows.hits(graded) == 0
        self.graded_size = None if graded is None else self.coverable - instance.missed(graded)

    @property
    def size(self) -> float:
        return self.coverable - self.value

    @property
    def allowed_gap(self) -> float:
        judged = self.size if self.graded_size is None else self.graded_size
        return max(0.0, judged / self.aim - self.size) if self.aim < 1 else 0.0

    def consider(self, names: np.ndarray) -> bool:
        names = names[self.constraint.open[names]]
        if allowed := self.constraint.allows(names):
            self._keep_if_better(names, self.instance.rows.hits(names) == 0)
        return allowed

    def dual_bound(self, rest: Instance, precision: LpPrecision) -> Bound:
        constraint = self.constraint_on(rest)
        return missed_bound(
            rest, constraint, constraint.filled(rest.among(self.nodes)), self.cutoff, precision
        )

    def rounded(self, rest: Instance, shares: np.ndarray) -> np.ndarray:
        constraint = self.constraint_on(rest)
        return improve(rest.rows, constraint, constraint.rounded(shares, rest.among(self.nodes)))

    def constraint_on(self, rest: Instance) -> Constraint:
        return self.constraint.taking(rest.taken).among(rest.names)
