"""The leaderboard as a picture: quality against time, and then each entrant's in every case."""

from statistics import fmean, median

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from kcover.report.entries import WIDTHS
from kcover.report.figures.curves import Curves
from kcover.report.figures.sheet import key, set_scale, sheet, shortened
from kcover.report.quantities import OF_BEST, SHARE, TIME
from kcover.report.ranking import Ranking, Standing, means
from kcover.report.runs import machine_mark, qualified

_TOP, _ROW = 2.8, 0.2  # inches
_LONGEST_NAME = 34
_GOLDEN = 0.618034  # steps of this size spread the dots evenly across a row
_SHORTFALLS = [0, 0.1, 0.3, 1, 3, 10, 30, 100]  # from the best, in percent


def leaderboard(ranking: Ranking) -> Figure:
    standings, styles = ranking.standings, Curves(ranking.runs).styles
    keys = [key(name, **style) for name, style in styles.items()]
    heights = [_TOP, _ROW * len(standings) + 0.6]
    figure = sheet(WIDTHS["page"], sum(heights), keys)
    above, below = figure.subfigures(2, 1, squeeze=False, height_ratios=heights)[:, 0]
    _quality_against_time(above.subplots(), ranking, styles)

    quality = SHARE if ranking.runs.share.notna().any() else OF_BEST
    panels = below.subplots(1, 2, sharey=True)
    for axes, x in zip(panels, [quality, TIME], strict=True):
        for row, standing in enumerate(standings):
            values = standing.of_best if x is OF_BEST else means(standing.places, x.column)
            if values := [value for value in values if value > 0 or not x.log]:
                heights = row + 0.6 * ((0.5 + np.arange(len(values)) * _GOLDEN) % 1 - 0.5)
                alpha, colour = (
                    max(0.3, min(0.8, 4 / len(values) ** 0.5)),
                    styles[standing.runs[0].series]["color"],
                )
                axes.plot(values, heights, ".", color=colour, markersize=3.5, alpha=alpha, markeredgewidth=0)
                axes.plot([median(values)], [row], "|", color="black", markersize=11, markeredgewidth=1.4)
        set_scale(axes.xaxis, x.log and axes.has_data())
        axes.set(xlabel=x.label, ylim=(len(standings) - 0.5, -0.5))
    panels[0].set_yticks(range(len(standings)), [_name(standing, ranking) for standing in standings])
    return figure


def _name(standing: Standing, ranking: Ranking) -> str:
    entered, cases, runs = len(standing.places), len(ranking.instances), standing.runs
    done = sum(run.status == "ok" for run in runs)
    return qualified(
        shortened(standing.title, _LONGEST_NAME) + machine_mark(runs),
        f"{entered} of {cases} cases" if entered < cases else "",
        f"{done} of {len(runs)} finished" if done < len(runs) else "",
    )


def _quality_against_time(axes: Axes, ranking: Ranking, styles: dict[str, dict]) -> None:
    """Over the cases that all entered. The y axis is logarithmic in the shortfall, to part the leaders."""
    points: dict[str, list[tuple[float, float, str]]] = {}
    for standing in ranking.standings:
        shares, seconds = [place.of_best for place in standing.common], sum(means(standing.common, "time"))
        if seconds > 0 and np.isfinite(shares).all():
            run = standing.runs[0]
            points.setdefault(run.series, []).append(
                (seconds, 100 - fmean(shares), run.asked + machine_mark(standing.runs))
            )
    for name, own in points.items():
        own.sort()
        axes.plot([point[0] for point in own], [point[1] for point in own], clip_on=False, **styles[name])
        for seconds, shortfall, setting in own:
            place = {"textcoords": "offset points", "color": styles[name]["color"], "size": 6}
            axes.annotate(setting, (seconds, shortfall), (3, -7), **place)
    set_scale(axes.xaxis, bool(points), ticks=6)
    axes.set_yscale("symlog", linthresh=0.1, linscale=0.4)
    axes.set_yticks(_SHORTFALLS, [f"{100 - shortfall:g}" for shortfall in _SHORTFALLS])
    axes.set_ylim(1.6 * max([0.1, *(point[1] for own in points.values() for point in own)]), -0.02)
    xlabel = f"Total time (s) on the {ranking.common} cases that all entered"
    axes.set(xlabel=xlabel, ylabel="Mean share of the best (%)")
