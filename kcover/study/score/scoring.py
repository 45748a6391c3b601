"""The job that scores a case: it adds what the record of scores lacks (docs/scoring.md)."""

import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property

import numpy as np

from kcover import arguments
from kcover.evaluation.estimator import Accuracy, Score
from kcover.oracles.base import Oracle, Stop
from kcover.oracles.draws import Sampler
from kcover.runtime.jit import compile_seconds
from kcover.runtime.locks import held
from kcover.runtime.records import write_record
from kcover.study.define.definition import Study
from kcover.study.define.jobs import Scoring
from kcover.study.own.problems import open_case
from kcover.study.score import shares
from kcover.study.score.answers import SEED, estimator_of
from kcover.study.score.deltas import JOINT_DELTA
from kcover.study.score.paired_bets import PairedBets
from kcover.study.score.sheet import Sheet
from kcover.study.work.revisions import code_version
from kcover.study.work.workspace import Stored

PROGRESS_SECONDS = 10.0
_SIZE_STEP, _SIZE_DRAWS, _SIZE_ENTRIES = 40, 2000, 50_000_000


def score(graph: Stored, job: Scoring, study: Study, threads: int) -> None:
    path = Sheet(study, graph, job.case, {}).path
    path.parent.mkdir(parents=True, exist_ok=True)
    with held(path.with_suffix(".lock"), f"another call that is scoring {job}"):
        _Scorer(graph, job, study, threads).run()


class _Scorer:
    def __init__(self, graph: Stored, job: Scoring, study: Study, threads: int) -> None:
        self.graph, self.job, self.study, self.threads = graph, job, study, threads
        records = {run: graph.record(run) for batch in job.batches for run in batch.runs}
        self.sheet = sheet = Sheet(study, graph, job.case, records)
        self.scores = sheet.scores
        self.labels = {
            sheet.keys[run]: record["result"]["nodes"]
            for run, record in records.items()
            if record and run in sheet.keys
        }
        self.progress = _Progress(str(job))

    @cached_property
    def problem(self) -> Oracle:
        return self.progress.watching(open_case(self.graph, self.job.case))

    def run(self) -> None:
        if self.sheet.unscored() or self.sheet.unpaired():
            with self._task("Scoring"), Sampler(self.problem, SEED, self.threads) as sampler:
                if "mean_draw_size" not in self.scores:
                    self.scores["mean_draw_size"] = _mean_draw_size(self.problem, self.threads)
                self._measure(sampler)
        if self.sheet.lacks_uppers():
            with self._task("Bounding the optimum of"):
                self._bound()

    def _measure(self, sampler: Sampler) -> None:
        sheet, sets, keys = self.sheet, self.scores["sets"], sorted(self.labels)
        number = {key: index for index, key in enumerate(keys)}
        bets = {
            contest.name: PairedBets([[number[key] for key in answers] for answers in contest.distinct])
            for contest in sheet.unpaired()
        }
        accuracy = Accuracy(
            self.study.score_error, min(sheet.delta or 1.0, arguments.delta(None, self.problem))
        )
        estimator = estimator_of(sampler, (self.labels[key] for key in keys), accuracy)
        known = {number[key]: Score(**sets[key]) for key in keys if key in sets}
        found = estimator.scores(
            sorted(number[key] for key in sheet.unscored()),
            shared=True,
            alone_delta=JOINT_DELTA,  # such an answer can be compared only by its error
            comparisons=list(bets.values()),
            known=known,
        )
        sets |= {keys[index]: each._asdict() for index, each in found.items()}
        for name, pairs in bets.items():  # rounded down, to keep the record short
            self.scores["pairs"][name] = (np.floor(10 * pairs.evidence()) / 10).tolist() if pairs.drew else []

    def _bound(self) -> None:
        assert self.study.share_delta
        runs = {
            contest: run
            for run, contest in sorted(self.sheet.contest_names.items(), key=lambda item: item[1])
        }
        conditions = [self.graph.conditions(run) for run in runs.values()]
        uppers = shares.upper_bounds(self.problem, conditions, self.study.share_delta, SEED, self.threads)
        self.scores["uppers"][self.sheet.uppers_name] = dict(zip(runs, uppers, strict=True))

    @contextmanager
    def _task(self, task: str) -> Iterator[None]:
        """Work that is shown, timed and saved."""
        self.problem  # noqa: B018, as loading it is no part of the time
        self.progress.task = task
        start = time.perf_counter() - compile_seconds()
        yield
        self.scores["seconds"] += time.perf_counter() - compile_seconds() - start
        if self.scores.setdefault("code_version", code_version()) != code_version():
            self.scores["code_version"] = None  # several
        write_record(self.sheet.path, self.scores)


class _Progress:
    """A line on standard error every few seconds."""

    def __init__(self, case: str) -> None:
        self.case, self.task, self.draws = case, "", 0
        self.started = self.shown = time.monotonic()

    def watching(self, problem: Oracle) -> Oracle:
        used = problem.used

        def count(draws: int) -> None:
            used(draws)
            self.draws += draws
            if (now := time.monotonic()) - self.shown >= PROGRESS_SECONDS:
                self.shown = now
                spent = f"{self.draws:,} draws in {now - self.started:,.0f} s so far"
                print(f"{self.task} {self.case}: {spent}", file=sys.stderr, flush=True)

        problem.used = count  # type: ignore[method-assign, assignment]
        return problem


def _mean_draw_size(problem: Oracle, threads: int) -> float:
    """The mean number of nodes in a whole draw, over a sample that is smaller where draws are huge."""
    with Sampler(problem, 0, threads) as sampler:
        draws, entries = sampler.draws("draw size", Stop(problem)), 0
        while draws.position < _SIZE_DRAWS and entries < _SIZE_ENTRIES:
            entries += sum(block.entries for block in draws.take(_SIZE_STEP))
    return entries / draws.position
