"""The files that a user's code read beyond those that its entry names, and whether they are still the same.

A record keeps their hashes, and counts only while they hold. A file that the code writes is no input, and a
note in the work folder remembers that. A change to a file that it only may have read leaves a doubt.
"""

import hashlib
import os
import re
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from kcover.runtime.contents import Contents
from kcover.runtime.records import Record, digest, read_record, write_record
from kcover.study.define.own_code import Own
from kcover.study.define.runs import Parameters

# By the kind of evidence, then by path from the study's folder. A hash of None: there was no such file.
Reads = dict[str, dict[str, str | None]]
OPENED = "opened"  # Python saw it read
NAMED = "named"  # an option or an argument names it, so it may be an output as well
POSSIBLE = "possible"  # its source mentions it, or it wrote the file and may have read it first

_SEPARATORS = re.compile(r"""[\s=,;:@<>|&'"()\[\]]+""")
_EMPTY = hashlib.sha256().hexdigest()
_MOST_STEPS_UP = 2  # a file that is further from the study's folder does not move with it


def paths_in(word: str) -> list[str]:
    """What may be a path: the word, what follows its `=`, and its items if it is a list or a shell's line."""
    names = [word, word.partition("=")[2], *_SEPARATORS.split(word), re.sub(r"^-\w", "", word)]
    return [os.path.expanduser(name) for name in dict.fromkeys(names) if name and "\0" not in name]  # noqa: PTH111, as the user may not exist


def key_of(own: Own, path: str) -> str:
    relative = os.path.relpath(path, Path(own.folder).resolve())
    return relative if Path(relative).parts.count("..") <= _MOST_STEPS_UP else path


def path_of(own: Own, key: str) -> Path:
    return Path(os.path.normpath(Path(own.folder).resolve() / key))


def joined(*several: Reads) -> Reads:
    kinds = {kind for reads in several for kind in reads}
    return {kind: {key: each[kind][key] for each in several for key in each.get(kind, ())} for kind in kinds}


class Inspector:
    """Holds records against the files as they were when it first looked, so that one call sees one state."""

    def __init__(self, root: Path, contents: Contents) -> None:
        self.root, self.contents = root, contents
        self._seen: dict[Path, str | None] = {}

    def hash_of(self, path: Path) -> str | None:
        """As it is now. A folder stands for the names in it, and `*.x` for those that end so."""
        with suppress(OSError):
            if path.name.startswith("*."):
                return digest(sorted(each.name for each in path.parent.glob(path.name)))
            if path.is_file():
                return self.contents.of(path)
            if path.is_dir():
                return digest(sorted(each.name for each in path.iterdir() if each.name[0] not in "._"))
        return None

    def seen(self, path: Path) -> str | None:
        if path not in self._seen:
            self._seen[path] = self.hash_of(path)
        return self._seen[path]

    def reads_of(self, run: Parameters, record: Record) -> dict[str, tuple[Own, Reads]]:
        """What the user's algorithm and the user's problem read in this run."""
        found = {}
        for part, own in (("algorithm", run.solver), ("problem", run.case.oracle)):
            if own and "read" in record:
                found[part] = own, record["read"][part]
            elif own:  # a record from before these were listed
                imports = (record["result"] or {}).get("unwatched", [])
                words = [*run.words(own), *imports] if part == "algorithm" else run.case.words()
                found[part] = own, self._presumed(own, words)
        return found

    def holds(self, run: Parameters, record: Record) -> bool:
        return not any(self.changed(*each) for each in self.reads_of(run, record).values())

    def changed(self, own: Own, reads: Reads) -> list[str]:
        """Those that are no longer what the code read."""
        return [
            key
            for kind, files in reads.items()
            for key, then in files.items()
            if (now := self.seen(path := path_of(own, key))) != then
            if not self._is_output(own, path, kind, None in (then, now))
        ]

    def doubtful(self, own: Own, reads: Reads) -> set[str]:
        """Those that something other than a solver has changed. To clear an output is no change."""
        found = set()
        for key, then in (item for files in reads.values() for item in files.items()):
            if (now := self.seen(path := path_of(own, key))) != then:
                note = self.note(path)
                if "left" not in note or now not in (note["left"], None, _EMPTY):
                    found.add(key)
        return found

    def inputs(self, own: Own, reads: Reads) -> dict[str, str]:
        """Those that exist, and that no solver wrote."""
        return {
            key: then
            for kind, files in reads.items()
            for key, then in files.items()
            if then and not self._is_output(own, path_of(own, key), kind, True)
        }

    def _is_output(self, own: Own, path: Path, kind: str, came_or_went: bool) -> bool:
        if kind == POSSIBLE:
            return True
        note = self.note(path)
        if kind == OPENED:
            return own.revision in note.get("rewritten_by", ())
        return bool(note.get("rewritten_by") or (note.get("created") and came_or_went))

    def _presumed(self, own: Own, words: Iterable[str]) -> Reads:
        """For a record that lists no reads: the files that these words name, as they were first seen here."""
        first = {}
        for key in (key for word in words for key in paths_in(word)):
            if os.path.isfile(path := path_of(own, key)):  # noqa: PTH113, as a word may be too long for a name
                if "first" not in self.note(path):
                    self.add_to_note(path, first=self.seen(path))
                first[key] = self.note(path)["first"]
        return {NAMED: first} if first else {}

    def note(self, path: Path) -> Record:
        return read_record(self._note_path(path)) or {}

    def add_to_note(self, path: Path, **facts: object) -> None:
        if (note := self.note(path)) | facts != note:
            write_record(self._note_path(path), note | facts)

    def _note_path(self, path: Path) -> Path:
        return self.root / "files" / f"{digest(os.path.relpath(path, self.root.resolve()))}.json"

    def note_oracle_files(self, run: Parameters, record: Record) -> None:
        """A user's solver may be the first to make the oracle read a file, so its own files count too."""
        if oracle := run.case.oracle:
            known = {*self.oracle_contents(oracle)}
            read = {key for each in self.reads_of(run, record).values() for key in self.inputs(*each)}
            if read - known:
                write_record(self._oracle_path(oracle), {"files": sorted(known | read)})

    def oracle_contents(self, oracle: Own) -> dict[str, str | None]:
        """The hashes of all that an oracle has been seen to read. Its scores go by these."""
        files = (read_record(self._oracle_path(oracle)) or {}).get("files", [])
        return {key: self.seen(path_of(oracle, key)) for key in files}

    def _oracle_path(self, oracle: Own) -> Path:
        return self.root / "oracles" / f"{digest(oracle.revision)}.json"
