"""The figure that sets each ratio of the paper beside ours."""

import math
from typing import Any

from matplotlib.figure import Figure

from kcover.paper.findings import Findings
from kcover.paper.reporting import FIGURES
from kcover.paper.verdicts import Standing
from kcover.report.comparing.estimates import Method
from kcover.report.figures.style import Layout, key, plain_log_ticks, sheet

_COLOURS = {Standing.ORIGINAL: "#009E73", Standing.SUBSTITUTE: "#0072B2", Standing.SYNTHETIC: "#E69F00"}
_PAPER: dict[str, Any] = {
    "color": "#000000",
    "marker": "|",
    "markersize": 11,
    "markeredgewidth": 2,
    "linestyle": "none",
}
_PRINTED: dict[str, Any] = {"color": "#777777", "marker": "x", "linestyle": "none"}


def ratios(findings: Findings) -> Figure:
    rows = [
        (c.number, entry) for c in findings.claims for entry in c.entries if entry.kind in ("space", "time")
    ]
    standings = sorted({entry.trial.standing for _, entry in rows if entry.trial and entry.points})
    keys = [key("the paper", **_PAPER)]
    keys += [key(f"ours: {standing.words}", color=_COLOURS[standing], marker="o") for standing in standings]
    keys += [
        key("counted or projected", color="#555555", marker="o", markerfacecolor="white", linestyle="none")
    ]
    keys += [key("DTA as printed", **_PRINTED)]
    note = (
        "The point is the median over k, and the line spans every k and every interval. "
        "An arrowhead is a bound from a run that was stopped. Left of the dashed line, DTA is the worse."
    )
    layout = Layout(1, 4.6, 0.22 * len(rows), left=4.1)
    figure, grid = sheet(layout, 1, FIGURES["ratios"].title, keys, [note])
    axes = figure.add_subplot(grid[0, 0])
    for place, (_, entry) in enumerate(rows):
        axes.plot([entry.paper or math.nan], [place], **_PAPER)
        if entry.printed:
            axes.plot([entry.printed.value], [place], **_PRINTED)
        if entry.trial and (ours := entry.ours):
            ends = [end for p in entry.points.values() for end in (p.low, p.high) if 0 < end < math.inf]
            colour = _COLOURS[entry.trial.standing]
            marker = "o" if not ours.is_bound else ">" if math.isinf(ours.high) else "<"
            face = colour if ours.method is Method.MEASURED else "white"
            axes.plot([min(ends), max(ends)], [place, place], color=colour, linewidth=1.6)
            axes.plot([ours.value], [place], color=colour, marker=marker, markersize=6, markerfacecolor=face)
    axes.axvline(1, color="#222222", linestyle="--", linewidth=0.8)
    axes.set(xscale="log", xlabel="Times better than the rival", ylim=(len(rows) - 0.5, -0.5))
    plain_log_ticks(axes.xaxis)
    labels = [
        f"{number}. {entry.graph}, {entry.problem}: {entry.words.removeprefix('times ')}"
        + ("" if entry.points else " (no value)")
        for number, entry in rows
    ]
    axes.set_yticks(range(len(rows)), labels)
    return figure
