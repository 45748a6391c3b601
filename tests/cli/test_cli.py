"""The command, from arguments to output and exit status."""

import json
import os
import pty
import re
import signal
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

import pytest

from kcover.algorithms.registry import ALGORITHMS
from kcover.cli import solver

COMMAND = [sys.executable, "-m", "kcover"]
PATH = "".join(f"{v} {v + 1}\n" for v in range(300))


def test_solve_answers_in_the_files_own_labels(answer):
    result = answer(
        "solve g --problem dominating --hops 1 -k 1 --epsilon 0.1",
        g="5,9007199254740993\n10,9007199254740993\n",
    )
    assert result["nodes"] == [9007199254740993] and result["certified"] and result["status"] == "ok"
    assert result["ratio"] == result["coverage_lower"] / result["optimum_upper"] >= 0.532
    assert min(result[key] for key in ("samples", "sketch_entries", "seconds", "peak_memory_bytes")) > 0


def test_ratio_on_probabilities_from_the_file(answer):
    result = answer("solve g --problem influence -k 1 --ratio 0.95", g="a b 0.5\nb c 0.5\n")
    assert result["nodes"] == ["a"] and result["ratio"] >= 0.95
    assert result["coverage_lower"] <= 1.75 / 3 <= result["optimum_upper"]
    assert answer("evaluate g --problem influence --nodes a")["count"] == pytest.approx(1.75, rel=0.01)


def test_ratio_on_directed_landmarks(answer):
    result = answer("solve g --directed --problem landmarks -k 1 --ratio 0.95", g="0 1\n1 2\n")
    assert result["nodes"] == [1] and result["coverage_lower"] <= 0.5 <= result["optimum_upper"]


def test_reach_gives_the_fewest_nodes(kcover, answer):
    line = "solve g --problem dominating --hops 1 --reach 10%"
    result = answer(line, g=PATH)  # 31 of 301 nodes, and each reaches three
    assert (len(result["nodes"]), result["fewest_possible"], result["algorithm"]) == (11, 11, "dual")
    assert result["certified"] and result["coverage"] >= result["reach"] == 0.1
    assert "covering 10% takes at least 11 nodes" in kcover(line)[1]


def test_a_store_gives_the_files_answer(answer):
    assert answer("convert g store", g=PATH)["arcs"] == answer("info store")["arcs"] == 600
    text, store = (answer(f"solve {name} --problem influence -k 3") for name in ("g", "store"))
    assert (text["nodes"], text["samples"]) == (store["nodes"], store["samples"])


def test_evaluate_and_certify_take_the_output_of_solve(answer):
    result = answer("solve g --problem dominating -k 4 --include 0 --gains", g=PATH)
    assert [row["gain"] for row in result["gains"]] == [3, 5, 5, 5]
    score = answer("evaluate g --problem dominating --nodes @found --certify", found=json.dumps(result))
    assert (score["count"], score["exact"]) == (18, True)
    assert 0.8 < score["ratio"] <= 18 / 20 + 1e-9


@pytest.mark.parametrize(("nodes", "count"), [("@ann", 2), ("@list", 4), ("@row", 4)])
def test_lists_of_nodes(answer, nodes, count):
    files = {"g": 'source,target\n@ann,bo\n"Smith, J",cy\n', "list": "# mine\nSmith, J\nbo\n", "row": "bo,cy"}
    assert answer(f"evaluate g --problem dominating --nodes {nodes}", **files)["count"] == count


def test_a_named_graph_never_shadows_a_file(answer):
    line = "solve les-miserables --problem dominating --hops 1 -k 1"
    assert answer(line)["nodes"] == ["Valjean"]
    answer("convert les-miserables g.kcover")
    assert answer(line.replace("les-miserables", "g.kcover"))["nodes"] == ["Valjean"]
    assert answer(line, **{"les-miserables": "a b\nb c\n"})["nodes"] == ["b"]


def test_budgets_and_node_weights(answer):
    files = {"g": "a b\nb c\nc d\n", "costs": "a 1\nb 5\nc 5\nd 1\n", "worth": "a 1\nb 1\nc 1\nd 90\n"}
    result = answer(
        "solve g --problem dominating --hops 1 --budget 1.5 --costs costs --node-weights worth", **files
    )
    assert (result["nodes"], result["cost"], result["total"]) == (["d"], 1, 93)


def test_the_summary_says_what_was_assumed_and_escapes_labels(kcover):
    status, out, _ = kcover("solve g --problem dominating --hops 1 -k 1", g="a\x1b[2J b\na\x1b[2J c\n")
    assert status == 0 and "undirected" in out and "a\\x1b[2J" in out and "\x1b" not in out


