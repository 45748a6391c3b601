"""Call a user's code, and find which of the user's files it read, and what they held."""

import os
import re
import site
import sys
from collections.abc import Callable, Iterable
from contextlib import nullcontext
from functools import cache
from pathlib import Path
from typing import TypeVar

from kcover.errors import RunError
from kcover.study.own.audit import Audit, Opened, Use, auditing
from kcover.study.own.declaration import Own
from kcover.study.work.contents import state_of
from kcover.study.work.reads import NAMED, OPENED, Inspector, Reads, key_of, paths_in

_SYSTEM = [f"/{name}" for name in "bin dev etc lib lib64 proc run sbin sys usr var Library System".split()]  # noqa: SIM905
_CACHE = re.compile(r"/(__pycache__|\.cache|Caches)/|\.nb[ic](\.[^/]*)?/$")  # the last are Numba's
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
        watch = auditing(inspector.root / "scratch", observation.is_users, paths_in)
        with watch if own.kind == "python" else nullcontext(Audit(spawned=True)) as audit:
            value = call()
        check_unchanged(own, inspector)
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
        self.foreign = _foreign(self.folder, own.outputs)
        self.reads: Reads = {}
        self.disturbed: list[str] = []
        declared = (path for name in own.files for path in own.within(self.folder / name))
        self.declared = {os.path.normpath(path): state_of(path) for path in declared}
        check_unchanged(own, inspector)
        self.named: dict[str, Opened] = {}
        for name in (name for word in words for name in paths_in(word)):
            self._name(os.path.normpath(self.folder / name))
        for path in own.code_named_in([*self.declared, *self.named]) if own.kind == "command" else ():
            self._name(path)
        self.listings = {path: inspector.hash_of(Path(path)) for path in self.named if os.path.isdir(path)}  # noqa: PTH112

    def is_users(self, path: str) -> bool:
        """Not the system's, a library's or kcover's, nor a cache, nor a folder that holds the whole study."""
        path = path.rstrip("/") + "/"
        if (
            path.startswith(self.foreign)
            or f"{self.folder}/".startswith(path)
            or _CACHE.search(path, len(self._shared(path)))
        ):
            return False
        return self._is_inside(path) or "/." not in path[len(self._shared(path)) :]

    def _shared(self, path: str) -> str:
        return os.path.commonpath([path, self.folder]).rstrip("/")

    def _is_inside(self, path: str) -> bool:
        return path.startswith(f"{self.folder}/")

    def _name(self, path: str) -> None:
        if not self.is_users(path):
            return
        if not os.path.isdir(path):  # noqa: PTH112, as a word may be too long for a name
            self.named[path] = Opened(state_of(path), {Use.NAMED})
        elif self._is_inside(path):
            self.named[path] = Opened(state_of(path), {Use.LISTED})
            for file in self.own.within(Path(path)):
                if not self.inspector.note(file).get("created"):
                    self.named[str(file)] = Opened(state_of(file), {Use.NAMED})

    def conclude(self, audit: Audit) -> None:
        for path, state in self.declared.items():
            if state_of(path) != state:
                self.disturbed.append(key_of(self.own, path))
        for path, opened in audit.files.items():
            self.named.setdefault(path, opened).uses.update(opened.uses)
        for path, opened in self.named.items():
            if path not in self.declared:
                self._conclude(Path(path), opened, audit)

    def _conclude(self, path: Path, opened: Opened, audit: Audit) -> None:
        content, state, uses = self.inspector.hash_of(path), state_of(path), opened.uses
        is_inside = self._is_inside(str(path))
        is_fresh = bool(opened.state and audit.began and opened.state[0] > audit.began)  # saved, then opened
        if content and path.is_dir():
            if is_inside and Use.LISTED in uses:
                self._conclude_folder(path, content, is_fresh or state != opened.state, opened)
        elif state == opened.state and not is_fresh:
            if content:
                self._keep(OPENED if uses & {Use.READ, Use.WRITTEN} else NAMED, path, content)
            elif state is None and is_inside and Use.WRITTEN not in uses and _LIKE_A_PATH.search(path.name):
                self._keep(NAMED, path, None)
        elif opened.state is None:
            if content and (is_inside or Use.NAMED in uses):
                self.inspector.add_to_note(path, created=True)
                self._keep(NAMED, path, content)
        elif self._is_its_own_work(path, opened, is_fresh, audit):
            if content:
                self._rewritten(path)
        else:
            self.disturbed.append(key_of(self.own, str(path)))

    def _conclude_folder(self, path: Path, content: str, is_touched: bool, opened: Opened) -> None:
        if content == self.listings.get(str(path)) or not is_touched:
            return self._keep(NAMED, path, content)
        self._rewritten(path)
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

    def _rewritten(self, path: Path) -> None:
        writers = {*self.inspector.note(path).get("rewritten_by", ()), self.own.revision}
        self.inspector.add_to_note(path, rewritten_by=sorted(writers))

    def _keep(self, kind: str, path: Path, content: str | None) -> None:
        self.reads.setdefault(kind, {})[key_of(self.own, str(path))] = content


@cache
def _foreign(folder: Path, outputs: tuple[str, ...]) -> tuple[str, ...]:
    """The folders whose files are not the user's. One that holds the study itself does not count."""
    libraries = [sys.prefix, sys.base_prefix, *site.getsitepackages(), site.getusersitepackages()]
    libraries += [path for path in sys.path if path.endswith(("site-packages", "dist-packages"))]
    caches = [path for name, path in os.environ.items() if "CACHE" in name and path.startswith("/")]
    roots = [*_SYSTEM, *libraries, *caches, str(Path(__file__).parents[2]), *outputs]
    both = {form for root in roots for form in (root, os.path.realpath(root))}
    return tuple(f"{root}/" for root in both if not folder.is_relative_to(root))
