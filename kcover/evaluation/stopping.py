"""When a measurement ends: with enough hits for Huber's scheme, with too few, or at its time limit."""

import math
import time
from bisect import bisect_left
from collections.abc import Callable

from scipy.special import gammainc, gammaincc

from kcover.runtime import machine
from kcover.runtime.jit import compile_seconds

MAX_DRAWS = 1 << 31
FIRST_CHECKPOINT = 1 << 22  # give up here on a set whose hits are far too rare to be enough by MAX_DRAWS
Progress = Callable[[float | None], None]  # it is given the share done, if that is known


def hits_needed(error: float, delta: float) -> int:
    """The least K at which the estimate is off by more than `error` with probability at most `delta`.

    With no miss the estimate is 1, which is wrong only if each hit had a chance under 1 / (1 + error).
    """

    def enough(hits: int) -> bool:
        too_high = gammainc(hits, (hits - 1) / (1 + error))
        too_low = gammaincc(hits, (hits - 1) / (1 - error))
        return too_high + too_low + (1 + error) ** -hits <= delta

    return bisect_left(range(2**62), True, lo=2, key=enough)


def next_checkpoint(draws: int) -> int:
    return FIRST_CHECKPOINT if draws < FIRST_CHECKPOINT else MAX_DRAWS


def too_rare(hits: int, draws: int, needed: int) -> bool:
    """Whether to give up. Only at two fixed sizes, so that a binomial bound can be taken there."""
    return draws == MAX_DRAWS or (draws == FIRST_CHECKPOINT and hits * 2 * MAX_DRAWS < needed * draws)


class TimeLimit:
    def __init__(self, time_limit: float | str | None = None, progress: Progress | None = None) -> None:
        seconds = math.inf if time_limit is None else machine.parse_seconds(time_limit)
        self.progress, self.end = progress, time.perf_counter() - compile_seconds() + seconds

    def check(self, share_done: float | None) -> None:
        if self.progress:
            self.progress(share_done)
        if time.perf_counter() - compile_seconds() > self.end:
            raise TimeoutError
