"""The spread by reverse searches with a control variate: against exact laws, and against a plain twin."""

import math

import networkx as nx
import numpy as np
import pytest

import kcover
from kcover.errors import RunError
from kcover.evaluation import control_variates
from kcover.evaluation.control_variates import BOUND, SpreadEstimator
from kcover.evaluation.estimator import hits_needed
from kcover.oracles.draws import Sampler
from kcover.verification.instances import influence
from tests.oracles import twins
from tests.oracles.test_distributions import ARCS, CHANCES

N = 4000


def star(chance=0.0, leaves=0, **settings):
    """Node 0 reaches half of 1 to 10, a path of nine nodes, and with `chance` a hub and its leaves."""
    arcs = [(0, v, 0.5) for v in range(1, 11)] + [(0, 11, 1.0), (19, 20, chance)]
    arcs += [(v, v + 1, 1.0) for v in range(11, 19)]
    arcs += [(20, v, float(v <= 20 + leaves)) for v in range(21, N)]
    return kcover.Influence(kcover.read(arcs, directed=True), **settings)


def assert_unbiased(problem, seeds, truth):
    with Sampler(problem, 0, 1) as sampler:
        estimator = SpreadEstimator(sampler, problem, np.array(seeds, np.int32))
        estimator.search(40_000, "test")
    mean, margin = estimator.interval(1e-6)
    standard_error = BOUND * math.sqrt(estimator.squares) / (estimator.rounds * problem.n)
    assert abs(mean - truth) <= 4.5 * standard_error + 1e-6 <= margin


@pytest.mark.parametrize("node_weights", [None, [1, 0, 5, 2, 0.5]])
@pytest.mark.parametrize("model", ["ic", "lt"])
@pytest.mark.parametrize("weights", ["wc", "trivalency", "file", 0, 0.25])
def test_the_mean_is_the_coverage(weights, model, node_weights):
    problem = kcover.Influence(twins.make_graph(5, ARCS, True, CHANCES), weights, model, node_weights)
    law = twins.influence_distribution(problem)
    for seeds in ([0], [1], [2], [3, 4]):
        assert_unbiased(problem, seeds, sum(chance for nodes, chance in law.items() if nodes & set(seeds)))


@pytest.mark.parametrize("passes", [1, 6])
@pytest.mark.parametrize("steps", [0, 1, 2, 3])
@pytest.mark.parametrize("model", ["ic", "lt"])
def test_the_mean_is_the_coverage_under_a_deadline(model, steps, passes, monkeypatch):
    monkeypatch.setattr(control_variates, "PASSES", passes)
    instance = influence(model, steps)
    for seeds in ([0], [4, 7]):
        assert_unbiased(instance.problem, seeds, instance.coverage(seeds))


@pytest.mark.parametrize("model", ["ic", "lt"])
def test_the_approximation_is_that_of_plain_passes(model):
    problem = kcover.Influence(twins.random_graph(60, 200, seed=2), "wc", model=model, steps=3)
    rows, missed = problem.graph.incoming, [np.where(np.arange(60) < 2, 0.0, 1.0)]
    for _ in range(3):
        losses = np.split(problem.probabilities() * (1 - missed[-1][rows.nodes]), rows.offsets[1:-1])
        missed.append(missed[0] * [1 - each.sum() if model == "lt" else (1 - each).prod() for each in losses])
    estimator = SpreadEstimator(Sampler(problem, 0, 1), problem, np.arange(2, dtype=np.int32))
    assert pytest.approx(np.array(missed), abs=1e-12) == estimator.missed.T


@pytest.mark.parametrize("weights", ["wc", 0.1, 0.6, 1])
def test_every_value_keeps_to_the_bound(weights):
    problem = kcover.Influence(twins.random_graph(30, 300, seed=1), weights)
    estimator = SpreadEstimator(Sampler(problem, 0, 1), problem, np.arange(2, dtype=np.int32))
    estimator.scales[:] = 1
    for root in range(2, 30):
        estimator.roots = np.array([root], np.int32)
        for _ in range(40):
            estimator.squares = 0.0
            estimator.search(1, "test")
            assert estimator.squares <= BOUND**2


@pytest.mark.parametrize("weighted", [False, True])
def test_the_count_is_right_on_any_threads(weighted):
    problem = star(0.01, 99, node_weights=[0] + [2] * (N - 1) if weighted else None)
    score, other = (kcover.evaluate(problem, [0], error=0.03, threads=threads) for threads in (1, 3))
    assert score.count == pytest.approx(30 if weighted else 16, rel=0.03) and score == other
    assert (score.error, score.capped) == (0.03, False)


def test_it_takes_far_fewer_searches_than_hits_would():
    score = kcover.evaluate(kcover.Influence(nx.barabasi_albert_graph(3000, 5, seed=1)), range(2000, 2010))
    assert score.samples < hits_needed(0.01, score.delta) / score.coverage / 10


def test_a_rare_huge_cascade_is_not_missed():
    problem = star(1 / 1000, 2999)
    for seed in range(6):
        score = kcover.evaluate(problem, [0], error=0.1, delta=0.001, seed=seed, threads=1)
        assert score.count == pytest.approx(18, rel=0.1)


def test_seeds_that_reach_no_weight_are_capped():
    score = kcover.evaluate(star(node_weights=[0] * 21 + [1] * (N - 21)), [0])
    assert (score.coverage, score.capped) == (0, True)


@pytest.mark.parametrize("shared", [False, True])
def test_no_score_depends_on_the_other_sets(shared):
    problem, sets = star(0.1, 190), [[0], [20], [1, 2], list(range(30, 60)), [3]]
    together = kcover.evaluate_many(problem, sets, error=0.2, shared=shared)
    assert together == [kcover.evaluate_many(problem, [each], error=0.2, shared=shared)[0] for each in sets]
    assert [score.count for score in together] == pytest.approx([34.1, 191, 2, 30, 1], rel=0.2)


@pytest.mark.parametrize("problem", [star(0.5, 2000), kcover.Landmarks([(v, v + 1) for v in range(50)])])
def test_a_time_limit_gives_the_rough_estimate_and_progress_is_told(problem):
    kcover.evaluate(problem, [0], error=0.5)
    shares = []
    score = kcover.evaluate(problem, [0], error=1e-4, time_limit=0.5, progress=shares.append)
    assert score.capped and score.error is None and "roughly" in str(score)
    assert score.coverage == pytest.approx(kcover.evaluate(problem, [0], error=0.05).coverage, rel=0.3)
    assert shares[0] is None and 0 < shares[-1] < 1
    with pytest.raises(RunError, match="before there was any estimate"):
        kcover.evaluate(problem, [0], time_limit=1e-9)
