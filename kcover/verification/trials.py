"""Run one case on many seeds, and count its false claims."""

import copy
import math
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from functools import partial
from typing import Any
from unittest.mock import patch

import kcover
from kcover.algorithms.dual.reach import reach
from kcover.algorithms.dual.rounds import dual
from kcover.algorithms.run import Answer, Run
from kcover.bounds import confidence, paired
from kcover.constraints.build import make_constraint
from kcover.errors import RunError
from kcover.oracles.base import Split
from kcover.result import Result
from kcover.study.score import shares
from kcover.verification import bounds, evaluations
from kcover.verification.cases import DELTA, EPSILON, PATHS, RATIO, TrialCase
from kcover.verification.instances import KnownInstance, instances, random_instance

EVENTS = ("lower", "upper", "ratio", "any", "stopped")
NEAR = 1e-4  # a share to reach is so near to what the best nodes cover that draws can hardly tell them apart
ROUNDING = 1e-9
Wrong = dict[str, bool]  # for each event that a run makes a claim about


def count_failures(case: TrialCase, seeds: range) -> Counter[str]:
    """For each event that the case makes a claim about, how many of the runs were wrong."""
    if case.algorithm == "bound":
        return bounds.count_misses(case.variant, bool(case.must_fail), DELTA, seeds)
    if case.algorithm == "evaluate":
        return evaluations.count_misses(case.instance, case.variant, bool(case.must_fail), DELTA, seeds)
    failures, trial = Counter[str](), _study if case.algorithm == "study" else _solved
    sabotage = miscounted if case.variant == "miscounted" else narrow_bounds
    with sabotage() if case.must_fail else ExitStack():
        for seed in seeds:
            failures.update({event: int(wrong) for event, wrong in trial(case, seed).items()})
    if 2 * failures.pop("off_path", 0) > len(seeds):
        raise RunError(f"{case} took the path that it is meant to test in under half of its runs")
    return failures


def _solved(case: TrialCase, seed: int) -> Wrong:
    instance = random_instance(seed) if case.variant == "proof" else instances()[case.instance]
    call, keywords = _call(case, instance, seed)
    stopped, offer = [], Run.offer

    def judged_offer(run: Run, answer: Answer) -> None:
        offer(run, answer)
        stopped.append(any(wrong_in_answer(run.best, run, instance, keywords.get("reach")).values()))

    with patch.object(Run, "offer", judged_offer):
        if case.variant in PATHS:
            wrong, off_path = _on_code_path(case, instance, keywords, seed)
        else:
            wrong, off_path = _as_a_user(case, instance, partial(call, **keywords), seed), False
    failed = any(wrong.values())
    return wrong | {"any": failed, "stopped": failed or any(stopped), "off_path": off_path}


def _as_a_user(case: TrialCase, instance: KnownInstance, call: Callable[..., Result], seed: int) -> Wrong:
    result = call(delta=DELTA, seed=seed, threads=1, estimate=False)
    allowed = result.reach is not None or instance.allows(result.nodes)
    tested = result.ratio == 1 if case.variant == "proof" else result.samples > 0
    if not tested or result.status != "ok" or not allowed:
        raise RunError(f"{case} drew nothing, was stopped or broke the rule, at seed {seed}:\n{result}")
    return wrong_in_result(result, instance)


def _on_code_path(
    case: TrialCase, instance: KnownInstance, keywords: dict[str, Any], seed: int
) -> tuple[Wrong, bool]:
    """`dual` with the settings of the case's path. Also returns whether it never took that path."""
    path, fraction = PATHS[case.variant], keywords.get("reach")
    conditions = {name: keywords[name] for name in (*instance.rule, "reach") if name in keywords}
    constraint = make_constraint(instance.problem, **conditions)
    run = Run(instance.problem, constraint, delta=DELTA, ratio=keywords.get("ratio"), seed=seed)
    run.every_k = keywords.get("every_k", False)
    solver = dual if fraction is None else partial(reach, fraction=fraction)
    answer = solver(run, direct=False, settings=path.settings)
    off_path = not any(map(path.taken, run.details["rounds"]))
    return wrong_in_answer(answer, run, instance, fraction), off_path


