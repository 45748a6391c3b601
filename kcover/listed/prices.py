"""An upper bound on the best coverage of a sample, from the dual of its LP (docs/certificates.md).

Give each row a price in [0, 1], and let a node's load be the sum of the prices of its rows. Then

    opt <= sum of (1 - price)  +  the most load that an allowed set can hold.

This holds for any prices, so the search for good ones need not be exact: it looks at a working set of
nodes only. The bound itself is then summed afresh over all nodes.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from kcover.constraints.base import Constraint
from kcover.listed.weighted_rows import WeightedRows
from kcover.runtime.jit import tight_kernel

ROUNDING = 1e-9  # relative; far above the error of the float64 sums
STEEPNESS = 4  # with which a first price falls as a guess covers its row more than once
NEAR = 0.7  # nodes whose load for cost is within this factor of the threshold join the working set
FIRST_PASSES, LONGER = 10, 1.3  # between two restarts, and how that grows
ACTIVE = 0.9  # a node with no share is set aside if its load is below this part of the threshold,
COVERED = 1.3  # and a row with no price if it is covered more often than this
MAX_STEP = 1000  # for a node that shares few rows: times one over its whole load


@dataclass(frozen=True, eq=False)
class WorkingLP:
    """The LP on a working set. A node's `base` load, and the `constant`, do not depend on the prices."""

    sample: WeightedRows
    base: np.ndarray
    constant: float
    constraint: Constraint


@dataclass(frozen=True, eq=False)
class Relaxation:
    upper: float  # no allowed set covers more, rounding errors included
    loads: np.ndarray  # at the prices that gave `upper`; 0 for a node that is not open
    threshold: Any  # of `Constraint.max_load`: a number, or one for each node
    shares: np.ndarray  # a fractional solution: how much of each open node to take
    prices: np.ndarray  # of each row


# Improves prices and shares in place. Returns whether more work on the same nodes would be in vain.
Solver = Callable[[WorkingLP, np.ndarray, np.ndarray], bool]


def relax(
    sample: WeightedRows,
    constraint: Constraint,
    solution: np.ndarray,
    solver: Solver,
    *,
    rounds: int,
    enough: float = 0.0,
    tolerance: float = ROUNDING,
    extra: np.ndarray | float = 0.0,
    guess: np.ndarray | None = None,
) -> Relaxation:
    """Start from the prices of the top-k bound at `solution`, and widen the working set `rounds` times.

    It ends sooner at a bound below `enough`, or when the nodes left out raise it by under `tolerance`.
    `extra` is added to the loads. A `guess` at the fractional solution gives a better start.
    """
    costs = constraint.knapsack.costs
    fixed = sample.hits(constraint.include) > 0
    constant = float(sample.weights[fixed].sum())
    if guess is None:
        prices = np.where(fixed | (sample.hits(solution) > 0), 0.0, 1.0)
        shares = np.zeros(sample.n)
        shares[solution] = constraint.open[solution]
    else:
        shares = guess * constraint.open
        prices = ~fixed * np.clip(0.5 + STEEPNESS * (1 - sample.sums(shares)), 0, 1)
    working, added = shares > 0, 64 + 4 * constraint.k
    best, settled = Relaxation(math.inf, shares, 0.0, shares, prices), False
    for remaining in range(rounds, -1, -1):
        loads = (sample.loads(prices) + extra) * constraint.open
        packed, threshold = constraint.max_load(loads)
        upper = (float((sample.weights * (1 - prices)).sum()) + packed) * (1 + ROUNDING)
        if upper < best.upper:
            best = Relaxation(upper, loads, threshold, shares, prices)
        if remaining == 0 or upper < enough or packed == 0:
            break
        if settled and packed - constraint.max_load(loads * working).load <= tolerance * upper:
            break
        near = loads * (~working & (loads >= NEAR * threshold * costs))
        working[constraint.leaders(near, added, threshold)] = True
        added *= 2
        nodes = np.flatnonzero(working)
        part = sample.among(nodes, fixed)
        base = part.alone + np.broadcast_to(extra, sample.n)[nodes]
        inner = constraint.among(nodes)
        inner_prices, inner_shares = prices[part.origin], shares[nodes]
        settled = solver(WorkingLP(part.shared, base, constant, inner), inner_prices, inner_shares)
        prices = 1.0 - fixed  # the best price for a row with at most one working node
        prices[part.origin], shares[nodes] = inner_prices.clip(0, 1), inner_shares.clip(0, 1)
        del part
    shares[:] = constraint.fitted(shares)
    return best


