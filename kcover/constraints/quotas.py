"""k nodes, with at least and at most so many from each group.

The answers are the bases of a matroid: a set can be completed when no group is over its maximum, and the
sum over the groups of max(held, minimum) is at most k. So the heaviest answer is found greedily.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, ClassVar, Self

import numpy as np

from kcover.constraints.base import Constraint, MaxLoad
from kcover.constraints.capacity import Capacity, make_capacity
from kcover.constraints.shares import within_quotas
from kcover.errors import InputError


@dataclass(frozen=True, eq=False, kw_only=True)
class Quotas(Constraint):
    group: np.ndarray  # int32 for each node
    at_least: np.ndarray  # int64 for each group, like `at_most`
    at_most: np.ndarray
    names: tuple[Any, ...]  # of the groups; the last group may have none, and holds the nodes left over

    greedy_ratio: ClassVar[float] = 0.5
    greedy_promise: ClassVar[str] = "1/2 under quotas"
    uniform: ClassVar[bool] = False

    @property
    def conditions(self) -> tuple[str, ...]:
        return ("groups", *super().conditions)

    def named_nodes(self) -> bytes:
        return super().named_nodes() + self.group.astype("<i4").tobytes()

    def new_capacity(self) -> Capacity:
        return make_capacity(self.k, quotas=(self.group, self.at_least, self.at_most))

    def _held(self, nodes: np.ndarray) -> np.ndarray:
        return np.bincount(self.group[nodes], minlength=len(self.at_least))

    def taking(self, nodes: np.ndarray) -> Self:
        held = self._held(nodes)
        least, most = np.maximum(0, self.at_least - held), self.at_most - held
        return replace(super().taking(nodes), at_least=least, at_most=most).narrowed()

    def narrowed(self) -> Self:
        """With the groups closed that no answer can take from."""
        has_place = (self.at_most > 0) & ((self.at_least > 0) | (self.k > self.at_least.sum()))
        return replace(self, open=self.open & has_place[self.group])

    def among(self, nodes: np.ndarray) -> Self:
        return replace(super().among(nodes), group=self.group[nodes])

    def _check_total(self, chosen: np.ndarray) -> None:
        super()._check_total(chosen)
        given, held = self._held(self.include), self._held(chosen)
        nearest = np.clip(held, self.at_least, self.at_most)
        if len(broken := np.flatnonzero(held != nearest)):
            g = broken[0]
            must = "needs" if held[g] < nearest[g] else "may have at most"
            raise InputError(
                f"the group {self.names[g]!r} {must} {given[g] + nearest[g]:,} of the nodes, "
                f"and has {given[g] + held[g]:,}"
            )

    def contenders(self, gains: np.ndarray, count: int) -> np.ndarray:
        """The best for their groups, however poor those are, and the best outright."""
        thresholds = self.max_load(gains).threshold
        return np.union1d(self.leaders(gains, count, thresholds), self.leaders(gains, count))

    def _price(self, nodes: np.ndarray, threshold: Any) -> np.ndarray:
        return np.ones(len(nodes)) if threshold is None else np.maximum(threshold[nodes], 1e-100)

    def max_load(self, loads: np.ndarray) -> MaxLoad:
        nodes = np.flatnonzero(loads > 0)
        load, thresholds = self.max_load_by_group(loads[nodes], self.group[nodes])
        return MaxLoad(load, thresholds[self.group])

    def max_load_by_group(self, load: np.ndarray, group: np.ndarray) -> MaxLoad:
        """Each group's heaviest nodes meet its minimum, and the heaviest that may fill the other places."""
        order, sizes = np.lexsort((-load, group)), np.bincount(group, minlength=len(self.at_least))
        load, group = load[order], group[order]
        rank = np.arange(len(load)) - (np.cumsum(sizes) - sizes)[group]
        least, most, free = self.at_least[group], self.at_most[group], self.k - int(self.at_least.sum())
        optional = -np.sort(-load[(least <= rank) & (rank < most)])
        thresholds = np.full(len(sizes), optional[free] if free < len(optional) else 0.0, np.float64)
        # A full group must keep out its next node, and a group at its minimum must let in its last.
        np.maximum.at(thresholds, group[rank == most], load[rank == most])
        np.minimum.at(thresholds, group[rank == least - 1], load[rank == least - 1])
        thresholds[sizes < self.at_least] = 0
        return MaxLoad(float(load[rank < least].sum() + optional[:free].sum()), thresholds)

    def count_limits(self) -> list[tuple[list[int], int, int]]:
        """For an integer program: lists of nodes, each with the fewest and the most that may be chosen.

        A group's minimum holds only as far as it has open nodes here; `completed` adds the others.
        """
        members, starts = self._members
        fewest = np.minimum(self.at_least, self._held(np.flatnonzero(self.open)))
        groups = [nodes.tolist() for nodes in np.split(members, starts[1:-1])]
        every = list(range(len(members))), -1, self.k - int((self.at_least - fewest).sum())
        return [every, *zip(groups, fewest.tolist(), self.at_most.tolist(), strict=True)]

    @cached_property
    def _members(self) -> tuple[np.ndarray, np.ndarray]:
        sizes = np.bincount(self.group, minlength=len(self.at_least))
        return np.argsort(self.group, kind="stable"), np.append(0, np.cumsum(sizes))

    def move_shares(
        self, loads: np.ndarray, steps: np.ndarray, threshold: float, shares: np.ndarray, ahead: np.ndarray
    ) -> float:
        quotas = *self._members, self.at_least, self.at_most, self.k
        return within_quotas(loads, *quotas, steps, threshold, shares, ahead)

    def fitted(self, shares: np.ndarray) -> np.ndarray:
        used = np.bincount(self.group, shares, len(self.at_least))
        beyond = np.maximum(0, np.minimum(used, self.at_most) - self.at_least)
        free = self.k - self.at_least.sum()
        allowed = self.at_least + beyond * (free / beyond.sum() if beyond.sum() > free else 1.0)
        return shares * np.divide(allowed, used, out=np.ones(len(used)), where=used > allowed)[self.group]
