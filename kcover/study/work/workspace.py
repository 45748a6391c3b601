"""The work folder, which studies share: where each thing lies, what names it, and whether it is sound."""

from collections.abc import Collection
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple
from urllib.parse import unquote, urlsplit

from kcover.algorithms.registry import ALGORITHMS
from kcover.runtime import machine
from kcover.study.define.grid import SETTINGS, Case, Parameters
from kcover.study.graphs.datasets import Dataset, slug
from kcover.study.work import revisions
from kcover.study.work.records import Record, digest, file_digest, read_record, write_record
from kcover.study.work.revisions import Revisions, code_version, made_by, raised

ALWAYS_HASHED = 64 << 20  # larger files are trusted while their size and time of change stand


class _NoGraph(Dataset):
    """Stands for the graph of a user's oracle that needs none."""

    key = job = "no-graph"
    arcs = 0


NO_GRAPH = _NoGraph("none", {}, {})
_NO_FACTS = dict.fromkeys(("checksum", "nodes", "arcs", "read_seconds", "read_peak_memory_bytes", "seal"))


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
    exact: bool = False  # trust only what this very code made, as `kcover check` does

    def trusts(self, record: Record) -> bool:
        return not self.exact or made_by(record) == code_version()

    def find(self, path: Path, former: Path | None = None) -> tuple[Path, Record | None]:
        """Where a record is to be written, and the one that counts. `former`: where 73ab9c5 kept it.

        What is not trusted is left as it is, and its replacement goes under checks/.
        """
        record = read_record(path) or (read_record(former) if former else None)
        if record is None or self.trusts(record):
            return path, record
        path = self.root / "checks" / path.relative_to(self.root)
        record = read_record(path)
        return path, record if record and self.trusts(record) else None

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
        if dataset is NO_GRAPH:
            return Stored(self, dataset, _NO_FACTS)
        facts, store = read_record(self.facts(dataset)), self.store(dataset)
        if facts is None or not self.trusts(facts) or (store.exists() and stamp(store) != facts["stamp"]):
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
        return self.dataset is NO_GRAPH or self.workspace.store(self.dataset).exists()

    def settings(self, case: Case) -> dict[str, Any]:
        """The keywords of `make_problem`, with the default weights spelled out."""
        settings = {name: getattr(case, name) for name in SETTINGS}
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

    def revisions(self, run: Parameters) -> Revisions:
        revision = run.solver.revision if run.solver else ALGORITHMS[run.algorithm].revision
        return {"algorithm": revision} | _problem_revision(run.case)

    def identity(self, run: Parameters) -> dict[str, Any]:
        """All that determines a run's answer. Its digest is the run's id."""
        return self._asked(run) | {"revisions": self.revisions(run)}

    def _asked(self, run: Parameters) -> dict[str, Any]:
        costs = {"costs": self.dataset.digests.get("costs")} if run.budget else {}
        return self.problem(run.case) | run.arguments() | costs

    def run_id(self, run: Parameters) -> str:
        return digest(self.identity(run))

    def find(self, run: Parameters) -> tuple[Path, Record | None]:
        """Where the run's record is to be written, and the one that it has."""
        ids = [self.run_id(run)]
        if run.algorithm in revisions.FIRST_SOLVERS and not raised(self.revisions(run)):
            ids.append(digest(self._asked(run) | {"code_version": revisions.FIRST_SOLVERS[run.algorithm]}))
        path, record = self.workspace.find(*map(self.workspace.record, ids))
        return path, record if record and record["run_id"] in ids else None

    def record(self, run: Parameters) -> Record | None:
        return self.find(run)[1]

    def scores(self, case: Case, accuracy: list[Any]) -> tuple[Path, Record | None]:
        """The same for the scores of a case's answers."""
        declared = {"scoring": revisions.SCORING} | _problem_revision(case)
        name = digest(self.problem(case), accuracy, declared)
        return self.workspace.find(self.workspace.root / "scores" / f"{name}.json")

    def contest(self, run: Parameters, delta: float | None) -> str:
        """Names the runs of a case that have the same optimum, and so share its upper limit."""
        costs = self.dataset.digests.get("costs") if run.budget else None
        return digest(run.k, run.budget, costs, delta, revisions.certifying())


def _problem_revision(case: Case) -> dict[str, int | str]:
    if case.oracle:  # which may be made of any built-in one
        return {
            "problem": f"files:{digest(case.oracle.revision, case.options, revisions.PROBLEM_REVISIONS)[:16]}"
        }
    return {"problem": revisions.PROBLEM_REVISIONS[case.problem]}
