"""The paper's claims in words, each with the verdict that its rows of the ledger add up to."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache

import pandas as pd

from kcover.paper import theorems
from kcover.paper.evidence import FEWEST_FOR_MEDIAN, Trial
from kcover.paper.judging import PRINTED, REAL, Entry, Judge
from kcover.paper.reporting import bears_on_paper, reported
from kcover.paper.verdicts import SILENT, Standing, Verdict, combine
from kcover.paper.wording import TIMES, brief, percent, span, typical
from kcover.report.comparing.estimates import Method
from kcover.report.outputs import Outputs
from kcover.report.tables.render import Badge, Table
from kcover.report.wording import listing

# A claim's verdict on real graphs; how the tally says it of one claim and of several; and on stand-ins alone.
_VERDICTS = {
    Verdict.AGREES: ("Holds", "holds", "hold", "Open, leans yes"),
    Verdict.WEAKER: ("Holds, by less", "holds by less", "hold by less", "Open, leans yes, by less"),
    Verdict.MIXED: ("Mixed", "is mixed", "are mixed", "Open, mixed signs"),
    Verdict.DISAGREES: ("Does not hold", "does not hold", "do not hold", "Open, leans no"),
    Verdict.NOT_RUN: ("Open", "is open", "are open", "Open"),
}
_MOST_LISTED = 3  # more comparisons than this are given as a range


@dataclass(frozen=True)
class Claim:
    number: int
    says: str
    entries: list[Entry]
    least: float | None = None  # where it states a range: a row that reaches this does not weaken it

    @property
    def verdict(self) -> Badge:
        """Stand-ins have a say only where no real graph has. To hold, each kind of row needs one."""
        decided = [entry for entry in self.entries if entry.verdict not in SILENT]
        real = [entry for entry in decided if entry.standing is not Standing.SYNTHETIC]
        verdict = combine(
            Verdict.AGREES if self.least and entry.ours and entry.ours.value >= self.least else entry.verdict
            for entry in real or decided
        )
        every_kind = {entry.kind for entry in real} == {entry.kind for entry in self.entries}
        if every_kind or (real and verdict in (Verdict.MIXED, Verdict.DISAGREES)):
            return Badge(_VERDICTS[verdict][0], verdict.tone)
        return Badge(_VERDICTS[verdict][3], "open")

    @property
    def found(self) -> str:
        """Our numbers: a sentence for each kind of graph."""
        by_source: dict[str, list[Entry]] = {}
        for entry in self.entries:
            if entry.points or entry.beside.keys() - {PRINTED}:
                by_source.setdefault(_source(entry), []).append(entry)
        sentences = [f"{source}: {'; '.join(_say(entries))}." for source, entries in by_source.items()]
        return " ".join(sentences) or ("No value." if any(e.trials for e in self.entries) else "Not run.")


def _source(entry: Entry) -> str:
    if entry.graph == REAL:
        return "Other real graphs" if entry.standing is Standing.OTHER and entry.rival else "Real graphs"
    return "Stand-ins" if entry.standing is Standing.SYNTHETIC else entry.trials[0].network


def _described(trial: Trial) -> str:
    """The graph, and what it is to the paper's."""
    share = trial.first.graph_nodes / reported()["graphs"][trial.first.paper_graph]["nodes"]
    kinds = {
        Standing.ORIGINAL: "the paper's own",
        Standing.SUBSTITUTE: f"a substitute with {share:.0%} as many nodes",
    }
    return f"{trial.network} ({kinds.get(trial.standing, 'a synthetic stand-in')})"


def _say(entries: list[Entry]) -> Iterator[str]:
    varies = [axis for axis in ("rival", "problem", "graph") if len({getattr(e, axis) for e in entries}) > 1]
    for kind in dict.fromkeys(entry.kind for entry in entries):
        own = [entry for entry in entries if entry.kind == kind]
        points = [point for entry in own for point in entry.points.values()]
        if kind == "quality":
            yield f"{percent(points)} of the quality"
        elif kind == "pace":
            yield f"{span(points)}{TIMES} the time"
        elif own[0].source == theorems.SOURCE:
            yield theorems.in_words(kind, own)
        elif kind != "limits" and len(own) > _MOST_LISTED:
            yield span(points) + TIMES
        else:
            for entry in own:
                names = {
                    "rival": reported()["names"][entry.rival],
                    "problem": entry.problem,
                    "graph": entry.graph,
                }
                name = " on ".join(
                    names[axis] for axis in varies if axis != "problem" or "rival" not in varies
                )
                yield f"{name} {_value(entry)}".strip()


