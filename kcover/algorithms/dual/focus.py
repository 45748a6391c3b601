"""What to store of the next pool, judged from the last. No certificate rests on this file.

Counts are compared by their square roots, which all have a standard deviation of about a half.
"""

from collections.abc import Sequence

import numpy as np

from kcover.algorithms.dual.pool import DEPTH, ROW_SPACE, Focus, Pool
from kcover.algorithms.run import Run
from kcover.constraints.base import Constraint

MAX_DRAWS = 1 << 28  # in a pool
SPACE = 1 << 26  # entries stored of a pool
ENTRY_BYTES = 24  # under a memory limit: an entry, its copies, and as much again for all else
ROOMY = 1 << 20  # a pool of fewer entries is stored whole
FILLED = 0.8  # of the space, by a pool as planned
DOUBT = 1.5  # three standard deviations of a square root
NEAR = 0.8  # a node is kept if its load may be this share of the load at which the LP takes a node
HUB_BULK = 0.6  # draws are cut at a node only if those that hold it have this share of all entries,
HUB_COST = 0.2  # and if one more node would gain at most this part of the loss that is allowed
ALIKE = 0.95  # two hubs are alike if the draws of one hold this share of the other's entries


def pool_space(run: Run) -> int:
    """The entries that a pool may store."""
    return min(SPACE, (run.memory_limit or SPACE * ENTRY_BYTES) // ENTRY_BYTES)


def thinned(
    constraint: Constraint, pool: Pool, guide: Sequence[int], least: np.ndarray | float, cut: np.ndarray
) -> Focus:
    """Keep the nodes whose load in `pool` may truly be near `least`, at which the LP takes a node."""
    kept = constraint.open & (pool.loads >= np.maximum(0, np.sqrt(NEAR * least) - DOUBT) ** 2 - 1)
    nodes = np.array(guide, np.int32)
    nodes = nodes[constraint.open[nodes]]
    kept[nodes] = True
    return Focus(cut, nodes[~np.isin(nodes, cut)], kept)


def is_small(pool: Pool, size: float, space: int) -> bool:
    """Whether `size` draws like those of `pool` can well be stored whole."""
    return size * pool.entries / pool.draws <= min(ROOMY, space / (2 + 2 * ROW_SPACE))


def most_draws(pool: Pool, focus: Focus, space: int) -> float:
    """How many draws should fit in `space` under `focus`."""
    if is_small(pool, MAX_DRAWS, space):
        return MAX_DRAWS
    if not focus.lossy:
        taken = pool.entries + ROW_SPACE * (pool.shared if pool.focus.kept.all() else pool.draws)
    else:
        sample, scale = pool.rows.beginning(pool.shared, ROOMY)
        sizes, depths = sample.sums(focus.kept.astype(np.float64)), sample.hits(focus.guide)
        staying = sample.hits(np.append(focus.guide, focus.rivals).astype(np.int32))
        sizes = np.where(depths >= DEPTH, staying, sizes) * (sample.hits(focus.cut) == 0)
        if focus.giants:
            sizes[focus.giants.among(sample)] = 0
        newcomers = pool.loads[focus.kept & ~pool.focus.kept].sum()
        taken = scale * (sizes + ROW_SPACE)[sizes > 1].sum() + newcomers
    return max(1.0, min(MAX_DRAWS, FILLED * space * pool.draws / max(taken, 1.0)))


def hubs(
    run: Run,
    constraint: Constraint,
    pool: Pool,
    nodes: Sequence[int],
    size: float,
    allowance: float,
    uncut: Pool | None = None,
) -> np.ndarray:
    """The nodes at which to cut the next pool, of `size` draws, if the share `allowance` may be lost in all.

    Cut draws count as covered, so the bound is as if the hubs came free, and rises by as many gains.
    If `pool` has not seen the giant draws, they are judged from an earlier one that left them `uncut`.
    """
    rows, cut, costs = pool.rows, pool.focus.cut, constraint.capacity[0]
    chosen = np.array(nodes, np.int32)
    chosen = chosen[constraint.open[chosen]]
    seen, known = (uncut, np.union1d(chosen, pool.focus.guide)) if uncut else (pool, chosen)
    heavy = seen.bulk[known].max(initial=0) > HUB_BULK * seen.entries
    heavy &= size * seen.entries / seen.draws > pool_space(run) / 4
    if not heavy and not len(cut):
        return cut
    bare = rows.hits(chosen) == 0
    next_gain = (rows.loads(bare) * constraint.open / costs).max()
    allowed = HUB_COST * allowance * (pool.met + rows.weights[~bare].sum())

    def affordable(cut: np.ndarray) -> bool:
        gains = np.maximum(0, np.sqrt(next_gain * costs[cut]) - DOUBT) ** 2
        return bool(constraint.allows(cut) and gains.sum() <= allowed)

    if not affordable(cut):
        return cut[:0]
    wider = np.append(cut, _hub(run, constraint, seen, known)).astype(np.int32) if heavy else cut
    return wider if affordable(wider) else cut


def _hub(run: Run, constraint: Constraint, pool: Pool, chosen: np.ndarray) -> int:
    """Of the nodes as good as the chosen one with the largest draws, the one that draws meet soonest."""
    costs, bulk = constraint.capacity[0], pool.bulk
    leader, roots = chosen[np.argmax(bulk[chosen])], np.sqrt(pool.loads)
    alike = (bulk >= ALIKE * bulk[leader]) & (roots >= roots[leader] - 1) & (costs <= costs[leader])
    candidates = np.flatnonzero(alike & constraint.open)
    return int(candidates[np.argmax(run.oracle.priority()[candidates])])
