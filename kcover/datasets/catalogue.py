"""A study's graphs: where each comes from, how it is read, and the key of its store."""

import hashlib
import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache, cached_property
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

from ruamel.yaml import YAML

from kcover.data.options import READING
from kcover.errors import InputError, unknown
from kcover.locations import CONFIG
from kcover.runtime.records import digest, file_digest

READING_REVISION = 4  # raise it when a file would be read otherwise: stores are then built again
_READ_OPTIONS = ("kind", "weights", *(parameter.name for parameter in READING))
_FILES = ("path", "costs", "node_weights")
_ORIGINS = {"path", "url", "synthetic", "networkx"}
_SOURCE = ("url", "file", "bytes", "sha256", "git_blob")  # what an alternative never inherits
# Endings of a file's name that cannot choose its format.
_PACKED = re.compile(r"(\.(gz|bz2|xz|zst|zip|tar|tgz))+$")
_PLAIN = ("", ".txt", ".csv", ".tsv", ".edges", ".edgelist")
_ONE_WAY = "-one-way"


def slug(name: str) -> str:
    """A user's name, cut down to what is safe in a file name, a wildcard and a scheduler's job name."""
    return re.sub(r"[^A-Za-z0-9_.-]+", "-", name).strip("-.")[:60] or "unnamed"


@dataclass(frozen=True, eq=False)
class Dataset:
    name: str
    entry: dict[str, Any]  # as in config/datasets.yaml, with absolute paths
    digests: dict[str, str]  # of the content of the user's files, by their key in `entry`

    @property
    def read_options(self) -> dict[str, Any]:
        return {option: self.entry[option] for option in _READ_OPTIONS if option in self.entry}

    @property
    def labels(self) -> dict[str, Any]:
        """Its columns of runs.csv."""
        substitute, paper_graph = self.entry.get("substitute", False), self.entry.get("paper_graph", "")
        return {"synthetic": "synthetic" in self.entry, "substitute": substitute, "paper_graph": paper_graph}

    @property
    def sources(self) -> list["Dataset"]:
        """The same graph from each of its sources, in the order in which they are tried."""
        shared = {key: value for key, value in self.entry.items() if key not in _SOURCE}
        return [self, *(replace(self, entry=shared | other) for other in self.entry.get("alternatives", []))]

    @property
    def hash(self) -> str | None:
        """The declared one."""
        return self.entry.get("sha256") or self.entry.get("git_blob")

    def size_mismatch(self, size: int) -> str:
        declared_size = self.entry.get("bytes") or size
        return "" if size == declared_size else f"it has {size:,} bytes, not {declared_size:,}"

    def fault(self, path: Path, sha256: str | None = None) -> str:
        """How the file differs from the declared one, or "". Give its `sha256` if that is known."""
        size = path.stat().st_size
        if (wanted := self.entry.get("sha256")) and (sha256 := sha256 or file_digest(path)) != wanted.lower():
            return f"its sha256 is {sha256}, not {wanted}"
        if wanted := self.entry.get("git_blob"):  # git names a file by the SHA-1 of its size and its content
            blob = hashlib.sha1(b"blob %d\0" % size, usedforsecurity=False)
            with path.open("rb") as file:
                hashlib.file_digest(file, lambda: blob)
            if blob.hexdigest() != wanted.lower():
                return f"its git blob id is {blob.hexdigest()}, not {wanted}"
        return self.size_mismatch(size)

    @property
    def generator(self) -> dict[str, Any] | None:
        """The arguments of `write_synthetic`, for a generated graph."""
        if "synthetic" not in self.entry:
            return None
        counts = {key: self.entry[key] for key in ("nodes", "edges", "directed")}
        return {"seed": 0} | counts | self.entry["synthetic"]

    @property
    def is_generated_into_store(self) -> bool:
        """A stand-in that is read in no special way is generated straight into its store."""
        return "like" in self.entry.get("synthetic", {}) and self.read_options.keys() == {"directed"}

    @property
    def is_generated(self) -> bool:
        return "synthetic" in self.entry or "networkx" in self.entry

    @property
    def ignores_reading_revision(self) -> bool:
        """A new READING_REVISION does not concern generated graphs, nor those of config/datasets.yaml."""
        return self.is_generated or self.entry == declared().get(self.name, {}) | {"name": self.name}

    @cached_property
    def key(self) -> str:
        """Names the store: the source's content where that is known, and how it is read."""
        own = self.digests.get("path") or self.generator or self.entry.get("networkx")
        contents = [own] if own else dict.fromkeys(each.hash or each.entry["url"] for each in self.sources)
        name = self.entry.get("path") or urlsplit(self.entry.get("url", "")).path
        suffix = Path(_PACKED.sub("", name.lower())).suffix  # it may choose the format
        return digest(*contents, self.read_options, *([] if suffix in _PLAIN else [suffix]))

    @cached_property
    def job(self) -> str:
        return f"{slug(self.name)}.{digest(self.name, self.key)[:8]}"

    @cached_property
    def arcs(self) -> int:
        """A guess, for resources. It is made before reading and never changes, so neither do the batches."""
        if "edges" in self.entry:
            return self.entry["edges"] * (1 if self.entry.get("directed") else 2)
        if "path" in self.entry:
            return Path(self.entry["path"]).stat().st_size // 3
        return self.entry.get("bytes", 10**9) // 3


