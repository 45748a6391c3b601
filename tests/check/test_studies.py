"""The check of a real study with a user's solver. Its jobs run in this process."""

import json
import re

import pytest

from kcover import check as checking
from kcover.paper.reporting import KINDS
from kcover.report.outputs import write_report
from kcover.study.define.definition import Study
from tests.study.harness import Sweep

SOLVER = "import os\ndef choose(problem, k, seed): return range(n := int(os.environ['FIRST']), n + k)"
PROBLEM = """
import os, kcover
class Mine(kcover.CustomOracle):
    def __init__(self): super().__init__(range(20), total=20)
    def sample(self, rng): return [int(rng.integers(int(os.environ['FIRST']) + 10))]
"""
SPREAD = {"value": "count", "where": {"algorithm": "own"}}


@pytest.fixture
def study(tmp_path, monkeypatch):
    (tmp_path / "own.py").write_text(SOLVER)
    monkeypatch.setenv("FIRST", "0")
    entrants = ["degree", {"name": "own", "python": "own.py:choose"}]
    tables = {"main": {"rows": "algorithm", "columns": "k", "value": "count"}}
    return Sweep(tmp_path, algorithm=entrants, k=3, seed=0, tables=tables, numbers={"ourSpread": SPREAD})


@pytest.fixture
def check(study, monkeypatch, capsys):
    def launch(settings, target, flags):
        with monkeypatch.context() as patch:
            patch.setattr(study, "config", settings)
            for step, job in study.pending():
                assert (step, target) == ("table", "scores") or study.step(step, job) == 0

    def call(update=False):
        capsys.readouterr()
        return checking.check_study(study.config, update, [], []), capsys.readouterr().out

    monkeypatch.setattr(checking, "launch", launch)
    return call


def stored(study):
    return {path: path.read_bytes() for path in study.folder.glob("results/*/*")} | study.records()


def test_a_users_solver_is_always_rerun_and_a_failure_changes_nothing(study, check, monkeypatch):
    assert check(update=True)[0] == check()[0] == 0
    before = stored(study)
    monkeypatch.setenv("FIRST", "150")
    status, words = check()
    assert status == 1 and re.search(r"spread [\d.]+, is [\d.]+", words) and "moved    ourSpread " in words
    assert stored(study) == before and check(update=False)[0] == 1
    assert check(update=True)[0] == check()[0] == 0
    study.finish()
    assert study.answers()[1] == [150, 151, 152] and check()[0] == 0


def test_a_users_problem_is_always_rerun(study, check, monkeypatch):
    (study.folder / "mine.py").write_text(PROBLEM)
    study.set(
        graph=None, numbers=None, algorithm="random", problem={"name": "m", "python": "mine.py:Mine"}, k=15
    )
    assert check(update=True)[0] == check()[0] == 0
    monkeypatch.setenv("FIRST", "10")
    study.set(algorithm="random")
    before = stored(study)
    assert check()[0] == 1 and stored(study) == before


def test_expectations_and_files_on_disk_are_checked(study, check):
    assert check(update=True)[0] == 0
    loaded = Study(study.config)
    write_report(loaded.results, loaded.figures, loaded.report, KINDS)
    assert check()[0] == 0
    count = json.loads((loaded.results / "numbers.json").read_text())["ourSpread"]
    for path in (loaded.results / name for name in ("main.tex", "numbers.json")):
        text = path.read_text()
        path.write_text(text.replace(f"{int(count)}.", f"{int(count) + 100}."))
        status, words = check()
        assert status == 1 and path.name in words
        path.write_text(text)
    study.set(
        numbers={"ourSpread": SPREAD, "ourTime": SPREAD | {"value": "seconds", "expect": {"at_least": 99}}}
    )
    status, words = check()
    assert status == 1 and "broken   ourTime" in words


def test_numbers_are_checked_beside_a_table_of_the_verification(study, check):
    study.set(verification_seeds=1, tables=["verification-table"])
    assert check(update=True)[0] == check()[0] == 0
