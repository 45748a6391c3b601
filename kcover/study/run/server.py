"""One process forks all of a sweep's local jobs. So libraries and kernels are loaded once, and not by each.

Its standard input is a pipe from the sweep, which closes when the sweep stops, however it stops. Each job
has a supervisor, which then ends it. workflow/call.py is the client.
"""

import atexit
import gc
import json
import os
import runpy
import signal
import socket
import sys
import tempfile
import time
import traceback
from contextlib import suppress
from importlib import import_module
from multiprocessing import Pipe
from multiprocessing.connection import Connection, wait
from pathlib import Path
from typing import Any, NoReturn

from kcover.study.run.processes import adopt_orphans, end_descendants, end_with_parent
from kcover.study.work.revisions import code_version

LIFELINE = 0  # standard input
UNWIND_SECONDS = 3  # for a job to tidy up, before it is killed
_LOOK_SECONDS = 0.5
_SOLVER_STEPS = ("store", "solve", "score")
_SOLVER_MODULES = ("kcover.study.run.runner", "kcover.study.score.scoring")
_SHARED_PACKAGES = ("kcover", "networkx", "numba", "numpy", "scipy")  # never a user's code


class Server:
    def __init__(self, listener: socket.socket) -> None:
        self.listener = listener
        self.reports: list[Connection] = []  # on which jobs tell what they had to load
        self.unloaded: list[Any] = []  # what they told
        self.status: int | None = None  # in a job that has ended
        atexit.register(self._leave)  # the first to be registered is the last to run

    def serve(self) -> None:
        while LIFELINE not in (ready := wait([LIFELINE, self.listener, *self.reports])):
            for report in set(self.reports).intersection(ready):
                self.reports.remove(report)
                with report, suppress(EOFError, OSError):
                    self.unloaded.append(report.recv())
            if self.listener in ready:
                self._start(self.listener.accept()[0])
            with suppress(ChildProcessError):
                while os.waitpid(-1, os.WNOHANG)[0]:
                    pass
        address = Path(self.listener.getsockname())
        self.listener.close()
        with suppress(OSError):
            address.unlink()
            address.parent.rmdir()
        with suppress(ChildProcessError):
            while True:
                os.wait()
        self.status = 0

    def _start(self, client: socket.socket) -> None:
        try:
            streams = socket.recv_fds(client, 1, 3)[1]
            with client.makefile("rb") as lines:
                request = json.loads(lines.readline())
        except (OSError, ValueError):  # it was killed
            return client.close()
        words = request["command"][request["command"].index("-m") + 1 :]
        solves = words[0] == "kcover.study" and any(step in words for step in _SOLVER_STEPS)
        if solves and request["python"] == sys.executable:
            self._warm()
        gc.freeze()  # a collection in a job would copy every page that it shares with this process
        receiver, sender = Pipe(duplex=False)
        self.reports.append(receiver)
        if os.fork() == 0:
            self.listener.close()
            for report in self.reports:
                report.close()
            _fork_supervised(client)
            self._run(request, words, streams, sender if solves else None)
        client.close()
        sender.close()
        for stream in streams:
            os.close(stream)

    def _warm(self) -> None:
        with suppress(Exception):  # the job meets the same fault, and tells it
            for module in _SOLVER_MODULES:
                import_module(module)
            import_module("numba.core.registry").cpu_target.target_context.refresh()
            while self.unloaded:
                self.unloaded.pop().warm_this_process()

    def _run(self, request: dict[str, Any], words: list[str], streams: list[int], report: Any) -> NoReturn:
        """Become the job."""
        for number, stream in enumerate(streams):
            os.dup2(stream, number)
            os.close(stream)
        os.chdir(request["folder"])
        os.environ.clear()
        os.environ.update(request["environment"])
        signal.signal(signal.SIGINT, signal.default_int_handler)
        signal.signal(signal.SIGTERM, signal.SIG_DFL)
        if request["python"] != sys.executable:  # that of a conda environment
            os.execv(request["python"], request["command"])
        sys.argv, tempfile.tempdir, loaded = words, None, set(sys.modules)
        try:
            runpy.run_module(words[0], run_name="__main__", alter_sys=True)
            self.status = 0
        except SystemExit as end:
            if not isinstance(end.code, int | None):
                raise
            self.status = end.code or 0
        except KeyboardInterrupt:
            self.status = 130
        for number in (signal.SIGINT, signal.SIGTERM):
            signal.signal(number, lambda *_: None)
        if report and self.status == 0:
            from kcover.study.run.isolation import Outcome, loaded_kernels

            new = [
                name
                for name in sys.modules
                if name not in loaded and name.partition(".")[0] in _SHARED_PACKAGES
            ]
            with suppress(OSError):
                report.send(Outcome(modules=new, kernels=loaded_kernels()))
        sys.exit(self.status)

    def _leave(self) -> None:
        """Taking the interpreter apart would cost a short job more than its work."""
        if self.status is not None:
            with suppress(OSError, ValueError):
                sys.stdout.flush()
                sys.stderr.flush()
            os._exit(self.status)


def _fork_supervised(client: socket.socket) -> None:
    """Returns in the job. This process stays, to tell its status, or end it if the sweep or client goes."""
    ended, running = os.pipe()  # the job holds `running` open, but so may its children
    adopt_orphans()  # a user's problem runs in the job itself, and may start processes
    if (job := os.fork()) == 0:
        end_with_parent(signal.SIGKILL)
        client.close()
        return os.close(ended)
    try:
        os.close(running)
        watched: list[Any] = [LIFELINE, client, ended]
        deadline = None
        while not (found := os.waitpid(job, os.WNOHANG))[0]:
            ready = wait(watched, _LOOK_SECONDS if ended in watched else 0.01)
            watched = [each for each in watched if each not in ready]
            if deadline is None and (LIFELINE in ready or client in ready):
                os.kill(job, signal.SIGTERM)
                deadline = time.monotonic() + UNWIND_SECONDS
            if deadline and time.monotonic() > deadline:
                os.kill(job, signal.SIGKILL)
        end_descendants(UNWIND_SECONDS)
        with suppress(OSError):
            client.sendall(str(os.waitstatus_to_exitcode(found[1])).encode())
    except Exception:
        traceback.print_exc()
    finally:
        os._exit(0)


if __name__ == "__main__":
    for number in (signal.SIGINT, signal.SIGTERM):  # the sweep hears them too, and closes the pipe
        signal.signal(number, signal.SIG_IGN)
    gc.set_threshold(200_000)  # importing makes many objects and no garbage
    code_version()  # of the source as it is now, which is what the jobs will run
    import_module("kcover.study.worklist")
    Server(socket.socket(fileno=int(sys.argv[1]))).serve()
