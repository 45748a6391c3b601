"""How large `dual`'s next pool should be, and when to give up. No certificate rests on this file."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import ndtri

from kcover import rounding
from kcover.algorithms.dual.focus import MAX_DRAWS, Economies
from kcover.algorithms.dual.listed_input import shortfall
from kcover.algorithms.dual.pool import Focus, Pool
from kcover.algorithms.dual.search import Found
from kcover.algorithms.dual.validation import DRAWN, Look, Validator
from kcover.algorithms.run import Answer, LimitReached, Run
from kcover.data.graph import Rows

FIRST_POOL = 256
MAX_ROUNDS = 24
GROWTH = (1.3, 16)  # the least and the most from one pool to the next
MARGIN = 1.08  # on a predicted size
SCOUTING, FINAL = 0.04, 0.7  # of the delta that is left: for a round that is not meant to be the last, or is
PRECISION = 0.02  # of the ratio, that is left to noise where there is no target
SETTLING_DRAWS = 1 << 25  # the cap on a pool where no target is in reach
FADING = 0.7  # overfit falls with this power of the pool's size


@dataclass(frozen=True)
class Plan:
    size: int
    focus: Focus
    share: float
    earlier: Sequence[int] = ()  # nodes whose hits the pool counts


class Planner:
    """Steers toward the target. If there is none, or it is out of reach, it settles for little noise."""

    def __init__(self, run: Run, validator: Validator, graded: Sequence[int] | None, direct: bool) -> None:
        self.run, self.validator, self.graded = run, validator, graded
        self.target = None if graded is not None and run.ratio is None else run.target
        allowance = PRECISION if self.target is None else max(PRECISION / 2, 1 - self.target)
        self.precision = PRECISION if self.target is None else min(allowance, PRECISION) / 2
        self.tolerance = allowance / 40  # for the dual bound
        self.economies = Economies(run, max(PRECISION, allowance))
        self.space = self.economies.space
        self.needed = max(FIRST_POOL, -4 * math.log(run.delta) / allowance**2)  # the last pool, roughly
        self.listed = run.oracle.listed if direct else None
        self.plan = Plan(FIRST_POOL, Focus.everything(run.oracle.n), SCOUTING)
        self.rounds = run.details["rounds"] = []
        self.obstacle = ""  # why there is no next round
        self.hurried, self.began = False, run.seconds

    def listed_input(self) -> tuple[Rows, np.ndarray | None] | None:
        """All hyperedges, once it is plain that a pool would be no smaller."""
        if self.listed is None or self.listed > self.needed:
            return None
        self.listed, self.obstacle = None, ""
        return self.run.oracle.explicit(self.space, self.run.check_limits)

    def record(self, pool: Pool, found: Found) -> None:
        figures = {"covered": found.covered, "bound": found.bound, "cut": len(pool.focus.cut)}
        self.rounds.append({"draws": pool.draws, **figures})

    def is_done(self, answer: Answer) -> bool:
        return answer.crossed or (answer.certified and self.target is not None)

    def ended(self, answer: Answer) -> Answer:
        """A run whose plan the clock has changed ends as a limit, since its seed would not repeat it."""
        if self.hurried:
            raise LimitReached(f"a larger pool would pass the time limit of {self.run.time_limit:g} s")
        return (
            answer
            if answer.certified or answer.crossed or not self.obstacle
            else replace(answer, reason=self.obstacle)
        )

    def plan_next(self, pool: Pool, found: Found, look: Look, unspent: float) -> bool:
        """Make the next `plan`. False if another round is not worth drawing."""
        quality = found.covered / found.bound if found.bound else 1.0
        standing = look.estimate / look.rival if look.rival else 1.0
        ceiling = min(1.0, quality * standing)  # the ratio that an endless pool would earn
        noise = min(self.precision / max(ceiling, PRECISION), 0.5)
        wanted = math.inf
        if self.target is not None and self.target < ceiling:
            wanted = self._size_for(1 - self.target / ceiling, pool, found, look, unspent)
        modest = self._size_for(noise, pool, found, look, unspent)
        focus = self.economies.focus(
            self.run.constraint, pool, found, wanted if wanted <= MAX_DRAWS else modest
        )
        most = self.economies.most(pool, focus)

        # A forecast is noisy too, so a pool that was meant to be the last is harder to overrule.
        worthwhile = (5 if pool.draws >= self.needed else 2) * pool.draws
        settling, self.needed = wanted > 2 * most, wanted
        if settling:
            self.needed, most = modest, min(most, SETTLING_DRAWS)
        last = min(most, MARGIN * self.needed)

        self.obstacle = self._obstacle(pool, found, standing, most)
        if pool.complete and (most < GROWTH[0] * pool.draws or (settling and last < worthwhile)):
            if not (self.economies.lean and pool.focus.lossy and self._blocked(found, standing)):
                return False
            self.economies.lean, focus = False, Focus.everything(len(focus.kept))
            size = last = min(pool.draws, self.economies.most(pool, focus))
        elif last > GROWTH[1] * pool.draws:  # too far to predict well: leave one long step for the end
            size = min(GROWTH[1] * pool.draws, max(last / 10, 3 * pool.draws))
        else:
            size = last = min(most, max(last, GROWTH[0] * pool.draws))
        if (fitting := self._in_time(pool, size, last)) != size:
            size = last = fitting
            if size < GROWTH[0] * pool.draws:
                return False
        if len(self.rounds) == MAX_ROUNDS:
            self.obstacle = f"{MAX_ROUNDS} rounds did not reach the ratio"
            return False

        focus = self.economies.fitted(focus, pool, size)
        earlier = found.nodes if self.graded is None else self.graded
        if not set(focus.cut.tolist()) <= set(earlier):  # too few draws would be cut
            earlier = []
        self.plan = Plan(math.ceil(size), focus, FINAL if size == last else SCOUTING, earlier)
        return True

    def _size_for(self, slack: float, pool: Pool, found: Found, look: Look, unspent: float) -> float:
        """The pool at which the two limits, and fitting the nodes to a pool, cost `slack` of the ratio."""
        mu, z = max(look.rival, 1 / pool.draws), -float(ndtri(FINAL * unspent / 2))
        overfit = 1 - mu * pool.draws / max(found.covered, 1)
        if pool.earlier and self.graded is None and look.earlier is not None:
            # The lead over the earlier nodes, on the pool less that off it: the noise of the two cancels.
            lead = (found.covered - pool.earlier_hits) / pool.draws - (look.rival - look.earlier)
            overfit = (
                min(lead, (found.covered - pool.earlier_hits) / pool.draws)
                * pool.draws
                / max(found.covered, 1)
            )
            mu = max(found.covered * (1 - max(0.0, overfit)), 1) / pool.draws
        sizes = pool.draws * 1.03 ** np.arange(-60, 780)
        fit = max(0.0, overfit) * (pool.draws / sizes) ** FADING
        noise = z * np.sqrt((1 - mu) / (mu * sizes)) + z * z / (2 * mu * sizes)

        def least(loss: np.ndarray) -> float:
            return float(sizes[loss <= slack].min(initial=math.inf))

        drawn = least(fit + (1 + DRAWN) * noise)
        near = drawn <= 2 * GROWTH[1] * pool.draws
        method = self.validator.method(self.graded or found.nodes, mu, drawn / 2, measure=near)
        if method != DRAWN:
            return least(fit + (1 + method) * noise)
        # The next pool can validate these nodes, which takes fewer draws unless they are still overfitted.
        stale = np.minimum(max(0.0, overfit), fit * 10**FADING) if self.graded is None else 0.0
        at_once = least((fit + stale) / 2 + 2.03 * noise)
        return at_once if at_once <= 2 * drawn else drawn

    def _in_time(self, pool: Pool, size: float, last: float) -> float:
        """`size`, unless the last pool would then be out of time: in that case, the largest that is not."""
        run, began, self.began = self.run, self.began, self.run.seconds
        if run.time_limit is None:
            return size
        fitting = 0.85 * pool.draws * (run.time_limit - run.seconds) / max(run.seconds - began, 1e-9)
        if size <= fitting and (size == last or size + min(last, 4 * size) <= fitting):
            return size
        self.hurried = True
        return min(fitting, last)

    def _blocked(self, found: Found, standing: float) -> bool:
        """Whether the target is lost to the economies of the pool, and not to the LP's gap."""
        reached = found.covered * min(1.0, standing)
        return (
            self.target is not None
            and found.fractional < reached / self.target / (1 + PRECISION / 4) < found.bound
        )

    def _obstacle(self, pool: Pool, found: Found, standing: float, most: float) -> str:
        shares = np.array([found.covered * min(1.0, standing), found.covered, found.fractional]) / pool.draws
        if shown := shortfall(self.run.target, *shares.tolist()):
            return f"on a pool of {pool.draws:,} draws, {shown}"
        if found.covered < self.run.target * found.bound:
            quality = rounding.ratio(found.covered / found.bound)
            return f"the best nodes found cover only {quality} of the pool's dual bound"
        return f"the ratio asked for needs a pool beyond the cap, here {most:,.0f} draws"
