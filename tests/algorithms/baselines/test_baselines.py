"""The baselines' constants, stopping rules, claims and limits."""

import math
from functools import cache
from itertools import combinations

import networkx as nx
import numpy as np
import pytest

import kcover
from kcover.algorithms.baselines import dssa, fixed_count, held_draws, imm, opim_c
from kcover.constraints.base import Constraint
from kcover.oracles.landmarks import FullBfsLandmarks
from kcover.runtime import machine
from tests.oracles import twins
from tests.sketch.twins import plain_greedy, weight_met

TARGET = 1 - 1 / math.e - 0.1
VARIANTS = [  # algorithm, options, whether it claims the ratio
    ("imm", {}, True),
    ("imm", {"repair": True}, True),
    ("imm", {"strict": False}, True),
    ("dssa", {}, True),
    ("dssa", {"setup": "paper"}, True),
    ("opim-c", {}, True),
    ("hedge", {"count": "theory"}, True),
    ("hedge", {}, False),
    ("y-alg", {}, False),
    ("y-alg", {"count": "theory"}, False),
    ("fs", {}, False),
]
each_variant = pytest.mark.parametrize(("algorithm", "options", "claims"), VARIANTS)


@cache
def club():
    return kcover.read(nx.Graph(nx.karate_club_graph().edges))


def drawn(problem, purpose, count):
    return [sorted(nodes) for nodes, _ in twins.drawn(problem, count, purpose=purpose)]


@pytest.mark.parametrize(("n", "k", "column"), [(1000, 10, 0), (655_000, 100, 1)])
def test_constants(n, k, column):
    log_sets = Constraint.of_size(n, k).log_answers()
    setting = log_sets, 0.1, 1 / n
    theta_0, _, i_max = opim_c.constants(n, k, *setting)
    table = [
        (imm.constants(n, *setting), (6683.69, 13096.02), (103932.76, 150694.66)),
        (dssa.constants(n, k, *setting, "paper")[:2], (2168.20, 2386.02), (3633.62, 3997.98)),
        (dssa.constants(n, k, *setting, "code")[:2], (2112.23, 2324.46), (3597.23, 3957.95)),
        (dssa.constants(n, k, *setting, "paper")[2] / 10, 316705.10, 328142862.23),
        (dssa.constants(n, k, *setting, "code")[2] / 10, 129430.19, 134104544.18),
        ((theta_0, i_max), (133.05, 14), (1511.15, 20)),
        (fixed_count.practical_count(n, k, 0.1), 6908, 133924),
        (fixed_count.y_alg_counts(n, k, *setting)["practical"], 4284, 8175),
    ]
    for ours, *published in table:
        assert ours == pytest.approx(published[column], abs=0.006)


def test_dssa_error_by_hand():
    # e1 = 0.05, e2 = 0.1 sqrt(1.1 / 1.6) = 0.082916, e3 = 0.059501
    assert dssa.error(0.21, 0.2, 4, 0.1) == pytest.approx(0.137061 * 0.532121 + 0.632121 * 0.059501, abs=1e-5)


@pytest.mark.parametrize("mu", [0.002, 0.3])
def test_chernoff_limits_fail_no_more_than_they_may(mu):
    hits = np.random.default_rng(0).binomial(3000, mu, 4000)
    assert np.mean([held_draws.chernoff_lower(x, 3000, 3) > mu for x in hits]) <= math.exp(-3)
    assert np.mean([held_draws.chernoff_upper(x, 3000, 3) < mu for x in hits]) <= math.exp(-3)


@each_variant
def test_claims_hold_against_brute_force(algorithm, options, claims):
    for seed in range(4):
        rng = np.random.default_rng(seed)
        sets = [rng.permutation(12)[: rng.integers(4)].tolist() for _ in range(60)]
        best = max(weight_met(sets, nodes) for nodes in combinations(range(12), 3)) / len(sets)
        result = kcover.solve(kcover.Cover(sets), 3, algorithm=algorithm, options=options, seed=seed)
        share = weight_met(sets, result.nodes) / len(sets)
        assert len(set(result.nodes)) == 3 and share >= 0.85 * best
        assert (result.status, result.certified, result.reason is None) == ("ok", claims, claims)
        assert result.details.get("confirmed_ratio", 0) <= share / best
        if algorithm == "opim-c":
            assert result.coverage_lower <= share <= best <= result.optimum_upper


