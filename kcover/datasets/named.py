"""`kcover.dataset`: a named graph, outside any study."""

import os
from dataclasses import replace
from pathlib import Path

from platformdirs import user_cache_path

from kcover.data.graph import Graph, Hypergraph
from kcover.datasets.catalogue import Dataset, declared
from kcover.datasets.stores import Stores
from kcover.errors import unknown


def dataset(
    name: str, *, mirror: str | os.PathLike[str] | None = None, work: str | os.PathLike[str] | None = None
) -> Graph | Hypergraph:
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
