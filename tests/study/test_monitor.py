"""What a sweep makes of each thing that squeue may say. A script stands in for it."""

import os
from types import SimpleNamespace
from unittest.mock import Mock

import pytest

from kcover.study import slurm_monitor as monitor
from kcover.study.define.jobs import KillLog

# Like the real one, it shows a hidden partition only on request, and obeys SQUEUE_PARTITION.
# It does not answer a query for everybody's jobs.
SQUEUE = """#!/bin/sh
case "$SQUEUE_PARTITION $*" in " "*--me*--all*) exec cat "$(dirname "$0")/queue" ;; esac
"""


@pytest.fixture
def look(tmp_path, monkeypatch):
    """Gives what has become of job 7 after one more look at this queue."""
    (tmp_path / "squeue").write_text(SQUEUE)
    (tmp_path / "squeue").chmod(0o755)
    monkeypatch.setenv("PATH", f"{tmp_path}{os.pathsep}{os.environ['PATH']}")
    monkeypatch.setenv("SQUEUE_PARTITION", "another")
    executor = Mock(run_uuid="name", _submitted_job_clusters=())
    executor.workflow.executor_settings.init_seconds_before_status_checks = 1
    ends = {
        "done": executor.report_job_success,
        "retried": executor.report_job_error,
        "again": executor.run_job,
    }
    follower = monitor.SlurmMonitor(executor, Mock(interrupted=False))
    job = SimpleNamespace(external_jobid="7", aux={"slurm_logfile": tmp_path / "log"})
    job.job = Mock(output=[tmp_path / "mark"])

    def call(queue):
        if queue is not None:
            (tmp_path / "queue").write_text(queue)
        active = follower.still_active([job])
        (fate,) = [name for name, mock in ends.items() if mock.called] + ["active"] * len(active)
        ends["again"].reset_mock()
        return fate

    call.executor, call.follower, call.job, call.ends = executor, follower, job, ends
    return call


@pytest.mark.parametrize(
    ("state", "fate"),
    [
        ("RUNNING", "active"),
        ("REQUEUED", "active"),
        ("COMPLETED", "done"),
        ("PREEMPTED", "again"),
        ("NODE_FAIL", "again"),
        ("FAILED", "retried"),
        ("TIMEOUT", "retried"),
    ],
)
def test_a_listed_job_goes_by_its_state(look, state, fate):
    assert look(f"7|{state}\n") == fate


@pytest.mark.parametrize("finished", [True, False])
def test_a_forgotten_job_goes_by_its_output(look, tmp_path, finished):
    if finished:
        (tmp_path / "mark").touch()
    assert [look(""), look("")] == ["active", "done" if finished else "again"]


def test_a_wait_is_told_once_with_its_reason(look, capsys):
    assert [look(None) for _ in range(3)] == ["active"] * 3
    assert capsys.readouterr().err.count("Waiting for Slurm: squeue fails") == 1


def test_a_job_that_keeps_being_cancelled_is_given_up(look):
    assert [look("7|CANCELLED") for _ in range(6)] == ["again"] * 5 + ["retried"]


@pytest.mark.parametrize(
    ("state", "kills"),
    [
        ("OUT_OF_MEMORY", [("run", "memory")]),
        ("TIMEOUT", [("run", "seconds")]),
        ("FAILED", []),
        ("PREEMPTED", []),
    ],
)
def test_only_running_out_counts_against_a_run(look, tmp_path, state, kills):
    kill_log = KillLog(str(tmp_path / "mark"))
    kill_log.append("run")
    look(f"7|{state}")
    assert kill_log.kills_of("run") == [limit for _, limit in kills]


def test_a_limit_on_submissions_is_waited_out_and_another_refusal_is_not(look):
    def refuse(_):
        look.executor.report_job_error(look.job, msg="sbatch: error: AssocMaxSubmitJobLimit")

    sbatch, failed = look.ends["again"], look.ends["retried"]
    sbatch.side_effect = refuse
    look.executor.run_job(look.job.job)
    for _ in range(10):
        look.follower.still_active([])
    sbatch.side_effect = None
    for _ in range(3):
        look.follower.still_active([])
    assert sbatch.call_count == 12 and not failed.called
    look.executor.report_job_error(look.job, msg="sbatch: error: Invalid account")
    assert failed.called
