"""Take a batch's runs in turn, and write a record for each.

Each run is a fork of the process that has loaded its problem. For built-in code that is the job itself. A
user's Python file is loaded by a child of the job, the host, so that one which hangs or crashes, or whose
threads would not survive a fork, does no harm: each run then loads it for itself.

    sweep > server > job > run
    sweep > server > job > host > run
    sweep > server > job > stopwatch > program
"""

import gc
import math
import os
import signal
import sys
from contextlib import suppress
from functools import cached_property, partial
from pathlib import Path
from typing import Any

import psutil

from kcover.errors import RunError
from kcover.oracles.base import Oracle
from kcover.runtime import machine
from kcover.runtime.records import Record, write_record
from kcover.solving import solve
from kcover.study.define.jobs import BASE_BYTES, FULL_ATTEMPT, KILL_MARGIN, Batch, effort, kill_after
from kcover.study.define.own_code import Own
from kcover.study.define.runs import Limits, Parameters
from kcover.study.own import functions
from kcover.study.own.problems import build_problem, open_data
from kcover.study.own.task import added_memory, recordable
from kcover.study.own.tracking import tracked
from kcover.study.run.journal import Journal
from kcover.study.run.limits import limited
from kcover.study.run.processes import Outcome
from kcover.study.run.run_records import prefix_result, record_of
from kcover.study.run.user_solvers import UserSolvers
from kcover.study.work.input_files import Inputs, own_parts
from kcover.study.work.workspace import Stored, settled

# No run's time or memory is to include importing and compiling. One that is expected to be long is rehearsed
# briefly. Any other is made again if it did import or compile, unless it took very long.
LONG_SECONDS, REHEARSAL_SECONDS, VERY_LONG_SECONDS = 1, 0.5, 20
_LONGEST_TIMER = 1e8  # seconds

Calls = dict[Parameters, list[Parameters]]  # the runs that each call of an algorithm answers


