import re
import sys
from pathlib import Path

from kcover.errors import InputError
from kcover.study.plan import Plan

try:
    PLAN = Plan(config)
    if workflow.is_main_process:
        PLAN.refresh()
except (InputError, OSError) as error:
    print(f"error: {error}", file=sys.stderr)
    sys.exit(2 if isinstance(error, InputError) else 1)

STUDY = PLAN.study.name
WORK = str(PLAN.study.workspace.root)
RESULTS = str(PLAN.study.results)
FIGURES = str(PLAN.study.figures)
RUNS_CSV = str(PLAN.runs_csv)
VERIFICATION_CSV = f"{RESULTS}/verification.csv" if PLAN.study.verification_seeds else None
GRID = PLAN.grid()


onstart:
    if not workflow.local_exec:
        PLAN.check_for_cluster()
    PLAN.take_turn()


def step(wildcards, threads):
    """The command that runs a job. Snakemake reruns nothing for a parameter that depends on `threads`."""
    return PLAN.command(scheduled=workflow.remote_exec)


def threads_of(jobs):
    """On a cluster a job asks for what its graph is worth. Locally it takes every core, and so runs alone."""

    def count(wildcards):
        local = workflow.local_exec and not workflow.remote_exec
        return PLAN.study.threads or (workflow.cores if local else jobs[wildcards.job].threads())

    return count


def memory_of(jobs):
    return lambda wildcards, attempt: jobs[wildcards.job].mem_mb(attempt)


def minutes_of(jobs):
    return lambda wildcards, attempt: jobs[wildcards.job].minutes(attempt)


def store_of(jobs):
    return lambda wildcards: ancient(PLAN.mark("store", jobs[wildcards.job].dataset.job))


def source_of(wildcards):
    own_file = "path" in PLAN.graphs[wildcards.job].dataset.entry
    return [] if own_file else ancient(PLAN.mark("source", wildcards.job))


def graphs_with(key):
    """A pattern for the graphs whose entry has this key."""
    names = [re.escape(name) for name, job in PLAN.graphs.items() if key in job.dataset.entry]
    return "|".join(names) or "none"
