"""Pack runs into jobs, and guess what each job needs from its graph's size and its algorithms.

The guesses only size requests to a scheduler. One that is too low costs a retry, never a result.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property

from kcover.datasets.catalogue import Dataset, slug
from kcover.runtime.records import digest
from kcover.study.define.definition import Study
from kcover.study.define.runs import Case, Limits, Parameters

FULL_ATTEMPT = 3  # from this attempt on, a job asks for all that the study's limits allow
JOB_SECONDS = 600  # short runs are packed up to about this, plus the time that their graph takes to load
BASE_BYTES = 10**9  # Snakemake, Python and the compiler
KILL_MARGIN = 1.1  # a run stops itself at a limit, and is killed at this multiple of it
GRACE_SECONDS = 5  # more, for a run to stop by itself
HEADROOM = 1.13  # over a run's memory: it covers the kill, and the 15% that `Limits.here` holds back
_HIGHEST_RATIO = 0.999  # a proof of the optimum is guessed to cost as much
_REDUCED = ("dta", "dta-paper", "bca")  # the others keep their draws whole


@dataclass(frozen=True)
class Job:
    """Work on one graph, such as reading it or scoring answers."""

    name: str
    dataset: Dataset

    def threads(self) -> int:
        return min(16, 2 ** max(0, int(math.log10(self.dataset.arcs + 1)) - 5))

    def graph_bytes(self) -> int:
        """Both directions of the store, and a problem's own copy of one."""
        return BASE_BYTES + 12 * self.dataset.arcs

    def mem_mb(self, attempt: int) -> int:
        return self.graph_bytes() * 2 ** (min(attempt, FULL_ATTEMPT) - 1) // 10**6

    def minutes(self, attempt: int) -> int:
        return (30 + self.dataset.arcs // 10**7) * 2 ** (min(attempt, FULL_ATTEMPT) - 1)


@dataclass(frozen=True)
class Batch(Job):
    """Runs of one case, which one process takes in turn."""

    case: Case
    runs: dict[Parameters, Limits]
    train_seconds: float | None = None

    @cached_property
    def limits(self) -> Limits:
        return Limits.widest(self.runs.values())

    def run_memory(self, attempt: int) -> int:
        """The memory that one run may hold in this attempt."""
        if attempt >= FULL_ATTEMPT:
            return self.limits.memory
        guess = self.graph_bytes() + max(effort(run, self.dataset) for run in self.runs) * 10**7
        return int(min(guess * 4 ** (attempt - 1), self.limits.memory))

    def mem_mb(self, attempt: int) -> int:
        return int(HEADROOM * self.run_memory(attempt) + mapped_bytes(self.dataset) + BASE_BYTES) // 10**6

    def minutes(self, attempt: int) -> int:
        calls = {run.call(): limits for run, limits in self.runs.items()}
        guess = sum(effort(run, self.dataset) for run in calls) * 4 ** min(attempt, FULL_ATTEMPT)
        if attempt >= FULL_ATTEMPT:
            guess += self.limits.seconds
        trainings = {(run.solver, run.options, run.seed) for run in calls if run.solver and run.solver.train}
        seconds = min(guess, sum(limits.seconds for limits in calls.values()))
        seconds += len(trainings) * (self.train_seconds or self.limits.seconds)
        return math.ceil(KILL_MARGIN * seconds / 60) + loading_minutes(self.dataset)

    def __str__(self) -> str:
        algorithms = ", ".join(dict.fromkeys(run.algorithm for run in self.runs))
        count = f"{len(self.runs)} run{'s' * (len(self.runs) > 1)}"
        return f"{self.case.problem} on {self.dataset.name}: {count} of {algorithms}"


@dataclass(frozen=True)
class Scoring(Job):
    """Scores all the answers to one case."""

    case: Case
    batches: list[Batch]

    def __str__(self) -> str:
        return f"{self.case.problem} on {self.dataset.name}"


def kill_after(limits: Limits) -> float:
    return KILL_MARGIN * limits.seconds + GRACE_SECONDS


def mapped_bytes(dataset: Dataset) -> int:
    return 8 * dataset.arcs


def loading_minutes(dataset: Dataset) -> int:
    return 15 + dataset.arcs // 10**8


def effort(run: Parameters, dataset: Dataset) -> float:
    """Roughly a run's seconds, and its tens of megabytes."""
    precision = run.epsilon or (
        (1 - min(run.ratio or 0.95, _HIGHEST_RATIO)) / 2 if run.algorithm == "dual" else 0.1
    )
    reduced = run.algorithm in _REDUCED or ("project", True) in run.options
    sketch = 1 if reduced else 2 + (run.k or 100) / 50
    return 0.01 + 5e-7 * dataset.arcs * sketch * (0.1 / precision) ** 2


def scorings(study: Study) -> list[Scoring]:
    """One for each case, with its batches. They depend on the study alone, so all processes agree."""
    cases: dict[Case, list[Parameters]] = {}
    for run in study.runs:
        cases.setdefault(run.case, []).append(run)
    jobs = []
    for case, runs in cases.items():
        dataset = study.datasets[case.graph]
        prefix = f"{slug(case.graph)}.{slug(case.problem)}"
        batches = []
        for part in _pack(runs, dataset, study):
            name = f"{prefix}.{digest(repr([run.as_written() for run in part]))[:10]}"
            limits = {run: study.runs[run] for run in part}
            batches.append(Batch(name, dataset, case, limits, study.train_seconds))
        jobs.append(Scoring(f"{prefix}.{digest(vars(case))[:10]}", dataset, case, batches))
    return jobs


def _pack(runs: list[Parameters], dataset: Dataset, study: Study) -> list[list[Parameters]]:
    """The runs that one call of a nested entrant answers stay together, and count as one."""
    calls: dict[Parameters, list[Parameters]] = {}
    for run in sorted(runs, key=lambda run: run.algorithm):
        call = run.as_written()
        calls.setdefault(replace(call, k=run.largest.k, percent=None) if run.largest else call, []).append(
            run
        )
    parts: list[list[Parameters]] = []
    seconds, count = math.inf, 0
    for call, answered in calls.items():
        own = min(effort(call, dataset), study.runs[answered[0]].seconds)
        if seconds + own > JOB_SECONDS + dataset.arcs / 10**6 or count >= study.runs_per_job:
            parts.append([])
            seconds, count = 0, 0
        seconds, count = seconds + own, count + 1
        parts[-1] += answered
    return parts
