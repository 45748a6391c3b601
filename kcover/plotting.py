"""Coverage against the number of nodes, or their cost: the curve from which people choose k or a budget."""

import os
from collections.abc import Mapping
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import numpy as np

from kcover import console, rounding
from kcover.errors import InputError, MissingExtra
from kcover.runtime.atomic import atomic_path

PathName = str | os.PathLike[str]
FORMATS = (".png", ".svg", ".pdf")
NAMED = 30  # up to this many nodes are marked and named
BLUE, RED = "#0072B2", "#D55E00"


def check(path: PathName | None) -> None:
    if path is not None and Path(path).suffix.lower() not in FORMATS:
        raise InputError(f"the name of a plot must end in {', '.join(FORMATS)}, and {path} does not")
    if find_spec("matplotlib") is None:
        raise MissingExtra("a plot needs matplotlib: install it, or kcover with its extra, [plot]")


def plot(result: Mapping[str, Any], table: Mapping[str, Any], path: PathName | None, axes: Any = None) -> Any:
    """Draw a result's table of gains on `axes`, or on new ones. `result` has its JSON keys."""
    if axes is None:
        if path is None:
            from matplotlib.pyplot import figure
        else:  # pyplot may want a screen
            from matplotlib.figure import Figure as figure  # type: ignore[assignment]
        axes = figure(figsize=(7.5, 4.8), layout="constrained").add_subplot()
    _draw(axes, result, table)
    if path is not None:
        with atomic_path(path) as temporary:
            axes.get_figure(root=True).savefig(temporary, format=Path(path).suffix[1:].lower(), dpi=150)
    return axes


def _draw(axes: Any, result: Mapping[str, Any], table: Mapping[str, Any]) -> None:
    nodes, total, by_cost = result["nodes"], result["total"] or 1, result["cost"] is not None
    xs = np.cumsum(table["cost"] if by_cost else [1] * len(nodes))
    how = "counted" if result["coverage_error"] == 0 else "estimated"
    (line,) = axes.plot([0, *xs], [0, *table["cumulative"]], color=BLUE, label=f"coverage, {how}")
    if len(nodes) <= NAMED:
        line.set(marker="o", markersize=4)
        style = {"textcoords": "offset points", "rotation": -60, "va": "top", "size": 8, "parse_math": False}
        for node, *point in zip(nodes, xs, table["cumulative"], strict=True):
            axes.annotate(console.label(node)[:24], point, (0, -4), **style)
    if result["every_k"]:
        band = np.array([table["coverage_lower"], table["optimum_upper"]], float) * total
        axes.fill_between(xs, *band, color=RED, alpha=0.25, label="the optimum lies here")
    if reach := result["reach"]:
        axes.axhline(reach * total, color=RED, linestyle="--", label=f"aim, {rounding.percent(reach)}")
    axes.set(xlim=0, ylim=0, xlabel=f"{'Cost of the' if by_cost else 'Number of'} nodes, in the order chosen")
    axes.locator_params("x", integer=not by_cost)
    axes.set_ylabel(f"Covered ({result['unit']})", parse_math=False)
    axes.set_title(result["description"], parse_math=False)
    shares = axes.secondary_yaxis("right", functions=(lambda y: y / total, lambda y: y * total))
    shares.yaxis.set_major_formatter(lambda share, _: rounding.percent(share))
    axes.grid(alpha=0.25)
    axes.legend(loc="lower right")
