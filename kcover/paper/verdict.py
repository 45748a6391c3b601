"""`python -m kcover.report verdict`: what several studies together say of the paper.

The prose is verdict.yaml, filled in with the studies' named numbers. The tables and figures follow from any
studies' runs.
"""

import argparse
import json
import re
from pathlib import Path
from typing import Any

import pandas as pd

from kcover.errors import InputError
from kcover.paper import ledger, pages
from kcover.paper.reporting import KINDS, PAPER_FIGURES, has_gains, reported
from kcover.report import page
from kcover.report.folder import Folder
from kcover.report.outputs import Outputs, folder_of, stored_keys, stored_outputs
from kcover.report.page import Block, Heading, Link, Paragraph, Shown
from kcover.report.runs import load
from kcover.report.tables.table import Badge, Table
from kcover.runtime import atomic
from kcover.study.define.yaml_text import read_yaml

MARKERS = ("<!-- verdict: start -->", "<!-- verdict: end -->")
PROSE = Path(__file__).with_name("verdict.yaml")

_BLOCK = re.compile(".*?".join(MARKERS), re.DOTALL)
_AS_PAPER = {"report": "paper"}
_PAPER = (
    'The paper is "Approximate k-Cover in Hypergraphs: Efficient Algorithms, and Applications", by Nguyen, '
    "Thai, Thai, Vu and Dinh (arXiv 1901.07928)."
)


def write_verdict(given: argparse.Namespace) -> None:
    folders = [folder_of(path) for path in given.results]
    names = [folder.resolve().name for folder in folders]
    results = given.folder or folders[0].resolve().parent
    if len(set(names)) < len(names):
        raise InputError("two of these studies have one name: give each once, in a folder of its own name")
    if results.resolve() in [folder.resolve() for folder in folders]:
        raise InputError(f"the verdict would replace the study's pages in {results}: name another folder")
    readme = _read_with_markers(given.readme) if given.readme else ""
    studies = [stored_outputs(folder, (stored_keys(folder) or {}) | _AS_PAPER, KINDS) for folder in folders]
    joint = Outputs(pd.concat([load(f / "runs.csv") for f in folders], ignore_index=True), _AS_PAPER, KINDS)
    summary, tally, claims = _findings(dict(zip(names, studies, strict=True)), joint)

    figures = given.figure_folder or results.resolve().parent / "figures"
    with Folder(results, figures, re.escape(pages.QUESTION)) as folder:
        ratios = joint.draw("ratios", folder)
        picture = next((each.draw("gains", folder) for each in studies if has_gains(each.grid)), ratios)
        papers = [joint.draw(name, folder) for name in PAPER_FIGURES if name in joint.grid]
        opening = [*pages.missing_graphs(joint.runs), *summary, picture]
        links = [part for f in folders for part in ("and", Link(f.resolve().name, f / "README.md"))]
        blocks: list[Block] = [Heading(pages.QUESTION, 1), Paragraph((_PAPER,)), *opening]
        blocks += [Heading("The claims"), *claims, *pages.side_by_side(joint, papers)]
        blocks += [Heading("The paper's ratios at a glance"), ratios] if picture is not ratios else []
        blocks += [Paragraph(("Every run, and more algorithms, are on the studies' own pages:", *links[1:]))]
        written = {name: folder.write(name, text) for name, text in page.files(blocks, results).items()}
    if given.readme:
        link = Link("Each claim, table and figure, beside ours.", written["README.md"])
        short = page.markdown([*opening, Paragraph((tally, link))], given.readme.parent)
        atomic.write_text(given.readme, _BLOCK.sub(lambda _: f"{MARKERS[0]}\n{short}{MARKERS[1]}", readme))
    print(tally, *(paragraph.lead for paragraph in pages.missing_graphs(joint.runs)))
    print(f"Open {written['report.html']}")


def _findings(studies: dict[str, Outputs], joint: Outputs) -> tuple[list[Block], str, list[Block]]:
    """The summary, the tally and the table of claims: in prose if it applies, or else by the ledger alone."""
    rows = ledger.comparisons(joint.runs)
    graphs = [row.evidence.first for row in rows if row.evidence]
    on_own_graphs = not all(run.synthetic or run.substitute for run in graphs)
    prose = None if on_own_graphs else _filled_in(studies)
    if prose is None:
        print(f"note: the prose of {PROSE.name} was written for other studies, so the page has none")
        tally = f"The paper's {len(rows)} comparisons, by verdict: {ledger.tally(rows)}."
        tally += (
            "" if on_own_graphs else " None was made on the paper's own graphs, so none is a reproduction."
        )
        return [], tally, [Paragraph((), tally), Shown(joint.table("claims"), "claims")]
    claims = [
        {"No.": place, "The paper says": reported()["claims"][name]["says"]}
        | {"Verdict": Badge(claim["verdict"], claim["tone"]), "We find": claim["found"]}
        for place, (name, claim) in enumerate(prose["claims"].items(), 1)
    ]
    summary: list[Block] = [Paragraph((each["text"],), each.get("lead", "")) for each in prose["summary"]]
    table = Shown(Table("", claims, prose["notes"]), "claims")
    return summary, prose["tally"], [Paragraph((prose["grounds"],), prose["tally"]), table]


def _filled_in(studies: dict[str, Outputs]) -> Any:
    """The prose with its numbers, or None if these studies do not name them all."""
    texts = {name: number.text for each in studies.values() for name, number in each.numbers.items()}
    try:
        prose = re.sub(r"\{(\w+)\}", lambda name: texts[name[1]], json.dumps(read_yaml(PROSE)))
    except KeyError:
        return None
    for study, each in studies.items():
        if faults := [f"{name} of {study}: {n.fault}" for name, n in each.numbers.items() if n.fault]:
            raise InputError(f"the verdict no longer holds, so rewrite {PROSE}: {faults[0]}")
    return json.loads(prose)


def _read_with_markers(path: Path) -> str:
    try:
        text = path.read_text(encoding="utf-8")
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
    if not _BLOCK.search(text):
        raise InputError(f"{path} has no place for the verdict: add the lines {' and '.join(MARKERS)}")
    return text
