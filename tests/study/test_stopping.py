"""A sweep that is stopped or killed takes its jobs with it, and one that waits says for what."""

import os
import re
import signal
import subprocess
import sys
import time
from pathlib import Path

import psutil
import pytest

from tests.study.harness import ENVIRONMENT, wait_for

SCRIPT = "trap '' TERM INT; setsid -f sleep 600; echo $$ >id; exec sleep 600"  # with a daemon
ENDLESS = {"name": "endless", "command": ["sh", "-c", SCRIPT]}
PROMPTLY = 25  # seconds, on a busy machine


def running(process):
    try:
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    except psutil.Error:
        return False


@pytest.mark.parametrize(
    ("program", "number", "words"),
    [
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
        assert sum(each.name() in ("sh", "sleep", "setsid") for each in family) >= 2
        call.send_signal(number)
        said = call.communicate(timeout=PROMPTLY)[0]
        deadline = time.monotonic() + PROMPTLY
        while any(map(running, family)):
            assert time.monotonic() < deadline
            time.sleep(0.05)
    finally:
        for each in filter(running, family):
            each.kill()
    assert (
        call.returncode
        and words in said
        and "Traceback" not in said
        and not re.search("Failed|error: ", said)
    )
    assert not sweep.records()


def test_a_problem_that_hangs_is_named_and_its_helpers_end_with_the_sweep(sweep, write):
    helper = "trap '' TERM; echo $$ >id.part; mv id.part id; exec sleep 600"
    code = f"import subprocess\ndef stuck(): subprocess.Popen(['setsid', '-f', 'sh', '-c', {helper!r}])"
    write("own.py", f"{code}; __import__('time').sleep(600)")
    sweep.set(problem={"name": "stuck", "python": "own.py:stuck"}, graph=None)
    start = "from kcover.study import launch as n; n.QUIET_SECONDS = 0.2; import kcover.__main__"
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
    code = [
        "import os, sys; from kcover.study.server import SERVER",
        "SERVER.start([sys.executable], 1)",
        "SERVER.cancel_at_end(['sh', '-c', 'touch cancelled; exit 1'], 'job 7 is left')",
        "os.killpg(0, 9)",
    ]
    command = [sys.executable, "-c", "\n".join(code)]
    killed = subprocess.run(
        command, cwd=tmp_path, start_new_session=True, capture_output=True, timeout=PROMPTLY
    )
    assert killed.returncode == -signal.SIGKILL and (tmp_path / "cancelled").exists()
    assert killed.stderr == b"job 7 is left\n"


def test_a_users_solver_runs_at_most_four_processes_below_the_sweep(sweep, write):
    """Here also with a user's problem, which needs a process of its own, and with a read-only home."""
    code = """
        import os, psutil
        def near(graph): return __import__('kcover').Dominating(graph, hops=1)
        def choose(problem=None, k=2, seed=0):
            ids = [each.pid for each in psutil.Process().parents()]
            print(os.getpid(), *ids, file=open("ids", "a"), flush=True)
            return [0, 1]
        if __name__ == "__main__": print(*choose())
        """
    write("own.py", code)
    solvers = [{"name": "f", "python": "own.py:choose"}, {"name": "p", "command": [sys.executable, "own.py"]}]
    sweep.set(algorithm=solvers, problem={"name": "near", "python": "own.py:near"}, seed=[0, 1])
    sweep.set(figures={}, tables={})
    # No folder can be made below a file, even by root. The kernels need not be compiled again for this test.
    environment = {name: value for name, value in ENVIRONMENT.items() if not name.startswith("XDG_")}
    kernels = os.environ.get("NUMBA_CACHE_DIR") or os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache"
    environment |= {"HOME": str(write("home", "") / "user"), "NUMBA_CACHE_DIR": str(kernels)}
    command = [sys.executable, "-m", "kcover", "sweep", "sweep.yaml"]
    call = subprocess.Popen(command, cwd=sweep.folder, env=environment, stderr=subprocess.PIPE, text=True)
    said = call.communicate(timeout=300)[1]
    assert call.returncode == 0 and list(sweep.table().status) == ["ok"] * 4, said
    depths = [line.split().index(str(call.pid)) for line in sweep.lines("ids")]
    assert len(depths) == 4 and max(depths) <= 4
