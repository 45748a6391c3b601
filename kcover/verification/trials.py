"""Run one case on many seeds, and count its false claims."""

import copy
import math
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, nullcontext
from dataclasses import replace
from functools import partial
from typing import Any
from unittest.mock import patch

import numpy as np

import kcover
from kcover.algorithms.dual.reach import reach
from kcover.algorithms.dual.rounds import dual
from kcover.algorithms.run import Answer, Run
from kcover.bounds import confidence, paired
from kcover.constraints.build import make_constraint
from kcover.errors import RunError
from kcover.evaluation.control_variates import SpreadEstimator
from kcover.evaluation.estimator import Accuracy, Estimator
from kcover.oracles.base import Oracle, Split
from kcover.oracles.draws import Sampler
from kcover.result import Result, result_of
from kcover.solving import execute
from kcover.study.score import scoring
from kcover.study.score.case_scores import delta_for_answer
from kcover.verification.bounds import BOUNDS
from kcover.verification.cases import DELTA, EPSILON, PATHS, RATIO, TrialCase
from kcover.verification.instances import KnownInstance, instances, known_spread, random_instance

EVENTS = ("lower", "upper", "ratio", "any", "stopped")
NEAR = 1e-4  # a share to reach is so near to what the best nodes cover that draws can hardly tell them apart
ROUNDING = 1e-9
Wrong = dict[str, bool]  # for each event that a run makes a claim about


def count_failures(case: TrialCase, seeds: range) -> Counter[str]:
    """For each event that the case makes a claim about, how many of the runs were wrong."""
    trial = {"bound": _bound, "evaluate": _evaluation, "study": _study}.get(case.algorithm, _solver)
    sabotage = miscounted if case.variant == "miscounted" else narrow_bounds
    failures = Counter[str]()
    with sabotage() if case.must_fail and trial in (_solver, _study) else nullcontext():
        for seed in seeds:
            failures.update({event: int(wrong) for event, wrong in trial(case, seed).items()})
    if 2 * failures.pop("off_path", 0) > len(seeds):
        raise RunError(f"{case} took the path that it is meant to test in under half of its runs")
    return failures


def _bound(case: TrialCase, seed: int) -> Wrong:
    """Sabotage halves the bound's distance from the estimate."""
    bound, estimate, truth = BOUNDS[case.variant](np.random.default_rng(seed), DELTA)
    return {"stopped": ((bound + estimate) / 2 if case.must_fail else bound) > truth}


def _evaluation(case: TrialCase, seed: int) -> Wrong:
    """Sabotage stops the searches after one round, whatever their bound says."""
    (problem, truth), error = known_spread(case.instance), case.keywords["error"]
    with Sampler(problem, seed, 1) as sampler:
        estimator = Estimator(sampler, [[0]], Accuracy(error, DELTA), "evaluation")
        if case.must_fail:
            spread = SpreadEstimator(sampler, problem, estimator.sets[0])
            spread.search(1, estimator.purpose)
            value = spread.interval(DELTA)[0]
        elif case.variant == "draws":
            value = estimator.by_draws({0})[0].coverage
        else:
            value = estimator.alone(0, estimator.accuracy).coverage
    high, low = value > truth * (1 + error), value < truth * (1 - error)
    return {"lower": high, "upper": low, "any": high or low}


def _study(case: TrialCase, seed: int) -> Wrong:
    """The certified shares of many entrants, which must all hold together."""
    instance = instances()[case.instance]
    answers = [*([node] for node in instance.problem.labels), instance.answers[0]]
    found = study_bounds(_only_sampled(instance), answers, delta=DELTA, error=0.1, seed=seed)
    wrong = (
        lower > instance.coverage(nodes) or upper < instance.of_size(len(nodes)).optimum
        for nodes, (lower, upper) in zip(answers, found, strict=True)
    )
    return {"any": any(wrong)}


def study_bounds(
    problem: Oracle, answers: Sequence[Sequence[Any]], *, delta: float, error: float, seed: int
) -> list[tuple[float, float]]:
    """Each answer's lower bound, and the upper bound on the optimum of its size.

    They are found as in a study, but with room for just these answers, so that a fault can show.
    """
    uppers = scoring.upper_bounds(problem, [{"k": len(answer)} for answer in answers], delta, seed, 1)
    accuracy = Accuracy(error, delta_for_answer(delta, len(answers)))
    with Sampler(problem, seed, 1) as sampler:
        estimator = Estimator(sampler, answers, accuracy, scoring.PURPOSE)
        scores = estimator.scores(range(len(answers)), shared=True)
    return [(scores[number].lower, upper) for number, upper in enumerate(uppers)]


