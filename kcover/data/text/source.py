"""A file or pipe, however it was packed and encoded, as UTF-8 text in chunks of whole LF-ended lines."""

import codecs
import io
import os
import re
import sys
import unicodedata
from collections.abc import Callable, Generator, Iterator
from contextlib import ExitStack, closing, contextmanager
from itertools import chain, count, islice
from typing import IO

import numpy as np

from kcover.data.store.file import MAGIC
from kcover.data.text.unpacking import Pieces, peek, pieces_of, unpack
from kcover.data.usage import Usage
from kcover.errors import InputError
from kcover.runtime.read_ahead import read_ahead

HEAD_BYTES = 1 << 18
MAX_LINE_BYTES = 1 << 28
MOST_TAGGED = 1000  # lines like `#tag ...` that are kept, to be judged once the nodes are known

Chunk = tuple[int, bytes]  # the number of the first line, and the text

_TAGGED = re.compile(rb"\n[ \t]*([#%][^\s#%][^\n]{0,1000})")
_UNTAGGED = re.compile(rb"(?m)^[ \t]*[^\s#%]")
_POINTERS = {  # what a repository holds in place of a large file, and the command that fetches the file
    b"version https://git-lfs.github.com/spec/": ("Git LFS", "git lfs pull"),
    b"/annex/objects/": ("git-annex", "git annex get"),
}
_WIDE_ENCODINGS = {  # by byte-order mark, or by where plain text has its zero bytes
    rb"\xff\xfe\0\0|\0\0\xfe\xff": "utf-32",
    rb"\xff\xfe|\xfe\xff": "utf-16",
    rb"([\t-~]\0){2}": "utf-16-le",
    rb"(\0[\t-~]){2}": "utf-16-be",
}


