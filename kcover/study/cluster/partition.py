"""The most that Slurm grants one job. The login node asks, and its jobs inherit the answer."""

import json
import os
import re
import shlex
import subprocess
import sys
from collections.abc import Mapping
from typing import NamedTuple

from kcover.errors import InputError, unknown

_VARIABLE = "KCOVER_PARTITIONS"
_NO_LIMIT = 10**9
_ANSWER_SECONDS = 60
_SBATCH_FLAGS = {"slurm_account": "--account", "qos": "--qos", "constraint": "--constraint"}
_SBATCH_FLAGS |= {"reservation": "--reservation", "gres": "--gres"}
# What a trial is told while the only nodes that are large enough are down, though a real job would be queued.
_NO_NODE_NOW = re.compile(
    r"node configuration is not available|not available \(down|drained|nodes are busy", re.I
)

Resources = Mapping[str, str]  # as in a profile's default-resources


class Partition(NamedTuple):
    name: str = ""
    cores: int = _NO_LIMIT
    mem_mb: int = _NO_LIMIT
    minutes: int = _NO_LIMIT


def partition_of(rule: str) -> Partition:
    """Without limits, unless this process or one above it has called `look_up_partitions`."""
    known = json.loads(os.environ.get(_VARIABLE, "{}"))
    return Partition(*known.get(rule, known.get("", ())))


def look_up_partitions(resources: Mapping[str, Resources]) -> None:
    """Look up each rule's partition, and under "" that of all other rules. Given none, forget them all."""
    os.environ.pop(_VARIABLE, None)
    if not resources:
        return
    try:
        partitions, nodes = _show("partition"), _show("node")
        settings = dict(re.findall(r"^(MaxMemPer\w+) += (\d+)", _scontrol("show", "config"), re.MULTILINE))
    except (OSError, subprocess.SubprocessError):
        return print("note: scontrol did not answer, so no job is fitted to its partition", file=sys.stderr)
    found = {
        rule: _common_limits(own.get("slurm_partition", ""), partitions, nodes, settings)
        for rule, own in resources.items()
    }
    os.environ[_VARIABLE] = json.dumps(found)


def rejection(request: Partition, resources: Resources) -> str | None:
    """Why Slurm would reject this request though it takes a tiny one: a limit of an account or a QOS."""

    def tried(cores: int, mem_mb: int, minutes: int) -> str | None:
        command = ["sbatch", "--test-only", "--wrap=true", f"--partition={request.name}", "--ntasks=1"]
        command += [f"--cpus-per-task={cores}", f"--mem={mem_mb}", f"--time={minutes}"]
        command += [f"{flag}={resources[key]}" for key, flag in _SBATCH_FLAGS.items() if key in resources]
        try:
            command += shlex.split(resources.get("slurm_extra", ""))
            done = subprocess.run(
                command, capture_output=True, text=True, check=False, timeout=_ANSWER_SECONDS
            )
        except (ValueError, OSError, subprocess.TimeoutExpired):  # no trial, so no rejection
            return None
        return " ".join(done.stderr.split()) if done.returncode else None

    reason = tried(request.cores, request.mem_mb, request.minutes)
    if reason and _NO_NODE_NOW.search(reason):
        print(
            f"note: no node of {request.name} can take the largest job now, so it may wait", file=sys.stderr
        )
        return None
    return None if reason is None or tried(1, 1, 1) else reason


def _common_limits(
    names: str, partitions: list[dict[str, str]], nodes: list[dict[str, str]], settings: dict[str, str]
) -> Partition:
    """What all the partitions in `names` grant; with no name, the default one."""
    by_name = {entry["PartitionName"]: entry for entry in partitions}
    wanted = names.split(",") if names else [n for n, entry in by_name.items() if entry["Default"] == "YES"]
    if not wanted:
        raise InputError(
            f"Slurm has no default partition: set slurm_partition to one of {', '.join(by_name)}"
        )
    for name in wanted:
        if name not in by_name:
            raise unknown("Slurm partition", name, by_name)
    each = [_largest_job(by_name[name], nodes, settings) for name in wanted]
    return Partition(",".join(wanted), *map(min, zip(*each, strict=True)))


def _largest_job(
    partition: dict[str, str], nodes: list[dict[str, str]], settings: dict[str, str]
) -> tuple[int, ...]:
    """The cores, memory and minutes of a job on the partition's node with the most memory."""
    name = partition["PartitionName"]
    own = {
        key: value for key, value in partition.items() if key.startswith("MaxMemPer") and value.isdecimal()
    }
    memory_caps = own or settings

    def cap(values: dict[str, str], key: str) -> int:
        return (values.get(key, "").isdecimal() and int(values[key])) or _NO_LIMIT

    grants = []
    for node in nodes:
        if name in node.get("Partitions", "").split(","):
            cores = min(int(node.get("CPUEfctv", node["CPUTot"])), cap(partition, "MaxCPUsPerNode"))
            memory = int(node["RealMemory"]) - int(node.get("MemSpecLimit", 0))
            if int(node["RealMemory"]) == 1:  # Slurm's default, on a cluster that does not count memory
                memory = _NO_LIMIT
            memory = min(memory, cap(memory_caps, "MaxMemPerNode"), cores * cap(memory_caps, "MaxMemPerCPU"))
            grants.append((memory, cores))
    memory, cores = max(grants, default=(_NO_LIMIT, _NO_LIMIT))  # nodes may be hidden while powered down
    time = re.fullmatch(r"(?:(\d+)-)?(\d+):(\d+):\d+", partition["MaxTime"])
    return cores, memory, (int(time[1] or 0) * 24 + int(time[2])) * 60 + int(time[3]) if time else _NO_LIMIT


def _show(entity: str) -> list[dict[str, str]]:
    """Where a key repeats, the first stands: a later one lies in a comment."""
    lines = _scontrol("--all", "--oneliner", "show", entity).splitlines()
    return [dict(reversed(re.findall(r"(?<!\S)(\w+)=(\S*)", line))) for line in lines if "=" in line]


def _scontrol(*arguments: str) -> str:
    command = ["scontrol", *arguments]
    return subprocess.check_output(
        command, stderr=subprocess.DEVNULL, errors="replace", timeout=_ANSWER_SECONDS
    )
