"""Each confidence bound alone, with all of delta, on coins whose chances are known.

Inside an algorithm a bound has a small share of delta, and could be far too narrow without failing often.
Here it is stopped, as far as it allows that, at the moment at which it is most nearly wrong.
"""

from bisect import bisect_left
from collections import Counter
from collections.abc import Callable
from functools import partial

import numpy as np

from kcover.bounds import betting, confidence, paired

TOSSES = 10_000
CHANCE = 0.3
STAKE = 0.05
Claim = tuple[float, float, float]  # a lower bound, the plain estimate, and the truth


def _tosses(rng: np.random.Generator) -> np.ndarray:
    return rng.random(TOSSES) < CHANCE


def _exact_lower(rng: np.random.Generator, delta: float) -> Claim:
    hits = int(_tosses(rng).sum())
    return confidence.exact_lower(hits, TOSSES, delta), hits / TOSSES, CHANCE


def _exact_upper(rng: np.random.Generator, delta: float) -> Claim:
    """An upper bound on the hits is a lower one on the misses."""
    hits = int(_tosses(rng).sum())
    return 1 - confidence.exact_upper(hits, TOSSES, delta), 1 - hits / TOSSES, 1 - CHANCE


def _martingale_lower(rng: np.random.Generator, delta: float) -> Claim:
    tosses = _tosses(rng)
    hits = int(tosses[: (end := _peak(tosses - CHANCE))].sum())
    return confidence.martingale_lower(hits, end, TOSSES, delta), hits / end, CHANCE


def _martingale_upper(rng: np.random.Generator, delta: float) -> Claim:
    tosses = _tosses(rng)
    hits = int(tosses[: (end := _peak(CHANCE - tosses))].sum())
    return 1 - confidence.martingale_upper(hits, end, TOSSES, delta), 1 - hits / end, 1 - CHANCE


def _betting_lower(rng: np.random.Generator, delta: float) -> Claim:
    """The highest mean against which the tosses have won the bet."""
    tosses = _tosses(rng)
    end = _peak(np.log1p(STAKE * (tosses - CHANCE)))
    hits = int(tosses[:end].sum())

    def too_low(mean: float) -> bool:
        squares = hits * (1 - mean) ** 2 + (end - hits) * mean**2
        return bool(betting.log_wealth(np.array(hits - end * mean), np.array(squares)) >= -np.log(delta))

    means = np.linspace(0, hits / end, 1 << 14)
    return means[max(0, bisect_left(means, True, key=lambda mean: not too_low(mean)) - 1)], hits / end, CHANCE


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


def _margin(rng: np.random.Generator, delta: float) -> Claim:
    tosses = _tosses(rng)
    hits = int(tosses[: (end := _peak(tosses - CHANCE))].sum())
    return (hits - confidence.martingale_margin(CHANCE, TOSSES, delta)) / end, hits / end, CHANCE


def _peak(steps: np.ndarray) -> int:
    """After how many steps their sum is highest."""
    return int(steps.cumsum().argmax()) + 1


BOUNDS: dict[str, Callable[[np.random.Generator, float], Claim]] = {
    "binomial, lower": _exact_lower,
    "binomial, upper": _exact_upper,
    "martingale, lower": _martingale_lower,
    "martingale, upper": _martingale_upper,
    "martingale, margin": _margin,
    "bet": _betting_lower,
    "paired bet": _paired_lower,
    "paired bet, split": partial(_paired_lower, counted=0.1, slices=2),
}


def count_misses(name: str, sabotaged: bool, delta: float, seeds: range) -> Counter[str]:
    """Sabotage halves the bound's distance from the estimate."""
    claims = (BOUNDS[name](np.random.default_rng(seed), delta) for seed in seeds)
    wrong = (((bound + estimate) / 2 if sabotaged else bound) > truth for bound, estimate, truth in claims)
    return Counter(stopped=sum(map(int, wrong)))
