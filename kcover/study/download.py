"""Fetch one file, so that it appears under its final name only when whole and verified.

Bytes gather in `NAME.part`, which outlives a failed or interrupted call: the next one resumes from it.
"""

import hashlib
import os
import re
import shutil
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from urllib.parse import unquote, urlsplit

import requests
import urllib3
from rich import filesize, progress
from rich.console import Console
from tenacity import RetryCallState, Retrying, retry_if_exception_type, wait_exponential

from kcover.errors import InputError, RunError
from kcover.runtime.locks import file_lock

STALL_SECONDS = 30.0  # silence after which a connection is given up
ATTEMPTS = 5  # failures in a row that bring no new byte
FIRST_WAIT_SECONDS = 1.0  # doubles with each of them
_PIECE = 1 << 20
_TRY_LATER = {408, 425, 429, 500, 502, 503, 504}


class _Failed(Exception):
    """The file could not be had from this place."""


class _Interrupted(_Failed):
    """Another attempt may do better."""


def fetch(
    url: str,
    destination: str | os.PathLike[str],
    *,
    size: int | None = None,
    sha256: str | None = None,
    mirror: str | os.PathLike[str] | None = None,
) -> str:
    """Put the file at `url` at `destination`, and return its SHA-256.

    `mirror`, a folder or a base URL that holds the file under the name it has in `url`, replaces the
    address. A file that is already at `destination` is verified and taken; it is never overwritten.
    """
    final = Path(destination)
    download = _Download(final.with_name(f"{final.name}.part"), size, sha256.lower() if sha256 else None)
    try:
        final.parent.mkdir(parents=True, exist_ok=True)
        if not final.exists():
            origin = _origin(url, mirror)
            with file_lock(final.with_name(f".{final.name}.lock")):
                if not final.exists():
                    return download.run(origin, final)
        return download.verify(final)
    except _Failed as failure:
        if final.exists():
            raise InputError(f"{final} is not the file at {url}: {failure}; replace or remove it") from None
        raise RunError(
            f"could not fetch {origin}: {failure}. Try again, or get {url} by other means and save it as "
            f"{final.absolute()}, or name a folder or base URL that holds it with mirror="
        ) from None
    except OSError as error:
        raise RunError(f"could not save {final}: {error}") from None


def _origin(url: str, mirror: str | os.PathLike[str] | None) -> str | Path:
    if not mirror:
        return url
    name, place = urlsplit(url).path.rpartition("/")[2], os.fspath(mirror)
    if urlsplit(place).scheme in ("http", "https"):
        return f"{place.rstrip('/')}/{name}"
    folder = Path(unquote(urlsplit(place).path) if place.startswith("file://") else place).expanduser()
    if not folder.is_dir():
        raise InputError(f"the mirror {place} is neither a folder nor an http(s) address")
    if not (folder / unquote(name)).is_file():
        raise InputError(f"the mirror {place} has no {unquote(name)}: get {url} and save it there")
    return folder / unquote(name)


