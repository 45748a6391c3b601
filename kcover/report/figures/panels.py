"""One panel: a quantity against a parameter or another quantity, with a curve for each entrant."""

import math
import statistics
import textwrap
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from kcover.report.comparing.estimates import BYTES_PER_ENTRY
from kcover.report.figures import scales, style
from kcover.report.figures.looks import look
from kcover.report.quantities import COUNT, SKETCH, TIME, Quantity
from kcover.report.runs import is_measured, qualified

_RING: dict[str, Any] = {"marker": "o", "linestyle": "none", "markersize": 10, "markerfacecolor": "none"}
_RING |= {"color": "#555555", "markeredgewidth": 0.6}
LEVEL_LETTERS = 26  # along an axis of names; any more are slanted
_SLANTED: dict[str, Any] = {"rotation": 35, "ha": "right", "rotation_mode": "anchor"}
_MOST_MARKERS = 12  # on a curve; a denser one has a band in place of bars


class Point(NamedTuple):
    middle: float
    low: float
    high: float
    indirect: bool  # counted or projected


class Curves:
    """The entrants of one figure, each drawn alike in all its panels."""

    def __init__(
        self,
        runs: pd.DataFrame,
        variants_apart: bool = True,
        by_setting: bool = False,
        middle: Callable[[Sequence[float]], float] = statistics.median,
        colours: Mapping[str, str] | None = None,
        scale: float = 1,
    ) -> None:
        """`by_setting` gives each value of the column `asked` a curve, in its algorithm's colour.

        `scale` shrinks lines and markers, for small panels.
        """
        self._columns, self._middle = ["algorithm", "variant", *["asked"] * by_setting], middle
        self._looks: dict[tuple[str, ...], dict[str, Any]] = {}
        self._names = {}
        for curve, called, told_by in zip(self._curves(runs), runs.called, runs.told_by, strict=True):
            self._names[curve] = qualified(called, told_by, *curve[2:])
        sharing: Counter[str] = Counter()
        for curve in sorted(self._names):
            variant = curve[1] * variants_apart
            colour = look(curve[0], variant=variant)["color"]
            self._looks[curve] = own = look(curve[0], sharing[colour], variant)
            sharing[colour] += 1
            own |= {"markersize": scale * own["markersize"], "linewidth": scale * style.RC["lines.linewidth"]}
            own["color"] = (colours or {}).get(self._names[curve]) or (colours or {}).get(curve[0], colour)
        self._any_unfinished = (runs.status != "ok").any()
        self._any_indirect = (runs.filter(like="_method") > 0).any(axis=None)

    def _curves(self, runs: pd.DataFrame) -> Iterator[tuple[str, ...]]:
        return zip(*(runs[column].to_numpy() for column in self._columns), strict=True)

    def look_of(self, run: Any) -> dict[str, Any]:
        return self._looks[tuple(getattr(run, column) for column in self._columns)]

    def keys(self) -> list[Any]:
        keys: list[Artist] = [style.key(name, **self._looks[curve]) for curve, name in self._names.items()]
        if self._any_unfinished:
            keys.append(style.key("did not finish", color="#555555", **scales.CROSS))
        if self._any_indirect:
            keys.append(style.key("counted or projected", **_RING))
        return keys

    def against_parameter(
        self, axes: Axes, runs: pd.DataFrame, x: Quantity, y: Quantity, log_x: bool | None = None
    ) -> None:
        """A numeric parameter gives curves; any other gives points side by side above its values."""
        column, unfinished = runs[x.column].to_numpy(), runs.status.to_numpy() != "ok"
        numeric = column.dtype.kind in "fiu"
        values = sorted(set(column[~np.isnan(column)])) if numeric else list(dict.fromkeys(column))
        places = column if numeric else np.array(list(map(values.index, column)), float)
        curves, point = self._split(runs), self._points(runs, y)
        stopped = []
        for index, (own, rows) in enumerate(curves):
            shift = 0.0
            if not numeric:
                shift = 0.5 * ((index + 0.5) / len(curves) - 0.5) * (len(set(places[rows])) > 1)
                own = own | {"linestyle": "none"}
            found = [(at + shift, point(part)) for at, part in sorted(_parts(places, rows).items())]
            _draw(axes, own, [(Point(at, at, at, False), p) for at, p in found if p])
            stopped.append((own, np.unique(places[rows[unfinished[rows]]]) + shift))
        if numeric:
            scales.parameter_axis(axes, x, values, log_x)
        else:
            names = [textwrap.fill(str(value), 20, max_lines=3, placeholder="...") for value in values]
            axes.set_xlim(-0.5, len(values) - 0.5)
            slanted = max(map(len, names)) * len(names) > LEVEL_LETTERS
            axes.set_xticks(range(len(values)), names, size=6.5, **(_SLANTED if slanted else {}))
            axes.set_xlabel(x.label)
        scales.value_axis(axes, y, stopped)

    def against_metric(self, axes: Axes, runs: pd.DataFrame, along: str, x: Quantity, y: Quantity) -> None:
        """Each algorithm's path through two quantities, as the parameter `along` varies."""
        steps, unfinished = runs[along].to_numpy(), runs.status.to_numpy() != "ok"
        across, up = self._points(runs, x), self._points(runs, y)
        reached = _reached(runs, x) / x.unit
        stopped = []
        for own, rows in self._split(runs):
            done = sorted(_parts(steps, rows[~unfinished[rows]]).items())
            _draw(axes, own, [(a, b) for _, part in done if (a := across(part)) and (b := up(part))])
            ends = [reached[part].max() for part in _parts(steps, rows[unfinished[rows]]).values()]
            stopped.append((own, np.array(ends)))
        scales.quantity_axis(axes, x, [end for _, ends in stopped for end in ends])
        # A run that left no measurement goes at the far end.
        far = axes.transLimits.inverted().transform((0.97, 0))[0]
        far = 10**far if axes.get_xscale() == "log" else far
        scales.value_axis(axes, y, [(own, np.where(ends > 0, ends, far)) for own, ends in stopped])

    def _split(self, runs: pd.DataFrame) -> list[tuple[dict[str, Any], np.ndarray]]:
        """Each curve's look, and the positions of its runs."""
        found: dict[tuple[str, ...], list[int]] = {}
        for row, curve in enumerate(self._curves(runs)):
            found.setdefault(curve, []).append(row)
        return [(self._looks[curve], np.array(found[curve])) for curve in self._names if curve in found]

    def _points(self, runs: pd.DataFrame, quantity: Quantity) -> Callable[[list[int]], Point | None]:
        """Of the runs at some positions: their middle, and a range that takes in each one's interval."""
        name = quantity.column
        values = runs[name].to_numpy(float)
        known = is_measured(runs, name) & (values > 0 if quantity.log else True)
        low, high, methods = (
            runs[f"{name}_{part}"].to_numpy(float) if f"{name}_{part}" in runs else otherwise
            for part, otherwise in [("low", values), ("high", values), ("method", np.zeros(len(values)))]
        )
        if quantity.scored:
            error = np.nan_to_num(runs.coverage_error.to_numpy(float))
            whole = runs.total.to_numpy(float) if name == COUNT.column else 100
            low, high = low / (1 + error), np.minimum(high / (1 - error), whole)

        def point(rows: list[int]) -> Point | None:
            rows = [row for row in rows if known[row]]
            if not rows:
                return None
            middle, unit = self._middle(values[rows].tolist()), quantity.unit
            return Point(
                middle / unit, low[rows].min() / unit, high[rows].max() / unit, methods[rows].max() > 0
            )

        return point


