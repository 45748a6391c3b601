"""Fetch one file, so that it appears under its name only when it is whole and verified.

pooch checks the SHA-256 and puts the file in place. Its own downloader starts again after every fault, so
ours gathers the bytes in `NAME.part`, from which the next attempt or the next call resumes.
"""

import logging
import os
import re
import shutil
import time
from contextlib import suppress
from functools import partial
from itertools import chain
from pathlib import Path
from urllib.parse import quote, unquote, urlsplit

import pooch
import requests
import urllib3
from humanfriendly import format_size

from kcover.console import progress_bar, say
from kcover.datasets.catalogue import Expected
from kcover.errors import InputError, RunError
from kcover.runtime.locks import held

STALL_SECONDS = 30.0  # of silence, after which a connection is given up
ATTEMPTS = 16  # failures in a row that bring no new byte; the waits between them come to ten minutes
FIRST_CONTACTS = 5  # the same while no byte has come: this machine is probably offline
LONGEST_WAIT_SECONDS = 3600  # that a server may ask for
_TRY_LATER = {408, 425, 429, 500, 502, 503, 504, *range(520, 525)}
_WEB_PAGE = re.compile(rb"(\xef\xbb\xbf)?\s*<(!doctype html|html)", re.IGNORECASE)


class _Interrupted(ValueError):
    """Another attempt may do better. Any other ValueError, as pooch's for a wrong hash, is final."""

    wait: float = 0  # that the server asks for


def fetch(
    url: str,
    path: Path,
    expected: Expected,
    *,
    mirror: str | os.PathLike[str] | None = None,
    other_name: str | None = None,
) -> None:
    """Put the file at `url` at `path`. A file that is there already is verified, and never overwritten.

    `mirror`, a folder or a base URL, holds the file under its name in `url` or under `other_name`.
    """
    pooch.get_logger().setLevel(logging.WARNING)
    with held(path.with_name(f".{path.name}.lock"), f"another download of {path.name}"):
        if path.exists():
            if fault := expected.fault(path):
                raise InputError(f"{path} is not the file at {url}: {fault}; replace or remove it")
            return
        failures, downloader = [], _Downloader(path, expected)
        for origin in _mirrored(url, os.fspath(mirror), other_name) if mirror else [url]:
            try:
                pooch.retrieve(origin, expected.sha256, path.name, path.parent, downloader=downloader)
                return
            except (ValueError, OSError) as failure:
                failures.append(f"{origin}: {str(failure).partition('. Deleted download')[0]}")
    raise RunError(
        f"could not fetch {'; nor '.join(failures)}. Try again, or get {url} by other means and save it as "
        f"{path.absolute()}, or name a folder or base URL that holds it with mirror="
    )


def _mirrored(url: str, mirror: str, other_name: str | None) -> list[str]:
    """The addresses, or the absolute paths, at which a mirror may hold the file."""
    names = [urlsplit(url).path.rpartition("/")[2], *([quote(other_name)] if other_name else [])]
    if urlsplit(mirror).scheme in ("http", "https"):
        return [f"{mirror.rstrip('/')}/{name}" for name in names]
    folder = Path(unquote(urlsplit(mirror).path) if mirror.startswith("file://") else mirror).expanduser()
    if not folder.is_dir():
        raise InputError(f"the mirror {mirror} is neither a folder nor an http(s) address")
    files = [str(file.absolute()) for name in names if (file := folder / unquote(name)).is_file()]
    if not files:
        raise InputError(f"the mirror {mirror} has no {unquote(names[0])}: get {url} and save it there")
    return files


