"""The paper's figures 1 to 3, and those that we add to them."""

import math
from typing import Any

import pandas as pd
from matplotlib.figure import Figure

from kcover.paper import tables
from kcover.paper.evidence import Evidence, nearest
from kcover.paper.ledger import comparisons, over_k
from kcover.paper.reporting import reported
from kcover.report.columns import CASE, SETTING, Quantity, quantity
from kcover.report.figures import metric_grid
from kcover.report.runs import grouped, groups
from kcover.report.sheet import GUIDE, key, set_scale, sheet

_PAPER: dict[str, Any] = {"color": "black", "marker": "|", "ms": 11, "mew": 2, "ls": "none"}
_SKETCH, _TIME = quantity("sketch"), quantity("time")
_QUALITY = quantity("coverage")._replace(label="Quality (%)")
_HIGH_COVERAGE = 75  # percent


def as_in_paper(runs: pd.DataFrame) -> Figure:
    """The paper's series under its names, on the graphs nearest to its own, or else on all the study's."""
    experiment, names = runs.experiment.iloc[0], reported()["names"]
    stated, shown = reported()["figures"][experiment], []
    near = nearest(runs, experiment, stated["problem"])
    graphs = [near[graph] for graph in stated["graphs"] if graph in near]
    for evidence in graphs or [Evidence(own) for _, own in groups(runs, CASE)]:
        wanted, own = [evidence.dta, *((rival, "") for rival in stated["rivals"])], evidence.runs
        own = own[[series in wanted for series in zip(own.algorithm, own.setup, strict=True)]]
        shown.append(own.assign(graph_label=evidence.label, called=own.algorithm.map(names), qualifier=""))
    if (own := pd.concat(shown)).empty:
        return extended(runs)
    caption = f"{names[stated['problem']]}: space, time and quality against k."
    return metric_grid(_most_direct(own), "k", [_SKETCH, _TIME, _QUALITY], caption)


def extended(runs: pd.DataFrame) -> Figure:
    """With the distance from the optimum where the experiment `optimum` certifies it."""
    distance = Quantity("distance", "Below optimum by at most (%)")
    caption = f"Figure {runs.experiment.iloc[0][-1]} with every algorithm and graph of the study."
    return metric_grid(_most_direct(runs), "k", [_SKETCH, _TIME, _QUALITY, distance], caption)


def _most_direct(runs: pd.DataFrame) -> pd.DataFrame:
    """Each projection joins its algorithm's series, or is left out where every full run finished."""
    projection = runs.variant != runs.setup
    runs = runs.assign(variant=runs.setup, qualifier=runs.setup.where(runs.qualifier != "", ""))
    finished = (runs.status == "ok").astype(float).mask(projection)
    all_finished = finished.groupby(grouped(runs, SETTING).ngroup()).transform("min") == 1
    # A projection is no repeat of the full run that has its seed.
    return runs.assign(seed=runs.seed.mask(projection, -1 - runs.seed))[~(projection & all_finished)]


def tradeoff(runs: pd.DataFrame) -> Figure:
    guaranteed = runs.target_ratio.fillna(1 - 1 / math.e - runs.epsilon).where(runs.certified)
    caption = (
        "What time and memory buy: a point for each ε or ratio that was asked for. "
        "An algorithm that measures no ratio is shown at the one it guarantees, if any."
    )
    runs = runs.assign(shown_ratio=runs.shown_ratio.fillna(guaranteed))
    return metric_grid(runs, "time", [_QUALITY, quantity("ratio")], caption, _SKETCH)


def ratios(runs: pd.DataFrame) -> Figure:
    """Each ratio of space or time that the paper states, and ours."""
    rows = [row for row in comparisons(runs) if row.kind in ("space", "time") and row.paper]
    colours = {"": "#009E73", "substitute": "#0072B2", "synthetic": "#E69F00"}
    keys = [key(f"ours, on {kind or 'the same'} graphs", color=colours[kind], marker="o") for kind in colours]
    caption = (
        "The paper's ratios beside ours. A point is the median over k, and its line the range. "
        "Left of the dashed line, DTA is the worse."
    )
    figure = sheet(8.5, 0.6 + 0.24 * len(rows), [key("the paper", **_PAPER), *keys], caption)
    axes = figure.subplots()
    axes.plot([row.paper for row in rows], range(len(rows)), **_PAPER)
    for place, row in enumerate(rows):
        if row.evidence and (ours := over_k(row.ours)):
            axes.plot(ours, [place] * 3, "o-", color=colours[row.evidence.kind], markevery=[0], markersize=6)
    axes.axvline(1, **GUIDE)
    set_scale(axes.xaxis, log=True)
    axes.set(xlabel="Times better than the rival", ylim=(len(rows) - 0.5, -0.5))
    labels = [f"{row.graph}, {row.problem}: {row.words.removeprefix('times ')}" for row in rows]
    axes.set_yticks(range(len(rows)), labels)
    return figure


def gains(runs: pd.DataFrame) -> Figure:
    colours = dict(zip(tables.GAINS_AT, ["#E69F00", "#0072B2", "#000000"], strict=True))
    markers = {"dominating": "o", "influence": "^", "landmarks": "s"}
    keys = [key(f"k = {k:,}", color=colour, linewidth=4) for k, colour in colours.items()]
    keys += [key(name, marker=marker, color="#777777", linestyle="none") for name, marker in markers.items()]
    caption = "DTA saves the most space where its samples are large or its answer covers most of the graph."
    figure, rows = sheet(7.4, 3.4, keys, caption), tables.gains(runs).rows
    note = f"Filled: the answer covers {_HIGH_COVERAGE}% or more. Below the line, DTA stores more."
    figure.supxlabel(f"{note} Some are projected.", size=7)
    panels = figure.subplots(1, 2, sharex=True, sharey=True)
    rivals = {"Space: rival": "the paper's rivals (Hedge, IMM, Y-alg)", "Space: OPIM-C": "OPIM-C"}
    for axes, (column, rival) in zip(panels, rivals.items(), strict=True):
        for row in (row for row in rows if column in row):
            fill = "full" if row.get("Coverage (%)", 0) >= _HIGH_COVERAGE else "none"
            look = {"color": colours[row["k"]], "marker": markers[row["Problem"]], "fillstyle": fill}
            axes.plot(row["Mean draw"], row[column], alpha=0.8, markersize=6, **look)
        axes.axhline(1, **GUIDE)
        axes.set(title=f"Against {rival}", xlabel="Nodes in a sample, on average")
    set_scale(panels[0].xaxis, log=True)
    set_scale(panels[0].yaxis, log=True)
    panels[0].set_ylabel("Times less space that DTA needs")
    return figure


def space(runs: pd.DataFrame) -> Figure:
    """The graphs are the series, and so that they share their panels, they are given one name."""
    runs = runs.assign(algorithm=runs.graph, called=runs.graph_label, graph="none")
    saving = Quantity("saving", "Times smaller than all its draws", log=True)
    nodes = Quantity("graph_nodes", "Nodes", log=True)
    return metric_grid(runs, "k", [_SKETCH, saving], "BCA's space against k and n.", nodes)
