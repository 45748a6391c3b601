"""Y-alg (Yoshida 2014): greedy on a fixed number of draws, with an additive guarantee."""

import math

from kcover.algorithms.baselines.hedge import practical_count
from kcover.algorithms.baselines.held_draws import HeldDraws
from kcover.algorithms.baselines.projection import project_sampler, projected_greedy
from kcover.algorithms.run import Answer, Run
from kcover.oracles.landmarks.oracle import FullBfsLandmarks, Landmarks


def counts(n: int, k: int, log_sets: float, epsilon: float, delta: float) -> dict[str, int]:
    return {
        "practical": math.ceil(2 * math.log(2 * n**3) / epsilon**2),
        "theory": math.ceil(2 * (log_sets + math.log(2 / delta)) / epsilon**2),
        "hedge": practical_count(n, k, epsilon),
    }


def y_alg(run: Run, *, sampler: str, count: str | int, project: bool) -> Answer:
    """`sampler="full-bfs"` makes the same draws by the original program's slower search."""
    sizes = counts(run.oracle.n, run.constraint.k, run.constraint.log_answers(), run.epsilon, run.delta)
    size = count if isinstance(count, int) else sizes[count]
    slow = None
    if sampler == "full-bfs" and isinstance(run.oracle, Landmarks):
        slow = FullBfsLandmarks(run.oracle.graph, run.oracle.endpoints)
    if project:
        answer = projected_greedy(run, {"y-alg": size})
        if slow:
            project_sampler(run, slow, "y-alg", size)
        return answer
    run.sampler.oracle = slow or run.oracle
    pool = HeldDraws(run, "y-alg")
    pool.grow(size)
    if size >= sizes["theory"]:
        reason = f"its guarantee is additive, not a ratio: (1 - 1/e) OPT - {run.epsilon:g}"
    else:
        reason = "this sample count is too small for all k-sets at once, and carries no guarantee"
    return Answer(pool.greedy().nodes.tolist(), reason=reason)
