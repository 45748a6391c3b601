"""The pages on the paper: how a study's page opens, and what several studies together say.

The verdict's prose is verdict.yaml, filled in with the studies' named numbers. The tables and figures follow
from any studies' runs.
"""

import json
import re
from pathlib import Path
from typing import Any

import pandas as pd
from ruamel.yaml import YAML

from kcover.errors import InputError
from kcover.paper import ledger
from kcover.paper.reporting import KINDS, PAPER_FIGURES, has_gains, has_paper_graph, reported, runs_dta
from kcover.report import page
from kcover.report.columns import listing
from kcover.report.folder import Folder, text_of
from kcover.report.outputs import Outputs, stored_keys, stored_outputs
from kcover.report.table import Bold, Table, markdown, markdown_text
from kcover.runtime import atomic

MARKERS = ("<!-- verdict: start -->", "<!-- verdict: end -->")
PROSE = Path(__file__).with_name("verdict.yaml")

_QUESTION = "Does the k-cover paper hold?"
_PAPER = (
    'The paper is "Approximate k-Cover in Hypergraphs: Efficient Algorithms, and Applications", by Nguyen, '
    "Thai, Thai, Vu and Dinh (arXiv 1901.07928)."
)


def opening(outputs: Outputs, pictures: dict[str, str]) -> list[str]:
    """Of the page of a study that says `report: paper`."""
    elsewhere = "The verdict on the paper draws on several studies. It is in kcover's results/README.md."
    if has_paper_graph(outputs.runs):
        return [elsewhere, markdown(outputs.table("claims"), 2), *_side_by_side(outputs, pictures)]
    if runs_dta(outputs.runs):
        return ["**No graph of this study stands for one of the paper's, so it tests no claim.**", elsewhere]
    return [markdown(outputs.table(name), 2) for name in ("scale", "bounds") if name in outputs.tables]


def _side_by_side(outputs: Outputs, pictures: dict[str, str]) -> list[str]:
    blocks = [
        "## The paper beside us",
        "Here are the paper's tables and figures, in its order and layout. Table 2 only lists notation. "
        "Its source lacks the images, so under each of our figures are the numbers that its text quotes.",
    ]
    for place, name in {1: "algorithms", 3: "worked-example", 4: "rs-fs-beside-paper"}.items():
        table = outputs.table(name)
        blocks += [f"### Table {place}. {markdown_text(table.title)}", markdown(table, 0)]
    comparisons = ledger.comparisons(outputs.runs)
    for name, stated in reported()["figures"].items():
        blocks += [f"### Figure {name[-1]}. {reported()['names'][stated['problem']]}, ε = 0.1"]
        blocks += [pictures[name]] if name in pictures else []
        blocks += [markdown(Table("", [row.cells() for row in comparisons if row.experiment == name]), 0)]
    return [*blocks, ledger.NOTE]


def write_verdict(folders: list[Path], readme: Path | None) -> None:
    """The page goes beside the first study's results. `readme` gets its summary, between the markers."""
    if len({folder.name for folder in folders}) < len(folders):
        raise InputError("two of these studies have one name: give each once, in a folder of its own name")
    marked = re.compile(".*?".join(MARKERS), re.DOTALL)
    if readme and not marked.search(text_of(readme)):
        raise InputError(f"{readme} has no place for the verdict: it needs the lines {' and '.join(MARKERS)}")
    as_paper = {"report": "paper"}
    studies = {
        each.name: stored_outputs(each, (stored_keys(each) or {}) | as_paper, KINDS) for each in folders
    }
    joint = Outputs(pd.concat([each.runs for each in studies.values()], ignore_index=True), as_paper, KINDS)
    summary, tally, claims = _findings(studies, joint)
    summary = [*page.missing_graphs(joint.runs), *summary]

    results = folders[0].parent
    folder = Folder(results, results.parent / "figures", re.escape(_QUESTION))
    ratios = joint.draw("ratios", folder)
    first = next((each.draw("gains", folder) for each in studies.values() if has_gains(each.runs)), ratios)
    drawn = {name: joint.draw(name, folder) for name in PAPER_FIGURES if name in joint.figures}
    blocks = [_PAPER, *summary, page.picture(*first, results), "## The claims", f"**{tally}**", *claims]
    blocks += _side_by_side(joint, {name: page.picture(*each, results) for name, each in drawn.items()})
    blocks += ["## The paper's ratios at a glance", page.picture(*ratios, results)] if first != ratios else []
    links = listing(page.link(each.name, each / "README.md", results) for each in folders)
    page.write(folder, _QUESTION, blocks, {}, f"Every run, and more algorithms, are on the pages of {links}.")
    if readme:
        words = "Each claim, table and figure, beside ours."
        link = page.link(words, folder.place("README.md"), readme.parent)
        short = "\n\n".join([*summary, page.picture(*first, readme.parent), f"{tally} {link}"])
        whole = readme.read_text(encoding="utf-8")
        atomic.write_text(readme, marked.sub(lambda _: f"{MARKERS[0]}\n{short}\n{MARKERS[1]}", whole))
    print(tally, *page.missing_graphs(joint.runs), f"Open {folder.place('report.html')}", sep="\n")


def _findings(studies: dict[str, Outputs], joint: Outputs) -> tuple[list[str], str, list[str]]:
    """The summary, the tally and the table of claims: in prose if it applies, or else by the ledger alone."""
    rows = ledger.comparisons(joint.runs)
    on_own_graphs = any(row.evidence and not row.evidence.kind for row in rows)
    prose = None if on_own_graphs else _filled_in(studies)
    if prose is None:
        print(f"note: the prose of {PROSE.name} was written for other studies, so the page has none")
        tally = f"The paper's {len(rows)} comparisons, by verdict: {ledger.tally(rows)}."
        if not on_own_graphs:
            tally += " None was made on the paper's own graphs, so none is a reproduction."
        return [], tally, [markdown(joint.table("claims"), 0)]
    claims = [
        {"No.": place, "The paper says": reported()["claims"][name]["says"]}
        | {"Verdict": Bold(claim["verdict"]), "We find": claim["found"]}
        for place, (name, claim) in enumerate(prose["claims"].items(), 1)
    ]
    table = markdown(Table("", claims, prose["notes"]), 0)
    return prose["summary"], prose["tally"], [prose["grounds"], table]


def _filled_in(studies: dict[str, Outputs]) -> Any:
    """The prose with its numbers, or None if these studies do not name them all."""
    texts = {name: number.text for each in studies.values() for name, number in each.numbers.items()}
    try:
        prose = re.sub(r"\{(\w+)\}", lambda name: texts[name[1]], json.dumps(YAML(typ="safe").load(PROSE)))
    except KeyError:
        return None
    for study, each in studies.items():
        if faults := [f"{name} of {study}: {n.fault}" for name, n in each.numbers.items() if n.fault]:
            raise InputError(f"the verdict no longer holds, so rewrite {PROSE}: {faults[0]}")
    return json.loads(prose)
