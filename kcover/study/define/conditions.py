"""Side conditions as a study writes them: lists of nodes, files, and values that can be swept."""

import json
import os
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

from kcover.constraints.registry import CONDITIONS
from kcover.errors import InputError
from kcover.runtime.records import digest

# By their keys in a study. Its `exclude` drops runs, so the nodes to leave out go under `excluded`.
# k, budget and costs are not among these: they belong to a run's size and to a graph.
SIDE_CONDITIONS = {
    "excluded" if each.name == "exclude" else each.name: each
    for each in CONDITIONS
    if each.name not in ("k", "budget", "costs")
}
OF_NODES = [key for key, each in SIDE_CONDITIONS.items() if each.metavar in ("NODES", "FILE")]
QUOTAS = [key for key in SIDE_CONDITIONS if key not in OF_NODES]  # axes, which count the nodes of `groups`
KEPT_BY_PREFIXES = {"candidates", "excluded", "groups", "at_most"}  # so these allow a nested entrant
_LONGEST_TEXT = 40  # in a table


class Condition(NamedTuple):
    key: str
    text: str  # for the tables
    content: str  # the value as JSON, or the SHA-256 of its file
    path: str | None = None

    @property
    def keyword(self) -> str:
        return SIDE_CONDITIONS[self.key].name


def of_value(key: str, value: Any) -> Condition:
    if isinstance(value, dict):
        value = {str(name): each for name, each in value.items()}
        text = ",".join(f"{name}:{each}" for name, each in value.items())
    else:
        text = ",".join(map(str, value)) if isinstance(value, list) else str(value)
    if len(text) > _LONGEST_TEXT:
        text = f"{text[: _LONGEST_TEXT // 2]}...{digest(value)[:8]}"
    return Condition(key, text, json.dumps(value, sort_keys=True))


def of_nodes(key: str, value: Any, folder: Path, content_of: Callable[[Path], str]) -> Condition:
    """Text names a file, with or without the command's `@`, or is labels between commas."""
    if not isinstance(value, str):
        return of_value(key, value)
    name = value.removeprefix("@")
    path = (folder / Path(name).expanduser()).absolute()
    if os.path.isfile(path):  # noqa: PTH113, as a list of labels may be too long for a name
        return Condition(key, name, content_of(path), str(path))
    if "," in value and name == value and SIDE_CONDITIONS[key].metavar == "NODES":
        return of_value(key, [label.strip() for label in value.split(",")])
    raise InputError(f"{key} {str(path)!r} is not a file (paths start from the study's folder)")
