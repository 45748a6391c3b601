"""Run a function under limits on time, memory and output, and then end all that it started.

Every run goes through `limited`: a built-in algorithm, a user's function or program, and a training. It is a
fork, so it starts with the graph loaded, has its own peak memory, and can crash without harm to its job.
"""

import ctypes
import mmap
import os
import signal
import sys
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

import psutil
from numba.core import event

from kcover.runtime.machine import held_memory
from kcover.study.define.jobs import KILL_MARGIN
from kcover.study.define.runs import Limits
from kcover.study.run.preloading import Loaded
from kcover.study.run.processes import CallResult, Child, attempt, descendants

GRACE_SECONDS = 5  # beyond KILL_MARGIN, for a run to stop by itself
MOST_OUTPUT = 256 * 10**6  # bytes, for a solver that prints in an endless loop
_KEPT_OUTPUT = 10**6
_POLL_SECONDS = 0.02


def limited(
    function: Callable[[], Any], limits: Limits, log: Path, program_output: Path | None = None
) -> CallResult:
    """`function()`, with what it prints, if anything, in `log`. Time in which Numba compiles is not counted.

    With `program_output`, the function only starts a program that prints there, and holds no memory itself.
    """
    log.parent.mkdir(parents=True, exist_ok=True)
    compiling, outputs = _Compiling(), [log, program_output] if program_output else [log]
    spared = {process.pid for process in descendants()}  # such as the helpers of a user's problem
    child = Child(lambda: _in_child(function, compiling, log))
    seconds = KILL_MARGIN * limits.seconds + GRACE_SECONDS  # that are left
    peak, last, next_count = 0, time.monotonic(), 0.0
    try:
        while not (result := child.result(_POLL_SECONDS)):
            now = time.monotonic()
            seconds, last = seconds - (0 if compiling.depth.value else now - last), now
            if now >= next_count:
                family = [each for each in descendants(spared) if not program_output or each.pid != child.pid]
                peak = max(peak, _held_together(family))
                next_count = now + min(1.0, 50 * (time.monotonic() - now))  # take little of the run's CPU
            peak = max(peak, 0 if program_output else held_memory(child.pid))
            if seconds < 0 or peak > limits.memory:
                result = CallResult(passed="seconds" if seconds < 0 else "memory")
                break
            if _too_large(outputs):
                result = CallResult(error=f"printed more than {MOST_OUTPUT / 1e6:,.0f} MB", is_permanent=True)
                break
    finally:
        child.end(spared)
    for path in _too_large(outputs):
        os.truncate(path, _KEPT_OUTPUT)
    if result.details:
        append_to(log, result.details)
    elif log.is_file() and not log.stat().st_size:
        log.unlink()
    result.peak, result.details = peak, ""
    return result


def append_to(log: Path, text: str) -> None:
    log.parent.mkdir(parents=True, exist_ok=True)
    with log.open("a", encoding="utf-8", errors="backslashreplace") as file:
        file.write(text)


def _in_child(function: Callable[[], Any], compiling: "_Compiling", log: Path) -> CallResult:
    os.setpgid(0, 0)  # so that a solver which signals its group spares the job
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, signal.SIG_DFL)  # which ends a process even inside a kernel
    with suppress(OSError):  # if memory runs out, let Linux kill this process and not its parent
        Path("/proc/self/oom_score_adj").write_text("1000")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(os.open(log, os.O_WRONLY | os.O_CREAT | os.O_TRUNC | os.O_APPEND, 0o666), 1)
    os.dup2(1, 2)
    sys.stdout = sys.stderr = os.fdopen(2, "w", 1, "utf-8", "backslashreplace", closefd=False)
    module_count = len(sys.modules)
    event.register("numba:compiler_lock", compiling)
    result = attempt(function)
    result.loaded = Loaded.since(module_count, compiling.happened)
    return result


def _held_together(family: list[psutil.Process]) -> int:
    """A page that forked processes have in common counts once in all."""
    total = 0
    for process in family:
        held = held_memory(process.pid)
        with suppress(psutil.Error, AttributeError):
            held = min(held, process.memory_full_info().pss) if family[1:] else held
        total += held
    return total


def _too_large(outputs: list[Path]) -> list[Path]:
    return [path for path in outputs if path.exists() and path.stat().st_size > MOST_OUTPUT]


class _Compiling(event.Listener):
    """Shows the parent, through shared memory, that Numba is compiling or loading a kernel."""

    def __init__(self) -> None:
        self.depth = ctypes.c_int.from_buffer(mmap.mmap(-1, ctypes.sizeof(ctypes.c_int)))
        self.happened, self.lock = False, threading.Lock()

    def on_start(self, _: event.Event) -> None:
        with self.lock:
            self.depth.value += 1
            self.happened = True

    def on_end(self, _: event.Event) -> None:
        with self.lock:
            self.depth.value -= 1
