"""Only what is missing runs."""

import gzip
import json
import shutil
from pathlib import Path

import pytest

import kcover
from kcover.errors import InputError
from kcover.runtime.records import digest, read_record
from tests.conftest import ROOT
from tests.study.harness import Sweep, write_graph

VERSION_1 = Path(__file__).with_name("record-v1.json")


def test_the_table_holds_what_the_library_gives(sweep):
    sweep.set(weights=0.2, model="ic", algorithm=["dta", "imm"], epsilon=0.2)
    sweep.finish()
    problem = kcover.Influence(kcover.read(sweep.folder / "graph.txt"), weights=0.2)
    table = sweep.table()
    assert len(table) == 8
    for row in table.itertuples():
        result = kcover.solve(problem, int(row.k), algorithm=row.algorithm, epsilon=0.2, seed=int(row.seed))
        assert (json.loads(row.nodes), row.samples) == (result.nodes, result.samples)
        assert row.coverage == pytest.approx(kcover.evaluate(problem, result.nodes).coverage, rel=0.11)
        assert (row.count, row.unit) == (pytest.approx(row.coverage * problem.n), "nodes")
        assert row.graph_nodes == problem.n and row.mean_draw_size > 1 and row.peak_memory_bytes > 0


def test_budgets_use_the_graphs_costs_and_rerun_when_they_change(sweep):
    def write_costs(cost):
        (sweep.folder / "costs.txt").write_text("".join(f"{node} {cost}\n" for node in nodes))

    nodes = sorted(set((sweep.folder / "graph.txt").read_text().split()))
    sweep.set(graph={"path": "graph.txt", "costs": "costs.txt"}, k=None, budget=6, seed=0)
    for cost, size in ((2, 3), (3, 2)):
        write_costs(cost)
        assert len(sweep.finish()) == 1
        assert len(json.loads(sweep.table().nodes[0])) == size


def test_a_cover_study_reads_its_file_as_hyperedges(sweep):
    (sweep.folder / "sets.txt").write_text("a b\nb c\nb d\ne f\n")
    sweep.set(graph="sets.txt", problem="cover", k=1, seed=0)
    sweep.finish()
    assert sweep.table()[["nodes", "coverage", "coverage_error"]].to_numpy().tolist() == [['["b"]', 0.75, 0]]


def test_widening_the_grid_keeps_finished_runs(sweep):
    assert len(sweep.finish()) == 4
    assert sweep.pending() == []
    sweep.set(k=[2, 3, 4])
    assert len(sweep.finish()) == 2 and len(sweep.table()) == 6
    sweep.set(k=2)
    assert sweep.pending() == [("table", "study")]


def test_studies_share_runs_and_stores_by_content(sweep, tmp_path):
    sweep.finish()
    other = Sweep(
        tmp_path / "other", graph={"path": "graph.txt", "name": "a copy"}, weights="wc", epsilon=0.1
    )
    other.config["work"], other.work = sweep.config["work"], sweep.work
    assert other.pending() == [("table", "study")]
    (other.folder / "graph.gz").write_bytes(gzip.compress((other.folder / "graph.txt").read_bytes()))
    other.set(graph="graph.gz")
    assert other.finish() == []  # another file and another store, but the same graph
    assert list(other.table().run_id) == list(sweep.table().run_id)


def test_a_changed_graph_or_way_of_reading_it_reruns(sweep):
    sweep.finish()
    write_graph(sweep.folder / "graph.txt", seed=1)
    assert len(sweep.finish()) == 4
    sweep.set(graph={"path": "graph.txt", "directed": True})
    assert len(sweep.finish()) == 4


def test_an_overwritten_table_is_gathered_again(sweep):
    sweep.finish()
    table = sweep.folder / "results/sweep/runs.csv"
    table.write_text(table.read_text().replace(",ok,", ",failed,"))
    assert sweep.pending() == [("table", "study")]


def test_an_edit_reruns_nothing_until_it_is_declared(sweep, tmp_path):
    def edit(name, old, new):
        text = (project / name).read_text()
        assert old in text
        (project / name).write_text(text.replace(old, new, 1))

    project = tmp_path / "project"
    for folder in ("kcover", "workflow", "config"):
        shutil.copytree(ROOT / folder, project / folder)
    sweep.set(algorithm=["dta", "imm"], seed=0)
    sweep.finish()
    edit("kcover/sketch/heap.py", "import ", "# a comment\nimport ")
    edit("kcover/algorithms/registry.py", "ALGORITHMS = {", 'ALGORITHMS = {"new": Algorithm("dta:dta"),')
    assert "Nothing to be done" in sweep.call("--dry-run", "runs", project=project)
    edit(
        "kcover/algorithms/registry.py",
        "\n\ndef check",
        '\nvars(ALGORITHMS["imm"])["revision"] = 99\ndef check',
    )
    output = sweep.call("--dry-run", "runs", project=project)
    assert "2 runs of imm\n" in output and "into a store" not in output


def test_generated_text_is_deleted_and_runs_outlive_the_store(sweep):
    sweep.set(graph="synthetic-tiny")
    sweep.finish()
    (store,) = sweep.work.glob("stores/*/graph.store")
    assert {path.name for path in store.parent.iterdir() if path.stat().st_size} == {
        "graph.store",
        "facts.json",
    }
    assert sweep.table().synthetic.all()
    store.unlink()
    output = sweep.call("runs")
    assert not store.exists() and "Solving" not in output and "Scoring" not in output


def test_a_graphs_job_that_snakemake_repeats_holds_back_no_other(sweep):
    """It does so after a kill, whatever the markers say."""
    sweep.set(algorithm="degree", problem="dominating", k=2, seed=0)
    sweep.finish()
    sweep.set(k=[2, 3])
    sweep.call("runs", "--forcerun", "store")
    assert list(sweep.table().k) == [2, 3] and "Nothing to be done" in sweep.call("runs")


def test_a_version_1_record_opens():
    record = read_record(VERSION_1)
    assert (record["format_version"], record["status"]) == (1, "ok")
    assert record["run_id"] == digest(record["parameters"])
    assert len(record["result"]["nodes"]) == record["parameters"]["k"]


def test_a_record_from_a_later_release_is_refused(tmp_path):
    record = {"format_version": 99}
    (tmp_path / "record.json").write_text(json.dumps(record | {"seal": digest(record)}))
    with pytest.raises(InputError, match="later release"):
        read_record(tmp_path / "record.json")
