"""Records: JSON objects that are written whole, carry a format version and prove their own integrity."""

import hashlib
import json
from pathlib import Path
from typing import Any

from kcover.errors import InputError
from kcover.runtime.atomic import write_text

FORMAT_VERSION = 1

Record = dict[str, Any]


def digest(*values: Any) -> str:
    """A name for these JSON values, whatever the order of their keys."""
    return hashlib.sha256(json.dumps(values, sort_keys=True).encode()).hexdigest()[:20]


def file_digest(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def write_record(path: Path, content: Record) -> None:
    record = json.loads(json.dumps({"format_version": FORMAT_VERSION, **content}))  # as it will be read
    record.pop("seal", None)
    write_text(path, json.dumps(record | {"seal": digest(record)}, indent=1) + "\n")


def read_record(path: Path) -> Record | None:
    """The record at `path`; None if it is missing or damaged, which both mean that the work is to do."""
    try:
        record = json.loads(path.read_bytes())
    except (FileNotFoundError, ValueError):
        return None
    if not isinstance(record, dict) or (seal := record.pop("seal", None)) != digest(record):
        return None
    if record["format_version"] > FORMAT_VERSION:
        raise InputError(f"{path} has format {record['format_version']}: it needs a later release of kcover")
    return record | {"seal": seal}
