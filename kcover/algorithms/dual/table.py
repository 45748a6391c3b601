"""A pool narrowed to the nodes that could be in a good set, and the bounds that prices on it give.

The nodes are numbered afresh, so that no later step costs time in proportion to the whole graph.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from kcover.algorithms.dual.pool import DEPTH, Pool
from kcover.constraints.base import Constraint
from kcover.listed.halpern import restarted_descent
from kcover.listed.prices import ROUNDING, Relaxation, relax
from kcover.listed.weighted_rows import WeightedRows

PASSES, ROUNDS = 60, 6  # of descent on one working set, and of widening that set


def _places(ascending: np.ndarray, nodes: Sequence[int] | np.ndarray) -> np.ndarray:
    """-1 for a node that is absent."""
    places = np.searchsorted(ascending, nodes).astype(np.int32)
    return np.where(np.append(ascending, -1)[places] == np.asarray(nodes), places, -1)


@dataclass(frozen=True, eq=False)
class Table:
    pool: Pool
    nodes: np.ndarray  # ascending: node i of the table is `nodes[i]`
    constraint: Constraint  # on those, with none included
    rows: WeightedRows
    unpriced: np.ndarray  # bool for each row
    charged: np.ndarray  # the load of each node that is in no row

    @classmethod
    def of(
        cls, pool: Pool, constraint: Constraint, needed: Sequence[int], least: np.ndarray | float
    ) -> "Table":
        """Of the kept nodes, the rows hold those that are `needed` and those whose load passes `least`."""
        stored = pool.loads > least
        stored[list(needed)] = True
        stored &= pool.focus.kept
        for nodes in (pool.tested, pool.focus.guide, pool.focus.cut):
            stored[list(nodes)] = True
        stored &= constraint.open
        # A node that the heaviest set of charged nodes leaves out is left out when others compete too.
        charged = (pool.loads * (constraint.open & ~stored)).astype(np.float64)
        threshold = constraint.most_load(charged).threshold * (1 - ROUNDING)
        nodes = np.flatnonzero(stored | ((charged > 0) & (charged >= threshold * constraint.capacity[0])))

        places = np.flatnonzero(stored[nodes]).astype(np.int32)
        rows = pool.rows.among(nodes[places], np.zeros(len(pool.rows.rows), np.bool_)).whole(
            places, len(nodes)
        )
        unpriced = rows.hits(_places(nodes, pool.focus.guide)) >= DEPTH
        return cls(pool, nodes, constraint.among(nodes), rows, unpriced, charged[nodes])

    def places(self, nodes: Sequence[int] | np.ndarray) -> np.ndarray:
        """The table's numbers for those of `nodes` that it has, in their order."""
        places = _places(self.nodes, nodes)
        return places[places >= 0]

    def ranks(self, order: Sequence[int]) -> np.ndarray:
        """For each node of the table, where it stands in `order`; the length of that if it is absent."""
        places, ranks = _places(self.nodes, order), np.full(len(self.nodes), len(order), np.int32)
        ranks[places[places >= 0]] = np.flatnonzero(places >= 0)
        return ranks

    def coverage(self, nodes: Sequence[int]) -> float:
        """Of nodes that include those at which draws were cut."""
        return self.pool.met + self.rows.coverage(self.places(nodes))

    def sized(self, k: int) -> "Table":
        """For k open nodes, which is no more than it was made for."""
        return replace(self, constraint=replace(self.constraint, k=k))

    def narrowed(self, needed: Sequence[int], least: float) -> "Table":
        """With fewer nodes in its rows, as `of` would choose them. The others are charged."""
        pool, loads = self.pool, self.rows.loads(~self.unpriced)
        stored = loads > least
        stored[self.places([*needed, *pool.tested, *pool.focus.guide, *pool.focus.cut])] = True
        rows = self.rows.only(np.flatnonzero(stored).astype(np.int32))
        unpriced = rows.hits(self.places(pool.focus.guide)) >= DEPTH
        return replace(self, rows=rows, unpriced=unpriced, charged=self.charged + loads * ~stored)

    def relax(
        self, start: Sequence[int], tolerance: float, enough: float, miss_weight: float = 1.0
    ) -> Relaxation:
        """Prices for a bound as low as `enough`, where draws that miss `start` have `miss_weight`."""
        places, rows = self.places(start), self.rows
        # Processors differ in a logarithm's last bit, which would break the search's ties in other ways.
        miss_weight = round(miss_weight, 9)
        if miss_weight != 1:
            rows = rows.scaled(np.where(rows.hits(places) > 0, 1.0, miss_weight))
        enough -= self.pool.met
        # The solver measures its progress without the cut draws.
        tolerance *= 1 + self.pool.met / max(1.0, self.rows.coverage(places))
        return relax(
            rows,
            self.constraint,
            places,
            restarted_descent(PASSES, tolerance, enough),
            rounds=ROUNDS,
            enough=enough,
            tolerance=tolerance,
            unpriced=self.unpriced,
            extra=self.charged * miss_weight,
        )

    def least_load(self, relaxation: Relaxation, constraint: Constraint) -> np.ndarray | float:
        """The load at which the LP takes a node: one number, or one for each node of `constraint`."""
        if type(constraint) is Constraint:
            return relaxation.threshold
        loads = np.zeros(len(constraint.open))
        loads[self.nodes] = relaxation.loads
        return constraint.most_load(loads).threshold * constraint.capacity[0]

    def priced(self, prices: np.ndarray, tested: Sequence[int]) -> "Priced":
        """The dual bound at these prices, kept apart for the draws that meet `tested` and the others."""
        rows, pool = self.rows, self.pool
        hit, unpaid = rows.hits(self.places(tested)) > 0, rows.weights * (1 - prices)
        return Priced(
            self.constraint,
            pool.cut_hits + float(unpaid[hit].sum()),
            pool.met - pool.cut_hits + float(unpaid[~hit].sum()),
            rows.loads(prices * hit),
            rows.loads(prices * ~hit) + self.charged,
        )


@dataclass(frozen=True, eq=False)
class Priced:
    """Each term of the dual bound, for the draws that the tested nodes hit and for those that they miss."""

    constraint: Constraint
    hit_unpaid: float  # the sum of 1 - price
    miss_unpaid: float
    hit_loads: np.ndarray
    miss_loads: np.ndarray

    def bound(self, miss_weight: float = 1.0) -> float:
        """No allowed set covers more, where a draw that is missed has `miss_weight` and any other has 1."""
        packed = self.constraint.most_load(self.hit_loads + miss_weight * self.miss_loads).load
        return (self.hit_unpaid + miss_weight * self.miss_unpaid + packed) * (1 + ROUNDING)

    def count(self) -> int:
        """No allowed set meets more draws."""
        return math.floor(self.bound())

    def bounds(self, miss_weight: float = 1.0) -> np.ndarray:
        """`bound` for any 0, 1, ... k nodes, where the constraint is on their number alone."""
        loads, k = self.hit_loads + miss_weight * self.miss_loads, self.constraint.k
        largest = np.pad(loads[self.constraint.leaders(loads, k)], (1, k))[: k + 1]
        return (self.hit_unpaid + miss_weight * self.miss_unpaid + largest.cumsum()) * (1 + ROUNDING)
