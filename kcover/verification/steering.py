"""Send `dual` down the paths that only large inputs take, by shrinking its thresholds from outside."""

from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from typing import Any
from unittest.mock import patch

from kcover.algorithms.dual import focus, planner, reach, rounds, validation
from kcover.algorithms.dual.pool import Focus


def _without_the_best(_economies: Any, constraint: Any, _pool: Any, found: Any, _size: float) -> Focus:
    """The worst guess at what to store, which must loosen the bound and not break it."""
    kept = constraint.open.copy()
    kept[found.nodes] = False
    return replace(Focus.everything(len(kept)), kept=kept)


_CHANGES: dict[str, list[tuple[Any, str, Any]]] = {
    "thinned": [(focus, "ROOMY", 0)],
    "ill thinned": [(focus, "ROOMY", 0), (focus.Economies, "focus", _without_the_best)],
    "cut": [(focus, "ROOMY", 0), (focus, "SPACE", 2500), (planner, "FIRST_POOL", 48)],
    "forward": [(validation, "DRAW_WORK", 10**6)],
    "reach": [(reach, "PRECISION", 0.1)],  # only to keep it short
    "reach, just": [(reach, "PRECISION", 0.1)],
}


@contextmanager
def steered(variant: str) -> Iterator[Callable[[], float]]:
    """Yields a function that tells how many runs have taken the variant's path to a limit."""
    arrived: set[int] = set()
    draw_pool, forward = rounds.draw_pool, validation.Validator._forward

    def watched_pool(run: Any, *arguments: Any) -> Any:
        pool = draw_pool(run, *arguments)
        if pool.complete and (pool.met if variant == "cut" else pool.charged.any() or pool.unpriced().any()):
            arrived.add(run.seed)
        return pool

    def watched_forward(validator: Any, *arguments: Any) -> Any:
        arrived.add(validator.run.seed)
        return forward(validator, *arguments)

    watchers: dict[str, Any] = dict.fromkeys(
        ("thinned", "ill thinned", "cut"), (rounds, "draw_pool", watched_pool)
    )
    watchers["forward"] = (validation.Validator, "_forward", watched_forward)
    with ExitStack() as patches:
        for change in [*_CHANGES.get(variant, []), *([watchers[variant]] if variant in watchers else [])]:
            patches.enter_context(patch.object(*change))
        yield lambda: len(arrived) if variant in watchers else float("inf")
