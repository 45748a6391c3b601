import csv
import html

import pytest
from markdown_it import MarkdownIt

from kcover.report import listings, page
from kcover.report.folder import Folder
from kcover.report.latex import latex
from kcover.report.outputs import Outputs
from kcover.report.runs import times_notes
from kcover.report.table import Spread, Table, csv_text, markdown, number, text
from tests.report.made_up import grid, loaded, run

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
    page.write(Folder(tmp_path, tmp_path), NAMES[2], [], {"t": table}, "")
    html = (tmp_path / "report.html").read_text(encoding="utf-8")
    return {"csv": csv_text(table), "md": markdown(table), "tex": latex(table, "t"), "html": html}.get


def test_names_stay_text_in_csv(written):
    head, *rows = csv.reader(written("csv").splitlines())
    assert head == ["Graph", "ε", "ε, least", "ε, greatest"]
    assert rows == [[name, "2", "1", "3"] for name in ["'" + NAMES[0], *NAMES[1:]]]


def test_names_stay_text_in_markdown_and_html(written):
    rendered = MarkdownIt().enable("table").render(written("md"))
    for each in [rendered, written("html")]:
        cells = [cell.split("</td>")[0] for cell in each.split("<td>")[1:]]
        assert [html.unescape(cell) for cell in cells] == NAMES
        assert not any("<" in cell for cell in cells) and "<b>" not in each
    assert r"\$x\_1\$" in written("md")


def test_names_stay_text_in_latex(written):
    tex = written("tex")
    assert r"\$x\_1\$ \& \#2 \{a\} {\textasciitilde}{\textasciicircum}" in tex and r"\input" not in tex
    assert "5\\% &" in tex and "{[}a]" in tex and "\n{*}, -{}-force" in tex


def test_a_label_in_a_heading_stays_text_in_csv():
    assert csv_text(Table("", [{"=1+1": "@a", "b": -2}])) == "'=1+1,b\n'@a,-2\n"


def test_numbers():
    values = [0, 0.05, 0.00012345, 2.84, 8.7012, 1234567.8]
    assert list(map(number, values)) == ["0", "0.05", "0.000123", "2.84", "8.70", "1,234,568"]


def test_a_failed_run_shows_its_reason_and_log(tmp_path):
    failed = run(status="failed", reason="crashed", log="work/x.log", seconds=None, coverage=None)
    (row,) = listings.summary(loaded([failed], tmp_path)).rows
    assert row["Did not finish"] == "1 of 1: dta-paper, crashed (log: work/x.log)"


def test_a_sweep_plots_what_it_sweeps(tmp_path):
    def names(**axes):
        return list(Outputs(loaded(grid("sweep", **axes), tmp_path), {}, {}).figures)[3:]

    assert names(seed=[0, 1]) == ["sweep-algorithm"]
    assert names(problem=["influence", "dominating"], k=[1, 2]) == ["sweep-problem", "sweep-k"]
    assert names(bound=[None, "lp"], endpoints=[True, False]) == ["sweep-endpoints", "sweep-bound"]
    assert {"entrants", "ranking", "cost", "summary", "provenance"} < set(
        Outputs(loaded([run()], tmp_path), {}, {}).tables
    )


@pytest.mark.parametrize(
    ("other", "words"),
    [({}, None), ({"code_version": "new"}, "2 code versions"), ({"machine": "far"}, "2 machines")],
)
def test_times_of_different_origins_are_said_to_be(tmp_path, other, words):
    runs = loaded([run("rs-fs"), run("rs-fs", algorithm="fs", **other)], tmp_path)
    for make in [listings.summary, listings.cost]:
        said = [note for note in make(runs).notes if note.startswith("Times come from")]
        assert [words in note for note in said] == [True] * bool(words)


def test_the_tables_say_on_how_many_threads_each_time_was_taken(tmp_path):
    outputs = Outputs(loaded([run(threads=1), run(algorithm="imm", threads=2)], tmp_path), {}, {})
    for name in ["summary", "provenance"]:
        assert [text(row["Threads"]) for row in outputs.table(name).rows] == ["1", "2"]
    for name in ["leaderboard", "entrants", "ranking", "cost"]:
        assert "Threads per run: 1 (dta-paper) and 2 (imm)" in " ".join(outputs.table(name).notes)
    assert times_notes(outputs.runs[1:]) == ["Threads per run: 2."]


def test_the_graphs_statistics(tmp_path):
    rows = [run(graph=way, graph_directed=way, graph_nodes=10, graph_arcs=60) for way in ["True", "False"]]
    found = listings.graphs(loaded(rows, tmp_path)).rows
    assert [[text(row[h]) for h in ("Edges", "Mean degree")] for row in found] == [
        ["60", "6.0"],
        ["30", "6.0"],
    ]


def test_the_cost_of_a_nested_call_counts_once(tmp_path):
    rows = grid("sweep", k=[5, 10], nested_k=10, seconds=3600.0) + grid("sweep", k=[2, 3], seconds=3600.0)
    assert listings.cost(loaded(rows, tmp_path)).rows[0]["Solving (h)"] == 3


def test_a_note_in_latex_keeps_a_name_with_a_hyphen_whole():
    assert "ca- " not in latex(Table("t", [{"a": 1}], ["ca-GrQc, " * 40]), "t")
