"""The paper's tables, but for the claims and the ledger."""

from dataclasses import replace
from typing import Any

import pandas as pd

from kcover.paper.reporting import DTA, reported
from kcover.report.columns import CASE, SETTING
from kcover.report.runs import detail, finished, groups, most_direct, problem_label, spread
from kcover.report.tables import cost as spending
from kcover.report.tables.listings import MEASURES, indirect, measure, notes_on, setting, unfinished
from kcover.report.tables.render import Table

_REPEATING_NOTE = (
    "Each run of fs first repeats dta-paper off its clock: Repeating is the time of those runs of dta-paper. "
    "With setup=code it also recounts the draws of influence, which is left out."
)


def algorithms(_: object) -> Table:
    listed = reported()["algorithms"]
    rows = [dict(zip(listed["columns"], row, strict=True)) for row in listed["rows"]]
    return Table("Algorithms for k-cover", rows, listed["notes"])


def trace_example() -> list[dict[str, Any]]:
    from kcover.algorithms.published import worked_example  # the solver is slow to import

    return worked_example.worked_example()


def worked_example(_: object = None) -> Table:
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
        row = {"Problem": problem_label(run), "Graph": run.graph_label, "Variant": run.variant}
        row |= {"Nodes": run.graph_nodes, "Arcs": run.graph_arcs, "k": run.k, "ε": run.epsilon}
        for heading in ["Sketch (MB)", "Time (s)", "Quality (%)"]:
            row |= {
                f"{side} {heading[0].lower()}{heading[1:]}": measure(sides[side], heading) for side in sides
            }
            row.setdefault("Reduction", spread(_reduction(*sides.values())))
        rows.append(row | indirect(sides["FS"]) | unfinished(group))
    note = "RS is dta-paper; FS is greedy on the very same draws, kept whole, or only sized if too large."
    return Table("Reduced sketch (RS) against full sketch (FS)", rows, notes_on(runs, note))


def bounds(runs: pd.DataFrame) -> Table:
    rows = []
    for run, group in groups(runs, SETTING):
        done = finished(group)
        row = setting(run) | {"Tightness d/z": spread(detail(done, "d") / detail(done, "z"))}
        shown = ["Certified ratio", "Time (s)", "Sketch (MB)", "Draws", "Quality (%)"]
        rows.append(row | {heading: measure(group, heading) for heading in shown} | unfinished(group))
    note = (
        "BCA ends when its bound on the sample's optimum reaches z, with d draws covered: "
        "the nearer d/z is to 1, the tighter the bound."
    )
    return Table("The upper-bound functions", rows, notes_on(runs, note))


def scale(runs: pd.DataFrame) -> Table:
    rows = []
    for run, group in groups(runs, SETTING):
        row = {"Graph": run.graph_label, "Nodes": run.graph_nodes, "Arcs": run.graph_arcs}
        row |= {"Reading (s)": run.read_seconds, "Reading peak (MB)": run.read_peak_memory_bytes / 1e6}
        row |= setting(run) | {"Mean draw size": spread(group.mean_draw_size)}
        rows.append(row | {heading: measure(group, heading) for heading in MEASURES} | unfinished(group))
    title = "Scale, on synthetic graphs" if runs.synthetic.all() else "Scale"
    note = "This shows what fits the machine, and reproduces nothing in the paper."
    return Table(title, rows, notes_on(runs, note))


def cost(runs: pd.DataFrame) -> Table:
    alike = [runs[c].astype(str).fillna("") for c in ["study", *CASE, "setup", "k", "epsilon", "seed"]]
    of_dta = runs.seconds.where(runs.algorithm == DTA).groupby(alike).transform("max")
    repeated = of_dta.where(runs.algorithm == "fs")
    table = spending.cost(runs, Repeating=repeated)
    return replace(table, notes=[*table.notes, _REPEATING_NOTE]) if repeated.notna().any() else table
