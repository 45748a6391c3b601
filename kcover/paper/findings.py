"""The paper's claims in words, each with the verdict that its rows of the ledger add up to."""

from collections import Counter
from dataclasses import dataclass
from typing import Any

import pandas as pd

from kcover.paper.judging import Entry, Judge, read_reported
from kcover.paper.verdicts import SILENT, Standing, Verdict, combine
from kcover.paper.wording import TIMES, brief, span, which_k
from kcover.report.comparing.estimates import Method, median
from kcover.report.tables.render import Badge, Table, number, text
from kcover.report.wording import listing

_ON_REAL_GRAPHS = {
    Verdict.AGREES: Badge("Holds", "good"),
    Verdict.WEAKER: Badge("Holds, by less", "fair"),
    Verdict.MIXED: Badge("Mixed", "mixed"),
    Verdict.DISAGREES: Badge("Does not hold", "bad"),
}
_ON_SYNTHETIC_GRAPHS = {
    Verdict.AGREES: Badge("Open, leans yes", "open"),
    Verdict.WEAKER: Badge("Open, leans yes, by less", "open"),
    Verdict.MIXED: Badge("Open, mixed signs", "open"),
    Verdict.DISAGREES: Badge("Open, leans no", "open"),
}
_OPEN = Badge("Open", "open")
_ORDER = [*_ON_REAL_GRAPHS.values(), *_ON_SYNTHETIC_GRAPHS.values(), _OPEN]
_TALLIED = {  # by tone: of one claim, and of several
    "good": ("holds", "hold"),
    "fair": ("holds by less than it says", "hold by less than it says"),
    "mixed": ("is mixed", "are mixed"),
    "bad": ("does not hold", "do not hold"),
    "open": ("is open", "are open"),
}
_MEANINGS = {
    "real graph": "Real graph: the paper's own.",
    "substitute": "Substitute: another real graph of the same kind.",
    "synthetic": "Synthetic: a generated stand-in, which cannot settle a claim.",
    "counted": "Counted: a sketch sized exactly without being held.",
    "projected": "Projected: estimated from part of a run; the ledger has the intervals.",
}
_MOST_LISTED = 3


@dataclass(frozen=True)
class Claim:
    number: int
    says: str
    entries: list[Entry]

    @property
    def verdict(self) -> Badge:
        decided = [entry for entry in self.entries if entry.verdict not in SILENT]
        real = any(entry.trial and entry.trial.standing is not Standing.SYNTHETIC for entry in decided)
        badges = _ON_REAL_GRAPHS if real else _ON_SYNTHETIC_GRAPHS
        return badges.get(combine(entry.verdict for entry in decided), _OPEN)

    @property
    def evidence(self) -> list[str]:
        return [kind for kind in _MEANINGS if any(kind in entry.evidence for entry in self.entries)]

    @property
    def found(self) -> str:
        """Our numbers, in a sentence or two."""
        valued = [entry for entry in self.entries if entry.points]
        if not valued:
            return "No value: a run did not finish." if any(e.stopped for e in self.entries) else "Not run."
        if valued[0].kind == "limits":
            parts = [f"{entry.rival} on {entry.graph}: {_need(entry)}" for entry in valued]
        elif len(self.entries) <= _MOST_LISTED:
            parts = [f"{self._name(entry)}: {_ratio(entry)}" for entry in valued]
        else:
            kinds = dict.fromkeys(entry.kind for entry in valued)
            parts = [self._range([entry for entry in valued if entry.kind == kind]) for kind in kinds]
        if missing := len(self.entries) - len(valued):
            parts.append(f"No value for {missing} of {len(self.entries)} comparisons")
        return " ".join(f"{part[0].upper()}{part[1:]}." for part in parts)

    def _name(self, entry: Entry) -> str:
        """What tells this row from the claim's others."""
        rival, problem, graph = (
            len({getattr(other, axis) for other in self.entries}) > 1
            for axis in ("rival", "problem", "graph")
        )
        subject = entry.rival if rival else entry.problem if problem else ""
        return " on ".join(filter(None, [subject, entry.graph if graph else ""]))

    def _range(self, entries: list[Entry]) -> str:
        points = [(point, k, entry) for entry in entries for k, point in entry.points.items()]
        kind, values = entries[0].kind, [point for point, _, _ in points]
        _, k, entry = (max if kind == "pace" else min)(points, key=lambda found: found[0].value)
        where = self._name(entry) + (f", k = {text(k)}" if len(entry.points) > 1 else "")
        if kind == "quality":
            whose = "the full sketch's" if entry.algorithm == "fs" else "the rival's"
            return f"quality {span(value.over(0.01) for value in values)}% of {whose} (least: {where})"
        if kind == "pace":
            return f"time {span(values)}{TIMES} the full sketch's (most: {where})"
        return f"{span(values)}{TIMES} (least: {where})"


def _need(entry: Entry) -> str:
    assert entry.ours
    hours = f", {brief(entry.hours).removeprefix('about ')} h" if entry.hours else ""
    return f"{brief(entry.ours)} GB{hours}" + " (too uncertain to judge)" * (
        entry.verdict is Verdict.UNDECIDED
    )


