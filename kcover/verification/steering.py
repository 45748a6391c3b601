"""Send `dual` down the paths that only large inputs take, by shrinking its thresholds from outside."""

from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from typing import Any
from unittest.mock import patch

from kcover.algorithms.dual import curve, focus, giants, planner, reach, rounds
from kcover.algorithms.dual.pool import Focus, Pool, draw_pool

_thinned = focus.thinned


def _without_the_best(constraint: Any, pool: Pool, *rest: Any) -> Focus:
    """The worst guess at what to store, which must loosen the bound and not break it."""
    kept = constraint.open.copy()
    kept[constraint.leaders(pool.loads * kept, constraint.k + 1)] = False
    return replace(_thinned(constraint, pool, *rest), kept=kept)


def _is_thinned(pool: Pool) -> bool:
    return bool(len(pool.focus.guide) or pool.loads[~pool.focus.kept].any())


_THIN, _SMALL = (focus, "ROOMY", 0), [(focus, "SPACE", 2500), (planner, "FIRST_POOL", 48)]
_CHANGES: dict[str, list[tuple[Any, str, Any]]] = {
    "thinned": [_THIN],
    "ill thinned": [_THIN, (focus, "thinned", _without_the_best)],
    "cut": [_THIN, *_SMALL, (focus, "HUB_COST", 1.0)],
    "giants": [_THIN, (giants, "DEEP", 0), (giants, "BULK", 0.0), (giants, "RISK", 1e9)],
    "overflowing": [(focus, "SPACE", 2500), (focus, "FILLED", 8.0), (planner, "MAX_ROUNDS", 4)],
    "reach": [(reach, "PRECISION", 0.1)],  # only to keep it short
}
_CHANGES |= dict.fromkeys(("reach, just", "cheapest", "cheapest, just"), _CHANGES["reach"])
_ARRIVALS: dict[str, Callable[[Pool], bool]] = {
    "thinned": _is_thinned,
    "ill thinned": _is_thinned,
    "cut": lambda pool: len(pool.focus.cut) > 0,
    "giants": lambda pool: pool.focus.giants is not None and pool.met > 0,
    "overflowing": lambda pool: not pool.complete and len(pool.tested) > 0,
}


@contextmanager
def steered(variant: str) -> Iterator[Callable[[], float]]:
    """Yields a function that tells how many runs have taken the variant's path to a bound."""
    arrived: set[int] = set()

    def watched_pool(run: Any, *arguments: Any) -> Pool:
        pool = draw_pool(run, *arguments)
        if variant in _ARRIVALS and _ARRIVALS[variant](pool):
            arrived.add(run.seed)
        return pool

    watchers = [(module, "draw_pool", watched_pool) for module in (rounds, curve)]
    with ExitStack() as patches:
        for change in [*_CHANGES.get(variant, []), *watchers]:
            patches.enter_context(patch.object(*change))
        yield lambda: len(arrived) if variant in _ARRIVALS else float("inf")
