"""The paper's tables, and those of the experiments that we add to it."""

import math
from dataclasses import replace
from typing import Any

import pandas as pd

from kcover.paper.evidence import Evidence, at_papers_settings, detail, nearest
from kcover.paper.reporting import DTA, reported
from kcover.report import listings
from kcover.report.columns import CASE, CURVE, SETTING, listing
from kcover.report.runs import grouped, groups, problem_label, times_notes
from kcover.report.table import Fixed, Table

# The columns that the paper's Table 4 measures, each with its heading in two levels.
_RS_FS: dict[str, tuple[str, ...]] = {
    "RS sketch (MB)": ("Sketch size (MB)", "RS"),
    "FS sketch (MB)": ("Sketch size (MB)", "FS"),
    "Reduction": ("Sketch size (MB)", "Reduction"),
    "RS time (s)": ("Time (s)", "RS"),
    "FS time (s)": ("Time (s)", "FS"),
    "RS quality (%)": ("Quality (%)", "RS"),
    "FS quality (%)": ("Quality (%)", "FS"),
}
GAINS_AT = [10, 100, 1000]  # the values of k
_RS_FS_TITLE = "Reduced sketch (RS) against full sketch (FS)"
_RS_FS_NOTE = (
    "RS is DTA's reduced sketch. FS is greedy on the very same draws, kept whole. A sketch's size is its "
    "peak number of entries times 8 bytes. Our values are means over seeds, and * marks one projected from "
    "part of a run. A cell is empty if a run is absent or did not finish."
)
_REPEATING_NOTE = (
    "Each run of fs first repeats dta-paper off its clock: Repeating is the time of those runs of dta-paper. "
    "With setup=code it also recounts the draws of influence, which is left out."
)


def algorithms(_: object) -> Table:
    listed = reported()["algorithms"]
    rows = [dict(zip(listed["columns"], row, strict=True)) for row in listed["rows"]]
    return Table("Algorithms for k-cover", rows, listed["notes"])


def worked_example(_: object) -> Table:
    from kcover.algorithms.worked_example import worked_example  # the solver is slow to import

    def braces(items: Any) -> str:
        return "{" + ", ".join(str(i) if isinstance(i, int) else braces(i) for i in items) + "}"

    stated, rows = reported()["worked_example"], []
    for place, step in enumerate(worked_example()):
        row = {"Event": step["event"], "Reduced sketch": braces(step["sketch"])}
        row["S"] = braces(step["solution"])
        for name in ("d", "f"):
            row |= {f"Paper's {name}": stated[name][place], f"Our {name}": step[name]}
        rows.append(row)
    note = "Traced by the solver. S is the solution, d the draws that it meets and f the requirement bound."
    return Table("BCA with k = 2 and z = 4 on three nodes", rows, [note])


def _measured(evidence: Evidence, setup: str) -> dict[str, Fixed | None]:
    """The cells of `_RS_FS`, to three significant digits."""
    reduced, full = (DTA, setup), ("fs", setup)
    columns = [
        evidence.values("sketch", reduced),
        evidence.values("sketch", full),
        evidence.values("sketch", full, over=reduced),
        *(evidence.values(name, side) for name in ("time", "coverage") for side in (reduced, full)),
    ]
    cells: dict[str, Fixed | None] = dict.fromkeys(_RS_FS)
    for heading, by_k in zip(_RS_FS, columns, strict=True):
        if case := next(iter(by_k.values()), None):
            decimals = max(0, 2 - math.floor(math.log10(case.value or 1)))
            cells[heading] = Fixed(case.value, decimals, mark="*" if case.projected else "")
    return cells


def rs_fs(runs: pd.DataFrame) -> Table:
    """A setting that all rows share goes in the title."""
    settings = {"k": "k", "ε": "epsilon"}
    shared = {name: runs[column].iloc[0] for name, column in settings.items() if runs[column].nunique() == 1}
    rows = []
    alike = [name for name in SETTING if name not in CURVE]
    for run, group in groups(runs.sort_values("problem", kind="stable"), alike):
        for setup in dict.fromkeys(group.setup):
            row = {"Problem": _problem(run, runs), "Graph": run.graph, "Variant": setup or "as printed"}
            row |= {name: run[column] for name, column in settings.items() if name not in shared}
            rows.append(row | _measured(Evidence(group), setup))
    title = _RS_FS_TITLE + "".join(f", {name} = {value:g}" for name, value in shared.items())
    kinds = {"Synthetic": runs.synthetic, "Substitutes for the paper's graphs": runs.substitute}
    notes = [f"{kind}: {listing(runs.graph[own])}." for kind, own in kinds.items() if own.any()]
    return Table(title, rows, [_RS_FS_NOTE, *notes, *times_notes(runs)], _RS_FS, width="page")


def _problem(run: Any, runs: pd.DataFrame) -> str:
    """With its parameters only if these runs differ in them."""
    alike = runs[runs.problem == run.problem]
    return problem_label(run) if len(alike[CASE[1:]].drop_duplicates()) > 1 else str(run.problem)


