"""Fetch one file, so that it appears under its final name only when whole and verified.

Bytes gather in `NAME.part`, and the next attempt or call resumes from it. An answer that starts again from
the first byte gathers beside it, and takes its place only by being whole and right, or by getting further.
"""

import os
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from itertools import chain
from pathlib import Path

import requests
import urllib3
from tenacity import RetryCallState, Retrying, retry_if_exception_type

from kcover.datasets.expected import Expected, Mismatch
from kcover.datasets.mirror import places
from kcover.datasets.part_file import Part
from kcover.errors import InputError, RunError, warn
from kcover.runtime.locks import held

STALL_SECONDS = 30.0  # silence after which a connection is given up
ATTEMPTS = 16  # failures in a row that bring no new byte; the waits between them come to ten minutes
FIRST_CONTACTS = 5  # the same, where the server has never answered: this machine is probably offline
FIRST_WAIT_SECONDS = 1.0  # doubles with each failure, up to 60 times this
LONGEST_WAIT_SECONDS = 3600  # that a server may ask for
_PIECE = 1 << 20
_TRY_LATER = {408, 425, 429, 500, 502, 503, 504, *range(520, 525)}
_WEB_PAGE = re.compile(rb"(\xef\xbb\xbf)?\s*<(!doctype html|html)", re.IGNORECASE)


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
    git_blob: str | None = None,
    mirror: str | os.PathLike[str] | None = None,
    other_name: str | None = None,
) -> str:
    """Put the file at `url` at `destination`, and return its SHA-256.

    `mirror`, a folder or a base URL that holds the file under its name in `url` or under `other_name`,
    replaces the address. A file that is already at `destination` is verified and taken, never overwritten.
    """
    final, expected = Path(destination), Expected(size, sha256, git_blob)
    try:
        final.parent.mkdir(parents=True, exist_ok=True)
        if not final.exists():
            origins = places(url, mirror, other_name)
            with held(final.with_name(f".{final.name}.lock"), f"another download of {final.name}"):
                if not final.exists():
                    return _from_any(origins, url, final, expected)
        return expected.verify(final)
    except Mismatch as fault:
        raise InputError(f"{final} is not the file at {url}: {fault}; replace or remove it") from None
    except OSError as error:
        raise RunError(f"could not save {final}: {error}") from None


def _from_any(origins: Sequence[str | Path], url: str, final: Path, expected: Expected) -> str:
    failures = []
    for origin in origins:
        try:
            return _Download(Part(final), expected).run(origin)
        except _Failed as failure:
            failures.append(f"{origin}: {failure}")
    raise RunError(
        f"could not fetch {'; nor '.join(failures)}. Try again, or get {url} by other means and save it as "
        f"{final.absolute()}, or name a folder or base URL that holds it with mirror="
    )


