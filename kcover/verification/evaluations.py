"""Hold `evaluate` against known spreads. Too high a value counts as `lower`, and too low a one as `upper`."""

from collections import Counter
from functools import cache
from itertools import pairwise
from typing import Any

import numpy as np

import kcover
from kcover.evaluation.control_variates import SpreadEstimator, Totals
from kcover.evaluation.estimator import Accuracy, Estimator
from kcover.oracles.base import Oracle
from kcover.oracles.draws import Sampler
from kcover.verification.instances import instances

ERROR = 0.05
ROUGH = 0.6  # at this error, a run of hits with no miss is common
NODES, PATH = 4000, 9
# Node 0 reaches each of ten nodes half the time. It also follows a path, longer than the control variate
# looks. By some chance that leads on to a hub, which reaches all its leaves.
HUBS = {"long-tail": (0.02, 60), "rare-giant": (1 / 4000, NODES - 11 - PATH)}
_SMALL = ("influence-ic", "influence-lt", "deadline-ic", "deadline-lt")
CASES = [  # instance, method, and the events that must fail under sabotage
    *((name, "draws", ()) for name in ("influence-ic", "often-hit")),
    *((name, "control variate", ()) for name in (*_SMALL, *HUBS)),
    ("rare-giant", "control variate", ("any",)),
]


def count_misses(name: str, method: str, sabotaged: bool, delta: float, seeds: range) -> Counter[str]:
    problem, truth = _known(name)
    failures, error = Counter[str](), ROUGH if name == "often-hit" else ERROR
    for seed in seeds:
        with Sampler(problem, seed, 1) as sampler:
            value = _estimate(sampler, method, sabotaged, Accuracy(error, delta))
        high, low = value > truth * (1 + error), value < truth * (1 - error)
        failures.update(lower=int(high), upper=int(low), any=int(high or low))
    return failures


def _estimate(sampler: Sampler, method: str, sabotaged: bool, accuracy: Accuracy) -> float:
    problem: Any = sampler.oracle
    seeds = problem.labels.find([0])
    if sabotaged:  # it stops after one round, whatever the bound says
        searches = SpreadEstimator(sampler, problem, seeds)
        return searches.interval(searches.extended(Totals(), 1, "evaluation"), accuracy.delta)[0]
    estimator = Estimator(sampler, [seeds], accuracy, "evaluation")
    return (estimator.by_draws({0})[0] if method == "draws" else estimator.alone(0, accuracy)).coverage


@cache
def _known(name: str) -> tuple[Oracle, float]:
    """A problem, and what its node 0 covers."""
    if name == "often-hit":
        chance = 2 * 0.999 / (1 + ROUGH) - 1  # so that a value of 1 is just too high
        return kcover.Influence(kcover.read([(0, 1, chance)], directed=True)), (1 + chance) / 2
    if name not in HUBS:
        return instances()[name].problem, instances()[name].coverage([0])
    (chance, leaves), hub = HUBS[name], 10 + PATH
    arcs = [(0, v, 0.5) for v in range(1, 11)] + [(0, 11, 1.0), (hub - 1, hub, chance)]
    arcs += [(u, v, 1.0) for u, v in pairwise(range(11, hub))]
    arcs += [(hub, v, float(v <= hub + leaves)) for v in range(hub + 1, NODES)]
    spread = 5 + PATH + chance * (1 + leaves)
    return kcover.Influence(kcover.read(np.array(arcs), directed=True)), spread / NODES
