"""The tables that list a study's settings, its cost, its provenance and its verification."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from kcover.report.columns import CASE, SETTING
from kcover.report.estimates import Method
from kcover.report.runs import (
    RUN,
    SEEDS_NOTE,
    Spread,
    grouped,
    groups,
    measured,
    problem_label,
    qualified,
    settings_label,
    times_notes,
)
from kcover.report.tables.table import Fixed, Table, text
from kcover.study.table import CONDITIONS

_SKETCH_NOTE = "A sketch's size is its peak number of entries times 8 bytes."
_COST_NOTE = (
    "A graph's reading is counted in its first row. "
    "Downloads, compilation, starting processes and the verification are left out."
)

_CONDITIONS = [name for name in CONDITIONS if name not in ("k", "budget")]
_SETTING = ["experiment", *SETTING]
# A heading, and the column and the unit that it shows.
_MEASURES = {
    "Sketch (MB)": ("sketch_bytes", 1e6),
    "Draws": ("draws", 1),
    "Time (s)": ("time", 1),
    "Peak memory (MB)": ("memory", 1e6),
    "Quality (%)": ("quality", 1),
    "Certified ratio": ("shown_ratio", 1),
    "Certified share of the optimum": ("share", 1),
    "Below the optimum by at most (%)": ("distance", 1),
}


def spreads(values: pd.Series, by: Any) -> list[Spread | None]:
    """For each group, in the study's own order."""
    found = values.groupby(by, sort=False).agg(["median", "min", "max"])
    return [None if np.isnan(ends[0]) else Spread(*ends) for ends in found.to_numpy(float)]


def instance_cells(run: Any, **entrant: str) -> dict[str, Any]:
    row = {"Graph": run.graph_label, "Problem": problem_label(run), **entrant}
    return row | {"k": run.k, "Budget": run.budget, "Conditions": settings_label(run, _CONDITIONS)}


def summary(runs: pd.DataFrame, more: Mapping[str, pd.Series] | None = None) -> Table:
    """A row for each setting. `more` has further values of each run, by their heading."""
    rows = [
        {"Experiment": run.experiment, **instance_cells(run, Algorithm=run.series, Bound=run.bound)}
        | {"ε": run.epsilon, "Target ratio": run.target_ratio, "Delta": run.delta}
        for run in runs.drop_duplicates(_SETTING).itertuples()
    ]
    values = {name: measured(runs, of) / unit for name, (of, unit) in _MEASURES.items() if of in runs}
    values = {**(more or {}), **values, "Threads": runs.threads, "Training (s)": runs.train_seconds}
    setting = grouped(runs, _SETTING).ngroup()
    columns: dict[str, Any] = {"Seeds": runs.groupby(setting).size()}
    columns |= {name: spreads(each, setting) for name, each in values.items()}
    remarked = runs.status.ne("ok") | runs.filter(like="_method").gt(Method.MEASURED).any(axis=1)
    for number, own in runs[setting.isin(setting[remarked])].groupby(setting):
        columns.setdefault("Not measured in full", [""] * len(rows))[number] = _indirect(own)
        columns.setdefault("Did not finish", [""] * len(rows))[number] = _unfinished(own)
    notes = [_SKETCH_NOTE, SEEDS_NOTE, *times_notes(runs)]
    return Table("Every setting of the study", rows).extended(columns, notes)


def _unfinished(runs: pd.DataFrame) -> str:
    if (stopped := runs[runs.status != "ok"]).empty:
        return ""
    first = stopped.iloc[0]
    log = f" (log: {first.log})" if first.status == "failed" and first.log else ""
    return f"{len(stopped)} of {len(runs)}: {first.algorithm}, {first.reason}{log}"


def _indirect(runs: pd.DataFrame) -> str:
    """Which values were counted or projected, with the interval of each projection."""
    marks = []
    for heading in ["Sketch (MB)", "Time (s)", "Quality (%)"]:
        column, unit = _MEASURES[heading]
        if (method := runs[f"{column}_method"].max()) > Method.MEASURED:
            low, high = runs[f"{column}_low"].min() / unit, runs[f"{column}_high"].max() / unit
            interval = f", {text(low)} to {text(high)}" if method == Method.PROJECTED and low < high else ""
            marks.append(f"{heading[0].lower()}{heading[1:]} {Method(int(method)).name.lower()}{interval}")
    return "; ".join(marks)


