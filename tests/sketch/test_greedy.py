"""The full sketch and greedy against plain Python."""

import numpy as np
import pytest

from kcover import Cover
from kcover.algorithms.baselines.held_draws import HeldDraws
from kcover.algorithms.run import Run
from kcover.constraints.base import Constraint
from kcover.constraints.budget import Budget
from kcover.data.graph import Rows
from kcover.oracles.base import Block
from kcover.sketch import full
from kcover.sketch import greedy as greedy_module
from kcover.sketch.full import FullSketch
from kcover.sketch.greedy import greedy
from tests.sketch.twins import best_coverage, plain_greedy


def as_rows(sets):
    return Rows(np.cumsum([0, *map(len, sets)]), np.array([node for row in sets for node in row]))


def random_sets(rng, n, count, largest):
    return [rng.permutation(n)[: rng.integers(largest + 1)].tolist() for _ in range(count)]


def random_case(seed):
    rng = np.random.default_rng(seed)
    n = int(rng.integers(4, 12))
    sets = random_sets(rng, n, rng.integers(25), 4)
    include = rng.permutation(n)[: rng.integers(3)].astype(np.int32)
    allowed = rng.random(n) < 0.85
    allowed[include] = False
    if seed % 2:
        costs, budget = rng.integers(0, 9, n) / 2, float(rng.integers(1, 9))
        allowed &= costs <= budget
        k = int((np.cumsum(np.sort(costs[allowed])) <= budget).sum())
        constraint = Budget(k, allowed, include, budget, costs)
    else:
        constraint = Constraint(int(rng.integers(allowed.sum() + 1)), allowed, include)
    weights = rng.integers(0, 9, len(sets)) / 4 if seed % 3 == 0 else None
    priority = rng.integers(-1, 2, n).astype(np.int32) if seed % 5 < 3 else None
    return sets, constraint, weights, priority


def assert_matches_twin(sets, constraint, weights=None, priority=None):
    found = greedy(as_rows(sets), constraint, weights=weights, priority=priority, bound=True)
    nodes, gains, upper = plain_greedy(sets, constraint, weights, priority)
    assert (found.nodes.tolist(), found.covered) == (nodes, sum(gains))
    assert found.upper == pytest.approx(upper)
    return found


def test_greedy_matches_its_twin_and_its_bound_holds():
    for seed in range(400):
        sets, constraint, weights, priority = random_case(seed)
        found = assert_matches_twin(sets, constraint, weights, priority)
        best = best_coverage(sets, constraint, weights)
        assert constraint.greedy_ratio * best <= found.covered <= best <= found.upper + 1e-9


def test_a_node_beyond_the_shortlist_is_found(monkeypatch):
    lengths, shortlist = [], greedy_module._shortlisted
    monkeypatch.setattr(greedy_module, "_shortlisted", lambda *a: lengths.append(len(a[1])) or shortlist(*a))
    monkeypatch.setattr(full, "PIECE", 50)
    sets = [list(range(200))] * 30 + random_sets(np.random.default_rng(0), 900, 300, 6)
    assert_matches_twin(sets, Constraint.of_size(900, 8))
    assert len(lengths) > 1 and lengths[0] < 200


@pytest.mark.parametrize("budgeted", [False, True])
def test_the_knapsack_bound_matches_its_twin_over_many_runs_of_the_tournament(budgeted):
    rng, n = np.random.default_rng(1), 150
    constraint = Constraint.of_size(n, 25)
    if budgeted:
        constraint = Budget.of(30.0, rng.integers(0, 9, n) / 2, constraint.open, constraint.include)
    assert_matches_twin(random_sets(rng, n, 200, 8), constraint)


def test_rows_too_large_for_one_kernel_call_are_all_covered():
    n, count = 1 << 20, 12
    rows = Rows(np.append(np.arange(count + 1) * n, count * n + 1), np.tile(np.arange(n), count + 1)[1:])
    found = greedy(rows, Constraint.of_size(n, 2), bound=True)
    assert found.covered == found.upper == count + 1


def test_rounding_of_weights_buys_no_useless_node():
    constraint = Budget(2, np.ones(2, bool), budget=2.0, costs=np.ones(2))
    found = greedy(as_rows([[0, 1]] * 3), constraint, weights=np.array([0.1, 0.2, 0.3]))
    assert found.nodes.tolist() == [0]


def test_the_sketch_keeps_draws_in_order_as_it_grows():
    sets = random_sets(np.random.default_rng(1), 60, 9000, 40)
    rows = as_rows(sets)
    met = np.zeros(len(sets), np.uint8)
    block, sketch = Block(rows.offsets, rows.nodes, met), FullSketch()
    sketch.add(block.part(0, 10))
    early = sketch.rows()
    for start in range(10, len(sets), 1000):
        sketch.add(block.part(start, min(start + 1000, len(sets))))
    assert [early[i].tolist() for i in range(len(early))] == sets[:10]
    assert np.array_equal(sketch.rows().offsets, rows.offsets)
    assert np.array_equal(sketch.rows().nodes, rows.nodes)
    assert (sketch.draws, sketch.entries) == (len(sets), len(rows.nodes))


def test_held_draws_count_those_that_meet_some_nodes():
    run = Run(Cover(random_sets(np.random.default_rng(1), 60, 900, 9)), Constraint.of_size(60, 2))
    pool = HeldDraws(run, "test")
    pool.grow(2000)
    rows = pool.sketch.rows()
    assert pool.coverage(np.array([3, 7]), 500) == sum(bool({3, 7} & set(rows[i])) for i in range(500, 2000))


def test_the_sketch_asks_before_it_allocates():
    asked = []
    sketch = FullSketch(asked.append)
    sketch.add(Block(np.array([0, 1 << 20]), np.arange(1 << 20, dtype=np.int32), np.zeros(1, np.uint8)))
    assert 4 << 20 <= max(asked) <= 6 << 20
