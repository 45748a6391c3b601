"""The work folder, which studies share: each run's id, where its record is, and whether that is valid."""

import json
from collections.abc import Iterable
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

from kcover.datasets.catalogue import NO_GRAPH
from kcover.datasets.stores import Stores
from kcover.oracles.registry import PROBLEMS
from kcover.runtime.records import Record, digest, read_record, write_record
from kcover.study.define.definition import Study
from kcover.study.define.own_code import OwnCode
from kcover.study.define.runs import SIZES, Case, Limits, RunSpec
from kcover.study.work import revisions
from kcover.study.work.input_files import InputFiles
from kcover.study.work.other_records import migrate, records_in, run_path
from kcover.study.work.revisions import code_version


class Found(NamedTuple):
    path: Path  # where a new record is to be written
    record: Record | None  # the present one, if it is valid


def is_final(record: Record | None, limits: Limits) -> bool:
    """Whether running again, under `limits`, could add nothing to `record`."""
    if record is None or record["retry"]:
        return False
    if (limit := record["limits"]["passed"]) is None:  # or else the one exceeded: "seconds" or "memory"
        return True
    # Run it again if the study now allows more, or this machine has clearly more.
    asked, applied = (record["limits"][which][limit] for which in ("asked", "applied"))
    return getattr(limits, limit) <= asked and getattr(limits.on_this_machine(), limit) <= 1.05 * applied


