"""Where a mirror, a folder or a base URL, may hold a file."""

import os
from pathlib import Path
from urllib.parse import quote, unquote, urlsplit

from kcover.errors import InputError


def places(url: str, mirror: str | os.PathLike[str] | None, other_name: str | None) -> list[str] | list[Path]:
    """The addresses or files to try. A mirror has the file under its name in `url`, or under `other_name`."""
    if not mirror:
        return [url]
    place = os.fspath(mirror)
    names = [urlsplit(url).path.rpartition("/")[2], *([quote(other_name)] if other_name else [])]
    if urlsplit(place).scheme in ("http", "https"):
        return [f"{place.rstrip('/')}/{name}" for name in names]
    folder = Path(unquote(urlsplit(place).path) if place.startswith("file://") else place).expanduser()
    if not folder.is_dir():
        raise InputError(f"the mirror {place} is neither a folder nor an http(s) address")
    files = [file for name in names if (file := folder / unquote(name)).is_file()]
    if not files:
        raise InputError(f"the mirror {place} has no {unquote(names[0])}: get {url} and save it there")
    return files
