import json
import os
import re
import shlex
import sys
from pathlib import Path

from snakemake.settings.types import DeploymentMethod

# A checkout runs its own kcover, which need not be installed.
if Path(workflow.basedir).with_name("kcover").is_dir():
    sys.path.insert(0, str(Path(workflow.basedir).parent))

from kcover.errors import InputError, RunError
from kcover.locations import PACKAGE
from kcover.runtime.machine import hand_down_slurm_memory
from kcover.runtime.locks import acquire
from kcover.study.define.schema import with_raw_text
from kcover.study.partitions import check_fit, look_up_partitions, partition_of, slurm_resources
from kcover.study.plan import Plan
from kcover.study.server import ADDRESS, SERVER, ensure_cache_folder
from kcover.study.slurm_monitor import SlurmMonitor

try:
    if workflow.is_main_process:
        SLURM = slurm_resources(sys.argv[1:]) if workflow.resource_settings.nodes else {}
        look_up_partitions(SLURM)
    else:  # a cluster's job
        os.environ.pop(ADDRESS, None)
        hand_down_slurm_memory()
    PLAN = Plan(with_raw_text(config, workflow.config_settings.config_args))
    if workflow.is_main_process:
        ensure_cache_folder(PLAN.study.work)
        check_fit(PLAN.study, list(PLAN.solve_jobs.values()), SLURM)
        PLAN.refresh()
except (InputError, OSError) as error:
    print(f"error: {error}", file=sys.stderr)
    sys.exit(2 if isinstance(error, InputError) else 1)

# A rule's `python`: under --sdm conda, that of the environment which Snakemake has activated.
IN_CONDA = DeploymentMethod.CONDA in workflow.deployment_settings.deployment_method
PYTHON = ["python" if IN_CONDA else sys.executable, "-P", str(PACKAGE / "study" / "call.py")]

STUDY = PLAN.study.name
RESULTS = str(PLAN.study.results)
RUNS_CSV = str(PLAN.runs_csv)
VERIFICATION_CSV = f"{RESULTS}/verification.csv" if PLAN.study.verification_seeds else None
GRID = PLAN.study.grid()


onstart:
    if not workflow.local_exec and workflow.config_settings.config_args:
        PLAN.check_for_cluster()
    SERVER.stop_on_signals()
    acquire(PLAN.lock, f"another kcover process that is running {STUDY}")
    SERVER.start(
        [sys.executable, *PYTHON[1:]], PLAN.study.threads or workflow.resource_settings.cores or 1
    )
    if (
        workflow.executor_plugin.name == "slurm"
        and not workflow.remote_execution_settings.immediate_submit
    ):
        SlurmMonitor(workflow.scheduler._executor, SERVER)


onsuccess:
    SERVER.close()
    PLAN.lock.release()
    if sys.argv[0] != "kcover":  # which reports this itself
        try:
            PLAN.fail_if_graphs_are_missing()
        except RunError as error:
            print(f"error: {error}", file=sys.stderr)
            sys.exit(1)


onerror:
    SERVER.close()
    PLAN.lock.release()


def say_what_to_open():
    """Last of all, and also if nothing was to be done. `kcover sweep` says it for itself."""
    if all(Path(path).exists() for path in [PLAN.marker("table"), RUNS_CSV, *REPORT_TARGETS]):
        if all(os.path.getmtime(path) >= os.path.getmtime(RUNS_CSV) for path in REPORT_TARGETS):
            print(f"Open {REPORT_PAGE}", file=sys.stderr)


# A parameter's function takes `threads`, used or not, so that Snakemake reruns nothing when its value changes.


def python(wildcards, threads):
    return PYTHON


def step(wildcards, threads):
    """The command that runs a job."""
    local = [] if workflow.remote_exec else ["--local"]
    return shlex.join([*PYTHON, "-m", "kcover.study", *local, "--config", json.dumps(PLAN.study.config)])


def threads_of(jobs):
    """On a cluster a job's threads go by its graph's size. Locally it takes every core, and so runs alone."""

    def count(wildcards, rulename):
        local = workflow.local_exec and not workflow.remote_exec
        wanted = PLAN.study.threads or (workflow.cores if local else jobs[wildcards.job].threads())
        return min(wanted, partition_of(rulename).cores)

    return count


def memory_of(jobs):
    return lambda wildcards, attempt, rulename: min(
        jobs[wildcards.job].mem_mb(attempt), partition_of(rulename).mem_mb
    )


def minutes_of(jobs):
    return lambda wildcards, attempt, rulename: min(
        jobs[wildcards.job].minutes(attempt), partition_of(rulename).minutes
    )


def graph_for(step, jobs):
    return lambda wildcards: PLAN.graph_for(step, jobs[wildcards.job])


def graph_name(wildcards, threads):
    return PLAN.graph_jobs[wildcards.job].dataset.name


def graphs_with(*keys):
    """A pattern for the graphs whose entry has one of these keys."""
    names = [re.escape(name) for name, job in PLAN.graph_jobs.items() if job.dataset.entry.keys() & keys]
    return "|".join(names) or "none"
