"""A folder of stores: fetch or generate a graph's file, read it once, and keep the facts of that reading.

Planning a study imports this module, so the readers and the downloader are imported where they are used.
"""

import os
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING
from urllib.parse import unquote, urlsplit

from platformdirs import user_cache_path

from kcover.datasets.catalogue import READING_REVISION, Dataset, declared, slug
from kcover.errors import InputError, RunError, unknown, warn
from kcover.runtime import machine
from kcover.runtime.locks import held
from kcover.runtime.records import (
    ALWAYS_HASHED,
    Record,
    digest,
    file_digest,
    read_record,
    state_of,
    write_record,
)

if TYPE_CHECKING:
    from kcover.data.graph import Graph, Hypergraph

_DISTINCT_SHARE = 0.999  # of a file's lines are neither loops nor repeats, unless its entry says `repeats`
_TEXT_BYTES = 8  # for an edge, gzipped
_READING_BYTES = {True: 18, False: 24}  # for an edge, directed or not: the store and the scratch file
_FLAGS_AS_KEYS = "In a study, flags are keys of the graph's entry, as `directed: true` or `directed: false`"


def dataset(
    name: str, *, mirror: str | os.PathLike[str] | None = None, work: str | os.PathLike[str] | None = None
) -> "Graph | Hypergraph":
    """The graph of this name, such as "NetHEPT". It is fetched, verified and read once, and then kept.

    mirror: a folder or base URL that holds its file, in place of the download addresses.
    work: where it is kept; by default ~/.cache/kcover/datasets on Linux. It may be a study's work folder.

    The graph's `notes` give its credit, and say which bytes were read.
    """
    if name not in declared():
        raise unknown("data set", name, declared())
    named = Dataset(name, {"name": name} | declared()[name], {})
    stores = Stores(Path(work).expanduser() if work else user_cache_path("kcover") / "datasets")
    stores.fetch(named, mirror)
    stores.build(named)
    graph, facts = stores.open(named), stores.facts(named) or {}
    note = f"{name}: {named.entry.get('credit', 'synthetic')}"
    if sha256 := facts.get("source_sha256"):
        note += f"; sha256 {sha256}"
    return replace(graph, notes=(note, *graph.notes))


