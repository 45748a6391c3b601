"""Forward cascades reach what the reverse draws' exact law says, and what a plain search reaches."""

from functools import partial

import networkx as nx
import numpy as np
import pytest

import kcover
from kcover.data.graph import Rows
from kcover.oracles.draws import Sampler
from kcover.oracles.influence.cascades import ALONE, JOINED
from tests.oracles import twins
from tests.oracles.test_distributions import ARCS, CHANCES

KEY = np.uint64(7)


@pytest.mark.parametrize("node_weights", [None, [1, 0, 5, 2, 0.5]])
@pytest.mark.parametrize("model", ["ic", "lt"])
@pytest.mark.parametrize("weights", ["wc", "trivalency", "file", 0, 0.25])
def test_the_mean_is_the_coverage(weights, model, node_weights):
    oracle = kcover.Influence(twins.make_graph(5, ARCS, True, CHANCES), weights, model, node_weights)
    law = twins.influence_distribution(oracle)
    for seeds in ([0], [1], [2], [3, 4, 3]):
        truth = sum(chance for nodes, chance in law.items() if nodes & set(seeds))
        shares = oracle.cascades.reach(seeds, KEY, 0, 40_000)
        assert abs(shares.mean() - truth) <= 4.5 * shares.std() / 200 + 1e-9


@pytest.mark.parametrize("weights", ["wc", "trivalency", "file"])
def test_each_arc_keeps_its_probability(weights):
    oracle = kcover.Influence(twins.random_graph(60, 700, seed=2), weights)
    rows, arcs = oracle.graph.incoming, oracle.cascades.outgoing
    given = zip(rows.nodes, np.repeat(np.arange(60), rows.sizes()), oracle.probabilities(), strict=True)
    row = np.repeat(np.arange(60 * arcs.groups), np.diff(arcs.offsets))
    values = np.array([0.1, 0.01, 0.001])[row % 3]
    if arcs.groups == 1:
        sums = np.split(arcs.listed, arcs.offsets[1:-1])
        values = -np.expm1(-np.concatenate([np.diff(each, prepend=0) for each in sums]))
    turned = sorted(zip(row // arcs.groups, arcs.tails, values, strict=True))
    assert np.array(turned) == pytest.approx(np.array(sorted(given)), abs=1e-12)


def test_certain_arcs_reach_the_descendants():
    graph = twins.random_graph(400, 700, seed=3)
    reached = {0, 1}.union(*(nx.descendants(twins.as_networkx(graph), seed) for seed in (0, 1)))
    shares = kcover.Influence(graph, 1).cascades.reach([0, 1], KEY, 0, 3)
    assert len(reached) > 100 and shares.tolist() == [len(reached) / graph.n] * 3


def test_certain_arcs_of_their_own_probability_are_all_followed():
    arcs = [(0, v, float(v % 3 > 0)) for v in range(1, 300)] + [(1, 300, 1.0), (3, 301, 1.0)]
    shares = kcover.Influence(kcover.read(arcs, directed=True)).cascades.reach([0], KEY, 0, 50)
    assert shares.tolist() == [202 / 302] * 50


@pytest.mark.parametrize("model", ["ic", "lt"])
@pytest.mark.parametrize("weights", ["wc", 0.25])
def test_joiners_add_what_they_would_as_seeds(weights, model):
    cascades = kcover.Influence(twins.make_graph(5, ARCS, True, CHANCES), weights, model).cascades
    traces = cascades.trace([0], KEY, 0, 20_001, Rows(np.arange(20_001) * 2, np.tile([3, 0], 20_000)))
    together = cascades.reach([0, 3], KEY, 30_000, 50_000)
    assert abs(traces[:-1, JOINED].mean() - together.mean()) <= 4.5 * together.std() / 100 + 1e-9
    assert traces[:, ALONE].tolist() == cascades.reach([0], KEY, 0, 20_001).tolist()
    assert traces[-1, JOINED] == traces[-1, ALONE]


def test_threads_change_nothing():
    oracle = kcover.Influence(twins.random_graph(60, 700, seed=2))
    reach = partial(oracle.cascades.reach, [1, 2], KEY)
    with Sampler(oracle, 0, 3) as sampler:
        assert sampler.measure(reach, 5, 900).tolist() == reach(0, 900)[5:].tolist()
        assert sampler.samples == 895
