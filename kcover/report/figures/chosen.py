"""A figure for a paper: one quantity against another, in panels, at the width of a column or a page."""

import math
import statistics
import textwrap
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from kcover.report.choosing import WIDTHS, FigureChoice
from kcover.report.columns import CASE, HEAT, as_text
from kcover.report.comparing.arranging import Arrangement, Key, arrange, measured_as
from kcover.report.figures import style
from kcover.report.figures.panels import LEVEL_LETTERS, Curves
from kcover.report.quantities import COUNT, Quantity, quantity

_BAND: dict[str, Any] = {"facecolor": "#d0d0d0", "edgecolor": "#909090", "linewidth": 0.4, "zorder": 1.7}
_MOST_HEATS = 12  # in quality-time; beyond it, each case has its largest size alone

# In inches.
_NARROWEST, _LOWEST, _TALLEST, _ASPECT = 1.5, 0.5, 1.9, 0.72  # of a panel, where the study leaves it open
_PAGE_HEIGHT = 7.5  # for the panels, so that the legend and a caption fit too
_SMALL = 1.2  # a column of panels narrower than this has smaller type and markers
_LINE, _LETTER = 0.125, 0.062
_Y_TICKS, _X_TICKS, _GAP = 0.38, 0.17, 0.06
_TICK_MARGIN = 0.08  # for a tick's mark, and a space on each side of its number


@dataclass(frozen=True)
class _Panel:
    row: int
    column: int
    runs: pd.DataFrame
    title: str  # above it
    side: str = ""  # to its right


def coverage(runs: pd.DataFrame) -> Figure:
    """A study may have sizes, budgets and shares to reach. Each case is drawn against what it has."""
    size = runs.k.fillna(runs.budget).fillna(runs.reach)
    names = [name for name in ["k", "budget", "reach"] if runs[name].notna().any()]
    if len(names) == 1:
        return chosen(runs, FigureChoice(x=names[0], columns=tuple(CASE)), wrapped=True)
    kind = np.select([runs[name].notna() for name in names], names, "")
    runs = runs.assign(k=size, budget=math.nan, reach=math.nan, experiments=[(name,) for name in kind])
    return chosen(runs, FigureChoice(columns=(*CASE, "experiment"), xlabel=" or ".join(names)), wrapped=True)


def quality_time(runs: pd.DataFrame) -> Figure:
    if len(runs.drop_duplicates(HEAT)) > _MOST_HEATS:
        size = runs.k.fillna(runs.budget).fillna(runs.reach)
        runs = runs[size == size.groupby([runs[name].map(as_text) for name in CASE]).transform("max")]
    return chosen(runs, FigureChoice(x="time", columns=tuple(HEAT)), wrapped=True)


def chosen(runs: pd.DataFrame, choice: FigureChoice, wrapped: bool = False) -> Figure:
    measured_x = quantity(choice.x) is not None
    runs, y = measured_as(runs, choice.y)
    runs, x = measured_as(runs, choice.x) if measured_x else (runs, Quantity(choice.x, ""))
    layout = arrange(runs, choice, within=[] if measured_x else [choice.x])
    runs = layout.runs
    if not measured_x:
        x = replace(x, label=layout.heading(choice.x))
        if not pd.api.types.is_numeric_dtype(runs[choice.x]) or choice.x == "algorithm":
            names = [layout.title([choice.x], key) for key in layout.keys([choice.x])]
            runs, x = runs.assign(category=names), replace(x, column="category", label="")
    x, y = _as_asked(x, choice.xlabel, choice.xscale), _as_asked(y, choice.ylabel, choice.yscale)
    if measured_x:  # a line joins an entrant's settings, from left to right
        runs = runs.assign(step=runs.groupby("asked")[x.column].transform("median").fillna(math.inf))

    width = WIDTHS.get(str(choice.width), choice.width)
    panels = _panels(replace(layout, runs=runs), float(width or WIDTHS["page"]), wrapped)
    width = float(width or WIDTHS["column" if len(panels) == 1 else "page"])
    columns = 1 + max(panel.column for panel in panels)
    scale = 0.6 if width / columns < _SMALL else 0.85
    curves = Curves(
        runs, by_setting=not measured_x, middle=statistics.fmean, colours=choice.colors, scale=scale
    )
    band = y.scored and choice.optimum is not False and runs.share_upper.notna().any()
    keys = curves.keys() + [Patch(label="optimum", **_BAND)] * bool(band)
    figure, places = _sheet(panels, width, choice.height, keys, x, y)
    for axes, panel in zip(places, panels, strict=True):
        span = _optimum(axes, panel.runs, None if measured_x else x, y) if band else None
        if measured_x:
            curves.against_metric(axes, panel.runs, "step", x, y)
        else:
            curves.against_parameter(axes, panel.runs, x, y, choice.xscale and x.log)  # type: ignore[arg-type]
        if span:
            axes.axhspan(*span, **_BAND)
        axes.set(xlabel="", ylabel="")
    _make_room_for_ticks(places, width, *_y_ticks(width / columns))
    return figure


