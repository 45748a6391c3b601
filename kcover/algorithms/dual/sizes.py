"""One pool serves every k: any prices bound all sizes, and good ones for a size suit those near it."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from kcover.algorithms.dual.pool import Focus, Pool
from kcover.algorithms.dual.search import HOPEFUL, NOISE
from kcover.algorithms.dual.table import Table
from kcover.algorithms.exact.units import Units
from kcover.algorithms.run import Run
from kcover.bounds.paired import miss_weight
from kcover.listed.prices import ROUNDING, Relaxation
from kcover.listed.weighted_rows import WeightedRows

WIDTH = 1.5  # sizes share prices if they differ by this many times the root of the loss that is allowed
LOOSE = 1 / 10  # of that loss, may go to prices that are not the best


@dataclass(frozen=True, eq=False)
class Band:
    """Sizes that share prices. They count open nodes only."""

    sizes: np.ndarray  # ascending
    middle: int  # for which the prices were sought
    table: Table  # of the nodes that could matter to them
    relaxation: Relaxation


def bands(
    table: Table,
    order: Sequence[int],
    sizes: Sequence[int],
    allowance: float,
    stakes: np.ndarray | None = None,
) -> Iterator[Band]:
    """`order` is a good list of open nodes, and `sizes` ascend. Prices suit the bet at `stakes[size - 1]`."""
    left, covered = np.array(sizes), beginnings(table, order)
    while len(left):
        count = int(np.searchsorted(left, left[0] * (1 + WIDTH * math.sqrt(allowance)), "right"))
        middle = int(left[(count - 1) // 2])
        tolerance = max(LOOSE * allowance, NOISE / math.sqrt(1 + covered[middle]) * table.pool.sampled)
        weight = 1 if stakes is None else miss_weight(stakes[middle - 1])
        largest, enough = left[count - 1], covered[middle] * (1 + tolerance)
        own = table.narrowed(order[:largest], HOPEFUL * np.diff(covered[: largest + 1]).min() / weight)
        yield Band(
            left[:count], middle, own, own.sized(middle).relax(order[:middle], tolerance, enough, weight)
        )
        left = left[count:]


def beginnings(table: Table, order: Sequence[int]) -> np.ndarray:
    """What the first 0, 1, 2 ... of these open nodes cover, with all cut draws."""
    rows, ranks = table.rows.rows, table.ranks(order)
    firsts = np.minimum.reduceat(ranks[rows.nodes], rows.offsets[:-1]) if len(rows) else ranks[:0]
    gains = np.bincount(firsts, table.rows.weights, len(order) + 1)[:-1]
    return table.pool.met + np.append(0, gains.cumsum())


def all_hyperedges(run: Run, space: int) -> Pool | None:
    """A listed input as a pool without noise, whose `draws` are its total weight. None if it is too large."""
    n, whole = run.oracle.n, run.oracle.explicit(space, run.check_limits)
    if whole is None:
        return None
    run.hold(len(whole[0].nodes))
    run.details["direct"] = True
    weights = None if whole[1] is None else Units.of(np.asarray(whole[1], np.float64)).values
    sample = WeightedRows.of(n, whole[0], weights, run.watch)
    met = sample.hits(run.constraint.include) > 0
    rows = sample.among(np.arange(n), met).whole()
    total, cut = sample.weights.sum(), sample.weights[met].sum()
    loads, bulk = rows.loads(1.0), np.zeros(0)
    return Pool(Focus.everything(n), total, True, cut, rows, 0, loads, bulk, 0, (), 0, cut, sampled=False)


def without_rounding(pool: Pool, bounds: np.ndarray, covered: np.ndarray | float = 0.0) -> np.ndarray:
    """A listed input's bounds as shares. Whole weights have whole sums, and near ties are ties."""
    if (pool.rows.weights == np.floor(pool.rows.weights)).all() and pool.met == math.floor(pool.met):
        bounds = np.floor(bounds)
    else:
        tie = np.minimum(
            3 * ROUNDING * covered, pool.rows.weights[pool.rows.weights > 0].min(initial=np.inf) / 2
        )
        bounds = np.where(bounds <= covered + tie, covered, bounds)
    return np.minimum(1.0, bounds / (pool.draws or 1))
