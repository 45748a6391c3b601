"""The files that a user's code read beyond those that its entry declares, and whether they have changed.

A record keeps their hashes, and counts only while these hold. A file that the code itself rewrites is not
an input, and a note in the work folder remembers that.
"""

import os
from contextlib import suppress
from pathlib import Path

from kcover.runtime.contents import FileContents
from kcover.runtime.records import Record, digest, read_record, write_record
from kcover.study.define.own_code import OwnCode
from kcover.study.define.runs import RunSpec

Inputs = dict[str, str | None]  # hashes, by path from the study's folder; None if there was no such file

_MOST_STEPS_UP = 2  # a file that is further from the study's folder does not move with it


def key_of(own: OwnCode, path: str) -> str:
    relative = os.path.relpath(path, Path(own.folder).resolve())
    return relative if Path(relative).parts.count("..") <= _MOST_STEPS_UP else path


def _path_of(own: OwnCode, key: str) -> Path:
    return Path(os.path.normpath(Path(own.folder).resolve() / key))


class InputFiles:
    """Compares records with the files as it first saw them, so that one call sees one state of each."""

    def __init__(self, root: Path) -> None:
        self.root, self.contents = root, FileContents(root)
        self._seen: dict[Path, str | None] = {}

    def hash_of(self, path: Path) -> str | None:
        """As it is now. A folder's hash is that of the names in it."""
        with suppress(OSError):
            if path.is_file():
                return self.contents.of(path)
            if path.is_dir():
                return digest(sorted(each.name for each in path.iterdir() if each.name[0] not in "._"))
        return None

    def _first_hash(self, path: Path) -> str | None:
        if path not in self._seen:
            self._seen[path] = self.hash_of(path)
        return self._seen[path]

    def changed(self, own: OwnCode, inputs: Inputs) -> list[str]:
        """Those that are no longer what the code read."""
        return [
            key
            for key, then in inputs.items()
            if (now := self._first_hash(path := _path_of(own, key))) != then
            if not self._is_output(own, path, came_or_went=None in (then, now))
        ]

    def are_unchanged(self, code: dict[str, OwnCode], record: Record) -> bool:
        """Whether the record lists the inputs of each part of `code`, and none of them has changed."""
        inputs = record.get("inputs", {})
        return all(part in inputs and not self.changed(own, inputs[part]) for part, own in code.items())

    def provided(self, own: OwnCode, inputs: Inputs) -> Inputs:
        """Those that existed, and that the code did not write."""
        return {
            key: then
            for key, then in inputs.items()
            if then and not self._is_output(own, _path_of(own, key), came_or_went=True)
        }

    def _is_output(self, own: OwnCode, path: Path, came_or_went: bool) -> bool:
        """A file that a solver created may be deleted freely. To replace it is to change an input."""
        note = self.note(path)
        writers = note.get("rewritten_by", ())
        if came_or_went and note.get("created"):
            return True
        return own.revision in writers or (bool(writers) and not path.is_file())

    def note(self, path: Path) -> Record:
        """What users' code has done to this file: `created` it, and which revisions have `rewritten_by`."""
        return read_record(self._note_path(path)) or {}

    def add_to_note(self, path: Path, **facts: object) -> None:
        if (note := self.note(path)) | facts != note:
            write_record(self._note_path(path), note | facts)

    def _note_path(self, path: Path) -> Path:
        return self.root / "files" / f"{digest(os.path.relpath(path, self.root.resolve()))}.json"

    def add_problem_files(self, run: RunSpec, record: Record) -> None:
        """A user's solver may be the first to make the problem read a file, so its inputs count too."""
        if oracle := run.case.oracle:
            known = {*self.of_problem(oracle)}
            parts = run.own_code().items()
            read = {key for part, own in parts for key in self.provided(own, record["inputs"][part])}
            if read - known:
                write_record(self._problem_path(oracle), {"files": sorted(known | read)})

    def of_problem(self, oracle: OwnCode) -> Inputs:
        """All that a user's problem has been seen to read. Its scores last while these do."""
        files = (read_record(self._problem_path(oracle)) or {}).get("files", [])
        return {key: self._first_hash(_path_of(oracle, key)) for key in files}

    def _problem_path(self, oracle: OwnCode) -> Path:
        return self.root / "oracles" / f"{digest(oracle.revision)}.json"
