"""The files of `--output`, `--covered` and `--plot`. Their names are checked before the work begins."""

import csv
import io
import json
import os
import stat
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from kcover import plotting
from kcover.errors import InputError
from kcover.evaluation.covered import COLUMNS
from kcover.result import Gain
from kcover.runtime.atomic import write_text
from kcover.runtime.spreadsheet import escape

# How each kind of table begins. A .png, .svg or .pdf is no input of ours, so any such file may be replaced.
_HEADERS = [",".join(columns) for columns in (Gain._fields, *COLUMNS.values())]
_BEGINNINGS = tuple(text.encode() for text in (*_HEADERS, '{\n "nodes"'))


def check(tables: Mapping[str, str | None], plot: str | None, inputs: Sequence[str]) -> None:
    """`tables` has each flag's file name. Among the `inputs`, `-` is standard input."""
    for flag, table in tables.items():
        if table is not None and Path(table).suffix.lower() not in (".csv", ".json"):
            raise InputError(f"the name for {flag} must end in .csv or .json, and {table} does not")
    written = [Path(name) for name in (*tables.values(), plot) if name is not None]
    if len({os.path.realpath(path) for path in written}) < len(written):
        raise InputError(f"{' and '.join(tables)} name the same file")
    if plot is not None:
        plotting.check(plot)
    for path in written:
        try:
            obstacle = _obstacle(path, inputs)
        except OSError as error:
            obstacle = error.strerror
        if obstacle:
            raise InputError(f"cannot write {path}: {obstacle}")


def _obstacle(path: Path, inputs: Sequence[str]) -> str | None:
    if path.exists() and not path.is_file():
        return "it is not a plain file"
    for name in inputs if path.exists() else ():
        try:
            source = os.fstat(0) if name == "-" else Path(name).stat()
        except (OSError, ValueError):  # the reader reports these
            continue
        if os.path.samestat(path.stat(), source):
            return "it is one of the inputs"
        if stat.S_ISFIFO(source.st_mode) and path.suffix.lower() not in plotting.FORMATS:
            with path.open("rb") as file:  # a pipe does not say which file it comes from
                if (beginning := file.read(64)) and not beginning.startswith(_BEGINNINGS):
                    return "it is not an earlier output, and may be what the pipe reads: give another name"
    folder = next(parent for parent in path.absolute().parents if parent.exists())
    if not folder.is_dir():
        return f"{folder} is not a folder"
    return None if os.access(folder, os.W_OK | os.X_OK) else f"{folder} is read-only"


def records(columns: Mapping[str, list[Any]]) -> list[dict[str, Any]]:
    return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]


def write(path: str, columns: Mapping[str, list[Any]], key: str, values: Mapping[str, Any]) -> None:
    """CSV has the table. JSON has `values`, with the table's rows under `key`."""
    if Path(path).suffix.lower() == ".json":
        whole = {**values, key: records(columns)}
        return write_text(path, json.dumps(whole, allow_nan=False, indent=1) + "\n")
    text = io.StringIO()
    writer = csv.writer(text, quoting=csv.QUOTE_NONNUMERIC, lineterminator="\n")
    writer.writerows(map(escape, row) for row in zip(*columns.values(), strict=True))
    write_text(path, ",".join(columns) + "\n" + text.getvalue())
