"""Keep the jobs of different calls from sharing one machine's cores, which would spoil their timings."""

import math
import platform
import sys
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from kcover.runtime import machine
from kcover.runtime.locks import QUIET_SECONDS, Timeout, file_lock, held


@contextmanager
def reserved(folder: Path, count: int) -> Iterator[None]:
    """Wait until `count` cores are free of the jobs that keep their locks in `folder`, and hold them."""
    folder = folder / platform.node()
    folder.mkdir(parents=True, exist_ok=True)
    free = [file_lock(folder / f"core{core}") for core in range(machine.cores())]
    spare = max(0, len(free) - count)
    what = f"{count} core{'s' * (count > 1)}, which other jobs hold (their locks are in {folder})"
    with ExitStack() as taken:
        with held(folder / "queue", what):  # one job gathers at a time, so none waits on another for ever
            tell_at = time.monotonic() + QUIET_SECONDS
            while True:
                for lock in free.copy():
                    if len(free) > spare:
                        with suppress(Timeout):
                            taken.enter_context(lock.acquire(blocking=False))
                            free.remove(lock)
                if len(free) == spare:
                    break
                if time.monotonic() > tell_at:
                    print(f"Waiting for {what}", file=sys.stderr, flush=True)
                    tell_at = math.inf
                time.sleep(0.1)
        yield
