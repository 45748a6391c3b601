"""How much a given set of nodes covers: counted where that is possible, else estimated on fresh draws.

The estimate is Huber's gamma Bernoulli approximation scheme. Draw until the K-th hit, at draw N; then
(K - 1) / Gamma(N) is unbiased, and its relative error has one known law whatever the coverage is.
Small influence is measured by forward cascades instead, where that is less work (docs/evaluation.md).
"""

from bisect import bisect_left
from collections.abc import Iterable, Mapping
from dataclasses import asdict, dataclass
from numbers import Real
from typing import Any, TypeVar, overload

import numpy as np
from scipy.special import gammainc, gammaincc

from kcover import arguments, rounding
from kcover.errors import InputError
from kcover.evaluation.forward_estimate import FORWARD_SHARE, Goal, Pilot
from kcover.oracles.base import Oracle, Stop
from kcover.oracles.draws import Sampler
from kcover.oracles.influence import Influence
from kcover.oracles.random import stream_key

MAX_DRAWS = 1 << 31
FIRST_LOOK = 1 << 22  # give up here on a set whose hits are far too rare to be enough by MAX_DRAWS
SETS_AT_ONCE = 64
PURPOSE = "evaluation"
FEW_SETS = 4  # more than these are `shared`
GAIN, SHARED_GAIN = 2, 16  # how many times less work cascades must be than one set's draws
MOST_ARCS = 1 << 28  # cascades need a copy of the arcs, at up to 12 bytes each
GLANCE, SMALL = 4096, 1 / 64  # cascades are tried for a set that meets at most this share of so many draws

Name = TypeVar("Name")
Nodes = tuple[int, ...]


@dataclass(frozen=True)
class Evaluation:
    coverage: float  # a fraction
    count: float | None  # of `unit`
    unit: str
    exact: bool
    error: float | None  # relative, with probability 1 - delta; None if `capped`
    delta: float
    samples: int
    capped: bool = False  # hits were too rare to reach `error`, and `coverage` is their plain share

    def to_dict(self) -> dict[str, Any]:
        return asdict(self)

    def __str__(self) -> str:
        digits = 10 if self.exact else 4
        count = "" if self.count is None else f" ({rounding.nearest(self.count, digits)} {self.unit})"
        accuracy = "exactly" if self.exact else f"roughly: hits were too rare in {self.samples:,} draws"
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
) -> Evaluation:
    """The coverage of `nodes`, within a relative `error` with probability 1 - `delta`."""
    return evaluate_many(problem, [nodes], error=error, delta=delta, seed=seed, threads=threads)[0]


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
    """Each set's coverage, as `evaluate` promises it, from one pass over the draws for every 64. Names stay.

    If `shared`, the default for more than four sets, only the rarest sets get cascades of their own.
    If not, each result is the one that `evaluate` gives. Either way no set's result depends on the others.
    """
    if isinstance(sets, Mapping):
        how: dict[str, Any] = {"error": error, "delta": delta, "seed": seed, "threads": threads}
        found = evaluate_many(problem, sets.values(), **how, shared=shared)
        return dict(zip(sets, found, strict=True))
    problem = arguments.replayable(problem, "evaluated")
    error, delta = arguments.between("error", error, least=1e-6), arguments.delta(delta, problem)
    threads = arguments.threads(threads)
    if not isinstance(seed, Real | None):  # other seeds are kept for the draws that score a study's entrants
        raise InputError(f"the seed must be a whole number, not {seed!r}")
    asked = [tuple(np.unique(problem.labels.find(nodes)).tolist()) for nodes in sets]
    scores: dict[Nodes, Evaluation] = {}
    for nodes in dict.fromkeys(asked):
        count = problem.exact(np.array(nodes, np.int32)) if nodes else 0
        if count is not None:
            scores[nodes] = Evaluation(count / (problem.total or 1), count, problem.unit, True, 0.0, delta, 0)
    sampled = sorted((nodes for nodes in dict.fromkeys(asked) if nodes not in scores), key=len)
    goal, unsettled = Goal(error, delta), []
    if isinstance(problem, Influence) and problem.graph.arcs <= MOST_ARCS:
        gain = SHARED_GAIN if (len(asked) > FEW_SETS if shared is None else shared) else GAIN
        forwards = _by_cascades(problem, sampled, goal, gain, seed, threads)
        scores |= {nodes: score for nodes, score in forwards.items() if score}
        unsettled = [nodes for nodes, score in forwards.items() if not score]
        sampled = [nodes for nodes in sampled if nodes not in forwards]
    scores |= _by_draws(problem, sampled, goal, 1, seed, threads)
    scores |= _by_draws(problem, unsettled, goal, 1 - FORWARD_SHARE, seed, threads)
    return [scores[nodes] for nodes in asked]


