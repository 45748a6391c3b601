"""A result may move only with its revision, and a finished run lasts until then."""

import json
from dataclasses import replace

import pytest

from kcover import check
from kcover.algorithms.registry import ALGORITHMS
from kcover.check import compare
from kcover.errors import InputError
from kcover.oracles.registry import PROBLEMS
from kcover.report.runs import load
from kcover.runtime.records import file_digest, read_record
from kcover.study import runner
from kcover.study.plan import Plan
from kcover.study.score import scoring
from kcover.study.work import revisions, workspace
from kcover.study.work.other_records import FIRST_SOURCES
from tests.study import frozen

ADVICE = "raise the revision of what you changed (docs/sweeps.md), then run python -m tests.study.frozen"


def test_results_move_only_with_their_revision():
    known = frozen.read()
    trials = frozen.trials()
    assert not trials.keys() - known.keys(), "freeze the new revision: python -m tests.study.frozen"
    assert [name for name, trial in trials.items() if not frozen.same(known[name], trial())] == [], ADVICE
    assert {name.split()[0] for name in trials} >= set(ALGORITHMS)


def test_revision_1_is_what_the_first_release_gave():
    assert file_digest(frozen.RELEASED)[:16] == "2434ccc0a680942c"
    assert {name.split()[0] for name in json.loads(frozen.RELEASED.read_text())} >= set(FIRST_SOURCES)


def test_freezing_adds_a_revision_and_never_replaces_one():
    known = {"imm @ 1": [[1, 2], 0.5]}
    assert frozen.additions({"imm @ 1": [[1, 2], 0.5 + 1e-12], "imm @ 2": [[3], 0.4]}, known) == {
        "imm @ 2": [[3], 0.4]
    }
    with pytest.raises(SystemExit, match="Raise the revision"):
        frozen.additions({"imm @ 1": [[2, 1], 0.5]}, known)


def remade(sweep):
    return sorted(read_record(path)["parameters"]["algorithm"] for path in sweep.finish())


def frozen_results(sweep):
    return check.results(load(Plan(sweep.config).runs_csv))


def pretend_other_code(monkeypatch):
    for module in (revisions, scoring, workspace):
        monkeypatch.setattr(module, "code_version", lambda: "edited")


def test_a_revision_reruns_what_it_covers_and_the_check_names_it(sweep, monkeypatch):
    sweep.set(algorithm=["dta", "imm"], problem=["influence", "dominating"], k=2, seed=0, epsilon=0.3)
    sweep.finish()
    before = frozen_results(sweep)
    monkeypatch.setitem(ALGORITHMS, "imm", replace(ALGORITHMS["dta"], revision=99))
    assert remade(sweep) == ["imm", "imm"]
    faults = compare(before, frozen_results(sweep)).faults.values()
    assert len(faults) == 2 and all(
        "the revision of the algorithm imm changed from 1 to 99" in f for f in faults
    )

    before = frozen_results(sweep)
    monkeypatch.setitem(PROBLEMS, "dominating", replace(PROBLEMS["dominating"], revision=99))
    assert remade(sweep) == ["dta", "imm"]
    monkeypatch.setattr(revisions, "SCORING", 99)
    assert [step for step, _ in sweep.pending()] == ["score", "score", "table"] and remade(sweep) == []
    outcome = compare(before, frozen_results(sweep))
    assert not outcome.faults and "the problem dominating" in str(outcome.tested)


def test_the_check_remakes_what_other_code_made_and_keeps_the_originals(sweep, monkeypatch):
    sweep.finish()
    before, originals = frozen_results(sweep), sweep.records()
    sweep.config["trust"] = "code"
    assert sweep.pending() == []

    pretend_other_code(monkeypatch)
    solve = runner.solve
    monkeypatch.setattr(runner, "solve", lambda problem, **given: solve(problem, **given | {"seed": 0}))
    assert [step for step, _ in sweep.pending()] == ["store", "solve", "score", "table"]
    sweep.finish()
    faults = compare(before, frozen_results(sweep)).faults.values()
    assert len(faults) == 2 and all("seed=1" in fault and "no revision changed" in fault for fault in faults)
    assert set(sweep.table().code_version) == {"edited"} and sweep.pending() == []

    del sweep.config["trust"]
    assert sweep.pending() == [("table", "study")] and sweep.records() == originals
    sweep.finish()
    assert frozen_results(sweep) == before


def test_rerun_remakes_one_algorithm_once(sweep):
    sweep.set(algorithm=["dta", "degree"], k=2, seed=0)
    sweep.finish()
    assert len(Plan(sweep.config).markers_of(["degree"])) == 1 and sweep.pending() == []
    Plan(sweep.config).invalidate(["degree"])
    assert Plan(sweep.config).solve_message(sweep.pending()[0][1]).endswith("1 run of degree")
    assert remade(sweep) == ["degree"] and sweep.pending() == []
    with pytest.raises(InputError, match="did you mean 'degree'"):
        Plan(sweep.config).markers_of(["degre"])
