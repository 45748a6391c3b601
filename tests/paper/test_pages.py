import re

import pandas as pd
import pytest

from kcover.paper import pages
from kcover.paper.outputs import findings_of
from kcover.paper.verdict import joined
from kcover.report.__main__ import main
from tests.conftest import ROOT
from tests.report.made_up import SUBSTITUTE, grid
from tests.report.test_pages import both_pages, headings, study

PAPER = {"experiment": "rs-fs", "algorithm": ["dta-paper", "fs"], "variant": "setup=code", "epsilon": 0.05}


def test_a_study_of_the_paper_opens_on_its_verdict(tmp_path):
    for page in both_pages(study(tmp_path, "s", grid(**PAPER, **SUBSTITUTE), ["ratios"])):
        assert "10 claims, 1 holds, 1 does not hold and 8 are open" in page.partition("<table>")[0]
        assert headings(page)[:3] == ["Figures", "Errors in the paper", "The ledger"]
        assert page.count(">reproduced<") == 1  # the worked example
    ledger = pd.read_csv(tmp_path / "results" / "s" / "ledger.csv")
    assert ledger[ledger.Verdict == "disagrees"].Ours.tolist() == [1]


def test_the_joint_verdict_names_what_is_missing_and_a_toy_links_to_it(tmp_path, capsys):
    orkut = {"graph": "o", "paper_graph": "Orkut", "synthetic": True}
    folders = [
        study(tmp_path, name, grid(**PAPER, **graph)) for name, graph in [("a", SUBSTITUTE), ("b", orkut)]
    ]
    readme = tmp_path / "README.md"
    readme.write_text("before\n{}\nstale\n{}\nafter\n".format(*pages.MARKERS))
    assert main(["verdict", *map(str, folders), "--readme", str(readme)]) == 0
    said = capsys.readouterr().out
    assert "Twitter, influence: times less space than the full" in said
    assert "Orkut, influence: times less space than the full" not in said
    assert readme.read_text() == f"before\n{pages.short_verdict(findings_of(joined(folders)))}\nafter\n"
    assert all("Open, leans no" in page for page in both_pages(tmp_path / "results"))

    for page in both_pages(study(tmp_path, "demo", grid(**PAPER, synthetic=True))):
        assert "is a toy" in page and 'href="../README.md"' in page and "Holds<" not in page


def test_the_readme_has_the_verdict_of_the_committed_results():
    readme = (ROOT / "README.md").read_text(encoding="utf-8")
    if pages.MARKERS[0] not in readme:
        pytest.skip("the README holds no copy of the verdict")
    joint = (ROOT / "results" / "README.md").read_text(encoding="utf-8")
    studies = re.findall(r"\]\(([^/()]+)/README\.md\)", joint)
    findings = findings_of(joined([ROOT / "results" / name for name in studies]))
    advice = (
        f"run: python -m kcover.report verdict {' '.join(f'results/{s}' for s in studies)} --readme README.md"
    )
    assert pages.short_verdict(findings) in readme and findings.tally() in joint, advice
