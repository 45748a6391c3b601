"""Get a graph's file, read it into a store, and open that."""

import hashlib
import shutil
import time
from pathlib import Path

from kcover.data.generators import store_synthetic, write_synthetic
from kcover.data.graph import Graph, Hypergraph
from kcover.data.reading import convert
from kcover.data.store.file import checksum, open_store
from kcover.errors import InputError, RunError
from kcover.oracles.base import Oracle
from kcover.oracles.registry import make_problem
from kcover.runtime import machine
from kcover.runtime.jit import compile_seconds
from kcover.runtime.locks import BaseFileLock, file_lock
from kcover.study.define.grid import Case
from kcover.study.graphs.datasets import Dataset
from kcover.study.work.records import file_digest, write_record
from kcover.study.work.revisions import code_version
from kcover.study.work.workspace import Stored, Workspace, stamp

_TEXT_BYTES = 8  # for an edge, gzipped
_READING_BYTES = {True: 18, False: 24}  # for an edge, directed or not: the store and the scratch file


def get_source(workspace: Workspace, dataset: Dataset, mirror: str | None) -> None:
    """Download or generate the graph's file, unless a sound store has made it needless."""
    source, entry = workspace.source(dataset), dataset.entry
    with _lock(workspace, dataset):
        if _is_stored(workspace, dataset):
            return
        if "url" in entry:
            _download(dataset, source, mirror)
        elif dataset.generator and not dataset.skips_text:
            _clear(source.parent)
            _check_disk(dataset, source.parent, _TEXT_BYTES)
            write_synthetic(source, **dataset.generator)


def build_store(workspace: Workspace, dataset: Dataset) -> None:
    """Read the file into the store, and record its facts. Generated text is deleted after."""
    source, store = workspace.source(dataset), workspace.store(dataset)
    with _lock(workspace, dataset):
        if _is_stored(workspace, dataset):
            return
        _clear(store.parent, keep=source)
        _check_disk(dataset, store.parent)
        _check_blob(dataset, source)
        start = time.perf_counter() - compile_seconds()
        if dataset.generator and dataset.skips_text:
            data: Graph | Hypergraph = store_synthetic(store, **dataset.generator)
        else:
            data = convert(source, store, **dataset.read_options)
        seconds = time.perf_counter() - compile_seconds() - start
        arcs = data.arcs if isinstance(data, Graph) else data.entries
        _check_counts(dataset, data.n, arcs // 2 if isinstance(data, Graph) and not data.directed else arcs)
        facts = {
            "checksum": checksum(data),
            "nodes": data.n,
            "arcs": arcs,
            "probabilities": isinstance(data, Graph) and data.probabilities is not None,
            "notes": [*data.notes, *data.warnings],
            "read_seconds": seconds,
            "read_peak_memory_bytes": machine.peak_memory(),
            "source_sha256": None if dataset.generator else file_digest(source),
            "stamp": stamp(store),
            "code_version": code_version(),
        }
        expected = dataset.entry.get("sha256", dataset.digests.get("path"))
        if expected and facts["source_sha256"] != expected.lower():
            raise InputError(f"{source} has the sha256 {facts['source_sha256']}, not {expected}")
        write_record(workspace.facts(dataset), facts)
        if dataset.generator:
            source.unlink(missing_ok=True)


def open_problem(graph: Stored, case: Case) -> Oracle:
    return make_problem(case.problem, open_data(graph), **graph.settings(case))


def open_data(graph: Stored) -> Graph | Hypergraph:
    """Every byte of the store is checked first. A damaged one is given up, so the next call rebuilds it."""
    try:
        return open_store(graph.workspace.store(graph.dataset), verified_bytes=None)
    except InputError as error:
        graph.workspace.facts(graph.dataset).unlink(missing_ok=True)
        raise RunError(f"{error}; the next call will do so") from None


def _download(dataset: Dataset, source: Path, mirror: str | None) -> None:
    """A wrong file is removed only if this call fetched it. An error ends with the data set's `otherwise`."""
    from kcover.study.graphs.download import fetch

    entry, was_there = dataset.entry, source.exists()
    try:
        fetch(entry["url"], source, size=entry.get("bytes"), sha256=entry.get("sha256"), mirror=mirror)
        try:
            _check_blob(dataset, source)
        except InputError as error:
            if was_there:
                raise InputError(f"{error}; replace or remove it") from None
            source.unlink(missing_ok=True)
            raise RunError(f"{mirror or entry['url']} gave the wrong file: {error}") from None
    except (InputError, RunError) as error:
        if "otherwise" not in entry:
            raise
        raise type(error)(f"{error}. {entry['otherwise']}") from None


def _check_blob(dataset: Dataset, source: Path) -> None:
    """Git names a file by the SHA-1 of its size and its content."""
    if "git_blob" not in dataset.entry or dataset.generator:
        return
    start = hashlib.sha1(b"blob %d\0" % source.stat().st_size, usedforsecurity=False)
    with source.open("rb") as file:
        found = hashlib.file_digest(file, lambda: start).hexdigest()
    if found != dataset.entry["git_blob"].lower():
        raise InputError(f"{source} has the git blob id {found}, not {dataset.entry['git_blob']}")


def _lock(workspace: Workspace, dataset: Dataset) -> BaseFileLock:
    folder = workspace.store(dataset).parent
    folder.mkdir(parents=True, exist_ok=True)
    return file_lock(f"{folder}.lock")


def _is_stored(workspace: Workspace, dataset: Dataset) -> bool:
    stored = workspace.stored(dataset)
    return stored is not None and stored.present


def _clear(folder: Path, keep: Path | None = None) -> None:
    """Remove a damaged store, and whatever a killed process left beside it."""
    for path in folder.iterdir():
        if path.is_dir():
            shutil.rmtree(path)
        elif path != keep:
            path.unlink()


def _check_disk(dataset: Dataset, folder: Path, text_bytes: int = 0) -> None:
    bytes_per_edge = text_bytes + _READING_BYTES[dataset.entry.get("directed", False)]
    needed, free = dataset.entry.get("edges", 0) * bytes_per_edge, shutil.disk_usage(folder).free
    if needed > free:
        raise RunError(
            f"{dataset.name} needs about {needed / 1e9:,.1f} GB of disk, and {folder} has "
            f"{free / 1e9:,.1f} GB free: make room, or name another folder with work="
        )


def _check_counts(dataset: Dataset, nodes: int, edges: int) -> None:
    """Refuse a file that is not the declared graph. Few lines are loops or repeats, unless it `repeats`."""
    want_nodes, want_edges = dataset.entry.get("nodes", nodes), dataset.entry.get("edges", edges)
    fewest = 1 if dataset.entry.get("repeats") else 0.999 * want_edges
    if not dataset.generator and (nodes != want_nodes or not fewest <= edges <= want_edges):
        raise InputError(
            f"{dataset.name} has {nodes:,} nodes and {edges:,} edges, "
            f"but {want_nodes:,} and {want_edges:,} are declared"
        )
