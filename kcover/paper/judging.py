"""Each comparison that the paper reports, set against the runs that bear on it."""

from collections import Counter
from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass, field, replace
from functools import cache
from itertools import product
from typing import Any

import pandas as pd

from kcover.paper.evidence import Points, Trial, best, on_real_graphs, pooled, trials
from kcover.paper.reporting import DTA, reported
from kcover.paper.verdicts import FACTOR, SILENT, TOLERANCE, Standing, Verdict, combine, ratio, within
from kcover.report.comparing.estimates import Estimate, Method, median
from kcover.report.tables.render import text

REAL = "real graphs"  # in place of one of the paper's graphs: all the real ones that were run
PRINTED, MEMORY = "as printed", "in peak memory"  # keys of `Entry.beside`

_WORDS = {
    "space": "times less space than {}",
    "time": "times faster than {}",
    "quality": "quality over {}'s",
    "pace": "time over {}'s",
    "limits": "GB that {} needs",
}
_AXES = ("kind", "graph", "problem", "rival")


@dataclass(frozen=True)
class Entry:
    """A row of the ledger."""

    source: str  # in the paper
    graph: str  # the paper's, or REAL
    words: str
    paper: float | None = None
    kind: str = ""
    problem: str = ""
    rival: str = ""
    verdict: Verdict = Verdict.NOT_RUN
    trials: tuple[Trial, ...] = ()
    points: Points = field(default_factory=dict)
    beside: dict[str, Points] = field(default_factory=dict)  # the same under other readings
    notes: tuple[str, ...] = ()

    @property
    def title(self) -> str:
        return ": ".join(filter(None, [self.problem, self.words]))

    @property
    def ours(self) -> Estimate | None:
        return median(self.points.values())

    @property
    def standing(self) -> Standing:
        found = max(trial.standing for trial in self.trials)
        return Standing.OTHER if self.graph == REAL and found is Standing.SUBSTITUTE else found

    @property
    def departures(self) -> list[str]:
        return list(dict.fromkeys(each for trial in self.trials for each in trial.departures if self.points))

    @property
    def evidence(self) -> list[str]:
        methods = sorted({point.method for point in self.points.values()} - {Method.MEASURED})
        return [self.standing.words, *(method.name.lower() for method in methods)] if self.points else []

    def judged(self, verdict: Verdict) -> "Entry":
        own = self.points and self.standing is Standing.ORIGINAL and not self.departures
        return replace(self, verdict=Verdict.REPRODUCED if own and verdict is Verdict.AGREES else verdict)


