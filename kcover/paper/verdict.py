"""`python -m kcover.report verdict`: what several studies together say of the paper."""

import argparse
import re
from pathlib import Path

import pandas as pd

from kcover.errors import InputError
from kcover.paper import gains, pages
from kcover.paper.conclusion import conclusion
from kcover.paper.findings import findings_of
from kcover.paper.reporting import FIGURES
from kcover.report.outputs import Outputs, folder_of
from kcover.report.pages.document import Block, Heading, Link, Paragraph, Picture, markdown
from kcover.report.pages.study import pictures, write
from kcover.report.runs import load
from kcover.runtime import atomic

MARKERS = ("<!-- verdict: start -->", "<!-- verdict: end -->")


def write_verdict(given: argparse.Namespace) -> None:
    studies = [folder_of(path) for path in given.results]
    outputs = joined(studies)
    findings = findings_of(outputs)
    folder = given.folder or studies[0].resolve().parent
    drawn = given.figure_folder or folder.resolve().parent / "figures"
    if folder.resolve() in [study.resolve() for study in studies]:
        raise InputError(f"the verdict would replace the pages of the study in {folder}: name another folder")
    names = ["gains", "ratios"] if gains.cases(findings) else ["ratios"]
    figures = [Picture(FIGURES[name].title, drawn / f"{name}.png") for name in names]
    if given.readme:
        _insert(short_verdict(outputs, figures[0], folder, given.readme.parent), given.readme)
    outputs.draw_figures(names, drawn)
    links = [part for f in studies for part in ("or", Link(f.resolve().name, f / "README.md"))][1:]
    source = Paragraph(("Each comparison is taken from the study with the best evidence for it:", *links))
    missing = [Paragraph((), sentence) for sentence in findings.missing()]
    opening = [Heading(pages.QUESTION, 1), *missing, *pages.verdict(outputs), source]
    write([*opening, *pictures(figures), *pages.ledger(outputs)], folder)
    print(findings.tally(), *findings.missing())
    for claim, entry in findings.without_value():
        print(f"No value for claim {claim.number}: {entry.graph}, {entry.title}")
    print(f"Open {folder / 'report.html'}")


def joined(studies: list[Path]) -> Outputs:
    names = [folder.resolve().name for folder in studies]
    if len(set(names)) < len(names):
        raise InputError("two of these studies have one name: give each once, in a folder of its own name")
    runs = pd.concat([load(folder / "runs.csv") for folder in studies], ignore_index=True)
    return Outputs(runs, {"report": "paper"})


def short_verdict(outputs: Outputs, picture: Picture, results: Path, folder: Path) -> str:
    """The verdict for a page in `folder` to hold, with its markers."""
    findings = findings_of(outputs)
    table = Link("the table of claims.", results / "README.md")
    closing = Paragraph((findings.tally().removesuffix(".") + ":", table, *findings.missing()))
    blocks: list[Block] = [
        *(conclusion(findings) or [Paragraph(tuple(findings.grounds()))]),
        picture,
        closing,
    ]
    return f"{MARKERS[0]}\n{markdown(blocks, folder)}{MARKERS[1]}"


def _insert(verdict: str, path: Path) -> None:
    try:
        before = path.read_text(encoding="utf-8")
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
    after, count = re.subn(".*?".join(MARKERS), lambda _: verdict, before, flags=re.DOTALL)
    if not count:
        raise InputError(f"{path} has no place for the verdict: add the lines {' and '.join(MARKERS)}")
    atomic.write_text(path, after)
