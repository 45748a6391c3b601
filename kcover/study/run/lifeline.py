"""Tie the jobs to the process that runs Snakemake: when that is stopped or killed, they end.

Each helper here reads a pipe from this process, which the system closes even after `kill -9`.
"""

import os
import shutil
import signal
import socket
import subprocess
import tempfile
from pathlib import Path
from typing import Any

SERVER = "KCOVER_SERVER"  # as in workflow/call.py
STOP_SIGNALS = (signal.SIGINT, signal.SIGTERM)
# Snakemake sets these for each job. A library reads them once, so the server needs them from its start.
_THREAD_COUNTS = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS")

stopped_by: list[int] = []  # the signals that came
_helpers: list[subprocess.Popen[bytes]] = []


def stop_on_signals() -> None:
    """By itself, Snakemake would wait for the jobs that are running."""
    for number in STOP_SIGNALS:
        signal.signal(number, _stop)


def _stop(number: int, _: Any) -> None:
    stopped_by.append(number)
    _close_pipes()
    raise KeyboardInterrupt


def serve_local_jobs(python: list[str], threads: int) -> None:
    """Start server.py. `python` are the words that start this very kcover."""
    with socket.socket(socket.AF_UNIX) as listener:
        for parent in (None, "/tmp"):  # a socket's path is at most about 100 bytes
            address = Path(tempfile.mkdtemp(prefix="kcover-", dir=parent), "jobs")
            try:
                listener.bind(str(address))
                break
            except OSError:
                shutil.rmtree(address.parent)
        else:
            return  # each job then starts a Python of its own
        listener.listen(socket.SOMAXCONN)
        command = [*python, "-m", "kcover.study.run.server", str(listener.fileno())]
        environment = os.environ | dict.fromkeys(_THREAD_COUNTS, str(threads))
        environment.pop(SERVER, None)
        _start(command, pass_fds=[listener.fileno()], env=environment)
    os.environ[SERVER] = str(address)


def run_at_the_end(command: list[str]) -> None:
    """Also if this whole process group is killed."""
    script = 'read line; exec "$@"'
    _start(["sh", "-c", script, "sh", *command], start_new_session=True, stderr=subprocess.DEVNULL)


def _start(command: list[str], **options: Any) -> None:
    _helpers.append(subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.DEVNULL, **options))


def let_go() -> None:
    """End any job that is left, and wait until it has gone."""
    os.environ.pop(SERVER, None)
    _close_pipes()
    while _helpers:
        _helpers.pop().wait()


def _close_pipes() -> None:
    for helper in _helpers:
        assert helper.stdin
        helper.stdin.close()
