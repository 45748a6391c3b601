"""From one round of `dual` to the next: which nodes to test, and what to store. No proof rests on it."""

import math
from dataclasses import replace

import numpy as np

from kcover import rounding
from kcover.algorithms.dual import focus, giants, live_choice
from kcover.algorithms.dual.bets import Bets
from kcover.algorithms.dual.forecast import Forecast, measure
from kcover.algorithms.dual.planner import MAX_ROUNDS, Planner, Round
from kcover.algorithms.dual.pool import Focus, Pool
from kcover.algorithms.dual.search import Found, search
from kcover.algorithms.exact.listed_input import shortfall
from kcover.algorithms.run import Run
from kcover.data.graph import Rows

FIRST_STAKE = 0.3  # for graded nodes, of which nothing is known yet
LEAST_EXTENSION, MOST_EXTENSION = 1.2, 2.5  # of a pool that just misses the target; past that, start afresh
AFTER_GRAPHS = 0.6  # of the planned pool, is enough to test nodes that live-edge graphs chose
CAUTION = 1.3  # an extension aims to make up this many times what is missing


class NextRound:
    def __init__(self, run: Run, name: str, graded: list[int] | None, direct: bool) -> None:
        self.run, self.name, self.graded = run, name, graded
        self.planner = Planner(run, None if graded is not None and run.ratio is None else run.target)
        self.space, self.focus = focus.pool_space(run), Focus.everything(run.oracle.n)
        self.saving = True  # pools may be cut and thinned
        self.whole: Pool | None = None  # the latest that lost nothing, with a sample for its rows
        self.chosen: list[int] = []  # by the last pool
        self.forecast: Forecast | None = None
        self.stake, self.obstacle = FIRST_STAKE, ""
        self.listed = run.oracle.listed if direct else None
        self.rounds = run.details["rounds"] = []

    @property
    def tested(self) -> list[int]:
        return self.graded or self.chosen

    def listed_input(self, giving_up: bool = False) -> tuple[Rows, np.ndarray | None] | None:
        """All hyperedges, once it is plain that a pool would be no smaller."""
        small = self.listed is not None and self.listed <= self.planner.needed
        last_hope = giving_up and self.planner.target is not None and not self.run.best.certified
        if self.listed is None or not (small or last_hope or self.run.ratio == 1):
            return None
        self.listed = None
        return self.run.oracle.explicit(self.space, self.run.check_limits)

    def record(self, pool: Pool, again: bool = False) -> None:
        if again:
            self.rounds.pop()
        cuts = {"cut": len(pool.focus.cut), "giants": pool.focus.giants is not None}
        self.rounds.append({"draws": pool.draws, **cuts, "hits": pool.hits})

    def extension(self, pool: Pool, shown: float, bets: Bets) -> int:
        """How many more draws should take the ratio `shown` to the target, if that beats a new round."""
        target, forecast, chosen_by = self.planner.target, self.forecast, self.planner.chosen_by
        if target is None or forecast is None or not pool.complete:
            return 0
        delta = bets.stakes[0][1]
        loss = float(forecast.loss(chosen_by, pool.draws, delta)) - CAUTION * (target - shown)
        size = max(forecast.size_for(loss, delta, chosen_by), LEAST_EXTENSION * pool.draws)
        most = min(MOST_EXTENSION, self.space / max(1, pool.stored)) * pool.draws
        return math.ceil(size - pool.draws) if size <= min(most, bets.horizons[-1], focus.MAX_DRAWS) else 0

    def plan_next(self, found: Found, bound: int, bets: Bets) -> bool:
        """False if another round is not worth drawing: `obstacle` then says why."""
        run, planner, pool = self.run, self.planner, found.table.pool
        self.rounds[-1] |= {"covered": round(found.covered), "bound": bound}
        forecast = measure(
            found.table, found.nodes, bound, found.relaxation, self.chosen, planner.chosen_by, self.graded
        )
        if planner.round.last:
            forecast = forecast.swayed_by(bets.stake, bets.weighted_bounds[pool.draws] / max(1, bound) - 1)

        if self.saving and not pool.focus.lossy:
            self.whole = replace(pool, rows=giants.sample_of(pool.rows, pool.shared, pool.draws))
        self.focus = self._focus(found, planner.foresee([forecast]))
        most = focus.most_draws(pool, self.focus, self.space)
        following = planner.foresee([forecast], most)
        if following is None and planner.rounds < MAX_ROUNDS and self._savings_block(found, forecast, bound):
            self.saving, self.focus = False, Focus.everything(run.oracle.n)
            size = int(min(pool.draws, focus.most_draws(pool, self.focus, self.space)))
            following = Round(size, last=False, loss=1.0)
        if following is None:
            self.obstacle = self._obstacle(found, forecast, bound, most)
            return False

        cut = self.focus.cut
        if not np.isin(cut, found.nodes).all():
            found = search(run, run.constraint, pool, cut, planner.tolerance)
        if focus.is_small(pool, following.size, self.space):
            self.focus = Focus.everything(run.oracle.n, cut, self.focus.giants)
        self.chosen, self.forecast, chosen_by = found.nodes, forecast, pool.draws
        if count := self._graphs(pool, forecast, following):
            purpose, chosen_by = f"{self.name} live-edge graphs", live_choice.WORTH * following.size
            self.chosen = live_choice.chosen_by_graphs(run, purpose, run.constraint.taking(cut), count)
            following = replace(following, size=math.ceil(AFTER_GRAPHS * following.size), last=True)
            run.details["live_edge_graphs"] = count
        self.stake = forecast.stake(chosen_by, following.size, following.share * run.ledger.left)
        planner.begin(following, chosen_by)
        return True

    def _graphs(self, pool: Pool, forecast: Forecast, following: Round) -> int:
        """How many live-edge graphs should choose the nodes in place of the coming pool."""
        near = following.last or following.size >= self.planner.needed
        if self.graded or not near:
            return 0
        entries = following.size * pool.entries / pool.draws
        return live_choice.graphs_for(self.run, following.size, entries, forecast.optimum, self.space)

    def _focus(self, found: Found, following: Round | None) -> Focus:
        table, pool, constraint = found.table, found.table.pool, self.run.constraint
        if not self.saving or following is None:
            return self.focus
        allowance = max(self.planner.allowance, following.loss)
        deep = self._giants(found, following.size, allowance)
        lapsed = pool.focus.giants is not None and deep is None
        uncut = self.whole if lapsed and not len(pool.focus.cut) else None
        for_hubs = 0.0 if deep else allowance  # giants are cut anyway, so a hub must cost nothing visible
        cut = focus.hubs(self.run, constraint, pool, found.nodes, following.size, for_hubs, uncut)

        # Where other draws are cut than before, this pool's loads do not tell which nodes to keep.
        changed = lapsed or len(cut) != len(pool.focus.cut)
        least = 0.0 if changed else table.least_load(found.relaxation, constraint)
        stored = focus.thinned(constraint, pool, found.nodes, least, cut)
        rivals = table.nodes[(found.relaxation.shares > 0) & stored.kept[table.nodes]]
        return replace(stored, rivals=rivals.tolist(), giants=deep)

    def _giants(self, found: Found, size: int, allowance: float) -> giants.Giants | None:
        pool, nodes = found.table.pool, np.array(found.nodes, np.int32)
        if self.whole is None or (not pool.focus.lossy and focus.is_small(pool, size, self.space)):
            return None
        return giants.giants_of(self.whole.rows, nodes[self.run.constraint.open[nodes]], allowance)

    def _savings_block(self, found: Found, forecast: Forecast, bound: int) -> bool:
        """Whether the target is lost to what the pool left out, and not to the LP's gap."""
        target = self.planner.target
        if target is None or not self.saving or not found.table.pool.focus.lossy:
            return False
        return (
            forecast.ceiling < target < forecast.ceiling * bound / max(1, found.fractional) - (1 - target) / 4
        )

    def _obstacle(self, found: Found, forecast: Forecast, bound: int, most: float) -> str:
        target, draws = self.run.target, found.table.pool.draws
        own = min(found.covered, forecast.ceiling * bound)
        if shown := shortfall(target, own / draws, found.covered / draws, found.fractional / draws):
            return f"on a pool of {draws:,} draws, {shown}"
        if target == 1:
            return f"only hyperedges that can be listed in {self.space:,} entries give a proof of the optimum"
        if found.covered < target * bound:
            quality = rounding.ratio(found.covered / bound)
            return f"the best nodes found cover only {quality} of the pool's dual bound"
        if self.planner.rounds >= MAX_ROUNDS:
            return f"{MAX_ROUNDS} rounds did not reach the ratio"
        return f"the ratio asked for needs a pool beyond the cap, here {most:,.0f} draws"
