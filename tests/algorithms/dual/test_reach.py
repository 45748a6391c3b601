from itertools import combinations, pairwise

import networkx as nx
import pytest
from hypothesis import given
from hypothesis import strategies as st

import kcover
from kcover.algorithms.dual import reach
from kcover.verification.instances import instances
from tests.algorithms.dual.test_dual import SAMPLING, giants

EDGES = st.lists(st.sets(st.integers(0, 7), max_size=4), min_size=1, max_size=20).filter(any)


@given(EDGES, st.sampled_from([0.1, 0.3, 0.5, 0.9, 1]), st.integers(0, 2))
def test_listed_input_against_every_set(edges, fraction, rule):
    nodes = sorted(set().union(*edges))
    include, exclude = nodes[:1] * (rule == 1), nodes[:1] * (rule == 2)
    if len(nodes) < 2:
        return
    result = kcover.solve(kcover.Cover(edges), reach=fraction, include=include, exclude=exclude)

    def covers(chosen):
        return sum(bool(edge & set(chosen)) for edge in edges) >= fraction * len(edges) - 1e-9

    allowed = [node for node in nodes if node not in exclude]
    sets = (chosen for size in range(1, 9) for chosen in combinations(allowed, size))
    best = next((chosen for chosen in sets if covers(chosen) and set(include) <= set(chosen)), None)
    assert set(include) <= set(result.nodes) <= set(allowed)
    assert result.certified == (best is not None) == covers(result.nodes)
    if best is None:
        assert result.fewest_possible is None and "cover less than" in result.reason
    else:
        assert result.fewest_possible <= len(best) <= len(result.nodes) <= len(best) + 1


@pytest.mark.parametrize("name", ["influence-ic", "influence-lt", "dominating", "landmarks", "weights"])
def test_every_problem_by_sampling(name):
    instance = instances()[name]
    fraction = 0.9 * instance.optimum
    result = kcover.solve(instance.problem, reach=fraction, delta=1e-4, **SAMPLING)
    assert result.certified and result.samples > 0 and instance.coverage(result.nodes) >= fraction
    assert result.fewest_possible == len(result.nodes) == instance.least(fraction, by_cost=False)


def test_a_larger_answer_is_within_a_tenth_of_the_fewest_on_any_threads():
    problem = kcover.Influence(nx.barabasi_albert_graph(2000, 2, seed=1))
    one, three = (kcover.solve(problem, reach=0.4, threads=threads) for threads in (1, 3))
    assert (one.nodes, one.fewest_possible, one.samples) == (
        three.nodes,
        three.fewest_possible,
        three.samples,
    )
    assert 30 < 0.9 * len(one.nodes) <= one.fewest_possible <= len(one.nodes)
    assert kcover.evaluate(problem, one.nodes).coverage >= 0.4 * 0.99


def test_what_cannot_be_covered_is_said():
    result = kcover.solve(kcover.Cover([{0}, {1}, set(), set()]), reach=0.6, **SAMPLING)
    assert not result.certified and result.fewest_possible is None and "less than 60%" in result.reason
    on_the_edge = kcover.solve(kcover.Cover([{0}, {1}, set(), set()]), reach=0.5, **SAMPLING)
    assert not on_the_edge.certified and on_the_edge.fewest_possible == 2
    with pytest.raises(kcover.InputError, match="less than 1"):
        kcover.solve(kcover.Influence(nx.path_graph(5)), reach=1)


def test_huge_draws_are_cut(limited):
    problem = giants(each=9)
    exact = kcover.solve(problem, reach=0.6)
    limited(space=100_000, cutting_work=0)
    result = kcover.solve(problem, reach=0.6, **SAMPLING)
    assert result.certified and problem.exact(problem.labels.find(result.nodes)) >= 0.6 * problem.total
    assert len(exact.nodes) - 2 <= result.fewest_possible <= len(exact.nodes)
    assert result.sketch_entries < 100_000 and result.samples > 10_000


def test_all_means_the_lightest_hyperedge_too():
    result = kcover.solve(kcover.Cover([{"a"}, {"b"}, {"c"}], [1e13, 1, 0]), reach=1)
    assert result.certified and sorted(result.nodes) == ["a", "b"] and result.fewest_possible == 2


def test_no_choice_and_too_little_covered():
    result = kcover.solve(kcover.Cover([{"a"}, {"b"}]), reach=0.9, include=["a"], exclude=["b"])
    assert not result.certified and result.fewest_possible is None


@pytest.mark.parametrize("name", ["influence-ic", "weights"])
def test_the_cheapest_cover_by_sampling(name):
    instance = instances()[name]
    problem, fraction = instance.problem, 0.9 * instance.optimum
    costs = {node: 1 + place % 4 for place, node in enumerate(problem.labels)}
    sets = (chosen for size in range(1, 6) for chosen in combinations(costs, size))
    least = min(sum(map(costs.get, chosen)) for chosen in sets if instance.coverage(chosen) >= fraction)
    result = kcover.solve(problem, reach=fraction, costs=costs, delta=1e-4, **SAMPLING)
    assert result.certified and result.samples > 0 and instance.coverage(result.nodes) >= fraction
    assert 0.6 * least <= result.cheapest_possible <= least <= result.cost <= 1.3 * least
    assert result.fewest_possible is None


def test_all_rounds_together_spend_no_more_than_delta(monkeypatch):
    """The chances are taken where the bounds are computed, and must be those that the ledger records."""
    used, runs = {}, []

    def noting(bound):
        return lambda hits, size, delta: (
            used.setdefault((bound, size), set()).add(delta) or bound(hits, size, delta)
        )

    for bound in (reach.exact_lower, reach.exact_upper):
        monkeypatch.setattr(reach, bound.__name__, noting(bound))
    problem = kcover.Influence(nx.barabasi_albert_graph(300, 2, seed=1))
    result = kcover.solve(problem, reach=0.5, ratio=0.999, delta=0.1, progress=runs.append)
    chances = [chance for chances in used.values() for chance in chances]
    assert len(chances) >= 6 and sum(chances) <= 0.1
    assert sorted(chances) == sorted(amount for _, amount in runs[0].ledger.entries)
    assert result.certified and "short of 0.999" in result.reason


def test_sampled_nodes_come_in_order_of_gain_and_none_is_needless():
    graph = nx.barabasi_albert_graph(400, 2, seed=2)
    result = kcover.solve(kcover.Dominating(graph, hops=1), reach=0.8, **SAMPLING)
    balls = [{node, *graph[node]} for node in result.nodes]
    assert all(ball - set().union(*balls[:i], *balls[i + 1 :]) for i, ball in enumerate(balls))
    gains = [len(ball - set().union(*balls[:i])) for i, ball in enumerate(balls)]
    assert all(later <= earlier + 2 for earlier, later in pairwise(gains))
