import json

import pandas as pd
import pytest

from kcover.paper.evidence import derive
from kcover.paper.ledger import claims_table, comparisons, over_k
from tests.report.made_up import ORIGINAL, SUBSTITUTE, SYNTHETIC, loaded, run, sized

CODE = {"variant": "setup=code"}


@pytest.fixture
def compared(tmp_path):
    def first(rows, claim="landmarks-space"):
        return next(row for row in comparisons(derive(loaded(rows, tmp_path))) if row.claim == claim)

    return first


def landmarks(savings, **shared):
    """The paper says 24."""
    rows = []
    for k, saving in enumerate(savings, 1):
        case = {"experiment": "figure3", "problem": "landmarks", "k": k, **SUBSTITUTE, **shared}
        rows += [run(**case, **CODE), run(**case, algorithm="y-alg", sketch_entries=int(1000 * saving))]
    return rows


@pytest.mark.parametrize(
    ("savings", "verdict"),
    [
        ([12, 12, 900], "agrees"),
        ([2, 11, 900], "weaker"),
        ([2, 49, 49], "stronger"),
        ([1, 24, 24], "mixed"),
        ([0.5, 1, 1], "disagrees"),
    ],
)
def test_a_ratio_is_judged_over_every_k(compared, savings, verdict):
    assert compared(landmarks(savings)).verdict == verdict


def test_only_the_papers_own_graph_and_settings_reproduce(compared):
    own = ORIGINAL | {"substitute": False}
    assert compared(landmarks([24], **own)).verdict == "reproduced"
    departing = compared(landmarks([24], **own, endpoints="True"))
    assert (departing.verdict, departing.evidence.label) == ("agrees", "DBLP (end points counted)")


def test_the_nearest_graph_decides_even_against_the_paper(compared):
    stand_in = landmarks([24, 24, 24], **SYNTHETIC, substitute=False)
    assert compared(stand_in).verdict == "agrees on a stand-in"
    assert compared(stand_in + landmarks([3, 3])).verdict == "weaker"
    own = landmarks([1], **ORIGINAL, substitute=False)
    assert compared(stand_in + landmarks([3, 3]) + own).verdict == "disagrees"


@pytest.mark.parametrize("setting", [{"epsilon": 0.2}, {"delta": 0.1}, {"bound": "lp"}, {"paper_graph": ""}])
def test_other_settings_do_not_count(compared, setting):
    assert compared(landmarks([24], **setting)).verdict == "not run"


def test_dta_as_printed_stands_beside_the_authors_settings(compared):
    rows = landmarks([24])
    shown = compared([*rows, rows[0] | {"variant": "", "sketch_entries": 8000}]).cells()
    assert (shown["Ours"].median, shown["As printed"].median) == (24, 3)
    assert "DTA as printed" in compared([rows[0] | {"variant": ""}, rows[1]]).evidence.label


def test_a_stopped_run_or_an_interval_across_the_line_decides_nothing(compared):
    ours, rival = landmarks([24])
    assert compared([ours, rival | {"status": "limit"}]).verdict == "undecided"
    wide = rival | {"variant": "project=true"} | sized(projected_entries=[2000, 900, 4000])
    row = compared([ours, wide])
    assert row.verdict == "undecided" and row.cells()["Measured on"].endswith("projected")


@pytest.mark.parametrize(("least", "verdict"), [(30e9, "agrees"), (20e9, "undecided")])
def test_a_stopped_projection_shows_that_a_rival_passes_the_limit(compared, least, verdict):
    hedge = {"problem": "dominating", "algorithm": "hedge", "graph": "t-undirected", "paper_graph": "Twitter"}
    hedge |= {"synthetic": True, "status": "limit"}
    projection = {
        "variant": "project=true",
        "details": json.dumps({"projected_entries": [40e9, least, 1e18]}),
    }
    row = compared([run("figure1", **hedge), run("figure1", **hedge | projection)], "limits")
    assert (row.verdict, over_k(row.ours).median) == (f"{verdict} on a stand-in", least * 8 / 1e9)


def test_studies_are_joined_but_never_pooled(tmp_path):
    ours, rival = landmarks([24])
    runs = pd.concat([loaded([ours], tmp_path / "a"), loaded([rival], tmp_path / "b")], ignore_index=True)
    assert not any(row.ours for row in comparisons(derive(runs)))


def test_a_claim_says_on_what_it_was_tested(tmp_path):
    rows = {row["No."]: row for row in claims_table(derive(loaded(landmarks([24]), tmp_path))).rows}
    assert (rows[10]["Comparisons"], rows[10]["Tested on"]) == ("agrees: 1", "com-DBLP (substitute)")
    assert (rows[4]["Comparisons"], rows[4]["Tested on"]) == ("not run: 6", "nothing")
