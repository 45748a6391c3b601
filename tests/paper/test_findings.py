import math

import pandas as pd
import pytest

from kcover.paper import ledger, tables, verdicts
from kcover.paper.derived import derive
from kcover.paper.evidence import Place
from kcover.paper.findings import Findings
from kcover.paper.judging import MEMORY, PRINTED
from kcover.paper.reporting import reported
from kcover.report.comparing.estimates import Estimate, Method, exactly
from kcover.report.outputs import Outputs
from kcover.report.tables.render import text
from tests.report.made_up import ORIGINAL, SUBSTITUTE, SYNTHETIC, grid, loaded, run, sized

CODE = {"variant": "setup=code"}
ONE_WAY = SUBSTITUTE | {"graph": "com-DBLP-one-way"}
ORKUT = {"graph": "orkut", "paper_graph": "Orkut", "graph_nodes": 3_000_000}


@pytest.fixture
def judged(tmp_path):
    return lambda rows: Findings(derive(loaded(rows, tmp_path)))


def find(findings, kind, algorithm, graph="DBLP", problem=None):
    """A row of the ledger, and its claim."""
    ((entry, claim),) = (
        (entry, claim)
        for claim in findings.claims
        for entry in claim.entries
        if (entry.kind, entry.rival, entry.graph) == (kind, algorithm, graph)
        and problem in (None, entry.problem)
    )
    return entry, claim


