"""What this process may use, and what it has used."""

import math
import os
import platform
import re
from contextlib import suppress
from functools import cache
from pathlib import Path

import psutil

from kcover.errors import InputError
from kcover.runtime.allowances import core_caps, memory_caps


def cores() -> int:
    """The cores that this process may use: its affinity, cut to a Slurm or container allocation."""
    count = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return max(1, min([count, *core_caps()]))


def total_memory() -> int:
    """The machine's memory, cut to a Slurm or container allocation."""
    return min([psutil.virtual_memory().total, *memory_caps()])


@cache
def describe() -> str:
    cpu = platform.machine()
    with suppress(OSError):
        if found := re.search(r"model name\s*: (.+)", Path("/proc/cpuinfo").read_text()):
            cpu = found[1]
    return f"{cpu}, {cores()} cores, {total_memory() / 2**30:.0f} GiB, Python {platform.python_version()}"


def held_memory(process: int | None = None) -> int:
    """Resident bytes, less the mapped files that the system can drop at will. Limits apply to this.

    `process` is an id; by default, this one. A process that has ended holds nothing.
    """
    try:
        info = psutil.Process(process).memory_info()
    except psutil.Error:
        return 0
    return info.rss - getattr(info, "shared", 0) + (_status_bytes("RssShmem", process) or 0)


def _status_bytes(field: str, process: int | None = None) -> int | None:
    with suppress(OSError):
        if found := re.search(
            rf"{field}:\s*(\d+)".encode(), Path(f"/proc/{process or 'self'}/status").read_bytes()
        ):
            return int(found[1]) * 1024
    return None


def peak_memory() -> int:
    """The most bytes that this process has had resident, mapped files included."""
    if peak := _status_bytes("VmHWM"):
        return peak
    import resource

    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss  # macOS, which counts in bytes


def parse_bytes(size: str | float) -> int:
    """Bytes from a number, or from text such as `8GB` or `512MiB`."""
    return int(_parse(size, "parse_size", "an amount of memory: write it like 500MB or 8GB"))


def parse_seconds(duration: str | float) -> float:
    """Seconds from a number, or from text such as `90s`, `10m` or `12h`."""
    return _parse(duration, "parse_timespan", "a length of time: write it like 90s, 10m or 12h")


def _parse(value: str | float, parser: str, expected: str) -> float:
    import humanfriendly

    with suppress(humanfriendly.InvalidSize, humanfriendly.InvalidTimespan):
        try:
            number = float(str(value))
        except ValueError:
            number = float(getattr(humanfriendly, parser)(str(value)))
        if 0 < number < math.inf:
            return number
    raise InputError(f"{value!r} is not {expected}")
