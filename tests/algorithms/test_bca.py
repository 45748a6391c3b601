"""BCA against its twin, its invariants under every bound, and the paper's constants."""

from unittest import mock

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import kcover
from kcover.algorithms import bca, dta_paper
from kcover.algorithms.registry import BOUNDS
from kcover.algorithms.run import Run
from kcover.algorithms.worked_example import worked_example
from kcover.bounds import confidence
from kcover.constraints.base import Constraint
from kcover.constraints.build import make_constraint
from kcover.sketch import reduced
from tests.algorithms import twins
from tests.oracles.twins import drawn, random_graph

N = 8
HYPEREDGES = st.lists(st.lists(st.integers(0, N - 1), max_size=5), max_size=14)
COSTS = st.lists(st.sampled_from([0.5, 1, 1.3, 2, 7]), min_size=N, max_size=N)


@st.composite
def runs(draw, plain=False):
    oracle = kcover.Cover([*draw(HYPEREDGES), *([v] for v in range(N))])
    include, exclude = (
        ([], []) if plain else (draw(st.sampled_from([[], [0]])), draw(st.sampled_from([[], [1, 2]])))
    )
    if plain or draw(st.booleans()):
        size = {"k": draw(st.integers(1, 4)) + len(include)}
    else:
        costs = [1, *draw(COSTS)[2:], 1]
        size = {"budget": draw(st.sampled_from([2, 3.5, 9])), "costs": costs}
    constraint = make_constraint(oracle, include=include, exclude=exclude, **size)
    return Run(oracle, constraint, seed=draw(st.integers(0, 99)), batch=draw(st.sampled_from([1, 7, 500])))


def cover(run, z, bound, **settings):
    return bca.bounded_cover(run, bca.make_sketch(run, run.constraint, bound), z, "test", **settings)


def sample(run, count):
    return [nodes for nodes, _ in drawn(run.oracle, count, seed=run.seed)]


@settings(max_examples=300)
@given(runs(), st.integers(1, 120), st.booleans(), st.sampled_from([1, 3, 512]))
def test_the_sketch_matches_its_twin(run, z, top_k, wide_from):
    with mock.patch.object(reduced, "MIN_WIDE", wide_from):
        sketch = bca.make_sketch(run, run.constraint, "top-k" if top_k else "requirement")
    found = bca.bounded_cover(run, sketch, z, "test")
    twin = twins.Sketch(N, run.constraint, run.oracle.priority())
    assert found.draws == twins.bca(twin, sample(run, found.draws + 50), z, top_k) == run.samples
    assert (sketch.solution, found.hits, run.sketch_entries) == (twin.solution, twin.hits, twin.peak)
    assert sketch.coverages().tolist() == [twin.coverages()[v] for v in range(N)]
    assert sketch.bound() == pytest.approx(twin.bound(top_k), abs=1e-5)


@pytest.mark.parametrize("top_k", [False, True])
@pytest.mark.parametrize("z", [30, 400])
@pytest.mark.parametrize("costs", [None, [1, 2, 3], [0.37, 1.21, 0.83, 2.9, 11.3]])
def test_the_sketch_matches_its_twin_over_many_runs_of_the_tournament(costs, z, top_k):
    oracle = kcover.Dominating(random_graph(150, 200, seed=z), hops=1)
    size = {"budget": 40, "costs": (costs * 50)[:150]} if costs else {"k": 45}
    run = Run(oracle, make_constraint(oracle, exclude=[1], **size))
    found = cover(run, z, "top-k" if top_k else "requirement")
    twin = twins.Sketch(150, run.constraint, oracle.priority())
    assert found.draws == twins.bca(twin, sample(run, found.draws + 50), z, top_k)
    assert (found.nodes, found.hits, run.sketch_entries) == (twin.solution, twin.hits, twin.peak)


@pytest.mark.parametrize("bound", BOUNDS)
@settings(max_examples=25)
@given(run=runs(), z=st.integers(1, 60))
def test_invariant(bound, run, z):
    found = cover(run, z, bound)
    hyperedges, k = sample(run, found.draws), run.constraint.k
    assert (
        z >= twins.optimum(hyperedges, run.constraint) >= twins.covered(hyperedges, found.nodes) >= found.hits
    )
    if run.constraint.budget is None:
        assert len(set(found.nodes)) == k + len(run.constraint.include)
        assert twins.covered(hyperedges, found.nodes) == found.hits >= (1 - (1 - 1 / k) ** k) * z - 1e-5
    else:
        assert run.constraint.costs[found.nodes[len(run.constraint.include) :]].sum() <= run.constraint.budget


