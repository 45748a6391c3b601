"""How large `dual`'s next pool should be, and what to store of it. No certificate rests on this file."""

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import ndtri

from kcover.algorithms.dual.pool import DEPTH, ROW_SPACE, Focus, ThinPool
from kcover.algorithms.dual.prices import Relaxation
from kcover.algorithms.dual.weighted_rows import capacity
from kcover.algorithms.run import Run

FIRST_POOL = 256
MAX_DRAWS = 1 << 28  # in a pool
SPACE = 1 << 26  # entries stored of a pool
ENTRY_BYTES = 24  # under a memory limit: an entry, its copies, and as much again for all else
ROOMY = 1 << 21  # a pool of fewer entries is stored whole
HUB = 0.6  # draws are cut at a node only if those that hold it have this share of all entries
MAX_ROUNDS = 24
GROWTH = (1.3, 16)  # the least and the most from one pool to the next
MARGIN = 1.1  # on a predicted size
PRECISION, SETTLING_DRAWS = 0.02, 1 << 25  # with no target in reach: the ratio left to noise, and the cap


@dataclass(frozen=True)
class Findings:
    """What a round learned."""

    rival: np.ndarray  # the best nodes found for the pool
    covered: int  # draws of the pool that they meet,
    fractional: float  # that a fractional solution covers,
    bound: int  # and that no set exceeds
    estimate: float  # mu of the answer, from other draws
    rival_estimate: float  # mu of `rival`, which is the answer unless nodes are being graded
    exact: bool  # the estimates were counted

    @property
    def standing(self) -> float:
        return self.estimate / self.rival_estimate if self.rival_estimate else 1.0


