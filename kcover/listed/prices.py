"""An upper bound on the best coverage of a sample, from the dual of its LP (docs/certificates.md).

Give each row a price in [0, 1], and let a node's load be the sum of the prices of its rows. Then

    opt <= sum of (1 - price)  +  the most load that an allowed set can hold.

This holds for any prices, so the search for good ones may cut every corner: it looks at a working set of
nodes only. The bound itself is then summed afresh over all nodes.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from kcover.constraints.base import Constraint
from kcover.listed.weighted_rows import WeightedRows

ROUNDING = 1e-9  # relative; far above the error of the float64 sums
STEEPNESS = 4  # with which a first price falls as a guess covers its row more than once
NEAR = 0.7  # nodes whose load for cost is within this factor of the threshold join the working set


@dataclass(frozen=True, eq=False)
class Restricted:
    """The LP on a working set. A node's `base` load, and the `constant`, do not depend on the prices."""

    sample: WeightedRows
    base: np.ndarray
    constant: float
    constraint: Constraint


@dataclass(frozen=True, eq=False)
class Relaxation:
    upper: float  # no allowed set covers more, rounding errors included
    loads: np.ndarray  # at the prices that gave `upper`; 0 for a node that is not open
    threshold: Any  # of `Constraint.most_load`: a number, or one for each node
    shares: np.ndarray  # a fractional solution: how much of each open node to take
    prices: np.ndarray  # of each row


# Improves prices and shares in place. Returns whether more work on the same nodes would be in vain.
Solver = Callable[[Restricted, np.ndarray, np.ndarray], bool]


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
    costs = constraint.capacity[0]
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
        packed, threshold = constraint.most_load(loads)
        upper = (float((sample.weights * (1 - prices)).sum()) + packed) * (1 + ROUNDING)
        if upper < best.upper:
            best = Relaxation(upper, loads, threshold, shares, prices)
        if remaining == 0 or upper < enough or packed == 0:
            break
        if settled and packed - constraint.most_load(loads * working).load <= tolerance * upper:
            break
        near = loads * (~working & (loads >= NEAR * threshold * costs))
        working[constraint.leaders(near, added, threshold)] = True
        added *= 2
        nodes = np.flatnonzero(working)
        part = sample.among(nodes, fixed)
        base = part.alone + np.broadcast_to(extra, sample.n)[nodes]
        inner = constraint.among(nodes)
        inner_prices, inner_shares = prices[part.origin], shares[nodes]
        settled = solver(Restricted(part.shared, base, constant, inner), inner_prices, inner_shares)
        prices = 1.0 - fixed  # the best price for a row with at most one working node
        prices[part.origin], shares[nodes] = inner_prices.clip(0, 1), inner_shares.clip(0, 1)
        del part
    shares[:] = constraint.fitted(shares)
    return best
