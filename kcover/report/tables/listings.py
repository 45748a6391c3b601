"""The tables that list a study's settings, its cost, its provenance and its verification."""

from typing import Any

import pandas as pd

from kcover.report.columns import CASE, SETTING
from kcover.report.estimates import Method
from kcover.report.runs import (
    RUN,
    SEEDS_NOTE,
    Spread,
    conditions_label,
    groups,
    is_measured,
    problem_label,
    qualified,
    spread,
    times_notes,
)
from kcover.report.tables.table import Fixed, Table, number

_SKETCH_NOTE = "A sketch's size is its peak number of entries times 8 bytes."
_COST_NOTE = (
    "A graph's reading is counted in its first row. "
    "Downloads, compilation, starting processes and the verification are left out."
)

# A heading, and the column and the unit that it shows.
MEASURES = {
    "Sketch (MB)": ("sketch_bytes", 1e6),
    "Draws": ("draws", 1),
    "Time (s)": ("time", 1),
    "Peak memory (MB)": ("memory", 1e6),
    "Quality (%)": ("quality", 1),
    "Certified ratio": ("shown_ratio", 1),
    "Certified share of the optimum": ("share", 1),
    "Below the optimum by at most (%)": ("distance", 1),
}


def measure(runs: pd.DataFrame, heading: str) -> Spread | None:
    column, unit = MEASURES[heading]
    return spread(runs[column].to_numpy(float)[is_measured(runs, column)] / unit) if column in runs else None


def instance_cells(run: Any, **entrant: str) -> dict[str, Any]:
    row = {"Graph": run.graph_label, "Problem": problem_label(run), **entrant}
    return row | {"k": run.k, "Budget": run.budget, "Conditions": conditions_label(run, but=["k", "budget"])}


def setting(run: Any) -> dict[str, Any]:
    asked = {"ε": run.epsilon, "Target ratio": run.target_ratio, "Delta": run.delta}
    return instance_cells(run, Algorithm=run.series, Bound=run.bound) | asked


def unfinished(runs: pd.DataFrame) -> dict[str, str]:
    """How many runs did not finish and why; nothing when all did."""
    if (stopped := runs[runs.status != "ok"]).empty:
        return {"Did not finish": ""}
    first = stopped.iloc[0]
    log = f" (log: {first.log})" if first.status == "failed" and first.log else ""
    return {"Did not finish": f"{len(stopped)} of {len(runs)}: {first.algorithm}, {first.reason}{log}"}


def indirect(runs: pd.DataFrame) -> dict[str, str]:
    """Which values were counted or projected, with the interval of each projection."""
    marks = []
    for heading in ["Sketch (MB)", "Time (s)", "Quality (%)"]:
        column, unit = MEASURES[heading]
        if (method := runs[f"{column}_method"].max()) > Method.MEASURED:
            low, high = runs[f"{column}_low"].min() / unit, runs[f"{column}_high"].max() / unit
            interval = (
                f", {number(low)} to {number(high)}" if method == Method.PROJECTED and low < high else ""
            )
            marks.append(f"{heading[0].lower()}{heading[1:]} {Method(int(method)).name.lower()}{interval}")
    return {"Not measured in full": "; ".join(marks)}


def notes_on(runs: pd.DataFrame, *own: str) -> list[str]:
    return [*own, _SKETCH_NOTE, SEEDS_NOTE, *times_notes(runs)]


def summary(runs: pd.DataFrame) -> Table:
    rows = [
        {"Experiment": run.experiment, **setting(run), "Seeds": len(group)}
        | {heading: measure(group, heading) for heading in MEASURES}
        | {"Threads": spread(group.threads), "Training (s)": spread(group.train_seconds)}
        | indirect(group)
        | unfinished(group)
        for run, group in groups(runs, ["experiment", *SETTING])
    ]
    return Table("Every setting of the study", rows, notes_on(runs))


def cost(runs: pd.DataFrame, **more: pd.Series) -> Table:
    """What the runs spent, which for a projection is not what it projects.

    `more` has further seconds that each run spent, by their heading.
    """
    distinct = runs.drop_duplicates(["study", "run_id"])
    if (trained := distinct.train_seconds).notna().any():  # one training serves many runs
        more["Training"] = trained.where(~distinct.duplicated(["study", "algorithm", "train_seconds"]))
    rows = []
    for run, graph in groups(distinct, ["study", "graph"]):
        name = {"Study": run.study if runs.study.nunique() > 1 else "", "Graph": run.graph_label}
        for place, (first, group) in enumerate(groups(graph, ["problem"])):
            rows.append(name | {"Problem": first.problem} | _spent(group, graph[: int(place == 0)], more))
    rows.append({"Graph": "all"} | _spent(distinct, distinct.drop_duplicates(["study", "graph"]), more))
    notes = [_COST_NOTE]
    if machines := sorted(set(runs.machine) - {""}):
        notes.append(f"Run on: {'; '.join(machines)}.")
    return Table("What the runs cost", rows, notes + times_notes(runs))


def _spent(runs: pd.DataFrame, graphs: pd.DataFrame, more: dict[str, pd.Series]) -> dict[str, Any]:
    """`graphs` has one run for each graph whose reading counts here."""
    parts = {"Reading": graphs.read_seconds, "Solving": runs.seconds}
    parts |= {heading: seconds[runs.index] for heading, seconds in more.items()}
    parts["Scoring"] = runs.drop_duplicates(["study", *CASE]).score_seconds
    hours = {f"{name} (h)": seconds.sum(min_count=1) / 3600 for name, seconds in parts.items()}
    hours["In all (h)"] = pd.Series(hours).sum()
    peak = pd.concat([runs.peak_memory_bytes, graphs.read_peak_memory_bytes]).max()
    row = {"Runs": len(runs), "At a limit": int((runs.status == "limit").sum())}
    row |= {heading: round(value, 4) for heading, value in hours.items()}
    return row | {"Longest run (s)": runs.seconds.max(), "Peak memory (GB)": peak / 1e9}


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
    rows = [
        {
            "Instance": check.instance,
            "Algorithm": qualified(check.algorithm, check.variant),
            "Sabotaged": "yes" if check.sabotaged else "no",
            "Event": check.event,
            "Seeds": check.seeds,
            "Delta": check.delta,
            "Failures": check.failures,
            "Allowed": check.allowed,
            "Within delta": "yes" if check.failures <= check.allowed else "no",
        }
        for _, check in checks.iterrows()
    ]
    notes = [
        "Events: lower, the certified coverage exceeds the true one; upper, the certified bound is below "
        "the true optimum; ratio, the promised ratio is missed; any, some claim of the run is false; "
        "stopped, that is so at its worst moment.",
        "Allowed is the most failures that a true rate of delta explains. Sabotaged runs use bounds that "
        "are too narrow on purpose, to show that the test can fail.",
    ]
    return Table("How often a certificate is wrong, on instances with a known optimum", rows, notes)
