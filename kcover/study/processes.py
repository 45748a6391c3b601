"""Call a function in a forked child, and end that child with all that it started.

Only Linux can find every process that a child leaves behind (docs/clusters.md, "Platforms").
"""

import ctypes
import gc
import os
import signal
import sys
import time
import traceback
from collections.abc import Callable, Collection
from contextlib import suppress
from dataclasses import dataclass
from multiprocessing import Pipe
from typing import Any

import psutil

from kcover.errors import InputError, RunError

_PR_SET_PDEATHSIG, _PR_SET_CHILD_SUBREAPER = 1, 36
_TIDYING_SECONDS = 3  # between SIGTERM and SIGKILL


@dataclass
class CallResult:
    """How a call ended: with a value, with an error, or at a limit."""

    value: Any = None
    error: str | None = None
    details: str = ""  # about the error, for the log
    is_permanent: bool = False  # the error is the input's, so it would come again
    passed: str | None = None  # the limit that it exceeded: "seconds" or "memory"
    peak: int = 0  # bytes, of the child and its descendants together
    loaded: Any = None  # the modules and kernels that the child had to load (limits.py)
    had_to_load: bool = False  # whether any of them was new to the parent, which has now loaded them


def attempt(function: Callable[[], Any]) -> CallResult:
    try:
        return CallResult(function())
    except MemoryError:
        return CallResult(passed="memory")
    except (InputError, RunError) as error:
        return CallResult(error=str(error), is_permanent=isinstance(error, InputError))
    except SystemExit as end:
        return CallResult(error=f"exited with status {end.code or 0}")
    except Exception as error:
        one_line = " ".join(f"{type(error).__name__}: {error}".split())[:500]
        return CallResult(error=one_line, details=traceback.format_exc())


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
    return f"killed by {next((each.name for each in signal.Signals if each == -status), f'signal {-status}')}"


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
