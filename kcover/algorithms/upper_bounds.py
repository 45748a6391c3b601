"""BCA's upper-bound functions f that need every draw. Each bounds the most that any allowed set meets.

Up to rounding, and once `lp` has converged, opt = ilp <= lp <= df-2d, df <= requirement, and df <= top-k.
"""

import math
from dataclasses import replace

import numpy as np

from kcover.algorithms.exact.incumbent import LeastMissed
from kcover.algorithms.exact.search import PROOF, ExactSearch
from kcover.algorithms.run import Run
from kcover.constraints.base import Constraint
from kcover.errors import InputError
from kcover.listed.prices import ROUNDING, WorkingLP, relax, restarted_descent
from kcover.listed.swaps import improve
from kcover.listed.weighted_rows import WeightedRows
from kcover.oracles.base import Block
from kcover.runtime.jit import kernel
from kcover.sketch.full import FullSketch
from kcover.sketch.greedy import greedy
from kcover.sketch.reduced import NEVER, ReducedSketch

MAX_ENTRIES = {"lp": 2_000_000, "ilp": 500_000}
DF_PASSES, DF_TOLERANCE = (10, 10), 1e-3  # df compares its bound with a fractional solution after each batch
LP_PASSES, LP_TOLERANCE = 2_000, 1e-8
ILP_EFFORT = replace(PROOF, turns=2)  # past that, ilp is the bound proved so far


class SketchWithSample(ReducedSketch):
    """For the bounds `df-2d`, `df`, `lp` and `ilp`, which are costly and never above the requirement bound.

    opt grows by at most one with each draw, so after an evaluation the next z - f draws need none.
    """

    at_once = 0  # only an evaluation can tell whether f is at z
    needs_whole_draws = True

    def __init__(self, run: Run, constraint: Constraint, name: str, keeps_dead: bool) -> None:
        super().__init__(run.oracle, constraint, False, keeps_dead, run.reserve)
        self.name, self.watch = name, run.watch
        self.sample = FullSketch()
        self.ceiling = 0.0  # the last value, plus one for each draw since
        self.evaluated_at = (0, 0)

    @property
    def peak_entries(self) -> int:
        return super().peak_entries + self.sample.entries

    def bound(self, z: float = 0) -> float:
        if (requirement := super().bound()) < z:
            return requirement
        state = (self.sample.draws, len(self.solution) if self.name.startswith("df") else 0)  # f's inputs
        if self.ceiling >= z and state != self.evaluated_at:
            self.ceiling, self.evaluated_at = self._evaluate() + 1e-6, state
        return self.ceiling

    def _evaluate(self) -> float:
        if self.sample.entries > (most := MAX_ENTRIES.get(self.name, math.inf)):
            raise InputError(
                f"the {self.name} bound takes samples of up to {most:,} entries, and this is larger: "
                "use the bound df, or a larger epsilon"
            )
        sample = WeightedRows.of(self.oracle.n, self.sample.rows(), watch=self.watch)
        return ON_SAMPLES[self.name](sample, self.constraint, np.array(self.solution, np.int32))

    def absorb(self, block: Block, z: float, wide_limit: int = NEVER) -> int:
        if super().bound() >= z:
            block, z = block.part(0, min(len(block), math.ceil(z - self.ceiling))), math.inf
        used = super().absorb(block, z, wide_limit)
        self.sample.add(block.part(0, used))
        self.ceiling += used
        return used


def df_2d(sample: WeightedRows, constraint: Constraint, solution: np.ndarray) -> float:
    """The least, over x in [0, 1], of x d + k max_v (D_v - x H_v). At x = 1 it is the requirement bound."""
    costs, limit = constraint.knapsack
    fixed = sample.hits(constraint.include) > 0
    met = ~fixed & (sample.hits(solution) > 0)
    scale = constraint.open * limit / costs
    held, held_and_met = sample.loads(~fixed), sample.loads(met)  # D and H

    def lines(x: float) -> np.ndarray:
        return fixed.sum() + x * met.sum() + scale * (held - x * held_and_met)

    # The highest of these lines is convex in x: close in with one that falls and one that rises.
    heights, slopes = lines(0), met.sum() - scale * held_and_met
    x, falling, rising, tried = 0.0, heights.argmax(), lines(1).argmax(), set()
    while slopes[falling] < 0 < slopes[rising] and (falling, rising) not in tried:
        tried.add((falling, rising))  # the steep line of a free node is crossed only to within rounding
        x = min(1.0, max(0.0, (heights[falling] - heights[rising]) / (slopes[rising] - slopes[falling])))
        line = lines(x).argmax()
        falling, rising = (line, rising) if slopes[line] < 0 else (falling, line)
    return float(min(lines(x).max(), lines(1).max())) * (1 + ROUNDING)


def df(sample: WeightedRows, constraint: Constraint, solution: np.ndarray) -> float:
    """A few passes of descent on the LP's dual, from the prices of the requirement bound."""
    return relax(sample, constraint, solution, _descend, rounds=3).upper


def lp(sample: WeightedRows, constraint: Constraint, solution: np.ndarray) -> float:
    """The LP relaxation."""
    return relax(sample, constraint, solution, restarted_descent(LP_PASSES, LP_TOLERANCE), rounds=20).upper


def ilp(sample: WeightedRows, constraint: Constraint, solution: np.ndarray) -> float:
    """The optimum itself."""
    best = LeastMissed(sample, constraint, aim=1)
    best.consider(improve(sample, constraint, greedy(sample.rows, constraint, watch=sample.watch).nodes))
    search = ExactSearch(best, best.instance, ILP_EFFORT)
    search.bound_and_round()
    search.narrow()
    search.finish()
    return (best.coverable - min(best.bound, best.value)) * best.units.unit


ON_SAMPLES = {"df-2d": df_2d, "df": df, "lp": lp, "ilp": ilp}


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
