"""Public data sets whose optima and LP bounds were computed independently, with HiGHS."""

from functools import cache

import networkx as nx
import numpy as np
import pytest

import kcover
from kcover.algorithms.upper_bounds import ilp, lp
from kcover.constraints.build import make_constraint
from kcover.listed.weighted_rows import WeightedRows
from kcover.oracles.registry import make_problem
from tests.algorithms.dual import twins

# file, problem, its settings, the rule, the optimum, the LP bound
ROWS = [
    ("graphs/karate.txt.gz", "dominating", {"hops": 1}, {"k": 2}, 31, 31),
    ("graphs/karate.txt.gz", "landmarks", {}, {"k": 3}, 1024, 1024),
    ("graphs/karate.txt.gz", "landmarks", {"endpoints": False}, {"k": 3}, 902, 902),
    ("graphs/ca-GrQc.txt", "dominating", {"hops": 2}, {"k": 10}, 1654, 1673.69),
    ("graphs/road-minnesota.txt.gz", "dominating", {"hops": 2}, {"k": 50}, 594, 594),
    ("graphs/wiki-Vote.txt", "dominating", {"hops": 1}, {"k": 10}, 1963, 1969),
    ("hypergraphs/scp41.txt", "cover", {}, {"k": 10}, 84, 86),
    ("hypergraphs/scp41.txt", "cover", {}, {"budget": 100}, 136, 136.5),
    ("hypergraphs/scp41.txt", "cover", {}, {"budget": 429}, 200, 200),
    ("hypergraphs/scp41.txt", "cover", {}, {"budget": 428}, 199, 199.97),
    ("hypergraphs/ISPD98_ibm01.hgr", "cover", {}, {"k": 50}, 676, 676),
    ("hypergraphs/email-Eu-unique-hyperedges.txt", "cover", {}, {"k": 10}, 5499, 5499),
]


@cache
def read(path, kind):
    return kcover.read(path, kind=kind)


@pytest.fixture(params=ROWS, ids=lambda row: "-".join(map(str, [row[0].split("/")[1], row[1], row[4]])))
def row(request, real_data):
    path, name, settings, rule, optimum, relaxed = request.param
    problem = make_problem(
        name, read(real_data / path, "hypergraph" if name == "cover" else "graph"), **settings
    )
    rows = problem.explicit(10**7)[0] if name != "landmarks" else paths(problem.graph, **settings)
    return problem, rows, rule, optimum, relaxed


def paths(graph, endpoints=True):
    distance = dict(
        nx.shortest_path_length(nx.Graph({v: graph.outgoing[v].tolist() for v in range(graph.n)}))
    )
    return twins.as_rows(
        [
            [v for v in distance if distance[s][v] + distance[v][t] == far and (endpoints or s != v != t)]
            for s in distance
            for t, far in distance[s].items()
            if s != t
        ]
    )


def test_lp_and_ilp(row):
    problem, rows, rule, optimum, relaxed = row
    constraint = make_constraint(problem, k=rule.get("k"), budget=rule.get("budget"))
    sample = WeightedRows.of(len(constraint.open), rows)
    assert lp(sample, constraint, np.zeros(0, np.int32)) == pytest.approx(relaxed, abs=0.006)
    assert ilp(sample, constraint, np.zeros(0, np.int32)) == optimum


@pytest.mark.parametrize(
    "settings",
    [
        {"ratio": 0.95},
        {"ratio": 0.9, "options": {"direct": False}},
        {"algorithm": "dta"},
        {"algorithm": "dta", "options": {"direct": False}},
        {"algorithm": "dta-paper", "epsilon": 0.2},
        {"algorithm": "bca", "epsilon": 0.2},
    ],
    ids=["dual", "dual-sampled", "dta", "dta-sampled", "dta-paper", "bca"],
)
def test_the_certificate_brackets_the_optimum(row, settings):
    problem, rows, rule, optimum, _ = row
    result = kcover.solve(problem, delta=1e-4, threads=1, **rule, **settings)
    nodes = problem.labels.find(result.nodes)
    assert len(set(nodes)) == len(nodes)
    assert len(nodes) == rule["k"] if "k" in rule else problem.costs[nodes].sum() <= rule["budget"]
    met = np.repeat(np.arange(len(rows)), rows.sizes())[np.isin(rows.nodes, nodes)]
    covered = len(np.unique(met))
    assert result.coverage_lower * len(rows) - 1e-6 <= covered <= optimum
    assert optimum <= result.optimum_upper * len(rows) + 1e-6
    assert result.certified and covered >= result.target * optimum