class Planner:
    """Steers toward `target`. If that is None or out of reach, it settles for a ratio with little noise."""

    def __init__(self, run: Run, target: float | None) -> None:
        self.run, self.target = run, target
        self.settling = target is None
        self.allowance = max(PRECISION, 1 - (target or 1))
        self.tolerance = self.allowance / 40  # for the dual bound
        self.space = min(SPACE, (run.memory_limit or SPACE * ENTRY_BYTES) // ENTRY_BYTES)
        self.needed = max(FIRST_POOL, -4 * math.log(run.delta) / self.allowance**2)  # the last pool, roughly
        self.obstacle = ""  # why there is no next round
        self.lean, self.rounds = True, 0

    def next_round(
        self, pool: ThinPool, relaxation: Relaxation, found: Findings, share: float
    ) -> tuple[int, Focus] | None:
        """The size and focus of the next pool, or None if another round is not worth drawing."""
        self.rounds += 1
        quality = found.covered / found.bound if found.bound else 1.0
        ceiling = min(1.0, quality * found.standing)  # the ratio that an endless pool would earn
        noise = min(max(PRECISION, (1 - quality) / 3) / max(ceiling, PRECISION), 0.5)
        modest, wanted = _size_for(noise, pool, found, share), math.inf
        if self.target is not None and self.target < ceiling:
            wanted = _size_for(1 - self.target / ceiling, pool, found, share)
        focus = self._focus(pool, relaxation, found, wanted if wanted <= MAX_DRAWS else modest)
        most = self._most(pool, focus)

        # A forecast is noisy too, so a pool that was meant to be the last is harder to overrule.
        worthwhile = (5 if pool.draws >= self.needed else 2) * pool.draws
        self.settling, self.needed = wanted > 2 * most, wanted
        if self.settling:
            self.needed, most = modest, min(most, SETTLING_DRAWS)
        size = min(most, MARGIN * self.needed)

        if pool.complete and (most < GROWTH[0] * pool.draws or (self.settling and size < worthwhile)):
            if self.lean and pool.focus.lossy and self._blocked(found):
                self.lean, focus = False, Focus.everything(len(focus.kept))
                return math.ceil(min(pool.draws, self._most(pool, focus))), focus
            self.obstacle = self._obstacle(quality, most)
            return None
        if self.rounds == MAX_ROUNDS:
            self.obstacle = f"{MAX_ROUNDS} rounds did not reach the ratio"
            return None
        if size > GROWTH[1] * pool.draws:  # too far to predict well: leave one long step for the end
            size = min(GROWTH[1] * pool.draws, max(size / 12, 3 * pool.draws))
        size = min(most, max(size, GROWTH[0] * pool.draws))
        if size * pool.entries / pool.draws <= min(ROOMY, self.space / (2 + 2 * ROW_SPACE)):
            focus = replace(Focus.everything(len(focus.kept)), cut=focus.cut)
        return math.ceil(size), focus

    def _blocked(self, found: Findings) -> bool:
        """Whether the target is lost to the economies of the pool, and not to the LP's gap."""
        reached = found.covered * min(1.0, found.standing)
        return (
            self.target is not None
            and found.fractional < reached / self.target / (1 + PRECISION / 4) < found.bound
        )

    def _obstacle(self, quality: float, most: float) -> str:
        if self.target is not None and quality < self.target:
            return f"the best nodes found cover only {quality:.3f} of the pool's dual bound"
        return f"the ratio asked for needs a pool beyond the cap, here {most:,.0f} draws"

    def _focus(self, pool: ThinPool, relaxation: Relaxation, found: Findings, size: float) -> Focus:
        """Keep the nodes whose load could reach the threshold. Square roots make counts equally noisy."""
        sample, constraint = pool.sample, self.run.constraint
        if not self.lean:
            return Focus.everything(sample.n)
        costs, room = capacity(constraint)
        chosen = found.rival[constraint.open[found.rival]]
        hits = sample.hits(chosen)
        next_gain = (sample.loads(hits == 0) * constraint.open / costs).max()

        def affordable(cut: np.ndarray, part: float) -> bool:
            """Cut draws count as covered, so the bound is as if the cut nodes came free."""
            price = np.maximum(0, np.sqrt(next_gain * costs[cut]) - 2) ** 2
            return bool(costs[cut].sum() <= room and price.sum() <= part * self.allowance * found.covered)

        cut, threshold = pool.focus.cut, relaxation.threshold
        if not affordable(cut, 1 / 2):
            cut = cut[:0]
        heavy = pool.bulk[chosen].max(initial=0) > HUB * pool.entries
        if heavy and size * pool.entries / pool.draws > self.space:
            wider = np.append(cut, self._hub(pool, chosen, costs))
            if affordable(wider, 1 / 4):
                cut, threshold = wider.astype(np.int32), min(threshold, next_gain)

        loads = sample.loads(hits < DEPTH) + pool.charged
        kept = constraint.open & (np.sqrt(loads + 1) + 2 >= 0.9 * np.sqrt(threshold * costs))
        kept[chosen] = True
        return Focus(cut, chosen[~np.isin(chosen, cut)], kept)

    def _hub(self, pool: ThinPool, chosen: np.ndarray, costs: np.ndarray) -> int:
        """Of the nodes as good as the chosen one with the largest draws, the one that draws meet soonest."""
        leader, roots = chosen[np.argmax(pool.bulk[chosen])], np.sqrt(pool.sample.loads(1.0))
        alike = (
            (pool.bulk >= 0.95 * pool.bulk[leader]) & (roots >= roots[leader] - 1) & (costs <= costs[leader])
        )
        hubs = np.flatnonzero(alike & self.run.constraint.open)
        return int(hubs[np.argmax(self.run.oracle.priority()[hubs])])

    def _most(self, pool: ThinPool, focus: Focus) -> float:
        """How many draws should fit, with a fifth of the space to spare."""
        sample = pool.sample
        sizes = sample.sums(focus.kept.astype(np.float64))[: pool.shared]
        sizes *= sample.hits(focus.cut)[: pool.shared] == 0
        taken = (sizes + ROW_SPACE)[sizes > 1].sum() + pool.charged[focus.kept].sum()
        if not self.lean:
            taken = pool.entries + ROW_SPACE * pool.draws
        return max(1.0, min(MAX_DRAWS, 0.8 * self.space * pool.draws / max(taken, 1.0)))


def _size_for(slack: float, pool: ThinPool, found: Findings, share: float) -> float:
    """The pool at which the two limits, and fitting the nodes to the pool, cost `slack` of the ratio."""
    mu, z = max(found.rival_estimate, 1 / pool.draws), -float(ndtri(share / 2))
    overfit = max(0.0, 1 - mu * pool.draws / max(found.covered, 1))
    sizes = pool.draws * 1.1 ** np.arange(-20, 240)
    noise = z * np.sqrt((1 - mu) / (mu * sizes)) + z * z / (2 * mu * sizes)
    loss = overfit * (pool.draws / sizes) ** 0.6 + noise * (1.0 if found.exact else 1.75)
    return float(sizes[loss <= slack].min(initial=math.inf))
