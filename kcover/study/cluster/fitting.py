"""Fit a study to the Slurm partition that its jobs go to, or refuse before anything is submitted."""

import builtins
import io
import os
import re
import shutil
import sys
from contextlib import redirect_stderr
from dataclasses import replace
from pathlib import Path

from kcover.datasets.catalogue import Dataset
from kcover.errors import InputError
from kcover.study.cluster.partition import Partition, Resources, partition_of, rejection
from kcover.study.define.definition import Study
from kcover.study.define.jobs import (
    BASE_BYTES,
    FULL_ATTEMPT,
    HEADROOM,
    KILL_MARGIN,
    Job,
    SolveJob,
    loading_minutes,
    mapped_bytes,
)
from kcover.study.define.runs import Limits


def slurm_resources(arguments: list[str]) -> dict[str, Resources]:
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
    given = {"": args.default_resources or {}, **args.set_resources}
    for name, value in (item for values in given.values() for item in values.items()):
        if name.startswith("slurm_") and hasattr(builtins, str(value.raw)):
            quoted = f"'{value.raw}'"
            raise InputError(f'Snakemake takes {quoted} for a Python function: write {name}: "{quoted}"')
    by_rule = {
        rule: {name: _unquoted(str(value.raw)) for name, value in values.items()}
        for rule, values in given.items()
    }
    for values in by_rule.values():
        elsewhere = not values.keys().isdisjoint({"cluster", "clusters", "slurm_cluster"})
        if elsewhere or not re.fullmatch(r"[\w.,+-]*", values.get("slurm_partition", "")):  # or an expression
            return {}
    options = {"qos": args.slurm_qos, "reservation": args.slurm_reservation}
    flags = {name: value for name, value in options.items() if isinstance(value, str)}
    return {rule: by_rule[""] | values | flags for rule, values in by_rule.items()}


def _unquoted(text: str) -> str:
    return _unquoted(text[1:-1]) if re.fullmatch(r"""(['"]).*\1""", text) else text


def ceiling(partition: Partition, dataset: Dataset) -> Limits:
    """The widest limits of a run that still let its job end within the partition's."""
    minutes = partition.minutes - min(loading_minutes(dataset), partition.minutes / 3)
    memory = partition.mem_mb * 10**6
    memory -= BASE_BYTES + min(mapped_bytes(dataset), memory // 3)  # the system can drop mapped pages
    return Limits(float(int(60 * minutes / KILL_MARGIN)), int(memory / HEADROOM))


def fitted(study: Study) -> Study:
    """With each run's limits lowered to what a job on the partition can give it."""
    partition = partition_of("solve")
    if not partition.name:
        return study
    most = {name: ceiling(partition, dataset) for name, dataset in study.datasets.items()}
    runs = {
        run: Limits(min(limits.seconds, top.seconds), min(limits.memory, top.memory))
        for run, limits in study.runs.items()
        for top in [most[run.case.graph]]
    }
    return replace(study, runs=runs)


def check_fit(study: Study, jobs: list[SolveJob], resources: dict[str, Resources]) -> None:
    """Refuse what no job could do, and say which limits `fitted` has lowered."""
    partition = partition_of("solve")
    if not partition.name:
        return
    for dataset in study.datasets.values():
        needed = Job("", dataset).graph_bytes() if "edges" in dataset.entry else BASE_BYTES  # else a guess
        if partition.mem_mb * 10**6 < max(needed, 2 * BASE_BYTES):
            raise InputError(
                f"{dataset.name} needs about {max(needed, 2 * BASE_BYTES) / 1e9:,.0f} GB, and the partition "
                f"{partition.name} gives a job {partition.mem_mb / 1e3:,.1f} GB: set another slurm_partition"
            )
    largest = Partition(
        partition.name,
        min(partition.cores, max(study.threads or job.threads() for job in jobs)),
        min(partition.mem_mb, max(job.mem_mb(FULL_ATTEMPT) for job in jobs)),
        min(partition.minutes, max(job.minutes(FULL_ATTEMPT) for job in jobs)),
    )
    if reason := rejection(largest, resources.get("solve", resources[""])):
        raise InputError(
            f"Slurm would reject a job of {largest.cores} cores, {largest.mem_mb / 1e3:,.1f} GB and "
            f"{largest.minutes:,} minutes ({reason}): lower time_limit, memory_limit or threads"
        )
    pairs = [(job.limits, ceiling(partition, job.dataset)) for job in jobs]
    lowered = []
    if seconds := [top.seconds for limits, top in pairs if limits.seconds == top.seconds]:
        lowered.append(f"{min(seconds) / 60:,.0f} minutes")
    if memory := [top.memory for limits, top in pairs if limits.memory == top.memory]:
        lowered.append(f"{min(memory) / 1e9:,.1f} GB")
    if lowered:
        note = f"to fit the partition {partition.name}, a run's limits are lowered to {' and '.join(lowered)}"
        print(f"note: {note}", file=sys.stderr)
