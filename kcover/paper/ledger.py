"""The ledger: each number that the paper reports, beside ours, with a verdict."""

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from itertools import product
from typing import Any

from kcover.paper.evidence import FEWEST_FOR_MEDIAN, Place, Trial, best
from kcover.paper.findings import Findings, findings_of
from kcover.paper.judging import MEMORY, PRINTED, Entry
from kcover.paper.reporting import DTA, reported
from kcover.paper.tables import trace_example
from kcover.paper.verdicts import FACTOR, TOLERANCE, Standing, Verdict, within
from kcover.paper.wording import span, typical, which_k
from kcover.report.comparing.estimates import Estimate, median
from kcover.report.outputs import Outputs
from kcover.report.runs import times_notes
from kcover.report.tables.render import Badge, Marked, Table

_NOTE = (
    "Ours is dta-paper with the first threshold of the authors' program (setup=code): the median over seeds, "
    "then over k and graphs. As printed is the same with the paper's own first threshold. Space is the "
    "sketch's entries times 8 bytes, and peak memory that of the whole process. A rival's projected quality "
    "tends to err low, in DTA's favour. kcover's docs/reproducing.md has the rule behind each verdict."
)
_ALIKE = (1 - TOLERANCE, 1 + TOLERANCE)
# By its key in reported.yaml: what measures it, its words, its unit, and the shares of it that agree.
_ABSOLUTES = {
    "size": ("space", "size (MB)", 1e6, (1 / FACTOR, FACTOR)),
    "seconds": ("time", "time (s)", 1, None),
    "quality": ("quality", "quality (%)", 1, _ALIKE),
}


def ledger(outputs: Outputs) -> Table:
    """The rows of each claim, then the figures that belong to none."""
    findings = findings_of(outputs)
    rows = [{"No.": claim.number} | row(entry) for claim in findings.claims for entry in claim.entries]
    rows += [_worked_example(), *map(row, absolutes(findings))]
    return Table("The ledger", rows, [_NOTE, *times_notes(findings.runs)])


def row(entry: Entry) -> dict[str, Any]:
    def cell(points: Any) -> Marked | None:
        middle = median(points.values())
        value = middle.value if middle and not 1 < len(points) < FEWEST_FOR_MEDIAN else math.nan
        return Marked(value, typical(points, "", full=True)) if points else None

    beside = {words: typical(points, "", full=True) for words, points in entry.beside.items()}
    departures = [f"Not the authors' settings: {'; '.join(entry.departures)}."] * bool(entry.departures)
    graphs = [trial.first.graph_label for trial in entry.trials]
    return {
        "Source": entry.source,
        "Graph": entry.graph,
        "Claim": entry.title,
        "Paper": entry.paper,
        "Ours": cell(entry.points),
        "Over k": f"{span(entry.points.values())} (k = {which_k(entry.points)})"
        if len(entry.points) >= FEWEST_FOR_MEDIAN
        else "",
        "Verdict": Badge(entry.verdict.value, entry.verdict.tone),
        "As printed": cell(entry.beside.get(PRINTED, {})),
        "Peak memory": beside.get(MEMORY),
        "Beside it": "; ".join(
            f"{words}: {text}" for words, text in beside.items() if words not in (PRINTED, MEMORY)
        ),
        "Measured on": f"{len(graphs)} graphs" if graphs[1:] else "".join(graphs),
        "Note": " ".join([*departures, *entry.notes]),
    }


def absolutes(findings: Findings) -> Iterator[Entry]:
    """The sizes, times and qualities behind the paper's ratios, and its graphs' counts."""
    for problem, by_graph in reported()["rs_fs"].items():
        for graph, key, (side, algorithm) in product(by_graph, _ABSOLUTES, enumerate([DTA, "fs"])):
            kind, words, unit, agreeing = _ABSOLUTES[key]
            stated = by_graph[graph][key][side] / unit
            entry = Entry("RS against FS", graph, f"{['RS', 'FS'][side]} {words}", stated, problem=problem)
            read = partial(Trial.values, kind=kind, algorithm=algorithm)
            if trial := best(findings.judge.on_graph(graph, "rs-fs", problem), read):
                entry = replace(
                    entry, trials=(trial,), points={at: p.over(unit) for at, p in read(trial).items()}
                )
            yield _absolute(entry, agreeing)
    for graph, counts in reported()["graphs"].items():
        runs = findings.runs[findings.runs.paper_graph == graph].dropna(subset="graph_nodes")
        found = (Trial((run,)) for run in runs.drop_duplicates("graph").itertuples())
        trial = best([each for each in found if each.network == each.first.graph], lambda _: {})
        for what, column, unit in [
            ("nodes", "graph_nodes", 1),
            ("edges", "graph_arcs", counts["arcs_per_edge"]),
        ]:
            entry = Entry("Data", graph, what, counts[what])
            if trial:
                count = getattr(trial.first, column) / unit
                entry = replace(
                    entry, trials=(trial,), points={Place(graph, 0): Estimate(count, count, count)}
                )
            yield _absolute(entry, _ALIKE)


def _absolute(entry: Entry, agreeing: tuple[float, float] | None) -> Entry:
    if not (entry.points and entry.paper):
        return entry
    if agreeing is None or entry.standing is not Standing.ORIGINAL:
        return entry.judged(Verdict.NOT_COMPARABLE)
    return entry.judged(within(entry.points.values(), *(entry.paper * share for share in agreeing)))


def _worked_example() -> dict[str, Any]:
    stated, steps = reported()["worked_example"], trace_example()
    traced = {name: [step[name] for step in steps] for name in stated}
    theirs, ours = (
        "; ".join(f"{name} runs {', '.join(f'{v:g}' for v in values)}" for name, values in trace.items())
        for trace in [stated, traced]
    )
    verdict = Verdict.REPRODUCED if traced == stated else Verdict.DISAGREES
    entry = Entry("Worked example", "three nodes", theirs, verdict=verdict)
    return row(entry) | {"Ours": Marked(math.nan, ours), "Measured on": "the same draws"}
