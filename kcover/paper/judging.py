"""Each number that the paper reports, set against the runs that bear on it."""

from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from functools import cache, partial
from itertools import product
from pathlib import Path
from typing import Any

import pandas as pd

from kcover.paper.evidence import Measure, Points, Trial, best, trials
from kcover.paper.reporting import DTA
from kcover.paper.verdicts import SILENT, Rule, Standing, Verdict, combine
from kcover.report.comparing import estimates
from kcover.report.comparing.estimates import Estimate, Method, median, quotient
from kcover.report.tables.render import text
from kcover.study.define.schema import read_yaml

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

    graph: str  # the paper's
    words: str
    paper: float | None
    kind: str = ""
    problem: str = ""
    algorithm: str = ""
    rival: str = ""  # that algorithm, as the paper calls it
    source: str = ""
    verdict: Verdict = Verdict.NOT_RUN
    trial: Trial | None = None
    points: Points = field(default_factory=dict)
    printed: Estimate | None = None  # with DTA as printed
    memory: Points = field(default_factory=dict)  # the same ratio, of peak memory
    hours: Estimate | None = None
    beside: dict[str, Points] = field(default_factory=dict)  # under other readings
    stopped: tuple[str, ...] = ()  # which runs did not finish
    note: str = ""

    @property
    def ours(self) -> Estimate | None:
        return median(self.points.values())

    @property
    def evidence(self) -> list[str]:
        if not (self.trial and self.points):
            return []
        methods = sorted({point.method for point in self.points.values()} - {Method.MEASURED})
        return [self.trial.standing.words, *(method.name.lower() for method in methods)]


def read_reported() -> dict[str, Any]:
    return read_yaml(Path(__file__).with_name("reported.yaml"))


class Judge:
    def __init__(self, runs: pd.DataFrame, reported: dict[str, Any]) -> None:
        self.reported = reported
        self.rule = Rule(**reported["rule"])
        self._runs = runs = runs[runs.paper_graph != ""]
        self._trials = cache(lambda *where: list(trials(runs, reported, *where)))

    def comparisons(self, claim: dict[str, Any]) -> Iterator[Entry]:
        for row in claim["rows"]:
            for values in product(*(row[a] if isinstance(row[a], list) else [row[a]] for a in _AXES)):
                yield self._compare(row | dict(zip(_AXES, values, strict=True)))

    def absolutes(self) -> Iterator[Entry]:
        """The sizes, times and qualities behind the paper's ratios, and its graphs' counts."""
        measures: list[tuple[str, str, Measure, float, Any]] = [
            ("size", "size (MB)", estimates.size, 1e6, self.rule.size),
            ("seconds", "time (s)", estimates.seconds, 1, None),
            ("quality", "quality (%)", estimates.quality, 1, self.rule.amount),
        ]
        for problem, by_graph in self.reported["rs_fs"].items():
            for graph, (key, words, measure, unit, test), side in product(by_graph, measures, [0, 1]):
                read = partial(Trial.values, measure=measure, algorithm=[DTA, "fs"][side])
                entry = Entry(graph, f"{['RS', 'FS'][side]} {words}", by_graph[graph][key][side] / unit)
                entry = replace(entry, problem=problem, source="RS against FS")
                if trial := best(self._trials("rs-fs", problem, graph), read):
                    points = {k: point.over(unit) for k, point in read(trial).items()}
                    printed = median(read(replace(trial, variant="")).values())
                    entry = replace(entry, trial=trial, points=points, printed=printed and printed.over(unit))
                yield _absolute(entry, test)
        for graph, stated in self.reported["graphs"].items():
            graphs = self._runs[self._runs.paper_graph == graph].drop_duplicates("graph").itertuples()
            suffixes = tuple(way["suffix"] for way in self.reported["authors"]["directions"])
            found = [Trial((run,), "", "", ()) for run in graphs if not run.graph.endswith(suffixes)]
            trial = best(found, lambda trial: {})
            for what, column, unit in [
                ("nodes", "graph_nodes", 1),
                ("edges", "graph_arcs", stated["arcs_per_edge"]),
            ]:
                count = trial and estimates.exactly(getattr(trial.first, column) / unit)
                entry = Entry(graph, what, stated[what], source="Data", trial=trial)
                yield _absolute(replace(entry, points={0: count} if count else {}), self.rule.amount)

    def _compare(self, row: dict[str, Any]) -> Entry:
        kind, graph, problem, rival = (row[axis] for axis in _AXES)
        experiment = "rs-fs" if rival == "fs" else self.reported["figures"][problem]
        name, paper = self.reported["names"][rival], self._stated(row)
        at = f", k = {' to '.join(map(str, sorted({row['k'][0], row['k'][-1]})))}" if "k" in row else ""
        source = "RS against FS" if rival == "fs" else experiment.replace("figure", "Figure ")
        entry = Entry(graph, _WORDS[kind].format(name) + at, paper, kind, problem, rival, name, source)

        def within(points: Points) -> Points:
            return {k: point for k, point in points.items() if k in row.get("k", [k])}

        def read(trial: Trial, variant: str = "") -> Points:
            if kind == "limits":
                return within(trial.needs(rival, self.reported["limits"], self.rule.tolerance))
            return within(trial.ratios(kind, rival, variant))

        candidates = self._trials(experiment, problem, graph)
        if (trial := best(candidates, read)) is None:
            return entry
        stopped = tuple(_unfinished(trial, rival, row.get("k")))
        entry = replace(entry, trial=trial, points=read(trial), stopped=stopped, note=row.get("note", ""))
        verdict = self._test(kind, paper)(entry.points.values())
        if kind == "limits":
            hours = median(within(trial.values(estimates.seconds, rival)).values())
            sizes = {k: size.over(1e9) for k, size in within(trial.values(estimates.size, rival)).items()}
            smaller = (
                trial.first.graph_nodes < (1 - self.rule.tolerance) * self.reported["graphs"][graph]["nodes"]
            )
            if smaller and verdict in (Verdict.DISAGREES, Verdict.MIXED):
                verdict = Verdict.NOT_COMPARABLE
            return _settled(replace(entry, points=sizes, hours=hours and hours.over(3600)), verdict)

        entry = replace(entry, printed=median(read(replace(trial, variant="")).values()))
        beside = {}
        if kind == "quality":
            entry = replace(entry, note=_scoring_note(entry, trial))
        elif kind == "space" and rival != "fs":  # whose process also runs DTA
            entry = replace(entry, memory=within(trial.ratios("memory", rival)))
        elif kind == "space" and (whole := trial.ratios("whole", rival)) != entry.points:
            beside["with no draw cut short"] = whole
        if (other := row.get("beside")) and (points := read(trial, other["variant"])):
            beside[other["words"]] = points
            if other.get("counts") and verdict not in SILENT:
                second = self._test(kind, paper)(points.values())
                verdict = verdict if second is verdict else combine([verdict, second])
            change = median(quotient(entry.points.get(k), point) for k, point in points.items())
            if "if_it_falls" in other and change and change.low > self.rule.factor:
                entry = replace(entry, note=f"{entry.note} {other['if_it_falls']}")
        turned = [c for c in candidates if c.direction != trial.direction and c.standing == trial.standing]
        if (second_reading := best(turned, read)) and second_reading.direction:
            beside[second_reading.direction] = read(second_reading)
        return _settled(replace(entry, beside={w: points for w, points in beside.items() if points}), verdict)

    def _stated(self, row: dict[str, Any]) -> float | None:
        if row["kind"] == "limits":
            return self.reported["limits"]["bytes"] / 1e9
        if row["rival"] != "fs":
            return row.get("value")
        stated = self.reported["rs_fs"][row["problem"]][row["graph"]]
        if row["kind"] == "space":
            return stated["reduction"]
        reduced, full = stated["seconds" if row["kind"] == "pace" else "quality"]
        return reduced / full

    def _test(self, kind: str, paper: Any) -> Callable[..., Verdict]:
        tests = {"quality": self.rule.alike, "pace": self.rule.comparable, "limits": self.rule.passes}
        return tests[kind] if kind in tests else partial(self.rule.ratio, paper)


