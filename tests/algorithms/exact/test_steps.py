"""Each step of the search, against a plain twin or against every set."""

import math

import numpy as np
import pytest
from scipy.optimize import linprog

from kcover.algorithms.exact import covers, reductions
from kcover.algorithms.exact.dual_bounds import LpPrecision, cost_bound
from kcover.algorithms.exact.instance import NO_NODES
from kcover.algorithms.exact.local_search import local_search
from kcover.algorithms.exact.units import Units
from kcover.listed.weighted_rows import WeightedRows
from tests.algorithms.exact.plain import Problem

CASES = [(seed, share) for seed in range(4) for share in (0, 0.03, 0.3)]  # the share that may be missed


def subsets(n):
    return (np.flatnonzero(bits >> np.arange(n) & 1) for bits in range(2**n))


def least_cost(instance, max_missed):
    return min(
        (instance.cost(s) for s in subsets(instance.n) if instance.missed(s) <= max_missed), default=math.inf
    )


@pytest.mark.parametrize(("seed", "share"), CASES)
def test_greedy_is_its_plain_twin(seed, share):
    problem, nodes = Problem(seed, "real", "real", n=30, m=80), []
    max_missed = share * float(problem.total)
    while (wanted := problem.total - problem.covered(nodes) - max_missed) > 0:
        gains = [min(wanted, problem.covered([*nodes, v]) - problem.covered(nodes)) for v in range(30)]
        nodes.append(int(np.argmax(np.array(gains, float) / problem.costs)))
    assert covers.greedy_cover(problem.instance(), max_missed).tolist() == nodes


@pytest.mark.parametrize("seed", range(6))
def test_needless_nodes_go_and_an_extension_makes_none(seed):
    problem = Problem(seed, "far apart", "whole", n=20, m=40)
    instance, every = problem.instance(), np.arange(20)

    def needless(nodes):
        return [v for v in nodes if problem.covered(set(nodes) - {v}) == problem.covered(nodes)]

    kept = covers.without_needless(instance.rows, every, problem.costs, every[:2])
    assert problem.covered(kept) == problem.total and {0, 1} <= set(kept) and set(needless(kept)) <= {0, 1}
    start = covers.pruned(instance, every[:6])
    longer = covers.extended(instance, start, 20).tolist()
    assert longer[: len(start)] == start.tolist() and len(longer) > len(start) and not needless(longer)


@pytest.mark.parametrize(("seed", "share"), CASES)
def test_the_cost_bound_comes_up_to_the_lp_and_never_passes_it(seed, share):
    instance = Problem(seed, "whole", "real", n=40, m=150).instance()
    weights, max_missed = instance.rows.weights, share * instance.rows.weights.sum()
    holds, m = np.array([instance.rows.hits([node]) for node in range(40)]).T, len(weights)
    rows = np.block([[-holds, -np.eye(m)], [np.zeros(40), weights]])
    bounds = [(0, 1)] * 40 + [(0, float(weight <= max_missed)) for weight in weights]
    lp = linprog(
        np.append(instance.costs, np.zeros(m)), rows, np.append(-np.ones(m), max_missed), bounds=bounds
    ).fun
    start = covers.greedy_cover(instance, max_missed)
    assert (
        0.998 * lp
        <= cost_bound(instance, max_missed, start, instance.cost(start), LpPrecision(1e-6, 500)).lower
        <= lp + 1e-7
    )


def test_the_cost_bound_is_found_from_a_cover_that_costs_many_times_as_much():
    instance = Problem(0, n=40, m=150).instance()
    start = covers.greedy_cover(instance, 2.0)
    near, far = (
        cost_bound(instance, 2.0, start, f * len(start), LpPrecision(1e-5, 200)).lower for f in (1, 8)
    )
    assert far >= 0.9 * near > 0


@pytest.mark.parametrize(("seed", "share"), CASES)
def test_reducing_and_fixing_keep_a_cheapest_cover(seed, share):
    instance = Problem(seed, "whole", "whole", n=9, m=18).instance()
    max_missed = share * instance.rows.weights.sum()
    least = least_cost(instance, max_missed)
    smaller = reductions.reduced(instance, least + 3, max_missed, exchangeable=True)
    decided = reductions.fixed(
        instance, cost_bound(instance, max_missed, NO_NODES, least, LpPrecision(1e-4, 100)), least
    )
    assert least_cost(smaller, max_missed) == least_cost(decided, max_missed) == least
    assert smaller.entries <= instance.entries and decided.n < instance.n


def test_rows_are_merged_only_if_they_are_equal(monkeypatch):
    instance = Problem(0, "whole", n=6, m=40).instance()
    merged = reductions._merged(instance)
    monkeypatch.setattr(WeightedRows, "sums", lambda rows, values: np.zeros(len(rows.rows)))  # hashes collide
    collided = reductions._merged(instance)
    monkeypatch.undo()
    assert len(merged.rows.rows) < len(collided.rows.rows)
    assert all(instance.missed(s) == merged.missed(s) == collided.missed(s) for s in subsets(6))


@pytest.mark.parametrize(("seed", "share"), CASES)
def test_local_search_finds_the_best_of_a_small_instance(seed, share):
    instance = Problem(seed, "whole", "whole", n=9, m=18).instance()
    max_missed = share * instance.rows.weights.sum()
    *_, found = local_search(instance, covers.pruned(instance, np.arange(9)), math.inf, max_missed, 1e5, seed)
    assert instance.missed(found) <= max_missed and instance.cost(found) <= 1.15 * least_cost(
        instance, max_missed
    )


@pytest.mark.parametrize(
    ("values", "counts"),
    [
        ([0, 4, 6], [0, 2, 3]),
        ([0.1, 0.25, 19.95], [2, 5, 399]),
        ([1 / 3, 2 / 3], [1, 2]),
        ([2e-40, 3e-40], [2, 3]),
        ([1e15 + 1, 1], [1e15 + 1, 1]),
        ([math.pi, math.e], None),
        ([1, 1 + 1e-14], None),
        ([1e300, 1e-5], None),
    ],
)
def test_units(values, counts):
    units = Units.of(np.array(values, float))
    assert (units.values.tolist() if units.whole else None) == counts
    assert units.values * units.unit == pytest.approx(values, rel=1e-15, abs=0)
