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

from kcover.study.table import read_runs
from kcover.study.work.workspace import Workspace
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
    trap = Workspace(sweep.work).log(third_run)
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


def test_a_preempted_job_is_submitted_again_and_a_purged_one_is_not_waited_for(tmp_path):
    script = "echo $KCOVER_SLURM_MEM_PER_NODE >started; until [ -e go ]; do sleep 0.1; done; echo 0 1"
    sweep = Sweep(tmp_path, algorithm={"name": "own", "command": ["sh", "-c", script]}, k=2, seed=0)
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
    driver = [sys.executable, Path(__file__).with_name("upset_slurm.py"), tmp_path]
    call = subprocess.run(
        [ROOT / ".ci/with-slurm", "timeout", "400", *driver, *command],
        cwd=tmp_path,
        env=ENVIRONMENT | {"SQUEUE_PARTITION": "urgent"},
        capture_output=True,
        text=True,
    )
    assert call.returncode == 0, call.stdout + call.stderr
    assert "ended as PREEMPTED" in call.stderr and call.stderr.count("Again: Solving") == 1
    assert list(sweep.table().status) == ["ok"] and int((tmp_path / "started").read_text()) > 1000
