"""Problems by name, for the command and for studies."""

from typing import Any

from kcover.errors import InputError, unknown
from kcover.oracles.base import Oracle
from kcover.oracles.cover import Cover
from kcover.oracles.dominating import Dominating
from kcover.oracles.influence.oracle import Influence
from kcover.oracles.landmarks.oracle import Landmarks

_PROBLEMS: dict[str, tuple[Any, tuple[str, ...]]] = {
    "influence": (Influence, ("weights", "model", "node_weights", "weights_seed")),
    "dominating": (Dominating, ("hops", "node_weights")),
    "landmarks": (Landmarks, ("endpoints",)),
    "cover": (Cover, ()),
}


def check_settings(name: str, **settings: Any) -> dict[str, Any]:
    """The settings that were given, which is those that are not None, if the problem takes them all."""
    if name not in _PROBLEMS:
        raise unknown("problem", name, _PROBLEMS)
    given = {setting: value for setting, value in settings.items() if value is not None}
    for setting in given:
        if setting not in _PROBLEMS[name][1]:
            raise InputError(f"the problem {name!r} takes no {setting.replace('_', ' ')}")
    return given


def make_problem(name: str, data: Any, **settings: Any) -> Oracle:
    given = check_settings(name, **settings)
    return _PROBLEMS[name][0](data, **given)
