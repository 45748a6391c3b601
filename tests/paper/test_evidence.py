"""Which numbers count: other real graphs, stand-ins, brief runs, wide projections and the theorems."""

import json
import re

import pandas as pd
import pytest

from kcover.paper import ledger
from kcover.paper.derived import derive
from kcover.paper.findings import Findings
from kcover.paper.reporting import reported
from kcover.report.tables.render import text
from tests.paper.test_findings import CODE, find, rs_fs
from tests.report.made_up import SUBSTITUTE, grid, loaded, run, sized

ORKUT = {"graph": "Orkut-like", "paper_graph": "Orkut", "synthetic": True, "graph_nodes": 3_072_441}
TWITTER = {"graph": "Twitter-like", "paper_graph": "Twitter", "synthetic": True, "graph_nodes": 41_652_230}
REAL = "real graphs"


@pytest.fixture
def judged(tmp_path):
    return lambda rows: Findings(derive(loaded(rows, tmp_path)))


def figure1(saving, seconds=(1, 1), **columns):
    both = {"problem": "dominating", **columns}
    return [
        run("figure1", sketch_entries=10, seconds=seconds[0], **both, **CODE),
        run("figure1", algorithm="hedge", sketch_entries=10 * saving, seconds=seconds[1], **both),
    ]


@pytest.mark.parametrize(
    ("savings", "verdict"),
    [([1, 300, 900], "Holds"), ([2, 3, 900], "Holds, by less"), ([1, 3, 900], "Mixed")],
)
def test_other_real_graphs_outrank_a_stand_in_and_count_as_a_whole(judged, savings, verdict):
    stand_in = figure1(1, k=10, **TWITTER)
    assert find(judged(stand_in), "space", "hedge", REAL)[1].verdict.words == "Open, leans no"
    findings = judged(stand_in + [row for s in savings for row in figure1(s, graph=f"g{s}")])
    entry, claim = find(findings, "space", "hedge", REAL)
    assert (entry.ours.value, entry.paper, claim.verdict.words) == (savings[1], None, verdict)
    assert "nothing here is a reproduction" in findings.grounds()[0]


def test_two_graphs_do_not_speak_for_real_graphs(judged):
    findings = judged(figure1(900, graph="a") + figure1(900, graph="b"))
    assert find(findings, "space", "hedge", REAL)[1].verdict.words == "Open"


def test_the_paper_gives_no_figure_against_hedge_on_dblp_alone(judged):
    entry, _ = find(judged(figure1(16, **SUBSTITUTE)), "space", "hedge")
    assert (entry.paper, entry.verdict) == (None, "not comparable")


def test_every_graph_that_stood_for_one_of_the_papers_is_named_the_truest_first(judged):
    stand_in = {"graph": "DBLP-like", "paper_graph": "DBLP", "synthetic": True, "graph_nodes": 654_628}
    findings = judged(figure1(16, **stand_in) + figure1(16, seconds=(0.002, 0.2), **SUBSTITUTE))
    assert re.fullmatch(
        r"Here DBLP is com-DBLP \(a substitute .*\) or else DBLP-like \(a synthetic stand-in\)\.",
        findings.grounds()[1],
    )


def test_two_points_have_no_median(judged):
    entry, claim = find(
        judged(figure1(230, k=10, **ORKUT) + figure1(53_000, **ORKUT)), "space", "hedge", "Orkut"
    )
    assert text(ledger.row(entry)["Ours"]) == "230 at k = 10 and 53,000 at k = 100"
    assert "3,500" not in claim.found and "53,000" in claim.found


