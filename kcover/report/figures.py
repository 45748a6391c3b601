"""A study's figures."""

import math
from itertools import product

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from pandas.api.types import is_numeric_dtype

from kcover.report.panels import (
    BUDGET,
    DISTANCE,
    DRAWS,
    MEMORY,
    QUALITY,
    RATIO,
    SKETCH,
    TIME,
    Curves,
    K,
    Quantity,
)
from kcover.report.plan import CASE, CURVE, SETTING, figure_title
from kcover.report.runs import SEEDS_NOTE, groups, most_direct, problem_label, qualified, times_notes
from kcover.report.style import Layout, key, look, sheet

MOST_SWEEP_ROWS = 6

_PARAMETERS = {
    "graph": Quantity("label", "Graph"),
    "k": K,
    "budget": BUDGET,
    "epsilon": Quantity("epsilon", "ε", log=True),
    "target_ratio": Quantity("target_ratio", "Target ratio"),
    "delta": Quantity("delta", "δ", log=True),
}
_EVENTS = {"lower": "Coverage overstated", "upper": "Optimum understated", "ratio": "Promised ratio missed"}


def _values(runs: pd.DataFrame, parameter: str) -> str:
    """Such as `k = 10, 20`; empty if the parameter applies to none of the runs."""
    values = [v if isinstance(v, str) else f"{v:g}" for v in runs[parameter].dropna().unique() if v != ""]
    name = {"epsilon": "ε", "delta": "δ"}.get(parameter, parameter.replace("_", " "))
    return f"{name} = {', '.join(values)}" if values else ""


def _heading(axes: Axes, *parts: str) -> None:
    """A title for a row of panels, over the first of them."""
    axes.set_title(", ".join(filter(None, parts)), loc="left", weight="bold")


def paper_figure(runs: pd.DataFrame, name: str, of_paper: bool = True) -> Figure:
    """Sketch size, time and quality against k, with a row for each graph."""
    runs = most_direct(runs)
    cases, curves = list(groups(runs, [*CASE, "epsilon"])), Curves(runs, variants_apart=not of_paper)
    notes = [SEEDS_NOTE, *times_notes(runs)]
    if runs.distance.notna().any():
        notes.append("The distance below the optimum is certified, by the upper limit that dual finds.")
    title = figure_title(name) if of_paper else f"{name}: space, time and quality against k"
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
        _heading(panels[0], run.label, problem_label(run), _values(case, "epsilon"))
    return figure


def tradeoff(runs: pd.DataFrame) -> Figure:
    """Quality and certified ratio against time and memory, as each algorithm is asked for more."""
    asked = runs.target_ratio.fillna(1 - 1 / math.e - runs.epsilon)
    runs = runs.assign(asked=asked, ratio=runs.ratio.fillna(asked.where(runs.certified)))
    cases, curves = list(groups(runs, [*CASE, "k"])), Curves(runs, variants_apart=False)
    settings = filter(None, [_values(runs, "epsilon"), _values(runs, "target_ratio")])
    notes = [
        f"A point for each setting: {'; '.join(settings)}.",
        SEEDS_NOTE,
        "An algorithm that measures no ratio is shown at the one it guarantees, if any.",
        *times_notes(runs),
    ]
    figure, grid = sheet(Layout(4, 2.1, 2.1), len(cases), figure_title("tradeoff"), curves.keys(), notes)
    for row, (run, case) in zip(grid.subplots(squeeze=False), cases, strict=True):
        for axes, (y, x) in zip(row, product([QUALITY, RATIO], [TIME, SKETCH]), strict=True):
            curves.against_metric(axes, case, "asked", x, y)
        _heading(row[0], run.label, problem_label(run), _values(case, "k"))
    return figure


