"""Every entrant's certified share of the optimum, against optima that are known."""

import numpy as np
import pytest

import kcover
from kcover.evaluation import estimator
from kcover.study.define.grid import MOST_RUNS
from kcover.study.score import scoring
from kcover.verification.trials import study_bounds

# With probability 1 a seed reaches just its own star, so k seeds at best reach the k largest.
STARS = {0: 40, 100: 20, 200: 10, 300: 5}
ARCS = [(hub, hub + leaf) for hub, size in STARS.items() for leaf in range(1, size)]
NODES = sum(STARS.values())


@pytest.fixture
def stars(sweep):
    (sweep.folder / "graph.txt").write_text("".join(f"{u} {v}\n" for u, v in ARCS))
    (sweep.folder / "own.py").write_text("def choose(problem, k, seed): return [300, 200][:k]")
    sweep.set(graph={"path": "graph.txt", "directed": True}, weights=1, k=[1, 2], seed=0, certify=True)
    sweep.set(algorithm=["degree", {"name": "own", "python": "own.py:choose"}], score_error=0.02)
    return sweep


@pytest.mark.parametrize("problem", ["influence", "dominating"])
def test_shares_are_below_the_truth_and_near_it(stars, problem):
    stars.set(problem=problem)
    stars.finish()
    table, truth = stars.table(), np.array([1, 1, 5 / 40, 15 / 60])
    assert (truth - 0.06 < table.share_of_optimum).all() and (table.share_of_optimum <= truth + 1e-9).all()
    assert list(table.share_upper[:2]) == list(table.share_upper[2:]) and set(table.share_delta) == {0.01}


def test_the_upper_bounds_are_found_once_and_entrants_do_not_move_each_other(stars, monkeypatch):
    stars.set(certify=None, algorithm="degree")
    stars.finish()
    assert stars.table().share_of_optimum.isna().all()
    calls, bound = [], scoring.upper_bounds
    monkeypatch.setattr(scoring, "upper_bounds", lambda *given: calls.append(given) or bound(*given))
    stars.set(certify={"delta": 0.1})
    assert stars.finish() == []
    alone = list(stars.table().share_of_optimum)
    stars.set(algorithm=["degree", "random", "dta"])
    stars.finish()
    assert list(stars.table().share_of_optimum[:2]) == alone and len(calls) == 1


@pytest.mark.parametrize("size", [{"k": NODES}, {"k": None, "budget": 2}])
def test_every_node_and_budgets(stars, size):
    (stars.folder / "costs.txt").write_text("".join(f"{v} 1\n" for v in {v for arc in ARCS for v in arc}))
    stars.set(graph={"path": "graph.txt", "directed": True, "costs": "costs.txt"}, algorithm="degree", **size)
    stars.finish()
    assert 0.94 < stars.table().share_of_optimum[0] <= 1


def test_the_bounds_fail_no_more_often_than_they_may():
    problem = kcover.Influence(kcover.read(ARCS, directed=True), 1)
    answers, truth, best = [[100], [200], [0, 300]], np.array([20, 10, 45]), np.array([40, 40, 60])
    found = (
        np.array([study_bounds(problem, answers, delta=0.4, error=0.1, seed=s) for s in range(20)]) * NODES
    )
    wrong = (found[..., 0] > truth) | (found[..., 1] < best - 1e-9)
    assert wrong.any(axis=1).sum() <= 8 and (found[..., 0] > 0.75 * truth).all()


def test_all_the_bounds_of_a_case_spend_no_more_than_delta(stars, monkeypatch):
    """Each answer may fail at its estimate or at either point of giving up, and a study may have many."""
    for_optima, for_answers = [], []
    uppers, needed = scoring.optimum_uppers, estimator.hits_needed
    monkeypatch.setattr(
        scoring, "optimum_uppers", lambda *a, **how: for_optima.append(how["delta"]) or uppers(*a, **how)
    )
    monkeypatch.setattr(
        estimator, "hits_needed", lambda e, delta: for_answers.append(delta) or needed(e, delta)
    )
    (stars.folder / "costs.txt").write_text("".join(f"{v} 1\n" for v in {v for arc in ARCS for v in arc}))
    stars.set(graph={"path": "graph.txt", "directed": True, "costs": "costs.txt"}, algorithm="degree", k=None)
    stars.set(experiments={"a": {"k": [1, 2, 3]}, "b": {"budget": [1, 2]}}, certify={"delta": 0.2})
    stars.set(score_error=0.1)
    stars.finish()
    assert len(for_optima) == 3  # the values of k share one
    assert sum(for_optima) + 3 * MOST_RUNS * max(for_answers) == pytest.approx(0.2)


@pytest.mark.parametrize("problem", ["influence", "dominating"])
@pytest.mark.parametrize(
    ("conditions", "best"),
    [
        ({"candidates": [100, 200, 300]}, [20, 30]),
        (
            {"groups": {"0": "a", "100": "a", "200": "b", "300": "b"}, "at_most": 1, "candidates": [*STARS]},
            [40, 50],
        ),
    ],
)
def test_the_optimum_is_that_of_the_studys_conditions(stars, problem, conditions, best):
    stars.set(problem=problem, algorithm="dta", **conditions)
    stars.finish()
    upper = stars.table().share_upper * NODES
    assert (upper >= np.array(best) - 1e-9).all() and list(upper) == pytest.approx(best, rel=0.06)
