"""The tables that list a study's settings, its cost, its provenance, its graphs and its verification."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from kcover.report.columns import CASE, CURVE, RUN, SETTING
from kcover.report.runs import (
    MEASURED,
    PROJECTED,
    SEEDS_NOTE,
    grouped,
    groups,
    measured,
    problem_label,
    qualified,
    settings_label,
    times_notes,
)
from kcover.report.table import Fixed, Spread, Table, as_rows, text
from kcover.study.table import CONDITIONS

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


def instance_columns(runs: pd.DataFrame, **entrant: pd.Series) -> dict[str, Any]:
    rows, others = list(runs.itertuples()), [name for name in CONDITIONS if name not in ("k", "budget")]
    problems, conditions = list(map(problem_label, rows)), [settings_label(run, others) for run in rows]
    columns = {"Graph": runs.graph_label, "Problem": problems, **entrant}
    return columns | {"k": runs.k, "Budget": runs.budget, "Conditions": conditions}


def summary(runs: pd.DataFrame, more: Mapping[str, pd.Series] | None = None) -> Table:
    """A row for each setting. `more` has further values of each run, by their heading."""
    setting = grouped(runs, ["experiment", *SETTING]).ngroup()
    firsts = runs[~setting.duplicated()]
    values = {name: measured(runs, column) / unit for name, (column, unit) in _MEASURES.items()}
    values = {**(more or {}), **values, "Threads": runs.threads, "Training (s)": runs.train_seconds}
    rows = as_rows(
        {"Experiment": firsts.experiment}
        | instance_columns(firsts, Algorithm=firsts.series, Bound=firsts.bound)
        | {"ε": firsts.epsilon, "Target ratio": firsts.target_ratio, "Delta": firsts.delta}
        | {"Seeds": runs.groupby(setting).size()}
        | {name: spreads(each, setting) for name, each in values.items()}
    )
    remarkable = runs.status.ne("ok") | runs.filter(regex="^method_").gt(MEASURED).any(axis=1)
    for number, own in runs[setting.isin(setting[remarkable])].groupby(setting):
        rows[number] |= {"Not measured in full": _indirect(own), "Did not finish": unfinished(own)}
    notes = ["A sketch's size is its peak number of entries times 8 bytes.", SEEDS_NOTE, *times_notes(runs)]
    return Table("Every setting of the study", rows, notes)


def unfinished(runs: pd.DataFrame) -> str:
    """How many of these runs did not finish, and why the first did not."""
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
        known = runs[runs[column].notna()]
        if (method := known[f"method_{column}"].max()) > MEASURED:
            low, high = known[f"low_{column}"].min() / unit, known[f"high_{column}"].max() / unit
            interval = f", {text(low)} to {text(high)}" if low < high else ""
            marks.append(f"{heading} projected{interval}" if method == PROJECTED else f"{heading} counted")
    return "; ".join(marks)


def cost(runs: pd.DataFrame, **more: pd.Series) -> Table:
    """What the runs spent, which for a projection is not what it projects.

    `more` has further seconds that each run spent, by their heading.
    """
    distinct = runs.drop_duplicates("run_id")
    first_of_graph = ~distinct.duplicated("graph")
    # One nested call serves many runs, as does one training and one scoring.
    same_call = distinct.nested_k.notna() & distinct.duplicated([*CASE, *CURVE, "seed", "seconds"])
    parts = {"Reading": distinct.read_seconds.where(first_of_graph)}
    parts |= {"Solving": distinct.seconds.mask(same_call), **more}
    parts["Training"] = distinct.train_seconds.mask(distinct.duplicated(["algorithm", "train_seconds"]))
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
    notes = [
        "A graph's reading is counted in its first row. "
        "Downloads, compilation, starting processes and the verification are left out.",
        *(f"Run on: {machine}." for machine in sorted(set(runs.machine) - {""})),
    ]
    return Table("What the runs cost", [*rows, {"Graph": "all"} | spent(distinct)], notes + times_notes(runs))


def provenance(runs: pd.DataFrame) -> Table:
    distinct = runs.drop_duplicates(RUN).sort_values(["graph", "algorithm"])
    rows = [
        {"Graph": run.graph_label, "Nodes": run.graph_nodes, "Arcs": run.graph_arcs}
        | {"Checksum": run.graph_checksum, "Algorithm": run.algorithm, "Code": run.code_version}
        | {"Machine": run.machine, "Threads": run.threads, "Runs": len(own)}
        | {"At a limit": (own.status == "limit").sum(), "Failed": (own.status == "failed").sum()}
        for run, own in groups(distinct, ["graph", "algorithm", "code_version", "machine", "threads"])
    ]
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
        row = {"Graph": run.graph_label, "Directed": directed, "Nodes": run.graph_nodes}
        if directed:
            row["Edges"] = run.graph_arcs / (2 if directed == "no" else 1)
        else:
            row["Entries" if run.problem == "cover" else "Arcs"] = run.graph_arcs
        rows.append(row | {"Mean degree": Fixed(run.graph_arcs / run.graph_nodes, 1)})
    return Table("The graphs", rows, ["In a directed graph, the degree is the out-degree."])


def verification(checks: pd.DataFrame) -> Table:
    words = {True: "yes", False: "no"}
    columns = {
        "Instance": checks.instance,
        "Algorithm": map(qualified, checks.algorithm, checks.variant),
        "Sabotaged": checks.sabotaged.map(words),
        **{name.capitalize(): checks[name] for name in ("event", "seeds", "delta", "failures", "allowed")},
        "Within delta": (checks.failures <= checks.allowed).map(words),
    }
    notes = [
        "Events: lower, the certified coverage exceeds the true one; upper, the certified bound is below "
        "the true optimum; ratio, the promised ratio is missed; any, some claim of the run is false; "
        "stopped, that is so at its worst moment.",
        "Allowed is the most failures that a true rate of delta explains. Sabotaged runs use bounds that "
        "are too narrow on purpose, to show that the test can fail.",
    ]
    return Table("How often a certificate is wrong, where the optimum is known", as_rows(columns), notes)
