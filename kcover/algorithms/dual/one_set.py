"""The usual goal of `dual`: to certify one set of nodes. `EveryK` has the same methods."""

from dataclasses import replace

import numpy as np

from kcover import rounding
from kcover.algorithms.dual.bets import Bets
from kcover.algorithms.dual.choosing import Choice, Forecast, swapped, with_bound
from kcover.algorithms.dual.pool import Pool
from kcover.algorithms.dual.pools import Pools
from kcover.algorithms.dual.shortlist import ROUNDS, Shortlist
from kcover.algorithms.exact.covers import in_order_of_gain
from kcover.algorithms.exact.listed_input import shortfall, solve_directly
from kcover.algorithms.run import Answer
from kcover.bounds.ledger import Ledger
from kcover.data.graph import Rows
from kcover.listed.weighted_rows import WeightedRows

COUNTED = 16  # coverage is counted where the hyperedges are no more than this many pools
PRICE_TOLERANCE = 1 / 40  # the share of the allowed loss that may go to prices that are not the best


class OneSet:
    """The nodes are chosen, or else are the `graded` ones."""

    smallest: int | None = None  # the fewest first nodes of a choice that are certified; None for all

    def __init__(self, pools: Pools, direct: bool, graded: list[int] | None = None) -> None:
        self.pools, self.run, self.direct, self.graded = pools, pools.run, direct, graded
        self.upper = 1.0  # the least of all rounds
        self.shares: np.ndarray | None = None  # the LP's latest solution, from which the next search starts

    def begin(self, ledger: Ledger, size: int) -> None:
        """Make the bets on a pool whose first size is `size`."""
        self.bets = Bets(ledger, size)

    def test(self, pool: Pool, shortlist: Shortlist, aim: float, thorough: bool) -> Answer:
        """The tested nodes' bounds, which are offered to the run. Prices are optimised if `thorough`."""
        run, bets, tested = self.run, self.bets, pool.tested
        counted = pool.total * pool.split.counted(np.array(tested))
        bet = bets.likely_best(pool.hits, min(1.0, aim + (1 - aim) / 50))
        enough = bet.affordable_loss(pool.hits, counted, bets.bet_delta)
        tolerance = PRICE_TOLERANCE * self.pools.allowed_loss
        found = shortlist.relax(tested, tolerance, enough, bet.losses, ROUNDS * thorough, self.shares)
        if thorough:
            self.shares = np.zeros(run.oracle.n)
            self.shares[shortlist.nodes] = found.shares
        bound = shortlist.dual_bound(found.prices, tested)
        answer = bets.bounds(pool, tested, pool.hits, counted, bound.value, aim)

        self.upper = min(self.upper, answer.upper or 0.0)  # the bounds of all rounds hold together
        nodes = self.graded or self._in_order(pool, shortlist)
        answer = run.judged(replace(answer, nodes=nodes, lower=self._lower(pool, answer), upper=self.upper))
        if run.best.lower is not None:
            run.offer(run.judged(replace(run.best, upper=self.upper)))
        run.offer(answer)
        return run.best if run.best.crossed else answer

    def improved(self, choice: Choice) -> Choice:
        return swapped(choice)

    def coverages(self, choice: Choice) -> tuple[np.ndarray, np.ndarray]:
        """The size of each set that is to be certified, and what it covers."""
        return np.array([len(choice.nodes)]), np.array([choice.covered])

    def forecast(self, choice: Choice) -> tuple[Choice, Forecast]:
        """Also returns the choice, which the LP may have improved."""
        choice, pool = with_bound(choice, PRICE_TOLERANCE * self.pools.allowed_loss, self.shares), choice.pool
        tested, covered = pool.hits + pool.total * pool.split.counted(np.array(pool.tested)), choice.covered
        own = tested if self.graded else covered
        max_ratio = min(1.0, own / max(1.0, choice.bound))
        shares = (amount / pool.total for amount in (own, covered, choice.fractional))
        if shown := shortfall(self.run.target, *shares):
            reason = f"on a pool of {pool.draws:,} draws, {shown}"
        else:
            reason = f"the best nodes found cover only {rounding.ratio(max_ratio)} of the pool's dual bound"
        return choice, Forecast(max_ratio, max(0.0, 1 - tested / max(1.0, own)), reason)

    def on_all_hyperedges(self, rows: Rows, weights: np.ndarray | None) -> Answer:
        return solve_directly(self.run, rows, weights, self.graded)

    def _lower(self, pool: Pool, answer: Answer) -> float | None:
        oracle = self.run.oracle
        if self.direct and oracle.total and oracle.listed and oracle.listed <= COUNTED * pool.draws:
            count = oracle.exact(np.array(answer.nodes, np.int32))
            return answer.lower if count is None else min(1.0, count / oracle.total)
        return answer.lower

    def _in_order(self, pool: Pool, shortlist: Shortlist) -> list[int]:
        """In order of gain. Draws that were cut are not stored, so examples of them are used."""
        places = shortlist.places(pool.tested)
        own, parts = shortlist.nodes[places], [shortlist.rows.on(places)]
        if pool.cut:
            parts.append(self.pools.cut_examples(pool).on(own))
        hubs = np.flatnonzero(np.isin(own, pool.filter.hubs))
        ordered = in_order_of_gain(WeightedRows.stacked(parts), hubs, np.arange(len(own)))
        return [*self.run.constraint.include.tolist(), *own[ordered].tolist()]
