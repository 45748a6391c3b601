"""The files of `--output`, `--covered` and `--plot`. Their names are checked before the work begins."""

import csv
import io
import json
import os
import re
from collections.abc import Iterable, Mapping
from itertools import chain
from pathlib import Path
from typing import Any

from kcover.errors import InputError, warn
from kcover.runtime.atomic import write_text

FORMULA = re.compile(r"\s*(=|[-+@].*[(|!])", re.DOTALL)


def check(tables: Mapping[str, str | None], plot: str | None, inputs: Iterable[str]) -> None:
    from kcover import plotting

    for flag, table in tables.items():
        if table is not None and Path(table).suffix.lower() not in (".csv", ".json"):
            raise InputError(f"the name for {flag} must end in .csv or .json, and {table} does not")
    written = [Path(name) for name in (*tables.values(), plot) if name is not None]
    if len({os.path.realpath(path) for path in written}) < len(written):
        raise InputError(f"{' and '.join(tables)} name the same file")
    if plot is not None:
        plotting.check(plot)
    read = [Path(name) for name in inputs if name and os.path.exists(name)]  # noqa: PTH110
    for path in written:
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


def write(path: str, columns: Mapping[str, list[Any]], key: str, values: Mapping[str, Any]) -> None:
    """CSV has the table. JSON has `values`, with the table's rows under `key`."""
    rows = list(zip(*columns.values(), strict=True))
    if Path(path).suffix.lower() == ".json":
        records = [dict(zip(columns, row, strict=True)) for row in rows]
        return write_text(path, json.dumps({**values, key: records}, allow_nan=False, indent=1) + "\n")
    text = io.StringIO()
    text.write(",".join(columns) + "\n")
    csv.writer(text, quoting=csv.QUOTE_NONNUMERIC, lineterminator="\n").writerows(rows)
    write_text(path, text.getvalue())
    for node in chain(*columns.values()):
        if isinstance(node, str) and FORMULA.match(node):
            return warn(
                f"a spreadsheet would take {node!r} in {path} for a formula: import the nodes as text"
            )
