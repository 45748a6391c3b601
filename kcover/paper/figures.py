"""The paper's figures 1 to 3, its ratios beside ours, BCA's space, and what time and memory buy."""

import math
from itertools import product
from typing import Any

import pandas as pd
from matplotlib.figure import Figure

from kcover.paper import theorems
from kcover.paper.evidence import FEWEST_FOR_MEDIAN
from kcover.paper.findings import findings_of
from kcover.paper.judging import PRINTED
from kcover.paper.reporting import DTA
from kcover.paper.verdicts import Standing
from kcover.paper.wording import span
from kcover.report.columns import CASE
from kcover.report.comparing.estimates import BYTES_PER_ENTRY, median
from kcover.report.figures.panels import Curves
from kcover.report.figures.style import Layout, key, plain_log_ticks, sheet
from kcover.report.figures.sweeps import heading, values_of
from kcover.report.outputs import Outputs
from kcover.report.quantities import QUALITY, RATIO, SKETCH, TIME, Quantity
from kcover.report.runs import SEEDS_NOTE, groups, most_direct, problem_label, qualified, times_notes

K = Quantity("k", "k")
DISTANCE = Quantity("distance", "Below optimum\nby at most (%)", from_zero=True)
_COLOURS = dict(zip(Standing, ["#009E73", "#0072B2", "#882255", "#E69F00"], strict=True))
_PAPER: dict[str, Any] = {
    "color": "black",
    "marker": "|",
    "markersize": 11,
    "markeredgewidth": 2,
    "linestyle": "",
}
_PRINTED: dict[str, Any] = {"color": "#777777", "marker": "x", "linestyle": ""}
_GUIDE: dict[str, Any] = {"color": "#222222", "linestyle": "--", "linewidth": 0.8}


def paper_figure(runs: pd.DataFrame) -> Figure:
    """Sketch size, time and quality against k, with a row for each graph."""
    runs = most_direct(runs)
    runs = runs.assign(told_by=runs.told_by.mask(runs.label == "", runs.variant))
    runs = runs.assign(epsilon=runs.epsilon.fillna(runs.epsilon.min()))  # degree has none
    cases, curves = (
        list(groups(runs, [*CASE, "epsilon"])),
        Curves(runs, variants_apart=not (runs.algorithm == DTA).any()),
    )
    notes = [SEEDS_NOTE, *times_notes(runs)]
    if runs.distance.notna().any():
        notes.append("The distance below the optimum is certified, by the upper bound that dual finds.")
    figure, grid = sheet(Layout(3, 2.2, 2.2), len(cases), curves.keys(), notes)
    for row, (run, case) in enumerate(cases):
        places = [(grid[row, 0], SKETCH), (grid[row, 1], TIME), (grid[row, 2], QUALITY)]
        if case.distance.notna().any():
            halves = grid[row, 2].subgridspec(2, 1, hspace=0.12)
            places[2:] = [(halves[0], QUALITY), (halves[1], DISTANCE)]
        panels = [figure.add_subplot(place) for place, _ in places]
        for axes, (_, metric) in zip(panels, places, strict=True):
            curves.against_parameter(axes, case, K, metric)
        if panels[3:]:
            panels[2].set(xlabel="", xticklabels=[])
        heading(panels[0], run.graph_label, problem_label(run), values_of(case, "epsilon"))
    return figure


def tradeoff(runs: pd.DataFrame) -> Figure:
    """Quality and certified ratio against time and memory, as each algorithm is asked for more."""
    asked = runs.target_ratio.fillna(1 - 1 / math.e - runs.epsilon)
    runs = runs.assign(asked=asked, shown_ratio=runs.shown_ratio.fillna(asked.where(runs.certified)))
    cases, curves = list(groups(runs, [*CASE, "k"])), Curves(runs, variants_apart=False)
    settings = filter(None, [values_of(runs, "epsilon"), values_of(runs, "target_ratio")])
    notes = [
        f"A point for each setting: {'; '.join(settings)}.",
        SEEDS_NOTE,
        "An algorithm that measures no ratio is shown at the one it guarantees, if any.",
        *times_notes(runs),
    ]
    figure, grid = sheet(Layout(4, 2.1, 2.1), len(cases), curves.keys(), notes)
    for row, (run, case) in zip(grid.subplots(squeeze=False), cases, strict=True):
        for axes, (y, x) in zip(row, product([QUALITY, RATIO], [TIME, SKETCH]), strict=True):
            curves.against_metric(axes, case, "asked", x, y)
        heading(row[0], run.graph_label, problem_label(run), values_of(case, "k"))
    return figure


