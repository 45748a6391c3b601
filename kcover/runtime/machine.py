"""What this process may use, and what it has used."""

import os
import platform
import re
from contextlib import suppress
from functools import cache
from pathlib import Path

import psutil

from kcover.errors import InputError
from kcover.runtime.allowances import core_caps, memory_caps

_UNITS = {"": 1, "k": 10**3, "m": 10**6, "g": 10**9, "t": 10**12}
_UNITS |= {"ki": 2**10, "mi": 2**20, "gi": 2**30, "ti": 2**40}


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
    return info.rss - getattr(info, "shared", 0) + shared_memory(process)


def shared_memory(process: int | None = None) -> int:
    """The resident bytes that are shared memory, or files that lie in memory. Only Linux tells."""
    return _status_bytes("RssShmem", process) or 0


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
    found = re.fullmatch(r"(\d+\.?\d*(?:e\+?\d+)?)\s*([kmgt]i?|)b?", str(size).strip().lower())
    if not found or float(found[1]) <= 0:
        raise InputError(f"{size!r} is not an amount of memory: write it like 500MB or 8GB")
    return int(float(found[1]) * _UNITS[found[2]])


def parse_seconds(duration: str | float) -> float:
    """Seconds from a number, or from text such as `90s`, `10m` or `12h`."""
    found = re.fullmatch(r"(\d+\.?\d*(?:e[+-]?\d+)?)\s*(s|m|min|h|d|)", str(duration).strip().lower())
    if not found or float(found[1]) <= 0:
        raise InputError(f"{duration!r} is not a length of time: write it like 90s, 10m or 12h")
    return float(found[1]) * {"": 1, "s": 1, "m": 60, "min": 60, "h": 3600, "d": 86400}[found[2]]
