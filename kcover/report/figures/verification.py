"""How often each certificate was wrong."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from kcover.report.columns import CURVE
from kcover.report.figures.palette import line_style
from kcover.report.figures.sheet import key, sheet
from kcover.report.figures.sweeps import value_list
from kcover.report.runs import groups, qualified

_EVENTS = {"any": "Any claim is false", "stopped": "Stopped at its worst moment"}


def verification(checks: pd.DataFrame) -> Figure:
    """How often each certificate was wrong, as a multiple of the rate that it allows itself."""
    checks = checks[checks.event.isin(_EVENTS)]
    lines = list(groups(checks.sort_values("sabotaged", kind="stable"), ["sabotaged", *CURVE]))
    names = [qualified(c.algorithm, c.variant, "sabotaged" if c.sabotaged else "") for c, _ in lines]
    dot = {"color": "#555555", "marker": "o", "linestyle": "none"}
    keys = [
        key("one instance", **dot),
        key("bounds narrowed on purpose", **dot, markerfacecolor="white"),
        key("the promised rate, δ", color="#222222", linestyle="--"),
    ]
    sound = checks[~checks.sabotaged]
    settings = "; ".join(value_list(sound, name) for name in ("seeds", "delta"))
    note = f"Synthetic instances with a known optimum; {settings}."
    figure = sheet(7, 0.2 * len(lines) + 0.7, keys, [note])
    row = figure.subplots(1, len(_EVENTS), sharex=True, sharey=True)
    for axes, (event, title) in zip(row, _EVENTS.items(), strict=True):
        for place, (first, line) in enumerate(lines):
            counted = line[line.event == event]
            heights = place + np.linspace(-0.35, 0.35, len(counted) + 2)[1:-1]
            style = line_style(first.algorithm, place=int(first.sabotaged)) | {"linestyle": "none"}
            promised = (counted.seeds * counted.delta).clip(lower=0.5)  # a proof may not fail even once
            axes.plot(counted.failures / promised, heights, **style)
        axes.axvline(1, color="#222222", linestyle="--")
        axes.set(title=title, xlabel="Failure rate / δ", ylim=(len(lines) - 0.5, -0.5))
        axes.set_yticks(range(len(lines)), names)
    return figure
