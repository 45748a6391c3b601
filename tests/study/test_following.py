"""What a sweep makes of each thing that squeue may say. A script stands in for it."""

import os
from types import SimpleNamespace
from unittest.mock import Mock

import pytest

from kcover.study.cluster import following

# Like the real one, it shows a hidden partition only on request, and obeys SQUEUE_PARTITION.
SQUEUE = """#!/bin/sh
case "$SQUEUE_PARTITION $*" in " "*--all*) exec cat "$(dirname "$0")/queue" ;; esac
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
    follower = following.Follower(executor)
    job = SimpleNamespace(external_jobid="7", aux={"slurm_logfile": tmp_path / "log"})
    job.job = SimpleNamespace(output=[tmp_path / "mark"])

    def call(queue):
        if queue is not None:
            (tmp_path / "queue").write_text(queue)
        active = follower.still_active([job])
        ends = {"done": executor.report_job_success.called, "retried": executor.report_job_error.called}
        (fate,) = [name for name, holds in (ends | {"active": active}).items() if holds]
        return fate

    return call


@pytest.mark.parametrize(
    ("state", "fate"),
    [("RUNNING", "active"), ("REQUEUED", "active"), ("COMPLETED", "done"), ("PREEMPTED", "retried")],
)
def test_a_listed_job_goes_by_its_state(look, state, fate):
    assert look(f"7|{state}|None\n") == fate


@pytest.mark.parametrize("finished", [True, False])
def test_a_forgotten_job_goes_by_its_output(look, tmp_path, finished):
    if finished:
        (tmp_path / "mark").touch()
    assert [look(""), look("")] == ["active", "done" if finished else "retried"]


@pytest.mark.parametrize(
    ("queue", "words"),
    [("7|PENDING|QOSMaxJobsPerUserLimit\n", "1 pending (QOSMaxJobs"), (None, "squeue fails")],
)
def test_a_wait_is_told_once_with_its_reason(look, capsys, monkeypatch, queue, words):
    monkeypatch.setattr(following, "QUIET_SECONDS", 0)
    assert [look(queue) for _ in range(3)] == ["active"] * 3
    assert capsys.readouterr().err.count(f"Waiting for Slurm: {words}") == 1
