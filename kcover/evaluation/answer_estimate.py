"""The estimate that comes with an answer, for a small part of the solve's work; and what each node adds.

The draws are fresh, and their number is fixed before they are made, so the exact binomial bounds give the
error. That number comes from counts of work and never from the clock, so a seed fixes the estimate.
"""

import math
from typing import Any

import numpy as np

from kcover import arguments
from kcover.algorithms.run import Answer, Run
from kcover.bounds.confidence import exact_lower, exact_upper
from kcover.evaluation.covered import counted_gains
from kcover.evaluation.estimator import MAX_DRAWS, hits_needed, next_checkpoint, too_rare
from kcover.oracles.base import Oracle, Stop
from kcover.oracles.custom import CustomOracle
from kcover.oracles.draws import Sampler
from kcover.runtime.random import stream_key
from kcover.sketch.full import least_ranks, ranks_of

TARGET_ERROR = 0.01  # the relative error that is good enough
SHARE = 1 / 3  # of the solve's draws
SHARE_UNDER_LIMIT = 1 / 10  # under a time limit
MIN_BLOCKS = 4  # that even a short run may spend. The kernels end a block after a fixed amount of work
NODES_PER_BLOCK = 1 << 15  # a small input is expected to answer at once
MIN_DRAWS = 64  # of a user's oracle, whose work is unknown
PILOT = 1 << 17
COUNTED_HYPEREDGES = 1 << 24  # more take far longer to count than to solve
PURPOSE = "answer's estimate"


def estimate_of(run: Run, answer: Answer, *, interrupted: bool = False) -> dict[str, Any]:
    """As fields of a `Result`. There are none for a stream, which cannot be drawn from again."""
    problem, ids = run.oracle, np.array(answer.nodes, np.int32)
    if not problem.replayable or not len(ids) or (interrupted and isinstance(problem, CustomOracle)):
        return {}
    countable = problem.name != "cover" or (problem.listed or 0) <= COUNTED_HYPEREDGES
    if countable and (count := problem.exact(ids)) is not None:
        coverage, error, draws = min(1.0, count / (problem.total or 1)), 0.0, 0
        last_adds = problem.exact(ids[:-1]) != count
    else:
        stop = Stop(problem, [ids, ids[:-1] if len(ids) > 1 else ids], keep=False)
        draws, hits, last_adds = _size(run, stop, interrupted), 0, len(ids) == 1
        with Sampler(problem, run.seed, run.threads) as sampler:
            for block in sampler.draws(PURPOSE, stop).take(draws):
                hits += int(np.count_nonzero(block.met))
                last_adds = last_adds or bool((block.met == 1).any())
        coverage = _within_bounds(hits / draws, answer)
        if not hits:
            return {"coverage": coverage, "idle_nodes": 0}
        low, high = exact_lower(hits, draws, run.delta / 2), exact_upper(hits, draws, run.delta / 2)
        error = max(coverage / low, high / coverage) - 1
    idle = 0 if last_adds else len(ids) - len(np.trim_zeros(estimated_gains(run, ids, draws), "b"))
    return {"coverage": coverage, "coverage_error": error, "idle_nodes": idle, "_estimate_draws": draws}


def estimated_gains(run: Run, ids: np.ndarray, draws: int) -> np.ndarray:
    """Numbers in proportion to each node's gain: counted, or from the estimate's own `draws`.

    A draw must now go on until it meets the first node. Where that is far more work, fewer are made.
    """
    problem = run.oracle
    if not draws and (counted := counted_gains(problem, ids)) is not None:
        return counted
    draws = min(draws or PILOT, MAX_DRAWS)
    if not isinstance(problem, CustomOracle):
        cut = _pilot(Stop(problem, [ids], keep=False), run.seed)
        whole = _pilot(Stop(problem, [ids[:1]]), run.seed)
        draws = min(draws, math.ceil(2 * draws * len(whole) / len(cut)))
    with Sampler(problem, run.seed, run.threads) as sampler:
        return _credits(sampler, PURPOSE, ids, draws=draws)[0]


def measured_gains(problem: Oracle, ids: np.ndarray, error: float, seed: int, threads: int) -> np.ndarray:
    """Each node's gain: counted, or on as many fresh draws as the whole list needs for `error`."""
    if (counted := counted_gains(problem, ids)) is not None:
        return counted
    needed = hits_needed(error, arguments.delta(None, problem))
    with Sampler(problem, seed, threads) as sampler:
        credits, draws = _credits(sampler, "gains", ids, hits=needed)
    return credits * ((problem.total or 1) / draws)


def _credits(
    sampler: Sampler, purpose: str, ids: np.ndarray, *, hits: int | None = None, draws: int = MAX_DRAWS
) -> tuple[np.ndarray, int]:
    """How many draws meet each node and none before it, and of how many. It stops at `hits` or `draws`."""
    credits, ranks, left = np.zeros(len(ids), np.int64), ranks_of(ids, sampler.oracle.n), hits or draws
    source = sampler.draws(purpose, Stop(sampler.oracle, [ids[:1]]))  # only the first node may cut a draw
    while left and source.position < draws:
        block = source.peek(min(draws, next_checkpoint(source.position)))
        first = np.where(block.met, 0, least_ranks(block, ranks))
        met = np.flatnonzero(first < len(ids))[:left]
        np.add.at(credits, first[met], 1)
        left -= len(met)
        source.advance(len(block) if left else int(met[-1]) + 1)
        if hits and too_rare(hits - left, source.position, hits):
            break
    return credits, source.position


def _within_bounds(coverage: float, answer: Answer) -> float:
    """The certificate can be tighter than the estimate. The error is measured from where this puts it."""
    lower, upper = answer.lower or 0.0, 1.0 if answer.upper is None else answer.upper
    return min(max(coverage, lower), upper) if 0 < upper >= lower else coverage


def _size(run: Run, stop: Stop, interrupted: bool) -> int:
    """As many draws as reach TARGET_ERROR, if the work allows."""
    share = SHARE if run.time_limit is None else SHARE_UNDER_LIMIT
    allowed = 0 if interrupted else int(share * run.samples)
    if isinstance(run.oracle, CustomOracle):
        return max(allowed, MIN_DRAWS)
    met = _pilot(stop, run.seed)
    rate = (np.count_nonzero(met) + 1) / (len(met) + 2)
    enough = 1.1 * hits_needed(TARGET_ERROR, run.delta) * max(1 - rate, 0.1) / rate
    least = min(MIN_BLOCKS, math.ceil(run.oracle.n / NODES_PER_BLOCK)) * len(met)
    return min(math.ceil(enough), max(allowed, least))


def _pilot(stop: Stop, seed: int) -> np.ndarray:
    """What one block of other draws meets. Its length shows how much work a draw is."""
    return stop.oracle.draw(stream_key(seed, f"{PURPOSE} pilot"), 0, PILOT, stop).met
