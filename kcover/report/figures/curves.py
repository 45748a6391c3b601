"""Panels of one quantity against a parameter or another quantity, with a curve for each series."""

import math
import statistics
import textwrap
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from kcover.report.figures.palette import line_style
from kcover.report.figures.sheet import key, set_scale, sheet
from kcover.report.quantities import COUNT, TIME, Quantity
from kcover.report.runs import measured

_RING: dict[str, Any] = {"marker": "o", "ls": "none", "ms": 9, "mfc": "none", "color": "#555555", "mew": 0.6}
_CROSS: dict[str, Any] = {"marker": "x", "ls": "none", "mew": 1.2, "ms": 4.5}
_SLANTED: dict[str, Any] = {"rotation": 35, "ha": "right", "rotation_mode": "anchor"}
_LEVEL_LETTERS = 22  # along an axis of names; any more are slanted
_MOST_MARKERS = 12  # on a curve
_LEFT, _ABOVE = 0.62, 0.22  # inches beside a panel of `metric_grid`, for its labels


class Point(NamedTuple):
    middle: float
    low: float
    high: float
    indirect: bool = False  # counted or projected


class Curves:
    """The values of the runs' column `series`, each drawn alike in all the panels of a figure.

    `middle` summarises the seeds, and `scale` shrinks lines and markers for small panels.
    """

    def __init__(
        self,
        runs: pd.DataFrame,
        middle: Callable[[Sequence[float]], float] = statistics.median,
        colours: Mapping[str, str] | None = None,
        scale: float = 1,
    ) -> None:
        self._middle, colours = middle, colours or {}
        self.styles: dict[str, dict[str, Any]] = dict.fromkeys(runs.series, {})  # noqa: RUF024
        sharing: Counter[str] = Counter()
        firsts = runs[["algorithm", "variant", "series"]].drop_duplicates("series")
        for algorithm, variant, name in sorted(firsts.itertuples(index=False)):
            colour = colours.get(name) or colours.get(algorithm) or line_style(algorithm, variant)["color"]
            style = line_style(algorithm, variant, sharing[colour])
            style["markersize"] *= scale
            self.styles[name] = style | {"color": colour, "linewidth": scale}
            sharing[colour] += 1
        self._any_unfinished = (runs.status != "ok").any()
        self._any_indirect = (runs.filter(like="_method") > 0).any(axis=None)

    def keys(self) -> list[Any]:
        keys = [key(name, **style) for name, style in self.styles.items()]
        keys += [key("did not finish", color="#555555", **_CROSS)] if self._any_unfinished else []
        return keys + ([key("counted or projected", **_RING)] if self._any_indirect else [])

    def draw(
        self,
        axes: Axes,
        runs: pd.DataFrame,
        x: Quantity,
        y: Quantity,
        along: str | None = None,
        ticks: int = 4,
    ) -> None:
        """A point for each value of x, which may be names, or of `along` if x is measured."""
        column, unfinished = runs[along or x.column].to_numpy(), runs.status.to_numpy() != "ok"
        names = _names(column)
        steps = np.array(list(map(names.index, column)), float) if names else column.astype(float)
        series = runs.series.to_numpy()
        present = [name for name in self.styles if name in series]
        up, across = self._points(runs, y), self._points(runs, x) if along else None
        spent = "seconds" if x.column == TIME.column else x.column  # known even of a run that was stopped
        reached = runs[spent].to_numpy(float) / x.unit if along else steps
        stopped = []
        for index, name in enumerate(present):
            style, own, shift = self.styles[name], series == name, 0.0
            if names and not along:  # points side by side above each name
                shift = 0.5 * ((index + 0.5) / len(present) - 0.5) if len(set(steps[own])) > 1 else 0
                style = style | {"linestyle": "none"}
            points = []
            for step in np.unique(steps[own & ~np.isnan(steps)]):
                rows, at = own & (steps == step), step + shift
                first, second = across(rows) if across else Point(at, at, at), up(rows)
                points += [(first, second)] if first and second else []
            _draw_curve(axes, style, points)
            if (own & unfinished).any():
                stopped.append((style["color"], np.unique(reached[own & unfinished]) + shift))

        if names and not along:
            labels = [textwrap.fill(name, 20, max_lines=3, placeholder="...") for name in names]
            axes.set_xticks(range(len(names)), labels, **(_SLANTED if _are_slanted(names) else {}))
            axes.set_xlim(-0.5, len(names) - 0.5)
        else:
            values = np.unique(reached[reached > 0 if along else ~np.isnan(reached)])
            ends = np.concatenate([at[at > 0] for _, at in stopped] + [[]]) if along else values
            axes.update_datalim([(end, 1) for end in ends], updatey=False)
            axes.autoscale()
            set_scale(axes.xaxis, x.log and axes.dataLim.x0 > 0 and len(values) > 0, ticks)
            if not along and _can_all_be_ticks(values, x.log, ticks):
                axes.set_xticks(values)
        axes.set(xlabel=x.label, ylabel=y.label)
        _finish_y_axis(axes, y, stopped, ticks)

    def _points(self, runs: pd.DataFrame, quantity: Quantity) -> Callable[[np.ndarray], Point | None]:
        """Of the runs in a mask: their middle, and a range that takes in each one's interval."""
        name = quantity.column
        values = measured(runs, name).to_numpy(float)
        known = values > (0 if quantity.log else -math.inf)
        low, high, methods = (
            runs[f"{name}_{part}"].to_numpy(float) if f"{name}_{part}" in runs else otherwise
            for part, otherwise in [("low", values), ("high", values), ("method", np.zeros(len(values)))]
        )
        if quantity.scored:
            error = np.nan_to_num(runs.coverage_error.to_numpy(float))
            whole = runs.total.to_numpy(float) if name == COUNT.column else 100
            low, high = low / (1 + error), np.minimum(high / (1 - error), whole)

        def point(mask: np.ndarray) -> Point | None:
            if not (rows := mask & known).any():
                return None
            ends = self._middle(values[rows].tolist()), low[rows].min(), high[rows].max()
            middle, least, greatest = (end / quantity.unit for end in ends)
            return Point(middle, least, greatest, methods[rows].max() > 0)

        return point


