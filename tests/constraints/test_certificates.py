"""Answers and bounds under quotas and candidates, against brute force."""

import numpy as np
import pytest

import kcover
from kcover.algorithms.bca import bounded_cover, make_sketch
from kcover.algorithms.run import Run
from kcover.constraints.build import make_constraint
from kcover.sketch import reduced
from tests.constraints import twins
from tests.oracles.twins import drawn, random_graph

CASES = twins.feasible(30)
SAMPLED = {"options": {"direct": False}}


@pytest.mark.parametrize(
    ("settings", "least"),
    [({}, 0.4), (SAMPLED, 0.4), ({"ratio": 0.9}, 0.9), ({"ratio": 0.8} | SAMPLED, 0.8), ({"ratio": 1}, 1)],
)
def test_the_answer_is_allowed_and_its_bounds_hold(settings, least):
    for seed, (conditions, every) in enumerate(CASES):
        sets = twins.random_sets(seed)
        result = kcover.solve(kcover.Cover(sets), **conditions, **settings, delta=1e-4, estimate=False)
        assert len(result.nodes) == conditions["k"]
        assert set(result.nodes) in every
        assert result.coverage_lower <= twins.share(sets, result.nodes) + 1e-9
        assert result.optimum_upper >= max(twins.share(sets, answer) for answer in every) - 1e-9
        assert result.certified
        assert result.target == pytest.approx(least)
        assert result.ratio >= least - 1e-9


def test_certify_grades_against_the_best_allowed_set():
    for seed, (conditions, every) in enumerate(CASES):
        sets = twins.random_sets(seed)
        result = kcover.certify(kcover.Cover(sets), sorted(every[0]), **conditions, estimate=False)
        best = max(twins.share(sets, answer) for answer in every)
        assert best - 1e-9 <= result.optimum_upper <= 1.1 * best


@pytest.mark.parametrize("repricings", [128, 1])
def test_no_allowed_set_meets_more_than_z_of_bcas_draws(monkeypatch, repricings):
    monkeypatch.setattr(reduced, "REPRICINGS", repricings)
    for seed, (conditions, every) in enumerate(CASES):
        problem, z = kcover.Cover(twins.random_sets(seed)), 1 + 7 * seed
        run = Run(problem, make_constraint(problem, **conditions), seed=seed, batch=7)
        found = bounded_cover(run, make_sketch(run, run.constraint, "top-k"), z, "test")
        sample = [nodes for nodes, _ in drawn(problem, found.draws, seed=seed)]
        assert set(found.nodes) in every
        assert round(max(twins.share(sample, answer) for answer in every) * found.draws) <= z


@pytest.mark.parametrize("settings", [SAMPLED, {"ratio": 0.9} | SAMPLED])
def test_barred_hubs_do_not_loosen_the_bound(settings):
    """The five largest coverages are all in the group that may have one node."""
    sets, groups = [[v] for v in range(20)], ["hubs"] * 10 + ["others"] * 10
    problem = kcover.Cover(sets, weights=[100] * 10 + [1] * 10)
    result = kcover.solve(problem, 5, groups=groups, at_most={"hubs": 1}, **settings)
    assert result.certified
    assert 104 / 1010 <= result.optimum_upper < 0.13


def test_the_default_promises_no_more_than_greedy_can_keep():
    """Greedy takes 0, which bars 1 and leaves 2 nothing to add: it covers 101 where 200 can be."""
    problem = kcover.Cover([[0, 2], [0], [1]], weights=[100, 1, 100])
    result = kcover.solve(problem, 2, groups=["a", "a", "b"], at_most=1, epsilon=0.05)
    assert result.certified
    assert result.target == pytest.approx(0.45)
    assert result.optimum_upper >= 200 / 201 - 1e-9
    assert sorted(kcover.solve(problem, 2, groups=["a", "a", "b"], at_most=1, ratio=1).nodes) == [1, 2]


@pytest.mark.parametrize(
    "algorithm", ["dta", "dual", "degree", "random", "pagerank", "degree-discount", "celf"]
)
def test_influence_under_quotas(algorithm):
    problem, options = kcover.Influence(random_graph(50, 200, seed=2), "wc"), {"simulations": 64}
    quotas = {"groups": np.arange(50) // 10, "at_least": 1, "at_most": 2, "exclude": [0], "include": [49]}
    options = options if algorithm == "celf" else None
    nodes = kcover.solve(problem, 7, algorithm=algorithm, options=options, estimate=False, **quotas).nodes
    assert (nodes[0], len(set(nodes) - {0})) == (49, 7)
    assert set(np.bincount(np.array(nodes) // 10, minlength=5)) == {1, 2}


@pytest.mark.parametrize("size", [{"k": 2}, {"budget": 2, "costs": [1] * twins.N}, {"reach": 0.2}])
def test_candidates_go_with_every_kind_of_size(size):
    sets, candidates = twins.random_sets(1), [4, 5, 6, 7, 8]
    result = kcover.solve(kcover.Cover(sets), candidates=candidates, ratio=0.9, **size)
    assert result.certified
    assert set(result.nodes) <= set(candidates)


@pytest.mark.parametrize("bound", ["requirement", "top-k"])
def test_free_nodes_count_in_the_bound_when_no_budget_is_left(bound):
    problem = kcover.Cover([[0], [1], [1], [2], [3]] * 20)
    costs = {0: 1 + 1e-9, 1: 0, 2: 0, 3: 1}
    result = kcover.solve(problem, budget=1, costs=costs, include=[0], bound=bound, delta=1e-4)
    assert set(result.nodes) == {0, 1, 2} and result.optimum_upper >= 0.8
