"""The figures. All but the leaderboard and the verification are curves, in the panels of a pivot."""

import math
import textwrap
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from kcover.report.columns import (
    CASE,
    GRAPH_SIZES,
    INSTANCE,
    SIZES,
    Quantity,
    as_text,
    is_measured,
    option_names,
    quantity,
)
from kcover.report.entries import WIDTHS, FigureEntry
from kcover.report.pivot import Pivot, whole
from kcover.report.ranking import entrant_means, standings
from kcover.report.runs import MEASURED, SEEDS_NOTE, grouped, labelled, measured, qualified, times_notes
from kcover.report.sheet import GUIDE, LETTER, key, line_styles, set_scale, sheet, shortened

_RING: dict[str, Any] = {"marker": "o", "ls": "none", "ms": 8, "mfc": "none", "color": "#555555", "mew": 0.6}
_CROSS: dict[str, Any] = {"marker": "x", "ls": "none", "mew": 1.2, "ms": 4.5}
_BAND: dict[str, Any] = {"color": "#d0d0d0", "zorder": 1.7}
_SLANTED: dict[str, Any] = {"rotation": 35, "ha": "right", "rotation_mode": "anchor"}
_SIDEWAYS: dict[str, Any] = {"rotation": -90, "va": "center", "ma": "center"}
_MOST_MARKERS = 12  # on a curve
_NARROWEST, _LOWEST, _TALLEST = 1.5, 0.75, 2.1  # inches of a panel with its ticks, unless the study says
_PAGE_HEIGHT = 7.5  # inches for the panels, so that the legend and a caption fit too


