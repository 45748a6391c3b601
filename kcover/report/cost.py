"""What a study's runs spent. For a projection, that is not what it projects."""

from typing import Any

import pandas as pd

from kcover.report.plan import CASE, DTA
from kcover.report.render import Table
from kcover.report.runs import groups, times_notes

_NOTE = (
    "A graph's reading is counted in its first row. "
    "Downloads, compilation, starting processes and the verification are left out."
)
_REPEATING_NOTE = (
    "Each run of fs first repeats dta-paper off its clock: Repeating is the time of those runs of dta-paper. "
    "With setup=code it also recounts the draws of influence, which is left out."
)


def cost(runs: pd.DataFrame) -> Table:
    distinct = runs.drop_duplicates(["study", "run_id"])
    alike = [distinct[c].astype(str).fillna("") for c in ["study", *CASE, "setup", "k", "epsilon", "seed"]]
    repeated = distinct.seconds.where(distinct.algorithm == DTA).groupby(alike).transform("max")
    distinct = distinct.assign(repeated=repeated.where(distinct.algorithm == "fs"))
    rows = []
    for run, graph in groups(distinct, ["study", "graph"]):
        name = {"Study": run.study if runs.study.nunique() > 1 else "", "Graph": run.label}
        for place, (first, group) in enumerate(groups(graph, ["problem"])):
            rows.append(name | {"Problem": first.problem} | _spent(group, graph[: int(place == 0)]))
    rows.append({"Graph": "all"} | _spent(distinct, distinct.drop_duplicates(["study", "graph"])))
    notes = [_NOTE, _REPEATING_NOTE] if distinct.repeated.notna().any() else [_NOTE]
    if machines := sorted(set(runs.machine) - {""}):
        notes.append(f"Run on: {'; '.join(machines)}.")
    return Table("What the runs cost", rows, notes + times_notes(runs))


def _spent(runs: pd.DataFrame, graphs: pd.DataFrame) -> dict[str, Any]:
    """`graphs` has one run for each graph whose reading counts here."""
    parts = {"Reading": graphs.read_seconds, "Solving": runs.seconds, "Repeating": runs.repeated}
    parts["Scoring"] = runs.drop_duplicates(["study", *CASE]).score_seconds
    hours = {f"{name} (h)": seconds.sum(min_count=1) / 3600 for name, seconds in parts.items()}
    hours["In all (h)"] = pd.Series(hours).sum()
    peak = pd.concat([runs.peak_memory_bytes, graphs.read_peak_memory_bytes]).max()
    row = {"Runs": len(runs), "At a limit": int((runs.status == "limit").sum())}
    row |= {heading: round(value, 4) for heading, value in hours.items()}
    return row | {"Longest run (s)": runs.seconds.max(), "Peak memory (GB)": peak / 1e9}
