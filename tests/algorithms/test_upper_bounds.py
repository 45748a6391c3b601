"""BCA's upper-bound functions on whole samples, against their plain twins."""

import numpy as np
import pytest
from hypothesis import given

import kcover
from kcover.algorithms.run import LimitReached, Run
from kcover.algorithms.upper_bounds import MAX_ENTRIES, ON_SAMPLES
from kcover.constraints.base import Constraint
from kcover.constraints.budget import Budget
from kcover.listed.weighted_rows import WeightedRows
from kcover.sketch.full import unwatched
from tests.algorithms.dual import twins

NONE = np.zeros(0, np.int32)
EDGES = [np.random.default_rng(row).choice(30, 4, replace=False).tolist() for row in range(120)]


def bound(name, edges, constraint, solution, watch=unwatched):
    sample = WeightedRows.of(len(constraint.open), twins.as_rows(edges), watch=watch)
    return ON_SAMPLES[name](sample, constraint, solution)


@given(twins.problems())
def test_bounds_are_in_order(problem):
    edges, constraint, solution = problem
    df_2d, df, lp, ilp = (bound(name, edges, constraint, solution) for name in ON_SAMPLES)
    assert ilp == twins.optimum(edges, constraint) <= lp
    assert lp == pytest.approx(twins.relaxation(edges, constraint), abs=1e-5)
    top_k = twins.top_k(*problem)
    for value in (top_k, df_2d, df):
        assert lp - 1e-5 <= value <= twins.requirement(*problem) + 1e-6
    assert df <= top_k + 1e-6


@given(twins.problems())
def test_df_2d_is_the_least_over_x(problem):
    edges, constraint, solution = problem
    values = [twins.two_dimensional(*problem, x) for x in np.linspace(0, 1, 101)]
    found = bound("df-2d", edges, constraint, solution)
    assert min(values) - np.abs(np.diff(values)).max() <= found <= min(values) + 1e-6


@pytest.mark.parametrize("free", [1, 5, 30])
def test_df_2d_ends_and_holds_with_free_nodes(free):
    costs = np.where(np.arange(30) < free, 0.0, 1 + np.arange(30) % 3)
    constraint = Budget.of(3.0, costs, np.ones(30, bool), NONE)
    solution = np.flatnonzero(costs == 0).astype(np.int32)
    for end in range(10, len(EDGES), 10):
        met = sum(min(edge) < free for edge in EDGES[:end])
        assert met <= bound("df-2d", EDGES[:end], constraint, solution) <= met + 3 * (end - met) + 1e-6


def test_nodes_outside_the_working_set_still_count():
    """Ties among far more nodes than one working set holds."""
    edges = [[v, (v + 1) % 900] for v in range(900)] + [[v, v + 900, 1800] for v in range(7)]
    constraint = Constraint.of_size(1801, 3)
    start = np.array([100, 200, 300], np.int32)
    assert bound("lp", edges, constraint, start) == pytest.approx(twins.relaxation(edges, constraint))
    assert bound("df", edges, constraint, start) >= bound("ilp", edges, constraint, start) == 11


@pytest.mark.parametrize("name", ON_SAMPLES)
@pytest.mark.parametrize("edges", [[], [[], []]])
def test_nothing_to_cover(name, edges):
    assert bound(name, edges, Constraint.of_size(3, 2), NONE) == 0


@pytest.mark.parametrize("name", MAX_ENTRIES)
def test_large_samples_are_refused(name, monkeypatch):
    monkeypatch.setitem(MAX_ENTRIES, name, 100)
    with pytest.raises(kcover.InputError, match="up to 100 entries"):
        kcover.solve(kcover.Cover(EDGES), 4, algorithm="bca", bound=name)


@pytest.mark.parametrize("name", ON_SAMPLES)
def test_a_bound_ends_when_out_of_time(name):
    constraint = Constraint.of_size(30, 4)
    with pytest.raises(LimitReached, match="time limit"):
        bound(name, EDGES, constraint, NONE, Run(kcover.Cover([[0]]), constraint, time_limit=1e-9).watch)
