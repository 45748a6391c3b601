from unittest.mock import Mock

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings

import kcover
from kcover.algorithms.dual import bets, schedule
from kcover.algorithms.exact.listed_input import solve_directly
from kcover.algorithms.run import Run
from kcover.bounds import confidence
from kcover.data.generators import synthetic
from kcover.oracles.draws import Sampler
from kcover.verification.instances import instances
from tests.algorithms.dual import twins

SAMPLING = {"options": {"direct": False}}
# Any two nodes meet 5 of the 6 pairs; half of each node covers all 6.
PAIRS = [{a, b} for a in range(4) for b in range(a)]


def graph(tmp_path, text, **options):
    (tmp_path / "graph.txt").write_text(text)
    return kcover.read(tmp_path / "graph.txt", **options)


def brackets(problem, result, optimum):
    covered = problem.exact(problem.labels.find(result.nodes))
    return result.coverage_lower * problem.total <= covered + 1e-9 and (
        optimum <= result.optimum_upper * problem.total + 1e-9
    )


def test_a_chain_of_halves(tmp_path):
    result = kcover.solve(kcover.Influence(graph(tmp_path, "a b 0.5\nb c 0.5\n")), 1, ratio=0.95)
    assert result.nodes == ["a"] and result.certified and result.ratio >= 0.95
    assert result.coverage_lower * 3 <= 1.75 <= result.optimum_upper * 3


def test_the_middle_of_a_directed_path(tmp_path):
    result = kcover.solve(kcover.Landmarks(graph(tmp_path, "0 1\n1 2\n", directed=True)), 1, ratio=0.95)
    assert result.nodes == [1] and result.certified
    assert result.coverage_lower <= 3 / 6 <= result.optimum_upper


@pytest.mark.parametrize("name", list(instances()))
def test_every_kind_of_problem_reaches_095(name):
    instance = instances()[name]
    result = kcover.solve(instance.problem, ratio=0.95, delta=1e-4, **instance.rule, **SAMPLING)
    assert instance.allows(result.nodes) and result.samples > 0
    assert result.coverage_lower <= instance.coverage(result.nodes)
    assert instance.optimum <= result.optimum_upper + 1e-12
    assert result.certified == (result.ratio >= 0.95)
    assert result.certified or "LP's gap" in result.reason


def test_the_lp_gap_is_named_when_it_is_the_cause():
    problem = kcover.Cover([*PAIRS, set()])
    result = kcover.solve(problem, 2, ratio=0.9, **SAMPLING)
    assert not result.certified and result.status == "ok" and "LP's gap rules out 0.9" in result.reason
    assert 0.75 < result.ratio <= 5 / 6 + 1e-9


def test_ratio_one_ends_and_blames_no_gap_where_there_is_none():
    problem = kcover.Cover([{0}, {0}, {1}, set()])
    result = kcover.solve(problem, 1, ratio=1, **SAMPLING)
    assert not result.certified and "can be listed" in result.reason and result.ratio > 0.97
    assert kcover.solve(problem, 1, ratio=1).certified


@pytest.mark.parametrize("direct", [True, False])
def test_only_empty_hyperedges(direct):
    result = kcover.solve(kcover.Cover([set(), {0, 1, 2}], [1, 0]), 2, ratio=0.9, options={"direct": direct})
    assert len(set(result.nodes)) == 2 and result.coverage_lower == 0
    assert result.certified == direct


def test_the_last_bit_of_a_logarithm_moves_no_certificate(monkeypatch):
    """It differs between processors, and a frozen reference must pass on all of them."""
    problem = kcover.Influence(
        synthetic(nodes=6000, edges=18_000, directed=False, seed=1), weights="trivalency"
    )

    def ratios():
        return [kcover.solve(problem, 20, ratio=0.7, seed=seed, estimate=False).ratio for seed in range(6)]

    plain = ratios()
    monkeypatch.setattr(bets, "STAKES", [stake * (1 + 1e-15) for stake in bets.STAKES])
    assert ratios() == pytest.approx(plain, rel=1e-9)


def giants(seed=0, each=1):
    """A third of the hyperedges hold half of the nodes; the others favour nodes 0 to `each` - 1."""
    rng = np.random.default_rng(seed)
    small = [{int(v)} for v in rng.integers(0, 400, 150)] + [{v} for v in range(each) for _ in range(25)]
    return kcover.Cover([*small, *[set(range(200, 400))] * 90])


