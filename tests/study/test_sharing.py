"""One study builds on another's file, and on another person's runs."""

from dataclasses import replace

import pytest

from kcover.errors import InputError
from kcover.oracles import registry
from kcover.parameters import Parameter
from kcover.runtime.atomic import write_text
from kcover.study.define.definition import Study
from kcover.study.plan import Plan
from kcover.study.work.other_records import merge
from tests.conftest import ROOT
from tests.study.harness import Sweep

OWN = "def choose(problem, k, seed): return range(k)"


def planned(config, *columns):
    return [
        tuple(row[name] for name in columns) for rows in Plan(config).study.grid().values() for row in rows
    ]


def test_a_study_adds_an_entrant_to_another_and_reuses_its_runs(sweep, write):
    write("own.py", OWN)
    sweep.set(
        problem="dominating", algorithm=["degree", {"name": "first", "python": "own.py:choose"}], k=[2, 3]
    )
    sweep.finish()
    write("later/own.py", OWN.replace("range(k)", "range(1, k + 1)"))
    entry = "{name: second, python: 'own.py:choose'}"
    study = write(
        "later/mine.yaml",
        f"{{extends: ../sweep.yaml, k: 3, algorithm: [{entry}, {{name: degree, label: D}}]}}",
    )
    sweep.config["study"] = str(study)
    assert len(sweep.finish()) == 1 and sweep.answers()[1:] == [[0, 1, 2], [1, 2, 3]]
    assert planned(sweep.config, "algorithm", "label") == [("degree", "D"), ("first", ""), ("second", "")]


def test_keys_replace_those_of_every_experiment(sweep, write):
    experiments = "{a: {algorithm: imm, k: 5}, b: {graph: synthetic-tiny, ratio: 0.9, budget: 2}}"
    rules = "[{graph: synthetic-tiny}, {algorithm: degree, seed: 1}]"
    write(
        "base.yaml",
        f"{{problem: influence, graph: synthetic-directed, exclude: {rules}, experiments: {experiments}}}",
    )
    sweep.set(extends="base.yaml", problem=None, algorithm="degree", seed=[0, 1])
    found = planned(sweep.config, "experiment", "algorithm", "seed")
    assert [" ".join(map(str, row)) for row in found] == [
        *("a imm 0", "a imm 1", "a degree 0"),
        *("b dual 0", "b dual 1", "b degree 0"),
    ]
    assert set(planned(sweep.config, "graph", "k", "budget")) == {("graph.txt", 2, None)}


@pytest.mark.parametrize(
    ("base", "message"), [("sweep.yaml", "extends itself"), ("dmeo", "did you mean 'demo'")]
)
def test_a_wrong_base_is_named(sweep, base, message):
    sweep.set(extends=base)
    with pytest.raises(InputError, match=message):
        Study(sweep.config)


def test_exclusions_add_to_those_of_the_extended_study(sweep, write):
    def runs(keys):
        study = write("mine.yaml", f"{{extends: benchmark, {keys}}}")
        return set(Study(sweep.config | {"study": str(study)}).runs)

    inherited = runs("")
    fewer = {run for run in inherited if run.algorithm != "degree"}
    assert runs("exclude: [{algorithm: degree}]") == fewer < inherited < runs("exclude: []")
    main = {run for run in runs("experiments: {a: {}}") if run.algorithm != "degree"}
    assert runs("experiments: {a: {exclude: [{algorithm: degree}]}}") == main


def test_a_users_entrant_takes_the_place_of_an_inherited_one(sweep, write):
    write("own.py", OWN)
    write("base.yaml", "{algorithm: [degree, imm]}")
    sweep.set(extends="base.yaml", algorithm=(own := {"name": "imm", "python": "own.py:choose"}))
    assert planned(sweep.config, "algorithm", "entrant") == [("degree", ""), ("imm", "python")]
    sweep.set(extends=None, algorithm=["imm", own])
    with pytest.raises(InputError, match="two different algorithms are called 'imm'"):
        Study(sweep.config)


def test_a_user_and_a_built_in_study_of_one_name_never_share_a_folder(tmp_path, monkeypatch):
    def write_origin(study, out):
        loaded = Study({"study": str(study), "work": str(tmp_path), "out": str(out)})
        write_text(loaded.results / ".study", loaded.origin)

    own = tmp_path / "rehearsal.yaml"
    own.write_text("{graph: synthetic-tiny, problem: dominating, k: 1}")
    for first, second, out in (own, "rehearsal", tmp_path / "a"), ("rehearsal", own, tmp_path / "b"):
        write_origin(first, out)
        with pytest.raises(InputError, match=r"rename yours.*keep its reference.*results/my-rehearsal"):
            write_origin(second, out)
        write_origin(first, out)
    with pytest.raises(InputError, match="rename yours"):
        write_origin(own, ROOT)
    monkeypatch.chdir(tmp_path)
    own.rename("rehearsal")
    assert len(Study({"study": "./rehearsal"}).runs) == 1


def test_a_new_parameter_at_its_default_renames_no_run(sweep, write, monkeypatch):
    sweep.set(problem="dominating", algorithm="degree")
    sweep.finish()
    dominating = registry.PROBLEMS["dominating"]
    parameters = (*dominating.parameters, Parameter("decay", float, "", 1.0, swept=True))
    monkeypatch.setitem(registry.PROBLEMS, "dominating", replace(dominating, parameters=parameters))
    assert sweep.pending() == []


def test_a_co_authors_runs_are_merged_and_only_the_rest_is_left(sweep, write, tmp_path):
    settings = {"graph": "synthetic-tiny", "problem": "dominating", "algorithm": "degree", "seed": 0}
    theirs = Sweep(tmp_path / "theirs", **settings, k=[2, 3, 4])
    *_, damaged = sorted(theirs.finish(), key=lambda path: '"k": 4' in path.read_text())
    damaged.write_text("{")
    sweep.set(**settings, k=[2, 3])
    assert len((plan := Plan(sweep.config)).unsolved) == 2 and not plan.workspace.facts("synthetic-tiny")
    assert "Took 2 runs" in (said := merge(theirs.folder, sweep.work)) and "1 damaged" in said
    assert not Plan(sweep.config).unsolved
    assert sweep.pending() == [("table", "study")]
    sweep.set(hops=[1, 2])
    output = sweep.call("--dry-run", "runs")
    assert [output.count(work) for work in ("Generating", "Solving", "Scoring")] == [1, 1, 1]
    sweep.set(hops=2)
    sweep.set(k=[2, 3, 4])
    assert len(sweep.finish()) == 1 and "Took 0 runs" in merge(theirs.work, sweep.work)
    with pytest.raises(InputError, match="not a work folder"):
        merge(tmp_path / "absent", sweep.work)
