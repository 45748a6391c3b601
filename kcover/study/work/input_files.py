"""The files that a user's code reads beyond those that its entry declares, and whether they have changed.

They are the files that its arguments name, and those that Python opened, as its audit events show. A record
keeps their hashes, and is valid only while these hold. A file that the code itself rewrites is no input, and
a note in the work folder remembers that.
"""

import json
import os
import re
import site
import sys
import tempfile
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from functools import cache
from importlib.util import source_from_cache
from itertools import islice
from os.path import abspath, expanduser, isdir, normpath, realpath
from pathlib import Path
from typing import Any, TypeVar

from kcover.errors import RunError
from kcover.locations import PACKAGE
from kcover.runtime.records import FileContents, Record, digest, read_record, state_of, write_record
from kcover.study.define.own_code import OwnCode

MOST_FILES = 1000  # in a named folder outside the study's; a larger one is not taken for an input
_MOST_STEPS_UP = 2  # a file that is further from the study's folder does not move with it
_SYSTEM = ("/bin", "/dev", "/etc", "/lib", "/lib64", "/proc", "/sbin", "/sys", "/usr", "/Library", "/System")
_CACHE = re.compile(r"/(__pycache__|\.cache|Caches)/|\.nb[ic](\.[^/]*)?/$")  # the last are Numba's
_HAS_SUFFIX = re.compile(r"\w\.[A-Za-z]\w*$")
_SEPARATORS = re.compile(r"""[\s=,;:@<>|&'"()\[\]]+""")
_COMMANDS = {"subprocess.Popen": 1, "os.exec": 1, "os.posix_spawn": 1, "os.system": 0}  # place of the words

Inputs = dict[str, str | None]  # hashes, by path from the study's folder; None if there was no such file
T = TypeVar("T")


class InputFiles:
    """Compares records with the files as it first saw them, so that one call sees one state of each."""

    def __init__(self, root: Path) -> None:
        self.root, self.contents = root, FileContents(root)
        self._first_hash = cache(self.hash_of)

    def hash_of(self, path: Path) -> str | None:
        """As it is now. A folder's hash is that of the names in it."""
        with suppress(OSError):
            if path.is_file():
                return self.contents.of(path)
            if path.is_dir():
                return digest(sorted(each.name for each in path.iterdir() if each.name[0] not in "._"))
        return None

    def tracked(
        self, own: OwnCode, arguments: Iterable[Any], call: Callable[[], T], may_repeat: bool = True
    ) -> tuple[T, Inputs]:
        """What `call` returns, and the inputs of `own`, which is given these `arguments`.

        A file that changes during the call is an output of the code, or was saved by the user. Where that
        cannot be told, the call is made once more.
        """
        words = [each for each in arguments if isinstance(each, str)]
        for is_last in (False, True) if may_repeat else (True,):
            tracker = _Tracker(own, words, self)
            value = tracker.watch(call)
            inputs, saved = tracker.classify(may_repeat, is_last)
            if not saved:
                return value, {_key_of(own, path): content for path, content in inputs.items()}
        raise RunError(f"{', '.join(saved)} changed while it was in use: run the command again")

    def changed(self, own: OwnCode, inputs: Inputs) -> list[str]:
        """The inputs that are no longer what the code read."""
        return [
            key
            for key, then in inputs.items()
            if (now := self._first_hash(path := _path_of(own, key))) != then
            if not self._is_output(own, path, appeared_or_vanished=None in (then, now))
        ]

    def provided(self, own: OwnCode, inputs: Inputs) -> Inputs:
        """The inputs that existed, and that the code did not write."""
        return {
            key: then
            for key, then in inputs.items()
            if then and not self._is_output(own, _path_of(own, key), appeared_or_vanished=True)
        }

    def _is_output(self, own: OwnCode, path: Path, appeared_or_vanished: bool) -> bool:
        """Deleting a file that a solver created invalidates nothing, but changing its content does."""
        note = self.note(path)
        writers = note.get("rewritten_by", ())
        if appeared_or_vanished and note.get("created"):
            return True
        return own.revision in writers or (bool(writers) and not path.is_file())

    def note(self, path: Path, **facts: object) -> Record:
        """What users' code has done to this file, once `facts` are added: `created`, and `rewritten_by`."""
        place = self.root / "files" / f"{digest(os.path.relpath(path, self.root.resolve()))}.json"
        if (note := read_record(place) or {}) | facts != note:
            write_record(place, note | facts)
        return note | facts

    def of_problem(self, oracle: OwnCode, more: Iterable[str] = ()) -> Inputs:
        """All that a user's problem has been seen to read, once `more` is added. Its scores rest on these."""
        place = self.root / "oracles" / f"{digest(oracle.revision)}.json"
        known = (read_record(place) or {}).get("files", [])
        if (keys := sorted({*known, *more})) != known:
            write_record(place, {"files": keys})
        return {key: self._first_hash(_path_of(oracle, key)) for key in keys}


