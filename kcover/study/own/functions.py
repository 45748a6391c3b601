"""Load a user's Python file, and call the solver, the training or the problem that it defines."""

import inspect
import json
import os
import random
import sys
import time
from collections.abc import Callable, Iterable, Mapping, Set
from contextlib import AbstractContextManager, chdir, nullcontext
from functools import cache
from itertools import islice
from pathlib import Path
from types import ModuleType
from typing import Any

import numpy as np

from kcover.data.graph import Graph
from kcover.datasets.catalogue import NO_GRAPH
from kcover.errors import InputError, RunError, unknown
from kcover.oracles.base import Oracle
from kcover.oracles.registry import make_problem
from kcover.result import Result
from kcover.runtime import machine
from kcover.runtime.jit import compile_seconds
from kcover.runtime.records import Record
from kcover.study.define.own_code import OwnCode
from kcover.study.define.runs import Case, Limits, RunSpec
from kcover.study.own.task import Task, memory_figures
from kcover.study.processes import CallResult, limited
from kcover.study.work.input_files import Inputs
from kcover.study.work.workspace import Workspace

_FOLDER = "__working_folder__"  # the working folder after the import, which a script may change
_ALWAYS_GIVEN = ("budget", "costs")  # the other conditions go only to a function that takes them


def load(own: OwnCode) -> ModuleType:
    """From its source, as a cached .pyc can miss an edit. Like a script, it can import its neighbours."""
    path = Path(own.folder, own.words[0])
    sys.dont_write_bytecode = True
    sys.path.insert(0, str(path.parent))
    module = ModuleType(f"own_{path.stem}" if path.stem in sys.modules else path.stem)
    module.__file__ = str(path)
    sys.modules[module.__name__] = module  # where pickle and dataclasses look for it
    with chdir(own.folder):
        exec(compile(path.read_bytes(), path, "exec"), vars(module))
        vars(module)[_FOLDER] = Path.cwd()
    return module


def _find_function(own: OwnCode, loaded: ModuleType | None = None) -> Callable[..., Any]:
    """Also goes to the folder that its file was left in. `loaded` saves importing that file again."""
    path, name = Path(own.folder, own.words[0]), own.words[1]
    module = loaded if loaded and loaded.__file__ == str(path) else load(own)
    os.chdir(vars(module)[_FOLDER])
    defined = {key: value for key, value in vars(module).items() if callable(value)}
    if name not in defined:
        raise unknown(f"function in {path.name}", name, defined)
    return defined[name]


class LazyProblem:
    """A case's problem, built in or a user's. It is built once, on first use, and later forks inherit it."""

    def __init__(self, workspace: Workspace, case: Case) -> None:
        self.workspace, self.case = workspace, case
        self.inputs: Inputs = {}  # the files that a user's problem has read
        self.open_graph, self.build = cache(self._open_graph), cache(self._build)

    def _open_graph(self) -> Any:
        dataset = self.workspace.study.datasets[self.case.graph]
        return None if dataset is NO_GRAPH else self.workspace.stores.open(dataset)

    def get(self) -> Oracle:
        if isinstance(built := self.build(), BaseException):
            raise built
        return built

    def in_its_folder(self) -> AbstractContextManager[None]:
        """A user's problem is built and drawn from in its study's folder, where its relative paths start."""
        return chdir(self.case.oracle.folder) if self.case.oracle else nullcontext()

    def _build(self) -> Oracle | BaseException:
        """The problem, or the error that each run is to fail with."""
        graph, code, files = self.open_graph(), self.case.oracle, self.workspace.files
        if code is None:
            try:
                return make_problem(self.case.problem, graph, **self.workspace.problem_keywords(self.case))
            except InputError as error:
                return error
        options = dict(self.case.options)

        def call() -> Oracle | BaseException:
            try:
                with self.in_its_folder():
                    problem = _find_function(code)(*([] if graph is None else [graph]), **options)
            except (Exception, SystemExit) as error:
                return error
            if isinstance(problem, Oracle) and problem.replayable:
                return problem
            return InputError(f"{code.words[1]} gave {type(problem).__name__}, not a kcover.CustomOracle")

        problem, self.inputs = files.tracked(code, options.values(), call, may_repeat=False)
        if changed := files.changed(code, self.inputs):
            raise RunError(f"{', '.join(changed)} changed after this job began: run the command again")
        return problem


