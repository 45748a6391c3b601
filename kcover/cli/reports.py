"""`python -m kcover.report`: tables, figures and pages from runs.csv files that exist. It solves nothing."""

import argparse
import gc
import json
import sys
from collections.abc import Sequence
from pathlib import Path

from kcover.errors import InputError
from kcover.paper.reporting import KINDS
from kcover.report.outputs import folder_of, stored_keys, write_report


def write_study(given: argparse.Namespace) -> None:
    results = folder_of(given.results)
    keys = (stored_keys(results) or {}) if given.keys is None else json.loads(given.keys)
    keys |= {"report": given.report} if given.report else {}
    figures = given.figure_folder or results.resolve().parents[1] / "figures" / results.resolve().name
    for warning in write_report(results, figures, keys, KINDS, given.tables, given.figures):
        print(f"warning: {warning}", file=sys.stderr)


def write_verdict(given: argparse.Namespace) -> None:
    from kcover.paper import verdict  # which imports Matplotlib

    verdict.write_verdict(given)


def main(arguments: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(prog="python -m kcover.report", description=__doc__)
    commands = parser.add_subparsers(required=True)

    study = commands.add_parser("study", help="one study's tables, figures, README.md and report.html")
    study.set_defaults(action=write_study)
    study.add_argument("results", type=Path, help="results/NAME, which holds runs.csv")
    study.add_argument("--figure-folder", type=Path, help="by default figures/NAME, beside results")
    study.add_argument("--tables", nargs="*", metavar="NAME", help="by default, the study's")
    study.add_argument("--figures", nargs="*", metavar="NAME", help="likewise")
    study.add_argument("--report", choices=KINDS, help="as the study's key `report`")
    study.add_argument("--keys", help=argparse.SUPPRESS)  # from the workflow: the study's keys, as JSON

    verdict = commands.add_parser("verdict", help="what several studies together say of the paper")
    verdict.set_defaults(action=write_verdict)
    verdict.add_argument("results", type=Path, nargs="+", help="results/NAME, for each study")
    verdict.add_argument("--folder", type=Path, help="for README.md and report.html; by default results")
    verdict.add_argument("--figure-folder", type=Path, help="by default figures, beside that folder")
    verdict.add_argument(
        "--readme", type=Path, help="a page in which to renew the verdict, between its markers"
    )

    given = parser.parse_args(arguments)
    try:
        given.action(given)
    except (InputError, OSError) as error:
        print(f"error: {error}", file=sys.stderr)
        return 2 if isinstance(error, InputError) else 1
    return 0


if __name__ == "__main__":
    gc.set_threshold(200_000)  # figures are made of many small objects, which Python would keep searching
    gc.freeze()
    sys.exit(main())