@pytest.mark.parametrize(
    ("line", "text", "message"),
    [
        ("solve missing --problem influence -k 1", "", "missing"),
        ("solve g --problem influence -k 1", "", "g"),
        ("solve g --problem influence -k 1", "# nothing\n", "g"),
        ("solve g --problem influence -k 1", "1 2\n2 3\n3 4\n7\n", "line 4"),
        ("solve g --problem influence -k 2", "0 0\n", "only 1 node"),
        ("solve g --problem landmarks -k 1", "0 0\n", "only one node"),
        ("solve g --problem influence -k 1 --epsilon 0.64", PATH, "epsilon"),
        ("solve g --problem influence -k 1 --weights 1.5", PATH, "outside [0, 1]"),
        ("solve g --problem influence -k 1 --weights nan", PATH, "outside [0, 1]"),
        ("solve g --problem influence -k 1 --weights file", "1 2 0.5\n2 3 1.5\n", "line 2"),
        ("solve g --problem influence -k 1 --weights file", "1 2 0.5\n2 3 nan\n", "line 2"),
        ("solve g --problem influence -k 1 --hops 3", PATH, "takes no hops"),
        ("solve g --problem influence -k 1 --stream", PATH, "--problem cover"),
        ("solve g --problem influense -k 1", PATH, "did you mean 'influence'"),
        ("solve g --problem influence", PATH, "give -k"),
        ("solve g --problem influence -k many", PATH, "'-k'"),
        ("solve g --problem influence -k 1 --reach 0.1", PATH, "only one of them"),
        ("solve g --problem influence --reach 10", PATH, "for 10%, give 0.1"),
        ("solve g --problem influence --reach most", PATH, "such as 0.1 or 10%"),
        ("solve g --problem influence --reach 0.1 --algorithm imm", PATH, "only dual"),
        ("solve g --problem cover --reach 0.1 --stream", PATH, "a stream"),
        ("solve g --problem cover -k 1 --stream --exclude @missing.txt", PATH, "missing.txt"),
        ("solve missing --problem influence -k 1 --output a.xlsx", PATH, ".csv or .json"),
        ("solve missing --problem influence -k 1 --plot a.gif", PATH, ".png"),
        ("solve missing --problem influence -k 1 --output g/a.csv", PATH, "not a folder"),
        ("solve g --problem cover -k 1 --stream --plot a.png", PATH, "a stream"),
        ("solve g -k 1", PATH, "--problem"),
        ("evaluate g --problem influence --nodes 1,999", PATH, "'999' is not in the input"),
        ("evaluate g --problem influence --nodes 1 --ratio 0.9", PATH, "needs --certify"),
        ("convert g store", "1 2\n2 3\n3 4\n7\n", "line 4"),
    ],
)
def test_bad_input_gets_one_line_and_no_output(kcover, tmp_path, line, text, message):
    status, out, err = kcover(line, g=text)
    assert (status, out, err.count("\n")) == (2, "", 1) and message in err
    assert [path.name for path in tmp_path.iterdir()] == ["g"]


