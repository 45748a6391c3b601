"""Call a function in a fork, under limits on time, memory and output, and then end all that it started.

Every run goes through `limited`: a built-in algorithm, a user's function or program, and a training. As a
fork it starts with the graph loaded, has its own peak memory, and can crash without harm to its job. Only
Linux can find every process that it leaves behind (docs/clusters.md, "Platforms").
"""

import ctypes
import gc
import mmap
import os
import signal
import sys
import threading
import time
import traceback
from collections.abc import Callable, Collection
from contextlib import suppress
from dataclasses import dataclass
from importlib import import_module
from multiprocessing import Pipe
from pathlib import Path
from typing import Any, NamedTuple

import psutil

from kcover.errors import InputError, RunError
from kcover.runtime.machine import held_memory
from kcover.study.define.jobs import KILL_MARGIN
from kcover.study.define.runs import Limits

GRACE_SECONDS = 5  # beyond KILL_MARGIN, for a run to stop by itself
MOST_OUTPUT = 256 * 10**6  # bytes, for a solver that prints in an endless loop
_KEPT_OUTPUT = 10**6
_POLL_SECONDS = 0.02
_LIBRARIES = ("kcover", "networkx", "numba", "numpy", "ortools", "pysat", "scipy")  # that a parent may load
_PR_SET_PDEATHSIG, _PR_SET_CHILD_SUBREAPER = 1, 36
_TIDYING_SECONDS = 3  # between SIGTERM and SIGKILL


@dataclass
class CallResult:
    """How a call ended: with a value, with an error, or at a limit."""

    value: Any = None
    error: str | None = None
    details: str = ""  # about the error, for the log
    is_permanent: bool = False  # the error is the input's, so it would come again
    exceeded: str | None = None  # which limit: "seconds" or "memory"
    peak: int = 0  # bytes, of the child and its descendants together
    loaded: "Loaded | None" = None  # what the child imported and compiled
    had_to_load: bool = False  # whether any of that was new to the parent, which has now loaded it


def caught(function: Callable[[], Any]) -> CallResult:
    """Call `function`, which gives a value or a CallResult, and turn any exception into a CallResult."""
    try:
        value = function()
        return value if isinstance(value, CallResult) else CallResult(value)
    except MemoryError:
        return CallResult(exceeded="memory")
    except (InputError, RunError) as error:
        return CallResult(error=str(error), is_permanent=isinstance(error, InputError))
    except SystemExit as end:
        return CallResult(error=f"exited with status {end.code or 0}")
    except Exception as error:
        one_line = " ".join(f"{type(error).__name__}: {error}".split())[:500]
        return CallResult(error=one_line, details=traceback.format_exc())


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
    seconds_left = KILL_MARGIN * limits.seconds + GRACE_SECONDS
    peak, last, next_count = 0, time.monotonic(), 0.0
    try:
        while not (result := child.result(_POLL_SECONDS)):
            now = time.monotonic()
            seconds_left, last = seconds_left - (0 if compiling.depth.value else now - last), now
            if now >= next_count:
                family = [each for each in descendants(spared) if not program_output or each.pid != child.pid]
                peak = max(peak, _held_together(family))
                next_count = now + min(1.0, 50 * (time.monotonic() - now))  # take little of the run's CPU
            peak = max(peak, 0 if program_output else held_memory(child.pid))
            if seconds_left < 0 or peak > limits.memory:
                result = CallResult(exceeded="seconds" if seconds_left < 0 else "memory")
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
    from numba.core import event  # not above, as the sweep itself imports this file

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
    event.Listener.register(_Compiling)
    event.register("numba:compiler_lock", compiling)
    result = caught(function)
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


class _Compiling:
    """A listener to Numba, which shows the parent through shared memory that a kernel is being compiled."""

    def __init__(self) -> None:
        self.depth = ctypes.c_int.from_buffer(mmap.mmap(-1, ctypes.sizeof(ctypes.c_int)))
        self.happened, self.lock = False, threading.Lock()

    def notify(self, event: Any) -> None:
        with self.lock:
            self.depth.value += 1 if event.is_start else -1
            self.happened = True


