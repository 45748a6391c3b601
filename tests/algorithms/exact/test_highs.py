"""HiGHS in its thread and in its process. No test here depends on a speed."""

import subprocess
import threading

import pytest

import kcover
from kcover.algorithms.exact import highs, highs_worker, search
from kcover.algorithms.run import LimitReached
from tests.algorithms.exact.plain import Problem


@pytest.fixture
def processes(monkeypatch):
    started, popen = [], subprocess.Popen
    monkeypatch.setattr(subprocess, "Popen", lambda *a, **k: started.append(popen(*a, **k)) or started[-1])
    monkeypatch.setattr(highs, "LARGE", 0)
    return started


def solve(n=60, k=15, **keywords):
    return kcover.solve(Problem(0, n=n, m=400 * n // 60).cover(), k, ratio=1, **keywords)


def test_a_process_gives_the_answer_of_a_thread(request):
    here = solve()
    started = request.getfixturevalue("processes")
    apart = solve()
    assert started and apart.certified and apart.nodes == here.nodes


@pytest.mark.parametrize("apart", [False, True])
@pytest.mark.parametrize("stop", [LimitReached("out of time"), KeyboardInterrupt()], ids=["limit", "ctrl-c"])
def test_a_stop_keeps_what_highs_has_proved_and_ends_it(apart, stop, monkeypatch, request):
    started, call, before = request.getfixturevalue("processes") if apart else [], highs.solve, []

    def until_the_bound_moves(run, model, options, enough):
        def heard(news):
            assert not enough(news)
            if run.best.upper < before[0]:
                raise stop

        before.append(run.best.upper)
        return call(run, model, options, heard)

    monkeypatch.setattr(highs, "solve", until_the_bound_moves)
    try:
        result = solve(n=150, k=50)
    except KeyboardInterrupt as interrupt:
        result = interrupt.result
    assert result.status != "ok" and not result.certified and len(result.nodes) == 50
    assert result.coverage_lower < result.optimum_upper < before[0]
    assert [process.returncode for process in started] == [-9] * apart
    assert "HiGHS" not in [thread.name for thread in threading.enumerate()]


def test_a_process_that_says_nothing_is_ended_at_the_time_limit(processes, monkeypatch, tmp_path):
    def two_polls_left(run, *arguments):
        run.time_limit = run.seconds + 2 * highs.POLL_SECONDS
        return call(run, *arguments)

    call = highs.solve
    (tmp_path / "deaf.py").write_text("import time; time.sleep(60)")
    monkeypatch.setattr(highs_worker, "__file__", str(tmp_path / "deaf.py"))
    monkeypatch.setattr(highs, "solve", two_polls_left)
    assert "time limit" in solve().reason and [process.returncode for process in processes] == [-9]


def test_a_failure_proves_nothing_and_names_its_cause(processes, monkeypatch, tmp_path):
    (tmp_path / "broken.py").write_text("raise MemoryError")
    monkeypatch.setattr(highs_worker, "__file__", str(tmp_path / "broken.py"))
    result = solve()
    assert not result.certified and "HiGHS failed: its process failed: MemoryError" in result.reason


def test_an_option_that_highs_lacks_is_not_passed_over(monkeypatch):
    monkeypatch.setitem(search.OPTIONS, "no_such_gap", 0.0)
    result = solve()
    assert not result.certified and "no option no_such_gap" in result.reason
