"""Follow the jobs that were submitted to Slurm, in place of the executor plugin's own polling.

The plugin waits without end for a job that was preempted or that it cannot see, and it spends a retry on
each submission that Slurm refuses. Here only a job that fails, or runs out of memory or time, spends a retry
and so asks for more. Any other is submitted again as it was.
"""

import asyncio
import os
import re
import subprocess
import time
from collections import Counter, deque
from collections.abc import AsyncIterator, Collection
from pathlib import Path
from typing import Any, NamedTuple

from kcover.console import say
from kcover.study.run.kill_log import KillLog

RAN_OUT = {"OUT_OF_MEMORY": "memory", "TIMEOUT": "seconds"}
FAILED = {"DEADLINE", "FAILED", *RAN_OUT}
INTERRUPTED = {"BOOT_FAIL", "CANCELLED", "NODE_FAIL", "PREEMPTED"}
UNSTARTED = {"PENDING", "REQUEUE_HOLD", "RESV_DEL_HOLD", "SPECIAL_EXIT", "SUSPENDED"}
MOST_RESUBMISSIONS = 5  # of a job that is cancelled or lost; preemptions are not counted
LONGEST_POLL_SECONDS = 60
QUIET_SECONDS, REPEAT_SECONDS = 30, 1800  # a wait is reported once it has lasted, and again at this interval
_QUERY_SECONDS = 60
_MOST_NAMED = 100  # jobs in one message
# What sbatch says while the user has too many jobs, or the controller is down or busy.
_TRY_LATER = re.compile(
    r"\w*Submit\w*Limit|Unable to contact slurm controller|Socket timed out|Zero Bytes were transmitted"
    r"|temporarily (unavailable|disabled)|in standby mode"
)


class Listed(NamedTuple):
    state: str
    reason: str


def queue(name: str, clusters: Collection[str] = ()) -> dict[str, Listed]:
    """All that the controller remembers of this user's jobs with this name, by their ids."""
    command = ["squeue", "--me", f"--name={name}", "--states=all", "--all"]  # --all: in hidden partitions too
    command += ["--array", "--noheader", "--format=%i|%T|%r", *["--clusters=all"] * bool(clusters)]
    unfiltered = {key: value for key, value in os.environ.items() if not key.startswith("SQUEUE_")}
    done = subprocess.run(
        command, env=unfiltered, capture_output=True, errors="replace", timeout=_QUERY_SECONDS, check=True
    )
    rows = (line.strip().split("|", 2) for line in done.stdout.splitlines())
    return {row[0]: Listed(*row[1:]) for row in rows if len(row) == 3}


