"""Each confidence bound alone, with all of delta, on coins whose chances are known.

Inside an algorithm a bound has a small share of delta, and could be far too narrow without failing often.
Here it is stopped, as far as it allows that, at the moment at which it is most nearly wrong.
"""

from bisect import bisect_left
from collections.abc import Callable
from functools import partial

import numpy as np

from kcover.bounds import betting, confidence, paired

TOSSES = 10_000
CHANCE = 0.3
STAKE = 0.05
Claim = tuple[float, float, float]  # a lower bound, the plain estimate, and the truth


def _on_coins(
    bound: Callable[[int, int, float], float], side: int, stops: bool, rng: np.random.Generator, delta: float
) -> Claim:
    """`bound` takes hits, tosses and delta. With `side` -1 it is an upper bound, and the claim is negated."""
    tosses = rng.random(TOSSES) < CHANCE
    end = _peak(side * (tosses - CHANCE)) if stops else TOSSES
    hits = int(tosses[:end].sum())
    return side * bound(hits, end, delta), side * hits / end, side * CHANCE


def _within_horizon(bound: Callable[[int, int, int, float], float]) -> Callable[[int, int, float], float]:
    return lambda hits, tosses, delta: bound(hits, tosses, TOSSES, delta)


def _margin(hits: int, tosses: int, delta: float) -> float:
    return (hits - confidence.martingale_margin(CHANCE, TOSSES, delta)) / tosses


def _betting_lower(rng: np.random.Generator, delta: float) -> Claim:
    """The highest mean against which the tosses have won the bet."""
    tosses = rng.random(TOSSES) < CHANCE
    end = _peak(np.log1p(STAKE * (tosses - CHANCE)))
    hits = int(tosses[:end].sum())

    def unrefuted(mean: float) -> bool:
        squares = hits * (1 - mean) ** 2 + (end - hits) * mean**2
        return bool(betting.log_wealth(np.array(hits - end * mean), np.array(squares)) < -np.log(delta))

    means = np.linspace(0, hits / end, 1 << 14)
    return means[max(0, bisect_left(means, True, key=unrefuted) - 1)], hits / end, CHANCE


def _paired_lower(rng: np.random.Generator, delta: float, counted: float = 0.0, slices: int = 1) -> Claim:
    """The nodes and the best set share most of their hits, and the dual bound is that set's own count.

    For each draw, the best set also covers the weight `counted`. Draws come in sweeps of so many `slices`.
    """
    places = (np.arange(TOSSES) % slices + rng.random(TOSSES)) / slices
    ours, best = places < 0.27, (places > 0.06) & (places < 0.36)
    bet = paired.Bet(STAKE, 0.27 / (0.3 + counted))
    steps = np.log1p(STAKE * (ours - bet.ratio * best)) - STAKE * bet.ratio * counted
    end = slices * _peak(steps.reshape(-1, slices).sum(axis=1))
    ours, best, losses = ours[:end], best[:end], bet.losses
    loss = float(np.where(ours, losses.hit, losses.miss)[best].sum()) + losses.counted * counted * end
    estimate = ours.sum() / max(1, best.sum() + counted * end)
    return paired.paired_lower(bet, int(ours.sum()), 0.0, loss, delta), estimate, bet.ratio


def _peak(steps: np.ndarray) -> int:
    """After how many steps their sum is highest."""
    return int(steps.cumsum().argmax()) + 1


BOUNDS: dict[str, Callable[[np.random.Generator, float], Claim]] = {
    "binomial, lower": partial(_on_coins, confidence.exact_lower, 1, False),
    "binomial, upper": partial(_on_coins, confidence.exact_upper, -1, False),
    "martingale, lower": partial(_on_coins, _within_horizon(confidence.martingale_lower), 1, True),
    "martingale, upper": partial(_on_coins, _within_horizon(confidence.martingale_upper), -1, True),
    "martingale, margin": partial(_on_coins, _margin, 1, True),
    "bet": _betting_lower,
    "paired bet": _paired_lower,
    "paired bet, split": partial(_paired_lower, counted=0.1, slices=2),
}
