"""Solvers as people write them: nested, trained, with figures of their own, and slow to import."""

import json

import pytest

from kcover.errors import InputError
from kcover.study.plan import Plan

NOTE = "def note(*words): print(*words, file=open('calls.log', 'a'), flush=True)\n"


@pytest.fixture(autouse=True)
def counted_exactly(sweep, write):
    sweep.set(problem="dominating")


def mine(**keys):
    return {"name": "mine", "python": "own.py:choose", **keys}


def test_a_nested_solver_is_called_once_and_each_beginning_is_scored(sweep, write):
    write("own.py", NOTE + "def choose(problem, k, seed, **options): note(k, seed, options); return range(k)")
    sweep.set(algorithm=mine(nested=True, label="Ours"), k=[{"from": 1, "to": 5, "step": 2}, "5%"])
    sweep.set(seed=[0, 1], runs_per_job=1)
    names = list(Plan(sweep.config).solve_jobs)
    sweep.finish()
    table = sweep.table()
    largest = round(0.05 * table.graph_nodes[0])
    assert sorted(sweep.lines("calls.log")) == [f"{largest} 0 {{}}", f"{largest} 1 {{}}"]
    assert sweep.answers()[::2] == [list(range(k)) for k in (1, 3, 5, largest)]
    assert table.coverage[::2].is_monotonic_increasing and table.coverage.nunique() == 4
    assert (set(table.nested_k), set(table.label), table.k_share[7]) == ({largest}, {"Ours"}, "5%")
    assert list(Plan(sweep.config).solve_jobs) == names

    sweep.set(k=[2, largest, "5%"], algorithm=mine(nested=True, label="Better"))
    assert len(sweep.finish()) == 2 and len(sweep.lines("calls.log")) == 2 and len(sweep.table()) == 4
    sweep.set(k=[2, 4, 500], seed=0)
    sweep.finish()
    assert "k is 500, but the input has only" in sweep.table().reason[2]


def test_a_nested_built_in_keeps_its_answers_and_its_records_under_another_largest_k(sweep):
    sweep.set(algorithm="degree", k=[2, 5, 9])
    sweep.finish()
    apart = sweep.answers()
    sweep.set(algorithm={"name": "degree", "nested": True})
    sweep.finish()
    assert sweep.answers() == apart and set(sweep.table().nested_k) == {9}
    sweep.set(k=[2, 5])
    assert sweep.finish() == []
    sweep.set(k=[3, 5])
    sweep.finish()
    assert set(sweep.table().nested_k) == {9}  # whose call was timed


TRAINED = """
def train(folder, seed, width):
    note("train", seed, width)
    (folder / "net").write_text(open("examples").read())

def choose(problem, k, seed, trained):
    return (trained / "net").read_text().split()[:k]

note("import")
"""


def test_training_is_done_once_for_all_graphs_and_kept_like_a_run(sweep, write):
    write("own.py", NOTE + TRAINED)
    write("examples", "1 2 3")
    write("other.txt", "1 2\n2 3\n3 4\n")
    sweep.set(algorithm=mine(train="own.py:train", width=8), graph=["graph.txt", "other.txt"], k=[1, 2])
    sweep.finish()
    assert sweep.lines("calls.log") == ["import", "train 0 8", "import"]
    assert sweep.answers() == [[1], [1, 2]] * 2 and sweep.table().train_seconds.nunique() == 1

    sweep.set(k=[1, 2, 3])
    assert len(sweep.finish()) == 2 and sweep.lines("calls.log").count("train 0 8") == 1
    write("examples", "3 2 1")
    assert len(sweep.finish()) == 6 and sweep.answers()[0] == [3]
    Plan(sweep.config).invalidate(["mine"])
    sweep.finish()
    assert sweep.lines("calls.log").count("train 0 8") == 3


