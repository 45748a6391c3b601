"""What a case's record of scores holds, what it lacks, and the columns of runs.csv that come from it."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import replace
from statistics import fmean
from typing import Any

from kcover.runtime.records import Record, digest
from kcover.study.define.grid import MOST_RUNS
from kcover.study.define.runs import Case, RunSpec
from kcover.study.work import revisions
from kcover.study.work.workspace import Workspace

# How a study divides its chances of error (docs/scoring.md). None depends on who else has entered.
RANKING_DELTA = 0.01  # for all of a study's comparisons together
PAIRS_DELTA = RANKING_DELTA / 2  # for those made on shared draws
JOINT_DELTA = (RANKING_DELTA - PAIRS_DELTA) / MOST_RUNS  # the most at which an estimate's range can rank it
OPTIMUM_PART = 1 / 2  # of a certificate's delta, which the upper bounds share
BOUNDS_PER_ANSWER = 3  # from its estimate, or from one of the two points at which that is given up

ROUNDING = 1e-9  # relative: equal weights, summed in another order, may differ by this much

Records = Mapping[RunSpec, Record | None]
Columns = dict[str, Any]
Keys = tuple[str, ...]  # of one contender's answers, sorted


def delta_for_answer(delta: float, answers: int = MOST_RUNS) -> float:
    """The part of a certificate's `delta` for each bound on one answer, with room for so many answers."""
    return delta * (1 - OPTIMUM_PART) / (BOUNDS_PER_ANSWER * answers)


def answer_key(record: Record | None) -> str | None:
    """Names the set that a run chose; None if it has no answer to score."""
    result = record and record["result"]
    if not result or not result["nodes"] or (result["status"] != "ok" and result["ratio"] is None):
        return None
    return digest(sorted(map(str, result["nodes"])))


class Contest:
    """The finished runs that have one optimum. Those that differ only in seed are one contender."""

    def __init__(self, runs: Iterable[RunSpec], keys: Mapping[RunSpec, str]) -> None:
        seeds: dict[RunSpec, list[RunSpec]] = {}
        for run in runs:
            seeds.setdefault(replace(run, seed=0), []).append(run)
        self.contenders = [(same, tuple(sorted(keys[run] for run in same))) for same in seeds.values()]
        self.distinct: list[Keys] = sorted({answers for _, answers in self.contenders})
        self.name = digest(self.distinct)


class CaseScores:
    """`records` are those of the case's runs."""

    def __init__(self, workspace: Workspace, case: Case, records: Records) -> None:
        self.workspace, self.share_delta = workspace, workspace.study.share_delta
        # The relative error of each estimate, and its delta where a certificate needs a small one.
        self.accuracy = (workspace.study.score_error, self.share_delta and delta_for_answer(self.share_delta))
        self.path, found = workspace.find_scores(case, self.accuracy)
        # "sets" has each answer's estimate, "pairs" each contest's evidence, and "uppers" bounds on optima.
        self.record: Record = found or {"sets": {}, "pairs": {}, "uppers": {}, "seconds": 0.0}
        self.keys = {run: key for run, record in records.items() if (key := answer_key(record))}
        self.answers = {key: of["result"]["nodes"] for run, key in self.keys.items() if (of := records[run])}
        self.constraint_keys = {  # a run that is to reach a fraction has no optimum of its size
            run: digest(workspace.constraint_identity(run), self.share_delta, revisions.certifying())
            for run in self.keys
            if not run.reach
        }
        finished: dict[str, list[RunSpec]] = {}
        for run, name in self.constraint_keys.items():
            if (record := records[run]) and record["status"] == "ok":
                finished.setdefault(name, []).append(run)
        self.contests = [Contest(runs, self.keys) for runs in finished.values()]
        # The upper bounds are found together, so each depends on which others are asked for.
        self.uppers_key = digest(sorted(set(self.constraint_keys.values())))

    def unscored(self) -> set[str]:
        return set(self.keys.values()) - self.record["sets"].keys()

    def unpaired(self) -> list[Contest]:
        return [each for each in self.contests if each.distinct[1:] and each.name not in self.record["pairs"]]

    def lacks_uppers(self) -> bool:
        wanted = bool(self.share_delta and self.constraint_keys)
        return wanted and self.uppers_key not in self.record["uppers"]

    def columns(self, comparisons: int) -> dict[RunSpec, Columns | None]:
        """For each run that has an answer; None while work is left. The study makes so many `comparisons`."""
        if self.unscored() or self.unpaired() or self.lacks_uppers():
            return dict.fromkeys(self.keys)
        found = {run: self._of_answer(run) for run in self.keys}
        for contest in self.contests:
            ahead = self._ahead(contest, comparisons)
            others = [answers for _, answers in contest.contenders]
            for number, (runs, answers) in enumerate(contest.contenders, 1):
                behind = " ".join(str(i) for i, other in enumerate(others, 1) if (answers, other) in ahead)
                for run in runs:
                    found[run] |= {"contender": number, "ahead_of": behind, "ranking_delta": RANKING_DELTA}
        return dict(found)

    def _of_answer(self, run: RunSpec) -> Columns:
        score = self.record["sets"][self.keys[run]]
        columns = {name: score[name] for name in ("coverage", "coverage_error")}
        columns |= {"mean_draw_size": self.record["mean_draw_size"], "score_seconds": self.record["seconds"]}
        if self.share_delta and run in self.constraint_keys:
            lower, upper = score["lower"], self.record["uppers"][self.uppers_key][self.constraint_keys[run]]
            columns |= {"share_lower": lower, "share_upper": upper, "share_delta": self.share_delta}
            columns["share_of_optimum"] = min(1.0, lower / upper) if upper else 1.0
        return columns

    def _ahead(self, contest: Contest, comparisons: int) -> set[tuple[Keys, Keys]]:
        """The pairs in which the first surely covers more: by the shared draws, or by their own errors."""
        evidence = self.record["pairs"].get(contest.name)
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
        scores = [self.record["sets"][key] for key in answers]
        if any(score["delta"] > JOINT_DELTA for score in scores):
            return 0.0, 1.0
        low = fmean(score["coverage"] / (1 + score["coverage_error"]) for score in scores)
        return low, fmean(score["coverage"] / (1 - score["coverage_error"]) for score in scores)


def score_columns(workspace: Workspace, records: Records) -> dict[RunSpec, Columns | None]:
    """What scoring gives each run: nothing if it has no answer, and None while that is to come."""
    cases: dict[Case, dict[RunSpec, Record | None]] = {}
    for run, record in records.items():
        cases.setdefault(run.case, {})[run] = record
    scored = [CaseScores(workspace, case, cases[case]) for case in cases if workspace.facts(case.graph)]
    sizes = [len(contest.distinct) for scores in scored for contest in scores.contests]
    comparisons = sum(size * (size - 1) for size in sizes)
    columns: dict[RunSpec, Columns | None] = {run: {} for run in records}
    for scores in scored:
        columns |= scores.columns(comparisons)
    return columns
