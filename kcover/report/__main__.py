"""`python -m kcover.report`: tables, figures and pages from runs.csv files that exist. It solves nothing."""

import argparse
import sys
from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from kcover.errors import InputError
from kcover.report import pages, plan
from kcover.report.outputs import Outputs
from kcover.report.runs import load

_PARTS = ["tables", "figures", "pages"]


def write_study(given: argparse.Namespace) -> None:
    folder = _folder(given.results)
    checks = folder / "verification.csv"
    outputs = Outputs(load(folder / "runs.csv"), checks if checks.is_file() else None)
    tables = plan.table_names(outputs.grid, checks.is_file()) if given.tables is None else given.tables
    figures = plan.figure_names(outputs.grid, checks.is_file()) if given.figures is None else given.figures
    drawn = given.figure_folder or folder.resolve().parents[1] / "figures" / folder.resolve().name
    if "tables" in given.only:
        outputs.write_tables(tables, folder)
    if "figures" in given.only:
        outputs.draw_figures(figures, drawn)
    if "pages" in given.only:
        pages.write(pages.study(outputs, folder, tables, [drawn / f"{name}.png" for name in figures]), folder)


def write_verdict(given: argparse.Namespace) -> None:
    studies = [_folder(path) for path in given.results]
    outputs = joined(studies)
    folder = given.folder or studies[0].resolve().parent
    drawn = given.figure_folder or folder.resolve().parent / "figures"
    if folder.resolve() in [study.resolve() for study in studies]:
        raise InputError(f"the verdict would replace the pages of the study in {folder}: name another folder")
    if given.readme:
        pages.insert_verdict(outputs.findings, given.readme)
    outputs.draw_figures(["ratios"], drawn)
    pages.write(pages.joint(outputs, studies, [drawn / "ratios.png"]), folder)
    print(outputs.findings.tally())
    for claim, entry in outputs.findings.without_value():
        print(f"No value for claim {claim.number}: {entry.graph}, {entry.problem}: {entry.words}")
    print(f"Open {folder / 'report.html'}")


def joined(studies: list[Path]) -> Outputs:
    names = [folder.resolve().name for folder in studies]
    if len(set(names)) < len(names):
        raise InputError("two of these studies have one name: give each once, in a folder of its own name")
    return Outputs(pd.concat([load(folder / "runs.csv") for folder in studies], ignore_index=True))


def _folder(path: Path) -> Path:
    return path.parent if path.name == "runs.csv" else path


def main(arguments: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(prog="python -m kcover.report", description=__doc__)
    commands = parser.add_subparsers(required=True)

    study = commands.add_parser("study", help="one study's tables, figures, README.md and report.html")
    study.set_defaults(action=write_study)
    study.add_argument("results", type=Path, help="results/NAME, which holds runs.csv")
    study.add_argument("--figure-folder", type=Path, help="by default figures/NAME, beside results")
    study.add_argument("--only", nargs="+", choices=_PARTS, default=_PARTS)
    study.add_argument("--tables", nargs="*", metavar="NAME", help="by default, all that the runs allow")
    study.add_argument("--figures", nargs="*", metavar="NAME", help="likewise")

    verdict = commands.add_parser("verdict", help="what several studies together say of the paper")
    verdict.set_defaults(action=write_verdict)
    verdict.add_argument("results", type=Path, nargs="+", help="results/NAME, for each study")
    verdict.add_argument("--folder", type=Path, help="for README.md and report.html; by default results")
    verdict.add_argument("--figure-folder", type=Path, help="by default figures, beside that folder")
    verdict.add_argument(
        "--readme", type=Path, help="a page in which to renew the short verdict, between its markers"
    )

    given = parser.parse_args(arguments)
    try:
        given.action(given)
    except (InputError, OSError) as error:
        print(f"error: {error}", file=sys.stderr)
        return 2 if isinstance(error, InputError) else 1
    return 0


if __name__ == "__main__":
    sys.exit(main())
