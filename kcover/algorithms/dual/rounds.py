"""`dual`: certificates far above 1 - 1/e, from the LP dual of a pool of draws (docs/certificates.md).

Round j draws a fresh pool, whose size is fixed before it is drawn. Greedy and swaps choose nodes on it; the
dual bound on its best coverage gives an upper limit on OPT; further draws give a lower limit for the nodes.
Each limit gets delta / (2 j (j + 1)). All else here only decides what to draw and store next, and so cannot
make a certificate wrong.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import count

import numpy as np

from kcover.algorithms.dual.listed_input import shortfall, solve_directly
from kcover.algorithms.dual.planner import FIRST_POOL, Findings, Planner
from kcover.algorithms.dual.pool import DEPTH, Focus, ThinPool, fill_pool
from kcover.algorithms.dual.prices import Relaxation, descent, relax
from kcover.algorithms.dual.swaps import improve
from kcover.algorithms.dual.weighted_rows import capacity
from kcover.algorithms.run import Answer, Run
from kcover.bounds.confidence import exact_lower, exact_upper
from kcover.oracles.base import Stop
from kcover.sketch.constraint import Constraint
from kcover.sketch.greedy import greedy

LOOKS = [2 ** (step / 2 - 2) for step in range(9)]  # sizes of a validation, in pools: 1/4 to 4
PASSES, ROUNDS = 60, 6


def dual(run: Run, *, direct: bool = True) -> Answer:
    """Grow the pool until the ratio reaches the target. With `direct`, what can be counted is not sampled."""
    return _certify(run, None, direct)


def grade(run: Run, nodes: Sequence[int]) -> Answer:
    """The same certificate for nodes from anywhere. With no `run.ratio`, it is made as tight as is cheap."""
    return _certify(run, nodes, direct=True)


def _certify(run: Run, graded: Sequence[int] | None, direct: bool) -> Answer:
    oracle, best = run.oracle, Answer((), -1.0, 1.0)
    planner = Planner(run, None if graded is not None and run.ratio is None else run.target)
    listed = oracle.listed if direct else None
    size, focus = FIRST_POOL, Focus.everything(oracle.n)
    rounds = run.details["rounds"] = []
    for j in count(1):
        if listed is not None and listed <= planner.needed:
            listed = None
            if whole := oracle.explicit(planner.space):
                return solve_directly(run, *whole, graded)

        share = run.delta / (2 * j * (j + 1))
        with run.draws(f"pool {j}", Stop(oracle, [np.append(run.constraint.include, focus.cut)])) as draws:
            pool = fill_pool(draws, size, focus, planner.space, run.watch)
        run.hold(len(pool.sample.rows.nodes))
        rival, covered, relaxation = _optimise(run, pool, planner.tolerance)
        bound = min(pool.draws, pool.met + math.floor(relaxation.upper))
        upper = min(best.upper or 0.0, exact_upper(bound, size, share) if pool.complete else 1.0)

        nodes = rival.tolist() if graded is None else graded
        run.offer(Answer(nodes))
        scorer = _Scorer(run, j, pool.draws, share, direct)
        wanted = None if planner.settling else run.target * upper
        lower, estimate = scorer.validate(nodes, wanted)
        best = Answer(nodes, lower, upper) if lower >= (best.lower or 0.0) else replace(best, upper=upper)
        best = replace(best, certified=(best.ratio or 0.0) >= run.target)
        run.offer(best)
        rounds.append({"draws": pool.draws, "covered": covered, "bound": bound, "cut": len(focus.cut)})
        if best.certified and planner.target is not None:
            break

        rival_estimate = estimate if graded is None else scorer.estimate(rival.tolist())
        fractional = max(covered, math.floor(_fractional(run.constraint, pool, relaxation)))
        found = Findings(rival, covered, fractional, bound, estimate, rival_estimate, scorer.exact)
        if step := planner.next_round(pool, relaxation, found, share):
            size, focus = step
            del pool, relaxation
            continue
        if not scorer.exact and wanted is not None:  # that validation may have been cut short
            scorer = _Scorer(run, j + 1, pool.draws, run.delta / (j + 1), direct)
            if (lower := scorer.validate(nodes, None)[0]) > (best.lower or 0.0):
                best = Answer(nodes, lower, upper)
        if (best.ratio or 0.0) >= run.target:
            return replace(best, certified=True)
        own = covered if graded is None else covered * min(1.0, found.standing)
        shown = shortfall(run.target, own / pool.draws, covered / pool.draws, fractional / pool.draws)
        return replace(
            best, reason=f"on a pool of {pool.draws:,} draws, {shown}" if shown else planner.obstacle
        )
    return best


def _optimise(run: Run, pool: ThinPool, tolerance: float) -> tuple[np.ndarray, int, Relaxation]:
    """Good nodes for the pool, how many of its draws they meet, and the dual bound on its stored part."""
    sample, constraint = pool.sample, _with(run.constraint, pool.focus.cut)
    priority = run.oracle.priority()
    nodes = greedy(
        sample.rows, constraint, weights=sample.weights, priority=priority, watch=sample.watch
    ).nodes
    nodes = improve(sample, constraint, nodes)
    covered = round(sample.coverage(nodes))
    tolerance = max(tolerance, 0.25 / math.sqrt(1 + pool.met + covered))  # no finer than the pool's own noise
    relaxation = relax(
        sample,
        run.constraint,
        nodes,
        descent(PASSES, tolerance),
        rounds=ROUNDS,
        enough=covered + tolerance * (pool.met + covered),
        tolerance=tolerance,
        unpriced=sample.hits(pool.focus.guide) >= DEPTH,
        extra=pool.charged,
    )
    return nodes, pool.met + covered, relaxation


def _with(constraint: Constraint, nodes: np.ndarray) -> Constraint:
    """The constraint that is left when these open nodes must be taken."""
    if len(nodes) == 0:
        return constraint
    costs, room = capacity(constraint)
    room = max(0.0, room - costs[nodes].sum())
    still_open = constraint.open & (costs <= room)
    still_open[nodes] = False
    include, budget = np.append(constraint.include, nodes), None if constraint.budget is None else room
    return replace(constraint, k=constraint.k - len(nodes), open=still_open, include=include, budget=budget)


def _fractional(constraint: Constraint, pool: ThinPool, relaxation: Relaxation) -> float:
    """The draws covered by a feasible fractional solution: the cut nodes, and the shares in what is left."""
    costs, room = capacity(constraint)
    left = 1 - costs[pool.focus.cut].sum() / room if room else 0.0
    return pool.met + pool.sample.fractional_coverage(relaxation.shares * left)


@dataclass
class _Scorer:
    """Measures nodes apart from the pool of round `j`, which had `size` draws. It stores nothing."""

    run: Run
    j: int
    size: int
    share: float  # of delta
    direct: bool
    exact: bool = False

    def validate(self, nodes: Sequence[int], wanted: float | None) -> tuple[float, float]:
        """A lower limit and an estimate. It stops once the limit reaches `wanted`, or plainly will not.

        With nothing wanted, it takes one look, as large as the pool.
        """
        if (counted := self._count(nodes)) is not None:
            return counted, counted
        hits_among = self.run.hit_counter(f"validation {self.j}", nodes)
        sizes = [math.ceil(look * self.size) for look in (LOOKS if wanted is not None else [1])]
        delta = self.share / len(sizes)
        for size in sizes:
            hits = hits_among(size)
            lower = exact_lower(hits, size, delta)
            hopeful = min(size, hits + math.sqrt(1 + hits * (1 - hits / size))) * sizes[-1] / size
            if wanted is None or not lower < wanted <= exact_lower(hopeful, sizes[-1], delta):
                break
        return lower, hits / size

    def estimate(self, nodes: Sequence[int]) -> float:
        counted, size = self._count(nodes), math.ceil(self.size / 2)
        return self.run.hit_counter(f"estimate {self.j}", nodes)(size) / size if counted is None else counted

    def _count(self, nodes: Sequence[int]) -> float | None:
        oracle = self.run.oracle
        if not (self.direct and oracle.total and (oracle.listed or 0) <= 16 * self.size):
            return None
        counted = oracle.exact(np.array(nodes, np.int32))
        self.exact = counted is not None
        return None if counted is None else min(1.0, counted / oracle.total)