def test_a_program_is_trained_under_a_limit_of_its_own(sweep):
    train = ["sh", "-c", "sleep 0.5; echo {seed} {node} >$0/net", "{trained}"]
    entry = {"name": "theirs", "command": ["cat", "{trained}/net"], "train": train, "node": 7}
    sweep.set(algorithm=entry, train_time_limit=0.1)
    sweep.finish()
    assert sweep.table().status[0] == "limit" and "its training: killed" in sweep.table().reason[0]
    sweep.set(train_time_limit="1m")
    sweep.finish()
    row = sweep.table().iloc[0]
    assert row.status == "ok" and row.train_seconds >= 0.5 and sweep.pending() == []


def test_a_function_gives_figures_of_its_own_or_a_dict_of_nodes(sweep, write):
    answers = [
        "{'nodes': np.array([1, 2]), 'samples': np.int64(9), 'seconds': 7, 'loss': np.ones(2), 'x': np.nan}",
        "{2: 0.5, 1: 0.1}",
        "{'nodes': [1, 2], 'seconds': -1}",
    ]
    write("own.py", "import numpy as np\ndef choose(problem, k, seed, code): return eval(code)")
    sweep.set(algorithm=mine(code=answers))
    sweep.finish()
    table = sweep.table()
    assert sweep.answers() == [[1, 2], [2, 1], []] and "`seconds` must be" in table.reason[2]
    assert (table.samples[0], table.seconds[0], list(table.self_timed)) == (9, 7, [True, False, False])
    assert json.loads(table.details[0])["reported"] == {"loss": [1, 1], "x": "NaN"}


@pytest.mark.parametrize(
    ("top", "imports"),
    [
        ("import pandas, scipy.linalg\nchosen = [0]", 1),
        (
            "from threading import *\nThread(target=Event().wait, daemon=True).start()\nchosen = [0]",
            4,
        ),
        ("file = open('graph.txt')\nchosen = [0]", 4),
    ],
)
def test_a_file_is_imported_once_a_job_unless_forks_could_not_share_it(sweep, write, top, imports):
    write(
        "own.py",
        f"{NOTE}{top}\nnote('import')\ndef choose(problem, k, seed): chosen.append(1); return chosen",
    )
    sweep.set(algorithm=mine(), seed=[0, 1, 2])
    sweep.finish()
    assert sweep.answers() == [[0, 1]] * 3 and len(sweep.lines("calls.log")) == imports


def test_what_importing_set_up_holds_in_each_run(sweep, write):
    code = """
        import logging, os
        logging.basicConfig(force=True)
        os.chdir(os.path.dirname(__file__))
        def choose(problem, k, seed):
            logging.warning(f"seed {seed}")
            return open("answer").read().split()
        """
    write("lib/own.py", code)
    write("lib/answer", "4 5")
    sweep.set(algorithm=mine(python="lib/own.py:choose"), seed=[0, 1])
    sweep.finish()
    logs = [(sweep.work / "logs" / "runs" / f"{run}.log").read_text() for run in sweep.table().run_id]
    assert sweep.answers() == [[4, 5]] * 2 and logs == ["WARNING:root:seed 0\n", "WARNING:root:seed 1\n"]


@pytest.mark.parametrize("keys", [{"train": True}, {"train": "graph.txt"}, {"nested": 3}, {"label": [1]}])
def test_a_key_of_kcovers_is_never_taken_for_an_option(sweep, write, keys):
    write("own.py", "def choose(problem, k, seed, **given): pass")
    sweep.set(algorithm=mine(**keys))
    with pytest.raises(InputError, match=f"algorithm.{min(keys)}"):
        Plan(sweep.config)


def test_a_programs_options_come_before_newer_placeholders(sweep, write):
    options = {"steps": 1, "groups": 2, "hops": 3, "epsilon": 4, "reach": 5}
    entry = {"name": "theirs", "command": ["echo", *(f"{{{name}}}" for name in options)], **options}
    sweep.set(algorithm=entry | {"steps": [1, 6]}, k=5, exclude=[{"steps": 6}])
    sweep.finish()
    assert sweep.answers() == [[1, 2, 3, 4, 5]]
