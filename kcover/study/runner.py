"""The job that solves: it takes its runs in turn, and writes a record for each.

Each run is a fork of the process that has loaded its problem. For built-in code that is the job itself. A
user's Python file is loaded by a child of the job, the host, so that the job is unharmed if the file hangs,
crashes, or starts threads that a fork would lose. If the host fails, each run loads the file for itself.

    sweep > server > job > run
    sweep > server > job > host > run
    sweep > server > job > stopwatch > program
"""

import math
import os
import shutil
import signal
import sys
from contextlib import suppress
from functools import cached_property, partial
from importlib import import_module
from itertools import chain
from pathlib import Path
from types import ModuleType
from typing import Any

import psutil

from kcover import __version__
from kcover.errors import RunError
from kcover.runtime import machine
from kcover.runtime.locks import held
from kcover.runtime.records import Record, write_record
from kcover.solving import solve
from kcover.study.define.jobs import BASE_BYTES, FULL_ATTEMPT, KILL_MARGIN, KillLog, SolveJob, guessed_seconds
from kcover.study.define.own_code import OwnCode
from kcover.study.define.runs import Limits, RunSpec
from kcover.study.own import functions, programs
from kcover.study.own.task import Task, memory_figures, recordable
from kcover.study.processes import CallResult, caught, limited
from kcover.study.work import revisions
from kcover.study.work.input_files import Inputs
from kcover.study.work.workspace import Workspace, is_final

# No run's time or memory is to include importing and compiling. One that is expected to be long gets a
# short warm-up. Any run is made again if it still had to import or compile, unless it took very long.
LONG_SECONDS, WARM_UP_SECONDS, VERY_LONG_SECONDS = 1, 0.5, 20
_LONGEST_TIMER = 1e8  # seconds

Calls = dict[RunSpec, list[RunSpec]]  # the runs that each call answers: several, for a nested entrant


