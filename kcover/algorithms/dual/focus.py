"""What to store of the next pool, judged from the last. No certificate rests on this file."""

from dataclasses import replace

import numpy as np

from kcover.algorithms.dual.pool import DEPTH, ROW_SPACE, Focus, Pool
from kcover.algorithms.dual.search import Found
from kcover.algorithms.dual.weighted_rows import capacity
from kcover.algorithms.run import Run
from kcover.sketch.constraint import Constraint

MAX_DRAWS = 1 << 28  # in a pool
SPACE = 1 << 26  # entries stored of a pool
ENTRY_BYTES = 24  # under a memory limit: an entry, its copies, and as much again for all else
ROOMY = 1 << 21  # a pool of fewer entries is stored whole
HUB = 0.6  # draws are cut at a node only if those that hold it have this share of all entries


class Economies:
    """They may loosen the bound by a part of `allowance`, a share. Unless `lean`, there are none."""

    def __init__(self, run: Run, allowance: float) -> None:
        self.run, self.allowance, self.lean = run, allowance, True
        self.space = min(SPACE, (run.memory_limit or SPACE * ENTRY_BYTES) // ENTRY_BYTES)

    def focus(self, constraint: Constraint, pool: Pool, found: Found, size: float) -> Focus:
        """Keep the nodes whose load could reach the threshold. Square roots make counts equally noisy."""
        rows = pool.rows
        if not self.lean:
            return Focus.everything(rows.n)
        costs, room = capacity(constraint)
        chosen = np.array([node for node in found.nodes if constraint.open[node]], np.int32)
        hits = rows.hits(chosen)
        next_gain = (rows.loads(hits == 0) * constraint.open / costs).max()

        def affordable(cut: np.ndarray, part: float) -> bool:
            """Cut draws count as covered, so the bound is as if the cut nodes came free."""
            price = np.maximum(0, np.sqrt(next_gain * costs[cut]) - 2) ** 2
            return bool(costs[cut].sum() <= room and price.sum() <= part * self.allowance * found.covered)

        cut, threshold = pool.focus.cut, found.relaxation.threshold
        if not affordable(cut, 1 / 2):
            cut = cut[:0]
        heavy = pool.bulk[chosen].max(initial=0) > HUB * pool.entries
        if heavy and size * pool.entries / pool.draws > self.space:
            wider = np.append(cut, self._hub(constraint, pool, chosen))
            if affordable(wider, 1 / 4):
                cut, threshold = wider.astype(np.int32), min(threshold, next_gain)

        loads = rows.loads(hits < DEPTH) + pool.charged
        kept = constraint.open & (np.sqrt(loads + 1) + 2 >= 0.9 * np.sqrt(threshold * costs))
        kept[chosen] = True
        return Focus(cut, chosen[~np.isin(chosen, cut)], kept)

    def fitted(self, focus: Focus, pool: Pool, size: float) -> Focus:
        """A small pool needs no thinning."""
        if size * pool.entries / pool.draws <= min(ROOMY, self.space / (2 + 2 * ROW_SPACE)):
            return replace(Focus.everything(len(focus.kept)), cut=focus.cut)
        return focus

    def most(self, pool: Pool, focus: Focus) -> float:
        """How many draws should fit, with a fifth of the space to spare."""
        sizes = pool.rows.sums(focus.kept.astype(np.float64))[: pool.shared]
        sizes *= pool.rows.hits(focus.cut)[: pool.shared] == 0
        taken = (sizes + ROW_SPACE)[sizes > 1].sum() + pool.charged[focus.kept].sum()
        if not self.lean:
            taken = pool.entries + ROW_SPACE * pool.draws
        return max(1.0, min(MAX_DRAWS, 0.8 * self.space * pool.draws / max(taken, 1.0)))

    def _hub(self, constraint: Constraint, pool: Pool, chosen: np.ndarray) -> int:
        """Of the nodes as good as the chosen one with the largest draws, the one that draws meet soonest."""
        costs, bulk = capacity(constraint)[0], pool.bulk
        leader, roots = chosen[np.argmax(bulk[chosen])], np.sqrt(pool.rows.loads(1.0))
        alike = (bulk >= 0.95 * bulk[leader]) & (roots >= roots[leader] - 1) & (costs <= costs[leader])
        hubs = np.flatnonzero(alike & constraint.open)
        return int(hubs[np.argmax(self.run.oracle.priority()[hubs])])
