"""Memory and cores are cut to what the process's own cgroup and its Slurm job allow."""

import os
from types import SimpleNamespace

import pytest

from kcover.runtime import machine

GB = 10**9
GROUPS = {
    "nested, version 2": (
        "0::/slurm/job_7/step_0",
        {
            "slurm/memory.max": 9 * GB,
            "slurm/job_7/memory.max": 2 * GB,
            "slurm/job_7/step_0/memory.max": "max",
            "slurm/job_8/memory.max": GB,
            "slurm/job_7/cpu.max": "250000 100000",
            "slurm/job_7/step_0/cpu.max": "max 100000",
        },
        (2 * GB, 3),
    ),
    "nested, version 1": (
        "5:cpu,cpuacct:/a/b\n4:memory:/slurm/job:7\n3:cpuset:/\n0::/",
        {
            "memory/memory.limit_in_bytes": 9223372036854771712,
            "memory/slurm/job:7/memory.limit_in_bytes": 3 * GB,
            "cpu/a/cpu.cfs_quota_us": 400000,
            "cpu/a/cpu.cfs_period_us": 100000,
            "cpu/a/b/cpu.cfs_quota_us": -1,
            "cpu/a/b/cpu.cfs_period_us": 100000,
        },
        (3 * GB, 4),
    ),
    "a container, version 1": (
        "4:memory:/docker/abc",
        {"memory/memory.limit_in_bytes": GB},
        (GB, 64),
    ),
    "a container, version 2": ("0::/", {"memory.max": GB, "cpu.max": "50000 100000"}, (GB, 1)),
    "no limit": ("0::/user.slice", {"user.slice/memory.max": "max"}, (500 * GB, 64)),
}


@pytest.fixture(autouse=True)
def large_machine(tmp_path, monkeypatch):
    monkeypatch.setattr(machine, "_OWN_CGROUPS", tmp_path / "cgroup")
    monkeypatch.setattr(machine, "_CGROUP_ROOT", tmp_path)
    monkeypatch.setattr(machine.psutil, "virtual_memory", lambda: SimpleNamespace(total=500 * GB))
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(64), raising=False)
    for name in [name for name in os.environ if name.startswith("SLURM_")]:
        monkeypatch.delenv(name)


@pytest.mark.parametrize("case", GROUPS)
def test_the_tightest_group_above_the_process_holds(case, tmp_path):
    groups, files, expected = GROUPS[case]
    for name, content in (files | {"cgroup": groups}).items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(f"{content}\n")
    assert (machine.total_memory(), machine.cores()) == expected


@pytest.mark.parametrize(
    ("variables", "expected"),
    [
        ({"MEM_PER_NODE": 4096, "CPUS_PER_TASK": 2, "CPUS_ON_NODE": 8}, (4 << 30, 2)),
        ({"MEM_PER_CPU": 1024, "CPUS_ON_NODE": 8}, (8 << 30, 8)),
        ({"MEM_PER_CPU": 1024, "CPUS_PER_TASK": 3}, (3 << 30, 3)),
        ({"MEM_PER_NODE": 0, "CPUS_PER_TASK": ""}, (500 * GB, 64)),
    ],
)
def test_slurms_variables_hold_without_a_cgroup(variables, expected, monkeypatch):
    for name, value in variables.items():
        monkeypatch.setenv(f"SLURM_{name}", str(value))
    assert (machine.total_memory(), machine.cores()) == expected