class Workspace:
    """The work folder as one study sees it. `trust` says which records are valid:

    revision  those of today's revisions, as in a sweep;
    code      only those that this very code made, as in `kcover check --update`;
    check     the same, and the user's own code has a separate folder, which each check empties.
    """

    def __init__(self, study: Study, trust: str | None = None) -> None:
        trust = trust or study.config.get("trust", "revision")
        self.study, self.root, self.same_code = study, study.work, trust != "revision"
        self.own_root = self.root / "checks" / study.key if trust == "check" else None
        self.stores, self.files = Stores(self.root, code_version(), self.same_code), InputFiles(self.root)
        self._facts: dict[str, Record] = {}
        migrate(self.root)

    def facts(self, graph: str) -> Record:
        """The graph's counts and checksum, which outlive its store. Empty if it is yet to be read."""
        if graph not in self._facts:
            dataset = self.study.datasets[graph]
            found = {"checksum": None} if dataset is NO_GRAPH else self.stores.facts(dataset)
            self._facts[graph] = found or {}
        return self._facts[graph]

    def problem_keywords(self, case: Case, hashed: bool = False) -> dict[str, Any]:
        """The keywords of `make_problem`. With `hashed`, each file is given by the hash of its content."""
        keywords, digests = dict(case.settings), self.study.datasets[case.graph].digests
        if case.problem == "influence":
            keywords.setdefault("weights", "file" if self.facts(case.graph)["probabilities"] else "wc")
        for parameter in () if case.oracle else PROBLEMS[case.problem].parameters:
            if parameter.metavar == "FILE" and (name := parameter.name) in digests:
                keywords[name] = digests[name] if hashed else self._copy_of(case.graph, name)
        return keywords

    def constraint_keywords(self, run: RunSpec) -> dict[str, Any]:
        """The keywords of `make_constraint`. Each file is a copy, with the very bytes that name the run."""
        keywords, copy = self.constraint_identity(run), self.files.contents.copy
        if keywords.pop("costs", None):
            keywords["costs"] = self._copy_of(run.case.graph, "costs")
        return keywords | {
            each.keyword: copy(Path(each.path), each.content) if each.path else json.loads(each.content)
            for each in run.conditions
        }

    def _copy_of(self, graph: str, key: str) -> Path | str:
        """The file under this key of the graph's entry. A word, such as `degree`, stands as it is."""
        dataset = self.study.datasets[graph]
        path = Path(dataset.entry[key])
        return self.files.contents.copy(path, dataset.digests[key]) if path.is_absolute() else str(path)

    def problem_identity(self, case: Case) -> dict[str, Any]:
        named = {"graph_checksum": self.facts(case.graph)["checksum"], "problem": case.problem}
        return named | self.problem_keywords(case, hashed=True)

    def constraint_identity(self, run: RunSpec) -> dict[str, Any]:
        """The runs of a case that agree in this have one optimum."""
        digests = self.study.datasets[run.case.graph].digests
        costs = {"costs": digests.get("costs")} if run.budget or run.cheapest else {}
        size = {name: value for name in (*SIZES, "cheapest") if (value := getattr(run, name))}
        return size | costs | {each.keyword: each.content for each in run.conditions}

    def identity(self, run: RunSpec) -> dict[str, Any]:
        """All that is known beforehand to determine a run's answer. Its digest is the run's id."""
        nested = {"nested": run.has_stable_prefixes or run.nested_k} if run.nested else {}
        parameters = self.problem_identity(run.case) | run.arguments() | self.constraint_identity(run)
        return parameters | nested | {"revisions": revisions.of_run(run)}

    def run_id(self, run: RunSpec) -> str:
        return digest(self.identity(run))

    def log(self, name: str) -> Path:
        return self.root / "logs" / "runs" / f"{name}.log"

    def find(self, path: Path, is_own: bool, code: dict[str, OwnCode]) -> Found:
        """The record at `path`, if the files that `code` read are unchanged. `is_own`: a user's code made it.

        If only this version of kcover is trusted, another's record stays, and the new one goes in checks/.
        """
        relative = path.relative_to(self.root)
        places = [self.own_root] if is_own and self.own_root else [self.root, self.root / "checks"]
        for place in places:
            record = read_record(place / relative)
            if record is None or record.get("run_id", path.stem) != path.stem:
                return Found(place / relative, None)
            inputs = record.get("inputs", {})
            if any(part not in inputs or self.files.changed(own, inputs[part]) for part, own in code.items()):
                return Found(place / relative, None)
            if not self.same_code or record.get("code_version") == code_version():
                return Found(place / relative, record)
        return Found(places[-1] / relative, None)

    def find_run(self, run: RunSpec) -> Found:
        run_id, code = self.run_id(run), run.own_code()
        path, record = self.find(run_path(self.root, run_id), bool(code), code)
        # A table does not say which files a user's code read, so only built-in runs are taken from one.
        return Found(path, record if record or code else self.reused.get(run_id))

    def find_training(self, run: RunSpec) -> Found:
        """One training serves all the runs with its seed and options."""
        assert run.solver
        path = self.root / "trained" / f"{digest(run.solver.train.revision, run.options, run.seed)}.json"
        return self.find(path, True, {"algorithm": run.solver.train})

    def find_scores(self, case: Case, accuracy: tuple[float, float | None]) -> Found:
        declared: dict[str, Any] = {"scoring": revisions.SCORING, "problem": revisions.of_problem(case)}
        if case.oracle:
            declared["read"] = self.files.of_problem(case.oracle)
        name = digest(self.problem_identity(case), accuracy, declared)
        return self.find(self.root / "scores" / f"{name}.json", bool(case.oracle), {})

    def record(self, run: RunSpec) -> Record | None:
        return self.find_run(run).record if self.facts(run.case.graph) else None

    @cached_property
    def reused(self) -> dict[str, Record]:
        """The runs that the study may take from a table, by run id. A check takes none."""
        return records_in(self.study.reuse, self.root) if self.study.reuse and not self.same_code else {}

    def invalidate(self, runs: Iterable[RunSpec]) -> None:
        """Flag these runs and their trainings to be made again. The old records stay until then."""
        for run in (run for run in runs if self.facts(run.case.graph)):
            training = [self.find_training(run)] if run.solver and run.solver.train else []
            for path, record in (self.find_run(run), *training):
                if record:
                    write_record(path, record | {"retry": True})
