"""Hold a user's solver, and every process that it starts, to a run's limits; then leave none of them behind.

A keeper stands between the job and the solver. It has a session of its own, so it outlives whatever kills the
job, and Linux hands it each process whose parent has ended, so it can find them all.
"""

import os
import signal
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Any

import psutil

from kcover.runtime.machine import held_memory, shared_memory
from kcover.study.own.shared_memory import Segments
from kcover.study.run.isolation import Outcome, forked, isolated
from kcover.study.run.processes import adopt_orphans, descendants, end_descendants, end_with_parent

MOST_OUTPUT = 256 * 10**6  # bytes, for a solver that prints in an endless loop
_KEPT_OUTPUT = 10**6


def contained(
    function: Callable[[], Any], seconds: float, memory: int, outputs: Sequence[Path], itself: bool
) -> Outcome:
    """Like `isolated`. The first of `outputs` is the log. `itself`: the function's own process counts too."""

    job = os.getpid()

    def work() -> Any:
        os.setpgid(0, 0)  # a signal to the solver's group then spares the keeper
        return function()

    def keep(sender: Connection) -> None:
        os.setsid()
        signal.signal(signal.SIGTERM, signal.default_int_handler)
        end_with_parent(signal.SIGTERM)
        adopt_orphans()
        family = _Family(job, memory, outputs, itself)
        with suppress(KeyboardInterrupt, BrokenPipeError):
            outcome = Outcome()
            try:
                outcome = isolated(work, seconds, family.watch, outputs[0])
            finally:
                signal.signal(signal.SIGTERM, signal.SIG_IGN)
                family.end()
                if outcome.value is None:
                    family.segments.remove()
            outcome.peak = family.peak
            sender.send(outcome)

    with forked(keep) as (keeper, wait):
        try:
            return wait(lambda: None)
        finally:
            keeper.terminate()
            keeper.join()


class _Family:
    """This process's descendants."""

    def __init__(self, job: int, memory: int, outputs: Sequence[Path], itself: bool) -> None:
        self.job, self.memory, self.outputs, self.itself = job, memory, outputs, itself
        self.segments = Segments()
        self.peak, self.next_look = 0, 0.0
        self.first: int | None = None

    def watch(self, first: int) -> Outcome | None:
        self.first = first
        if os.getppid() != self.job:  # which no signal tells on macOS
            return Outcome(error="its job has ended")
        if self._flooded():
            return Outcome(error=f"printed more than {MOST_OUTPUT / 1e6:,.0f} MB", repeats=True)
        if (start := time.perf_counter()) >= self.next_look:
            members = [each for each in descendants() if self.itself or each.pid != first]
            self.peak = max(self.peak, self._held(members))
            self.next_look = start + min(0.5, 20 * (time.perf_counter() - start))  # take little of its time
        return Outcome(passed="memory") if self.peak > self.memory else None

    def _held(self, members: list[psutil.Process]) -> int:
        """Shared memory is seen as mapped pages and as segments. Most is both, so the larger sum counts."""
        shares = [_share(each, alone=len(members) == 1) for each in members]
        if not (segments := self.segments.size(each.pid for each in members)):
            return sum(shares)
        private = (held_memory(each.pid) - shared_memory(each.pid) for each in members)
        return max(sum(shares), segments + sum(map(min, shares, private)))

    def end(self) -> None:
        if self.first:
            with suppress(OSError):
                os.killpg(self.first, signal.SIGKILL)
        end_descendants()
        for path in self._flooded():
            os.truncate(path, _KEPT_OUTPUT)

    def _flooded(self) -> list[Path]:
        return [path for path in self.outputs if path.exists() and path.stat().st_size > MOST_OUTPUT]


def _share(process: psutil.Process, alone: bool) -> int:
    """What it holds. A page that forked processes have in common counts once in all."""
    held = held_memory(process.pid)
    with suppress(psutil.Error, AttributeError):
        return held if alone else min(held, process.memory_full_info().pss)
    return held
