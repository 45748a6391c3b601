"""What a study's file says of a user's function or program, and the hash of the files that it names."""

import os
import re
import shutil
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import Any, NamedTuple

from kcover.errors import InputError, unknown
from kcover.study.work import revisions
from kcover.study.work.records import digest

KEYS = ("name", "python", "command", "depends")  # an entry's other keys are its options
FILES = ("arcs", "hyperedges", "costs", "node_weights")
_VALUES = ("k", "budget", "seed", "threads", "problem", "model", "weights", "hops", "endpoints", "scratch")
_ACCURACY = ("epsilon", "delta")  # an option may take the place of these
_PLACEHOLDER = re.compile(r"\{(\{\w+\})\}|\{([^\W\d]\w*)\}")
_SCRIPTS = (".py", ".sh", ".r", ".jl", ".jar", ".js", ".pl", ".rb", ".m", ".awk", ".lua")
_SYSTEM = (Path("/bin"), Path("/usr/bin"))  # whose interpreters may differ among a cluster's machines

Options = tuple[tuple[str, Any], ...]


class Own(NamedTuple):
    """A function or a program."""

    kind: str  # "python" or "command"
    words: tuple[str, ...]  # the file and the name in it, or the command
    folder: str  # of the study
    files: tuple[str, ...]  # all that may change its results, from `folder`
    outputs: tuple[str, ...]  # the study's own folders, which are none of those
    revision: str = ""

    def uses(self, name: str) -> bool:
        return self.kind == "command" and name in self.placeholders()

    def placeholders(self) -> set[str]:
        return {name for word in self.words for _, name in _PLACEHOLDER.findall(word) if name}

    def filled(self, values: Mapping[str, str]) -> list[str]:
        """The command to run. What is filled in is not looked at again."""
        rest = [_PLACEHOLDER.sub(lambda at: at[1] or values[at[2]], word) for word in self.words[1:]]
        return [str(_program(Path(self.folder), self.words[0])), *rest]

    def hashed(self, content_of: Callable[[Path], str]) -> "Own":
        """With the revision that its files give it now. Moving the study's folder does not change that."""
        contents = [
            [(str(path.relative_to(root)), content_of(path)) for path in self._within(root)]
            for root in (Path(self.folder, name) for name in self.files)
        ]
        return self._replace(revision=f"files:{digest(revisions.OWN_CODE, self.words, contents)[:16]}")

    def _within(self, path: Path, above: tuple[Path, ...] = ()) -> Iterator[Path]:
        real = path.resolve()
        if path.is_file():
            yield path
        elif path.is_dir() and real not in above and not (above and str(real) in self.outputs):
            for name in sorted(entry.name for entry in path.iterdir()):
                if not name.startswith(".") and name != "__pycache__":
                    yield from self._within(path / name, (*above, real))


class Declarations:
    """The user's solvers and problems in one study."""

    def __init__(self, folder: Path, outputs: list[Path], content_of: Callable[[Path], str]) -> None:
        self.folder, self.content_of = folder.absolute(), content_of
        self.outputs = tuple(str(path.resolve()) for path in outputs)
        self.named: dict[tuple[str, str], Own] = {}

    def add(self, grid: Mapping[str, Any]) -> None:
        for axis in ("problem", "algorithm"):
            for entry in grid[axis] if isinstance(grid.get(axis), list) else [grid.get(axis)]:
                if isinstance(entry, dict) and ("python" in entry or "command" in entry):
                    self._add(axis, entry)

    def _add(self, axis: str, entry: Mapping[str, Any]) -> None:
        name = entry["name"]
        try:
            own = self._read(axis, entry)
        except InputError as error:
            raise InputError(f"{axis} {name!r}: {error}") from None
        if (axis, name) not in self.named:
            self.named[axis, name] = own.hashed(self.content_of)
        elif self.named[axis, name]._replace(revision="") != own:
            raise InputError(f"two different {axis}s are called {name!r}: give each its own `name`")

    def _read(self, axis: str, entry: Mapping[str, Any]) -> Own:
        if "python" in entry and "command" in entry:
            raise InputError("give `python` or `command`, not both")
        depends = entry.get("depends", [])
        depends = [self._existing(name) for name in ([depends] if isinstance(depends, str) else depends)]
        options = entry.keys() - set(KEYS)
        if "python" in entry:
            file, _, function = entry["python"].rpartition(":")
            if not (self.folder / self._existing(file)).is_file():
                raise InputError(f"{file!r} is not a file")
            given = {"problem", "k", "seed", "budget", "costs"} if axis == "algorithm" else set()
            _check_free(options, given)
            files = (self._existing(file), *depends)
            return Own("python", (files[0], function), str(self.folder), files, self.outputs)
        words = tuple(entry["command"])
        own = Own("command", words, str(self.folder), (*self._code_in(words), *depends), self.outputs)
        _check_free(options, {*FILES, *_VALUES})
        known = [*FILES, *_VALUES, *_ACCURACY, *sorted(options)]
        for name in sorted(own.placeholders() - set(known)):
            raise InputError(f"{unknown('placeholder', name, known)} (write {{{{{name}}}}} for the text)")
        for name in sorted(options - own.placeholders()):
            raise InputError(f"the command does not use the option {name!r}: put {{{name}}} in it")
        return own

    def _existing(self, name: str) -> str:
        name = str(Path(name).expanduser())
        if not (self.folder / name).exists():
            raise InputError(
                f"{str(self.folder / name)!r} does not exist (paths start from the study's folder)"
            )
        return name

    def _code_in(self, words: tuple[str, ...]) -> Iterator[str]:
        """The program, and any script or program that it is handed. Other files may be its outputs."""
        program = _program(self.folder, words[0])
        if program.parent not in _SYSTEM:
            yield str(program)
        for word in words[1:]:
            path = self.folder / word
            if os.path.isfile(path) and (path.suffix.lower() in _SCRIPTS or os.access(path, os.X_OK)):  # noqa: PTH113, as a word may be too long for a name
                yield word


def _program(folder: Path, word: str) -> Path:
    path = folder / Path(word).expanduser()
    if path.is_file():
        if not os.access(path, os.X_OK):
            raise InputError(f"{str(path)!r} is not executable: use chmod +x, or name its interpreter first")
        return path
    if "/" not in word and (found := shutil.which(word)):
        return Path(found).absolute()
    hint = "; give each argument as an item of the list" if " " in word else ""
    raise InputError(f"there is no program {word!r} in the study's folder or on the PATH{hint}")


def _check_free(options: set[str], given: set[str]) -> None:
    for name in sorted(options & given):
        raise InputError(f"{name!r} comes from the study, and cannot be an option")
