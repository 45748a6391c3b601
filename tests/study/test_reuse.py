"""A study takes finished answers from a table of runs."""

import csv
import shutil
from dataclasses import replace

import pytest

from kcover.algorithms.registry import ALGORITHMS
from kcover.errors import InputError
from kcover.runtime import machine
from kcover.study.plan import Plan
from kcover.study.table import as_csv
from kcover.study.work.other_records import merge, records_in
from tests.study.harness import Sweep, write_graph

MINE = {"name": "mine", "command": ["echo", "0", "1"]}


@pytest.fixture
def committed(sweep):
    """The study's table, in a folder with no work, as in a fresh clone."""
    sweep.set(algorithm=["imm", "degree"], problem="dominating", k=2, seed=0, epsilon=0.3)
    sweep.finish()
    table = sweep.table()
    shutil.rmtree(sweep.work)
    sweep.config["reuse"] = "true"
    return table


def test_answers_are_taken_and_scored_beside_an_entrant(sweep, committed, monkeypatch):
    sweep.set(algorithm=["imm", "degree", MINE])
    assert len(sweep.finish()) == 1 and sweep.pending() == []
    table, same = sweep.table(), ["nodes", "seconds", "samples", "ratio", "details", "coverage", "run_id"]
    assert table[same][:2].equals(committed[same]) and list(table.contender) == [1, 2, 3]
    assert list(table.reused) == [True, True, False] and not table.timed_elsewhere.any()

    Plan(sweep.config).runs_csv.unlink()  # as Snakemake does before it gathers the table
    monkeypatch.setattr(machine, "describe", lambda: "another machine")
    assert sweep.finish() == [] and list(sweep.table().timed_elsewhere) == [True, True, False]
    Plan(sweep.config).invalidate(["degree"])
    assert len(sweep.finish()) == 1 and list(sweep.table().reused) == [True, False, False]


@pytest.mark.parametrize(
    ("change", "remade"), [("graph", 2), ("epsilon", 1), ("revision", 1), ("check", 2), ("unasked", 2)]
)
def test_only_a_run_that_agrees_is_taken_and_never_by_a_check(sweep, committed, monkeypatch, change, remade):
    assert Plan(sweep.config).workspace.reused
    if change == "graph":
        write_graph(sweep.folder / "graph.txt", seed=1)
    elif change == "epsilon":
        sweep.set(epsilon=0.4)
    elif change == "revision":
        monkeypatch.setitem(ALGORITHMS, "imm", replace(ALGORITHMS["imm"], revision=99))
    else:
        sweep.config |= {"trust": "check"} if change == "check" else {"reuse": "false"}
    assert len(sweep.finish()) == remade


def test_a_run_at_a_time_limit_is_taken_until_that_limit_rises(sweep):
    sweep.set(algorithm="bca", epsilon=0.05, k=3, seed=0, time_limit=1e-6)
    sweep.finish()
    shutil.rmtree(sweep.work)
    sweep.config["reuse"] = "true"
    assert sweep.finish() == [] and sweep.table().status[0] == "limit"
    sweep.set(time_limit=60)
    assert len(sweep.finish()) == 1


def test_a_merge_replaces_a_taken_run_that_is_to_be_rerun(sweep, committed):
    theirs = Sweep(sweep.folder / "theirs")
    theirs.set(**sweep.settings)
    theirs.finish()
    sweep.finish()
    Plan(sweep.config).invalidate(["degree"])
    assert "Took 2 runs" in merge(theirs.work, sweep.work)


def test_a_file_that_is_no_table_of_runs_is_refused(sweep, write):
    sweep.config["reuse"] = str(write("other.csv", "a,b\n1,2\n"))
    with pytest.raises(InputError, match="not a table of runs"):
        Plan(sweep.config).workspace.reused  # noqa: B018


def test_a_very_long_answer_is_taken(sweep, committed):
    row = committed.astype(object).where(committed.notna(), None).to_dict("records")[0]
    path = sweep.folder / "long.csv"
    path.write_text(as_csv([row | {"nodes": str(list(range(50_000)))}]))
    csv.field_size_limit(131_072)  # Python's default
    assert len(records_in(path, sweep.work)[row["run_id"]]["result"]["nodes"]) == 50_000
