"""Hold `evaluate` against known spreads. Too high a value counts as `lower`, and too low a one as `upper`."""

from collections import Counter
from contextlib import ExitStack
from functools import cache
from unittest.mock import patch

import numpy as np

import kcover
from kcover.errors import RunError
from kcover.evaluation import coverage as evaluation
from kcover.evaluation import forward_estimate
from kcover.oracles.base import Oracle
from kcover.verification.instances import instances

ERROR = 0.1
ROUGH = 0.6  # at this error, a run of hits with no miss is common
NODES = 4000
# Node 0 reaches each of ten nodes half the time, and by some chance a hub, which reaches all its leaves.
HUBS = {"long-tail": (0.02, 60), "rare-giant": (1 / 2000, NODES - 12)}
CASES = [  # instance, method, and the events that must fail if the cascades' upper bound ignores the tail
    *((name, "draws", ()) for name in ("influence-ic", "often-hit")),
    *(
        (name, "cascades", ())
        for name in ("influence-ic", "influence-lt", "deadline-ic", "deadline-lt", *HUBS)
    ),
    ("rare-giant", "cascades", ("upper",)),
]


def count_misses(name: str, method: str, sabotaged: bool, delta: float, seeds: range) -> Counter[str]:
    problem, truth = _known(name)
    failures, estimate = Counter[str](), forward_estimate.Pilot.estimate
    grow, error = forward_estimate.Sample.grow, ROUGH if name == "often-hit" else ERROR
    with ExitStack() as patches:
        if method == "cascades" and name != "rare-giant":  # whatever they cost
            patches.enter_context(patch.object(evaluation, "SMALL", 1))
            patches.enter_context(patch.object(forward_estimate, "FIRST_DRAWS", 16))
            patches.enter_context(patch.object(forward_estimate.Pilot, "_paying", _any_plan))
        if sabotaged:
            patches.enter_context(
                patch.object(forward_estimate.Sample, "grow", lambda s, n, _: grow(s, n, 0))
            )
            patches.enter_context(patch.object(forward_estimate, "betting_lower", lambda *_: 1.0))
        tried = patches.enter_context(
            patch.object(forward_estimate.Pilot, "estimate", autospec=True, side_effect=estimate)
        )
        for seed in seeds:
            value = kcover.evaluate(problem, [0], error=error, delta=delta, seed=seed, threads=1).coverage
            high, low = value > truth * (1 + error), value < truth * (1 - error)
            failures.update(lower=int(high), upper=int(low), any=int(high or low))
    if (8 * tried.call_count >= len(seeds)) != (method == "cascades"):
        raise RunError(f"too few evaluations on {name} were by {method}")
    return failures


def _any_plan(
    pilot: forward_estimate.Pilot, sample: forward_estimate.Sample, share: float, _gain: float
) -> forward_estimate.Bets:
    return pilot.plan(sample, share)


@cache
def _known(name: str) -> tuple[Oracle, float]:
    """A problem, and what its node 0 covers."""
    if name == "often-hit":
        chance = 2 * 0.999 / (1 + ROUGH) - 1  # so that a value of 1 is just too high
        return kcover.Influence(kcover.read([(0, 1, chance)], directed=True)), (1 + chance) / 2
    if name not in HUBS:
        return instances()[name].problem, instances()[name].coverage([0])
    chance, leaves = HUBS[name]
    arcs = [(0, v, 0.5) for v in range(1, 11)] + [(0, 11, chance)]
    arcs += [(11, v, float(v < 12 + leaves)) for v in range(12, NODES)]
    return kcover.Influence(kcover.read(np.array(arcs), directed=True)), (6 + chance * (1 + leaves)) / NODES
