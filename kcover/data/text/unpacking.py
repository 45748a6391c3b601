"""Compression and archives, recognised by content and removed one layer at a time."""

import bz2
import io
import lzma
import re
import tarfile
import tempfile
import zipfile
import zlib
from collections.abc import Callable, Iterator
from itertools import chain
from pathlib import PurePosixPath
from typing import IO, Any

from isal import igzip_lib

from kcover.errors import InputError

PIECE_BYTES = 1 << 20
MAX_LAYERS = 4

Pieces = Iterator[bytes]

# What publishers and file managers put in an archive beside the data.
_COMPANION = re.compile(r"(^|/)(__MACOSX/|(\.|readme|licen[cs]e|citation|meta\.|ent\.)[^/]*$)", re.I)
_DAMAGE: tuple[Any, ...] = (
    OSError,
    igzip_lib.IsalError,
    lzma.LZMAError,
    zlib.error,
    tarfile.TarError,
    zipfile.BadZipFile,
    EOFError,
)


class _Zstandard:
    """The zstandard decompressor with the interface of the standard library's, which bounds its output."""

    def __init__(self) -> None:
        import zstandard

        self._frame = zstandard.ZstdDecompressor(max_window_size=2**31).decompressobj()
        self._error = zstandard.ZstdError
        self._input = io.BytesIO()
        self.needs_input, self.eof, self.unused_data = True, False, b""

    def decompress(self, data: bytes, max_length: int) -> bytes:
        if data:
            self._input = io.BytesIO(data)
        output = bytearray()
        while len(output) < max_length and not self._frame.eof and (step := self._input.read(4096)):
            try:
                output += self._frame.decompress(step)
            except self._error as error:
                raise OSError(error) from None
        self.needs_input, self.eof = len(output) < max_length, self._frame.eof
        if self.eof:
            self.unused_data = self._frame.unused_data + self._input.read()
        return bytes(output)


_CODECS: dict[str, tuple[bytes, Callable[[], Any]]] = {
    "gzip": (rb"\x1f\x8b", lambda: igzip_lib.IgzipDecompressor(flag=igzip_lib.DECOMP_GZIP)),
    "bzip2": (rb"BZh[1-9](1AY&SY|\x17rE8P)", bz2.BZ2Decompressor),
    "xz": (rb"\xfd7zXZ", lzma.LZMADecompressor),
    "zstd": (rb"\x28\xb5\x2f\xfd|[\x50-\x5f]\x2a\x4d\x18", _Zstandard),
}


def pieces_of(file: IO[bytes]) -> Pieces:
    """The bytes of a file; from a pipe, whatever has arrived."""
    read = getattr(file, "read1", file.read)
    return iter(lambda: read(PIECE_BYTES), b"")


def peek(pieces: Pieces) -> tuple[bytes, Pieces]:
    """Enough of the start to recognise it, without waiting on a pipe that has sent a line."""
    start = b""
    for piece in pieces:
        start += piece
        if len(start) >= 512 or b"\n" in start:
            break
    return start, chain([start], pieces)


def unpack(pieces: Pieces, name: str, error: Callable[[str], InputError]) -> tuple[Pieces, str]:
    """The innermost content, and its file name."""
    for _ in range(MAX_LAYERS + 1):
        start, pieces = peek(pieces)
        codec = next((codec for codec, (magic, _) in _CODECS.items() if re.match(magic, start)), None)
        if codec:
            pieces = _guarded(_decompress(pieces, _CODECS[codec][1]), codec, error)
            name = re.sub(r"\.(gz|gzip|bz2|xz|zst|zstd)$", "", name, flags=re.I)
        elif start.startswith((b"PK\x03\x04", b"PK\x05\x06")):
            pieces = _guarded(_unzip(pieces, error), "zip", error)
            name = next(pieces).decode(errors="replace")
        elif start[257:263] in (b"ustar\0", b"ustar ") and b"\0" in start[:257]:
            pieces = _guarded(_untar(pieces, error), "tar", error)
            name = next(pieces).decode(errors="replace")
        else:
            return pieces, PurePosixPath(name).name
    raise error(f"more than {MAX_LAYERS} layers of compression")


def _guarded(pieces: Pieces, layer: str, error: Callable[[str], InputError]) -> Pieces:
    try:
        yield from pieces
    except _DAMAGE as cause:
        raise error(f"the {layer} data is truncated or damaged ({cause})") from None


def _decompress(pieces: Pieces, codec: Callable[[], Any]) -> Pieces:
    """Files may hold several members one after another, and zeros as padding between them."""
    member = None
    for piece in pieces:
        while True:
            if member is None:
                piece = piece.lstrip(b"\0")
                if not piece:
                    break
                member = codec()
            output = member.decompress(piece, PIECE_BYTES)
            piece = b""
            if output:
                yield output
            if member.eof:
                piece, member = member.unused_data, None
            elif member.needs_input and not output:
                break
    if member is not None:
        raise EOFError("it ends early")


def _not_one(names: list[str], error: Callable[[str], InputError]) -> InputError:
    if "[Content_Types].xml" in names or "content.xml" in names:
        return error("this is a spreadsheet or document: save it as CSV")
    if not names:
        return error("the archive holds no data file")
    return error(f"the archive holds several files ({names[0]!r}, {names[1]!r}): extract the one to read")


def _unzip(pieces: Pieces, error: Callable[[str], InputError]) -> Pieces:
    """The member's name, then its content. A zip's index is at its end, so the whole is spooled first."""
    with tempfile.SpooledTemporaryFile(64 * PIECE_BYTES) as spool:
        for piece in pieces:
            spool.write(piece)
        try:
            archive = zipfile.ZipFile(spool)
            names = [name for name in archive.namelist() if not (name[-1:] == "/" or _COMPANION.search(name))]
            member = archive.open(names[0]) if len(names) == 1 else None
        except (RuntimeError, ValueError) as cause:  # a password, or a method that Python lacks
            raise error(f"cannot open the zip archive ({cause})") from None
        if member is None:
            raise _not_one(names, error)
        yield names[0].encode(errors="replace")
        yield from iter(lambda: member.read(PIECE_BYTES), b"")


class _Reader(io.RawIOBase):
    """Pieces as a file."""

    def __init__(self, pieces: Pieces) -> None:
        self._pieces, self._piece = pieces, io.BytesIO()

    def readinto(self, buffer: Any) -> int:
        while not (count := self._piece.readinto(buffer)) and (piece := next(self._pieces, None)):
            self._piece = io.BytesIO(piece)
        return count


def _untar(pieces: Pieces, error: Callable[[str], InputError]) -> Pieces:
    """The member's name, then its content."""
    names: list[str] = []
    with tarfile.open(fileobj=_Reader(pieces), mode="r|", bufsize=PIECE_BYTES) as archive:
        for entry in archive:
            if entry.isfile() and not _COMPANION.search(entry.name):
                names.append(entry.name)
                if len(names) > 1:
                    break
                yield entry.name.encode(errors="replace")
                member: Any = archive.extractfile(entry)
                while piece := member.read(PIECE_BYTES):
                    yield piece
    if len(names) != 1:
        raise _not_one(names, error)
    for _ in pieces:  # the compression's own checksum is at the very end
        pass
