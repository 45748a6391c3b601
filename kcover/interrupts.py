"""Ctrl-C. A search puts it off until it can stop and keep its answer; elsewhere the command quits at once."""

import os
import signal
import threading
import time
from collections.abc import Callable
from typing import Any, NoReturn

from kcover.runtime.atomic import discard_unfinished

GRACE_SECONDS = 1.0


class CtrlC:
    """Within this block Ctrl-C only sets `pressed`, which the work should look at often.

    Work that is still in the block a second later, such as a read from a silent pipe, is ended by a
    KeyboardInterrupt, which the block absorbs. A program's own handler is left alone, as are other threads.
    """

    last_press: float | None = None  # the time of the latest, in any block

    def __init__(self, has_work: Callable[[], object] = lambda: True) -> None:
        self._has_work = has_work  # while there is none to keep, the command quits at once
        self.pressed = self._ending = False
        self._previous: Any = None
        self._timer = threading.Timer(
            GRACE_SECONDS, signal.pthread_kill, (threading.get_ident(), signal.SIGINT)
        )

    def __enter__(self) -> "CtrlC":
        usual = signal.getsignal(signal.SIGINT) in (signal.default_int_handler, quit_on_signal)
        if usual and threading.current_thread() is threading.main_thread():
            self._previous = signal.signal(signal.SIGINT, self._handle)
        return self

    def __exit__(self, _kind: object, error: object, _traceback: object) -> bool:
        self._ending = True
        self._timer.cancel()
        if self._timer.is_alive():
            self._timer.join()
        if self._previous is not None:
            signal.signal(signal.SIGINT, self._previous)
        self.pressed |= isinstance(error, KeyboardInterrupt)
        return isinstance(error, KeyboardInterrupt)

    def _handle(self, *_: object) -> None:
        if self._previous is quit_on_signal and not self._has_work():
            quit_on_signal()
        elif not self.pressed:
            self.pressed, CtrlC.last_press = True, time.monotonic()
            if not self._ending:
                self._timer.start()
        elif not self._ending and not _is_repeat():
            raise KeyboardInterrupt


def _is_repeat() -> bool:
    """Wrappers such as `timeout` send one Ctrl-C twice."""
    return CtrlC.last_press is not None and time.monotonic() < CtrlC.last_press + 0.9 * GRACE_SECONDS


def quit_on_signal(*_: object) -> None:
    """The command's handler. A KeyboardInterrupt would wait for other threads as it unwound."""
    if not _is_repeat():
        quit_now()


def quit_now() -> NoReturn:
    """Exit without waiting for other threads, which may be compiling or reading a silent pipe."""
    discard_unfinished()
    show_cursor = b"\x1b[?25h\n" if os.isatty(2) else b""
    os.write(2, show_cursor + b"kcover: interrupted\n")
    os._exit(130)
