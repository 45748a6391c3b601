"""Take a batch's runs in turn, and write a record for each."""

import gc
import traceback
from contextlib import ExitStack
from functools import cached_property, partial
from itertools import groupby
from types import ModuleType
from typing import Any

from kcover.errors import InputError, RunError
from kcover.oracles.base import Oracle
from kcover.runtime.records import Record, read_record, write_record
from kcover.solving import solve
from kcover.study.define.jobs import FULL_ATTEMPT, KILL_MARGIN, Batch, effort, kill_after
from kcover.study.define.own_code import Own
from kcover.study.define.runs import Limits, Parameters
from kcover.study.own.entrants import Caller, scratch_folder
from kcover.study.own.hosting import hosted
from kcover.study.own.inputs import Inputs
from kcover.study.own.observing import observed
from kcover.study.own.told import Task
from kcover.study.own.training import Trainer
from kcover.study.run.beginnings import beginning
from kcover.study.run.cases import recordable, try_case
from kcover.study.run.endings import account
from kcover.study.run.isolation import Outcome, in_one_line, isolated, memory_watch
from kcover.study.work.reads import Reads, joined
from kcover.study.work.workspace import Stored, settled

# No run's time or memory is to include importing and compiling. One that is expected to be long is rehearsed
# briefly. Any other is made again if it did import or compile, unless it took very long.
LONG_SECONDS, REHEARSAL_SECONDS, VERY_LONG_SECONDS = 1, 0.5, 20
_LOADING = "loading"

Calls = dict[Parameters, list[Parameters]]  # the runs that each call of an algorithm answers