@each_variant
def test_threads_and_batches_change_nothing(algorithm, options, claims):
    problem = kcover.Influence(club())
    runs = [
        kcover.solve(problem, 3, algorithm=algorithm, options=options, epsilon=0.3, **how)
        for how in ({"threads": 1}, {"threads": 3, "batch": 37})
    ]
    first, second = ((run.nodes, run.samples, run.sketch_entries) for run in runs)
    assert first == second


@pytest.mark.parametrize(
    ("file", "problem", "settings", "k", "optimum"),
    [
        ("graphs/karate.txt.gz", "Dominating", {"hops": 1}, 2, 31),
        ("graphs/karate.txt.gz", "Landmarks", {}, 3, 1024),
        ("graphs/karate.txt.gz", "Landmarks", {"endpoints": False}, 3, 902),
        ("graphs/ca-GrQc.txt", "Dominating", {"hops": 2}, 10, 1654),
        ("graphs/road-minnesota.txt.gz", "Dominating", {"hops": 2}, 50, 594),
        ("graphs/wiki-Vote.txt", "Dominating", {"hops": 1}, 10, 1963),
        ("hypergraphs/scp41.txt", "Cover", {}, 10, 84),
        ("hypergraphs/ISPD98_ibm01.hgr", "Cover", {}, 50, 676),
        ("hypergraphs/email-Eu-unique-hyperedges.txt", "Cover", {}, 10, 5499),
    ],
)
def test_exact_optima_of_real_inputs(real_data, file, problem, settings, k, optimum):
    data = kcover.read(real_data / file, kind="hypergraph" if problem == "Cover" else "graph")
    oracle = getattr(kcover, problem)(data, **settings)
    for algorithm, options, claims in [
        *VARIANTS,
        *([("bateni", {}, False)] if problem != "Landmarks" else []),
    ]:
        result = kcover.solve(oracle, k, algorithm=algorithm, options=options)
        assert result.certified == claims, (algorithm, options)
        assert TARGET * optimum <= kcover.evaluate(oracle, result.nodes).count <= 1.01 * optimum
        if algorithm == "opim-c":
            assert result.optimum_upper * oracle.total >= optimum


def test_imm_draws_what_its_lower_bound_calls_for():
    problem, slack = kcover.Dominating(club(), hops=1), 1 + 0.1 * math.sqrt(2)
    search, final = imm.constants(34, math.log(34), 0.1, 0.01)
    for strict, level in ((True, 2), (False, 1)):  # OPT is 18 / 34: over a half, but not by the slack
        result = kcover.solve(problem, 1, algorithm="imm", options={"strict": strict})
        sets = drawn(problem, "imm", math.ceil(search * 2**level))
        share = max(weight_met(sets, [node]) for node in range(34)) / len(sets)
        assert result.details["search_draws"] == len(sets)
        assert result.details["theta"] == math.ceil(final * slack / share)
        assert result.samples == max(len(sets), result.details["theta"])
    repaired = kcover.solve(problem, 1, algorithm="imm", options={"repair": True})
    assert repaired.samples == repaired.details["search_draws"] + repaired.details["theta"]


def test_too_few_draws_are_not_confirmed(monkeypatch):
    monkeypatch.setattr(imm, "constants", lambda *_: (5.0, 5.0))
    monkeypatch.setattr(dssa, "constants", lambda *_: (5.0, 5.0, 5.0))
    for algorithm in ("imm", "dssa"):
        result = kcover.solve(kcover.Influence(club()), 3, algorithm=algorithm)
        assert not result.certified and "only" in result.reason


