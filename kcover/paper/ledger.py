"""The ledger: each number that the paper reports, beside ours, with a verdict."""

import math
from typing import Any

from kcover.paper.findings import Findings
from kcover.paper.judging import Entry
from kcover.paper.tables import trace_example
from kcover.paper.verdicts import Verdict
from kcover.paper.wording import in_full, span, which_k
from kcover.report.comparing.estimates import Estimate, median
from kcover.report.runs import times_notes
from kcover.report.tables.render import Badge, Marked, Table

TONES = {
    Verdict.REPRODUCED: "good",
    Verdict.AGREES: "good",
    Verdict.STRONGER: "good",
    Verdict.WEAKER: "fair",
    Verdict.MIXED: "mixed",
    Verdict.DISAGREES: "bad",
}

_COLUMNS_NOTE = (
    "Ours is dta-paper with the first threshold of the authors' program (setup=code): the median over seeds, "
    "then over k. As printed is the same with the paper's own first threshold. Space is the sketch's entries "
    "times 8 bytes, and the full sketch of influence is counted as that program counts it, with its draws "
    "cut short. Peak memory is the same ratio for the whole process. A rival that was stopped gives a bound, "
    "marked at least. The rivals are our implementations, whose speed is not that of their authors' programs."
)


def ledger(findings: Findings) -> Table:
    """The rows of each claim, then the figures that belong to none."""
    rows = [{"No.": claim.number} | row(entry) for claim in findings.claims for entry in claim.entries]
    rows += [_worked_example(findings.reported["worked_example"]), *map(row, findings.judge.absolutes())]
    notes = [_COLUMNS_NOTE, *findings.caveats(), *findings.judge.rule.describe(), *times_notes(findings.runs)]
    if not findings.runs.paper_graph.any():
        notes.insert(0, "No graph of this study stands for one of the paper's: try the study named small.")
    return Table("The ledger", rows, notes)


def _badge(verdict: Verdict) -> Badge:
    return Badge(verdict.value, TONES.get(verdict, "open"))


def _marked(estimate: Estimate | None) -> Marked | None:
    return Marked(estimate.value, in_full(estimate)) if estimate else None


def row(entry: Entry) -> dict[str, Any]:
    over_k = which_k(entry.points) if entry.points and entry.source != "Data" else ""
    memory = in_full(median(entry.memory.values()))
    if memory and entry.memory.keys() != entry.points.keys():
        memory += f" ({which_k(entry.memory)})"
    beside = [f"{words}: {in_full(median(points.values()))}" for words, points in entry.beside.items()]
    beside += [f"hours: {in_full(entry.hours)}"] if entry.hours else []
    departures = entry.trial.departures if entry.trial and entry.points else ()
    notes = [f"Not the authors' settings: {'; '.join(departures)}."] if departures else []
    return {
        "Source": entry.source,
        "Graph": entry.graph,
        "Claim": ": ".join(filter(None, [entry.problem, entry.words])),
        "Paper": entry.paper,
        "Ours": _marked(entry.ours),
        "Over k": f"{span(entry.points.values())} ({over_k})" if len(entry.points) > 1 else over_k,
        "Verdict": _badge(entry.verdict),
        "As printed": _marked(entry.printed),
        "Peak memory": memory,
        "Beside it": "; ".join(beside),
        "Measured on": entry.trial.first.graph_label if entry.trial else "",
        "Note": " ".join([*notes, *entry.stopped, entry.note]),
    }


def _worked_example(stated: dict[str, list[int]]) -> dict[str, Any]:
    steps = trace_example()
    traced = {name: [step[name] for step in steps] for name in stated}
    theirs, ours = (
        "; ".join(f"{name} runs {', '.join(f'{v:g}' for v in values)}" for name, values in trace.items())
        for trace in [stated, traced]
    )
    example: dict[str, Any] = {
        "Source": "Worked example",
        "Graph": "three nodes",
        "Claim": theirs,
        "Paper": None,
    }
    example |= {"Ours": Marked(math.nan, ours), "Over k": None}
    verdict = Verdict.REPRODUCED if traced == stated else Verdict.DISAGREES
    return example | {"Verdict": _badge(verdict), "As printed": None, "Measured on": "the same draws"}
