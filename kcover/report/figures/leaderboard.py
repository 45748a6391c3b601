"""The leaderboard as a picture: how good and how quick each entrant is, over all the cases."""

import statistics
from dataclasses import replace

import numpy as np
from matplotlib.figure import Figure

from kcover.report.choosing import WIDTHS
from kcover.report.comparing.ranking import Ranking
from kcover.report.figures import scales, style
from kcover.report.figures.panels import Curves
from kcover.report.quantities import OF_BEST, SHARE, TIME
from kcover.report.runs import qualified

# In inches.
_ROW, _TOP, _FOOT, _BETWEEN, _RIGHT = 0.26, 0.22, 0.42, 0.3, 0.15
_LONGEST_NAME = 34
_GOLDEN = 0.618034  # steps of this size spread the dots evenly across a row


def leaderboard(ranking: Ranking) -> Figure:
    standings, curves = ranking.standings, Curves(ranking.runs, by_setting=True)
    quality = (
        SHARE if ranking.runs.share.notna().any() else replace(OF_BEST, label="Coverage, of the best (%)")
    )
    names = [style.shortened(standing.title, _LONGEST_NAME) for standing in standings]
    for place, standing in enumerate(standings):
        entered, runs = len(standing.places), standing.runs
        done = sum(run.status == "ok" for run in runs)
        names[place] = qualified(
            names[place],
            f"{entered} of {len(ranking.heats)} cases" * (entered < len(ranking.heats)),
            f"{done} of {len(runs)} finished" * (done < len(runs)),
        )
    width, height = WIDTHS["page"], _TOP + _ROW * len(names) + _FOOT
    ranks = 0.25 + max((style.inches(name, style.RC["font.size"]) for name in names), default=0)
    left = ranks + 0.55
    inner = width - left - _BETWEEN - _RIGHT
    figure = Figure(figsize=(width, height))
    for x, start, share in [(quality, left, 0.58), (TIME, left + 0.58 * inner + _BETWEEN, 0.42)]:
        axes = figure.add_axes(
            (start / width, _FOOT / height, share * inner / width, _ROW * len(names) / height)
        )
        for place, standing in enumerate(standings):
            look = curves.look_of(standing.runs[0])
            values = standing.of_best if x.column == OF_BEST.column else standing.means(x.column)
            values = [value for value in values if value > 0 or not x.log]
            if not values:
                axes.text(
                    0.01,
                    place,
                    "no value",
                    transform=axes.get_yaxis_transform(),
                    va="center",
                    color="#777777",
                )
                continue
            apart = place + 0.6 * ((0.5 + np.arange(len(values)) * _GOLDEN) % 1 - 0.5)
            faint = max(0.3, min(0.8, 4 / len(values) ** 0.5))
            axes.plot(values, apart, ".", color=look["color"], markersize=3.5, alpha=faint, markeredgewidth=0)
            axes.plot(
                [statistics.median(values)], [place], "|", color="black", markersize=13, markeredgewidth=1.4
            )
        scales.quantity_axis(axes, x, [])
        axes.set(yticks=[], ylim=(len(names) - 0.5, -0.5))
        axes.spines["left"].set_visible(False)
        for place in range(0, len(names), 2):
            axes.axhspan(place - 0.5, place + 0.5, color="#f5f5f5", linewidth=0, zorder=0)

    def level(place: float) -> float:
        return 1 - (_TOP + _ROW * (place + 0.5)) / height

    figure.text((ranks + 0.2) / width, level(-0.9), "Mean rank", ha="center", va="center", color="#555555")
    for place, (name, standing) in enumerate(zip(names, standings, strict=True)):
        figure.text(0.08 / width, level(place), name, va="center")
        rank = f"{standing.mean_rank:.1f}" if standing.of_best else ""
        figure.text((ranks + 0.2) / width, level(place), rank, ha="center", va="center")
    return figure
