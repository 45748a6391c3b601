"""Calls of solver libraries, in a process that can be ended.

No library looks at its clock everywhere, so none is trusted to: the caller watches the run's limits and
Ctrl-C, and kills the process. One that finished its task serves the next, and ends with its parent.
"""

import atexit
import os
import signal
import subprocess
import sys
import tempfile
import threading
from collections.abc import Callable
from contextlib import suppress
from multiprocessing.connection import Connection, Pipe
from typing import Any

from kcover.errors import RunError

POLL_SECONDS = 0.02
IDLE_BYTES = 300_000_000  # a process that holds more is not kept for another task
START = f"import sys; sys.path = sys.argv[2:]; from {__name__} import serve; serve(int(sys.argv[1]))"


class _Worker:
    def __init__(self) -> None:
        self.errors = tempfile.TemporaryFile()  # noqa: SIM115
        self.connection, theirs = Pipe()
        with theirs:
            command = [sys.executable, "-P", "-c", START, str(theirs.fileno()), *map(str, sys.path)]
            self.process = subprocess.Popen(
                command,
                stdin=subprocess.PIPE,
                stdout=self.errors,
                stderr=self.errors,
                pass_fds=[theirs.fileno()],
            )

    def message(self) -> tuple[bool, Any] | None:
        """Whether the task has finished, and its result or progress. None if nothing comes for a moment."""
        with suppress(EOFError, ConnectionError):
            return self.connection.recv() if self.connection.poll(POLL_SECONDS) else None
        status = self.process.wait()
        self.errors.seek(0)
        cause = self.errors.read().decode(errors="replace").strip().rpartition("\n")[2] or f"status {status}"
        raise RunError(f"the solver's process failed: {cause}")

    def end(self) -> None:
        with self.process, self.connection, self.errors:
            self.process.kill()


_idle: list[_Worker] = []
os.register_at_fork(after_in_child=_idle.clear)


@atexit.register
def end_idle() -> None:
    while _idle:
        _idle.pop().end()


def _free_worker() -> _Worker:
    with suppress(IndexError):
        while (worker := _idle.pop()).process.poll() is not None:
            worker.end()
        return worker
    return _Worker()


def call(watch: Callable[[int], None], task: Callable, *arguments: Any, progress: Any = None) -> Any:
    """`task(*arguments)`. A `progress` is passed on as one more argument, and its calls come back here.

    `watch` is told the bytes that the process holds, many times a second. If it raises, the process is ended.
    """
    from kcover.runtime.machine import held_memory

    worker = _free_worker()
    try:
        with suppress(ConnectionError):  # `message` says why the process ended
            worker.connection.send((task, arguments, progress is not None))
        finished = False
        while not finished:
            watch(held := held_memory(worker.process.pid))
            if message := worker.message():
                finished, value = message
                if not finished:
                    progress(*value)
    except BaseException:
        worker.end()
        raise
    if held < IDLE_BYTES:
        _idle.append(worker)
    else:
        worker.end()
    return value


def serve(descriptor: int) -> None:
    def end_with_parent() -> None:
        os.read(0, 1)
        os._exit(0)

    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is the parent's to act on
    threading.Thread(target=end_with_parent, daemon=True).start()
    connection = Connection(descriptor)
    while True:
        task, arguments, reports = connection.recv()
        if reports:
            arguments += (lambda *values: connection.send((False, values)),)
        connection.send((True, task(*arguments)))
