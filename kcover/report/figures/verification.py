"""How often each certificate was wrong."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from kcover.report.columns import CURVE
from kcover.report.figures.looks import look
from kcover.report.figures.style import Layout, key, sheet
from kcover.report.figures.sweeps import values_of
from kcover.report.runs import groups, qualified

_EVENTS = {"any": "Any claim is false", "stopped": "Stopped at its worst moment"}
# Tables of the first releases have only these.
_CLAIMS = {"lower": "Coverage overstated", "upper": "Optimum understated", "ratio": "Promised ratio missed"}


def verification(checks: pd.DataFrame) -> Figure:
    """How often each certificate was wrong, as a multiple of the rate that it allows itself."""
    events = _EVENTS if checks.event.isin(_EVENTS).any() else _CLAIMS
    checks = checks[checks.event.isin(events)]
    lines = list(groups(checks.sort_values("sabotaged", kind="stable"), ["sabotaged", *CURVE]))
    names = [qualified(c.algorithm, c.variant, "sabotaged" if c.sabotaged else "") for c, _ in lines]
    dot = {"color": "#555555", "marker": "o", "linestyle": "none"}
    keys = [
        key("one instance", **dot),
        key("bounds narrowed on purpose", **dot, markerfacecolor="white"),
        key("the promised rate, δ", color="#222222", linestyle="--"),
    ]
    sound = checks[~checks.sabotaged]
    note = (
        f"Synthetic instances with a known optimum; {values_of(sound, 'seeds')}; {values_of(sound, 'delta')}."
    )
    left = 0.4 + 0.06 * max(map(len, names))
    layout = Layout(len(events), 2.4, 0.2 * len(lines), left=left, between=0.2)
    figure, grid = sheet(layout, 1, keys, [note])
    (row,) = grid.subplots(sharex=True, sharey=True, squeeze=False)
    for axes, (event, title) in zip(row, events.items(), strict=True):
        for place, (first, line) in enumerate(lines):
            counted = line[line.event == event]
            heights = place + np.linspace(-0.35, 0.35, len(counted) + 2)[1:-1]
            style = look(first.algorithm, int(first.sabotaged)) | {"linestyle": "none"}
            promised = (counted.seeds * counted.delta).clip(lower=0.5)  # a proof may not fail even once
            axes.plot(counted.failures / promised, heights, **style)
        axes.axvline(1, color="#222222", linestyle="--")
        axes.set(title=title, xlabel="Failure rate / δ", ylim=(len(lines) - 0.5, -0.5))
        axes.set_yticks(range(len(lines)), names)
    return figure