class Runner:
    """`attempt` is Snakemake's count on a cluster, where a retry gets more memory, and 0 elsewhere."""

    def __init__(self, workspace: Workspace, job: SolveJob, threads: int, attempt: int, marker: Path) -> None:
        self.workspace, self.job, self.threads, self.attempt = workspace, job, threads, attempt
        self.run_memory, self.kill_log = job.run_memory(attempt or FULL_ATTEMPT), KillLog(marker)
        self.problem = functions.LazyProblem(workspace, job.case)
        self.scratch = (workspace.root / "scratch" / job.name).absolute()
        self.module: ModuleType | None = None  # the solver's file, once a host has loaded it
        self.module_inputs: Inputs = {}  # the files that loading it read
        self.trainings: dict[Path, Record] = {}  # so that one which fails is tried once in a job
        self.warmed_up: set[tuple[Any, ...]] = set()

    def run_all(self) -> None:
        if self.attempt <= 1:
            self.kill_log.path.unlink(missing_ok=True)
        by_solver: dict[OwnCode | None, Calls] = {}  # None stands for all the built-in algorithms
        for run in filter(self._is_unsolved, self.job.runs):
            by_solver.setdefault(run.solver, {}).setdefault(run.executed(), []).append(run)
        # Programs come last: they load a user's problem into this process, after which forking is unsafe.
        solvers = sorted(by_solver, key=lambda solver: bool(solver and solver.is_program))
        with held(f"{self.scratch}.lock", f"another kcover process that is solving {self.job.case}"):
            self.scratch.mkdir(exist_ok=True)
            try:
                postponed = sum(self._run_solver(solver, by_solver[solver]) for solver in solvers)
            finally:
                shutil.rmtree(self.scratch, ignore_errors=True)
        if postponed:
            raise RunError(
                f"{postponed} of the runs need more memory than this job has. "
                f"Snakemake asks for more on a retry: allow it {FULL_ATTEMPT - 1} or more with --retries"
            )

    def _is_unsolved(self, run: RunSpec) -> bool:
        return not is_final(self.workspace.record(run), self.job.runs[run])

    def _run_solver(self, solver: OwnCode | None, calls: Calls) -> int:
        """Make the calls, in a host if there is a user's file to load. Returns how many are postponed."""
        first = self.workspace.run_id(next(iter(calls)))
        self._log_start(first)
        self.problem.open_graph()  # here, so that a damaged store fails the job and not each of its runs
        is_program, postponed = solver and solver.is_program, None
        if is_program or not self.job.case.oracle:
            self.problem.build()
        if solver and not is_program:
            for module in ("networkx", "scipy.sparse"):  # once, and not in each run that converts a graph
                import_module(module)
        if not is_program and (solver or self.job.case.oracle):
            memory = KILL_MARGIN * self._allowed(self.job.limits).memory + BASE_BYTES / 2
            log = self.workspace.log(f"{first}.import")
            hosted = limited(partial(self._host, solver, calls), Limits(math.inf, int(memory)), log)
            postponed, self.problem.inputs = hosted.value or (None, self.problem.inputs)
        return self._make_calls(calls) if postponed is None else postponed

    def _host(self, solver: OwnCode | None, calls: Calls) -> tuple[int | None, Inputs]:
        """Load the user's code and make the calls. The count is None if forks could not share that code."""
        before = _lost_in_a_fork()
        self.problem.build()
        if solver:
            signal.signal(signal.SIGALRM, signal.SIG_DFL)
            signal.setitimer(signal.ITIMER_REAL, min(self.job.limits.seconds, _LONGEST_TIMER))
            load = partial(functions.load, solver)
            self.module, self.module_inputs = self.workspace.files.tracked(solver, [], load, may_repeat=False)
            signal.setitimer(signal.ITIMER_REAL, 0)
        if _lost_in_a_fork() - before:
            print("Loading your code left a thread, a process or a file open, so each run loads it anew.")
            return None, self.problem.inputs
        return self._make_calls(calls), self.problem.inputs

    def _make_calls(self, calls: Calls) -> int:
        """Make and record the calls. Returns how many runs are postponed to an attempt with more memory."""
        postponed = 0
        for call, runs in calls.items():
            if not any(map(self._is_unsolved, runs)):
                continue  # made by another sweep that shares the work folder, or by a host that then failed
            asked = Limits.widest([self.job.runs[run] for run in runs])
            # A nested entrant's earlier answer at the largest k also gives any new, smaller k.
            record = self.workspace.record(call) if call.nested and not call.every_k else None
            if not record or record.get("reused") or not is_final(record, asked):
                record = self._call(call, asked)
            ran_out = record["limits"]["passed"] == "memory" or record["reason"] == "killed by SIGKILL"
            if ran_out and self.run_memory < asked.memory:
                postponed += len(runs)
                continue
            for run in runs:
                part = {"run_id": self.workspace.run_id(run), "parameters": self.workspace.identity(run)}
                if run.nested and record["result"]:
                    part["result"] = _prefix(record["result"], run)
                write_record(self.workspace.find_run(run).path, record | part)
        return postponed

    def _allowed(self, asked: Limits) -> Limits:
        return Limits(asked.seconds, min(asked.on_this_machine().memory, self.run_memory))

    def _call(self, run: RunSpec, asked: Limits) -> Record:
        """All of the run's record but its identity."""
        run_id = self.workspace.run_id(run)
        kills = self.kill_log.kills_of(run_id) if self.attempt > FULL_ATTEMPT else []
        self._log_start(run_id)
        if (log := self.workspace.log(run_id)).is_file():
            log.unlink(missing_ok=True)
        if len(kills) > 1:  # the second job began with this run, and had the most that the study allows
            error = f"its job was killed twice at the limit of {kills[-1]}"
            record = self._record(CallResult(error=error, exceeded=kills[-1]), asked, log)
        elif run.solver and run.solver.train:
            record = self._call_trained(run.solver, run, asked, log)
        elif run.solver:
            record = self._call_own(run.solver, run, None, asked, log)
        else:
            record = self._record(self._solve_warmed_up(run, self._allowed(asked), log), asked, log)
        if code := run.own_code():
            record["inputs"] = {"algorithm": {}} | record.get("inputs", {}) | {"problem": self.problem.inputs}
        if run.case.oracle:  # a user's solver may be the first to make it read a file, so both parts count
            read = (self.workspace.files.provided(own, record["inputs"][part]) for part, own in code.items())
            self.workspace.files.of_problem(run.case.oracle, chain(*read))
        return record

    def _solve_warmed_up(self, run: RunSpec, limits: Limits, log: Path) -> CallResult:
        kind = (run.algorithm, run.options, run.bound, run.budget is None, run.reach is None)
        if kind not in self.warmed_up and guessed_seconds(run, self.job.dataset) > LONG_SECONDS:
            self.warmed_up.add(kind)
            self._solve(run, limits._replace(seconds=min(limits.seconds, WARM_UP_SECONDS)), log)
        called = self._solve(run, limits, log)
        if called.had_to_load and called.value and called.value["seconds"] < VERY_LONG_SECONDS:
            return self._solve(run, limits, log)
        return called

    def _solve(self, run: RunSpec, limits: Limits, log: Path) -> CallResult:
        """One call of a built-in algorithm."""
        keywords = run.arguments() | self.workspace.constraint_keywords(run)
        keywords.update(threads=self.threads, time_limit=limits.seconds, memory_limit=limits.memory)

        def call() -> Record:
            problem, baseline = self.problem.get(), machine.held_memory()
            with self.problem.in_its_folder():
                result = solve(problem, **keywords, estimate=False).to_dict()
            return result | {"nodes": recordable(result["nodes"])} | memory_figures(baseline)

        # It stops itself at its limits, with its last answer, so it is killed only somewhat past them.
        in_child = partial(limited, call, limits._replace(memory=int(KILL_MARGIN * limits.memory)), log)
        if run.case.oracle is None:
            return in_child()
        called, read_while_drawing = self.workspace.files.tracked(run.case.oracle, [], in_child)
        self.problem.inputs = read_while_drawing | self.problem.inputs
        return called

    def _call_own(self, own: OwnCode, run: RunSpec, trained: Path | None, asked: Limits, log: Path) -> Record:
        """Call the run's solver or its training, with no warm-up, and record the files that it read."""
        is_solver, options = own is run.solver, dict(run.options)
        limits = self._allowed(asked) if is_solver else asked.on_this_machine()

        def task() -> Task | None:
            return Task(self.problem.get(), self.workspace.constraint_keywords(run)) if is_solver else None

        def function() -> Record:
            return functions.call(own, run, task(), trained, self.module)

        def call() -> CallResult:
            if trained and not is_solver:
                shutil.rmtree(trained, ignore_errors=True)
                trained.mkdir(parents=True)
            if not own.is_program:
                return functions.limited_call(function, limits, log)
            values, to_answer = {"seed": run.seed, "threads": self.threads, "trained": trained}, task()
            if to_answer:
                values |= programs.placeholders(own, run, to_answer, self._problem_files)
            return programs.call(own, values | options, to_answer, limits, log, self.scratch)

        given = [*options.values(), *(own.arguments(run.columns() | options) if own.is_program else ())]
        called, inputs = self.workspace.files.tracked(own, given, partial(caught, call))
        return self._record(called, asked, log) | {"inputs": {"algorithm": self.module_inputs | inputs}}

    @cached_property
    def _problem_files(self) -> programs.ProblemFiles:
        return programs.ProblemFiles(self.problem.get(), self.scratch)

    def _call_trained(self, solver: OwnCode, run: RunSpec, asked: Limits, log: Path) -> Record:
        """Its training comes first, unless that is there. What the training read counts for the run too."""
        path = self.workspace.find_training(run).path
        folder = path.with_suffix("").absolute()
        if path not in self.trainings:
            limits = asked._replace(seconds=self.job.train_seconds or asked.seconds)
            with held(path.with_suffix(".lock"), f"another job that is training {run.algorithm}"):
                made = self.workspace.find_training(run).record
                is_whole = made and all((folder / file).exists() for file in made["files"])
                if not made or not is_whole or not is_final(made, limits):
                    path.unlink(missing_ok=True)  # first, as the folder is about to be emptied
                    made = self._call_own(solver.train, run, folder, limits, self.workspace.log(path.stem))
                    made["files"] = sorted(each.name for each in folder.glob("*"))
                    write_record(path, made)
            self.trainings[path] = made
        training = self.trainings[path]
        if training["status"] != "ok":  # each sweep retries the run, and the training if it is not final
            return training | {"reason": f"its training: {training['reason']}", "retry": True}
        record = self._call_own(solver, run, folder, asked, log)
        record["inputs"]["algorithm"] = training["inputs"]["algorithm"] | record["inputs"]["algorithm"]
        return record | {"train_seconds": training["result"]["seconds"]}

    def _record(self, called: CallResult, asked: Limits, log: Path) -> Record:
        """Where there is no answer, the reason goes in the log too."""
        applied, exceeded = asked.on_this_machine(), called.exceeded
        if result := called.value:
            status, reason = result.get("status", "ok"), result.get("reason")
            if status == "limit":  # it stopped itself, and has no reason if its last answer is certified
                if result["seconds"] > applied.seconds or "time limit" in (reason or ""):
                    exceeded = "seconds"
                elif reason is None or "memory limit" in reason:
                    exceeded = "memory"
        else:
            limit = f"time limit of {applied.seconds:g} s"
            if exceeded == "memory":
                limit = f"memory limit of {applied.memory / 1e6:,.0f} MB"
            status, reason = "limit" if exceeded else "failed", called.error or f"killed past the {limit}"
            log.parent.mkdir(parents=True, exist_ok=True)
            with log.open("a", encoding="utf-8", errors="backslashreplace") as file:
                print(f"{called.details}{reason}", file=file)
        return {
            "log": log.stem,
            "release": __version__,
            "code_version": revisions.code_version(),
            "machine": machine.describe(),
            "threads": self.threads,
            "graph": self.job.case.graph,
            "limits": {"asked": asked._asdict(), "applied": applied._asdict(), "passed": exceeded},
            "status": status,
            "reason": reason,
            "retry": status == "failed" and not called.is_permanent,
            "result": called.value,
        }

    def _log_start(self, run_id: str) -> None:
        if self.attempt > 1:
            self.kill_log.append(run_id)


