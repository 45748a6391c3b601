"""`evaluate` and `evaluate_many`: how much given nodes cover, whoever chose them."""

from collections.abc import Iterable, Mapping
from dataclasses import asdict, dataclass
from numbers import Real
from typing import Any, TypeVar, overload

from kcover import arguments, rounding
from kcover.arguments import Progress, TimeLimit
from kcover.errors import InputError, RunError
from kcover.evaluation.estimator import Accuracy, Estimator, Score
from kcover.oracles.base import Oracle
from kcover.oracles.draws import Sampler

FEW_SETS = 4  # with more sets than this, `shared` is the default

Name = TypeVar("Name")
Nodes = Iterable[Any]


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
            error, chance = rounding.percent(self.error, rounding.up), rounding.probability(self.delta)
            accuracy = f"within {error} of that, with probability {chance}"
        return f"{rounding.percent(self.coverage)}{count}, {accuracy}"


def evaluate(
    problem: Oracle,
    nodes: Nodes,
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
    return _evaluations(problem, [nodes], TimeLimit(time_limit, progress), error, delta, seed, threads)[0]


@overload
def evaluate_many(  # type: ignore[overload-overlap]
    problem: Oracle, sets: Mapping[Name, Nodes], *, shared: bool | None = ..., **settings: float | None
) -> dict[Name, Evaluation]: ...
@overload
def evaluate_many(
    problem: Oracle, sets: Iterable[Nodes], *, shared: bool | None = ..., **settings: float | None
) -> list[Evaluation]: ...
def evaluate_many(problem: Oracle, sets: Any, *, shared: bool | None = None, **settings: Any) -> Any:
    """Each set's coverage, with the `error`, `delta`, `seed` and `threads` of `evaluate`. Names stay.

    If `shared`, the default for more than four sets, all but the rarest are measured on the same draws.
    If not, each result is the one that `evaluate` gives. No result depends on the other sets.
    """
    listed = list(sets.values() if isinstance(sets, Mapping) else sets)
    shared = len(listed) > FEW_SETS if shared is None else shared
    found = _evaluations(problem, listed, TimeLimit(), **settings, shared=shared)
    return dict(zip(sets, found, strict=True)) if isinstance(sets, Mapping) else found


def _evaluations(
    problem: Oracle,
    sets: list[Nodes],
    limit: TimeLimit,
    error: float = 0.01,
    delta: float | None = None,
    seed: int = 0,
    threads: int | None = None,
    shared: bool = False,
) -> list[Evaluation]:
    problem = arguments.replayable(problem, "evaluated")
    accuracy = Accuracy(arguments.between("error", error, least=1e-6), arguments.delta(delta, problem))
    if not isinstance(seed, Real | None):  # other seeds are kept for the draws that score a study's entrants
        raise InputError(f"the seed must be a whole number, not {seed!r}")
    with Sampler(problem, seed, arguments.threads(threads)) as sampler:
        estimator = Estimator(sampler, sets, accuracy, "evaluation")
        sampler.between_blocks = lambda: limit.check(estimator.share_done)
        try:
            scores = estimator.scores(range(len(sets)), shared=shared)
        except TimeoutError:
            if not (scores := estimator.so_far):
                raise RunError("the time limit was reached before there was any estimate") from None
    return [_evaluation(problem, score, accuracy.delta) for score in scores.values()]


def _evaluation(problem: Oracle, score: Score, delta: float) -> Evaluation:
    error, count = score.coverage_error, score.exact_count
    if count is None and problem.total is not None:
        count = score.coverage * problem.total
    exact, capped = error == 0, error is None
    return Evaluation(score.coverage, count, problem.unit, exact, error, delta, score.samples, capped)
