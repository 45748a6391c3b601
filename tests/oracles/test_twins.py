"""Each sampling kernel gives, draw for draw, what its plain twin gives."""

import networkx as nx
import numpy as np
import pytest
from scipy import stats

import kcover
from kcover.evaluation.covered import counted_gains
from kcover.oracles import base, dominating
from kcover.oracles.base import Stop
from kcover.oracles.influence.oracle import LANE_SIZE
from kcover.runtime import random
from kcover.runtime.jit import kernel
from kcover.runtime.random import chooser
from tests.oracles import twins

KEY = random.stream_key(0, "test")


def test_splitmix_gives_its_known_outputs():
    assert [int(kernel(random.draw_state)(np.uint64(0), i)) for i in (1, 2)] == [
        0xE220A8397B1DCDAF,
        0x6E789E6AA1B965F4,
    ]
    assert twins.Random(0, 1).state == 0xE220A8397B1DCDAF


def test_exponential_has_the_right_law():
    exponential = kernel(random.exponential)
    values = np.array([exponential(np.uint64(twins.Random(KEY, i).state))[1] for i in range(200_000)])
    assert stats.kstest(values, "expon").pvalue > 1e-3
    assert stats.binomtest(int((values > 8).sum()), len(values), np.exp(-8)).pvalue > 1e-3
    area = random.EDGES[1:-1] * np.diff(random.HEIGHTS[1:])
    assert area == pytest.approx(random.EDGES[0] * random.HEIGHTS[1], rel=1e-9)


def test_alias_table_holds_the_weights():
    weights = np.random.default_rng(0).random(200) ** 6 * (np.arange(200) % 5 > 0)
    table = chooser(200, weights)
    stay = np.minimum(table.stay, 1)
    assert (stay + np.bincount(table.other, 1 - stay, 200)) / 200 == pytest.approx(weights / weights.sum())


@pytest.mark.parametrize(
    ("model", "weights", "outgrows"),
    [
        ("ic", "wc", False),
        ("ic", "trivalency", True),
        ("ic", 0.05, True),
        ("ic", 1, True),
        ("ic", "file", True),
        ("lt", "wc", False),
        ("lt", 0.002, False),
    ],
)
def test_influence(model, weights, outgrows):
    graph = twins.random_graph(300, 16_000, seed=1)
    oracle = kcover.Influence(graph, weights, model, node_weights=np.arange(300.0))
    arcs = twins.in_arcs(oracle)
    expected = [
        twins.reverse_reachable(twins.Random(KEY, i), oracle, arcs)
        for i in range(20 if weights == 1 else 200)
    ]
    assert [nodes for nodes, _ in twins.drawn(oracle, len(expected))] == expected
    assert not outgrows or max(map(len, expected)) > LANE_SIZE


def test_trivalency_is_even_and_follows_its_own_seed():
    graph = twins.random_graph(300, 16_000, seed=1, directed=False)
    first, second = (kcover.Influence(graph, "trivalency", weights_seed=s).probabilities() for s in (0, 1))
    values, counts = np.unique(first, return_counts=True)
    assert values.tolist() == [0.001, 0.01, 0.1]
    assert stats.chisquare(counts).pvalue > 1e-3
    assert (first == second).mean() == pytest.approx(1 / 3, abs=0.02)


@pytest.mark.parametrize("hops", [0, 1, 2, 10**12])
@pytest.mark.parametrize("directed", [False, True])
def test_dominating(hops, directed):
    graph = twins.random_graph(80, 150, seed=2, directed=directed)
    oracle, network = kcover.Dominating(graph, hops), twins.as_networkx(graph)
    balls = [sorted(twins.ball(network, v, min(hops, 80))) for v in range(80)]
    assert [sorted(nodes) for nodes, _ in twins.drawn(oracle, 200)] == [
        balls[twins.Random(KEY, i).below(80)] for i in range(200)
    ]
    rows, _ = oracle.explicit(10**6)
    assert [sorted(rows[v]) for v in range(80)] == balls
    assert oracle.explicit(10) is None
    assert oracle.exact(np.array([3, 40])) == sum(3 in ball or 40 in ball for ball in balls)