class Judge:
    def __init__(self, runs: pd.DataFrame) -> None:
        self.trials = cache(lambda experiment, problem: list(trials(runs, experiment, problem)))

    def on_graph(self, graph: str, experiment: str, problem: str) -> list[Trial]:
        return [trial for trial in self.trials(experiment, problem) if trial.first.paper_graph == graph]

    def comparisons(self, rows: list[dict[str, Any]]) -> Iterator[Entry]:
        for row in rows:
            for values in product(*(row[a] if isinstance(row[a], list) else [row[a]] for a in _AXES)):
                yield self.compare(row | dict(zip(_AXES, values, strict=True)))

    def compare(self, row: dict[str, Any]) -> Entry:
        kind, graph, problem, rival = (row[axis] for axis in _AXES)
        experiment = "rs-fs" if rival == "fs" else reported()["figures"][problem]
        source = "RS against FS" if rival == "fs" else experiment.replace("figure", "Figure ")
        at = f", k = {' to '.join(map(str, sorted({row['k'][0], row['k'][-1]})))}" if "k" in row else ""
        words = _WORDS[kind].format(reported()["names"][rival]) + at
        entry = Entry(source, graph, words, _stated(row), kind, problem, rival)

        def asked(points: Points) -> Points:
            return {place: point for place, point in points.items() if place.k in row.get("k", [place.k])}

        def read(trial: Trial) -> Points:
            return asked(trial.needs(rival) if kind == "limits" else trial.ratios(kind, rival))

        def gather(read: Callable[[Trial], Points]) -> Points:
            return pooled(chosen, read) if graph == REAL else asked(read(chosen[0]))

        candidates = self.on_graph(graph, experiment, problem)
        if graph == REAL:
            chosen = on_real_graphs(self.trials(experiment, problem))
        else:
            chosen = list(filter(None, [best(candidates, read)]))
        if not chosen:
            return entry
        entry = replace(entry, trials=tuple(chosen), points=gather(read), notes=tuple(_notes(row, chosen)))
        verdict = _test(row, entry.paper, entry.points.values())
        if (
            verdict is Verdict.NOT_RUN
            and kind in ("time", "pace")
            and any(t.too_brief(rival) for t in chosen)
        ):
            verdict = Verdict.UNDECIDED
        if kind == "limits":
            sizes = {at: size.over(1e9) for at, size in gather(lambda t: t.values("space", rival)).items()}
            hours = {at: time.over(3600) for at, time in gather(lambda t: t.values("time", rival)).items()}
            smaller = chosen[0].first.graph_nodes < (1 - TOLERANCE) * reported()["graphs"][graph]["nodes"]
            if smaller and verdict in (Verdict.DISAGREES, Verdict.MIXED):
                verdict = Verdict.NOT_COMPARABLE
            return replace(entry, points=sizes, beside={"hours": hours} if hours else {}).judged(verdict)

        printed = gather(lambda trial: read(replace(trial, variant="")))
        beside = (
            {PRINTED: printed} if {at.graph for at in printed} >= {at.graph for at in entry.points} else {}
        )
        if kind == "space" and rival != "fs":  # whose process also runs DTA
            beside[MEMORY] = gather(lambda trial: trial.ratios("memory", rival))
        elif kind == "space" and (whole := gather(lambda t: t.ratios("whole", rival))) != entry.points:
            beside["with no draw cut short"] = whole
        if other := row.get("beside"):
            beside[other["words"]] = points = gather(lambda t: t.ratios(kind, rival, other["variant"]))
            second = _test(row, entry.paper, points.values())
            if other.get("counts") and second not in SILENT and second is not verdict:
                verdict = Verdict.MIXED if verdict in SILENT else combine([verdict, second])
        turned = [c for c in candidates if c.direction and c.standing == chosen[0].standing]
        if not chosen[0].direction and (reading := best(turned, read)):
            beside[reading.direction] = read(reading)
        return replace(entry, beside={words: p for words, p in beside.items() if p}).judged(verdict)


def _stated(row: dict[str, Any]) -> float | None:
    if row["kind"] == "limits":
        return float(reported()["limits"]["bytes"] / 1e9)
    if row["rival"] != "fs" or row["graph"] == REAL:
        return row.get("value")
    stated = reported()["rs_fs"][row["problem"]][row["graph"]]
    reduced, full = stated["seconds" if row["kind"] == "pace" else "quality"]
    return float(stated["reduction"] if row["kind"] == "space" else reduced / full)


def _test(row: dict[str, Any], paper: float | None, points: Collection[Estimate]) -> Verdict:
    ends = {"quality": {"least": 1 - TOLERANCE}, "pace": {"most": FACTOR}, "limits": {"least": 1}}
    if row["kind"] in ends:
        return within(points, **ends[row["kind"]])
    if "median" in row:  # the claim is of several graphs as a whole
        whole = ratio(row["median"], list(filter(None, [median(points)])))
        return ratio(row["median"], points) if whole is Verdict.WEAKER else whole
    return ratio(paper or 0, points) if paper or not points else Verdict.NOT_COMPARABLE


def _notes(row: dict[str, Any], chosen: list[Trial]) -> Iterator[str]:
    for algorithm in (DTA, row["rival"]):
        runs = [run for trial in chosen for run in trial.of(algorithm) if run.k in row.get("k", [run.k])]
        if stopped := [run for run in runs if run.status != "ok"]:
            at = ", ".join(text(k) for k in sorted({run.k for run in stopped}))
            ((reason, _),) = Counter(run.reason or run.status for run in stopped).most_common(1)
            yield f"{algorithm} did not finish {len(stopped)} of {len(runs)} runs, at k = {at}: {reason}."
    if row["kind"] in ("time", "pace") and (brief := sum(len(t.too_brief(row["rival"])) for t in chosen)):
        yield f"Too brief to time: {brief} case{'s' * (brief > 1)}."
    if row["kind"] == "quality":
        errors = [run.coverage_error for trial in chosen for run in trial.runs if run.coverage_error > 0]
        yield from [f"Each quality is scored within {text(100 * max(errors))}%."] if errors else []
    if "note" in row:
        yield row["note"]
