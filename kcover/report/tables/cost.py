"""What a study's runs spent. For a projection, that is not what it projects."""

from typing import Any

import pandas as pd

from kcover.report.columns import CASE
from kcover.report.runs import groups, times_notes
from kcover.report.tables.render import Table

_NOTE = (
    "A graph's reading is counted in its first row. "
    "Downloads, compilation, starting processes and the verification are left out."
)


def cost(runs: pd.DataFrame, **more: pd.Series) -> Table:
    """`more` has further seconds that each run spent, by their heading."""
    distinct = runs.drop_duplicates(["study", "run_id"])
    if (trained := distinct.train_seconds).notna().any():  # one training serves many runs
        more["Training"] = trained.where(~distinct.duplicated(["study", "algorithm", "train_seconds"]))
    rows = []
    for run, graph in groups(distinct, ["study", "graph"]):
        name = {"Study": run.study if runs.study.nunique() > 1 else "", "Graph": run.graph_label}
        for place, (first, group) in enumerate(groups(graph, ["problem"])):
            rows.append(name | {"Problem": first.problem} | _spent(group, graph[: int(place == 0)], more))
    rows.append({"Graph": "all"} | _spent(distinct, distinct.drop_duplicates(["study", "graph"]), more))
    notes = [_NOTE]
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
