"""A file or pipe, however it was packed and encoded, as UTF-8 text in chunks of whole LF-ended lines."""

import codecs
import io
import os
import re
import shutil
import stat
import sys
import tarfile
import tempfile
import unicodedata
import zipfile
from collections.abc import Generator, Iterator
from contextlib import ExitStack, closing, contextmanager
from itertools import chain, count
from typing import Any

import numpy as np
from xopen import xopen

from kcover.data.request import Request
from kcover.data.store.file import MAGIC
from kcover.errors import InputError
from kcover.runtime.read_ahead import read_ahead

PIECE_BYTES = 1 << 20
HEAD_BYTES = 1 << 18
MAX_LINE_BYTES = 1 << 28
MAX_LAYERS = 4

Chunk = tuple[int, bytes]  # the number of the first line, and the text

_COMPRESSIONS = {
    "gz": rb"\x1f\x8b",
    "bz2": rb"BZh[1-9](1AY&SY|\x17rE8P)",
    "xz": rb"\xfd7zXZ",
    "zst": rb"\x28\xb5\x2f\xfd|[\x50-\x5f]\x2a\x4d\x18",
}
_LAYERS = _COMPRESSIONS | {"zip": rb"PK(\x03\x04|\x05\x06)", "tar": rb"(?s)(?=.{0,100}\0).{257}ustar"}
_BYTE_ORDER_MARKS = {"utf-32": rb"\xff\xfe\0\0|\0\0\xfe\xff", "utf-16": rb"\xff\xfe|\xfe\xff"}
# What publishers and file managers put in an archive beside the data.
_COMPANION = re.compile(
    r"(?i)(^|/)(__MACOSX/|(\.|readme|meta\.|ent\.)[^/]*$|(licen[cs]e|citation)(\.(txt|md|rst|cff|bib))?$)"
)
_COMMENT = re.compile(rb"(?m)^(# |%[% ]).*")
_NOT_DATA = {
    "a store is mapped into memory, so it must be an uncompressed file, not a pipe": re.escape(MAGIC),
    "this is a Git LFS pointer, not the data: fetch that with `git lfs pull`": b"version https://git-lfs",
    "this is a git-annex pointer, not the data: fetch that with `git annex get`": b"/annex/objects/",
}


def matching(patterns: dict[str, bytes], start: bytes) -> str | None:
    """The first key whose pattern matches at the start."""
    return next((key for key, pattern in patterns.items() if re.match(pattern, start, re.MULTILINE)), None)


