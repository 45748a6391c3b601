"""Call a user's code, and find which of the user's files it read, and what they held."""

import os
import re
from collections.abc import Callable, Iterable
from contextlib import suppress
from glob import iglob
from itertools import islice, product
from pathlib import Path
from typing import TypeVar

from kcover.errors import RunError
from kcover.runtime.contents import state_of
from kcover.study.define.own_code import Own, paths_mentioned_in
from kcover.study.own.audit import Audit, Opened, Use, auditing
from kcover.study.own.places import Places
from kcover.study.work.reads import NAMED, OPENED, POSSIBLE, Inspector, Reads, key_of, paths_in

MOST_FILES = 1000  # that a pattern stands for, or a folder outside the study's; a larger one is no input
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


def _joined(folders: Iterable[str], names: Iterable[str]) -> set[str]:
    return {os.path.normpath(os.path.join(*parts)) for parts in product(folders, names)}  # noqa: PTH118, for speed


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
        paths = _joined([str(self.folder)], {name for word in words for name in paths_in(word)})
        self.patterns = {path for path in paths if "*" in path and not os.path.lexists(path)}
        for path in sorted(paths - self.patterns):
            self._name(path)
        self.given = [*self.named.keys() & paths]
        if own.kind == "command":
            modules = words if any("python" in word for word in own.words) else ()
            for path in filter(
                self.places.is_users, own.code_named_in([*self.declared, *self.named], modules)
            ):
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
        most = None if self.places.is_inside(path) else MOST_FILES + 1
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
        mentioned = {file for pattern in self.patterns for file in islice(iglob(pattern), MOST_FILES)}  # noqa: PTH207
        if handed := [path for path, opened in audit.files.items() if Use.NAMED in opened.uses]:
            mentioned |= self.own.code_named_in(handed, (key_of(self.own, path) for path in handed))
        for script in map(Path, known | mentioned):
            words = {form for word in paths_mentioned_in(script) for form in (word, word.lstrip("/"))}
            near = _joined({str(script.parent), str(self.folder)}, words)
            folders = [path for path in near if self.places.is_inside(path) and os.path.isdir(path)]  # noqa: PTH112
            mentioned |= near | set(filter(os.path.isfile, _joined(folders, words)))
        for folder in filter(os.path.isdir, self.given):  # what it wrote there may be a model that it keeps
            files = islice(self.own.within(Path(folder)), MOST_FILES)
            mentioned |= {str(file) for file in files if (state_of(file) or (0,))[0] >= audit.began}
        hopeful = (path for path in mentioned - known if _LIKE_A_PATH.search(path) or os.path.isfile(path))  # noqa: PTH113
        for path in map(Path, filter(self.places.can_be_named, sorted(hopeful))):
            if (state := state_of(path)) is None:
                if self.places.is_inside(str(path)):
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
            is_sought = Use.WRITTEN not in uses and (Use.READ in uses or _LIKE_A_PATH.search(path.name))
            if content:
                self._keep(OPENED if uses & {Use.READ, Use.WRITTEN} else NAMED, path, content)
            elif state is None and is_inside and is_sought:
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
                self.inspector.add_to_note(file, created=True)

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
