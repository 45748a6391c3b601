"""The work folder, which studies share: where each thing lies, what names it, and whether it is sound."""

from collections.abc import Collection
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple
from urllib.parse import unquote, urlsplit

from kcover.algorithms.registry import ALGORITHMS
from kcover.runtime import machine
from kcover.runtime.fingerprints import fingerprint
from kcover.study.datasets import Dataset, slug
from kcover.study.grid import Case, Parameters
from kcover.study.records import Record, digest, file_digest, read_record, write_record

ALWAYS_HASHED = 64 << 20  # larger files are trusted while their size and time of change stand


class Limits(NamedTuple):
    seconds: float
    memory: int

    @staticmethod
    def widest(several: Collection["Limits"]) -> "Limits":
        return Limits(max(each.seconds for each in several), max(each.memory for each in several))

    def here(self) -> "Limits":
        """Lowered to what this machine has."""
        return Limits(self.seconds, min(self.memory, _usable_memory()))


@cache
def _usable_memory() -> int:
    return int(0.85 * machine.total_memory())


@cache
def solver_code(algorithm: str) -> str:
    """The graph reader is left out: what it made is known by the store's checksum."""
    modules = "kcover.solving", "kcover.problems", ALGORITHMS[algorithm].module
    return fingerprint(*modules, without=["kcover.data.reading"])


def stamp(path: Path) -> str:
    """Changes when the file does."""
    status = path.stat()
    return file_digest(path) if status.st_size <= ALWAYS_HASHED else f"{status.st_size}@{status.st_mtime_ns}"


def settled(record: Record | None, limits: Limits) -> bool:
    """Whether running again, under `limits`, could add nothing to `record`."""
    if record is None or record["retry"]:
        return False
    if (passed := record["limits"]["passed"]) is None:
        return True
    asked, applied = (record["limits"][which][passed] for which in ("asked", "applied"))
    return getattr(limits, passed) <= asked and getattr(limits.here(), passed) <= 1.05 * applied


@dataclass(frozen=True)
class Workspace:
    root: Path

    def store(self, dataset: Dataset) -> Path:
        return self.root / "stores" / dataset.key / "graph.store"

    def facts(self, dataset: Dataset) -> Path:
        """The record of a store: its counts, its checksum and what reading cost."""
        return self.store(dataset).with_name("facts.json")

    def source(self, dataset: Dataset) -> Path:
        """The file that the store is read from."""
        if dataset.generator:
            return self.store(dataset).with_name("synthetic.txt.gz")
        if url := dataset.entry.get("url"):
            return self.root / "downloads" / digest(url)[:8] / slug(unquote(Path(urlsplit(url).path).name))
        return Path(dataset.entry["path"])

    def record(self, run_id: str) -> Path:
        return self.root / "runs" / run_id[:2] / f"{run_id}.json"

    def log(self, run_id: str) -> Path:
        return self.root / "logs" / "runs" / f"{run_id}.log"

    def content_of(self, path: Path) -> str:
        """The SHA-256 of a user's file. That of a large one is remembered."""
        if path.stat().st_size <= ALWAYS_HASHED:
            return file_digest(path)
        note = self.root / "contents" / f"{digest(str(path.resolve()), stamp(path))}.json"
        known = read_record(note)
        if known is None:
            write_record(note, known := {"sha256": file_digest(path)})
        return known["sha256"]

    def stored(self, dataset: Dataset) -> "Stored | None":
        """What is known of this graph; None if it was never read, or its store is damaged."""
        facts, store = read_record(self.facts(dataset)), self.store(dataset)
        if facts is None or (store.exists() and stamp(store) != facts["stamp"]):
            return None
        return Stored(self, dataset, facts)


@dataclass(frozen=True)
class Stored:
    """A graph that has been read. Its runs go by its content, so they outlive its store."""

    workspace: Workspace
    dataset: Dataset
    facts: Record

    @property
    def present(self) -> bool:
        return self.workspace.store(self.dataset).exists()

    def settings(self, case: Case) -> dict[str, Any]:
        """The keywords of `make_problem`, with the default weights spelled out."""
        settings = {name: value for name, value in vars(case).items() if name not in ("graph", "problem")}
        if case.problem == "influence" and case.weights is None:
            settings["weights"] = "file" if self.facts["probabilities"] else "wc"
        if case.problem in ("influence", "dominating"):
            settings["node_weights"] = self.dataset.entry.get("node_weights")
        return {name: value for name, value in settings.items() if value is not None}

    def problem(self, case: Case) -> dict[str, Any]:
        """All that determines the problem, with files given by their content."""
        settings = self.settings(case)
        if "node_weights" in settings:
            settings["node_weights"] = self.dataset.digests["node_weights"]
        return {"graph_checksum": self.facts["checksum"], "problem": case.problem, **settings}

    def identity(self, run: Parameters) -> dict[str, Any]:
        """All that determines a run's answer. Its digest is the run's id."""
        costs = {"costs": self.dataset.digests.get("costs")} if run.budget else {}
        return self.problem(run.case) | run.arguments() | costs | {"code_version": solver_code(run.algorithm)}

    def run_id(self, run: Parameters) -> str:
        return digest(self.identity(run))

    def record(self, run: Parameters) -> Record | None:
        run_id = self.run_id(run)
        record = read_record(self.workspace.record(run_id))
        return record if record and record["run_id"] == run_id else None

    def scores(self, case: Case, error: float) -> Path:
        code = fingerprint("kcover.evaluation", "kcover.problems")
        return self.workspace.root / "scores" / f"{digest(self.problem(case), error, code)}.json"
