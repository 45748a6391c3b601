"""Each entrant's certified share of the optimum: its lower bound over an upper bound (docs/scoring.md)."""

from collections.abc import Mapping, Sequence
from typing import Any

from kcover.algorithms.dual.optimum import optimum_uppers
from kcover.constraints.build import make_constraint
from kcover.evaluation.estimator import Accuracy
from kcover.oracles.base import Oracle
from kcover.oracles.draws import Sampler
from kcover.study.score.answers import estimator_of
from kcover.study.score.deltas import for_answer, for_optimum

Conditions = Mapping[str, Any]  # the keywords of `make_constraint`


def upper_bounds(
    problem: Oracle, conditions: Sequence[Conditions], delta: float, seed: Any, threads: int
) -> list[float]:
    """On the optimum under each of `conditions`. Together they spend the optimum's part of `delta`."""
    families: dict[str, list[int]] = {}  # those that differ only in a plain k share their draws
    for index, each in enumerate(conditions):
        shared = {name: value for name, value in each.items() if name != "k" or "groups" in each}
        families.setdefault(repr(shared), []).append(index)
    uppers, part = dict[int, float](), for_optimum(delta) / len(families)
    for family in families.values():
        ks = [conditions[index].get("k", 0) for index in family]
        constraint = make_constraint(problem, **conditions[family[ks.index(max(ks))]])
        found = optimum_uppers(
            problem, ks if all(ks) else None, delta=part, seed=seed, threads=threads, constraint=constraint
        )
        uppers |= zip(family, found, strict=True)
    return [uppers[index] for index in range(len(conditions))]


def trial(
    problem: Oracle, answers: Sequence[Sequence[Any]], *, delta: float, error: float, seed: int
) -> list[tuple[float, float]]:
    """For the verification: each answer's (lower bound, upper bound on the optimum of its size).

    They are found as in a study, but with room for just these answers, so that a fault can show.
    """
    sizes = sorted({len(answer) for answer in answers})
    uppers = dict(zip(sizes, upper_bounds(problem, [{"k": k} for k in sizes], delta, seed, 1), strict=True))
    with Sampler(problem, seed, 1) as sampler:
        estimator = estimator_of(sampler, answers, Accuracy(error, for_answer(delta, len(answers))))
        scores = estimator.scores(range(len(answers)), shared=True)
    return [(scores[number].lower, uppers[len(answer)]) for number, answer in enumerate(answers)]
