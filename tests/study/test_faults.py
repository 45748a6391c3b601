"""After a fault, the next plain call finishes the work, with the numbers of an undisturbed one."""

import csv
import gzip
import os
import resource
import shlex
import shutil
import signal
import subprocess
import sys
from collections import namedtuple
from functools import partial

import pytest

import kcover
from kcover.errors import InputError, InputWarning
from kcover.runtime import machine
from kcover.runtime.records import file_digest
from tests.study.harness import Sweep, wait_for

# Runs one job, and kills it at the last moment: its Nth file is written in full, but has no name yet.
KILLED_AT_RENAME = """
import itertools, os, runpy, signal, sys
count, target, replace = itertools.count(1), int(sys.argv.pop(1)), os.replace
os.replace = lambda *paths: os.kill(os.getpid(), signal.SIGKILL) if next(count) == target else replace(*paths)
runpy.run_module("kcover.study", run_name="__main__")
"""


def test_kill_9_inside_every_step(sweep, undisturbed):
    sweep.set(graph="synthetic-tiny")
    for renames, (step, job) in zip([1, 2, 3, 1, 1], sweep.pending(), strict=True):
        killed = subprocess.run(
            [sys.executable, "-c", KILLED_AT_RENAME, str(renames), *sweep.arguments(step, job)]
        )
        assert killed.returncode == -signal.SIGKILL
        assert (step, job) in sweep.pending()
        assert sweep.step(step, job) == 0
    assert sweep.numbers() == undisturbed(sweep)
    assert not list(sweep.work.glob("stores/*/*.part"))


def test_kill_9_of_snakemake_and_all_its_jobs(sweep, undisturbed):
    sweep.set(seed=list(range(15)))
    process = sweep.start("runs")
    wait_for(sweep.records, process)
    os.killpg(process.pid, signal.SIGKILL)
    process.communicate()
    kept = sweep.records()
    assert len(kept) < 30
    sweep.call("runs")
    assert kept.items() < sweep.records().items()
    assert sweep.numbers() == undisturbed(sweep)
    assert "Nothing to be done" in sweep.call("runs")


def test_a_disk_that_fills_inside_every_step(sweep, undisturbed):
    no_room = partial(resource.setrlimit, resource.RLIMIT_FSIZE, (100, 100))
    expected = undisturbed(sweep)  # which also compiles the kernels, while they can be saved
    for step, job in sweep.pending():
        command = [sys.executable, "-m", "kcover.study", *sweep.arguments(step, job)]
        failed = subprocess.run(command, preexec_fn=no_room, capture_output=True, text=True)
        assert (
            failed.returncode != 0
            and failed.stderr.splitlines()[-1].startswith("error: ")
            and "Traceback" not in failed.stderr
        )
        assert sweep.pending()[0] == (step, job)
        assert sweep.step(step, job) == 0
    assert sweep.numbers() == expected


def test_free_disk_is_checked_before_generating(sweep, monkeypatch, capsys):
    monkeypatch.setattr(shutil, "disk_usage", lambda _: namedtuple("usage", "free")(1000))
    sweep.set(graph="synthetic-tiny")
    assert sweep.step(*sweep.pending()[0]) == 1
    assert "GB of disk" in capsys.readouterr().err and not list(sweep.work.glob("stores/*/*"))


def damage_quietly(path, damage):
    times = path.stat().st_atime_ns, path.stat().st_mtime_ns
    path.write_bytes(damage(path.read_bytes()))
    os.utime(path, ns=times)


