"""degree-discount, pagerank and celf, each against an implementation that shares no code with it."""

import networkx as nx
import numpy as np
import pytest

import kcover
from kcover.algorithms.baselines import heuristics
from kcover.algorithms.baselines.celf import Worlds
from kcover.algorithms.registry import ALGORITHMS
from kcover.algorithms.run import Run
from kcover.constraints.base import Constraint
from tests.oracles.twins import as_networkx, influence_distribution, make_graph, random_graph

GRAPH = random_graph(60, 240, seed=3)
ARCS = [(0, 1), (0, 2), (1, 2), (2, 3), (3, 0), (3, 4), (1, 4), (4, 5)]
SMALL = make_graph(6, ARCS, probabilities=[0.6, 0.3, 0.5, 0.7, 0.2, 0.4, 0.1, 1.0])
FEW = {"simulations": 100}


def run_on(problem, **settings):
    return Run(problem, Constraint.of_size(problem.n, 1), **settings)


def nodes_of(problem, k, algorithm, **settings):
    settings.setdefault("options", FEW if algorithm == "celf" else None)
    return kcover.solve(problem, k, algorithm=algorithm, estimate=False, **settings).nodes


@pytest.mark.parametrize("weights", ["wc", "file", "trivalency", None])
@pytest.mark.parametrize("worth", [None, {node: node % 4 for node in range(60)}])
def test_pagerank_is_that_of_networkx_against_the_arcs(weights, worth):
    if weights is None:
        problem, network = kcover.Dominating(GRAPH, node_weights=worth), as_networkx(GRAPH)
    else:
        problem = kcover.Influence(GRAPH, weights, node_weights=worth)
        network = GRAPH.to_networkx(problem.probabilities())
    expected = nx.pagerank(network.reverse(), 0.85, worth, tol=1e-13, max_iter=1000)
    assert heuristics.ranks(run_on(problem), 0.85) == pytest.approx(
        [expected[v] for v in range(60)], abs=1e-8
    )
    assert nodes_of(problem, 5, "pagerank") == sorted(expected, key=expected.get, reverse=True)[:5]


def plain_degree_discount(network, k, p, seeds):
    def score(v):
        out, into = set(network.successors(v)), set(network.predecessors(v))
        d, s, t = len(out), len(out & set(seeds)), len(into & set(seeds))
        return (d - 2 * t - (d - t) * t * p if s == t else d - s - t - (d - s) * t * p), -v

    while len(seeds) < k:
        seeds.append(max(set(network) - set(seeds), key=score))
    return seeds


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize(("weights", "p", "include"), [("wc", 0.01, []), (0.5, 0.5, [7, 0])])
def test_degree_discount_follows_its_formula(directed, weights, p, include):
    graph = random_graph(40, 200, seed=5, directed=directed)
    found = nodes_of(kcover.Influence(graph, weights), 39, "degree-discount", include=include)
    assert found == plain_degree_discount(as_networkx(graph), 39, p, list(include))


@pytest.mark.parametrize(
    ("p", "theirs"),
    [
        (0.01, [33, 0, 32, 1, 2, 24, 16, 10, 25, 26, 12, 6]),
        (0.3, [33, 0, 32, 1, 24, 16, 28, 4, 25, 26, 12, 9]),
    ],
)
def test_degree_discount_chooses_as_netmax_does(p, theirs):
    """The lists are from DegDis of NetMax 1.0.0. Its nodes are numbered first, so that ties go its way."""
    club = nx.karate_club_graph()
    place = {node: at for at, node in enumerate(dict.fromkeys([*theirs, *club]))}
    graph = make_graph(34, [(place[u], place[v]) for u, v in club.edges], directed=False)
    problem = kcover.Influence(graph, p)
    assert nodes_of(problem, 12, "degree-discount") == list(range(12)) != nodes_of(problem, 12, "degree")


@pytest.mark.parametrize(
    "settings",
    [
        {"weights": "file", "node_weights": [1, 5, 0, 2, 1, 3]},
        {"weights": "wc"},
        {"weights": 0.4},
        {"weights": "trivalency"},
        {"weights": "file", "model": "lt"},
        {"weights": "wc", "model": "lt"},
    ],
)
def test_celfs_gains_are_the_exact_ones_within_noise(settings):
    problem, count = kcover.Influence(SMALL, **settings), 40_000
    chances, worlds = influence_distribution(problem), Worlds(run_on(problem), count)
    scale = count * (1 if "node_weights" in settings else 6)
    for seeds in ([], [3]):
        worlds.start_from(np.array(seeds, int))
        exact = [sum(p for s, p in chances.items() if v in s and s.isdisjoint(seeds)) for v in range(6)]
        assert worlds.gains(np.arange(6)) / scale == pytest.approx(exact, abs=0.006)


@pytest.mark.parametrize("model", ["ic", "lt"])
def test_celf_under_a_deadline_passes_through_nodes_that_are_reached_late(model):
    path = kcover.Influence(make_graph(6, [(v, v + 1) for v in range(5)]), 1.0, model, steps=2)
    worlds = Worlds(run_on(path), 3)
    assert worlds.add(0) == 9
    assert worlds.gains(np.arange(6)).tolist() == [0, 3, 6, 9, 6, 3]


@pytest.mark.parametrize("model", ["ic", "lt"])
def test_celf_is_plain_greedy_with_far_fewer_simulations(model):
    problem = kcover.Influence(GRAPH, "wc", model)
    worlds, seeds, degrees = Worlds(run_on(problem), 100), [], problem.priority()
    for _ in range(8):
        gains = worlds.gains(np.arange(60))
        seeds.append(max(range(60), key=lambda v, gains=gains: (gains[v], degrees[v], -v)))
        worlds.add(seeds[-1])
    one, two = (kcover.solve(problem, 8, algorithm="celf", options=FEW, threads=t) for t in (1, 2))
    assert one.nodes == two.nodes == seeds
    assert one.samples == two.samples < 8 * 60 * 100 / 2


def test_celf_under_a_budget_keeps_the_better_of_its_two_orders():
    star = kcover.Influence(make_graph(12, [(0, leaf) for leaf in range(1, 10)]), 1.0)
    costs = [10, *[10] * 9, 0.5, 10]
    assert nodes_of(star, None, "celf", budget=10, costs=costs) == [0]
    assert nodes_of(star, None, "celf", budget=10.5, costs=costs) == [10, 0]


@pytest.mark.parametrize("algorithm", [name for name, entry in ALGORITHMS.items() if entry.nested])
def test_a_nested_answer_begins_with_that_for_a_smaller_k(algorithm):
    problem = kcover.Influence(GRAPH, "wc")
    assert nodes_of(problem, 59, algorithm)[:7] == nodes_of(problem, 7, algorithm)


@pytest.mark.parametrize(
    ("algorithm", "problem", "options", "cause"),
    [
        ("celf", kcover.Dominating(GRAPH), {}, "celf needs cascades"),
        ("pagerank", kcover.Cover([[0, 1], [2]]), {}, "pagerank needs a graph"),
        ("celf", kcover.Influence(GRAPH), {"simulations": 0}, "simulations of celf must be"),
        ("pagerank", kcover.Influence(GRAPH), {"damping": 1.0}, "strictly between"),
        ("degree-discount", kcover.Influence(GRAPH), {"p": 2}, "a probability"),
    ],
)
def test_refusals(algorithm, problem, options, cause):
    with pytest.raises(kcover.InputError, match=cause):
        nodes_of(problem, 2, algorithm, options=options)
