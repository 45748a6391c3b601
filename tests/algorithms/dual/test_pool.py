"""What a pool stores, and that no saving can take the dual bound below the truth."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import kcover
from kcover.algorithms.dual import pool as pools
from kcover.algorithms.dual.giants import Giants
from kcover.algorithms.dual.pool import DEPTH, Focus, draw_pool
from kcover.algorithms.dual.sizes import beginnings
from kcover.algorithms.dual.table import Table
from kcover.algorithms.run import Run
from kcover.constraints.base import Constraint
from kcover.constraints.build import make_constraint
from tests.algorithms.dual import twins


def whole_draws(run, purpose, size):
    blocks = run.draws(purpose).take(size)
    return [set(b.nodes[b.offsets[i] : b.offsets[i + 1]].tolist()) for b in blocks for i in range(len(b))]


def cover(rng, n, most):
    sets = [rng.choice(n, size, replace=False).tolist() for size in rng.integers(0, most, 60)]
    return kcover.Cover([range(n), *sets])


def test_thinning_matches_plain_python():
    oracle, guide, kept, tested = (
        cover(np.random.default_rng(1), 140, 140),
        {0, 1, 2, 3},
        set(range(7)),
        [4, 8],
    )
    run = Run(oracle, Constraint.of_size(oracle.n, 1))
    focus = Focus(np.array([11]), np.array(sorted(guide)), np.arange(140) < 7)
    first, more = (
        draw_pool(run, name, size, focus, 10**6, tested) for name, size in (("a", 300), ("b", 200))
    )
    pool, whole = first.joined(more), whole_draws(run, "a", 300) + whole_draws(run, "b", 200)
    rest = [edge for edge in whole if 11 not in edge]
    assert (pool.draws, pool.met) == (500, 500 - len(rest))
    assert pool.entries == sum(len(edge) for edge in whole if 11 not in edge or not edge & set(tested))
    assert pool.hits == twins.coverage(whole, tested) == pool.cut_hits + twins.coverage(rest, tested)
    shallow = [edge for edge in rest if len(edge & guide) < DEPTH]
    for nodes in ([0], [4, 8], [1, 2, 3]):
        assert pool.rows.coverage(np.array(nodes)) == twins.coverage(rest, nodes)
    assert (
        pool.rows.coverage(np.array([5, 6])) == twins.coverage(shallow, [5, 6]) < twins.coverage(rest, [5, 6])
    )
    assert pool.loads.tolist() == [twins.coverage(shallow, [v]) for v in range(140)]
    large = [edge for edge in rest if len(edge) >= pools.LARGE]
    assert large and pool.bulk.tolist() == [
        sum(len(e) for e in large if v in e & {*kept, 8}) for v in range(140)
    ]
    assert (np.diff(pool.rows.rows.offsets) > 1).tolist() == [
        i < pool.shared for i in range(len(pool.rows.rows))
    ]


def test_a_draw_that_meets_all_parts_or_a_hub_is_cut():
    oracle, parts, tested = cover(np.random.default_rng(3), 12, 9), [{0, 1}, {2, 3}, {4}], [1, 7]
    run = Run(oracle, Constraint.of_size(12, 1))
    focus = Focus.everything(12, [11], Giants([np.array(sorted(part)) for part in parts], None))
    pool, whole = draw_pool(run, "a", 400, focus, 10**6, tested), whole_draws(run, "a", 400)
    rest = [edge for edge in whole if 11 not in edge and not all(edge & part for part in parts)]
    assert pool.met == 400 - len(rest) > twins.coverage(whole, [11])
    assert pool.hits == twins.coverage(whole, tested) == pool.cut_hits + twins.coverage(rest, tested)
    assert pool.loads.tolist() == [twins.coverage(rest, [v]) for v in range(12)]


RULES = [
    {"k": 3},
    {"k": 3, "include": [0], "exclude": [1]},
    {"budget": 4.0, "costs": {v: 1 + v % 3 for v in range(9)}},
    {"k": 3, "groups": {v: v % 2 for v in range(9)}, "at_least": 1},
    {"k": 3, "groups": {v: v // 2 for v in range(9)}, "at_most": 1},
]


@pytest.mark.parametrize("rule", RULES)
@settings(max_examples=20)
@given(st.integers(0, 2**32))
def test_any_prices_bound_every_answer_whatever_is_left_out(rule, seed):
    rng = np.random.default_rng(seed)
    oracle = cover(rng, 9, rng.integers(2, 7))
    constraint = make_constraint(oracle, **rule)
    run, some = Run(oracle, constraint), rng.permutation(np.flatnonzero(constraint.open))
    focus = Focus(some[: rng.integers(2)], some[1 : 1 + rng.integers(5)], rng.random(9) < rng.random())
    if rng.integers(2):
        focus = replace(focus, giants=Giants(np.array_split(rng.permutation(9)[:5], 2), None))
    tested = constraint.completed(constraint.filled(rng.permutation(9))).tolist()
    pool, whole = draw_pool(run, "a", 80, focus, 10**6, tested), whole_draws(run, "a", 80)
    table = Table.of(pool, constraint, rng.choice(9, 2), rng.integers(30))
    if rng.integers(2):
        table = table.narrowed(rng.choice(9, 2), rng.integers(30))
    given = len(constraint.include)
    answers = [
        nodes for nodes in twins.answers(constraint) if constraint.allows(np.array(nodes[given:], int))
    ]
    for weight in (1.0, 1.7):
        weights = [1 if edge & set(tested) else weight for edge in whole]
        best = max(twins.coverage(whole, nodes, weights) for nodes in answers)
        found = table.relax(tested, 1e-4, 0, weight).prices
        for prices in (found, rng.random(len(found)) * ~table.unpriced):
            assert table.priced(prices, tested).bound(weight) >= best
    if "include" in rule:
        bounds = table.priced(found, tested).bounds()
        assert all(bounds[k] >= twins.optimum(whole, replace(constraint, k=k)) for k in range(3))


def test_beginnings_are_counted():
    oracle, order = cover(np.random.default_rng(2), 9, 4), [5, 2, 7]
    run = Run(oracle, make_constraint(oracle, k=4, include=[0]))
    table = Table.of(draw_pool(run, "a", 99, Focus.everything(9), 10**6, order), run.constraint, (), 50)
    whole = whole_draws(run, "a", 99)
    assert beginnings(table, order).tolist() == [twins.coverage(whole, [0, *order[:j]]) for j in range(4)]