def cost(runs: pd.DataFrame, **more: pd.Series) -> Table:
    """What the runs spent, which for a projection is not what it projects.

    `more` has further seconds that each run spent, by their heading.
    """
    distinct = runs.drop_duplicates("run_id")
    if (trained := distinct.train_seconds).notna().any():  # one training serves many runs
        more["Training"] = trained.where(~distinct.duplicated(["algorithm", "train_seconds"]))
    first_of_graph = ~distinct.duplicated("graph")
    parts = {"Reading": distinct.read_seconds.where(first_of_graph), "Solving": distinct.seconds, **more}
    parts["Scoring"] = distinct.score_seconds.mask(distinct.duplicated(CASE))
    hours = pd.DataFrame(parts, distinct.index) / 3600
    hours["In all"] = hours.sum(axis=1)
    peak = np.fmax(distinct.peak_memory_bytes, distinct.read_peak_memory_bytes.where(first_of_graph))

    def spent(own: pd.DataFrame) -> dict[str, Any]:
        row = {"Runs": len(own), "At a limit": (own.status == "limit").sum()}
        row |= hours.loc[own.index].sum(min_count=1).round(4).add_suffix(" (h)").to_dict()
        return row | {"Longest run (s)": own.seconds.max(), "Peak memory (GB)": peak[own.index].max() / 1e9}

    rows = [
        {"Graph": run.graph_label, "Problem": run.problem} | spent(own)
        for _, graph in grouped(distinct, ["graph"])
        for run, own in groups(graph, ["problem"])
    ]
    rows.append({"Graph": "all"} | spent(distinct))
    notes = [_COST_NOTE]
    if machines := sorted(set(runs.machine) - {""}):
        notes.append(f"Run on: {'; '.join(machines)}.")
    return Table("What the runs cost", rows, notes + times_notes(runs))


def provenance(runs: pd.DataFrame) -> Table:
    rows = []
    distinct = runs.drop_duplicates(RUN).sort_values(["graph", "algorithm"])
    for run, group in groups(distinct, ["graph", "algorithm", "code_version", "machine", "threads"]):
        statuses = group.status.value_counts()
        row = {"Graph": run.graph_label, "Nodes": run.graph_nodes, "Arcs": run.graph_arcs}
        row |= {"Checksum": run.graph_checksum, "Algorithm": run.algorithm}
        row |= {"Code": run.code_version, "Machine": run.machine, "Threads": run.threads, "Runs": len(group)}
        rows.append(row | {"At a limit": statuses.get("limit", 0), "Failed": statuses.get("failed", 0)})
    sources = [
        f"{run.graph} was read from {run.source_url or 'a file'} with the SHA-256 {run.source_sha256}."
        for run in runs.drop_duplicates("graph").itertuples()
        if run.source_sha256
    ]
    return Table("Provenance", rows, ["Code names the state of the source that made the runs.", *sources])


def graphs(runs: pd.DataFrame) -> Table:
    rows = []
    for run in runs[runs.graph != "none"].drop_duplicates("graph").itertuples():
        directed = {"True": "yes", "False": "no"}.get(run.graph_directed, "")
        edges = run.graph_arcs / (2 if directed == "no" else 1)
        row = {"Graph": run.graph_label, "Directed": directed, "Nodes": run.graph_nodes}
        row["Edges" if directed else "Entries" if run.problem == "cover" else "Arcs"] = edges
        rows.append(row | {"Mean degree": Fixed(run.graph_arcs / run.graph_nodes, 1)})
    any_directed = any(row["Directed"] == "yes" for row in rows)
    notes = ["In a directed graph, the degree is the out-degree."] if any_directed else []
    return Table("The graphs", rows, notes)


def verification(checks: pd.DataFrame) -> Table:
    words = {True: "yes", False: "no"}
    shown = checks.assign(
        algorithm=list(map(qualified, checks.algorithm, checks.variant)),
        sabotaged=checks.sabotaged.map(words),
    )[["instance", "algorithm", "sabotaged", "event", "seeds", "delta", "failures", "allowed"]]
    shown["within delta"] = (checks.failures <= checks.allowed).map(words)
    rows = shown.rename(columns=str.capitalize).to_dict("records")
    notes = [
        "Events: lower, the certified coverage exceeds the true one; upper, the certified bound is below "
        "the true optimum; ratio, the promised ratio is missed; any, some claim of the run is false; "
        "stopped, that is so at its worst moment.",
        "Allowed is the most failures that a true rate of delta explains. Sabotaged runs use bounds that "
        "are too narrow on purpose, to show that the test can fail.",
    ]
    return Table("How often a certificate is wrong, on instances with a known optimum", rows, notes)
