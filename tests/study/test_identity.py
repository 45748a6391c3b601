"""A run counts only while all that it read is unchanged."""

import os
import py_compile

import pytest

from kcover.runtime.records import read_record
from kcover.study import runner
from kcover.study.plan import Plan

READER = """
    import json, subprocess
    from pathlib import Path

    def first(path):
        return [int(node) for node in Path(path).read_text().split()]

    def choose(problem, k, seed, how, model=None):
        return eval(how)
    """


def function(how, **options):
    return {"name": "mine", "python": "own.py:choose", "how": how, **options}


def program(*words, **options):
    return {"name": "mine", "command": list(words), **options}


@pytest.mark.parametrize(
    ("entry", "name", "text"),
    [
        (function("first(model)", model="model.npy"), "model.npy", "{} 3"),
        (function("first('model' + '.bin')"), "model.bin", "{} 3"),
        (function("first('../shared')"), "../shared", "{} 3"),
        (function("__import__('late').NODES"), "late.py", "NODES = [{}, 3]"),
        (function("json.loads(subprocess.check_output(['sh', 'b' + '.sh']))"), "b.sh", "echo [{}, 3]"),
        (program("sh", "{script}", script="a.sh"), "a.sh", "echo {} 3"),
        (program("sh", "-c", 'sh "${0#*=}"', "--plugin=b.sh"), "b.sh", "echo {} 3"),
        (program("sh", "-c", 'cat "${0#*,}"', "{models}", models="x.bin,y.bin"), "y.bin", "{} 3"),
        (program("sh", "-c", "cat $0/*", "models"), "models/one", "{} 3"),
        (program("cat", "model-{seed}.txt"), "model-0.txt", "{} 3"),
        (function("first('results/' + 'model')"), "results/model", "{} 3"),
        (program("cat", "{net}", net="work/model"), "work/model", "{} 3"),
        (program("cat", "{net}", net=".cache/model"), ".cache/model", "{} 3"),
        (program("sh", "-c", "cat $0/*", "{net}", net="results/net"), "results/net/one", "{} 3"),
        (program("sh", "-c", "cat $0/*", "{net}", net="../nets"), "../nets/one", "{} 3"),
    ],
)
def test_an_edit_to_what_a_solver_read_reruns_it(sweep, write, entry, name, text):
    write("own.py", READER)
    path = write(name, text.format(1))
    sweep.set(algorithm=entry, problem="dominating")
    sweep.finish()
    (before,), revisions, status = sweep.answers(), sweep.table().revisions[0], path.stat()
    assert sweep.pending() == []
    write(name, text.format(2))
    os.utime(path, ns=(status.st_atime_ns, status.st_mtime_ns))
    assert len(sweep.finish()) == 1 and sweep.answers() != [before]
    assert sweep.table().revisions[0] != revisions and sweep.pending() == []


def test_a_module_is_read_from_its_source_and_not_from_stale_bytecode(sweep, write):
    write("own.py", READER)
    path = write("late.py", "NODES = [1, 3]")
    py_compile.compile(path, invalidation_mode=py_compile.PycInvalidationMode.UNCHECKED_HASH)
    write("late.py", "NODES = [2, 3]")
    sweep.set(algorithm=function("__import__('late').NODES"), problem="dominating")
    sweep.finish()
    assert sweep.answers() == [[2, 3]]


@pytest.mark.parametrize(
    "entry",
    [
        function("first('m/n/2') if Path(model).exists() else [0, 1]", model="new.npy"),
        function("first(max(Path('m/' + 'n').glob('*')))"),
        program("sh", "-c", "cat $(ls $0/*/* | tail -1)", "m"),
    ],
)
def test_a_file_that_appears_reruns_the_solver_that_looked_for_it(sweep, write, entry):
    write("own.py", READER)
    write("m/n/1", "0 1")
    sweep.set(algorithm=entry, problem="dominating")
    sweep.finish()
    write("m/n/2", "2 3")
    write("new.npy", "")
    sweep.finish()
    assert sweep.answers() == [[2, 3]]


