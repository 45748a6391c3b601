"""Side conditions, deadlines and fractions to reach, as keys of a study."""

import json

import pytest

import kcover
from kcover.errors import InputError
from kcover.study.define.definition import Study

STARS = "a 1\na 2\na 3\na 4\nb 5\nb 6\nb 7\nc 8\nc 9\nd 0\n"


@pytest.fixture(autouse=True)
def stars(sweep, write):
    write("graph.txt", STARS)
    write("groups.txt", "a north\nb north\nc south\nd south\n")
    write("some.txt", "b\nc\nd\n")
    sweep.set(problem="dominating", hops=1)


def chosen(sweep):
    sweep.finish()
    return ["".join(sorted(nodes)) for nodes in sweep.answers()]


def test_lists_of_nodes_bind_every_entrant_and_the_optimum(sweep, write):
    sweep.set(candidates="@some.txt", algorithm=["dta", "degree"], certify=True)
    assert chosen(sweep) == ["bc", "bc"] and min(sweep.table().share_of_optimum) > 0.95
    write("some.txt", "a\nc\nd\n")
    assert chosen(sweep) == ["ac", "ac"]
    sweep.set(candidates=None, graph={"path": "graph.txt", "include": ["d"], "excluded": "a,1"})
    assert chosen(sweep) == ["bd", "bd"] and list(sweep.table().excluded) == ["a,1"] * 2


def test_quotas_are_axes_and_their_file_names_the_run(sweep, write):
    sweep.set(groups="groups.txt", candidates=[*"abcd"], at_least=[None, 1, {"south": 2}], algorithm="degree")
    assert chosen(sweep) == ["ab", "ac", "cd"] and list(sweep.table().at_least) == ["", "1", "south:2"]
    write("groups.txt", "a north\nb south\nc south\nd north\n")
    assert len(sweep.finish()) == 2 and chosen(sweep) == ["ab", "ab", "bc"]


def test_own_solvers_are_told_the_conditions_and_held_to_them(sweep, write):
    code = """
        import json
        def told(problem, k, seed, **conditions):
            json.dump(conditions, open("told.json", "w"))
            return ["b", "c"]
        def deaf(problem, k, seed, answer):
            return [*answer]
        """
    write("own.py", code)
    script = 'cat "$0" "$1" >seen; echo {at_most} >>seen; head -n 2 "$0"'
    entrants = [
        {"name": "told", "python": "own.py:told"},
        {"name": "deaf", "python": "own.py:deaf", "answer": ["bd", "ac", "cd"]},
        {"name": "program", "command": ["sh", "-c", script, "{candidates}", "{groups}"]},
    ]
    sweep.set(algorithm=entrants, candidates="some.txt", groups="groups.txt", at_most={"south": 1})
    assert chosen(sweep) == ["bc", "bd", "", "", "bc"]
    reasons = sweep.table().reason
    assert (
        "'a' is excluded, or is not a candidate" in reasons[2] and "'south' may have at most 1" in reasons[3]
    )
    groups = {"a": "north", "b": "north", "c": "south", "d": "south"}
    told = {"candidates": [*"bcd"], "groups": groups, "at_most": {"south": 1}}
    assert json.loads((sweep.folder / "told.json").read_text()) == told
    assert sweep.lines("seen") == ["11", "12", "13", *["-1"] * 10, "0", "0", "1", "1", "2,1"]


def test_a_deadline_is_an_axis_of_influence(sweep, write):
    write("graph.txt", "a b\nb c\nc d\nd e\nx y\nx z\n")
    sweep.set(
        graph={"path": "graph.txt", "directed": True}, problem="influence", weights=1, steps=[1, None], k=1
    )
    assert chosen(sweep) == ["x", "a"] and list(sweep.table().steps.fillna(0)) == [1, 0]


def test_probabilities_come_from_a_named_column(sweep, write):
    write("g.csv", "from,to,calm,viral\na,b,1,0\na,c,1,0\nx,y,0,1\nx,z,0,1\n")
    graph = {"path": "g.csv", "directed": True}
    sweep.set(graph=graph | {"weights": "calm"}, problem="influence", k=1)
    assert chosen(sweep) == ["a"]
    sweep.set(graph=graph, weights="viral")
    assert chosen(sweep) == ["x"]


def test_a_fraction_to_reach_takes_the_place_of_k(sweep, write):
    write("costs.txt", "".join(f"{node} {9 if node == 'a' else 1}\n" for node in sorted(set(STARS.split()))))
    write("own.py", "def choose(problem, k, seed, reach, costs=None): return ['b']")
    sweep.set(graph={"path": "graph.txt", "costs": "costs.txt"}, k=None, reach=0.35, cheapest=[False, True])
    sweep.set(algorithm=["dual", {"name": "short", "python": "own.py:choose"}], certify=True)
    fewest, cheapest, *short = chosen(sweep)
    assert fewest == "a" and "a" not in cheapest and sweep.table().cost[1] == 2
    assert short == ["", ""] and "short of 35.00%" in sweep.table().reason[2]


def test_every_k_is_one_call_that_certifies_each_row(sweep):
    sweep.set(k={"to": 3}, ratio=0.9, every_k=True)
    assert chosen(sweep) == ["a", "ab", "abc"]
    table = sweep.table()
    problem = kcover.Dominating(kcover.read(sweep.folder / "graph.txt"), hops=1)
    assert list(table.optimum_upper * problem.n) == pytest.approx([5, 9, 12], rel=0.11)
    assert set(table.nested_k) == {3} and min(table.ratio) >= 0.9 and table.certified.all()


def test_a_ratio_of_one_proves_the_optimum(sweep):
    sweep.set(ratio=1)
    assert chosen(sweep) == ["ab"] and sweep.table().ratio[0] == 1


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"candidates": "absent.txt"}, "absent.txt' is not a file"),
        ({"candidates": ["a"], "algorithm": "imm"}, "imm cannot .* take candidates"),
        ({"at_most": 1}, "`at_most` needs `groups`"),
        ({"groups": "groups.txt"}, "`groups` needs `at_least` or `at_most`"),
        ({"groups": "groups.txt", "at_least": -1}, "a whole number from 0"),
        ({"exclude": ["a"]}, "nodes go under `excluded`"),
        ({"cheapest": True}, "`cheapest` needs `reach`"),
        ({"k": None, "reach": 0.5, "algorithm": "dta"}, "dta can neither reach a fraction"),
        ({"weights": "trivalancy"}, "did you mean 'trivalency'"),
        ({"k": "0%"}, "a share of the nodes"),
        ({"k": {"from": 5, "to": 2}}, "has 0 values"),
    ],
)
def test_a_mistake_is_named_before_anything_runs(sweep, settings, message):
    sweep.set(**settings)
    with pytest.raises(InputError, match=message):
        Study(sweep.config)
