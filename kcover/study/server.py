"""One process forks all of a sweep's local jobs, so libraries and kernels are loaded once and not by each.

call.py is its client. Its standard input is a pipe from the sweep, which the system closes even after
`kill -9`. It then ends every process below it, and runs the command that cancels a cluster's jobs.
"""

import atexit
import gc
import json
import os
import runpy
import shutil
import signal
import socket
import subprocess
import sys
import tempfile
from contextlib import suppress
from functools import partial
from importlib import import_module
from multiprocessing.connection import wait
from pathlib import Path
from typing import Any

from kcover.study.call import ADDRESS
from kcover.study.processes import CallResult, Child, Loaded, adopt_orphans, end_descendants
from kcover.study.work.revisions import code_version

STOP_SIGNALS = (signal.SIGINT, signal.SIGTERM)
# Snakemake sets these for each job. A library reads them once, so the server needs them from its start.
_THREAD_COUNTS = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS")
_SOLVER_STEPS = {"store", "solve", "score"}
_CANCEL_SECONDS = 60


class ServerHandle:
    """The sweep's side."""

    def __init__(self) -> None:
        self.process: subprocess.Popen[bytes] | None = None
        self.interrupted = False
        atexit.register(self.close)

    def start(self, python: list[str], threads: int) -> None:
        """`python` are the words that start this very kcover."""
        parent = tempfile.gettempdir()  # a socket's path is at most about 100 bytes
        address = Path(tempfile.mkdtemp(prefix="kcover-", dir=parent if len(parent) < 70 else "/tmp"), "jobs")
        os.environ.pop(ADDRESS, None)
        with socket.create_server(str(address), family=socket.AF_UNIX, backlog=socket.SOMAXCONN) as listener:
            self.process = subprocess.Popen(
                [*python, "-m", __name__, str(listener.fileno())],
                bufsize=0,
                stdin=subprocess.PIPE,
                stdout=subprocess.DEVNULL,
                pass_fds=[listener.fileno()],
                env=os.environ | dict.fromkeys(_THREAD_COUNTS, str(threads)),
                process_group=0,  # so that it outlives a kill of the sweep's whole group
            )
        os.environ[ADDRESS] = str(address)

    def stop_on_signals(self) -> None:
        """By itself, Snakemake would wait for the jobs that are running."""

        def stop(*_: object) -> None:
            self.interrupted = True
            self._send({"stop": True})
            raise KeyboardInterrupt

        self.interrupted = False
        for number in STOP_SIGNALS:
            signal.signal(number, stop)

    def cancel_at_end(self, command: list[str], if_it_fails: str) -> None:
        """Have this run when the sweep ends, however it ends. It replaces any earlier command."""
        self._send({"cancel": command, "if_it_fails": if_it_fails})

    def close(self) -> None:
        """End any job that is left, and wait until it has gone."""
        os.environ.pop(ADDRESS, None)
        if (process := self.process) and process.stdin:
            self.process = None
            process.stdin.close()
            process.wait()

    def _send(self, message: dict[str, Any]) -> None:
        if (process := self.process) and process.stdin:
            with suppress(OSError, ValueError):
                process.stdin.write(json.dumps(message).encode() + b"\n")


SERVER = ServerHandle()


def ensure_cache_folder(work: Path) -> None:
    """With a read-only home, kernels are cached in the work folder, or each run would compile its own."""
    cache = Path(os.environ.get("XDG_CACHE_HOME") or "~/.cache").expanduser()
    with suppress(OSError):
        cache.mkdir(parents=True, exist_ok=True)
    if not os.access(cache, os.W_OK):
        os.environ["XDG_CACHE_HOME"] = str((work / "cache").absolute())


