"""`dual`: certificates far above 1 - 1/e, from the LP dual of a pool of draws.

`_certify` takes the steps of the proof in docs/certificates.md, under the same numbers. The planner only
decides what to draw and store next, from earlier rounds, and so cannot make a certificate wrong.
"""

import hashlib
from collections.abc import Sequence
from dataclasses import replace
from itertools import count

import numpy as np

from kcover.algorithms.dual.listed_input import solve_directly
from kcover.algorithms.dual.planner import Planner
from kcover.algorithms.dual.pool import draw_pool
from kcover.algorithms.dual.search import search
from kcover.algorithms.dual.validation import Validator
from kcover.algorithms.run import Answer, Run
from kcover.bounds.confidence import exact_lower, exact_upper


def dual(run: Run, *, direct: bool = True) -> Answer:
    """Grow the pool until the ratio reaches the target. With `direct`, what can be counted is not sampled."""
    return _certify(run, None, direct)


def grade(run: Run, nodes: Sequence[int]) -> Answer:
    """The same certificate for nodes from anywhere. With no `run.ratio`, it is made as tight as is cheap."""
    return _certify(run, nodes, direct=True)


def _certify(run: Run, graded: Sequence[int] | None, direct: bool) -> Answer:
    name, limits, unspent = stream_name(run, "dual" if graded is None else "certify"), _Limits(run), run.delta
    validator = Validator(run, name, direct)
    planner = Planner(run, validator, graded, direct)
    for j in count(1):
        if whole := planner.listed_input():
            return planner.ended(solve_directly(run, *whole, graded))

        # 1. Fix the round's share of delta and its pool's size. Only then draw the pool.
        plan = planner.plan
        delta = plan.share * unspent
        unspent -= delta
        pool = draw_pool(run, f"{name} pool {j}", plan.size, plan.focus, planner.space, plan.earlier)

        # 2. No allowed set meets more of the pool than the dual bound, so that limits the optimum.
        found = search(run, run.constraint, pool, planner.tolerance)
        nodes = found.nodes if graded is None else graded
        run.offer(Answer(nodes))
        if pool.complete:
            limits.optimum_at_most(exact_upper(found.bound, plan.size, delta / 2))

        # 3. Nodes that were fixed before the pool was drawn are validated by it.
        if pool.complete and plan.earlier:
            limits.covers_at_least(plan.earlier, exact_lower(pool.earlier_hits, plan.size, delta / 4))

        # 4. The round's own nodes are validated apart from it.
        planner.record(pool, found)
        if planner.is_done(limits.answer):
            return planner.ended(limits.answer)
        for look in validator.looks(f"validation {j}", nodes, pool, found, delta / 4, limits.wanted):
            limits.covers_at_least(nodes, look.lower)
            if planner.is_done(limits.answer):
                return planner.ended(limits.answer)
            if look.in_vain:
                break

        if not planner.plan_next(pool, found, look, unspent):
            last_looks = validator.looks("last validation", nodes, pool, found, unspent, None)
            break
        del pool, found  # before the next is drawn

    # 5. No further pool is worth drawing: what is left of delta goes to the last nodes.
    for look in last_looks:
        limits.covers_at_least(nodes, look.lower)
        if planner.is_done(limits.answer):
            break
    return planner.ended(limits.answer)


def stream_name(run: Run, call: str) -> str:
    """Nodes that are graded, included or excluded may come from another call's draws, so it gets others."""
    given = np.append(np.sort(run.constraint.include), np.flatnonzero(~run.constraint.open)).astype("<i8")
    return f"{call} {hashlib.blake2b(given.tobytes(), digest_size=8).hexdigest()}"


class _Limits:
    """All limits hold together, so the answer pairs the highest lower one with the lowest upper one."""

    def __init__(self, run: Run) -> None:
        self.run, self.answer = run, Answer((), None, 1.0)

    @property
    def wanted(self) -> float:
        """The lower limit that would certify the target."""
        return self.run.target * (self.answer.upper or 0.0)

    def optimum_at_most(self, upper: float) -> None:
        self._update(replace(self.answer, upper=min(upper, self.answer.upper or 0.0)))

    def covers_at_least(self, nodes: Sequence[int], lower: float) -> None:
        if lower >= (self.answer.lower or 0.0):
            self._update(replace(self.answer, nodes=nodes, lower=lower))

    def _update(self, answer: Answer) -> None:
        self.answer = self.run.judged(answer)
        if answer.lower is not None:
            self.run.offer(self.answer)
