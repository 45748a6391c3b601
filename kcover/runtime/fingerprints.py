"""Fingerprints of the package's own source, which key compiled kernels and run records."""

import hashlib
import re
from collections.abc import Collection
from functools import cache
from pathlib import Path

_ROOT = Path(__file__).resolve().parents[2]
_IMPORT = re.compile(rb"^[ \t]*(?:from|import) (kcover[\w.]*)(?: import (\([^)]*\)|.*))?", re.MULTILINE)


def source_path(module: str) -> Path:
    path = _ROOT.joinpath(*module.split("."))
    return path / "__init__.py" if (path / "__init__.py").is_file() else path.with_suffix(".py")


@cache
def _scan(module: str) -> tuple[bytes, frozenset[str]]:
    """A module's digest, and the package's modules that it imports."""
    source = source_path(module).read_bytes()
    names = set()
    for parent, members in _IMPORT.findall(source):
        names.add(parent.decode())
        names.update(f"{parent.decode()}.{member.decode()}" for member in re.findall(rb"\w+", members))
    names.discard("kcover")  # it lists everything, and loads nothing until asked
    return hashlib.sha256(source).digest(), frozenset(name for name in names if source_path(name).is_file())


def fingerprint(*modules: str, without: Collection[str] = ()) -> str:
    """A hash of these modules and of every kcover module that they import, at any depth.

    Imports are not followed into the modules named in `without`.
    """
    seen: set[str] = set()
    waiting = set(modules)
    while waiting:
        seen |= waiting
        waiting = {name for module in waiting for name in _scan(module)[1]} - seen - set(without)
    return hashlib.sha256(b"".join(_scan(module)[0] for module in sorted(seen))).hexdigest()[:16]
