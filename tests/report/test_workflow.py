"""The report's rule, through Snakemake and the real solver."""

import html
import json
import re
import subprocess
import sys

import pytest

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
    (folder / "mine.yaml").write_text(json.dumps(study | {"algorithm": "dta-paper", "epsilon": 0.3}))
    settings = {"study": folder / "mine.yaml", "out": folder, "work": folder / "work"}
    (folder / "results" / "mine").mkdir(parents=True)
    (folder / "results" / "mine" / "README.md").write_text("my notes")
    assert "README.md is your own" in snakemake(settings)
    return settings


def test_one_call_builds_a_report_that_needs_no_network(built):
    page = (built["out"] / "results" / "mine" / "report.html").read_text(encoding="utf-8")
    assert not re.search(r"<(script|link|img)[^>]*\b(src|href)=.?(https?:)?//", page)
    assert "data:image/png" in page
    assert f"<td>{NAME}</td>" in html.unescape(page) and "<i>" not in page
    assert "| dta-paper | 1.00 |" in (built["out"] / "results" / "mine" / "README.kcover.md").read_text()
    assert (built["out"] / "results" / "mine" / "README.md").read_text() == "my notes"
    assert (built["out"] / "figures" / "mine" / "sweep-k.pdf").exists()
    assert "Nothing to be done" in snakemake(built)
