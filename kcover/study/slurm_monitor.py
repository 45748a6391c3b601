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
from collections.abc import AsyncIterator
from pathlib import Path
from typing import Any

from kcover.console import say
from kcover.study.define.jobs import KillLog
from kcover.study.server import ServerHandle

RAN_OUT = {"OUT_OF_MEMORY": "memory", "TIMEOUT": "seconds"}
FAILED = {"DEADLINE", "FAILED", *RAN_OUT}
INTERRUPTED = {"BOOT_FAIL", "CANCELLED", "NODE_FAIL", "PREEMPTED", "LOST"}  # the last: squeue forgot it
MOST_RESUBMISSIONS = 5  # of a job that is cancelled or lost; preemptions are not counted
LONGEST_POLL_SECONDS = 60
_QUERY_SECONDS = 60
# What sbatch says while the user has too many jobs, or the controller is down or busy.
_TRY_LATER = re.compile(
    r"\w*Submit\w*Limit|Unable to contact slurm controller|Socket timed out|Zero Bytes were transmitted"
    r"|temporarily (unavailable|disabled)|in standby mode"
)


class SlurmMonitor:
    """Replaces methods of a Slurm executor that has not submitted anything yet."""

    def __init__(self, executor: Any, server: ServerHandle) -> None:
        self.executor, self.server = executor, server
        self.shortest = max(1, executor.workflow.executor_settings.init_seconds_before_status_checks or 1)
        self.changed = time.monotonic()  # when a job last ended
        self.obstacle = ""  # what held the jobs up at the last look
        self.submitted: set[str] = set()  # the ids of those that have not ended
        self.unlisted: set[str] = set()  # at the last look
        self.to_submit: deque[Any] = deque()
        self.resubmissions: Counter[Any] = Counter()
        self.refusal = ""  # why sbatch last refused a job
        self._run_job, self._report_error = executor.run_job, executor.report_job_error
        self._report_submission = executor.report_job_submission
        executor.check_active_jobs, executor.sleep = self.check, self.sleep
        executor.run_job, executor.report_job_submission = self.submit, self.accepted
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
        for job in self.still_active(jobs):
            yield job

    async def sleep(self) -> None:
        """Wait for the next look: longer while no job ends, but never past the end of the sweep."""
        start = time.monotonic()
        seconds = max(self.shortest, min((start - self.changed) / 10, LONGEST_POLL_SECONDS))
        while self.executor.wait and time.monotonic() < start + seconds:
            await asyncio.sleep(0.2)

    def still_active(self, jobs: list[Any]) -> list[Any]:
        """Report the jobs that have ended, submit those that wait for it, and return the others."""
        try:
            states = self._queue() if jobs else {}
        except (OSError, subprocess.SubprocessError) as error:
            words = " ".join(str(getattr(error, "stderr", None) or error).split())
            self._report_wait(f"squeue fails ({words})")
            return jobs
        active = [job for job in jobs if not self._has_ended(job, states.get(job.external_jobid))]
        self.unlisted = {job.external_jobid for job in active} - states.keys()
        self.refusal = ""
        while self.to_submit and not self.refusal:
            self.submit(self.to_submit.popleft())
        self._report_wait(self.refusal and f"jobs are not yet accepted ({self.refusal})")
        return active

    def _command(self, program: str) -> list[str]:
        """squeue or scancel for this sweep's jobs, without the user's variables that would filter them."""
        unset = [f"--unset={key}" for key in os.environ if key.startswith(f"{program.upper()}_")]
        clusters = ["--clusters=all"] if self.executor._submitted_job_clusters else []
        return ["env", *unset, program, f"--name={self.executor.run_uuid}", *clusters]

    def _queue(self) -> dict[str, str]:
        """The state of each job that the controller remembers, by its id."""
        command = [*self._command("squeue"), "--me", "--states=all", "--all"]  # --all: hidden partitions too
        command += ["--array", "--noheader", "--format=%i|%T"]
        text = subprocess.check_output(command, stderr=subprocess.PIPE, text=True, timeout=_QUERY_SECONDS)
        return dict(re.findall(r"(\S+)\|(\S+)", text))

    def _has_ended(self, job: Any, state: str | None) -> bool:
        """If it has, it is reported to Snakemake or is to be submitted again."""
        name, log = job.external_jobid, job.aux["slurm_logfile"]
        if not state and name in self.unlisted:  # for the second time
            # A job's outputs are removed before it is submitted, and written when its work is done.
            state = "COMPLETED" if all(Path(path).exists() for path in job.job.output) else "LOST"
        if state not in ("COMPLETED", *FAILED, *INTERRUPTED):
            return False
        self.changed = time.monotonic()
        self.submitted.discard(name)
        self._arrange_cancelling()
        if state in INTERRUPTED and state != "PREEMPTED":
            self.resubmissions[job.job] += 1
        if state == "COMPLETED":
            self.executor.report_job_success(job)
            if not self.executor.workflow.executor_settings.keep_successful_logs:
                Path(log).unlink(missing_ok=True)
        elif state in FAILED or self.resubmissions[job.job] > MOST_RESUBMISSIONS:
            if state in RAN_OUT:
                KillLog(job.job.output[0]).append(RAN_OUT[state])
            self._report_error(job, msg=f"Slurm's job {name} ended as {state}.", aux_logs=[str(log)])
        else:
            say(f"Slurm's job {name} ended as {state}, and is submitted again")
            self.to_submit.append(job.job)
        return True

    def _arrange_cancelling(self) -> None:
        command, left = self._command("scancel"), ", ".join(sorted(self.submitted.copy())) or "if any"
        scancel = " ".join(command[command.index("scancel") :])
        advice = f"error: could not cancel Slurm's jobs ({left}). When Slurm answers, run: {scancel}"
        self.server.cancel_at_end(command, advice)

    def _report_wait(self, obstacle: str) -> None:
        if obstacle and obstacle != self.obstacle:
            say(f"Waiting for Slurm: {obstacle}")
        self.obstacle = obstacle
