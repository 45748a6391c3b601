"""Learn from Python's audit events which files some code opens, in this process and in its forks."""

import fcntl
import json
import os
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from enum import StrEnum
from functools import cache
from importlib.util import source_from_cache
from pathlib import Path
from typing import Any

from kcover.runtime.contents import State, state_of


class Use(StrEnum):
    READ = "read"
    WRITTEN = "written"
    LISTED = "listed"  # a folder
    NAMED = "named"  # handed to a program or a library, whose own use of it is not seen


@dataclass
class Opened:
    state: State | None  # just before its first use
    uses: set[Use] = field(default_factory=set)


@dataclass
class Audit:
    began: int = 0  # by the file system's clock
    files: dict[str, Opened] = field(default_factory=dict)  # by absolute path
    spawned: bool = False  # whether it started a program


@dataclass
class _Listener:
    journal: int  # a file, so that a fork that is killed loses nothing
    wanted: Callable[[str], bool]
    paths_in: Callable[[str], list[str]]
    heard: set[tuple[str, Use]] = field(default_factory=set)

    def note(self, name: Any, use: Use) -> None:
        if not isinstance(name, str | bytes | os.PathLike):
            return
        path = os.path.abspath(os.fsdecode(name))  # noqa: PTH100, as links are to stay
        if (path, use) not in self.heard and self.wanted(path):
            self.heard.add((path, use))
            self.write(path, use, state_of(path))

    def is_bytecode(self, name: Any) -> bool:
        """Whether Python's import is about to read its cached form of a file that is wanted."""
        if not isinstance(name, str) or not name.endswith(".pyc"):
            return False
        with suppress(ValueError):  # not in a cache
            is_importing = sys._getframe(2).f_code.co_name == "get_data"
            return is_importing and self.wanted(os.path.abspath(source_from_cache(name)))  # noqa: PTH100
        return False

    def write(self, *entry: Any) -> None:
        os.write(self.journal, json.dumps(entry).encode() + b"\n")


_listener: _Listener | None = None
_COMMANDS = {
    "subprocess.Popen": 1,
    "os.exec": 1,
    "os.posix_spawn": 1,
    "os.system": 0,
}  # where their words are
_EVENTS = {"open", "import", "ctypes.dlopen", "sqlite3.connect", "os.rename", "os.listdir", "os.scandir"}
_EVENTS |= _COMMANDS.keys()


@contextmanager
def auditing(
    folder: Path, wanted: Callable[[str], bool], paths_in: Callable[[str], list[str]]
) -> Iterator[Audit]:
    """The audit is filled when the block ends. `paths_in` finds the paths in a command's word."""
    global _listener
    _install()
    folder.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryFile("a+b", dir=folder) as journal:
        os.utime(journal.fileno())
        audit = Audit(os.fstat(journal.fileno()).st_ctime_ns)
        descriptor = os.dup(journal.fileno())
        _append_only(descriptor)
        _listener = _Listener(descriptor, wanted, paths_in)
        try:
            yield audit
        finally:
            _listener = None
            os.close(descriptor)
        journal.seek(0)
        for line in journal:
            with suppress(ValueError):  # a line that a kill cut short
                if not (entry := json.loads(line)):
                    audit.spawned = True
                    continue
                path, use, state = entry
                audit.files.setdefault(path, Opened(state and tuple(state))).uses.add(Use(use))


def _append_only(descriptor: int) -> None:
    """So that the lines of several forks cannot overwrite each other."""
    fcntl.fcntl(descriptor, fcntl.F_SETFL, os.O_APPEND)


@cache
def _install() -> None:
    sys.addaudithook(_hear)  # for good: Python cannot remove one


def _hear(event: str, arguments: tuple[Any, ...]) -> None:
    if event not in _EVENTS or (listener := _listener) is None:
        return
    if event == "open" and listener.is_bytecode(arguments[0]):
        raise FileNotFoundError(arguments[0])  # Python then reads the source, whose date may hide an edit
    with suppress(OSError, ValueError, TypeError):  # the user's own call will raise it, if it is theirs
        if event == "open":
            listener.note(arguments[0], Use.WRITTEN if arguments[2] & (os.O_WRONLY | os.O_RDWR) else Use.READ)
        elif event == "import":
            listener.note(arguments[1], Use.READ)  # an extension module; source files are opened
        elif event == "os.rename":
            listener.note(arguments[1], Use.WRITTEN)
        elif event in ("os.listdir", "os.scandir"):
            if "importlib" not in sys._getframe(1).f_code.co_filename:
                listener.note(arguments[0] or ".", Use.LISTED)
        elif event in _COMMANDS:
            listener.write()
            words = arguments[_COMMANDS[event]]
            start = os.fsdecode(arguments[2] or "") if event == "subprocess.Popen" else ""
            for word in [words] if isinstance(words, str | bytes | os.PathLike) else words:
                for name in listener.paths_in(os.fsdecode(word)):
                    listener.note(Path(start, name), Use.NAMED)
        else:
            listener.note(arguments[0], Use.NAMED)
