"""The job that scores a case: it adds whatever the case's record of scores lacks (docs/scoring.md)."""

import time
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from kcover import arguments
from kcover.algorithms.dual.optimum import optimum_uppers
from kcover.constraints.build import make_constraint
from kcover.evaluation.estimator import Accuracy, Estimator
from kcover.evaluation.hit_bits import PairedBets
from kcover.oracles.base import Oracle, Stop
from kcover.oracles.draws import Sampler
from kcover.runtime.jit import compile_seconds
from kcover.runtime.locks import held
from kcover.runtime.records import write_record
from kcover.study.define.jobs import ScoreJob
from kcover.study.own.functions import LazyProblem
from kcover.study.score.case_scores import JOINT_DELTA, OPTIMUM_PART, CaseScores
from kcover.study.work.revisions import code_version
from kcover.study.work.workspace import Workspace

SEED: Any = "study"  # `solve`, `certify` and `evaluate` take only whole numbers, so no entrant can name it
PURPOSE = "scoring"
_SIZE_STEP, _SIZE_DRAWS, _SIZE_ENTRIES = 40, 2000, 50_000_000


def score(workspace: Workspace, job: ScoreJob, threads: int) -> None:
    path = CaseScores(workspace, job.case, {}).path
    with held(path.with_suffix(".lock"), f"another kcover process that is scoring {job.case}"):
        scores = CaseScores(workspace, job.case, {run: workspace.record(run) for run in job.runs})
        steps: list[Callable[..., None]] = [_estimate] if scores.unscored() or scores.unpaired() else []
        steps += [_bound_optima] if scores.lacks_uppers() else []
        lazy, record = LazyProblem(workspace, job.case), scores.record
        for step in steps:
            problem, start = lazy.get(), time.perf_counter() - compile_seconds()
            with lazy.in_its_folder():
                step(scores, problem, threads)
            record["seconds"] += time.perf_counter() - compile_seconds() - start
            if record.setdefault("code_version", code_version()) != code_version():
                record["code_version"] = None  # several
            write_record(scores.path, record)


def _estimate(scores: CaseScores, problem: Oracle, threads: int) -> None:
    """Estimate the coverage of each new answer, and compare the contenders of each new contest."""
    record, keys = scores.record, sorted(scores.answers)
    if "mean_draw_size" not in record:
        record["mean_draw_size"] = _mean_draw_size(problem, threads)
    number = {key: index for index, key in enumerate(keys)}
    bets = {
        contest.name: PairedBets([[number[key] for key in answers] for answers in contest.distinct])
        for contest in scores.unpaired()
    }
    error, delta = scores.accuracy
    accuracy = Accuracy(error, min(delta or 1.0, arguments.delta(None, problem)))
    drawn = {number[key] for key in keys if key in record["sets"] and record["sets"][key]["by_draws"]}
    with Sampler(problem, SEED, threads) as sampler:
        found = Estimator(sampler, [scores.answers[key] for key in keys], accuracy, PURPOSE).scores(
            sorted(number[key] for key in scores.unscored()),
            shared=True,
            alone_delta=JOINT_DELTA,  # such an answer can be compared only by its error
            bets=list(bets.values()),
            in_bets=drawn & {answer for each in bets.values() for answer in each.answers},
        )
    record["sets"] |= {keys[index]: each._asdict() for index, each in found.items()}
    for name, pairs in bets.items():  # rounded down, to keep the record short
        record["pairs"][name] = (np.floor(10 * pairs.evidence()) / 10).tolist() if pairs.sums.any() else []


def _bound_optima(scores: CaseScores, problem: Oracle, threads: int) -> None:
    assert scores.share_delta
    runs = dict(sorted({name: run for run, name in scores.constraint_keys.items()}.items()))
    constraints = [scores.workspace.constraint_keywords(run) for run in runs.values()]
    uppers = upper_bounds(problem, constraints, scores.share_delta, SEED, threads)
    scores.record["uppers"][scores.uppers_key] = dict(zip(runs, uppers, strict=True))


def upper_bounds(
    problem: Oracle, conditions: Sequence[Mapping[str, Any]], delta: float, seed: Any, threads: int
) -> list[float]:
    """A bound on the optimum under each of `conditions`. Together they spend its part of `delta`."""
    families: dict[str, list[int]] = {}  # those that differ only in a plain k share their draws
    for index, each in enumerate(conditions):
        shared = {name: value for name, value in each.items() if name != "k" or "groups" in each}
        families.setdefault(repr(shared), []).append(index)
    uppers, part = dict[int, float](), OPTIMUM_PART * delta / len(families)
    for family in families.values():
        ks = [conditions[index].get("k", 0) for index in family]
        constraint = make_constraint(problem, **conditions[family[ks.index(max(ks))]])
        found = optimum_uppers(
            problem, ks if all(ks) else None, delta=part, seed=seed, threads=threads, constraint=constraint
        )
        uppers |= zip(family, found, strict=True)
    return [uppers[index] for index in range(len(conditions))]


def _mean_draw_size(problem: Oracle, threads: int) -> float:
    """The mean number of nodes in a whole draw, over a sample that is smaller where draws are huge."""
    with Sampler(problem, 0, threads) as sampler:
        draws, entries = sampler.draws("draw size", Stop(problem)), 0
        while draws.position < _SIZE_DRAWS and entries < _SIZE_ENTRIES:
            entries += sum(block.entries for block in draws.take(_SIZE_STEP))
    return entries / draws.position