def ratios(outputs: Outputs) -> Figure:
    claims = findings_of(outputs).claims
    rows = [
        (c.number, e)
        for c in claims
        for e in c.entries
        if e.kind in ("space", "time") and (e.points or e.paper)
    ]
    standings = sorted({entry.standing for _, entry in rows if entry.points})
    keys = [
        key("the paper", **_PAPER),
        *(key(f"ours: {s.words}", color=_COLOURS[s], marker="o") for s in standings),
    ]
    note = (
        "A line spans every k and graph. Its point is the median, or each value where there are under three. "
        "Left of the dashed line, DTA is the worse."
    )
    layout = Layout(1, 4.4, 0.22 * len(rows), left=4.3)
    figure, grid = sheet(layout, 1, [*keys, key("DTA as printed", **_PRINTED)], [note])
    axes, labels = figure.add_subplot(grid[0, 0]), []
    for place, (number, entry) in enumerate(rows):
        axes.plot([entry.paper or math.nan], [place], **_PAPER)
        for points, printed in [(entry.beside.get(PRINTED, {}), True), (entry.points, False)]:
            values = [point.value for point in points.values() if not point.is_bound]
            marked = points.values() if len(points) < FEWEST_FOR_MEDIAN else [median(points.values())]
            for point in marked:
                if point and not point.is_bound:
                    look = _PRINTED if printed else {"color": _COLOURS[entry.standing], "marker": "o"}
                    axes.plot([point.value], [place], markersize=6, **look)
            if values and not printed:
                axes.plot([min(values), max(values)], [place, place], color=_COLOURS[entry.standing])
        bounds = [point for point in entry.points.values() if point.is_bound]
        aside = span(bounds) if bounds else "no value" * (not entry.points)
        words = qualified(entry.words.removeprefix("times "), aside)
        labels.append(f"{number}. {entry.graph}, {entry.problem}: {words}")
    axes.axvline(1, **_GUIDE)
    axes.set(xscale="log", xlabel="Times better than the rival", ylim=(len(rows) - 0.5, -0.5))
    plain_log_ticks(axes.xaxis)
    axes.set_yticks(range(len(rows)), labels)
    return figure


def space(runs: pd.DataFrame) -> Figure:
    """BCA's sketch against k and against n, and its saving against k. A line for each graph."""
    runs = theorems.space(runs)
    unit = BYTES_PER_ENTRY / SKETCH.unit
    runs = runs.assign(
        size=runs.sketch_entries * unit, bound=runs.bound_entries * unit, thousands=runs.graph_nodes / 1000
    )
    graphs = dict(iter(runs.groupby("graph", sort=False)))
    looks = {
        name: {"color": f"C{place}", "marker": "osD^v<>ph"[place % 9]} for place, name in enumerate(graphs)
    }
    keys = [key(str(name), **look) for name, look in looks.items()]
    note = "Dashed: the theorem's bound on the sketch (middle), and a saving of a factor k (right)."
    figure, grid = sheet(Layout(3, 2.2, 2.2), 1, keys, [note])
    panels = [("k", "size", "k", SKETCH.label), ("thousands", "size", "Nodes (thousands)", SKETCH.label)]
    panels += [("k", "saving", "k", "Times smaller than all its draws")]
    guides = [None, runs.groupby("thousands").bound.max(), runs.groupby("k").k.max()]
    for axes, (x, y, across, up), guide in zip(grid.subplots(squeeze=False)[0], panels, guides, strict=True):
        for name, own in graphs.items():
            axes.plot(own[x], own[y], **looks[name])
        if guide is not None:
            axes.plot(guide.index, guide, **_GUIDE)
        axes.set(xscale="log", yscale="log", xlabel=across, ylabel=up)
        plain_log_ticks(axes.xaxis)
        plain_log_ticks(axes.yaxis)
    return figure
