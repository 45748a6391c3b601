"""What the rounds of `dual` choose and test: one set of nodes here, and a list of them in curve.py."""

from abc import ABC, abstractmethod
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from kcover import rounding
from kcover.algorithms.dual.bets import Bets
from kcover.algorithms.dual.choosing import Choice, swapped, with_bound
from kcover.algorithms.dual.pool import Pool
from kcover.algorithms.dual.pools import Pools
from kcover.algorithms.dual.shortlist import ROUNDS, Shortlist
from kcover.algorithms.exact.listed_input import shortfall, solve_directly
from kcover.algorithms.run import Answer
from kcover.bounds.ledger import Ledger
from kcover.data.graph import Rows
from kcover.listed.ordering import in_order_of_gain
from kcover.listed.weighted_rows import WeightedRows

COUNTED = 16  # coverage is counted where the hyperedges are no more than this many pools
LOOSE = 1 / 40  # of the loss that is allowed, may go to prices that are not the best


class Outlook(NamedTuple):
    """What a pool says of the ratio that larger ones would certify."""

    ceiling: float  # what the pool's own nodes, or the graded ones, cover of its dual bound
    lead: float  # the share by which its own nodes cover more than the tested ones
    obstacle: str  # why the ceiling is no higher


class Goal(ABC):
    smallest: int | None = None  # the fewest first nodes of a choice that are certified; None for all

    def __init__(self, pools: Pools) -> None:
        self.pools, self.run = pools, pools.run

    @abstractmethod
    def begin(self, ledger: Ledger, size: int) -> None:
        """Make the bets on a pool whose first size is `size`."""

    @abstractmethod
    def test(self, pool: Pool, shortlist: Shortlist, aim: float, thorough: bool) -> Answer:
        """The bounds of the tested nodes, which are offered to the run. Prices are sought if `thorough`."""

    def improved(self, choice: Choice) -> Choice:
        """Greedy's choice, made ready to be certified."""
        return choice

    @abstractmethod
    def coverages(self, choice: Choice) -> tuple[np.ndarray, np.ndarray]:
        """The size of each set that is to be certified, and what it covers."""

    @abstractmethod
    def outlook(self, choice: Choice) -> tuple[Choice, Outlook]:
        """Also returns the choice, which the LP may have improved."""

    @abstractmethod
    def on_all_hyperedges(self, rows: Rows, weights: np.ndarray | None) -> Answer: ...


class OneSet(Goal):
    def __init__(self, pools: Pools, direct: bool, graded: list[int] | None = None) -> None:
        super().__init__(pools)
        self.direct, self.graded, self.upper = direct, graded, 1.0
        self.shares: np.ndarray | None = (
            None  # the latest solution of the LP, from which the next search starts
        )

    def begin(self, ledger: Ledger, size: int) -> None:
        self.bets = Bets(ledger, size)

    def test(self, pool: Pool, shortlist: Shortlist, aim: float, thorough: bool) -> Answer:
        run, bets, tested = self.run, self.bets, pool.tested
        counted = pool.total * pool.split.counted(np.array(tested))
        bet = bets.likely_best(pool.hits, min(1.0, aim + (1 - aim) / 50))
        enough = bet.affordable_loss(pool.hits, counted, bets.bet_delta)
        tolerance = LOOSE * self.pools.loss
        found = shortlist.relax(tested, tolerance, enough, bet.losses, ROUNDS * thorough, self.shares)
        if thorough:
            self.shares = np.zeros(run.oracle.n)
            self.shares[shortlist.nodes] = found.shares
        answer = bets.settle(
            pool, tested, pool.hits, counted, shortlist.dual_bound(found.prices, tested).most, aim
        )

        self.upper = min(self.upper, answer.upper or 0.0)  # the bounds of all rounds hold together
        nodes = self.graded or (self._in_order(pool, shortlist) if thorough else tested)
        answer = run.judged(replace(answer, nodes=nodes, lower=self._lower(pool, answer), upper=self.upper))
        if run.best.lower is not None:
            run.offer(run.judged(replace(run.best, upper=self.upper)))
        run.offer(answer)
        return run.best if run.best.crossed else answer

    def improved(self, choice: Choice) -> Choice:
        return swapped(choice)

    def coverages(self, choice: Choice) -> tuple[np.ndarray, np.ndarray]:
        return np.array([len(choice.nodes)]), np.array([choice.covered])

    def outlook(self, choice: Choice) -> tuple[Choice, Outlook]:
        choice, pool = with_bound(choice, LOOSE * self.pools.loss, self.shares), choice.pool
        tested, covered = pool.hits + pool.total * pool.split.counted(np.array(pool.tested)), choice.covered
        own = tested if self.graded else covered
        ceiling = min(1.0, own / max(1.0, choice.bound))
        shares = (amount / pool.total for amount in (own, covered, choice.fractional))
        if shown := shortfall(self.run.target, *shares):
            obstacle = f"on a pool of {pool.draws:,} draws, {shown}"
        else:
            obstacle = f"the best nodes found cover only {rounding.ratio(ceiling)} of the pool's dual bound"
        return choice, Outlook(ceiling, max(0.0, 1 - tested / max(1.0, own)), obstacle)

    def on_all_hyperedges(self, rows: Rows, weights: np.ndarray | None) -> Answer:
        return solve_directly(self.run, rows, weights, self.graded)

    def _lower(self, pool: Pool, answer: Answer) -> float | None:
        oracle = self.run.oracle
        if self.direct and oracle.total and oracle.listed and oracle.listed <= COUNTED * pool.draws:
            count = oracle.exact(np.array(answer.nodes, np.int32))
            return answer.lower if count is None else min(1.0, count / oracle.total)
        return answer.lower

    def _in_order(self, pool: Pool, shortlist: Shortlist) -> list[int]:
        """In order of gain. Draws that were cut are not stored, so examples stand for them."""
        places = shortlist.places(pool.tested)
        own, parts = shortlist.nodes[places], [shortlist.rows.on(places)]
        if pool.cut:
            parts.append(self.pools.cut_examples(pool).on(own))
        hubs = np.flatnonzero(np.isin(own, pool.filter.hubs))
        ordered = in_order_of_gain(WeightedRows.stacked(parts), hubs, np.arange(len(own)))
        return [*self.run.constraint.include.tolist(), *own[ordered].tolist()]