@pytest.mark.parametrize("endpoints", [False, True])
@pytest.mark.parametrize(
    "graph",
    [
        lambda: twins.random_graph(120, 200, seed=3, directed=False),
        lambda: twins.random_graph(120, 400, seed=4),
        lambda: twins.make_graph(
            225, nx.convert_node_labels_to_integers(nx.grid_2d_graph(15, 15)).edges, False
        ),
        lambda: twins.make_graph(2, [(0, 1)]),
    ],
)
def test_landmarks(graph, endpoints):
    graph = graph()
    distance = dict(nx.all_pairs_shortest_path_length(twins.as_networkx(graph)))
    for i, (nodes, _) in enumerate(twins.drawn(kcover.Landmarks(graph, endpoints), 1500)):
        rng = twins.Random(KEY, i)
        s, t = rng.below(graph.n), rng.below(graph.n - 1)
        assert sorted(nodes) == sorted(twins.on_shortest_paths(distance, s, t + (t >= s), endpoints))


def test_cover():
    hyperedges, weights = [[0, 1], [], [2], [1, 2, 3]], np.array([1.0, 2, 0, 5])
    oracle = kcover.Cover(hyperedges, weights)
    expected = [hyperedges[twins.Random(KEY, i).choose(chooser(4, weights))] for i in range(300)]
    assert [nodes for nodes, _ in twins.drawn(oracle, 300)] == expected
    assert oracle.exact(np.array([2])) == 5


def test_repeats_are_dropped_within_a_row_only():
    stream = kcover.Stream([["a", "b", "a"], [], ["a", "a"]])
    assert [nodes for nodes, _ in twins.drawn(stream, 3)] == [[0, 1], [], [0]]


def test_a_stream_has_only_the_nodes_that_arrived():
    with pytest.raises(kcover.InputError, match="only 4 nodes"):
        kcover.solve(kcover.Stream([["a", "b"], ["c", "d"]]), 5)


@pytest.mark.parametrize("steps", [None, 2])
def test_a_block_counts_the_nodes_that_its_cut_draws_visited_too(steps):
    oracle = kcover.Influence(twins.random_graph(300, 3000, seed=5), 0.15, steps=steps)
    whole, cut = (oracle.draw(KEY, 0, 200, Stop(oracle, [nodes])) for nodes in ((), [0, 1]))
    assert cut.entries < cut.visited < whole.visited == whole.entries


class Pairs(kcover.CustomOracle):
    def sample(self, rng):
        return rng.integers(0, 40, 6).tolist()


ORACLES = {
    "influence": lambda graph: kcover.Influence(graph, 0.15),
    "deadline": lambda graph: kcover.Influence(graph, 0.4, steps=3),
    "dominating": lambda graph: kcover.Dominating(graph, 1),
    "landmarks": kcover.Landmarks,
    "cover": lambda graph: kcover.Cover([[v, *graph.incoming[v].tolist()] for v in range(graph.n)]),
    "custom": lambda graph: Pairs(range(graph.n)),
}


@pytest.mark.parametrize("keep", [False, True])
@pytest.mark.parametrize("sets", [[[0]], [[1, 7], [2, 30]], [[0, j] for j in range(1, 21)]])
@pytest.mark.parametrize("name", ORACLES)
def test_a_stop_cuts_just_the_draws_that_meet_all_its_sets(name, sets, keep, monkeypatch):
    monkeypatch.setattr(base, "EFFORT", 50)  # so that blocks end early
    oracle = ORACLES[name](twins.random_graph(300, 3000, seed=5))
    expected = []
    for nodes, _ in twins.drawn(oracle, 400):
        met = sum(1 << j for j, members in enumerate(sets) if set(members) & set(nodes))
        expected.append((nodes if keep and met != 2 ** len(sets) - 1 else [], met))
    assert twins.drawn(oracle, 400, Stop(oracle, sets, keep), threads=3, batch=37) == expected
    assert {met == 2 ** len(sets) - 1 for _, met in expected} == {False, True}


@pytest.mark.parametrize("hops", [1, 2, 3])
def test_leaving_the_last_hop_to_the_draw_changes_nothing(monkeypatch, hops):
    graph, sets = twins.random_graph(200, 500, seed=4), [[0, 1], [2], list(range(3, 30))]
    monkeypatch.setattr(dominating, "SLICE", 64)
    outcomes = []
    for huge in (10**9, 0):
        monkeypatch.setattr(dominating, "HUGE_ARCS", huge)
        oracle = kcover.Dominating(graph, hops, np.arange(float(graph.n)))
        drawn = twins.drawn(oracle, 500, base.Stop(oracle, sets))
        totals = [oracle.exact(np.array(sets[2][:j])) for j in range(1, 28)]
        assert counted_gains(oracle, np.array(sets[2])).cumsum().tolist() == totals
        outcomes.append((drawn, oracle.exact(np.array(sets[2])), kcover.solve(oracle, 5).nodes))
    assert outcomes[0] == outcomes[1] and oracle._late == (hops > 1)
