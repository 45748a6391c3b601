"""Each node's chance of being reached, against exact laws and a plain search."""

import networkx as nx
import numpy as np
import pytest

import kcover
from kcover.arguments import TimeLimit
from kcover.errors import InputWarning
from kcover.evaluation import covered
from kcover.evaluation.covered import PLAIN_CASCADES, NodeChances, covered_table
from tests.oracles import twins
from tests.oracles.test_distributions import ARCS, CHANCES


def after(problem, seeds, cascades, seed=0, threads=1):
    chances = NodeChances(problem, np.array(seeds, np.int32), seed, threads, TimeLimit())
    chances.run(cascades)
    return chances


@pytest.mark.parametrize("model", ["ic", "lt"])
@pytest.mark.parametrize("weights", ["wc", "trivalency", "file", 0, 0.25])
def test_each_chance_is_the_exact_one(weights, model):
    graph = twins.make_graph(5, ARCS, True, CHANCES)
    laws = [twins.influence_distribution(kcover.Influence(graph, weights, model, only)) for only in np.eye(5)]
    for seeds in ([0], [2], [3, 4, 3]):
        truth = [sum(chance for nodes, chance in law.items() if nodes & set(seeds)) for law in laws]
        chances = after(kcover.Influence(graph, weights, model), seeds, 40_000)
        assert chances.estimate()[0] == pytest.approx(truth, abs=0.008)
        assert chances.activations.sum(axis=0) / 40_000 == pytest.approx(truth, abs=0.012)


@pytest.mark.parametrize("steps", [None, 0, 3])
def test_certain_arcs_reach_what_a_plain_search_does(steps):
    graph = twins.random_graph(400, 700, seed=3)
    reached = nx.multi_source_dijkstra_path_length(twins.as_networkx(graph), {0, 1}, cutoff=steps)
    chances = after(kcover.Influence(graph, 1, steps=steps), [0, 1], 3).estimate()[0]
    assert chances.tolist() == [float(node in reached) for node in range(graph.n)]


@pytest.mark.parametrize(("weights", "model"), [("wc", "ic"), ("wc", "lt"), (0.1, "ic"), (0.3, "ic")])
def test_it_stops_no_less_accurate_than_plain_cascades(weights, model, monkeypatch):
    monkeypatch.setattr(covered, "MIN_ATTEMPTS", 0)
    problem, seeds = kcover.Influence(nx.barabasi_albert_graph(300, 3, seed=1), weights, model), range(10)
    truth = after(problem, seeds, 60_000, seed=1).activations.sum(axis=0) / 60_000
    chances = NodeChances(problem, np.array(seeds, np.int32), 0, 1, TimeLimit())
    squared_error = ((chances.measure(None) - truth) ** 2).sum()
    assert chances.cascades < PLAIN_CASCADES
    assert squared_error <= 1.5 * (truth * (1 - truth)).sum() * (1 / PLAIN_CASCADES + 1 / 60_000)


def test_threads_change_nothing():
    problem = kcover.Influence(twins.random_graph(60, 700, seed=2))
    one, three = (after(problem, [1, 2], 900, threads=threads).estimate()[0] for threads in (1, 3))
    assert one.tolist() == three.tolist()


def test_a_time_limit_leaves_the_cascades_so_far_and_says_so():
    problem, shares = kcover.Influence([(0, 1), (1, 2)], 1), []
    with pytest.warns(InputWarning, match="the time limit left"):
        columns = covered_table(problem, [0], 0, 1, TimeLimit(1e-9, shares.append))
    assert columns["chance"] == [1, 1, 1] and 0 < shares[-1] < 1