def _key_of(own: OwnCode, path: str) -> str:
    relative = os.path.relpath(path, Path(own.folder).resolve())
    return relative if Path(relative).parts.count("..") <= _MOST_STEPS_UP else path


def _path_of(own: OwnCode, key: str) -> Path:
    return Path(normpath(Path(own.folder).resolve() / key))


class _Tracker:
    """Follows one call, in this process and in its forks. All paths are absolute, with links unresolved."""

    def __init__(self, own: OwnCode, words: list[str], files: InputFiles) -> None:
        self.own, self.words, self.files = own, words, files
        self.folder = Path(own.folder).resolve()
        self.software, self.caches = _roots(self.folder, str(files.root.resolve()))
        # Found now, as gettempdir opens a file, and would deadlock inside the audit hook.
        self.shared = (*own.outputs, "/tmp", "/var/tmp", tempfile.gettempdir())
        declared = (path for name in own.files for path in own.within(self.folder / name))
        self.declared = {normpath(path): state_of(path) for path in declared}
        self.before = {path: state_of(path) for path in self._named()}  # each file's state before its use
        # "read", "written", or "passed" to a program or a library, whose own use of it is not seen.
        self.uses: defaultdict[str, set[str]] = defaultdict(set)

    def _named(self) -> Iterator[str]:
        """The paths in its words. A folder stands for its files too, but for those that a solver created."""
        paths = {normpath(self.folder / name) for word in self.words for name in _paths_in(word)}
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

    def _is_tracked(self, path: str) -> bool:
        """Whether an opened file is an input. Caches are not, nor hidden files outside the study's folder."""
        below = path.rstrip("/") + "/"
        rest = below[len(os.path.commonpath([below, self.folder]).rstrip("/")) :]
        is_hidden = "/." in rest and not self._is_inside(below)
        is_cache = below.startswith(self.caches) or _CACHE.search(rest)
        return path in self.before or (not is_hidden and not is_cache and self._can_be_input(path))

    def watch(self, call: Callable[[], T]) -> T:
        """Uses go through a file, the journal, so that a fork that is killed loses none."""
        with tempfile.TemporaryFile(dir=self.files.root, buffering=0) as self.journal:
            self.began = os.fstat(self.journal.fileno()).st_ctime_ns  # by the file system's clock
            _trackers().append(self)
            try:
                value = call()
            finally:
                _trackers().pop()
            self.before = dict.fromkeys(self._named()) | self.before  # a named folder may have gained files
            self.named = set(self.before)
            self.journal.seek(0)
            for line in self.journal.read().splitlines():
                with suppress(ValueError):  # a line that a kill cut short
                    path, use, state = json.loads(line)
                    self.before.setdefault(path, state and tuple(state))
                    self.uses[path].add(use)
        return value

    def _log(self, name: Any, use: str) -> None:
        path = abspath(os.fsdecode(name))  # noqa: PTH100
        if use not in self.uses.get(path, ()) and self._is_tracked(path):
            self.uses[path].add(use)
            self.journal.write(json.dumps([path, use, state_of(path)]).encode() + b"\n")

    def observe(self, event: str, arguments: tuple[Any, ...]) -> None:
        name, caller = arguments[0], sys._getframe(2).f_code
        if event == "open" and str(name).endswith(".pyc") and caller.co_name == "get_data":
            with suppress(ValueError):  # not in a cache
                if self._is_tracked(abspath(source_from_cache(name))):  # noqa: PTH100
                    raise FileNotFoundError(name)  # Python then reads the source, whose date may hide an edit
        with suppress(OSError, ValueError, TypeError):  # no path, such as a file's descriptor
            if event == "open":
                self._log(name, "written" if arguments[2] & (os.O_WRONLY | os.O_RDWR) else "read")
            elif event == "import":
                self._log(arguments[1], "read")  # an extension module; source files are opened
            elif event == "os.rename":
                self._log(arguments[1], "written")
            elif event in ("os.listdir", "os.scandir"):
                if "importlib" not in caller.co_filename:
                    self._log(name or ".", "read")
            elif event in _COMMANDS:
                words = arguments[_COMMANDS[event]]
                start = os.fsdecode(arguments[2] or "") if event == "subprocess.Popen" else ""
                for word in [words] if isinstance(words, str | bytes | os.PathLike) else words:
                    for path in _paths_in(os.fsdecode(word)):
                        self._log(Path(start, path), "passed")
            else:
                self._log(name, "passed")

    def classify(self, may_repeat: bool, is_last: bool) -> tuple[Inputs, list[str]]:
        """The inputs, and the files that the user may have saved during the call. Outputs get a note."""
        if self.own.hashed(self.files.contents.of) != self.own:
            raise RunError(
                f"the files of {self.own.words[0]} changed while it ran: run the command again, "
                "and keep whatever it writes out of `depends`"
            )
        inputs: Inputs = {}
        saved = [path for path, state in self.declared.items() if state_of(path) != state]
        for name in sorted(self.before.keys() - self.declared.keys()):
            path, then, uses = Path(name), self.before[name], self.uses[name]
            content, is_same = self.files.hash_of(path), state_of(path) == then
            if content is None:  # no such file: the code may have looked for it, and it may appear
                was_looked_for = "written" not in uses and ("read" in uses or _HAS_SUFFIX.search(name))
                if then is None and was_looked_for and self._is_inside(name):
                    inputs[name] = None
            elif then is None:  # the code created it
                if name in self.named or self._is_inside(name):
                    self.files.note(path, created=True)
                    inputs[name] = content
            elif is_same and (then[0] <= self.began or not may_repeat):  # it did not change
                inputs[name] = content
            else:  # the code rewrote it, or the user saved it
                note = self.files.note(path)
                could_write = is_same or uses != {"read"}  # else Python only read it, and yet it changed
                if note or "written" in uses or path.is_dir() or (is_last and could_write):
                    writers = {*note.get("rewritten_by", ()), self.own.revision}
                    self.files.note(path, rewritten_by=sorted(writers))
                else:
                    saved.append(name)
        return inputs, saved


@cache
def _trackers() -> list[_Tracker]:
    """The active trackers. The last one gets Python's audit events, from a hook that stays for good."""
    active: list[_Tracker] = []
    events = {"open", "import", "ctypes.dlopen", "sqlite3.connect", "os.rename", "os.listdir", "os.scandir"}
    events |= _COMMANDS.keys()

    def hook(event: str, arguments: tuple[Any, ...]) -> None:
        # Of a program, Python would only see how kcover starts it.
        if event in events and active and not active[-1].own.is_program:
            active[-1].observe(event, arguments)

    sys.addaudithook(hook)
    return active


def _paths_in(word: str) -> list[str]:
    """What may be a path: the word, what follows its `=`, and its items if it is a list or a shell's line."""
    names = [word, word.partition("=")[2], *_SEPARATORS.split(word), re.sub(r"^-\w", "", word)]
    return [expanduser(name) for name in dict.fromkeys(names) if name and "\0" not in name]  # noqa: PTH111, as the user may not exist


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
