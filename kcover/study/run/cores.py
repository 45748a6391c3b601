"""Keep the jobs of different calls from sharing one machine's cores, which would spoil their timings."""

import platform
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from kcover.runtime import machine
from kcover.runtime.locks import Timeout, file_lock


@contextmanager
def reserved(folder: Path, count: int) -> Iterator[None]:
    """Wait until `count` cores are free of the jobs that keep their locks in `folder`, and hold them."""
    folder = folder / platform.node()
    folder.mkdir(parents=True, exist_ok=True)
    free = [file_lock(folder / f"core{core}") for core in range(machine.cores())]
    spare = max(0, len(free) - count)
    with ExitStack() as held:
        with file_lock(folder / "queue"):  # one job gathers at a time, so none waits on another for ever
            while True:
                for lock in free.copy():
                    if len(free) > spare:
                        with suppress(Timeout):
                            held.enter_context(lock.acquire(blocking=False))
                            free.remove(lock)
                if len(free) == spare:
                    break
                time.sleep(0.1)
        yield