@dataclass
class _Download:
    part: Part
    expected: Expected
    most_held: int = 0
    failures: int = 0
    wrong_files: int = 0
    answered: bool = False
    asked_wait: float = 0
    resumable: bool = True  # False for one attempt, after the server has disowned the part
    last_end: int | None = None  # where an answer of unstated length ended

    def run(self, origin: str | Path) -> str:
        digest = self._copy(origin) if isinstance(origin, Path) else self._download(origin)
        self.part.path.replace(self.part.final)
        self.part.discard()
        return digest

    def _check_size(self, size: int | None, fault: type[_Failed] = _Failed) -> None:
        if difference := self.expected.wrong_size(size):
            raise fault(difference)

    def _copy(self, origin: Path) -> str:
        total = origin.stat().st_size
        self._check_size(total)
        with origin.open("rb") as file:
            return self._afresh(iter(partial(file.read, _PIECE), b""), total, "")

    def _download(self, url: str) -> str:
        self.part.check_disk(self.expected.size)
        self.most_held = self.part.held
        retrying = Retrying(
            retry=retry_if_exception_type(_Interrupted),
            after=self._count_failure,
            stop=self._hopeless,
            wait=self._wait,
            before_sleep=self._announce_retry,
            reraise=True,
        )
        return retrying(self._attempt, url)

    def _count_failure(self, _: RetryCallState) -> None:
        self.failures = 0 if self.part.held > self.most_held else self.failures + 1
        self.most_held = max(self.most_held, self.part.held)

    def _hopeless(self, _: RetryCallState) -> bool:
        patience = ATTEMPTS if self.answered or self.most_held else FIRST_CONTACTS
        return self.failures >= patience or self.wrong_files > 1

    def _wait(self, _: RetryCallState) -> float:
        return max(self.asked_wait, FIRST_WAIT_SECONDS * min(60, 2 ** max(0, self.failures - 1)))

    def _announce_retry(self, state: RetryCallState) -> None:
        cause = state.outcome and state.outcome.exception()
        self.part.say(f"{cause}; trying again in {state.upcoming_sleep:.0f} s")

    def _attempt(self, url: str) -> str:
        self.asked_wait = 0
        if (size := self.expected.size) and self.part.held >= size:
            return self._finish(self.part, size)
        try:
            return self._request(url)
        except (requests.Timeout, urllib3.exceptions.TimeoutError):
            raise _Interrupted(f"nothing arrived for {STALL_SECONDS:g} s") from None
        except requests.exceptions.SSLError:
            raise _Interrupted("no secure connection could be made (is REQUESTS_CA_BUNDLE needed?)") from None
        except requests.ConnectionError:
            raise _Interrupted("the server cannot be reached") from None
        except (urllib3.exceptions.HTTPError, requests.exceptions.ChunkedEncodingError):
            raise _Interrupted("the connection broke") from None
        except requests.RequestException as error:
            raise _Failed(str(error)) from None

    def _request(self, url: str) -> str:
        headers = {"Accept-Encoding": "identity"}
        resuming = self.resumable and self.part.held > 0
        if resuming:
            headers["Range"] = f"bytes={self.part.held}-"
            if self.part.version:
                headers["If-Range"] = self.part.version
        with requests.get(url, headers=headers, stream=True, timeout=STALL_SECONDS) as response:
            self.answered = self.resumable = True
            # Undecoded, as some servers label a .gz file "Content-Encoding: gzip".
            pieces = iter(partial(response.raw.read1, _PIECE, decode_content=False), b"")
            if response.status_code == 200:
                return self._take_whole(response, pieces, resuming)
            if response.status_code in (206, 416):
                return self._take_rest(response, pieces)
            raise self._refusal(response)

    def _take_whole(self, response: requests.Response, pieces: Iterator[bytes], resuming: bool) -> str:
        """A 200 may be the file, another version of it, or a page from a proxy or a server in trouble."""
        first = next(pieces, b"")
        if _WEB_PAGE.match(first):
            raise (_Interrupted if resuming else _Failed)("the server sent a web page in place of the file")
        if not first:
            raise _Interrupted("the server sent nothing")
        length = response.headers.get("Content-Length", "")
        total = int(length) if length.isdecimal() else self.expected.size
        self._check_size(total, _Interrupted if resuming else _Failed)
        least = self.part.held if resuming and not self.expected.has_hash else 0
        return self._afresh(chain([first], pieces), total, _version(response), least, response.raw.chunked)

    def _take_rest(self, response: requests.Response, pieces: Iterator[bytes]) -> str:
        span = re.fullmatch(r"bytes (?:(\d+)-\d+|\*)/(\d+|\*)", response.headers.get("Content-Range", ""))
        total = int(span[2]) if span and span[2] != "*" else self.expected.size
        same = not self.part.version or _version(response) in ("", self.part.version)
        if response.status_code == 206 and same and span and span[1] and int(span[1]) == self.part.held:
            self._check_size(total)
            self.part.append(pieces, total)
        elif (
            response.status_code == 206 or (total or self.last_end) != self.part.held
        ):  # a 416 may mean that it is all here
            self.resumable = False
            raise _Interrupted("the server could not resume")
        return self._finish(self.part, total)

    def _refusal(self, response: requests.Response) -> _Failed:
        answer = f"the server answered {response.status_code} {response.reason}"
        with suppress(urllib3.exceptions.InvalidHeader, ValueError, OverflowError):
            self.asked_wait = urllib3.Retry().parse_retry_after(response.headers.get("Retry-After", ""))
        if self.asked_wait > LONGEST_WAIT_SECONDS:
            return _Failed(f"{answer}, and asks for a wait of more than an hour")
        return (_Interrupted if self.asked_wait or response.status_code in _TRY_LATER else _Failed)(answer)

    def _afresh(
        self, pieces: Iterator[bytes], total: int | None, version: str, least: int = 0, chunked: bool = False
    ) -> str:
        """Take a file from its first byte. With fewer than `least` it is not the one that was begun."""
        rival = Part(self.part.final, "part.new") if self.part.held else self.part
        rival.begin(version)
        digest = None
        try:
            rival.append(pieces, total)
            if rival.held < least:
                raise _Interrupted(f"it sent less than {self.part.path} holds (remove that to start again)")
            digest = self._finish(rival, total or (rival.held if chunked else None))  # chunks mark their end
            return digest
        finally:
            if rival != self.part:
                if digest or rival.held > self.part.held:
                    self.part.take_over(rival)
                rival.discard()

    def _finish(self, part: Part, total: int | None) -> str:
        if part.held < (total or 0):
            raise _Interrupted("the connection closed early")
        if total is None and not self.expected.has_hash:
            self._doubt_end(part.held)
        try:
            return self.expected.verify(part.path)
        except Mismatch as failure:
            self.wrong_files += part.held >= self.most_held  # a shorter one is a stray answer
            part.discard()
            raise _Interrupted(str(failure)) from None

    def _doubt_end(self, held: int) -> None:
        """With no size and no hash, a cut looks like the end. So ask for more, until none comes."""
        if held != self.last_end:
            self.last_end = held
            raise _Interrupted("the server did not say where the file ends")
        warn(
            f"{self.part.final} may be cut short: the server sent {held:,} bytes, and never gave the file's "
            "size. Declare its `bytes` or `sha256`"
        )


def _version(response: requests.Response) -> str:
    """If-Range takes only a strong ETag."""
    tag = response.headers.get("ETag", "")
    return tag if tag.startswith('"') else response.headers.get("Last-Modified", "")