@dataclass(frozen=True)
class Stores:
    root: Path
    code_version: str | None = None  # recorded in the facts
    same_code: bool = False  # whether a store that other code built is built again

    def path(self, dataset: Dataset) -> Path:
        return self.root / "stores" / dataset.key / "graph.store"

    def facts_path(self, dataset: Dataset) -> Path:
        return self.path(dataset).with_name("facts.json")

    def source(self, dataset: Dataset) -> Path:
        """The file that the store is read from."""
        if dataset.is_generated:
            return self.path(dataset).with_name("edges.txt.gz")
        if url := dataset.entry.get("url"):
            return self.root / "downloads" / digest(url)[:8] / slug(unquote(Path(urlsplit(url).path).name))
        return Path(dataset.entry["path"])

    def facts(self, dataset: Dataset) -> Record | None:
        """Its counts, checksum and cost of reading. None if it was never read, or must be read again."""
        facts, store = read_record(self.facts_path(dataset)), self.path(dataset)
        if facts is None or (store.exists() and _stamp(store) != facts["stamp"]):
            return None
        if self.same_code and facts.get("code_version") != self.code_version:
            return None
        is_outdated = facts.get("reading") != READING_REVISION and not dataset.ignores_reading_revision
        return None if is_outdated and self._fetched(dataset) else facts

    def fetch(self, dataset: Dataset, mirror: str | os.PathLike[str] | None = None) -> None:
        """Download or generate the graph's file, unless its store is there."""
        with self._locked(dataset) as is_stored:
            if is_stored:
                return
            if "url" in dataset.entry:
                self._download(dataset, os.fspath(mirror or os.environ.get("KCOVER_MIRROR", "")))
            elif dataset.is_generated and not dataset.is_generated_into_store:
                _prepare(self.path(dataset).parent, dataset, text_bytes=_TEXT_BYTES)
                _generate(dataset, self.source(dataset))

    def build(self, dataset: Dataset) -> None:
        """Read the file into the store, and record its facts. A generated file is then deleted."""
        from kcover.data.generators import store_synthetic
        from kcover.data.graph import Graph
        from kcover.data.reading import convert
        from kcover.data.store.file import checksum
        from kcover.runtime.jit import compile_seconds

        origin = self._fetched(dataset) or dataset
        source, store = self.source(origin), self.path(dataset)
        with self._locked(dataset) as is_stored:
            if is_stored:
                return
            _prepare(store.parent, dataset, keep=source)
            state, start = state_of(source), time.perf_counter() - compile_seconds()
            if dataset.generator and dataset.is_generated_into_store:
                data: Graph | Hypergraph = store_synthetic(store, **dataset.generator)
            else:
                try:
                    data = convert(source, store, **dataset.read_options)
                except InputError as error:
                    raise InputError(f"{error}. {_FLAGS_AS_KEYS}" if "--" in str(error) else error) from None
            seconds = time.perf_counter() - compile_seconds() - start
            arcs, directed = (data.arcs, data.directed) if isinstance(data, Graph) else (data.entries, None)
            sha256 = None if dataset.is_generated else file_digest(source)
            if state_of(source) != state or sha256 != origin.digests.get("path", sha256):
                raise RunError(f"{source} changed while it was read: run the command again")
            if not dataset.is_generated and (fault := origin.fault(source, sha256)):
                raise InputError(f"{source} is not the file of {dataset.name}: {fault}")
            edges = arcs // 2 if directed is False else arcs
            facts = {
                "checksum": checksum(data),
                "nodes": data.n,
                "arcs": arcs,
                "directed": directed,
                "probabilities": isinstance(data, Graph) and data.probabilities is not None,
                "notes": [*data.notes, *_check_counts(origin, data.n, edges)],
                "read_seconds": seconds,
                "read_peak_memory_bytes": machine.peak_memory(),
                "source_sha256": sha256,
                "source_url": origin.entry.get("url"),
                "reading": READING_REVISION,
                "stamp": _stamp(store),
                "code_version": self.code_version,
            }
            write_record(self.facts_path(dataset), facts)
            if dataset.is_generated:
                source.unlink(missing_ok=True)

    def open(self, dataset: Dataset) -> "Graph | Hypergraph":
        """Every byte of the store is checked. A damaged one is given up, so the next call rebuilds it."""
        from kcover.data.store.file import open_store

        try:
            return open_store(self.path(dataset), verified_bytes=None)
        except InputError:
            self.facts_path(dataset).unlink(missing_ok=True)
            raise RunError(f"the store of {dataset.name} is damaged: run the command again") from None

    @contextmanager
    def _locked(self, dataset: Dataset) -> Iterator[bool]:
        """Lock the graph's folder, and say whether it holds a sound store."""
        store = self.path(dataset)
        store.parent.mkdir(parents=True, exist_ok=True)
        with held(f"{store.parent}.lock", f"another kcover process that is getting {dataset.name}"):
            yield store.exists() and self.facts(dataset) is not None

    def _fetched(self, dataset: Dataset) -> Dataset | None:
        """The first of its sources whose file is here."""
        return next((source for source in dataset.sources if self.source(source).exists()), None)

    def _download(self, dataset: Dataset, mirror: str) -> None:
        """From the first source that gives the file. An error ends with the entry's `otherwise`."""
        from kcover.datasets.download import fetch

        errors = []
        fetched = self._fetched(dataset)
        for source in [fetched] if fetched else dataset.sources:
            try:
                return fetch(source, self.source(source), mirror)
            except (InputError, RunError) as error:
                errors.append(error)
        causes = ". Its other source: ".join(dict.fromkeys(map(str, errors)))
        raise type(errors[0])(". ".join(filter(None, [causes, dataset.entry.get("otherwise")])))


def _generate(dataset: Dataset, path: Path) -> None:
    if dataset.generator:
        from kcover.data.generators import write_synthetic

        write_synthetic(path, **dataset.generator)
    else:
        import networkx

        networkx.write_edgelist(getattr(networkx, dataset.entry["networkx"])(), path, data=False)


def _stamp(path: Path) -> str:
    """Changes when the file does."""
    status = path.stat()
    return file_digest(path) if status.st_size <= ALWAYS_HASHED else f"{status.st_size}@{status.st_mtime_ns}"


def _prepare(folder: Path, dataset: Dataset, text_bytes: int = 0, keep: Path | None = None) -> None:
    """Remove a damaged store and what a killed process left, and see that the disk has room."""
    for path in folder.iterdir():
        if path != keep:
            path.unlink()
    bytes_per_edge = text_bytes + _READING_BYTES[dataset.entry.get("directed", False)]
    machine.require_disk(folder, dataset.entry.get("edges", 0) * bytes_per_edge)


def _check_counts(source: Dataset, nodes: int, edges: int) -> list[str]:
    """Refuse other counts than the declared ones. For a file with the declared hash, return a note."""
    entry = source.entry
    want_nodes, want_edges = entry.get("nodes", nodes), entry.get("edges", edges)
    fewest = 1 if entry.get("repeats") else _DISTINCT_SHARE * want_edges
    if source.generator or (nodes == want_nodes and fewest <= edges <= want_edges):
        return []
    fault = f"{source.name} has {nodes:,} nodes and {edges:,} edges, "
    fault += f"but {want_nodes:,} and {want_edges:,} are declared"
    if not source.hash:
        raise InputError(fault)
    warn(note := f"{fault}; its hash is the declared one, so it is used")
    return [note]