class Runner:
    """`attempt` is Snakemake's count where a scheduler allots the memory, and None elsewhere."""

    def __init__(self, graph: Stored, batch: Batch, threads: int, attempt: int | None, mark: str) -> None:
        self.graph, self.batch, self.threads, self.attempt = graph, batch, threads, attempt
        self.workspace, self.job_log = graph.workspace, sys.stdout
        self.run_memory = batch.run_memory(attempt or FULL_ATTEMPT)
        self.user_solvers = UserSolvers(graph, batch, threads, self._problem)
        self.rehearsed: set[tuple[Any, ...]] = set()
        self.built: Oracle | BaseException | None = None  # the problem, once this process has tried
        self.problem_inputs: Inputs = {}
        self.journal = Journal(mark)
        if attempt in (None, 1):
            self.journal.clear()
        self.kills = self.journal.kills()

    def run_all(self) -> None:
        by_solver: dict[Own | None, Calls] = {}
        for run, limits in self.batch.runs.items():
            if not settled(self.graph.record(run), limits):
                by_solver.setdefault(run.solver, {}).setdefault(run.call(), []).append(run)
        postponed = 0
        with self.user_solvers:
            # For a program the job itself builds a user's problem, and is then unfit to fork other runs.
            for solver in sorted(by_solver, key=lambda solver: bool(solver and solver.kind == "command")):
                postponed += self._run_solver(solver, by_solver[solver])
        self.journal.clear()
        if postponed:
            raise RunError(
                f"{postponed} of the runs need more memory than this job has. "
                f"Snakemake asks for more on a retry: allow it {FULL_ATTEMPT - 1} or more with --retries"
            )

    @cached_property
    def _data(self) -> Any:
        return open_data(self.graph)

    def _build(self) -> None:
        if self.built is None:
            self.built, self.problem_inputs = build_problem(self.graph, self.batch.case, self._data)

    def _problem(self) -> Oracle:
        self._build()
        if isinstance(self.built, Oracle):
            return self.built
        raise self.built or AssertionError

    def _run_solver(self, solver: Own | None, calls: Calls) -> int:
        """Returns how many runs are left to an attempt with more memory."""
        first = self.graph.run_id(next(iter(calls)))
        self._announce(first)
        is_program = solver is not None and solver.kind == "command"
        self._data  # noqa: B018, as a damaged store is to fail the job and not its runs
        if is_program or not self.batch.case.oracle:
            self._build()
        imports = solver is not None and not is_program and (len(calls) > 1 or solver.train)
        if imports or self.built is None:
            if imports:
                functions.import_converters()
            log = self.workspace.log(f"{first}.import")
            memory = KILL_MARGIN * self._allowed(self.batch.limits).memory + BASE_BYTES / 2
            gc.freeze()  # a collection in a child would copy every page that it shares with this process
            outcome = limited(partial(self._host, solver if imports else None, calls), math.inf, memory, log)
            _finish_log(log, outcome.for_log)
            if outcome.loaded:
                outcome.loaded.load()
            postponed, self.problem_inputs = outcome.value or (None, self.problem_inputs)
            if postponed is not None:
                return postponed
        return self._make(calls)

    def _host(self, solver: Own | None, calls: Calls) -> tuple[int | None, Inputs]:
        """Load the user's code, and `_make` the calls. None if forks could not share what it loaded."""
        before = _lost_in_a_fork()
        self._build()
        if solver:
            signal.signal(signal.SIGALRM, signal.SIG_DFL)
            signal.setitimer(signal.ITIMER_REAL, min(self.batch.limits.seconds, _LONGEST_TIMER))
            loaded = tracked(
                solver, [], self.workspace.files, partial(functions.load, solver), can_repeat=False
            )
            self.user_solvers.module, self.user_solvers.imported = loaded
            signal.setitimer(signal.ITIMER_REAL, 0)
        if _lost_in_a_fork() - before:
            print("This leaves a thread, a process or an open file behind, so each run loads it anew.")
            return None, self.problem_inputs
        return self._make(calls), self.problem_inputs

    def _make(self, calls: Calls) -> int:
        """Make and record the calls. Returns how many runs are left to an attempt with more memory."""
        postponed = 0
        for call, runs in calls.items():
            if all(settled(self.graph.record(run), self.batch.runs[run]) for run in runs):
                continue  # by another call that shares the work folder, or by a host that then failed
            asked = Limits.widest([self.batch.runs[run] for run in runs])
            record = self.graph.record(call) if call.largest and not call.every_k else None
            if not record or record.get("reused") or not settled(record, asked):
                record = self._call(call, asked)
            ran_out = record["limits"]["passed"] == "memory" or record["reason"] == "killed by SIGKILL"
            if ran_out and self.run_memory < asked.memory:
                postponed += len(runs)
                continue
            for run in runs:
                self._write(run, record)
        return postponed

    def _allowed(self, asked: Limits) -> Limits:
        return Limits(asked.seconds, min(asked.here().memory, self.run_memory))

    def _call(self, run: Parameters, asked: Limits) -> Record:
        run_id, limits = self.graph.run_id(run), self._allowed(asked)
        log, more = self.workspace.log(run_id), dict[str, Any]()
        inputs: Inputs = {}
        if log.is_file():
            log.unlink(missing_ok=True)
        # The second kill came in a job that began with this run, and had the most that the study allows.
        kills = [limit for killed, limit in self.kills if killed == run_id]
        self._announce(run_id)
        gc.freeze()
        if len(kills) > 1 and (self.attempt or 0) > FULL_ATTEMPT:
            what = "time" if kills[-1] == "seconds" else "memory"
            outcome = Outcome(error=f"its job ran out of {what} twice, at the full limits", passed=kills[-1])
        elif run.solver:
            outcome, inputs, more = self.user_solvers.solve(run, limits, asked, log)
        else:
            outcome = self._solve_preloaded(run, limits, log)
        record = record_of(outcome, asked, self.threads) | {"log": run_id} | more
        if own_parts(run):
            record["inputs"] = {"algorithm": inputs, "problem": self.problem_inputs}
            self.workspace.files.add_problem_files(run, record)
        _finish_log(log, "" if outcome.value else f"{outcome.for_log}{run.columns()}\n{record['reason']}\n")
        return record

    def _write(self, run: Parameters, call: Record) -> None:
        record: Record = call | {"run_id": self.graph.run_id(run), "graph": run.case.graph}
        record["parameters"] = self.graph.identity(run)
        if run.largest and record["result"]:
            record["result"] = prefix_result(record["result"], run)
        write_record(self.graph.find(run)[0], record)
        words = record["run_id"], run.arguments(), record["status"], record["reason"] or ""
        print(*words, file=self.job_log, flush=True)

    def _solve_preloaded(self, run: Parameters, limits: Limits, log: Path) -> Outcome:
        kind = (run.algorithm, run.options, run.bound, run.budget is None, run.reach is None)
        if kind not in self.rehearsed and effort(run, self.batch.dataset) > LONG_SECONDS:
            self.rehearsed.add(kind)
            self._solve(run, limits._replace(seconds=min(limits.seconds, REHEARSAL_SECONDS)), log)
        outcome, had_to_load = self._solve(run, limits, log)
        if had_to_load and outcome.value and outcome.value["seconds"] < VERY_LONG_SECONDS:
            return self._solve(run, limits, log)[0]
        return outcome

    def _solve(self, run: Parameters, limits: Limits, log: Path) -> tuple[Outcome, bool]:
        """One call of a built-in algorithm, and whether it had to load what this process has now loaded."""
        keywords = run.arguments() | self.graph.conditions(run)
        keywords.update(threads=self.threads, time_limit=limits.seconds, memory_limit=limits.memory)

        def call() -> Record:
            problem, baseline = self._problem(), machine.held_memory()
            result = solve(problem, **keywords, estimate=False).to_dict()
            return result | {
                "nodes": recordable(result["nodes"]),
                "added_memory_bytes": added_memory(baseline),
            }

        in_child = partial(limited, call, kill_after(limits), KILL_MARGIN * limits.memory, log)
        if own := run.case.oracle:  # which may read files as it draws
            outcome, inputs = tracked(own, [], self.workspace.files, in_child)
            self.problem_inputs = inputs | self.problem_inputs
        else:
            outcome = in_child()
        return outcome, bool(outcome.loaded and outcome.loaded.load(any_module=own is None))

    def _announce(self, run_id: str) -> None:
        if self.attempt and self.attempt > 1:
            self.journal.starting(run_id)


