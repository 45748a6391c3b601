"""Each metric against one parameter."""

from dataclasses import replace
from typing import Any

import matplotlib
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from pandas.api.types import is_numeric_dtype

from kcover.report.columns import CASE, CURVE, SETTING, as_text, in_words
from kcover.report.figures.panels import LEVEL_LETTERS, Curves
from kcover.report.figures.style import Layout, place_labels, sheet
from kcover.report.quantities import DRAWS, MEMORY, QUALITY, RATIO, SKETCH, TIME, Quantity
from kcover.report.runs import SEEDS_NOTE, times_notes

_ROWS = 6  # or more, if that leaves a graph or a problem without one

# A sheet has many panels, and each line of each takes its time to draw.
_PLAIN: Any = {"xtick.bottom": False, "ytick.left": False, "axes.grid.axis": "y", "axes.spines.left": False}

_PARAMETERS = {
    "graph": Quantity("graph_label", "Graph"),
    "k": Quantity("k", "k"),
    "epsilon": Quantity("epsilon", "ε", log=True),
    "target_ratio": Quantity("target_ratio", "Target ratio"),
    "delta": Quantity("delta", "δ", log=True),
}


def values_of(runs: pd.DataFrame, parameter: str) -> str:
    """Such as `k = 10, 20`; empty if the parameter applies to none of the runs."""
    values = [v if isinstance(v, str) else f"{v:g}" for v in dict.fromkeys(runs[parameter]) if as_text(v)]
    return f"{in_words(parameter)} = {', '.join(values)}" if values else ""


def heading(axes: Axes, *parts: str) -> None:
    """A title for a row of panels, over the first of them."""
    axes.set_title(", ".join(filter(None, parts)), loc="left", weight="bold")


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
    longest = 0 if is_numeric_dtype(runs[x.column]) else max(map(len, runs[x.column]), default=0)
    below = 0.3 + (0.04 * min(longest, 20) if longest * runs[x.column].nunique() > LEVEL_LETTERS else 0)
    layout = Layout(len(metrics), 1.5, 1.2, between=0.65, below=below + 0.15)
    figure, grid = sheet(layout, len(shown), curves.keys(), notes)
    with matplotlib.rc_context(_PLAIN):
        rows = grid.subplots(squeeze=False)
    for row, setting in zip(rows, shown, strict=True):
        for axes, metric in zip(row, metrics, strict=True):
            curves.against_parameter(
                axes, setting, x if setting is shown[-1] else replace(x, label=""), metric
            )
            place_labels(axes, 0.44 / layout.width, below / layout.height)
        names = (setting.graph_label.iloc[0] if p == "graph" else values_of(setting, p) for p in others)
        row[0].set_title(", ".join(filter(None, names)), loc="left", size=9)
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
    cases = [place for place, name in enumerate(parameters) if name in CASE]
    turn = pd.DataFrame(settings).groupby(cases).cumcount().to_numpy()
    chosen = settings[np.sort(turn.argsort(kind="stable")[: max(_ROWS, (turn == 0).sum())])]
    return [runs[((codes == setting) | (codes < 0)).all(axis=1)] for setting in chosen], len(settings)
