"""A sweep through a real Slurm, which .ci/with-slurm starts on loopback in a network namespace of its own."""

import io
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

from kcover.study.plan import Plan
from kcover.study.table import read_runs
from tests.conftest import ROOT
from tests.study.harness import ENVIRONMENT, Sweep

pytestmark = pytest.mark.slurm
QUICK = ["--slurm-init-seconds-before-status-checks=2", "--seconds-between-status-checks=1"]


def obstacle():
    missing = [
        tool
        for tool in ("slurmctld", "slurmd", "sbatch", "munged", "ip", "unshare")
        if not shutil.which(tool)
    ]
    if missing:
        return f"Slurm is not installed: no {', '.join(missing)}"
    if (
        os.geteuid() != 0
        or subprocess.run(["unshare", "--net", "--mount", "true"], capture_output=True).returncode
    ):
        return "starting Slurm needs root, and the right to make namespaces"
    return None


@pytest.fixture(autouse=True)
def slurm_can_start():
    if reason := obstacle():
        (pytest.fail if os.environ.get("CI") == "true" else pytest.skip)(reason)


def test_the_manuals_study_runs_on_a_partition_smaller_than_its_limits(tmp_path):
    folder = tmp_path / "my $project"
    (folder / "slurm").mkdir(parents=True)
    (folder / "slurm" / "config.yaml").write_text("default-resources: {slurm_partition: main}\n")
    subprocess.run([ROOT / ".ci/manual-study"], cwd=folder, check=True)
    sweep = "kcover sweep my-study.yaml --profile slurm --config time_limit=12h --config memory_limit=200GB"
    script = f"{sweep} -- {' '.join(QUICK)} && squeue --noheader --states=all --format='job %T %k'"
    call = subprocess.run(
        [ROOT / ".ci/with-slurm", "timeout", "600", "sh", "-c", script],
        cwd=folder,
        env=ENVIRONMENT,
        capture_output=True,
        text=True,
    )
    assert call.returncode == 0, call.stdout + call.stderr
    assert "limits are lowered to 18 minutes and 6.2 GB" in call.stderr
    jobs = set(re.findall(r"job (\w+) rule_([a-z]+)", call.stdout))
    assert {state for state, _ in jobs} == {"COMPLETED"} and ("COMPLETED", "solve") in jobs
    runs = read_runs(folder / "results" / "my-study" / "runs.csv")
    assert set(runs.status) == {"ok"} and "discount" in set(runs.algorithm)
    assert list(folder.glob("figures/my-study/*.png"))


def test_a_sweep_survives_a_cancelled_job_and_equals_the_local_one(tmp_path, undisturbed):
    sweep = Sweep(tmp_path / 'a "shared" $HOME at 100%', memory_limit="4GB")
    expected = undisturbed(sweep)
    third_run = pd.read_csv(io.StringIO(expected), dtype=str).run_id[2]
    trap = Plan(sweep.config).workspace.log(third_run)
    trap.parent.mkdir(parents=True)
    os.mkfifo(trap)  # with no reader, so that the job stands still when this run opens its log
    logs = f"--slurm-logdir={tmp_path / 'slurm'}"
    snakemake = sweep.command("runs", "--profile", "workflow/profiles/slurm", logs, *QUICK)
    driver = [sys.executable, Path(__file__).with_name("cancel_midway.py"), sweep.work, trap]
    call = subprocess.run(
        [ROOT / ".ci/with-slurm", "timeout", "600", *driver, *snakemake],
        cwd=ROOT,
        env=ENVIRONMENT,
        capture_output=True,
        text=True,
    )
    assert call.returncode == 0, call.stdout + call.stderr
    assert "2 records at the cancellation" in call.stdout
    assert sorted(re.findall(r"job (\w+) rule_([a-z]+)", call.stdout)) == [
        ("CANCELLED", "solve"),
        ("COMPLETED", "score"),
        ("COMPLETED", "solve"),
        ("COMPLETED", "store"),
    ]
    assert sweep.numbers() == expected
    assert set(sweep.table().threads) == {1}  # of the node's two
    assert "Nothing to be done" in sweep.call("runs")


def upset(folder, events):
    """Sweep one run through these events of upset_slurm.py. Gives the sweep, the call and what it said."""
    script = "echo $KCOVER_SLURM_MEM_PER_NODE >>started; until [ -e go ]; do sleep 0.1; done; echo 0 1"
    sweep = Sweep(folder, algorithm={"name": "own", "command": ["sh", "-c", script]}, k=2, seed=0)
    assert sweep.step(*sweep.pending()[0]) == 0
    command = [
        sys.executable,
        "-m",
        "kcover",
        "check",
        "--study=sweep.yaml",
        "--update",
        "--profile=slurm",
        "--",
        *QUICK,
    ]
    driver = [sys.executable, Path(__file__).with_name("upset_slurm.py"), events, folder]
    call = subprocess.run(
        [ROOT / ".ci/with-slurm", "timeout", "300", *driver, *command],
        cwd=folder,
        env=ENVIRONMENT | {"SQUEUE_PARTITION": "urgent"},
        capture_output=True,
        text=True,
    )
    return sweep, call, (folder / "said").read_text()


def test_preemptions_count_for_nothing_and_a_purged_job_is_not_waited_for(tmp_path):
    sweep, call, said = upset(tmp_path, "preemptions")
    assert call.returncode == 0, said + call.stderr
    assert said.count("ended as PREEMPTED") == 3 and list(sweep.table().status) == ["ok"]
    (request,) = set(sweep.lines("started"))
    assert int(request) > 1000


def test_a_sweep_waits_for_the_controller_and_names_the_job_that_it_could_not_cancel(tmp_path):
    _, call, said = upset(tmp_path, "outages")
    assert call.returncode == 130 and "Failed" not in said, said + call.stderr
    assert f"could not cancel Slurm's jobs ({call.stdout.split()[-1]})" in said
