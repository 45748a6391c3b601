import csv
import html
import shutil
import subprocess

import pytest
from markdown_it import MarkdownIt

from kcover.report import cost, document, plan, tables
from kcover.report.judging import read_reported
from kcover.report.render import Spread, Table, number, write_table
from tests.report.made_up import SUBSTITUTE, SYNTHETIC, grid, loaded, run, sized

NAMES = [
    "=SUM(A1) \"q\" 'r' 5%",
    r"$x_1$ & #2 {a} ~^ \input{none}",
    "<script>alert(1)</script> &amp;",
    "[a](b) *c* _d_ `e` | f",
    "*, --force",
]


@pytest.fixture
def written(tmp_path):
    table = Table("Names_$", [{"Graph": name, "ε": Spread(2, 1, 3)} for name in NAMES], ["100% <b>"])
    write_table(table, tmp_path / "t")
    blocks = [document.Heading(NAMES[2]), document.Grid(table)]
    (tmp_path / "t.html").write_text(document.page(blocks, tmp_path), encoding="utf-8")
    return lambda suffix: (tmp_path / f"t.{suffix}").read_text(encoding="utf-8")


def test_names_stay_text_in_csv(written):
    head, *rows = csv.reader(written("csv").splitlines())
    assert head == ["Graph", "ε", "ε, least", "ε, greatest"]
    assert rows == [[name, "2", "1", "3"] for name in ["'" + NAMES[0], *NAMES[1:]]]


def test_names_stay_text_in_markdown_and_html(written):
    rendered = MarkdownIt().enable("table").render(written("md"))
    for page in [rendered, written("html")]:
        cells = [cell.split("</td>")[0] for cell in page.split("<td>")[1:]]
        assert [html.unescape(cell) for cell in cells] == NAMES
        assert not any("<" in cell for cell in cells) and "<b>" not in page
    assert r"\$x\_1\$" in written("md")


