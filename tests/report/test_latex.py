"""Tables are compiled into a two-column page, on which they must fit without being shrunk much."""

import re
import shutil
import subprocess

import pytest

from kcover.paper.reporting import KINDS
from kcover.report.latex import escape, latex
from kcover.report.outputs import Outputs
from kcover.report.runs import load
from kcover.report.table import Table
from tests.conftest import ROOT
from tests.report.made_up import grid, loaded
from tests.report.test_tables import NAMES

pytestmark = pytest.mark.skipif(not shutil.which("pdflatex"), reason="pdflatex is not installed")

SIGNS = "Øre Łuk æ “a” k² x₁ µs 5° → ∞ …"

# It also logs the natural width of each block, and the room that it has.
PREAMBLE = r"""\documentclass[twocolumn]{article}\usepackage{booktabs,graphicx}
\let\resize\resizebox
\renewcommand\resizebox[3]{\sbox0{#3}\typeout{BLOCK \the\wd0 \the\linewidth}\resize{#1}{#2}{\box0}}"""


def compiled(folder, tables, more=""):
    names = list(tables)
    for name, table in tables.items():
        (folder / f"{name}.tex").write_text(latex(table, f"tab:{name}"), encoding="utf-8")
    body = "".join(rf"Table~\ref{{tab:{name}}}.\input{{{name}}}" for name in names)
    (folder / "paper.tex").write_text(rf"{PREAMBLE}\begin{{document}}{more}{body}\end{{document}}")
    command = ["pdflatex", "-halt-on-error", "-interaction=nonstopmode", "paper"]
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True, errors="replace")
    assert done.returncode == 0 and not re.search("Overfull|too large", done.stdout), done.stdout[-3000:]
    blocks = re.findall(r"BLOCK ([\d.]+)pt *([\d.]+)pt", done.stdout)
    assert len(blocks) >= len(names) and all(float(room) > 0.8 * float(wide) for wide, room in blocks), blocks
    assert all(f"newlabel{{tab:{name}}}" in (folder / "paper.aux").read_text() for name in names)


def test_any_text_compiles(tmp_path):
    names = [*NAMES, "Ölçü δ ≥ 中文", SIGNS, "x" * 300, "many words " * 400]
    every = "".join(map(chr, range(1, 0x2300)))
    tables = {
        "a": Table("Names_$", [{"Graph": name, "ε": 2} for name in names], ["100% <b>"]),
        "b": Table("Long", [{"Graph": name} for name in NAMES * 100]),
    }
    compiled(tmp_path, tables, "\n".join(rf"\sbox0{{{escape(each)}}}" for each in every))
    assert "U+" not in escape(SIGNS)


def test_a_wide_and_long_chosen_table_fits(tmp_path):
    axes = {"graph": [f"soc-Graph{n}" for n in range(6)], "weights": ["wc", "trivalency"], "k": [10, 50, 200]}
    rows = grid("sweep", **axes, algorithm=[f"method-{n}" for n in range(8)], seed=[0, 1], total=123_456)
    main = {"rows": "algorithm", "columns": ["graph", "k"]}
    keys = {
        "tables": {"main": main, "narrow": main | {"width": "column"}, "graphs": None, "leaderboard": None}
    }
    outputs = Outputs(loaded(rows, tmp_path), keys, {})
    compiled(tmp_path, {name: outputs.table(name) for name in keys["tables"]})
    assert "table*" not in (tmp_path / "narrow.tex").read_text() + (tmp_path / "graphs.tex").read_text()


def test_the_widest_tables_of_a_committed_study_fit(tmp_path):
    names = ["summary", "ledger", "provenance", "rs-fs", "claims", "algorithms"]
    runs = load(ROOT / "results" / "small" / "runs.csv")
    outputs = Outputs(runs[runs.k == 100], {"report": "paper"}, KINDS)
    compiled(tmp_path, {name: outputs.table(name) for name in names})
    assert "uality" in (tmp_path / "rs-fs.tex").read_text()