def restarted_descent(passes: int, tolerance: float, enough: float = 0.0, slack: float = 0.0) -> Solver:
    """Until the bound is below `enough`, or within `tolerance` of what a fractional solution covers.

    Or, once that solution shows that `enough` is out of reach, within the share `slack` of the distance.
    It takes primal-dual steps with Halpern's anchor and restarts (Lu and Yang, 2024). Each restart sets aside
    the nodes that are far from being taken and the rows covered several times, which shortens its passes.
    """

    def solve(lp: WorkingLP, prices: np.ndarray, shares: np.ndarray) -> bool:
        sample, costs = lp.sample, lp.constraint.knapsack.costs
        active, idle = shares > 0, np.zeros(len(prices), np.bool_)
        needed_nodes, needed_rows = np.zeros_like(active), idle.copy()  # once set aside in error, never again
        least, best, done, length = math.inf, prices.copy(), 0, float(FIRST_PASSES)
        while True:
            loads, covered = lp.base + sample.loads(prices), sample.sums(shares)
            packed = lp.constraint.max_load(loads).load
            if (upper := lp.constant + (sample.weights * (1 - prices)).sum() + packed) <= least:
                least, best[:] = upper, prices
            lower = lp.constant + (lp.base * shares).sum() + (sample.weights * np.minimum(1, covered)).sum()
            converged = least - lower <= max(tolerance * least, slack * (lower - enough))
            if done and (least < enough or converged or done >= passes):
                prices[:] = best
                return bool(converged and least >= enough)

            # Nodes that were set aside may have gathered any load, so the threshold ignores them.
            threshold = lp.constraint.max_load(loads * active).threshold
            needed_nodes |= (done > 0) & ~active & (loads > threshold * costs)
            needed_rows |= idle & (covered < 1)
            active = needed_nodes | (shares > 0) | (loads >= ACTIVE * threshold * costs)
            idle = ~needed_rows & (prices == 0) & (covered > COVERED)
            _descend(lp, np.flatnonzero(active), idle, int(length), prices, shares)
            done, length = done + int(length), length * LONGER

    return solve


def _descend(
    lp: WorkingLP, nodes: np.ndarray, idle: np.ndarray, passes: int, prices: np.ndarray, shares: np.ndarray
) -> None:
    """A pass steps to the `new` point, goes as far again, and is pulled back towards the `first` point."""
    part, constraint = lp.sample.among(nodes, idle), lp.constraint.among(nodes)
    sample, base = part.shared, lp.base[nodes] + part.alone
    first_prices, first_shares = prices[part.origin], shares[nodes]
    own_prices, new_prices, own_shares = first_prices.copy(), first_prices.copy(), first_shares.copy()
    loads, ahead, threshold = base + sample.loads(own_prices), np.empty(len(nodes)), 0.0
    # A row may step faster if its nodes step slower. Long rows do, or similar ones would overshoot.
    sizes = sample.rows.sizes()
    paces = np.sqrt(sizes) / 2
    steps = 1 / np.maximum(sample.loads(paces), np.maximum(base / MAX_STEP, np.finfo(np.float32).tiny))
    row_steps = paces / sizes
    for done in range(passes):
        pull, new_shares = 1 / (done + 2), own_shares
        threshold = constraint.move_shares(loads, steps, threshold, new_shares, ahead)
        moved = sample.weights, row_steps, ahead, pull, first_prices, own_prices, new_prices
        loads += sample.in_pieces(_move_prices, *moved, shape=len(nodes))
        own_shares = ahead + pull * (first_shares - ahead)
    prices[:] = ~idle  # 1 is the best price for a row with at most one of the nodes
    prices[part.origin], shares[nodes] = new_prices, new_shares


@tight_kernel
def _move_prices(
    offsets: np.ndarray,
    nodes: np.ndarray,
    first_row: int,
    end_row: int,
    weights: np.ndarray,
    steps: np.ndarray,
    shares: np.ndarray,
    pull: float,
    first: np.ndarray,
    prices: np.ndarray,
    new: np.ndarray,
    loads: np.ndarray,
) -> None:
    """A row's `new` price is higher if it is covered less than once. `loads` gets their change."""
    for row in range(first_row, end_row):
        start, end = np.uint64(offsets[row]), np.uint64(offsets[row + 1])
        covered = 0.0
        for entry in range(start, end):
            covered += shares[np.uint32(nodes[entry])]
        new[row] = min(1.0, max(0.0, prices[row] + steps[row] * (1 - covered)))
        ahead = 2 * new[row] - prices[row]
        price = ahead + pull * (first[row] - ahead)
        change = (price - prices[row]) * weights[row]
        if change != 0:
            prices[row] = price
            for entry in range(start, end):
                loads[np.uint32(nodes[entry])] += change
