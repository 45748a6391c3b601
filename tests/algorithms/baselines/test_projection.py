"""Projections, against the full runs that they stand for."""

from functools import cache
from itertools import count

import pytest

import kcover
from kcover.algorithms.baselines import projection
from kcover.algorithms.run import Run
from tests.oracles import twins

RIVALS = [("hedge", {}), ("y-alg", {}), ("dssa", {}), ("fs", {"setup": "code"})]


@cache
def problem(name):
    """Draws of very unequal sizes: under influence, half of them hold much of the graph."""
    graph = twins.random_graph(1500, 4000, 0, directed=False)
    return kcover.Dominating(graph) if name == "dominating" else kcover.Influence(graph, 0.2)


def pair(on, algorithm, options, **settings):
    common = {"algorithm": algorithm, "epsilon": 0.04 if algorithm == "fs" else 0.2, "threads": 1} | settings
    return [kcover.solve(on, 8, options=options | {"project": p}, **common) for p in (False, True)]


@pytest.fixture
def cramped(monkeypatch):
    monkeypatch.setattr(projection, "MAX_ENTRIES", 15_000)
    monkeypatch.setattr(projection, "MAX_REDRAWS", 150)


@pytest.mark.parametrize(("algorithm", "options"), RIVALS)
def test_draws_that_fit_give_the_full_run(algorithm, options):
    full, projected = pair(problem("dominating"), algorithm, options)
    for field in "nodes", "samples", "sketch_entries":
        assert getattr(projected, field) == getattr(full, field)
    assert projected.details["counted"] and not any(key.startswith("projected") for key in projected.details)


@pytest.mark.parametrize("name", ["dominating", "influence"])
@pytest.mark.parametrize(("algorithm", "options"), [*RIVALS, ("imm", {}), ("imm", {"strict": False})])
def test_intervals_hold_the_full_runs_size(cramped, name, algorithm, options):
    misses = 0
    for seed in range(4):
        full, projected = pair(problem(name), algorithm, options, seed=seed)
        details = projected.details
        estimate, low, high = details.get("projected_whole_entries") or details["projected_entries"]
        misses += not low <= full.details.get("whole_entries", full.sketch_entries) <= high
        assert low <= estimate <= high < 3 * low and not projected.certified
        assert details["projected_draws"][1] <= full.samples <= details["projected_draws"][2]
        if "whole_entries" in full.details:
            assert projected.sketch_entries == full.sketch_entries and details["counted"]
        else:
            assert projected.sketch_entries <= 15_000 + 1500 < full.sketch_entries
            assert not details.get("counted")
        if algorithm == "imm":
            assert projected.nodes == []
        elif name == "dominating":
            ours, theirs = (kcover.evaluate(problem(name), each.nodes).coverage for each in (projected, full))
            assert len(set(projected.nodes)) == 8 and 0.9 < ours / theirs < 1.1 and details["projected_nodes"]
    assert misses <= 1


@pytest.mark.parametrize("algorithm", ["hedge", "dssa", "imm"])
def test_a_projection_depends_on_neither_threads_nor_blocks(cramped, algorithm):
    one, other = (
        kcover.solve(problem("influence"), 8, algorithm=algorithm, options={"project": True}, **how)
        for how in ({"threads": 1, "batch": 1000}, {"threads": 3, "batch": 7})
    )
    assert one.nodes == other.nodes and one.details["projected_entries"] == other.details["projected_entries"]


@pytest.mark.parametrize("algorithm", ["hedge", "dssa", "imm"])
def test_a_time_limit_still_leaves_an_interval(cramped, monkeypatch, algorithm):
    full = kcover.solve(problem("influence"), 8, algorithm=algorithm)
    ticks = count()
    monkeypatch.setattr(Run, "seconds", property(lambda _: next(ticks)))
    stopped = kcover.solve(
        problem("influence"),
        8,
        algorithm=algorithm,
        options={"project": True},
        time_limit=40,
        batch=8,
        threads=1,
    )
    _, low, high = stopped.details["projected_entries"]
    assert stopped.status == "limit" and stopped.sketch_entries < low <= full.sketch_entries <= high
    assert stopped.details["projected_seconds"][1] > 40


def test_a_run_that_never_timed_greedy_gives_only_a_lower_bound_on_its_time(monkeypatch):
    ticks = count()
    monkeypatch.setattr(Run, "seconds", property(lambda _: next(ticks)))
    limits = {"time_limit": 40, "batch": 8, "threads": 1}
    stopped = kcover.solve(problem("dominating"), 8, algorithm="hedge", options={"project": True}, **limits)
    estimate, low, high = stopped.details["projected_seconds"]
    assert stopped.status == "limit" and estimate is high is None and low > 40


def test_the_slow_samplers_time_is_projected_and_the_rest_is_measured():
    landmarks = kcover.Landmarks(twins.random_graph(100, 300, 0, directed=False))
    full, projected = pair(landmarks, "y-alg", {"sampler": "full-bfs"})
    for field in "nodes", "samples", "sketch_entries":
        assert getattr(projected, field) == getattr(full, field)
    estimate, low, high = projected.details["projected_seconds"]
    assert 0 < low < estimate < high and projected.details["counted"]
