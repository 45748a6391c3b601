"""The default: what a call with no options gets."""

from itertools import combinations

import networkx as nx
import numpy as np
import pytest

import kcover
from tests.oracles.twins import random_graph


def most_dominated(graph, k):
    near = [{node, *graph[node]} for node in graph]
    return max(len(set().union(*choice)) for choice in combinations(near, k))


def test_it_proves_the_optimum_on_200_small_graphs():
    for seed in range(200):
        graph, k = nx.gnm_random_graph(20, 20 + seed % 25, seed), 1 + seed % 4
        result = kcover.solve(kcover.Dominating(graph, hops=1), k)
        assert round(20 * result.coverage) == most_dominated(graph, k), seed
        assert (result.ratio, result.certified, result.samples) == (1, True, 0), seed


def test_it_certifies_095_on_dblp(real_data):
    result = kcover.solve(kcover.Influence(real_data / "graphs/com-dblp.ungraph.txt.gz", "wc"), 50)
    assert result.certified and result.ratio >= 0.95


@pytest.mark.parametrize(
    ("keywords", "algorithm"),
    [
        ({}, "dual"),
        ({"options": {}}, "dual"),
        ({"algorithm": "auto", "epsilon": 0.1}, "auto"),
        ({"epsilon": 0.1}, "dta"),
        ({"bound": "top-k"}, "dta"),
        ({"options": {"direct": False}}, "dta"),
    ],
)
def test_a_setting_of_dta_asks_for_dta(keywords, algorithm):
    result = kcover.solve(kcover.Influence(random_graph(60, 200, seed=1)), 3, **keywords)
    assert (result.algorithm, result.ratio >= 0.95) == (algorithm, algorithm != "dta")
    assert result.certified and result.target == pytest.approx(1 - 1 / np.e - 0.1)


@pytest.mark.parametrize(("upper", "certified"), [(0.5, True), (0.7, False)])
def test_short_of_095_it_is_certified_at_the_target_of_dta(monkeypatch, upper, certified):
    from kcover.algorithms import auto
    from kcover.algorithms.run import Answer

    monkeypatch.setattr(auto, "auto", lambda run: run.judged(Answer([0], 0.3, upper)))
    result = kcover.solve(kcover.Influence(random_graph(60, 200, seed=1)), 1, estimate=False)
    assert (result.certified, result.reason is None, result.ratio) == (certified, certified, 0.3 / upper)