def test_huge_draws_are_cut_at_a_hub_where_that_costs_little(limited):
    problem = giants(each=9)
    best = kcover.solve(problem, 10, ratio=1)
    limited(first_work=256, cutting_work=0, hub_cost=0.1)
    result = kcover.solve(problem, 10, ratio=0.85, **SAMPLING)
    assert result.certified and result.details["rounds"][-1]["cut"] == 1
    assert brackets(problem, result, best.coverage_lower * problem.total)


def overlapping_giants():
    """Nodes 0 to 19 are the best, by small hyperedges. Giant ones hold most of them, and always node 19."""
    rng = np.random.default_rng(0)
    small = [{v} for v in range(40) for _ in range(50 - v if v < 20 else 5)]
    large = [{19, *np.flatnonzero(rng.random(19) < 0.8).tolist(), *range(100, 700)} for _ in range(300)]
    return kcover.Cover(small + large)


def test_giant_draws_are_cut_once_they_have_met_many_chosen_nodes():
    problem = overlapping_giants()
    result = kcover.solve(problem, 20, ratio=0.99, **SAMPLING)
    last = result.details["rounds"][-1]
    assert result.certified and last["parts"] and not last["cut"]
    assert brackets(problem, result, problem.exact(problem.labels.find(range(20))))


def test_the_order_of_gain_counts_the_giant_draws_that_were_cut():
    """Node 19 alone is in all of them, and is the least of the best without them."""
    problem = overlapping_giants()
    result = kcover.solve(problem, 20, ratio=0.99, **SAMPLING)
    assert result.details["rounds"][-1]["parts"] and result.nodes[0] == 19


def test_no_cut_is_made_that_would_cost_the_ratio(limited):
    """With the cut, the bound is that of three nodes, which allows no ratio above 115 / 140."""
    limited(cutting_work=0, hub_cost=1.0)
    result = kcover.solve(giants(each=2), 2, ratio=0.9, **SAMPLING)
    assert result.certified and result.details["rounds"][-1]["cut"] == 0


def test_cuts_that_hide_what_the_nodes_are_for_are_given_up(limited):
    """Nodes 0, 1 and 2 lie together in many hyperedges. If those count as covered, 3, 4 and 5 are better."""
    limited(cutting_work=0, first_work=8000)
    problem = kcover.Cover([*[{0, 1, 2}] * 60, *({v} for v in range(3) for _ in range(10)), {3}, {4}, {5}])
    rivals = kcover.Cover([*[{0, 1, 2}] * 60, *({v} for v in range(6) for _ in range(10))])
    for each in (problem, rivals):
        for seed in range(8):
            result = kcover.solve(each, 3, ratio=0.99, seed=seed, **SAMPLING)
            assert result.certified and {0, 1, 2} & set(result.nodes)


def test_the_default_ends_at_its_cap_on_work_but_not_below_its_floor(limited):
    problem = kcover.Influence(nx.grid_2d_graph(20, 20))
    limited(default_work=1 << 18, choosing_work=1 << 17)
    result = kcover.solve(problem, 10)
    assert result.certified and 0.53 < result.ratio < 0.95 and result.samples < 1 << 18
    limited(default_work=1, choosing_work=64, first_work=64)
    assert kcover.solve(problem, 10).ratio > 0.53


def test_nodes_that_the_lp_found_are_not_lost_to_greedy_on_a_larger_pool(limited):
    limited(first_work=256, max_rounds=8)
    problem = instances()["greedy-worst-case"].problem
    assert all(kcover.solve(problem, 3, ratio=0.9, seed=seed, **SAMPLING).certified for seed in range(12))


def test_small_probabilities_need_few_draws():
    problem = kcover.Influence(synthetic(nodes=3000, edges=9000, directed=False, seed=1), weights=0.001)
    result = kcover.solve(problem, 50, ratio=0.99, estimate=False)
    assert result.certified and result.samples < 100_000


def varied_giants():
    rng = np.random.default_rng(0)
    return kcover.Cover([rng.choice(100, 30, replace=False).tolist() for _ in range(400)] + [set()] * 400)


