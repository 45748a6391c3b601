"""The ledger: each comparison that the paper reports, beside ours, judged by one rule."""

import math
import statistics
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from functools import cache, partial
from itertools import product
from typing import Any, NamedTuple

import pandas as pd

from kcover.paper.evidence import Evidence, Series, nearest
from kcover.paper.reporting import DTA, reported
from kcover.report.columns import listing
from kcover.report.numbers import CaseValue
from kcover.report.runs import Spread, times_notes
from kcover.report.tables.table import Badge, Table, number

FACTOR = 2  # a ratio agrees with the paper's within this factor, either way


class Measure(NamedTuple):
    value: str  # as a study's `numbers` name it
    words: str
    least: float  # what it must reach at every k, to point the paper's way


MEASURES = {
    "space": Measure("sketch", "times less space than {}", 1.1),
    "time": Measure("time", "times as fast as {}", 1.1),
    "speed": Measure("time", "times as fast as {}", 0.5),  # the paper calls the two comparable
    "quality": Measure("coverage", "times the quality of {}", 0.9),
    "limit": Measure("derived.gigabytes", "GB that {} needs, at least", 200),
}
_TONES = {"weaker": "fair", "mixed": "mixed", "disagrees": "bad"}
_TONES |= dict.fromkeys(["reproduced", "agrees", "stronger"], "good")
_AXES = ("kind", "graph", "problem", "rival")
NOTE = (
    "Ours is the median over k, with its range, of means over seeds. DTA starts as in its authors' program; "
    "As printed has the paper's own first threshold. A verdict is about the graph that we measured on: only "
    "\"reproduced\" means the paper's own. kcover's docs/reproducing.md has the rule."
)


@dataclass(frozen=True)
class Comparison:
    """A row of the ledger."""

    claim: str  # its name in reported.yaml
    experiment: str
    kind: str
    graph: str  # the paper's
    problem: str
    words: str
    paper: float | None
    evidence: Evidence | None
    ours: list[CaseValue] = field(default_factory=list)  # one for each k
    as_printed: list[CaseValue] = field(default_factory=list)

    @property
    def median(self) -> float:
        return statistics.median(case.value for case in self.ours)

    @property
    def verdict(self) -> str:
        if not self.evidence:
            return "not run"
        least = MEASURES[self.kind].least
        reached = any(case.low >= least for case in self.ours)
        if any(case.high < least for case in self.ours):
            return "mixed" if reached else "disagrees"
        if not reached:
            return "undecided"
        if self.kind in ("space", "time"):
            if self.paper is None:
                return "same direction"
            if not self.paper / FACTOR <= self.median <= self.paper * FACTOR:
                return "weaker" if self.median < self.paper else "stronger"
        return "reproduced" if self.evidence.is_original else "agrees"

    @property
    def badge(self) -> Badge:
        """A stand-in settles nothing about the paper's graph, so its verdict has no colour."""
        if self.evidence and self.evidence.first.synthetic:
            return Badge(f"{self.verdict} on a stand-in", "open")
        return Badge(self.verdict, _TONES.get(self.verdict, "open"))


def comparisons(runs: pd.DataFrame) -> list[Comparison]:
    graphs, found = cache(partial(nearest, runs)), []
    figures = {figure["problem"]: name for name, figure in reported()["figures"].items()}
    for name, claim in reported()["claims"].items():
        for row in claim.get("rows", []):
            for values in product(*(row[a] if isinstance(row[a], list) else [row[a]] for a in _AXES)):
                stated = row | dict(zip(_AXES, values, strict=True))
                experiment = "rs-fs" if stated["rival"] == "fs" else figures[stated["problem"]]
                evidence = graphs(experiment, stated["problem"]).get(stated["graph"])
                found.append(_compared(name, experiment, stated, evidence))
    return found


def _compared(claim: str, experiment: str, stated: dict[str, Any], evidence: Evidence | None) -> Comparison:
    kind, graph, problem, rival = (stated[axis] for axis in _AXES)
    words = MEASURES[kind].words.format(reported()["names"][rival])
    if "aside" in stated:
        words += f" with {stated['aside']}"
    if "k" in stated:
        words += f", k = {' to '.join(map(number, sorted({stated['k'][0], stated['k'][-1]})))}"
    row = Comparison(claim, experiment, kind, graph, problem, words, _papers_value(stated), None)
    if evidence is None:
        return row

    def values(dta: Series) -> list[CaseValue]:
        other = rival, dta[1] if rival == "fs" else stated.get("setup", "")
        sides = {"quality": (dta, other), "limit": (other,)}.get(kind, (other, dta))
        by_k = evidence.values(MEASURES[kind].value, *sides)
        return [case for k, case in by_k.items() if k in stated.get("k", [k])]

    printed = [] if kind == "limit" or evidence.dta == (DTA, "") else values((DTA, ""))
    return replace(row, evidence=evidence, ours=values(evidence.dta), as_printed=printed)


def _papers_value(stated: dict[str, Any]) -> float | None:
    if stated["rival"] != "fs":
        return stated.get("value")
    row = reported()["rs_fs"][stated["problem"]][stated["graph"]]
    ratios = {
        "space": row["reduction"],
        "speed": row["seconds"][1] / row["seconds"][0],
        "quality": row["quality"][0] / row["quality"][1],
    }
    return float(ratios[stated["kind"]])


def _over_k(cases: list[CaseValue]) -> Spread | None:
    values = [case.value for case in cases]
    return Spread(statistics.median(values), min(values), max(values)) if values else None


def table_row(row: Comparison) -> dict[str, Any]:
    projected = any(case.projected or math.isinf(case.high) for case in row.ours)
    return {
        "Graph": row.graph,
        "Compared": row.words,
        "Paper": row.paper,
        "Ours": _over_k(row.ours),
        "As printed": _over_k(row.as_printed),
        "Verdict": row.badge,
        "Measured on": row.evidence and row.evidence.label + (", projected" if projected else ""),
    }


def ledger_table(runs: pd.DataFrame) -> Table:
    places = {name: place for place, name in enumerate(reported()["claims"], 1)}
    rows = [{"No.": places[row.claim], "Problem": row.problem} | table_row(row) for row in comparisons(runs)]
    return Table("The ledger", rows, [NOTE, *times_notes(runs)])


def tally(rows: Iterable[Comparison]) -> str:
    counts = Counter(row.badge.words for row in rows)
    return ", ".join(f"{verdict}: {count}" for verdict, count in counts.items())


def claims_table(runs: pd.DataFrame) -> Table:
    """The ledger's verdicts, counted by claim."""
    every, rows = comparisons(runs), []
    for place, (name, claim) in enumerate(reported()["claims"].items(), 1):
        if own := [row for row in every if row.claim == name]:
            graphs = listing([row.evidence.label for row in own if row.evidence] or ["nothing"])
            row = {"No.": place, "The paper says": claim["says"]}
            rows.append(row | {"Comparisons": tally(own), "Tested on": graphs})
    note = "The ledger has each comparison. It does not test the two theorems."
    return Table("The paper's claims", rows, [note])
