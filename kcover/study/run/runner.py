"""Take a batch's runs in turn, and write a record for each."""

import gc
import traceback
from contextlib import ExitStack
from functools import cached_property, partial
from typing import Any

from kcover import __version__
from kcover.errors import InputError, RunError
from kcover.oracles.base import Oracle
from kcover.runtime import machine
from kcover.solving import solve
from kcover.study.define.grid import Parameters
from kcover.study.define.jobs import FULL_ATTEMPT, KILL_MARGIN, Batch
from kcover.study.own.entrants import run_entrant, scratch_folder
from kcover.study.own.inputs import Inputs
from kcover.study.run.cases import open_case, recordable
from kcover.study.run.isolation import Outcome, in_one_line, isolated, memory_watch
from kcover.study.work.records import read_record, write_record
from kcover.study.work.revisions import code_version
from kcover.study.work.workspace import Limits, Stored, settled

GRACE_SECONDS = 5  # for a run to stop by itself, before it is killed
REHEARSAL_SECONDS = 0.5
_LOADING = "loading"


class Runner:
    """`attempt` is Snakemake's count where a scheduler allots the memory, and None elsewhere."""

    def __init__(self, graph: Stored, batch: Batch, threads: int, attempt: int | None) -> None:
        self.graph, self.batch, self.threads, self.attempt = graph, batch, threads, attempt
        self.workspace = graph.workspace
        self.held = ExitStack()
        self.rehearsed: set[tuple[Any, ...]] = set()
        self.watch = self.workspace.root / "running" / f"{batch.name}.json"
        if attempt in (None, 1):
            self.watch.unlink(missing_ok=True)
        last = read_record(self.watch)
        self.deaths: dict[str, int] = {last["task"]: last["starts"]} if last else {}

    def run_all(self) -> None:
        waiting = [
            run for run, limits in self.batch.runs.items() if not settled(self.graph.record(run), limits)
        ]
        with self.held:
            cramped = [run for run in waiting if not self._run(run)]
        self.watch.unlink(missing_ok=True)
        if cramped:
            raise RunError(
                f"{len(cramped)} of the runs need more memory than this job has. "
                f"Snakemake asks for more on a retry: allow it {FULL_ATTEMPT - 1} or more with --retries"
            )

    @cached_property
    def problem(self) -> Oracle:
        self._note(_LOADING)
        return open_case(self.graph, self.batch.case)

    @cached_property
    def inputs(self) -> Inputs:
        folder = self.held.enter_context(scratch_folder(self.workspace.root / "scratch" / self.batch.name))
        return Inputs(self.problem, folder)

    def _run(self, run: Parameters) -> bool:
        """Run and record. False if the run is left to an attempt with more memory."""
        run_id, asked = self.graph.run_id(run), self.batch.runs[run]
        full = asked.here()
        allowed = full._replace(memory=min(full.memory, self.batch.run_memory(self.attempt or FULL_ATTEMPT)))
        outcome = self._outcome(run, run_id, allowed)
        result = outcome.value and outcome.value | {"nodes": recordable(outcome.value["nodes"])}
        for name, own in ((run.algorithm, run.solver), (run.case.problem, run.case.oracle)):
            if own and own.hashed(self.workspace.content_of) != own:
                raise RunError(
                    f"the files of {name} changed while it ran: call again, "
                    "and keep whatever it writes out of `depends`"
                )
        passed, reason = _ending(outcome, full)
        can_grow = self.batch.run_memory(self.attempt or FULL_ATTEMPT) < asked.memory
        if can_grow and (passed == "memory" or reason == "killed by SIGKILL"):
            return False
        status = result["status"] if result else "limit" if passed else "failed"
        record = {
            "run_id": run_id,
            "graph": run.case.graph,
            "parameters": self.graph.identity(run),
            "release": __version__,
            "code_version": code_version(),
            "machine": machine.describe(),
            "threads": self.threads,
            "limits": {"asked": asked._asdict(), "applied": full._asdict(), "passed": passed},
            "status": status,
            "reason": reason,
            "retry": status == "failed" and not outcome.repeats,
            "result": result,
        }
        self._finish_log(run_id, None if result else f"{run.columns()}\n{reason}\n")
        write_record(self.graph.find(run)[0], record)
        print(run_id, run.arguments(), status, record["reason"] or "", flush=True)
        return True

    def _outcome(self, run: Parameters, run_id: str, limits: Limits) -> Outcome:
        deaths = max(self.deaths.get(task, 0) for task in (run_id, _LOADING))
        if deaths > 1 and (self.attempt or 0) > FULL_ATTEMPT:
            return Outcome(error="its job was killed repeatedly, at the full limits", passed="memory")
        if (stale := self.workspace.log(run_id)).is_file():
            stale.unlink(missing_ok=True)
        try:
            problem = self.problem
            self._note(run_id)
            if run.solver:
                return self._enter(run, run_id, limits)
        except InputError as error:
            return Outcome(error=str(error), repeats=True)
        except (Exception, SystemExit) as error:
            if "problem" in vars(self) or not run.case.oracle or isinstance(error, RunError):
                raise
            self._finish_log(run_id, traceback.format_exc())  # of the user's oracle
            return Outcome(error=in_one_line(error))
        kind = (run.algorithm, run.options, run.bound, run.budget is None)
        if kind not in self.rehearsed:  # so that no run's time or memory includes compiling and importing
            self.rehearsed.add(kind)
            self._solve(problem, run, run_id, limits._replace(seconds=min(limits.seconds, REHEARSAL_SECONDS)))
        outcome = self._solve(problem, run, run_id, limits)
        strayed = outcome.kernels or outcome.modules  # where the rehearsal did not go
        if strayed and outcome.value and outcome.value["seconds"] < GRACE_SECONDS:
            return self._solve(problem, run, run_id, limits)
        return outcome

    def _solve(self, problem: Oracle, run: Parameters, run_id: str, limits: Limits) -> Outcome:
        call = partial(
            solve,
            problem,
            **run.arguments(),
            costs=self._costs(run),
            threads=self.threads,
            time_limit=limits.seconds,
            memory_limit=limits.memory,
            estimate=False,
        )
        gc.freeze()  # a collection in the child would copy every page that it shares with this process
        outcome = isolated(
            lambda: call().to_dict(),
            _kill_after(limits),
            memory_watch(KILL_MARGIN * limits.memory),
            self.workspace.log(run_id),
        )
        outcome.warm_this_process()
        return outcome

    def _enter(self, run: Parameters, run_id: str, limits: Limits) -> Outcome:
        """A user's solver is called just once, with no rehearsal."""
        log = self.workspace.log(run_id)
        gc.freeze()
        outcome = run_entrant(
            run, self.inputs, self._costs(run), self.threads, limits, _kill_after(limits), log
        )
        outcome.warm_this_process()
        return outcome

    def _costs(self, run: Parameters) -> str | None:
        return self.graph.dataset.entry.get("costs") if run.budget else None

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


def _kill_after(limits: Limits) -> float:
    return KILL_MARGIN * limits.seconds + GRACE_SECONDS


def _ending(outcome: Outcome, limits: Limits) -> tuple[str | None, str | None]:
    """The limit that a run passed, if any, and the reason to show beside it."""
    if result := outcome.value:
        reason = result["reason"]  # None if the last answer that was checked is certified
        if result["status"] != "limit":
            return None, reason
        if result["seconds"] > limits.seconds or "time limit" in (reason or ""):
            return "seconds", reason
        return "memory" if reason is None or "memory limit" in reason else None, reason
    if outcome.error:
        return outcome.passed, outcome.error
    if outcome.passed == "seconds":
        return "seconds", f"killed past the time limit of {limits.seconds:g} s"
    return "memory", f"killed past the memory limit of {limits.memory / 1e6:,.0f} MB"