def limited_call(function: Callable[[], Record], limits: Limits, log: Path) -> CallResult:
    """`function` returns what `call` does. An answer that comes after the time limit does not count."""
    called = limited(function, limits, log)
    if result := called.value:
        if result.get("details", {}).get("process_seconds", result["seconds"]) > limits.seconds:
            return CallResult(exceeded="seconds")
        excess = max(0, called.peak - result["peak_memory_bytes"])  # held by its child processes
        result |= {name: result[name] + excess for name in ("peak_memory_bytes", "added_memory_bytes")}
    return called


def call(
    own: OwnCode, run: RunSpec, task: Task | None, trained: Path | None, loaded: ModuleType | None
) -> Record:
    """A training has no task. As for any algorithm, the clock leaves out loading and compiling."""
    function, given = _find_function(own, loaded), dict(run.options)
    if trained:  # the solver and its training share the options
        given = _accepted_by(function, given) | ({"trained": trained} if task else {})
    if task:
        conditions = task.keywords()
        always = {name: conditions[name] for name in _ALWAYS_GIVEN if name in conditions}
        given = always | _accepted_by(function, conditions) | given
    random.seed(run.seed)
    np.random.seed(run.seed % 2**32)  # noqa: NPY002, for code that uses the global generator
    conversions = _time_conversions()
    baseline, start = machine.held_memory(), _clock()

    def measured() -> dict[str, Any]:
        return {"seconds": _clock() - start - sum(conversions)} | memory_figures(baseline)

    if task is None:
        function(trained, run.seed, **given)
        return measured()
    problem = task.problem
    labels, ordered, reported = _read_answer(function(problem, run.k, run.seed, **given), problem.n + 1)
    figures = measured()
    if run.nested_k and not ordered:
        raise InputError("the answer is a set, and a nested solver must give its nodes in order")
    try:
        nodes = problem.labels.find(labels).tolist()
    except TypeError:
        raise InputError(f"the answer is not a list of nodes: {labels!r:.80}") from None
    return task.result(nodes if ordered else sorted(nodes), reported, figures)


def _accepted_by(function: Callable[..., Any], keywords: dict[str, Any]) -> dict[str, Any]:
    try:
        parameters = inspect.signature(function).parameters
    except (TypeError, ValueError):  # of a compiled function
        return keywords
    takes_all = any(each.kind is each.VAR_KEYWORD for each in parameters.values())
    return {name: value for name, value in keywords.items() if takes_all or name in parameters}


def _read_answer(answer: Any, most: int) -> tuple[list[Any], bool, dict[str, Any]]:
    """The answer's labels, whether their order means anything, and the solver's own figures."""
    reported = {}
    if isinstance(answer, Result):
        answer = answer.nodes
    elif isinstance(answer, Mapping) and _is_collection(answer.get("nodes")):  # else its keys are the nodes
        figures = {str(name): value for name, value in answer.items() if name != "nodes"}
        # Arrays become lists, and what JSON lacks becomes text.
        text = json.dumps(figures, default=lambda value: getattr(value, "tolist", value.__str__)())
        answer, reported = answer["nodes"], json.loads(text, parse_constant=str)
    if not _is_collection(answer):
        raise InputError(f"the answer is not a list of nodes: {answer!r:.80}")
    return list(islice(answer, most)), not isinstance(answer, Set), reported


def _is_collection(value: Any) -> bool:
    return isinstance(value, Iterable) and not isinstance(value, str | bytes)


def _clock() -> float:
    return time.perf_counter() - compile_seconds()


def _time_conversions() -> list[float]:
    """From now on in this run's process, list the seconds of each call to `to_networkx` or `to_scipy`."""
    spent: list[float] = []

    def timed(method: Callable[..., Any]) -> Callable[..., Any]:
        def call(*arguments: Any, **keywords: Any) -> Any:
            start, earlier = _clock(), len(spent)
            converted = method(*arguments, **keywords)
            spent[earlier:] = [_clock() - start]  # one may call the other
            return converted

        return call

    for name in ("to_networkx", "to_scipy"):
        setattr(Graph, name, timed(getattr(Graph, name)))
    return spent