def _settled(entry: Entry, verdict: Verdict) -> Entry:
    own = entry.trial and entry.trial.standing is Standing.ORIGINAL and not entry.trial.departures
    return replace(entry, verdict=Verdict.REPRODUCED if own and verdict is Verdict.AGREES else verdict)


def _absolute(entry: Entry, test: Callable[[Any, Estimate], Verdict] | None) -> Entry:
    if not (entry.trial and entry.ours):
        return entry
    comparable = test and entry.trial.standing is Standing.ORIGINAL
    return _settled(entry, test(entry.paper, entry.ours) if test and comparable else Verdict.NOT_COMPARABLE)


def _unfinished(trial: Trial, rival: str, ks: list[int] | None) -> Iterator[str]:
    for algorithm in (DTA, rival):
        runs = [run for run in trial.of(algorithm) if ks is None or run.k in ks]
        runs = [run for run in runs if run.variant == run.setup] or runs  # those made in full
        stopped = [run for run in runs if run.status != "ok"]
        if stopped:
            at = ", ".join(text(k) for k in sorted({run.k for run in stopped}))
            ((reason, _),) = Counter(run.reason or run.status for run in stopped).most_common(1)
            yield f"{algorithm} did not finish {len(stopped)} of {len(runs)} runs, at k = {at}: {reason}."


def _scoring_note(entry: Entry, trial: Trial) -> str:
    errors = [
        run.coverage_error for run in [*trial.of(DTA), *trial.of(entry.algorithm)] if run.coverage_error > 0
    ]
    notes = [f"Each quality is scored within {text(100 * max(errors))}%."] if errors else []
    if "projected" in entry.evidence:
        notes.append(
            "The rival's quality is projected: it has no interval and tends to err low, in DTA's favour."
        )
    return " ".join(notes)
