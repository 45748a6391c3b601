"""Measure the coverage of a case's answers, on fresh draws that they all share."""

import sys
import time
from collections.abc import Iterator
from typing import Any

from kcover.evaluation.coverage import SETS_AT_ONCE, evaluate_many
from kcover.oracles.base import Oracle, Stop
from kcover.oracles.draws import Sampler
from kcover.runtime.jit import compile_seconds
from kcover.runtime.locks import file_lock
from kcover.study.define.definition import Study
from kcover.study.define.grid import Parameters
from kcover.study.define.jobs import Scoring
from kcover.study.define.plan import answer_key
from kcover.study.run.cases import open_case
from kcover.study.score import shares
from kcover.study.work.records import write_record
from kcover.study.work.revisions import code_version, made_by
from kcover.study.work.workspace import Stored

PROGRESS_SECONDS = 10.0
_SIZE_STEP, _SIZE_DRAWS, _SIZE_ENTRIES = 40, 2000, 50_000_000


def score(graph: Stored, job: Scoring, study: Study, threads: int) -> None:
    """Add what the case's answers lack to its record of scores."""
    path = graph.scores(job.case, study.score_error)[0]
    path.parent.mkdir(parents=True, exist_ok=True)
    with file_lock(path.with_suffix(".lock")):
        _Scorer(graph, job, study, threads).run()


class _Scorer:
    def __init__(self, graph: Stored, job: Scoring, study: Study, threads: int) -> None:
        self.graph, self.job, self.study, self.threads = graph, job, study, threads
        self.path, found = graph.scores(job.case, study.score_error)
        self.scores: dict[str, Any] = found or {"sets": {}, "seconds": 0.0, "code_version": code_version()}
        self.nodes: dict[str, list[Any]] = {}
        self.keys: dict[Parameters, str] = {}
        for run in (run for batch in job.batches for run in batch.runs):
            if (record := graph.record(run)) and (key := answer_key(record)):
                self.keys[run], self.nodes[key] = key, record["result"]["nodes"]
        self.progress = _Progress(str(job))
        self._problem: Oracle | None = None

    @property
    def problem(self) -> Oracle:
        if self._problem is None:
            self._problem = self.progress.watching(open_case(self.graph, self.job.case))
        return self._problem

    def run(self) -> None:
        sets, error = self.scores["sets"], self.study.score_error
        for keys in self._in_groups("Scoring", self.nodes.keys() - sets.keys()):
            if "mean_draw_size" not in self.scores:
                self.scores["mean_draw_size"] = _mean_draw_size(self.problem, self.threads)
            answers = [self.nodes[key] for key in keys]
            found = evaluate_many(self.problem, answers, error=error, threads=self.threads, shared=True)
            for key, each in zip(keys, found, strict=True):
                sets[key] = {"coverage": each.coverage, "coverage_error": each.error}
        if delta := self.study.share_delta:
            contests: dict[str, list[Parameters]] = {}
            for run in self.keys:
                contests.setdefault(self.graph.contest(run, delta), []).append(run)
            for name, runs in contests.items():
                self._certify(name, runs, delta)

    def _certify(self, name: str, runs: list[Parameters], delta: float) -> None:
        """These runs have one k, or one budget."""
        contest = self.scores.setdefault("shares", {}).setdefault(name, {"lower": {}})
        k, budget = runs[0].k, runs[0].budget
        size = {"k": k} if k else {"budget": budget, "costs": self.graph.dataset.entry.get("costs")}
        task = f"Certifying {f'k = {k}' if k else f'a budget of {budget:g}'} for"
        for keys in self._in_groups(task, {self.keys[run] for run in runs} - contest["lower"].keys()):
            if "upper" not in contest:
                contest["upper"] = shares.optimum_upper(self.problem, size, delta, self.threads)
            answers, error = [self.nodes[key] for key in keys], self.study.score_error
            found = shares.lower_limits(self.problem, answers, contest["upper"], error, delta, self.threads)
            contest["lower"] |= zip(keys, found, strict=True)

    def _in_groups(self, task: str, waiting: set[str]) -> Iterator[list[str]]:
        """The answers, in groups whose work is timed, shown and saved."""
        # Small sets are met least often and need the most draws, so they are kept together.
        keys = sorted(waiting, key=lambda key: (len(self.nodes[key]), key))
        for first in range(0, len(keys), SETS_AT_ONCE):
            self.problem  # noqa: B018, as loading it is no part of the time
            self.progress.reach(task, first, len(keys))
            start = time.perf_counter() - compile_seconds()
            yield keys[first : first + SETS_AT_ONCE]
            self.scores["seconds"] += time.perf_counter() - compile_seconds() - start
            if made_by(self.scores) != code_version():
                self.scores["code_version"] = None  # several
            write_record(self.path, self.scores)


class _Progress:
    """A line on standard error at the start of each task, and then every few seconds."""

    def __init__(self, case: str) -> None:
        self.case, self.task, self.done, self.draws = case, "", "", 0
        self.started = self.shown = time.monotonic()

    def watching(self, problem: Oracle) -> Oracle:
        used = problem.used

        def count(draws: int) -> None:
            used(draws)
            self.draws += draws
            self._show()

        problem.used = count  # type: ignore[method-assign, assignment]
        return problem

    def reach(self, task: str, done: int, total: int) -> None:
        self.task, self.done = task, f"{done:,} of {total:,} answers done"
        self._show(at_once=not done)

    def _show(self, at_once: bool = False) -> None:
        now = time.monotonic()
        if at_once or now - self.shown >= PROGRESS_SECONDS:
            self.shown = now
            spent = f", {self.draws:,} draws in {now - self.started:,.0f} s so far" if self.draws else ""
            print(f"{self.task} {self.case}: {self.done}{spent}", file=sys.stderr, flush=True)


def _mean_draw_size(problem: Oracle, threads: int) -> float:
    """The mean number of nodes in a whole draw, over a sample that is smaller where draws are huge."""
    with Sampler(problem, 0, threads) as sampler:
        draws, entries = sampler.draws("draw size", Stop(problem)), 0
        while draws.position < _SIZE_DRAWS and entries < _SIZE_ENTRIES:
            entries += sum(block.entries for block in draws.take(_SIZE_STEP))
    return entries / draws.position
