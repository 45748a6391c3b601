"""Each way to a proof, from the second-best set and with no heuristics, against every set."""

from itertools import combinations, product

import networkx as nx
import numpy as np
import pytest

import kcover
from kcover.algorithms.exact import reductions, search, solvers, worker
from kcover.algorithms.exact.incumbent import LeastCost, LeastMissed
from kcover.algorithms.exact.instance import NO_NODES, Instance
from kcover.algorithms.exact.listed_input import try_for_optimum
from kcover.algorithms.exact.program import Program
from kcover.algorithms.run import Run
from kcover.constraints.base import Constraint
from kcover.constraints.budget import Budget
from kcover.data.graph import Rows
from kcover.listed.weighted_rows import WeightedRows
from tests.algorithms.exact.plain import Problem

WIDE = ["whole", "1 or 1e11", "nearly equal", "far apart"]


def prove(best, allowed, value):
    """The search ends at a best one of the `allowed` sets, from the best that is worse."""
    ranked = sorted(allowed, key=value)
    start = next((nodes for nodes in ranked if value(nodes) > value(ranked[0])), ranked[0])
    assert best.consider(np.array(sorted(start), np.int32))
    steps = search.ExactSearch(best, best.instance, search.PROOF)
    if isinstance(best, LeastMissed):
        steps.bound_and_round()
    steps.narrow()
    assert steps.finish() is None
    assert best.optimal and set(best.nodes.tolist()) in allowed
    return value(best.nodes) - value(ranked[0])


def prove_most_coverage(problem, budget):
    constraint = Budget.of(budget, problem.costs, np.ones(problem.n, np.bool_), NO_NODES)
    best = LeastMissed(problem.instance().rows, constraint, 1)
    allowed = [nodes for nodes in problem.sets() if problem.cost(nodes) <= budget]
    excess = prove(best, allowed, lambda nodes: -problem.covered(nodes))
    most = min(1e-9 * problem.covered(best.nodes), problem.weights.min() / 2)
    assert excess <= (0 if (problem.weights % 1 == 0).all() else most)


def prove_least_cost(problem, max_missed):
    best = LeastCost(problem.instance(), bool((problem.costs % 1 == 0).all()), max_missed)
    allowed = [nodes for nodes in problem.sets() if problem.total - problem.covered(nodes) <= max_missed]
    excess = prove(best, allowed, problem.cost)
    assert excess <= (0 if best.whole else min(1e-9 * best.value, problem.costs.min() / 2))


@pytest.mark.parametrize(("weights", "costs"), list(product(WIDE, WIDE[:3])))
def test_the_most_coverage_within_a_budget(weights, costs, route):
    for seed in range(2):
        problem = Problem(seed, weights, costs, n=8, m=14)
        prove_most_coverage(problem, float(np.sort(problem.costs)[seed : 5 + seed : 2].sum()))


@pytest.mark.parametrize(("weights", "costs"), list(product(WIDE[:3], WIDE)))
def test_the_least_cost_of_a_share(weights, costs, route):
    for seed, share in enumerate([0, 0.3]):
        problem = Problem(seed, weights, costs, n=8, m=14)
        prove_least_cost(problem, float(problem.weights[: int(14 * share)].sum()))


def test_costs_that_differ_by_eleven_digits(route):
    edges = [[9, 10], [3, 6], [5, 9], [3, 7], [1, 9], [0, 4], [2, 7]]
    costs = dict.fromkeys([0, 1, 3, 4, 7, 9], 10**11) | dict.fromkeys([2, 5, 6, 10], 1)
    problem = kcover.Cover(edges, weights=[69, 26, 96, 19, 10, 59, 40])
    result = kcover.solve(problem, budget=2 * 10**11 + 3, costs=costs, ratio=1)
    assert result.certified and result.coverage_lower == result.optimum_upper == 309 / 319


def test_a_program_that_the_presolve_of_cp_sat_calls_infeasible(route):
    prove_most_coverage(Problem(30, "whole", "1 or 1e11", n=9, m=16), 1e11 + 2)


@pytest.mark.parametrize(
    "rule", [{"budget": 0.5}, {"budget": 5}, {"reach": 0.2}, {"reach": 0.8}, {"reach": 1}]
)
def test_nodes_that_cost_nothing(rule, route):
    for seed in range(3):
        problem = Problem(seed, "whole", "whole", n=9, m=18, free=3)
        result = kcover.solve(problem.cover(), costs=dict(enumerate(problem.costs)), ratio=1, **rule)
        covered = problem.covered(result.nodes)
        if "budget" in rule:
            assert covered == max(
                problem.covered(s) for s in problem.sets() if problem.cost(s) <= rule["budget"]
            )
        else:
            enough = [s for s in problem.sets() if problem.covered(s) >= rule["reach"] * problem.total]
            assert result.cost == result.cheapest_possible == min(map(problem.cost, enough))
        assert result.certified and all(
            problem.covered(set(result.nodes) - {v}) < covered for v in result.nodes
        )


