"""The report's rules and the check, through Snakemake and the real solver."""

import html
import re
import subprocess
import sys

import pytest
import yaml

from kcover.check.checking import check_study
from kcover.runtime.records import read_record, write_record
from tests.conftest import ROOT

NAME = "=my $HOME 'a' \"b\" 5%_<i>"


def snakemake(settings):
    command = [sys.executable, "-m", "snakemake", "--cores", "1", "--config"]
    command += [f"{key}={value}" for key, value in settings.items()]
    done = subprocess.run(command, cwd=ROOT, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stderr


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    folder = tmp_path_factory.mktemp("report") / "a $HOME 'b' 5%_c"
    folder.mkdir()
    (folder / "graph.txt").write_text("".join(f"{node // 3} {node}\n" for node in range(1, 60)))
    study = {"graph": [{"path": "graph.txt", "name": NAME}], "problem": "dominating", "k": [2, 3]}
    (folder / "mine.yaml").write_text(yaml.safe_dump(study | {"algorithm": "dta-paper", "epsilon": 0.3}))
    settings = {"study": folder / "mine.yaml", "out": folder, "work": folder / "work"}
    snakemake(settings)
    return settings


def test_one_call_builds_a_report_that_needs_no_network(built):
    page = (built["out"] / "results" / "mine" / "report.html").read_text(encoding="utf-8")
    assert not re.search(r"<(script|link|img)[^>]*\b(src|href)=.?(https?:)?//", page)
    assert "data:image/png" in page
    assert f"<td>{html.escape(NAME)}</td>" in page and "<i>" not in page
    assert "| dta-paper | 1.00 |" in (built["out"] / "results" / "mine" / "README.md").read_text()
    assert (built["out"] / "figures" / "mine" / "sweep-k.pdf").exists()
    assert "Nothing to be done" in snakemake(built)


def test_a_fault_planted_in_a_result_fails_the_check(built, monkeypatch, capsys):
    monkeypatch.chdir(ROOT)
    study, config = str(built["study"]), [f"{key}={built[key]}" for key in ["out", "work"]]
    assert check_study(study, True, config) == 0

    # runs.csv still holds the sound answer, so this fails only if the check brings it up to date.
    path = min(built["work"].glob("runs/*/*.json"))
    record = read_record(path)
    record["result"]["nodes"][0] = 59
    write_record(path, record)
    assert check_study(study, False, config) == 1
    words = capsys.readouterr().out
    assert "nodes was" in words and "coverage was" in words and "FAILED: 1 runs" in words
