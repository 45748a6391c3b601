import networkx as nx
import numpy as np
import pytest

import kcover
from benchmarks import graph_statistics, standins
from kcover.data.generators import synthetic


def test_sampled_clustering_agrees_with_networkx():
    plain = nx.powerlaw_cluster_graph(300, 3, 0.6, seed=1)
    plain.add_edges_from((node, 300 + node) for node in range(100))
    found = graph_statistics.clustering(kcover.read(plain).incoming, 200_000, np.random.default_rng(0))
    assert found == pytest.approx((nx.transitivity(plain), nx.average_clustering(plain)), abs=0.005)


def test_distances_and_balls_agree_with_networkx():
    plain = nx.gnm_random_graph(60, 70, seed=2)
    rows, lengths = kcover.read(plain).incoming, dict(nx.all_pairs_shortest_path_length(plain))
    pairs = [(s, t) for s in plain for t in plain if s != t]
    found = graph_statistics.distances(rows, np.array(pairs))
    assert found.tolist() == [lengths[s].get(t, 0) for s, t in pairs]
    ball = [min(lengths[s].get(node, 9) for s in (3, 7)) <= 2 for node in plain]
    assert graph_statistics.reached(rows, np.array([3, 7]), hops=2).tolist() == ball


def test_the_effective_diameter_interpolates_and_leaves_out_pairs_with_no_path():
    assert graph_statistics.effective_diameter(np.repeat([0, 3, 4], [7, 50, 50])) == pytest.approx(3.8)


def test_the_statistics_of_direction_agree_with_networkx(monkeypatch):
    monkeypatch.setattr(standins, "WEDGES", 100)
    asked = {"nodes": 500, "edges": 3000, "seed": 1, "like": "Twitter"}
    undirected, directed = (synthetic(**asked, directed=flag) for flag in (False, True))
    plain = nx.DiGraph((tail, int(head)) for tail in range(500) for head in directed.outgoing[tail])
    row = standins.statistics(iter([undirected, directed]))
    assert row["share returned"] == pytest.approx(nx.reciprocity(plain))
    assert row["strong part"] == max(map(len, nx.strongly_connected_components(plain))) / 500
    assert row["most followers"] == max(degree for _, degree in plain.out_degree)


def test_the_stand_in_for_orkut_is_clustered_like_it_at_a_small_size():
    rows = synthetic(nodes=15_000, edges=572_000, directed=False, seed=1, like="Orkut").incoming
    overall, local = graph_statistics.clustering(rows, 50_000, np.random.default_rng(0))
    assert (np.median(rows.sizes()), np.bincount(rows.sizes()).argmax()) == (pytest.approx(45, abs=2), 1)
    assert 0.03 < overall < 0.08
    assert local == pytest.approx(0.167, rel=0.1)
