"""A user's solver gets the problem that ours get, and is not taken at its word."""

import json
import re
import sys
from pathlib import Path

import networkx as nx
import numpy as np
import pytest
import yaml

import kcover
from kcover import check
from kcover.check import compare
from kcover.errors import InputError
from kcover.report.runs import load
from kcover.runtime.records import read_record
from kcover.study.define.definition import Study
from kcover.study.own.programs import read_answer
from kcover.study.own.task import Task
from kcover.study.plan import Plan
from tests.conftest import ROOT


def remade(sweep):
    return sorted({read_record(path)["parameters"]["algorithm"] for path in sweep.finish()})


def results(sweep):
    return check.results(load(Plan(sweep.config).runs_csv))


def test_the_manuals_example_and_an_edit_to_it(sweep, write):
    page = (ROOT / "docs" / "own-solver.md").read_text()
    code, study = (re.search(rf"```{kind}\n(.*?)```", page, re.DOTALL)[1] for kind in ("python", "yaml"))
    write("discount.py", code)
    sweep.set(**yaml.safe_load(study) | {"k": 5, "seed": 0})
    assert remade(sweep) == ["degree", "discount", "dta", "random"]
    table, before = sweep.table().set_index("algorithm"), results(sweep)
    assert set(table.status) == {"ok"} and list(table.entrant) == ["", "", "", "python"]
    assert table.share_of_optimum["discount"] > 0.7 > table.share_of_optimum["random"]

    write("discount.py", code + "# a comment\n")
    assert remade(sweep) == ["discount"] and not compare(before, results(sweep)).faults
    write("discount.py", code.replace("max(", "min("))
    sweep.config["trust"] = "code"
    assert remade(sweep) == ["discount"]
    (fault,) = compare(before, results(sweep)).faults.values()
    assert "the files of the algorithm discount changed" in fault


@pytest.mark.parametrize("directed", [True, False])
def test_a_graph_converts_with_the_problems_probabilities(directed):
    network = nx.DiGraph if directed else nx.Graph
    original = network([("b", "a"), ("c", "a"), ("c", "d")])
    original.add_node("alone")
    problem = kcover.Influence(kcover.read(original))
    graph, labels = problem.graph, list(problem.labels)
    assert type(graph.to_networkx()) is network and nx.utils.graphs_equal(graph.to_networkx(), original)
    assert (graph.to_scipy().toarray() == nx.to_numpy_array(original, labels)).all()
    weighted, arcs = graph.to_networkx(problem.probabilities()), original.to_directed()
    assert dict(weighted.edges) == {(u, v): {"weight": 1 / arcs.in_degree(v)} for u, v in arcs.edges}
    assert (graph.to_scipy(problem.probabilities()).toarray() == nx.to_numpy_array(weighted, labels)).all()


def test_a_command_gets_the_arcs_and_its_arguments_untouched(sweep, write):
    write("graph.txt", "b a\nc a\nc d\n")
    write(
        "run me",
        """
        #!/bin/sh
        cp "$1" seen-arcs; echo spoilt >"$1"; shift; printf '%s\\n' "$@" >>seen
        echo '{"nodes": [2, 0], "seconds": 7.5, "sketch_entries": 11, "rounds": 3}'
        """,
    )
    text = "$(touch hacked); {k} *"
    command = ["./run me", "{arcs}", "k={k}", "{epsilon}", "{seed}", "{threads}", "{text}", "{{k}}"]
    entry = {"name": "theirs", "command": command, "text": text}
    sweep.set(
        graph={"path": "graph.txt", "directed": True}, algorithm=entry, epsilon=[0.2, 0.3], time_limit=5
    )
    sweep.finish()
    labels = list(kcover.read(sweep.folder / "graph.txt", directed=True).labels)
    head, *lines = (line.split() for line in (sweep.folder / "seen-arcs").read_text().splitlines())
    arcs = {(labels[int(u)], labels[int(v)], float(p)) for u, v, p in lines}
    assert head == ["4", "3"] and arcs == {("b", "a", 0.5), ("c", "a", 0.5), ("c", "d", 1)}
    assert (sweep.folder / "seen").read_text().splitlines()[6:] == ["k=2", "0.3", "0", "1", text, "{k}"]
    row = sweep.table().iloc[0]
    assert json.loads(row.nodes) == [labels[2], labels[0]] and row.status == "ok" and row.coverage > 0
    assert (row.seconds, row.sketch_entries, row.self_timed, row.certified) == (7.5, 11, True, False)
    assert row.peak_memory_bytes < 40e6 and json.loads(row.details)["reported"] == {"rounds": 3}
    assert not (sweep.folder / "hacked").exists() and not list(sweep.work.glob("scratch/*/"))


