"""`dta` under a budget, free nodes, and the draws that it takes."""

import subprocess
import sys
from itertools import combinations

import numpy as np
import pytest

import kcover
from kcover.sketch import reduced
from tests.oracles.twins import make_graph, random_graph
from tests.sketch.twins import weight_met

N = 10
DTA = [{"algorithm": "dta"}, {"algorithm": "dta", "options": {"direct": False}}]


def budgeted_case(seed, least_cost):
    rng = np.random.default_rng(seed)
    sets = [rng.permutation(N)[: rng.integers(2, 5)].tolist() for _ in range(12)]
    problem = kcover.Cover(sets)
    costs = {node: int(rng.integers(least_cost, 6)) for node in problem.labels}
    return sets, problem, costs, int(rng.integers(5, 16))


@pytest.mark.parametrize(
    ("solver", "wide_from"),
    [(DTA[0], 512), (DTA[1], 512), (DTA[1], 3), (DTA[0] | {"bound": "requirement"}, 512)],
)
def test_no_node_is_needless_and_no_useful_one_still_fits(monkeypatch, solver, wide_from):
    monkeypatch.setattr(reduced, "MIN_WIDE", wide_from)
    for seed in range(60):
        sets, problem, costs, budget = budgeted_case(seed, seed % 2)
        result = kcover.solve(problem, budget=budget, costs=costs, seed=seed, **solver)
        nodes, met = set(result.nodes), weight_met(sets, result.nodes)
        assert result.cost <= budget and result.certified
        assert all(weight_met(sets, nodes - {node}) < met for node in nodes), seed
        fitting = [node for node, cost in costs.items() if cost <= budget - result.cost]
        assert weight_met(sets, [*nodes, *fitting]) == met, seed


@pytest.mark.parametrize("solver", DTA)
def test_a_large_budget_buys_only_what_is_needed(solver):
    path = kcover.Dominating(make_graph(3, [(0, 1), (1, 2)], directed=False), hops=1)
    assert kcover.solve(path, budget=100, costs=[1, 1, 1], **solver).nodes == [1]


@pytest.mark.parametrize("solver", DTA)
def test_the_budget_is_filled_after_the_best_single_node(solver):
    problem = kcover.Cover([[0], [1], [2], [3]], [6, 1, 2, 1])
    result = kcover.solve(problem, budget=10, costs=[8, 1, 2, 8], epsilon=0.02, **solver)
    assert result.coverage == pytest.approx(0.8)


@pytest.mark.parametrize(
    "solver",
    [*DTA, {}, {"ratio": 1}, {"ratio": 0.9, "options": {"direct": False}}, {"algorithm": "dta-paper"}],
    ids=str,
)
def test_the_bounds_hold_with_free_nodes(solver):
    for seed in range(12):
        sets, problem, costs, _ = budgeted_case(seed, 0)
        costs[sets[0][0]] = 0
        allowed = (c for size in range(N) for c in combinations(costs, size) if sum(map(costs.get, c)) <= 2)
        best = max(weight_met(sets, choice) for choice in allowed) / len(sets)
        result = kcover.solve(problem, budget=2, costs=costs, delta=1e-6, **solver)
        assert result.cost <= 2 and result.coverage_lower - 1e-9 <= result.coverage, seed
        assert result.coverage <= best + 1e-9 and best <= result.optimum_upper + 1e-9, seed
        assert solver not in ({}, {"ratio": 1}) or result.coverage == pytest.approx(best)


def test_a_cover_by_free_nodes_is_the_cheapest():
    result = kcover.solve(kcover.Cover([[0, 1], [0, 2]]), reach=1, costs=[5, 0, 0])
    assert (sorted(result.nodes), result.cost, result.ratio) == ([1, 2], 0, 1)


def test_nodes_from_an_earlier_call_are_judged_on_other_draws(monkeypatch):
    problem, keys = kcover.Influence(random_graph(60, 200, seed=1)), []
    draw = type(problem).draw
    monkeypatch.setattr(
        type(problem), "draw", lambda self, key, *rest: keys.append(key) or draw(self, key, *rest)
    )
    first = kcover.solve(problem, 2, algorithm="dta", estimate=False)
    earlier = set(keys)
    for named in ({"include": first.nodes}, {"exclude": first.nodes}):
        keys.clear()
        kcover.solve(problem, 4, algorithm="dta", estimate=False, **named)
        assert keys and earlier.isdisjoint(keys)


def test_dta_loads_without_the_exact_search():
    code = "import sys, kcover.algorithms.dta; assert 'kcover.algorithms.exact' not in sys.modules"
    subprocess.run([sys.executable, "-c", code], check=True)