class Curves:
    """A figure's runs. Each gets its `panel`, its `series`, and its `step` along that series' curve.

    `middle` is how the seeds are summarised: mean or median.
    """

    def __init__(self, runs: pd.DataFrame, entry: FigureEntry, middle: str) -> None:
        self.middle, x_is_measured = middle, is_measured(entry.x, option_names(runs.variant))
        self.layout = layout = Pivot(runs, entry, within=[] if x_is_measured else [entry.x])
        dimensions = [*layout.rows, *layout.columns]
        self.panels = layout.ordered(dimensions)
        self.titles = [layout.title(dimensions, panel) for panel in self.panels]
        runs = layout.runs.assign(panel=list(map(self.panels.index, layout.keys(dimensions))))
        runs["series"], self.named = runs.title, False  # whether x has names, and not numbers
        if x_is_measured:  # a curve joins an entrant's settings
            runs["series"], runs["step"] = list(map(qualified, runs.called, runs.qualifier)), runs.asked
            self.x = labelled(entry.x, runs)
        elif pd.api.types.is_numeric_dtype(runs[entry.x]):
            runs["step"], values = runs[entry.x], runs[entry.x].dropna().drop_duplicates()
            # A log scale suits 1, 10, 100 and 1000, but not every k from 1 to 200.
            is_skewed = len(values) > 2 and 5 * values.median() < values.max()
            log = entry.x in GRAPH_SIZES or (is_skewed and 0 < 100 * values.min() <= values.max())
            self.x = Quantity("step", layout.heading(entry.x), log=log)
        else:
            names, keys = layout.ordered([entry.x]), layout.keys([entry.x])
            runs["name"] = [layout.title([entry.x], key) for key in keys]
            runs["step"] = pd.Series(map(names.index, keys)).groupby(runs.panel).rank(method="dense")
            if entry.x != "algorithm":  # the series stand side by side above each name
                runs["step"] += ((pd.factorize(runs.series)[0] + 0.5) / runs.series.nunique() - 0.5) / 2
            self.x, self.named = Quantity("step", ""), True
        self.runs, self.styles = runs, line_styles(runs, entry.colors)

    def keys(self) -> list[Any]:
        keys = [key(name, **style) for name, style in self.styles.items()]
        if (self.runs.status != "ok").any():
            keys.append(key("did not finish", color="#555555", **_CROSS))
        if (self.runs.filter(regex="^method_") > MEASURED).any(axis=None):
            keys.append(key("counted or projected", **_RING))
        return keys

    def _ranges(self, value: Quantity) -> pd.DataFrame:
        """For each point: the middle of its runs' values, and a range that takes in each one's interval."""
        runs, name = self.runs, value.column
        middle = runs.step if name == "step" else measured(runs, name)
        low, high = runs.get(f"low_{name}", middle), runs.get(f"high_{name}", middle)
        if value.scored:
            error = runs.coverage_error.fillna(0)
            low, high = low / (1 + error), np.minimum(high / (1 - error), whole(runs, value))
        ends = pd.DataFrame({"middle": middle, "low": low, "high": high}) / value.unit
        ends["indirect"] = runs.get(f"method_{name}", MEASURED) > MEASURED
        points = ends[middle > (0 if value.log else -math.inf)].groupby([runs.panel, runs.series, runs.step])
        return points.agg({"middle": self.middle, "low": "min", "high": "max", "indirect": "any"})

    def draw(self, panels: Sequence[Axes], x: Quantity, y: Quantity, ticks: int = 4) -> None:
        """On one axes for each of `self.panels`."""
        points = self._ranges(y).join(self._ranges(x).add_prefix("x_"), how="inner").reset_index()
        points["colour"] = [self.styles[name]["color"] for name in points.series]
        points = points.sort_values("x_middle")
        for number, runs in self.runs.filter(["panel", "series", "step", "name", "status"]).groupby("panel"):
            axes, own = panels[number], points[points.panel == number]
            for name, curve in own.groupby("series"):
                style = self.styles[name] | ({"linestyle": "none"} if self.named else {})
                every = 1 if self.named else math.ceil(len(curve) / _MOST_MARKERS)
                axes.plot(curve.x_middle.to_numpy(), curve.middle.to_numpy(), markevery=every, **style)
            axes.vlines(*own[["x_middle", "low", "high"]].to_numpy().T, list(own.colour))
            if x.column != "step":
                axes.hlines(own.middle, own.x_low, own.x_high, list(own.colour))
            if len(ringed := own[own.indirect | own.x_indirect]):
                axes.plot(ringed.x_middle, ringed.middle, **_RING)
            set_scale(axes.yaxis, y.log, ticks)
            if own.empty:
                axes.set_yticks([])
                axes.text(0.5, 0.6, "no value", transform=axes.transAxes, ha="center", color="#777777")
            axes.xaxis.grid(visible=False)
            self._set_x_axis(axes, runs, x, ticks)
            self._mark_unfinished(axes, runs[runs.status != "ok"], x)

    def _set_x_axis(self, axes: Axes, runs: pd.DataFrame, x: Quantity, ticks: int) -> None:
        if self.named:
            names = [_wrapped(name, 1.2) for name in runs.name.groupby(runs.step.round()).first()]
            axes.set_xticks(range(1, len(names) + 1), names, **(_SLANTED if len("".join(names)) > 20 else {}))
            axes.set_xlim(0.5, len(names) + 0.5)
            return
        steps = np.unique(runs.step.dropna() if x.column == "step" else [])
        places = np.column_stack([steps, np.ones(len(steps))])
        axes.update_datalim(places, updatey=False)  # also where no run finished
        axes.autoscale(axis="x")
        set_scale(axes.xaxis, x.log, ticks)
        # The study's own values are the ticks, if their labels have room.
        gaps = np.diff((axes.transScale + axes.transLimits).transform(places)[:, 0])
        if len(steps) and all(gaps > max(len(f"{step:g}") for step in steps) / (5.5 * ticks)):
            axes.set_xticks(steps)

    def _mark_unfinished(self, axes: Axes, stopped: pd.DataFrame, x: Quantity) -> None:
        """Each series gets a row of crosses beneath the data. If x is measured, they are at its far end."""
        for name, own in stopped.groupby("series"):
            to_data = (axes.transScale + axes.transLimits).inverted()
            (_, bottom), (right, level) = to_data.transform([(0, -0.07), (0.97, -0.03)])
            steps = own.step.unique() if x.column == "step" else [right]
            axes.set(xlim=axes.get_xlim(), ylim=(bottom, axes.get_ylim()[1]))
            axes.plot(steps, [level] * len(steps), color=self.styles[name]["color"], **_CROSS)

    def shade_optimum(self, panels: Sequence[Axes], y: Quantity) -> None:
        """From the best certified coverage up to the bound on the optimum."""
        runs = self.runs[self.runs.share_upper.notna()]
        bounds = runs[["share_lower", "share_upper"]].mul(whole(runs, y), axis=0)
        for number, own in bounds.groupby(runs.panel):
            axes, ends = panels[number], own.groupby(runs.step.round() if self.named else runs.step).max()
            if self.named:
                for step, low, high in ends.itertuples():
                    axes.fill_between([step - 0.4, step + 0.4], low, high, **_BAND)
            elif self.x.column != "step" or len(ends) < 2:
                axes.axhspan(*own.max(), **_BAND)
            else:
                axes.fill_between(ends.index, ends.share_lower, ends.share_upper, **_BAND)


