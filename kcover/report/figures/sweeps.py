"""Each metric against one parameter."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from kcover.report.columns import CASE, CURVE, SETTING, as_text, in_words
from kcover.report.figures.curves import metric_grid
from kcover.report.quantities import DRAWS, MEMORY, QUALITY, RATIO, SKETCH, TIME, Quantity
from kcover.report.runs import SEEDS_NOTE, times_notes

_ROWS = 6  # or more, if that leaves a graph or a problem without one


def value_list(runs: pd.DataFrame, parameter: str) -> str:
    """Such as `k = 10, 20`; empty if the parameter applies to none of the runs."""
    values = [v if isinstance(v, str) else f"{v:g}" for v in dict.fromkeys(runs[parameter]) if as_text(v)]
    return f"{in_words(parameter)} = {', '.join(values)}" if values else ""


def sweep(runs: pd.DataFrame, parameter: str) -> Figure:
    """Each metric against one parameter, with a row for each setting of the others."""
    column = "graph_label" if parameter == "graph" else parameter
    x = Quantity(column, in_words(parameter), log=parameter in ("epsilon", "delta"))
    if runs.bound.any():
        runs = runs.assign(bound=runs.bound.replace("", "default"))
    runs = runs[runs[parameter].notna() & (runs[parameter] != "")]
    others = [other for other in SETTING if other not in [parameter, *CURVE]]
    shown, total = _settings(runs, others)
    notes = [SEEDS_NOTE, *times_notes(runs)]
    if len(shown) < total:
        notes.append(f"{len(shown)} of the {total} settings are shown; the summary table has them all.")

    rows = []
    for setting in shown:
        names = (setting.graph_label.iloc[0] if p == "graph" else value_list(setting, p) for p in others)
        rows.append((", ".join(filter(None, names)), setting))
    return metric_grid(rows, [(x, y) for y in (SKETCH, TIME, MEMORY, DRAWS, QUALITY, RATIO)], notes)


def _settings(runs: pd.DataFrame, parameters: list[str]) -> tuple[list[pd.DataFrame], int]:
    """The runs at as many settings of `parameters` as fit a figure, and how many settings there are.

    A run to which a parameter does not apply belongs to every value of it.
    """
    codes = np.column_stack([pd.factorize(runs[name].replace("", None))[0] for name in parameters])
    codes[:, codes.max(axis=0) < 1] = 0  # a parameter with one value splits nothing
    distinct = np.unique(codes, axis=0)
    settings = np.array([s for s in distinct if ((distinct == s) | (s < 0)).all(axis=1).sum() == 1])
    # Each graph and problem gets one row before any gets two.
    cases = [place for place, name in enumerate(parameters) if name in CASE]
    turn = pd.DataFrame(settings).groupby(cases).cumcount().to_numpy()
    chosen = settings[np.sort(turn.argsort(kind="stable")[: max(_ROWS, (turn == 0).sum())])]
    return [runs[((codes == setting) | (codes < 0)).all(axis=1)] for setting in chosen], len(settings)
