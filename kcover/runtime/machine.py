"""What this process may use, and what it has used. A container, systemd or Slurm may have set caps."""

import math
import os
import platform
import re
import resource
import shutil
from contextlib import suppress
from functools import cache
from pathlib import Path

import psutil

from kcover.errors import InputError, RunError

_OWN_CGROUPS = Path("/proc/self/cgroup")
_CGROUP_ROOT = Path("/sys/fs/cgroup")


def cores() -> int:
    """The cores that this process may use: its affinity, cut to a Slurm or container allocation."""
    count = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    for folder in _cgroups("cpu"):
        share = _numbers(folder / "cpu.max", folder / "cpu.cfs_quota_us", folder / "cpu.cfs_period_us")
        if len(share) == 2:  # a period alone means no quota
            count = min(count, math.ceil(share[0] / share[1]))
    return min(count, _variable("SLURM_CPUS_PER_TASK") or _variable("SLURM_CPUS_ON_NODE") or count)


def total_memory() -> int:
    """The machine's memory, cut to a Slurm or container allocation."""
    total = psutil.virtual_memory().total
    for folder in _cgroups("memory"):
        total = min([total, *_numbers(folder / "memory.max", folder / "memory.limit_in_bytes")])
    return min(total, _slurm_mebibytes() << 20 or total)


def hand_down_slurm_memory() -> None:
    """Snakemake removes Slurm's variables before it starts a job's step. This one of ours gets through."""
    if mebibytes := _slurm_mebibytes():
        os.environ["KCOVER_SLURM_MEM_PER_NODE"] = str(mebibytes)


def _slurm_mebibytes() -> int:
    allotted = _variable("SLURM_CPUS_ON_NODE") or _variable("SLURM_CPUS_PER_TASK") or 1
    stated = _variable("SLURM_MEM_PER_NODE") or _variable("SLURM_MEM_PER_CPU") * allotted
    return stated or _variable("KCOVER_SLURM_MEM_PER_NODE")


def _variable(name: str) -> int:
    """0 if it is not set, which is also how Slurm says "all there is"."""
    value = os.environ.get(name, "")
    return int(value) if value.isdecimal() else 0


def _cgroups(controller: str) -> list[Path]:
    """The folders of this process's group and of all the groups above it. A container has only the top."""
    folders: list[Path] = []
    for line in _text(_OWN_CGROUPS).splitlines():
        _, controllers, group = line.split(":", 2)
        if not controllers or controller in controllers.split(","):  # version 2 names no controller
            mount, own = _CGROUP_ROOT / controller if controllers else _CGROUP_ROOT, Path(group.lstrip("/"))
            folders += [mount / part for part in (own, *own.parents)]
    return folders


def _numbers(*files: Path) -> list[int]:
    """Without `max` and -1, which mean no limit."""
    return [int(word) for file in files for word in _text(file).split() if word.isdecimal()]


def _text(file: Path) -> str:
    """Empty if the system has no such file."""
    with suppress(OSError):
        return os.fsdecode(file.read_bytes())
    return ""


@cache
def describe() -> str:
    found = re.search(r"model name\s*: (.+)", _text(Path("/proc/cpuinfo")))
    cpu = found[1] if found else platform.machine()
    return f"{cpu}, {cores()} cores, {total_memory() / 2**30:.0f} GiB, Python {platform.python_version()}"


def held_memory(process: int | None = None) -> int:
    """Resident bytes, less the mapped files that the system can drop at will. Limits apply to this.

    `process` is an id; by default, this one. A process that has ended holds nothing.
    """
    try:
        info = psutil.Process(process).memory_info()
    except psutil.Error:
        return 0
    return info.rss - getattr(info, "shared", 0) + _status_bytes("RssShmem", process)


def peak_memory() -> int:
    """The most bytes that this process has had resident, mapped files included."""
    return _status_bytes("VmHWM") or resource.getrusage(resource.RUSAGE_SELF).ru_maxrss  # bytes, on macOS


def _status_bytes(field: str, process: int | None = None) -> int:
    found = re.search(rf"{field}:\s*(\d+)", _text(Path(f"/proc/{process or 'self'}/status")))
    return int(found[1]) * 1024 if found else 0


def require_disk(folder: Path, size: int) -> None:
    """Stop now, not minutes later, if the folder's disk cannot take this many more bytes."""
    if (free := shutil.disk_usage(folder).free) < size:
        raise RunError(
            f"about {size / 1e9:,.1f} GB of disk are needed, and {folder} has {free / 1e9:,.1f} GB free: "
            "make room, or name another folder"
        )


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
