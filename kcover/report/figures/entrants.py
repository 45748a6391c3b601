"""The figures of a study of one's own: coverage against k, and quality against time."""

import math
import textwrap
from collections.abc import Iterator
from dataclasses import replace

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from kcover.report.columns import CASE
from kcover.report.comparing.ranking import case_label
from kcover.report.figures.panels import BUDGET, QUALITY, SHARE, TIME, Curves, K
from kcover.report.figures.style import Layout, sheet
from kcover.report.runs import SEEDS_NOTE, groups, times_notes
from kcover.report.tables.render import text

MOST_PANELS = 12

_COVERAGE = replace(QUALITY, label="Coverage (%)")


def coverage(runs: pd.DataFrame) -> Figure:
    """A panel for each graph and problem, and one beside it for the certified share of the optimum."""
    metrics = [_COVERAGE, *[SHARE] * bool(runs.share.notna().any())]
    panels = [
        (case_label(run), case, BUDGET if run.budgeted else K, metric)
        for run, case in groups(runs.assign(budgeted=runs.k.isna()), [*CASE, "budgeted"])
        for metric in metrics
    ]
    curves = Curves(runs, by_setting=True)
    figure, places = _sheet("Coverage against k", len(panels), curves, [SEEDS_NOTE], 2 if metrics[1:] else 3)
    for axes, (title, case, x, y) in zip(places, panels, strict=False):
        curves.against_parameter(axes, case, x, y)
        _title(axes, title)
    return figure


def quality_time(runs: pd.DataFrame) -> Figure:
    """A panel for each graph, problem and k. If they are too many, the largest k of each come first."""
    heats = list(groups(runs, [*CASE, "k", "budget"]))
    firsts = pd.DataFrame([run for run, _ in heats]).reset_index(drop=True)
    turn = (
        firsts.k.fillna(firsts.budget).groupby([firsts[c] for c in CASE], dropna=False).rank(ascending=False)
    )
    chosen = sorted(turn.sort_values(kind="stable").index[:MOST_PANELS])
    curves = Curves(runs)
    notes = [SEEDS_NOTE, "Up and to the left is better.", *times_notes(runs)]
    if runs.asked.any():
        notes.append("A line joins one entrant's settings.")
    figure, places = _sheet("Quality against time", len(heats), curves, notes, 3)
    for axes, index in zip(places, chosen, strict=True):
        run, heat = heats[index]
        order = heat.groupby("asked").time.transform("median").fillna(math.inf)
        curves.against_metric(axes, heat.assign(order=order), "order", TIME, _COVERAGE)
        _title(
            axes,
            f"{case_label(run)}, "
            + (f"budget {text(run.budget)}" if pd.isna(run.k) else f"k = {text(run.k)}"),
        )
    return figure


def _sheet(
    title: str, panels: int, curves: Curves, notes: list[str], columns: int
) -> tuple[Figure, Iterator[Axes]]:
    shown = min(panels, MOST_PANELS)
    if shown < panels:
        notes = [*notes, f"{shown} of the {panels} panels are shown; the ranking table has every value."]
    columns = 2 if shown == 4 else min(columns, shown)
    width = {1: 5.0, 2: 3.6}.get(columns, 2.6)
    layout = Layout(columns, width, min(3.0, 0.8 * width), below=0.7, above=0.15)
    figure, grid = sheet(layout, math.ceil(shown / columns), title, curves.keys(), notes)
    return figure, (figure.add_subplot(grid[divmod(place, columns)]) for place in range(shown))


def _title(axes: Axes, words: str) -> None:
    room = int(axes.get_position().width * axes.figure.bbox.width / axes.figure.dpi * 15)
    axes.set_title(
        textwrap.fill(words, room, max_lines=2, placeholder="..."), loc="left", weight="bold", size=8
    )
