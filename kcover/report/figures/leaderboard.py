"""The leaderboard as a picture: quality against time, and then each entrant's in every case."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from kcover.report.entries import WIDTHS
from kcover.report.figures.curves import Curves
from kcover.report.figures.sheet import key, set_scale, sheet, shortened
from kcover.report.quantities import OF_BEST, SHARE, TIME
from kcover.report.ranking import places, standings
from kcover.report.runs import machine_mark, qualified

_TOP, _ROW = 2.8, 0.2  # inches
_LONGEST_NAME = 34
_GOLDEN = 0.618034  # steps of this size spread the dots evenly across a row
_SHORTFALLS = [0, 0.1, 0.3, 1, 3, 10, 30, 100]  # from the best, in percent


def leaderboard(runs: pd.DataFrame) -> Figure:
    board, cases, curves = standings(runs), places(runs), Curves(runs)
    heights = [_TOP, _ROW * len(board) + 0.6]
    figure = sheet(
        WIDTHS["page"], sum(heights), [key(name, **style) for name, style in curves.styles.items()]
    )
    above, below = figure.subfigures(2, 1, squeeze=False, height_ratios=heights)[:, 0]
    _quality_against_time(above.subplots(), board, curves)

    panels = below.subplots(1, 2, sharey=True)
    for axes, x in zip(panels, [SHARE if runs.share.notna().any() else OF_BEST, TIME], strict=True):
        shown = cases[cases[x.column] > (0 if x.log else -1)]
        for row, entrant in enumerate(board.itertuples()):
            if len(values := shown[x.column][shown.title == entrant.title]):
                rows = row + 0.6 * ((0.5 + np.arange(len(values)) * _GOLDEN) % 1 - 0.5)
                colour, alpha = (
                    curves.styles[entrant.series]["color"],
                    np.clip(4 / len(values) ** 0.5, 0.3, 0.8),
                )
                axes.plot(values, rows, ".", color=colour, markersize=3.5, alpha=alpha, markeredgewidth=0)
                axes.plot(values.median(), row, "|", color="black", markersize=11, markeredgewidth=1.4)
        set_scale(axes.xaxis, x.log and axes.has_data())
        axes.set(xlabel=x.label, ylim=(len(board) - 0.5, -0.5))
    panels[0].set_yticks(
        range(len(board)), [_name(each, runs.instance.nunique()) for each in board.itertuples()]
    )
    return figure


def _name(entrant: Any, cases: int) -> str:
    done, runs = entrant.statuses.count("ok"), len(entrant.statuses)
    return qualified(
        shortened(entrant.title, _LONGEST_NAME) + machine_mark(entrant.timed_elsewhere),
        f"{entrant.cases} of {cases} cases" if entrant.cases < cases else "",
        f"{done} of {runs} finished" if done < runs else "",
    )


def _quality_against_time(axes: Axes, board: pd.DataFrame, curves: Curves) -> None:
    """Over the cases that all entered, on a log scale of the shortfall, to show the leaders apart."""
    points = board.assign(shortfall=100 - board.common_of_best).query("total_time > 0 and shortfall < 101")
    for name, own in points.sort_values("total_time").groupby("series"):
        axes.plot(own.total_time, own.shortfall, clip_on=False, **curves.styles[name])
        look = {"textcoords": "offset points", "color": curves.styles[name]["color"], "size": 6}
        for point in own.itertuples():
            words = point.asked + machine_mark(point.timed_elsewhere)
            axes.annotate(words, (point.total_time, point.shortfall), (3, -7), **look)
    set_scale(axes.xaxis, len(points) > 0, ticks=6)
    axes.set_yscale("symlog", linthresh=0.1, linscale=0.4)
    axes.set_yticks(_SHORTFALLS, [f"{100 - shortfall:g}" for shortfall in _SHORTFALLS])
    axes.set_ylim(1.6 * max([0.1, *points.shortfall]), -0.02)
    xlabel = f"Total time (s) on the {board.common.max()} cases that all entered"
    axes.set(xlabel=xlabel, ylabel="Mean share of the best (%)")
