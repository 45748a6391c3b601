"""What ratio a larger pool would certify, judged from the last. No certificate rests on this file.

Three things part the certified ratio from 1:

- The *gap* between the best nodes found and the dual bound, which no sampling closes.
- *Overfit.* Nodes fit the noise of the pool that chose them, and the bound that of the pool that tests them.
- The bet's *noise*, which comes only from the draws on which the nodes and the best set disagree.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from kcover.algorithms.dual.table import Table
from kcover.listed.prices import Relaxation

OVERFIT_DECAY = 0.8  # overfit falls with about this power of a pool's size,
DISAGREEMENT_DECAY = 0.3  # and the disagreement of two good sets with this one
SWAYED = 1.0  # a stake s adds about this many times s of the contested draws to the disagreement
STAKES = np.geomspace(1e-4, 0.6, 48)
SIZES = (16.0, 1e12)  # of a pool: the range that is searched


@dataclass(frozen=True)
class Forecast:
    """Shares are of the optimum's coverage."""

    draws: int  # of the pool that was measured
    optimum: float
    ceiling: float  # the ratio that endless pools would certify
    overfit: float  # of one pool of `draws`
    disagreement: float  # the variance of the bet, for nodes chosen by one such pool and tested by another
    contested: float  # the share that nodes just outside the best set could cover as well
    hits_a_node: float
    graded: bool  # the nodes are given, so larger pools do not improve them

    def loss(self, chosen_by: np.ndarray | float, size: np.ndarray | float, delta: float) -> np.ndarray:
        """What is lost of `ceiling` when a pool of `size` tests nodes that were `chosen_by` another."""
        overfit = (self.draws / size) ** OVERFIT_DECAY
        if not self.graded:
            overfit = overfit + (self.draws / chosen_by) ** OVERFIT_DECAY
        return self.ceiling * self.overfit * overfit + self._noise(chosen_by, size, delta).min(axis=-1)

    def stake(self, chosen_by: float, size: float, delta: float) -> float:
        return float(STAKES[self._noise(chosen_by, size, delta).argmin()])

    def size_for(self, loss: float, delta: float, chosen_by: float | None = None) -> float:
        """The least pool that loses no more. By default one as large is taken to choose the nodes."""
        low, high = SIZES
        for _ in range(2):  # a coarse search, then a fine one
            sizes = np.geomspace(low, high, 32)
            if not (enough := self.loss(chosen_by or sizes, sizes, delta) <= loss).any():
                return math.inf
            low, high = sizes[max(0, int(enough.argmax()) - 1)], sizes[enough.argmax()]
        return float(high)

    def _noise(self, chosen_by: np.ndarray | float, size: np.ndarray | float, delta: float) -> np.ndarray:
        """For each of STAKES. A low one wins too slowly, and a high one suffers from the variance."""
        smaller = np.minimum(chosen_by, size)[..., None]
        fading = 1.0 if self.graded else (self.draws / smaller) ** DISAGREEMENT_DECAY
        variance = np.minimum(2, self.disagreement * fading + SWAYED * self.contested * STAKES)
        hits = self.optimum * np.asarray(size)[..., None]
        return STAKES * variance / 2 - math.log(delta) / (np.log1p(STAKES) * hits)

    def swayed_by(self, stake: float, excess: float) -> "Forecast":
        """A bet at `stake` was seen to raise the bound by the share `excess`."""
        seen = 2 * excess / stake - SWAYED * self.contested * stake
        return replace(self, disagreement=max(self.disagreement, seen))


def measure(
    table: Table,
    best: list[int],
    bound: float,
    relaxation: Relaxation,
    earlier: list[int],
    earlier_draws: int,
    graded: list[int] | None = None,
) -> Forecast:
    """`best` are this pool's nodes, with its dual `bound`. A pool of `earlier_draws` chose `earlier`."""
    pool, rows = table.pool, table.rows
    covered, places = max(1.0, table.coverage(best)), table.places(best)
    ceiling = min(1.0, covered / max(1.0, bound))
    contested = float((relaxation.threshold * table.constraint.capacity[0])[places].sum()) / covered
    # One comparison of two sets can be lucky. So suppose at least a few near ties among the last nodes taken,
    # whose counts have this relative noise.
    noise = math.sqrt(len(places) / max(1.0, contested * covered))
    overfit, disagreement = contested * min(noise / 4, 2 * noise**2), contested * min(1.0, 3 * noise)
    if earlier:  # the lead of `best` is the overfit of both pools
        lead = math.log((covered + 1) / (table.coverage(earlier) + 1))
        overfit = max(overfit, lead / (1 + (pool.draws / earlier_draws) ** OVERFIT_DECAY))
    optimum = covered * math.exp(-overfit)

    own, other = rows.hits(places) > 0, rows.hits(table.places(graded or earlier)) > 0
    only_own, only_other = (float(rows.weights[mask].sum()) for mask in (own & ~other, other & ~own))
    if graded:
        only_own += pool.met - pool.cut_hits
        share = min(1.0, pool.hits / optimum)
        variance = only_other + share**2 * only_own + (1 - share) ** 2 * (covered - only_own)
        ceiling, disagreement = ceiling * share, max(variance / covered, disagreement * share)
    elif earlier:
        fading = (earlier_draws / pool.draws) ** DISAGREEMENT_DECAY
        disagreement = max(disagreement, (only_own + only_other) / covered * fading)
    if not graded:  # the bet is against the LP's solution, which may differ from every good set
        fractional = rows.weights * np.minimum(1, rows.sums(relaxation.shares))
        disagreement = max(disagreement, 2 * float(fractional[~own].sum()) / covered)
    figures = optimum / pool.draws, ceiling, overfit, disagreement, contested, covered / max(1, len(places))
    return Forecast(pool.draws, *figures, bool(graded))
