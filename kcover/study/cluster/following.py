"""Follow the jobs that were submitted to Slurm, in place of the executor plugin's own polling.

The plugin waits without end for a job that it cannot see (purged from the queue, or in a hidden partition)
and for one that was preempted, and it says nothing while jobs are pending.
"""

import asyncio
import os
import subprocess
import time
from collections import Counter
from collections.abc import AsyncIterator, Collection
from pathlib import Path
from typing import Any, NamedTuple

from kcover.console import say
from kcover.study.run import lifeline

FAILED = {
    "BOOT_FAIL",
    "CANCELLED",
    "DEADLINE",
    "FAILED",
    "NODE_FAIL",
    "OUT_OF_MEMORY",
    "PREEMPTED",
    "TIMEOUT",
}
UNSTARTED = {"PENDING", "REQUEUE_HOLD", "RESV_DEL_HOLD", "SPECIAL_EXIT", "SUSPENDED"}
LONGEST_POLL_SECONDS = 60
QUIET_SECONDS, REPEAT_SECONDS = 30, 1800  # a wait is told once it has lasted, and again at this interval
_QUERY_SECONDS = 60


class Listed(NamedTuple):
    state: str
    reason: str


def queue(name: str, clusters: Collection[str] = ()) -> dict[str, Listed]:
    """All that the controller remembers of the jobs with this name, by their ids."""
    command = [
        "squeue",
        "--all",
        "--array",
        "--noheader",
        "--states=all",
        "--format=%i|%T|%r",
        f"--name={name}",
    ]
    command += ["--clusters=all"] * bool(clusters)
    unfiltered = {key: value for key, value in os.environ.items() if not key.startswith("SQUEUE_")}
    done = subprocess.run(
        command, env=unfiltered, capture_output=True, errors="replace", timeout=_QUERY_SECONDS, check=True
    )
    rows = (line.strip().split("|", 2) for line in done.stdout.splitlines())
    return {row[0]: Listed(*row[1:]) for row in rows if len(row) == 3}


def follow(executor: Any) -> None:
    """Take over from this Slurm executor, before it has submitted anything."""
    follower = Follower(executor)
    executor.check_active_jobs, executor.sleep = follower.check, follower.sleep
    if not executor.workflow.remote_execution_settings.immediate_submit:
        unfiltered = [f"--unset={key}" for key in os.environ if key.startswith("SCANCEL_")]
        lifeline.run_at_the_end(["env", *unfiltered, "scancel", f"--name={executor.run_uuid}"])


class Follower:
    def __init__(self, executor: Any) -> None:
        self.executor = executor
        self.shortest = max(1, executor.workflow.executor_settings.init_seconds_before_status_checks or 1)
        self.changed = time.monotonic()  # when a job last ended
        self.unlisted: set[str] = set()  # at the last look
        self.waiting, self.tell_at = "", 0.0

    async def check(self, jobs: list[Any]) -> AsyncIterator[Any]:
        """Report the jobs that have ended, and yield the others."""
        for job in self.still_active(jobs) if jobs else ():
            yield job

    async def sleep(self) -> None:
        """Longer as nothing ends; but no longer than the sweep lasts."""
        start = time.monotonic()
        seconds = max(self.shortest, min((start - self.changed) / 10, LONGEST_POLL_SECONDS))
        while self.executor.wait and time.monotonic() < start + seconds:
            await asyncio.sleep(0.2)

    def still_active(self, jobs: list[Any]) -> list[Any]:
        try:
            listed = queue(self.executor.run_uuid, getattr(self.executor, "_submitted_job_clusters", ()))
        except (OSError, subprocess.SubprocessError) as error:
            words = " ".join(str(getattr(error, "stderr", None) or error).split())
            self._tell(f"squeue fails ({words})")
            return jobs
        active = [job for job in jobs if not self._ended(job, listed.get(job.external_jobid))]
        self.unlisted = {job.external_jobid for job in active} - listed.keys()
        if len(active) < len(jobs):
            self.changed = time.monotonic()
        known = [listed[job.external_jobid] for job in active if job.external_jobid in listed]
        reasons = Counter(
            f"{each.state.lower()} ({each.reason})" for each in known if each.state in UNSTARTED
        )
        idle = reasons.total() == len(active)
        self._tell(
            ", ".join(f"{count} {reason}" for reason, count in sorted(reasons.items())) if idle else ""
        )
        return active

    def _ended(self, job: Any, listed: Listed | None) -> bool:
        if listed is None:
            if job.external_jobid not in self.unlisted:  # look once more
                return False
            # A job's outputs are removed before it is submitted, and written when its work is done.
            completed, how = all(Path(path).exists() for path in job.job.output), "left the queue unfinished"
        elif listed.state == "COMPLETED" or listed.state in FAILED:
            completed, how = listed.state == "COMPLETED", f"ended as {listed.state}"
        else:
            return False
        log = job.aux["slurm_logfile"]
        if not completed:
            self.executor.report_job_error(
                job, msg=f"Slurm's job {job.external_jobid} {how}.", aux_logs=[str(log)]
            )
            return True
        self.executor.report_job_success(job)
        if not self.executor.workflow.executor_settings.keep_successful_logs:
            Path(log).unlink(missing_ok=True)
        return True

    def _tell(self, waiting: str) -> None:
        """Say what holds all the jobs up, once that has lasted."""
        now = time.monotonic()
        if waiting != self.waiting:
            self.tell_at = min(self.tell_at, now + QUIET_SECONDS) if self.waiting else now + QUIET_SECONDS
            self.waiting = waiting
        if waiting and now >= self.tell_at:
            say(f"Waiting for Slurm: {waiting}")
            self.tell_at = now + REPEAT_SECONDS