def _by_draws(
    problem: Oracle, sets: list[Nodes], goal: Goal, share: float, seed: int, threads: int
) -> dict[Nodes, Evaluation]:
    """Huber's scheme, on a `share` of delta."""
    scores = {}
    for group in _groups(sets):
        needed = hits_needed(goal.error, share * goal.delta)
        for nodes, (hits, draws) in zip(group, _count(problem, group, needed, seed, threads), strict=True):
            capped, coverage = hits < needed, hits / draws
            if not capped and hits < draws:  # with no miss at all, 1 is nearer than any noisy estimate
                gamma = np.random.default_rng([int(stream_key(seed, PURPOSE)), draws]).gamma(draws)
                coverage = min(1.0, (needed - 1) / gamma)
            scores[nodes] = _estimated(problem, coverage, goal, draws, capped)
    return scores


def _by_cascades(
    problem: Influence, sets: list[Nodes], goal: Goal, gain: float, seed: int, threads: int
) -> dict[Nodes, Evaluation | None]:
    """The sets for which cascades promise a `gain`, with None where they then failed to reach the goal."""
    needed, scores = hits_needed(*goal), dict[Nodes, Evaluation | None]()
    size = min(GLANCE, needed // 2)
    for group in _groups(sets):
        with Sampler(problem, seed, threads) as sampler:
            draws = sampler.draws(f"{PURPOSE} glance", Stop(problem, group, keep=False))
            hits = _hits(np.concatenate([block.met for block in draws.take(size)]))
        for nodes, met in zip(group, hits.tolist(), strict=False):
            if met <= SMALL * size:
                with Sampler(problem, seed, threads) as sampler:
                    pilot = Pilot(sampler, nodes, goal, needed, MAX_DRAWS)
                    if pilot.beats(gain, max(1, met) / size):
                        mean = pilot.estimate()
                        scores[nodes] = _estimated(problem, mean, goal, sampler.samples) if mean else None
    return scores


def _estimated(
    problem: Oracle, coverage: float, goal: Goal, samples: int, capped: bool = False
) -> Evaluation:
    count, error = None if problem.total is None else coverage * problem.total, None if capped else goal.error
    return Evaluation(coverage, count, problem.unit, False, error, goal.delta, samples, capped)


def _groups(sets: list[Nodes]) -> list[list[Nodes]]:
    return [sets[first : first + SETS_AT_ONCE] for first in range(0, len(sets), SETS_AT_ONCE)]


def hits_needed(error: float, delta: float) -> int:
    """The least K at which the estimate is off by more than `error` with probability at most `delta`.

    With no miss the estimate is 1, which is wrong only if each hit had a chance under 1 / (1 + error).
    """

    def enough(hits: int) -> bool:
        too_high, too_low = (
            gammainc(hits, (hits - 1) / (1 + error)),
            gammaincc(hits, (hits - 1) / (1 - error)),
        )
        return too_high + too_low + (1 + error) ** -hits <= delta

    return bisect_left(range(2**62), True, lo=2, key=enough)


def _hits(met: np.ndarray) -> np.ndarray:
    """For each bit of `met`, the number of draws that have it."""
    bits = np.unpackbits(met[met != 0].view(np.uint8), bitorder="little")
    return bits.reshape(-1, 8 * met.itemsize).sum(axis=0, dtype=np.int32).astype(np.int64)


def _count(problem: Oracle, sets: list[Any], needed: int, seed: int, threads: int) -> list[tuple[int, int]]:
    """For each set, (hits, draws) at its `needed`-th hit, or where it was given up."""
    hits, ended = np.zeros(len(sets), np.int64), np.zeros(len(sets), np.int64)
    with Sampler(problem, seed, threads) as sampler:
        draws = sampler.draws(PURPOSE, Stop(problem, sets, keep=False))
        while not ended.all():
            block = draws.peek(FIRST_LOOK if draws.position < FIRST_LOOK else MAX_DRAWS)
            new = _hits(block.met)[: len(sets)] * (ended == 0)
            for j in np.flatnonzero((hits + new >= needed) & (ended == 0)).tolist():
                new[j] = needed - hits[j]
                ended[j] = draws.position + 1 + np.flatnonzero(block.met >> j & 1)[new[j] - 1]
            hits += new
            draws.advance(len(block))
            if draws.position in (FIRST_LOOK, MAX_DRAWS):
                ended[(ended == 0) & (hits * 2 * MAX_DRAWS < needed * draws.position)] = draws.position
                ended[(ended == 0) & (draws.position == MAX_DRAWS)] = MAX_DRAWS
    return list(zip(hits.tolist(), ended.tolist(), strict=True))
