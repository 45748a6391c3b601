"""Which algorithm runs on which instance, and how a run's claims are held against the truth."""

import copy
import math
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field
from typing import Any
from unittest.mock import patch

import kcover
from kcover.algorithms.dual import validation
from kcover.bounds import confidence
from kcover.errors import RunError
from kcover.result import Result
from kcover.verification import evaluations
from kcover.verification.instances import Instance, instances
from kcover.verification.steering import steered

DELTA = 0.2
EPSILON = 0.3
RATIO = 0.7
ROUNDING = 1e-12
EVENTS = ("lower", "upper", "ratio")


@dataclass(frozen=True)
class Case:
    instance: str
    algorithm: str
    variant: str = ""
    settings: dict[str, Any] = field(default_factory=dict)
    must_fail: tuple[str, ...] = ()  # if any, the limits are sabotaged, and these events have to show it


def cases() -> list[Case]:
    sampling: dict[str, Any] = {"options": {"direct": False}}
    own: list[tuple[str, dict[str, Any]]] = [
        ("bca", {}),
        ("dta-paper", {}),
        ("dta", sampling),
        ("dual", sampling | {"ratio": RATIO}),
    ]
    every = [Case(name, algorithm, settings=settings) for name in instances() for algorithm, settings in own]
    code: dict[str, Any] = {"options": {"setup": "code"}}
    every += [Case(name, "dta-paper", "setup=code", code) for name in instances()]
    every += [Case(name, "dta", "stream") for name in ("greedy-worst-case", "near-ties", "dominant-node")]
    every += [Case(name, "dual", "certify") for name in ("near-ties", "dominant-node", "budget")]
    every += [Case("near-ties", "dta", "bound=df-2d", sampling | {"bound": "df-2d"})]
    fewer = ("near-ties", "greedy-worst-case", "weights", "influence-ic", "dominating", "landmarks")
    every += [Case(name, "dual", "reach", sampling) for name in fewer]
    every += [Case(name, "dual", "reach, just", sampling) for name in fewer]
    every += [Case("weights", "dual", "thinned", sampling | {"ratio": 0.97})]
    every += [Case("giant", "dual", "cut", sampling | {"ratio": 0.85})]
    every += [
        Case(name, "dual", "ill thinned", sampling | {"ratio": 0.97}) for name in ("dominant-node", "budget")
    ]
    every += [Case(name, "dual", "forward", {"ratio": 0.9}) for name in ("influence-ic", "influence-lt")]
    # These three assume that each hyperedge holds a uniform node.
    every += [Case(name, "opim-c") for name in ("influence-ic", "influence-lt")]
    every += [
        Case("influence-ic", "dssa"),
        Case("influence-ic", "imm", "repair", {"options": {"repair": True}}),
    ]
    every += [
        Case("landmarks", name, "theory", {"options": {"count": "theory"}}) for name in ("hedge", "y-alg")
    ]
    every += [Case(name, "evaluate", method, must_fail=events) for name, method, events in evaluations.CASES]
    return [
        *every,
        *(
            Case(
                "dominant-node", algorithm, settings=settings | {"epsilon": 0.1}, must_fail=("lower", "upper")
            )
            for algorithm, settings in own
        ),
        Case("dominant-node", "dta-paper", "setup=code", code | {"epsilon": 0.1}, ("lower", "upper")),
        Case("near-ties", "dual", "reach", sampling, ("lower",)),
        Case("dominant-node", "dual", "reach, just", sampling, ("upper",)),
        Case("influence-ic", "dual", "forward", {"ratio": 0.9}, ("lower",)),
        Case("dominant-node", "dual", "certify", must_fail=EVENTS),
    ]


def count_failures(case: Case, seeds: range) -> Counter[str]:
    """For each event that the algorithm makes a claim about, how many of the runs were wrong."""
    if case.algorithm == "evaluate":
        return evaluations.count_misses(case.instance, case.variant, bool(case.must_fail), DELTA, seeds)
    instance, failures = instances()[case.instance], Counter[str]()
    with _narrow_limits() if case.must_fail else ExitStack(), steered(case.variant) as arrived:
        for seed in seeds:
            result = _run(case, instance, seed)
            allowed = result.reach is not None or instance.allows(result.nodes)
            if result.samples == 0 or result.status != "ok" or not allowed:
                raise RunError(
                    f"{case} drew nothing, was stopped or broke the rule, at seed {seed}:\n{result}"
                )
            failures.update({event: int(wrong) for event, wrong in _judge(result, instance).items()})
        if 2 * arrived() < len(seeds):
            raise RunError(f"{case} took the path that it is meant to test in under half of its runs")
    return failures


def _run(case: Case, instance: Instance, seed: int) -> Result:
    common: dict[str, Any] = instance.rule | {"delta": DELTA, "seed": seed, "threads": 1, "estimate": False}
    if case.variant == "certify":
        # A mediocre answer, on a copy of the problem that can only be sampled.
        problem: Any = copy.copy(instance.problem)
        problem.listed, problem.exact = None, lambda nodes: None
        nodes = instance.answers[len(instance.answers) // 3]
        reachable = RATIO * instance.coverage(nodes) / instance.optimum
        return kcover.certify(problem, nodes, ratio=reachable, **common)
    if case.variant.startswith("reach"):
        # So near to what the best k nodes cover that draws can hardly tell whether k are enough.
        fraction = instance.optimum * (1 - 1e-4 if "just" in case.variant else 1 + 1e-4)
        fraction = min(fraction, 0.9)
        del common["k"]
        return kcover.solve(instance.problem, reach=fraction, **common, **case.settings)
    settings: dict[str, Any] = common | {"epsilon": EPSILON} | case.settings
    problem = kcover.Stream(instance.stream(seed)) if case.variant == "stream" else instance.problem
    return kcover.solve(problem, algorithm=case.algorithm, **settings)


def _judge(result: Result, instance: Instance) -> dict[str, bool]:
    """The ratio claimed is the larger of the one reported and, if it is certified, the target."""
    if result.reach is not None:
        return {
            "lower": (result.coverage_lower or 0) > instance.coverage(result.nodes) + ROUNDING,
            "upper": (result.fewest_possible or math.inf) > instance.fewest(result.reach),
        }
    coverage, claimed = (
        instance.coverage(result.nodes),
        max(result.ratio or 0, result.certified * result.target),
    )
    wrong = {"ratio": coverage < claimed * instance.optimum - ROUNDING}
    if result.coverage_lower is not None:
        wrong["lower"] = result.coverage_lower > coverage + ROUNDING
    if result.optimum_upper is not None:
        wrong["upper"] = result.optimum_upper < instance.optimum - ROUNDING
    return wrong


@contextmanager
def _narrow_limits() -> Iterator[None]:
    """Take the margin out of every confidence limit, leaving the bare estimate."""

    def median(_proposed: float, chance: Callable[[float], float], _delta: float, safe: float) -> float:
        return confidence.last_safe(lambda mu: chance(mu) <= 0.5, safe, 1 - safe)

    def roots(shifted: float, draws: int, _horizon: int, third: float) -> tuple[float, float]:
        return (shifted + third) / draws, (shifted - third) / draws

    with (
        patch.multiple(confidence, _checked=median, _roots=roots),
        patch.object(validation, "betting_lower", lambda values, *_: values.mean()),
    ):
        yield