def _y_ticks(column: float) -> tuple[float, float]:
    """The inches for the y axis's numbers, and their size of type, in a column of panels this wide."""
    return (0.7 * _Y_TICKS, 5.5) if column < _SMALL else (_Y_TICKS, 7)


def _make_room_for_ticks(places: list[Axes], width: float, room: float, size: float) -> None:
    """Narrow the panels if their numbers are longer than was reckoned."""
    ticks = {
        name
        for axes in places
        for name in axes.yaxis.get_major_formatter().format_ticks([*axes.get_yticks()])
    }
    lacking = (max((style.inches(name, size) for name in ticks), default=0) + _TICK_MARGIN - room) / width
    for axes in places if lacking > 0 else []:
        left, bottom, across, up = axes.get_position().bounds
        taken = min(lacking, across / 2)
        axes.set_position((left + taken, bottom, across - taken, up))


def _as_asked(axis: Quantity, label: str | None, scale: str | None) -> Quantity:
    axis = axis if label is None else replace(axis, label=label)
    return axis if scale is None else replace(axis, log=scale == "log")


def _panels(layout: Arrangement, width: float, wrapped: bool) -> list[_Panel]:
    """A grid, if the study gives its rows and columns or one suits; else as many to a line as have room."""
    both, choice = [*layout.rows, *layout.columns], layout.choice
    positions: dict[Key, list[int]] = {key: [] for key in layout.ordered(both)}
    for position, key in enumerate(layout.keys(both)):
        positions[key].append(position)
    runs = {key: layout.runs.iloc[own] for key, own in positions.items()}
    down, across = len(layout.ordered(layout.rows)), len(layout.ordered(layout.columns))
    abreast = max(1, int(width / _NARROWEST))
    suits = len(runs) == down * across and across <= abreast and (across > 1 or bool(choice.rows))
    if (choice.rows and choice.columns) or (suits and not wrapped):
        return _grid(layout, runs)
    abreast = math.ceil(len(runs) / math.ceil(len(runs) / abreast))  # lines of like lengths
    order = sorted(range(len(both)), key=lambda place: both[place] != "graph")
    return [
        _Panel(
            *divmod(place, abreast), own, layout.title([both[n] for n in order], tuple(key[n] for n in order))
        )
        for place, (key, own) in enumerate(runs.items())
    ]


def _grid(layout: Arrangement, runs: dict[Key, pd.DataFrame]) -> list[_Panel]:
    """A column is named over its first panel, and a row beside the grid."""
    down, across, cut = layout.ordered(layout.rows), layout.ordered(layout.columns), len(layout.rows)
    panels: list[_Panel] = []
    for key, own in runs.items():
        row, column = down.index(key[:cut]), across.index(key[cut:])
        title = layout.title(layout.columns, key[cut:]) * all(panel.column != column for panel in panels)
        side = layout.title(layout.rows, key[:cut]) * all(panel.row != row for panel in panels)
        panels.append(_Panel(row, column, own, title, side) if layout.columns else _Panel(row, 0, own, side))
    return panels