def rs_fs(graph, **full):
    """The paper's own figures for dominating set on DBLP."""
    both = {"problem": "dominating", "epsilon": 0.05, "coverage": 0.22, "seconds": 3, **graph, **CODE}
    return [
        run("rs-fs", algorithm="dta-paper", sketch_entries=21_000_000 // 8, **both),
        run("rs-fs", algorithm="fs", **both | {"sketch_entries": 59_000_000 // 8} | full),
    ]


def at_least(value):
    return Estimate(value, value, math.inf)


@pytest.mark.parametrize(
    ("ours", "verdict"),
    [
        ([30], "agrees"),
        ([118], "agrees"),
        ([119], "stronger"),
        ([29], "weaker"),
        ([2, 3, 59], "weaker"),  # the median counts, not the best k
        ([2, 200], "weaker"),
        ([0.19, 0.76, 1.24], "mixed"),
        ([0.2, 1.09], "disagrees"),
        ([at_least(40)], "agrees"),
        ([at_least(5)], "undecided"),
        ([at_least(0.5)], "undecided"),
        ([Estimate(1.2, 0.9, 1.5, Method.PROJECTED)], "undecided"),
        ([], "not run"),
    ],
)
def test_a_ratio_is_judged_over_every_k(ours, verdict):
    assert verdicts.ratio(59, [v if isinstance(v, Estimate) else exactly(v) for v in ours]) == verdict


def test_no_comparison_counts_twice(judged):
    findings = judged([run()])
    keys = [(entry.kind, entry.graph, entry.problem, entry.rival) for entry in findings.entries]
    assert len(set(keys)) == len(keys) == len(findings.without_value())
    assert findings.tally() == "Of the paper's 12 claims, 12 are open."


@pytest.mark.parametrize(
    ("graph", "absolute", "ratio", "claim", "evidence"),
    [
        (ORIGINAL, "reproduced", "reproduced", "Holds", "the paper's graph"),
        (SUBSTITUTE, "not comparable", "agrees", "Holds", "substitute"),
        (SYNTHETIC, "not comparable", "agrees", "Open, leans yes", "synthetic"),
    ],
)
def test_only_the_papers_own_graph_reproduces_its_figures(judged, graph, absolute, ratio, claim, evidence):
    findings = judged(rs_fs(graph))
    entry, found = find(findings, "space", "fs", problem="dominating")
    assert (entry.verdict, entry.ours.value) == (ratio, pytest.approx(59 / 21))
    assert (found.verdict.words, entry.evidence) == (claim, [evidence])
    assert found.found.endswith(": 2.8\N{MULTIPLICATION SIGN}.")
    assert ("nothing here is a reproduction" in findings.grounds()[0]) == (graph is not ORIGINAL)
    absolutes = {
        (e.graph, e.words): e.verdict for e in ledger.absolutes(findings) if e.problem in ("", "dominating")
    }
    assert {absolutes["DBLP", words] for words in ["RS size (MB)", "FS quality (%)", "nodes", "edges"]} == {
        absolute
    }
    assert (absolutes["DBLP", "RS time (s)"], absolutes["Orkut", "nodes"]) == ("not comparable", "not run")


def test_the_original_outranks_a_substitute_and_can_disagree(judged):
    findings = judged(rs_fs(SUBSTITUTE) + rs_fs(ORIGINAL, sketch_entries=2_000_000, coverage=0.3, seconds=1))
    for kind in ["space", "quality", "pace"]:
        entry, claim = find(findings, kind, "fs", problem="dominating")
        assert (entry.verdict, claim.verdict.words) == ("disagrees", "Does not hold")


@pytest.mark.parametrize(
    "setting", [{"hops": 1}, {"k": 50}, {"epsilon": 0.1}, {"bound": "df"}, {"delta": 0.1}]
)
def test_other_settings_do_not_count(judged, setting):
    findings = judged([row | setting for row in rs_fs(ORIGINAL)])
    assert not any(entry.points for entry in findings.entries)


def test_the_authors_settings_decide_and_the_others_stand_beside(judged):
    rows = [
        run("figure2", sketch_entries=10, **ONE_WAY, **CODE),
        run("figure2", sketch_entries=500, **ONE_WAY),
    ]
    rows += [run("figure2", algorithm="imm", peak_memory_bytes=3 * 10**8, **ONE_WAY)]
    rows += [run("figure2", algorithm="imm", variant="strict=false", sketch_entries=70, **ONE_WAY)]
    rows += [
        run("figure2", sketch_entries=1, **SUBSTITUTE, **CODE),
        run("figure2", algorithm="imm", **SUBSTITUTE),
    ]
    entry, _ = find(judged(rows), "space", "imm")
    assert (entry.ours.value, entry.verdict, entry.departures) == (100, "agrees", [])
    beside = {words: points[Place("com-DBLP", 100)].value for words, points in entry.beside.items()}
    assert beside == {PRINTED: 2, MEMORY: 3, "without its strict test": 7, "two-way": 1000}


def test_runs_at_other_than_the_authors_settings_say_so_and_reproduce_nothing(judged):
    findings = judged([row | {"variant": ""} for row in rs_fs(ORIGINAL)])
    assert find(findings, "space", "fs", problem="dominating")[0].verdict == "agrees"
    assert "first threshold as printed" in findings.grounds()[-1]


def test_y_algs_two_samplers_make_one_row(judged):
    both = {"problem": "landmarks", **SUBSTITUTE}
    rows = [run("figure3", **both, **CODE), run("figure3", algorithm="y-alg", seconds=0.5, **both)]
    assert find(judged(rows), "time", "y-alg")[0].verdict == "disagrees"
    slow = {"variant": "project=true,sampler=full-bfs", **sized(projected_seconds=[60, 50, 70])}
    entry, claim = find(judged([*rows, run("figure3", algorithm="y-alg", **both, **slow)]), "time", "y-alg")
    assert (entry.verdict, entry.ours.value) == ("mixed", 0.5) and "about 60" in claim.found


@pytest.mark.parametrize(
    ("full", "shown", "valued"),
    [
        ({"status": "limit", **sized(counted=True)}, "2.81 (counted)", True),
        (sized(projected_entries=[10.5e6, 5.25e6, 21e6]), "4 (projected, 2 to 8)", True),
        ({"status": "limit", "reason": "out of time", **sized(counted=False)}, "at least 2.8", False),
        ({"status": "failed"}, "", False),
    ],
)
def test_a_sketch_that_was_not_held_is_marked(judged, full, shown, valued):
    findings = judged(rs_fs(ORIGINAL, **full))
    entry, claim = find(findings, "space", "fs", problem="dominating")
    row = ledger.row(entry)
    assert text(row["Ours"]) == shown and ((claim, entry) not in findings.without_value()) == valued
    assert ("fs did not finish 1 of 1 runs, at k = 100" in row["Note"]) == ("status" in full)
    pace, _ = find(findings, "pace", "fs", problem="dominating")
    assert pace.ours is None or pace.ours.is_bound


def test_stopped_seeds_are_not_dropped_and_a_projection_replaces_them(judged):
    rows = [run("figure2", sketch_entries=10, **ONE_WAY, **CODE)]
    rows += [run("figure2", algorithm="imm", sketch_entries=20, **ONE_WAY)]
    rows += grid("figure2", algorithm="imm", seed=[1, 2], status="limit", **ONE_WAY)
    assert find(judged(rows), "space", "imm")[0].ours == at_least(100)
    projection = {"variant": "project=true", **sized(projected_entries=[3000, 2000, 4000])}
    entry, _ = find(judged([*rows, run("figure2", algorithm="imm", **ONE_WAY, **projection)]), "space", "imm")
    assert entry.ours == Estimate(300, 200, 400, Method.PROJECTED)
    assert entry.evidence == ["substitute", "projected"]


@pytest.mark.parametrize(
    ("rival", "verdict"),
    [
        ({"status": "limit", "seconds": 43200}, "reproduced"),
        ({"status": "limit", "peak_memory_bytes": 190 * 10**9}, "reproduced"),
        ({"status": "limit", "seconds": 60}, "undecided"),  # our lower limits show nothing of theirs
        ({}, "disagrees"),
        ({"graph_nodes": 30_000}, "not comparable"),
        ({"status": "failed"}, "not run"),
        (sized(projected_entries=[3e10, 2.6e10, 4e10]), "reproduced"),
        (sized(projected_entries=[3e10, 2.4e10, 4e10]), "undecided"),
        (sized(projected_entries=[1e9, 1e9, 2e9]), "undecided"),
        (sized(projected_entries=[1e9, 1e9, 2e9], projected_seconds=[5e4, 4.5e4, 6e4]), "reproduced"),
        (sized(projected_entries=[1e9, 1e9, 2e9], projected_seconds=[500, 400, 600]), "disagrees"),
    ],
)
def test_a_rival_that_passes_the_limits(judged, rival, verdict):
    findings = judged([run("figure2", algorithm="imm", **ORKUT | rival)])
    assert find(findings, "limits", "imm", "Orkut")[0].verdict == verdict


def test_a_run_that_passed_the_limits_outranks_its_projection(judged):
    projection = {
        "variant": "project=true",
        **sized(projected_entries=[9, 9, 9], projected_seconds=[9, 9, 9]),
    }
    rows = [
        run("figure2", algorithm="imm", **ORKUT, **how)
        for how in [projection, {"status": "limit", "seconds": 5e4}]
    ]
    assert find(judged(rows), "limits", "imm", "Orkut")[0].verdict == "reproduced"


def test_studies_are_joined_but_never_pooled(tmp_path):
    ours, theirs = rs_fs(SUBSTITUTE)
    apart = pd.concat([loaded([ours], tmp_path / "a"), loaded([theirs], tmp_path / "b")], ignore_index=True)
    assert not any(entry.points for entry in Findings(apart).entries)
    orkut = loaded(rs_fs(ORKUT | {"synthetic": True}), tmp_path / "b")
    both = pd.concat([loaded([ours, theirs], tmp_path / "a"), orkut], ignore_index=True)
    assert Findings(both).tally() == "Of the paper's 12 claims, 2 hold and 10 are open."


def test_the_worked_example_is_traced_and_judged(tmp_path, monkeypatch):
    def verdict():
        rows = ledger.ledger(Outputs(loaded([run()], tmp_path), {"report": "paper"})).rows
        return next(row["Verdict"].words for row in rows if row["Source"] == "Worked example")

    assert tables.worked_example().rows[2]["Reduced sketch"] == "{{1, 2}, {1, 3}}"
    assert verdict() == "reproduced"
    monkeypatch.setitem(reported(), "worked_example", {"f": [0, 2, 4, 2, 4, 4]})
    assert verdict() == "disagrees"