def pivot_figure(runs: pd.DataFrame, entry: FigureEntry) -> Figure:
    """For a paper: one quantity against another, in panels, at the width of a column or a page."""
    curves = Curves(runs, entry, "mean")
    x = _as_asked(curves.x, entry.xlabel, entry.xscale)
    y = _as_asked(labelled(entry.y, runs), entry.ylabel, entry.yscale)
    layout, count = curves.layout, len(curves.panels)
    width = entry.width or WIDTHS["column" if count == 1 else "page"]
    down, across = layout.ordered(layout.rows), layout.ordered(layout.columns)
    abreast = max(1, width // _NARROWEST)
    # Without a grid, a line has as many panels as have room, and the lines are of like lengths.
    is_grid = entry.rows and (entry.columns or len(across) <= abreast)
    rows = len(down) if is_grid else math.ceil(count / abreast)
    columns = len(across) if is_grid else math.ceil(count / rows)
    height = max(_LOWEST, min(_TALLEST, 0.72 * width / columns + 0.3, _PAGE_HEIGHT / rows))
    height = (entry.height + 0.3 if entry.height else height) + (0.5 if curves.named else 0)

    shaded = y.scored and entry.optimum is not False and curves.runs.share_upper.notna().any()
    keys = curves.keys() + ([Patch(label="optimum", **_BAND)] if shaded else [])
    bars = "the seeds and the scoring error" if y.scored else "them"
    caption = f"{y.label} against {x.label or entry.x}. Means over the seeds; a bar spans {bars}."
    figure = sheet(width, rows * height + 0.2 * (2 if is_grid else rows + 1), keys, caption)
    figure.supxlabel(x.label, y=0.04 / figure.get_figheight())
    figure.supylabel(y.label, x=0.04 / width)
    grid = figure.subplots(rows, columns, squeeze=False)
    if is_grid:
        cut = len(layout.rows)
        panels = [grid[down.index(panel[:cut]), across.index(panel[cut:])] for panel in curves.panels]
        _name_columns(grid[0], [layout.title(layout.columns, column) for column in across], width / columns)
        _name_rows(grid[:, -1], [layout.title(layout.rows, row) for row in down], height)
    else:
        panels = list(grid.flat[:count])
        _name_columns(panels, curves.titles, width / columns)
    for axes in set(grid.flat) - set(panels):
        axes.set_axis_off()
    if shaded:
        curves.shade_optimum(panels, y)
    curves.draw(panels, x, y, ticks=3 if min(width / columns, height) < 1.2 else 4)
    return figure


def _as_asked(axis: Quantity, label: str | None, scale: str | None) -> Quantity:
    axis = axis if label is None else axis._replace(label=label)
    return axis if scale is None else axis._replace(log=scale == "log")


def _name_columns(panels: Iterable[Axes], titles: list[str], width: float) -> None:
    for axes, title in zip(panels, titles, strict=True):
        axes.set_title(_wrapped(title, width - 0.2))


def _name_rows(panels: Iterable[Axes], titles: list[str], height: float) -> None:
    for axes, title in zip(panels, titles, strict=True):
        axes.annotate(_wrapped(title, height), (1, 0.5), (4, 0), axes.transAxes, "offset points", **_SIDEWAYS)


def _wrapped(words: str, inches: float) -> str:
    letters, no_break = max(6, int(inches / LETTER)), "\N{NO-BREAK SPACE}"
    words = shortened(words, 3 * letters).replace(" = ", f"{no_break}={no_break}")
    return textwrap.fill(words, letters).replace(no_break, " ")


def metric_grid(runs: pd.DataFrame, x: str, ys: list[Quantity], caption: str, *more_x: Quantity) -> Figure:
    """A row of panels for each instance: each of `ys` against `x`, and against any `more_x`."""
    rows = ["graph"] if x == "problem" else [name for name in INSTANCE if name != x]
    curves = Curves(runs, FigureEntry(x=x, rows=rows), "median")
    ys = [y for y in ys if measured(runs, y.column).notna().any()] or ys
    pairs = [(across, up) for up in ys for across in [curves.x, *more_x]]
    width = min(2.6, 12.6 / len(pairs))
    height = 0.6 * width + (0.6 if curves.named else 0.2)
    caption = " ".join([caption, SEEDS_NOTE, *times_notes(runs)])
    figure = sheet(width * len(pairs), height * len(curves.panels) + 0.4, curves.keys(), caption)
    grid = figure.subplots(len(curves.panels), len(pairs), squeeze=False)
    _name_columns(grid[0], [y.label for _, y in pairs], width)
    _name_rows(grid[:, -1], curves.titles, height)
    for column, (across, up) in zip(grid.T, pairs, strict=True):
        curves.draw(column, across, up)
        column[-1].set_xlabel(across.label)
    return figure


def sweep(runs: pd.DataFrame, parameter: str) -> Figure:
    if parameter == "bound":
        runs = runs.assign(bound=runs.bound.replace("", "default"))
    runs = runs[runs[parameter].map(as_text) != ""]
    caption = f"Each metric against {parameter.replace('_', ' ')}."
    rows = grouped(runs, [name for name in INSTANCE if name != parameter])
    if parameter not in SIZES and rows.ngroups > 4:
        runs = runs.assign(tried=rows[parameter].transform("nunique"))
        runs = _at_largest_size(runs[runs.tried == grouped(runs, CASE).tried.transform("max")])
        caption += " Each case is shown at one size; the summary table has them all."
    metrics = ["sketch", "time", "memory", "draws", "coverage", "ratio"]
    return metric_grid(runs, parameter, list(map(quantity, metrics)), caption)


def _at_largest_size(runs: pd.DataFrame) -> pd.DataFrame:
    runs = runs.assign(extent=runs[SIZES].max(axis=1))
    return runs[runs.extent == grouped(runs, CASE).extent.transform("max")]


def coverage(runs: pd.DataFrame) -> Figure:
    """A study may have sizes, budgets and shares to reach. Each case is drawn against what it has."""
    names = [name for name in SIZES if runs[name].notna().any()]
    if len(names) == 1:
        return pivot_figure(runs, FigureEntry(x=names[0], columns=CASE))
    kinds = [(name,) for name in runs[names].notna().idxmax(axis=1)]
    runs = runs.assign(k=runs[names].max(axis=1), budget=math.nan, reach=math.nan, experiments=kinds)
    return pivot_figure(runs, FigureEntry(columns=[*CASE, "experiment"], xlabel=" or ".join(names)))


def quality_time(runs: pd.DataFrame) -> Figure:
    shown = _at_largest_size(runs) if runs.instance.nunique() > 12 else runs
    titled = [name for name in INSTANCE if name in ("graph", *SIZES) or shown[name].nunique() > 1]
    return pivot_figure(shown, FigureEntry(x="time", columns=titled))


def leaderboard(runs: pd.DataFrame) -> Figure:
    board, cases, styles = standings(runs), entrant_means(runs), line_styles(runs, {})
    caption = (
        "Above: quality against time, where up and to the left is better, and a line joins an algorithm's "
        "settings. Below: a dot for each case, and a mark at the median."
    )
    heights, keys = [2.8, 0.2 * len(board) + 0.4], [key(name, **style) for name, style in styles.items()]
    figure = sheet(WIDTHS["page"], sum(heights) + 0.4, keys, caption)
    grid = figure.add_gridspec(2, 2, height_ratios=heights)
    _quality_against_time(figure.add_subplot(grid[0, :]), board, styles)

    cases["row"] = list(map(list(board.title).index, cases.title))
    colours = [styles[name]["color"] for name in cases.series]
    names = [qualified(shortened(each.title, 34) + each.mark, each.stopped) for each in board.itertuples()]
    for column, x in enumerate(map(quantity, ["share" if runs.share.notna().any() else "of_best", "time"])):
        axes, medians = figure.add_subplot(grid[1, column]), cases.groupby("row")[x.column].median()
        axes.scatter(cases[x.column], _jittered(cases.row), 7, colours, alpha=0.5, linewidth=0)
        axes.plot(medians, medians.index, "|", color="black", markersize=11, markeredgewidth=1.4)
        set_scale(axes.xaxis, x.log)
        axes.set(xlabel=x.label, ylim=(len(board) - 0.5, -0.5))
        axes.set_yticks(range(len(board)), [] if column else names)
    return figure


def _quality_against_time(axes: Axes, board: pd.DataFrame, styles: dict[str, dict[str, Any]]) -> None:
    """Over the cases that all entered, on a log scale of the shortfall, to show the leaders apart."""
    points = board.assign(shortfall=100 - board.common_of_best).query("total_time > 0 and shortfall < 101")
    for name, own in points.sort_values("total_time").groupby("series"):
        axes.plot(own.total_time, own.shortfall, clip_on=False, markersize=5, **styles[name])
    set_scale(axes.xaxis, log=True, ticks=6)
    axes.set_yscale("symlog", linthresh=0.1, linscale=0.4)
    shortfalls = [0, 0.1, 0.3, 1, 3, 10, 30, 100]
    axes.set_yticks(shortfalls, [f"{100 - shortfall:g}" for shortfall in shortfalls])
    axes.set_ylim(1.6 * max([0.1, *points.shortfall]), -0.02)
    xlabel = f"Total time (s) on the {board.common.max()} cases that all entered"
    axes.set(xlabel=xlabel, ylabel="Mean share of the best (%)")
    axes.autoscale_view(scaley=False)
    places = points[["total_time", "shortfall"]].to_numpy()
    for point, place, (x, y) in zip(points.itertuples(), places, _free_corners(axes, places), strict=True):
        look = {"textcoords": "offset points", "color": styles[point.series]["color"], "size": 6}
        look |= {"ha": "left" if x > 0 else "right", "va": "bottom" if y > 0 else "top"}
        axes.annotate(point.asked + point.mark, place, (2 * x, 2 * y), **look)


def _free_corners(axes: Axes, places: np.ndarray) -> Iterator[np.ndarray]:
    """For each point, the signs of the corner in which its label is farthest from other points and labels."""
    corners, half_label = np.array([(1, -1), (-1, 1), (1, 1), (-1, -1)]), (0.04, 0.025)  # of the panel
    taken = centres = (axes.transScale + axes.transLimits).transform(places) / half_label
    for centre in centres:
        distances = np.abs(centre + corners[:, None] - taken).max(axis=2).min(axis=1)
        yield (corner := corners[distances.round(6).argmax()])
        taken = np.vstack([taken, centre + corner])


def verification(checks: pd.DataFrame) -> Figure:
    events = {"any": "Any claim is false", "stopped": "Stopped at its worst moment"}
    checks = checks[checks.event.isin(events)].sort_values("sabotaged", kind="stable")
    remarks = checks.sabotaged.map({True: "sabotaged", False: ""})
    rows, names = pd.Series(map(qualified, checks.algorithm, checks.variant, remarks)).factorize()
    rates = checks.failures / (checks.seeds * checks.delta).clip(lower=0.5)  # a proof may not fail even once
    keys = [key("one instance", marker="o", linestyle="none"), key("the promised rate, δ", **GUIDE)]
    caption = "How often a certificate is wrong, where the optimum is known. Sabotaged bounds are too narrow."
    figure = sheet(7, 0.2 * len(names) + 0.7, keys, caption)
    for axes, event in zip(figure.subplots(1, len(events), sharex=True, sharey=True), events, strict=True):
        axes.plot(rates[checks.event == event], _jittered(rows[checks.event == event]), "o", alpha=0.7)
        axes.axvline(1, **GUIDE)
        axes.set(title=events[event], xlabel="Failure rate / δ", ylim=(len(names) - 0.5, -0.5))
        axes.set_yticks(range(len(names)), names)
    return figure


def _jittered(rows: Any) -> Any:
    return rows + np.random.default_rng(0).uniform(-0.3, 0.3, len(rows))
