"""IMM (Tang, Shi and Xiao 2015): find a lower bound on OPT, then draw as much as it calls for."""

import math

from kcover.algorithms.baselines.held_draws import C, HeldDraws, confirmed, give_up_if_sparse, own_lower
from kcover.algorithms.baselines.projection import projected_from_pilot
from kcover.algorithms.run import Answer, Run


def constants(n: int, log_sets: float, epsilon: float, delta: float) -> tuple[float, float]:
    """lambda' / n and lambda* / n."""
    confidence = math.log(2 / delta)  # l ln n, with l raised so that the two phases share delta
    loose = math.sqrt(2) * epsilon
    search = (2 + 2 * loose / 3) * (log_sets + confidence + math.log(math.log2(max(n, 2)))) / loose**2
    alpha = math.sqrt(confidence + math.log(2))
    beta = math.sqrt(C * (log_sets + confidence + math.log(2)))
    return search, 2 * (C * alpha + beta) ** 2 / epsilon**2


def imm(run: Run, *, repair: bool, strict: bool, project: bool) -> Answer:
    """`repair` selects on fresh draws (Chen 2018). `strict=False` drops 1 + eps' from the first test."""
    n, slack = run.oracle.n, 1 + math.sqrt(2) * run.epsilon
    search, final = constants(n, run.constraint.log_answers(), run.epsilon, run.delta)
    rounds, needed = range(1, int(math.log2(n))), slack if strict else 1

    def largest_pool(share: float) -> int:
        """If greedy covered this share of every pool."""
        for i in rounds:
            if share >= needed / 2**i:
                return math.ceil(max(search * 2**i, final * slack / share))
        return math.ceil(max(search * 2 ** (rounds.stop - 1), final * n))

    if project:
        return projected_from_pilot(run, "imm", largest_pool)

    pool, lower = HeldDraws(run, "imm"), None
    for i in rounds:
        pool.grow(math.ceil(search * 2**i))
        found = pool.greedy()
        if found.covered / len(pool) >= needed / 2**i:
            lower = found.covered / len(pool) / slack
            break
        give_up_if_sparse(run, found, len(pool))

    theta = math.ceil(final / (lower or 1 / n))
    run.details |= {"search_draws": len(pool), "theta": theta}
    if repair:
        pool = HeldDraws(run, "imm afresh")
    pool.grow(theta)
    if repair and strict and (lower or run.oracle.rooted):
        return Answer(pool.greedy().nodes.tolist(), certified=True)
    found = pool.greedy(bound=True)
    return confirmed(run, found, own_lower(run, found, len(pool), run.delta / 2), len(pool))
