"""A study is fitted to its Slurm partition, or refused. Here scripts stand in for Slurm's commands."""

import os
from types import SimpleNamespace

import pytest

from kcover.errors import InputError
from kcover.locations import WORKFLOW
from kcover.runtime import machine
from kcover.runtime.machine import hand_down_slurm_memory
from kcover.study.define.jobs import FULL_ATTEMPT
from kcover.study.partitions import Partition, check_fit, look_up_partitions, partition_of, slurm_resources
from kcover.study.plan import Plan

SCONTROL = """#!/bin/sh
case "$*" in
*partition) cat <<END
PartitionName=main Default=YES MaxTime=04:00:00 MaxCPUsPerNode=UNLIMITED MaxMemPerNode=UNLIMITED
PartitionName=long Default=NO MaxTime=2-00:30:00 MaxCPUsPerNode=8 MaxMemPerCPU=4000
PartitionName=debug Default=NO MaxTime=00:10:00 MaxCPUsPerNode=UNLIMITED MaxMemPerNode=8000
PartitionName=huge Default=NO MaxTime=UNLIMITED MaxCPUsPerNode=UNLIMITED MaxMemPerNode=UNLIMITED
END
;;
*node) cat <<END
NodeName=a CPUEfctv=12 CPUTot=16 OS=Linux 6.1 #1 RealMemory=64000 MemSpecLimit=2000 Partitions=main,long,debug
NodeName=b CPUTot=64 RealMemory=32000 Partitions=main Comment=was RealMemory=999999
NodeName=c CPUTot=128 RealMemory=2000000 Partitions=huge
END
;;
*config) echo "MaxMemPerNode           = 500000" ;;
esac
"""
SBATCH = """#!/bin/sh
case "$*" in
*--account=closed*) echo "allocation failure: Invalid account" >&2; exit 1 ;;
*--time=1\\ *) ;;
*--qos=long*|*--reservation=ours*) ;;
*--account=capped*) echo "sbatch: error: AssocMaxWallDurationPerJobLimit" >&2; exit 1 ;;
*--account=down*) echo "allocation failure: Requested node configuration is not available" >&2; exit 1 ;;
*--qos=brief*) echo "sbatch: error: QOSMaxWallDurationPerJobLimit" >&2; exit 1 ;;
esac
"""


@pytest.fixture(autouse=True)
def slurm(tmp_path, monkeypatch):
    for name, text in (("scontrol", SCONTROL), ("sbatch", SBATCH)):
        (tmp_path / name).write_text(text)
        (tmp_path / name).chmod(0o755)
    monkeypatch.setenv("PATH", f"{tmp_path}{os.pathsep}{os.environ['PATH']}")
    yield
    look_up_partitions({})


def planned(config, **resources):
    look_up_partitions({"": resources})
    plan = Plan(config)
    check_fit(plan.study, list(plan.solve_jobs.values()), {"": resources})
    return plan


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("", ("main", 12, 62_000, 240)),
        ("long", ("long", 8, 32_000, 2910)),
        ("debug", ("debug", 12, 8000, 10)),
        ("huge", ("huge", 128, 500_000, Partition().minutes)),
        ("main,long", ("main,long", 8, 32_000, 240)),
    ],
)
def test_what_a_partition_grants(name, expected):
    look_up_partitions({"": {"slurm_partition": name}})
    assert partition_of("solve") == expected


def test_each_rule_goes_by_its_own_partition():
    profile = [f"--profile={WORKFLOW / 'profiles' / 'slurm'}"]
    look_up_partitions(slurm_resources([*profile, "--set-resources", "solve:slurm_partition='long'"]))
    assert (partition_of("solve").name, partition_of("store").name) == ("long", "main")
    assert slurm_resources(["--cores", "2"]) == {}


def test_the_papers_study_is_fitted_and_a_limit_on_it_is_final(tmp_path, capsys, monkeypatch):
    plan = planned({"study": "paper", "work": str(tmp_path)})
    assert "a run's limits are lowered to" in capsys.readouterr().err
    for batch in plan.solve_jobs.values():
        request = min(batch.mem_mb(FULL_ATTEMPT), 62_000)
        assert 1.1 * batch.limits.memory < (request - 1000) * 10**6
        assert 1.1 * batch.limits.seconds + 15 * 60 <= 240 * 60
        inside = SimpleNamespace(total=request << 20)
        monkeypatch.setattr(machine.psutil, "virtual_memory", lambda inside=inside: inside)
        monkeypatch.setattr(machine, "_cgroups", lambda _: [])
        assert batch.limits.on_this_machine() == batch.limits
    assert max(limits.memory for limits in plan.study.runs.values()) > 50e9


def test_limits_that_fit_are_left_alone(sweep, capsys):
    assert set(planned(sweep.config).study.runs.values()) == {(3600, 16 * 10**9)}
    assert not capsys.readouterr().err


def test_without_slurm_only_a_dry_run_goes_ahead(sweep, monkeypatch, capsys):
    monkeypatch.setenv("PATH", str(sweep.work))
    with pytest.raises(InputError, match="login node"):
        slurm_resources(["--executor=slurm"])
    look_up_partitions(slurm_resources(["--executor=slurm", "--dry-run"]))
    assert partition_of("solve") == Partition() and "no job is fitted" in capsys.readouterr().err


def test_refusals(sweep):
    with pytest.raises(InputError, match="write slurm_partition: \"'all'\""):
        slurm_resources(["--executor=slurm", "--default-resources", "slurm_partition=all"])
    with pytest.raises(InputError, match="did you mean 'main'"):
        planned(sweep.config, slurm_partition="mian")
    with pytest.raises(InputError, match=r"QOSMaxWall.*lower time_limit"):
        planned(sweep.config, qos="brief")
    planned(sweep.config, slurm_account="closed")  # no matter of size: Snakemake may yet find the account
    sweep.set(graph="twitter-2010")
    with pytest.raises(InputError, match="twitter-2010 needs about 19 GB"):
        planned(sweep.config, slurm_partition="debug")


def test_a_node_that_is_down_only_delays_a_study(sweep, capsys):
    planned(sweep.config, slurm_account="down")
    assert "may wait" in capsys.readouterr().err


@pytest.mark.parametrize(
    "more",
    [
        ["--slurm-qos=long"],
        ["--slurm-reservation=ours"],
        ["--set-resources", "solve:slurm_extra=\"'--mail-type=NONE --qos=long'\""],
    ],
)
def test_the_trial_is_submitted_like_the_jobs(sweep, more):
    def fit(*more):
        resources = slurm_resources(
            ["--executor=slurm", "--default-resources", "slurm_account=capped", *more]
        )
        look_up_partitions(resources)
        plan = Plan(sweep.config)
        check_fit(plan.study, list(plan.solve_jobs.values()), resources)

    with pytest.raises(InputError, match="AssocMaxWall"):
        fit()
    fit(*more)


def test_a_jobs_memory_is_known_after_snakemake_has_removed_slurms_variables(monkeypatch):
    monkeypatch.setattr(os, "environ", {"SLURM_MEM_PER_CPU": "300", "SLURM_CPUS_ON_NODE": "2"})
    hand_down_slurm_memory()
    monkeypatch.setattr(os, "environ", {k: v for k, v in os.environ.items() if not k.startswith("SLURM_")})
    assert machine.total_memory() == 600 << 20
