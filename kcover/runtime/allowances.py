"""The caps on this process's memory and cores that a container, systemd or Slurm has set."""

import os
import re
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path

_PROCESS = Path("/proc/self")


def memory_caps() -> Iterator[int]:
    """In bytes. Each of them holds."""
    for folder in _cgroups(_PROCESS, "memory"):
        yield from _numbers(folder / "memory.max") + _numbers(folder / "memory.limit_in_bytes")
    if mebibytes := _slurm_mebibytes():
        yield mebibytes << 20


def hand_down_slurm_memory() -> None:
    """Snakemake removes Slurm's variables before it starts a job's step. This one of ours gets through."""
    if mebibytes := _slurm_mebibytes():
        os.environ["KCOVER_SLURM_MEM_PER_NODE"] = str(mebibytes)


def _slurm_mebibytes() -> int:
    cores = _slurm("CPUS_ON_NODE") or _slurm("CPUS_PER_TASK") or 1
    return _slurm("MEM_PER_NODE") or _slurm("MEM_PER_CPU") * cores or _slurm("MEM_PER_NODE", "KCOVER_")


def core_caps() -> Iterator[int]:
    for folder in _cgroups(_PROCESS, "cpu"):
        share = _numbers(folder / "cpu.max", folder / "cpu.cfs_quota_us", folder / "cpu.cfs_period_us")
        if len(share) == 2:  # a period alone means no quota
            yield -(-share[0] // share[1])
    if cores := _slurm("CPUS_PER_TASK") or _slurm("CPUS_ON_NODE"):
        yield cores


def _slurm(name: str, prefix: str = "") -> int:
    """0 if it is not set, which is also how Slurm says "all there is"."""
    value = os.environ.get(f"{prefix}SLURM_{name}", "")
    return int(value) if value.isdecimal() else 0


@cache
def _cgroups(process: Path, controller: str) -> list[Path]:
    """The folder of this process's own group, in version 1 or 2, and those of all the groups above it."""
    folders: list[Path] = []
    own: dict[str, Path] = {}  # by controller; version 2 names none
    for line in _text(process / "cgroup").splitlines():
        _, controllers, group = line.split(":", 2)
        own |= dict.fromkeys(controllers.split(","), Path(group))
    for line in _text(process / "mountinfo").splitlines():
        places, _, system = line.partition(" - ")
        if system.startswith("cgroup2 "):
            name = ""
        elif system.startswith("cgroup ") and controller in system.split()[-1].split(","):
            name = controller
        else:
            continue
        shown, mount = (Path(_unescaped(field)) for field in places.split()[3:5])
        # A container is shown only its own part of the tree.
        if name in own and own[name].is_relative_to(shown) and ".." not in own[name].parts:
            below = own[name].relative_to(shown)
            folders += [mount / part for part in (below, *below.parents)]
        else:
            folders.append(mount)
    return folders


def _unescaped(field: str) -> str:
    return re.sub(r"\\([0-7]{3})", lambda found: chr(int(found[1], 8)), field)


def _numbers(*files: Path) -> list[int]:
    """Without `max` and -1, which mean no limit."""
    return [int(word) for file in files for word in _text(file).split() if word.isdecimal()]


def _text(file: Path) -> str:
    with suppress(OSError):
        return os.fsdecode(file.read_bytes())
    return ""
