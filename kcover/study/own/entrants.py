"""One run of a user's solver, of either kind."""

import json
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from importlib import import_module
from pathlib import Path
from typing import Any

from kcover import arguments
from kcover.oracles.base import Oracle
from kcover.runtime.locks import file_lock
from kcover.study.define.grid import Parameters
from kcover.study.own.commands import call_command
from kcover.study.own.containment import contained
from kcover.study.own.declaration import FILES
from kcover.study.own.functions import call_function
from kcover.study.own.inputs import Inputs
from kcover.study.run.isolation import Outcome
from kcover.study.work.workspace import Limits


@contextmanager
def scratch_folder(folder: Path) -> Iterator[Path]:
    """An empty folder for one job's inputs, which goes when the job ends or next starts."""
    folder.parent.mkdir(parents=True, exist_ok=True)
    with file_lock(f"{folder}.lock"):
        shutil.rmtree(folder, ignore_errors=True)
        folder.mkdir(exist_ok=True)
        try:
            yield folder
        finally:
            shutil.rmtree(folder, ignore_errors=True)


def run_entrant(
    run: Parameters, inputs: Inputs, costs: Any, threads: int, limits: Limits, kill_after: float, log: Path
) -> Outcome:
    """Raises InputError if no solver could make this run. An answer that comes late does not count."""
    own, problem = run.solver, inputs.problem
    assert own is not None
    constraint = arguments.constraint(problem, run.k, run.budget, costs)
    if own.kind == "python":
        for module in ("networkx", "scipy.sparse"):  # once here, and not in every run
            import_module(module)
        function = partial(call_function, own, problem, run, constraint)
        outcome = contained(function, kill_after, limits.memory, [log], itself=True)
    else:
        with tempfile.TemporaryDirectory(dir=inputs.folder, ignore_cleanup_errors=True) as name:
            scratch, output = Path(name), inputs.folder / "output"
            files = {each: inputs.path(each, constraint.costs) for each in FILES if own.uses(each)}
            command = own.filled(_values(run, problem, threads=threads, scratch=scratch, **files))
            call = partial(
                call_command, command, own.folder, scratch, output, limits.seconds, problem, constraint
            )
            output.unlink(missing_ok=True)
            outcome = contained(call, kill_after, limits.memory, [log, output], itself=False)
    outcome.modules = [module for module in outcome.modules if module.startswith("kcover.")]
    if result := outcome.value:
        result["peak_memory_bytes"] = max(result["peak_memory_bytes"], outcome.peak)
        if result.get("details", {}).get("process_seconds", result["seconds"]) > limits.seconds:
            outcome.value, outcome.passed = None, "seconds"
    return outcome


def _values(run: Parameters, problem: Oracle, **more: Any) -> dict[str, str]:
    values = run.columns() | {"delta": arguments.delta(run.delta, problem)} | more | dict(run.options)
    values["weights"] = getattr(problem, "weights", None) if problem.name == "influence" else None
    return {
        name: json.dumps(value) if isinstance(value, bool) else "" if value is None else str(value)
        for name, value in values.items()
    }
