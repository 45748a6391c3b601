"""A study's graphs: where each comes from, how it is read, and the key of its store."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

from kcover.errors import InputError, unknown
from kcover.study.define.schema import CONFIG, check, read_yaml
from kcover.study.work.records import digest

_READ_OPTIONS = ("kind", "format", "directed", "reverse", "columns", "header", "encoding")
_FILES = ("path", "costs", "node_weights")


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
    def generator(self) -> dict[str, Any] | None:
        """The arguments of `write_synthetic`, for a generated graph."""
        if "synthetic" not in self.entry:
            return None
        counts = {key: self.entry[key] for key in ("nodes", "edges", "directed")}
        return {"seed": 0} | counts | self.entry["synthetic"]

    @property
    def skips_text(self) -> bool:
        """A stand-in that is read in no special way is generated straight into its store."""
        return "like" in self.entry.get("synthetic", {}) and self.read_options.keys() == {"directed"}

    @cached_property
    def key(self) -> str:
        """Names the store: the source's content where that is known, and how it is read."""
        stated = self.entry.get("sha256") or self.entry.get("git_blob")
        source = self.digests.get("path") or self.generator or stated or self.entry["url"]
        return digest(source, self.read_options)

    @cached_property
    def job(self) -> str:
        return f"{slug(self.name)}.{digest(self.name, self.key)[:8]}"

    @cached_property
    def arcs(self) -> int:
        """A guess, for resources. It is made before reading and never changes, so neither do the batches."""
        if "edges" in self.entry:
            return self.entry["edges"] * (1 if self.entry.get("directed") else 2)
        size = (
            Path(self.entry["path"]).stat().st_size
            if "path" in self.entry
            else self.entry.get("bytes", 10**9)
        )
        return size // 3


class Catalogue:
    """Finds the graphs that a study names: in config/datasets.yaml, or beside the study's file."""

    def __init__(self, folder: Path, content_of: Callable[[Path], str], dblp: str | None) -> None:
        self.folder, self.content_of, self.dblp = folder, content_of, dblp
        self.path = CONFIG / "datasets.yaml"
        self.declared = check(read_yaml(self.path), "datasets", self.path)
        self.used: dict[str, Dataset] = {}

    def add(self, graph: str | dict[str, Any], hypergraph: bool) -> str:
        """Note that the study uses `graph`, and return its name."""
        entry, folder = self._entry(graph)
        if hypergraph:
            entry = {"kind": "hypergraph"} | entry
        if sum(source in entry for source in ("path", "url", "synthetic")) != 1:
            raise InputError(f"graph {graph!r} needs exactly one of path, url and synthetic")
        files = {
            key: (folder / Path(str(entry[key])).expanduser()).absolute() for key in _FILES if key in entry
        }
        for key, path in files.items():
            if not path.is_file():
                raise InputError(f"{key} {str(path)!r} is not a file (paths start from the study's folder)")
        name = str(entry.get("name") or Path(str(entry.get("path") or entry.get("url", "synthetic"))).name)
        entry = entry | {key: str(path) for key, path in files.items()} | {"name": name}
        if name not in self.used:
            self.used[name] = Dataset(
                name, entry, {key: self.content_of(path) for key, path in files.items()}
            )
        elif self.used[name].entry != entry:
            raise InputError(f"two different graphs are called {name!r}: give each its own `name`")
        return name

    def _entry(self, graph: str | dict[str, Any]) -> tuple[dict[str, Any], Path]:
        """The graph's entry, and the folder that its paths start from."""
        if isinstance(graph, dict):
            return graph, self.folder
        if graph in self.declared:
            entry = self.declared[graph]
            if self.dblp and entry.get("paper_graph") == "DBLP" and "synthetic" not in entry:
                return self._other_dblp(self.dblp, entry["directed"]), Path()
            return {"name": graph} | entry, self.path.parent
        if "." in graph or "/" in graph or (self.folder / graph).is_file():
            return {"path": graph}, self.folder
        raise unknown("graph", graph, self.declared)

    def _other_dblp(self, choice: str, one_way: bool) -> dict[str, Any]:
        """What `dblp=` names: a declared DBLP, or a file that the user says is the paper's."""
        suffix = "-one-way" if one_way else ""
        if f"{choice}-one-way" in self.declared and not Path(choice).is_file():
            return {"name": choice + suffix} | self.declared[choice + suffix]
        return {"name": f"DBLP{suffix}", "path": choice, "paper_graph": "DBLP", "directed": one_way}
