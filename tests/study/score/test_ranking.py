"""No entrant sees the draws that score it, and a study's comparisons hold together."""

import math

import pytest

import kcover
from kcover.runtime.records import read_record, write_record
from kcover.study.plan import Plan
from kcover.study.score import case_scores, scoring
from kcover.study.score.case_scores import CaseScores

SEARCHER = """import kcover
def choose(problem, k, seed):
    ends = list(range(0, problem.n, 2))
    found = kcover.evaluate_many(problem, [[end] for end in ends], error=0.3)
    return sorted(ends, key=lambda end: -found[end // 2].coverage)[:k]
"""
GIVEN = "def choose(problem, k, seed, last): return [*range(0, 2 * k - 2, 2), last]"


def disjoint_edges(sweep, count, code, **settings):
    (sweep.folder / "graph.txt").write_text("".join(f"{2 * i} {2 * i + 1}\n" for i in range(count)))
    (sweep.folder / "own.py").write_text(code)
    sweep.set(weights=1, **settings)


def test_searching_with_evaluate_gains_nothing(sweep):
    """Every answer covers a fifth. On the draws that it searched, this one covers about a quarter more."""
    entrants = ["dta", {"name": "searcher", "python": "own.py:choose"}]
    disjoint_edges(sweep, 50, SEARCHER, algorithm=entrants, k=10, seed=0, score_error=0.1)
    sweep.finish()
    table = sweep.table()
    assert list(table.coverage) == pytest.approx([0.2, 0.2], rel=0.1) and set(table.ahead_of) == {""}


@pytest.mark.parametrize(
    "call", [kcover.evaluate, kcover.certify, lambda p, _, seed: kcover.solve(p, 1, seed=seed)]
)
def test_no_call_takes_the_seed_of_the_scoring_draws(call):
    with pytest.raises(kcover.InputError, match="seed"):
        call(kcover.Influence([(0, 1), (1, 2)]), [0], seed=scoring.SEED)


@pytest.fixture
def close(sweep):
    """Two entrants cover 20 edges, and the third 19: no more apart than the scoring error."""
    entrant = {"name": "own", "python": "own.py:choose", "last": [38, 40, 1]}
    disjoint_edges(sweep, 50, GIVEN, algorithm=entrant, k=20, seed=[0, 1], score_error=0.1)
    return sweep


@pytest.mark.parametrize("problem", ["influence", "dominating"])
def test_pairs_tell_apart_what_the_errors_cannot(close, problem):
    close.set(problem=problem, score_error=0.05)
    close.finish()
    table = close.table()
    assert list(table.contender) == [1, 1, 2, 2, 3, 3] and list(table.ahead_of) == [*"3333", "", ""]
    assert set(table.ranking_delta) == {0.01}


def test_a_claim_needs_evidence_for_all_the_studys_comparisons(close):
    close.set(k=[19, 20])
    close.finish()
    plan = Plan(close.config)
    (case,) = {run.case for run in plan.records}
    path = CaseScores(plan.workspace, case, plan.records).path
    scores, enough = read_record(path), math.log(2 * 6 / case_scores.PAIRS_DELTA)
    for evidence, claims in ((enough - 0.01, False), (enough + 0.01, True)):
        write_record(path, scores | {"pairs": dict.fromkeys(scores["pairs"], [[evidence] * 3] * 3)})
        close.finish()
        assert (close.table().ahead_of != "").any() == claims
    assert (
        case_scores.PAIRS_DELTA + case_scores.MOST_RUNS * case_scores.JOINT_DELTA <= case_scores.RANKING_DELTA
    )


def test_a_newcomer_is_compared_and_moves_no_score(close):
    close.set(score_error=0.05)
    close.finish()
    before = list(close.table().coverage)
    close.set(algorithm=[close.settings["algorithm"], "random"])
    close.finish()
    table = close.table()
    assert list(table.coverage[:6]) == before and "4" in table.ahead_of[0].split()