@pytest.mark.parametrize(("saving", "verdict"), [(16, "Open, leans yes"), (4, "Open, leans yes, by less")])
def test_a_claim_of_a_range_is_not_weakened_by_a_value_in_it(judged, saving, verdict):
    findings = judged(rs_fs(ORKUT, sketch_entries=saving * 21_000_000 // 8))
    entry, claim = find(findings, "space", "fs", "Orkut", "dominating")
    assert (entry.verdict, claim.verdict.words) == ("weaker", verdict)


def test_no_speed_is_judged_on_brief_runs_or_against_a_slowed_dta(judged, tmp_path):
    entry, _ = find(judged(figure1(1, seconds=(0.002, 0.2), **SUBSTITUTE)), "time", "hedge")
    assert not entry.points and "Too brief to time: 1 case." in entry.notes
    slowed = [row | {"code_version": reported()["slow_rounds"][0]} for row in rs_fs(SUBSTITUTE, seconds=1)]
    entry, claim = find(judged(slowed), "pace", "fs", problem="dominating")
    assert (entry.verdict, claim.verdict.words) == ("undecided", "Open, leans yes")  # by its quality alone
    both = pd.concat(
        [loaded(slowed, tmp_path / "a"), loaded(rs_fs(SUBSTITUTE), tmp_path / "b")], ignore_index=True
    )
    assert find(Findings(both), "pace", "fs", problem="dominating")[0].ours.value == 1


def test_a_stopped_projection_of_imm_is_made_again_from_a_measured_coverage_or_is_only_a_bound(judged):
    draws, entries = [295_758, 295_758, 8.8e12], [776.7e9, 500e9, 3.15e19]
    stopped = run("figure2", algorithm="imm", variant="project=true", status="limit", **TWITTER)
    stopped |= sized(projected_draws=draws, projected_entries=entries, projected_seconds=[15e4, 5e4, 1e13])
    entry, claim = find(judged([stopped]), "limits", "imm", "Twitter")
    assert entry.ours.is_bound and "at least 4,000 GB" in claim.found
    whole = sized(projected_draws=[5482] * 3, projected_whole_entries=[17.04e9, 17.03e9, 17.05e9])
    known = [run("rs-fs", coverage=0.409, **TWITTER), run("rs-fs", algorithm="fs", **TWITTER, **whole)]
    ours = find(judged([stopped, *known]), "limits", "imm", "Twitter")[0].ours
    assert ours.value == pytest.approx(14_800, rel=0.01) and ours.high < 3 * ours.low


@pytest.mark.parametrize(("entries", "off"), [(70e9, True), (20e9, False)])
def test_a_stand_in_is_off_if_hedge_cannot_do_there_what_it_did_in_the_paper(judged, entries, off):
    size = sized(projected_entries=[entries, 0.9 * entries, 1.1 * entries])
    findings = judged(
        [run("figure1", "dominating", "hedge", k=10, variant="project=true", **TWITTER, **size)]
    )
    assert any("is off: Hedge at k = 10 would need about 560 GB" in s for s in findings.grounds()) == off


@pytest.mark.parametrize(
    ("entries", "draws", "verdict"),
    [(1000, 20_000, "Holds"), (1000, 1000, "Holds, by less"), (10**6, 10**8, "Mixed")],
)
def test_bcas_space_is_set_against_its_bound_and_against_k(judged, entries, draws, verdict):
    sizes = {"graph_nodes": 500, "sketch_entries": entries, "mean_draw_size": 5}
    details = json.dumps({"z": 1000, "draws": draws})
    claim = judged([run("theorem-space", "dominating", "bca", details=details, **sizes)]).claims[0]
    assert claim.verdict.words == verdict
    assert [entry.ours.value for entry in claim.entries] == [100 * entries / 5000, 5 * draws / entries]


def test_bcas_saving_is_set_against_each_k(judged):
    sizes = {"graph_nodes": 500, "sketch_entries": 1000, "mean_draw_size": 1}
    rows = [
        run(
            "theorem-space",
            "dominating",
            "bca",
            k=k,
            details=json.dumps({"z": 1000, "draws": draws}),
            **sizes,
        )
        for k, draws in [(10, 8000), (100, 20_000)]
    ]
    claim = judged(rows).claims[0]
    assert [(e.paper, e.ours.value, e.verdict) for e in claim.entries[1:]] == [
        (10, 8, "agrees"),
        (100, 20, "weaker"),
    ]
    assert re.search("8. at k = 10 and 20. at k = 100", claim.found)


@pytest.mark.parametrize(("coverage", "verdict"), [(0.16, "Holds"), (0.14, "Open")])
def test_a_budgets_ratio_is_certified_by_the_bound_for_that_budget(judged, coverage, verdict):
    budget = {"k": None, "coverage_error": 0}
    rows = [run("theorem-budget", budget=5, coverage=coverage, **budget)]
    rows += grid("optimum", algorithm="dual", budget=5, optimum_upper=0.5, **budget)
    rows += grid("optimum", algorithm="dual", budget=1, optimum_upper=0.2, **budget)
    claim = judged(rows).claims[1]
    assert (claim.entries[0].ours.value, claim.verdict.words) == (pytest.approx(200 * coverage), verdict)
