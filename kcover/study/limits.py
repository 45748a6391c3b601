"""Run a function under limits on time, memory and output, and make the record of how it ended.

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
from importlib import import_module
from pathlib import Path
from typing import Any, NamedTuple

import psutil
from numba.core import event
from numba.core.dispatcher import Dispatcher

from kcover import __version__
from kcover.runtime.machine import describe, held_memory
from kcover.runtime.records import Record
from kcover.study.define.jobs import KILL_MARGIN
from kcover.study.define.runs import Limits
from kcover.study.processes import CallResult, Child, attempt, descendants
from kcover.study.work.revisions import code_version

GRACE_SECONDS = 5  # beyond KILL_MARGIN, for a run to stop by itself
MOST_OUTPUT = 256 * 10**6  # bytes, for a solver that prints in an endless loop
_KEPT_OUTPUT = 10**6
_POLL_SECONDS = 0.02
_LIBRARIES = ("kcover", "networkx", "numba", "numpy", "ortools", "pandas", "pysat", "scipy")  # none a user's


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
    if log.is_file() and not log.stat().st_size:
        log.unlink()
    result.peak, result.had_to_load = peak, bool(result.loaded and result.loaded.load())
    return result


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


class Loaded(NamedTuple):
    """The modules and kernels that one child needed. Its parent loads them, so the next starts with them."""

    modules: list[str]
    kernels: list[tuple[str, str, Any]]  # module, name and argument types

    @classmethod
    def since(cls, module_count: int, with_kernels: bool) -> "Loaded":
        """In a child that began with so many modules. Listing copies the parent's pages, so it is avoided."""
        modules = list(sys.modules)[module_count:] if len(sys.modules) > module_count else []
        kernels = [
            (module, name, signature)
            for module in (list(sys.modules) if with_kernels else ())
            if module.startswith("kcover.")
            for name, value in vars(sys.modules[module]).items()
            if isinstance(value, Dispatcher) and value.stats.cache_path
            for signature in value.signatures
        ]
        return cls([module for module in modules if module.partition(".")[0] in _LIBRARIES], kernels)

    def load(self) -> bool:
        """Returns whether anything was new here."""
        module_count, is_new = len(sys.modules), False
        for module in self.modules:
            with suppress(ImportError):  # some entries of sys.modules are made by others, not imported
                import_module(module)
        for module, name, signature in self.kernels:
            kernel = getattr(import_module(module), name)
            if signature not in kernel.signatures:
                kernel.compile(signature)
                is_new = True
        return is_new or len(sys.modules) > module_count


def record_of(called: CallResult, asked: Limits, threads: int, log: Path) -> Record:
    """All of a record but the run's parameters. Where there is no answer, the reason goes in the log too."""
    applied, passed = asked.on_this_machine(), called.passed
    if result := called.value:
        status, reason = result.get("status", "ok"), result.get("reason")
        if status == "limit":  # it stopped itself, and has no reason if its last answer is certified
            if result["seconds"] > applied.seconds or "time limit" in (reason or ""):
                passed = "seconds"
            elif reason is None or "memory limit" in reason:
                passed = "memory"
    else:
        limit = f"time limit of {applied.seconds:g} s"
        if passed == "memory":
            limit = f"memory limit of {applied.memory / 1e6:,.0f} MB"
        status, reason = "limit" if passed else "failed", called.error or f"killed past the {limit}"
        log.parent.mkdir(parents=True, exist_ok=True)
        with log.open("a", encoding="utf-8", errors="backslashreplace") as file:
            print(f"{called.details}{reason}", file=file)
    return {
        "log": log.stem,
        "release": __version__,
        "code_version": code_version(),
        "machine": describe(),
        "threads": threads,
        "limits": {"asked": asked._asdict(), "applied": applied._asdict(), "passed": passed},
        "status": status,
        "reason": reason,
        "retry": status == "failed" and not called.is_permanent,
        "result": called.value,
    }
