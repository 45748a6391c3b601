"""The solvers' process. No test here depends on a speed."""

import os
import subprocess
import sys
import time

import psutil
import pytest

import kcover
from kcover.algorithms.exact import solvers, worker
from kcover.algorithms.run import LimitReached, Run
from kcover.constraints.base import Constraint
from kcover.errors import RunError
from tests.algorithms.exact.plain import Problem


def limited(seconds=None):
    return Run(kcover.Cover([[0]]), Constraint.of_size(1, 1), time_limit=seconds).watch


def solve(n=150, k=50):
    return kcover.solve(Problem(0, n=n, m=400 * n // 60).cover(), k, ratio=1)


def test_a_process_serves_again_unless_it_has_died():
    first = worker.call(limited(), os.getpid)
    assert first == worker.call(limited(), os.getpid) != os.getpid()
    worker._idle[-1].process.kill()
    worker._idle[-1].process.wait()
    assert worker.call(limited(), os.getpid) != first


def test_a_library_that_ignores_the_time_limit_is_ended():
    process = worker.call(limited(), os.getpid)
    with pytest.raises(LimitReached, match="time limit"):
        worker.call(limited(0.1), time.sleep, 600)
    assert not psutil.pid_exists(process)


def test_a_busy_process_ends_with_its_parent():
    script = """
import os, time
from kcover.algorithms.exact import worker
print(worker.call(int, os.getpid), flush=True)
worker.call(lambda size: os.kill(os.getpid(), 9), time.sleep, 600)
"""
    process = int(subprocess.run([sys.executable, "-c", script], capture_output=True, check=False).stdout)
    with pytest.raises((psutil.NoSuchProcess, StopIteration)):
        for _ in range(600):
            if psutil.Process(process).status() == psutil.STATUS_ZOMBIE:
                raise StopIteration
            time.sleep(0.1)


def test_a_failure_names_its_cause_and_proves_nothing(monkeypatch):
    with pytest.raises(RunError, match="process failed: ValueError: invalid literal"):
        worker.call(limited(), int, "x")
    monkeypatch.setitem(solvers.WITH_LP, "no_such_parameter", 0)
    result = solve()
    assert not result.certified and "process failed" in result.reason and "no_such_parameter" in result.reason


@pytest.mark.parametrize("stop", [LimitReached("out of time"), KeyboardInterrupt()], ids=["limit", "ctrl-c"])
def test_a_stop_keeps_what_the_solver_has_proved(stop, monkeypatch):
    call, before = worker.call, []

    def until_the_bound_moves(watch, *arguments, progress):
        run = watch.__self__

        def heard(*news):
            progress(*news)
            if run.best.upper < before[0]:
                raise stop

        before.append(run.best.upper)
        return call(watch, *arguments, progress=heard)

    monkeypatch.setattr(worker, "call", until_the_bound_moves)
    try:
        result = solve()
    except KeyboardInterrupt as interrupt:
        result = interrupt.result
    assert result.status != "ok" and not result.certified and len(result.nodes) == 50
    assert result.coverage_lower < result.optimum_upper < before[0]


def test_a_broken_pipe_of_the_callers_own_is_raised():
    def watch(size):
        raise BrokenPipeError

    with pytest.raises(BrokenPipeError):
        worker.call(watch, time.sleep, 600)
