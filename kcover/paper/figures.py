"""The paper's figures 1 to 3, its ratios beside ours, BCA's space, and what time and memory buy."""

import math
from dataclasses import replace
from typing import Any

import pandas as pd
from matplotlib.figure import Figure

from kcover.paper.evidence import Evidence, nearest
from kcover.paper.ledger import comparisons
from kcover.paper.reporting import reported
from kcover.report.columns import CASE, SETTING
from kcover.report.figures.curves import metric_grid
from kcover.report.figures.sheet import key, set_scale, sheet
from kcover.report.quantities import QUALITY, RATIO, SKETCH, TIME, Quantity
from kcover.report.runs import SEEDS_NOTE, grouped, groups, problem_label, qualified, times_notes

K = Quantity("k", "k")
DISTANCE = Quantity("distance", "Below optimum by at most (%)", from_zero=True)
_GUIDE: dict[str, Any] = {"color": "#222222", "linestyle": "--", "linewidth": 0.8}
_PAPER: dict[str, Any] = {"color": "black", "marker": "|", "ms": 11, "mew": 2, "ls": "none"}
_GRAPHS = [("the paper's graph", "#009E73"), ("a substitute", "#0072B2"), ("a synthetic stand-in", "#E69F00")]


def as_in_paper(runs: pd.DataFrame) -> Figure:
    """The paper's series under its names, on the graphs nearest to its own, or else on all the study's."""
    experiment = runs.experiment.iloc[0]
    stated = reported()["figures"][experiment]
    near = nearest(runs, experiment, stated["problem"])
    titled = [(near[graph].label, near[graph]) for graph in stated["graphs"] if graph in near]
    rows = []
    for title, evidence in titled or [(title, Evidence(own)) for title, own in _by_case(runs)]:
        wanted, own = [evidence.dta, *((rival, "") for rival in stated["rivals"])], evidence.runs
        own = own[[series in wanted for series in zip(own.algorithm, own.setup, strict=True)]]
        if len(own):
            rows.append((title, _most_direct(own).assign(series=own.algorithm.map(reported()["names"]))))
    if not rows:
        return extended(runs)
    notes = [SEEDS_NOTE, *times_notes(pd.concat(own for _, own in rows))]
    return metric_grid(rows, [(K, SKETCH), (K, TIME), (K, replace(QUALITY, label="Quality (%)"))], notes)


def extended(runs: pd.DataFrame) -> Figure:
    """Every algorithm on every graph, with the certified distance from the optimum where that is known."""
    runs = _most_direct(runs)
    quantities, notes = [SKETCH, TIME, QUALITY], [SEEDS_NOTE, *times_notes(runs)]
    if runs.distance.notna().any():
        quantities.append(DISTANCE)
        notes.append("The distance below the optimum is certified, by the upper bound that dual finds.")
    return metric_grid(_by_case(runs), [(K, y) for y in quantities], notes)


def _most_direct(runs: pd.DataFrame) -> pd.DataFrame:
    """Each projection joins its algorithm's series, or is left out where every full run finished."""
    projection = runs.variant != runs.setup
    names = map(qualified, runs.called, runs.setup.where(runs.series != runs.called, ""))
    runs = runs.assign(variant=runs.setup, series=list(names))
    keys = grouped(runs, SETTING).ngroup()
    whole = (~projection & (runs.status == "ok")).groupby(keys).transform("any")
    stopped = (~projection & (runs.status != "ok")).groupby(keys).transform("any")
    return runs[~(projection & whole & ~stopped)]


def _by_case(runs: pd.DataFrame) -> list[tuple[str, pd.DataFrame]]:
    runs = runs.assign(epsilon=runs.epsilon.fillna(runs.epsilon.min()))  # degree has none
    return [(_title(run, "ε", run.epsilon), own) for run, own in groups(runs, [*CASE, "epsilon"])]


def _title(run: Any, name: str, value: float) -> str:
    return f"{run.graph_label}: {problem_label(run)}" + ("" if math.isnan(value) else f", {name} = {value:g}")


def tradeoff(runs: pd.DataFrame) -> Figure:
    """Quality and certified ratio against time and memory, as each algorithm is asked for more."""
    asked = runs.target_ratio.fillna(1 - 1 / math.e - runs.epsilon)
    runs = runs.assign(asked=asked, shown_ratio=runs.shown_ratio.fillna(asked.where(runs.certified)))
    rows = [(_title(run, "k", run.k), own) for run, own in groups(runs, [*CASE, "k"])]
    notes = [
        "A point for each ε or ratio that was asked for.",
        SEEDS_NOTE,
        "An algorithm that measures no ratio is shown at the one it guarantees, if any.",
        *times_notes(runs),
    ]
    return metric_grid(rows, [(x, y) for y in (QUALITY, RATIO) for x in (TIME, SKETCH)], notes, "asked")


def ratios(runs: pd.DataFrame) -> Figure:
    """Each ratio of space or time that the paper states, and ours."""
    rows = [row for row in comparisons(runs) if row.kind in ("space", "time") and row.paper]
    keys = {"the paper": key("the paper", **_PAPER)}
    points = []
    for place, row in enumerate(rows):
        if row.evidence and row.ours:
            run = row.evidence.first
            name, colour = _GRAPHS[2 if run.synthetic else 1 if run.substitute else 0]
            keys[name] = key(f"ours, on {name}", color=colour, marker="o")
            points.append((place, row, colour))
    note = "A point is the median over k, and its line the range. Left of the dashed line, DTA is the worse."
    figure = sheet(8.5, 0.6 + 0.24 * len(rows), list(keys.values()), [note])
    axes = figure.subplots()
    axes.plot([row.paper or 0 for row in rows], range(len(rows)), **_PAPER)
    for place, row, colour in points:
        axes.plot([case.value for case in row.ours], [place] * len(row.ours), color=colour)
        axes.plot(row.median, place, color=colour, marker="o", markersize=6)
    axes.axvline(1, **_GUIDE)
    set_scale(axes.xaxis, log=True)
    axes.set(xlabel="Times better than the rival", ylim=(len(rows) - 0.5, -0.5))
    labels = [f"{row.graph}, {row.problem}: {row.words.removeprefix('times ')}" for row in rows]
    axes.set_yticks(range(len(rows)), labels)
    return figure


def space(runs: pd.DataFrame) -> Figure:
    """BCA's sketch against k and against n, and its saving against k. A line for each graph."""
    runs = runs.assign(algorithm=runs.graph, series=runs.graph_label)  # so that each has its own colour
    k, nodes = replace(K, log=True), Quantity("graph_nodes", "Nodes", log=True)
    saving = Quantity("saving", "Times smaller than all its draws", log=True)
    note = (
        "Middle: the median and range over k, and, dashed, the theorem's bound at the least k. "
        "Right, dashed: a saving of a factor k."
    )
    figure = metric_grid([("", runs)], [(k, SKETCH), (nodes, SKETCH), (k, saving)], [note])
    bound = 100 * runs.sketch_bytes / SKETCH.unit / runs.of_bound
    guides = [bound.groupby(runs.graph_nodes).max(), runs.groupby("k").k.max()]
    for axes, guide in zip(figure.axes[1:], guides, strict=True):
        axes.plot(guide.index, guide, **_GUIDE)
        set_scale(axes.yaxis, log=True)
    return figure
