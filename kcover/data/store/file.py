"""The binary store: one file whose arrays are mapped into memory. docs/formats.md gives the layout."""

import fcntl
import glob
import json
import os
import struct
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import IO, Any, NamedTuple
from weakref import WeakKeyDictionary

import numpy as np
from xxhash import xxh3_128

from kcover.data.graph import Graph, Hypergraph, Labels, Rows
from kcover.data.options import Progress
from kcover.data.store.array_space import ArraySpace, mapped
from kcover.errors import InputError
from kcover.runtime.atomic import atomic_path

MAGIC = b"\x89KCOVER\n"
VERSION = 1
VERIFIED_BYTES = 1 << 30  # each opening rehashes arrays, smallest first, up to this much in all

_HEADER = struct.Struct("<8sQQQ16s16s")  # magic, version, the index's position and size, checksum, its digest
_ALIGNMENT = 64
_STEP = 1 << 22
_HYPEREDGE_NAMES = "hyperedges.names"  # not in the checksum: names change no answer
_OPTIONAL = ("weights_name", "counts_from", "probability_doubt", "direction_assumed", "hops")  # in the index
_TYPES = {"names": np.uint8, "labels": np.int64, "offsets": np.int64, "nodes": np.int32}  # else float64

Data = Graph | Hypergraph
_checksums: WeakKeyDictionary[Data, str] = WeakKeyDictionary()


class _Entry(NamedTuple):
    position: int
    size: int
    digest: str


def is_store(path: str | os.PathLike[str]) -> bool:
    with suppress(OSError, ValueError):
        if Path(path).is_file():  # looking into a named pipe would use its bytes up
            with Path(path).open("rb") as file:
                start = file.read(len(MAGIC))
            return len(start) > 1 and MAGIC.startswith(start)
    return False


def checksum(data: Data) -> str:
    """A hash of the labels, arrays and direction, but not of the format, the notes or hyperedges' names."""
    if data not in _checksums:
        digests = {name: xxh3_128(array.data).hexdigest() for name, array in _arrays(data).items()}
        _checksums[data] = _content_digest(_kind(data), digests).hex()
    return _checksums[data]


def verify(path: str | os.PathLike[str]) -> None:
    """Rehash a whole store, and raise InputError if any byte of its content has changed."""
    open_store(path, verified_bytes=None)


class StoreWriter(ArraySpace):
    """A space whose finished arrays go straight into the store."""

    def __init__(self, file: IO[bytes], folder: Path, progress: Progress | None) -> None:
        super().__init__(folder, progress)
        self._file = file
        self._kept: list[tuple[np.ndarray, _Entry]] = []

    def keep(self, pieces: Iterable[np.ndarray], dtype: Any) -> np.ndarray:
        entry = self._append(pieces)
        self._kept.append((mapped(self._file, entry.position, entry.size, dtype), entry))
        self._file.seek(0, os.SEEK_END)
        return self._kept[-1][0]

    def finish(self, data: Data) -> None:
        """Write the arrays that were built elsewhere, then the index, then the header."""
        self.progress("writing", None)
        written = {(array.ctypes.data, array.nbytes): entry for array, entry in self._kept}
        entries = {
            name: written.get((array.ctypes.data, array.nbytes)) or self._append([array])
            for name, array in _arrays(data).items()
        }
        about = {"format": data.format, "notes": data.notes, "warnings": data.warnings}
        if isinstance(data, Graph):
            about["no_probabilities"] = data.no_probabilities
        content = _content_digest(_kind(data), {name: entry.digest for name, entry in entries.items()})
        parts: dict[str, Any] = {"kind": _kind(data), "arrays": entries, "about": about}
        parts |= {name: getattr(data, name) for name in _OPTIONAL if hasattr(data, name)}
        if isinstance(data, Hypergraph) and data.names is not None:
            parts["annotations"] = {_HYPEREDGE_NAMES: self._append([_as_json(data.names)])}
            parts["reordered"] = data.names.reordered
        index = json.dumps(parts).encode()
        position = self._file.tell()
        self._file.write(index)
        self._file.seek(0)
        digest = xxh3_128(content + index).digest()
        self._file.write(_HEADER.pack(MAGIC, VERSION, position, len(index), content, digest))
        self._file.flush()

    def _append(self, pieces: Iterable[np.ndarray]) -> _Entry:
        self._file.write(bytes(-self._file.tell() % _ALIGNMENT))
        position, digest = self._file.tell(), xxh3_128()
        for piece in pieces:
            for start in range(0, len(piece), _STEP):
                part = piece[start : start + _STEP]
                digest.update(part.data)
                self._file.write(part.data)
                if hasattr(os, "posix_fadvise"):  # starts the disk now, so that the last sync is short
                    at = self._file.tell() - part.nbytes
                    os.posix_fadvise(self._file.fileno(), at, part.nbytes, os.POSIX_FADV_DONTNEED)
        return _Entry(position, self._file.tell() - position, digest.hexdigest())


@contextmanager
def store_writer(path: Path, progress: Progress | None = None) -> Iterator[StoreWriter]:
    """The store appears at `path` if the block succeeds. Its scratch file is locked while it is alive."""
    _remove_leftovers(path)
    with ArraySpace(path.parent) as outer, ExitStack() as stack:
        try:
            scratch = stack.enter_context(atomic_path(path))
            file = outer.enter_context(scratch.open("wb+"))  # still locked when the scratch is renamed
        except (PermissionError, FileExistsError, NotADirectoryError, FileNotFoundError) as error:
            raise InputError(f"cannot write {path}: {error.strerror}") from None
        with suppress(OSError):  # some network file systems have no locks
            fcntl.flock(file, fcntl.LOCK_EX)
        file.write(bytes(_HEADER.size))
        file.flush()
        yield stack.enter_context(StoreWriter(file, path.parent, progress))


