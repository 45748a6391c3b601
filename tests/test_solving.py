"""`solve` as a user meets it: reproducibility, edge cases, limits and bad arguments."""

import copy
import itertools
import json
import tracemalloc

import numpy as np
import pytest

import kcover
from kcover.algorithms import bca
from kcover.sketch import reduced
from tests.oracles.twins import make_graph, random_graph

OURS = ("dta", "dta-paper", "bca")
PROBLEMS = {
    "ic": lambda graph: kcover.Influence(graph, 0.15),
    "lt": lambda graph: kcover.Influence(graph, "wc", "lt"),
    "dominating": lambda graph: kcover.Dominating(graph, 1),
    "landmarks": kcover.Landmarks,
}


def outcome(result):
    return {
        key: value for key, value in result.to_dict().items() if key not in ("seconds", "peak_memory_bytes")
    }


def sampled(problem, *arguments, algorithm="dta", **keywords):
    options = {"direct": False} if algorithm in ("dta", "dual") else None
    return kcover.solve(problem, *arguments, algorithm=algorithm, options=options, **keywords)


@pytest.mark.parametrize(
    "size", [{"k": 6}, {"budget": 8, "costs": 1 + np.arange(400) % 4}], ids=["k", "budget"]
)
@pytest.mark.parametrize("algorithm", [*OURS, "dual"])
@pytest.mark.parametrize("name", PROBLEMS)
def test_threads_and_batch_size_change_nothing(name, algorithm, size, monkeypatch):
    monkeypatch.setattr(bca, "EARLY_HUB_ENTRIES", 100)
    monkeypatch.setattr(reduced, "MIN_WIDE", 20)
    problem = PROBLEMS[name](random_graph(400, 2500, seed=1))
    target = {"ratio": 0.6} if algorithm == "dual" else {"epsilon": 0.25}
    first, *others = (
        outcome(sampled(problem, algorithm=algorithm, threads=threads, batch=batch, **size, **target))
        for threads, batch in ((1, None), (4, None), (1, 13), (4, 50), (4, 20_000))
    )
    assert first["certified"] and first["samples"] > 0
    assert all(other == first for other in others)
    assert outcome(sampled(problem, algorithm=algorithm, seed=1, **size, **target))["ratio"] != first["ratio"]


@pytest.mark.parametrize("algorithm", [*OURS, "dual"])
def test_padding_gives_distinct_nodes(algorithm):
    data = kcover.Cover([[0, 1], [0, 2], [3], [4]], weights=[1, 1, 0, 0])
    result = sampled(data, 4, algorithm=algorithm)
    assert len(set(result.nodes)) == 4 and 0 in result.nodes


@pytest.mark.parametrize("name", PROBLEMS)
def test_k_equal_to_n_returns_every_node(name):
    result = kcover.solve(PROBLEMS[name](make_graph(2, [(0, 1)])), 2)
    assert (result.nodes, result.ratio, result.certified) == ([0, 1], 1, True)
    assert result.coverage_lower <= (0.5 if name == "landmarks" else 1) <= result.optimum_upper


@pytest.mark.parametrize("algorithm", [*OURS, "dual"])
def test_only_empty_hyperedges_end_with_a_reason(algorithm, monkeypatch):
    monkeypatch.setattr("kcover.algorithms.run.IDLE_DRAWS", 50_000)
    triangle = make_graph(3, [(0, 1), (1, 2), (0, 2)], directed=False)
    result = sampled(kcover.Landmarks(triangle, endpoints=False), 1, algorithm=algorithm)
    assert (result.status, result.certified, len(result.nodes)) == ("limit", False, 1)
    assert "empty" in result.reason


def test_hyperedges_of_excluded_nodes_alone_end_with_a_reason():
    result = sampled(kcover.Cover([[0], [1], [2]], [1, 0, 0]), 1, exclude=[0])
    assert result.status == "limit" and "no node that may be chosen" in result.reason


@pytest.mark.parametrize("algorithm", [*OURS, "dual"])
def test_the_certificate_is_against_the_best_set_under_the_same_rule(algorithm):
    problem = kcover.Cover([["a"], ["b"], ["c"], ["d"], ["e"]], [60, 25, 10, 4, 1])
    result = sampled(problem, 2, algorithm=algorithm, include=["e"], exclude=["a"])
    assert result.nodes == ["e", "b"]
    assert result.coverage_lower <= 0.26 <= result.optimum_upper < 0.6


def test_gains_add_up():
    rows = kcover.solve(kcover.Cover([[1, 2], [1], [3], [4], [1, 3]]), 2).gains()
    assert [(row.gain, row.cumulative) for row in rows] == [(3, 3), (1, 4)]
    star = kcover.Influence(make_graph(70, [(0, 1), (0, 2)]), 1)
    gains = [row.gain for row in kcover.solve(star, 67, epsilon=0.3).gains()]
    assert gains == pytest.approx([3] + [1] * 66, rel=0.15)


