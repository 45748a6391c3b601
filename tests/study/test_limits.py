"""Runs that pass a limit, crash or cannot be made are recorded, and stop nothing else."""

import faulthandler
import os
import signal
import time
from pathlib import Path

import numpy as np
import pytest

from kcover.runtime import machine
from kcover.runtime.records import read_record
from kcover.study import runner
from kcover.study.define import jobs
from kcover.study.define.jobs import KillLog
from kcover.study.plan import Plan


@pytest.fixture
def sabotage(monkeypatch):
    """Make the run with k = 3 and seed 1 call a function first. Forked children inherit the change."""
    solve = runner.solve

    def install(function):
        def sabotaged(problem, **arguments):
            if (arguments["k"], arguments["seed"]) == (3, 1):
                function()
            return solve(problem, **arguments)

        monkeypatch.setattr(runner, "solve", sabotaged)

    return install


def segfault():
    faulthandler.disable()
    os.kill(os.getpid(), signal.SIGSEGV)


def hog(size):
    held = np.ones(size, np.uint8)
    time.sleep(0.5)
    return held


def solve_job(sweep):
    """Read the graph, and return the name of the one batch."""
    assert sweep.step(*sweep.pending()[0]) == 0
    return sweep.pending()[0][1]


def test_a_limited_run_reruns_only_when_that_limit_rises(sweep):
    sweep.set(algorithm="bca", epsilon=0.05, k=3, seed=0, time_limit=1e-6)
    sweep.finish()
    assert sweep.table().status[0] == "limit" and "time limit" in sweep.table().reason[0]
    sweep.set(memory_limit="1TB")
    assert sweep.pending() == []
    sweep.config["time_limit"] = "1m"
    assert len(sweep.finish()) == 1 and sweep.table().status[0] == "ok"


def test_a_run_stops_itself_at_the_memory_limit_and_reruns_when_it_rises(sweep, monkeypatch):
    monkeypatch.setattr(runner, "KILL_MARGIN", 1000)
    sweep.set(k=2, seed=0, memory_limit="10MB")
    sweep.finish()
    assert sweep.table().reason[0] == "reached the memory limit of 10 MB" and sweep.pending() == []
    sweep.set(memory_limit="16GB")
    assert len(sweep.finish()) == 1 and sweep.table().status[0] == "ok"


def test_the_memory_limit_is_lowered_to_the_machine(sweep):
    sweep.set(k=2, seed=0, memory_limit="1000TB")
    (path,) = sweep.finish()
    assert read_record(path)["limits"]["applied"]["memory"] < machine.total_memory()


def test_a_run_that_ignores_its_time_limit_is_killed(sweep, sabotage, monkeypatch):
    monkeypatch.setattr("kcover.study.processes.GRACE_SECONDS", 1)
    sweep.set(time_limit=1)
    sabotage(lambda: time.sleep(600))
    sweep.finish()
    assert list(sweep.table().reason) == ["", "", "", "killed past the time limit of 1 s"]
    assert sweep.table().status[3] == "limit" and sweep.pending() == []


def test_a_run_that_ignores_its_memory_limit_is_killed(sweep, sabotage):
    limit = machine.held_memory() + 500 * 10**6
    sweep.set(memory_limit=limit)
    sabotage(lambda: hog(limit))
    sweep.finish()
    assert list(sweep.table().status) == ["ok", "ok", "ok", "limit"]
    assert "killed past the memory limit" in sweep.table().reason[3]


def test_peak_memory_is_each_runs_own(sweep, sabotage):
    sweep.set(k=[3, 4])
    sabotage(lambda: hog(200 * 10**6))
    sweep.finish()
    peaks = sweep.table().peak_memory_bytes
    assert peaks[1] > max(peaks[0], peaks[2]) + 150 * 10**6
    added = sweep.table().added_memory_bytes
    assert 190e6 < added[1] < 230e6 and added[0] < 30e6


@pytest.mark.parametrize(
    ("fault", "reason", "logged"),
    [
        (segfault, "killed by SIGSEGV", "SIGSEGV"),
        (lambda: 1 / 0, "ZeroDivisionError: division by zero", "Traceback"),
    ],
)
def test_a_crash_shows_with_its_log_and_is_retried(sweep, sabotage, undisturbed, fault, reason, logged):
    sabotage(fault)
    sweep.finish()
    table = sweep.table()
    assert list(table.status) == ["ok", "ok", "ok", "failed"] and table.reason[3] == reason
    assert logged in Path(table.log[3]).read_text()
    sabotage(lambda: None)
    assert len(sweep.finish()) == 1
    assert sweep.numbers() == undisturbed(sweep)


def test_an_impossible_run_fails_once(sweep):
    sweep.set(k=[2, 5000], weights=["wc", "file"], seed=0)
    sweep.finish()
    table = sweep.table()
    assert list(table.status) == ["ok", "failed", "failed", "failed"]
    assert "5000" in table.reason[1].replace(",", "") and "probabilit" in table.reason[2]
    assert sweep.pending() == []


@pytest.mark.parametrize(("need", "status"), [(1.1, "ok"), (2.5, "limit")])
def test_a_scheduled_job_asks_for_more_memory_before_it_gives_up(sweep, sabotage, monkeypatch, need, status):
    job = solve_job(sweep)
    base = 2 * machine.held_memory()
    sweep.set(memory_limit=2 * base)
    monkeypatch.setattr(jobs.SolveJob, "run_memory", lambda _, attempt: base * (1 + (attempt >= 3)))
    sabotage(lambda: hog(int(need * base)))
    for attempt in ("1", "2"):
        assert sweep.step("solve", job, "--attempt", attempt) == 1
        assert len(sweep.records()) == 3
    assert sweep.step("solve", job, "--attempt", "3") == 0
    assert sweep.finish() == [] and sweep.table().status[3] == status


@pytest.mark.parametrize("limit", ["memory", "seconds", None])
def test_only_a_job_that_ran_out_counts_against_its_run(sweep, monkeypatch, limit):
    def die(self, run, *more):
        if (run.k, run.seed) == (2, 1) and self.attempt < 4:
            raise KeyboardInterrupt  # as the scheduler's SIGTERM does
        return solve(self, run, *more)

    job, solve = solve_job(sweep), runner.Runner._solve
    monkeypatch.setattr(runner.Runner, "_solve", die)
    for attempt in "123":
        assert sweep.step("solve", job, "--attempt", attempt) == 130
        if limit:  # as the sweep does on OUT_OF_MEMORY or TIMEOUT, and not on a preemption
            KillLog(Plan(sweep.config).marker("solve", job)).append(limit)
    assert sweep.step("solve", job, "--attempt", "4") == 0
    assert sweep.finish() == [] and list(sweep.table().status) == [
        "ok",
        "limit" if limit else "ok",
        "ok",
        "ok",
    ]
    assert {read_record(path)["limits"]["passed"] for path in sweep.records()} == {None, limit}


def test_threads_follow_the_allocation(sweep, monkeypatch):
    job = solve_job(sweep)
    monkeypatch.setenv("SLURM_CPUS_PER_TASK", "1")
    assert sweep.step("solve", job, "--threads", "64") == 0
    assert {read_record(path)["threads"] for path in sweep.records()} == {1}