class Source:
    """Read once, by `chunks`, `lines` or `read`; `head` and `preview` may look ahead first."""

    def __init__(self, file: IO[bytes], name: str, encoding: str | None = None) -> None:
        self.name = name
        self.notes: list[str] = []
        self.warnings: list[str] = []
        self.usage = Usage()
        self.tagged: list[tuple[int, str]] = []  # the lines that start with a mark and then a word
        self.skips_tagged = True  # whether the reader takes them for comments
        self.first_untagged = sys.maxsize  # the first line that is surely no comment
        self._size = os.fstat(file.fileno()).st_size if name != "standard input" and file.seekable() else 0
        self._taken = 0
        self._line = 1
        self._held: list[Chunk] = []
        pieces, self.inner_name = unpack(self._counted(file), name, self.error)
        self._reader = self._checked(self._whole_lines(self._as_utf8(pieces, encoding)))
        if self._size > HEAD_BYTES:  # a thread that waits on a pipe could not be stopped
            self._reader = read_ahead(self._reader)
        self._chunks: Iterator[Chunk] = self._reader

    def error(self, message: str, line: int | None = None) -> InputError:
        return InputError(f"{self.name}{'' if line is None else f', line {line}'}: {message}")

    def fraction(self) -> float | None:
        """How much of the file has been read; None for a pipe."""
        return min(self._taken / self._size, 1.0) if self._size else None

    def head(self) -> bytes:
        """The first whole lines: at least HEAD_BYTES, or all there is. A very long one is cut short."""
        size = sum(len(text) for _, text in self._held)
        while size < HEAD_BYTES and (chunk := next(self._chunks, None)):
            self._held.append(chunk)
            size += len(chunk[1])
        text = b"".join(text for _, text in self._held)
        text = text[: text.find(b"\n", HEAD_BYTES) + 1 or None]
        if len(text) > 4 * HEAD_BYTES:
            return text[: 4 * HEAD_BYTES].decode(errors="ignore").encode() + b"\n"
        return text

    def preview(self) -> Iterator[tuple[int, str]]:
        """Numbered lines from the start, as far as the caller looks; they can all be read again."""
        for index in count():
            if index == len(self._held):
                if sum(len(text) for _, text in self._held) > MAX_LINE_BYTES:
                    raise self.error(f"no data in the first {MAX_LINE_BYTES:,} bytes")
                if not (chunk := next(self._chunks, None)):
                    return
                self._held.append(chunk)
            first, text = self._held[index]
            yield from enumerate((line[:-1].decode() for line in io.BytesIO(text)), first)

    def rewrite(self, change: Callable[[Iterator[Chunk]], Iterator[Chunk]]) -> None:
        """Pass all that is still to be read through `change`."""
        self._chunks, self._held = change(chain(self._held, self._chunks)), []

    def chunks(self) -> Iterator[Chunk]:
        while self._held:
            yield self._held.pop(0)
        while chunk := next(self._chunks, None):
            yield chunk

    def lines(self) -> Iterator[tuple[int, str]]:
        for first, text in self.chunks():
            yield from enumerate(text[:-1].decode().split("\n"), first)

    def read(self) -> bytes:
        return b"".join(text for _, text in self.chunks())

    def close(self) -> None:
        self._reader.close()

    def _counted(self, file: IO[bytes]) -> Pieces:
        try:
            for piece in pieces_of(file):
                self._taken += len(piece)
                yield piece
        except OSError as error:
            raise self.error(f"cannot be read: {error.strerror}") from None

    def _as_utf8(self, pieces: Pieces, encoding: str | None) -> Pieces:
        start, pieces = peek(pieces)
        if start.startswith(MAGIC):
            raise self.error("a store is mapped into memory, so it must be an uncompressed file, not a pipe")
        if start.startswith(codecs.BOM_UTF8):
            next(pieces)
            yield start.removeprefix(codecs.BOM_UTF8)
            encoding = None
        elif encoding is None:
            encoding = next((name for mark, name in _WIDE_ENCODINGS.items() if re.match(mark, start)), None)
        if encoding is None:
            yield from pieces
            return
        try:
            "\n".encode(encoding)  # refuses codecs that are not for text
            decoder = codecs.getincrementaldecoder(encoding)()
            for piece in pieces:
                yield decoder.decode(piece).replace("\ufeff", "").encode()
            yield decoder.decode(b"", final=True).encode()
        except LookupError:
            raise InputError(f"unknown encoding {encoding!r}: try utf-8, utf-16 or cp1252") from None
        except UnicodeError as error:
            reason = getattr(error, "reason", error)
            raise self.error(f"not {encoding} text ({reason}): name the encoding with --encoding") from None

    def _whole_lines(self, pieces: Pieces) -> Pieces:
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
                raise self.error("a zero byte: this is not text, or needs --encoding", line)
            end = piece.rfind(b"\n") + 1
            if len(unfinished) + (piece.find(b"\n") if end else len(piece)) > MAX_LINE_BYTES:
                raise self.error(f"longer than the limit of {MAX_LINE_BYTES:,} bytes", self._line)
            if end:
                yield b"".join((unfinished, memoryview(piece)[:end]))
                unfinished.clear()
            unfinished += piece[end:]
        if last := unfinished.rstrip(b"\x1a"):  # the end-of-file mark of DOS
            yield bytes(last) + b"\n"

    def _checked(self, texts: Pieces) -> Generator[Chunk, None, None]:
        for text in texts:
            if not text.isascii():
                text = text.replace(b"\n" + codecs.BOM_UTF8, b"\n")  # files that were joined
                try:
                    decoded = text.decode()
                except UnicodeDecodeError:
                    lines = enumerate(text.split(b"\n"), self._line)
                    decoded = "\n".join(self._from_code_page(line, number) for number, line in lines)
                text = unicodedata.normalize("NFC", decoded).encode()  # an accent is the same however typed
            first = self._line
            for start, (tool, command) in _POINTERS.items():
                if first == 1 and text.startswith(start):
                    raise self.error(f"this is a {tool} pointer, not the data: fetch that with `{command}`")
            self._keep_tagged(first, text)
            self._line += int(np.count_nonzero(np.frombuffer(text, np.uint8) == ord("\n")))
            yield first, text

    def _keep_tagged(self, first: int, text: bytes) -> None:
        if self.first_untagged == sys.maxsize and (found := _UNTAGGED.search(text)):
            self.first_untagged = first + text.count(b"\n", 0, found.start())
        if len(self.tagged) < MOST_TAGGED and (b"#" in text or b"%" in text):
            text = b"\n" + text[: text.index(b"\n", max(text.rfind(b"#"), text.rfind(b"%")))]
            at = 0
            for found in islice(_TAGGED.finditer(text), MOST_TAGGED - len(self.tagged)):
                first, at = first + text.count(b"\n", at, found.start()), found.start()
                self.tagged.append((first, found[1].decode(errors="ignore")))

    def _from_code_page(self, line: bytes, number: int) -> str:
        """Scattered accents are taken as Western European. Whole words of them could be in any script."""
        try:
            return line.decode()
        except UnicodeDecodeError:
            if line.startswith((b"#", b"%")):
                return line.decode("cp1252", errors="replace")
        if re.search(rb"[\x80-\xff]{4}|[\x81\x8d\x8f\x90\x9d]", line):
            raise self.error("not UTF-8: name the encoding with --encoding (cp1251, shift_jis, ...)", number)
        if not self.warnings:
            self.warnings.append(f"line {number} is not UTF-8: read as cp1252; if wrong, give --encoding")
        return line.decode("cp1252")


@contextmanager
def open_source(path: str | os.PathLike[str], encoding: str | None = None) -> Iterator[Source]:
    """Open a path, or standard input for "-"."""
    name = os.fspath(path)
    with ExitStack() as stack:
        if path == "-":
            file, name = sys.stdin.buffer, "standard input"
        else:
            try:
                file = stack.enter_context(open(name, "rb"))  # noqa: PTH123
            except (OSError, ValueError) as error:
                raise InputError(f"cannot read {name}: {getattr(error, 'strerror', error)}") from None
        yield stack.enter_context(closing(Source(file, name, encoding)))