def _remove_leftovers(path: Path) -> None:
    """A scratch file that has been written to, and is not locked, was left by a killed process."""
    for scratch in path.parent.glob(f".{glob.escape(path.name[:100])}.{'[0-9a-f]' * 8}.part"):
        with suppress(OSError), scratch.open("rb+") as file:
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
            if file.read(1):
                scratch.unlink()


def _kind(data: Data) -> str:
    return "hypergraph" if isinstance(data, Hypergraph) else "directed" if data.directed else "undirected"


def _content_digest(kind: str, digests: dict[str, str]) -> bytes:
    return xxh3_128(json.dumps([kind, sorted(digests.items())]).encode()).digest()


def _arrays(data: Data) -> dict[str, np.ndarray]:
    numbered = isinstance(data.labels.values, np.ndarray)
    arrays: dict[str, Any] = {"labels": data.labels.values} if numbered else {"names": _as_json(data.labels)}
    if isinstance(data, Hypergraph):
        rows = {"hyperedges": data.hyperedges}
        arrays |= {"weights": data.weights, "costs": data.costs}
    else:
        rows = {"incoming": data.incoming} | ({"outgoing": data.outgoing} if data.directed else {})
        arrays |= {"probabilities": data.probabilities, "summed_probabilities": data.summed_probabilities}
    for name, row in rows.items():
        arrays |= {f"{name}.offsets": row.offsets, f"{name}.nodes": row.nodes}
    return {
        name: np.ascontiguousarray(array, _type(name)) for name, array in arrays.items() if array is not None
    }


def _type(name: str) -> Any:
    return _TYPES.get(name.rpartition(".")[2], np.float64)


def _as_json(labels: Labels) -> np.ndarray:
    text = json.dumps(list(labels), default=lambda x: x.item() if isinstance(x, np.number) else str(x))
    return np.frombuffer(text.encode(), np.uint8)


def _from_json(text: np.ndarray) -> Labels:
    return Labels(list(map(_hashable, json.loads(bytes(text)))))


def _entries(index: dict[str, Any]) -> dict[str, _Entry]:
    return {name: _Entry(*entry) for name, entry in (index["arrays"] | index.get("annotations", {})).items()}


def _hashable(label: Any) -> Any:
    return tuple(map(_hashable, label)) if isinstance(label, list) else label


def open_store(path: str | os.PathLike[str], verified_bytes: int | None = VERIFIED_BYTES) -> Data:
    try:
        with Path(path).open("rb") as file:
            index, content = _checked_index(file, os.fspath(path), verified_bytes)
            arrays = {
                name: mapped(file, at, size, _type(name)) for name, (at, size, _) in _entries(index).items()
            }
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
    names = arrays.pop("names", None)
    labels = Labels(arrays.pop("labels")) if names is None else _from_json(names)
    parts: dict[str, Any] = {
        name: Rows(arrays.pop(f"{name}.offsets"), arrays.pop(f"{name}.nodes"))
        for name in ("incoming", "outgoing", "hyperedges")
        if f"{name}.nodes" in arrays
    }
    if _HYPEREDGE_NAMES in arrays:
        parts["names"] = _from_json(arrays.pop(_HYPEREDGE_NAMES))
        parts["names"].reordered = index["reordered"]
    parts |= {name: index[name] for name in _OPTIONAL if name in index}
    parts |= arrays | {key: _hashable(value) for key, value in index["about"].items()}
    if index["kind"] != "hypergraph":
        parts = {"directed": index["kind"] == "directed", "outgoing": parts["incoming"]} | parts
    data = Hypergraph(labels, **parts) if index["kind"] == "hypergraph" else Graph(labels, **parts)
    _checksums[data] = content.hex()
    return data


def _checked_index(file: IO[bytes], name: str, budget: int | None) -> tuple[dict[str, Any], bytes]:
    def damaged(how: str) -> InputError:
        return InputError(f"{name}: the store is {how}: convert its source again")

    header = file.read(_HEADER.size)
    if not MAGIC.startswith(header[: len(MAGIC)]):
        raise InputError(f"{name}: not a store")
    if len(header) < _HEADER.size:
        raise damaged("truncated")
    _, version, position, size, content, digest = _HEADER.unpack(header)
    if version != VERSION:
        raise InputError(f"{name}: the store has format version {version}, but this kcover reads {VERSION}")
    length = os.fstat(file.fileno()).st_size
    if length != position + size:
        raise damaged(f"truncated or damaged ({length:,} bytes, not {position + size:,})")
    file.seek(position)
    text = file.read(size)
    if xxh3_128(content + text).digest() != digest:
        raise damaged("damaged in its index")
    index = json.loads(text)
    hashed = 0
    for array, (position, size, expected) in sorted(_entries(index).items(), key=lambda item: item[1].size):
        hashed += size
        if budget is not None and hashed > budget:
            break
        file.seek(position)
        found = xxh3_128()
        for start in range(0, size, 1 << 18):  # read, not mapped: mapped pages would count as resident
            found.update(file.read(min(1 << 18, size - start)))
        if found.hexdigest() != expected:
            raise damaged(f"damaged in its array {array!r}")
    return index, content