def test_opim_c_counts_both_pools():
    problem = kcover.Influence(club())
    result = kcover.solve(problem, 3, algorithm="opim-c")
    pools = [drawn(problem, f"opim-c {role}", result.samples // 2) for role in ("choosing", "checking")]
    assert result.sketch_entries == sum(len(row) for pool in pools for row in pool)
    assert result.ratio >= TARGET


@pytest.mark.parametrize(("algorithm", "options"), [v[:2] for v in VARIANTS if v[2]])
def test_a_tiny_optimum_ends_the_run(monkeypatch, algorithm, options):
    monkeypatch.setattr(held_draws, "MAX_SPARSE_DRAWS", 1 << 16)
    sets = [[node] for node in range(3000)] + [[]]
    problem = kcover.Cover(sets, weights=[1] * 3000 + [3e6])
    result = kcover.solve(problem, 2, algorithm=algorithm, options=options)
    assert (result.status, result.certified, len(result.nodes)) == ("limit", False, 2)
    assert "below k/n" in result.reason and result.samples < 1 << 19


@pytest.mark.parametrize("endpoints", [True, False])
@pytest.mark.parametrize("directed", [True, False])
def test_full_bfs_gives_the_same_hyperedges(directed, endpoints):
    graph = kcover.read(nx.gnm_random_graph(40, 70, seed=1, directed=directed))
    sets = drawn(FullBfsLandmarks(graph, endpoints), "pairs", 400)
    assert sets == drawn(kcover.Landmarks(graph, endpoints), "pairs", 400)
    assert [] in sets and max(map(len, sets)) > 6


def test_y_alg_differs_between_samplers_in_time_alone(monkeypatch):
    calls, draw = [], FullBfsLandmarks.draw
    monkeypatch.setattr(FullBfsLandmarks, "draw", lambda *a: calls.append(1) or draw(*a))
    runs = []
    for sampler in ("bidirectional", "full-bfs"):
        options = {"sampler": sampler, "count": 500}
        result = kcover.solve(kcover.Landmarks(club()), 4, algorithm="y-alg", options=options)
        runs.append((result.nodes, result.samples, result.sketch_entries))
        assert bool(calls) == (sampler == "full-bfs")
    assert runs[0] == runs[1] and runs[0][1] == 500


def test_bateni_keeps_a_share_of_hyperedges_and_caps_each():
    rng = np.random.default_rng(0)
    sets = [rng.permutation(30)[:5].tolist() for _ in range(4000)]
    weights = rng.integers(1, 9, len(sets))
    problem = kcover.Cover(sets, weights=weights)
    whole = kcover.solve(problem, 3, algorithm="bateni", options={"rho": 1})
    assert whole.nodes == plain_greedy(sets, Constraint.of_size(30, 3), weights)[0]
    assert (whole.sketch_entries, whole.certified) == (20_000, False)
    for rho in (0.05, 0.5):
        result = kcover.solve(problem, 3, algorithm="bateni", options={"rho": rho, "sigma": 2})
        assert result.samples == pytest.approx(4000 * rho, rel=0.1)
        assert result.sketch_entries == 2 * result.samples


@pytest.mark.parametrize(
    ("problem", "algorithm", "options", "message"),
    [
        ("Influence", "bateni", {}, "listed"),
        ("Dominating", "bateni", {"rho": 0}, "rho"),
        ("Dominating", "bateni", {"sigma": 0}, "sigma"),
        ("Dominating", "hedge", {"count": "teory"}, "practical or theory"),
        ("Dominating", "dssa", {"setup": "old"}, "code or paper"),
        ("Dominating", "y-alg", {"count": 0}, "a whole number from 1"),
        ("Dominating", "y-alg", {"sampler": "full-bfs"}, "landmarks"),
        ("Landmarks", "y-alg", {"sampler": "dfs"}, "bidirectional or full-bfs"),
    ],
)
def test_bad_options(problem, algorithm, options, message):
    with pytest.raises(kcover.InputError, match=message):
        kcover.solve(getattr(kcover, problem)(club()), 2, algorithm=algorithm, options=options)


def test_fs_is_greedy_on_the_draws_of_dta_paper():
    problem = kcover.Influence(club())
    reduced, full = (kcover.solve(problem, 3, algorithm=name) for name in ("dta-paper", "fs"))
    sets = [row for r in reduced.details["rounds"] for row in drawn(problem, r["purpose"], r["draws"])]
    assert (full.samples, full.sketch_entries) == (reduced.samples, sum(map(len, sets)))
    nodes = plain_greedy(sets, Constraint.of_size(34, 3), priority=problem.priority())[0]
    assert full.nodes == problem.labels.of(nodes) and full.ratio is None


def test_fs_counts_what_it_cannot_store(monkeypatch):
    problem = kcover.Dominating(nx.star_graph(3000))
    stored = kcover.solve(problem, 2, algorithm="fs", epsilon=0.05)
    monkeypatch.setattr(machine, "held_memory", lambda: 0)
    counted = kcover.solve(problem, 2, algorithm="fs", epsilon=0.05, memory_limit=stored.sketch_entries // 3)
    assert (counted.status, counted.nodes, counted.details["counted"]) == ("limit", [], True)
    assert (counted.samples, counted.sketch_entries) == (stored.samples, stored.sketch_entries)
    assert "memory limit" in counted.reason
