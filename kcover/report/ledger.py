"""The claims ledger: each number that the paper reports, beside ours, with a verdict."""

from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any

import pandas as pd

from kcover.report.render import Table, number
from kcover.report.runs import finished, groups, measured, qualified
from kcover.report.tables import reduction, trace_example
from kcover.report.verdicts import Rule, Standing, Verdict, discount
from kcover.study.schema import CONFIG, read_yaml

OURS = "dta-paper"

_MEASURED = {"space": "sketch_bytes", "time": "seconds", "quality": "coverage"}
_WORDS = {"space": "times less space than", "time": "times faster than"}


@dataclass(frozen=True)
class Finding:
    ours: float | None = None
    verdict: Verdict = Verdict.NOT_RUN
    graph: str = ""
    note: str = ""


@dataclass(frozen=True)
class Claim:
    source: str
    graph: str
    words: str
    paper: float | None
    finding: Finding


def read_reported() -> dict[str, Any]:
    return read_yaml(CONFIG / "reported.yaml")


def claims(runs: pd.DataFrame, reported: dict[str, Any]) -> list[Claim]:
    judge = _Judge(runs, reported)
    return [*judge.abstract(), *judge.figures(), *judge.rs_fs(), *judge.graphs(), judge.worked_example()]


def tally(found: list[Claim]) -> str:
    counts = Counter(claim.finding.verdict for claim in found)
    return (
        f"Of {len(found)} claims: " + ", ".join(f"{counts[verdict]} {verdict}" for verdict in Verdict) + "."
    )


def ledger(runs: pd.DataFrame, reported: dict[str, Any]) -> Table:
    found = claims(runs, reported)
    rows = [
        {
            "Source": claim.source,
            "Graph": claim.graph,
            "Claim": claim.words,
            "Paper": claim.paper,
            "Ours": claim.finding.ours,
            "Verdict": str(claim.finding.verdict),
            "Measured on": claim.finding.graph,
            "Note": claim.finding.note,
        }
        for claim in sorted(found, key=lambda claim: list(Verdict).index(claim.finding.verdict))
    ]
    notes = [f"{tally(found)} Ours is {OURS}, the median over seeds.", *Rule(**reported["rule"]).describe()]
    if not runs.paper_graph.any():
        notes.insert(0, "No graph of this study stands for one of the paper's: try the study named small.")
    return Table("The paper's claims", rows, notes)


