"""Get a graph's file, read it into a store, and open that."""

import os
import shutil
import time
from contextlib import AbstractContextManager
from dataclasses import asdict, replace
from pathlib import Path

from kcover.data.generators import store_synthetic, write_synthetic
from kcover.data.graph import Graph, Hypergraph
from kcover.data.reading import convert
from kcover.data.store.file import checksum, open_store
from kcover.datasets.datasets import READING_REVISION, Dataset
from kcover.datasets.expected import Mismatch
from kcover.errors import InputError, RunError, warn
from kcover.oracles.base import Oracle
from kcover.oracles.registry import make_problem
from kcover.runtime import machine
from kcover.runtime.jit import compile_seconds
from kcover.runtime.locks import held
from kcover.study.define.grid import Case
from kcover.study.work.records import write_record
from kcover.study.work.revisions import code_version
from kcover.study.work.workspace import Stored, Workspace, stamp

_DISTINCT_SHARE = 0.999  # of a file's lines are neither loops nor repeats, unless its entry says `repeats`
_TEXT_BYTES = 8  # for an edge, gzipped
_READING_BYTES = {True: 18, False: 24}  # for an edge, directed or not: the store and the scratch file


def get_source(workspace: Workspace, dataset: Dataset, mirror: str | os.PathLike[str] | None) -> None:
    """Download or generate the graph's file, unless a sound store has made it needless."""
    source, entry = workspace.source(dataset), dataset.entry
    with _lock(workspace, dataset):
        if _is_stored(workspace, dataset):
            return
        if "url" in entry:
            _download(workspace, dataset, mirror)
        elif dataset.generator and not dataset.skips_text:
            _clear(source.parent)
            _check_disk(dataset, source.parent, _TEXT_BYTES)
            write_synthetic(source, **dataset.generator)


def build_store(workspace: Workspace, dataset: Dataset) -> None:
    """Read the file into the store, and record its facts. Generated text is deleted after."""
    origin = _fetched(workspace, dataset) or dataset
    source, store = workspace.source(origin), workspace.store(dataset)
    with _lock(workspace, dataset):
        if _is_stored(workspace, dataset):
            return
        _clear(store.parent, keep=source)
        _check_disk(dataset, store.parent)
        state, start = _state(source), time.perf_counter() - compile_seconds()
        if dataset.generator and dataset.skips_text:
            data: Graph | Hypergraph = store_synthetic(store, **dataset.generator)
        else:
            data = convert(source, store, **dataset.read_options)
        seconds = time.perf_counter() - compile_seconds() - start
        arcs = data.arcs if isinstance(data, Graph) else data.entries
        edges = arcs // 2 if isinstance(data, Graph) and not data.directed else arcs
        sha256 = None if dataset.generator else _verified(origin, source)
        if _state(source) != state:
            raise RunError(f"{source} changed while it was read: call again")
        facts = {
            "checksum": checksum(data),
            "nodes": data.n,
            "arcs": arcs,
            "directed": data.directed if isinstance(data, Graph) else None,
            "probabilities": isinstance(data, Graph) and data.probabilities is not None,
            "notes": [*data.notes, *data.warnings, *_count_notes(origin, data.n, edges)],
            "read_seconds": seconds,
            "read_peak_memory_bytes": machine.peak_memory(),
            "source_sha256": sha256,
            "source_url": origin.entry.get("url"),
            "reading": READING_REVISION,
            "stamp": stamp(store),
            "code_version": code_version(),
        }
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


def _download(workspace: Workspace, dataset: Dataset, mirror: str | os.PathLike[str] | None) -> None:
    """From the first source that gives the file. An error ends with the data set's `otherwise`."""
    from kcover.datasets.download import fetch

    errors = []
    fetched = _fetched(workspace, dataset)
    for source in [fetched] if fetched else dataset.sources:
        entry = source.entry
        try:
            fetch(
                entry["url"],
                workspace.source(source),
                **asdict(source.expected),
                mirror=mirror or os.environ.get("KCOVER_MIRROR"),
                other_name=entry.get("file"),
            )
            return
        except (InputError, RunError) as error:
            errors.append(error)
    causes = ". Its other source: ".join(dict.fromkeys(map(str, errors)))
    raise type(errors[0])(". ".join(filter(None, [causes, dataset.entry.get("otherwise")])))


def _fetched(workspace: Workspace, dataset: Dataset) -> Dataset | None:
    """The first of its sources whose file is here."""
    return next((source for source in dataset.sources if workspace.source(source).exists()), None)


def _verified(source: Dataset, path: Path) -> str:
    """The SHA-256 of the file that was read, which must be the declared one and the one that was planned."""
    planned = source.entry.get("sha256", source.digests.get("path"))
    try:
        return replace(source.expected, size=None, sha256=planned).verify(path)
    except Mismatch as fault:
        raise InputError(f"{path} is not the file of {source.name}: {fault}") from None


def _state(path: Path) -> tuple[int, ...]:
    """Differs once the file has been written to, even if its old content was put back."""
    if not path.exists():
        return ()
    status = path.stat()
    return status.st_ino, status.st_size, status.st_mtime_ns, status.st_ctime_ns


def _lock(workspace: Workspace, dataset: Dataset) -> AbstractContextManager[None]:
    folder = workspace.store(dataset).parent
    folder.mkdir(parents=True, exist_ok=True)
    return held(f"{folder}.lock", f"another call that is getting {dataset.name}")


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


def _count_notes(source: Dataset, nodes: int, edges: int) -> list[str]:
    """Other counts than the declared ones refuse a file, unless its hash has shown it to be the right one."""
    entry = source.entry
    want_nodes, want_edges = entry.get("nodes", nodes), entry.get("edges", edges)
    fewest = 1 if entry.get("repeats") else _DISTINCT_SHARE * want_edges
    if source.generator or (nodes == want_nodes and fewest <= edges <= want_edges):
        return []
    fault = f"{source.name} has {nodes:,} nodes and {edges:,} edges, "
    fault += f"but {want_nodes:,} and {want_edges:,} are declared"
    if not source.expected.has_hash:
        raise InputError(fault)
    warn(note := f"{fault}; its hash is the declared one, so it is used")
    return [note]
