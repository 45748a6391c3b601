"""The estimate that comes with an answer: near the truth, honest about its error, and cheap."""

import itertools

import pytest

import kcover
from kcover.evaluation import answer_estimate as estimating
from tests.oracles.twins import make_graph, random_graph

CHAIN = [(0, 1), (1, 2)]


class Counting(kcover.CustomOracle):
    """Node 0 meets 30% of the draws, and node 1 another 10%."""

    calls = 0

    def sample(self, rng):
        self.calls += 1
        u = rng.random()
        return [0] if u < 0.3 else [1] if u < 0.4 else []


def test_the_estimate_is_near_the_truth_and_changes_nothing_else():
    problem = kcover.Influence(make_graph(3, CHAIN), 0.5)
    result, bare = (kcover.solve(problem, 1, algorithm="dta", estimate=wanted) for wanted in (True, False))
    assert result.coverage == pytest.approx(1.75 / 3, rel=result.coverage_error)
    assert 0 < result.coverage_error <= 0.01 and result.coverage_lower < result.coverage
    assert (bare.coverage, bare.coverage_error) == (None, None)
    assert (bare.nodes, bare.samples, bare.ratio) == (result.nodes, result.samples, result.ratio)


def test_the_stated_error_fails_no_more_often_than_delta(monkeypatch):
    monkeypatch.setattr(estimating, "PILOT", 100)
    problem = kcover.Influence(make_graph(3, CHAIN), 0.5)
    results = [
        kcover.solve(problem, 1, algorithm="dta", delta=0.2, seed=seed, threads=1) for seed in range(300)
    ]
    misses = [abs(r.coverage * 3 / 1.75 - 1) / r.coverage_error for r in results if r.nodes == [0]]
    assert len(misses) > 280 and 0 < sum(miss > 1 for miss in misses) / len(misses) <= 0.2


@pytest.mark.parametrize(("limit", "share"), [(None, 1 / 3), (1000, 1 / 10)])
def test_a_users_oracle_pays_only_a_share_of_the_solves_draws(limit, share):
    bare, full = Counting([0, 1, 2]), Counting([0, 1, 2])
    kcover.solve(bare, 2, batch=1, estimate=False)
    result = kcover.solve(full, 2, batch=1, time_limit=limit)
    assert 0 < full.calls - bare.calls <= share * result.samples
    assert abs(result.coverage / 0.4 - 1) <= result.coverage_error


def test_dear_draws_are_made_less_often():
    graph = random_graph(2000, 20_000, seed=1)
    cheap, costly = (kcover.solve(kcover.Influence(graph, p), 1, algorithm="random") for p in (0.001, 1.0))
    assert 0 < costly._estimate_draws < cheap._estimate_draws / 50


def test_what_can_be_counted_is():
    result = kcover.solve(kcover.Dominating(make_graph(4, CHAIN), 1), 1)
    assert (result.coverage, result.coverage_error) == (0.5, 0)
    assert "exactly 50% (2 nodes)" in repr(result)


def test_a_stream_is_not_read_on_for_an_estimate():
    result = kcover.solve(kcover.Stream(itertools.cycle([[1], [1, 2], [3]])), 1)
    assert result.certified and result.coverage is None


def test_no_hit_is_no_estimate():
    problem = kcover.Landmarks(make_graph(3, CHAIN), endpoints=False)
    result = kcover.solve(problem, 1, include=[0])
    assert result.coverage_error is None and "too small to estimate" in repr(result)


@pytest.mark.parametrize(
    ("make", "text"),
    [
        (kcover.Dominating, "the last 2 nodes add nothing\n"),
        (lambda graph: kcover.Influence(graph, 1.0), "the last 2 nodes add nothing that the estimate could"),
    ],
)
def test_nodes_that_add_nothing_are_pointed_out(make, text):
    problem = make(make_graph(6, [(0, 1), (0, 2), (0, 3), (4, 5)]))
    result = kcover.solve(problem, 4)
    assert result.idle_nodes == 2 and text in repr(result)
    assert kcover.solve(problem, 2).idle_nodes == 0
