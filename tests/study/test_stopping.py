"""A sweep that is stopped or killed takes its jobs with it, and one that waits says for what."""

import signal
import subprocess
import sys
import threading
import time

import psutil
import pytest

from kcover.runtime import locks, machine
from kcover.study.run import cores
from tests.study.harness import ENVIRONMENT, wait_for

ENDLESS = {"name": "endless", "command": ["sh", "-c", "trap '' TERM INT; echo $$ >id; exec sleep 600"]}
PROMPTLY = 25  # seconds, on a busy machine


def running(process):
    try:
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    except psutil.Error:
        return False


@pytest.mark.parametrize(
    ("program", "number", "words"),
    [
        ("kcover", signal.SIGTERM, "kcover: interrupted"),
        ("kcover", signal.SIGINT, "kcover: interrupted"),
        ("kcover", signal.SIGKILL, ""),
        ("snakemake", signal.SIGTERM, "Terminating processes"),
    ],
)
def test_a_signal_to_the_sweep_alone_ends_all_that_it_started(sweep, program, number, words):
    sweep.set(algorithm=ENDLESS, k=2, seed=0)
    assert sweep.step(*sweep.pending()[0]) == 0
    if program == "snakemake":
        call = sweep.start("runs")
    else:
        command = [sys.executable, "-m", "kcover", "sweep", "sweep.yaml"]
        streams = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True}
        call = subprocess.Popen(command, cwd=sweep.folder, env=ENVIRONMENT, **streams)
    wait_for((sweep.folder / "id").exists, call)
    family = psutil.Process(call.pid).children(recursive=True)
    try:
        assert {"sh", "sleep"} & {each.name() for each in family}
        call.send_signal(number)
        said = call.communicate(timeout=PROMPTLY)[0]
        deadline = time.monotonic() + PROMPTLY
        while any(map(running, family)):
            assert time.monotonic() < deadline
            time.sleep(0.05)
    finally:
        for each in filter(running, family):
            each.kill()
    assert call.returncode and words in said and "Traceback" not in said and "Failed" not in said
    assert not sweep.records()


def test_a_problem_that_hangs_is_named_and_its_helpers_end_with_the_sweep(sweep, write):
    helper = "trap '' TERM; echo $$ >id.part; mv id.part id; exec sleep 600"
    code = f"import subprocess\ndef stuck(): subprocess.Popen(['setsid', '-f', 'sh', '-c', {helper!r}])"
    write("own.py", f"{code}; __import__('time').sleep(600)")
    sweep.set(problem={"name": "stuck", "python": "own.py:stuck"}, graph=None)
    start = "from kcover.study import narration as n; n.QUIET_SECONDS = 0.2; import kcover.__main__"
    command = [sys.executable, "-c", start, "sweep", "sweep.yaml"]
    with (sweep.folder / "said").open("w") as said:
        call = subprocess.Popen(command, cwd=sweep.folder, env=ENVIRONMENT, stderr=said)
    try:
        wait_for((sweep.folder / "id").exists, call)
        orphan = psutil.Process(int(sweep.lines("id")[0]))
        wait_for(
            lambda: any(line.startswith("Still solving stuck") for line in sweep.lines("said")), call, 20
        )
    finally:
        call.kill()
        call.wait()
    deadline = time.monotonic() + PROMPTLY
    while running(orphan) and time.monotonic() < deadline:
        time.sleep(0.05)
    if running(orphan):
        orphan.kill()
        pytest.fail("it outlived the sweep")


def test_a_clusters_jobs_are_cancelled_even_if_the_whole_group_is_killed(tmp_path):
    code = "from kcover.study.run import lifeline; import os; lifeline.run_at_the_end(['touch', 'cancelled'])"
    killed = subprocess.run(
        [sys.executable, "-c", f"{code}; os.killpg(0, 9)"], cwd=tmp_path, start_new_session=True
    )
    assert killed.returncode == -signal.SIGKILL
    deadline = time.monotonic() + PROMPTLY
    while not (tmp_path / "cancelled").exists():
        assert time.monotonic() < deadline
        time.sleep(0.02)


def test_a_job_that_waits_for_cores_says_so(tmp_path, capsys, monkeypatch):
    for module in (locks, cores):
        monkeypatch.setattr(module, "QUIET_SECONDS", 0.05)

    def job():
        with cores.reserved(tmp_path, 1):
            pass

    with cores.reserved(tmp_path, machine.cores()):
        jobs = [threading.Thread(target=job) for _ in range(2)]  # one gathers, and the other is in the queue
        for each in jobs:
            each.start()
        said, deadline = "", time.monotonic() + PROMPTLY
        while said.count("Waiting for 1 core, which other jobs hold") < 2:
            assert time.monotonic() < deadline
            time.sleep(0.05)
            said += capsys.readouterr().err
    for each in jobs:
        each.join()
