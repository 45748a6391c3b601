"""One panel: a metric against a parameter or another metric, with a curve for each algorithm."""

import textwrap
from collections import Counter
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.transforms import offset_copy

from kcover.report.comparing.estimates import BYTES_PER_ENTRY
from kcover.report.figures import style
from kcover.report.runs import finished, measured, qualified


@dataclass(frozen=True)
class Quantity:
    """A column of the runs, as an axis shows it."""

    column: str
    label: str
    log: bool = False
    unit: float = 1
    from_zero: bool = False


SKETCH = Quantity("sketch_bytes", "Sketch size (MB)", log=True, unit=1e6)
TIME = Quantity("time", "Running time (s)", log=True)
MEMORY = Quantity("memory", "Peak memory (MB)", log=True, unit=1e6)
DRAWS = Quantity("draws", "Draws (thousands)", log=True, unit=1e3)
QUALITY = Quantity("quality", "Quality (%)")
RATIO = Quantity("ratio", "Certified ratio")
SHARE = Quantity("share", "Certified share of the optimum")
K = Quantity("k", "k", log=True)
BUDGET = Quantity("budget", "Budget", log=True)

_CROSS: dict[str, Any] = {"marker": "x", "linestyle": "none", "markeredgewidth": 1.5, "markersize": 5}
_RING: dict[str, Any] = {"marker": "o", "linestyle": "none", "markersize": 10, "markerfacecolor": "none"}
_RING |= {"color": "#555555", "markeredgewidth": 0.6}


class Curves:
    """The algorithms of one figure, each drawn alike in all its panels."""

    def __init__(self, runs: pd.DataFrame, variants_apart: bool = True, by_setting: bool = False) -> None:
        """`by_setting` gives each value of the column `asked` a curve, in its algorithm's colour."""
        self._columns = ["algorithm", "variant", *["asked"] * by_setting]
        order = {name: place for place, name in enumerate(style.LOOKS)}
        present = set(runs[self._columns].itertuples(index=False, name=None))
        pairs = style.pairs(sorted({curve[:2] for curve in present}), variants_apart)
        self._looks = {}
        sharing: Counter[style.Pair] = Counter()
        for curve in sorted(present, key=lambda curve: (order.get(curve[0], -1), curve)):
            pair = pairs[curve[:2]]
            self._looks[curve] = style.look(curve[0], sharing[pair], pair)
            sharing[pair] += 1
        self._any_unfinished = (runs.status != "ok").any()
        self._any_indirect = (runs.filter(like="_method") > 0).any(axis=None)

    def keys(self) -> list[Line2D]:
        keys = [style.key(qualified(*curve), **look) for curve, look in self._looks.items()]
        if self._any_unfinished:
            keys.append(style.key("did not finish", color="#555555", **_CROSS))
        if self._any_indirect:
            keys.append(style.key("counted or projected", **_RING))
        return keys

    def against_parameter(self, axes: Axes, runs: pd.DataFrame, x: Quantity, y: Quantity) -> None:
        """A numeric parameter gives curves; any other gives points side by side above its values."""
        numeric = pd.api.types.is_numeric_dtype(runs[x.column])
        values = sorted(runs[x.column].unique()) if numeric else list(runs[x.column].unique())
        ticks = values if numeric else list(range(len(values)))
        runs = runs.assign(place=runs[x.column].map(dict(zip(values, ticks, strict=True))).astype(float))
        curves = self._split(runs)
        stopped = []
        for index, (look, curve) in enumerate(curves):
            if not numeric:
                shift = 0 if x.column == "algorithm" else 0.5 * ((index + 0.5) / len(curves) - 0.5)
                curve, look = curve.assign(place=curve.place + shift), look | {"linestyle": "none"}
            points = _summarise(curve, "place", y)
            axes.errorbar(points.index, points["median"], _bars(points), **look, elinewidth=0.8)
            _ring(axes, points.index, points["median"], points.indirect)
            stopped.append((look, curve.place[curve.status != "ok"].unique()))
        _scale(axes, x, y, stopped)
        if not numeric:
            names = [textwrap.fill(value, 20, max_lines=3, placeholder="...") for value in values]
            axes.set_xticks(ticks, names, rotation=35, ha="right", rotation_mode="anchor", size=6.5)
            axes.set_xlim(-0.5, len(values) - 0.5)
        elif len(values) <= 8:
            axes.set_xticks(ticks, [f"{value:g}" for value in values])

    def against_metric(self, axes: Axes, runs: pd.DataFrame, along: str, x: Quantity, y: Quantity) -> None:
        """Each algorithm's path through two metrics, as the parameter `along` varies."""
        stopped = []
        for look, curve in self._split(runs):
            done = finished(curve).dropna(subset=[x.column, y.column])
            done = done[done[x.column] > 0]
            xs, ys = _summarise(done, along, x), _summarise(done, along, y)
            axes.errorbar(xs["median"], ys["median"], _bars(ys), _bars(xs), **look, elinewidth=0.6)
            _ring(axes, xs["median"], ys["median"], xs.indirect | ys.indirect)
            reached = _reached(curve[curve.status != "ok"], x).groupby(curve[along]).median()
            # A run that left no measurement goes at the far end.
            stopped.append((look, reached.where(reached > 0, _reached(runs, x).max()).dropna() / x.unit))
        _scale(axes, x, y, stopped)

    def _split(self, runs: pd.DataFrame) -> list[tuple[dict[str, Any], pd.DataFrame]]:
        found = dict(iter(runs.groupby(self._columns)))
        return [(look, found[curve]) for curve, look in self._looks.items() if curve in found]