def _ratio(entry: Entry) -> str:
    assert entry.ours
    asides = [f"{span(entry.points.values())} over k"] if len(entry.points) > 1 else []
    if memory := median(entry.memory.values()):
        at = f" at {which_k(entry.memory)}" * (entry.memory.keys() != entry.points.keys())
        asides.append(f"{brief(memory)}{TIMES} in peak memory{at}")
    for words, points in entry.beside.items():
        if (middle := median(points.values())) and brief(middle) != brief(entry.ours):
            asides.append(f"{brief(middle)}{TIMES} {words}")
    return brief(entry.ours) + TIMES + (f" ({'; '.join(asides)})" if asides else "")


class Findings:
    """What some runs, of one study or several, say of the paper."""

    def __init__(self, runs: pd.DataFrame, reported: dict[str, Any] | None = None) -> None:
        self.runs = runs
        self.reported = reported or read_reported()
        self.judge = Judge(runs, self.reported)
        self.claims = [
            Claim(place, claim["says"], list(self.judge.comparisons(claim)))
            for place, claim in enumerate(self.reported["claims"], 1)
        ]
        self.entries = [entry for claim in self.claims for entry in claim.entries]

    def tally(self) -> str:
        counts = Counter(claim.verdict.tone for claim in self.claims)
        parts = [
            f"{counts[tone]} {words[counts[tone] > 1]}" for tone, words in _TALLIED.items() if counts[tone]
        ]
        return f"Of the paper's {len(self.claims)} claims, {listing(parts)}."

    def grounds(self) -> str:
        """Which graphs the verdicts rest on, and where the runs depart from the authors' settings."""
        trials = [(entry.graph, entry.trial) for entry in self.entries if entry.trial and entry.points]
        if not trials:
            return "No run of this study gives a value for any of them."
        sentences = []
        if all(trial.standing is not Standing.ORIGINAL for _, trial in trials):
            sentences.append("None was tested on the paper's own graphs, so nothing here is a reproduction.")
        used = []
        for graph, stated in self.reported["graphs"].items():
            if own := [trial for name, trial in trials if name == graph]:
                trial = max(own, key=lambda trial: (trial.standing, -len(trial.first.graph)))
                size = f"with {number(100 * trial.first.graph_nodes / stated['nodes'])}% as many nodes"
                kind = ["the paper's own", f"a substitute {size}", f"synthetic, {size}"][trial.standing]
                used.append(f"{graph} is {trial.first.graph} ({kind})")
        sentences.append(f"Here {listing(used)}.")
        if departures := [departure for _, trial in trials for departure in trial.departures]:
            sentences.append(
                f"Some runs depart from the authors' settings: {'; '.join(dict.fromkeys(departures))}."
            )
        return " ".join(sentences)

    def table(self) -> Table:
        rows = [
            {
                "No.": claim.number,
                "The paper says": claim.says,
                "Verdict": claim.verdict,
                "We find": claim.found,
                "Evidence": ", ".join(claim.evidence) or "none",
            }
            for claim in sorted(self.claims, key=lambda claim: _ORDER.index(claim.verdict))
        ]
        used = [words for kind, words in _MEANINGS.items() if any(kind in c.evidence for c in self.claims)]
        return Table("The paper's claims", rows, [" ".join([*used, *self.caveats()])] if used else [])

    def caveats(self) -> list[str]:
        caveat = self.reported["authors"]["caveat"]
        touched = (
            e for e in self.entries if e.kind == "space" and e.problem in caveat["problems"] and e.points
        )
        return [caveat["words"]] if any(entry.trial and entry.trial.variant for entry in touched) else []

    def best_cases(self) -> str:
        """The abstract's two figures. They repeat rows of the ledger, so they have no verdict."""
        compared = [e for e in self.entries if e.kind in ("space", "time") and e.algorithm != "fs"]
        sentences = []
        for kind, words in [("space", "less space"), ("time", "faster")]:
            found = [
                (point, f"against {entry.rival} on {entry.trial.first.graph_label} at k = {text(k)}")
                for entry in compared
                if entry.trial
                for k, point in entry.trial.ratios(kind, entry.algorithm).items()
            ]
            if found:
                point, where = max(found, key=lambda case: case[0].low)
                says = f"The abstract says up to {text(self.reported['abstract'][kind])}{TIMES} {words}"
                sentences.append(f"{says}; our best case is {brief(point)}{TIMES}, {where}.")
        return " ".join(sentences)

    def without_value(self) -> list[tuple[Claim, Entry]]:
        """The comparisons with nothing measured, counted or projected: at best a stopped run's bound."""

        def valued(entry: Entry) -> bool:
            settled = entry.kind == "limits" and entry.verdict not in SILENT
            return settled or any(
                not p.is_bound or p.method is Method.PROJECTED for p in entry.points.values()
            )

        return [(claim, entry) for claim in self.claims for entry in claim.entries if not valued(entry)]


def as_text(runs: pd.DataFrame) -> str:
    """The verdicts, for a terminal."""
    if not runs.paper_graph.any():
        return "No graph of this study stands for one of the paper's, so it judges none of its claims."
    findings = Findings(runs)
    lines = [f"{findings.tally()} {findings.grounds()}"]
    for row in findings.table().rows:
        lines += [
            f"  {row['Verdict']}: {row['The paper says']}",
            f"      {row['We find']} Evidence: {row['Evidence']}.",
        ]
    return "\n".join(lines)
