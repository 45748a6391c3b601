"""The paper's constants (its Theorem 2 and section 4.1), with the corrections in docs/algorithms.md."""

import math
from dataclasses import dataclass
from itertools import count

C0 = 1 - 1 / math.e
ALPHA = 0.1
GRID = 1.1  # DTA checks its candidate after ceil(GRID^t) draws


@dataclass(frozen=True)
class Constants:
    steps: int  # J
    epsilon2: float
    c: float
    z_star: float
    doublings: int  # i0
    delta: float  # the paper's delta: DTA fails with 7/3 of it
    rounds: int = 0  # that share delta, if they are more than the paper's log2 z*

    @property
    def delta_per_round(self) -> float:
        """For one side, lower or upper, of all the checks in a round."""
        return self.delta / (2 * max(math.log2(self.z_star), self.rounds))

    def delta_per_check(self, least_optimum: float) -> float:
        """delta', given a floor on OPT and so a cap on the number of checks."""
        most_draws = self.z_star * C0 * (1 + ALPHA) ** 2 / ((1 + self.epsilon2) * least_optimum)  # T*
        return self.delta_per_round * math.log(GRID) / math.log(self.c * most_draws)


def constants(log_answers: float, epsilon: float, delta: float) -> Constants:
    """For the user's `delta`, where `log_answers` is ln binom(n, k)."""
    delta *= 3 / 7
    for steps in count(1):
        log_p = math.log(4 * (1 + steps)) - math.log(delta)
        root = math.sqrt(log_p + log_answers)
        epsilon2 = epsilon / (1 + ALPHA) * root / (C0 * math.sqrt(log_p) + root)
        c = (1 + epsilon2) / ((1 - epsilon2) * C0)
        if steps >= math.log(c) / math.log(1 + ALPHA):
            break
    z_star = (1 + epsilon2) / C0 * (2 + 2 * epsilon2 * (1 - ALPHA) / 3) * root**2 / epsilon2**2
    doublings = math.ceil(math.log2(z_star * epsilon**2 / ((2 + 2 * epsilon / 3) * -math.log(delta))))
    return Constants(steps, epsilon2, c, z_star, doublings, delta)


def program_thresholds(z_star: float, k: int, epsilon: float, delta: float) -> list[int]:
    """Those of the authors' program: ln(1/delta) / (epsilon^2 k), doubling. Ours end at z*."""
    z, thresholds = -math.log(delta) / (epsilon**2 * k), {math.ceil(z_star)}
    while 0 < z < z_star:
        thresholds.add(math.ceil(z))
        z *= 2
    return sorted(thresholds)
