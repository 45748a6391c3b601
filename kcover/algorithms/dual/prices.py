"""An upper bound on the best coverage of a sample, from the dual of its LP (docs/certificates.md).

Give each row a price in [0, 1], and let a node's load be the sum of the prices of its rows. Then

    opt <= sum of (1 - price)  +  the most load that k nodes, or a budget, can hold.

This holds for any prices, so the search for good ones may cut every corner: it looks at a working set of
nodes only. The bound itself is then summed afresh over all nodes.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from kcover.algorithms.dual.weighted_rows import WeightedRows, capacity
from kcover.runtime.jit import inline, kernel
from kcover.sketch.constraint import Constraint

ROUNDING = 1e-9  # relative; far above the error of the float64 sums
NEAR = 0.7  # nodes whose load for cost is within this factor of the threshold join the working set
CHECK_EVERY = 10  # passes


@dataclass(frozen=True, eq=False)
class Packing:
    """Nodes that may be split, to be packed into `room`. No more than `most` of them fit whole."""

    costs: np.ndarray
    room: float
    most: int

    def leaders(self, loads: np.ndarray, count: int) -> np.ndarray:
        """The `count` nodes with the most load for cost, best first, less those without load."""
        nodes = np.flatnonzero(loads > 0)
        keys = -loads[nodes] / self.costs[nodes]
        if count < len(nodes):
            least = np.partition(keys, count)[count]
            nodes, keys = nodes[keys <= least], keys[keys <= least]
        return nodes[np.argsort(keys, kind="stable")[:count]]

    def fill(self, loads: np.ndarray) -> tuple[float, float]:
        """The most load that fits, and the threshold: the load for cost of the first node that does not."""
        nodes = self.leaders(loads, self.most + 1)
        whole = int(np.searchsorted(self.costs[nodes].cumsum(), self.room, "right"))
        last = min(whole, self.most)
        threshold = loads[nodes[last]] / self.costs[nodes[last]] if last < len(nodes) else 0.0
        surplus = loads[nodes[:last]] - threshold * self.costs[nodes[:last]]
        return float(threshold * self.room + surplus.sum()), float(threshold)


@dataclass(frozen=True, eq=False)
class Restricted:
    """The LP on a working set. A node's `base` load, and the `constant`, do not depend on the prices."""

    sample: WeightedRows
    base: np.ndarray
    constant: float
    packing: Packing


@dataclass(frozen=True, eq=False)
class Relaxation:
    upper: float  # no allowed set covers more, rounding errors included
    loads: np.ndarray  # at the prices that gave `upper`; 0 for a node that is not open
    threshold: float
    shares: np.ndarray  # a fractional solution: how much of each open node to take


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
    unpriced: np.ndarray | None = None,
    extra: np.ndarray | float = 0.0,
) -> Relaxation:
    """Start from the prices of the top-k bound at `solution`, and widen the working set `rounds` times.

    It ends sooner at a bound below `enough`, or when the nodes left out raise it by under `tolerance`.
    Rows marked `unpriced` keep the price 0, and `extra` is added to the loads.
    """
    packing = Packing(*capacity(constraint), constraint.k)
    fixed = sample.hits(constraint.include) > 0
    if unpriced is not None:
        fixed |= unpriced
    constant = float(sample.weights[fixed].sum())
    prices = np.where(fixed | (sample.hits(solution) > 0), 0.0, 1.0)
    shares = np.zeros(sample.n)
    shares[solution] = constraint.open[solution]
    working, added = shares > 0, 64 + 4 * constraint.k
    best, settled = Relaxation(math.inf, shares, 0.0, shares), False
    for remaining in range(rounds, -1, -1):
        loads = (sample.loads(prices) + extra) * constraint.open
        packed, threshold = packing.fill(loads)
        upper = (float((sample.weights * (1 - prices)).sum()) + packed) * (1 + ROUNDING)
        if upper < best.upper:
            best = Relaxation(upper, loads, threshold, shares)
        if remaining == 0 or upper < enough or packed == 0:
            break
        if settled and packed - packing.fill(loads * working)[0] <= tolerance * upper:
            break
        near = loads * (~working & (loads >= NEAR * threshold * packing.costs))
        working[packing.leaders(near, added)] = True
        added *= 2
        nodes = np.flatnonzero(working)
        part = sample.among(nodes, fixed)
        base = part.alone + np.broadcast_to(extra, sample.n)[nodes]
        inner = Packing(packing.costs[nodes], packing.room, packing.most)
        inner_prices, inner_shares = prices[part.origin], shares[nodes]
        settled = solver(Restricted(part.shared, base, constant, inner), inner_prices, inner_shares)
        prices = 1.0 - fixed  # the best price for a row with at most one working node
        prices[part.origin], shares[nodes] = inner_prices.clip(0, 1), inner_shares.clip(0, 1)
        del part
    if (spent := float((shares * packing.costs).sum())) > packing.room:
        shares *= packing.room / spent
    return best


