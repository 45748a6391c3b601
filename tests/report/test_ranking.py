import pytest

from kcover.report.comparing.ranking import Ranking
from kcover.report.tables.render import text
from tests.report.made_up import grid, loaded, run


@pytest.fixture
def ranked(tmp_path):
    return lambda rows: Ranking(loaded(rows, tmp_path))


def ranks(ranking):
    return {row["Entrant"]: row["Rank"].replace("\N{EN DASH}", "-") for row in ranking.table().rows}


def entrants(error, **coverages):
    return [run(algorithm=name, coverage=value, coverage_error=error) for name, value in coverages.items()]


def test_differences_within_the_scoring_error_are_not_ranked(ranked):
    coverages = {"a": 0.203, "b": 0.2, "c": 0.197, "d": 0.1}
    assert ranks(ranked(entrants(0.01, **coverages))) == {"a": "1-2", "b": "1-3", "c": "2-3", "d": "4"}
    assert "a and b cover the most" in ranked(entrants(0.01, **coverages)).sentences()[0]
    assert ranks(ranked(entrants(0, **coverages))) == {"a": "1", "b": "2", "c": "3", "d": "4"}
    assert "a covers the most" in ranked(entrants(0, **coverages)).sentences()[0]
    assert ranks(ranked(entrants(0, a=0.2, b=0.2))) == {"a": "1-2", "b": "1-2"}


def test_a_set_too_rare_to_score_is_ahead_of_nobody(ranked):
    rows = [*entrants(None, a=2e-9, b=1e-10), *entrants(0.01, c=0.2)]
    assert ranks(ranked(rows)) == {"c": "1", "a": "2-3", "b": "2-3"}


def test_runs_that_did_not_finish_are_shown_and_not_ranked(ranked):
    rows = entrants(0, a=0.1, b=0.2)
    rows += [run(algorithm="slow", status="limit", reason="out of time", coverage=0.9)]
    rows += [run(algorithm="b", seed=1, status="failed", reason="crashed", log="x.log", coverage=None)]
    ranking = ranked(rows)
    assert ranks(ranking) == {"b": "1", "a": "2", "slow": "none"}
    assert [text(row["Did not finish"]) for row in ranking.overview().rows] == [
        "1 of 2 failed",
        "",
        "1 of 1 at a limit",
    ]
    assert [(row["Reason"], row["First log"]) for row in ranking.unfinished().rows] == [
        ("out of time", ""),
        ("crashed", "x.log"),
    ]
    assert "slow and b" in ranking.trouble()


def test_settings_are_entrants_and_cases_are_never_pooled(ranked):
    rows = [run(algorithm="dta", epsilon=epsilon, coverage=0.5 - epsilon) for epsilon in [0.1, 0.3]]
    rows += [
        run(algorithm="mine", variant="p=1", epsilon=None, coverage=0.3, seconds=0.1, share_of_optimum=0.7999)
    ]
    ranking = ranked(rows)
    assert ranks(ranking) == {"dta (ε = 0.1)": "1", "mine (p=1)": "2", "dta (ε = 0.3)": "3"}
    assert ranking.table().rows[1]["Certified share of the optimum"].median == 0.799
    assert len(ranked(rows + grid("sweep", algorithm="dta", graph=["h", "i"])).sentences()) == 3


def test_a_lead_that_changes_with_k_is_no_lead(ranked):
    rows = entrants(0, a=0.1, b=0.2) + [row | {"k": 5} for row in entrants(0, a=0.05, b=0.04)]
    assert "no entrant leads throughout" in ranked(rows).sentences()[0]


def test_only_good_answers_compete_on_time(ranked):
    rows = [
        run(algorithm=a, coverage=c, seconds=s) for a, c, s in [("a", 0.5, 9), ("b", 0.48, 2), ("c", 0.1, 1)]
    ]
    assert ranked(rows).sentences()[0].endswith("the quickest is b (2 s) and the slowest a (9 s).")
