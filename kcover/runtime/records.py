"""What a work folder remembers: sealed JSON records, and the hashes of files that may be saved meanwhile."""

import hashlib
import json
import shutil
import time
from pathlib import Path
from typing import Any

from kcover.errors import InputError, RunError
from kcover.runtime.atomic import atomic_path, write_text

FORMAT_VERSION = 1
ALWAYS_HASHED = 64 << 20  # larger files are trusted while their size and times stand
_COARSEST_CLOCK = 2 * 10**9  # nanoseconds: a file that is younger can change and keep its times

Record = dict[str, Any]
State = tuple[int, int, int]


def digest(*values: Any) -> str:
    """A name for these JSON values, whatever the order of their keys."""
    return hashlib.sha256(json.dumps(values, sort_keys=True).encode()).hexdigest()[:20]


def file_digest(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def write_record(path: Path, content: Record) -> None:
    """It is written whole, with a format version and a seal that hashes the rest."""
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


def state_of(path: str | Path) -> State | None:
    """Changes when the file is saved, even if its content and its date are put back. None: no such file."""
    try:
        status = Path(path).stat()
    except (OSError, ValueError):
        return None
    return status.st_ctime_ns, status.st_mtime_ns, status.st_size


class FileContents:
    """Hashes and private copies, kept in a work folder."""

    def __init__(self, root: Path) -> None:
        self.root = root.absolute()  # as a user's code changes the current folder
        self._known: dict[tuple[Path, State | None], str] = {}

    def of(self, path: Path) -> str:
        """The file's SHA-256."""
        state = state_of(path)
        if (path, state) in self._known:
            return self._known[path, state]
        if state is None or time.time_ns() - state[0] < _COARSEST_CLOCK:
            return file_digest(path)
        note = self.root / "contents" / f"{digest(str(path.resolve()), state)}.json"
        is_large = state[2] > ALWAYS_HASHED
        if not (known := is_large and read_record(note)):
            known = {"sha256": file_digest(path)}
            if is_large:
                write_record(note, known)
        self._known[path, state] = known["sha256"]
        return known["sha256"]

    def copy(self, path: Path, sha256: str) -> Path:
        """A file of the same name, which holds the bytes that were hashed, whatever happens to the user's."""
        copy = self.root / "inputs" / sha256[:20] / path.name
        if not copy.is_file() or self.of(copy) != sha256:
            with atomic_path(copy) as scratch:
                shutil.copyfile(path, scratch)
                if file_digest(scratch) != sha256:
                    raise RunError(f"{path} changed after this job began: run the command again")
        return copy
