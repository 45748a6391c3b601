"""Coverage against the number of nodes, or their cost: the curve from which people choose k or a budget."""

import os
from collections.abc import Mapping, Sequence
from importlib.util import find_spec
from itertools import accumulate
from pathlib import Path
from typing import Any

from kcover import rounding, summary
from kcover.errors import InputError, MissingExtra
from kcover.outcome import Outcome
from kcover.runtime.atomic import atomic_path

PathName = str | os.PathLike[str]
FORMATS = (".png", ".svg", ".pdf")
NAMED = 30  # up to this many nodes are named along the top
NAME_LENGTH = 24
BLUE, GREY, RED = "#0072B2", "#555555", "#D55E00"


def check(path: PathName | None) -> None:
    if path is not None and Path(path).suffix.lower() not in FORMATS:
        raise InputError(f"the name of a plot must end in {', '.join(FORMATS)}, and {path} does not")
    if find_spec("matplotlib") is None:
        raise MissingExtra("a plot needs matplotlib: install it, or kcover with its extra, [plot]")


def plot(result: Outcome, columns: Mapping[str, list[Any]], path: PathName | None, axes: Any = None) -> Any:
    """Draw the table of gains on `axes`, or on new ones. A file's avoid pyplot, which may want a screen."""
    if axes is None:
        if path is None:
            from matplotlib.pyplot import figure
        else:
            from matplotlib.figure import Figure as figure  # type: ignore[assignment]
        axes = figure(figsize=(7.5, 4.8), layout="constrained").add_subplot()
    steps = [1] * len(result.nodes) if result.cost is None else columns["cost"]
    xs = list(accumulate(steps, initial=0))
    _draw_series(axes, result, xs, [0, *columns["cumulative"]])
    _label_axes(axes, result, xs)
    if path is not None:
        with atomic_path(path) as temporary:
            axes.get_figure(root=True).savefig(temporary, format=Path(path).suffix[1:].lower(), dpi=150)
    return axes


def _draw_series(axes: Any, result: Outcome, xs: Sequence[float], ys: Sequence[float]) -> None:
    k, scale = len(result.nodes), result.total or 1
    how = "counted" if result.coverage_error == 0 else "estimated"
    axes.plot(xs, ys, color=BLUE, marker="o" * (k <= NAMED), markersize=4, label=f"coverage, {how}")
    band = [
        (x, lower * scale, upper * scale)
        for x, bounds in enumerate(result.every_k or (), 1)
        if (lower := bounds["coverage_lower"]) is not None and (upper := bounds["optimum_upper"]) is not None
    ]
    if band:
        axes.fill_between(*zip(*band, strict=True), color=RED, alpha=0.25, label="the optimum lies here")
    if result.coverage_lower is not None and not band and how == "estimated":
        text = f"guaranteed for {summary.counted(k, 'node')}"
        axes.plot(xs[-1], result.coverage_lower * scale, "^", color=GREY, label=text)
    if result.optimum_upper is not None and not band:
        axes.plot(xs[-1], result.optimum_upper * scale, "v", color=RED, label="no allowed set covers more")
    if result.reach is not None:
        axes.axhline(result.reach * scale, color=RED, ls="--", label=f"aim, {rounding.percent(result.reach)}")


def _label_axes(axes: Any, result: Outcome, xs: Sequence[float]) -> None:
    from matplotlib.ticker import MaxNLocator, PercentFormatter

    axes.set_xlim(0, xs[-1] * 1.04 or 1)
    axes.set_ylim(bottom=0)
    axes.xaxis.set_major_locator(MaxNLocator(integer=result.cost is None, steps=[1, 2, 5, 10]))
    axes.set_xlabel(f"{'Number of' if result.cost is None else 'Cost of the'} nodes, in the order chosen")
    axes.set_ylabel(f"Covered ({result.unit})", parse_math=False)
    axes.set_title(result.description or result.problem, parse_math=False)
    axes.grid(alpha=0.25)
    axes.legend(loc="lower right")
    if not (total := result.total):
        axes.yaxis.set_major_formatter(PercentFormatter(1))
    else:
        axes.yaxis.set_major_formatter(lambda value, _: rounding.nearest(value))
        shares = axes.secondary_yaxis("right", functions=(lambda y: y / total, lambda y: y * total))
        shares.yaxis.set_major_formatter(PercentFormatter(1))
    if len(result.nodes) <= NAMED:
        names: dict[float, str] = {}  # free nodes share a place
        for x, name in zip(xs[1:], map(summary.label, result.nodes), strict=True):
            name = f"{names[x]}, {name}" if x in names else name
            names[x] = name if len(name) <= NAME_LENGTH else name[: NAME_LENGTH - 3] + "..."
        style = {"rotation": 45, "ha": "left", "rotation_mode": "anchor", "fontsize": 8, "parse_math": False}
        axes.secondary_xaxis("top").set_xticks(list(names), list(names.values()), **style)
