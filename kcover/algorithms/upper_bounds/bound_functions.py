"""BCA's upper-bound functions f. Each bounds the most draws that any allowed set meets.

Up to rounding, opt = ilp <= lp <= df-2d, df <= requirement, and df <= top-k.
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
NO_DRAWS = Block(np.zeros(1, np.int64), np.zeros(0, np.int32), np.zeros(0, np.uint8))


class SketchBound:
    """`requirement` and `top-k`, which the reduced sketch keeps up to date by itself."""

    extra_entries = 0  # held beside the sketch

    def __init__(self, sketch: ReducedSketch, top_k: bool) -> None:
        self.sketch, self.top_k = sketch, top_k

    def reaches(self, z: int) -> bool:
        return self.sketch.bound(self.top_k, z) >= z

    def absorb(self, block: Block, z: int, wide_limit: int = NEVER) -> int:
        """Take draws from `block` while f is below z, and return how many. Choices may be made on the way."""
        return self.sketch.absorb_and_choose(block, self.top_k, z, wide_limit)

    def keep_choosing(self, z: int) -> None:
        """Make further choices at once, while f is surely at z."""
        self.sketch.absorb_and_choose(NO_DRAWS, self.top_k, z)


class SampleBound(SketchBound):
    """`df-2d`, `df`, `lp` and `ilp`, which are costly and need every draw whole.

    opt grows by at most one with each draw, so after an evaluation the next z - f draws need none.
    """

    def __init__(self, sketch: ReducedSketch, name: str, run: Run) -> None:
        super().__init__(sketch, top_k=False)
        self.name, self.watch = name, run.watch
        self.sample = FullSketch(sketch.oracle.n)
        self.ceiling = 0.0  # the last value, plus one for each draw since
        self.uses_solution = name.startswith("df")
        self.evaluated_at = (0, 0)

    def reaches(self, z: int) -> bool:
        if not super().reaches(z):
            return False
        state = (self.sample.draws, len(self.sketch.solution) * self.uses_solution)
        if self.ceiling >= z and state != self.evaluated_at:
            self.ceiling, self.evaluated_at = self._evaluate() + 1e-6, state
        return self.ceiling >= z

    def _evaluate(self) -> float:
        if self.sample.entries > (most := MAX_ENTRIES.get(self.name, math.inf)):
            raise InputError(
                f"the {self.name} bound takes samples of up to {most:,} entries, and this is larger: "
                "use the bound df, or a larger epsilon"
            )
        sample = WeightedRows.of(self.sketch.oracle.n, self.sample.rows(), watch=self.watch)
        return ON_SAMPLES[self.name](sample, self.sketch.constraint, np.array(self.sketch.solution, np.int32))

    def absorb(self, block: Block, z: int, wide_limit: int = NEVER) -> int:
        if super().reaches(z):
            count = min(len(block), math.ceil(z - self.ceiling))
            used = self.sketch.absorb(block.part(0, count), wide_limit=wide_limit)
        else:
            used = self.sketch.absorb(block, self.top_k, z, wide_limit)
        self.sample.add(block.part(0, used))
        self.extra_entries = self.sample.entries
        self.ceiling += used
        return used

    def keep_choosing(self, z: int) -> None:
        """Only an evaluation can tell."""


def needs_whole_draws(name: str) -> bool:
    return name in ON_SAMPLES


def make_bound(name: str, sketch: ReducedSketch, run: Run) -> SketchBound:
    if name != "top-k" and "groups" in sketch.constraint.conditions:
        raise InputError(f"the {name} bound takes no quotas by group: use top-k, which is the default")
    return SampleBound(sketch, name, run) if needs_whole_draws(name) else SketchBound(sketch, name == "top-k")


def df_2d(sample: WeightedRows, constraint: Constraint, solution: np.ndarray) -> float:
    """The least, over x in [0, 1], of x d + k max_v (D_v - x H_v). At x = 1 it is the requirement bound."""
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
