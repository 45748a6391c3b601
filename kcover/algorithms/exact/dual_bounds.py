"""Lower bounds on the weight that a set misses, and on its cost, from the prices of the coverage LP.

For the cost, give each row a price p >= 0 for each unit of its weight, and let a node's load be the sum of
weight times price over its rows. If P is the highest price of a row that may be missed, a set that misses at
most the weight s costs at least

    sum of weight times price  -  P s  -  sum over nodes of max(0, load - cost).

This holds for any prices (docs/exact.md), so their search need not be exact.
"""

from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from kcover.algorithms.exact.instance import NO_NODES, Instance
from kcover.constraints.base import Constraint
from kcover.constraints.budget import Budget
from kcover.listed.prices import Relaxation, relax, restarted_descent
from kcover.listed.weighted_rows import WeightedRows

ROUNDING = 1e-10  # relative, of each term; far above the error of the float64 sums
SLACK = 0.05  # a bound that cannot reach its aim is sought to within this share of the distance
BUDGETS, BUDGET_ERROR = 10, 0.01  # Newton's method: the most steps, and the relative error that ends it
BUDGET_STEP = 0.9  # the least share of the budget that a first step keeps; each further step squares it
FIRST_SLOPE = 0.1  # a guess at the last node's coverage for cost, as a share of the average
HEAVY = 8  # a row that is too heavy to miss is priced as if it weighed so many times what may be missed
DENSE = 20  # on a dense instance, also at most so many times the cost of a cover for each row
START_SHARE = 0.9  # for the nodes of a known cover: below 1, so that its rows start with high prices
ROW_WORTH = 1.5  # what a needed row is worth, for each unit that its cheapest node costs


class LpPrecision(NamedTuple):
    tolerance: float  # relative
    passes: int  # for each working set,
    rounds: int = 8  # and how often that is widened


@dataclass(frozen=True, eq=False)
class Bound:
    lower: float  # with what the instance has already paid, or lost
    reduced: np.ndarray  # `lower` rises by this if the node is in, and by minus this if it is out
    shares: np.ndarray  # a fractional solution, roughly


def missed_bound(
    instance: Instance, constraint: Constraint, start: np.ndarray, enough: float, precision: LpPrecision
) -> Bound:
    """On the weight that an allowed set misses. A bound above `enough` ends the search."""
    total = float(instance.rows.weights.sum())
    found = _relax(instance.rows, constraint, start, total + instance.lost - enough, precision)
    reduced = np.where(constraint.open, found.threshold * constraint.knapsack.costs - found.loads, np.inf)
    return Bound(instance.lost + (total * (1 - ROUNDING) - found.upper), reduced, found.shares)


def cost_bound(
    instance: Instance,
    max_missed: float,
    start: np.ndarray,
    enough: float,
    precision: LpPrecision,
    known: float = 0.0,
) -> Bound:
    """On the cost of a set that misses at most `max_missed`. No node may be free.

    The best prices are those of the coverage LP at the least budget that covers enough. Each bound is a step
    of Newton's method towards that budget, from the `known` bound if that is near.
    """
    rows, spare, room = instance.rows, max_missed - instance.lost, enough - instance.paid
    best = _at_prices(instance, spare, np.zeros(len(rows.rows)), np.zeros(instance.n))
    if room <= 0 or not instance.entries:
        return best
    if (rows.weights > spare).all():
        return _full_cover_bound(instance, start, room, precision)
    factors = np.where(rows.weights > spare, HEAVY * spare / rows.weights, 1.0)
    sample, every, guess = rows.scaled(factors), np.ones(instance.n, np.bool_), None
    budget, needed = max(known - instance.paid, BUDGET_STEP * room), float(sample.weights.sum()) - spare
    slope = FIRST_SLOPE * needed / room  # the coverage that one more unit of budget buys
    for step in range(BUDGETS):
        constraint = replace(Budget.of(budget, instance.costs, every, NO_NODES), open=every)
        found = _relax(sample, constraint, start, needed - slope * (room - budget), precision, guess=guess)
        if (slope := found.threshold) > 0:  # or else the budget covers everything
            bound = _at_prices(instance, spare, found.prices * factors / slope, found.shares)
            best = bound if bound.lower > best.lower else best
        if best.lower > enough or abs(best.lower - instance.paid - budget) <= BUDGET_ERROR * budget:
            break
        budget, guess = max(budget * BUDGET_STEP ** (2**step), best.lower - instance.paid), found.shares
    return best


def _full_cover_bound(instance: Instance, start: np.ndarray, room: float, precision: LpPrecision) -> Bound:
    """From the LP that maximises coverage less cost. No row's price passes its worth in that LP.

    Prices far below their worth are found slowly, so a dense instance is also tried with less worth.
    """
    n, rows, bounds = instance.n, instance.rows.rows, []
    full_worth = ROW_WORTH * np.minimum.reduceat(instance.costs[rows.nodes], rows.offsets[:-1])
    ceiling = DENSE * room / len(rows)
    keywords = {"extra": -instance.costs, "guess": START_SHARE * np.bincount(start, minlength=n)}
    for worth in [full_worth] if ceiling > full_worth.mean() else [full_worth, full_worth.clip(0, ceiling)]:
        sample, total = WeightedRows.of(n, rows, worth, instance.rows.watch), float(worth.sum())
        scaled = precision._replace(tolerance=precision.tolerance * room / total)
        found = _relax(sample, Constraint.of_size(n, n), start, total - room, scaled, **keywords)
        bounds.append(_at_prices(instance, 0.0, found.prices * worth / instance.rows.weights, found.shares))
    return max(bounds, key=lambda bound: bound.lower)


def _at_prices(instance: Instance, spare: float, prices: np.ndarray, shares: np.ndarray) -> Bound:
    """The sum at the top of this file, with s = `spare`."""
    rows = instance.rows
    priced = instance.paid + float((rows.weights * prices).sum())
    missable = spare * float(prices.max(initial=0, where=rows.weights <= spare))
    reduced = instance.costs - rows.loads(prices) * (1 + ROUNDING)
    surplus = -float(np.minimum(0, reduced).sum())
    return Bound(priced * (1 - ROUNDING) - (missable + surplus) * (1 + ROUNDING), reduced, shares)


def _relax(
    rows: WeightedRows,
    constraint: Constraint,
    start: np.ndarray,
    enough: float,
    precision: LpPrecision,
    **more: Any,
) -> Relaxation:
    tolerance, passes, rounds = precision
    solver = restarted_descent(passes, tolerance, enough, SLACK)
    return relax(rows, constraint, start, solver, rounds=rounds, enough=enough, tolerance=tolerance, **more)
