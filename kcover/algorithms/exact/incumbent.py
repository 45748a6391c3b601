"""The best set so far, the bound on all others, and which sets are still worth looking for."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from enum import Enum, auto

import numpy as np

from kcover.algorithms.exact.covers import pruned
from kcover.algorithms.exact.instance import Instance
from kcover.constraints.quotas import Quotas

TOLERANCE = 1e-9  # relative: where values have no common unit, an optimum is one to within this
ROUNDING = 1e-12  # relative: how far sums of such values may differ by their order


class Objective(Enum):
    """What is to be least."""

    COST = auto()
    MISSED = auto()


@dataclass(eq=False)
class Incumbent:
    """The `objective` is to be least, while the other of cost and missed weight stays within `cap`."""

    instance: Instance
    objective: Objective
    cap: float
    whole: bool  # the objective's values are whole numbers
    changed: Callable[["Incumbent"], None]
    size: Callable[[float], float] = float  # from a value, the cost or coverage that the user sees
    allowed_gap: Callable[[float], float] = lambda value: 0.0  # how far below a value the bound may stay
    quotas: Quotas | None = None  # on the names of the nodes

    def __post_init__(self) -> None:
        self.nodes, self.value, self.bound = np.zeros(0, np.int32), math.inf, 0.0
        instance = self.instance
        self._amounts = instance.costs if self.objective is Objective.COST else instance.rows.weights
        self._least = float(self._amounts.min(initial=math.inf, where=self._amounts > 0))
        self._counted = np.zeros(0, np.bool_)  # which of the amounts make up the value

    @property
    def cutoff(self) -> float:
        """Once no set has this value or less, the aim is met. It never rises."""
        gap = self.allowed_gap(self.value)
        if self.whole:
            return self.value - math.floor(gap) - 1
        return self.value * (1 + ROUNDING) - max(gap, self._tolerance)

    @property
    def _tolerance(self) -> float:
        """It never hides a whole row, or a whole node."""
        return min(TOLERANCE * self.size(self.value), self._least / 2)

    @property
    def met(self) -> bool:
        return self.bound > self.cutoff

    @property
    def optimal(self) -> bool:
        return self.bound >= self.value if self.whole else self.met and self.allowed_gap(self.value) == 0

    @property
    def caps(self) -> tuple[float, float]:
        """The most that a set worth looking for costs, and misses."""
        return (self.cutoff, self.cap) if self.objective is Objective.COST else (self.cap, self.cutoff)

    def consider(self, names: np.ndarray) -> bool:
        """Count this set afresh, and keep it if it is better. Returns whether it is within the cap."""
        instance, nodes = self.instance, self.instance.among(names)
        if self.objective is Objective.COST and instance.missed(nodes) <= self.cap:
            nodes = pruned(instance, nodes, self.cap)
        missed, names = instance.rows.hits(nodes) == 0, instance.names[nodes]
        cost, weight = instance.cost(nodes), instance.lost + float(instance.rows.weights[missed].sum())
        if (weight if self.objective is Objective.COST else cost) > self.cap:
            return False
        if self.quotas is not None and not self.quotas.allows(names):
            return False
        counted = np.isin(np.arange(instance.n), nodes) if self.objective is Objective.COST else missed
        if self.value == math.inf or self._saving(counted) > 0:
            self.nodes, self._counted = names, counted
            self.value = cost if self.objective is Objective.COST else weight
            self.changed(self)
        return True

    def bounded(self, bound: float) -> None:
        """No set that is worth looking for has a value below `bound`."""
        bound = min(bound, math.nextafter(self.cutoff, math.inf))
        bound = math.ceil(bound) if self.whole and bound > 0 else bound
        if bound > self.bound:
            self.bound = bound
            self.changed(self)

    def is_matched_by(self, nodes: np.ndarray) -> bool:
        """Whether these nodes miss no more than the best set does, within the tolerance."""
        return -self._saving(self.instance.rows.hits(nodes) == 0) <= (0 if self.whole else self._tolerance)

    def _saving(self, counted: np.ndarray) -> float:
        """On the best set's value, without rounding, however light the difference is."""
        saved, spent = self._amounts[self._counted & ~counted], self._amounts[counted & ~self._counted]
        return math.fsum(np.append(saved, -spent))
