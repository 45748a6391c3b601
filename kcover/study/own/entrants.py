"""One run of a user's solver, or one training, under its limits."""

import json
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from importlib import import_module
from pathlib import Path
from types import ModuleType
from typing import Any

from kcover import arguments
from kcover.oracles.registry import AXES
from kcover.runtime.locks import held
from kcover.study.define.conditions import OF_NODES
from kcover.study.define.entries import FILES
from kcover.study.define.jobs import kill_after
from kcover.study.define.own_code import Own
from kcover.study.define.runs import Limits, Parameters
from kcover.study.own.commands import call_command, call_training_command
from kcover.study.own.containment import contained
from kcover.study.own.functions import call_function, call_training
from kcover.study.own.inputs import Inputs
from kcover.study.own.observing import observed
from kcover.study.own.told import Task
from kcover.study.run.isolation import Outcome
from kcover.study.work.reads import Inspector, Reads


@contextmanager
def scratch_folder(folder: Path) -> Iterator[Path]:
    """An empty folder for one job's inputs, which goes when the job ends or next starts."""
    folder.parent.mkdir(parents=True, exist_ok=True)
    with held(f"{folder}.lock", f"another job that uses {folder}"):
        shutil.rmtree(folder, ignore_errors=True)
        folder.mkdir(exist_ok=True)
        try:
            yield folder
        finally:
            shutil.rmtree(folder, ignore_errors=True)


def import_converters() -> None:
    """Once in a job, and not in every run."""
    for module in ("networkx", "scipy.sparse"):
        import_module(module)


@dataclass
class Caller:
    """Calls a job's solvers. An answer that comes late does not count."""

    inputs: Inputs
    inspector: Inspector
    threads: int
    loaded: ModuleType | None = None  # the solver's file, where this process has imported it

    def solve(
        self, run: Parameters, task: Task, trained: Path | None, limits: Limits, log: Path
    ) -> tuple[Outcome, Reads]:
        own = run.solver
        assert own is not None

        def function() -> Outcome:
            import_converters()
            call = partial(call_function, own, self.loaded, task, run, trained)
            return contained(call, kill_after(limits), limits.memory, [log], itself=True)

        def program() -> Outcome:
            with self._scratch() as scratch:
                files = {
                    name: self.inputs.path(name, task)
                    for name in (*FILES, *OF_NODES)
                    if _told(own, run, name)
                }
                command = own.filled(self._values(run, task, scratch=scratch, trained=trained, **files))
                output = self.inputs.folder / "output"
                output.unlink(missing_ok=True)
                call = partial(call_command, command, own.folder, scratch, output, limits.seconds, task)
                return contained(call, kill_after(limits), limits.memory, [log, output], itself=False)

        return self._observed(own, run, function if own.kind == "python" else program, limits)

    def train(self, run: Parameters, folder: Path, limits: Limits, log: Path) -> tuple[Outcome, Reads]:
        assert run.solver is not None
        own: Own = run.solver.train

        def train() -> Outcome:
            shutil.rmtree(folder, ignore_errors=True)
            folder.mkdir(parents=True)
            if own.kind == "python":
                call = partial(call_training, own, self.loaded, folder, run)
                return contained(call, kill_after(limits), limits.memory, [log], itself=True)
            with self._scratch() as scratch:
                given = {"seed": run.seed, "threads": self.threads, "scratch": scratch, "trained": folder}
                command = own.filled(_as_text(given | dict(run.options)))
                call = partial(call_training_command, command, own.folder, scratch, limits.seconds)
                return contained(call, kill_after(limits), limits.memory, [log], itself=False)

        return self._observed(own, run, train, limits)

    def _observed(self, own: Own, run: Parameters, call: Any, limits: Limits) -> tuple[Outcome, Reads]:
        outcome, reads = observed(own, run.words(own), self.inspector, call)
        outcome.modules = [module for module in outcome.modules if module.startswith("kcover.")]
        if result := outcome.value:
            result["peak_memory_bytes"] = max(result["peak_memory_bytes"], outcome.peak)
            if result.get("details", {}).get("process_seconds", result["seconds"]) > limits.seconds:
                outcome.value, outcome.passed = None, "seconds"
        return outcome, reads

    @contextmanager
    def _scratch(self) -> Iterator[Path]:
        with tempfile.TemporaryDirectory(dir=self.inputs.folder, ignore_cleanup_errors=True) as name:
            yield Path(name)

    def _values(self, run: Parameters, task: Task, **more: Any) -> dict[str, str]:
        problem = task.problem
        values = run.columns() | {"delta": arguments.delta(run.delta, problem), "threads": self.threads}
        for axis, (owner, parameter) in AXES.items():
            if values[axis] is None and owner == run.case.problem:
                values[axis] = parameter.default
        values["weights"] = getattr(problem, "weights", None) if problem.name == "influence" else None
        return _as_text(values | task.quotas() | more | dict(run.options))


def _told(own: Own, run: Parameters, placeholder: str) -> bool:
    return own.uses(placeholder) and placeholder not in dict(run.options)


def _as_text(values: dict[str, Any]) -> dict[str, str]:
    return {
        name: json.dumps(value) if isinstance(value, bool) else "" if value is None else str(value)
        for name, value in values.items()
    }
