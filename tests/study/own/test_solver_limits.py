"""Limits hold for all that a solver starts, and nothing outlives its run."""

import os
import shutil
import sys
from pathlib import Path

import psutil
import pytest

from kcover.runtime import machine
from kcover.study import processes

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="only Linux hands over orphans")
DAEMON = "setsid sh -c 'echo $$ >>ids; exec sleep 60' & until [ -s ids ]; do sleep 0.01; done"


def survivors(sweep):
    ids = [int(word) for word in (sweep.folder / "ids").read_text().split()]
    assert ids
    return [each for each in ids if psutil.pid_exists(each)]


def shell(script):
    return {"name": "program", "command": ["sh", "-c", script]}


@pytest.mark.parametrize(("end", "status"), [("echo 0 1", "ok"), ("sleep 60", "limit"), ("kill 0", "failed")])
def test_a_daemon_ends_with_its_run(sweep, write, end, status):
    sweep.set(algorithm=shell(f"{DAEMON}; {end}"), time_limit=1 if status == "limit" else 60)
    sweep.finish_apart()
    assert list(sweep.table().status) == [status] and survivors(sweep) == []


def test_a_function_cannot_switch_its_time_limit_off(sweep, write, monkeypatch):
    monkeypatch.setattr("kcover.study.processes.GRACE_SECONDS", 0.5)
    write(
        "slow.py",
        """
        import signal, time
        def choose(problem, k, seed, seconds):
            signal.signal(signal.SIGALRM, signal.SIG_IGN)
            time.sleep(seconds)
            return [1, 2]
        """,
    )
    sweep.set(algorithm={"name": "slow", "python": "slow.py:choose", "seconds": [0.2, 60]}, time_limit=0.1)
    sweep.finish()
    assert list(sweep.table().status) == ["limit"] * 2 and set(sweep.table().nodes) == {"[]"}
    assert sweep.pending() == []


def test_child_processes_share_the_memory_limit(sweep, write):
    hog = f"{sys.executable} -S -c 'import time; held = b\"x\" * 60_000_000; time.sleep(60)' & echo $! >>ids"
    sweep.set(algorithm=shell(f"{hog}; {hog}; wait"), memory_limit="100MB")
    sweep.finish_apart()
    assert "memory limit of 100 MB" in sweep.table().reason[0] and survivors(sweep) == []


def test_forked_workers_are_not_each_charged_for_the_pages_that_they_share(sweep, write):
    write(
        "pooled.py",
        """
        import multiprocessing, time
        def slowly(node):
            time.sleep(0.6)
            return node
        def choose(problem, k, seed):
            with multiprocessing.get_context("fork").Pool(6) as pool:
                return pool.map(slowly, [1, 2])
        """,
    )
    sweep.set(algorithm={"name": "pooled", "python": "pooled.py:choose"})
    sweep.set(memory_limit=3 * machine.held_memory() + 10**8)
    sweep.finish()
    assert list(sweep.table().nodes) == ["[1,2]"]


@pytest.mark.parametrize("script", ["yes", "yes >&2"])
def test_endless_output_does_not_fill_the_disk(sweep, write, monkeypatch, script):
    monkeypatch.setattr(processes, "MOST_OUTPUT", 2 * 10**6)
    sweep.set(algorithm=shell(script))
    sweep.finish()
    row = sweep.table().iloc[0]
    assert row.reason == "printed more than 2 MB" and Path(row.log).stat().st_size < 2 * 10**6


HOARDER = """
import mmap, time
from multiprocessing import shared_memory
SIZE, PIECE = 400 * 10**6, b"x" * 10**6
def choose(problem, k, seed, how, segment):
    if how == "named":
        held = shared_memory.SharedMemory(segment, create=True, size=SIZE)
        for start in range(0, SIZE, len(PIECE)):
            held.buf[start : start + len(PIECE)] = PIECE
    else:
        held = mmap.mmap(-1, SIZE)
        for _ in range(SIZE // len(PIECE)):
            held.write(PIECE)
    time.sleep(5)
    return [1, 2]
"""


@pytest.mark.parametrize("how", ["named", "anonymous"])
def test_shared_memory_counts_and_is_freed(sweep, write, how):
    segment = Path("/dev/shm", f"kcover-test-{os.getpid()}")
    if how == "named" and shutil.disk_usage(segment.parent).free < 10**9:
        pytest.skip("/dev/shm is too small")
    write("hoarder.py", HOARDER)
    sweep.set(
        algorithm={"name": "hoarder", "python": "hoarder.py:choose", "how": how, "segment": segment.name}
    )
    sweep.set(memory_limit=machine.held_memory() + 200 * 10**6)
    try:
        sweep.finish_apart()
        assert "memory limit" in sweep.table().reason[0] and not segment.exists()
    finally:
        segment.unlink(missing_ok=True)
