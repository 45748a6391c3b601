import html
import json
import re

import pytest
from markdown_it import MarkdownIt

from kcover.cli.reports import main
from tests.report.made_up import grid, run, write

NAME = "<script>x</script> [a](b) *c* | # d"


def study(tmp_path, name, rows, figures=()):
    folder = write(rows, tmp_path / "results" / name).parent
    assert (
        main(["study", str(folder), "--keys", json.dumps({"figures": list(figures), "tables": ["summary"]})])
        == 0
    )
    return folder


def both_pages(folder):
    """As HTML. Every link of the Markdown leads to a file."""
    markdown, page = ((folder / name).read_text(encoding="utf-8") for name in ["README.md", "report.html"])
    rendered = MarkdownIt().enable("table").render(markdown)
    assert all((folder / target).exists() for target in re.findall(r'(?:href|src)="([^"]*)"', rendered))
    assert not re.search(r'<(script|link)|src="(?!data:)', page)
    return rendered, page


def test_a_users_study_opens_on_its_ranking_and_names_stay_text(tmp_path):
    rows = [
        run("figure1", algorithm=NAME, graph=NAME, coverage=0.5),
        run("figure1", algorithm="dta", graph=NAME),
    ]
    rows += [run("figure1", algorithm="broken", graph=NAME, status="failed", reason=NAME, coverage=None)]
    for page in both_pages(study(tmp_path, "mine", rows, ["coverage"])):
        opening = html.unescape(page.partition("<table>")[0])
        assert "<strong>1 of 1 failed</strong>" in page and f"1 of 1: broken, {NAME}" in html.unescape(page)
        assert html.unescape(re.search("<td>(.*?)</td>", page)[1]) == NAME
        assert "<script" not in page and "paper" not in opening


def test_mistakes_get_one_line_and_change_nothing(tmp_path, capsys):
    folder = write([run()], tmp_path / "a").parent
    (tmp_path / "notes.md").write_text("mine")
    (tmp_path / "b").mkdir()
    (tmp_path / "b" / "runs.csv").write_text("k,seed\n1,2\n")
    for arguments, words in [
        (["study", tmp_path / "none"], "cannot read"),
        (["study", tmp_path / "b"], "table of runs"),
        (["study", folder, "--keys", '{"tables": ["sumary"]}'], "did you mean 'summary'"),
        (["verdict", folder, folder], "one name"),
        (["verdict", folder, "--readme", tmp_path / "notes.md"], "no place for the verdict"),
    ]:
        assert main(list(map(str, arguments))) == 2 and words in capsys.readouterr().err
    assert (tmp_path / "notes.md").read_text() == "mine"


NOTHING = dict.fromkeys(["sketch_entries", "seconds", "samples", "peak_memory_bytes", "coverage", "ratio"])


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        (grid("sweep", algorithm=["a", "b"], status="failed", **NOTHING), "1 of 1 failed"),
        (
            grid("sweep", algorithm=["a", "b"], k=None, budget=[1.5, 3], coverage=0, seconds=0),
            "2 of 2",
        ),
        (grid("sweep", graph="none", graph_nodes=None, graph_arcs=None), "1 of 1"),
    ],
)
def test_odd_studies_still_have_pages(tmp_path, rows, words):
    figures = ["leaderboard", "coverage", "quality-time"]
    assert all(words in page for page in both_pages(study(tmp_path, "odd", rows, figures)))