def sweep(runs: pd.DataFrame, parameter: str) -> Figure:
    """Each metric against one parameter, with a row for each setting of the others."""
    x = _PARAMETERS.get(parameter, Quantity(parameter, parameter.capitalize()))
    curves = Curves(runs)  # of all the runs, so that an entrant looks alike in every figure
    if runs.bound.any():
        runs = runs.assign(bound=runs.bound.replace("", "default"))
    runs = runs[runs[parameter].notna() & (runs[parameter] != "")]
    others = [other for other in SETTING if other not in [parameter, *CURVE]]
    shown, total = _settings(runs, others)
    notes = [SEEDS_NOTE, *times_notes(runs)]
    if len(shown) < total:
        notes.append(f"{len(shown)} of the {total} settings are shown; the summary table has them all.")

    metrics = [SKETCH, TIME, MEMORY, DRAWS, QUALITY, RATIO]
    layout = Layout(len(metrics), 1.6, 1.5, below=0.5 if is_numeric_dtype(runs[x.column]) else 1.15)
    title = figure_title(f"sweep-{parameter}")
    figure, grid = sheet(layout, len(shown), title, curves.keys(), notes)
    for row, setting in zip(grid.subplots(squeeze=False), shown, strict=True):
        for axes, metric in zip(row, metrics, strict=True):
            curves.against_parameter(axes, setting, x, metric)
        _heading(row[0], *(setting.label.iloc[0] if p == "graph" else _values(setting, p) for p in others))
    return figure


def _settings(runs: pd.DataFrame, parameters: list[str]) -> tuple[list[pd.DataFrame], int]:
    """The runs at as many settings of `parameters` as fit a figure, and how many settings there are.

    A run to which a parameter does not apply belongs to every value of it.
    """
    codes = np.column_stack([pd.factorize(runs[name].replace("", None))[0] for name in parameters])
    codes[:, codes.max(axis=0) < 1] = 0  # a parameter with one value parts nothing
    distinct = np.unique(codes, axis=0)
    settings = np.array([s for s in distinct if ((distinct == s) | (s < 0)).all(axis=1).sum() == 1])
    # Each graph and problem gets one row before any gets two.
    cases = [place for place, name in enumerate(parameters) if name in ("graph", "problem")]
    turn = pd.DataFrame(settings).groupby(cases).cumcount().to_numpy()
    chosen = settings[np.sort(turn.argsort(kind="stable")[:MOST_SWEEP_ROWS])]
    return [runs[((codes == setting) | (codes < 0)).all(axis=1)] for setting in chosen], len(settings)


def verification(checks: pd.DataFrame) -> Figure:
    """How often each certificate was wrong, as a multiple of the rate that it allows itself."""
    lines = list(groups(checks.sort_values("sabotaged", kind="stable"), ["sabotaged", *CURVE]))
    names = [qualified(c.algorithm, c.variant, "sabotaged" if c.sabotaged else "") for c, _ in lines]
    dot = {"color": "#555555", "marker": "o", "linestyle": "none"}
    keys = [
        key("one instance", **dot),
        key("limits narrowed on purpose", **dot, markerfacecolor="white"),
        key("the promised rate, δ", color="#222222", linestyle="--"),
    ]
    seeds = _values(checks[~checks.sabotaged], "seeds")
    note = f"Synthetic instances with a known optimum; {seeds}; {_values(checks, 'delta')}."
    left = 0.4 + 0.06 * max(map(len, names))
    layout = Layout(len(_EVENTS), 2.2, 0.27 * len(lines), left=left, between=0.2)
    figure, grid = sheet(layout, 1, figure_title("verification"), keys, [note])
    (row,) = grid.subplots(sharex=True, sharey=True, squeeze=False)
    for axes, (event, title) in zip(row, _EVENTS.items(), strict=True):
        for place, (first, line) in enumerate(lines):
            counted = line[line.event == event]
            heights = place + np.linspace(-0.35, 0.35, len(counted) + 2)[1:-1]
            style = look(first.algorithm, int(first.sabotaged)) | {"linestyle": "none"}
            axes.plot(counted.failures / counted.seeds / counted.delta, heights, **style)
        axes.axvline(1, color="#222222", linestyle="--")
        axes.set(title=title, xlabel="Failure rate / δ", ylim=(len(lines) - 0.5, -0.5))
        axes.set_yticks(range(len(lines)), names)
    return figure
