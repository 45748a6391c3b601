"""The files of `--output` and `--plot`. Their names are checked before the work begins."""

import csv
import io
import json
import os
import re
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from kcover.errors import InputError, warn
from kcover.runtime.atomic import write_text

FORMULA = re.compile(r"\s*(=|[-+@].*[(|!])", re.DOTALL)


def check(table: str | None, plot: str | None, inputs: Iterable[str | None]) -> None:
    from kcover import plotting

    if table is not None and Path(table).suffix.lower() not in (".csv", ".json"):
        raise InputError(f"the name for --output must end in .csv or .json, and {table} does not")
    if plot is not None:
        plotting.check(plot)
    read = [Path(name) for name in inputs if name and os.path.exists(name)]  # noqa: PTH110
    for path in (Path(name) for name in (table, plot) if name is not None):
        try:
            obstacle = _obstacle(path, read)
        except OSError as error:
            obstacle = error.strerror
        if obstacle:
            raise InputError(f"cannot write {path}: {obstacle}")


def _obstacle(path: Path, read: list[Path]) -> str | None:
    if path.exists() and not path.is_file():
        return "it is not a plain file"
    if path.exists() and any(map(path.samefile, read)):
        return "it is one of the inputs"
    folder = next(parent for parent in path.absolute().parents if parent.exists())
    if not folder.is_dir():
        return f"{folder} is not a folder"
    return None if os.access(folder, os.W_OK | os.X_OK) else f"{folder} is read-only"


def write(path: str, values: Mapping[str, Any], columns: Mapping[str, list[Any]]) -> None:
    """CSV has the table. JSON has what `--json` prints, with the table's rows as `gains`."""
    rows = list(zip(*columns.values(), strict=True))
    if Path(path).suffix.lower() == ".json":
        gains = [dict(zip(columns, row, strict=True)) for row in rows]
        return write_text(path, json.dumps({**values, "gains": gains}, allow_nan=False, indent=1) + "\n")
    text = io.StringIO()
    text.write(",".join(columns) + "\n")
    csv.writer(text, quoting=csv.QUOTE_NONNUMERIC, lineterminator="\n").writerows(rows)
    write_text(path, text.getvalue())
    for node in columns["node"]:
        if isinstance(node, str) and FORMULA.match(node):
            return warn(
                f"a spreadsheet would take {node!r} in {path} for a formula: import the nodes as text"
            )
