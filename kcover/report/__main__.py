"""`python -m kcover.report`: tables, figures and pages from runs.csv files that exist. It solves nothing."""

import argparse
import gc
import json
import sys
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from kcover.errors import InputError
from kcover.report import runs
from kcover.report.contents import find
from kcover.report.declaring import kinds, load
from kcover.report.outputs import Outputs, folder_of
from kcover.report.pages.document import Picture
from kcover.report.pages.study import write
from kcover.runtime import atomic

_PARTS = ["tables", "figures", "pages"]


def write_study(given: argparse.Namespace) -> None:
    folder = folder_of(given.results)
    checks, kept = folder / "verification.csv", folder / "report.json"
    keys = _read_keys(kept) if given.keys is None else json.loads(given.keys)
    keys |= {"report": given.report} if given.report else {}
    outputs = Outputs(runs.load(folder / "runs.csv"), keys, checks if checks.is_file() else None)
    contents = outputs.contents
    tables = list(contents.tables) if given.tables is None else given.tables
    figures = list(contents.figures) if given.figures is None else given.figures
    drawn = given.figure_folder or folder.resolve().parents[1] / "figures" / folder.resolve().name
    if "tables" in given.only:
        outputs.write_tables(tables, folder)
    if "figures" in given.only:
        outputs.draw_figures(figures, drawn)
    if "pages" in given.only:
        pictures = [Picture(find(contents, "figure", name).title, drawn / f"{name}.png") for name in figures]
        write(load(contents.kind.page)(outputs, folder, tables, pictures), folder)
    if given.keys is not None:
        _keep_keys(keys, kept)


def _read_keys(path: Path) -> dict[str, Any]:
    try:
        keys = dict(json.loads(path.read_bytes())) if path.is_file() else {}
        return keys if keys.keys() <= {"report", "figures", "tables"} else {}
    except (ValueError, TypeError):
        raise InputError(f"{path} is damaged: delete it, or run the study again") from None


def _keep_keys(keys: dict[str, Any], path: Path) -> None:
    """So that the same report can be made again from the results alone."""
    if keys:
        atomic.write_text(path, json.dumps(keys, ensure_ascii=False) + "\n")
    else:
        with suppress(InputError):  # a file that is not ours stays
            if _read_keys(path):
                path.unlink()


def main(arguments: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(prog="python -m kcover.report", description=__doc__)
    commands = parser.add_subparsers(required=True)

    study = commands.add_parser("study", help="one study's tables, figures, README.md and report.html")
    study.set_defaults(action=write_study)
    study.add_argument("results", type=Path, help="results/NAME, which holds runs.csv")
    study.add_argument("--figure-folder", type=Path, help="by default figures/NAME, beside results")
    study.add_argument("--only", nargs="+", choices=_PARTS, default=_PARTS)
    study.add_argument("--tables", nargs="*", metavar="NAME", help="by default, the study's")
    study.add_argument("--figures", nargs="*", metavar="NAME", help="likewise")
    study.add_argument("--report", choices=kinds(), help="as the study's key `report`")
    study.add_argument("--keys", help=argparse.SUPPRESS)  # from the workflow: the study's keys, as JSON
    for kind in kinds().values():
        kind.add_commands(commands)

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
