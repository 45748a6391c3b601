"""Where a build keeps its arrays: in memory while they are small, then in unlinked temporary files."""

import os
import shutil
import tempfile
from collections.abc import Callable, Iterable
from contextlib import ExitStack
from pathlib import Path
from typing import IO, Any, Literal

import numpy as np

from kcover.data.graph import frozen
from kcover.data.options import Progress
from kcover.errors import RunError
from kcover.runtime.machine import total_memory

SHELF_BYTES = min(1 << 30, total_memory() // 16)  # what one shelf holds in memory


class Shelf:
    """A stack of one-dimensional arrays. Popping gives disk space back; slices may be read from threads."""

    def __init__(self, open_file: Callable[[], IO[bytes]], room: int) -> None:
        self._open_file, self._room = open_file, room
        self._file: IO[bytes] | None = None
        self._items: list[np.ndarray | tuple[int, int, np.dtype]] = []  # or position, length and type
        self._held = self._end = 0

    def __len__(self) -> int:
        return len(self._items)

    def push(self, array: np.ndarray) -> None:
        if self._held + array.nbytes <= self._room:
            self._held += array.nbytes
            self._items.append(array)
            return
        self._file = self._file or self._open_file()
        self._file.seek(self._end)
        self._file.write(array.data)
        self._file.flush()
        self._items.append((self._end, len(array), array.dtype))
        self._end += array.nbytes

    def read(self, index: int, start: int = 0, stop: int | None = None) -> np.ndarray:
        item = self._items[index]
        if isinstance(item, np.ndarray):
            return item[start:stop]
        position, length, dtype = item
        array = np.empty((length if stop is None else stop) - start, dtype)
        position += start * dtype.itemsize
        unread = array.view(np.uint8).data
        while unread:
            assert self._file is not None
            count = os.preadv(self._file.fileno(), [unread], position)
            if count == 0:
                raise OSError("a temporary file was cut short")
            position, unread = position + count, unread[count:]
        return array

    def pop(self) -> np.ndarray:
        array = self.read(-1)
        if isinstance(self._items.pop(), np.ndarray):
            self._held -= array.nbytes
        elif self._file is not None:
            self._end -= array.nbytes
            self._file.truncate(self._end)
        return array

    def clear(self) -> None:
        self._items.clear()
        self._held = self._end = 0
        if self._file is not None:
            self._file.truncate(0)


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
        """Stop now, not minutes later, if the disk cannot take about this many more bytes."""
        self._large = size > self._room
        if self._large and (free := shutil.disk_usage(self.folder).free) < size:
            raise RunError(f"{self.folder} has {free / 1e9:.1f} GB free; {size / 1e9:.1f} GB are needed")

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
    return frozen(
        np.memmap(file, dtype, "r", position, size // np.dtype(dtype).itemsize) if size else [], dtype
    )
