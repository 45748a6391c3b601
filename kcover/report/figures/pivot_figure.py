"""A figure for a paper: one quantity against another, in panels, at the width of a column or a page."""

import math
import statistics
import textwrap
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from kcover.report.columns import CASE, GRAPH_SIZES, INSTANCE
from kcover.report.entries import WIDTHS, FigureEntry, is_quantity
from kcover.report.figures.curves import Curves, for_parameter
from kcover.report.figures.sheet import LETTER, sheet, shortened
from kcover.report.pivot import Key, Pivot, pivot, with_quantity
from kcover.report.quantities import COUNT, Quantity
from kcover.report.runs import grouped, qualified

_BAND: dict[str, Any] = {"facecolor": "#d0d0d0", "edgecolor": "#909090", "linewidth": 0.4, "zorder": 1.7}
_SIDEWAYS: dict[str, Any] = {"rotation": -90, "va": "center", "ma": "center"}
_SIZES = ["k", "budget", "reach"]
_MOST_INSTANCES = 12  # in quality-time; beyond it, each case has its largest size alone

# In inches.
_NARROWEST, _LOWEST, _TALLEST = 1.5, 0.75, 2.1  # of a panel with its ticks, where the study leaves it open
_PAGE_HEIGHT = 7.5  # for the panels, so that the legend and a caption fit too
_SMALL = 1.2  # a panel narrower than this has smaller type and markers


class _Panel(NamedTuple):
    row: int
    column: int
    runs: pd.DataFrame
    title: str  # above it
    side: str = ""  # to the right of its row


def coverage(runs: pd.DataFrame) -> Figure:
    """A study may have sizes, budgets and shares to reach. Each case is drawn against what it has."""
    names = [name for name in _SIZES if runs[name].notna().any()]
    if len(names) == 1:
        return pivot_figure(runs, FigureEntry(x=names[0], columns=tuple(CASE)))
    kinds = [(name,) for name in np.select([runs[name].notna() for name in names], names, "")]
    runs = runs.assign(k=runs[names].max(axis=1), budget=math.nan, reach=math.nan, experiments=kinds)
    return pivot_figure(runs, FigureEntry(columns=(*CASE, "experiment"), xlabel=" or ".join(names)))


def quality_time(runs: pd.DataFrame) -> Figure:
    if runs.instance.nunique() > _MOST_INSTANCES:
        runs = runs.assign(extent=runs[_SIZES].max(axis=1))
        runs = runs[runs.extent == grouped(runs, CASE).extent.transform("max")]
    return pivot_figure(runs, FigureEntry(x="time", columns=tuple(INSTANCE)))


def pivot_figure(runs: pd.DataFrame, entry: FigureEntry) -> Figure:
    runs, y = with_quantity(runs, entry.y)
    if measured := is_quantity(entry.x):  # a line joins an entrant's settings, from left to right
        runs, x = with_quantity(runs, entry.x)
        layout = pivot(runs, entry)
        runs = layout.runs.assign(series=list(map(qualified, layout.runs.called, layout.runs.qualifier)))
        runs["step"] = runs.groupby(["series", "asked"])[x.column].transform("median")
    else:
        layout = pivot(runs, entry, within=[entry.x])
        runs = layout.runs.assign(series=layout.runs.title)
        x = for_parameter(Quantity(entry.x, layout.heading(entry.x), log=entry.x in GRAPH_SIZES), runs)
        if not pd.api.types.is_numeric_dtype(runs[entry.x]):
            runs["category"] = [layout.title([entry.x], key) for key in layout.keys([entry.x])]
            x = Quantity("category", "")
    x, y = _as_asked(x, entry.xlabel, entry.xscale), _as_asked(y, entry.ylabel, entry.yscale)

    panels = _panels(replace(layout, runs=runs), entry.width or WIDTHS["page"])
    rows, columns = 1 + max(panel.row for panel in panels), 1 + max(panel.column for panel in panels)
    width = entry.width or WIDTHS["column" if len(panels) == 1 else "page"]
    small = width / columns < _SMALL
    height = entry.height + 0.3 if entry.height else min(_TALLEST, 0.72 * width / columns + 0.3)
    height = height if entry.height else max(_LOWEST, min(height, _PAGE_HEIGHT / rows))
    height += 0.5 if "category" in runs else 0
    curves = Curves(runs, statistics.fmean, entry.colors, scale=0.6 if small else 0.85)
    band = y.scored and entry.optimum is not False and runs.share_upper.notna().any()
    titled_rows = len({panel.row for panel in panels if panel.title})
    keys = curves.keys() + ([Patch(label="optimum", **_BAND)] if band else [])
    figure = sheet(width, rows * height + 0.2 * (titled_rows + 1), keys)
    figure.supxlabel(x.label)
    figure.supylabel(y.label)

    def fill(words: str, inches: float) -> str:
        letters = max(6, int(inches / LETTER))
        return textwrap.fill(shortened(words, 3 * letters), letters)

    grid, size = figure.add_gridspec(rows, columns), 6 if small else 7.5
    for panel in panels:
        axes = figure.add_subplot(grid[panel.row, panel.column])
        if band:
            _draw_optimum(axes, panel.runs, x, y)
        along, ticks = "step" if measured else None, 3 if small or height < 1 else 4
        curves.draw(axes, panel.runs, replace(x, label=""), replace(y, label=""), along, ticks)
        axes.tick_params(labelsize=size - 0.5)
        axes.set_title(fill(panel.title, width / columns - 0.2), size=size)
        if panel.side:
            axes.text(1.03, 0.5, fill(panel.side, height), transform=axes.transAxes, size=size, **_SIDEWAYS)
    return figure