def rs_fs_beside_paper(runs: pd.DataFrame) -> Table:
    """The paper's Table 4, with our row under each of its own."""
    rows = []
    for problem, by_graph in reported()["rs_fs"].items():
        ours = nearest(runs, "rs-fs", problem)
        for place, (graph, stated) in enumerate(by_graph.items()):
            counts = reported()["graphs"][graph]
            row = {"Problem": "" if place else reported()["names"][problem], "Data": f"{graph}, in the paper"}
            row |= {"Nodes": _short(counts["nodes"]), "Edges": _short(counts["edges"])}
            sizes = [size / 1e6 for size in stated["size"]]
            values = [*sizes, stated["reduction"], *stated["seconds"], *stated["quality"]]
            rows.append(row | dict(zip(_RS_FS, map(_as_stated, values), strict=True)))
            if evidence := ours.get(graph):
                run = evidence.first
                edges = run.graph_arcs / (counts["arcs_per_edge"] if run.graph_directed == "False" else 1)
                row = {"Data": f"ours: {evidence.label}", "Nodes": _short(run.graph_nodes)}
                row["Edges"] = _short(edges)
                rows.append(row | _measured(evidence, evidence.dta[1]))
    notes = [
        _RS_FS_NOTE,
        "The paper's times come from 40-core machines, so compare only their ratios with ours. It counts an "
        "undirected edge of DBLP once, and any other as two arcs; so do we here.",
    ]
    return Table(f"{_RS_FS_TITLE}, k = 100, ε = 0.05", rows, notes, _RS_FS, width="page")


def _as_stated(value: float) -> Fixed:
    """With the paper's own decimals, and set apart from ours."""
    return Fixed(value, len(f"{value:g}".partition(".")[2]), italic=True)


def _short(count: float) -> str:
    """As the paper writes a count, such as 41.7M."""
    unit, letter = next(pair for pair in [(1e9, "B"), (1e6, "M"), (1e3, "K"), (1, "")] if count >= pair[0])
    return f"{count / unit:.3g}{letter}"


def gains(runs: pd.DataFrame) -> Table:
    """A row for each problem, graph and k."""
    rows = []
    for experiment, figure in reported()["figures"].items():
        graphs = at_papers_settings(runs, experiment, figure["problem"])
        for evidence in sorted(graphs, key=lambda each: each.runs.mean_draw_size.max()):
            dta, rival, opim = evidence.dta, (figure["rivals"][0], ""), ("opim-c", "")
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
            for k in sorted(columns["Space: OPIM-C"].keys() & GAINS_AT):
                row = {"Problem": figure["problem"], "Graph": evidence.first.graph_label}
                row |= {"Mean draw": evidence.runs.mean_draw_size.max(), "k": k}
                rows.append(row | {heading: by_k[k].value for heading, by_k in columns.items() if k in by_k})
    note = (
        "Mean draw is the nodes in a sample. After DTA's own coverage, each column is the other algorithm's "
        "value over DTA's. The rival is Hedge for dominating set, IMM for influence and Y-alg for landmarks. "
        "Some rivals' sizes and times are projected, and times of brief runs are rough."
    )
    return Table("DTA's gains on each graph", rows, [note])


def space(runs: pd.DataFrame) -> Table:
    rows = [
        {"Graph": run.graph_label, "Nodes": run.graph_nodes, "Problem": problem_label(run), "k": run.k}
        | {"Entries": run.sketch_entries, "Share of the bound (%)": run.of_bound, "Saving": run.saving}
        for run in runs.dropna(subset="of_bound").sort_values(["graph_nodes", "k"]).itertuples()
    ]
    note = "The bound is z n / k entries. The saving is BCA's draws times their mean size, over its entries."
    return Table("BCA's space against k and n", rows, [note])


def bounds(runs: pd.DataFrame) -> Table:
    tightness = (detail(runs, "d") / detail(runs, "z")).where(runs.status == "ok")
    table = listings.summary(runs, {"Tightness d/z": tightness})
    note = (
        "BCA ends when its bound on the sample's optimum reaches z, with d draws covered: "
        "the nearer d/z is to 1, the tighter the bound."
    )
    return replace(table, title="The upper-bound functions", notes=[note, *table.notes])


def scale(runs: pd.DataFrame) -> Table:
    more = {"Nodes": runs.graph_nodes, "Arcs": runs.graph_arcs, "Reading (s)": runs.read_seconds}
    more |= {"Reading peak (MB)": runs.read_peak_memory_bytes / 1e6, "Mean draw size": runs.mean_draw_size}
    table = listings.summary(runs, more)
    title = "Scale, on synthetic graphs" if runs.synthetic.all() else "Scale"
    note = "This shows what fits the machine, and reproduces nothing in the paper."
    return replace(table, title=title, notes=[note, *table.notes])


def cost(runs: pd.DataFrame) -> Table:
    alike = grouped(runs, [*CASE, "setup", "k", "epsilon", "seed"]).ngroup()
    of_dta = runs.seconds.where(runs.algorithm == DTA).groupby(alike).transform("max")
    repeated = of_dta.where(runs.algorithm == "fs")
    table = listings.cost(runs, Repeating=repeated)
    return replace(table, notes=[*table.notes, _REPEATING_NOTE]) if repeated.notna().any() else table
