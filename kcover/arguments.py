"""Checks and defaults for the arguments that the public calls share."""

import math
import time
from collections.abc import Callable
from numbers import Integral, Real
from typing import Any

from kcover.errors import InputError
from kcover.oracles.base import Oracle
from kcover.runtime import machine
from kcover.runtime.jit import compile_seconds

Progress = Callable[[float | None], None]  # it is given the share done, if that is known


def oracle(problem: Any) -> Oracle:
    if not isinstance(problem, Oracle):
        raise InputError(f"expected a problem, such as kcover.Influence(graph), not {type(problem).__name__}")
    return problem


def replayable(problem: Any, verb: str) -> Oracle:
    if not oracle(problem).replayable:
        raise InputError(f"a stream is read once, so nodes cannot be {verb} on it")
    return problem


def between(name: str, value: Any, high: float = 1.0, shown: str = "1", least: float = 1e-100) -> float:
    if not isinstance(value, Real) or not 0 < float(value) < high:
        raise InputError(f"{name} must lie strictly between 0 and {shown}, not {value!r}")
    if float(value) < least:
        raise InputError(f"{name} must be at least {least:g}, not {value!r}")
    return float(value)


def fraction(name: str, value: Any) -> float:
    if not isinstance(value, Real) or isinstance(value, bool) or not 0 < float(value) <= 1:
        is_percent = isinstance(value, Real) and 1 < float(value) <= 100
        hint = f": for {float(value):g}%, give {float(value) / 100:g}" if is_percent else ""
        raise InputError(f"{name} must be above 0 and at most 1, not {value!r}{hint}")
    return float(value)


def whole(name: str, value: Any, least: float = 1) -> int:
    if not isinstance(value, Integral) or isinstance(value, bool) or int(value) < least:
        floor = f", {least} or more" if math.isfinite(least) else ""
        raise InputError(f"{name} must be a whole number{floor}, not {value!r}")
    return int(value)


def delta(value: float | None, problem: Oracle) -> float:
    if value is not None:
        return between("delta", value)
    return min(0.01, 1 / problem.n) if problem.replayable else 0.01


def threads(value: int | None) -> int:
    """Threads far beyond the cores would only hold memory, and no result depends on their number."""
    return machine.cores() if value is None else min(whole("threads", value), 4 * machine.cores())


class TimeLimit:
    """A measurement's `time_limit` and `progress`. It starts when it is made, and leaves out compiling."""

    def __init__(self, time_limit: float | str | None = None, progress: Progress | None = None) -> None:
        seconds = math.inf if time_limit is None else machine.parse_seconds(time_limit)
        self.progress, self.end = progress, time.perf_counter() - compile_seconds() + seconds

    def left(self) -> float | None:
        """The seconds left, as the `time_limit` of a further call: None for no limit, and never 0."""
        return None if self.end == math.inf else max(0.01, self.end - time.perf_counter() + compile_seconds())

    def check(self, share_done: float | None) -> None:
        if self.progress:
            self.progress(share_done)
        if time.perf_counter() - compile_seconds() > self.end:
            raise TimeoutError