class _Judge:
    """Finds the runs that bear on each claim, and applies the rule."""

    def __init__(self, runs: pd.DataFrame, reported: dict[str, Any]) -> None:
        self.reported = reported
        self.rule = Rule(**reported["rule"])
        self.runs = runs[(runs.paper_graph != "") & runs.bound.isin(["", "requirement"])].copy()
        self.runs["standing"] = [
            Standing.SYNTHETIC if synthetic else Standing.SUBSTITUTE if substitute else Standing.ORIGINAL
            for synthetic, substitute in zip(self.runs.synthetic, self.runs.substitute, strict=True)
        ]

    def abstract(self) -> Iterator[Claim]:
        stated = self.reported["abstract"]
        for kind, words in _WORDS.items():
            candidates = [
                (case, rival, ratios)
                for experiment, figure in self.reported["figures"].items()
                for _, case in groups(self._select(experiment, figure["problem"]), ["graph"])
                for rival in stated["rivals"]
                if len(ratios := _ratios(case, rival, "", _MEASURED[kind]))
            ]
            finding = Finding()
            if candidates:
                case, rival, ratios = min(candidates, key=lambda c: (c[0].standing.iloc[0], -c[2].max()))
                note = f"{case.problem.iloc[0]}, against {rival}, k = {ratios.idxmax():g}"
                finding = _judged(case, ratios.max(), partial(self.rule.up_to, stated[kind]), note, True)
            yield Claim("Abstract", "any", f"up to this many {words} a rival", stated[kind], finding)

    def figures(self) -> Iterator[Claim]:
        for experiment, figure in self.reported["figures"].items():
            for claim in figure["claims"]:
                case = _best(self._select(experiment, figure["problem"]), claim["graph"])
                rival = qualified(claim["rival"], claim.get("variant", ""))
                words = {kind: f"{words} {rival}" for kind, words in _WORDS.items()}
                words["quality"] = f"quality like {rival}'s (ours over theirs)"
                words["stopped"] = f"{rival} passes the limits (share of its runs)"
                at = ""
                if "k" in claim:
                    case = case[case.k.isin(claim["k"])]
                    at = f", k = {', '.join(map(str, claim['k']))}"
                finding = (self._stopped if claim["kind"] == "stopped" else self._compared)(case, claim)
                source = experiment.replace("figure", "Figure ")
                text = f"{figure['problem']}: {words[claim['kind']]}{at}"
                yield Claim(source, claim["graph"], text, claim.get("value"), finding)

    def rs_fs(self) -> Iterator[Claim]:
        measures = [
            ("size", "size (MB)", "sketch_bytes", 1e6, self.rule.size),
            ("seconds", "time (s)", "seconds", 1, lambda paper, ours: Verdict.NOT_COMPARABLE),
            ("quality", "quality (%)", "quality", 1, self.rule.amount),
        ]
        for problem, by_graph in self.reported["rs_fs"].items():
            for graph, stated in by_graph.items():
                case = _best(self._select("rs-fs", problem), graph)
                claim = partial(Claim, "RS against FS", graph)
                paper = stated["reduction"]
                finding = _judged(case, reduction(case).median(), partial(self.rule.ratio, paper), "", True)
                yield claim(f"{problem}: reduction", paper, finding)
                for key, words, column, unit, test in measures:
                    for side, algorithm, value in zip(["RS", "FS"], [OURS, "fs"], stated[key], strict=True):
                        own = case[case.algorithm == algorithm]
                        finding = _judged(
                            own, measured(own, column).median() / unit, partial(test, value / unit)
                        )
                        yield claim(f"{problem}: {side} {words}", value / unit, finding)

    def graphs(self) -> Iterator[Claim]:
        for graph, stated in self.reported["graphs"].items():
            case = _best(self.runs, graph)
            counts = {"nodes": case.graph_nodes, "edges": case.graph_arcs / stated["arcs_per_edge"]}
            for what, ours in counts.items():
                finding = _judged(case, ours.max(), partial(self.rule.amount, stated[what]))
                yield Claim("Data", graph, what, stated[what], finding)

    def worked_example(self) -> Claim:
        stated = self.reported["worked_example"]
        steps = trace_example()
        traced = {name: [step[name] for step in steps] for name in stated}
        verdict = Verdict.REPRODUCED if traced == stated else Verdict.NOT_REPRODUCED
        words, note = (
            "; ".join(f"{name} runs {', '.join(f'{v:g}' for v in values)}" for name, values in trace.items())
            for trace in [stated, traced]
        )
        return Claim("Worked example", "toy", words, None, Finding(None, verdict, "the same draws", note))

    def _select(self, experiment: str, problem: str) -> pd.DataFrame:
        """The runs of an experiment that were made at the paper's settings."""
        wanted = {"experiment": experiment, "problem": problem}
        wanted |= self.reported["experiments"][experiment] | self.reported["problems"][problem]
        return self.runs[
            self.runs[list(wanted)].isin({c: [value] for c, value in wanted.items()}).all(axis=1)
        ]

    def _compared(self, case: pd.DataFrame, claim: dict[str, Any]) -> Finding:
        variant = claim.get("variant", "")
        ratios = _ratios(case, claim["rival"], variant, _MEASURED[claim["kind"]])
        involved = pd.concat([_of(case, OURS, ""), _of(case, claim["rival"], variant)])
        if ratios.empty:
            return _judged(involved, None, self.rule.alike)
        test: Callable[[float], Verdict]
        if claim["kind"] == "quality":
            ratios, test = 1 / ratios, self.rule.alike
            k = ratios.idxmin()
        else:
            test = partial(self.rule.ratio, claim["value"])
            k = ratios.idxmax()
        note = f"at k = {k:g}"
        if len(ratios) > 1:
            note += f"; {number(ratios.min())} to {number(ratios.max())} over {len(ratios)} values of k"
        return _judged(involved, ratios[k], test, note, True)

    def _stopped(self, case: pd.DataFrame, claim: dict[str, Any]) -> Finding:
        rival = _of(case, claim["rival"], "")
        rival = rival[rival.status != "failed"]
        limits = pd.Series(self.reported["limits"])
        as_high = (rival[limits.index] >= limits * (1 - self.rule.tolerance)).any(axis=1).all()

        def test(share: float) -> Verdict:
            if share < 1:
                return Verdict.NOT_REPRODUCED
            return Verdict.REPRODUCED if as_high else Verdict.SAME_DIRECTION

        return _judged(rival, (rival.status == "limit").mean(), test)


def _best(runs: pd.DataFrame, paper_graph: str) -> pd.DataFrame:
    """The runs on the one graph that stands best for the paper's."""
    runs = runs[runs.paper_graph == paper_graph]
    return runs if runs.empty else runs[runs.graph == runs.graph[runs.standing.idxmin()]]


def _of(runs: pd.DataFrame, algorithm: str, variant: str) -> pd.DataFrame:
    return runs[(runs.algorithm == algorithm) & (runs.variant == variant)]


def _ratios(case: pd.DataFrame, rival: str, variant: str, column: str) -> pd.Series:
    """The rival's median over ours, at each k where both finished."""
    theirs, ours = (
        finished(_of(case, *which)).groupby("k")[column].median() for which in [(rival, variant), (OURS, "")]
    )
    return (theirs / ours).dropna()


def _judged(
    runs: pd.DataFrame, ours: Any, test: Callable[[float], Verdict], note: str = "", relative: bool = False
) -> Finding:
    """The finding for a value from `runs`, all on one graph. The value is absent if they gave none."""
    if runs.empty:
        return Finding()
    first = runs.iloc[0]
    stopped = runs[runs.status != "ok"]
    if pd.isna(ours):
        why = f"{', '.join(stopped.algorithm.unique())} did not finish" if len(stopped) else ""
        return Finding(graph=first.label, note=why)
    return Finding(float(ours), discount(test(ours), Standing(first.standing), relative), first.label, note)
