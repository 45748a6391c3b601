"""One step of ascent on a fractional answer, which takes a share in [0, 1] of each node.

A share moves by `steps * (load - threshold * cost)`, at the least threshold that keeps the answer allowed.
That is a projection in the metric of the steps. Newton's method finds each threshold, within a bracket.
"""

import numpy as np

from kcover.constraints.capacity import FREE
from kcover.runtime.jit import inline, kernel

NEWTON_STEPS = 60  # bisection alone would reach float64's precision in as many
TOLERANCE = 1e-9  # relative, on what the shares use of the limit


@inline
def _clip(value: float) -> float:
    return min(1.0, max(0.0, value))


@inline
def _next_guess(threshold: float, excess: float, slope: float, low: float, high: float) -> float:
    guess = threshold + excess / slope if slope else -1.0
    return guess if low < guess < high else (low + high) / 2


@kernel
def within_knapsack(
    loads: np.ndarray,
    costs: np.ndarray,
    limit: float,
    steps: np.ndarray,
    threshold: float,
    shares: np.ndarray,
    ahead: np.ndarray,
) -> float:
    """Move `shares`, starting the search at `threshold`, and return it. `ahead` gets them moved twice."""
    low, high = 0.0, 0.0
    for node in range(len(loads)):
        if costs[node] > FREE:
            high = max(high, (loads[node] + shares[node] / steps[node]) / costs[node])
    for _ in range(NEWTON_STEPS):
        excess, slope = -limit, 0.0
        for node in range(len(loads)):
            share = shares[node] + steps[node] * (loads[node] - threshold * costs[node])
            excess += costs[node] * _clip(share)
            slope += steps[node] * costs[node] ** 2 if 0 < share < 1 else 0.0
        if abs(excess) <= TOLERANCE * limit or (excess < 0 and threshold == 0):
            break
        low, high = (threshold, high) if excess > 0 else (low, threshold)
        threshold = _next_guess(threshold, excess, slope, low, high)
    for node in range(len(loads)):
        share = _clip(shares[node] + steps[node] * (loads[node] - threshold * costs[node]))
        ahead[node], shares[node] = 2 * share - shares[node], share
    return threshold


@inline
def _used(members: np.ndarray, moved: np.ndarray, steps: np.ndarray, threshold: float) -> tuple[float, float]:
    """The sum of these nodes' shares at a threshold, and how fast it falls with that."""
    used = slope = 0.0
    for node in members:
        share = moved[node] - steps[node] * threshold
        used += _clip(share)
        slope += steps[node] if 0 < share < 1 else 0.0
    return used, slope


@kernel
def within_quotas(
    loads: np.ndarray,
    members: np.ndarray,
    starts: np.ndarray,
    at_least: np.ndarray,
    at_most: np.ndarray,
    k: int,
    steps: np.ndarray,
    threshold: float,
    shares: np.ndarray,
    ahead: np.ndarray,
) -> float:
    """Likewise for the groups `members[starts[g] : starts[g + 1]]`.

    A group uses at least its reserved places. One that the common threshold would put outside its quotas
    gets its own.
    """
    moved, top = shares + steps * loads, 0.0
    for node in range(len(loads)):
        top = max(top, moved[node] / steps[node])
    low, high = 0.0, top
    for _ in range(NEWTON_STEPS):
        excess, slope = -float(k), 0.0
        for g in range(len(at_least)):
            used, fall = _used(members[starts[g] : starts[g + 1]], moved, steps, threshold)
            excess += min(max(used, at_least[g]), at_most[g])
            slope += fall if at_least[g] < used < at_most[g] else 0.0
        if abs(excess) <= TOLERANCE * k or (excess < 0 and threshold == 0):
            break
        low, high = (threshold, high) if excess > 0 else (low, threshold)
        threshold = _next_guess(threshold, excess, slope, low, high)
    for g in range(len(at_least)):
        group, own, low, high = members[starts[g] : starts[g + 1]], threshold, 0.0, top
        wanted = min(max(_used(group, moved, steps, own)[0], at_least[g]), at_most[g])
        wanted = min(wanted, _used(group, moved, steps, 0.0)[0])
        for _ in range(NEWTON_STEPS):
            used, slope = _used(group, moved, steps, own)
            if abs(used - wanted) <= TOLERANCE * wanted:
                break
            low, high = (own, high) if used > wanted else (low, own)
            own = _next_guess(own, used - wanted, slope, low, high)
        for node in group:
            share = _clip(moved[node] - steps[node] * own)
            ahead[node], shares[node] = 2 * share - shares[node], share
    return threshold
