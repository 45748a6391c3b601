"""Each confidence bound alone, with all of delta, on coins whose chances are known.

Inside an algorithm a bound has a small share of delta, and could be far too narrow without failing often.
Here it is stopped, as far as it allows that, at the moment at which it is most nearly wrong.
"""

from collections import Counter
from collections.abc import Callable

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
    values = _tosses(rng).astype(np.float64)
    values = values[: _peak(np.log1p(STAKE * (values / CHANCE - 1)))]
    return betting.betting_lower(values, STAKE, delta), float(values.mean()), CHANCE


def _paired_lower(rng: np.random.Generator, delta: float) -> Claim:
    """The nodes and the best set share most of their hits, and the dual bound is that set's own count."""
    places = rng.random(TOSSES)
    ours, best, ratio = places < 0.27, (places > 0.06) & (places < 0.36), 0.9
    end = _peak(np.log1p(STAKE * (ours - ratio * best)))
    ours, best = ours[:end], best[:end]
    bound = float(np.where(ours, 1, paired.miss_weight(STAKE))[best].sum())
    return paired.paired_lower(int(ours.sum()), bound, STAKE, delta), ours.sum() / max(1, best.sum()), ratio


def _peak(steps: np.ndarray) -> int:
    """After how many steps their sum is highest."""
    return int(steps.cumsum().argmax()) + 1


BOUNDS: dict[str, Callable[[np.random.Generator, float], Claim]] = {
    "binomial, lower": _exact_lower,
    "binomial, upper": _exact_upper,
    "martingale, lower": _martingale_lower,
    "martingale, upper": _martingale_upper,
    "bet": _betting_lower,
    "paired bet": _paired_lower,
}


def count_misses(name: str, sabotaged: bool, delta: float, seeds: range) -> Counter[str]:
    """Sabotage halves the bound's distance from the estimate."""
    claims = (BOUNDS[name](np.random.default_rng(seed), delta) for seed in seeds)
    wrong = (((bound + estimate) / 2 if sabotaged else bound) > truth for bound, estimate, truth in claims)
    return Counter(stopped=sum(map(int, wrong)))
