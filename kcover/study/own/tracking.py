"""Call a user's code, and find its inputs: the files that its arguments name, and those that Python opened.

The files that its entry declares are in its revision. A file that changes during the call is an output of
the code, or was saved by the user. Where that cannot be told, the code is called once more.
"""

import os
import re
import site
import sys
import tempfile
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from functools import cache
from itertools import islice
from os.path import isdir, normpath, realpath
from pathlib import Path
from typing import TypeVar

from kcover.errors import RunError
from kcover.locations import PACKAGE
from kcover.runtime.contents import state_of
from kcover.study.define.own_code import OwnCode
from kcover.study.own.audit import FileUse, Use, auditing, paths_in
from kcover.study.work.input_files import InputFiles, Inputs, key_of

MOST_FILES = 1000  # in a named folder outside the study's; a larger one is not taken for an input
_SYSTEM = ("/bin", "/dev", "/etc", "/lib", "/lib64", "/proc", "/sbin", "/sys", "/usr", "/Library", "/System")
_CACHE = re.compile(r"/(__pycache__|\.cache|Caches)/|\.nb[ic](\.[^/]*)?/$")  # the last are Numba's
_HAS_SUFFIX = re.compile(r"\w\.[A-Za-z]\w*$")

T = TypeVar("T")


def tracked(
    own: OwnCode, words: list[str], files: InputFiles, call: Callable[[], T], can_repeat: bool = True
) -> tuple[T, Inputs]:
    """What `call` returns, and the inputs of `own`. `words` are its options or arguments."""
    for is_last in (False, True) if can_repeat else (True,):
        tracker = _Tracker(own, words, files)
        with auditing(files.root / "scratch", tracker.is_wanted) as audit:
            value = call()
        inputs, saved = tracker.classify(audit.files, audit.began if can_repeat else None, is_last)
        if not saved:
            return value, inputs
    raise RunError(f"{', '.join(saved)} changed while it was in use: call again")


class _Tracker:
    """One call. All paths are absolute."""

    def __init__(self, own: OwnCode, words: list[str], files: InputFiles) -> None:
        self.own, self.words, self.files = own, words, files
        self.folder = Path(own.folder).resolve()
        self.software, self.caches = _roots(self.folder, own.outputs[0])
        # Found now, as gettempdir opens a file, and would deadlock inside the audit hook.
        self.shared = (*own.outputs, "/tmp", "/var/tmp", tempfile.gettempdir())
        declared = (path for name in own.files for path in own.within(self.folder / name))
        self.declared = {normpath(path): state_of(path) for path in declared}
        self._check_revision()
        self.named = {path: FileUse(state_of(path)) for path in self._named()}

    def _check_revision(self) -> None:
        if self.own.hashed(self.files.contents.of) != self.own:
            raise RunError(
                f"the files of {self.own.words[0]} changed while it ran: call again, "
                "and keep whatever it writes out of `depends`"
            )

    def _named(self) -> Iterator[str]:
        """The paths in its words. A folder stands for its files too, but for those that a solver wrote."""
        paths = {normpath(self.folder / name) for word in self.words for name in paths_in(word)}
        for path in filter(self._can_be_input, sorted(paths)):
            if not isdir(path):  # noqa: PTH112, as a word may be too long for a name
                yield path
                continue
            most = None if self._is_inside(path) else MOST_FILES + 1
            with suppress(PermissionError):
                if len(within := list(islice(self.own.within(Path(path)), most))) != most:
                    yield from {path, *(str(file.parent) for file in within)}
                    yield from (str(file) for file in within if not self.files.note(file).get("created"))

    def _is_inside(self, path: str) -> bool:
        return path.startswith(f"{self.folder}/")

    def _can_be_input(self, path: str) -> bool:
        """Not installed software, nor a folder that holds the study, its outputs or temporary files."""
        below = path.rstrip("/") + "/"
        if below.startswith(self.software) or f"{self.folder}/".startswith(below):
            return False
        return realpath(path) not in self.shared

    def is_wanted(self, path: str) -> bool:
        """Whether an opened file counts. Caches do not, nor hidden files outside the study's folder."""
        if self.own.is_program:  # Python would only see how kcover starts the program
            return False
        below = path.rstrip("/") + "/"
        rest = below[len(os.path.commonpath([below, self.folder]).rstrip("/")) :]
        is_hidden = "/." in rest and not self._is_inside(below)
        is_cache = below.startswith(self.caches) or _CACHE.search(rest)
        return path in self.named or (not is_hidden and not is_cache and self._can_be_input(path))

    def classify(
        self, opened: dict[str, FileUse], began: int | None, is_last: bool
    ) -> tuple[Inputs, list[str]]:
        """The inputs, and the files that the user may have saved since `began`. Outputs get a note."""
        self._check_revision()
        inputs: Inputs = {}
        saved = [path for path, state in self.declared.items() if state_of(path) != state]
        named = {path: FileUse(None) for path in self._named()} | self.named
        for name in sorted((named.keys() | opened.keys()) - self.declared.keys()):
            path, then = Path(name), (named.get(name) or opened[name]).state
            uses = opened[name].uses if name in opened else set()
            content, now = self.files.hash_of(path), state_of(path)
            is_same = now == then
            if content is None:  # no such file: the code may have looked for it, and it may appear
                was_looked_for = Use.WRITTEN not in uses and (Use.READ in uses or _HAS_SUFFIX.search(name))
                if then is None and was_looked_for and self._is_inside(name):
                    inputs[name] = None
            elif then is None:  # the code created it
                if name in named or self._is_inside(name):
                    self.files.add_to_note(path, created=True)
                    inputs[name] = content
            elif is_same and (began is None or then[0] <= began):  # it did not change
                inputs[name] = content
            else:  # the code rewrote it, or the user saved it
                note = self.files.note(path)
                could_write = is_same or uses != {Use.READ}  # else Python only read it, and yet it changed
                if note or Use.WRITTEN in uses or path.is_dir() or (is_last and could_write):
                    writers = {*note.get("rewritten_by", ()), self.own.revision}
                    self.files.add_to_note(path, rewritten_by=sorted(writers))
                else:
                    saved.append(name)
        keyed = {key_of(self.own, name): content for name, content in inputs.items()}
        return keyed, [key_of(self.own, name) for name in saved]


@cache
def _roots(folder: Path, work: str) -> tuple[tuple[str, ...], tuple[str, ...]]:
    """The folders of installed software, and those of caches. One that holds the study does not count."""

    def prefixes(roots: Iterable[str]) -> tuple[str, ...]:
        forms = {form for root in roots for form in (root, realpath(root))}
        return tuple(f"{root}/" for root in forms if not folder.is_relative_to(root))

    libraries = [path for path in sys.path if path.endswith(("site-packages", "dist-packages"))]
    software = [*_SYSTEM, sys.prefix, sys.base_prefix, site.getusersitepackages(), *libraries, str(PACKAGE)]
    caches = [path for name, path in os.environ.items() if "CACHE" in name and path.startswith("/")]
    return prefixes(software), prefixes(["/run", "/var", *caches, work])
