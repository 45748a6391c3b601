"""The exact benchmark sets both solvers the same problem."""

import networkx as nx
import pytest

import kcover
from benchmarks import exact


@pytest.mark.parametrize(("rule", "best"), [({"k": 2}, 31), ({"reach": 1}, 4)])
def test_kcover_and_highs_prove_the_optimum_of_the_karate_club(rule, best):
    pytest.importorskip("highspy")
    problem, case = kcover.Dominating(nx.karate_club_graph(), hops=1), exact.Case("karate", 1, rule)
    for row in (exact.ours(case, problem, 60), exact.highs_alone(case, problem, 60)):
        assert (row["value"], row["bound"], row["proved"]) == (best, best, True)


def test_kcover_and_cp_sat_prove_its_smallest_dominating_set():
    problem, case = kcover.Dominating(nx.karate_club_graph(), hops=1), exact.Case("karate", 1)
    for row in (exact.ours(case, problem, 60), exact.cp_sat_alone(case, problem, 60)):
        assert (row["value"], row["bound"], row["proved"]) == (4, 4, True)
