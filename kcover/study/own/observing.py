"""Call a user's code, and find which of the user's files it read, and what they held."""

import os
import re
from collections.abc import Callable, Iterable
from contextlib import suppress
from itertools import islice, product
from pathlib import Path
from typing import TypeVar

from kcover.errors import RunError
from kcover.study.own.audit import Audit, Opened, Use, auditing
from kcover.study.own.declaration import Own, paths_mentioned_in
from kcover.study.own.places import Places
from kcover.study.work.contents import state_of
from kcover.study.work.reads import NAMED, OPENED, POSSIBLE, Inspector, Reads, key_of, paths_in

MOST_FILES_ELSEWHERE = 1000  # in a folder outside the study's that a word names; a larger one is no input
_LIKE_A_PATH = re.compile(r"\w\.[A-Za-z]\w*$")

T = TypeVar("T")


def observed(
    own: Own, words: Iterable[str], inspector: Inspector, call: Callable[[], T], may_repeat: bool = True
) -> tuple[T, Reads]:
    """`words` are the code's options or arguments. If a file of its is saved meanwhile, it is called again.

    Who saved a file cannot be told. One that a word names, and that changes both times, is an output.
    """
    for is_repeat in (False, True) if may_repeat else (False,):
        observation = _Observation(own, list(words), inspector, is_repeat)
        with auditing(inspector.root / "scratch", observation.is_wanted, paths_in) as audit:
            value = call()
        check_unchanged(own, inspector)
        audit.spawned |= own.kind == "command"
        observation.conclude(audit)
        if not observation.disturbed:
            return value, observation.reads
    raise RunError(f"{', '.join(observation.disturbed)} changed while it was in use: call again")


def check_unchanged(own: Own, inspector: Inspector) -> None:
    if own.hashed(inspector.contents.of) != own:
        raise RunError(
            f"the files of {own.words[0]} changed while it ran: call again, "
            "and keep whatever it writes out of `depends`"
        )


