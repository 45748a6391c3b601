"""Which paths are a user's, and may be inputs of their code."""

import os
import re
import site
import sys
import tempfile
from functools import cache
from pathlib import Path

_SOFTWARE = [f"/{name}" for name in "bin dev etc lib lib64 proc sbin sys usr Library System".split()]  # noqa: SIM905
_VARIABLE = ["/run", "/var"]
_TEMPORARY = ["/tmp", "/var/tmp"]
_CACHE = re.compile(r"/(__pycache__|\.cache|Caches)/|\.nb[ic](\.[^/]*)?/$")  # the last are Numba's


class Places:
    """Paths are absolute. `outputs` are the study's own folders, and the first is its work folder."""

    def __init__(self, folder: Path, outputs: tuple[str, ...]) -> None:
        self.folder = folder
        self.software, self.caches = _roots(folder, outputs[0])
        self.crowded = {*outputs, *_TEMPORARY, tempfile.gettempdir()}

    def is_inside(self, path: str) -> bool:
        return path.startswith(f"{self.folder}/")

    def can_be_named(self, path: str) -> bool:
        """Not the system's, a library's or kcover's, nor a folder that holds the study or others' files."""
        below = path.rstrip("/") + "/"
        if below.startswith(self.software) or f"{self.folder}/".startswith(below):
            return False
        return os.path.realpath(path) not in self.crowded

    def is_users(self, path: str) -> bool:
        """For a path that the code came to by itself, and which may then be a library's cache too."""
        below = path.rstrip("/") + "/"
        own_part = below[len(os.path.commonpath([below, self.folder]).rstrip("/")) :]
        if below.startswith(self.caches) or _CACHE.search(own_part):
            return False
        return (self.is_inside(below) or "/." not in own_part) and self.can_be_named(path)


@cache
def _roots(folder: Path, work: str) -> list[tuple[str, ...]]:
    """The folders of software, and those of caches. One that holds the study itself does not count."""
    software = [*_SOFTWARE, sys.prefix, sys.base_prefix, *site.getsitepackages(), site.getusersitepackages()]
    software += [path for path in sys.path if path.endswith(("site-packages", "dist-packages"))]
    software.append(str(Path(__file__).parents[2]))
    caches = [path for name, path in os.environ.items() if "CACHE" in name and path.startswith("/")]
    forms = (
        {form for root in roots for form in (root, os.path.realpath(root))}
        for roots in (software, [*_VARIABLE, *caches, work])
    )
    return [tuple(f"{root}/" for root in roots if not folder.is_relative_to(root)) for roots in forms]
