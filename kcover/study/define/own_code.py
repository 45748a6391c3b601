"""A user's function or program, and the hash of the files that its entry names."""

import json
import os
import re
import shutil
from collections.abc import Callable, Iterator, Mapping
from os.path import isfile  # Path.is_file raises on a word that is too long for a name
from pathlib import Path
from typing import Any, NamedTuple

from kcover.errors import InputError
from kcover.runtime.records import digest

OWN_CODE = 1  # the revision of what a user's function or program is given, and of how its answer is read
_PLACEHOLDER = re.compile(r"\{(\{\w+\})\}|\{([^\W\d]\w*)\}")
_SCRIPTS = (".py", ".sh", ".r", ".jl", ".jar", ".js", ".pl", ".rb", ".m", ".awk", ".lua")
_SYSTEM = (Path("/bin"), Path("/usr/bin"))  # whose interpreters may differ among a cluster's machines


class OwnCode(NamedTuple):
    kind: str  # "python" or "command"
    words: tuple[str, ...]  # the file and the name in it, or the command
    folder: str  # of the study
    files: tuple[str, ...]  # its code and its `depends`, from `folder`
    outputs: tuple[str, ...]  # the folders that the study writes, which are never inputs
    train: Any = None  # the `OwnCode` that trains it
    revision: str = ""

    @property
    def is_program(self) -> bool:
        return self.kind == "command"

    def placeholders(self) -> set[str]:
        return {name for word in self.words for _, name in _PLACEHOLDER.findall(word) if name}

    def arguments(self, values: Mapping[str, Any]) -> list[str]:
        """The command's arguments. What is filled in is not searched for placeholders again."""

        def filled(found: re.Match[str]) -> str:
            value = found[1] or values.get(found[2], found[0])
            if isinstance(value, bool | dict):
                return json.dumps(value)
            return "" if value is None else str(value)

        return [_PLACEHOLDER.sub(filled, word) for word in self.words[1:]]

    def hashed(self, content_of: Callable[[Path], str]) -> "OwnCode":
        """With the revision that its files give it now. Moving the study's folder does not change that."""
        contents = [
            [(str(path.relative_to(root)), content_of(path)) for path in self.within(root)]
            for root in (Path(self.folder, name) for name in self.files)
        ]
        train = self.train and self.train.hashed(content_of)
        revision = digest(OWN_CODE, self.words, contents, *([train.revision] if train else []))[:16]
        return self._replace(train=train, revision=f"files:{revision}")

    def within(self, path: Path, above: tuple[Path, ...] = ()) -> Iterator[Path]:
        """The file, or the files below the folder."""
        real = path.resolve()
        if path.is_file():
            yield path
        elif path.is_dir() and real not in above and not (above and str(real) in self.outputs):
            for name in sorted(entry.name for entry in path.iterdir()):
                if not name.startswith(".") and name != "__pycache__":
                    yield from self.within(path / name, (*above, real))


def declare(code: str | list[str], depends: list[str], folder: Path, outputs: tuple[str, ...]) -> OwnCode:
    """`code` is "FILE:NAME", or a command."""
    depends = [_existing(folder, name) for name in depends]
    if isinstance(code, str):
        file, _, function = code.rpartition(":")
        file = _existing(folder, file)
        return OwnCode("python", (file, function), str(folder), (file, *depends), outputs)
    # Hash the program, and any argument that is a script or an executable. Other files may be its outputs.
    program = find_program(folder, code[0])
    files = [] if program.parent in _SYSTEM else [str(program)]
    for word in code[1:]:
        if isfile(path := folder / word) and (path.suffix.lower() in _SCRIPTS or os.access(path, os.X_OK)):  # noqa: PTH113
            files.append(word)
    return OwnCode("command", tuple(code), str(folder), (*files, *depends), outputs)


def _existing(folder: Path, name: str) -> str:
    name = str(Path(name).expanduser())
    if not (folder / name).exists():
        raise InputError(f"{str(folder / name)!r} does not exist (paths start from the study's folder)")
    return name


def find_program(folder: Path, word: str) -> Path:
    path = folder / Path(word).expanduser()
    if path.is_file():
        if not os.access(path, os.X_OK):
            raise InputError(f"{str(path)!r} is not executable: use chmod +x, or name its interpreter first")
        return path
    if "/" not in word and (found := shutil.which(word)):
        return Path(found).absolute()
    raise InputError(
        f"there is no program {word!r} in the study's folder or on the PATH "
        "(each argument is an item of the list)"
    )
