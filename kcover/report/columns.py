"""The columns of runs.csv that tell runs apart, and their values as text."""

import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from kcover.oracles.registry import AXES
from kcover.study.table import CONDITIONS

Grid = Mapping[str, Sequence[Mapping[str, Any]]]  # an experiment's name -> its planned runs

CASE = ["graph", "problem", *AXES]  # what is solved
INSTANCE = [*CASE, *CONDITIONS]  # and which sets are allowed: entrants are compared on one instance
CURVE = ["algorithm", "variant"]
ASKED = ["epsilon", "target_ratio", "delta", "bound", "every_k"]  # of an algorithm
SETTING = [*CASE, *CURVE, *CONDITIONS, *ASKED]  # all but the seed
DIMENSIONS = [*INSTANCE, "algorithm", *ASKED, "seed", "experiment"]  # known before anything runs
GRAPH_SIZES = ["graph_nodes", "graph_arcs"]

_WORDS = {"epsilon": "ε", "delta": "δ", "target_ratio": "ratio", "graph_nodes": "nodes", "graph_arcs": "arcs"}


def in_words(column: str) -> str:
    return _WORDS.get(column, column.replace("_", " "))


def options_of(variant: str | None) -> dict[str, str]:
    """An algorithm's options, from the column `variant`."""
    items = re.split(r",(?=[\w-]+=)", variant) if variant else []
    return {name: value for name, _, value in (item.partition("=") for item in items)}


def as_text(value: Any) -> str:
    """One spelling for a value in a study's file and in runs.csv. Empty where it does not apply."""
    if value is None or value != value:
        return ""
    return f"{value:.15g}" if isinstance(value, float) else str(value)


def listing(items: Iterable[str]) -> str:
    """Such as `a, b and c`."""
    *most, last = dict.fromkeys(items) or [""]
    return f"{', '.join(most)} and {last}" if most else last
