"""The upper-bound functions that need the whole sample: df-2d, df, lp and ilp.

Each takes all draws so far and the nodes chosen so far, and bounds the most draws that any allowed set
meets. Up to rounding, ilp <= lp <= df-2d, df <= requirement, and df <= top-k. The limits of
`run`, if it is given, can end each of them.
"""

import math
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from kcover.algorithms.exact import worker
from kcover.algorithms.run import Run
from kcover.constraints.base import Constraint
from kcover.data.graph import Rows
from kcover.errors import InputError, RunError
from kcover.listed.prices import ROUNDING, Relaxation, WorkingLP, relax
from kcover.listed.swaps import improve
from kcover.listed.weighted_rows import WeightedRows
from kcover.runtime.jit import kernel
from kcover.sketch.full import unwatched
from kcover.sketch.greedy import greedy

MAX_ENTRIES = {"lp": 2_000_000, "ilp": 500_000}
MAX_BRANCHES = 2_000  # past this many nodes of its search tree, ilp is the bound proved so far
SOLVER_ERROR = 1e-6  # relative: HiGHS's tolerances
DF_PASSES, DF_TOLERANCE = (10, 10), 1e-3  # df compares its bound with a fractional solution after each batch
ROWS_AT_ONCE = 1 << 16


def df_2d(rows: Rows, constraint: Constraint, solution: np.ndarray, run: Run | None = None) -> float:
    """The least, over x in [0, 1], of x d + k max_v (D_v - x H_v). At x = 1 it is the requirement bound."""
    sample = _watched(rows, constraint, run)
    costs, limit = constraint.knapsack
    fixed = sample.hits(constraint.include) > 0
    met = ~fixed & (sample.hits(solution) > 0)
    scale = constraint.open * limit / costs
    heights, slopes = fixed.sum() + scale * sample.loads(~fixed), met.sum() - scale * sample.loads(met)

    def top(x: float) -> int:
        return int(np.argmax(heights + x * slopes))

    # The highest of these lines is convex in x: close in with one that falls and one that rises.
    x, falling, rising = 0.0, top(0), top(1)
    while slopes[falling] < 0 < slopes[rising]:
        x = min(1.0, max(0.0, (heights[falling] - heights[rising]) / (slopes[rising] - slopes[falling])))
        line = top(x)
        if heights[line] + x * slopes[line] <= (heights[falling] + x * slopes[falling]) * (1 + 1e-12):
            break
        falling, rising = (line, rising) if slopes[line] < 0 else (falling, line)
    return float(min((heights + at * slopes).max() for at in (x, 1.0))) * (1 + ROUNDING)


def df(rows: Rows, constraint: Constraint, solution: np.ndarray, run: Run | None = None) -> float:
    """A few passes of descent on the LP's dual, from the prices of the requirement bound."""
    return relax(_watched(rows, constraint, run), constraint, solution, _descend, rounds=3).upper


def lp(rows: Rows, constraint: Constraint, solution: np.ndarray, run: Run | None = None) -> float:
    """The LP relaxation. HiGHS only proposes prices, so its tolerances cannot make the bound too low."""
    return _solve_lp(_small_sample("lp", rows, constraint, run), constraint, solution, run).upper


def ilp(rows: Rows, constraint: Constraint, solution: np.ndarray, run: Run | None = None) -> float:
    """The optimum itself, as the dual bound of HiGHS's branch and bound."""
    from scipy.optimize import Bounds, LinearConstraint, milp

    sample = _small_sample("ilp", rows, constraint, run)
    nodes = improve(sample, constraint, greedy(rows, constraint, watch=sample.watch).nodes)
    covered, relaxation = sample.coverage(nodes), _solve_lp(sample, constraint, nodes, run)
    if relaxation.upper < covered + 1:
        return covered
    # Taking a node whose load is below the threshold lowers the dual bound by the difference.
    costs, limit = constraint.knapsack
    with_node = relaxation.upper - (relaxation.threshold * costs - relaxation.loads)
    candidates = np.flatnonzero(constraint.open & (with_node >= covered + 1))
    fixed = sample.hits(constraint.include) > 0
    part = sample.among(candidates, fixed)
    objective, matrix, limits, _ = _program(part.shared, part.alone, costs[candidates], limit)
    result = _highs(
        run,
        milp,
        objective,
        constraints=LinearConstraint(matrix, ub=limits),
        integrality=np.arange(len(objective)) < len(candidates),
        bounds=Bounds(0, 1),
        options={"mip_rel_gap": 0, "node_limit": MAX_BRANCHES, "presolve": False},
    )
    proved = math.inf if result.mip_dual_bound is None else fixed.sum() - result.mip_dual_bound
    return max(covered, math.floor(min(proved * (1 + SOLVER_ERROR) + SOLVER_ERROR, relaxation.upper)))