def _names(column: np.ndarray) -> list[str]:
    """The places on an axis, unless it is one of numbers."""
    return [] if column.dtype.kind in "fiu" else list(dict.fromkeys(column))


def _are_slanted(names: list[str]) -> bool:
    return max(map(len, names), default=0) * len(names) > _LEVEL_LETTERS


def for_parameter(x: Quantity, runs: pd.DataFrame) -> Quantity:
    """With a log scale for values such as 1, 10, 100 and 1000, but not for every k from 1 to 200."""
    values = sorted(runs[x.column].dropna().unique()) if pd.api.types.is_numeric_dtype(runs[x.column]) else []
    spans_decades = (
        len(values) > 2 and 0 < 100 * values[0] <= values[-1] and statistics.median(values) < values[-1] / 5
    )
    return replace(x, log=x.log or bool(spans_decades))


def _can_all_be_ticks(values: np.ndarray, log: bool, ticks: int) -> bool:
    if len(values) < 2:
        return True
    places = np.log(values) if log and values[0] > 0 else values
    letters = max(len(f"{value:g}") for value in values)
    return bool(np.diff(places).min() / np.ptp(places) > letters / (5 * ticks))


def _draw_curve(axes: Axes, style: dict[str, Any], points: list[tuple[Point, Point]]) -> None:
    """A curve and its ranges. Plain lines are several times quicker to make than Matplotlib's error bars."""
    xs, ys = ([pair[side].middle for pair in points] for side in (0, 1))
    every = math.ceil(len(points) / (_MOST_MARKERS / 2)) if len(points) > _MOST_MARKERS else 1
    axes.add_line(
        Line2D(xs, ys, markevery=(every - 1, every), gid="curve", clip_on=False, in_layout=False, **style)
    )
    # A projection's interval can span decades, so it is drawn without widening the limits.
    for indirect, add in [(False, axes.add_line), (True, axes.add_artist)]:
        own = [(x, y) for x, y in points if (x.indirect or y.indirect) == indirect]
        bars = [((x.middle, y.low), (x.middle, y.high)) for x, y in own if y.low < y.high]
        bars += [((x.low, y.middle), (x.high, y.middle)) for x, y in own if x.low < x.high]
        if bars:
            path = np.array([(*bar, (math.nan, math.nan)) for bar in bars]).reshape(-1, 2)
            add(Line2D(*path.T, color=style["color"], linewidth=0.8, zorder=style["zorder"], gid="bars"))
        if own and indirect:
            add(Line2D([x.middle for x, _ in own], [y.middle for _, y in own], **_RING))