class SlurmMonitor:
    """Replaces methods of a Slurm executor that has not submitted anything yet."""

    def __init__(self, executor: Any, server: Any) -> None:
        """`server` is the sweep's handle on study/server.py, which cancels the jobs when the sweep ends."""
        self.executor, self.server = executor, server
        self.shortest = max(1, executor.workflow.executor_settings.init_seconds_before_status_checks or 1)
        self.changed = time.monotonic()  # when a job last ended
        self.submitted: set[str] = set()  # the ids of those that have not ended
        self.unlisted: set[str] = set()  # at the last look
        self.to_submit: deque[Any] = deque()
        self.resubmissions: Counter[Any] = Counter()
        self.refusal = ""  # why sbatch last refused a job
        self.waiting, self.report_at = "", 0.0
        self._run_job, self._report_error = executor.run_job, executor.report_job_error
        self._report_submission = executor.report_job_submission
        executor.check_active_jobs, executor.sleep = self.check, self.sleep
        executor.run_job, executor.report_job_submission = self.submit, self.accepted
        if not executor.workflow.remote_execution_settings.immediate_submit:
            executor.report_job_error = self.refused
            executor.cancel_jobs = lambda _: None  # the server does that, once no submission is under way
            self._arrange_cancelling()

    def submit(self, job: Any) -> None:
        if not self.server.interrupted:
            self._run_job(job)

    def accepted(self, job: Any) -> None:
        self._report_submission(job)
        self.submitted.add(job.external_jobid)
        self._arrange_cancelling()

    def refused(self, job: Any, msg: str = "") -> None:
        if cause := _TRY_LATER.search(msg):
            self.refusal = cause[0]
            self.to_submit.append(job.job)
        else:
            self._report_error(job, msg=msg)

    async def check(self, jobs: list[Any]) -> AsyncIterator[Any]:
        """Report the jobs that have ended, and yield the others."""
        for job in self.still_active(jobs):
            yield job

    async def sleep(self) -> None:
        """Longer as nothing ends; but no longer than the sweep lasts."""
        start = time.monotonic()
        seconds = max(self.shortest, min((start - self.changed) / 10, LONGEST_POLL_SECONDS))
        while self.executor.wait and time.monotonic() < start + seconds:
            await asyncio.sleep(0.2)

    def still_active(self, jobs: list[Any]) -> list[Any]:
        try:
            listed = queue(self.executor.run_uuid, self.executor._submitted_job_clusters) if jobs else {}
        except (OSError, subprocess.SubprocessError) as error:
            words = " ".join(str(getattr(error, "stderr", None) or error).split())
            self._report_wait(f"squeue fails ({words})")
            return jobs
        active = [job for job in jobs if not self._has_ended(job, listed.get(job.external_jobid))]
        self.unlisted = {job.external_jobid for job in active} - listed.keys()
        if len(active) < len(jobs):
            self.changed = time.monotonic()
            self._arrange_cancelling()
        self.refusal = ""
        while self.to_submit and not self.refusal:
            self.submit(self.to_submit.popleft())

        known = [listed[job.external_jobid] for job in active if job.external_jobid in listed]
        reasons = Counter(f"{it.state.lower()} ({it.reason})" for it in known if it.state in UNSTARTED)
        is_idle = reasons.total() == len(active)
        if self.refusal:
            reasons[f"not yet accepted ({self.refusal})"] = len(self.to_submit)
        self._report_wait(
            ", ".join(f"{n} {reason}" for reason, n in sorted(reasons.items())) if is_idle else ""
        )
        return active

    def _has_ended(self, job: Any, listed: Listed | None) -> bool:
        """If it has, it is reported to Snakemake or is to be submitted again."""
        state, name = listed.state if listed else None, job.external_jobid
        if state is None:
            if name not in self.unlisted:  # look once more
                return False
            # A job's outputs are removed before it is submitted, and written when its work is done.
            state = "COMPLETED" if all(Path(path).exists() for path in job.job.output) else None
        elif state not in ("COMPLETED", *FAILED, *INTERRUPTED):
            return False
        self.submitted.discard(name)
        log, ending = job.aux["slurm_logfile"], f"ended as {state}" if state else "left the queue unfinished"
        self.resubmissions[job.job] += state not in ("PREEMPTED", *FAILED)
        if state == "COMPLETED":
            self.executor.report_job_success(job)
            if not self.executor.workflow.executor_settings.keep_successful_logs:
                Path(log).unlink(missing_ok=True)
        elif state in FAILED or self.resubmissions[job.job] > MOST_RESUBMISSIONS:
            if state in RAN_OUT:
                KillLog(job.job.output[0]).append(RAN_OUT[state])
            self._report_error(job, msg=f"Slurm's job {name} {ending}.", aux_logs=[str(log)])
        else:
            say(f"Slurm's job {name} {ending}, and is submitted again")
            self.to_submit.append(job.job)
        return True

    def _arrange_cancelling(self) -> None:
        if self.executor.workflow.remote_execution_settings.immediate_submit:
            return
        scancel = ["scancel", f"--name={self.executor.run_uuid}"]
        scancel += ["--clusters=all"] * bool(self.executor._submitted_job_clusters)
        unfiltered = [f"--unset={key}" for key in os.environ if key.startswith("SCANCEL_")]
        names = sorted(self.submitted.copy())
        left = (
            ", ".join(names[:_MOST_NAMED]) + " and more" * (len(names) > _MOST_NAMED) or "any just submitted"
        )
        advice = (
            f"error: could not cancel Slurm's jobs ({left}). When Slurm answers, run: {' '.join(scancel)}"
        )
        self.server.cancel_at_end(["env", *unfiltered, *scancel], advice)

    def _report_wait(self, waiting: str) -> None:
        """Say what holds all the jobs up, once that has lasted."""
        now = time.monotonic()
        if waiting != self.waiting:
            self.report_at = min(self.report_at, now + QUIET_SECONDS) if self.waiting else now + QUIET_SECONDS
            self.waiting = waiting
        if waiting and now >= self.report_at:
            say(f"Waiting for Slurm: {waiting}")
            self.report_at = now + REPEAT_SECONDS
