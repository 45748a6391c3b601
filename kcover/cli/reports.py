"""`python -m kcover.report`: tables, figures and pages from runs.csv files that exist. It solves nothing."""

import argparse
import gc
import json
import os
import sys
from collections.abc import Sequence
from pathlib import Path

from kcover.errors import InputError
from kcover.paper.reporting import KINDS
from kcover.paper.verdict import write_verdict
from kcover.report.outputs import stored_keys, write_report


def _results(given: str) -> Path:
    """A study's results, given as their folder or as its runs.csv. Links are not followed."""
    return Path(os.path.abspath(given).removesuffix(f"{os.sep}runs.csv"))  # noqa: PTH100


def main(arguments: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(prog="python -m kcover.report", description=__doc__)
    commands = parser.add_subparsers(dest="command", required=True)
    study = commands.add_parser("study", help="one study's tables, figures, README.md and report.html")
    study.add_argument("results", type=_results, help="results/NAME; the figures go in figures/NAME")
    study.add_argument("--keys", type=json.loads, help=argparse.SUPPRESS)  # the study's, from the workflow
    verdict = commands.add_parser("verdict", help="what several studies together say of the paper")
    verdict.add_argument("results", type=_results, nargs="+", help="results/NAME, for each study")
    verdict.add_argument("--readme", type=Path, help="a page whose verdict to renew, between its markers")

    given = parser.parse_args(arguments)
    results = given.results
    try:
        if given.command == "verdict":
            write_verdict(results, given.readme)
        else:
            keys = stored_keys(results) if given.keys is None else given.keys
            figures = results.parent.parent / "figures" / results.name
            for warning in write_report(results, figures, keys or {}, KINDS):
                print(f"warning: {warning}", file=sys.stderr)
    except (InputError, OSError) as error:
        print(f"error: {error}", file=sys.stderr)
        return 2 if isinstance(error, InputError) else 1
    return 0


if __name__ == "__main__":
    gc.set_threshold(200_000)  # figures are made of many small objects, which Python would keep searching
    gc.freeze()
    sys.exit(main())
