"""A ratio of 1, against every set."""

from dataclasses import replace

import networkx as nx
import numpy as np
import pytest

import kcover
from kcover.algorithms.exact import listed_input, search
from tests.algorithms.exact.plain import VALUES, Problem

SEEDS = range(3)
TO_THE_LAST_DIGIT = ("equal", "whole", "nearly equal", "1 or 1e11")


def check(problem, result, allowed, weights="equal"):
    best, covered = max(map(problem.covered, allowed)), problem.covered(result.nodes)
    assert set(result.nodes) in allowed
    assert result.certified and result.ratio == 1 and result.samples == 0
    assert best - covered <= (
        0 if weights in TO_THE_LAST_DIGIT else min(1e-9 * best, problem.weights.min() / 2)
    )
    assert result.optimum_upper == pytest.approx(float(best / problem.total), rel=1e-9)


@pytest.mark.parametrize("weights", VALUES)
def test_k_nodes_whatever_the_weights(weights, route):
    for seed in SEEDS:
        problem, k = Problem(seed, weights), 2 + seed % 3
        result = kcover.solve(problem.cover(), k, ratio=1)
        check(problem, result, problem.sets([k]), weights)
        assert problem.in_order_of_gain(result.nodes)


@pytest.mark.parametrize("costs", VALUES)
def test_a_budget_whatever_the_costs(costs, route):
    for seed in SEEDS:
        problem = Problem(seed, "whole", costs, n=8)
        budget = float(np.sort(problem.costs)[2:5].sum())
        result = kcover.solve(problem.cover(), budget=budget, costs=dict(enumerate(problem.costs)), ratio=1)
        most = budget if costs in TO_THE_LAST_DIGIT else budget * (1 + 1e-9)
        check(problem, result, [s for s in problem.sets() if problem.cost(s) <= most])
        assert all(
            problem.covered(set(result.nodes) - {v}) < problem.covered(result.nodes) for v in result.nodes
        )


def test_included_and_excluded_nodes(route):
    for seed in SEEDS:
        problem = Problem(seed, "whole")
        result = kcover.solve(problem.cover(), 4, include=[3], exclude=[0, 7], ratio=1)
        check(problem, result, [s for s in problem.sets([4]) if 3 in s and not s & {0, 7}])
        assert result.nodes[0] == 3 and problem.in_order_of_gain(result.nodes, first=1)


@pytest.mark.parametrize(("least", "most"), [(1, None), (None, 2), ({2: 3}, {0: 1})])
def test_quotas_among_candidates(least, most, route):
    def within(nodes, group):
        low, high = (q.get(group) if isinstance(q, dict) else q for q in (least, most))
        return (low or 0) <= sum(v % 3 == group for v in nodes) <= (high or 9)

    for seed in SEEDS:
        problem, groups = Problem(seed, "whole", n=12), {v: v % 3 for v in range(12)}
        rule = {"groups": groups, "at_least": least, "at_most": most, "candidates": range(1, 12)}
        allowed = [s for s in problem.sets([5]) if 0 not in s and all(within(s, g) for g in range(3))]
        check(problem, kcover.solve(problem.cover(), 5, ratio=1, **rule), allowed)


@pytest.mark.parametrize("weights", ["whole", "real", "nearly equal"])
def test_certify_tells_the_best_from_the_next_best(weights, route):
    for seed in SEEDS:
        problem = Problem(seed, weights)
        ranked = sorted(problem.sets([3]), key=problem.covered, reverse=True)
        best = problem.covered(ranked[0])
        second = next(nodes for nodes in ranked if problem.covered(nodes) < best)
        good, poor = (kcover.certify(problem.cover(), nodes, ratio=1) for nodes in (ranked[0], second))
        assert good.certified and good.ratio == 1
        assert not poor.certified and poor.ratio < 1 and "another set covers" in poor.reason
        assert poor.optimum_upper == pytest.approx(float(best / problem.total), rel=1e-12)


