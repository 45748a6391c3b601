import numpy as np
import pytest
from hypothesis import given

from kcover.constraints.base import Constraint
from kcover.listed.prices import _move_prices, relax, restarted_descent
from kcover.listed.swaps import improve
from kcover.listed.weighted_rows import WeightedRows
from kcover.sketch.greedy import greedy
from tests.algorithms.dual import twins


@given(twins.problems())
def test_descent_closes_in_on_the_lp_from_both_sides(problem):
    edges, constraint, solution = problem
    sample = WeightedRows.of(len(constraint.open), twins.as_rows(edges))
    found = relax(sample, constraint, solution, restarted_descent(2000, 1e-4), rounds=4)
    costs, room = twins.prices_of(constraint)
    assert found.shares @ costs <= room + 1e-9 and not found.shares[~constraint.open].any()
    found.shares[constraint.include] = 1
    lp = twins.relaxation(edges, constraint)
    assert lp - 1e-6 <= found.upper <= lp * 1.001 + 1e-6
    assert sample.fractional_coverage(found.shares) <= lp + 1e-6


def test_a_pass_over_the_prices_matches_plain_python():
    rng = np.random.default_rng(0)
    edges = [rng.choice(8, size, replace=False) for size in rng.integers(2, 6, 30)]
    sample = WeightedRows.of(8, twins.as_rows(edges), rng.random(30))
    (steps, first, prices, new), shares = rng.random((4, 30)), rng.random(8)
    stepped = np.clip(prices + steps * [1 - shares[edge].sum() for edge in edges], 0, 1)
    moved, loads = 0.25 * first + 0.75 * (2 * stepped - prices), sample.loads(prices)
    rows = sample.rows.offsets, sample.rows.nodes, 0, 30, sample.weights
    _move_prices(*rows, steps, shares, 0.25, first, prices, new, loads)
    assert new == pytest.approx(stepped) and prices == pytest.approx(moved)
    assert loads == pytest.approx(sample.loads(moved))


def test_clusters_of_near_twins_are_priced_in_few_passes():
    """Each row holds most of one cluster, so whichever nodes are set aside soon gather the most load."""
    rng = np.random.default_rng(0)
    edges = [150 * (row % 4) + np.flatnonzero(rng.random(150) < 0.97) for row in range(400)]
    edges += [[node] for node in rng.integers(600, 620, 400)]
    sample, constraint = WeightedRows.of(620, twins.as_rows(edges)), Constraint.of_size(620, 8)
    start = greedy(sample.rows, constraint).nodes
    found = relax(sample, constraint, start, restarted_descent(60, 1e-4), rounds=6)
    assert found.upper <= 1.005 * twins.relaxation(edges, constraint)


@given(twins.problems())
def test_passes_match_plain_python(problem):
    edges, constraint, nodes = problem
    n, weights = len(constraint.open), np.arange(len(edges)) % 3 + 0.5
    sample, skipped = WeightedRows.of(n, twins.as_rows(edges), weights), np.arange(len(edges)) % 4 == 3
    assert sample.hits(nodes).tolist() == [len(set(edge) & set(nodes)) for edge in edges]
    assert sample.loads(1.0).tolist() == [twins.coverage(edges, [v], weights) for v in range(n)]
    part, order = sample.among(nodes, skipped), nodes.tolist()
    seen = {i: [order.index(v) for v in edge if v in order] for i, edge in enumerate(edges) if not skipped[i]}
    shared = {int(origin): part.shared.rows[row].tolist() for row, origin in enumerate(part.origin)}
    assert shared == {i: edge for i, edge in seen.items() if len(edge) > 1}
    assert part.alone.tolist() == [sum(weights[i] for i in seen if seen[i] == [v]) for v in range(len(order))]


@given(twins.problems())
def test_swaps_end_where_no_single_swap_gains(problem):
    edges, constraint, _ = problem
    rows, weights = twins.as_rows(edges), np.arange(len(edges)) % 3 + 0.5
    start = greedy(rows, constraint).nodes
    found = improve(WeightedRows.of(len(constraint.open), rows, weights), constraint, start).tolist()
    covered, allowed = twins.coverage(edges, found, weights), list(map(set, twins.answers(constraint)))
    assert set(found) in allowed and len(set(found)) == len(found)
    assert constraint.budget is not None or len(found) == len(start)
    assert covered >= twins.coverage(edges, start, weights)
    near = [nodes for nodes in allowed if len(nodes - set(found)) <= 1 >= len(set(found) - nodes)]
    assert max(twins.coverage(edges, nodes, weights) for nodes in near) == covered