def descent(passes: int, tolerance: float, enough: float = 0.0) -> Solver:
    """Primal-dual steps (Chambolle and Pock, with diagonal step sizes), until the two sides nearly meet."""

    def solve(lp: Restricted, prices: np.ndarray, shares: np.ndarray) -> bool:
        sample, packing, rows = lp.sample, lp.packing, lp.sample.rows
        loads = lp.base + sample.loads(prices)
        steps = 1 / np.maximum(lp.base + sample.loads(1.0), np.finfo(np.float32).tiny)
        ahead, threshold = np.empty(sample.n), 0.0
        for done in range(1, passes + 1):
            sample.watch(0)
            threshold = _move_shares(loads, packing.costs, packing.room, steps, threshold, shares, ahead)
            _move_prices(rows.offsets, rows.nodes, sample.weights, ahead, prices, loads)
            if done % CHECK_EVERY == 0:
                upper = lp.constant + (sample.weights * (1 - prices)).sum() + packing.fill(loads)[0]
                lower = lp.constant + (lp.base * shares).sum() + sample.fractional_coverage(shares)
                if upper < enough or upper - lower <= tolerance * upper:
                    return bool(upper >= enough)
        return False

    return solve


@inline
def _clip(value: float) -> float:
    return min(1.0, max(0.0, value))


@kernel
def _move_shares(
    loads: np.ndarray,
    costs: np.ndarray,
    room: float,
    steps: np.ndarray,
    threshold: float,
    shares: np.ndarray,
    ahead: np.ndarray,
) -> float:
    """Move each share by its load less threshold times cost, at the threshold that just fills the room.

    Newton's method finds it, within a bracket. `ahead` gets the shares moved twice as far.
    """
    low, high = 0.0, 0.0
    for node in range(len(loads)):
        high = max(high, (loads[node] + shares[node] / steps[node]) / costs[node])
    for _ in range(60):
        excess, slope = -room, 0.0
        for node in range(len(loads)):
            share = shares[node] + steps[node] * (loads[node] - threshold * costs[node])
            excess += costs[node] * _clip(share)
            slope += steps[node] * costs[node] ** 2 if 0 < share < 1 else 0.0
        if abs(excess) <= 1e-9 * room or (excess < 0 and threshold == 0):
            break
        low, high = (threshold, high) if excess > 0 else (low, threshold)
        guess = threshold + excess / slope if slope else -1.0
        threshold = guess if low < guess < high else (low + high) / 2
    for node in range(len(loads)):
        share = _clip(shares[node] + steps[node] * (loads[node] - threshold * costs[node]))
        ahead[node], shares[node] = 2 * share - shares[node], share
    return threshold


@kernel
def _move_prices(
    offsets: np.ndarray,
    nodes: np.ndarray,
    weights: np.ndarray,
    shares: np.ndarray,
    prices: np.ndarray,
    loads: np.ndarray,
) -> None:
    """Raise the price of a row that is covered less than once, and lower that of one covered more."""
    for row in range(len(prices)):
        start, end = np.uint64(offsets[row]), np.uint64(offsets[row + 1])
        covered = 0.0
        for entry in range(start, end):
            covered += shares[np.uint32(nodes[entry])]
        price = _clip(prices[row] + (1 - covered) / (end - start))
        change = (price - prices[row]) * weights[row]
        if change != 0:
            prices[row] = price
            for entry in range(start, end):
                loads[np.uint32(nodes[entry])] += change
