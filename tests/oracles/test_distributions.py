"""Each oracle's distribution matches exact enumeration, and the evaluator matches outside answers."""

import itertools
from collections import Counter

import networkx as nx
import numpy as np
import pytest
from scipy import stats

import kcover
from kcover.evaluation import estimator
from tests.oracles import twins

ARCS = [(0, 1), (1, 2), (2, 0), (3, 2), (0, 2), (4, 2), (2, 3), (1, 4)]
CHANCES = [1.0, 0.15, 0.5, 0.05, 0.6, 0.0, 0.19, 0.7]


def assert_law(oracle, chances, count=40_000):
    seen = Counter(frozenset(nodes) for nodes, _ in twins.drawn(oracle, count))
    possible = [nodes for nodes, chance in chances.items() if chance > 0]
    assert set(seen) <= set(possible)
    for nodes in possible:
        assert stats.binomtest(seen[nodes], count, min(1, chances[nodes])).pvalue > 1e-3 / len(possible)


@pytest.mark.parametrize("node_weights", [None, [1, 0, 5, 2, 0.5]])
@pytest.mark.parametrize("model", ["ic", "lt"])
@pytest.mark.parametrize("weights", ["wc", "trivalency", "file", 0, 0.25])
def test_influence(weights, model, node_weights):
    oracle = kcover.Influence(twins.make_graph(5, ARCS, True, CHANCES), weights, model, node_weights)
    assert_law(oracle, twins.influence_distribution(oracle))


def test_dominating():
    graph, weights = twins.make_graph(5, ARCS), [1, 0, 5, 2, 2]
    chances = Counter()
    for v, weight in enumerate(weights):
        chances[frozenset(twins.ball(twins.as_networkx(graph), v, 1))] += weight / 10
    assert_law(kcover.Dominating(graph, 1, weights), chances)


@pytest.mark.parametrize("endpoints", [False, True])
def test_landmarks(endpoints):
    graph = twins.make_graph(6, [*ARCS, (5, 0)])
    distance = dict(nx.all_pairs_shortest_path_length(twins.as_networkx(graph)))
    pairs = itertools.permutations(range(6), 2)
    counts = Counter(frozenset(twins.on_shortest_paths(distance, s, t, endpoints)) for s, t in pairs)
    assert_law(kcover.Landmarks(graph, endpoints), {nodes: count / 30 for nodes, count in counts.items()})


def test_cover():
    chances = {frozenset([0, 1]): 0.1, frozenset(): 0.3, frozenset([2]): 0.6}
    assert_law(kcover.Cover([[0, 1], [], [2], [1]], [1, 3, 6, 0]), chances)


@pytest.mark.parametrize(
    ("error", "delta", "hits"), [(0.1, 0.05, 385), (0.01, 1 / 1000, 108_308), (0.01, 1 / 655_000, 231_334)]
)
def test_hits_needed(error, delta, hits):
    assert estimator.hits_needed(error, delta) == hits


def test_the_estimate_fails_as_often_as_stated():
    oracle = kcover.Influence(twins.make_graph(3, [(0, 1), (1, 2)]), 0.5)
    counts = np.array(
        [kcover.evaluate(oracle, [0], error=0.1, delta=0.2, seed=s, threads=1).count for s in range(600)]
    )
    assert stats.binomtest(int((abs(counts / 1.75 - 1) > 0.1).sum()), 600, 0.2).pvalue > 1e-3


@pytest.mark.parametrize(
    ("graph", "model", "weights", "seeds", "spread"),
    [
        ((4, [(0, 1), (0, 2), (0, 3)], False), "ic", "wc", [0], 4),
        ((4, [(0, 1), (0, 2), (0, 3)], False), "ic", "wc", [1], 2),
        ((3, [(0, 2), (1, 2)], True, [0.3, 0.6]), "lt", None, [0, 1], 2.9),
        ((3, [(0, 2), (1, 2)], True, [0.3, 0.6]), "ic", None, [0, 1], 2.72),
        ((2, [(0, 1), (0, 1)], True, [0.3, 0.5]), "ic", None, [0], 1.65),
        ((2, [(0, 1), (0, 1)], True, [0.3, 0.5]), "lt", None, [0], 1.8),
    ],
)
def test_spreads_known_by_hand(graph, model, weights, seeds, spread):
    oracle = kcover.Influence(twins.make_graph(*graph), weights, model)
    assert kcover.evaluate(oracle, seeds, error=0.005).count == pytest.approx(spread, rel=0.005)


@pytest.mark.parametrize("weights", ["file", 0.6])
def test_lt_refuses_in_weights_above_one(weights):
    with pytest.raises(kcover.InputError, match=r"into node 2 sum to 1\.2"):
        kcover.Influence(twins.make_graph(3, [(0, 2), (1, 2)], True, [0.6, 0.6]), weights, "lt")


def test_a_score_depends_on_neither_its_companions_nor_the_threads():
    oracle = kcover.Influence(twins.random_graph(100, 600, seed=1), "wc")
    sets = [[j, j + 1] for j in range(70)]
    together = kcover.evaluate_many(oracle, sets, error=0.1, threads=3)
    assert together == [kcover.evaluate_many(oracle, [each], error=0.1, shared=True)[0] for each in sets]
    apart = kcover.evaluate_many(oracle, sets, error=0.1, threads=3, shared=False)
    assert apart == [kcover.evaluate(oracle, nodes, error=0.1, threads=1) for nodes in sets]


def test_a_set_that_nothing_meets_is_capped():
    score = kcover.evaluate(kcover.Landmarks(twins.make_graph(3, [(0, 1)])), [2])
    assert (score.coverage, score.capped, score.error) == (0, True, None)


GRQC = [21012, 21281, 12365, 22691, 6610, 9785, 21508, 17655, 2741, 19423]
WIKI = [2565, 766, 11, 457, 2688, 1166, 1549, 1151, 1374, 1133]


@pytest.mark.parametrize(
    ("file", "seeds", "spreads"),
    [("ca-GrQc.txt", GRQC, (140.23, 75.36, 211.39)), ("wiki-Vote.txt", WIKI, (283.11, 1142.02, 317.94))],
)
def test_spreads_match_forward_simulation_by_cynetdiff(real_data, file, seeds, spreads):
    graph = kcover.read(real_data / "graphs" / file)
    for (weights, model), spread in zip([("wc", "ic"), (0.05, "ic"), ("wc", "lt")], spreads, strict=True):
        assert kcover.evaluate(kcover.Influence(graph, weights, model), seeds).count == pytest.approx(
            spread, rel=0.01
        )


def test_karate_matches_exact_counts(real_data):
    graph = kcover.read(real_data / "graphs" / "karate.txt.gz")
    score = kcover.evaluate(kcover.Dominating(graph, 1), [0, 33])
    assert (score.count, score.exact) == (31, True)
    for endpoints, pairs in ((True, 1024), (False, 902)):
        score = kcover.evaluate(kcover.Landmarks(graph, endpoints), [0, 2, 33])
        assert score.count == pytest.approx(pairs, rel=0.01)