def truncate(content):
    return content[: len(content) // 2]


def change_a_digit(content):
    position = content.rindex(b"1")
    return content[:position] + b"2" + content[position + 1 :]


def flip_a_bit(content):
    middle = len(content) // 2
    return content[:middle] + bytes([content[middle] ^ 1]) + content[middle + 1 :]


@pytest.mark.parametrize(
    ("pattern", "damage", "step", "reruns"),
    [
        ("runs/*/*.json", truncate, "solve", 1),
        ("runs/*/*.json", change_a_digit, "solve", 1),
        ("runs/*/*.json", lambda _: b"\xff\x00", "solve", 1),
        ("stores/*/graph.store", truncate, "store", 0),
        ("stores/*/graph.store", flip_a_bit, "store", 0),
        ("stores/*/facts.json", truncate, "store", 0),
        ("scores/*.json", change_a_digit, "score", 0),
    ],
)
def test_damage_is_noticed_and_redone(sweep, pattern, damage, step, reruns):
    sweep.finish()
    expected = sweep.numbers()
    damage_quietly(next(sweep.work.glob(pattern)), damage)
    assert sweep.pending()[0][0] == step
    assert len(sweep.finish()) == reruns
    assert sweep.numbers() == expected and sweep.pending() == []


def test_rot_in_a_store_too_large_to_hash_when_planning(sweep, monkeypatch, undisturbed):
    monkeypatch.setattr("kcover.datasets.stores.ALWAYS_HASHED", 0)
    assert sweep.step(*sweep.pending()[0]) == 0
    (store,) = sweep.work.glob("stores/*/graph.store")
    damage_quietly(store, flip_a_bit)
    assert sweep.step(*sweep.pending()[0]) == 1 and not sweep.records()
    sweep.finish()
    assert sweep.numbers() == undisturbed(sweep)


def test_snakemake_mends_a_store_and_a_record(sweep):
    sweep.finish()
    expected = sweep.numbers()
    for path in (next(sweep.work.glob("stores/*/graph.store")), next(iter(sweep.records()))):
        path.write_bytes(truncate(path.read_bytes()))
    sweep.call("runs")
    assert sweep.numbers() == expected and sweep.pending() == []


def test_two_calls_at_once_share_one_store(sweep, undisturbed, tmp_path):
    other = Sweep(tmp_path / "other")
    other.config["work"] = sweep.config["work"]
    for process in [sweep.start("runs"), other.start("runs")]:
        output = process.communicate()[0]
        assert process.returncode == 0, output
    assert sweep.table().equals(other.table())  # timings too, so each thing was made once
    assert sweep.numbers() == undisturbed(sweep)


def test_sweeps_that_share_a_work_folder_take_turns_at_the_cores(sweep, tmp_path):
    busy = shlex.quote(str(tmp_path / "busy"))  # a second solver at the same time could not make this folder
    script = f"mkdir {busy} && sleep 3 && rmdir {busy} && echo 0 1"
    sweep.set(algorithm={"name": "alone", "command": ["sh", "-c", script]}, problem="dominating", k=2, seed=0)
    other = Sweep(tmp_path / "other", **sweep.settings | {"seed": 1})
    other.config["work"] = sweep.config["work"]
    for process in [each.start("runs", cores=machine.cores()) for each in (sweep, other)]:
        output = process.communicate()[0]
        assert process.returncode == 0, output
    assert [*sweep.table().status, *other.table().status] == ["ok", "ok"]


def test_a_mirror_supplies_a_download_and_its_counts_are_checked(sweep):
    packed = sweep.folder / "packed.txt.gz"
    packed.write_bytes(gzip.compress(b"0 1\n1 2\n2 3\n"))
    graph = {"url": "http://127.0.0.1:9/packed.txt.gz", "sha256": file_digest(packed), "nodes": 5, "edges": 3}
    sweep.config["mirror"] = str(sweep.folder)
    sweep.set(graph=graph, problem="dominating", k=1, seed=0)
    with pytest.warns(InputWarning, match="has 4 nodes and 3 edges, but 5 and 3 are declared"):
        sweep.finish()  # the hash matches, so it is the counts that are wrong
    assert sweep.table().coverage[0] == 1


def test_names_stay_text(tmp_path):
    odd = """it's "100%" $HOME; `x` a_b"""
    names = [f"={odd} {{k}} <b>&\\", "NA"]
    sweep = Sweep(tmp_path / odd, seed=0)
    (sweep.folder / "graph.txt").rename(sweep.folder / f"{odd} {{k}}.txt")
    sweep.config["study"] = str(sweep.folder / f"{odd}.yaml")
    sweep.set(graph=[{"path": f"{odd} {{k}}.txt", "name": name} for name in names])
    assert sweep.call().endswith("/report.html\n")
    assert list(sweep.table().graph.unique()) == names
    for table in sweep.folder.glob("results/*/*.csv"):
        assert not any(
            cell.startswith("=") for row in csv.reader(table.read_text().splitlines()) for cell in row
        )
    assert list(sweep.folder.glob("figures/*/*.png"))
    again = sweep.call()
    assert "Nothing to be done" in again and again.splitlines()[-1].startswith("Open ")


def test_a_refused_graph_fails_its_rows_with_the_readers_message_and_the_others_run(sweep, write):
    path = write("bad.mtx", "%%MatrixMarket matrix coordinate pattern general\n3 3 2\n1 2\n9 1\n")
    with pytest.raises(InputError) as refusal:
        kcover.read(path)
    sweep.set(graph=["bad.mtx", "graph.txt"], algorithm="degree")
    sweep.finish()
    table = sweep.table()
    assert list(table.status) == ["failed", "ok"] and str(refusal.value) in table.reason[0]


def test_a_refusal_gives_the_key_of_the_graphs_entry(sweep, write):
    write("mixed.csv", "follower,followed\na,b\nb,c\n")
    sweep.set(graph=["mixed.csv", "graph.txt"], algorithm="degree")
    sweep.finish()
    assert "`directed: true`" in sweep.table().reason[0] and "`directed: false`" in sweep.table().reason[0]
    sweep.set(graph={"path": "mixed.csv", "directed": False})
    sweep.finish()
    assert list(sweep.table().status) == ["ok"]


def test_a_missing_graph_is_solved_once_another_study_has_read_it(sweep, write):
    late = {"url": "http://127.0.0.1/late.txt"}
    sweep.set(graph=[late, "graph.txt"], algorithm="degree")
    sweep.config["mirror"] = str(sweep.folder)
    sweep.finish()
    assert list(sweep.table().status) == ["failed", "ok"]
    write("late.txt", "1 2\n2 3\n3 4\n")
    other = Sweep(sweep.folder / "other", graph=late, algorithm="random", k=1, seed=0)
    other.config |= {"work": str(sweep.work), "mirror": str(sweep.folder)}
    other.finish()
    sweep.finish()
    assert list(sweep.table().status) == ["ok", "ok"]
