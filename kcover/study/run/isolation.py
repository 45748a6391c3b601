"""Call a function in a forked child, under hard limits.

The child starts warm, has a peak memory of its own, and can crash or be killed without harm to its parent.
"""

import ctypes
import mmap
import multiprocessing
import os
import signal
import sys
import threading
import time
import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from importlib import import_module
from multiprocessing.connection import Connection
from multiprocessing.process import BaseProcess
from pathlib import Path
from typing import Any

from numba.core import event
from numba.core.dispatcher import Dispatcher

from kcover.errors import InputError, RunError
from kcover.runtime.machine import held_memory
from kcover.study.run.processes import end_with_parent

_WATCH_SECONDS = 0.02


@dataclass
class Outcome:
    value: Any = None
    error: str | None = None
    repeats: bool = False  # the error is the input's, so it would come again
    passed: str | None = None  # the limit that ended the child: "seconds" or "memory"
    peak: int = 0  # bytes, where several processes were added up
    modules: list[str] = field(default_factory=list)  # that the child imported
    kernels: list[tuple[str, str, Any]] = field(default_factory=list)  # that it loaded: module, name, types

    def warm_this_process(self) -> None:
        """Load what the child had to, so that the next child need not."""
        for module in self.modules:
            with suppress(ImportError):  # some entries of sys.modules are made by others, not imported
                import_module(module)
        for module, name, signature in self.kernels:
            getattr(sys.modules[module], name).compile(signature)


Watch = Callable[[int], Outcome | None]  # looks at the child with this id, and may give a reason to end it


def memory_watch(memory: float) -> Watch:
    return lambda child: Outcome(passed="memory") if held_memory(child) > memory else None


def isolated(function: Callable[[], Any], seconds: float, watch: Watch, log: Path) -> Outcome:
    """`function()` with its output in `log`, killed past `seconds` (compiling aside) or when `watch` says."""
    log.parent.mkdir(parents=True, exist_ok=True)
    compiling, last = _Compiling(), time.monotonic()

    def look() -> Outcome | None:
        nonlocal seconds, last
        now = time.monotonic()
        seconds, last = seconds - (0 if compiling.depth.value else now - last), now
        return Outcome(passed="seconds") if seconds < 0 else watch(child.pid or 0)

    with forked(lambda sender: _child(function, compiling, log, sender)) as (child, wait):
        try:
            outcome = wait(look)
        finally:
            child.kill()
        if outcome.value is None:  # one that has answered holds little, so its end need not be awaited
            child.join()
        return outcome


@contextmanager
def forked(
    target: Callable[[Connection], None],
) -> Iterator[tuple[BaseProcess, Callable[[Callable[[], Outcome | None]], Outcome]]]:
    """A child that is to send an outcome, and a way to wait for it while looking for reasons to stop."""
    receiver, sender = multiprocessing.Pipe(duplex=False)
    child = multiprocessing.get_context("fork").Process(target=target, args=(sender,))
    child.start()
    sender.close()

    def wait(look: Callable[[], Outcome | None]) -> Outcome:
        while not receiver.poll(_WATCH_SECONDS) and child.is_alive():  # its children may keep the pipe open
            if outcome := look():
                return outcome
        with suppress(EOFError, OSError):
            if receiver.poll():
                return receiver.recv()
        child.join(1)
        return Outcome(error=ending(child.exitcode or 0))

    with receiver:
        yield child, wait


def ending(status: int) -> str:
    """How a process ended, in words."""
    if status >= 0:
        return f"exited with status {status}"
    return f"killed by {next((each.name for each in signal.Signals if each == -status), f'signal {-status}')}"


def in_one_line(error: BaseException) -> str:
    return " ".join(f"{type(error).__name__}: {error}".split())[:500]


def _child(function: Callable[[], Any], compiling: "_Compiling", log: Path, sender: Connection) -> None:
    end_with_parent(signal.SIGKILL)
    if sys.platform == "linux":
        with suppress(OSError):  # if memory runs out, let the system take this process and not its parent
            Path("/proc/self/oom_score_adj").write_text("1000")
    descriptor = os.open(log, os.O_WRONLY | os.O_CREAT | os.O_TRUNC | os.O_APPEND, 0o666)
    os.dup2(descriptor, 1)
    os.dup2(descriptor, 2)
    sys.stdout = sys.stderr = os.fdopen(
        descriptor, "w", buffering=1, encoding="utf-8", errors="backslashreplace"
    )
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, signal.SIG_DFL)  # which ends a process even inside a kernel
    modules, outcome = len(sys.modules), Outcome()
    event.register("numba:compiler_lock", compiling)
    try:
        outcome.value = function()
    except MemoryError:
        outcome.passed = "memory"
    except (InputError, RunError) as error:
        outcome.error, outcome.repeats = str(error), isinstance(error, InputError)
    except Exception as error:
        traceback.print_exc()
        outcome.error = in_one_line(error)
    if len(sys.modules) > modules:  # merely listing them would copy a page of the parent's for each
        outcome.modules = list(sys.modules)[modules:]
    outcome.kernels = loaded_kernels() if compiling.happened else []
    with suppress(OSError, ValueError):
        sys.stdout.flush()  # it is killed once it has answered
    sender.send(outcome)


def loaded_kernels() -> list[tuple[str, str, Any]]:
    return [
        (module, name, signature)
        for module in list(sys.modules)
        if module.startswith("kcover.")
        for name, value in vars(sys.modules[module]).items()
        if isinstance(value, Dispatcher) and value.stats.cache_path
        for signature in value.signatures
    ]


class _Compiling(event.Listener):
    """Shows the parent, whose clock then stands still, that Numba is compiling or loading a kernel."""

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
