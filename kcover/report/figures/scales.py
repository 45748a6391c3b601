"""A panel's scales, limits and ticks, set once its curves are drawn."""

import math
import statistics
from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.lines import Line2D
from matplotlib.patches import Rectangle
from matplotlib.ticker import FixedFormatter, FixedLocator, MaxNLocator, NullLocator

from kcover.report.quantities import Quantity

CROSS: dict[str, Any] = {"marker": "x", "linestyle": "none", "markeredgewidth": 1.2, "markersize": 4.5}

_MARGIN = 0.06  # of the data's range
_DECADES = 100
_DIGIT = 0.066  # inches
_TICK_PITCH = 0.4  # the least distance between ticks, in inches
_CROSS_PITCH = 0.075


def spans_decades(values: Sequence[float]) -> bool:
    """True of 1, 10, 100 and 1000, but not of every k from 1 to 200."""
    if len(values) < 3 or values[0] <= 0 or values[-1] < _DECADES * values[0]:
        return False
    return statistics.median(values) < values[-1] / 5


def _inches(axes: Axes) -> tuple[float, float]:
    width, height = axes.get_position(original=True).size * axes.get_figure(root=True).get_size_inches()  # type: ignore[union-attr]
    return width, height


def parameter_axis(axes: Axes, x: Quantity, values: Sequence[float], log: bool | None) -> None:
    """The x axis, with a tick at each value if their labels have room."""
    axes.set_xlabel(x.label)
    if not values:
        return
    log = (x.log or spans_decades(values) if log is None else log) and values[0] > 0
    width = _inches(axes)[0]
    low, high = _set_range(axes.xaxis, values[0], values[-1], log)
    place = [width * (_warp(value, log) - low) / (high - low) for value in values]
    names = [f"{value:,.10g}" for value in values]
    labels = pairwise(zip(place, names, strict=True))
    if all(b - a > _DIGIT * (1 + (len(left) + len(right)) / 2) for (a, left), (b, right) in labels):
        _set_ticks(axes.xaxis, list(values), names)
    else:
        _round_ticks(axes.xaxis, log, 1.8 * width, whole=all(float(value).is_integer() for value in values))


def quantity_axis(axes: Axes, x: Quantity, more: Sequence[float]) -> None:
    """The x axis, which takes in the data and `more`."""
    axes.set_xlabel(x.label)
    ends = [end for end in [*axes.dataLim.intervalx, *(end for end in more if end > 0)] if math.isfinite(end)]
    if not ends:
        axes.set_xticks([])
        return
    log = x.log and min(ends) > 0
    _set_range(axes.xaxis, min(ends), max(ends), log)
    _round_ticks(axes.xaxis, log, 0.8 * _inches(axes)[0])


def value_axis(axes: Axes, y: Quantity, stopped: list[tuple[dict[str, Any], np.ndarray]]) -> None:
    """The y axis. Beneath the data, each entrant that did not finish has a row of crosses."""
    axes.set_ylabel(y.label)
    stopped = [(look, places) for look, places in stopped if len(places)]
    height = _inches(axes)[1]
    strip = min(0.4, (len(stopped) + 0.5) * _CROSS_PITCH / height) if stopped else 0  # of the panel's height
    least, greatest = axes.dataLim.intervaly
    if math.isfinite(greatest):
        log = y.log and least > 0
        low, high = _set_range(axes.yaxis, min(least, 0) if y.from_zero else least, greatest, log)
        _round_ticks(axes.yaxis, log, 1.6 * height * (1 - strip))
        if stopped:
            low -= (high - low) * strip / (1 - strip)
            axes.set_ylim(bottom=10**low if log else low)
    else:
        axes.set_yticks([])
        axes.text(0.5, 0.6, "no value", transform=axes.transAxes, ha="center", color="#777777")
    if stopped:
        axes.add_artist(Rectangle((0, 0), 1, strip, transform=axes.transAxes, color="#f0f0f0", zorder=1.8))
    for row, (look, places) in enumerate(stopped):
        level = np.full(len(places), strip * (row + 0.75) / (len(stopped) + 0.5))
        axes.add_artist(
            Line2D(
                places,
                level,
                transform=axes.get_xaxis_transform(),
                color=look["color"],
                clip_on=False,
                **CROSS,
            )
        )


def _warp(value: float, log: bool) -> float:
    return math.log10(value) if log else value


def _set_range(axis: Axis, least: float, greatest: float, log: bool) -> tuple[float, float]:
    """Return the limits, as logarithms on a log scale."""
    low, high = _warp(least, log), _warp(greatest, log)
    margin = _MARGIN * (high - low) or (0.2 if log else _MARGIN * abs(high) or 1)
    low, high = low - margin, high + margin
    axes, name = axis.axes, axis.axis_name  # type: ignore[attr-defined]
    if log:
        getattr(axes, f"set_{name}scale")("log")
        axis.set_minor_locator(NullLocator())
    getattr(axes, f"set_{name}lim")(*((10**low, 10**high) if log else (low, high)))
    return low, high


def _round_ticks(axis: Axis, log: bool, inches: float, whole: bool = False) -> None:
    low, high = axis.get_view_interval()
    most = max(2, min(6, int(inches / _TICK_PITCH)))
    ticks: list[float] = []
    if log:
        powers = range(math.floor(math.log10(low)), math.ceil(math.log10(high)) + 1)
        for steps in [(1,), (1, 3), (1, 2, 5)]:
            if len(ticks) < 2:
                ticks = [tick for p in powers for step in steps if low <= (tick := step * 10.0**p) <= high]
        ticks = ticks[:: math.ceil(len(ticks) / (most + 1)) or 1]
    if len(ticks) < 2:
        locator = MaxNLocator(most, steps=[1, 2, 2.5, 5, 10], integer=whole, min_n_ticks=2)
        ticks = [tick for tick in locator.tick_values(low, high) if low <= tick <= high]
    _set_ticks(axis, ticks, _short(ticks))


def _short(ticks: list[float]) -> list[str]:
    """Thousands and millions are abbreviated, and beyond them there are exponents."""
    largest = max(map(abs, ticks), default=0)

    def name(tick: float) -> str:
        for unit, letter in [(1e6, "M"), (1e3, "k")]:
            if largest >= 10_000 and unit <= abs(tick) < 1e9:
                return f"{tick / unit:.6g}{letter}"
        return f"{tick + 0.0:,.6g}"

    return list(map(name, ticks))


def _set_ticks(axis: Axis, ticks: list[float], names: list[str]) -> None:
    axis.set_major_locator(FixedLocator(ticks))
    axis.set_major_formatter(FixedFormatter(names))
