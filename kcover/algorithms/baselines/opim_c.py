"""OPIM-C (Tang, Tang, Xiao and Yuan 2018): choose on one pool, check on another, double both."""

import math
from dataclasses import replace

from kcover.algorithms.baselines import held_draws
from kcover.algorithms.baselines.held_draws import C, HeldDraws, chernoff_lower, chernoff_upper
from kcover.algorithms.run import Answer, Run


def constants(n: int, k: int, log_sets: float, epsilon: float, delta: float) -> tuple[float, float, int]:
    """theta_0, theta_max and i_max."""
    confidence = math.log(6 / delta)
    first = 2 * (C * math.sqrt(confidence) + math.sqrt(C * (log_sets + confidence))) ** 2
    growth = n / (k * epsilon**2)
    return first, first * growth, int(math.log2(growth)) + 1


def opim_c(run: Run) -> Answer:
    n, k = run.oracle.n, run.constraint.k
    first, most, doublings = constants(n, k, run.constraint.log_answers(), run.epsilon, run.delta)
    rounds = doublings + 1  # one more than the authors' program, so that the last reaches theta_max
    a = math.log(3 * rounds / run.delta)
    choosing = HeldDraws(run, "opim-c choosing")
    checking = HeldDraws(run, "opim-c checking", beside=choosing)
    for i in range(rounds):
        size = int(first) << i
        choosing.grow(size)
        checking.grow(size)
        found = choosing.greedy(bound=True)
        lower = chernoff_lower(checking.coverage(found.nodes), size, a)
        upper = chernoff_upper(found.upper, size, a)
        answer = Answer(found.nodes.tolist(), lower, min(1.0, upper))
        run.offer(answer)
        run.details["doublings"] = i
        if lower / upper >= run.target or (size >= most and run.oracle.rooted):
            return replace(answer, certified=True)
        held_draws.give_up_if_sparse(run, found, size)
    return replace(answer, reason="its last round is enough only if the optimum is at least k/n")
