"""A lower bound on the cost of any set that misses at most the weight s, from the dual of its LP.

Give each row a price p >= 0 for each unit of its weight, and let a node's load be the sum of weight times
price over its rows. If P is the highest price of a row that may be missed, such a set costs at least

    sum of weight times price  -  P s  -  sum over nodes of max(0, load - cost).

This holds for any prices (docs/exact.md). They are sought on a working set of nodes, by primal-dual steps
with Halpern's anchor and restarts (Lu and Yang, 2024); the bound is then summed afresh over all nodes.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from kcover.algorithms.exact.instance import Instance
from kcover.runtime.jit import tight_kernel
from kcover.sketch.full import PIECE

ROUNDING = 1e-10  # relative, of each term; far above the error of the float64 sums
FIRST_PASSES, LONGER = 24, 1.25  # between two restarts, and how that grows
CAP_ERROR = 1e-3  # relative: a smaller step of Newton's method is the last
NEAR = 0.9  # a node whose load is this share of its cost joins the working set


@dataclass(frozen=True, eq=False)
class CostBound:
    lower: float  # with the cost of the nodes that are already taken
    reduced: np.ndarray  # cost less load: `lower` rises by this if the node is in, by minus this if it is out
    shares: np.ndarray  # a fractional solution, roughly
    price: float  # P: `lower` rises by this for each unit less that may be missed
    working_lower: float  # what `lower` would be on the working set alone


def cost_bound(
    instance: Instance, max_missed: float, start: np.ndarray, enough: float, progress: float, passes: int
) -> CostBound:
    """The best bound, once it passes `enough`, or stops closing the share `progress` of its way there."""
    bounds = _restarts(instance, max_missed - instance.lost, start, passes)
    best, stalled = next(bounds), 0
    for bound in bounds:
        gain = max(bound.lower, bound.working_lower) - best.lower
        near = abs(bound.working_lower - best.lower) <= 10 * progress * (enough - best.lower)
        stalled = stalled + 1 if near and gain <= progress * (enough - best.lower) else 0
        best = bound if bound.lower > best.lower else best
        if best.lower > enough or stalled == 2:
            break
    return best


def _restarts(instance: Instance, max_missed: float, start: np.ndarray, passes: int) -> Iterator[CostBound]:
    rows, columns, costs = instance.rows, instance.columns, instance.costs
    rows.watch(80 * len(rows.rows))
    optional = rows.weights <= max_missed  # a heavier row must be covered, so any weight will do for it
    weights = np.minimum(rows.weights, max_missed) if optional.any() else np.ones(len(optional))
    max_missed, ratios = max_missed * optional.any(), weights / rows.weights

    def bound() -> CostBound:
        price = float(prices.max(initial=0, where=optional))
        reduced = costs - rows.loads(prices * ratios) * (1 + ROUNDING)
        priced = (instance.paid + float((weights * prices).sum())) * (1 - ROUNDING)
        priced -= price * max_missed * (1 + ROUNDING)
        surplus = np.minimum(0, reduced) * (1 + ROUNDING)
        lower, working_lower = priced + surplus.sum(), priced + surplus[working].sum()
        return CostBound(lower, reduced, shares.copy(), price, working_lower)

    sizes, shares, prices = rows.loads(ratios), np.zeros(instance.n), np.zeros(len(weights))
    shares[start] = 1
    working, wanted = (shares > 0) & (sizes > 0), sizes / costs
    yield bound()
    if not sizes.any():
        return
    typical = working if working.any() else sizes > 0
    balance = float(np.median(costs[typical] / sizes[typical]))  # of the dual steps against the primal ones
    length, added = float(FIRST_PASSES), 256 + 2 * len(start)
    while passes > 0:
        outside = np.flatnonzero(~working & (wanted > 0))
        working[outside[np.argsort(-wanted[outside], kind="stable")[:added]]] = True
        nodes = np.flatnonzero(working)
        counts = np.maximum(1, rows.hits(nodes))
        lp = columns.offsets, columns.nodes, nodes, costs[nodes], weights, max_missed
        steps = 1 / (balance * sizes[nodes]), balance / counts, optional * weights * counts / balance
        anchor = shares[nodes], prices.copy()
        point, image = (anchor[0].copy(), prices.copy()), (anchor[0].copy(), prices)
        stride, cap = 1 + PIECE // int(counts.sum()), 0.0
        for done in range(0, int(length), stride):
            rows.watch(0)
            cap = _passes(*lp, *steps, *anchor, *point, *image, done, min(done + stride, int(length)), cap)
        shares[nodes] = image[0]
        found = bound()
        yield found

        # Not `@`, whose last digits depend on the number of threads.
        primal = sizes[nodes] * (image[0] - anchor[0]) ** 2
        moved = primal.sum(), (weights * counts * (prices - anchor[1]) ** 2).sum()
        if min(moved) > 0:  # towards the balance at which both sides move equally far
            balance *= min(4.0, max(0.25, math.sqrt(math.sqrt(moved[1] / moved[0]) / balance)))
        wanted = 1 - found.reduced / costs
        wanted[wanted < NEAR] = 0
        passes, length, added = passes - int(length), length * LONGER, added + added // 2


@tight_kernel
def _passes(
    starts: np.ndarray,
    index: np.ndarray,
    nodes: np.ndarray,
    costs: np.ndarray,
    weights: np.ndarray,
    max_missed: float,
    share_steps: np.ndarray,
    price_steps: np.ndarray,
    rates: np.ndarray,
    first_shares: np.ndarray,
    first_prices: np.ndarray,
    shares: np.ndarray,
    prices: np.ndarray,
    new_shares: np.ndarray,
    new_prices: np.ndarray,
    done: int,
    until: int,
    cap: float,
) -> float:
    """A pass steps to the `new` point, goes as far again, and is pulled back towards the `first` point.

    The price of a row that may be missed is cut off at `cap`. What is cut off, times the row's rate, is
    weight that is missed: Newton's method finds the cap at which that is `max_missed`. The cap is returned.
    """
    for number in range(done, until):
        pull = 1 / (number + 2)
        for row in range(len(prices)):
            new_prices[row] = 1.0  # for now, how far the row is from being covered once
        for i in range(len(nodes)):
            own, load = index[starts[nodes[i]] : starts[nodes[i] + 1]], 0.0
            for row in own:
                load += weights[np.uint32(row)] * prices[np.uint32(row)]
            new_shares[i] = min(1.0, max(0.0, shares[i] + share_steps[i] * (load - costs[i])))
            ahead = 2 * new_shares[i] - shares[i]
            shares[i] = ahead + pull * (first_shares[i] - ahead)
            if ahead != 0:
                for row in own:
                    new_prices[np.uint32(row)] -= ahead
        for row in range(len(prices)):
            new_prices[row] = max(0.0, prices[row] + price_steps[row] * new_prices[row])
        for _ in range(32 if max_missed else 0):
            excess, slope = -max_missed, 0.0
            for row in range(len(prices)):
                rate = rates[row] * (new_prices[row] > cap)
                excess, slope = excess + rate * (new_prices[row] - cap), slope + rate
            before, cap = cap, max(0.0, cap + excess / slope) if slope else 0.0
            if abs(cap - before) <= CAP_ERROR * cap:
                break
        for row in range(len(prices)):
            new_prices[row] = min(new_prices[row], cap if rates[row] else np.inf)
            ahead = 2 * new_prices[row] - prices[row]
            prices[row] = ahead + pull * (first_prices[row] - ahead)
    return cap
