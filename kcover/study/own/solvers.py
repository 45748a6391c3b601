"""One run of a user's function or program, with its training. It is called once, with no warm-up."""

import shutil
from collections.abc import Callable
from functools import cached_property, partial
from pathlib import Path
from types import ModuleType
from typing import Any

from kcover.runtime.locks import held
from kcover.runtime.records import Record, write_record
from kcover.study.define.own_code import OwnCode
from kcover.study.define.runs import Limits, RunSpec
from kcover.study.limits import record_of
from kcover.study.own import functions, programs
from kcover.study.own.problems import LazyProblem
from kcover.study.own.task import Task
from kcover.study.processes import CallResult, attempt
from kcover.study.work.input_files import Inputs
from kcover.study.work.workspace import is_final


class OwnSolvers:
    """Calls the user's solvers of one job, which has the folder `scratch` to itself."""

    def __init__(self, problem: LazyProblem, threads: int, scratch: Path) -> None:
        self.problem, self.workspace, self.threads, self.scratch = (
            problem,
            problem.workspace,
            threads,
            scratch,
        )
        self.module: ModuleType | None = None  # the solver's file, once this process has loaded it
        self.module_inputs: Inputs = {}  # what loading it read
        self._trainings: dict[Path, Record] = {}  # so that one which fails is tried once in a job

    def load(self, solver: OwnCode) -> None:
        load = partial(functions.load, solver)
        self.module, self.module_inputs = self.workspace.files.tracked(solver, [], load, may_repeat=False)

    def solve(self, own: OwnCode, run: RunSpec, asked: Limits, limits: Limits, log: Path) -> Record:
        if not own.train:
            return self._record(own, run, partial(self._solve, own, run, None, limits, log), asked, log)
        folder, training = self._training(own.train, run, asked)
        if training["status"] != "ok":  # the run is retried by each sweep, and its training like any run
            return training | {"reason": f"its training: {training['reason']}", "retry": True}
        record = self._record(own, run, partial(self._solve, own, run, folder, limits, log), asked, log)
        inputs = training["inputs"]["algorithm"] | record["inputs"]["algorithm"]
        return record | {"inputs": {"algorithm": inputs}, "train_seconds": training["result"]["seconds"]}

    def _record(
        self, own: OwnCode, run: RunSpec, call: Callable[[], CallResult], asked: Limits, log: Path
    ) -> Record:
        """Make the call, and record it with the files that it read."""
        given: list[Any] = [value for _, value in run.options]
        if own.is_program:
            given += own.arguments(
                {key: str(value) for key, value in (run.columns() | dict(run.options)).items()}
            )
        called, inputs = self.workspace.files.tracked(own, given, call)
        return record_of(called, asked, self.threads, log) | {
            "inputs": {"algorithm": self.module_inputs | inputs}
        }

    def _solve(
        self, own: OwnCode, run: RunSpec, trained: Path | None, limits: Limits, log: Path
    ) -> CallResult:
        def task() -> Task:
            return Task(self.problem.get(), self.workspace.constraint_keywords(run))

        def prepare() -> tuple[dict[str, Any], Task]:
            given = {"threads": self.threads, "trained": trained} | dict(run.options)
            named, made = own.placeholders() - given.keys(), task()
            return programs.placeholders(run, named, made, self._problem_files) | given, made

        if not own.is_program:
            return functions.call(
                lambda: functions.solve(own, run, self.module, task(), trained), limits, log
            )
        if (prepared := attempt(prepare)).value is None:
            return prepared
        return programs.call(own, prepared.value[0], prepared.value[1], limits, log, self.scratch)

    @cached_property
    def _problem_files(self) -> programs.ProblemFiles:
        return programs.ProblemFiles(self.problem.get(), self.scratch)

    def _training(self, own: OwnCode, run: RunSpec, limits: Limits) -> tuple[Path, Record]:
        """The folder that the run's training wrote, and its record. It is made unless it is there."""
        path = self.workspace.find_training(run)[0]
        folder, log = path.with_suffix("").absolute(), self.workspace.log(path.stem)
        if path not in self._trainings:
            asked = limits._replace(seconds=self.workspace.study.train_seconds or limits.seconds)
            with held(path.with_suffix(".lock"), f"another job that is training {run.algorithm}"):
                record = self.workspace.find_training(run)[1]
                is_whole = record and all((folder / file).exists() for file in record["files"])
                if not record or not is_whole or not is_final(record, asked):
                    path.unlink(missing_ok=True)  # first, as the folder is about to be emptied
                    train = partial(self._train, own, run, folder, asked.on_this_machine(), log)
                    record = self._record(own, run, train, asked, log)
                    record["files"] = sorted(each.name for each in folder.glob("*"))
                    write_record(path, record)
            self._trainings[path] = record
        return folder, self._trainings[path]

    def _train(self, own: OwnCode, run: RunSpec, folder: Path, limits: Limits, log: Path) -> CallResult:
        shutil.rmtree(folder, ignore_errors=True)
        folder.mkdir(parents=True)
        if own.is_program:
            values = {"seed": run.seed, "threads": self.threads, "trained": folder} | dict(run.options)
            return programs.call(own, values, None, limits, log, self.scratch)
        return functions.call(partial(functions.train, own, run, self.module, folder), limits, log)