def _sheet(
    panels: list[_Panel], width: float, height: float | None, keys: list[Any], x: Quantity, y: Quantity
) -> tuple[Figure, list[Axes]]:
    """The legend above, and one label for each axis. Margins are reckoned, as fitting them draws twice."""
    rows, columns = (1 + max(getattr(panel, name) for panel in panels) for name in ("row", "column"))
    left = 1.3 * _LINE * bool(y.label)
    y_ticks, size = _y_ticks(width / columns)

    def wrap(words: str, inches: float) -> str:
        letters = max(6, int(inches / (_LETTER * (size + 0.5) / 7.5)))
        return textwrap.fill(style.shortened(words, 3 * letters), letters) if words else ""

    # The rows' names take as many lines as they would beside a low panel.
    side_room = _X_TICKS + (height or min(_ASPECT * (width / columns - y_ticks), _PAGE_HEIGHT / rows - 0.3))
    sides = [wrap(panel.side, max(side_room, _LOWEST + 0.25)) for panel in panels]
    right = _GAP + max((0.03 + _LINE * len(side.splitlines()) for side in sides if side), default=0)
    pitch = (width - left - right) / columns
    inner = max(0.2, pitch - y_ticks)
    titles = [wrap(panel.title, inner + 0.8 * y_ticks) for panel in panels]
    heads = [
        max(
            (_LINE * (t.count("\n") + 1) for t, p in zip(titles, panels, strict=True) if t and p.row == row),
            default=0,
        )
        for row in range(rows)
    ]
    names = {name for panel in panels for name in panel.runs.get("category", [])}
    longest = max(map(len, names), default=0)
    foot = _X_TICKS + (0.04 * min(longest, 22) if longest * len(names) > LEVEL_LETTERS else 0)
    height = height or max(
        _LOWEST, min(_TALLEST, _ASPECT * inner + 0.15, (_PAGE_HEIGHT - sum(heads)) / rows - foot - _GAP)
    )
    legend_columns = style.fit_legend(keys, width, size=7, handle=0.32)
    legend = 0.14 * math.ceil(len(keys) / legend_columns) + 0.06
    total = legend + sum(heads) + rows * (_GAP + height + foot) + 1.3 * _LINE * bool(x.label)

    figure = Figure(figsize=(width, total))
    spacing = {"columnspacing": 1.0, "handlelength": 1.8, "handletextpad": 0.4, "labelspacing": 0.3}
    figure.legend(
        handles=keys, ncols=legend_columns, loc="upper center", fontsize=7, borderaxespad=0, **spacing
    )
    middle = (left + y_ticks + (columns * pitch - y_ticks) / 2) / width
    figure.text(middle, 0.03 / total, x.label, ha="center", va="bottom")
    figure.text(
        0.03 / width, 0.5 * (1 - (legend - foot) / total), y.label, rotation=90, ha="left", va="center"
    )
    places = []
    for panel, title, side in zip(panels, titles, sides, strict=True):
        top = legend + sum(heads[: panel.row + 1]) + panel.row * (height + foot) + (panel.row + 1) * _GAP
        box = (left + panel.column * pitch + y_ticks) / width, 1 - (top + height) / total
        axes = figure.add_axes((*box, inner / width, height / total))
        axes.tick_params(labelsize=size, length=2, pad=1.5)
        style.place_labels(axes, 0, 0)
        axes.set_title(title, size=size + 0.5, pad=4)
        if side:
            where = (left + columns * pitch + 0.05) / width, 1 - (top + height / 2) / total
            figure.text(*where, side, rotation=-90, ha="left", va="center", ma="center", size=size + 0.5)
        places.append(axes)
    return figure, places


def _optimum(axes: Axes, runs: pd.DataFrame, x: Quantity | None, y: Quantity) -> tuple[float, float] | None:
    """Shade from the best certified coverage up to the bound on the optimum. With no `x`, return the two."""
    names = list(dict.fromkeys(runs.get("category", [])))
    runs = runs[runs.share_upper.notna()]
    if runs.empty:
        return None
    scale = runs.total if y.column == COUNT.column else 100
    ends = pd.DataFrame({"low": runs.share_lower * scale, "high": runs.share_upper * scale})
    if x is None or x.column not in [*HEAT, "category"] or runs[HEAT].drop_duplicates().shape[0] == 1:
        low, high = ends.max()
        axes.update_datalim([(1, low), (1, high)], updatex=False)
        return low, high
    ends = ends.groupby(runs[x.column]).max()
    if x.column != "category":
        axes.fill_between(ends.index, ends.low, ends.high, **_BAND)
        return None
    for name, low, high in ends.itertuples():
        axes.fill_between(names.index(name) + np.array([-0.4, 0.4]), low, high, **_BAND)
    return None
