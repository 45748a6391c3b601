"""Greedy on a number of draws that is fixed beforehand: Hedge, Y-alg and Bateni's sketch."""

import math

import numpy as np

from kcover.algorithms.baselines.held_draws import HeldDraws, block_of, give_up_if_sparse, own_lower, selected
from kcover.algorithms.baselines.projection import project_sampler, projected_greedy
from kcover.algorithms.run import Answer, Run
from kcover.oracles.base import Block
from kcover.oracles.landmarks import FullBfsLandmarks, Landmarks
from kcover.runtime import machine
from kcover.runtime.random import stream_key

PILOT_PRECISION = 0.8  # Hedge's pilot ends when its lower limit is this share of its estimate
RARE = 0.1  # up to this rho, independent draws seldom repeat a hyperedge, and spare listing them all
LISTING_BYTES = 16  # allowed for each entry of a list


def practical_count(n: int, k: int, epsilon: float) -> int:
    return math.ceil(k * math.log(max(n, 2)) / epsilon**2)


def theory_count(n: int, k: int, epsilon: float, delta: float, optimum: float) -> int:
    """Puts every k-set within `optimum` * epsilon / 2 of its mean, but for a chance of delta."""
    return math.ceil(3 * (k * math.log(n) + math.log(2 / delta)) / ((epsilon / 2) ** 2 * optimum))


def hedge(run: Run, *, count: str | int, project: bool) -> Answer:
    """Mahmoody, Tsourakakis and Upfal (2016)."""
    n, k = run.oracle.n, run.constraint.k
    if count == "theory":
        size, reason = theory_count(n, k, run.epsilon, run.delta / 2, _pilot(run, run.delta / 2)), None
    else:
        size = count if isinstance(count, int) else practical_count(n, k, run.epsilon)
        reason = "this sample count ignores the size of the optimum, and carries no guarantee"
    run.details["count"] = size
    if project:
        return projected_greedy(run, {"hedge": size})
    pool = HeldDraws(run, "hedge")
    pool.grow(size)
    return Answer(pool.greedy().nodes.tolist(), certified=reason is None, reason=reason)


def _pilot(run: Run, delta: float) -> float:
    """A lower limit on OPT, which the theory takes as known."""
    pool = HeldDraws(run, "hedge pilot")
    while True:
        pool.grow(max(256, 2 * len(pool)))
        found = pool.greedy()
        lower = own_lower(run, found, len(pool), delta)
        if lower > PILOT_PRECISION * found.covered / len(pool):
            return lower
        give_up_if_sparse(run, found, len(pool))


def y_alg_counts(n: int, k: int, log_sets: float, epsilon: float, delta: float) -> dict[str, int]:
    return {
        "practical": math.ceil(2 * math.log(2 * n**3) / epsilon**2),
        "theory": math.ceil(2 * (log_sets + math.log(2 / delta)) / epsilon**2),
        "hedge": practical_count(n, k, epsilon),
    }


def y_alg(run: Run, *, sampler: str, count: str | int, project: bool) -> Answer:
    """Yoshida (2014). `sampler="full-bfs"` makes the same draws by the original program's slower search."""
    sizes = y_alg_counts(run.oracle.n, run.constraint.k, run.constraint.log_answers(), run.epsilon, run.delta)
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


def bateni(run: Run, *, rho: float | None, sigma: int | None) -> Answer:
    """Bateni, Esfandiari and Mirrokni (2017, 2018), tuned as in their experiments.

    Keep each hyperedge with chance `rho`, and at most `sigma` of its nodes; then run greedy.
    """
    n, k, m = run.oracle.n, run.constraint.k, run.oracle.listed
    assert m is not None  # the registry admits only problems that can be listed
    if rho is None:
        rho = min(1.0, practical_count(n, k, run.epsilon) / max(m, 1))
    if sigma is None:
        sigma = math.ceil(n * math.log(1 / run.epsilon) / (run.epsilon * k))
    run.details |= {"rho": float(rho), "sigma": int(sigma)}

    rng = np.random.default_rng(int(stream_key(run.seed, "bateni")))
    available = (run.memory_limit or machine.total_memory()) - machine.held_memory()
    listing = run.oracle.explicit(available // LISTING_BYTES, run.check_limits) if rho > RARE else None
    pool, weights = HeldDraws(run, "bateni"), None
    if listing is None:
        blocks = pool.draws.take(math.ceil(rho * m))
    else:
        kept = rng.random(m) < rho
        blocks, weights = selected(run, listing[0], kept), None if listing[1] is None else listing[1][kept]
        run.sampler.samples += int(kept.sum())
    for block in blocks:
        pool.add(_capped(block, min(int(sigma), n), rng))
    nodes = pool.greedy(weights=weights).nodes.tolist()
    return Answer(nodes, reason="the sketch is a heuristic when rho and sigma set its size")


def _capped(block: Block, sigma: int, rng: np.random.Generator) -> Block:
    """Each hyperedge cut to a random `sigma` of its nodes."""
    sizes = np.diff(block.offsets)
    if sizes.max(initial=0) <= sigma:
        return block
    keep = np.repeat(sizes <= sigma, sizes)
    for row in np.flatnonzero(sizes > sigma):
        keep[block.offsets[row] - block.offsets[0] + rng.choice(sizes[row], sigma, replace=False)] = True
    return block_of(np.minimum(sizes, sigma), block.nodes[block.offsets[0] : block.offsets[-1]][keep])