def test_a_full_pool_ends_the_run_with_what_it_earned(limited):
    limited(space=3000, hub_cost=0)
    problem = varied_giants()
    result = kcover.solve(problem, 2, ratio=0.99, **SAMPLING)
    assert not result.certified and result.reason and result.status == "ok"
    assert result.sketch_entries < 4000 and brackets(
        problem, result, kcover.solve(problem, 2, ratio=1).coverage_lower * 800
    )


def test_a_time_limit_leaves_the_last_certificate():
    def spend(run):
        if run.best.ratio:
            run.time_limit = 0

    result = kcover.solve(giants(), 5, ratio=0.999, progress=spend, batch=16, **SAMPLING)
    assert result.status == "limit" and len(result.nodes) == 5 and 0 < result.ratio < 0.999


def test_threads_and_blocks_change_nothing(limited):
    limited(space=2000, cutting_work=0)  # the first pool overflows, and later ones are thinned
    problem = varied_giants()
    results = [
        kcover.solve(problem, 10, ratio=0.85, threads=threads, batch=batch, **SAMPLING)
        for threads, batch in [(1, None), (3, 7), (2, 5000)]
    ]
    assert results[0].details["rounds"][0]["overflowed"]
    assert len({str((r.nodes, r.ratio, r.samples, r.sketch_entries, r.details)) for r in results}) == 1


def test_grading_tells_poor_nodes_from_good_ones():
    instance = instances()["influence-ic"]
    for nodes in (instance.answers[0], instance.answers[-1]):
        result, truth = kcover.certify(instance.problem, nodes), instance.coverage(nodes) / instance.optimum
        assert result.nodes == list(nodes) and truth - 0.04 < result.ratio <= truth
    refused = kcover.certify(instance.problem, instance.answers[-1], ratio=0.9)
    assert not refused.certified and "another set covers" in refused.reason


def test_grading_a_listed_hypergraph_is_exact():
    result = kcover.certify(kcover.Cover([{0}, {0}, {0, 1}, {2}]), [1], ratio=0.5)
    assert (result.coverage_lower, result.optimum_upper, result.samples) == (1 / 4, 3 / 4, 0)
    assert not result.certified and "another set covers 75%" in result.reason


@settings(max_examples=150)
@given(twins.problems())
def test_direct_answers_are_allowed_counted_and_bracketed(problem):
    edges, constraint, _ = problem
    oracle = kcover.Cover([range(len(constraint.open))])
    for weights in (None, np.arange(len(edges)) % 3 + 0.37):
        total = len(edges) if weights is None else weights.sum()
        answer = solve_directly(Run(oracle, constraint, ratio=1), twins.as_rows(edges), weights)
        assert set(answer.nodes) in map(set, twins.answers(constraint))
        assert answer.lower * total == pytest.approx(twins.coverage(edges, answer.nodes, weights))
        assert answer.upper * total >= twins.optimum(edges, constraint, weights) - 1e-7
        assert answer.certified == (answer.ratio == 1) == (answer.reason is None)


def test_nodes_are_never_judged_on_the_draws_that_chose_them(monkeypatch):
    streams, problem = [], instances()["influence-ic"].problem
    draws = Sampler.draws
    monkeypatch.setattr(
        Sampler, "draws", lambda self, name, *rest: streams[-1].add(name) or draws(self, name, *rest)
    )

    def recorded(call, *arguments, **keywords):
        streams.append(set())
        return call(problem, *arguments, ratio=0.9, estimate=False, **keywords).nodes

    nodes = recorded(kcover.solve, 2)
    recorded(kcover.certify, nodes)
    recorded(kcover.solve, 3, include=nodes)
    recorded(kcover.solve, 2, exclude=nodes)
    assert all(streams) and len(set().union(*streams)) == sum(map(len, streams))


def test_a_ratio_out_of_reach_ends_near_the_best_that_could_be_certified():
    result = kcover.solve(kcover.Cover([*PAIRS, set()]), 2, ratio=0.99, **SAMPLING)
    assert 5 / 6 - 0.015 < result.ratio <= 5 / 6