def test_a_link_that_is_retargeted_and_a_file_that_is_deleted_rerun_their_solver(sweep, write):
    link, first, second = sweep.folder / "latest", write("a", "0 1"), write("b", "2 3")
    link.symlink_to(first)
    sweep.set(algorithm=program("cat", "latest"), problem="dominating")
    sweep.finish()
    link.unlink()
    link.symlink_to(second)
    sweep.finish()
    assert sweep.answers() == [[2, 3]]
    second.unlink()
    sweep.finish()
    assert list(sweep.table().status) == ["failed"]


@pytest.mark.parametrize("trust", ["check", "code"])
def test_users_code_can_be_made_to_run_again_whatever_it_read(sweep, write, monkeypatch, trust):
    code = """
        import kcover, os
        def near(graph): return kcover.Dominating(graph, hops=int(os.environ["SECRET"]))
        def train(folder, seed): (folder / "net").write_text(os.environ["SECRET"])
        def choose(problem, k, seed, trained): return [0, (trained / "net").read_text()]
        """
    write("own.py", code)
    mine = {"name": "mine", "python": "own.py:choose", "train": "own.py:train"}
    sweep.set(problem=["dominating", {"name": "near", "python": "own.py:near"}], algorithm=[mine, "degree"])
    monkeypatch.setenv("SECRET", "1")
    sweep.finish_apart()
    before, records = sweep.table(), sweep.records()
    sweep.config["trust"] = trust
    for secret in (3, 2):
        monkeypatch.setenv("SECRET", str(secret))
        Plan(sweep.config).invalidate_own_code()
        remade = sweep.finish_apart()
        assert sweep.answers()[::2] == [[0, secret]] * 2 and sweep.table().coverage[3] > before.coverage[3]
    assert sweep.table().seconds[1] == before.seconds[1]  # a built-in run is kept
    assert sweep.records() == records if trust == "check" else len(remade) == 3


def test_a_solver_may_be_handed_the_studys_own_folder_of_results(sweep, write):
    sweep.set(algorithm=program("sh", "-c", "echo 0 1", "results", "results/sweep"), problem="dominating")
    for seeds in ([0], [0, 1]):
        sweep.set(seed=seeds)
        assert len(sweep.finish()) == 1 and sweep.pending() == []


def test_a_solver_that_calls_kcover_reads_no_file_of_the_users(sweep, write):
    write("own.py", "import kcover, pandas\ndef choose(problem, k, seed): return kcover.solve(problem, k)")
    sweep.set(algorithm={"name": "mine", "python": "own.py:choose"})
    (path,) = sweep.finish()
    assert (read_record(path)["status"], read_record(path)["inputs"]["algorithm"]) == ("ok", {})


def test_a_bad_answer_is_tried_again_when_its_helper_is_mended(sweep, write):
    write("helper.py", "NODES = [1]")
    write("own.py", "from helper import NODES\ndef choose(problem, k, seed): return NODES")
    sweep.set(algorithm={"name": "mine", "python": "own.py:choose"}, problem="dominating", seed=[0, 1])
    sweep.finish()
    write("helper.py", "NODES = [1, 2]")
    assert len(sweep.finish()) == 2 and set(sweep.table().status) == {"ok"}


def test_a_module_of_both_the_problem_and_the_solver_renews_runs_and_scores(sweep, write):
    write("shared.py", "HOPS = 1")
    write(
        "near.py", "import kcover, shared\ndef near(graph): return kcover.Dominating(graph, hops=shared.HOPS)"
    )
    write("own.py", "import shared\ndef choose(problem, k, seed): return [1, 2]")
    sweep.set(
        problem={"name": "near", "python": "near.py:near"}, algorithm={"name": "a", "python": "own.py:choose"}
    )
    sweep.finish_apart()
    before = sweep.table().coverage[0]
    write("shared.py", "HOPS = 2")
    assert len(sweep.finish_apart()) == 1 and sweep.table().coverage[0] > before and sweep.pending() == []


