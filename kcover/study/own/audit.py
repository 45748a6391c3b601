"""Learn from Python's audit events which files some code opens, in this process and in its forks."""

import json
import os
import re
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from enum import StrEnum
from functools import cache
from importlib.util import source_from_cache
from os.path import abspath, expanduser
from pathlib import Path
from typing import Any

from kcover.runtime.contents import State, state_of

_SEPARATORS = re.compile(r"""[\s=,;:@<>|&'"()\[\]]+""")
_COMMANDS = {"subprocess.Popen": 1, "os.exec": 1, "os.posix_spawn": 1, "os.system": 0}  # place of the words
_EVENTS = {"open", "import", "ctypes.dlopen", "sqlite3.connect", "os.rename", "os.listdir", "os.scandir"}
_EVENTS |= _COMMANDS.keys()


class Use(StrEnum):
    READ = "read"
    WRITTEN = "written"
    PASSED = "passed"  # to a program or a library, whose own use of it is not seen


@dataclass
class FileUse:
    state: State | None  # just before its first use
    uses: set[Use] = field(default_factory=set)


@dataclass
class Audit:
    journal: int  # a file's descriptor, so that a fork that is killed loses nothing
    wanted: Callable[[str], bool]
    began: int  # by the file system's clock
    files: dict[str, FileUse] = field(default_factory=dict)  # by absolute path; filled when the audit ends
    logged: set[tuple[str, Use]] = field(default_factory=set)

    def log(self, name: Any, use: Use) -> None:
        if isinstance(name, str | bytes | os.PathLike):
            path = abspath(os.fsdecode(name))  # noqa: PTH100, as links are to stay
            if (path, use) not in self.logged and self.wanted(path):
                self.logged.add((path, use))
                os.write(self.journal, json.dumps([path, use, state_of(path)]).encode() + b"\n")


_audits: list[Audit] = []  # the innermost is last


def paths_in(word: str) -> list[str]:
    """What may be a path: the word, what follows its `=`, and its items if it is a list or a shell's line."""
    names = [word, word.partition("=")[2], *_SEPARATORS.split(word), re.sub(r"^-\w", "", word)]
    return [expanduser(name) for name in dict.fromkeys(names) if name and "\0" not in name]  # noqa: PTH111, as the user may not exist


@contextmanager
def auditing(scratch: Path, wanted: Callable[[str], bool]) -> Iterator[Audit]:
    _install()
    scratch.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryFile(dir=scratch) as journal:
        _audits.append(audit := Audit(journal.fileno(), wanted, os.fstat(journal.fileno()).st_ctime_ns))
        try:
            yield audit
        finally:
            _audits.pop()
        journal.seek(0)
        for line in journal:
            with suppress(ValueError):  # a line that a kill cut short
                path, use, state = json.loads(line)
                audit.files.setdefault(path, FileUse(state and tuple(state))).uses.add(Use(use))


@cache
def _install() -> None:
    sys.addaudithook(_on_event)  # for good: Python cannot remove one


def _on_event(event: str, arguments: tuple[Any, ...]) -> None:
    if event not in _EVENTS or not _audits:
        return
    audit, name = _audits[-1], arguments[0]
    if event == "open" and str(name).endswith(".pyc") and sys._getframe(1).f_code.co_name == "get_data":
        with suppress(ValueError):  # not in a cache
            if audit.wanted(abspath(source_from_cache(name))):  # noqa: PTH100
                raise FileNotFoundError(name)  # Python then reads the source, whose date may hide an edit
    with suppress(OSError, ValueError, TypeError):  # the user's own call will raise it, if it is theirs
        if event == "open":
            audit.log(name, Use.WRITTEN if arguments[2] & (os.O_WRONLY | os.O_RDWR) else Use.READ)
        elif event == "import":
            audit.log(arguments[1], Use.READ)  # an extension module; source files are opened
        elif event == "os.rename":
            audit.log(arguments[1], Use.WRITTEN)
        elif event in ("os.listdir", "os.scandir"):
            if "importlib" not in sys._getframe(1).f_code.co_filename:
                audit.log(name or ".", Use.READ)
        elif event in _COMMANDS:
            words = arguments[_COMMANDS[event]]
            start = os.fsdecode(arguments[2] or "") if event == "subprocess.Popen" else ""
            for word in [words] if isinstance(words, str | bytes | os.PathLike) else words:
                for path in paths_in(os.fsdecode(word)):
                    audit.log(Path(start, path), Use.PASSED)
        else:
            audit.log(name, Use.PASSED)
