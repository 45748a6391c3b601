"""`--output` and `--plot`."""

import csv
import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

from kcover.runtime.spreadsheet import escape, unescape

EDGES = 'source,target\n007,a\n007,b\n"Smith, J",c\n'
SOLVE = "solve g.csv --problem dominating --hops 1 -k 2 --directed"
FILES = {"g.csv": EDGES}


def test_the_table_needs_no_extra_and_keeps_labels(kcover, answer, monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    assert kcover(f"{SOLVE} --output new/a.csv", **FILES)[0] == 0
    assert list(csv.reader(Path("new/a.csv").read_text().splitlines())) == [
        ["node", "gain", "cumulative", "coverage"],
        ["007", "3", "3", "0.6"],
        ["Smith, J", "2", "5", "1.0"],
    ]
    printed, written = answer(f"{SOLVE} --output a.json"), json.loads(Path("a.json").read_text())
    assert [row["cumulative"] for row in written.pop("gains")] == [3, 5] and written == printed
    for name in ("a.json", "new/a.csv"):
        assert answer(f"evaluate g.csv --problem dominating --nodes @{name}")["nodes"] == ["007", "Smith, J"]
    status, out, err = kcover(f"{SOLVE} --plot a.png")
    assert (status, out) == (2, "") and "[plot]" in err


def test_a_plot_is_written(kcover):
    assert kcover(f"{SOLVE} --plot a.svg", **FILES)[0] == 0
    assert "Smith, J" in Path("a.svg").read_text()


def test_an_input_is_never_written_over(kcover):
    status, _, err = kcover(f"{SOLVE} --output ./g.csv", **FILES)
    assert (status, Path("g.csv").read_text()) == (2, EDGES) and "one of the inputs" in err


def in_a_shell(line):
    command = line.replace("KCOVER", f"{sys.executable} -u -m kcover")
    return subprocess.run(command, shell=True, capture_output=True, text=True, timeout=300)


def test_an_input_on_standard_input_is_never_written_over(kcover):
    assert kcover(f"{SOLVE} -o a.csv", **FILES)[0] == 0
    solve = f"KCOVER {SOLVE.replace('g.csv', '-')}"
    for line in (f"{solve} -o g.csv < g.csv", f"sed s/^/x/ g.csv | {solve} --covered g.csv"):
        assert (in_a_shell(line).returncode, Path("g.csv").read_text()) == (2, EDGES)
    for files in ("-o a.csv --covered b.json", "-o b.json --covered a.csv", "-o a.csv"):
        assert in_a_shell(f"cat g.csv | {solve} {files}").returncode == 0


def test_the_file_is_written_though_standard_output_has_closed(kcover):
    Path("g.csv").write_text(EDGES)
    reader, writer = os.pipe()
    os.close(reader)
    command = [sys.executable, "-u", "-m", "kcover", *f"{SOLVE} -o a.csv".split()]
    status = subprocess.run(command, stdout=writer, stderr=writer, timeout=300).returncode
    os.close(writer)
    assert (status, len(Path("a.csv").read_text().splitlines())) == (0, 3)


@pytest.mark.parametrize("flag", ["--output", "--covered"])
def test_a_file_keeps_its_mode(kcover, flag):
    Path("a.csv").touch(0o600)
    assert kcover(f"{SOLVE} {flag} a.csv", **FILES)[0] == 0
    assert Path("a.csv").stat().st_mode & 0o777 == 0o600 and Path("a.csv").stat().st_size


def test_a_label_that_looks_like_a_formula_stays_text_and_is_read_back(kcover, answer):
    problem = "g --problem dominating --hops 1"
    assert kcover(f"solve {problem} -k 1 -o a.csv --covered b.csv", g="=1+1 a\n=1+1 @b\n")[0] == 0
    assert '"\'@b","\'=1+1"' in Path("b.csv").read_text().splitlines()
    assert '\n"\'=1+1",' in Path("a.csv").read_text()
    assert answer(f"evaluate {problem} --nodes @a.csv")["nodes"] == ["=1+1"]


def test_escaping_leaves_numbers_alone_and_can_be_undone():
    plain, risky = (
        ["-1", "+2.5e3", "'tis", "a=b", "", "'", -3, None],
        ["-", "-1+1", "\tx", " =1", "'=1", "@a"],
    )
    assert [escape(cell) for cell in plain + risky] == plain + ["'" + cell for cell in risky]
    assert [unescape(escape(cell)) for cell in plain + risky] == plain + risky


def test_the_table_has_each_nodes_cost_and_group(kcover):
    files = {"g": "a b\nb c\nd e\n", "costs": "a 9\nb 2\nc 9\nd 0\ne 9\n", "groups": "a x\nb =y\nc x\ne x\n"}
    for options, column, expected in (
        ("--budget 3 --costs costs", "cost", {"b": "2.0", "d": "0.0"}),
        ("-k 2 --groups groups --at-most x=0", "group", {"b": "'=y", "d": ""}),
    ):
        assert kcover(f"solve g --problem dominating --hops 1 {options} -o a.csv", **files)[0] == 0
        rows = csv.DictReader(Path("a.csv").read_text().splitlines())
        assert {row["node"]: row[column] for row in rows} == expected


def test_one_time_limit_covers_the_table_of_who_is_covered(kcover):
    ring = "".join(f"{v} {(v + step) % 30_000}\n" for v in range(30_000) for step in (1, 7, 90))
    problem = "g --problem influence --weights 0.5 --time-limit 0.2"
    status, _, errors = kcover(f"solve {problem} -k 1 --epsilon 0.3 --covered who.csv", g=ring)
    assert status == 0 and "time limit" in errors and len(Path("who.csv").read_text().splitlines()) == 30_001
    assert "limit" in "".join(kcover(f"evaluate {problem} --nodes 1 --error 0.0001")[1:])


def test_a_stream_gives_its_nodes_without_gains(kcover):
    assert kcover("solve g --problem cover --stream -k 1 -o a.csv", g="a b\na c\n")[0] == 0
    assert list(csv.reader(Path("a.csv").read_text().splitlines()))[1:] == [["a", "", "", ""]]


def test_the_json_of_a_stream_has_no_input(kcover):
    line = "solve g --problem cover -k 1 --json"
    assert "input" not in json.loads(kcover(f"{line} --stream", g="a b\na c\n")[1])
    assert json.loads(kcover(line)[1])["input"]["hyperedges"] == 2
