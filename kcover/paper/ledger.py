"""The ledger: each comparison that the paper reports, beside ours, judged by one rule."""

import math
import statistics
from collections import Counter
from collections.abc import Iterable
from functools import cache, partial
from itertools import product
from typing import Any

import pandas as pd

from kcover.paper.evidence import Evidence, Series, nearest
from kcover.paper.reporting import DTA, reported
from kcover.report.columns import listing
from kcover.report.numbers import CaseValue
from kcover.report.runs import times_notes
from kcover.report.table import Bold, Spread, Table, number

_FACTOR = 2  # a ratio agrees with the paper's within this factor, either way
# For each kind of comparison: its value as `numbers` name it, its words, and the line that it must reach.
_KINDS = {
    "space": ("sketch", "times less space than {}", 1.1),
    "time": ("time", "times as fast as {}", 1.1),
    "speed": ("time", "times as fast as {}", 0.5),  # the paper calls the two comparable
    "quality": ("coverage", "times the quality of {}", 0.9),
    "limit": ("derived.gigabytes", "GB that {} needs, at least", 200),
}
_AXES = ("kind", "graph", "problem", "rival")
NOTE = (
    "Ours is the median over k, with its range, of means over seeds. DTA starts as in its authors' program; "
    "As printed has the paper's own first threshold. A verdict is about the graph that we measured on: only "
    "\"reproduced\" means the paper's own. kcover's docs/reproducing.md has the rule."
)


class Comparison:
    """A row of the ledger. `stated` is a claim's row in reported.yaml, with one value of each axis."""

    def __init__(self, stated: dict[str, Any], evidence: Evidence | None) -> None:
        self._stated, self.evidence = stated, evidence
        self.claim, self.experiment = stated["claim"], stated["experiment"]
        self.kind, self.graph, self.problem, self._rival = (stated[axis] for axis in _AXES)
        self._value, words, self._line = _KINDS[self.kind]
        self.words = words.format(reported()["names"][self._rival])
        if "aside" in stated:
            self.words += f" with {stated['aside']}"
        if "k" in stated:
            self.words += f", k = {' to '.join(map(number, sorted({stated['k'][0], stated['k'][-1]})))}"
        self.paper = self._papers_value()
        self.ours = self._at_each_k(evidence, evidence.dta) if evidence else []
        self.as_printed = []
        if evidence and evidence.dta != (DTA, "") and self.kind != "limit":
            self.as_printed = self._at_each_k(evidence, (DTA, ""))

    def _papers_value(self) -> Any:
        if self._rival != "fs":
            return self._stated.get("value")
        row = reported()["rs_fs"][self.problem][self.graph]
        speed, quality = row["seconds"][1] / row["seconds"][0], row["quality"][0] / row["quality"][1]
        return {"space": row["reduction"], "speed": speed, "quality": quality}[self.kind]

    def _at_each_k(self, evidence: Evidence, dta: Series) -> list[CaseValue]:
        rival = self._rival, dta[1] if self._rival == "fs" else self._stated.get("setup", "")
        sides = {"quality": (dta, rival), "limit": (rival,)}.get(self.kind, (rival, dta))
        by_k = evidence.values(self._value, *sides)
        return [case for k, case in by_k.items() if k in self._stated.get("k", [k])]

    @property
    def verdict(self) -> str:
        """A stand-in settles nothing about the paper's graph, so its verdict says so."""
        if not self.evidence:
            return "not run"
        verdict = self._judged()
        if verdict == "agrees" and not (self.evidence.kind or self.evidence.departures):
            return "reproduced"
        return f"{verdict} on a stand-in" if self.evidence.kind == "synthetic" else verdict

    def _judged(self) -> str:
        reached = any(case.low >= self._line for case in self.ours)
        if any(case.high < self._line for case in self.ours):
            return "mixed" if reached else "disagrees"
        if not reached:
            return "undecided"
        if self.kind in ("space", "time"):
            if self.paper is None:
                return "same direction"
            median = statistics.median(case.value for case in self.ours)
            if not self.paper / _FACTOR <= median <= self.paper * _FACTOR:
                return "weaker" if median < self.paper else "stronger"
        return "agrees"

    def cells(self) -> dict[str, Any]:
        projected = any(case.projected or math.isinf(case.high) for case in self.ours)
        return {
            "Graph": self.graph,
            "Compared": self.words,
            "Paper": self.paper,
            "Ours": over_k(self.ours),
            "As printed": over_k(self.as_printed),
            "Verdict": Bold(self.verdict),
            "Measured on": self.evidence and self.evidence.label + (", projected" if projected else ""),
        }


def over_k(cases: list[CaseValue]) -> Spread | None:
    values = [case.value for case in cases]
    return Spread(statistics.median(values), min(values), max(values)) if values else None


def comparisons(runs: pd.DataFrame) -> list[Comparison]:
    graphs, found = cache(partial(nearest, runs)), []
    figures = {figure["problem"]: name for name, figure in reported()["figures"].items()}
    for name, claim in reported()["claims"].items():
        for row in claim.get("rows", []):
            for values in product(*(row[a] if isinstance(row[a], list) else [row[a]] for a in _AXES)):
                stated = row | dict(zip(_AXES, values, strict=True))
                experiment = "rs-fs" if stated["rival"] == "fs" else figures[stated["problem"]]
                evidence = graphs(experiment, stated["problem"]).get(stated["graph"])
                found.append(Comparison(stated | {"claim": name, "experiment": experiment}, evidence))
    return found


def ledger_table(runs: pd.DataFrame) -> Table:
    places = {name: place for place, name in enumerate(reported()["claims"], 1)}
    rows = [{"No.": places[row.claim], "Problem": row.problem} | row.cells() for row in comparisons(runs)]
    return Table("The ledger", rows, [NOTE, *times_notes(runs)])


def tally(rows: Iterable[Comparison]) -> str:
    counts = Counter(row.verdict for row in rows)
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