class _Observation:
    def __init__(self, own: Own, words: list[str], inspector: Inspector, is_repeat: bool) -> None:
        self.own, self.inspector, self.is_repeat = own, inspector, is_repeat
        self.folder = Path(own.folder).resolve()
        self.places = Places(self.folder, own.outputs)
        self.reads: Reads = {}
        self.disturbed: list[str] = []
        declared = (path for name in own.files for path in own.within(self.folder / name))
        self.declared = {os.path.normpath(path): state_of(path) for path in declared}
        check_unchanged(own, inspector)
        self.named: dict[str, Opened] = {}
        for name in (name for word in words for name in paths_in(word)):
            self._name(os.path.normpath(self.folder / name))
        for path in own.code_named_in([*self.declared, *self.named]) if own.kind == "command" else ():
            if self.places.is_users(path):
                self._name(path)
        self.listings = {path: inspector.hash_of(Path(path)) for path in self.named if os.path.isdir(path)}  # noqa: PTH112

    def is_wanted(self, path: str) -> bool:
        """For a program, Python would hear only how kcover starts it."""
        is_users = path == str(self.folder) or path in self.named or self.places.is_users(path)
        return is_users and self.own.kind == "python"

    def _name(self, path: str) -> None:
        if not self.places.can_be_named(path):
            return
        if not os.path.isdir(path):  # noqa: PTH112, as a word may be too long for a name
            self.named[path] = Opened(state_of(path), {Use.NAMED})
            return
        most = None if self.places.is_inside(path) else MOST_FILES_ELSEWHERE + 1
        with suppress(PermissionError):
            if len(files := list(islice(self.own.within(Path(path)), most))) == most:
                return
            for folder in {Path(path), *(file.parent for file in files)}:
                self.named[str(folder)] = Opened(state_of(folder), {Use.LISTED})
            for file in files:
                if not self.inspector.note(file).get("created"):
                    self.named[str(file)] = Opened(state_of(file), {Use.NAMED})

    def conclude(self, audit: Audit) -> None:
        for path, state in self.declared.items():
            if state_of(path) != state:
                self.disturbed.append(key_of(self.own, path))
        for path, opened in audit.files.items():
            self.named.setdefault(path, opened).uses.update(opened.uses)
        listed = self.named.pop(str(self.folder), None)
        for path, opened in self.named.items():
            if path not in self.declared:
                self._conclude(Path(path), opened, audit)
        self._conclude_mentions(audit)
        if listed and Use.LISTED in listed.uses:  # of all that comes and goes there, it sought what it read
            for read in map(Path, self.reads.get(OPENED, ())):
                if len(read.parts) == 1 and read.suffix not in ("", ".py"):
                    pattern = self.folder / f"*{read.suffix}"
                    self._keep(POSSIBLE, pattern, self.inspector.hash_of(pattern))

    def _conclude_mentions(self, audit: Audit) -> None:
        """A program or a compiled library opens files unseen, but the scripts often hold their names."""
        known = self.declared.keys() | self.named.keys()
        mentioned = {
            os.path.normpath(start / name)
            for script in map(Path, known)
            for word in paths_mentioned_in(script)
            for start, name in product({script.parent, self.folder}, {word, word.lstrip("/")})
        }
        for path in map(Path, filter(self.places.can_be_named, sorted(mentioned - known))):
            if (state := state_of(path)) is None:
                if self.places.is_inside(str(path)) and _LIKE_A_PATH.search(path.name):
                    self._keep(POSSIBLE, path, None)
            elif path.is_file():
                self._keep(POSSIBLE, path, content := self.inspector.hash_of(path))
                if state[0] >= audit.began:
                    self.inspector.add_to_note(path, left=content)

    def _conclude(self, path: Path, opened: Opened, audit: Audit) -> None:
        content, state, uses = self.inspector.hash_of(path), state_of(path), opened.uses
        is_inside = self.places.is_inside(str(path))
        is_fresh = bool(opened.state and opened.state[0] > audit.began)  # saved, then opened
        if content and path.is_dir():
            if Use.LISTED in uses and (is_inside or str(path) in self.listings):
                self._conclude_folder(path, content, is_fresh or state != opened.state, opened)
            elif Use.LISTED in uses and self.places.can_be_named(str(path)):
                self._keep(POSSIBLE, path, content)
        elif state == opened.state and not is_fresh:
            if content:
                self._keep(OPENED if uses & {Use.READ, Use.WRITTEN} else NAMED, path, content)
            elif state is None and is_inside and Use.WRITTEN not in uses:
                is_sought = Use.READ in uses or _LIKE_A_PATH.search(path.name)
                if is_sought:
                    self._keep(NAMED, path, None)
        elif opened.state is None:
            if content and (is_inside or Use.NAMED in uses):
                self.inspector.add_to_note(path, created=True, left=content)
                self._keep(NAMED, path, content)
        elif self._is_its_own_work(path, opened, is_fresh, audit):
            if content:
                self._rewritten(path, content, may_be_read=uses != {Use.WRITTEN})
        else:
            self.disturbed.append(key_of(self.own, str(path)))

    def _conclude_folder(self, path: Path, content: str, is_touched: bool, opened: Opened) -> None:
        if content == self.listings.get(str(path)) or not is_touched:
            return self._keep(NAMED, path, content)
        self._rewritten(path, content, may_be_read=True)
        for file in self.own.within(path) if str(path) in self.listings or opened.state is None else ():
            if str(file) not in self.named:
                self.inspector.add_to_note(file, created=True, left=self.inspector.hash_of(file))

    def _is_its_own_work(self, path: Path, opened: Opened, is_fresh: bool, audit: Audit) -> bool:
        note = self.inspector.note(path)
        if Use.WRITTEN in opened.uses or self.own.revision in note.get("rewritten_by", ()):
            return True
        if is_fresh:  # by a program or a library that it called, or else by the user
            return audit.spawned or self.is_repeat or not path.exists()
        if Use.READ in opened.uses and not audit.spawned:
            return False
        return self.is_repeat or bool(note.get("created") or note.get("rewritten_by"))

    def _rewritten(self, path: Path, content: str, may_be_read: bool) -> None:
        writers = {*self.inspector.note(path).get("rewritten_by", ()), self.own.revision}
        self.inspector.add_to_note(path, rewritten_by=sorted(writers), left=content)
        if may_be_read:
            self._keep(POSSIBLE, path, content)

    def _keep(self, kind: str, path: Path, content: str | None) -> None:
        self.reads.setdefault(kind, {})[key_of(self.own, str(path))] = content
