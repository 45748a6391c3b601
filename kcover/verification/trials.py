"""Which algorithm runs on which instance, and how a run's claims are held against the truth."""

import copy
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field
from typing import Any
from unittest.mock import patch

import kcover
from kcover.bounds import confidence
from kcover.errors import RunError
from kcover.result import Result
from kcover.verification.instances import Instance, instances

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
    # These three assume that each hyperedge holds a uniform node.
    every += [Case(name, "opim-c") for name in ("influence-ic", "influence-lt")]
    every += [
        Case("influence-ic", "dssa"),
        Case("influence-ic", "imm", "repair", {"options": {"repair": True}}),
    ]
    every += [
        Case("landmarks", name, "theory", {"options": {"count": "theory"}}) for name in ("hedge", "y-alg")
    ]
    return [
        *every,
        *(
            Case(
                "dominant-node", algorithm, settings=settings | {"epsilon": 0.1}, must_fail=("lower", "upper")
            )
            for algorithm, settings in own
        ),
        Case("dominant-node", "dta-paper", "setup=code", code | {"epsilon": 0.1}, ("lower", "upper")),
        Case("dominant-node", "dual", "certify", must_fail=EVENTS),
    ]


def count_failures(case: Case, seeds: range) -> Counter[str]:
    """For each event that the algorithm makes a claim about, how many of the runs were wrong."""
    instance, failures = instances()[case.instance], Counter[str]()
    with _narrow_limits() if case.must_fail else ExitStack():
        for seed in seeds:
            result = _run(case, instance, seed)
            if result.samples == 0 or result.status != "ok" or not instance.allows(result.nodes):
                raise RunError(
                    f"{case} drew nothing, was stopped or broke the rule, at seed {seed}:\n{result}"
                )
            failures.update({event: int(wrong) for event, wrong in _judge(result, instance).items()})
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
    settings: dict[str, Any] = common | {"epsilon": EPSILON} | case.settings
    problem = kcover.Stream(instance.stream(seed)) if case.variant == "stream" else instance.problem
    return kcover.solve(problem, algorithm=case.algorithm, **settings)


def _judge(result: Result, instance: Instance) -> dict[str, bool]:
    """The ratio claimed is the larger of the one reported and, if it is certified, the target."""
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

    with patch.multiple(confidence, _checked=median, _roots=roots):
        yield
