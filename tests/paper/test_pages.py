import json
import re
import shutil

import pandas as pd
from ruamel.yaml import YAML

from kcover.cli.reports import main
from kcover.paper.reporting import KINDS, reported
from kcover.paper.verdict import MARKERS, PROSE
from kcover.report.folder import Folder
from kcover.report.outputs import stored_outputs
from tests.conftest import ROOT
from tests.report.made_up import SUBSTITUTE, grid, write
from tests.report.test_pages import both_pages

PAPER = {"experiment": "rs-fs", "algorithm": ["dta-paper", "fs"], "variant": "setup=code", "epsilon": 0.05}
STUDIES = ["real-graphs", "small", "rehearsal"]


def study(tmp_path, name, rows):
    folder = write(rows, tmp_path / "results" / name).parent
    assert main(["study", str(folder), "--keys", '{"report": "paper", "tables": ["ledger"]}']) == 0
    return folder


def keys_of(name):
    return {
        "report": "paper",
        "numbers": YAML(typ="safe").load(ROOT / "config" / "studies" / f"{name}.yaml")["numbers"],
    }


def test_a_study_lays_the_paper_beside_it_in_the_papers_order(tmp_path):
    folder = study(tmp_path, "s", grid(**PAPER, **SUBSTITUTE))
    for page in both_pages(folder):
        parts = re.findall(r"<h3>(\w+ \d)", page)
        assert parts == ["Table 1", "Table 3", "Table 4", "Figure 1", "Figure 2", "Figure 3"]
    ledger = pd.read_csv(folder / "ledger.csv")
    assert ledger[ledger.Verdict == "disagrees"].Ours.tolist() == [1]


def test_other_studies_get_the_ledgers_verdicts_and_a_toy_points_to_them(tmp_path):
    orkut = {"graph": "o", "paper_graph": "Orkut", "synthetic": True}
    folders = [
        write(grid(**PAPER, **graph), tmp_path / "results" / name)
        for name, graph in [("a", SUBSTITUTE), ("b", orkut)]
    ]
    readme = tmp_path / "README.md"
    readme.write_text("before\n{}\nstale\n{}\nafter\n".format(*MARKERS))
    assert main(["verdict", *map(str, folders), "--readme", str(readme)]) == 0
    expected = (
        r"before\n<!.*disagrees on a stand-in: 1.*none is a reproduction.*\(results/README.md\).*>\nafter\n"
    )
    assert re.fullmatch(expected, readme.read_text(), re.S)
    for page in both_pages(study(tmp_path, "demo", grid(**PAPER, synthetic=True))):
        assert (
            "it tests no claim" in page
            and "results/README.md" in page
            and "agrees<" not in page.partition("<details")[0]
        )


def test_the_committed_runs_bear_out_the_prose():
    named = {}
    for name in STUDIES:
        named |= stored_outputs(ROOT / "results" / name, keys_of(name), KINDS).numbers
    assert {name: number.fault for name, number in named.items() if number.fault} == {}
    prose = YAML(typ="safe").load(PROSE)
    assert set(re.findall(r"\{(\w+)\}", repr(prose))) <= named.keys()
    assert list(prose["claims"]) == list(reported()["claims"])
    verdicts = [claim["verdict"] for claim in prose["claims"].values()]
    starts = ["", "Holds on", "Holds by less", "Mixed", "Open"]
    counts = [sum(verdict.startswith(start) for verdict in verdicts) for start in starts]
    assert re.findall(r"\d+", prose["tally"]) == list(map(str, counts))


def test_no_verdict_is_written_once_the_runs_contradict_it(tmp_path, capsys):
    for name in STUDIES:
        Folder(tmp_path / name, tmp_path).write("report.json", json.dumps(keys_of(name)))
        shutil.copy(ROOT / "results" / name / "runs.csv", tmp_path / name)
    runs = pd.read_csv(path := tmp_path / "real-graphs" / "runs.csv")
    runs.loc[runs.algorithm == "opim-c", "sketch_entries"] = 1
    runs.to_csv(path, index=False)
    assert main(["verdict", *(str(tmp_path / name) for name in STUDIES)]) == 2
    assert "helpedSpace of real-graphs" in capsys.readouterr().err
    assert not (tmp_path / "README.md").exists()


def test_the_readme_has_the_short_verdict_of_the_committed_results(tmp_path):
    readme = (ROOT / "README.md").read_text(encoding="utf-8")
    studies = [str(shutil.copytree(ROOT / "results" / name, tmp_path / "results" / name)) for name in STUDIES]
    renewed = tmp_path / "README.md"
    renewed.write_text(readme, encoding="utf-8")
    assert main(["verdict", *studies, "--readme", str(renewed)]) == 0
    assert renewed.read_text(encoding="utf-8") == readme, "renew it, as docs/reproducing.md says"
    verdict = readme.partition(MARKERS[0])[2].partition(MARKERS[1])[0]
    assert len(verdict.split()) < 210 and verdict.count("![") == 1
