"""One run of a user's function or program, with its training. It is called once, with no warm-up."""

import shutil
import tempfile
from collections.abc import Callable
from contextlib import ExitStack
from functools import cached_property, partial
from pathlib import Path
from types import ModuleType
from typing import Any

from kcover.runtime.locks import held
from kcover.runtime.records import Record, write_record
from kcover.study.define.jobs import SolveJob
from kcover.study.define.own_code import OwnCode
from kcover.study.define.runs import Limits, RunSpec
from kcover.study.own import functions, programs, stopwatch
from kcover.study.own.problem_files import ProblemFiles
from kcover.study.own.problems import LazyProblem
from kcover.study.own.task import Task
from kcover.study.own.tracking import tracked
from kcover.study.run.limits import limited
from kcover.study.run.processes import CallResult, attempt, exit_text
from kcover.study.run.run_records import record_of
from kcover.study.work.input_files import Inputs
from kcover.study.work.workspace import Workspace, is_final


class OwnSolvers(ExitStack):
    """Calls the user's solvers of one job. Leaving the context removes their scratch folder."""

    def __init__(self, workspace: Workspace, job: SolveJob, threads: int, problem: LazyProblem) -> None:
        super().__init__()
        self.workspace, self.job, self.threads, self.problem = workspace, job, threads, problem
        self.module: ModuleType | None = None  # the solver's file, once this process has loaded it
        self.module_inputs: Inputs = {}  # what loading it read
        self._trainings: dict[Path, Record] = {}  # so that one which fails is tried once in a job

    def load(self, solver: OwnCode) -> None:
        load = partial(functions.load, solver)
        self.module, self.module_inputs = tracked(solver, [], self.workspace.files, load, can_repeat=False)

    def solve(self, run: RunSpec, limits: Limits, asked: Limits, log: Path) -> tuple[CallResult, Record]:
        """Also gives what its training adds to the run's record."""
        assert run.solver
        trained, inputs, more = None, {}, {}
        if run.solver.train:
            trained, training = self._training(run, asked)
            inputs = training["inputs"]["algorithm"]
            if training["status"] != "ok":  # the run is retried by each sweep, and its training like any run
                hint = " (see train_time_limit)" * (training["limits"]["passed"] == "seconds")
                failure = CallResult(error=f"its training: {training['reason']}{hint}", inputs=inputs)
                return failure, {"log": trained.name, "status": training["status"], "retry": True}
            more = {"train_seconds": training["result"]["seconds"]}
        method = self._program if run.solver.is_program else self._function
        called = self._tracked(run.solver, run, partial(method, run, trained, limits, log), limits)
        called.inputs = inputs | called.inputs
        return called, more

    def _tracked(
        self, own: OwnCode, run: RunSpec, call: Callable[[], CallResult], limits: Limits
    ) -> CallResult:
        """`call()`, with the files that it read. An answer that comes after the time limit does not count."""
        called, inputs = tracked(own, run.possible_paths(own), self.workspace.files, call)
        called.preload()
        if result := called.value:
            excess = max(0, called.peak - result["peak_memory_bytes"])  # held by its child processes
            result |= {name: result[name] + excess for name in ("peak_memory_bytes", "added_memory_bytes")}
            if result.get("details", {}).get("process_seconds", result["seconds"]) > limits.seconds:
                called = CallResult(passed="seconds")
        called.inputs = self.module_inputs | inputs
        return called

    def _task(self, run: RunSpec) -> Task:
        return Task(self.problem.get(), self.workspace.constraint_keywords(run))

    def _function(self, run: RunSpec, trained: Path | None, limits: Limits, log: Path) -> CallResult:
        return limited(lambda: functions.solve(run, self.module, self._task(run), trained), limits, log)

    def _program(self, run: RunSpec, trained: Path | None, limits: Limits, log: Path) -> CallResult:
        def prepare() -> tuple[Task, dict[str, Any]]:
            task = self._task(run)
            return task, programs.placeholders(run, task, self._problem_files) | {"trained": trained}

        assert run.solver
        if (prepared := attempt(prepare)).value is None:
            return prepared
        task, values = prepared.value
        return self._launch(run.solver, values, run, limits, log, task)

    def _launch(
        self,
        own: OwnCode,
        values: dict[str, Any],
        run: RunSpec,
        limits: Limits,
        log: Path,
        task: Task | None,
    ) -> CallResult:
        """Run a program, and check its answer to the task. A training has no task."""
        with tempfile.TemporaryDirectory(dir=self._scratch, ignore_cleanup_errors=True) as name:
            scratch, output, report = (Path(name, each) for each in ("scratch", "output", "report"))
            scratch.mkdir()
            output.touch()
            command = programs.command(own, values | {"threads": self.threads, "scratch": scratch}, run)
            start = partial(
                programs.exec_stopwatch, command, own.folder, scratch, output, report, limits.seconds
            )
            called = limited(start, limits, log, program_output=output)
            if not (done := programs.read_exit(report)):
                if called.error == exit_text(stopwatch.NOT_STARTED):
                    hint = "a script needs a first line such as #!/bin/sh"
                    called.error = f"{command[0]} could not be started ({hint})"
            elif done.seconds > limits.seconds or called.passed:
                called = CallResult(passed=called.passed or "seconds")
            elif done.status:
                called = CallResult(error=exit_text(done.status))
            else:
                peak = max(done.peak, called.peak)
                measured = {"seconds": done.seconds, "peak_memory_bytes": peak, "added_memory_bytes": peak}
                called = attempt(lambda: programs.result(task, output, measured) if task else measured)
            called.details += programs.start_of_output(output)
            return called

    @cached_property
    def _scratch(self) -> Path:
        """An empty folder for this job, which goes when the job ends or next starts."""
        folder = (self.workspace.root / "scratch" / self.job.name).absolute()
        self.enter_context(held(f"{folder}.lock", f"another job that uses {folder}"))
        shutil.rmtree(folder, ignore_errors=True)
        folder.mkdir(exist_ok=True)
        self.callback(shutil.rmtree, folder, ignore_errors=True)
        return folder

    @cached_property
    def _problem_files(self) -> ProblemFiles:
        return ProblemFiles(self.problem.get(), self._scratch)

    def _training(self, run: RunSpec, limits: Limits) -> tuple[Path, Record]:
        """The folder that the run's training wrote, and its record. It is made unless it is there."""
        path = self.workspace.find_training(run)[0]
        folder = path.with_suffix("").absolute()
        if path not in self._trainings:
            asked = limits._replace(seconds=self.job.train_seconds or limits.seconds)
            with held(path.with_suffix(".lock"), f"another job that is training {run.algorithm}"):
                record = self.workspace.find_training(run)[1]
                is_whole = record and all((folder / file).exists() for file in record["files"])
                if not record or not is_whole or not is_final(record, asked):
                    path.unlink(missing_ok=True)  # first, as the folder is about to be emptied
                    write_record(path, record := self._train(run, folder, asked))
            self._trainings[path] = record
        return folder, self._trainings[path]

    def _train(self, run: RunSpec, folder: Path, asked: Limits) -> Record:
        assert run.solver
        own, limits, log = run.solver.train, asked.on_this_machine(), self.workspace.log(folder.name)

        def train() -> CallResult:
            shutil.rmtree(folder, ignore_errors=True)
            folder.mkdir(parents=True)
            if own.is_program:
                return self._launch(own, {"seed": run.seed, "trained": folder}, run, limits, log, task=None)
            return limited(partial(functions.train, own, run, self.module, folder), limits, log)

        called = self._tracked(own, run, train, limits)
        if called.value:
            called.value |= {"status": "ok", "reason": None}
        files = sorted(each.name for each in folder.glob("*"))
        record = record_of(called, asked, self.threads, log)
        return record | {"inputs": {"algorithm": called.inputs}, "files": files}
