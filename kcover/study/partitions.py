"""Fit a study to the Slurm partition that its jobs go to, or refuse before anything is submitted.

The login node asks Slurm for the most that it grants one job, and the jobs inherit the answer.
"""

import builtins
import io
import json
import os
import re
import shlex
import shutil
import subprocess
from contextlib import redirect_stderr
from pathlib import Path
from typing import NamedTuple

from kcover.console import say
from kcover.datasets.catalogue import Dataset
from kcover.errors import InputError, unknown
from kcover.study.define import jobs
from kcover.study.define.definition import Study
from kcover.study.define.jobs import BASE_BYTES, FULL_ATTEMPT, Job, SolveJob
from kcover.study.define.runs import Limits

_VARIABLE = "KCOVER_PARTITIONS"
_NO_LIMIT = 10**9
_ANSWER_SECONDS = 60
_SBATCH_RESOURCES = ("slurm_account", "qos", "constraint", "reservation", "gres")  # each has a flag
# What a trial is told while the only nodes that are large enough are down, though a real job would be queued.
_NO_NODE_NOW = re.compile(
    r"(?i)node configuration is not available|not available \(down|drained|nodes are busy"
)

Fields = dict[str, str]  # of a partition or a node; or resources, as in a profile's default-resources


class Partition(NamedTuple):
    name: str = ""
    cores: int = _NO_LIMIT
    mem_mb: int = _NO_LIMIT
    minutes: int = _NO_LIMIT

    def ceiling(self, dataset: Dataset) -> Limits:
        """The widest limits of a run that still let its job end within these."""
        minutes = self.minutes - min(jobs.loading_minutes(dataset), self.minutes / 3)
        memory = self.mem_mb * 10**6
        memory -= BASE_BYTES + min(jobs.mapped_bytes(dataset), memory // 3)  # mapped pages can be dropped
        return Limits(float(int(60 * minutes / jobs.KILL_MARGIN)), int(memory / jobs.HEADROOM))


def partition_of(rule: str) -> Partition:
    """Without limits, unless this process or one above it has called `look_up_partitions`."""
    known = json.loads(os.environ.get(_VARIABLE, "{}"))
    return Partition(*known.get(rule, known.get("", ())))


def lower_limits(study: Study) -> None:
    """Lower each run's limits to what a job on the partition can give it."""
    if (partition := partition_of("solve")).name:
        for run, limits in study.runs.items():
            most = partition.ceiling(study.datasets[run.case.graph])
            study.runs[run] = Limits(min(limits.seconds, most.seconds), min(limits.memory, most.memory))


def slurm_resources(arguments: list[str]) -> dict[str, Fields]:
    """What a Snakemake command line and its profiles set for each rule, and under "" for all the others.

    Empty unless the jobs go to Slurm, and to partitions that are known beforehand. Snakemake tells a workflow
    its executor only after the workflow is read, so the command line is parsed once more.
    """
    from snakemake.cli import parse_args

    try:
        with redirect_stderr(io.StringIO()):
            _, args = parse_args(arguments)
    except SystemExit:  # Snakemake is being used as a library
        return {}
    if args.executor != "slurm":
        return {}
    if not args.dryrun and not shutil.which("sbatch"):
        raise InputError("Slurm's sbatch is not on the PATH: call this on a cluster's login node")
    if isinstance(args.slurm_partition_config, str | Path) or os.environ.get("SNAKEMAKE_SLURM_PARTITIONS"):
        return {}
    options = {"qos": args.slurm_qos, "reservation": args.slurm_reservation}
    flags = {name: value for name, value in options.items() if isinstance(value, str)}
    by_rule: dict[str, Fields] = {}
    for rule, given in {"": args.default_resources or {}, **args.set_resources}.items():
        for name, value in given.items():
            if name.startswith("slurm_") and hasattr(builtins, str(value.raw)):
                raise InputError(f"Snakemake takes {value.raw} for Python's: write {name}: \"'{value.raw}'\"")
        own = {name: _unquoted(str(value.raw)) for name, value in given.items()}
        is_expression = not re.fullmatch(r"[\w.,+-]*", own.get("slurm_partition", ""))
        if is_expression or own.keys() & {"cluster", "clusters", "slurm_cluster"}:
            return {}
        by_rule[rule] = by_rule.get("", {}) | own | flags
    return by_rule


def _unquoted(text: str) -> str:
    return _unquoted(text[1:-1]) if re.fullmatch(r"""(['"]).*\1""", text) else text


def look_up_partitions(resources: dict[str, Fields]) -> None:
    """Look up each rule's partition, and under "" that of all other rules. Given none, forget them all."""
    os.environ.pop(_VARIABLE, None)
    if not resources:
        return
    try:
        partitions = {each["PartitionName"]: each for each in _show("partition")}
        settings = {key: value for line in _show("config") for key, value in line.items()}
        nodes = _show("node")
    except (OSError, subprocess.SubprocessError):
        return say("note: scontrol did not answer, so no job is fitted to its partition")
    default = ",".join(name for name, each in partitions.items() if each["Default"] == "YES")
    found = {}
    for rule, own in resources.items():
        names = own.get("slurm_partition") or default
        if not names:
            raise InputError(f"Slurm has no default partition: give slurm_partition: {', '.join(partitions)}")
        if wrong := set(names.split(",")) - partitions.keys():
            raise unknown("slurm_partition", min(wrong), partitions)
        grants = [_largest_job(partitions[name], nodes, settings) for name in names.split(",")]
        found[rule] = Partition(names, *map(min, zip(*grants, strict=True)))
    os.environ[_VARIABLE] = json.dumps(found)


def _show(entity: str) -> list[Fields]:
    """The fields of each line. Where a key repeats, the first stands: a later one lies in a comment."""
    command = ["scontrol", "--all", "--oneliner", "show", entity]
    text = subprocess.check_output(
        command, stderr=subprocess.DEVNULL, errors="replace", timeout=_ANSWER_SECONDS
    )
    lines = re.sub(r" += ", "=", text).splitlines()  # the configuration has spaces there
    return [dict(reversed(re.findall(r"(?<!\S)(\w+)=(\S*)", line))) for line in lines if "=" in line]


def _largest_job(partition: Fields, nodes: list[Fields], settings: Fields) -> tuple[int, int, int]:
    """The cores, memory and minutes of a job on the partition's node with the most memory."""

    def cap(fields: Fields, key: str) -> int:
        return (fields.get(key, "").isdecimal() and int(fields[key])) or _NO_LIMIT

    has_own = any(key.startswith("MaxMemPer") and value.isdecimal() for key, value in partition.items())
    caps, grants = partition if has_own else settings, []
    for node in nodes:
        if partition["PartitionName"] in node.get("Partitions", "").split(","):
            cores = min(int(node.get("CPUEfctv", node["CPUTot"])), cap(partition, "MaxCPUsPerNode"))
            memory = int(node["RealMemory"]) - int(node.get("MemSpecLimit", 0))
            if int(node["RealMemory"]) == 1:  # Slurm's default, on a cluster that does not count memory
                memory = _NO_LIMIT
            grants.append((min(memory, cap(caps, "MaxMemPerNode"), cores * cap(caps, "MaxMemPerCPU")), cores))
    memory, cores = max(grants, default=(_NO_LIMIT, _NO_LIMIT))  # nodes may be hidden while powered down
    time = re.fullmatch(r"(?:(\d+)-)?(\d+):(\d+):\d+", partition["MaxTime"])
    return cores, memory, (int(time[1] or 0) * 24 + int(time[2])) * 60 + int(time[3]) if time else _NO_LIMIT


def check_fit(study: Study, solve_jobs: list[SolveJob], resources: dict[str, Fields]) -> None:
    """Refuse what no job could do, and say if `lower_limits` has lowered any limit."""
    if not (partition := partition_of("solve")).name:
        return
    for dataset in study.datasets.values():
        needed = max(2 * BASE_BYTES, Job("", dataset).graph_bytes() if "edges" in dataset.entry else 0)
        if partition.mem_mb * 10**6 < needed:
            raise InputError(
                f"{dataset.name} needs about {needed / 1e9:,.0f} GB, and the partition {partition.name} "
                f"gives a job {partition.mem_mb / 1e3:,.1f} GB: set another slurm_partition"
            )
    cores = min(partition.cores, max(study.threads or job.threads() for job in solve_jobs))
    mem_mb = min(partition.mem_mb, max(job.mem_mb(FULL_ATTEMPT) for job in solve_jobs))
    minutes = min(partition.minutes, max(job.minutes(FULL_ATTEMPT) for job in solve_jobs))
    own = resources.get("solve", resources[""])
    reason = _rejection(Partition(partition.name, cores, mem_mb, minutes), own)
    if _NO_NODE_NOW.search(reason):
        say(f"note: no node of {partition.name} can take the largest job now, so it may wait")
    elif reason and not _rejection(Partition(partition.name, 1, 1, 1), own):  # a limit of an account or a QOS
        raise InputError(
            f"Slurm would reject a job of {cores} cores, {mem_mb / 1e3:,.1f} GB and {minutes:,} minutes "
            f"({reason}): lower time_limit, memory_limit or threads"
        )
    for job in solve_jobs:
        most = partition.ceiling(job.dataset)
        if job.limits.seconds == most.seconds or job.limits.memory == most.memory:
            limits = f"{job.limits.seconds / 60:,.0f} minutes and {job.limits.memory / 1e9:,.1f} GB"
            say(f"note: to fit {partition.name}, a run's limits are lowered to {limits}")
            break


def _rejection(request: Partition, resources: Fields) -> str:
    """Why sbatch would reject this request. Empty if it would not, or cannot be asked."""
    command = ["sbatch", "--test-only", "--wrap=true", f"--partition={request.name}", "--ntasks=1"]
    command += [f"--cpus-per-task={request.cores}", f"--mem={request.mem_mb}", f"--time={request.minutes}"]
    for key in filter(resources.get, _SBATCH_RESOURCES):
        command.append(f"--{key.removeprefix('slurm_')}={resources[key]}")
    try:
        command += shlex.split(resources.get("slurm_extra", ""))
        done = subprocess.run(command, capture_output=True, text=True, check=False, timeout=_ANSWER_SECONDS)
    except (ValueError, OSError, subprocess.TimeoutExpired):
        return ""
    return " ".join(done.stderr.split()) if done.returncode else ""
