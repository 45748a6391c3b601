"""DTA's guarantee and its reduced sketch, with far fewer draws.

Each round runs BCA at a threshold z fixed beforehand, which makes the exact binomial limit an upper limit
on OPT. Its answer is validated at once, on fresh draws that are cut short and never stored. Round j spends
1/(j(j+1)) of delta. docs/algorithms.md has the argument.
"""

import math
from collections.abc import Iterator

import numpy as np

from kcover.algorithms.bca import BcaResult, bounded_cover, constants, make_sketch
from kcover.algorithms.run import Answer, Run
from kcover.bounds.confidence import exact_lower, exact_upper
from kcover.constraints.base import Constraint
from kcover.sketch.reduced import NEVER

CHECKS = (1 / 8, 1 / 4, 1 / 2, 1)  # validation sizes, as shares of the round's draws
EARLY_HUB_ROUNDS = 3  # later rounds are plain BCA, whose ratio tends to greedy's or more: so the run ends
DIRECT_ENTRIES = 1 << 22  # a listed hypergraph this small is solved whole in a fraction of a second


def dta(run: Run, *, direct: bool) -> Answer:
    enough, listed, is_cover = first_threshold(run), run.oracle.listed, run.oracle.name == "cover"
    if direct and listed and run.bound is None and (is_cover or not run.constraint.fixed_size):
        whole = run.oracle.explicit(NEVER if is_cover and listed <= enough else DIRECT_ENTRIES)
        if whole is not None:
            from kcover.algorithms.exact.listed_input import solve_directly

            return solve_directly(run, *whole)

    bound = run.bound or ("top-k" if run.oracle.replayable else "requirement")  # which holds less of a stream
    name = run.stream_name("dta")
    for j, z in enumerate(_thresholds(run, enough), 1):
        share = run.delta / (j * (j + 1))
        wide_limit = max(16, z // (8 * run.constraint.k)) if j <= EARLY_HUB_ROUNDS else NEVER
        found = _round(run, run.constraint, z, f"{name} {j}", bound, wide_limit)
        run.details.update(z=z, d=found.hits, draws=found.draws)
        upper = exact_upper(z, found.draws, share / 2)
        run.offer(Answer(found.nodes, upper=upper))
        hits_among = run.hit_counter(f"{name} {j} validation", found.nodes)
        for size in (math.ceil(part * found.draws) for part in CHECKS):
            lower = exact_lower(hits_among(size), size, share / (2 * len(CHECKS)))
            answer = run.judged(Answer(found.nodes, lower, upper))
            run.offer(answer)
            if answer.crossed or (answer.certified and z >= enough):
                return answer
    return answer


def _round(run: Run, constraint: Constraint, z: int, purpose: str, bound: str, wide_limit: int) -> BcaResult:
    """BCA. Under a budget, the nodes that add nothing are then dropped, and what is left is spent.

    That changes only which nodes are validated, so both bounds still hold.
    """
    prunes = not constraint.fixed_size
    sketch = make_sketch(run, constraint, bound, keeps_dead=prunes)
    found = bounded_cover(run, sketch, z, purpose, wide_limit=wide_limit)
    given, changed = len(constraint.include), found.single
    while prunes and not found.single and sketch.drop_needless():
        sketch.choose_rest()
        changed = True
    if not changed:
        return found
    nodes = found.nodes[: given + 1] if found.single else sketch.solution
    del sketch  # it lacks the draws that met only the nodes now given up, so the rest is chosen afresh
    if bound == "requirement":  # it takes cheap nodes on too few draws to tell which are needed
        return found._replace(nodes=_round(run, constraint, z, purpose, "top-k", wide_limit).nodes)
    rest = constraint.taking(np.array(nodes[given:]))
    if rest.open.any():
        nodes = _round(run, rest, z, purpose, bound, wide_limit).nodes
    return found._replace(nodes=nodes)


def first_threshold(run: Run) -> int:
    """A smaller z would often certify, but on worse nodes: this one rests each choice on enough draws."""
    return math.ceil((run.constraint.k - math.log(run.delta)) / (2 * run.epsilon**2))


def _thresholds(run: Run, first: int) -> Iterator[int]:
    """Doubling without end, but for a budget, whose target may be out of reach: that ends at z*."""
    z = first
    if not run.oracle.replayable:  # a stream may end early, and should leave a checked answer if it does
        while z > 8 * run.constraint.k + 64:
            z = -(-z // 2)
    last = math.inf
    if not run.constraint.fixed_size:
        last = constants(run.constraint.log_answers(), run.epsilon, run.delta).z_star
    yield z
    while z < last:
        z *= 2
        yield z