def test_a_bad_answer_is_a_failed_row_with_a_log(sweep, write):
    functions = {
        "list(problem.labels)[:25]": "has 25 nodes, but k is 2",
        "[1, 1]": "repeats node 1",
        "[1, 'nobody']": "'nobody' is not in the input",
        "None": "not a list of nodes: None",
        "[[1], [2]]": "a list of nodes, not of lists",
        "itertools.cycle([1, 2])": "repeats",
        "1 / 0": "ZeroDivisionError",
        "sys.exit(3)": "exited with status 3",
        "{2, 1}": "^$",
    }
    commands = {
        "echo 0": "has 1 nodes",
        "echo 0 200000": "numbered from 0 to",
        "echo Reading graph; echo 0 1": "'Reading' is not a node's number",
        "echo 0 1; exit 4": "exited with status 4",
        "kill -SEGV $$": "killed by SIGSEGV",
        "echo 1, 0; echo chatter >&2": "^$",
    }
    write("bad.py", "import itertools, sys\ndef choose(problem, k, seed, code): return eval(code)")
    write("broken.py", "def choose(")
    write("headless", "echo 0 1").chmod(0o755)
    sweep.set(
        algorithm=[
            {"name": "function", "python": "bad.py:choose", "code": list(functions)},
            {"name": "program", "command": ["sh", "-c", "{code}"], "code": list(commands)},
            {"name": "broken", "python": "broken.py:choose"},
            {"name": "misnamed", "python": "bad.py:chose"},
            {"name": "headless", "command": ["./headless"]},
        ]
    )
    sweep.finish()
    reasons = [*functions.values(), *commands.values(), "SyntaxError", "did you mean 'choose'", "#!/bin/sh"]
    for row, reason in zip(sweep.table().itertuples(), reasons, strict=True):
        assert re.search(reason, row.reason), row
        assert row.status == ("failed" if row.reason else "ok") and np.isnan(row.coverage) == bool(row.reason)
        assert not row.reason or row.reason in Path(row.log).read_text()


@pytest.mark.parametrize(
    "text",
    [
        "1.0 2",
        "-1",
        "1_0",
        "\u0661",
        "9" * 5000,
        "[true]",
        "[[1]]",
        '{"nodes": 1}',
        "{",
        "[1] [2]",
        "[" * 10**5,
    ]
    + [f'{{"nodes": [1], "seconds": {value}}}' for value in ("-1", "NaN", "1e999", '"1"', "true")],
    ids=lambda text: text[:40],
)
def test_garbage_is_refused(text):
    with pytest.raises(InputError):
        Task(kcover.Dominating(kcover.read(nx.path_graph(20))), {"k": 1}).result(
            *read_answer(text, 20), {"seconds": 1}
        )


def test_budgets_and_hyperedges_reach_both_kinds(sweep, write):
    write("sets.txt", "a b\nb c\nb d\n")
    write("costs.txt", "a 1\nb 2.5\nc 1\nd 1\n")
    write(
        "own.py",
        "def choose(problem, k, seed, budget, costs): return [v for v in costs if costs[v] < budget]",
    )
    script = 'cat "$0" "$1" >seen; echo 1'
    sweep.set(graph={"path": "sets.txt", "costs": "costs.txt"}, problem="cover", k=None, budget=[2, 3])
    program = {"name": "program", "command": ["sh", "-c", script, "{hyperedges}", "{costs}"]}
    sweep.set(algorithm=[{"name": "function", "python": "own.py:choose"}, program])
    sweep.finish()
    over = "the nodes cost {}, over the budget of {}".format
    assert list(sweep.table().reason) == [over(3, 2), over(5.5, 3), over(2.5, 2), ""]
    assert (sweep.folder / "seen").read_text() == "4 3\n1 0 1\n1 1 2\n1 1 3\n1.0\n2.5\n1.0\n1.0\n"


