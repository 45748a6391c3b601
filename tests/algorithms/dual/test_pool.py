"""What a pool stores, and that no saving can take the dual bound below the truth."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import kcover
from kcover.algorithms.dual.pool import Pool, PoolFilter
from kcover.algorithms.dual.shortlist import Shortlist
from kcover.algorithms.run import Run
from kcover.bounds.paired import RowWeights
from kcover.constraints.base import Constraint
from kcover.constraints.build import make_constraint
from kcover.oracles.base import Stop
from tests.algorithms.dual import twins


def drawn(run, filter, tested, *sizes, space=10**6):
    """A pool, and its draws whole."""
    pool, whole = Pool(run, run.oracle.split(10**6), "a", filter, tested, space), []
    for size in sizes:
        draws = run.sampler.draws(f"a from {pool.draws}", Stop(run.oracle), pool.split.rest(size))
        whole += [
            set(b.nodes[b.offsets[i] : b.offsets[i + 1]].tolist())
            for b in draws.take(size)
            for i in range(len(b))
        ]
        pool.grow(size)
    return pool, whole


def cover(rng, n, most):
    sets = [rng.choice(n, size, replace=False).tolist() for size in rng.integers(0, most, 60)]
    return kcover.Cover([range(n), *sets])


def influence(rng, n):
    ends = [(v, (v + 1) % n) for v in range(n)] + rng.integers(0, n, (12, 2)).tolist()
    return kcover.Influence(kcover.read(np.array(ends), directed=True), 0.3)


def test_storing_matches_plain_python():
    oracle, parts, tested = cover(np.random.default_rng(3), 12, 9), [{0, 1}, {2, 3}, {4}], [1, 9]
    filter = PoolFilter(np.arange(12) < 7, np.array([11]), [np.array(sorted(part)) for part in parts])
    pool, whole = drawn(Run(oracle, Constraint.of_size(12, 1)), filter, tested, 300, 200)
    rest = [edge for edge in whole if 11 not in edge and not all(edge & part for part in parts)]
    assert pool.draws == 500 and pool.cut == 500 - len(rest) > twins.coverage(whole, [11])
    assert pool.hits == twins.coverage(whole, tested) == pool.cut_hits + twins.coverage(rest, tested)
    assert pool.loads.tolist() == [twins.coverage(rest, [v]) for v in range(12)]
    rows = pool.rows()
    for nodes in ([0], [1, 9], [2, 5, 6]):
        assert rows.coverage(np.array(nodes)) == twins.coverage(rest, nodes)
    assert rows.coverage(np.array([7, 8])) == 0 and len(rows.rows) < 70  # equal draws share a row


RULES = [
    {"k": 3},
    {"k": 3, "include": [0], "exclude": [1]},
    {"budget": 4.0, "costs": {v: 1 + v % 3 for v in range(9)}},
    {"k": 3, "groups": {v: v % 2 for v in range(9)}, "at_least": 1},
    {"k": 3, "groups": {v: v // 2 for v in range(9)}, "at_most": 1},
]


@pytest.mark.parametrize("rule", RULES)
@settings(max_examples=30)
@given(st.integers(0, 2**32))
def test_any_prices_bound_every_answer_whatever_is_left_out(rule, seed):
    rng = np.random.default_rng(seed)
    oracle = cover(rng, 9, rng.integers(2, 7)) if seed % 2 else influence(rng, 9)
    constraint = make_constraint(oracle, **rule)
    hubs = rng.permutation(np.flatnonzero(constraint.open))[: rng.integers(2)]
    parts = np.array_split(rng.permutation(9)[:5], 2) if rng.integers(2) else ()
    tested = constraint.completed(constraint.filled(rng.permutation(9))).tolist()
    filter = PoolFilter(rng.random(9) < 2 * rng.random(), hubs, parts)
    pool, whole = drawn(Run(oracle, constraint), filter, tested, 80, space=rng.choice([50, 10**6]))
    shortlist, given = Shortlist.of(pool, rng.integers(60), rng.choice(9, 2)), len(constraint.include)

    def best(constraint, weights):
        rows = [weights.hit if edge & set(tested) else weights.miss for edge in whole]
        return max(
            twins.coverage(whole, nodes, rows)
            + weights.counted * pool.total * pool.split.counted(np.array(nodes, int))
            for nodes in twins.answers(constraint)
            if constraint.allows(np.array(nodes[given:], int))
        )

    for weights in (RowWeights(), RowWeights(0.3, 0.5, 0.4), RowWeights(counted=0)):
        found, most = shortlist.relax(tested, 1e-4, 0, weights).prices, best(constraint, weights)
        for prices in (found, rng.random(len(found))):
            assert shortlist.dual_bound(prices, tested).value(weights) >= most
    if "include" in rule:
        bounds = shortlist.dual_bound(found, tested).values_by_size()
        assert all(bounds[k] >= best(replace(constraint, k=k), RowWeights()) for k in range(3))


def test_prefixes_are_counted():
    oracle, order = influence(np.random.default_rng(2), 9), [5, 2, 7]
    run = Run(oracle, make_constraint(oracle, k=4, include=[0]))
    pool, whole = drawn(run, PoolFilter(run.constraint.open), order, 99)
    hits, counted = Shortlist.of(pool, 50).prefix_coverages(order)
    assert hits.tolist() == [twins.coverage(whole, [0, *order[:j]]) for j in range(4)]
    assert counted == pytest.approx(
        [pool.total * pool.split.counted(np.array([0, *order[:j]])) for j in range(4)]
    )


def test_work_counts_the_nodes_that_cut_draws_reached():
    """On a path with live arcs only, the search from node v reaches v + 1 nodes before the hub cuts it."""
    path = kcover.read(np.array([(v, v + 1) for v in range(999)]), directed=True)
    run = Run(kcover.Influence(path, 1.0), Constraint.of_size(1000, 1))
    pool, whole = drawn(run, PoolFilter(run.constraint.open, np.array([0])), (), 50)
    assert pool.cut == 50 and pool.work == sum(map(len, whole)) + 50 * run.oracle.draw_work
