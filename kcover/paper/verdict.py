"""`python -m kcover.report verdict`: what several studies together say of the paper."""

import argparse
from pathlib import Path

import pandas as pd

from kcover.errors import InputError
from kcover.paper import pages
from kcover.paper.outputs import findings_of
from kcover.paper.reporting import FIGURES
from kcover.report.outputs import Outputs, folder_of
from kcover.report.pages.document import Picture
from kcover.report.pages.study import write
from kcover.report.runs import load


def write_verdict(given: argparse.Namespace) -> None:
    studies = [folder_of(path) for path in given.results]
    outputs = joined(studies)
    folder = given.folder or studies[0].resolve().parent
    drawn = given.figure_folder or folder.resolve().parent / "figures"
    if folder.resolve() in [study.resolve() for study in studies]:
        raise InputError(f"the verdict would replace the pages of the study in {folder}: name another folder")
    if given.readme:
        pages.insert_verdict(findings_of(outputs), given.readme)
    outputs.draw_figures(["ratios"], drawn)
    write(pages.joint(outputs, studies, [Picture(FIGURES["ratios"].title, drawn / "ratios.png")]), folder)
    print(findings_of(outputs).tally())
    for claim, entry in findings_of(outputs).without_value():
        print(f"No value for claim {claim.number}: {entry.graph}, {entry.problem}: {entry.words}")
    print(f"Open {folder / 'report.html'}")


def joined(studies: list[Path]) -> Outputs:
    names = [folder.resolve().name for folder in studies]
    if len(set(names)) < len(names):
        raise InputError("two of these studies have one name: give each once, in a folder of its own name")
    return Outputs(
        pd.concat([load(folder / "runs.csv") for folder in studies], ignore_index=True), {"report": "paper"}
    )