def test_a_lower_ratio_is_proved_past_the_gap_of_the_lp(route):
    for seed in SEEDS:
        problem = Problem(seed, "real", m=60)
        result = kcover.solve(problem.cover(), 4, ratio=0.995)
        best = max(map(problem.covered, problem.sets([4])))
        assert result.certified and problem.covered(result.nodes) >= 0.995 * best
        assert result.optimum_upper >= float(best / problem.total) * (1 - 1e-12)


def test_a_light_hyperedge_beside_heavy_ones_is_not_lost():
    """Greedy's first node ties in floating point, and leaves no place for the light hyperedge."""
    edges, weights = [{"a", "b"}, {"a", "c"}, {"b"}, {"c"}, {"d"}], [1e30, 1e30, 1e-30, 3e-30, 2e-30]
    result = kcover.solve(kcover.Cover(edges, weights), 2, ratio=1)
    assert result.certified and sorted(result.nodes) == ["b", "c"]


def test_a_near_tie_is_not_given_a_ratio_of_1():
    edges = [{"a", "b"}, {"a", "c"}, {"b"}, {"c"}, {"a", "b", "c"}]
    result = kcover.solve(kcover.Cover(edges, [0.03, 0.03, 0.02, 0.02, 5e7]), 2, ratio=0.99)
    assert result.certified and (result.ratio < 1 or sorted(result.nodes) == ["b", "c"])


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("endpoints", [False, True])
def test_landmarks_are_listed(directed, endpoints):
    graph = nx.gnm_random_graph(12, 18, seed=3, directed=directed)
    pairs = [(s, t) for s in graph for t in nx.descendants(graph, s)]
    edges = [
        set().union(*nx.all_shortest_paths(graph, s, t)) - (set() if endpoints else {s, t}) for s, t in pairs
    ]
    best = max(sum(u in edge or v in edge for edge in edges) for u in graph for v in graph)
    problem = kcover.Landmarks(graph, endpoints=endpoints)
    result = kcover.solve(problem, 2, ratio=1)
    assert result.certified and result.optimum_upper * 12 * 11 == pytest.approx(best)
    assert sum(not edge.isdisjoint(result.nodes) for edge in edges) == best
    assert problem.explicit(12 * 11) is None


def hard():
    return Problem(0, n=60, m=400).cover()


@pytest.mark.parametrize(
    ("cap", "said"), [({"entries": 10}, "given at most 10 entries"), ({"turns": 0}, "share of work")]
)
def test_past_a_cap_the_bound_is_returned_with_the_reason(cap, said, monkeypatch):
    monkeypatch.setattr(search, "TINY", 0)
    proved = kcover.solve(hard(), 15, ratio=1)
    monkeypatch.setattr(listed_input, "PROOF", replace(search.PROOF, **cap))
    result = kcover.solve(hard(), 15, ratio=1)
    assert proved.certified and not result.certified and said in result.reason
    assert result.coverage_lower <= proved.coverage_lower < result.optimum_upper


KNOWN = [
    ("graphs/karate.txt.gz", kcover.Landmarks, {"k": 3}, 1024),
    ("graphs/road-minnesota.txt.gz", kcover.Dominating, {"k": 50}, 594),
    ("hypergraphs/scp41.txt", kcover.Cover, {"k": 10}, 84),
    ("hypergraphs/scp41.txt", kcover.Cover, {"budget": 100}, 136),
    ("hypergraphs/scp41.txt", kcover.Cover, {"budget": 428}, 199),
    ("hypergraphs/scp41.txt", kcover.Cover, {"budget": 429}, 200),
]


@pytest.mark.parametrize(("path", "kind", "rule", "best"), KNOWN)
def test_optima_that_were_computed_independently(real_data, path, kind, rule, best):
    result = kcover.solve(kind(real_data / path), ratio=1, **rule)
    assert result.certified and result.coverage_lower == result.optimum_upper == best / result.total
