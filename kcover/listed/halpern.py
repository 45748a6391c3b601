"""The search for prices: primal-dual steps with Halpern's anchor and restarts (Lu and Yang, 2024).

Most nodes are far from being taken, and the longest rows are covered several times over. Each restart sets
those aside, which makes its passes short and its steps long. No certificate rests on this file.
"""

import math

import numpy as np

from kcover.listed.prices import Restricted, Solver
from kcover.runtime.jit import tight_kernel

FIRST_PASSES, LONGER = 10, 1.3  # between two restarts, and how that grows
NEAR = 0.9  # a node with no share is set aside if its load is below this part of the threshold,
COVERED = 1.3  # and a row with no price if it is covered more often than this
LONGEST_STEP = 1000  # for a node that shares few rows: times one over its whole load


def restarted_descent(passes: int, tolerance: float, enough: float = 0.0, slack: float = 0.0) -> Solver:
    """Until the bound is below `enough`, or within `tolerance` of what a fractional solution covers.

    Or, once that solution shows that `enough` is out of reach, within the share `slack` of the distance.
    """

    def solve(lp: Restricted, prices: np.ndarray, shares: np.ndarray) -> bool:
        sample, costs = lp.sample, lp.constraint.capacity[0]
        active, idle = shares > 0, np.zeros(len(prices), np.bool_)
        needed_nodes, needed_rows = np.zeros_like(active), idle.copy()  # once set aside in error, never again
        least, best, done, length = math.inf, prices.copy(), 0, float(FIRST_PASSES)
        while True:
            loads, covered = lp.base + sample.loads(prices), sample.sums(shares)
            packed = lp.constraint.most_load(loads).load
            if (upper := lp.constant + (sample.weights * (1 - prices)).sum() + packed) <= least:
                least, best[:] = upper, prices
            lower = lp.constant + (lp.base * shares).sum() + (sample.weights * np.minimum(1, covered)).sum()
            converged = least - lower <= max(tolerance * least, slack * (lower - enough))
            if done and (least < enough or converged or done >= passes):
                prices[:] = best
                return bool(converged and least >= enough)

            # Nodes that were set aside may have gathered any load, so they have no say in the threshold.
            threshold = lp.constraint.most_load(loads * active).threshold
            needed_nodes |= (done > 0) & ~active & (loads > threshold * costs)
            needed_rows |= idle & (covered < 1)
            active = needed_nodes | (shares > 0) | (loads >= NEAR * threshold * costs)
            idle = ~needed_rows & (prices == 0) & (covered > COVERED)
            _descend(lp, np.flatnonzero(active), idle, int(length), prices, shares)
            done, length = done + int(length), length * LONGER

    return solve


def _descend(
    lp: Restricted, nodes: np.ndarray, idle: np.ndarray, passes: int, prices: np.ndarray, shares: np.ndarray
) -> None:
    """A pass steps to the `new` point, goes as far again, and is pulled back towards the `first` point."""
    part, constraint = lp.sample.among(nodes, idle), lp.constraint.among(nodes)
    sample, base = part.shared, lp.base[nodes] + part.alone
    first_prices, first_shares = prices[part.origin], shares[nodes]
    own_prices, new_prices, own_shares = first_prices.copy(), first_prices.copy(), first_shares.copy()
    loads, ahead, threshold = base + sample.loads(own_prices), np.empty(len(nodes)), 0.0
    # A row may step faster if its nodes step slower. Long rows do, or their many near twins would overshoot.
    sizes = sample.rows.sizes()
    paces = np.sqrt(sizes) / 2
    steps = 1 / np.maximum(sample.loads(paces), np.maximum(base / LONGEST_STEP, np.finfo(np.float32).tiny))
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
