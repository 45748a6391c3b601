"""Reach on listed hyperedges, against every set."""

from dataclasses import replace

import networkx as nx
import numpy as np
import pytest

import kcover
from kcover.algorithms.exact import cheapest, search
from kcover.algorithms.run import LimitReached
from tests.algorithms.exact.plain import VALUES, Problem


def check(problem, fraction, exact, include=(), exclude=()):
    costs, needed = dict(enumerate(problem.costs)), fraction * problem.total
    needed = problem.total if fraction == 1 else needed * (1 - 1e-12)
    covers = [
        s
        for s in problem.sets()
        if set(include) <= s and s.isdisjoint(exclude) and problem.covered(s) >= needed
    ]
    result = kcover.solve(
        problem.cover(), reach=fraction, costs=costs, ratio=1, include=include, exclude=exclude
    )
    if not covers:
        assert (
            not result.certified and result.cheapest_possible is None and "cover less than" in result.reason
        )
        return
    least = min(map(problem.cost, covers))
    assert result.certified and result.reason is None and set(result.nodes) in covers
    assert problem.cost(result.nodes) - least <= (0 if exact else min(1e-9 * least, problem.costs.min() / 2))
    assert result.cheapest_possible == result.cost
    assert problem.in_order_of_gain(result.nodes, first=len(include))


@pytest.mark.parametrize("costs", VALUES)
def test_whatever_the_costs(costs, route):
    for seed, fraction in enumerate([1, 0.9, 0.6]):
        check(Problem(seed, "whole", costs, n=9), fraction, exact=costs in ("equal", "whole", "nearly equal"))


@pytest.mark.parametrize("weights", VALUES)
def test_whatever_the_weights(weights, route):
    for seed, fraction in enumerate([1, 0.9, 0.5]):
        check(Problem(seed, weights, "whole", n=9), fraction, exact=True)


def test_rounding_does_not_hide_a_cover_that_costs_one_less():
    """A floating-point LP passes the optimum here, by a part in 10^9. All sets were tried to find that."""
    millions, units = [3, 5, 4, 7, 3, 6, 5, 2, 4, 1, 4, 8], [0, 7, 4, 6, 0, 3, 1, 8, 1, 3, 8, 3]
    weights = [10**6 * a + b for a, b in zip(millions, units, strict=True)]
    costs = [10**9 + more for more in (3, 0, 2, 1, 0, 1, 1, 0, 1, 1, 0, 3)]
    result = kcover.solve(kcover.Cover([{v} for v in range(12)], weights), reach=0.51, costs=costs, ratio=1)
    assert result.certified and result.cheapest_possible <= result.cost == 5 * 10**9 + 3


def test_included_and_excluded_nodes(route):
    for seed, fraction in enumerate([1, 0.9, 0.7, 0.01]):
        check(Problem(seed, "whole", "cents", n=9), fraction, exact=False, include=[2], exclude=[4, 5])


@pytest.mark.parametrize("ratio", [None, 0.5])
def test_no_node_can_go(ratio):
    for seed, fraction in enumerate([1, 0.95, 0.8, 0.5] * 3):
        problem = Problem(seed, "whole", "whole", n=40, m=120)
        result = kcover.solve(
            problem.cover(), reach=fraction, costs=dict(enumerate(problem.costs)), ratio=ratio
        )
        assert problem.covered(result.nodes) >= fraction * problem.total
        assert all(problem.covered(set(result.nodes) - {v}) < fraction * problem.total for v in result.nodes)


def test_a_share_below_the_rounding_of_the_total_is_not_met_by_no_nodes():
    result = kcover.solve(Problem(0, "whole").cover(), reach=1e-17)
    assert result.certified and len(result.nodes) == result.fewest_possible == 1
    with pytest.raises(kcover.InputError, match="lost in the rounding"):
        kcover.solve(Problem(0, "real").cover(), reach=1e-17)


@pytest.mark.parametrize("fraction", [1, 0.999])
def test_a_dense_cover_has_the_bound_of_its_lp(fraction):
    edges = [np.random.default_rng(row).choice(400, 80, replace=False).tolist() for row in range(3000)]
    assert kcover.solve(kcover.Cover(edges), reach=fraction).fewest_possible == 5


def odd_cycles():
    """Each triangle's edges need two nodes, and three halves in the LP."""
    return kcover.Cover([{3 * i + a, 3 * i + (a + 1) % 3} for i in range(5) for a in range(3)])


def test_a_missed_ratio_is_said(monkeypatch):
    proved = kcover.solve(odd_cycles(), reach=1, ratio=0.95)
    assert proved.fewest_possible == len(proved.nodes) == 10 and proved.reason is None
    monkeypatch.setattr(search, "TINY", 0)
    monkeypatch.setattr(cheapest, "MODERATE", replace(search.MODERATE, entries=1))
    result = kcover.solve(odd_cycles(), reach=1, ratio=0.95)
    assert result.certified and result.fewest_possible == 8
    assert (
        "ratio of 0.800, short of 0.95" in result.reason and "a ratio of 1 searches further" in result.reason
    )


def test_the_first_cover_is_kept_at_a_limit(monkeypatch):
    def out_of_time(self):
        raise LimitReached("reached the time limit")

    monkeypatch.setattr(search.ExactSearch, "narrow", out_of_time)
    graph = nx.barabasi_albert_graph(300, 2, seed=1)
    result = kcover.solve(kcover.Dominating(graph, hops=1), reach=1, ratio=1)
    assert result.status == "limit" and result.certified and nx.is_dominating_set(graph, result.nodes)
    assert result.reason is not None


def test_the_cheapest_cover_of_scp41(real_data):
    result = kcover.solve(kcover.Cover(real_data / "hypergraphs/scp41.txt"), reach=1, cheapest=True, ratio=1)
    assert result.cost == result.cheapest_possible == 429