class _Downloader:
    def __init__(self, path: Path, expected: Expected) -> None:
        self.name, self.expected = path.name, expected
        self.part = path.with_name(f"{path.name}.part")
        self.version = path.with_name(f"{path.name}.part.version")  # so that two versions are never joined

    def __call__(self, origin: str, output: str, _: object) -> None:
        if Path(origin).is_absolute():
            shutil.copyfile(origin, self.part)
        else:
            self._retry(origin)
        self.part.replace(output)
        self.version.unlink(missing_ok=True)
        if fault := self.expected._replace(sha256=None).fault(Path(output)):
            raise ValueError(fault)

    def _retry(self, url: str) -> None:
        failures, most = 0, _size(self.part)
        while True:
            try:
                return self._attempt(url)
            except _Interrupted as error:
                cause, asked = str(error), error.wait
            except requests.exceptions.SSLError:
                raise ValueError(
                    "no secure connection could be made (is REQUESTS_CA_BUNDLE needed?)"
                ) from None
            except (requests.ConnectionError, requests.Timeout, urllib3.exceptions.HTTPError):
                cause, asked = "the server cannot be reached, or the connection broke", 0
            failures = 0 if _size(self.part) > most else failures + 1
            most = max(most, _size(self.part))
            if failures >= (ATTEMPTS if most else FIRST_CONTACTS) or asked > LONGEST_WAIT_SECONDS:
                raise ValueError(cause)
            wait = max(asked, min(60, 2 ** max(0, failures - 1)))
            say(f"{self.name}: {cause}; trying again in {wait:.0f} s")
            time.sleep(wait)

    def _attempt(self, url: str) -> None:
        start, headers = _size(self.part), {"Accept-Encoding": "identity"}
        known = self.version.read_text("utf-8") if start and self.version.exists() else ""
        headers |= {"Range": f"bytes={start}-"} if start else {}
        headers |= {"If-Range": known} if known else {}
        with requests.get(url, headers=headers, stream=True, timeout=STALL_SECONDS) as response:
            span = re.fullmatch(r"bytes (?:(\d+)-\d+|\*)/(\d+)", response.headers.get("Content-Range", ""))
            if response.status_code == 200:
                self._receive(response, 0, self._whole_size(response, start))
            elif response.status_code == 206:
                if not span or span[1] != str(start) or (known and _version(response) not in ("", known)):
                    raise _Interrupted("the server sent another part than the one asked for")
                self._receive(response, start, int(span[2]))
            elif response.status_code != 416:
                raise _refusal(response)
            elif start != (int(span[2]) if span else self.expected.size):  # else all of it is here
                self.part.unlink(missing_ok=True)
                raise _Interrupted("the server could not resume")

    def _whole_size(self, response: requests.Response, held: int) -> int | None:
        length = response.headers.get("Content-Length", "")
        total = int(length) if length.isdecimal() else self.expected.size
        if total is None and not response.raw.chunked and not self.expected.has_hash:
            raise _Interrupted("the server does not say where the file ends: declare its `bytes` or `sha256`")
        if held and not (length.isdecimal() and int(length) >= held):  # it may be a proxy's answer
            raise _Interrupted(f"the server does not resume {self.part}: remove that to start again")
        return total

    def _receive(self, response: requests.Response, start: int, total: int | None) -> None:
        """Write the answer to the part from byte `start` on, unless it is clearly not the file."""
        # Not decoded, as some servers label a .gz file "Content-Encoding: gzip".
        pieces = iter(partial(response.raw.read1, 1 << 20, decode_content=False), b"")
        first, fault = next(pieces, b""), self.expected.wrong_size(total)
        if not start and (not first or _WEB_PAGE.match(first)):
            fault = "the server sent nothing, or a web page, in place of the file"
        if fault:
            raise (_Interrupted if _size(self.part) else ValueError)(fault)
        needed, free = (total or 0) - start, shutil.disk_usage(self.part.parent).free
        if needed > free:
            raise RunError(f"{self.name} needs {format_size(needed)} of disk; {format_size(free)} is free")
        with self.part.open("ab" if start else "wb") as file, progress_bar(self.name) as show:
            if not start:
                self.version.write_text(_version(response), "utf-8")
            for piece in chain([first], pieces):
                file.write(piece)
                show(f"{self.name}: {format_size(file.tell())}", file.tell() / total if total else None)
        if _size(self.part) < (total or 0):
            raise _Interrupted("the connection closed early")


def _refusal(response: requests.Response) -> ValueError:
    error = _Interrupted(f"the server answered {response.status_code} {response.reason}")
    with suppress(urllib3.exceptions.InvalidHeader, ValueError, OverflowError):
        error.wait = urllib3.Retry().parse_retry_after(response.headers.get("Retry-After", ""))
    return error if error.wait or response.status_code in _TRY_LATER else ValueError(str(error))


def _version(response: requests.Response) -> str:
    """If-Range takes only a strong ETag, or a date."""
    tag = response.headers.get("ETag", "")
    return tag if tag.startswith('"') else response.headers.get("Last-Modified", "")


def _size(path: Path) -> int:
    return path.stat().st_size if path.exists() else 0
