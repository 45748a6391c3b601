"""Call a function in a forked child, under hard limits.

The child starts warm, has a peak memory of its own, and can crash or be killed without harm to its parent.
"""

import ctypes
import multiprocessing
import os
import signal
import sys
import threading
import traceback
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from importlib import import_module
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Any

from numba.core import event
from numba.core.dispatcher import Dispatcher

from kcover.errors import InputError
from kcover.runtime.machine import held_memory

_WATCH_SECONDS = 0.02
_PR_SET_PDEATHSIG = 1


@dataclass
class Outcome:
    value: Any = None
    error: str | None = None
    repeats: bool = False  # the error is the input's, so it would come again
    passed: str | None = None  # the limit that ended the child: "seconds" or "memory"
    modules: list[str] = field(default_factory=list)  # that the child imported
    kernels: list[tuple[str, str, Any]] = field(default_factory=list)  # that it loaded: module, name, types

    def warm_this_process(self) -> None:
        """Load what the child had to, so that the next child need not."""
        for module in self.modules:
            with suppress(ImportError):  # some entries of sys.modules are made by others, not imported
                import_module(module)
        for module, name, signature in self.kernels:
            getattr(sys.modules[module], name).compile(signature)


def isolated(function: Callable[[], Any], seconds: float, memory: float, log: Path) -> Outcome:
    """`function()` with its output in `log`, killed past `seconds` (compiling aside) or `memory` bytes."""
    log.parent.mkdir(parents=True, exist_ok=True)
    receiver, sender = multiprocessing.Pipe(duplex=False)
    child = multiprocessing.get_context("fork").Process(target=_child, args=(function, seconds, log, sender))
    child.start()
    sender.close()
    try:
        while not receiver.poll(_WATCH_SECONDS):
            if held_memory(child.pid) > memory:
                child.kill()
                child.join()
                return Outcome(passed="memory")
        with suppress(EOFError, OSError):
            return receiver.recv()
        child.join()
        return _death(child.exitcode or 0)
    finally:
        child.kill()  # one that has answered holds little, so its end overlaps with writing its record
        receiver.close()


def _death(status: int) -> Outcome:
    if status == -signal.SIGALRM:
        return Outcome(passed="seconds")
    if status < 0:
        return Outcome(error=f"killed by {signal.Signals(-status).name}")
    return Outcome(error=f"exited with status {status}")


def _child(function: Callable[[], Any], seconds: float, log: Path, sender: Connection) -> None:
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)
        with suppress(OSError):  # if memory runs out, let the system take this process and not its parent
            Path("/proc/self/oom_score_adj").write_text("1000")
    descriptor = os.open(log, os.O_WRONLY | os.O_CREAT | os.O_TRUNC, 0o666)
    os.dup2(descriptor, 1)
    os.dup2(descriptor, 2)
    sys.stdout = sys.stderr = os.fdopen(descriptor, "w", buffering=1, encoding="utf-8")
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGALRM):
        signal.signal(number, signal.SIG_DFL)  # which ends a process even inside a kernel
    modules, alarm, outcome = len(sys.modules), _Alarm(seconds), Outcome()
    event.register("numba:compiler_lock", alarm)
    try:
        outcome.value = function()
    except MemoryError:
        outcome.passed = "memory"
    except InputError as error:
        outcome.error, outcome.repeats = str(error), True
    except Exception as error:
        traceback.print_exc()
        outcome.error = " ".join(f"{type(error).__name__}: {error}".split())[:500]
    signal.setitimer(signal.ITIMER_REAL, 0)
    if len(sys.modules) > modules:  # merely listing them would copy a page of the parent's for each
        outcome.modules = list(sys.modules)[modules:]
    outcome.kernels = _kernels() if alarm.paused else []
    sender.send(outcome)


def _kernels() -> list[tuple[str, str, Any]]:
    return [
        (module, name, signature)
        for module in list(sys.modules)
        if module.startswith("kcover.")
        for name, value in vars(sys.modules[module]).items()
        if isinstance(value, Dispatcher) and value.stats.cache_path
        for signature in value.signatures
    ]


class _Alarm(event.Listener):
    """A countdown to SIGALRM that stands still while Numba compiles or loads a kernel."""

    def __init__(self, seconds: float) -> None:
        self.left, self.depth, self.paused, self.lock = seconds, 0, False, threading.Lock()
        signal.setitimer(signal.ITIMER_REAL, seconds)

    def on_start(self, _: event.Event) -> None:
        with self.lock:
            if self.depth == 0:
                self.left, self.paused = signal.setitimer(signal.ITIMER_REAL, 0)[0], True
            self.depth += 1

    def on_end(self, _: event.Event) -> None:
        with self.lock:
            self.depth -= 1
            if self.depth == 0:
                signal.setitimer(signal.ITIMER_REAL, self.left)
