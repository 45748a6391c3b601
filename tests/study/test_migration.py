"""What earlier releases stored is still used."""

import json
from dataclasses import replace
from pathlib import Path

import pytest

from kcover.algorithms.registry import ALGORITHMS
from kcover.oracles.registry import PROBLEMS
from kcover.runtime.records import digest, read_record, write_record
from kcover.study.work import revisions
from kcover.study.work.other_records import merge, run_path

# By path: a study with a user's function, training, program and problem, and the records that 20b33ec made.
RELEASED = json.loads(Path(__file__).with_name("study-20b33ec.json").read_text())


@pytest.fixture
def released(sweep, write, monkeypatch):
    """With the revisions of that release, which name its records."""
    monkeypatch.setitem(ALGORITHMS, "degree", replace(ALGORITHMS["degree"], revision=1))
    for name, problem in PROBLEMS.items():
        monkeypatch.setitem(PROBLEMS, name, replace(problem, revision=1))
    monkeypatch.setattr(revisions, "CUSTOM_DRAWS", 1)
    for name, text in RELEASED.items():
        write(name, text)
    return sweep


def remade(sweep):
    sweep.pending()  # which migrates
    return sorted(read_record(path)["parameters"]["algorithm"] for path in sweep.finish_apart())


def test_records_of_20b33ec_last_until_an_input_changes(released, write):
    stored = {path: read_record(path) for path in released.records()}
    assert remade(released) == [] and list(released.table().status) == ["ok"] * 6
    assert released.lines("calls.log") == RELEASED["calls.log"].splitlines()
    for path, old in stored.items():
        assert (read_record(path) | {"seal": old["seal"]}).items() >= old.items()
    write("examples.txt", "3 2")  # which the training opened
    write("answer.txt", "2 3")  # which an argument names
    assert remade(released) == ["function", "function", "program", "program"]


def test_a_record_that_does_not_say_what_a_users_code_read_is_made_again(released):
    for path in released.records():
        write_record(path, {key: value for key, value in read_record(path).items() if key != "read"})
    assert remade(released) == ["degree", "function", "function", "program", "program"]


@pytest.mark.parametrize("by_merging", [False, True])
def test_a_study_that_73ab9c5_finished_has_nothing_to_solve(sweep, by_merging):
    sweep.set(algorithm="imm", problem="dominating", k=2, epsilon=0.3)
    sweep.finish()
    old_work = sweep.folder / "theirs" if by_merging else sweep.work
    for path in sweep.records():
        record = read_record(path)
        path.unlink()
        del record["code_version"], record["parameters"]["revisions"]
        record["parameters"]["code_version"] = "cce2ed0eaf2d6a66"
        record["run_id"] = digest(record["parameters"])
        write_record(run_path(old_work, record["run_id"]), record)
    if by_merging:
        merge(old_work, sweep.work)
    else:
        (sweep.work / "migrated").unlink()
    assert remade(sweep) == [] and set(sweep.table().code_version) == {"73ab9c5"}
    sweep.config["trust"] = "code"
    assert [step for step, _ in sweep.pending()] == ["solve", "score", "table"]
