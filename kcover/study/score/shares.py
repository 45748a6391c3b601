"""Each entrant's certified share of the optimum, from draws that no entrant saw (docs/own-solver.md).

The rows of a case with one k, or one budget, share an upper limit on the optimum, which spends delta / 2.
Each answer has a lower limit, which spends delta / (2 MOST_RUNS). So all of them hold together, and none
depends on who else has entered.
"""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy.special import ndtri

from kcover.bounds.confidence import exact_lower
from kcover.evaluation.coverage import SETS_AT_ONCE
from kcover.oracles.base import Oracle, Stop
from kcover.oracles.draws import Sampler
from kcover.solving import certify, solve
from kcover.study.define.grid import MOST_RUNS

SEED = -0x5EED_0F_7E57  # a study's own seeds are never negative
MOST_DRAWS = 1 << 28


def optimum_upper(problem: Oracle, size: dict[str, Any], delta: float, threads: int) -> float:
    """`size`: k, or the budget and costs. The limit holds whichever nodes are graded."""
    how: dict[str, Any] = size | {"seed": SEED, "threads": threads, "estimate": False}
    nodes = solve(problem, algorithm="dta", **how).nodes or solve(problem, algorithm="degree", **how).nodes
    upper = certify(problem, nodes, delta=delta / 2, **how).optimum_upper
    return 1.0 if upper is None else upper


def lower_limits(
    problem: Oracle, answers: Sequence[list[Any]], upper: float, error: float, delta: float, threads: int
) -> list[float]:
    """For up to 64 answers. The draws are enough for a width of about `error` times the optimum."""
    assert len(answers) <= SETS_AT_ONCE
    sets = [problem.labels.find(nodes) for nodes in answers]
    counts = [problem.exact(nodes) for nodes in sets]
    if problem.total and None not in counts:
        return [(count or 0) / problem.total for count in counts]
    each = delta / (2 * MOST_RUNS)
    size = math.ceil(min(MOST_DRAWS, (ndtri(each) / error) ** 2 / max(upper, 1 / MOST_DRAWS)))
    hits, stop = np.zeros(len(sets), np.int64), Stop(problem, sets, keep=False)
    with Sampler(problem, SEED, threads) as sampler:
        for block in sampler.draws("shares", stop).take(size):
            met = block.met[block.met != 0]
            hits += [np.count_nonzero(met & stop.bit(index)) for index in range(len(sets))]
    return [exact_lower(count, size, each) for count in hits.tolist()]
