"""Fetch one file, so that it appears under its name only when it is whole and verified.

The bytes gather in `NAME.part`, from which the next attempt or the next call resumes.
"""

import re
import shutil
from functools import partial
from itertools import chain
from pathlib import Path
from urllib.parse import quote, unquote, urlsplit

import requests
import urllib3
from humanfriendly import format_size

from kcover.console import progress_bar, say
from kcover.datasets.catalogue import Dataset
from kcover.errors import InputError, RunError
from kcover.runtime.locks import held
from kcover.runtime.machine import require_disk

STALL_SECONDS = 30.0  # of silence, after which a connection is given up
FIRST_RETRIES = 4  # while no byte has come: the waits between them add up to 14 seconds
LATER_RETRIES = 10  # and these to eight minutes
_TRY_LATER = (408, 429, 500, 502, 503, 504)
_WEB_PAGE = re.compile(rb"(\xef\xbb\xbf)?\s*<(!doctype html|html)", re.IGNORECASE)


def fetch(source: Dataset, path: Path, mirror: str) -> None:
    """Put the source's file at `path`. A file that is there already is verified, and never overwritten."""
    url, part, failures = source.entry["url"], path.with_name(f"{path.name}.part"), []
    with held(path.with_name(f".{path.name}.lock"), f"another download of {path.name}"):
        if path.exists():
            if fault := source.fault(path):
                raise InputError(f"{path} is not the file at {url}: {fault}; replace or remove it")
            return
        for origin in _mirrored(source, mirror) if mirror else [url]:
            try:
                if isinstance(origin, Path):
                    shutil.copyfile(origin, part)
                else:
                    _download(origin, part, source)
                if fault := source.fault(part):
                    part.unlink()
                    raise OSError(fault)
                part.replace(path)
                return
            except requests.ConnectionError as error:
                failures.append(f"{origin}: the server cannot be reached ({type(error).__name__})")
            except OSError as error:  # requests raises these too
                failures.append(f"{origin}: {error}")
    raise RunError(
        f"could not fetch {'; nor '.join(failures)}. Try again, or get {url} by other means and save it as "
        f"{path.absolute()}, or name a folder or base URL that holds it with mirror="
    )


def _mirrored(source: Dataset, mirror: str) -> list[str] | list[Path]:
    """A mirror, which is a folder or a base URL, has the file under its name in `url` or under `file`."""
    names = [urlsplit(source.entry["url"]).path.rpartition("/")[2]]
    if "file" in source.entry:
        names.append(quote(source.entry["file"]))
    if urlsplit(mirror).scheme in ("http", "https"):
        return [f"{mirror.rstrip('/')}/{name}" for name in names]
    folder = Path(unquote(urlsplit(mirror).path) if mirror.startswith("file://") else mirror).expanduser()
    if files := [file for name in names if (file := folder / unquote(name)).is_file()]:
        return files
    raise InputError(f"the mirror {mirror} has no {unquote(names[0])}: save {source.entry['url']} there")


def _download(url: str, part: Path, source: Dataset) -> None:
    """Resume for as long as each attempt gets further than the last."""
    version = part.with_name(f"{part.name}.version")  # so that parts of two versions are never joined
    while True:
        before = _size(part)
        try:
            _attempt(url, part, version, source)
            return version.unlink()
        except (urllib3.exceptions.HTTPError, EOFError):
            if _size(part) <= before:
                raise OSError("the connection broke") from None
            say(f"{part.stem}: the connection broke; resuming")


def _attempt(url: str, part: Path, version: Path, source: Dataset) -> None:
    start = max(0, _size(part) - 1)  # a server would refuse the empty range after a part that is whole
    known = version.read_text("utf-8") if start and version.exists() else ""
    headers = {"Accept-Encoding": "identity", "Range": f"bytes={start}-" if start else "", "If-Range": known}
    with _get(url, headers, LATER_RETRIES if start else FIRST_RETRIES) as response:
        tag = response.headers.get("ETag", "")  # If-Range takes only a strong ETag, or a date
        stated = tag if tag.startswith('"') else response.headers.get("Last-Modified", "")
        span = re.fullmatch(rf"bytes {start}-\d+/(\d+)", response.headers.get("Content-Range", ""))
        if response.status_code == 206 and span and known in ("", stated):
            total: int | None = int(span[1])
        elif response.status_code == 200:
            start, total = 0, response.raw.length_remaining or source.entry.get("bytes")
        elif response.status_code in (206, 416):
            raise OSError(f"the server cannot resume {part}: remove that to start again")
        else:
            raise OSError(f"the server answered {response.status_code} {response.reason}")
        if total is None and not response.raw.chunked and not source.hash:
            raise OSError("the server does not say where the file ends: declare its `bytes` or `sha256`")
        if fault := total and source.size_mismatch(total):
            raise OSError(fault)
        require_disk(part.parent, (total or 0) - start)

        # Not decoded, as some servers label a .gz file "Content-Encoding: gzip".
        pieces = iter(partial(response.raw.read1, 1 << 20, decode_content=False), b"")
        first = next(pieces, b"")
        if start == 0 and (not first or _WEB_PAGE.match(first)):
            raise OSError("the server sent nothing, or a web page, in place of the file")
        with part.open("ab") as file, progress_bar(part.stem) as show:
            file.seek(file.truncate(start))
            version.write_text(stated, "utf-8")
            for piece in chain([first], pieces):
                file.write(piece)
                show(f"{part.stem}: {format_size(file.tell())}", file.tell() / total if total else None)
    if _size(part) < (total or 0):
        raise EOFError


def _get(url: str, headers: dict[str, str], retries: int) -> requests.Response:
    """With the headers that have a value. It waits and asks again while the server is down or busy."""
    retry = urllib3.Retry(retries, backoff_factor=1, status_forcelist=_TRY_LATER, raise_on_status=False)
    retry.respect_retry_after_header = False  # it may ask for hours, which is for the user to decide
    with requests.Session() as session:
        session.mount(f"{urlsplit(url).scheme}://", requests.adapters.HTTPAdapter(max_retries=retry))
        given = {name: value for name, value in headers.items() if value}
        return session.get(url, headers=given, stream=True, timeout=STALL_SECONDS)


def _size(path: Path) -> int:
    return path.stat().st_size if path.exists() else 0