def _summarise(runs: pd.DataFrame, by: str, quantity: Quantity) -> pd.DataFrame:
    """The median over seeds, and a range that takes in each projection's interval."""
    column = quantity.column
    known = runs.loc[measured(runs, column).index]
    known = known[known[column] > 0] if quantity.log else known
    parts = {"median": column, "min": f"{column}_low", "max": f"{column}_high"}
    points = {
        how: (known.get(name, known[column]).astype(float) / quantity.unit).groupby(known[by]).agg(how)
        for how, name in parts.items()
    }
    methods = known.get(f"{column}_method", 0 * known[column])
    return pd.DataFrame(points | {"indirect": methods.groupby(known[by]).max() > 0})


def _ring(axes: Axes, xs: Any, ys: Any, indirect: pd.Series) -> None:
    if indirect.any():
        axes.plot(xs[indirect], ys[indirect], **_RING)


def _reached(runs: pd.DataFrame, x: Quantity) -> pd.Series:
    """How far along the axis each run got, finished or not."""
    return runs.seconds if x is TIME else runs.sketch_entries * BYTES_PER_ENTRY


def _bars(points: pd.DataFrame) -> np.ndarray:
    return np.array([points["median"] - points["min"], points["max"] - points["median"]])


def _scale(axes: Axes, x: Quantity, y: Quantity, stopped: list[tuple[dict[str, Any], Any]]) -> None:
    """Label and scale the axes, then put a row of crosses above the data for each algorithm that stopped."""
    stopped = [(look, places) for look, places in stopped if len(places)]
    drawn = np.isfinite(axes.dataLim.y1)
    for _, places in stopped:
        axes.update_datalim([(place, 1) for place in places], updatey=False)
    axes.set(xlabel=x.label, ylabel=y.label)
    if x.log and axes.dataLim.x1 > 0:
        axes.set_xscale("log")
        style.plain_log_ticks(axes.xaxis)
    if y.log and axes.dataLim.y1 > 0:
        axes.set_yscale("log")
    if y.from_zero:
        axes.update_datalim([(1, 0)], updatex=False)
        axes.autoscale_view()
        axes.set_ylim(bottom=0)
    if not drawn:
        axes.set_yticks([])
        axes.text(0.5, 0.45, "no value", transform=axes.transAxes, ha="center", color="#777777")
    if stopped:
        axes.set_ylim(top=axes.transData.inverted().transform(_above(axes, len(stopped)))[1])
    if axes.get_yscale() == "log":
        style.plain_log_ticks(axes.yaxis)
    for row, (look, places) in enumerate(stopped):
        top = offset_copy(
            axes.get_xaxis_transform(), axes.get_figure(root=True), y=-4 - 6 * row, units="points"
        )
        axes.add_artist(Line2D(places, np.ones(len(places)), transform=top, color=look["color"], **_CROSS))


def _above(axes: Axes, rows: int) -> np.ndarray:
    """The display point far enough above the axes to leave room for rows of crosses."""
    axes.get_ylim()  # settles the automatic limits
    return axes.transAxes.transform((0, 1)) + np.array([0, (3 + 8 * rows) * axes.figure.dpi / 72])
