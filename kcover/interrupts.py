"""Ctrl-C, put off until the work is at a point where it can stop and keep what it has."""

import signal
import threading
import time
from types import FrameType
from typing import Any

GRACE_SECONDS = 1.0


def ignore(*_: object) -> None:
    """The handler of a process in which a thread acts on Ctrl-C. `CtrlC` may replace it."""


class CtrlC:
    """Within this block Ctrl-C only sets `pressed`, which the work should look at often.

    Work that is still in the block a second later, such as a read from a silent pipe, is ended by a
    KeyboardInterrupt, which the block absorbs. A program's own handler is left alone, as are other threads.
    """

    def __init__(self) -> None:
        self.pressed = False
        self._previous: Any = None
        self._deadline = float("inf")
        self._timer = threading.Timer(
            GRACE_SECONDS, signal.pthread_kill, (threading.get_ident(), signal.SIGINT)
        )

    def __enter__(self) -> "CtrlC":
        usual = signal.getsignal(signal.SIGINT) in (signal.default_int_handler, ignore)
        if usual and threading.current_thread() is threading.main_thread():
            self._previous = signal.signal(signal.SIGINT, self._handle)
        return self

    def __exit__(self, _kind: object, error: object, _traceback: object) -> bool:
        self._deadline = float("inf")
        self._timer.cancel()
        if self._timer.is_alive():
            self._timer.join()
        if self._previous is not None:
            signal.signal(signal.SIGINT, self._previous)
        self.pressed |= isinstance(error, KeyboardInterrupt)
        return isinstance(error, KeyboardInterrupt)

    def _handle(self, _number: int, _frame: FrameType | None) -> None:
        if not self.pressed:  # wrappers such as `timeout` send one Ctrl-C twice
            self.pressed, self._deadline = True, time.monotonic() + 0.9 * GRACE_SECONDS
            self._timer.start()
        elif time.monotonic() > self._deadline:
            raise KeyboardInterrupt
