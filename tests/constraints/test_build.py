from pathlib import Path

import pytest

import kcover
from kcover.constraints.build import make_constraint

PROBLEM = kcover.Dominating(kcover.read([("a", "b"), ("b", "c"), ("c", "d"), ("d", "e"), ("e", "f")]))
GROUPS = {"north": ["a", "b"], "south": ["c", "d", "e", "f"]}


@pytest.mark.parametrize(
    ("conditions", "cause"),
    [
        ({"at_least": 3, "k": 6}, "'north' needs at least 3, but has only 2"),
        ({"at_least": 1, "exclude": ["a", "b"]}, "'north' needs at least 1, but has only 0"),
        ({"at_least": 2}, "add up to 4, but k is 3"),
        (
            {"at_least": {"north": 2}, "include": ["c", "d"]},
            "minimums and any included nodes add up to 4",
        ),
        ({"at_most": 1}, "k is 3, but the groups' maximums allow only 2"),
        ({"at_least": 2, "at_most": 1}, "may have at most 1, but must have 2"),
        ({"at_most": {"north": 1}, "include": ["a", "b"]}, "at most 1, but must have 2"),
        ({"at_most": {"nrth": 1}}, "unknown group 'nrth': did you mean 'north'"),
        ({"at_most": -1}, "whole number, 0 or more"),
        ({"at_most": 1.5}, "whole number, 0 or more"),
        ({"at_most": "north:1"}, "as north=2,south=1"),
        ({}, "groups need a quota"),
        ({"groups": None, "at_most": 1}, "a quota needs groups"),
        ({"at_most": 1, "k": None, "budget": 3, "costs": "degree"}, "need k, in place of a budget"),
        ({"at_most": 1, "k": None, "reach": 0.5}, "need k, in place of reach"),
        ({"groups": None, "candidates": []}, "candidates is empty"),
        ({"groups": None, "candidates": ["a", "b"]}, "k is 3, but the input has only 2 nodes .* candidates"),
        (
            {"groups": None, "candidates": ["a", "b", "c"], "include": ["d"]},
            "'d' is included, but is not a cand",
        ),
        ({"groups": None, "candidates": ["a"], "exclude": ["a"]}, "every candidate is excluded"),
    ],
)
def test_conditions_that_cannot_be_met_are_refused_with_the_cause(conditions, cause):
    with pytest.raises(kcover.InputError, match=cause):
        make_constraint(PROBLEM, **{"k": 3, "groups": GROUPS} | conditions)


@pytest.mark.parametrize("quota", ["south=2", " south = 2 ,north=0", {"south": 2}])
def test_a_quota_by_group_from_a_file_of_groups(tmp_path, quota):
    (tmp_path / "groups.csv").write_text("node,group\na,north\nc,south\nd,south\n")
    (tmp_path / "candidates.txt").write_text("a\nc\nd\ne\n")
    files = {"groups": str(tmp_path / "groups.csv"), "candidates": Path(tmp_path / "candidates.txt")}
    constraint = make_constraint(PROBLEM, k=3, at_least=quota, **files)
    assert PROBLEM.labels.of(constraint.filled([1, 4, 0, 3, 2])) == ["e", "d", "c"]


@pytest.mark.filterwarnings("error")
def test_no_quota_counts_the_nodes_without_a_group():
    assert make_constraint(PROBLEM, k=3, groups={"a": 1, "b": 1}, at_most=1).filled(range(6)).tolist() == [
        0,
        2,
        3,
    ]


@pytest.mark.parametrize("ratio", [None, 1])
@pytest.mark.parametrize(
    ("budget", "costs", "count"),
    [(10**10, (5e9, 5e9 + 1), 1), (10**10, (5e9, 5e9), 2), (0.3, (0.1, 0.2), 2)],
)
def test_a_budget_forgives_rounding_but_no_whole_unit(budget, costs, count, ratio):
    result = kcover.solve(kcover.Cover([{0}, {1}]), budget=budget, costs=list(costs), ratio=ratio)
    assert len(result.nodes) == count


def test_costs_by_degree():
    assert make_constraint(PROBLEM, budget=9, costs="degree").costs.tolist() == [2, 3, 3, 3, 3, 2]


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"algorithm": "imm", "candidates": ["a", "b", "c"]}, "imm cannot .* take candidates"),
        (
            {"algorithm": "opim-c", "groups": GROUPS, "at_most": 1},
            "takes no quotas by group: use auto, dta or dual",
        ),
        ({"algorithm": "dta-paper", "groups": GROUPS, "at_most": 1}, "takes no quotas by group"),
        ({"bound": "requirement", "groups": GROUPS, "at_most": 1}, "bound takes no quotas"),
        ({"epsilon": 0.55, "groups": GROUPS, "at_most": 1}, "1/2 under quotas"),
    ],
)
def test_an_algorithm_refuses_what_it_cannot_take(settings, cause):
    with pytest.raises(kcover.InputError, match=cause):
        kcover.solve(PROBLEM, 2, **settings)
