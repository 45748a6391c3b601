"""`kcover.dataset`: a named graph, outside any study."""

import os
from dataclasses import replace
from importlib.util import find_spec
from pathlib import Path

from kcover.data.graph import Graph, Hypergraph
from kcover.errors import unknown
from kcover.extras import MissingExtra

_LIBRARIES = ("yaml", "jsonschema", "requests", "tenacity")


def dataset(
    name: str, *, mirror: str | os.PathLike[str] | None = None, work: str | os.PathLike[str] | None = None
) -> Graph | Hypergraph:
    """The graph of this name, such as "NetHEPT". It is fetched, verified and read once, and then kept.

    mirror: a folder or base URL that holds its file, in place of the download addresses.
    work: where it is kept; by default ~/.cache/kcover/datasets. A study's work folder can be shared.

    The graph's `notes` give its credit, and say which bytes were read.
    """
    if absent := [library for library in _LIBRARIES if find_spec(library) is None]:
        raise MissingExtra(f"kcover.dataset needs {absent[0]}: install kcover with its extra, [pipeline]")
    from kcover.datasets.datasets import Dataset, declared
    from kcover.study.work.stores import build_store, get_source, open_data
    from kcover.study.work.workspace import Workspace

    if name not in declared():
        raise unknown("data set", name, declared())
    named = Dataset(name, {"name": name} | declared()[name], {})
    default = Path(os.environ.get("XDG_CACHE_HOME") or "~/.cache", "kcover", "datasets")
    workspace = Workspace(Path(work or default).expanduser())
    get_source(workspace, named, mirror)
    build_store(workspace, named)
    stored = workspace.stored(named)
    assert stored is not None
    graph = open_data(stored)
    origin = (
        "synthetic" if named.generator else f"{named.entry['credit']}; sha256 {stored.facts['source_sha256']}"
    )
    return replace(graph, notes=(f"{name}: {origin}", *graph.notes))
