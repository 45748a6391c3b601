"""A study's jobs, which of them are done, and the rows of runs.csv that their records give.

Studies share records and stores, so these cannot be the outputs of rules: Snakemake deletes a job's outputs
before it starts, and takes any that exist as finished. Each job writes a marker file instead. Whenever the
workflow is read, `refresh` creates or deletes the markers to match the records.
"""

import shutil
from collections.abc import Collection, Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import Any

from humanfriendly.text import pluralize

from kcover.datasets.catalogue import NO_GRAPH
from kcover.errors import InputError, RunError, unknown
from kcover.locations import PACKAGE
from kcover.runtime.locks import Timeout, file_lock
from kcover.runtime.records import Record, digest, file_digest
from kcover.study.define.definition import Study
from kcover.study.define.jobs import Job, score_jobs
from kcover.study.define.runs import RunSpec
from kcover.study.partitions import lower_limits
from kcover.study.score.case_scores import CaseScores, score_columns
from kcover.study.table import as_csv, columns_of
from kcover.study.work import revisions
from kcover.study.work.workspace import Workspace, is_final


class Plan:
    """The sweep and each of its jobs build a Plan from the same `config`, so all agree on job names."""

    def __init__(self, config: Mapping[str, Any]) -> None:
        self.study = study = Study(config)
        lower_limits(study)
        self.workspace = Workspace(study)
        self.graph_jobs = {dataset.job: Job(dataset.job, dataset) for dataset in study.datasets.values()}
        self.score_jobs = {job.name: job for job in score_jobs(study)}
        self.solve_jobs = {job.name: job for each in self.score_jobs.values() for job in each.solve_jobs}
        self.runs_csv = study.results / "runs.csv"
        self.markers, self.logs = study.work / "markers" / study.key, study.work / "logs" / study.name
        self.lock = file_lock(self.markers / "lock", thread_local=False)  # held while a sweep runs its jobs

    @cached_property
    def records(self) -> dict[RunSpec, Record | None]:
        return {run: self.workspace.record(run) for run in self.study.runs}

    @cached_property
    def unsolved(self) -> set[RunSpec]:
        return {run for run, limits in self.study.runs.items() if not is_final(self.records[run], limits)}

    @cached_property
    def scores(self) -> dict[RunSpec, dict[str, Any] | None]:
        """The columns that scoring gives each run; None while they are to come."""
        return score_columns(self.workspace, self.records)

    def marker(self, step: str, job: str = "study") -> Path:
        """Empty, unless the job could not fetch or read its graph: then it holds the reason."""
        return self.markers / step / job

    def failure(self, step: str, job: str) -> str:
        return marker.read_text("utf-8") if (marker := self.marker(step, job)).exists() else ""

    @property
    def missing(self) -> dict[str, str]:
        """The graphs that the study goes on without, each with the reason."""
        reasons = {name: self.failure("store", each.job) for name, each in self.study.datasets.items()}
        return {name: reason for name, reason in reasons.items() if reason}

    def fail_if_graphs_are_missing(self) -> None:
        if reasons := [f"no results for {name}: {why.rstrip('.')}" for name, why in self.missing.items()]:
            raise RunError(f"{'; '.join(reasons)}. The same command tries again")

    def refresh(self) -> None:
        """Give each finished job a marker, and no other job, unless another sweep is running this study."""
        self.workspace.reused  # noqa: B018, so that a table to reuse is checked and copied before any job
        with suppress(Timeout), self.lock.acquire(blocking=False):
            for marker, is_done in self._markers():
                if not is_done:
                    marker.unlink(missing_ok=True)
                elif not marker.exists() or marker.stat().st_size:  # a failure that no longer holds
                    marker.parent.mkdir(exist_ok=True)
                    marker.write_bytes(b"")

    def _markers(self) -> Iterator[tuple[Path, bool]]:
        """Each marker, and whether its job is done."""
        unscored = self.unsolved | {run for run, columns in self.scores.items() if columns is None}
        needed = {run.case.graph for run in unscored}  # a graph with nothing left to do needs no store
        for name, dataset in self.study.datasets.items():
            is_lacking = name in needed and not self.workspace.stores.path(dataset).exists()
            is_done = dataset is NO_GRAPH or (not is_lacking and bool(self.workspace.facts(name)))
            for step in ("source", "store"):
                yield self.marker(step, dataset.job), is_done
        for job in self.solve_jobs.values():
            yield self.marker("solve", job.name), self.unsolved.isdisjoint(job.runs)
        for scoring in self.score_jobs.values():
            yield self.marker("score", scoring.name), unscored.isdisjoint(scoring.runs)
        text = self.runs_csv.read_bytes() if not unscored and self.runs_csv.is_file() else None
        yield self.marker("table"), text is not None and text == as_csv(self.rows()).encode()

    def rows(self) -> list[dict[str, Any]]:
        """The rows of runs.csv: one for each run of each experiment."""
        rows, missing = [], self.missing
        for experiment, runs in self.study.experiments.items():
            # Two shares, or a share and a number, may give the same k.
            for run in {replace(run, percent=None) if run.k else run: run for run in runs}.values():
                row = self.study.columns(run)
                if reason := missing.get(run.case.graph):
                    row |= {"run_id": digest(row), "status": "failed"}
                    row["reason"] = f"the graph is missing: {reason}"
                else:
                    row |= self._result_columns(run)
                rows.append(row | {"experiment": experiment})
        return rows

    def _result_columns(self, run: RunSpec) -> dict[str, Any]:
        record, scores, workspace = self.records[run], self.scores[run], self.workspace
        if record is None or scores is None:
            raise RunError("a record is missing, as code, the study or a file changed: run the command again")
        facts = {"directed": self.study.datasets[run.case.graph].entry.get("directed")}
        declared = revisions.of_run(run) | revisions.of_scores(self.study)
        for part, code in run.own_code().items():  # whose revision also counts the files that it read
            if inputs := workspace.files.provided(code, record["inputs"][part]):
                declared[part] = f"{declared[part]}+{digest(inputs)[:16]}"
        return columns_of(record, facts | workspace.facts(run.case.graph), scores) | {
            "log": None if record["result"] else str(workspace.log(record.get("log") or record["run_id"])),
            "revisions": " ".join(f"{part}={value}" for part, value in declared.items() if value != 1),
        }

    def markers_of(self, algorithms: Collection[str]) -> list[Path]:
        """Those of the jobs that run these algorithms, which the study must have."""
        known = dict.fromkeys(run.algorithm for run in self.study.runs)
        if wrong := set(algorithms) - set(known):
            raise unknown(f"algorithm of {self.study.name}", min(wrong), known)
        runs = {run for run in self.study.runs if run.algorithm in algorithms}
        return [self.marker("solve", name) for name, job in self.solve_jobs.items() if runs & job.runs.keys()]

    def invalidate(self, algorithms: Collection[str]) -> None:
        """Invalidate these algorithms' runs, on the graphs that have been read."""
        self.workspace.invalidate(run for run in self.study.runs if run.algorithm in algorithms)

    def invalidate_own_code(self) -> None:
        """Invalidate the runs, trainings and scores that came from the user's solvers and problems."""
        if self.workspace.own_root:
            shutil.rmtree(self.workspace.own_root, ignore_errors=True)
            return
        runs = [run for run in self.study.runs if run.own_code()]
        for workspace in (self.workspace, Workspace(self.study, "revision")):  # a check's, and a sweep's
            for case in {run.case for run in runs if run.case.oracle and workspace.facts(run.case.graph)}:
                CaseScores(workspace, case, {}).path.unlink(missing_ok=True)
            workspace.invalidate(runs)

    # The rest is for the rules in workflow/.

    def graph_for(self, step: str, job: Job) -> list[Path]:
        """The marker of the job that brings this one its graph. A job that is done needs none."""
        if self.marker(step, job.name).exists() or (step == "store" and "path" in job.dataset.entry):
            return []
        return [self.marker("source" if step == "store" else "store", job.dataset.job)]

    def solve_message(self, name: str) -> str:
        """The job's case and its unfinished runs. A job that is forced may have none."""
        job = self.solve_jobs[name]
        algorithms = [run.algorithm for run in job.runs if run in self.unsolved]
        what = f"{pluralize(len(algorithms), 'run')} of {', '.join(dict.fromkeys(algorithms))}"
        return f"{job.case}: {what if algorithms else 'finished runs, forced again'}"

    def check_for_cluster(self) -> None:
        """Snakemake quotes `--config` for a cluster's shell with repr(). Refuse what a shell would alter."""
        for key, value in self.study.config.items():
            if "\\" in repr(value) or ("'" in value and any(sign in value for sign in "$`")):
                raise InputError(f"Snakemake cannot quote {key}={value} for a cluster: use another name")

    def verification(self) -> Path:
        """Where the statistical verification of today's code is kept."""
        sources = [file_digest(path) for path in sorted(PACKAGE.glob("verification/*.py"))]
        code = digest(revisions.code_version(), sources)[:16]
        return self.study.work / "verification" / f"{code}-{self.study.verification_seeds}.csv"