def _value(entry: Entry) -> str:
    if entry.kind == "limits":
        return typical(entry.points, " GB") + " (undecided)" * (entry.verdict is Verdict.UNDECIDED)
    words = typical(entry.points) or "too brief to time"
    if len(entry.points) >= FEWEST_FOR_MEDIAN:
        words += f" (from {span(entry.points.values())})"
    shown = [aside for aside in entry.beside if aside in reported()["asides"]]
    return ", or ".join([words, *(f"{typical(entry.beside[aside])} {aside}" for aside in shown)])


class Findings:
    """What some runs, of one study or several, say of the paper."""

    def __init__(self, runs: pd.DataFrame) -> None:
        self.runs, self.judge, self.claims = runs, Judge(runs), []
        for place, claim in enumerate(reported()["claims"], 1):
            theorem = claim.get("theorem")
            entries = theorems.entries(runs, theorem) if theorem else self.judge.comparisons(claim["rows"])
            self.claims.append(Claim(place, claim["says"], list(entries), claim.get("least")))
        self.entries = [entry for claim in self.claims for entry in claim.entries]

    def tally(self) -> str:
        counts = Counter(claim.verdict.tone for claim in self.claims)
        parts = [
            f"{n} {words[1 + (n > 1)]}" for verdict, words in _VERDICTS.items() if (n := counts[verdict.tone])
        ]
        return f"Of the paper's {len(self.claims)} claims, {listing(parts)}."

    def missing(self) -> list[str]:
        """A sentence for each graph that could not be fetched or read."""
        absent = self.runs[self.runs.graph_nodes.isna() & (self.runs.status == "failed")]
        return [
            f"{run.graph} has no results: {run.reason}."
            for run in absent.drop_duplicates("graph").itertuples()
        ]

    def grounds(self) -> list[str]:
        """Which graphs the verdicts rest on, and where the runs depart from the authors' settings."""
        valued = [entry for entry in self.entries if entry.points]
        sentences, used = [], []
        if all(entry.standing is not Standing.ORIGINAL for entry in valued):
            sentences.append("None was tested on the paper's own graphs, so nothing here is a reproduction.")
        for graph in reported()["graphs"]:
            own = [entry.trials[0] for entry in valued if entry.graph == graph]
            truest_first = sorted(own, key=lambda trial: trial.standing)
            if names := dict.fromkeys(map(_described, truest_first)):
                used.append(f"{graph} is {' or else '.join(names)}")
        sentences += [f"Here {listing(used)}."] if used else []
        if departures := dict.fromkeys(departure for entry in valued for departure in entry.departures):
            sentences.append(f"Some runs depart from the authors' settings: {'; '.join(departures)}.")
        return sentences + self.doubts()

    def doubts(self) -> list[str]:
        """A stand-in is off if a rival that the paper ran within its limits would pass them there."""
        fitted = self.judge.compare(reported()["fitted"])
        if not (
            fitted.ours and fitted.standing is Standing.SYNTHETIC and fitted.ours.low > (fitted.paper or 0)
        ):
            return []
        rival, (place,) = reported()["names"][fitted.rival], fitted.points
        need = f"{rival} at k = {place.k:g} would need {brief(fitted.ours)} GB there"
        return [
            f"The stand-in for {fitted.graph} is off: {need}, and the paper ran it in under {fitted.paper:g}."
        ]

    def table(self) -> Table:
        rows = [
            {
                "No.": claim.number,
                "The paper says": claim.says,
                "Verdict": claim.verdict,
                "We find": claim.found,
            }
            | {"Evidence": ", ".join(dict.fromkeys(w for e in claim.entries for w in e.evidence)) or "none"}
            for claim in self.claims
        ]
        return Table(
            "The paper's claims", rows, reported()["notes"] if any(e.points for e in self.entries) else []
        )

    def without_value(self) -> list[tuple[Claim, Entry]]:
        """The comparisons with nothing measured, counted or projected: at best a stopped run's bound."""

        def valued(entry: Entry) -> bool:
            points, settled = entry.points.values(), entry.kind == "limits" and entry.verdict not in SILENT
            return settled or any(not p.is_bound or p.method is Method.PROJECTED for p in points)

        return [(claim, entry) for claim in self.claims for entry in claim.entries if not valued(entry)]


@lru_cache(maxsize=1)
def findings_of(outputs: Outputs) -> Findings:
    return Findings(outputs.runs)


def claims(outputs: Outputs) -> Table:
    return findings_of(outputs).table()


def remarks(outputs: Outputs) -> str:
    return as_text(outputs.runs) if bears_on_paper(outputs.grid) else ""


def as_text(runs: pd.DataFrame) -> str:
    """The verdicts, for a terminal."""
    if not runs.paper_graph.any():
        return "No graph of this study stands for one of the paper's, so it judges none of its claims."
    findings = Findings(runs)
    lines = [" ".join([findings.tally(), *findings.grounds(), *findings.missing()])]
    return "\n".join(lines + [f"  {c.verdict}: {c.says}\n      {c.found}" for c in findings.claims])