def _finish_log(log: Path, failure: str) -> None:
    """A log that is empty is not kept."""
    if failure:
        log.parent.mkdir(parents=True, exist_ok=True)
        with log.open("a", encoding="utf-8") as file:
            file.write(failure)
    elif log.exists() and not log.stat().st_size:
        log.unlink(missing_ok=True)


def _lost_in_a_fork() -> set[object]:
    """What a fork would lose, or share with its siblings: threads, processes, and a position in a file."""
    if not (child := os.fork()):  # on which BLAS ends its threads, to start them again when it needs them
        os._exit(0)
    os.waitpid(child, 0)
    me = psutil.Process()
    threads = {thread.id for thread in me.threads() if not _is_allocators(thread.id)}
    files = {(file.fd, file.path) for file in me.open_files() if getattr(file, "mode", "r") in ("r", "r+")}
    with suppress(ValueError):  # none has been started
        threads.add(sys.modules["numba"].threading_layer())  # GNU OpenMP cannot be used after a fork
    return {*threads, *files, *me.children()}


def _is_allocators(thread: int) -> bool:
    """Arrow, and so pandas, starts a thread for its allocator, which no fork needs."""
    with suppress(OSError):
        return Path(f"/proc/self/task/{thread}/comm").read_text().startswith("jemalloc")
    return False
