"""How often each certificate was wrong."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from kcover.report.columns import CURVE
from kcover.report.figures.style import Layout, key, look, sheet
from kcover.report.figures.sweeps import values_of
from kcover.report.runs import groups, qualified

_EVENTS = {"lower": "Coverage overstated", "upper": "Optimum understated", "ratio": "Promised ratio missed"}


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
    seeds = values_of(checks[~checks.sabotaged], "seeds")
    note = f"Synthetic instances with a known optimum; {seeds}; {values_of(checks, 'delta')}."
    left = 0.4 + 0.06 * max(map(len, names))
    layout = Layout(len(_EVENTS), 2.2, 0.27 * len(lines), left=left, between=0.2)
    figure, grid = sheet(layout, 1, "How often a certificate is wrong", keys, [note])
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
