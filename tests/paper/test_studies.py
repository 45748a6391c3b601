"""The built-in studies of the paper, and their first day."""

from kcover.study.define.definition import Study
from kcover.study.table import read_runs
from tests.conftest import ROOT
from tests.study.harness import Sweep, write_graph


def variant(run):
    """All that makes a run take another path through the code, but for the size of its graph."""
    return run.case.problem, run.algorithm, run.options, run.case.graph.endswith("-undirected")


def test_each_variant_that_paper_runs_on_twitter_is_tried_on_a_smaller_directed_graph(tmp_path):
    def variants(study, graph):
        runs = Study({"study": study, "work": tmp_path.as_posix()}).runs
        return {variant(run) for run in runs if run.case.graph.startswith(graph)}

    on_twitter = variants("paper", "twitter-2010")
    assert len(on_twitter) > 15 and on_twitter <= variants("real-graphs", "soc-Epinions1")


def test_the_rehearsal_runs_figure_1_at_every_k_and_bounds_the_optimum_by_dual(tmp_path):
    experiments = Study({"study": "rehearsal", "work": tmp_path.as_posix()}).experiments
    twitter = [run for run in experiments["figure1"] if run.case.graph == "Twitter-like-undirected"]
    for algorithm in ("dta-paper", "hedge"):
        assert sorted(run.k for run in twitter if run.algorithm == algorithm) == [
            10,
            20,
            50,
            100,
            200,
            500,
            1000,
        ]
    assert {run.algorithm for run in experiments["optimum"]} == {"dual"}


def test_those_trials_finished_in_the_committed_results():
    runs = read_runs(ROOT / "results" / "real-graphs" / "runs.csv")
    tried = runs[runs.graph.str.startswith("soc-Epinions1")]
    assert (
        (tried.status == "ok")
        .groupby([tried.graph, tried.problem, tried.algorithm, tried.variant])
        .any()
        .all()
    )


def test_a_missing_graph_leaves_the_others_verdict_and_is_tried_again(tmp_path):
    mirror = tmp_path / "mirror"
    mirror.mkdir()
    graphs = [
        {"path": "graph.txt", "paper_graph": "DBLP"},
        {"url": "http://127.0.0.1/late.txt", "name": "late"},
    ]
    sweep = Sweep(tmp_path, graph=graphs, problem="dominating", k=100, seed=0, epsilon=0.05, report="paper")
    sweep.set(experiments={"rs-fs": {"algorithm": ["dta-paper", "fs"]}})
    sweep.config["mirror"] = str(mirror)
    said = sweep.call(status=1)
    assert "error: no results for late: the mirror" in said
    assert sweep.table().groupby("graph").status.agg(set).to_dict() == {
        "graph.txt": {"ok"},
        "late": {"failed"},
    }
    page = (tmp_path / "results" / "sweep" / "README.md").read_text(encoding="utf-8")
    assert "late has no results" in page and "ours: graph.txt" in page

    write_graph(mirror / "late.txt")
    sweep.finish()
    assert set(sweep.table().status) == {"ok"}
