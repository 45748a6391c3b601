import csv
from contextlib import nullcontext

import pytest
from scipy.stats import binom

import kcover
from kcover.algorithms import dta
from kcover.bounds import betting, confidence
from kcover.errors import RunError
from kcover.verification import __main__ as tally
from kcover.verification import trials
from kcover.verification.__main__ import main
from kcover.verification.cases import TrialCase
from kcover.verification.instances import instances


def test_the_quick_verification_passes_and_catches_sabotage(tmp_path):
    assert main(["--seeds", "12", "--threads", "1", "--output", str(tmp_path / "v.csv")]) == 0
    with (tmp_path / "v.csv").open() as file:
        rows = list(csv.DictReader(file))
    caught = [row for row in rows if int(row["failures"]) > int(row["allowed"])]
    assert caught == [row for row in rows if row["sabotaged"] == "True"]
    assert {row["event"] for row in caught} == set(trials.EVENTS)
    assert {row["algorithm"] for row in caught} == {
        "bca",
        "dta-paper",
        "dta",
        "dual",
        "evaluate",
        "study",
        "bound",
    }


def test_narrow_bounds_in_the_solver_would_fail_it(monkeypatch, capsys):
    monkeypatch.setattr(tally, "cases", lambda: [TrialCase("dominant-node", "bca")])
    with trials.narrow_bounds():
        assert main(["--seeds", "250", "--threads", "1"]) == 1
    assert capsys.readouterr().out.splitlines()[1].split()[:2] == ["dominant-node", "bca"]


def test_a_bet_of_half_the_width_would_fail_it(monkeypatch):
    whole = betting.log_wealth
    monkeypatch.setattr(betting, "log_wealth", lambda sums, squares: whole(2 * sums, squares))
    monkeypatch.setattr(tally, "cases", lambda: [TrialCase("coins", "bound", "bet")])
    assert list(tally.verify(1).passed) == [False]


def test_a_false_claim_that_a_run_later_drops_is_counted(monkeypatch):
    choose = dta.bounded_cover

    def boasting(run, *arguments, **keywords):
        run.offer(dta.Answer([1], lower=0.9))
        return choose(run, *arguments, **keywords)

    monkeypatch.setattr(dta, "bounded_cover", boasting)
    failures = trials.count_failures(
        TrialCase("dominant-node", "dta", keywords={"options": {"direct": False}}), range(9)
    )
    assert failures["any"] < failures["stopped"] == 9


def test_unnoticed_sabotage_fails_it(monkeypatch):
    monkeypatch.setattr(trials, "narrow_bounds", nullcontext)
    monkeypatch.setattr(tally, "cases", lambda: [TrialCase("dominant-node", "bca", must_fail=("lower",))])
    assert list(tally.verify(1).passed) == [False]


def test_a_run_without_draws_is_refused():
    with pytest.raises(RunError, match="drew nothing"):
        trials.count_failures(TrialCase("near-ties", "dta"), range(1))


def test_processes_change_nothing(monkeypatch):
    monkeypatch.setattr(tally, "cases", lambda: [TrialCase("dominant-node", "bca")])
    assert tally.verify(60, 2).equals(tally.verify(60, 1))


def test_allowed_failures_is_the_binomial_quantile():
    allowed = tally.allowed_failures(2000, 0.2)
    assert binom.sf(allowed, 2000, 0.2) <= tally.FALSE_ALARM < binom.sf(allowed - 1, 2000, 0.2)


def test_the_hard_instances_are_as_hard_as_they_say():
    trap = instances()["greedy-worst-case"]
    chosen = []
    for _ in range(3):
        chosen.append(max(range(6), key=lambda node: trap.coverage([*chosen, node])))
    assert trap.optimum == pytest.approx(1) and trap.coverage(chosen) < 0.75
    assert instances()["almost-all-empty"].chances[frozenset()] == 0.98


@pytest.mark.parametrize("name", ["near-ties", "quota-trap", "budget"])
def test_the_bounds_of_dta_together_spend_no_more_than_delta(name, monkeypatch):
    spent, checked, instance = [], confidence._checked, instances()[name]

    def counted(proposed, chance, delta, safe):
        spent.append(delta)
        return checked(proposed, chance, delta, safe)

    monkeypatch.setattr(confidence, "_checked", counted)
    monkeypatch.setattr(dta, "_thresholds", lambda run, first: [50] * 12)  # none is enough to end the run
    kcover.solve(instance.problem, **instance.rule, delta=0.2, options={"direct": False}, estimate=False)
    assert len(spent) > 50 and 0.15 < sum(spent) <= 0.2
