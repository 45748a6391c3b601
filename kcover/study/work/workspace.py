"""The work folder, which studies share: where each record is kept, what names it, and whether it counts."""

import json
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

from kcover.algorithms.registry import ALGORITHMS
from kcover.datasets.catalogue import NO_GRAPH, Dataset
from kcover.datasets.stores import Stores
from kcover.oracles.registry import PROBLEMS
from kcover.runtime.records import Record, digest, read_record, write_record
from kcover.study.define.runs import SIZES, Case, Limits, Parameters
from kcover.study.work import revisions
from kcover.study.work.input_files import InputFiles, own_parts
from kcover.study.work.migration import migrate, run_path
from kcover.study.work.reuse import records_in
from kcover.study.work.revisions import Revisions, code_version

_NO_FACTS = dict.fromkeys(("checksum", "nodes", "arcs", "read_seconds", "read_peak_memory_bytes", "seal"))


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
    own_root: Path | None = None  # if given, all that users' code makes is kept here, and sought only here
    reuse: tuple[Path, ...] = ()  # tables whose answers stand in for the runs that have no record here

    def __post_init__(self) -> None:
        migrate(self.root)

    def find(
        self, path: Path, is_own: bool, holds: Callable[[Record], bool] = bool
    ) -> tuple[Path, Record | None]:
        """Where a record is to be written, and the one that counts. `is_own`: a user's code has a part in it.

        A record that is not trusted is left as it is, and its replacement goes under checks/.
        """
        relative = path.relative_to(self.root)
        places = [self.own_root] if is_own and self.own_root else [self.root, self.root / "checks"]
        for place in places:
            record = read_record(place / relative)
            if record is None or not holds(record):
                return place / relative, None
            if not self.exact or record.get("code_version") == code_version():
                return place / relative, record
        return places[-1] / relative, None

    @cached_property
    def reused(self) -> dict[str, Record]:
        """By run id. A check makes every run itself."""
        tables = () if self.exact else self.reuse
        return {name: record for table in tables for name, record in records_in(table, self.root).items()}

    @property
    def stores(self) -> Stores:
        return Stores(self.root, code_version(), self.exact)

    def record(self, run_id: str) -> Path:
        return run_path(self.root, run_id)

    def log(self, run_id: str) -> Path:
        return self.root / "logs" / "runs" / f"{run_id}.log"

    @cached_property
    def files(self) -> InputFiles:
        return InputFiles(self.root)

    def training_id(self, run: Parameters) -> str:
        assert run.solver
        return digest(run.solver.train.revision, run.options, run.seed)

    def training(self, run: Parameters) -> tuple[Path, Record | None]:
        """Where the record of the run's training is to be written, and the one that it has."""
        assert run.solver
        own = run.solver.train
        path = self.root / "trained" / f"{self.training_id(run)}.json"
        return self.find(
            path, True, lambda it: "inputs" in it and not self.files.changed(own, it["inputs"]["algorithm"])
        )

    def stored(self, dataset: Dataset) -> "Stored | None":
        """What is known of this graph; None if it was never read, or its store is damaged."""
        if dataset is NO_GRAPH:
            return Stored(self, dataset, _NO_FACTS)
        facts = self.stores.facts(dataset)
        return Stored(self, dataset, facts) if facts else None


