import re
from itertools import product

import pandas as pd
import pytest

from kcover.paper.verdict import MARKERS, joined, short_verdict
from kcover.report.__main__ import main
from kcover.report.pages.document import Picture
from tests.conftest import ROOT
from tests.report.made_up import SUBSTITUTE, grid, run, write
from tests.report.test_pages import both_pages, headings, study

PAPER = {"experiment": "rs-fs", "algorithm": ["dta-paper", "fs"], "variant": "setup=code", "epsilon": 0.05}


def test_a_study_of_the_paper_opens_on_its_verdict(tmp_path):
    for page in both_pages(study(tmp_path, "s", grid(**PAPER, **SUBSTITUTE), ["ratios"])):
        assert "12 claims, 1 holds, 1 does not hold and 10 are open" in page.partition("<table>")[0]
        assert headings(page)[:3] == ["The claims", "Figures", "What the runs cost"]
    ledger = pd.read_csv(tmp_path / "results" / "s" / "ledger.csv")
    assert ledger[ledger.Verdict == "disagrees"].Ours.tolist() == [1]


def test_the_joint_verdict_names_what_is_missing_and_a_toy_links_to_it(tmp_path, capsys):
    orkut = {"graph": "o", "paper_graph": "Orkut", "synthetic": True}
    folders = [
        study(tmp_path, name, grid(**PAPER, **graph)) for name, graph in [("a", SUBSTITUTE), ("b", orkut)]
    ]
    readme = tmp_path / "README.md"
    readme.write_text("before\n{}\nstale\n{}\nafter\n".format(*MARKERS))
    assert main(["verdict", *map(str, folders), "--readme", str(readme)]) == 0
    said = capsys.readouterr().out
    assert "Twitter, influence: times less space than the full" in said
    assert "Orkut, influence: times less space than the full" not in said
    assert re.fullmatch(
        r"before\n<!.*no.* reproduction.*\(results/README.md\).*>\nafter\n", readme.read_text(), re.S
    )
    for page in both_pages(tmp_path / "results"):
        assert "Open, leans no" in page and page.count(">reproduced<") == 1  # the worked example

    for page in both_pages(study(tmp_path, "demo", grid(**PAPER, synthetic=True))):
        assert "is a toy" in page and 'href="../README.md"' in page and "Holds<" not in page


@pytest.mark.parametrize(("saving", "word"), [(50, "much"), (2, "little")])
def test_the_conclusion_follows_the_runs(tmp_path, saving, word):
    rows = []
    graphs = [("dense", 500, saving, 3), ("sparse", 3, 1, 0.25), ("road", 2, 1, 0.1)]
    for (graph, draw, gain, seconds), k in product(graphs, [10, 100]):
        case = {
            "experiment": "figure1",
            "problem": "dominating",
            "graph": graph,
            "mean_draw_size": draw,
            "k": k,
        }
        ours = {
            "sketch_entries": 20 if k == 10 and saving > 10 else 10,
            "seconds": 0.1 if graph == "road" else 1,
        }
        rows += [run(**case, variant="setup=code", **ours)]
        rows += [run(**case, algorithm="hedge", sketch_entries=700 * gain)]
        rows += [run(**case, algorithm="opim-c", sketch_entries=10 * gain, coverage=0.25, seconds=seconds)]
        rows += [run(**case, algorithm="degree", epsilon=None, coverage=0.2 if saving > 10 else 0.1)]
    said = short_verdict(joined([write(rows, tmp_path).parent]), Picture("", tmp_path), tmp_path, tmp_path)
    helps, _, does_not = said.partition("Where it does not")
    assert f"DTA, saves {word} space" in helps and f"stores {70 * saving:,} times less" in helps
    assert f"stores {saving} times less than OPIM-C, and is 3 times faster." in helps
    assert ("grows with k" in helps) == ("in 1 of the 1," in helps) == (saving > 10)
    assert (
        "70 times less" in does_not and "about as much as OPIM-C, and is 4 times slower (1 timed)" in does_not
    )
    assert "covers 80% of" in does_not and "peak memory is about the same" in does_not


def test_the_readme_has_the_short_verdict_of_the_committed_results(tmp_path):
    readme = (ROOT / "README.md").read_text(encoding="utf-8")
    joint = (ROOT / "results" / "README.md").read_text(encoding="utf-8")
    studies = [str(ROOT / "results" / name) for name in re.findall(r"\]\(([^/()]+)/README\.md\)", joint)]
    renewed = tmp_path / "README.md"
    renewed.write_text(readme, encoding="utf-8")
    assert main(["verdict", *studies, "--folder", str(tmp_path / "results"), "--readme", str(renewed)]) == 0
    assert renewed.read_text(encoding="utf-8") == readme, "renew it, as docs/reproducing.md says"
    verdict = readme.partition(MARKERS[0])[2].partition(MARKERS[1])[0]
    assert len(verdict.split()) < 200 and verdict.count("![") == 1
