"""What is declared of a file's bytes, and the test of a file against it."""

import hashlib
from dataclasses import dataclass
from pathlib import Path


class Mismatch(Exception):
    """The file is not the declared one."""


@dataclass(frozen=True)
class Expected:
    size: int | None = None
    sha256: str | None = None
    git_blob: str | None = None

    @property
    def has_hash(self) -> bool:
        return bool(self.sha256 or self.git_blob)

    def wrong_size(self, size: int | None) -> str | None:
        return (
            None if size is None or self.size in (None, size) else f"it has {size:,} bytes, not {self.size:,}"
        )

    def verify(self, path: Path) -> str:
        """Return the file's SHA-256, or raise Mismatch."""
        size = path.stat().st_size
        if fault := self.wrong_size(size):
            raise Mismatch(fault)
        sha256 = _digest(path, hashlib.sha256())
        if self.sha256 and sha256 != self.sha256.lower():
            raise Mismatch(f"its sha256 is {sha256}, not {self.sha256}")
        if self.git_blob:  # git names a file by the SHA-1 of its size and its content
            blob = _digest(path, hashlib.sha1(b"blob %d\0" % size, usedforsecurity=False))
            if blob != self.git_blob.lower():
                raise Mismatch(f"its git blob id is {blob}, not {self.git_blob}")
        return sha256


def _digest(path: Path, begun: "hashlib._Hash") -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, lambda: begun).hexdigest()
