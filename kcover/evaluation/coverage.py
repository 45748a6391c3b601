"""`evaluate` and `evaluate_many`: how much given nodes cover, whoever chose them."""

from collections.abc import Iterable, Mapping
from dataclasses import asdict, dataclass
from numbers import Real
from typing import Any, TypeVar, overload

import numpy as np

from kcover import arguments, rounding
from kcover.errors import InputError, RunError
from kcover.evaluation.estimator import Accuracy, Estimator, Score
from kcover.evaluation.stopping import Progress, TimeLimit
from kcover.oracles.base import Oracle
from kcover.oracles.draws import Sampler

FEW_SETS = 4  # more than these are `shared`

Name = TypeVar("Name")


@dataclass(frozen=True)
class Evaluation:
    coverage: float  # a fraction
    count: float | None  # of `unit`
    unit: str
    exact: bool
    error: float | None  # relative, with probability 1 - delta; None if `capped`
    delta: float
    samples: int
    capped: bool = False  # hits were too rare, or time too short, to reach `error`

    def to_dict(self) -> dict[str, Any]:
        return asdict(self)

    def __str__(self) -> str:
        digits = 10 if self.exact else 4
        count = "" if self.count is None else f" ({rounding.nearest(self.count, digits)} {self.unit})"
        accuracy = "exactly" if self.exact else f"roughly: it stopped early, at {self.samples:,} draws"
        if self.error:
            chance = rounding.probability(self.delta)
            accuracy = f"within {rounding.percent_up(self.error)} of that, with probability {chance}"
        return f"{rounding.percent(self.coverage)}{count}, {accuracy}"


def evaluate(
    problem: Oracle,
    nodes: Iterable[Any],
    *,
    error: float = 0.01,
    delta: float | None = None,
    seed: int = 0,
    threads: int | None = None,
    time_limit: float | str | None = None,
    progress: Progress | None = None,
) -> Evaluation:
    """The coverage of `nodes`, within a relative `error` with probability 1 - `delta`.

    At the `time_limit` it is the rough estimate so far. `progress` is told the share done, or None.
    """
    limit = TimeLimit(time_limit, progress)
    return _evaluations(problem, [nodes], error, delta, seed, threads, False, limit)[0]


@overload
def evaluate_many(  # type: ignore[overload-overlap]
    problem: Oracle,
    sets: Mapping[Name, Iterable[Any]],
    *,
    error: float = ...,
    delta: float | None = ...,
    seed: int = ...,
    threads: int | None = ...,
    shared: bool | None = ...,
) -> dict[Name, Evaluation]: ...
@overload
def evaluate_many(
    problem: Oracle,
    sets: Iterable[Iterable[Any]],
    *,
    error: float = ...,
    delta: float | None = ...,
    seed: int = ...,
    threads: int | None = ...,
    shared: bool | None = ...,
) -> list[Evaluation]: ...
def evaluate_many(
    problem: Oracle,
    sets: Any,
    *,
    error: float = 0.01,
    delta: float | None = None,
    seed: int = 0,
    threads: int | None = None,
    shared: bool | None = None,
) -> Any:
    """Each set's coverage, as `evaluate` promises it. Names stay, and no result depends on the other sets.

    If `shared`, the default for more than four sets, all but the rarest take one pass over the draws.
    If not, each result is the one that `evaluate` gives.
    """
    listed = list(sets.values() if isinstance(sets, Mapping) else sets)
    shared = len(listed) > FEW_SETS if shared is None else shared
    found = _evaluations(problem, listed, error, delta, seed, threads, shared, TimeLimit())
    return dict(zip(sets, found, strict=True)) if isinstance(sets, Mapping) else found


def _evaluations(
    problem: Oracle,
    sets: list[Any],
    error: float,
    delta: float | None,
    seed: int,
    threads: int | None,
    shared: bool,
    limit: TimeLimit,
) -> list[Evaluation]:
    problem = arguments.replayable(problem, "evaluated")
    accuracy = Accuracy(arguments.between("error", error, least=1e-6), arguments.delta(delta, problem))
    if not isinstance(seed, Real | None):  # other seeds are kept for the draws that score a study's entrants
        raise InputError(f"the seed must be a whole number, not {seed!r}")
    asked = [tuple(np.unique(problem.labels.find(nodes)).tolist()) for nodes in sets]
    distinct = [nodes for nodes in dict.fromkeys(asked) if nodes]
    with Sampler(problem, seed, arguments.threads(threads)) as sampler:
        arrays = [np.array(nodes, np.int32) for nodes in distinct]
        estimator = Estimator(sampler, arrays, accuracy, "evaluation")
        sampler.between_blocks = lambda: limit.check(estimator.share_done)
        try:
            found = estimator.scores(range(len(distinct)), shared=shared)
        except TimeoutError:
            if not (found := estimator.so_far):
                raise RunError("the time limit was reached before there was any estimate") from None
    scores = {distinct[number]: score for number, score in found.items()}
    scores[()] = Score(0.0, 0.0, 0.0, 0.0, exact_count=0)
    return [_evaluation(problem, scores[nodes], accuracy.delta) for nodes in asked]


def _evaluation(problem: Oracle, score: Score, delta: float) -> Evaluation:
    error, count = score.coverage_error, score.exact_count
    if count is None and problem.total is not None:
        count = score.coverage * problem.total
    return Evaluation(
        coverage=score.coverage,
        count=count,
        unit=problem.unit,
        exact=error == 0,
        error=error,
        delta=delta,
        samples=score.samples,
        capped=error is None,
    )
