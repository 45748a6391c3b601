"""A pool and the counted hyperedges, on the nodes that could be in a good set, with their dual bound.

The nodes are numbered afresh, so that no later step costs time in proportion to the whole graph.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from kcover.algorithms.dual.pool import Pool
from kcover.algorithms.run import Run
from kcover.bounds.paired import RowWeights
from kcover.constraints.base import Constraint
from kcover.listed.prices import ROUNDING, Relaxation, relax, restarted_descent
from kcover.listed.weighted_rows import WeightedRows
from kcover.sketch.full import least_ranks, ranks_of
from kcover.sketch.greedy import GreedyResult, greedy

PASSES, ROUNDS = 60, 6  # of descent on one working set, and of widening that set
SHORTFALL_TOLERANCE = 0.15  # for a bet that cannot win, prices are sought to this share of its shortfall
FEW_DRAWS, DOUBTFUL = 32, 1 << 16  # about the most nodes that are listed on little evidence
EQUAL = RowWeights()

Nodes = Sequence[int] | np.ndarray


@dataclass(frozen=True, eq=False)
class Shortlist:
    """Weights are in draws. What meets an included node is no row, and is covered by every set."""

    nodes: np.ndarray  # node i of the rows is `nodes[i]`; the last few are in no row
    constraint: Constraint  # on those, with none included
    rows: WeightedRows
    drawn: int  # the first rows are draws, and the others are counted hyperedges
    charged: np.ndarray  # for each node, the load that is in no row
    cut_hits: float = 0.0  # draws that were cut and meet the pool's tested nodes,
    cut_misses: float = 0.0  # those that were cut and miss them,
    included: float = 0.0  # and counted hyperedges that meet an included node

    @classmethod
    def of(cls, pool: Pool, least: np.ndarray | float, needed: Nodes = ()) -> "Shortlist":
        """The rows hold the kept nodes whose load passes `least`, and the tested and `needed` ones."""
        constraint, split, loads = pool.run.constraint, pool.split, total_loads(pool)
        listed = pool.kept & (loads > least)
        # Where loads come from no draw or from very few, most of the graph may pass `least`.
        doubtful = listed & (pool.loads == 0) if pool.draws > FEW_DRAWS else listed.copy()
        if np.count_nonzero(doubtful) > DOUBTFUL + 4 * constraint.k:
            listed &= ~doubtful
            listed[constraint.contenders(loads * doubtful, DOUBTFUL + 4 * constraint.k)] = True
        listed[[*pool.tested, *pool.filter.hubs, *needed]] = True
        listed &= constraint.open
        if constraint.fixed_size and len(answer := constraint.filled(np.flatnonzero(listed))) < constraint.k:
            listed[constraint.completed(answer)[len(constraint.include) :]] = True
        # A node that the heaviest set of the others leaves out is left out when the listed ones compete too.
        others = loads * ~listed
        threshold = constraint.max_load(others).threshold * (1 - ROUNDING)
        own = np.flatnonzero(listed)
        competing = (others > 0) & (others >= threshold * constraint.knapsack.costs)
        nodes = np.append(own, np.flatnonzero(competing))

        draws, charged = pool.shared.among(own), others[nodes]
        draws.alone[:] += pool.alone[own]
        if pool.overflowed or not pool.kept[own].all():
            charged[: len(own)] = pool.loads[own] - draws.alone - draws.shared.loads(1.0)
        parts = [draws.shared, WeightedRows.singles(draws.alone)]
        return cls(
            nodes,
            constraint.among(nodes),
            replace(WeightedRows.stacked([*parts, *_counted_rows(pool, own)]), n=len(nodes)),
            drawn=sum(len(part.rows) for part in parts),
            charged=charged,
            cut_hits=pool.cut_hits,
            cut_misses=pool.cut - pool.cut_hits,
            included=pool.total * split.counted(constraint.include),
        )

    @classmethod
    def whole(cls, sample: WeightedRows, constraint: Constraint) -> "Shortlist":
        """Of hyperedges that are all counted."""
        nodes, met = np.flatnonzero(constraint.open), sample.hits(constraint.include) > 0
        rows, included = sample.among(nodes, met).whole(), float(sample.weights[met].sum())
        return cls(nodes, constraint.among(nodes), rows, 0, np.zeros(len(nodes)), included=included)

    @property
    def given(self) -> float:
        """What every set is taken to cover."""
        return self.cut_hits + self.cut_misses + self.included

    def places(self, nodes: Nodes) -> np.ndarray:
        """The numbers here of those of `nodes` that are here, in their order."""
        places = self._order[np.searchsorted(self.nodes, nodes, sorter=self._order) % len(self.nodes)]
        return places[self.nodes[places] == np.asarray(nodes)].astype(np.int32)

    @cached_property
    def _order(self) -> np.ndarray:
        return np.argsort(self.nodes, kind="stable")

    def coverage(self, nodes: Nodes) -> float:
        return self.given + self.rows.coverage(self.places(nodes))

    def prefix_coverages(self, order: Nodes) -> tuple[np.ndarray, np.ndarray]:
        """The draws, and the counted weight, that the first 0, 1, 2 ... of these listed nodes cover."""
        firsts = least_ranks(self.rows.rows, ranks_of(self.places(order), len(self.nodes)))
        drawn, counted = (
            np.bincount(firsts[part] + 1, self.rows.weights[part], len(order) + 2)[:-1].cumsum()
            for part in (slice(self.drawn), slice(self.drawn, None))
        )
        return self.cut_hits + self.cut_misses + drawn, self.included + counted

    def greedy(self, run: Run, constraint: Constraint) -> GreedyResult:
        rows, priority = self.rows, run.oracle.priority()[self.nodes]
        return greedy(rows.rows, constraint, weights=rows.weights, priority=priority, watch=run.watch)

    def sized(self, k: int) -> "Shortlist":
        """For k open nodes, which is no more than it was made for."""
        return replace(self, constraint=replace(self.constraint, k=k))

    def relax(
        self,
        start: Nodes,
        tolerance: float,
        enough: float,
        weights: RowWeights = EQUAL,
        rounds: int = ROUNDS,
        guess: np.ndarray | None = None,
    ) -> Relaxation:
        """Prices for a bound as low as `enough`, where a hit is a draw that meets `start`.

        `guess` is a fractional solution of another pool, with a share for each node of the problem.
        """
        places, rows = self.places(start), self.rows
        given = weights.hit * self.cut_hits + weights.miss * self.cut_misses + weights.counted * self.included
        enough = (enough - given) / weights.hit
        # Processors differ in a logarithm's last bit, which would break the search's ties in other ways.
        miss, counted = (round(weight / weights.hit, 9) for weight in weights[1:])
        if weights != EQUAL and rounds:
            factors = np.where(rows.hits(places) > 0, 1.0, miss)
            factors[self.drawn :] = counted
            rows = rows.scaled(factors)
        tolerance *= 1 + self.given / max(1.0, enough)  # the solver measures its progress without `given`
        return relax(
            rows,
            self.constraint,
            places,
            restarted_descent(PASSES, tolerance, enough, SHORTFALL_TOLERANCE * (weights != EQUAL)),
            rounds=rounds,
            enough=enough,
            tolerance=tolerance,
            extra=self.charged * miss,
            guess=None if guess is None else guess[self.nodes],
        )

    def dual_bound(self, prices: np.ndarray, tested: Nodes = ()) -> "DualBound":
        """At these prices. A charged load counts as missed, which is the heaviest kind."""
        rows = self.rows
        kinds = (rows.hits(self.places(tested)) == 0).astype(np.uint8)
        kinds[self.drawn :] = 2
        unpaid, loads = rows.priced_by_kind(prices, kinds, len(EQUAL))
        loads[1] += self.charged
        given = np.array([self.cut_hits, self.cut_misses, self.included])
        return DualBound(self.constraint, unpaid + given, loads)


@dataclass(frozen=True, eq=False)
class DualBound:
    """Its terms, kept apart for the three kinds of row in `RowWeights`."""

    constraint: Constraint
    unpaid: np.ndarray  # [kind]: the sum of weight times 1 - price
    loads: np.ndarray  # [kind, node]

    def value(self, weights: RowWeights = EQUAL) -> float:
        """No allowed set covers more, where each kind of row has its weight."""
        unpaid, loads = self._weighted(weights)
        return (unpaid + self.constraint.max_load(loads).load) * (1 + ROUNDING)

    def values_by_size(self, weights: RowWeights = EQUAL) -> np.ndarray:
        """The same for any 0, 1, ... k nodes, where the constraint is on their number alone."""
        (unpaid, loads), k = self._weighted(weights), self.constraint.k
        largest = np.pad(loads[self.constraint.leaders(loads, k)], (1, k))[: k + 1]
        return (unpaid + largest.cumsum()) * (1 + ROUNDING)

    def _weighted(self, weights: RowWeights) -> tuple[float, np.ndarray]:
        hit, miss, counted = weights
        loads = hit * self.loads[0] + miss * self.loads[1] + counted * self.loads[2]
        return float((self.unpaid * weights).sum()), loads


def total_loads(pool: Pool) -> np.ndarray:
    """For each open node, the draws that hold it and were not cut, and the counted weight that holds it."""
    loads = pool.split.loads * pool.total if len(pool.split.loads) else np.zeros(len(pool.loads))
    loads += pool.loads
    loads *= pool.run.constraint.open
    return loads


def _counted_rows(pool: Pool, nodes: np.ndarray) -> list[WeightedRows]:
    """Those that hold some of `nodes` and no included node."""
    if not len(pool.split.loads):
        return []
    ends = np.append(nodes, pool.run.constraint.include)
    rows, chances = pool.split.pairs(ends)
    pairs = WeightedRows.of(len(ends), rows, chances * pool.total, pool.run.watch)
    alone = np.maximum(0, pool.split.loads[nodes] * pool.total - pairs.loads(1.0)[: len(nodes)])
    if len(ends) > len(nodes):
        pairs = pairs.among(np.arange(len(nodes)), pairs.hits(np.arange(len(nodes), len(ends))) > 0).shared
    return [pairs, WeightedRows.singles(alone)]
