"""Ctrl-C in the command: exit at once, unless there is an answer to keep."""

import os
import signal
import socket
import threading
import time
from contextlib import suppress
from typing import NoReturn

from kcover import interrupts
from kcover.runtime.atomic import discard_unfinished

REPEAT_SECONDS = 2 * interrupts.GRACE_SECONDS  # signals within this time count as one

has_answer = threading.Event()  # once it is set, the main thread prints that answer and exits
pressed = threading.Event()


def watch() -> None:
    """Python sees Ctrl-C only between kernels, and compiling one takes seconds. A thread sees it at once."""
    receiver, sender = socket.socketpair()
    sender.setblocking(False)
    signal.signal(signal.SIGINT, interrupts.ignore)
    signal.set_wakeup_fd(sender.detach(), warn_on_full_buffer=False)
    threading.Thread(target=_watch, args=(receiver,), daemon=True).start()


def leave() -> NoReturn:
    """Exit without waiting for other threads, which may be compiling or reading a silent pipe."""
    discard_unfinished()
    show_cursor = b"\x1b[?25h\n" if os.isatty(2) else b""
    os.write(2, show_cursor + b"kcover: interrupted\n")
    os._exit(130)


def _watch(receiver: socket.socket) -> None:
    _wait_for_ctrl_c(receiver)
    pressed.set()
    if has_answer.is_set():
        time.sleep(REPEAT_SECONDS)
        with suppress(BlockingIOError):
            receiver.recv(1 << 16, socket.MSG_DONTWAIT)
        os.write(2, b"kcover: finishing the answer so far; Ctrl-C again quits at once\n")
        _wait_for_ctrl_c(receiver)
    leave()


def _wait_for_ctrl_c(receiver: socket.socket) -> None:
    while receiver.recv(1)[0] != signal.SIGINT:
        pass
