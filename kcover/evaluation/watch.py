"""The time limit and the progress of a measurement."""

import time
from collections.abc import Callable

from kcover.runtime import machine
from kcover.runtime.jit import compile_seconds

Progress = Callable[[float | None], None]  # it is given the share done, if that is known


class Watch:
    def __init__(self, time_limit: float | str | None = None, progress: Progress | None = None) -> None:
        self.limit = None if time_limit is None else machine.parse_seconds(time_limit)
        self.progress, self.started = progress, time.perf_counter() - compile_seconds()

    def check(self, share_done: float | None) -> None:
        if self.progress:
            self.progress(share_done)
        if self.limit is not None and time.perf_counter() - compile_seconds() - self.started > self.limit:
            raise TimeoutError