class Source:
    """Read once, by `chunks` or `read`. `head` and `preview` may look ahead first."""

    def __init__(self, file: Any, request: Request, stack: ExitStack) -> None:
        self.request, self.error, self._file = request, request.error, file
        status = os.fstat(file.fileno())
        self.is_file = stat.S_ISREG(status.st_mode)  # and not a pipe
        self.inner_name = request.name  # without the suffixes of its packing
        self._size, self._line = status.st_size, 1
        self._held: list[Chunk] = []
        self._chunks = self._as_utf8(self._whole_lines(self._decoded(self._unpacked(stack))))
        if self.is_file and self._size > HEAD_BYTES:  # a thread that waits on a pipe could not be stopped
            self._chunks = read_ahead(self._chunks)
        stack.enter_context(closing(self._chunks))

    def head(self) -> bytes:
        """The first whole lines: at least HEAD_BYTES, or all there is. A very long one is cut short."""
        while sum(len(text) for _, text in self._held) < HEAD_BYTES and self._hold():
            pass
        text = b"".join(text for _, text in self._held)
        text = text[: text.find(b"\n", HEAD_BYTES) + 1 or None]
        if len(text) > 4 * HEAD_BYTES:
            return text[: 4 * HEAD_BYTES].decode(errors="ignore").encode() + b"\n"
        return text

    def preview(self) -> Iterator[str]:
        """Lines from the start, as far as the caller looks. They can all be read again."""
        for index in count():
            too_far = sum(len(text) for _, text in self._held) > MAX_LINE_BYTES
            if index == len(self._held) and (too_far or not self._hold()):
                return
            yield from (line[:-1].decode() for line in io.BytesIO(self._held[index][1]))

    def chunks(self, start: int = 1) -> Iterator[Chunk]:
        """From line `start` on."""
        while self._held or self._hold():
            first, text = self._held.pop(0)
            if first < start:
                *skipped, text = text.split(b"\n", start - first)
                first += len(skipped)
            if text:
                yield first, text
            taken = os.lseek(self._file.fileno(), 0, os.SEEK_CUR) if self.is_file else None
            self.request.space.progress("reading", taken and min(taken / max(self._size, 1), 1.0))

    def read(self) -> bytes:
        return b"".join(text for _, text in self.chunks())

    def _hold(self) -> bool:
        if chunk := next(self._chunks, None):
            self._held.append(chunk)
        return bool(chunk)

    def _unpacked(self, stack: ExitStack) -> Iterator[bytes]:
        """The innermost content, as it arrives. Each layer is recognised by its first bytes."""
        files, layer = [self._file], None
        try:
            while found := matching(_LAYERS, files[-1].peek(512)):
                if len(files) > MAX_LAYERS:
                    raise self.error(f"more than {MAX_LAYERS} layers of compression")
                layer = found
                if layer in _COMPRESSIONS:
                    inner = xopen(files[-1], "rb", threads=0, format=layer)
                    self.inner_name = re.sub(r"(?i)\.(gz|gzip|bz2|xz|zst|zstd)$", "", self.inner_name)
                else:
                    inner = self._member(files[-1], layer, stack)
                files.append(stack.enter_context(io.BufferedReader(inner)))  # type: ignore[type-var]
            yield from iter(lambda: files[-1].read1(PIECE_BYTES), b"")
            for outer in files[1:-1]:
                while outer.read(PIECE_BYTES):  # a compression's own checksum is at its very end
                    pass
        except (InputError, MemoryError):
            raise
        except Exception as cause:  # each library has errors of its own
            fault = f"the {layer} data is truncated or damaged" if layer else "cannot be read"
            raise self.error(f"{fault} ({cause})") from None

    def _member(self, file: Any, layer: str, stack: ExitStack) -> Any:
        """The one data file of an archive."""
        if not self.is_file:  # the list of members needs seeking
            spool = stack.enter_context(tempfile.TemporaryFile())  # noqa: SIM115
            shutil.copyfileobj(file, spool)
            spool.seek(0)
            file = spool
        if layer == "zip":
            archive: Any = stack.enter_context(zipfile.ZipFile(file))
            names = [each.filename for each in archive.infolist() if not each.is_dir()]
        else:
            archive = stack.enter_context(tarfile.TarFile(fileobj=file))
            names = [each.name for each in archive if each.isfile()]
        names = sorted(name for name in names if not _COMPANION.search(name))
        if "[Content_Types].xml" in names or "content.xml" in names:
            raise self.error("this is a spreadsheet or document: save it as CSV")
        if not names:
            raise self.error("the archive holds no data file")
        if len(names) > 1:
            raise self.error(f"the archive holds several files ({names[0]!r}, {names[1]!r}): extract one")
        self.inner_name = names[0]
        return archive.open(names[0]) if layer == "zip" else archive.extractfile(names[0])

    def _decoded(self, pieces: Iterator[bytes]) -> Iterator[bytes]:
        """A byte-order mark overrules the encoding that was given. UTF-8 passes through."""
        start = next(pieces, b"")
        if message := matching(_NOT_DATA, start):
            raise self.error(message)
        given = None if start.startswith(codecs.BOM_UTF8) else self.request.encoding
        encoding = matching(_BYTE_ORDER_MARKS, start) or given
        pieces = chain([start], pieces)
        try:
            if encoding:
                "\n".encode(encoding)  # refuses codecs that are not for text
            yield from map(str.encode, codecs.iterdecode(pieces, encoding)) if encoding else pieces
        except LookupError:
            raise InputError(f"unknown encoding {encoding!r}: try utf-8, utf-16 or cp1252") from None
        except UnicodeError as error:
            reason = getattr(error, "reason", error)
            raise self.error(f"not {encoding} text ({reason}): name the encoding with --encoding") from None

    def _whole_lines(self, pieces: Iterator[bytes]) -> Iterator[bytes]:
        unfinished = bytearray()
        after_return = False
        for piece in filter(None, pieces):
            if after_return:
                piece = piece.removeprefix(b"\n")
            after_return = piece.endswith(b"\r")
            if b"\r" in piece:
                piece = piece.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
            if b"\0" in piece:
                line = self._line + piece.count(b"\n", 0, piece.index(b"\0"))
                raise self.error("a zero byte: this is not text, or needs --encoding (utf-16-le, ...)", line)
            end = piece.rfind(b"\n") + 1
            if len(unfinished) + (piece.find(b"\n") if end else len(piece)) > MAX_LINE_BYTES:
                raise self.error(f"longer than the limit of {MAX_LINE_BYTES:,} bytes", self._line)
            if end:
                yield b"".join((unfinished, memoryview(piece)[:end]))
                unfinished.clear()
            unfinished += piece[end:]
        if last := unfinished.rstrip(b"\x1a"):  # the end-of-file mark of DOS
            yield bytes(last) + b"\n"

    def _as_utf8(self, texts: Iterator[bytes]) -> Generator[Chunk, None, None]:
        """Numbered, checked, and with each accent in its composed form. Comments need not be UTF-8."""
        for text in texts:
            if not text.isascii():
                text = _COMMENT.sub(lambda line: line[0].decode(errors="replace").encode(), text)
                try:
                    text = unicodedata.normalize("NFC", text.decode().replace("\ufeff", "")).encode()
                except UnicodeDecodeError as error:
                    advice = "name the encoding, such as --encoding cp1252 for Excel in Western Europe"
                    line = self._line + text.count(b"\n", 0, error.start)
                    raise self.error(f"not UTF-8: {advice}", line) from None
            first = self._line
            self._line += int(np.count_nonzero(np.frombuffer(text, np.uint8) == ord("\n")))
            yield first, text


@contextmanager
def open_source(path: str | os.PathLike[str], request: Request) -> Iterator[Source]:
    """Open a path, or standard input for "-", and give the request its name."""
    request.name = "standard input" if path == "-" else os.fspath(path)
    with ExitStack() as stack:
        try:
            file = sys.stdin.buffer if path == "-" else stack.enter_context(open(path, "rb"))  # noqa: PTH123
        except (OSError, ValueError) as error:
            raise InputError(f"cannot read {request.name}: {getattr(error, 'strerror', error)}") from None
        yield Source(file, request, stack)
