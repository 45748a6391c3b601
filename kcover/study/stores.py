"""Get a graph's file, read it into a store, and open that."""

import shutil
import time
from pathlib import Path

from filelock import FileLock

from kcover.data.generators import write_synthetic
from kcover.data.graph import Graph
from kcover.data.reading import convert
from kcover.data.store.file import checksum, open_store
from kcover.errors import InputError, RunError
from kcover.oracles.base import Oracle
from kcover.problems import make_problem
from kcover.runtime import machine
from kcover.runtime.jit import compile_seconds
from kcover.study.datasets import Dataset
from kcover.study.grid import Case
from kcover.study.records import file_digest, write_record
from kcover.study.revisions import code_version
from kcover.study.workspace import Stored, Workspace, stamp

_TEXT_BYTES = 8  # for an edge, gzipped
_READING_BYTES = 18  # for an edge: the store, and the reader's scratch file


def get_source(workspace: Workspace, dataset: Dataset, mirror: str | None) -> None:
    """Download or generate the graph's file, unless a sound store has made it needless."""
    source, entry = workspace.source(dataset), dataset.entry
    with _lock(workspace, dataset):
        if _is_stored(workspace, dataset):
            return
        if "url" in entry:
            from kcover.study.download import fetch

            fetch(entry["url"], source, size=entry.get("bytes"), sha256=entry.get("sha256"), mirror=mirror)
        elif dataset.generator:
            _clear(source.parent)
            _check_disk(dataset, source.parent, _TEXT_BYTES + _READING_BYTES)
            write_synthetic(source, **dataset.generator)


def build_store(workspace: Workspace, dataset: Dataset) -> None:
    """Read the file into the store, and record its facts. Generated text is deleted after."""
    source, store = workspace.source(dataset), workspace.store(dataset)
    with _lock(workspace, dataset):
        if _is_stored(workspace, dataset):
            return
        _clear(store.parent, keep=source)
        _check_disk(dataset, store.parent, _READING_BYTES)
        start = time.perf_counter() - compile_seconds()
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
            source.unlink()


def open_problem(graph: Stored, case: Case) -> Oracle:
    """Every byte of the store is checked first. A damaged one is given up, so the next call rebuilds it."""
    try:
        data = open_store(graph.workspace.store(graph.dataset), verified_bytes=None)
    except InputError as error:
        graph.workspace.facts(graph.dataset).unlink(missing_ok=True)
        raise RunError(f"{error}; the next call will do so") from None
    return make_problem(case.problem, data, **graph.settings(case))


def _lock(workspace: Workspace, dataset: Dataset) -> FileLock:
    folder = workspace.store(dataset).parent
    folder.mkdir(parents=True, exist_ok=True)
    return FileLock(f"{folder}.lock")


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


def _check_disk(dataset: Dataset, folder: Path, bytes_per_edge: int) -> None:
    needed, free = dataset.entry.get("edges", 0) * bytes_per_edge, shutil.disk_usage(folder).free
    if needed > free:
        raise RunError(
            f"{dataset.name} needs about {needed / 1e9:,.1f} GB of disk, and {folder} has "
            f"{free / 1e9:,.1f} GB free: make room, or name another folder with work="
        )


def _check_counts(dataset: Dataset, nodes: int, edges: int) -> None:
    """Refuse a file that is not the declared graph. A few of its lines may be loops or repeats."""
    want_nodes, want_edges = dataset.entry.get("nodes", nodes), dataset.entry.get("edges", edges)
    if not dataset.generator and (nodes != want_nodes or not 0.999 * want_edges <= edges <= want_edges):
        raise InputError(
            f"{dataset.name} has {nodes:,} nodes and {edges:,} edges, "
            f"but {want_nodes:,} and {want_edges:,} are declared"
        )