def _parts(values: np.ndarray, rows: np.ndarray) -> dict[Any, list[int]]:
    parts: dict[Any, list[int]] = {}
    for value, row in zip(values[rows].tolist(), rows.tolist(), strict=True):
        if value == value:
            parts.setdefault(value, []).append(row)
    return parts


def _draw(axes: Axes, own: dict[str, Any], points: list[tuple[Point, Point]]) -> None:
    """A curve and its ranges. Plain lines are several times quicker to make than Matplotlib's error bars."""
    xs, ys = ([pair[side].middle for pair in points] for side in (0, 1))
    every = math.ceil(len(points) / (_MOST_MARKERS / 2)) if len(points) > _MOST_MARKERS else 1
    axes.add_line(Line2D(xs, ys, markevery=(every - 1, every), gid="curve", clip_on=False, **own))
    bars = [((x.middle, y.low), (x.middle, y.high)) for x, y in points if y.low < y.high]
    bars += [((x.low, y.middle), (x.high, y.middle)) for x, y in points if x.low < x.high]
    if bars and every > 1 and own.get("linestyle") != "none":
        lows, highs = [y.low for _, y in points], [y.high for _, y in points]
        axes.fill_between(xs, lows, highs, color=own["color"], alpha=0.2, linewidth=0)
    elif bars:
        path = np.array([(*bar, (math.nan, math.nan)) for bar in bars]).reshape(-1, 2)
        axes.add_line(Line2D(*path.T, color=own["color"], linewidth=0.8, zorder=own["zorder"], gid="bars"))
    if rings := [(x.middle, y.middle) for x, y in points if x.indirect or y.indirect]:
        axes.add_line(Line2D(*np.transpose(rings), **_RING))


def _reached(runs: pd.DataFrame, x: Quantity) -> np.ndarray:
    """How far along the axis each run got, finished or not."""
    spent = {TIME.column: runs.seconds, SKETCH.column: runs.sketch_entries * BYTES_PER_ENTRY}
    return spent.get(x.column, runs[x.column]).to_numpy(float)