def test_a_pool_that_the_clock_ends_is_still_tested(monkeypatch, limited):
    limited(sweep_work=10_000)
    monkeypatch.setattr(Run, "seconds", property(lambda run: run.samples / 10_000))
    problem = instances()["near-ties"].problem
    result = kcover.solve(problem, 2, ratio=0.999, time_limit=10, batch=500, **SAMPLING)
    assert result.status == "limit" and "time limit" in result.reason
    assert 70_000 < result.samples < 100_000 and result.ratio > 0.9


def test_a_time_limit_that_is_not_reached_changes_nothing(monkeypatch):
    """The first pool is slow, as where it finds a hub, so that its pace would foretell a late end."""
    monkeypatch.setattr(Run, "seconds", property(lambda run: min(run.samples, 256) + run.samples / 1e4))
    free, timed = (
        kcover.solve(giants(each=2), 2, ratio=0.97, time_limit=limit, **SAMPLING) for limit in (None, 600)
    )
    assert timed.status == "ok" and timed.certified
    assert (timed.nodes, timed.ratio, timed.details) == (free.nodes, free.ratio, free.details)


def test_crossed_bounds_end_the_run_uncertified(monkeypatch):
    monkeypatch.setattr(confidence, "martingale_lower", lambda *_: 0.99)
    result = kcover.solve(kcover.Cover([{0}, {1}, set()]), 1, ratio=0.9, **SAMPLING)
    assert result.ratio is None and not result.certified and "above the upper" in result.reason


def test_the_bet_shows_more_than_the_two_bounds_do():
    result = kcover.solve(instances()["dominant-node"].problem, 1, ratio=0.99, **SAMPLING)
    assert result.certified and result.coverage_lower / result.optimum_upper < 0.97


def test_nodes_come_in_order_of_gain_after_the_included():
    """Greedy takes `wide` first, and the swaps put `left` in its place, at the end."""
    edges = [{"wide", "left"}] * 40 + [{"wide", "right"}] * 40 + [{"left"}] * 38 + [{"right"}] * 18
    problem = kcover.Cover([*edges, *[{"small"}] * 30, {"given"}])
    result = kcover.solve(problem, 4, include=["given"], ratio=0.995, **SAMPLING)
    assert result.nodes == ["given", "left", "right", "small"]


def test_whole_weights_are_never_rounded_into_a_tie():
    result = kcover.certify(kcover.Cover([{"a"}, {"b"}], [10**10 + 1, 10**10]), ["b"], ratio=1)
    assert not result.certified and result.optimum_upper * result.total >= 10**10 + 1


def test_listing_the_hyperedges_heeds_the_time_limit(monkeypatch):
    problem = kcover.Dominating([(0, 1), (1, 2), (2, 3)])
    monkeypatch.setattr("kcover.oracles.dominating.SLICE", 1)
    monkeypatch.setattr(problem, "_balls", balls := Mock(wraps=problem._balls))
    assert kcover.solve(problem, 1, ratio=0.95, time_limit=1e-9).status == "limit"
    assert balls.call_count == 1  # of the four that a whole listing takes


def cascade():
    """Nearly every reverse search reaches most of the 3,000 nodes."""
    return kcover.Influence(nx.random_regular_graph(8, 3000, seed=0), 0.5)


def test_the_first_pool_ends_early_where_whole_draws_are_huge(limited):
    limited(sweep_work=6000, first_work=1000)
    first, second, *_ = kcover.solve(cascade(), 3, ratio=0.9).details["rounds"]
    assert first["draws"] <= 4 and second["draws"] > first["draws"]


def test_a_costly_pool_ends_the_run_if_it_finds_no_better_nodes(monkeypatch):
    usual = kcover.solve(cascade(), 10)
    monkeypatch.setattr(schedule, "THOROUGH_WORK", 1)
    sooner = kcover.solve(cascade(), 10)
    assert sooner.ratio >= 0.95 and len(sooner.details["rounds"]) < len(usual.details["rounds"])


def test_a_ratio_takes_fewer_draws_than_the_default_which_goes_on_to_better_nodes():
    problem = kcover.Influence(nx.barabasi_albert_graph(2000, 3, seed=0))
    asked, default = kcover.solve(problem, 20, ratio=0.95), kcover.solve(problem, 20)
    assert min(asked.ratio, default.ratio) >= 0.95 and 2 * asked.samples < default.samples