@pytest.mark.parametrize("limit", [{"time_limit": 0.05}, {"memory_limit": "1MB"}])
@pytest.mark.parametrize("algorithm", OURS)
def test_a_limit_ends_a_run_with_an_answer(algorithm, limit):
    problem = kcover.Landmarks(random_graph(400, 2500, seed=1))
    result = kcover.solve(problem, 5, algorithm=algorithm, epsilon=0.0005, **limit)
    assert (result.status, result.certified, len(set(result.nodes))) == ("limit", False, 5)
    assert next(iter(limit)).replace("_", " ") in result.reason
    json.dumps(result.to_dict(), allow_nan=False)


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"k": 0}, "k must be a whole number"),
        ({"k": 1.5}, "k must be a whole number"),
        ({"k": 4}, "only 3 nodes"),
        ({"k": 3, "exclude": [0]}, "only 2 nodes not excluded"),
        ({}, "give k or a budget"),
        ({"k": 1, "epsilon": 0.7}, "epsilon"),
        ({"k": 1, "epsilon": float("nan")}, "epsilon"),
        ({"k": 1, "epsilon": 1e-10}, "at least 1e-06"),
        ({"k": 1, "delta": 1}, "delta"),
        ({"k": 1, "ratio": 1.1}, "ratio"),
        ({"k": 1, "threads": 0}, "threads"),
        ({"k": 1, "algorithm": "dat"}, "did you mean 'dta'"),
        ({"k": 1, "algorithm": "imm", "bound": "lp"}, "takes no bound"),
        ({"k": 1, "algorithm": "imm", "exclude": [0]}, "cannot include or exclude"),
        ({"k": 1, "options": {"diret": True}}, "did you mean 'direct'"),
        ({"k": 1, "include": [9]}, "node 9 is not in the input"),
        ({"k": 1, "include": [0, 1]}, "2 nodes are included"),
        ({"k": 1, "include": [0], "exclude": [0]}, "both included and excluded"),
        ({"k": 1, "time_limit": "soon"}, "length of time"),
        ({"budget": 1}, "needs costs"),
        ({"budget": 1, "costs": [4, 2, 3]}, "cheapest node, 1, costs 2"),
        ({"budget": 1, "costs": [1, -1, 3]}, "node 1"),
        ({"budget": 1, "costs": [1, 1, 1], "epsilon": 0.4}, "under a budget"),
    ],
)
def test_bad_arguments(keywords, message):
    with pytest.raises(kcover.InputError, match=message):
        kcover.solve(kcover.Dominating(make_graph(3, [(0, 1)])), **keywords)


def skewed(seed=0):
    rng = np.random.default_rng(seed)
    while True:
        yield from (50 * rng.random((500, 3)) ** 3).astype(int).tolist()


def test_a_stream_is_read_only_until_it_is_certified():
    taken = itertools.count()
    result = kcover.solve(kcover.Stream(h for h, _ in zip(skewed(), taken, strict=True)), 3)
    assert result.certified and result.nodes[0] == 0
    assert result.samples <= next(taken) <= result.samples + 256


def test_a_stream_loses_no_hyperedge_at_any_batch_size():
    results = [
        outcome(
            kcover.solve(kcover.Stream(itertools.islice(skewed(), 20_000)), 3, epsilon=0.001, batch=batch)
        )
        for batch in (None, 17)
    ]
    assert results[0] == results[1]
    assert results[0]["samples"] == 20_000 and results[0]["details"]["stream_ended"]
    assert results[0]["ratio"] > 0.6


def test_a_short_stream_gives_its_best_nodes_and_no_certificate():
    result = kcover.solve(kcover.Stream([["a", "b", "a"], {"b"}, [("c", 1)]]), 2, exclude=["a"])
    assert (result.nodes, result.ratio, result.certified) == (["b", ("c", 1)], None, False)
    assert "ended after 3 hyperedges" in result.reason


@pytest.mark.parametrize(
    ("hyperedges", "message"), [([], "no hyperedges"), ([[1]], "fewer than k"), (["ab"], "collection")]
)
def test_bad_streams(hyperedges, message):
    with pytest.raises(kcover.InputError, match=message):
        kcover.solve(kcover.Stream(hyperedges), 2)


def test_a_streams_memory_follows_the_sketch():
    def peak(count):
        tracemalloc.start()
        kcover.solve(kcover.Stream(itertools.islice(skewed(), count)), 10, epsilon=0.001, bound="requirement")
        size = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return size

    peak(100)
    assert peak(100_000) < 100_000 * (3 * 4 + 8) / 2


def test_a_custom_oracle_must_keep_to_its_nodes():
    class Stray(kcover.CustomOracle):
        def sample(self, rng):
            return ["z"]

    with pytest.raises(kcover.InputError, match="'z', which is not one of"):
        kcover.solve(Stray("ab"), 1)


def test_a_stream_is_not_padded_with_labels_from_its_own_validation():
    rng = np.random.default_rng(0)
    lines = ([f"once {i}"] if rng.random() < 0.02 else [int(rng.integers(3))] for i in itertools.count())
    result = kcover.solve(kcover.Stream(lines), 200, epsilon=0.6)
    assert len(set(result.nodes)) == 200 and result.coverage_lower <= 0.98


def test_a_stream_is_read_on_for_k_nodes():
    assert kcover.solve(kcover.Stream([[1, 2]] * 5000 + [[3, 4]]), 3, exclude=[2]).nodes == [1, 3, 4]


def test_more_of_a_stream_never_earns_less():
    streams = (kcover.Stream(itertools.islice(skewed(), size)) for size in range(400, 6000, 200))
    ratios = [kcover.solve(stream, 3, epsilon=0.01).ratio for stream in streams]
    assert ratios == sorted(ratios) and ratios[0] > 0


@pytest.mark.parametrize("bound", ["df-2d", "df"])
def test_block_size_changes_nothing_under_a_bound_on_whole_draws(bound, monkeypatch):
    monkeypatch.setattr(bca, "EARLY_HUB_ENTRIES", 100)
    monkeypatch.setattr(reduced, "MIN_WIDE", 20)
    problem = kcover.Influence(random_graph(400, 2500, seed=1), 0.2)
    one, many = (
        outcome(kcover.solve(problem, 5, bound=bound, epsilon=0.2, batch=size)) for size in (1, 4096)
    )
    assert one == many


def test_a_result_can_be_copied_without_its_graph():
    result = kcover.solve(kcover.Dominating(make_graph(3, [(0, 1)])), 1)
    assert copy.deepcopy(result) == result
