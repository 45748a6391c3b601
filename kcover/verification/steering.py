"""Settings that send `dual` down the paths that only large inputs take, and how to see that it went there."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any, NamedTuple

from kcover.algorithms.dual.settings import Settings


class Path(NamedTuple):
    settings: Settings
    taken: Callable[[dict[str, Any]], bool] = lambda _round: True  # given the details of one round


_SMALL = Settings(first_work=256, cutting_work=0, hub_size=1 << 30)
_THINNED = Path(_SMALL, lambda round: round["dropped"] > 0)
_REACH = Path(replace(_SMALL, reach_precision=0.1))  # only to keep it short

PATHS = {
    "thinned": _THINNED,
    "ill thinned": _THINNED._replace(settings=replace(_SMALL, kept_load=50.0, max_rounds=6)),
    "hubs": Path(replace(_SMALL, hub_size=16, hub_cost=1.0), lambda round: round["cut"] > 0),
    "parts": Path(_SMALL, lambda round: round["parts"] > 0),
    "overflowing": Path(
        replace(_SMALL, space=64, filled=1e6, max_rounds=5, max_draws=1 << 13),
        lambda round: round["overflowed"],
    ),
    "single nodes counted": Path(replace(_SMALL, pair_arcs=0)),
    "small pools": Path(replace(_SMALL, choosing_work=512, sweep_work=128)),
    **dict.fromkeys(("reach", "reach, just", "cheapest", "cheapest, just"), _REACH),
}
