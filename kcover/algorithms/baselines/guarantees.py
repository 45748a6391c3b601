"""What the baselines share when they judge their own answers (docs/baselines.md)."""

import math

from kcover.algorithms.run import Answer, LimitReached, Run
from kcover.sketch.greedy import GreedyResult

C = 1 - 1 / math.e
MAX_SPARSE_DRAWS = 1 << 24  # draws that are spent on an optimum below k / n


def chernoff_lower(hits: float, draws: int, a: float) -> float:
    """OPIM's lower limit on mu. It fails with chance exp(-a)."""
    if hits <= 2 * a / 3:  # the formula is at most 0 here, but for rounding
        return 0.0
    return max(0.0, (math.sqrt(hits + 2 * a / 9) - math.sqrt(a / 2)) ** 2 - a / 18) / draws


def chernoff_upper(hits: float, draws: int, a: float) -> float:
    """OPIM's upper limit on mu. It fails with chance exp(-a)."""
    return (math.sqrt(hits + a / 2) + math.sqrt(a / 2)) ** 2 / draws


def anytime_exponent(draws: int, delta: float) -> float:
    """The `a` with which limits hold for every number of draws at once."""
    return math.log(draws * (draws + 1) / delta)


def own_lower(run: Run, found: GreedyResult, draws: int, delta: float) -> float:
    """A lower limit from the same draws that chose the nodes: it holds for all k-sets and pool sizes."""
    return chernoff_lower(found.covered, draws, run.constraint.log_answers() + anytime_exponent(draws, delta))


def confirmed(run: Run, found: GreedyResult, lower: float, draws: int) -> Answer:
    """Certified if `lower`, which fails with chance delta / 2, and greedy's bound show the target."""
    assert found.upper is not None
    ratio = lower / min(1.0, chernoff_upper(found.upper, draws, anytime_exponent(draws, run.delta / 2)))
    run.details["confirmed_ratio"] = ratio
    if ratio >= run.target:
        return Answer(found.nodes.tolist(), certified=True)
    return Answer(found.nodes.tolist(), reason=f"its draws confirm a ratio of only {ratio:.3f}")


def give_up_if_sparse(run: Run, found: GreedyResult, draws: int) -> None:
    """Sample counts grow as 1 / OPT, which only a rooted oracle keeps below n / k."""
    floor = C * run.constraint.k / run.oracle.n
    if not run.oracle.rooted and draws >= MAX_SPARSE_DRAWS and found.covered < floor * draws:
        raise LimitReached(
            f"{draws:,} draws put the optimum below k/n, the least that this algorithm allows for"
        )