def _as_asked(axis: Quantity, label: str | None, scale: str | None) -> Quantity:
    axis = axis if label is None else replace(axis, label=label)
    return axis if scale is None else replace(axis, log=scale == "log")


def _panels(layout: Pivot, width: float) -> list[_Panel]:
    """A grid, if the study gives its rows and columns or one suits; else as many to a line as have room."""
    both, entry = [*layout.rows, *layout.columns], layout.entry
    panel = np.array(list(map((keys := layout.ordered(both)).index, layout.keys(both))))
    runs = {key: layout.runs[panel == place] for place, key in enumerate(keys)}
    down, across = len(layout.ordered(layout.rows)), len(layout.ordered(layout.columns))
    abreast = max(1, int(width / _NARROWEST))
    suits = len(runs) == down * across and across <= abreast and (across > 1 or bool(entry.rows))
    if (entry.rows and entry.columns) or suits:
        return _grid(layout, runs)
    abreast = math.ceil(len(runs) / math.ceil(len(runs) / abreast))  # lines of like lengths
    return [
        _Panel(*divmod(n, abreast), own, layout.title(both, key)) for n, (key, own) in enumerate(runs.items())
    ]


def _grid(layout: Pivot, runs: dict[Key, pd.DataFrame]) -> list[_Panel]:
    """A column is named over its first panel, and a row beside its last."""
    down, across, cut = layout.ordered(layout.rows), layout.ordered(layout.columns), len(layout.rows)
    places = [(down.index(key[:cut]), across.index(key[cut:])) for key in runs]
    panels = []
    for (row, column), (key, own) in zip(places, runs.items(), strict=True):
        is_top = row == min(r for r, c in places if c == column)
        is_last = column == max(c for r, c in places if r == row)
        title = layout.title(layout.columns, key[cut:]) if is_top else ""
        side = layout.title(layout.rows, key[:cut]) if is_last else ""
        panels.append(_Panel(row, column, own, title, side) if layout.columns else _Panel(row, 0, own, side))
    return panels


def _draw_optimum(axes: Axes, runs: pd.DataFrame, x: Quantity, y: Quantity) -> None:
    """Shade from the best certified coverage up to the bound on the optimum."""
    names = list(dict.fromkeys(runs.get("category", [])))
    runs = runs[runs.share_upper.notna()]
    if runs.empty:
        return
    scale = runs.total if y.column == COUNT.column else 100
    ends = pd.DataFrame({"low": runs.share_lower * scale, "high": runs.share_upper * scale})
    if x.column not in [*INSTANCE, *GRAPH_SIZES, "category"] or len(runs[INSTANCE].drop_duplicates()) == 1:
        axes.axhspan(*ends.max(), **_BAND)
        return
    ends = ends.groupby(runs[x.column]).max()
    if x.column != "category":
        axes.fill_between(ends.index, ends.low, ends.high, **_BAND)
        return
    for name, low, high in ends.itertuples():
        axes.fill_between(names.index(name) + np.array([-0.4, 0.4]), low, high, **_BAND)
