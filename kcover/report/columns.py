"""The columns of the runs: those that tell runs apart, and the quantities that are measured of each."""

import re
from collections.abc import Iterable
from typing import Any, NamedTuple

from kcover.oracles.registry import AXES
from kcover.study.table import COLUMNS, CONDITIONS

CASE = ["graph", "problem", *AXES]  # what is solved
INSTANCE = [*CASE, *CONDITIONS]  # and which sets are allowed: entrants are compared on one instance
CURVE = ["algorithm", "variant"]
ASKED = ["epsilon", "target_ratio", "delta", "bound", "every_k"]  # of an algorithm
SETTING = [*CASE, *CURVE, *CONDITIONS, *ASKED]
RUN = [*SETTING, "seed"]
DIMENSIONS = [*INSTANCE, "algorithm", *ASKED, "seed", "experiment"]  # known before anything runs
SIZES = ["k", "budget", "reach"]
GRAPH_SIZES = ["graph_nodes", "graph_arcs"]

REPORTED = "reported."  # and a name: one of the figures in the answer of a user's solver
DERIVED = "derived."  # and a name: a column that the study's kind of `report` adds
MORE, LESS = 1, -1

_WORDS = {"epsilon": "ε", "delta": "δ", "target_ratio": "ratio", "graph_nodes": "nodes", "graph_arcs": "arcs"}


class Quantity(NamedTuple):
    """A column of the runs, as an axis or a table shows it."""

    column: str
    label: str
    better: int = 0  # MORE, LESS or neither
    log: bool = False
    unit: float = 1
    scored: bool = False  # a multiple of the coverage: it has the scoring error, and an optimum
    digits: int = 3  # significant ones
    certified: bool = False  # a lower bound, which rounding must not raise


QUANTITIES = {  # by the names that a study uses
    "count": Quantity("count", "Coverage", MORE, scored=True, digits=4),
    "coverage": Quantity("quality", "Coverage (%)", MORE, scored=True, digits=4),
    "of_best": Quantity("of_best", "Share of the best (%)", MORE, digits=4),
    "rank": Quantity("place", "Rank", LESS, digits=2),
    "share": Quantity("share", "Certified share of the optimum", MORE, certified=True),
    "ratio": Quantity("shown_ratio", "Certified ratio", MORE, certified=True),
    "time": Quantity("time", "Running time (s)", LESS, log=True),
    "train_seconds": Quantity("train_seconds", "Training time (s)", LESS, log=True),
    "memory": Quantity("memory", "Peak memory (MB)", LESS, log=True, unit=1e6),
    "added_memory": Quantity("added_memory_bytes", "Memory above the baseline (MB)", LESS, unit=1e6),
    "sketch": Quantity("sketch_bytes", "Sketch size (MB)", LESS, log=True, unit=1e6),
    "draws": Quantity("draws", "Draws (thousands)", LESS, log=True, unit=1e3),
    "size": Quantity("chosen", "Nodes chosen", LESS),
    "cost": Quantity("cost", "Cost", LESS),
}
# Columns of runs.csv that name one of those too.
_ALIASES = {"seconds": "time", "peak_memory_bytes": "memory", "samples": "draws", "share_of_optimum": "share"}


def is_quantity(name: str) -> bool:
    is_numeric = COLUMNS.get(name) in ("Int64", "float64")
    return name in QUANTITIES or is_numeric or name.startswith((REPORTED, DERIVED))


def is_measured(name: str, options: Iterable[str]) -> bool:
    """Whether this is measured of each run, and not set by the study, as its algorithms' `options` are."""
    return is_quantity(name) and name not in [*DIMENSIONS, *GRAPH_SIZES, *options]


def quantity(name: str) -> Quantity:
    column = name.removeprefix(DERIVED)
    return QUANTITIES.get(_ALIASES.get(name, name), Quantity(column, in_words(column.removeprefix(REPORTED))))


def in_words(column: str) -> str:
    return _WORDS.get(column, column.replace("_", " "))


def options_of(variant: str | None) -> dict[str, str]:
    """An algorithm's options, from the column `variant`."""
    items = re.split(r",(?=[\w-]+=)", variant) if variant else []
    return {name: value for name, _, value in (item.partition("=") for item in items)}


def option_names(variants: Iterable[str]) -> set[str]:
    return {name for variant in set(variants) for name in options_of(variant)}


def as_text(value: Any) -> str:
    """One spelling for a value in a study's file and in runs.csv. Empty where it does not apply."""
    if value is None or value != value:
        return ""
    text = f"{value:.15g}" if isinstance(value, float) else str(value)
    return text.lower() if text in ("True", "False") else text


def listing(items: Iterable[str]) -> str:
    """Such as `a, b and c`."""
    *most, last = dict.fromkeys(items) or [""]
    return f"{', '.join(most)} and {last}" if most else last
