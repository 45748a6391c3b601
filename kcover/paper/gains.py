"""What DTA gains on each graph of a study, and what that depends on."""

from collections.abc import Iterator
from typing import Any

import pandas as pd
from matplotlib.figure import Figure

from kcover.paper.evidence import Evidence, at_papers_settings
from kcover.paper.reporting import DTA, reported
from kcover.report.figures.sheet import key, set_scale, sheet
from kcover.report.tables.table import Table

MOST = 75  # percent of the graph
_COLOURS = {10: "#E69F00", 100: "#0072B2", 1000: "#000000"}  # for the values of k that are shown
_MARKERS = {"dominating": "o", "influence": "^", "landmarks": "s"}


def _rows(runs: pd.DataFrame) -> Iterator[dict[str, Any]]:
    """One for each problem, graph and k."""
    for experiment, figure in reported()["figures"].items():
        graphs = at_papers_settings(runs, experiment, figure["problem"])
        for evidence in sorted(graphs, key=lambda each: each.runs.mean_draw_size.max()):
            yield from _of_graph(evidence, (figure["rivals"][0], ""))


def _of_graph(evidence: Evidence, rival: tuple[str, str]) -> Iterator[dict[str, Any]]:
    dta, opim = evidence.dta, ("opim-c", "")
    columns = {
        "Coverage (%)": evidence.values("coverage", dta),
        "Space: rival": evidence.values("sketch", rival, dta),
        "Space: rival, DTA as printed": evidence.values("sketch", rival, (DTA, "")),
        "Space: DSSA": evidence.values("sketch", ("dssa", ""), dta),
        "Space: OPIM-C": evidence.values("sketch", opim, dta),
        "Time: rival": evidence.values("time", rival, dta),
        "Time: OPIM-C": evidence.values("time", opim, dta),
        "Coverage: OPIM-C": evidence.values("coverage", opim, dta),
        "Coverage: degree": evidence.values("coverage", ("degree", ""), dta),
    }
    for k in _COLOURS:
        if k in columns["Space: OPIM-C"]:
            row = {"Problem": evidence.first.problem, "Graph": evidence.first.graph_label}
            row |= {"Mean draw": evidence.runs.mean_draw_size.max(), "k": k}
            yield row | {heading: by_k[k].value for heading, by_k in columns.items() if k in by_k}


def table(runs: pd.DataFrame) -> Table:
    note = (
        "Mean draw is the nodes in a sample. After DTA's own coverage, each column is the other algorithm's "
        "value over DTA's. The rival is Hedge for dominating set, IMM for influence and Y-alg for landmarks. "
        "Some rivals' sizes and times are projected, and times of brief runs are rough."
    )
    return Table("DTA's gains on each graph", list(_rows(runs)), [note])


def figure(runs: pd.DataFrame) -> Figure:
    keys = [key(f"k = {k:,}", color=colour, linewidth=5) for k, colour in _COLOURS.items()]
    keys += [key(name, marker=marker, color="#777777", linestyle="none") for name, marker in _MARKERS.items()]
    note = (
        f"A point for each graph, problem and k; filled where the chosen nodes cover {MOST}% or more. "
        "Below the dashed line, DTA stores more. Some rivals' sizes are projected."
    )
    drawn, rows = sheet(7.4, 3.4, keys, [note]), list(_rows(runs))
    panels = drawn.subplots(1, 2, sharex=True, sharey=True)
    titles = {
        "Space: rival": "Against the paper's rivals (Hedge, IMM, Y-alg)",
        "Space: OPIM-C": "Against OPIM-C",
    }
    for axes, (column, title) in zip(panels, titles.items(), strict=True):
        for row in (row for row in rows if column in row):
            fill = "full" if row.get("Coverage (%)", 0) >= MOST else "none"
            look = {"color": _COLOURS[row["k"]], "marker": _MARKERS[row["Problem"]], "fillstyle": fill}
            axes.plot(row["Mean draw"], row[column], alpha=0.8, markersize=6, **look)
        axes.axhline(1, color="#222222", linestyle="--", linewidth=0.8)
        axes.set(title=title, xlabel="Nodes in a sample, on average")
    set_scale(panels[0].xaxis, log=True)
    set_scale(panels[0].yaxis, log=True)
    panels[0].set_ylabel("Times less space that DTA needs")
    return drawn