@pytest.mark.parametrize("is_there", [False, True])
def test_what_solvers_write_is_no_input(sweep, write, is_there):
    for name in ("calls.log", "last.txt", "out/old") * is_there:
        write(name, "")
    code = """
        import subprocess
        def choose(problem, k, seed, log):
            print("function", file=open(log, "a"), flush=True)
            subprocess.run(f"echo 1 {seed + 2} >answer", shell=True)
            return open("ans" + "wer").read().split()
        """
    write("own.py", code)
    script = "echo program >>$0; echo {seed} >last.txt; mkdir -p $1; touch $1/{seed}; echo 0 1"
    mine = {"name": "function", "python": "own.py:choose", "log": "calls.log"}
    sweep.set(algorithm=[mine, program("sh", "-c", script, "calls.log", "out")], seed=[0, 1, 2])
    sweep.set(problem="dominating")
    sweep.finish()
    assert sweep.pending() == [] and set(sweep.table().status) == {"ok"}
    # Whether the user or the program saved last.txt shows only when the program is called again.
    assert sweep.lines("calls.log") == ["function"] * 3 + ["program"] * (3 + is_there)


@pytest.mark.parametrize("name", ["costs.txt", "node_weights.txt"])
def test_a_file_that_is_saved_during_a_job_and_put_back_leaves_no_trace(sweep, write, monkeypatch, name):
    write("graph.txt", "a b\na c\na d\ne f\n")
    texts = {
        "costs.txt": ("a 9\nb 9\nc 9\nd 9\ne 1\nf 9", "a 1\nb 9\nc 9\nd 9\ne 9\nf 9"),
        "node_weights.txt": ("a 1\nb 1\nc 1\nd 1\ne 9\nf 9", "a 9\nb 9\nc 9\nd 9\ne 1\nf 1"),
    }[name]
    write(name, texts[0])
    size = {"budget": 1, "k": None} if name == "costs.txt" else {"k": 1}
    sweep.set(graph={"path": "graph.txt", name.removesuffix(".txt"): name}, problem="dominating", **size)
    run_all = runner.Runner.run_all

    def disturbed(self):
        write(name, texts[1])
        try:
            run_all(self)
        finally:
            write(name, texts[0])

    with monkeypatch.context() as patch:
        patch.setattr(runner.Runner, "run_all", disturbed)
        for step, job in sweep.pending()[:2]:
            sweep.step(step, job)
    sweep.finish()
    assert sweep.answers() in ([["e"]], [["f"]])


@pytest.mark.parametrize("name", ["model.txt", "lib.sh"])
def test_a_run_is_made_again_if_its_file_was_saved_meanwhile(sweep, write, name):
    write(name, "echo 0 1")
    once = f"cp {name} /dev/null; [ -e .done ] || {{ touch .done; echo echo 2 3 >{name}; }}"
    write("user.sh", f"{once}\nsh {name}; [ \"$(cat {name})\" = 'echo 0 1' ] || printf 'echo 0 1' >{name}")
    sweep.set(algorithm=program("sh", "user.sh", name), problem="dominating")
    sweep.finish()
    assert sweep.answers() == [[0, 1]] and sweep.pending() == []


def test_a_graph_that_is_renamed_to_correct_its_format_is_read_anew(sweep, write):
    write("g.txt", "1 2 3\n2 4 1\n")
    sweep.set(graph={"path": "g.txt", "directed": False}, problem="dominating", k=1)
    sweep.finish()
    arcs = sweep.table().graph_arcs[0]
    (sweep.folder / "g.txt").rename(sweep.folder / "g.adjlist")
    sweep.set(graph={"path": "g.adjlist", "directed": False})
    sweep.finish()
    assert (arcs, sweep.table().graph_arcs[0]) == (4, 6)
