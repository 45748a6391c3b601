"""Each entrant's certified share of the optimum: its lower bound over an upper bound (docs/scoring.md)."""

from collections.abc import Mapping, Sequence
from typing import Any

from kcover.algorithms.dual.rounds import grade
from kcover.algorithms.run import Run
from kcover.constraints.making import make_constraint
from kcover.evaluation.forward_estimate import Goal
from kcover.oracles.base import Oracle
from kcover.oracles.draws import Sampler
from kcover.solving import solve
from kcover.study.score.deltas import for_answer, for_optimum
from kcover.study.score.measuring import Measure, distinct_nodes

Conditions = Mapping[str, Any]  # the keywords of `make_constraint`


def upper_bounds(
    problem: Oracle, conditions: Sequence[Conditions], delta: float, seed: Any, threads: int
) -> list[float]:
    """On the optimum under each of `conditions`. Together they spend the optimum's part of `delta`."""
    uppers = []
    for each in conditions:
        nodes = solve(problem, **each, seed=-1, threads=threads, estimate=False).nodes
        constraint = make_constraint(problem, **each)
        run = Run(problem, constraint, delta=for_optimum(delta) / len(conditions), seed=seed, threads=threads)
        with run.sampler:
            uppers.append(grade(run, problem.labels.find(nodes).tolist()).upper or 1.0)
    return uppers


def trial(
    problem: Oracle, answers: Sequence[Sequence[Any]], *, delta: float, error: float, seed: int
) -> list[tuple[float, float]]:
    """For the verification: each answer's (lower bound, upper bound on the optimum of its size).

    They are found as in a study, but with room for just these answers, so that a fault can show.
    """
    sizes = sorted({len(answer) for answer in answers})
    uppers = dict(zip(sizes, upper_bounds(problem, [{"k": k} for k in sizes], delta, seed, 1), strict=True))
    with Sampler(problem, seed, 1) as sampler:
        nodes = [distinct_nodes(problem, answer) for answer in answers]
        scores = Measure(sampler, nodes, Goal(error, for_answer(delta, len(answers)))).scores(
            range(len(nodes))
        )
    return [(scores[number].lower, uppers[len(answer)]) for number, answer in enumerate(answers)]