@given(runs(plain=True), st.integers(1, 100))
def test_no_node_is_held_more_than_z_over_k_times_and_each_prefix_covers_its_share(run, z):
    k = run.constraint.k

    class Checked(reduced.ReducedSketch):
        at_once = 0  # so that every choice is seen

        def choose(self, node):
            assert self.coverages().max() < z / k + 1
            super().choose(node)
            assert self.hits >= (1 - (1 - 1 / k) ** len(self.solution)) * z - 1e-9

    sketch = Checked(run.oracle, run.constraint, top_k=False, keeps_dead=False, reserve=run.reserve)
    assert len(bca.bounded_cover(run, sketch, z, "test").nodes) == k


def test_haste_shrinks_the_sketch_and_keeps_opt_below_z(monkeypatch):
    monkeypatch.setattr(bca, "EARLY_HUB_ENTRIES", 1)
    monkeypatch.setattr(reduced, "MIN_WIDE", 10)
    oracle = kcover.Influence(random_graph(40, 400, seed=1), 0.25)
    hasty, patient = (Run(oracle, Constraint.of_size(40, 2)) for _ in range(2))
    found = cover(hasty, 400, "top-k", wide_limit=8)
    cover(patient, 400, "top-k")
    assert hasty.sketch_entries < patient.sketch_entries / 2
    assert twins.optimum(sample(hasty, found.draws), hasty.constraint) <= 400


def test_one_dear_node_can_beat_the_cheap_ones():
    oracle = kcover.Cover([[0], [1]], weights=[2, 10])
    for algorithm, options in (("dta", {"direct": False}), ("dta-paper", None), ("bca", None)):
        assert kcover.solve(oracle, budget=10, costs=[1, 10], algorithm=algorithm, options=options).nodes == [
            1
        ]


def test_the_papers_worked_example():
    trace = worked_example()
    assert [row["f"] for row in trace] == [0, 2, 4, 2, 4, 3]
    assert [row["sketch"] for row in trace] == [[], [[1, 2]], [[1, 2], [1, 3]], [], [[2]], []]
    assert (trace[-1]["solution"], trace[-1]["d"]) == ([1, 2], 3)


@pytest.mark.parametrize(
    ("n", "k", "epsilon", "expected"),
    [
        (1000, 10, 0.1, (0.0720165, 43_526.77, 5, 8.5224e-8)),
        (317_080, 100, 0.1, (0.0837192, 461_335.90, 8, 1.6011e-10)),
        (317_080, 100, 0.05, (0.0418724, 1_751_035.02, 8, 1.3699e-10)),
    ],
)
def test_constants(n, k, epsilon, expected):
    c = bca.constants(Constraint.of_size(n, k).log_answers(), epsilon, 1 / n)
    doublings = len(dta_paper.paper_thresholds(c, epsilon)) - 1
    assert (c.epsilon2, c.z_star, doublings) == pytest.approx(expected[:3], rel=2e-6)
    per_check = dta_paper.delta_per_check(c, c.delta / (2 * np.log2(c.z_star)), k / n)
    assert per_check == pytest.approx(expected[3], rel=1e-4, abs=0)


def test_limits():
    assert confidence.martingale_lower(200, 1000, 1000, 1e-6) == pytest.approx(0.137897, abs=1e-6)
    assert confidence.martingale_upper(200, 1000, 1100, 1e-6) == pytest.approx(0.283297, abs=1e-6)
    assert confidence.exact_lower(200, 1000, 1e-6) == pytest.approx(0.144280, abs=1e-6)
    assert confidence.exact_upper(200, 1000, 1e-6) == pytest.approx(0.264996, abs=1e-6)


@given(st.integers(1, 5000), st.floats(0, 1), st.sampled_from([0.3, 1e-3, 1e-12]))
def test_the_papers_limits_lie_outside_the_exact_ones(draws, share, delta):
    hits = round(share * draws)
    limits = [
        confidence.martingale_lower(hits, draws, draws, delta),
        confidence.exact_lower(hits, draws, delta),
        hits / draws,
        confidence.exact_upper(hits, draws, delta),
        confidence.martingale_upper(hits, draws, draws, delta),
    ]
    assert np.all(np.diff([0, *limits, 1]) >= 0)


@pytest.mark.parametrize("algorithm", ["bca", "dta-paper", "dta"])
def test_a_sketch_that_cannot_be_indexed_ends_as_a_limit(monkeypatch, algorithm):
    monkeypatch.setattr(reduced, "MAX_ENTRIES", 600)
    problem = kcover.Cover([{v, v + 1} for v in range(300)])
    result = kcover.solve(problem, 3, algorithm=algorithm, bound="requirement", batch=16)
    assert (result.status, len(result.nodes)) == ("limit", 3) and "2^31" in result.reason
