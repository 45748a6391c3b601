import networkx as nx
import numpy as np
import pytest

import kcover
from kcover.algorithms.dual import live_choice
from kcover.algorithms.run import Run
from kcover.constraints.base import Constraint
from kcover.oracles.influence.live_graphs import LiveGraphs, live_edges
from kcover.oracles.random import draw_state, stream_key, uniform

NETWORK = nx.gnm_random_graph(40, 45, seed=1)


def test_with_every_edge_live_the_components_are_the_graphs_own():
    problem = kcover.Influence(NETWORK, 1.0)
    kept, graphs = np.arange(problem.n) % 3 > 0, LiveGraphs(problem)
    parts = [problem.labels.find(part) for part in nx.connected_components(NETWORK) if len(part) > 1]
    expected = sorted((sorted(part[kept[part]].tolist()), len(part)) for part in parts if kept[part].any())
    deals = list(graphs.deals(stream_key(0, "a"), 2))
    assert len(deals) == 2
    for (live,) in deals:
        rows, sizes = graphs.components(live, kept)
        assert sorted((sorted(rows[i].tolist()), size) for i, size in enumerate(sizes)) == expected


@pytest.mark.parametrize(("p", "lengths"), [(0.25, [4, 4, 2]), (0.3, [3, 3, 3, 1]), (1e-320, [10])])
def test_a_deal_gives_each_edge_to_the_graph_that_its_random_number_names(p, lengths):
    graphs, key = LiveGraphs(kcover.Influence(NETWORK, p)), stream_key(0, "a")
    deals = list(graphs.deals(key, 10))
    assert [len(deal) for deal in deals] == lengths
    for number, deal in enumerate(deals):
        state, expected = draw_state(key, number * lengths[0]), [[] for _ in deal]
        for edge in graphs.edges.tolist():
            state, u = uniform(np.uint64(state))
            if u < p * len(deal):
                expected[int(u / p)].append(edge)
        assert [live.tolist() for live in deal] == expected


def test_their_weights_are_the_spread():
    problem = kcover.Influence(nx.path_graph(3), 0.3)
    run = Run(problem, Constraint.of_size(3, 1))
    sample = live_choice._components(run, LiveGraphs(problem), "a", 3000, np.ones(3, np.bool_))
    assert sample.loads(1.0) / 3000 == pytest.approx([1.39, 1.6, 1.39], abs=0.04)


@pytest.mark.parametrize(
    "how", [{"weights": "wc"}, {"steps": 1}, {"model": "lt"}, {"node_weights": dict.fromkeys(NETWORK, 2)}]
)
def test_they_are_used_only_where_components_are_rr_sets(how):
    assert live_edges(kcover.Influence(NETWORK, 0.1)) == pytest.approx(4.5)
    assert live_edges(kcover.Influence(NETWORK, **{"weights": 0.1} | how)) == 0
    assert live_edges(kcover.Influence(nx.gnm_random_graph(40, 45, seed=1, directed=True), 0.1)) == 0


def test_the_nodes_that_they_choose_are_certified_alike_on_any_threads(monkeypatch):
    monkeypatch.setattr(live_choice, "FEWEST_EDGES", 0)
    problem = kcover.Influence(nx.disjoint_union_all([nx.star_graph(size) for size in (9, 20, 30, 2)]), 0.1)
    one, two = (kcover.solve(problem, 2, ratio=0.9, exclude=[31], threads=threads) for threads in (1, 2))
    assert one.certified and one.details["live_edge_graphs"] > 0 and one.nodes == [10, 0]
    assert (one.nodes, one.ratio, one.details) == (two.nodes, two.ratio, two.details)
