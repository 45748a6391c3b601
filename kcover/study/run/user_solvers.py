"""One run of a user's function or program, with its training. It is called once, with no rehearsal."""

import shutil
import tempfile
from collections.abc import Callable
from contextlib import ExitStack
from functools import cached_property, partial
from pathlib import Path
from types import ModuleType
from typing import Any

from kcover.oracles.base import Oracle
from kcover.runtime.locks import held
from kcover.runtime.records import Record, write_record
from kcover.study.define.jobs import Batch, kill_after
from kcover.study.define.own_code import Own
from kcover.study.define.runs import Limits, Parameters
from kcover.study.own import functions, programs, stopwatch
from kcover.study.own.problem_files import ProblemFiles
from kcover.study.own.task import Task
from kcover.study.own.tracking import tracked
from kcover.study.run.limits import limited
from kcover.study.run.processes import Outcome, exit_text, outcome_of
from kcover.study.run.run_records import record_of
from kcover.study.work.input_files import Inputs
from kcover.study.work.workspace import Stored, settled


class UserSolvers(ExitStack):
    """Those of one job. `problem` gives the job's problem, and builds it if this process has none yet."""

    def __init__(self, graph: Stored, batch: Batch, threads: int, problem: Callable[[], Oracle]) -> None:
        super().__init__()
        self.graph, self.batch, self.threads, self.problem = graph, batch, threads, problem
        self.workspace = graph.workspace
        self.module: ModuleType | None = None  # the solver's file, if this process has imported it
        self.imported: Inputs = {}  # what that import read
        self._trainings: dict[str, tuple[Path, Record]] = {}  # so that one which fails is tried once in a job

    def solve(
        self, run: Parameters, limits: Limits, asked: Limits, log: Path
    ) -> tuple[Outcome, Inputs, Record]:
        """Also gives the solver's inputs, and what its training adds to the run's record."""
        assert run.solver
        trained, inputs, more = None, self.imported, {}
        if run.solver.train:
            trained, training = self._training(run, asked)
            inputs = inputs | training["inputs"]["algorithm"]
            if training["status"] != "ok":  # the run is tried at each call, and its training like any run
                hint = " (see train_time_limit)" * (training["limits"]["passed"] == "seconds")
                more = {"log": trained.name, "status": training["status"], "retry": True}
                return Outcome(error=f"its training: {training['reason']}{hint}"), inputs, more
            more = {"train_seconds": training["result"]["seconds"]}
        method = self._function if run.solver.kind == "python" else self._program
        outcome, read = self._call(run.solver, run, partial(method, run, trained, limits, log), limits)
        return outcome, inputs | read, more

    def _call(
        self, own: Own, run: Parameters, call: Callable[[], Outcome], limits: Limits
    ) -> tuple[Outcome, Inputs]:
        """An answer that comes after the time limit does not count."""
        outcome, inputs = tracked(own, run.words(own), self.workspace.files, call)
        if outcome.loaded:
            outcome.loaded.load()
        if result := outcome.value:
            if (excess := outcome.peak - result["peak_memory_bytes"]) > 0:  # its child processes held more
                result |= {
                    name: result[name] + excess for name in ("peak_memory_bytes", "added_memory_bytes")
                }
            if result.get("details", {}).get("process_seconds", result["seconds"]) > limits.seconds:
                outcome = Outcome(passed="seconds")
        return outcome, inputs

    def _task(self, run: Parameters) -> Task:
        return Task(self.problem(), self.graph.conditions(run))

    def _function(self, run: Parameters, trained: Path | None, limits: Limits, log: Path) -> Outcome:
        def call() -> Record:
            return functions.solve(run, self.module, self._task(run), trained)

        functions.import_converters()
        return limited(call, kill_after(limits), limits.memory, log)

    def _program(self, run: Parameters, trained: Path | None, limits: Limits, log: Path) -> Outcome:
        def prepare() -> tuple[Task, dict[str, Any]]:
            task = self._task(run)
            return task, programs.placeholders(run, task, self._problem_files) | {"trained": trained}

        assert run.solver
        if (prepared := outcome_of(prepare)).value is None:
            return prepared
        task, values = prepared.value
        return self._launch(run.solver, values, run, limits, log, task)

    def _launch(
        self, own: Own, values: dict[str, Any], run: Parameters, limits: Limits, log: Path, task: Task | None
    ) -> Outcome:
        """Run a program, and check its answer to the task. A training has no task."""
        with tempfile.TemporaryDirectory(dir=self._scratch, ignore_cleanup_errors=True) as name:
            scratch, output, report = (Path(name, each) for each in ("scratch", "output", "report"))
            scratch.mkdir()
            output.touch()
            command = programs.command(own, values | {"threads": self.threads, "scratch": scratch}, run)
            start = partial(programs.become, command, own.folder, scratch, output, report, limits.seconds)
            outcome = limited(start, kill_after(limits), limits.memory, log, program_output=output)
            if not (done := programs.read_exit(report)):
                if outcome.error == exit_text(stopwatch.NOT_STARTED):
                    hint = "a script needs a first line such as #!/bin/sh"
                    outcome.error = f"{command[0]} could not be started ({hint})"
            elif done.seconds > limits.seconds or outcome.passed:
                outcome = Outcome(passed=outcome.passed or "seconds")
            elif done.status:
                outcome = Outcome(error=exit_text(done.status))
            else:
                peak = max(done.peak, outcome.peak)
                measured = {"seconds": done.seconds, "peak_memory_bytes": peak, "added_memory_bytes": peak}
                outcome = (
                    outcome_of(partial(programs.result, task, output, measured))
                    if task
                    else Outcome(measured)
                )
            outcome.for_log += programs.shown(output)
            return outcome

    @cached_property
    def _scratch(self) -> Path:
        """An empty folder for this job, which goes when the job ends or next starts."""
        folder = (self.workspace.root / "scratch" / self.batch.name).absolute()
        folder.parent.mkdir(parents=True, exist_ok=True)
        self.enter_context(held(f"{folder}.lock", f"another job that uses {folder}"))
        shutil.rmtree(folder, ignore_errors=True)
        folder.mkdir(exist_ok=True)
        self.callback(shutil.rmtree, folder, ignore_errors=True)
        return folder

    @cached_property
    def _problem_files(self) -> ProblemFiles:
        return ProblemFiles(self.problem(), self._scratch)

    def _training(self, run: Parameters, limits: Limits) -> tuple[Path, Record]:
        """The folder that the training wrote, and its record. One serves all runs of a seed and options."""
        name = self.workspace.training_id(run)
        if name not in self._trainings:
            lock = self.workspace.root / "trained" / f"{name}.lock"
            lock.parent.mkdir(parents=True, exist_ok=True)
            asked = limits._replace(seconds=self.batch.train_seconds or limits.seconds)
            with held(lock, f"another job that is training {run.algorithm}"):
                path, record = self.workspace.training(run)
                folder = path.with_suffix("").absolute()
                is_whole = record and all((folder / file).exists() for file in record["files"])
                if not record or not is_whole or not settled(record, asked):
                    path.unlink(missing_ok=True)  # first, as the folder is about to be emptied
                    write_record(path, record := self._train(run, folder, asked))
            self._trainings[name] = folder, record
        return self._trainings[name]

    def _train(self, run: Parameters, folder: Path, asked: Limits) -> Record:
        assert run.solver
        own, limits, log = run.solver.train, asked.here(), self.workspace.log(folder.name)

        def train() -> Outcome:
            shutil.rmtree(folder, ignore_errors=True)
            folder.mkdir(parents=True)
            if own.kind == "python":
                call = partial(functions.train, run, self.module, folder)
                return limited(call, kill_after(limits), limits.memory, log)
            return self._launch(own, {"seed": run.seed, "trained": folder}, run, limits, log, task=None)

        outcome, inputs = self._call(own, run, train, limits)
        with log.open("a", encoding="utf-8") as file:
            file.write(outcome.for_log)
        if outcome.value:
            outcome.value |= {"status": "ok", "reason": None}
        files = sorted(each.name for each in folder.glob("*"))
        more = {"inputs": {"algorithm": self.imported | inputs}, "files": files}
        return record_of(outcome, asked, self.threads) | more