@dataclass(frozen=True)
class Stored:
    """A graph that has been read. Its runs go by its content, so they outlive its store."""

    workspace: Workspace
    dataset: Dataset
    facts: Record

    @property
    def present(self) -> bool:
        return self.dataset is NO_GRAPH or self.workspace.stores.path(self.dataset).exists()

    def settings(self, case: Case) -> dict[str, Any]:
        """The keywords of `make_problem`."""
        return self._settings(case, self._own_copy)

    def problem(self, case: Case) -> dict[str, Any]:
        """All that determines the problem, with files given by their content."""
        settings = self._settings(case, self.dataset.digests.__getitem__)
        return {"graph_checksum": self.facts["checksum"], "problem": case.problem, **settings}

    def _settings(self, case: Case, file: Callable[[str], Any]) -> dict[str, Any]:
        settings = dict(case.settings)
        if case.problem == "influence":
            settings.setdefault("weights", "file" if self.facts["probabilities"] else "wc")
        for parameter in () if case.oracle else PROBLEMS[case.problem].parameters:
            if parameter.metavar == "FILE" and parameter.name in self.dataset.digests:
                settings[parameter.name] = file(parameter.name)
        return settings

    def _own_copy(self, key: str) -> Any:
        """Of a file that the graph's entry names. A word, such as `degree`, stands as it is."""
        path, contents = Path(self.dataset.entry[key]), self.workspace.files.contents
        return contents.copy(path, self.dataset.digests[key]) if path.is_absolute() else str(path)

    def conditions(self, run: Parameters) -> dict[str, Any]:
        """The keywords of `make_constraint`. Its files hold the very bytes that name the run."""
        given, contents = _size(run), self.workspace.files.contents
        if (run.budget or run.cheapest) and "costs" in self.dataset.digests:
            given["costs"] = self._own_copy("costs")
        for each in run.conditions:
            given[each.keyword] = (
                contents.copy(Path(each.path), each.content) if each.path else json.loads(each.content)
            )
        return given

    def asked(self, run: Parameters) -> dict[str, Any]:
        """The same, with files given by their content. Runs of a case that ask alike have one optimum."""
        costs = {"costs": self.dataset.digests.get("costs")} if run.budget or run.cheapest else {}
        return _size(run) | costs | {each.keyword: each.content for each in run.conditions}

    def revisions(self, run: Parameters) -> Revisions:
        revision = run.solver.revision if run.solver else ALGORITHMS[run.algorithm].revision
        return {"algorithm": revision} | _problem_revision(run.case)

    def identity(self, run: Parameters) -> dict[str, Any]:
        """All that is known beforehand to determine a run's answer. Its digest is the run's id."""
        nested = {"nested": run.has_same_beginnings or run.nested_k} if run.largest else {}
        parameters = self.problem(run.case) | run.arguments() | self.asked(run) | nested
        return parameters | {"revisions": self.revisions(run)}

    def run_id(self, run: Parameters) -> str:
        return digest(self.identity(run))

    def find(self, run: Parameters) -> tuple[Path, Record | None]:
        """Where the run's record is to be written, and the one that it has."""
        run_id, parts, workspace = self.run_id(run), own_parts(run), self.workspace

        def holds(record: Record) -> bool:
            inputs = record.get("inputs", {})
            return record["run_id"] == run_id and all(
                part in inputs and not workspace.files.changed(own, inputs[part])
                for part, own in parts.items()
            )

        path, record = workspace.find(workspace.record(run_id), bool(parts), holds)
        # A table does not say which files a user's code read, so only built-in runs are taken from one.
        return path, record if record or parts else workspace.reused.get(run_id)

    def forget(self, run: Parameters) -> None:
        """Have the run made again, and its training. The old records stay until then."""
        training = [self.workspace.training(run)] if run.solver and run.solver.train else []
        for path, record in (self.find(run), *training):
            if record:
                write_record(path, record | {"retry": True})

    def record(self, run: Parameters) -> Record | None:
        return self.find(run)[1]

    def revisions_read(self, run: Parameters, record: Record) -> Revisions:
        """`revisions`, in which a user's code also counts the files that it read."""
        found = dict(self.revisions(run))
        for part, own in own_parts(run).items():
            if inputs := self.workspace.files.provided(own, record["inputs"][part]):
                found[part] = f"{found[part]}+{digest(inputs)[:16]}"
        return found

    def scores(self, case: Case, accuracy: list[Any]) -> tuple[Path, Record | None]:
        """Where the scores of a case's answers are to be written, and those that it has."""
        declared: dict[str, Any] = {"scoring": revisions.SCORING} | _problem_revision(case)
        if case.oracle:
            declared["read"] = self.workspace.files.of_problem(case.oracle)
        name = digest(self.problem(case), accuracy, declared)
        return self.workspace.find(self.workspace.root / "scores" / f"{name}.json", bool(case.oracle))

    def contest(self, run: Parameters, delta: float | None) -> str | None:
        """Names the runs of a case that have the same optimum. One that is to reach a fraction has none."""
        return None if run.reach else digest(self.asked(run), delta, revisions.certifying())


def _size(run: Parameters) -> dict[str, Any]:
    return {name: value for name in (*SIZES, "cheapest") if (value := getattr(run, name))}


def _problem_revision(case: Case) -> dict[str, int | str]:
    if case.oracle:  # which may be made of any built-in one
        return {
            "problem": f"files:{digest(case.oracle.revision, case.options, revisions.of_problems())[:16]}"
        }
    return {"problem": PROBLEMS[case.problem].revision}
