"""What Snakemake is told: the jobs of a study, and which of them are done.

Records and stores are the truth, and studies share them, so they are not the outputs of rules: Snakemake
would delete them before a job and trust them after a fault. Each job's output is a small mark instead,
and `refresh` sets the marks from the truth whenever the workflow is read.
"""

import json
import shlex
import shutil
import sys
from collections.abc import Collection, Mapping
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import Any

from kcover.errors import InputError, unknown
from kcover.locations import PACKAGE
from kcover.runtime.locks import Timeout, file_lock
from kcover.runtime.records import Record, digest, file_digest
from kcover.study.cluster.fitting import fitted
from kcover.study.define.definition import load_study
from kcover.study.define.jobs import Job, scorings
from kcover.study.define.runs import Parameters
from kcover.study.score.sheet import Sheet, score_columns
from kcover.study.work import revisions
from kcover.study.work.input_files import own_parts
from kcover.study.work.revisions import code_version
from kcover.study.work.workspace import Stored, Workspace, settled


class Worklist:
    def __init__(self, config: Mapping[str, Any]) -> None:
        self.study = study = fitted(load_study(config))
        name, trust = f"{study.name}.{digest(str(study.results.resolve()))[:8]}", study.config.get("trust")
        own_root = study.work / "checks" / name if trust == "check" else None
        self.workspace = Workspace(study.work, trust in ("code", "check"), own_root, study.reuse)
        certifying = {"certifying": revisions.certifying()} if study.share_delta else {}
        self.score_revisions = {"scoring": revisions.SCORING} | certifying
        self.graphs = {dataset.job: Job(dataset.job, dataset) for dataset in study.datasets.values()}
        self.scorings = {job.name: job for job in scorings(study)}
        self.batches = {batch.name: batch for job in self.scorings.values() for batch in job.batches}
        self.runs_csv = study.results / "runs.csv"
        self.marks = study.work / "marks" / name
        self.logs = study.work / "logs" / study.name
        self._turn = file_lock(self.marks / "lock", thread_local=False)

    def mark(self, step: str, job: str = "study") -> str:
        return str(self.marks / step / job)

    def store_for(self, step: str, job: Job) -> list[str]:
        """The mark of the store that a job reads. One that is done needs none, and must not wait for one."""
        store = self.mark("store", job.dataset.job)
        return [] if Path(self.mark(step, job.name)).exists() and not Path(store).exists() else [store]

    def grid(self) -> dict[str, list[dict[str, Any]]]:
        """The planned runs of each experiment, as the parameter columns of runs.csv.

        Until its graph is read, a share of the nodes stands in for its k.
        """
        return {
            experiment: [
                self.labels(run) | {"experiment": experiment, "k": run.k or run.percent} for run in runs
            ]
            for experiment, runs in self.study.experiments.items()
        }

    def labels(self, run: Parameters) -> dict[str, Any]:
        label = self.study.labels.get((run.algorithm, run.options), "")
        return run.columns() | self.study.datasets[run.case.graph].labels | {"label": label}

    def command(self, python: list[str], scheduled: bool) -> str:
        """The start of a job's command line. `scheduled`: a cluster has set its cores and memory aside."""
        words = [*python, "-m", "kcover.study", "--config", json.dumps(self.study.config)]
        return shlex.join([*words, *["--scheduled"] * scheduled])

    def check_for_cluster(self) -> None:
        """Snakemake hands `--config` to a cluster's shell in Python's quotes, which leave some text bare."""
        for key, value in self.study.config.items():
            if "\\" in repr(value) or ("'" in value and any(sign in value for sign in "$`")):
                raise InputError(
                    f"Snakemake cannot quote {key}={value} for a cluster: rename it, or link to it"
                )

    def verification(self) -> Path:
        """Where the statistical verification of today's code is kept."""
        sources = [file_digest(path) for path in sorted(PACKAGE.glob("verification/*.py"))]
        code = digest(code_version(), sources)[:16]
        return self.workspace.root / "verification" / f"{code}-{self.study.verification_seeds}.csv"

    def failure(self, step: str, job: str) -> str:
        """Why a graph could not be fetched or read in this call, as its mark says; "" if it could."""
        mark = Path(self.mark(step, job))
        return mark.read_text("utf-8") if mark.exists() else ""

    @property
    def missing(self) -> dict[str, str]:
        """The graphs that the study goes on without, each with the reason."""
        return {
            job.dataset.name: why for job in self.graphs.values() if (why := self.failure("store", job.name))
        }

    @cached_property
    def stored(self) -> dict[str, Stored | None]:
        return {name: self.workspace.stored(dataset) for name, dataset in self.study.datasets.items()}

    @cached_property
    def records(self) -> dict[Parameters, Record | None]:
        return {
            run: graph.record(run) if (graph := self.stored[run.case.graph]) else None
            for run in self.study.runs
        }

    @cached_property
    def _scores(self) -> dict[Parameters, dict[str, Any] | None]:
        return score_columns(self.study, self.stored, self.records)

    def score(self, run: Parameters) -> dict[str, Any] | None:
        """The columns that scoring gives this run; None while they are to come."""
        return self._scores[run]

    def table_state(self) -> str:
        """Changes when runs.csv does, or anything that it is made from."""
        facts = [graph and graph.facts for graph in self.stored.values()]
        seals = [record and record["seal"] for record in (*facts, *self.records.values())]
        scores = [self.score(run) for run in self.study.runs]
        table = self.runs_csv.is_file() and file_digest(self.runs_csv)
        code = file_digest(Path(__file__).with_name("table.py"))
        return digest(self.grid(), seals, scores, table, code, self.score_revisions)

    def tabled(self) -> bool:
        """Whether runs.csv holds just what the trusted records say."""
        mark = Path(self.mark("table"))
        return mark.exists() and mark.read_bytes() == self.table_state().encode()

    def to_solve(self, job: str) -> str:
        """The batch in words, less its finished runs."""
        batch = self.batches[job]
        waiting = {
            run: limits for run, limits in batch.runs.items() if not settled(self.records[run], limits)
        }
        if not waiting:  # Snakemake is forced, as by a dry run with --rerun
            return f"{batch.case.problem} on {batch.dataset.name}: what --rerun names"
        return str(replace(batch, runs=waiting))

    def left(self) -> tuple[int, int, int]:
        """How many runs are to be made, how many there are, and how many of the first await their graph."""
        waiting = [run for run, limits in self.study.runs.items() if not settled(self.records[run], limits)]
        return len(waiting), len(self.study.runs), sum(not self.stored[run.case.graph] for run in waiting)

    def forget(self, algorithms: Collection[str], dry_run: bool = False) -> list[str]:
        """Have these algorithms' runs made again, and return their jobs' marks. No record goes until then."""
        known = dict.fromkeys(run.algorithm for run in self.study.runs)
        for name in set(algorithms) - set(known):
            raise unknown(f"algorithm of {self.study.name}", name, known)
        runs = {run for run in self.study.runs if run.algorithm in algorithms}
        if not dry_run:
            self._forget(runs, self.workspace)
        return [self.mark("solve", name) for name, job in self.batches.items() if runs.intersection(job.runs)]

    def forget_own(self) -> None:
        """Have all that users' solvers and problems made be made again: runs, trainings and scores."""
        if apart := self.workspace.own_root:
            shutil.rmtree(apart, ignore_errors=True)
            self.__dict__.pop("records", None)
            return
        runs = {run for run in self.study.runs if own_parts(run)}
        for workspace in (self.workspace, Workspace(self.study.work)):  # a check's records, and a sweep's
            for case in {run.case for run in runs if run.case.oracle}:
                if graph := workspace.stored(self.study.datasets[case.graph]):
                    Sheet(self.study, graph, case, {}).path.unlink(missing_ok=True)
            self._forget(runs, workspace)

    def _forget(self, runs: set[Parameters], workspace: Workspace) -> None:
        for name, dataset in self.study.datasets.items():
            if graph := workspace.stored(dataset):
                for run in runs:
                    if run.case.graph == name:
                        graph.forget(run)
        self.__dict__.pop("records", None)

    def refresh(self) -> None:
        """Make the marks true, unless another call is at work on this study and is keeping them."""
        self.workspace.reused  # noqa: B018, so that a table to reuse is checked and copied before any job
        try:
            with self._turn.acquire(blocking=False):
                done = self._done()
                for mark, is_done in done.items():
                    if not is_done:
                        Path(mark).unlink(missing_ok=True)
                    elif not Path(mark).exists():
                        Path(mark).parent.mkdir(exist_ok=True)
                        Path(mark).touch()
        except Timeout:
            pass

    def take_turn(self) -> None:
        """Wait for any other call on this study. The lock ends with the process, however that ends."""
        try:
            self._turn.acquire(blocking=False)
        except Timeout:
            print(f"Waiting for another call that is running {self.study.name}", file=sys.stderr)
            self._turn.acquire()

    def end_turn(self) -> None:
        self._turn.release()

    def _done(self) -> dict[str, bool]:
        done = {}
        solved = {run for run, limits in self.study.runs.items() if settled(self.records[run], limits)}
        scored = {run for run in solved if self.score(run) is not None}
        wanted = {run.case.graph for run in self.study.runs if run not in scored}
        for job in self.graphs.values():  # a store that no run needs may stay deleted, or with a co-author
            graph = self.stored[job.dataset.name]
            is_ready = bool(graph and (graph.present or job.dataset.name not in wanted))
            done[self.mark("source", job.name)] = done[self.mark("store", job.name)] = is_ready
        done[self.mark("graphs")] = all(done.values())
        for name, batch in self.batches.items():
            done[self.mark("solve", name)] = solved.issuperset(batch.runs)
        for name, scoring in self.scorings.items():
            done[self.mark("score", name)] = all(scored.issuperset(batch.runs) for batch in scoring.batches)
        whole = len(scored) == len(self.study.runs)
        done[self.mark("table")] = whole and self.tabled()
        return done
