"""`--output` and `--plot`."""

import csv
import json
import sys
from pathlib import Path

EDGES = 'source,target\n007,a\n007,b\n"Smith, J",c\n'
SOLVE = "solve g.csv --problem dominating --hops 1 -k 2 --directed"
FILES = {"g.csv": EDGES}


def test_the_table_needs_no_extra_and_keeps_labels(kcover, answer, monkeypatch):
    monkeypatch.setitem(sys.modules, "pandas", None)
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


def test_a_label_that_looks_like_a_formula_is_kept_with_a_warning(kcover):
    status, _, err = kcover("solve g --problem dominating -k 1 --hops 1 -o a.csv", g="=1+1 a\n=1+1 b\n")
    assert status == 0 and "formula" in err and '\n"=1+1",' in Path("a.csv").read_text()


def test_a_stream_gives_its_nodes_without_gains(kcover):
    assert kcover("solve g --problem cover --stream -k 1 -o a.csv", g="a b\na c\n")[0] == 0
    assert list(csv.reader(Path("a.csv").read_text().splitlines()))[1:] == [["a", "", "", ""]]


def test_the_json_of_a_stream_has_no_input(kcover):
    line = "solve g --problem cover -k 1 --json"
    assert "input" not in json.loads(kcover(f"{line} --stream", g="a b\na c\n")[1])
    assert json.loads(kcover(line)[1])["input"]["hyperedges"] == 2
