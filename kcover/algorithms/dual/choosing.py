"""Good nodes for a pool: greedy, swaps, and a rounding of the LP's solution."""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from kcover.algorithms.dual.pool import Pool
from kcover.algorithms.dual.shortlist import Shortlist, total_loads
from kcover.algorithms.exact.covers import without_needless
from kcover.constraints.base import Constraint
from kcover.listed.swaps import improve

LISTED_LOAD = 0.7  # a node whose whole load is below this share of the gain that is needed is not listed
NOISE = 0.25  # prices are sought to within this share of a count's standard deviation, and no finer


@dataclass(frozen=True, eq=False)
class Choice:
    """Coverages are in draws of the pool, and take the cut draws as covered."""

    pool: Pool
    shortlist: Shortlist
    hubs: np.ndarray
    nodes: list[int]  # the open ones, hubs first
    covered: float
    needed_gain: np.ndarray | float  # the most that one more node would add: a number, or one for each node
    bound: float = math.inf  # on what an allowed set covers
    fractional: float = 0.0  # what a fractional solution covers

    def marginal_share(self, discount: float = 0.0) -> float:
        """The share of the coverage that unchosen nodes could supply: each node counts for `needed_gain`.

        The best of many gains is biased upwards, so `discount` is taken off its square root.
        """
        gains = np.broadcast_to(self.needed_gain, len(self.pool.loads))[self.nodes]
        marginal = float(np.square(np.maximum(0.5, np.sqrt(gains) - discount)).sum())
        return min(1.0, marginal / max(1.0, self.covered))


class Forecast(NamedTuple):
    """What a pool says of the ratio that larger ones would certify."""

    max_ratio: float  # what the pool's own nodes, or the graded ones, cover of its dual bound
    improvement: float  # the share by which its own nodes cover more than the tested ones
    reason: str  # why `max_ratio` is no higher


def choose(pool: Pool, shortlist: Shortlist, hubs: np.ndarray) -> Choice:
    """Greedy's nodes, after the `hubs`. The shortlist is widened if it lacks one that might be taken."""
    choice = _greedy(pool, shortlist, hubs)
    lacking = pool.kept & (total_loads(pool) > choice.needed_gain)
    lacking[shortlist.nodes[shortlist.charged == 0]] = False
    if lacking.any():
        choice = _greedy(pool, Shortlist.of(pool, LISTED_LOAD * choice.needed_gain, choice.nodes), hubs)
    return choice


def swapped(choice: Choice) -> Choice:
    """From greedy's nodes or, if they are better than that leads to, from the pool's tested ones."""
    shortlist, constraint = choice.shortlist, _with_hubs(choice.shortlist, choice.hubs)
    choice = _improved(choice, shortlist.places(choice.nodes))
    tested = constraint.completed(constraint.filled(shortlist.places(choice.pool.tested)))
    better = shortlist.given + shortlist.rows.coverage(tested) > choice.covered
    return _improved(choice, tested) if better else choice


def with_bound(choice: Choice, tolerance: float, guess: np.ndarray | None) -> Choice:
    """With the dual bound, and with the LP's nodes if they are better."""
    shortlist, covered = choice.shortlist, choice.covered
    constraint = _with_hubs(shortlist, choice.hubs)
    drawn = min(covered - shortlist.given, choice.pool.draws)
    tolerance = max(tolerance, NOISE * math.sqrt(1 + drawn) / (1 + covered))
    relaxation = shortlist.relax(choice.nodes, tolerance, covered * (1 + tolerance), guess=guess)
    shares = constraint.fitted(relaxation.shares * constraint.open)
    shares[constraint.include] = 1
    fractional = shortlist.given + shortlist.rows.fractional_coverage(shares)
    if fractional > covered * (1 + tolerance):
        rounded = constraint.rounded(shares, shortlist.places(choice.nodes))
        choice = max(choice, _improved(choice, rounded), key=lambda each: each.covered)
    bound = shortlist.given + relaxation.upper
    return replace(choice, bound=bound, fractional=max(choice.covered, fractional))


def _with_hubs(shortlist: Shortlist, hubs: np.ndarray) -> Constraint:
    return shortlist.constraint.taking(shortlist.places(hubs))


def _greedy(pool: Pool, shortlist: Shortlist, hubs: np.ndarray) -> Choice:
    run, rows = pool.run, shortlist.rows
    found = shortlist.greedy(run, _with_hubs(shortlist, hubs))
    gains = np.zeros(run.oracle.n)
    gains[shortlist.nodes] = rows.loads(rows.hits(found.nodes) == 0)
    gains[nodes := shortlist.nodes[found.nodes]] = pool.total
    needed = run.constraint.max_load(gains).threshold
    if run.constraint.budget is not None:
        needed = needed * run.constraint.knapsack.costs
    return Choice(pool, shortlist, hubs, nodes.tolist(), shortlist.given + found.covered, needed)


def _improved(choice: Choice, places: np.ndarray) -> Choice:
    shortlist, constraint = choice.shortlist, _with_hubs(choice.shortlist, choice.hubs)
    places = improve(shortlist.rows, constraint, places)
    if not constraint.fixed_size:
        places = without_needless(shortlist.rows, places, constraint.knapsack.costs, constraint.include)
    nodes = shortlist.nodes[places].tolist()
    return replace(choice, nodes=nodes, covered=shortlist.coverage(nodes))