def _solver(case: TrialCase, seed: int) -> Wrong:
    """Judges the result, and each one that a limit or Ctrl-C could have given before it."""
    instance = random_instance(seed) if case.variant == "proof" else instances()[case.instance]
    rule, earlier, offer = instance.rule, [], Run.offer
    if case.variant.startswith(("reach", "cheapest")):
        fraction = min(0.9, instance.optimum * (1 - NEAR if "just" in case.variant else 1 + NEAR))
        rule = rule | {"k": None, "budget": None, "reach": fraction}

    def recorded_offer(run: Run, answer: Answer) -> None:
        offer(run, answer)
        earlier.append(result_of(run, case.algorithm, run.best, "limit", rule.get("reach")))

    with patch.object(Run, "offer", recorded_offer):
        result = _solve(case, instance, rule, seed)
    allowed = result.reach is not None or instance.allows(result.nodes)
    tested = result.ratio == 1 if case.variant == "proof" else result.samples > 0
    if not tested or result.status != "ok" or not allowed:
        raise RunError(f"{case} drew nothing, was stopped or broke the rule, at seed {seed}:\n{result}")
    wrong = false_claims(result, instance)
    wrong["any"] = any(wrong.values())
    wrong["stopped"] = wrong["any"] or any(any(false_claims(each, instance).values()) for each in earlier)
    if case.variant in PATHS:
        wrong["off_path"] = not any(map(PATHS[case.variant].taken, result.details["rounds"]))
    return wrong


def _solve(case: TrialCase, instance: KnownInstance, rule: dict[str, Any], seed: int) -> Result:
    """As a user would, unless `dual` needs settings to send it down the case's path."""
    problem, keywords = instance.problem, {"delta": DELTA, "seed": seed, "threads": 1, **case.keywords}
    if case.variant in PATHS:
        run, fraction = Run(problem, make_constraint(problem, **rule), **keywords), rule.get("reach")
        solver = partial(dual, run) if fraction is None else partial(reach, run, fraction)
        compute = partial(solver, direct=False, settings=PATHS[case.variant].settings)
        return execute(run, "dual", compute, estimate=False, reach=fraction)
    if case.variant == "certify":  # a mediocre answer
        nodes = instance.answers[len(instance.answers) // 3]
        keywords["ratio"] = RATIO * instance.coverage(nodes) / instance.optimum
        return kcover.certify(_only_sampled(instance), nodes, **rule, **keywords, estimate=False)
    if case.variant == "stream":
        problem = kcover.Stream(instance.stream(seed))
    keywords.setdefault("epsilon", EPSILON)
    return kcover.solve(problem, algorithm=case.algorithm, **rule, **keywords, estimate=False)


def _only_sampled(instance: KnownInstance) -> Any:
    """A copy of the problem that can be neither listed nor counted."""
    problem: Any = copy.copy(instance.problem)
    problem.listed, problem.exact = None, lambda nodes: None
    return problem


def false_claims(result: Result, instance: KnownInstance) -> Wrong:
    """A certified result also claims its target."""
    target = result.target if result.certified else 0.0
    if result.reach is not None:
        least = result.fewest_possible if result.cost is None else result.cheapest_possible
        if least is None:  # a finished run then claims that no set covers so much
            least = math.inf if result.status == "ok" else 0
        return {
            "lower": max(result.coverage_lower or 0, target) > instance.coverage(result.nodes) + ROUNDING,
            "upper": least > instance.least(result.reach, result.cost is not None) + ROUNDING,
        }
    claims: list[Any] = [(instance, result.nodes, result.to_dict())]
    for k, bounds in enumerate(result.every_k or (), 1):
        claims.append((instance.of_size(k), result.nodes[:k], bounds))
    wrong: Wrong = {}
    for known, nodes, claim in claims:
        coverage, lower, upper = known.coverage(nodes), claim["coverage_lower"], claim["optimum_upper"]
        excess = {"ratio": max(claim["ratio"] or 0, target) * known.optimum - coverage}
        if lower is not None:
            excess["lower"] = lower - coverage
        if upper is not None:
            excess["upper"] = known.optimum - upper
        wrong |= {event: wrong.get(event) or amount > ROUNDING for event, amount in excess.items()}
    return wrong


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
