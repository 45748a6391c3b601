"""A study's tables, but for the ledger."""

from typing import Any

import pandas as pd

from kcover.report.estimates import Method
from kcover.report.plan import CASE, DTA, SETTING
from kcover.report.render import Spread, Table, number
from kcover.report.runs import (
    SEEDS_NOTE,
    detail,
    finished,
    groups,
    measured,
    most_direct,
    problem_label,
    qualified,
    spread,
    times_notes,
)

_SKETCH_NOTE = "A sketch's size is its peak number of entries times 8 bytes."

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


def _measure(runs: pd.DataFrame, heading: str) -> Spread | None:
    column, unit = _MEASURES[heading]
    return spread(measured(runs, column) / unit)


def _setting(run: Any) -> dict[str, Any]:
    return {
        "Graph": run.label,
        "Problem": problem_label(run),
        "Algorithm": qualified(run.algorithm, run.variant),
        "Bound": run.bound,
        "k": run.k,
        "Budget": run.budget,
        "ε": run.epsilon,
        "Target ratio": run.target_ratio,
        "Delta": run.delta,
    }


def unfinished(runs: pd.DataFrame) -> dict[str, str]:
    """How many runs did not finish and why; nothing when all did."""
    stopped = runs[runs.status != "ok"]
    if stopped.empty:
        return {"Did not finish": ""}
    first = stopped.iloc[0]
    log = f" (log: {first.log})" if first.status == "failed" and first.log else ""
    return {"Did not finish": f"{len(stopped)} of {len(runs)}: {first.algorithm}, {first.reason}{log}"}


def _indirect(runs: pd.DataFrame) -> dict[str, str]:
    """Which values were counted or projected, with the interval of each projection."""
    marks = []
    for heading in ["Sketch (MB)", "Time (s)", "Quality (%)"]:
        column, unit = _MEASURES[heading]
        if (method := runs[f"{column}_method"].max()) > Method.MEASURED:
            low, high = runs[f"{column}_low"].min() / unit, runs[f"{column}_high"].max() / unit
            interval = (
                f", {number(low)} to {number(high)}" if method == Method.PROJECTED and low < high else ""
            )
            marks.append(f"{heading[0].lower()}{heading[1:]} {Method(int(method)).name.lower()}{interval}")
    return {"Not measured in full": "; ".join(marks)}


def _notes(runs: pd.DataFrame, *own: str) -> list[str]:
    return [*own, _SKETCH_NOTE, SEEDS_NOTE, *times_notes(runs)]


def stated(title: str, listed: dict[str, Any]) -> Table:
    """One of the tables of reported.yaml."""
    rows = [dict(zip(listed["columns"], row, strict=True)) for row in listed["rows"]]
    return Table(title, rows, listed["notes"])


def trace_example() -> list[dict[str, Any]]:
    from kcover.algorithms.published import (
        worked_example,  # the solver is slow to import, and nothing else needs it
    )

    return worked_example.worked_example()


def worked_example() -> Table:
    def braces(items: Any) -> str:
        return "{" + ", ".join(str(i) if isinstance(i, int) else braces(i) for i in items) + "}"

    rows = [
        {
            "Event": step["event"],
            "Reduced sketch": braces(step["sketch"]),
            "S": braces(step["solution"]),
            "d": step["d"],
            "f": step["f"],
        }
        for step in trace_example()
    ]
    note = "Traced by the solver. S is the solution, d the draws that it meets and f the requirement bound."
    return Table("BCA with k = 2 and z = 4 on three nodes", rows, [note])


def _reduction(reduced: pd.DataFrame, full: pd.DataFrame) -> pd.Series:
    """The full sketch's size over the reduced one's, for each seed that has both."""
    above, below = (side.groupby("seed").sketch_bytes.median() for side in (full, reduced))
    return above / below


