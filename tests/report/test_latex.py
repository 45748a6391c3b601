"""Tables are compiled into a two-column page, on which they must fit without being shrunk much."""

import re
import shutil
import subprocess

import pytest

from kcover.report.outputs import Outputs
from kcover.report.runs import load
from kcover.report.tables.files import write_table
from kcover.report.tables.render import Table
from kcover.report.tables.typesetting import escape
from tests.conftest import ROOT
from tests.report.made_up import grid, loaded
from tests.report.test_tables import NAMES

pytestmark = pytest.mark.skipif(not shutil.which("pdflatex"), reason="pdflatex is not installed")

SIGNS = "Øre Łuk æ “a” k² x₁ µs 5° → ∞ …"

# It also logs the natural width of each block, and the room that it has.
PREAMBLE = r"""\documentclass[twocolumn]{article}\usepackage{booktabs,graphicx}
\let\resize\resizebox
\renewcommand\resizebox[3]{\sbox0{#3}\typeout{BLOCK \the\wd0 \the\linewidth}\resize{#1}{#2}{\box0}}"""


def compiled(folder, names):
    """LaTeX's log."""
    body = "".join(rf"Table~\ref{{tab:{name}}}.\input{{{name}}}" for name in names)
    (folder / "paper.tex").write_text(rf"{PREAMBLE}\begin{{document}}{body}\end{{document}}")
    command = ["pdflatex", "-halt-on-error", "-interaction=nonstopmode", "paper"]
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True, errors="replace")
    assert done.returncode == 0 and not re.search("Overfull|too large", done.stdout), done.stdout[-3000:]
    blocks = re.findall(r"BLOCK ([\d.]+)pt *([\d.]+)pt", done.stdout)
    assert len(blocks) >= len(names) and all(float(room) > 0.8 * float(wide) for wide, room in blocks), blocks
    assert all(f"newlabel{{tab:{name}}}" in (folder / "paper.aux").read_text() for name in names)
    return done.stdout


def test_any_text_compiles(tmp_path):
    names = [*NAMES, "Ölçü δ ≥ 中文", SIGNS, "x" * 300, "many words " * 400]
    write_table(Table("Names_$", [{"Graph": name, "ε": 2} for name in names], ["100% <b>"]), tmp_path / "a")
    write_table(Table("Long", [{"Graph": name} for name in NAMES * 600]), tmp_path / "b")
    compiled(tmp_path, ["a", "b"])
    assert "U+" not in escape(SIGNS) and escape("x₁") == r"x\textsubscript{1}"


def test_a_wide_and_long_chosen_table_fits(tmp_path):
    axes = {"graph": [f"soc-Graph{n}" for n in range(6)], "weights": ["wc", "trivalency"], "k": [10, 50, 200]}
    rows = grid("sweep", **axes, algorithm=[f"method-{n}" for n in range(8)], seed=[0, 1], total=123_456)
    main = {"rows": "algorithm", "columns": ["graph", "k"]}
    keys = {
        "tables": {"main": main, "narrow": main | {"width": "column"}, "graphs": None, "leaderboard": None}
    }
    outputs = Outputs(loaded(rows, tmp_path), keys)
    outputs.write_tables(keys["tables"], tmp_path)
    compiled(tmp_path, list(keys["tables"]))
    assert "table*" not in (tmp_path / "narrow.tex").read_text() + (tmp_path / "graphs.tex").read_text()


def test_the_widest_tables_of_a_committed_study_fit(tmp_path):
    names = ["summary", "ledger", "provenance", "rs-fs", "claims", "algorithms"]
    runs = load(ROOT / "results" / "small" / "runs.csv")
    Outputs(runs[runs.k == 100], {"report": "paper"}).write_tables(names, tmp_path)
    compiled(tmp_path, names)
