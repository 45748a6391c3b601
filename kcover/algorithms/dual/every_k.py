"""`every_k`: one list of nodes, each prefix of which is certified against the best set of its own size.

Each size has its own bets, on its own share of delta. They all rest on the same pools (docs/certificates.md).
Any prices bound all sizes, and good ones for a size suit those near it, so the sizes of a *band* share them.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cache

import numpy as np

from kcover import rounding
from kcover.algorithms.dual.bets import Bets
from kcover.algorithms.dual.choosing import Choice, Forecast
from kcover.algorithms.dual.pool import Pool
from kcover.algorithms.dual.pools import Pools
from kcover.algorithms.dual.shortlist import ROUNDS, Shortlist
from kcover.algorithms.exact.listed_input import solve_directly
from kcover.algorithms.exact.units import Units
from kcover.algorithms.run import Answer, Run
from kcover.bounds.ledger import Ledger
from kcover.constraints.base import Constraint
from kcover.data.graph import Rows
from kcover.listed.weighted_rows import WeightedRows

BAND_WIDTH = 1.5  # sizes share prices if they differ by this many times the root of the loss that is allowed
PRICE_TOLERANCE = 1 / 10  # the share of that loss that may go to prices that are not the best


class EveryK:
    """Sizes count open nodes only. Every prefix is credited with the cut draws, so it must meet them.

    It does: with `smallest` at 1 a pool is cut at one hub at most, and a choice begins with its hubs.
    """

    smallest = 1

    def __init__(self, pools: Pools) -> None:
        self.run, self.allowed_loss = pools.run, pools.allowed_loss
        self.sizes = np.arange(1, self.run.constraint.k + 1)
        self.uppers = np.ones(len(self.sizes))  # the least of all rounds

    def begin(self, ledger: Ledger, size: int) -> None:
        """Small sets meet the fewest draws, and so get the largest shares of delta."""
        shares = ledger.delta / self.sizes / (1 / self.sizes).sum()
        self.bets = [Bets(ledger.part("size", share), size) for share in shares.tolist()]

    def test(self, pool: Pool, shortlist: Shortlist, aim: float, thorough: bool) -> Answer:
        """A band weighs the draws as its smallest set does. That serves larger ones, which miss fewer."""
        order, prefixes = pool.tested[len(self.run.constraint.include) :], []
        if pool.filter.parts or not set(pool.filter.hubs) <= set(order[:1]):
            raise RuntimeError("a fault in kcover: draws were cut that some prefix may not meet")
        hits, counted = shortlist.prefix_coverages(order)
        tolerance = PRICE_TOLERANCE * self.allowed_loss
        for band, middle in bands(self.sizes, self.allowed_loss):
            bets = self.bets[middle - 1]
            bet = bets.likely_best(hits[middle], min(1.0, aim + (1 - aim) / 5))
            enough = bet.affordable_loss(hits[middle], counted[middle], bets.bet_delta)
            search = order[:middle], tolerance, enough, bet.losses, ROUNDS * thorough
            prices = shortlist.sized(middle).relax(*search).prices
            bound = cache(shortlist.sized(band[-1]).dual_bound(prices, order[: band[0]]).values_by_size)
            for size in band:
                figures = hits[size], counted[size], lambda weights: bound(weights)[size]  # noqa: B023
                prefixes.append(self.bets[size - 1].bounds(pool, (), *figures, aim))
        self.uppers = np.minimum(self.uppers, [each.upper or 0.0 for each in prefixes])
        self.uppers = np.minimum.accumulate(self.uppers[::-1])[::-1]  # fewer nodes cover no more
        prefixes = [replace(each, upper=float(self.uppers[i])) for i, each in enumerate(prefixes)]
        self.run.offer(answer := _answer(self.run, order, prefixes))
        return answer

    def improved(self, choice: Choice) -> Choice:
        return choice  # swaps would spoil greedy's order

    def coverages(self, choice: Choice) -> tuple[np.ndarray, np.ndarray]:
        return self.sizes, np.add(*choice.shortlist.prefix_coverages(choice.nodes))[1:]

    def forecast(self, choice: Choice) -> tuple[Choice, Forecast]:
        shortlist, order = choice.shortlist, choice.pool.tested[len(self.run.constraint.include) :]
        covered, tested = np.maximum(1, self.coverages(choice)[1]), np.add(*shortlist.prefix_coverages(order))
        bounds = bounds_by_size(shortlist, choice.nodes, self.sizes, self.allowed_loss)
        shares = covered / np.maximum(1, bounds)
        improvement = max(0.0, 1 - float((tested[1:] / covered).min()))
        return choice, Forecast(min(1.0, float(shares.min())), improvement, self._reason(shares))

    def on_all_hyperedges(self, rows: Rows, weights: np.ndarray | None) -> Answer:
        run, (shortlist, total, whole) = self.run, all_hyperedges(self.run, rows, weights)
        order = greedy_order(run, shortlist)
        run.offer(Answer(run.constraint.include.tolist() + order))
        if run.ratio == 1 and not whole and (proved := self._proved_one_by_one(rows, weights)):
            return proved
        bounds = bounds_by_size(shortlist, order, self.sizes, self.allowed_loss * (run.ratio != 1))
        lowers = np.minimum(1.0, shortlist.prefix_coverages(order)[1][1:] / total)
        uppers = np.minimum(1.0, (np.floor(bounds) if whole else bounds) / total)
        if not whole:  # the sums are rounded, and prove no tie
            lowers = np.minimum(lowers, np.nextafter(uppers, 0))
        prefixes = [Answer((), *pair) for pair in np.column_stack([lowers, uppers]).tolist()]
        answer, shares = _answer(run, order, prefixes), lowers / np.maximum(uppers, 1e-300)
        return answer if answer.certified else replace(answer, reason=self._reason(shares))

    def _proved_one_by_one(self, rows: Rows, weights: np.ndarray | None) -> Answer | None:
        """Only the exact search can compare sums of such weights. It adds the best node to each prefix."""
        run, order, prefixes = self.run, list[int](), []

        def solved(constraint: Constraint, graded: list[int] | None = None) -> Answer:
            left = None if run.time_limit is None else run.time_limit - run.seconds
            own = replace(run, constraint=constraint, every_k=False, threads=1, time_limit=left)
            own.progress = lambda _: run.check_limits()
            return solve_directly(own, rows, weights, graded)

        for size in self.sizes.tolist():
            constraint = replace(run.constraint, k=size)
            nodes = list(solved(constraint.taking(np.array(order, np.int32))).nodes)
            order += [node for node in nodes if constraint.open[node] and node not in order]
            if not (proof := solved(constraint, nodes)).certified:
                return None
            prefixes.append(Answer((), proof.lower, proof.lower))
        return _answer(run, order, prefixes)

    def _reason(self, shares: np.ndarray) -> str:
        size = len(self.run.constraint.include) + 1 + int(shares.argmin())
        share = rounding.ratio(float(shares.min()))
        return f"the first {size:,} nodes cover only {share} of the dual bound for k = {size:,}"


def bands(sizes: Sequence[int] | np.ndarray, loss: float) -> Iterator[tuple[list[int], int]]:
    """The ascending `sizes` in bands, each with the size for which to seek its prices."""
    left = np.array(sizes)
    while len(left):
        count = int(np.searchsorted(left, left[0] * (1 + BAND_WIDTH * math.sqrt(loss)), "right"))
        yield left[:count].tolist(), int(left[(count - 1) // 2])
        left = left[count:]


def bounds_by_size(
    shortlist: Shortlist, order: Sequence[int], sizes: Sequence[int] | np.ndarray, loss: float
) -> np.ndarray:
    """The dual bound for each of the ascending `sizes`. `order` is a good list of open nodes."""
    covered, bounds = np.add(*shortlist.prefix_coverages(order)), np.full(shortlist.constraint.k + 1, np.inf)
    for _, middle in bands(sizes, loss):
        search = order[:middle], PRICE_TOLERANCE * loss, covered[middle] * (1 + PRICE_TOLERANCE * loss)
        prices = shortlist.sized(middle).relax(*search).prices
        bounds = np.minimum(bounds, shortlist.dual_bound(prices).values_by_size())
    return bounds[sizes]


def all_hyperedges(run: Run, rows: Rows, weights: np.ndarray | None) -> tuple[Shortlist, float, bool]:
    """A listed input, its total weight, and whether its weights are whole numbers."""
    run.hold(len(rows.nodes))
    run.details["direct"] = True
    units = Units.of(np.ones(len(rows)) if weights is None else np.asarray(weights, np.float64))
    sample = WeightedRows.of(run.oracle.n, rows, units.values, run.watch)
    return Shortlist.whole(sample, run.constraint), float(sample.weights.sum()) or 1.0, units.whole


def greedy_order(run: Run, shortlist: Shortlist) -> list[int]:
    return shortlist.nodes[shortlist.greedy(run, shortlist.constraint).nodes].tolist()


def _answer(run: Run, order: Sequence[int], prefixes: list[Answer]) -> Answer:
    given = run.constraint.include.tolist()
    prefixes = [Answer(())] * len(given) + prefixes
    return run.judged(replace(prefixes[-1], nodes=[*given, *order], prefixes=prefixes))