class _Server:
    def __init__(self, listener: socket.socket) -> None:
        self.listener = listener
        self.jobs: dict[socket.socket, Child] = {}  # by the client that waits for each
        self.to_load: list[Loaded] = []  # what earlier jobs had to load

    def serve(self) -> None:
        incoming = (json.loads(line) for line in os.fdopen(0, "rb", buffering=0, closefd=False))
        said: dict[str, Any] = {}  # the sweep's messages, merged
        try:
            while "stop" not in said:
                ready = wait([0, self.listener, *self.jobs, *(job.pipe for job in self.jobs.values())], 0.5)
                if 0 in ready:
                    said |= next(incoming, {"stop": True})
                    continue
                self._finish_jobs(ready)
                if self.listener in ready:
                    self._start_job(self.listener.accept()[0])
        finally:
            shutil.rmtree(Path(self.listener.getsockname()).parent, ignore_errors=True)
            end_descendants()
            self._hang_up()
        for message in incoming:
            said |= message
        if "cancel" in said:
            try:
                subprocess.run(said["cancel"], check=True, timeout=_CANCEL_SECONDS)
            except (OSError, subprocess.SubprocessError):
                print(said["if_it_fails"], file=sys.stderr, flush=True)

    def _hang_up(self) -> None:
        for connection in (self.listener, *self.jobs):
            connection.close()

    def _finish_jobs(self, ready: list[Any]) -> None:
        """End those that have answered, and those whose client has gone."""
        for client, job in list(self.jobs.items()):
            if (result := job.result()) or client in ready:
                del self.jobs[client]
                job.end(spared=[other.pid for other in self.jobs.values()])
                if result and result.loaded:
                    self.to_load.append(result.loaded)
                with client, suppress(OSError):
                    client.sendall(str(result.value if result and not result.error else job.status).encode())

    def _start_job(self, client: socket.socket) -> None:
        try:
            streams = socket.recv_fds(client, 1, 3)[1]
            with client.makefile("rb") as lines:
                request = json.loads(lines.readline())
        except (OSError, ValueError):  # it was killed
            return client.close()
        solves = not _SOLVER_STEPS.isdisjoint(request["command"])
        if solves:
            with suppress(Exception):  # the job meets the same fault, and reports it
                import_module("kcover.study.runner")
                import_module("kcover.study.score.scoring")
                import_module("numba.core.registry").cpu_target.target_context.refresh()
                while self.to_load:
                    self.to_load.pop().load()
        self.jobs[client] = Child(partial(self._run_job, request, streams, solves))
        for stream in streams:
            os.close(stream)

    def _run_job(self, request: dict[str, Any], streams: list[int], solves: bool) -> CallResult:
        """In the child: become the command that the client would have been. The value is its exit status."""
        self._hang_up()
        for number, stream in enumerate(streams):
            os.dup2(stream, number)
            os.close(stream)
        os.environ.clear()
        os.environ.update(request["environment"])
        signal.signal(signal.SIGTERM, signal.SIG_DFL)
        if (command := request["command"])[0] != sys.executable:  # that of a conda environment
            os.execv(command[0], command)
        sys.argv, tempfile.tempdir, module_count = command[command.index("-m") + 1 :], None, len(sys.modules)
        try:
            runpy.run_module(sys.argv[0], run_name="__main__", alter_sys=True)
        except SystemExit as end:
            if isinstance(end.code, str):
                print(end.code, file=sys.stderr)
            if end.code:
                return CallResult(end.code if isinstance(end.code, int) else 1)
        return CallResult(0, loaded=Loaded.since(module_count, with_kernels=True) if solves else None)


if __name__ == "__main__":
    for number in STOP_SIGNALS:  # it stops when the sweep says so, or goes
        signal.signal(number, lambda *_: None)
    adopt_orphans()
    gc.set_threshold(200_000)  # importing makes many objects and no garbage
    code_version()  # of the source as it is now, which is what the jobs will run
    import_module("kcover.study.plan")
    _Server(socket.socket(fileno=int(sys.argv[1]))).serve()
    os._exit(0)  # taking the interpreter apart would only delay the sweep