def _finish_y_axis(axes: Axes, y: Quantity, stopped: list[tuple[str, np.ndarray]], ticks: int) -> None:
    """Beneath the data, each series with runs that did not finish gets a row of crosses."""
    strip = min(0.4, 0.06 * (len(stopped) + 0.5)) if stopped else 0  # as a share of the panel's height
    if math.isfinite(axes.dataLim.y1):
        axes.update_datalim([(1, 0)], updatex=False, updatey=y.from_zero)
        axes.autoscale(axis="y")
        set_scale(axes.yaxis, y.log and axes.dataLim.y0 > 0, ticks)
        if stopped:
            to_data = (axes.transScale + axes.transLimits).inverted()
            axes.set_ylim(bottom=to_data.transform((0, -strip / (1 - strip)))[1])
    else:
        axes.set_yticks([])
        axes.text(0.5, 0.6, "no value", transform=axes.transAxes, ha="center", color="#777777")
    for row, (colour, places) in enumerate(stopped):
        places = np.nan_to_num(places, nan=axes.get_xlim()[1])  # with no measurement, at the end
        level = np.full(len(places), strip * (row + 0.75) / (len(stopped) + 0.5))
        transform = axes.get_xaxis_transform()
        axes.add_artist(
            Line2D(places, level, transform=transform, color=colour, clip_on=False, in_layout=False, **_CROSS)
        )


def metric_grid(
    rows: Sequence[tuple[str, pd.DataFrame]],
    panels: Sequence[tuple[Quantity, Quantity]],
    notes: Iterable[str],
    along: str | None = None,
) -> Figure:
    """A row of panels for each title and its runs, with a panel for each x and y.

    The margins are fixed, as measuring the labels of so many panels would take a fifth of a report's time.
    """
    curves = Curves(every := pd.concat([runs for _, runs in rows]))
    names = _names(every[panels[0][0].column].to_numpy())
    below = 0.2 + (0.04 * min(20, max(map(len, names))) if _are_slanted(names) else 0)
    width = min(2.8, 12.6 / len(panels))
    height = 0.65 * width + _ABOVE + below
    figure = sheet(width * len(panels), height * len(rows) + 0.25, curves.keys(), notes, layout=None)
    inches = np.tile(figure.get_size_inches(), 2)
    for row, (title, runs) in enumerate(rows, 1):
        bottom = figure.subplotpars.top * inches[1] - row * height + below
        for column, (x, y) in enumerate(panels):
            box = np.array([column * width + _LEFT, bottom, width - _LEFT - 0.1, height - _ABOVE - below])
            axes = figure.add_axes(tuple(box / inches))
            across = x if row == len(rows) else replace(x, label="")
            curves.draw(axes, runs, across if along else for_parameter(across, runs), y, along)
            axes.xaxis.grid(visible=False)
            axes.xaxis.set_label_coords(0.5, -below / box[3])
            axes.yaxis.set_label_coords((0.17 - _LEFT) / box[2], 0.5)
            if column == 0:
                axes.set_title(title, loc="left", size=9)
    return figure