def _descend(lp: WorkingLP, prices: np.ndarray, shares: np.ndarray) -> bool:
    """Plain primal-dual steps (Chambolle and Pock). They stop early, so df's value is defined by them."""
    sample, constraint, rows = lp.sample, lp.constraint, lp.sample.rows
    loads = lp.base + sample.loads(prices)
    steps = 1 / np.maximum(lp.base + sample.loads(1.0), np.finfo(np.float32).tiny)
    ahead, threshold = np.empty(sample.n), 0.0
    for passes in DF_PASSES:
        for _ in range(passes):
            sample.watch(0)
            threshold = constraint.move_shares(loads, steps, threshold, shares, ahead)
            _move_prices(rows.offsets, rows.nodes, sample.weights, ahead, prices, loads)
        upper = lp.constant + (sample.weights * (1 - prices)).sum() + constraint.max_load(loads).load
        lower = lp.constant + (lp.base * shares).sum() + sample.fractional_coverage(shares)
        if upper - lower <= DF_TOLERANCE * upper:
            return True
    return False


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
        own, covered = nodes[offsets[row] : offsets[row + 1]], 0.0
        for node in own:
            covered += shares[np.uint32(node)]
        price = min(1.0, max(0.0, prices[row] + (1 - covered) / len(own)))
        change = (price - prices[row]) * weights[row]
        if change != 0:
            prices[row] = price
            for node in own:
                loads[np.uint32(node)] += change


def _highs(run: Run | None, solver: Callable[..., Any], objective: np.ndarray, **keywords: Any) -> Any:
    """SciPy's `linprog` or `milp`. Under a time limit it runs in a process that can be ended."""
    if run is None or run.time_limit is None:
        return solver(objective, **keywords)
    return worker.call(run.watch, solver, objective, **keywords)


def _small_sample(bound: str, rows: Rows, constraint: Constraint, run: Run | None) -> WeightedRows:
    if rows.offsets[-1] - rows.offsets[0] > MAX_ENTRIES[bound]:
        raise InputError(
            f"the {bound} bound takes samples of up to {MAX_ENTRIES[bound]:,} entries, and this is larger: "
            "use the bound df, or a larger epsilon"
        )
    return _watched(rows, constraint, run)


def _watched(rows: Rows, constraint: Constraint, run: Run | None) -> WeightedRows:
    return WeightedRows.of(len(constraint.open), rows, watch=run.watch if run else unwatched)


def _solve_lp(
    sample: WeightedRows, constraint: Constraint, solution: np.ndarray, run: Run | None
) -> Relaxation:
    simplex = partial(_simplex, run)
    return relax(sample, constraint, solution, simplex, rounds=64)  # the working set doubles each round


def _simplex(run: Run | None, lp: WorkingLP, prices: np.ndarray, shares: np.ndarray) -> bool:
    from scipy.optimize import linprog

    objective, matrix, limits, group = _program(lp.sample, lp.base, *lp.constraint.knapsack)
    result = _highs(run, linprog, objective, A_ub=matrix, b_ub=limits, bounds=(0, 1))
    if not result.success:
        raise RunError(f"HiGHS could not solve the relaxation: {result.message}")
    prices[:] = result.ineqlin.marginals[group] / objective[len(shares) + group]
    shares[:] = result.x[: len(shares)]
    return True


def _program(
    sample: WeightedRows, base: np.ndarray, costs: np.ndarray, limit: float
) -> tuple[np.ndarray, Any, np.ndarray, np.ndarray]:
    """Minimise c (x, y) with A (x, y) <= b. Returns c, A, b, and each row's y; equal rows share one."""
    from scipy import sparse

    offsets, nodes = sample.rows.offsets, sample.rows.nodes
    holds = sparse.csr_array((np.ones(len(nodes)), nodes, offsets), (len(sample.rows), sample.n), copy=True)
    holds.sort_indices()
    text, ends = holds.indices.tobytes(), (offsets * holds.indices.itemsize).tolist()
    seen: dict[bytes, int] = {}
    firsts: list[int] = []
    for start in range(0, len(sample.rows), ROWS_AT_ONCE):
        some = range(start, min(start + ROWS_AT_ONCE, len(sample.rows)))
        firsts += [seen.setdefault(text[ends[row] : ends[row + 1]], row) for row in some]
        sample.watch(0)
    distinct, group = np.unique(np.array(firsts, np.int64), return_inverse=True)
    count = len(distinct)
    covering = sparse.hstack([-holds[distinct], sparse.eye_array(count, format="csr")])
    spending = sparse.csr_array(np.append(costs / (limit or 1), np.zeros(count))[None])
    objective = -np.append(base, np.bincount(group, sample.weights))
    return objective, sparse.vstack([covering, spending]), np.append(np.zeros(count), limit > 0), group