class Loaded(NamedTuple):
    """The modules and kernels that one child needed. Its parent loads them, so the next starts with them."""

    modules: list[str]
    kernels: list[tuple[str, str, Any]]  # module, name and argument types

    @classmethod
    def since(cls, module_count: int, with_kernels: bool) -> "Loaded":
        """In a child that began with so many modules. Listing copies the parent's pages, so it is avoided."""
        from numba.core.dispatcher import Dispatcher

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


class Child:
    """A fork that calls `function` and sends back its result. It dies with this process."""

    def __init__(self, function: Callable[[], CallResult]) -> None:
        self.pipe, sender = Pipe(duplex=False)
        self.status: int | None = None  # once it has exited; below 0, the signal that killed it
        _flush()
        gc.freeze()  # a collection in the child would copy every page that it shares with this process
        self.pid = os.fork()
        if self.pid == 0:
            try:
                _prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)
                adopt_orphans()
                os.set_inheritable(sender.fileno(), True)  # so the pipe stays open if it execs a program
                result = function()
                _flush()  # it is killed once it has answered
                sender.send(result)
            except Exception:
                traceback.print_exc()
            finally:
                os._exit(1)
        sender.close()

    def result(self, timeout: float = 0) -> CallResult | None:
        """None while it is at work. Its descendants may hold the pipe open after it has exited."""
        self._reap(os.WNOHANG)
        try:
            if self.pipe.poll(timeout if self.status is None else 0):
                return self.pipe.recv()
        except (EOFError, OSError):
            time.sleep(0.002)  # a process closes its files just before it exits
        return None if self.status is None else CallResult(error=exit_text(self.status))

    def end(self, spared: Collection[int]) -> None:
        """Kill it, and then every descendant of this process but the `spared` children and theirs."""
        if self.status is None:
            os.kill(self.pid, signal.SIGKILL)
        with suppress(OSError):  # its own group, if it made one: all that can be found on macOS
            os.killpg(self.pid, signal.SIGTERM)
        self._reap(0)
        self.pipe.close()
        end_descendants(spared)

    def _reap(self, options: int) -> None:
        if self.status is None and (found := os.waitpid(self.pid, options))[0]:
            self.status = os.waitstatus_to_exitcode(found[1])


def exit_text(status: int) -> str:
    if status >= 0:
        return f"exited with status {status}"
    names = {each.value: each.name for each in signal.Signals}
    return "killed by " + names.get(-status, f"signal {-status}")


def adopt_orphans() -> None:
    """Become the parent of each descendant whose own parent ends, so that none gets out of sight."""
    _prctl(_PR_SET_CHILD_SUBREAPER, 1)


def descendants(spared: Collection[int] = ()) -> list[psutil.Process]:
    """Of this process, without the `spared` ones and theirs. Parents come before their children."""
    if sys.platform == "linux":
        try:  # much quicker than listing the machine's processes
            os.waitid(os.P_ALL, 0, os.WEXITED | os.WNOHANG | os.WNOWAIT)
        except ChildProcessError:
            return []
    left_out, found = set(spared), []
    for process in psutil.Process().children(recursive=True):
        with suppress(psutil.Error):
            if left_out and (process.pid in left_out or process.ppid() in left_out):
                left_out.add(process.pid)
            else:
                found.append(process)
    return found


def end_descendants(spared: Collection[int] = ()) -> None:
    """Ask them to end, so that they can remove their temporary files and shared memory. Then kill them."""
    spared, number, timeout = set(spared), signal.SIGTERM, float(_TIDYING_SECONDS)
    while left := descendants(spared):
        for process in left:
            try:
                process.send_signal(number)
            except psutil.AccessDenied:  # another user's
                spared.add(process.pid)
            except psutil.NoSuchProcess:
                pass
        psutil.wait_procs(left, timeout)
        number, timeout = signal.SIGKILL, 0.01


def _prctl(option: int, value: int) -> None:
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(option, ctypes.c_ulong(value), 0, 0, 0)


def _flush() -> None:
    with suppress(OSError, ValueError):
        sys.stdout.flush()
        sys.stderr.flush()
