"""The paper's figures 1 to 3, and what time and memory buy."""

import math
from itertools import product

import pandas as pd
from matplotlib.figure import Figure

from kcover.paper.reporting import FIGURES
from kcover.report.columns import CASE
from kcover.report.figures.panels import QUALITY, RATIO, SKETCH, TIME, Curves, K, Quantity
from kcover.report.figures.style import Layout, sheet
from kcover.report.figures.sweeps import heading, values_of
from kcover.report.runs import SEEDS_NOTE, groups, most_direct, problem_label, times_notes

DISTANCE = Quantity("distance", "Below optimum\nby at most (%)", from_zero=True)


def paper_figure(runs: pd.DataFrame, name: str, of_paper: bool = True) -> Figure:
    """Sketch size, time and quality against k, with a row for each graph."""
    runs = most_direct(runs)
    cases, curves = list(groups(runs, [*CASE, "epsilon"])), Curves(runs, variants_apart=not of_paper)
    notes = [SEEDS_NOTE, *times_notes(runs)]
    if runs.distance.notna().any():
        notes.append("The distance below the optimum is certified, by the upper limit that dual finds.")
    title = FIGURES[name].title if of_paper else f"{name}: space, time and quality against k"
    figure, grid = sheet(Layout(3, 2.2, 2.2), len(cases), title, curves.keys(), notes)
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
    runs = runs.assign(asked=asked, ratio=runs.ratio.fillna(asked.where(runs.certified)))
    cases, curves = list(groups(runs, [*CASE, "k"])), Curves(runs, variants_apart=False)
    settings = filter(None, [values_of(runs, "epsilon"), values_of(runs, "target_ratio")])
    notes = [
        f"A point for each setting: {'; '.join(settings)}.",
        SEEDS_NOTE,
        "An algorithm that measures no ratio is shown at the one it guarantees, if any.",
        *times_notes(runs),
    ]
    figure, grid = sheet(Layout(4, 2.1, 2.1), len(cases), FIGURES["tradeoff"].title, curves.keys(), notes)
    for row, (run, case) in zip(grid.subplots(squeeze=False), cases, strict=True):
        for axes, (y, x) in zip(row, product([QUALITY, RATIO], [TIME, SKETCH]), strict=True):
            curves.against_metric(axes, case, "asked", x, y)
        heading(row[0], run.graph_label, problem_label(run), values_of(case, "k"))
    return figure
