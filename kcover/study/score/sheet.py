"""What a case's record of scores holds, what it lacks, and the columns of runs.csv that come from it."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import replace
from statistics import fmean
from typing import Any

from kcover.runtime.records import Record, digest
from kcover.study.define.definition import Study
from kcover.study.define.grid import Case, Parameters
from kcover.study.score.deltas import JOINT_DELTA, PAIRS_DELTA, RANKING_DELTA, for_answer
from kcover.study.work.workspace import Stored

ROUNDING = 1e-9  # relative: equal weights, summed in another order, may differ by this much

Columns = dict[str, Any]
Keys = tuple[str, ...]  # of one contender's answers, sorted


def answer_key(record: Record | None) -> str | None:
    """Names the set that a run chose; None if it has no answer to score."""
    result = record and record["result"]
    if not result or not result["nodes"] or (result["status"] != "ok" and result["ratio"] is None):
        return None
    return digest(sorted(map(str, result["nodes"])))


class Contest:
    """The finished runs that have one optimum. Those that differ only in seed are one contender."""

    def __init__(self, runs: Iterable[Parameters], keys: Mapping[Parameters, str]) -> None:
        seeds: dict[Parameters, list[Parameters]] = {}
        for run in runs:
            seeds.setdefault(replace(run, seed=0), []).append(run)
        self.contenders = [(own, tuple(sorted(keys[run] for run in own))) for own in seeds.values()]
        self.distinct: list[Keys] = sorted({answers for _, answers in self.contenders})
        self.name = digest(self.distinct)


class Sheet:
    """One case. `records` are those of its runs."""

    def __init__(
        self, study: Study, graph: Stored, case: Case, records: Mapping[Parameters, Record | None]
    ) -> None:
        self.share_delta = study.share_delta
        self.delta = for_answer(study.share_delta) if study.share_delta else None  # of each estimate
        self.path, found = graph.scores(case, [study.score_error, self.delta])
        self.scores: Record = found or {"sets": {}, "pairs": {}, "uppers": {}, "seconds": 0.0}
        self.keys = {run: key for run, record in records.items() if (key := answer_key(record))}
        self.contest_names = {
            run: name for run in self.keys if (name := graph.contest(run, study.share_delta))
        }
        finished: dict[str, list[Parameters]] = {}
        for run, name in self.contest_names.items():
            if (record := records[run]) and record["status"] == "ok":
                finished.setdefault(name, []).append(run)
        self.contests = [Contest(runs, self.keys) for runs in finished.values()]
        # The upper bounds are found together, so each depends on which others are asked for.
        self.uppers_name = digest(sorted(set(self.contest_names.values())))

    def unscored(self) -> set[str]:
        return set(self.keys.values()) - self.scores["sets"].keys()

    def unpaired(self) -> list[Contest]:
        return [
            contest
            for contest in self.contests
            if contest.distinct[1:] and contest.name not in self.scores["pairs"]
        ]

    def lacks_uppers(self) -> bool:
        return bool(self.share_delta and self.contest_names) and self.uppers_name not in self.scores["uppers"]

    def columns(self, comparisons: int) -> dict[Parameters, Columns | None]:
        """For each run that has an answer; None while work is left. The study makes so many `comparisons`."""
        if self.unscored() or self.unpaired() or self.lacks_uppers():
            return dict.fromkeys(self.keys)
        found = {run: self._of_answer(run) for run in self.keys}
        for contest in self.contests:
            ahead = self._ahead(contest, comparisons)
            for number, (runs, own) in enumerate(contest.contenders, 1):
                behind = (
                    str(i) for i, (_, other) in enumerate(contest.contenders, 1) if (own, other) in ahead
                )
                place = {"contender": number, "ahead_of": " ".join(behind), "ranking_delta": RANKING_DELTA}
                for run in runs:
                    found[run] |= place
        return dict(found)

    def _of_answer(self, run: Parameters) -> Columns:
        score = self.scores["sets"][self.keys[run]]
        columns = {name: score[name] for name in ("coverage", "coverage_error")}
        columns |= {"mean_draw_size": self.scores["mean_draw_size"], "score_seconds": self.scores["seconds"]}
        if self.share_delta and run in self.contest_names:
            lower, upper = score["lower"], self.scores["uppers"][self.uppers_name][self.contest_names[run]]
            columns |= {"share_lower": lower, "share_upper": upper, "share_delta": self.share_delta}
            columns["share_of_optimum"] = min(1.0, lower / upper) if upper else 1.0
        return columns

    def _ahead(self, contest: Contest, comparisons: int) -> set[tuple[Keys, Keys]]:
        """The pairs in which the first surely covers more: by the shared draws, or by their own errors."""
        evidence = self.scores["pairs"].get(contest.name)
        enough = math.log(max(1, comparisons) / PAIRS_DELTA)
        ranges = [self._range(answers) for answers in contest.distinct]
        return {
            (first, second)
            for a, first in enumerate(contest.distinct)
            for b, second in enumerate(contest.distinct)
            if (evidence and evidence[a][b] >= enough) or ranges[a][0] > ranges[b][1] * (1 + ROUNDING)
        }

    def _range(self, answers: Keys) -> tuple[float, float]:
        """Of their mean coverage, by errors that hold for a whole study together."""
        scores = [self.scores["sets"][key] for key in answers]
        if any(score["delta"] > JOINT_DELTA for score in scores):
            return 0.0, 1.0
        low, high = (
            fmean(score["coverage"] / (1 + sign * score["coverage_error"]) for score in scores)
            for sign in (1, -1)
        )
        return low, high


def score_columns(
    study: Study, stored: Mapping[str, Stored | None], records: Mapping[Parameters, Record | None]
) -> dict[Parameters, Columns | None]:
    """What scoring gives each run: nothing if it has no answer, and None while that is to come."""
    cases: dict[Case, dict[Parameters, Record | None]] = {}
    for run, record in records.items():
        cases.setdefault(run.case, {})[run] = record
    sheets = [Sheet(study, graph, case, own) for case, own in cases.items() if (graph := stored[case.graph])]
    sizes = [len(contest.distinct) for sheet in sheets for contest in sheet.contests]
    comparisons = sum(size * (size - 1) for size in sizes)
    columns: dict[Parameters, Columns | None] = {run: {} for run in records}
    for sheet in sheets:
        columns |= sheet.columns(comparisons)
    return columns