class _NoGraph(Dataset):
    """Stands for the graph of a user's problem that needs none."""

    key = job = "no-graph"
    arcs = 0


NO_GRAPH = _NoGraph("none", {}, {})


@cache
def declared() -> dict[str, dict[str, Any]]:
    """The entries of config/datasets.yaml."""
    return YAML(typ="safe").load(CONFIG / "datasets.yaml")


class Catalogue:
    """Finds the graphs that a study names: in config/datasets.yaml, or beside the study's file."""

    def __init__(self, content_of: Callable[[Path], str], dblp: str | None = None) -> None:
        self.content_of, self.dblp = content_of, dblp
        self.used: dict[str, Dataset] = {}

    def add(self, graph: str | dict[str, Any], folder: Path, hypergraph: bool = False) -> str:
        """Note that the study uses `graph`, and return its name. `folder` holds the file that named it."""
        entry, folder = self._entry(graph, folder)
        if hypergraph:
            entry = {"kind": "hypergraph"} | entry
        if len(entry.keys() & _ORIGINS) != 1:
            raise InputError(f"graph {graph!r} needs exactly one of path, url and synthetic")
        if "alternatives" in entry and "url" not in entry:
            raise InputError(f"graph {graph!r} has `alternatives`, which are other sources for a `url`")
        if "synthetic" in entry and not entry.keys() >= {"nodes", "edges", "directed"}:
            raise InputError(f"graph {graph!r} is synthetic, and needs `nodes`, `edges` and `directed`")
        name = str(entry.get("name") or Path(str(entry.get("path") or entry.get("url", "synthetic"))).name)
        entry, digests = entry | {"name": name}, {}
        for key in (key for key in _FILES if key in entry):
            path = (folder / Path(str(entry[key])).expanduser()).absolute()
            if path.is_file():
                entry[key], digests[key] = str(path), self.content_of(path)
            elif (key, entry[key]) == ("costs", "degree"):
                digests[key] = "degree"
            else:
                raise InputError(f"{key} {str(path)!r} is not a file (paths start from the study's folder)")
        if self.used.setdefault(name, Dataset(name, entry, digests)).entry != entry:
            raise InputError(f"two different graphs are called {name!r}: give each its own `name`")
        return name

    def _entry(self, graph: str | dict[str, Any], folder: Path) -> tuple[dict[str, Any], Path]:
        """The graph's entry, and the folder that its paths start from."""
        if isinstance(graph, dict):
            named = graph.get("name") in declared() and not graph.keys() & _ORIGINS
            return (declared()[graph["name"]] if named else {}) | graph, folder
        entry, is_file = declared().get(graph), (folder / graph).is_file()
        if entry and not is_file:
            if self.dblp and entry.get("paper_graph") == "DBLP" and "url" in entry:
                return _other_dblp(self.dblp, entry["directed"]), Path()
            return {"name": graph} | entry, CONFIG
        if "." in graph or "/" in graph or is_file:
            return {"path": graph}, folder
        raise unknown("graph", graph, declared())


def _other_dblp(choice: str, directed: bool) -> dict[str, Any]:
    """What `--config dblp=` puts in the place of the paper's DBLP: a declared graph, or the user's file."""
    suffix = _ONE_WAY if directed else ""
    if choice + _ONE_WAY in declared() and not Path(choice).is_file():
        return {"name": choice + suffix} | declared()[choice + suffix]
    return {"name": "DBLP" + suffix, "path": choice, "directed": directed, "paper_graph": "DBLP"}
