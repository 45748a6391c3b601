from itertools import combinations

import numpy as np
import pytest

import kcover
from kcover.algorithms.dual.optimum import optimum_uppers
from kcover.algorithms.dual.rounds import dual
from kcover.algorithms.run import Run
from kcover.constraints.build import make_constraint
from tests.algorithms.dual import twins
from tests.algorithms.dual.test_dual import giants

RNG = np.random.default_rng(3)
EDGES = [list(range(10)), *(RNG.choice(10, size, replace=False).tolist() for size in RNG.integers(0, 3, 50))]
WEIGHTS = RNG.random(len(EDGES))


def share(nodes, weights):
    return twins.coverage(EDGES, nodes, weights) / twins.coverage([[0]] * len(EDGES), [0], weights)


def best(size, weights, include=(), exclude=()):
    others = sorted(set(range(10)) - {*include, *exclude})
    return max(share([*include, *nodes], weights) for nodes in combinations(others, size - len(include)))


@pytest.mark.parametrize("direct", [True, False])
@pytest.mark.parametrize("weights", [None, WEIGHTS])
@pytest.mark.parametrize("rule", [{}, {"include": [3, 8], "exclude": [1]}])
def test_each_beginning_is_held_against_the_best_of_its_size(direct, weights, rule):
    problem, given = kcover.Cover(EDGES, weights), len(rule.get("include", ()))
    run = Run(problem, make_constraint(problem, k=6, **rule), delta=1e-4, ratio=0.9, every_k=True)
    answer = dual(run, direct=direct)
    nodes = problem.labels.of(answer.nodes)
    assert answer.certified and len(set(nodes)) == len(answer.prefixes) == 6 and (run.samples == 0) == direct
    assert [each.ratio for each in answer.prefixes[:given]] == [None] * given
    assert answer.ratio == min(each.ratio for each in answer.prefixes[given:]) >= 0.9
    for size, each in list(enumerate(answer.prefixes, 1))[given:]:
        own, optimum = share(nodes[:size], weights), best(size, weights, **rule)
        assert (
            each.lower <= own + 1e-12
            and optimum <= each.upper + 1e-12
            and each.ratio <= own / optimum + 1e-12
        )


@pytest.mark.parametrize("direct", [True, False])
def test_a_list_that_cannot_suit_every_size_says_where_it_fails(direct):
    """The best node is in no good pair."""
    problem = kcover.Cover([*[{"a", "b"}, {"a", "c"}] * 6, *[{"b"}, {"c"}] * 4])
    result = kcover.solve(problem, 2, ratio=0.95, every_k=True, options={"direct": direct})
    assert not result.certified and "the first 2 nodes" in result.reason and 0.77 < result.ratio <= 0.8


def test_a_hub_comes_first_and_threads_change_nothing(limited):
    limited(first_work=256, cutting_work=0, hub_cost=1.0)
    problem, how = giants(each=0), {"ratio": 0.8, "every_k": True, "options": {"direct": False}}
    one, other = (
        kcover.solve(problem, 3, threads=threads, batch=batch, **how)
        for threads, batch in [(1, None), (3, 7)]
    )
    assert one.certified and one.details["rounds"][-1]["cut"] == 1 and one.nodes[0] >= 200
    assert (one.nodes, one.ratio, one.details) == (other.nodes, other.ratio, other.details)


@pytest.mark.parametrize("listed", [True, False])
def test_a_study_gets_a_near_bound_for_each_k(listed):
    problem, ks = kcover.Cover(EDGES, WEIGHTS), [5, 1, 2, 3]
    problem.listed = problem.listed if listed else None
    constraint = make_constraint(problem, k=5, include=[3])
    uppers = optimum_uppers(problem, ks, delta=1e-4, seed="study", threads=1, constraint=constraint)
    for k, upper in zip(ks, uppers, strict=True):
        assert 1 - 1e-12 <= upper / best(k, WEIGHTS, include=[3]) < 1.06
    budget = make_constraint(problem, budget=4, costs=dict.fromkeys(range(10), 2))
    (upper,) = optimum_uppers(problem, None, delta=1e-4, seed="study", threads=1, constraint=budget)
    assert 1 - 1e-12 <= upper / best(2, WEIGHTS) < 1.06


def test_a_small_weight_beside_a_huge_one_is_no_tie():
    edges = [{"a", "b"}, {"a", "c"}, {"b"}, {"c"}, {"a", "b", "c"}]
    result = kcover.solve(kcover.Cover(edges, [0.03, 0.03, 0.02, 0.02, 5e7]), 2, ratio=1, every_k=True)
    assert not result.certified and result.ratio < 1


def test_weights_that_differ_only_past_the_last_digit_of_their_sum_prove_nothing_false():
    problem = kcover.Cover([{"a", "b"}, {"b"}], [1e12, 1e-9])
    result = kcover.solve(problem, 1, ratio=1, every_k=True)
    assert result.certified and result.nodes == ["b"]