def test_names_stay_text_in_latex(written):
    assert r"\$x\_1\$ \& \#2 \{a\} \textasciitilde{}\textasciicircum{} \textbackslash{}input" in written(
        "tex"
    )
    assert "5\\% &" in written("tex") and "\n{[}a]" in written("tex") and "\n{*}, -{}-force" in written("tex")


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="pdflatex is not installed")
def test_latex_compiles(written, tmp_path):
    write_table(tables.stated("A", read_reported()["algorithms"]), tmp_path / "a")
    write_table(Table("Long", [{"Graph": name} for name in NAMES * 20]), tmp_path / "b")
    document = r"\documentclass{article}\usepackage{booktabs,graphicx,longtable}"
    document += r"\begin{document}\input{t}\input{a}\input{b}\end{document}"
    (tmp_path / "main.tex").write_text(document)
    command = ["pdflatex", "-halt-on-error", "-interaction=nonstopmode", "main"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0 and "Overfull" not in done.stdout, done.stdout


def test_numbers():
    values = [0, 0.05, 0.00012345, 2.84, 8.7012, 1234567.8]
    assert list(map(number, values)) == ["0", "0.05", "0.000123", "2.84", "8.70", "1,234,568"]


def test_rs_fs_pairs_the_sketches_by_seed_and_leaves_out_stopped_runs(tmp_path):
    sizes = {"dta-paper": [100, 200, 400], "fs": [1000, 400, 7]}
    rows = [
        run("rs-fs", algorithm=name, seed=seed, sketch_entries=size * 125_000, **SUBSTITUTE)
        for name in sizes
        for seed, size in enumerate(sizes[name])
    ]
    rows[-1] |= {"status": "limit", "reason": "out of time"}
    (row,) = tables.rs_fs(loaded(rows, tmp_path)).rows
    assert row["Graph"] == "com-DBLP (substitute for DBLP)"
    assert (row["RS sketch (MB)"], row["FS sketch (MB)"]) == ((200, 100, 400), (700, 400, 1000))
    assert row["Reduction"] == (6, 2, 10)
    assert row["Did not finish"] == "1 of 6: fs, out of time"


def test_bounds_and_scale(tmp_path):
    rows = [run("bounds", algorithm="bca", bound="lp", details='{"d":90,"z":100}', ratio=0.9499)]
    rows += [run("bounds", bound="lp")]
    bca, dta = tables.bounds(loaded(rows, tmp_path)).rows
    assert (bca["Tightness d/z"].median, bca["Certified ratio"].median) == (0.9, 0.949)
    assert dta["Tightness d/z"] is None
    big = run("scale", read_seconds=7, read_peak_memory_bytes=2 * 10**9, mean_draw_size=5, **SYNTHETIC)
    (row,) = tables.scale(loaded([big], tmp_path)).rows
    assert (row["Graph"], row["Reading (s)"], row["Reading peak (MB)"]) == ("generated (synthetic)", 7, 2000)
    assert row["Mean draw size"].median == 5


def test_distance_from_the_optimum_allows_for_the_estimates_error(tmp_path):
    rows = grid("figure2", k=[10, 20], coverage=0.202, coverage_error=0.01)
    rows += [run("optimum", algorithm="dual", k=10, optimum_upper=0.25)]
    rows += [run("optimum", algorithm="dual", k=10, optimum_upper=0.21, weights="wc")]
    runs = loaded(rows, tmp_path)
    assert runs.distance[0] == pytest.approx(20) and runs.distance.isna()[1]


def test_a_failed_run_shows_its_reason_and_log(tmp_path):
    failed = run(status="failed", reason="crashed", log="work/x.log", seconds=None, coverage=None)
    (row,) = tables.summary(loaded([failed], tmp_path)).rows
    assert row["Did not finish"] == "1 of 1: dta-paper, crashed (log: work/x.log)"


def test_a_sweep_plots_what_it_sweeps():
    def names(**axes):
        runs = [dict.fromkeys(plan.SETTING) | row for row in grid("sweep", **axes)]
        return plan.figure_names({"mine": runs}, verified=False)[2:]

    assert names(seed=[0, 1]) == ["sweep-algorithm"]
    assert names(problem=["influence", "dominating"], k=[1, 2]) == ["sweep-problem", "sweep-k"]
    assert names(bound=[None, "lp"], endpoints=[True, False]) == ["sweep-endpoints", "sweep-bound"]
    assert plan.table_names({"sweep": []}, verified=False) == [
        "entrants",
        "ranking",
        "cost",
        "summary",
        "provenance",
    ]


def test_a_projection_shows_what_it_projects_and_costs_what_it_spent(tmp_path):
    spent = {"sketch_entries": 5, "seconds": 360, "peak_memory_bytes": 2 * 10**9, "read_seconds": 36}
    details = sized(projected_entries=[1e6, 0.5e6, 2e6], projected_seconds=[9000, 8000, 9900])
    rows = [run("rs-fs", variant="setup=code", read_seconds=36, seconds=720)]
    rows += [run("rs-fs", algorithm="fs", variant="project=true,setup=code", **spent, **details)]
    runs = loaded([*rows, rows[0] | {"experiment": "again"}], tmp_path)
    (row,) = tables.rs_fs(runs[:2]).rows
    assert (row["FS sketch (MB)"].median, row["FS time (s)"].median) == (8, 9000)
    assert row["Not measured in full"] == "sketch (MB) projected, 4 to 16; time (s) projected, 8,000 to 9,900"
    assert tables.summary(runs).rows[1]["Peak memory (MB)"] is None
    total = cost.cost(runs).rows[-1]
    assert (total["Runs"], total["In all (h)"], total["Peak memory (GB)"]) == (
        2,
        pytest.approx(0.01 + 0.2 + 0.1 + 0.2),
        2,
    )


@pytest.mark.parametrize(
    ("other", "words"),
    [({}, None), ({"code_version": "new"}, "2 code versions"), ({"machine": "far"}, "2 machines")],
)
def test_times_of_different_origins_are_said_to_be(tmp_path, other, words):
    runs = loaded([run("rs-fs"), run("rs-fs", algorithm="fs", **other)], tmp_path)
    for make in [tables.rs_fs, tables.bounds, tables.scale, tables.summary, cost.cost]:
        said = [note for note in make(runs).notes if note.startswith("Times come from")]
        assert [words in note for note in said] == [True] * bool(words)
