"""Pack runs into jobs, and guess what each job needs from its graph's size and its algorithms.

The guesses only size requests to a scheduler. One that is too low costs a retry, never a result.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from pathlib import Path

from kcover.datasets.catalogue import Dataset, slug
from kcover.runtime.records import digest
from kcover.study.define.definition import Study
from kcover.study.define.runs import Case, Limits, RunSpec

FULL_ATTEMPT = 3  # from this attempt on, a job asks for all that the study's limits allow
JOB_SECONDS = 600  # short runs are packed up to about this, plus the time that their graph takes to load
BASE_BYTES = 10**9  # Snakemake, Python and the compiler
KILL_MARGIN = 1.1  # a run stops itself at a limit, and is killed at this multiple of it
HEADROOM = 1.13  # over a run's memory. With Slurm's MiB for MB, it covers what `on_this_machine` holds back
_HIGHEST_RATIO = 0.999  # a proof of the optimum is guessed to cost as much
_REDUCED = ("dta", "dta-paper", "bca")  # the others keep their draws whole


@dataclass(frozen=True)
class Job:
    """Work on one graph. A plain Job fetches or reads it."""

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
class SolveJob(Job):
    """Runs of one case, which one process takes in turn."""

    case: Case
    runs: dict[RunSpec, Limits]
    train_seconds: float | None = None

    @cached_property
    def limits(self) -> Limits:
        return Limits.widest(self.runs.values())

    def run_memory(self, attempt: int) -> int:
        """The memory that one run may hold in this attempt."""
        if attempt >= FULL_ATTEMPT:
            return self.limits.memory
        guess = self.graph_bytes() + max(guessed_seconds(run, self.dataset) for run in self.runs) * 10**7
        return int(min(guess * 4 ** (attempt - 1), self.limits.memory))

    def mem_mb(self, attempt: int) -> int:
        return int(HEADROOM * self.run_memory(attempt) + mapped_bytes(self.dataset) + BASE_BYTES) // 10**6

    def minutes(self, attempt: int) -> int:
        calls = {run.executed(): limits for run, limits in self.runs.items()}
        guess = sum(guessed_seconds(run, self.dataset) for run in calls) * 4 ** min(attempt, FULL_ATTEMPT)
        if attempt >= FULL_ATTEMPT:
            guess += self.limits.seconds
        trainings = {(run.solver, run.options, run.seed) for run in calls if run.solver and run.solver.train}
        seconds = min(guess, sum(limits.seconds for limits in calls.values()))
        seconds += len(trainings) * (self.train_seconds or self.limits.seconds)
        return math.ceil(KILL_MARGIN * seconds / 60) + loading_minutes(self.dataset)


@dataclass(frozen=True)
class ScoreJob(Job):
    """Scores all the answers to one case."""

    case: Case
    runs: list[RunSpec]
    solve_jobs: list[SolveJob]


def mapped_bytes(dataset: Dataset) -> int:
    return 8 * dataset.arcs


def loading_minutes(dataset: Dataset) -> int:
    return 15 + dataset.arcs // 10**8


def guessed_seconds(run: RunSpec, dataset: Dataset) -> float:
    """A rough guess. A run is also guessed to take 10 MB for each of these seconds."""
    precision = run.epsilon or 0.1
    if run.algorithm == "dual" or run.ratio:
        precision = (1 - min(run.ratio or 0.95, _HIGHEST_RATIO)) / 2
    reduced = run.algorithm in _REDUCED or ("project", True) in run.options
    sketch = 1 if reduced else 2 + (run.k or 100) / 50
    return 0.01 + 5e-7 * dataset.arcs * sketch * (0.1 / precision) ** 2


def score_jobs(study: Study) -> list[ScoreJob]:
    """One for each case, with the jobs that solve it. Reading a graph does not change their names."""
    cases: dict[Case, list[RunSpec]] = {}
    for run in study.runs:
        cases.setdefault(run.case, []).append(run)
    jobs = []
    for case, runs in cases.items():
        dataset, prefix = study.datasets[case.graph], f"{slug(case.graph)}.{slug(case.problem)}"
        solve_jobs = []
        for part in _pack(runs, dataset, study):
            name = f"{prefix}.{digest(repr(list(part)))[:10]}"
            limits = {run: study.runs[run] for members in part.values() for run in members}
            solve_jobs.append(SolveJob(name, dataset, case, limits, study.train_seconds))
        jobs.append(ScoreJob(f"{prefix}.{digest(vars(case))[:10]}", dataset, case, runs, solve_jobs))
    return jobs


def _pack(runs: list[RunSpec], dataset: Dataset, study: Study) -> list[dict[RunSpec, list[RunSpec]]]:
    """Each job's runs, by `group_key`. A group stays together, and counts as one."""
    groups: dict[RunSpec, list[RunSpec]] = {}
    for run in sorted(runs, key=lambda run: run.algorithm):
        groups.setdefault(run.group_key(), []).append(run)
    parts: list[dict[RunSpec, list[RunSpec]]] = []
    seconds = math.inf
    for key, members in groups.items():
        guess = min(guessed_seconds(key, dataset), study.runs[members[0]].seconds)
        if seconds + guess > JOB_SECONDS + dataset.arcs / 10**6 or len(parts[-1]) >= study.runs_per_job:
            parts.append({})
            seconds = 0
        seconds += guess
        parts[-1][key] = members
    return parts


class KillLog:
    """What a cluster's job was running each time that Slurm killed it for its memory or time.

    The job appends a run's id as it starts that run, and the sweep appends "memory" or "seconds" when Slurm
    reports such a kill. Nothing else that ends a job, such as a preemption, counts against a run.
    """

    def __init__(self, marker: str | Path) -> None:
        self.path = Path(f"{marker}.kills")  # beside the job's output

    def append(self, word: str) -> None:
        self.path.parent.mkdir(parents=True, exist_ok=True)
        with self.path.open("a") as file:
            print(word, file=file)

    def kills_of(self, run_id: str) -> list[str]:
        """The limit of each kill that came during this run."""
        lines = self.path.read_text().split() if self.path.exists() else []
        return [then for first, then in pairwise(lines) if first == run_id and then in ("memory", "seconds")]