def _call(
    case: TrialCase, instance: KnownInstance, seed: int
) -> tuple[Callable[..., Result], dict[str, Any]]:
    rule = instance.rule | {"problem": instance.problem}
    if case.variant == "certify":  # a mediocre answer
        nodes = instance.answers[len(instance.answers) // 3]
        reachable = RATIO * instance.coverage(nodes) / instance.optimum
        return kcover.certify, rule | {"problem": _only_sampled(instance), "nodes": nodes, "ratio": reachable}
    if case.variant.startswith(("reach", "cheapest")):
        fraction = min(0.9, instance.optimum * (1 - NEAR if "just" in case.variant else 1 + NEAR))
        rule |= {"k": None, "budget": None, "reach": fraction}
    if case.variant == "stream":
        rule["problem"] = kcover.Stream(instance.stream(seed))
    return kcover.solve, rule | {"algorithm": case.algorithm, "epsilon": EPSILON} | case.settings


def _study(case: TrialCase, seed: int) -> Wrong:
    """The certified shares of many entrants, which must all hold together."""
    instance = instances()[case.instance]
    answers = [*([node] for node in instance.problem.labels), list(instance.answers[0])]
    found = shares.trial(_only_sampled(instance), answers, delta=DELTA, error=0.1, seed=seed)
    wrong = (
        lower > instance.coverage(nodes) or upper < instance.of_size(len(nodes)).optimum
        for nodes, (lower, upper) in zip(answers, found, strict=True)
    )
    return {"any": any(wrong)}


def _only_sampled(instance: KnownInstance) -> Any:
    """A copy of the problem that can be neither listed nor counted."""
    problem: Any = copy.copy(instance.problem)
    problem.listed, problem.exact = None, lambda nodes: None
    return problem


@contextmanager
def narrow_bounds() -> Iterator[None]:
    """Take the margin out of every confidence bound, leaving the bare estimate."""

    def median(_proposed: float, chance: Callable[[float], float], _delta: float, safe: float) -> float:
        return confidence.last_safe(lambda mu: chance(mu) <= 0.5, safe, 1 - safe)

    def roots(shifted: float, draws: int, _horizon: int, third: float) -> tuple[float, float]:
        return (shifted + third) / draws, (shifted - third) / draws

    def without_delta(bet: paired.Bet, hits: float, counted: float, loss: float, _delta: float) -> float:
        won = bet.affordable_loss(hits, counted, 1.0)
        return min(1.0, bet.ratio * (1 + bet.stake) * won / max(loss, 1e-9))

    with (
        patch.multiple(confidence, _checked=median, _roots=roots, martingale_margin=lambda *_: 0.0),
        patch.object(paired, "paired_lower", without_delta),
    ):
        yield


@contextmanager
def miscounted() -> Iterator[None]:
    """Give the counted sets of a split twice their chance, and the others too little."""
    split = kcover.Influence.split

    def wrong(problem: Any, _max_arcs: int) -> Split:
        right = split(problem, 0)
        return replace(right, loads=2 * right.loads, chance=right.chance / 2)

    with patch.object(kcover.Influence, "split", wrong):
        yield


def wrong_in_result(result: Result, instance: KnownInstance) -> Wrong:
    """The ratio claimed is the larger of the one reported and, if it is certified, the target."""
    if result.reach is not None:
        least = result.fewest_possible if result.cost is None else result.cheapest_possible
        covered = max(result.coverage_lower or 0, result.certified * result.reach)
        return _wrong_reach(instance, result.nodes, covered, result.reach, least, result.cost is not None)
    ratio = max(result.ratio or 0, result.certified * result.target)
    found = [_wrong_bounds(instance, result.nodes, result.coverage_lower, result.optimum_upper, ratio)]
    for k, each in enumerate(result.every_k or (), 1):
        claims = each["coverage_lower"], each["optimum_upper"], max(each["ratio"] or 0, ratio)
        found.append(_wrong_bounds(instance.of_size(k), result.nodes[:k], *claims))
    return {event: any(wrong.get(event) for wrong in found) for event in found[0]}


def wrong_in_answer(answer: Answer, run: Run, instance: KnownInstance, reach: float | None) -> Wrong:
    """The same for an algorithm's own answer, such as the one that a limit or Ctrl-C would return now."""
    nodes = run.oracle.labels.of(answer.nodes)
    if reach is not None:
        by_cost = run.constraint.costs is not None
        least = run.details.get("cheapest_possible" if by_cost else "fewest_possible", 0)
        return _wrong_reach(instance, nodes, answer.lower or 0, reach, least, by_cost)
    found = [_wrong_bounds(instance, nodes, answer.lower, answer.upper, answer.ratio or 0)]
    for k, each in enumerate(answer.prefixes, 1):
        found.append(_wrong_bounds(instance.of_size(k), nodes[:k], each.lower, each.upper, each.ratio or 0))
    return {event: any(wrong.get(event) for wrong in found) for event in found[0]}


def _wrong_bounds(
    instance: KnownInstance, nodes: Sequence[Any], lower: float | None, upper: float | None, ratio: float
) -> Wrong:
    coverage = instance.coverage(nodes)
    wrong = {"ratio": coverage < ratio * instance.optimum - ROUNDING}
    if lower is not None:
        wrong["lower"] = lower > coverage + ROUNDING
    if upper is not None:
        wrong["upper"] = upper < instance.optimum - ROUNDING
    return wrong


def _wrong_reach(
    instance: KnownInstance,
    nodes: Sequence[Any],
    lower: float,
    reach: float,
    least: float | None,
    by_cost: bool,
) -> Wrong:
    """`least` is the fewest or cheapest possible, or None for the claim that no set covers `reach`."""
    return {
        "lower": lower > instance.coverage(nodes) + ROUNDING,
        "upper": (math.inf if least is None else least) > instance.least(reach, by_cost) + ROUNDING,
    }
