"""Coverage against the number of nodes: the curve from which people choose k."""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from kcover import extras, rounding, summary
from kcover.errors import InputError
from kcover.outcome import Bounds, Outcome
from kcover.runtime.atomic import atomic_path

FORMATS = (".png", ".svg", ".pdf")
NAMED = 30  # up to this many nodes are named along the top
NAME_LENGTH = 24
BLUE, GREY, RED = "#0072B2", "#555555", "#D55E00"


def check(path: str | os.PathLike[str] | None) -> None:
    if path is not None and Path(path).suffix.lower() not in FORMATS:
        raise InputError(f"the name of a plot must end in {', '.join(FORMATS)}, and {path} does not")
    extras.require("matplotlib", "a plot")


def plot(result: Outcome, curve: Sequence[float], path: str | os.PathLike[str] | None, axes: Any) -> Any:
    """Draw on `axes`, or on new ones. Those of a file are kept from pyplot, which may want a screen."""
    if axes is None:
        if path is None:
            from matplotlib.pyplot import figure
        else:
            from matplotlib.figure import Figure as figure  # type: ignore[assignment]
        axes = figure(figsize=(7.5, 4.8), layout="constrained").add_subplot()
    _draw(axes, result, curve)
    if path is not None:
        with atomic_path(path) as scratch:
            axes.get_figure(root=True).savefig(scratch, format=Path(path).suffix[1:].lower(), dpi=150)
    return axes


def _draw(axes: Any, result: Outcome, curve: Sequence[float]) -> None:
    from matplotlib.ticker import MaxNLocator, PercentFormatter

    k, scale, few = len(curve), result.total or 1, len(curve) <= NAMED
    how = "counted" if result.coverage_error == 0 else "estimated"
    axes.plot(range(k + 1), [0, *curve], color=BLUE, marker="o" * few, markersize=4, label=f"coverage, {how}")
    if result.every_k:
        _draw_band(axes, result.every_k, scale)
    if result.coverage_lower is not None and not result.every_k:
        text = f"guaranteed for {summary.counted(k, 'node')}"
        axes.plot([k], [result.coverage_lower * scale], "^", color=GREY, label=text)
    if result.optimum_upper is not None and not result.every_k:
        axes.plot([k], [result.optimum_upper * scale], "v", color=RED, label="no allowed set covers more")
    if result.reach is not None:
        axes.axhline(result.reach * scale, color=RED, ls="--", label=f"aim, {rounding.percent(result.reach)}")

    axes.set_xlim(0, k * 1.04 or 1)
    axes.set_ylim(bottom=0)
    axes.xaxis.set_major_locator(MaxNLocator(integer=True, steps=[1, 2, 5, 10]))
    axes.set_xlabel("Number of nodes, in the order chosen")
    axes.set_ylabel(f"Covered ({result.unit})", parse_math=False)
    axes.set_title(result.description or result.problem, parse_math=False)
    axes.grid(alpha=0.25)
    axes.legend(loc="lower right")
    if result.total is None:
        axes.yaxis.set_major_formatter(PercentFormatter(1))
    else:
        axes.yaxis.set_major_formatter(lambda value, _: rounding.nearest(value))
        shares = axes.secondary_yaxis("right", functions=(lambda y: y / scale, lambda y: y * scale))
        shares.yaxis.set_major_formatter(PercentFormatter(1))
    if few:
        names = [summary.label(node) for node in result.nodes]
        names = [name if len(name) <= NAME_LENGTH else name[: NAME_LENGTH - 3] + "..." for name in names]
        style = {"rotation": 45, "ha": "left", "rotation_mode": "anchor", "fontsize": 8, "parse_math": False}
        axes.secondary_xaxis("top").set_xticks(range(1, k + 1), names, **style)


def _draw_band(axes: Any, every_k: Sequence[Bounds], scale: float) -> None:
    """The best k nodes cover at least what these k are sure to, and at most the upper bound."""
    points = [
        (k, lower * scale, upper * scale)
        for k, bounds in enumerate(every_k, 1)
        if (lower := bounds["coverage_lower"]) is not None and (upper := bounds["optimum_upper"]) is not None
    ]
    if points:
        axes.fill_between(*zip(*points, strict=True), color=RED, alpha=0.25, label="the optimum lies here")