def test_an_edit_reruns_the_solver_that_depends_on_it(sweep, write):
    write("lib/answer", "0 1")
    write("wrapper", "#!/bin/sh\ncat lib/answer")
    write("script.sh", "echo 2 3; echo called >>$1")
    write("helper.py", "NODES = [1, 2]")
    write("own.py", "from helper import NODES\ndef choose(problem, k, seed): return NODES")
    sweep.set(
        algorithm=[
            "degree",
            {"name": "wrapped", "command": ["./wrapper"], "depends": ["lib"]},
            {"name": "script", "command": ["sh", "script.sh", "calls.log"]},
            {"name": "function", "python": "own.py:choose", "depends": "helper.py"},
        ]
    )
    assert len(remade(sweep)) == 4 and sweep.pending() == []
    for name, solver in [("lib/answer", "wrapped"), ("wrapper", "wrapped"), ("script.sh", "script")]:
        write(name, (sweep.folder / name).read_text() + "\n")
        assert remade(sweep) == [solver]
    write("helper.py", "NODES = [2, 3]")
    assert remade(sweep) == ["function"] and sweep.table().nodes[3] == "[2,3]"
    moved = sweep.folder.rename(sweep.folder.with_name(f"{sweep.folder.name}-moved"))
    plan = Plan({"study": str(moved / "sweep.yaml"), "work": str(moved / "work")})
    assert all(plan.records.values())


def test_options_are_axes_and_others_do_not_multiply(sweep, write):
    write("own.py", "")
    own = {"name": "own", "python": "own.py:choose", "p": [0.1, 0.2], "mode": ["a", "b"]}
    sweep.set(algorithm=[own, "degree", {"name": "imm", "repair": [False, True]}], epsilon=[0.1, 0.2])
    sweep.set(exclude=[{"algorithm": "own", "mode": "b", "p": 0.2}, {"algorithm": "imm", "epsilon": 0.1}])
    assert [(row["variant"], row["epsilon"]) for row in Plan(sweep.config).study.grid()["sweep"]] == [
        *((variant, None) for variant in ("mode=a,p=0.1", "mode=a,p=0.2", "mode=b,p=0.1", "")),
        *((variant, 0.2) for variant in ("", "repair=true")),
    ]


@pytest.mark.parametrize(
    ("entry", "message"),
    [
        ({"python": "own.py"}, "a file and a name in it"),
        ({"python": "absent.py:choose"}, "absent.py' does not exist"),
        ({"python": "own.py:choose", "depends": ["gone"]}, "gone' does not exist"),
        ({"python": "own.py:choose", "seed": 1}, "'seed' comes from the study"),
        ({"python": "own.py:choose", "command": ["sh"]}, "not both"),
        ({"pyhton": "own.py:choose"}, "needs `python` or `command`"),
        ({"command": "sh -c true"}, "a list of arguments"),
        ({"command": ["sh -c true"]}, "an item of the list"),
        ({"command": ["./own.py"]}, "chmod"),
        ({"command": ["sh", {"k": None}]}, "in quotes"),
        ({"command": ["sh", "{arc}"]}, "did you mean 'arcs'"),
        ({"command": ["sh"], "p": 1}, "does not use the option 'p'"),
    ],
)
def test_a_wrong_entry_is_named_before_anything_runs(sweep, write, entry, message):
    write("own.py", "")
    sweep.set(algorithm={"name": "mine"} | entry)
    with pytest.raises(InputError, match=message):
        Study(sweep.config)


def test_a_study_in_another_folder_finds_its_files(sweep, write, monkeypatch):
    write("own.py", "def choose(problem, k, seed, candidates): return candidates[:k]")
    write("some.txt", "3\n4\n5\n")
    write("hit.txt", "4")
    write(
        "oracle.py",
        """
        import kcover
        class Mine(kcover.CustomOracle):
            def __init__(self, graph): super().__init__(range(9))
            def sample(self, rng): return [int(open("hit.txt").read())]
        """,
    )
    problems = ["dominating", {"name": "mine", "python": "oracle.py:Mine"}]
    algorithms = ["dta", {"name": "own", "python": "own.py:choose"}]
    sweep.set(problem=problems, algorithm=algorithms, candidates="some.txt", epsilon=0.4, score_error=0.5)
    (elsewhere := sweep.folder / "elsewhere").mkdir()
    monkeypatch.chdir(elsewhere)
    sweep.config["work"] = "work"
    sweep.finish()
    assert list(sweep.table().status) == ["ok"] * 4 and list(sweep.table().coverage[2:]) == [1, 1]


def test_a_program_can_open_a_socket_in_its_temporary_folder(sweep, write):
    write("s.py", "import multiprocessing\nwith multiprocessing.Manager(): print(0, 1)")
    sweep.set(algorithm={"name": "mine", "command": [sys.executable, "s.py"]})
    sweep.finish()
    assert list(sweep.table().status) == ["ok"]
