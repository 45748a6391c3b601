"""HiGHS's branch and bound, within the run's limits and open to Ctrl-C.

HiGHS does not look up from its presolve or its first LP. So a large program is solved in a process that can
be ended, and only a small one in a thread. Either way, what it has found so far is kept.
"""

import pickle
import subprocess
import sys
import tempfile
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from queue import Empty, SimpleQueue
from typing import Any

from kcover.algorithms.exact import highs_worker
from kcover.algorithms.exact.highs_worker import News
from kcover.algorithms.run import Run
from kcover.runtime import machine

LARGE = 10_000  # entries of the matrix
POLL_SECONDS = 0.02
Memory = Callable[[], int]  # the bytes that HiGHS holds outside this process


def solve(
    run: Run, model: tuple[Any, ...], options: dict[str, Any], enough: Callable[[News], bool]
) -> str | None:
    """Pass on HiGHS's news until it is `enough`, or else return the status with which HiGHS ends."""
    news: SimpleQueue[News] = SimpleQueue()
    start = _in_process if model[2] >= LARGE else _in_thread
    with start(model, options | {"output_flag": False, "threads": 1}, news.put) as memory:
        while True:
            with suppress(Empty):
                if enough(item := news.get(timeout=POLL_SECONDS)) or item[2] is not None:
                    return item[2]
            run.watch(memory())


@contextmanager
def _in_thread(
    model: tuple[Any, ...], options: dict[str, Any], tell: Callable[[News], None]
) -> Iterator[Memory]:
    stop = threading.Event()

    def work() -> None:
        try:
            highs_worker.solve(model, options, tell, stop)
        except Exception as error:
            tell((None, float("-inf"), f"{type(error).__name__}: {error}"))

    thread = threading.Thread(target=work, name="HiGHS")
    thread.start()
    try:
        yield lambda: 0
    finally:
        stop.set()
        thread.join()


@contextmanager
def _in_process(
    model: tuple[Any, ...], options: dict[str, Any], tell: Callable[[News], None]
) -> Iterator[Memory]:
    command, pipe = [sys.executable, "-P", highs_worker.__file__], subprocess.PIPE
    with tempfile.TemporaryFile() as errors:
        process: Any = subprocess.Popen(command, stdin=pipe, stdout=pipe, stderr=errors)

        def listen() -> None:
            with suppress(OSError, EOFError, pickle.UnpicklingError):
                process.stdin.write(pickle.dumps(sys.path) + pickle.dumps((model, options)))
                process.stdin.flush()
                while True:
                    tell(pickle.load(process.stdout))
            status = process.wait()
            errors.seek(0)
            cause = errors.read().decode(errors="replace").strip().rpartition("\n")[2]
            tell((None, float("-inf"), f"its process failed: {cause or f'status {status}'}"))

        thread = threading.Thread(target=listen, name="HiGHS")
        thread.start()
        try:
            yield lambda: machine.held_memory(process.pid)
        finally:
            process.kill()
            thread.join()
            process.stdout.close()
            with suppress(OSError):
                process.stdin.close()
