import pytest

from kcover.report import ranking as rankings
from kcover.report.listings import unfinished
from kcover.report.ranking import rank
from kcover.report.table import text
from tests.report.made_up import grid, loaded, paired, run


@pytest.fixture
def ranked(tmp_path):
    return lambda rows: rank(loaded(rows, tmp_path))


def ranks(ranking):
    return {row["Entrant"]: row["Rank"].replace("\N{EN DASH}", "-") for row in rankings.ranks(ranking).rows}


def board(ranking, heading):
    return {row["Entrant"]: text(row[heading]) for row in rankings.leaderboard(ranking).rows}


def entrants(error, **coverages):
    return [run(algorithm=name, coverage=value, coverage_error=error) for name, value in coverages.items()]


def test_paired_comparisons_decide_and_hold_together(ranked):
    rows = entrants(0.01, a=0.203, b=0.202, c=0.201)  # far within the scoring errors
    ranking = ranked(paired(rows, a="c", b="c", c=""))
    assert ranks(ranking) == {"a": "1-2", "b": "1-2", "c": "3"}
    assert board(ranking, "Mean rank") == {"a": "1.50", "b": "1.50", "c": "3.00"}
    assert board(ranking, "Possible mean ranks")["a"] == "1.00\N{EN DASH}2.00"
    assert "hold together with probability 0.99" in " ".join(rankings.leaderboard(ranking).notes)


def test_without_pairs_the_scoring_errors_decide(ranked):
    coverages = {"a": 0.203, "b": 0.2, "c": 0.197, "d": 0.1}
    ranking = ranked(entrants(0.01, **coverages))
    assert ranks(ranking) == {"a": "1-2", "b": "1-3", "c": "2-3", "d": "4"}
    assert "not all of them together" in " ".join(rankings.leaderboard(ranking).notes)
    assert ranks(ranked(entrants(0, **coverages))) == {"a": "1", "b": "2", "c": "3", "d": "4"}
    assert ranks(ranked(entrants(0, a=0.2, b=0.2))) == {"a": "1-2", "b": "1-2"}


def test_a_set_too_rare_to_score_is_ahead_of_nobody(ranked):
    rows = [*entrants(None, a=2e-9, b=1e-10), *entrants(0.01, c=0.2)]
    assert ranks(ranked(rows)) == {"c": "1", "a": "2-3", "b": "2-3"}


def test_runs_that_did_not_finish_are_shown_and_come_last(ranked):
    rows = [
        run(algorithm="slow", status="limit", reason="out of time", coverage=0.9),
        *entrants(0, a=0.1, b=0.2),
    ]
    rows += [run(algorithm="b", seed=1, status="failed", reason="crashed", log="x.log", coverage=None)]
    ranking = ranked(rows)
    assert ranks(ranking) == {"b": "1", "a": "2", "slow": "none"}
    assert list(board(ranking, "Did not finish").values()) == ["1 of 2 failed", "", "1 of 1 at a limit"]
    reasons = [unfinished(own) for _, own in ranking.groupby("title")]
    assert reasons == ["", "1 of 2: b, crashed (log: x.log)", "1 of 1: slow, out of time"]


def test_crashing_on_the_hard_cases_does_not_buy_a_better_mean_rank(ranked):
    rows = entrants(0, frail=0.3, sound=0.2)
    rows += grid("sweep", graph=["h", "i"], algorithm="frail", status="failed", coverage=None)
    rows += grid("sweep", graph=["h", "i"], algorithm="sound")
    assert list(board(ranked(rows), "Mean rank").items()) == [("sound", "1.33"), ("frail", "1.67")]
    assert board(ranked(rows), "Total time (s)") == {"sound": "3", "frail": ""}


def test_mean_ranks_and_times_are_over_the_cases_that_all_entered(ranked):
    rows = entrants(0, a=0.5, b=0.4, rare=0.1)  # last where all meet, and alone elsewhere
    rows += grid("sweep", graph=list("hijkl"), algorithm="rare", seconds=9)
    assert board(ranked(rows), "Mean rank") == {"a": "1.00", "b": "2.00", "rare": "3.00"}
    assert set(board(ranked(rows), "Total time (s)").values()) == {"1"}
    apart = rankings.leaderboard(ranked([run(algorithm="a"), run(algorithm="b", graph="h")]))
    assert "Mean rank" not in apart.columns and "No case has every entrant" in " ".join(apart.notes)


def test_a_case_counts_as_proved_only_if_every_seed_proved_it(ranked):
    rows = [
        run(k=k, seed=s, ratio=r)
        for k, own in [(1, [0.95, 0.97]), (2, [0.96, 0.949])]
        for s, r in enumerate(own)
    ]
    assert board(ranked(rows), "Proves 0.95 itself") == {"dta-paper": "1 of 2"}


def test_settings_are_entrants_and_cases_are_never_pooled(ranked):
    rows = [run(algorithm="dta", epsilon=epsilon, coverage=0.5 - epsilon) for epsilon in [0.1, 0.3]]
    rows += [run(algorithm="mine", variant="p=1", epsilon=None, coverage=0.3, share_of_optimum=0.7999)]
    ranking = ranked(rows)
    assert ranks(ranking) == {"dta (ε = 0.1)": "1", "mine (p=1)": "2", "dta (ε = 0.3)": "3"}
    assert board(ranking, "Certified share, least")["mine (p=1)"] == "0.799"
    others = [run(graph="h"), run(steps=2), run(k=5), run(at_most="1")]
    assert ranked(rows + others).instance.nunique() == 5


def test_a_label_stands_for_its_options_unless_it_has_several(ranked):
    rows = [run(algorithm="imm", variant="repair=true", label="IMM")]
    rows += grid("sweep", algorithm="mine", variant=["p=1", "p=2"], label="Ours")
    assert set(ranks(ranked(rows))) == {"IMM", "Ours (p=1)", "Ours (p=2)"}


def test_where_a_share_must_be_reached_fewer_nodes_win(ranked):
    how = {"k": None, "reach": 0.5, "coverage_error": 0}
    rows = [
        run(algorithm="many", nodes="[1,2,3]", coverage=0.9, **how),
        run(algorithm="few", coverage=0.5, **how),
    ]
    assert ranks(ranked(rows)) == {"few": "1", "many": "2"}


def test_the_best_known_rounds_its_bounds_outward(ranked):
    how = {"total": 1000, "unit": "nodes", "share_upper": 0.21231, "share_delta": 0.01}
    rows = [run(algorithm="a", coverage=0.2, share_lower=0.19879, **how)]
    rows += [run(algorithm="b", coverage=0.1, share_lower=0.09, **how)]
    rows += [run(algorithm="c", coverage=0.9, share_lower=0.8, status="limit", **how)]
    (row,) = rankings.best_known(ranked(rows)).rows
    shown = [
        text(row[name]) for name in ["Best known", "Found by", "Optimum at least", "Optimum at most", "Ratio"]
    ]
    assert shown == ["200.0", "a", "198.7", "212.4", "0.936"]


def test_a_selection_with_no_ranked_run_has_an_empty_leaderboard(tmp_path):
    assert rankings.leaderboard(rank(loaded([run()], tmp_path)[:0])).rows == []