def _prefix(result: Record, run: RunSpec) -> Record:
    """The first k nodes of a nested entrant's one answer. Time and memory stay those of the whole call."""
    assert run.k is not None
    executed_k = result.get("nested_k") or run.executed().k  # an earlier sweep's call may have had a larger k
    part: Record = result | {"nodes": result["nodes"][: run.k], "nested_k": executed_k}
    bounds = part.pop("every_k", None) or []
    if run.k <= len(bounds):
        part |= bounds[run.k - 1]
    elif run.k < len(result["nodes"]):
        part |= dict.fromkeys(("coverage_lower", "optimum_upper", "ratio")) | {"certified": False}
    if run.has_stable_prefixes:  # its counts depend on the k executed, and checks do not compare `details`
        work = {name: part.pop(name) for name in ("samples", "sketch_entries") if name in part}
        part["details"] = part["details"] | work
    return part


def _lost_in_a_fork() -> set[object]:
    """What a fork would lose, or share with its siblings: threads, processes, and a position in a file."""
    if not (child := os.fork()):  # BLAS ends its threads at a fork, and starts them again when it needs them
        os._exit(0)
    os.waitpid(child, 0)
    me = psutil.Process()
    threads = {thread.id for thread in me.threads() if not _is_allocator_thread(thread.id)}
    files = {(file.fd, file.path) for file in me.open_files() if getattr(file, "mode", "r") in ("r", "r+")}
    with suppress(ValueError):  # none has been started
        threads.add(sys.modules["numba"].threading_layer())  # GNU OpenMP cannot be used after a fork
    return {*threads, *files, *me.children()}


def _is_allocator_thread(thread: int) -> bool:
    """Arrow, and so pandas, starts one, which no fork needs."""
    with suppress(OSError):
        return Path(f"/proc/self/task/{thread}/comm").read_text().startswith("jemalloc")
    return False
