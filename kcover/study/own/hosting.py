"""Import a user's solver once for a whole job, in a process from which each of its runs is forked."""

import math
import os
import signal
import sys
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from pathlib import Path
from types import ModuleType
from typing import TypeVar

import psutil

from kcover.study.define.jobs import BASE_BYTES, KILL_MARGIN
from kcover.study.define.own_code import Own
from kcover.study.define.runs import Limits
from kcover.study.own.containment import contained
from kcover.study.own.entrants import import_converters
from kcover.study.own.functions import load
from kcover.study.own.observing import observed
from kcover.study.work.reads import Inspector, Reads

_LONGEST_TIMER = 1e8  # seconds

T = TypeVar("T")


def hosted(
    own: Own, inspector: Inspector, limits: Limits, log: Path, work: Callable[[ModuleType, Reads], T]
) -> T | None:
    """`work(module, what importing it read)`. None if the import fails, passes a limit or cannot be shared.

    Each run must then import the file by itself, and its record says what went wrong.
    """
    import_converters()
    job_log, job_errors = sys.stdout, os.dup(2)
    job_log.flush()

    def host() -> T | None:
        # A logger that is set up now then writes to each run's own log.
        sys.stdout = sys.stderr = os.fdopen(2, "w", 1, "utf-8", "backslashreplace", closefd=False)
        held_before = _held()
        signal.signal(signal.SIGALRM, signal.SIG_DFL)
        signal.setitimer(signal.ITIMER_REAL, min(limits.seconds, _LONGEST_TIMER))
        module, reads = observed(own, [], inspector, partial(load, own), may_repeat=False)
        signal.setitimer(signal.ITIMER_REAL, 0)
        if _held() - held_before:
            print("It leaves a thread, a process or an open file behind, so each run imports it anew.")
            return None
        sys.stdout.flush()
        sys.stdout, sys.stderr = job_log, os.fdopen(job_errors, "w", buffering=1)
        return work(module, reads)

    memory = int(KILL_MARGIN * limits.memory + BASE_BYTES / 2)  # each run is held to the limit itself
    outcome = contained(host, math.inf, memory, [log], itself=True)
    os.close(job_errors)
    if log.exists() and not log.stat().st_size:
        log.unlink()
    return outcome.value


def _held() -> set[object]:
    """What a fork would lose, or share with its siblings: threads, processes, and a place in a file."""
    if not (child := os.fork()):  # on which BLAS ends its threads, to start them again when it needs them
        os._exit(0)
    os.waitpid(child, 0)
    me = psutil.Process()
    threads = {thread.id for thread in me.threads() if not _is_allocators(thread.id)}
    files = {(file.fd, file.path) for file in me.open_files() if getattr(file, "mode", "r") in ("r", "r+")}
    return {*threads, *files, *me.children()}


def _is_allocators(thread: int) -> bool:
    """Arrow, and so pandas, starts one, which no fork needs."""
    with suppress(OSError):
        return Path(f"/proc/self/task/{thread}/comm").read_text().startswith("jemalloc")
    return False
