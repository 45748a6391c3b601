"""A report keeps the user's files, renews its own, and tells which no longer follow from the runs."""

import json
import shutil

import pytest

from kcover.report.folder import Folder
from kcover.report.outputs import stale_files, stored_keys, write_report
from tests.report.made_up import run, write

KEYS = {
    "tables": {"main": {"columns": "k"}},
    "figures": {"spread": {}},
    "numbers": {"ours": {"value": "count"}},
}
TABLES = {"tables": KEYS["tables"], "numbers": KEYS["numbers"]}


@pytest.fixture
def results(tmp_path):
    return tmp_path / "results" / "s"


@pytest.fixture
def report(results, tmp_path):
    def make(coverage=0.6673, keys=TABLES):
        write([run(coverage=coverage, total=1000, unit="nodes")], results)
        return write_report(results, tmp_path / "figures", keys, {})

    return make


def replace(path, old, new):
    assert old in path.read_text()
    path.write_text(path.read_text().replace(old, new))


def test_the_users_own_files_stay(report, results, tmp_path):
    names = ["README.md", "report.html", "report.json", "main.csv", "main.md", "main.tex", "numbers.tex"]
    own = [*(results / name for name in names), tmp_path / "figures" / "spread.png"]
    for path in own:
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text("mine")
    report(keys=KEYS)
    warnings = report(0.5, KEYS)
    assert {path.read_text() for path in own} == {"mine"} and len(warnings) == len(own)
    assert "500" in (results / "main.kcover.tex").read_text() and not stale_files(results, KEYS, {})
    page = (results / "README.kcover.md").read_text()
    assert "spread.kcover.png" in page and "main.kcover.md" in page


def test_an_edited_page_stays_and_an_edited_table_is_renewed_with_a_copy(report, results):
    report()
    replace(results / "README.md", "The study", "My study")
    replace(results / "main.tex", "667.3", "767.3")
    report(0.5)
    (copy,) = results.glob("*.edited-*")
    assert "My study" in (results / "README.md").read_text() and "767.3" in copy.read_text()
    assert "500" in (results / "main.tex").read_text()


def test_files_of_an_earlier_release_are_renewed_and_checked(report, results, tmp_path):
    write([run(coverage=0.6673, total=1000, unit="nodes")], results)
    earlier = {
        "README.md": "# The study s\n\n![spread](../../figures/spread.png)\n\n[runs.csv](runs.csv) has one "
        "row a run. From it, kcover also writes each table as CSV and LaTeX, and each figure as PDF.\n",
        "main.md": "# Spread\n\n| Algorithm | k = 100 |\n|---|--:|\n| dta-paper | 667.3 |\n",
        "main.tex": "% Needs the packages booktabs and graphicx.\n\\tabcolsep 0.4em 667.3",
        "main.csv": "Algorithm,k = 100\ndta-paper,667.3\n",
        "report.json": json.dumps(KEYS),
    }
    for name, text in earlier.items():
        (results / name).write_text(text)
    (tmp_path / "figures").mkdir()
    (tmp_path / "figures" / "spread.png").write_text("earlier")
    assert not stale_files(results, KEYS, {})
    replace(results / "main.md", "k = 100", "k = 100.00")
    assert not stale_files(results, KEYS, {})
    replace(results / "main.md", "667.3", "767.3")
    assert stale_files(results, KEYS, {}) == [
        f"{results / 'main.md'} has 767.3, which runs.csv does not give"
    ]

    (warning,), (copy,) = report(0.5, KEYS), results.glob("replaced-*/main.md")
    assert str(copy.parent) in warning and "767.3" in copy.read_text()
    assert not list(tmp_path.rglob("*.kcover.*"))
    assert "500" in (results / "main.csv").read_text()
    assert (tmp_path / "figures" / "spread.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize("recorded", [True, False])
@pytest.mark.parametrize("name", ["main.csv", "main.md", "main.tex", "numbers.json", "numbers.tex"])
def test_a_changed_number_is_named_with_its_file(report, results, name, recorded):
    report()
    if not recorded:
        (results / ".written.json").unlink()
    assert not stale_files(results, TABLES, {})
    replace(results / name, "667.3", "767.3")
    (found,) = stale_files(results, TABLES, {})
    assert name in found and "has 767.3" in found


def test_tables_are_stale_once_the_runs_change(report, results):
    report()
    write([run(coverage=0.5, total=1000, unit="nodes")], results)
    assert len(stale_files(results, TABLES, {})) == 5


def test_a_value_that_an_earlier_release_gave_a_stopped_projection_is_not_stale(results):
    write([run(algorithm="imm", variant="project=true", status="limit")], results)
    page = "# The study s\n\nFrom it, kcover also writes each table as CSV.\n"
    (results / "README.md").write_text(page)
    for name in ("summary", "cost"):
        (results / f"{name}.md").write_text("# Title\n\n| Sketch (MB) |\n|--:|\n| 7654 |\n")
    assert stale_files(results, {}, {}) == [f"{results / 'cost.md'} has 7654, which runs.csv does not give"]


@pytest.mark.parametrize("name", ["summary", "ranking"])
def test_these_tables_are_checked_without_a_record_too(report, results, name):
    keys = {"tables": [name]}
    report(keys=keys)
    (results / ".written.json").unlink()
    assert not stale_files(results, keys, {})
    replace(results / f"{name}.md", "66.7", "76.7")
    (found,) = stale_files(results, keys, {})
    assert f"{name}.md has 76.7" in found


def test_runs_and_keys_alone_give_the_same_report(report, results):
    report()
    for path in {*results.iterdir()} - {results / "runs.csv", results / "report.json"}:
        path.unlink()
    assert stored_keys(results) == TABLES


def test_a_folder_is_intact_until_a_file_goes_and_again_once_it_is_written(report, results):
    assert not Folder(results, results).is_intact()
    report()
    assert Folder(results, results).is_intact()
    (results / "main.tex").unlink()
    assert not Folder(results, results).is_intact()
    report(keys={"tables": ["graphs"]})
    assert Folder(results, results).is_intact()


def test_figures_are_renewed_after_the_results_were_deleted(report, results, tmp_path):
    report(keys=KEYS)
    shutil.rmtree(results)
    assert report(0.5, KEYS) == [] and not list(tmp_path.rglob("*.kcover.*"))


def test_outputs_that_the_study_no_longer_names_go_unless_they_were_edited(report, results, tmp_path):
    report(keys=KEYS)
    replace(results / "main.md", "667.3", "767.3")
    report(keys={"tables": ["graphs"]})
    left = {path.name for path in tmp_path.rglob("*") if path.stem in ("main", "numbers", "spread")}
    assert left == {"main.md"}