class Runner:
    """`attempt` is Snakemake's count where a scheduler allots the memory, and None elsewhere."""

    def __init__(self, graph: Stored, batch: Batch, threads: int, attempt: int | None) -> None:
        self.graph, self.batch, self.threads, self.attempt = graph, batch, threads, attempt
        self.workspace = graph.workspace
        self.trainer = Trainer(self.workspace, batch.train_seconds)
        self.held = ExitStack()
        self.rehearsed: set[tuple[Any, ...]] = set()
        self.imported: Reads = {}  # by the solver's file, where this process hosts it
        self.oracle_reads: Reads = {}
        self.watch = self.workspace.root / "running" / f"{batch.name}.json"
        if attempt in (None, 1):
            self.watch.unlink(missing_ok=True)
        last = read_record(self.watch)
        self.deaths: dict[str, int] = {last["task"]: last["starts"]} if last else {}

    def run_all(self) -> None:
        cramped = 0
        with self.held:
            for solver, group in groupby(self.batch.runs, lambda run: run.solver):
                runs = list(group)
                left = self._host(solver, runs) if solver and solver.kind == "python" else None
                cramped += self._make(runs) if left is None else left
        self.watch.unlink(missing_ok=True)
        if cramped:
            raise RunError(
                f"{cramped} of the runs need more memory than this job has. "
                f"Snakemake asks for more on a retry: allow it {FULL_ATTEMPT - 1} or more with --retries"
            )

    @cached_property
    def problem(self) -> Oracle | BaseException:
        self._note(_LOADING)
        try:
            problem, self.oracle_reads = try_case(self.graph, self.batch.case)
        except InputError as error:
            return error
        return problem

    @cached_property
    def caller(self) -> Caller:
        assert isinstance(self.problem, Oracle)
        folder = self.held.enter_context(scratch_folder(self.workspace.root / "scratch" / self.batch.name))
        return Caller(Inputs(self.problem, folder), self.workspace.inspector, self.threads)

    def _waiting(self, runs: list[Parameters]) -> Calls:
        calls: Calls = {}
        for run in runs:
            if not settled(self.graph.record(run), self.batch.runs[run]):
                calls.setdefault(run.call(), []).append(run)
        return calls

    def _host(self, solver: Own, runs: list[Parameters]) -> int | None:
        """As `_make`, with the solver's file imported once. None if that is needless, or was not possible."""
        calls = len(self._waiting(runs))
        if (
            not calls
            or (calls == 1 and not solver.train)
            or self.deaths
            or not isinstance(self.problem, Oracle)
        ):
            return None
        caller, log = self.caller, self.workspace.log(f"{self.graph.run_id(runs[0])}.import")

        def work(module: ModuleType, reads: Reads) -> int:
            caller.loaded, self.imported = module, reads
            return self._make(runs)

        gc.freeze()
        return hosted(solver, self.workspace.inspector, self._allowed(self.batch.limits), log, work)

    def _make(self, runs: list[Parameters]) -> int:
        """Run and record those that are waiting. Returns how many are left to an attempt with more memory."""
        cramped = 0
        for call, answered in self._waiting(runs).items():
            asked = Limits.widest([self.batch.runs[run] for run in answered])
            record = self.graph.record(call) if call.largest and not call.every_k else None
            if not record or not settled(record, asked):
                record = self._call(call, asked)
            can_grow = self.batch.run_memory(self.attempt or FULL_ATTEMPT) < asked.memory
            if can_grow and (
                record["limits"]["passed"] == "memory" or record["reason"] == "killed by SIGKILL"
            ):
                cramped += len(answered)
                continue
            for run in answered:
                self._write(run, record)
        return cramped

    def _allowed(self, asked: Limits) -> Limits:
        full = asked.here()
        return full._replace(memory=min(full.memory, self.batch.run_memory(self.attempt or FULL_ATTEMPT)))

    def _call(self, run: Parameters, asked: Limits) -> Record:
        run_id, limits = self.graph.run_id(run), self._allowed(asked)
        log, more = self.workspace.log(run_id), {"log": run_id}
        deaths = max(self.deaths.get(task, 0) for task in (run_id, _LOADING))
        if log.is_file():
            log.unlink(missing_ok=True)
        reads: Reads = {}
        if deaths > 1 and (self.attempt or 0) > FULL_ATTEMPT:
            outcome = Outcome(error="its job was killed repeatedly, at the full limits", passed="memory")
        elif isinstance(error := self.problem, BaseException):
            is_input = isinstance(error, InputError)
            self._finish_log(run_id, None if is_input else "".join(traceback.format_exception(error)))
            outcome = Outcome(error=str(error) if is_input else in_one_line(error), repeats=is_input)
        elif run.solver:
            self._note(run_id)
            outcome, reads, more = self._enter(run, run_id, asked)
        else:
            self._note(run_id)
            outcome = self._solve_warm(run, run_id, limits)
        if outcome.value:
            outcome.value["nodes"] = recordable(outcome.value["nodes"])
        record = account(outcome, asked, self.threads) | more
        if run.solver or run.case.oracle:
            record["read"] = {"algorithm": reads, "problem": self.oracle_reads}
            self.workspace.inspector.note_oracle_files(run, record)
        self._finish_log(run_id, None if outcome.value else f"{run.columns()}\n{record['reason']}\n")
        return record

    def _write(self, run: Parameters, call: Record) -> None:
        record: Record = call | {"run_id": self.graph.run_id(run), "graph": run.case.graph}
        record["parameters"] = self.graph.identity(run)
        if run.largest and record["result"]:
            record["result"] = beginning(record["result"], run)
        write_record(self.graph.find(run)[0], record)
        print(record["run_id"], run.arguments(), record["status"], record["reason"] or "", flush=True)

    def _solve_warm(self, run: Parameters, run_id: str, limits: Limits) -> Outcome:
        kind = (run.algorithm, run.options, run.bound, run.budget is None, run.reach is None)
        if kind not in self.rehearsed and effort(run, self.batch.dataset) > LONG_SECONDS:
            self.rehearsed.add(kind)
            self._solve(run, run_id, limits._replace(seconds=min(limits.seconds, REHEARSAL_SECONDS)))
        outcome = self._solve(run, run_id, limits)
        strayed = outcome.kernels or outcome.modules
        if strayed and outcome.value and outcome.value["seconds"] < VERY_LONG_SECONDS:
            return self._solve(run, run_id, limits)
        return outcome

    def _solve(self, run: Parameters, run_id: str, limits: Limits) -> Outcome:
        assert isinstance(self.problem, Oracle)
        how: dict[str, Any] = {
            "threads": self.threads,
            "time_limit": limits.seconds,
            "memory_limit": limits.memory,
        }
        call = partial(
            solve, self.problem, **run.arguments() | self.graph.conditions(run) | how, estimate=False
        )

        def alone() -> Outcome:
            gc.freeze()  # a collection in the child would copy every page that it shares with this process
            watch, log = memory_watch(KILL_MARGIN * limits.memory), self.workspace.log(run_id)
            outcome = isolated(lambda: call().to_dict(), kill_after(limits), watch, log)
            outcome.warm_this_process()
            return outcome

        if run.case.oracle is None:
            return alone()
        outcome, reads = observed(run.case.oracle, [], self.workspace.inspector, alone)
        self.oracle_reads = joined(reads, self.oracle_reads)
        return outcome

    def _enter(self, run: Parameters, run_id: str, asked: Limits) -> tuple[Outcome, Reads, Record]:
        """A user's solver is called just once, with no rehearsal. Also gives what its record gains."""
        assert run.solver and isinstance(self.problem, Oracle)
        limits, folder, reads = self._allowed(asked), None, self.imported
        more: Record = {"log": run_id}
        try:
            task = Task(self.problem, self.graph.conditions(run))
            if run.solver.train:
                folder, training = self.trainer.trained(run, self.caller, self.imported, asked)
                reads = joined(reads, training["read"]["algorithm"])
                if training["status"] != "ok":  # the run is tried at each call; its training, like any run
                    more = {
                        "log": self.workspace.training_id(run),
                        "status": training["status"],
                        "retry": True,
                    }
                    hint = " (see train_time_limit)" * (training["limits"]["passed"] == "seconds")
                    return Outcome(error=f"its training: {training['reason']}{hint}"), reads, more
                more["train_seconds"] = training["result"]["seconds"]
            gc.freeze()
            outcome, own_reads = self.caller.solve(run, task, folder, limits, self.workspace.log(run_id))
        except InputError as error:
            return Outcome(error=str(error), repeats=True), reads, more
        outcome.warm_this_process()
        return outcome, joined(own_reads, reads), more

    def _note(self, task: str) -> None:
        """Leave word of what is under way, for the next attempt to find if the scheduler kills this one."""
        if self.attempt and self.attempt > 1 and (task != _LOADING or set(self.deaths) <= {_LOADING}):
            write_record(self.watch, {"task": task, "starts": self.deaths.get(task, 0) + 1})

    def _finish_log(self, run_id: str, failure: str | None) -> None:
        log = self.workspace.log(run_id)
        if failure:
            log.parent.mkdir(parents=True, exist_ok=True)
            with log.open("a", encoding="utf-8") as file:
                file.write(failure)
        elif log.exists() and not log.stat().st_size:
            log.unlink(missing_ok=True)