def test_an_endless_pipe_is_left_once_certified():
    source = [sys.executable, "-c", "import random\nwhile True: print('hub', random.randrange(50))"]
    with subprocess.Popen(source, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as writer:
        try:
            line = "solve - --problem cover --stream -k 1 --json"
            done = subprocess.run(
                [*COMMAND, *line.split()], stdin=writer.stdout, capture_output=True, timeout=300
            )
        finally:
            writer.kill()
    assert (done.returncode, json.loads(done.stdout)["nodes"]) == (0, ["hub"])


def test_a_terminal_shows_progress_and_ctrl_c_keeps_the_answer(tmp_path):
    (tmp_path / "g").write_text(PATH)
    screen, terminal = pty.openpty()
    line = "solve g --problem influence -k 3 --ratio 0.99999 --json --output kept.csv"
    env = os.environ | {"TERM": "xterm", "COLUMNS": "120"}
    with subprocess.Popen(
        [*COMMAND, *line.split()], cwd=tmp_path, env=env, stdout=subprocess.PIPE, stderr=terminal
    ) as process:
        os.close(terminal)
        shown, deadline = b"", time.monotonic() + 300
        while b"so far, target 0.999" not in shown and time.monotonic() < deadline:
            shown += os.read(screen, 1 << 16)
        process.send_signal(signal.SIGINT)
        process.send_signal(signal.SIGINT)  # as a wrapper that passes it on would
        with suppress(OSError):
            while os.read(screen, 1 << 16):
                pass
        assert process.wait(timeout=30) == 130
        result = json.loads(process.stdout.read())
    os.close(screen)
    assert (result["status"], result["certified"]) == ("interrupted", False) and 0 < result["ratio"] < 1
    kept = (tmp_path / "kept.csv").read_text().splitlines()[1:]
    assert [int(row.split(",")[0]) for row in kept] == result["nodes"]


def test_ctrl_c_ends_the_search_for_who_is_covered(tmp_path):
    ring = "".join(f"{v} {(v + step) % 60_000}\n" for v in range(60_000) for step in (1, 7, 90))
    (tmp_path / "g").write_text(ring)
    line = "solve g --problem influence --weights 0.5 -k 1 --algorithm degree --json --covered who.csv"
    with subprocess.Popen([*COMMAND, *line.split()], cwd=tmp_path, stdout=subprocess.PIPE) as process:
        assert json.loads(process.stdout.readline())["nodes"]
        process.send_signal(signal.SIGINT)
    assert process.returncode == 130 and [path.name for path in tmp_path.iterdir()] == ["g"]


SLOW_GAINS = """
import time, kcover.cli, kcover.result
kcover.result.Result.curve = lambda result: time.sleep(300)
kcover.cli.main()
"""


def test_ctrl_c_after_the_answer_is_printed_still_saves_the_nodes(tmp_path):
    (tmp_path / "g").write_text(PATH)
    line = "solve g --problem dominating -k 2 --algorithm degree --json --output kept.csv"
    command = [sys.executable, "-c", SLOW_GAINS, *line.split()]
    with subprocess.Popen(command, cwd=tmp_path, stdout=subprocess.PIPE) as process:
        nodes = json.loads(process.stdout.readline())["nodes"]
        process.send_signal(signal.SIGINT)
    kept = (tmp_path / "kept.csv").read_text().splitlines()[1:]
    assert process.returncode == 130 and [int(row.split(",")[0]) for row in kept] == nodes


def test_ctrl_c_in_the_solve_leaves_a_moment_to_find_who_is_covered(kcover, monkeypatch):
    solve = solver._best_so_far
    monkeypatch.setattr(solver, "_best_so_far", lambda *call: (solve(*call)[0], True))
    monkeypatch.setattr(solver, "GRACE_SECONDS", 1e-6)
    status, _, errors = kcover("solve g --problem influence -k 1 --algorithm degree --covered w.csv", g=PATH)
    assert status == 130 and "the time limit left" in errors and Path("w.csv").is_file()


def test_ctrl_c_before_any_answer_writes_nothing(tmp_path):
    os.mkfifo(tmp_path / "g")
    (tmp_path / "kept.csv").write_text("node,gain,cumulative")
    line = "solve g --problem influence -k 1 --output kept.csv"
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with (
        subprocess.Popen([*COMMAND, *line.split()], cwd=tmp_path, **pipes) as process,
        (tmp_path / "g").open("w"),
    ):
        process.send_signal(signal.SIGINT)
        assert process.communicate(timeout=60) == (b"", b"kcover: interrupted\n")
    assert (process.returncode, (tmp_path / "kept.csv").read_text()) == (130, "node,gain,cumulative")


def test_help_has_groups_and_an_example(kcover):
    status, out, _ = kcover("solve --help")
    assert status == 0 and "\n  kcover solve graph.txt --problem influence -k 10" in out
    assert out.index("What to choose:") < out.index("  --reach") < out.index("The guarantee:")
    assert out.partition("Other options:")[2].split()[:2] == ["-h,", "--help"]


def test_help_names_every_algorithm(kcover):
    named = kcover("solve --help")[1].partition("--algorithm")[2].partition("[default")[0]
    assert set(ALGORITHMS) <= set(re.findall(r"[\w-]+", re.sub(r"-\s+", "-", named)))


def test_help_and_the_solver_import_no_more_than_they_need(tmp_path):
    (tmp_path / "g").write_text(PATH)
    script = (
        "import sys; from kcover.cli import run\n"
        "run(['--help']); assert 'numpy' not in sys.modules\n"
        "assert run('solve g --problem influence -k 1 -o a.csv'.split()) == 0\n"
        "assert not {'snakemake', 'pandas', 'matplotlib', 'networkx'} & set(sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", script], cwd=tmp_path, capture_output=True).returncode == 0