def test_weights_that_differ_by_eleven_digits(route):
    words = "246 258 019 35 789 479 25 2 9 246 478 6 2 146 1 2 159 5".split()  # noqa: SIM905
    weights = [2 * 10**11 if mark == "B" else int(mark) for mark in "BBB22B1B3BB23B1B2B"]
    costs = dict(enumerate([66, 41, 23, 19, 28, 89, 88, 3, 58, 58]))
    problem = kcover.Cover([list(map(int, word)) for word in words], weights)
    result = kcover.solve(problem, reach=0.7000000000012, costs=costs, ratio=1, time_limit=60)
    assert result.cost == result.cheapest_possible == 51


@pytest.mark.parametrize("solver", ["rc2", "cp_sat"])
def test_a_solver_that_is_cut_short_still_bounds_the_optimum(solver):
    problem = Problem(1, n=12, m=45)
    least = min(len(nodes) for nodes in problem.sets() if problem.covered(nodes) == problem.total)
    best = LeastCost(problem.instance(), True, 0.0)
    best.value, arguments = 13, [] if solver == "rc2" else [solvers.WITH_CORES]
    finished = []
    for work in (1e-9, 1e-5, 1e-4, 10):
        news = []
        model = Program(best.instance, best).model
        finished.append(
            getattr(solvers, solver)(model, *arguments, work, lambda *n, news=news: news.append(n))
        )
        assert max(bound for _, bound in news) <= least
    assert not finished[0] and finished[-1] and news[-1][1] == least


@pytest.mark.parametrize("costs", ["equal", "whole"])
def test_components_add_up(costs, route, monkeypatch):
    monkeypatch.setattr(reductions, "GROUP_ENTRIES", 1)
    parts = [Problem(seed, costs=costs, n=9, m=14) for seed in range(6)]
    edges = [{9 * i + node for node in edge} for i, part in enumerate(parts) for edge in part.edges]
    prices = dict(enumerate(np.concatenate([part.costs for part in parts])))
    least = sum(min(p.cost(s) for s in p.sets() if p.covered(s) == p.total) for p in parts)
    result = kcover.solve(kcover.Cover(edges), reach=1, costs=prices, ratio=1)
    assert result.cost == result.cheapest_possible == least
    assert all(not edge.isdisjoint(result.nodes) for edge in edges)


def test_a_vertex_cover(route):
    for seed in range(4):
        edges = list(nx.gnm_random_graph(12, 30, seed=seed).edges)
        masks = np.array([1 << u | 1 << v for u, v in edges])
        least = min(nodes.bit_count() for nodes in range(2**12) if (masks & nodes).all())
        result = kcover.solve(kcover.Cover(edges), reach=1, ratio=1)
        assert len(result.nodes) == result.fewest_possible == least


def test_the_default_proves_small_graphs_with_no_solver(monkeypatch):
    monkeypatch.delattr(worker, "call")
    for seed in range(40):
        graph, k = nx.gnp_random_graph(20, 0.08 + 0.04 * (seed % 5), seed=seed), 1 + seed % 4
        balls = [sum(1 << node for node in (centre, *graph[centre])) for centre in graph]
        most = max(int(np.bitwise_or.reduce(some)).bit_count() for some in combinations(balls, k))
        run = Run(kcover.Dominating(graph, hops=1), Constraint.of_size(20, k), ratio=0.95, floor=0.5)
        answer = try_for_optimum(run)
        assert answer.certified and answer.lower == answer.upper == most / 20


@pytest.mark.parametrize("ratio", [0.9, 1])
def test_sums_that_round_alike_are_no_proof(ratio):
    problem = kcover.Cover([["a"], ["b"], ["b"]], [1e12, 1e12, 1e-9])
    result = kcover.solve(problem, 1, ratio=ratio)
    assert result.certified and (result.nodes == ["b"] or ratio <= result.ratio < 1)


def test_a_node_that_is_left_in_no_row_takes_no_turn():
    pairs = np.array(list(combinations(range(1, 26), 2)), np.int32)  # which leave node 0 out
    rows = WeightedRows.of(26, Rows(np.arange(0, pairs.size + 1, 2), pairs.ravel()))
    best = LeastCost(Instance(rows, np.ones(26), np.arange(26, dtype=np.int32)), whole=True, max_missed=0.0)
    best.consider(np.arange(1, 26, dtype=np.int32))
    steps = search.ExactSearch(best, best.instance, search.PROOF)
    assert [part.rest.entries for part in steps._parts()] == [0, 600]
    assert steps.finish() is None and best.value == 24