@dataclass
class _Download:
    part: Path
    size: int | None
    sha256: str | None
    most_held: int = 0
    failures: int = 0

    @property
    def held(self) -> int:
        return self.part.stat().st_size if self.part.exists() else 0

    @property
    def version(self) -> Path:
        """Holds the server's name for the version that `part` begins, so that two are never joined."""
        return self.part.with_name(f"{self.part.name}.version")

    def run(self, origin: str | Path, final: Path) -> str:
        digest = self._copy(origin) if isinstance(origin, Path) else self._download(origin)
        self.part.replace(final)
        self.version.unlink(missing_ok=True)
        return digest

    def verify(self, path: Path) -> str:
        self._check_size(path.stat().st_size)
        with path.open("rb") as file:
            digest = hashlib.file_digest(file, "sha256").hexdigest()
        if self.sha256 not in (None, digest):
            raise _Interrupted(f"its sha256 is {digest}, not {self.sha256}")
        return digest

    def _check_size(self, size: int | None) -> None:
        if size is not None and self.size not in (None, size):
            raise _Failed(f"it has {size:,} bytes, not {self.size:,}")

    def _check_disk(self, total: int | None) -> None:
        needed, free = (total or 0) - self.held, shutil.disk_usage(self.part.parent).free
        if needed > free:
            raise RunError(
                f"{self.part.stem} needs {filesize.decimal(needed)} of disk, and {self.part.parent} "
                f"has {filesize.decimal(free)} free"
            )

    def _copy(self, origin: Path) -> str:
        total = origin.stat().st_size
        self._check_size(total)
        self._discard()
        with origin.open("rb") as file:
            self._append(iter(partial(file.read, _PIECE), b""), total)
        return self._finish()

    def _download(self, url: str) -> str:
        self._check_disk(self.size)
        self.most_held = self.held
        retrying = Retrying(
            retry=retry_if_exception_type(_Interrupted),
            wait=wait_exponential(FIRST_WAIT_SECONDS, max=30 * FIRST_WAIT_SECONDS),
            stop=self._hopeless,
            before_sleep=self._announce_retry,
            reraise=True,
        )
        return retrying(self._attempt, url)

    def _hopeless(self, _: RetryCallState) -> bool:
        self.failures = 0 if self.held > self.most_held else self.failures + 1
        self.most_held = max(self.most_held, self.held)
        return self.failures >= ATTEMPTS

    def _announce_retry(self, state: RetryCallState) -> None:
        self._say(f"{state.outcome and state.outcome.exception()}; trying again")

    def _say(self, message: str) -> None:
        Console(stderr=True).out(f"{self.part.stem}: {message}", highlight=False)

    def _attempt(self, url: str) -> str:
        if self.size is None or self.held < self.size or not self.part.exists():
            try:
                self._request(url)
            except (requests.Timeout, urllib3.exceptions.TimeoutError):
                raise _Interrupted(f"nothing arrived for {STALL_SECONDS:g} s") from None
            except requests.exceptions.SSLError:
                raise _Interrupted(
                    "no secure connection could be made (is REQUESTS_CA_BUNDLE needed?)"
                ) from None
            except requests.ConnectionError:
                raise _Interrupted("the server cannot be reached") from None
            except urllib3.exceptions.HTTPError:
                raise _Interrupted("the connection broke") from None
            except requests.RequestException as error:
                raise _Failed(str(error)) from None
        return self._finish()

    def _request(self, url: str) -> None:
        headers = {"Accept-Encoding": "identity"}
        if self.held:
            headers["Range"] = f"bytes={self.held}-"
            if self.version.exists():
                headers["If-Range"] = self.version.read_text()
        with requests.get(url, headers=headers, stream=True, timeout=STALL_SECONDS) as response:
            total = self._accept(response)
            # Undecoded, as some servers label a .gz file "Content-Encoding: gzip".
            self._append(iter(partial(response.raw.read1, _PIECE, decode_content=False), b""), total)
        if self.held < (total or 0):
            raise _Interrupted("the connection closed early")

    def _accept(self, response: requests.Response) -> int | None:
        """Make `part` end where this response's body begins. Returns the file's size, if known."""
        status, headers = response.status_code, response.headers
        span = re.fullmatch(r"bytes (\d+)-\d+/(\d+|\*)", headers.get("Content-Range", ""))
        if status == 200:
            self._discard()
            length = headers.get("Content-Length", "")
        elif status == 206 and span and int(span[1]) == self.held:
            length = span[2]
        elif status in (206, 416):
            self._discard()
            raise _Interrupted("the server could not resume")
        else:
            kind = _Interrupted if status in _TRY_LATER else _Failed
            raise kind(f"the server answered {status} {response.reason}")
        total = int(length) if length.isdecimal() else self.size
        self._check_size(total)
        tag = headers.get("ETag", "")
        if version := tag if tag.startswith('"') else headers.get("Last-Modified"):
            self.version.write_text(version)
        return total

    def _append(self, pieces: Iterable[bytes], total: int | None) -> None:
        self._check_disk(total)
        with self.part.open("ab") as file, self._bar(total) as bar:
            for piece in pieces:
                before = file.tell()
                file.write(piece)
                bar.update(bar.task_ids[0], completed=file.tell())
                if total and file.tell() > total:
                    break
                if total and bar.disable and 10 * before // total < 10 * file.tell() // total:
                    self._say(f"{file.tell() / total:.0%} of {filesize.decimal(total)}")
            file.flush()
            os.fsync(file.fileno())

    @contextmanager
    def _bar(self, total: int | None) -> Iterator[progress.Progress]:
        """A live bar on a terminal. Elsewhere it is disabled, and the log gets a line for each tenth."""
        console = Console(stderr=True)
        with progress.Progress(
            progress.TextColumn("{task.description}", markup=False),
            progress.BarColumn(),
            progress.DownloadColumn(),
            progress.TransferSpeedColumn(),
            progress.TimeRemainingColumn(),
            console=console,
            disable=not console.is_terminal,
        ) as bar:
            bar.add_task(self.part.stem, total=total, completed=self.held)
            yield bar

    def _finish(self) -> str:
        try:
            return self.verify(self.part)
        except _Failed as failure:
            self._discard()
            self.failures += ATTEMPTS // 2  # a whole file that is wrong is fetched once more, at most
            raise _Interrupted(str(failure)) from None

    def _discard(self) -> None:
        self.part.unlink(missing_ok=True)
        self.version.unlink(missing_ok=True)