def rs_fs(runs: pd.DataFrame) -> Table:
    rows = []
    ordered = most_direct(runs).sort_values("problem", kind="stable")
    for run, group in groups(ordered, [*CASE, "k", "epsilon", "variant"]):
        sides = {"RS": group[group.algorithm == DTA], "FS": group[group.algorithm == "fs"]}
        row = {"Problem": problem_label(run), "Graph": run.label, "Variant": run.variant}
        row |= {"Nodes": run.graph_nodes, "Arcs": run.graph_arcs, "k": run.k, "ε": run.epsilon}
        for heading in ["Sketch (MB)", "Time (s)", "Quality (%)"]:
            row |= {
                f"{side} {heading[0].lower()}{heading[1:]}": _measure(sides[side], heading) for side in sides
            }
            row.setdefault("Reduction", spread(_reduction(*sides.values())))
        rows.append(row | _indirect(sides["FS"]) | unfinished(group))
    note = "RS is dta-paper; FS is greedy on the very same draws, kept whole, or only sized if too large."
    return Table("Reduced sketch (RS) against full sketch (FS)", rows, _notes(runs, note))


def bounds(runs: pd.DataFrame) -> Table:
    rows = []
    for run, group in groups(runs, SETTING):
        done = finished(group)
        row = _setting(run) | {"Tightness d/z": spread(detail(done, "d") / detail(done, "z"))}
        shown = ["Certified ratio", "Time (s)", "Sketch (MB)", "Draws", "Quality (%)"]
        rows.append(row | {heading: _measure(group, heading) for heading in shown} | unfinished(group))
    note = (
        "BCA ends when its bound on the sample's optimum reaches z, with d draws covered: "
        "the nearer d/z is to 1, the tighter the bound."
    )
    return Table("The upper-bound functions", rows, _notes(runs, note))


def scale(runs: pd.DataFrame) -> Table:
    rows = []
    for run, group in groups(runs, SETTING):
        row = {"Graph": run.label, "Nodes": run.graph_nodes, "Arcs": run.graph_arcs}
        row |= {"Reading (s)": run.read_seconds, "Reading peak (MB)": run.read_peak_memory_bytes / 1e6}
        row |= _setting(run) | {"Mean draw size": spread(group.mean_draw_size)}
        rows.append(row | {heading: _measure(group, heading) for heading in _MEASURES} | unfinished(group))
    title = "Scale, on synthetic graphs" if runs.synthetic.all() else "Scale"
    note = "This shows what fits the machine, and reproduces nothing in the paper."
    return Table(title, rows, _notes(runs, note))


def summary(runs: pd.DataFrame) -> Table:
    rows = [
        {"Experiment": run.experiment, **_setting(run), "Seeds": len(group)}
        | {heading: _measure(group, heading) for heading in _MEASURES}
        | _indirect(group)
        | unfinished(group)
        for run, group in groups(runs, ["experiment", *SETTING])
    ]
    return Table("Every setting of the study", rows, _notes(runs))


def provenance(runs: pd.DataFrame) -> Table:
    rows = []
    distinct = runs.drop_duplicates("run_id").sort_values(["graph", "algorithm"])
    for run, group in groups(distinct, ["graph", "algorithm", "code_version", "machine"]):
        statuses = group.status.value_counts()
        row = {"Graph": run.label, "Nodes": run.graph_nodes, "Arcs": run.graph_arcs}
        row |= {"Checksum": run.graph_checksum, "Algorithm": run.algorithm}
        row |= {"Code": run.code_version, "Machine": run.machine, "Runs": len(group)}
        rows.append(row | {"At a limit": statuses.get("limit", 0), "Failed": statuses.get("failed", 0)})
    return Table("Provenance", rows, ["Code names the state of the source that made the runs."])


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
        "Events: lower, the certified coverage exceeds the true one; upper, the certified limit is below "
        "the true optimum; ratio, the promised ratio is missed.",
        "Allowed is the most failures that a true rate of delta explains. Sabotaged runs use limits that "
        "are too narrow on purpose, to show that the test can fail.",
    ]
    return Table("How often a certificate is wrong, on instances with a known optimum", rows, notes)
