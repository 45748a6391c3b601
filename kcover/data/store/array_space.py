"""Where a build keeps its arrays: in memory while they are small, then in unlinked temporary files."""

import os
import tempfile
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack
from functools import cache
from pathlib import Path
from typing import IO, Any, Literal

import numpy as np

from kcover.data.graph import frozen
from kcover.data.options import Progress
from kcover.errors import RunError
from kcover.runtime.machine import require_disk, total_memory

SHELF_BYTES = min(1 << 30, total_memory() // 16)  # what one shelf holds in memory


class Shelf:
    """A stack of one-dimensional arrays. Popping gives disk space back; slices may be read from threads."""

    def __init__(self, open_file: Callable[[], IO[bytes]], room: int) -> None:
        self._file, self._room = cache(open_file), room  # the file is opened once the room is used up
        self._items: list[np.ndarray | tuple[int, int, np.dtype]] = []  # or position, length and type

    def __len__(self) -> int:
        return len(self._items)

    def __iter__(self) -> Iterator[np.ndarray]:
        return map(self.read, range(len(self)))

    def push(self, array: np.ndarray) -> None:
        if array.nbytes <= self._room:
            self._room -= array.nbytes
            self._items.append(array)
        else:
            self._items.append((self._file().seek(0, os.SEEK_END), len(array), array.dtype))
            self._file().write(array.data)
            self._file().flush()

    def read(self, index: int, start: int = 0, stop: int | None = None) -> np.ndarray:
        item = self._items[index]
        if isinstance(item, np.ndarray):
            return item[start:stop]
        position, length, dtype = item
        array = np.empty((length if stop is None else stop) - start, dtype)
        if os.preadv(self._file().fileno(), [array.data], position + start * dtype.itemsize) < array.nbytes:
            raise OSError("a temporary file was cut short")
        return array

    def pop(self) -> np.ndarray:
        array = self.read(-1)
        self.clear(len(self) - 1)
        return array

    def clear(self, kept: int = 0) -> None:
        """Drop all arrays but the first `kept`."""
        while len(self) > kept:
            if isinstance(item := self._items.pop(), np.ndarray):
                self._room += item.nbytes
            else:
                self._file().truncate(item[0])


class ArraySpace(ExitStack):
    """Finished arrays stay in memory or, for a large build, are mapped from temporary files.

    Files are only ever written in order and mapped read-only, so a full disk is an error, not a crash.
    """

    def __init__(
        self, folder: Path | None = None, progress: Progress | None = None, room: int | None = None
    ) -> None:
        """`room` is how many bytes each shelf holds in memory."""
        super().__init__()
        self._room = SHELF_BYTES if room is None else room
        self.folder = folder or Path(tempfile.gettempdir())
        self.progress: Progress = progress or (lambda stage, fraction: None)
        self._large = False

    def __exit__(self, *exception: Any) -> Literal[False]:
        try:
            super().__exit__(*exception)
            if isinstance(exception[1], OSError):
                raise exception[1]
        except OSError as error:
            raise RunError(f"cannot write in {self.folder}: {error.strerror or error}") from error
        return False

    def shelf(self) -> Shelf:
        return Shelf(self._temporary, self._room)

    def expect(self, size: int) -> None:
        """The arrays to be built take about this many bytes."""
        self._large = size > self._room
        if self._large:
            require_disk(self.folder, size)

    def keep(self, pieces: Iterable[np.ndarray], dtype: Any) -> np.ndarray:
        """The pieces as one finished array."""
        if not self._large:
            return frozen(np.concatenate([np.empty(0, dtype), *pieces]), dtype)
        file = self._temporary()
        for piece in pieces:
            file.write(piece.data)
        return mapped(file, 0, file.tell(), dtype)

    def _temporary(self) -> IO[bytes]:
        return self.enter_context(tempfile.TemporaryFile(dir=self.folder))


def mapped(file: IO[bytes], position: int, size: int, dtype: Any) -> np.ndarray:
    """`size` bytes of a file as a read-only array, which outlives the file's closing."""
    file.flush()
    length = size // np.dtype(dtype).itemsize
    return frozen(np.memmap(file, dtype, "r", position, length) if length else [], dtype)
