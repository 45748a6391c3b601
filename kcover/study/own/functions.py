"""Load a user's Python file, and call the solver or make the problem that it defines."""

import random
import sys
import time
from collections.abc import Callable, Iterable, Iterator, Set
from contextlib import chdir, contextmanager
from itertools import islice
from pathlib import Path
from types import ModuleType
from typing import Any

import numpy as np

from kcover.data.graph import Graph
from kcover.errors import InputError, unknown
from kcover.oracles.base import Oracle
from kcover.result import Result
from kcover.runtime import machine
from kcover.runtime.jit import compile_seconds
from kcover.sketch.constraint import Constraint
from kcover.study.define.grid import Parameters
from kcover.study.own import answers
from kcover.study.own.declaration import Options, Own


def _load(own: Own) -> Callable[..., Any]:
    """From its source, as a cached .pyc can miss an edit. Like a script, it can import its neighbours."""
    path, name = Path(own.folder, own.words[0]), own.words[1]
    sys.dont_write_bytecode = True
    sys.path.insert(0, str(path.parent))
    module = ModuleType(f"own_{path.stem}" if path.stem in sys.modules else path.stem)
    module.__file__ = str(path)
    sys.modules[module.__name__] = module  # where pickle and dataclasses look for it
    exec(compile(path.read_bytes(), path, "exec"), vars(module))
    defined = {key: value for key, value in vars(module).items() if callable(value)}
    if name not in defined:
        raise unknown(f"function in {path.name}", name, defined)
    return defined[name]


def make_oracle(own: Own, data: Any, options: Options) -> Oracle:
    """`data` is the study's graph, or None if it names none."""
    with chdir(own.folder):
        problem = _load(own)(*([] if data is None else [data]), **dict(options))
    if not isinstance(problem, Oracle) or not problem.replayable:
        raise InputError(f"{':'.join(own.words)} gave {type(problem).__name__}, not a kcover.CustomOracle")
    return problem


def call_function(own: Own, problem: Oracle, run: Parameters, constraint: Constraint) -> dict[str, Any]:
    """One run, in a process of its own. As for any algorithm, the clock leaves out loading and compiling."""
    given, loaded = dict(run.options), set(sys.modules)
    if constraint.costs is not None:
        given |= {
            "budget": run.budget,
            "costs": dict(zip(problem.labels, constraint.costs.tolist(), strict=True)),
        }
    with chdir(own.folder):
        choose = _load(own)
        random.seed(run.seed)
        np.random.seed(run.seed % 2**32)  # noqa: NPY002, for code that uses the global generator
        with _timing_conversions() as converting:
            start = _clock()
            labels, ordered = _listed(choose(problem, run.k, run.seed, **given), problem.n + 1)
            seconds = _clock() - start - sum(converting)
    try:
        nodes = problem.labels.find(labels).tolist()
    except TypeError:
        raise InputError(f"the answer is not a list of nodes: {labels!r:.80}") from None
    labels = answers.checked(nodes if ordered else sorted(nodes), problem, constraint)
    details = {"converting_seconds": sum(converting)}
    unwatched = _unwatched(own, set(sys.modules) - loaded)
    return answers.result(labels, seconds, machine.peak_memory(), details=details, unwatched=unwatched)


def _unwatched(own: Own, modules: set[str]) -> list[str]:
    """The files of these modules that lie in the study's folder, and whose edits would go unseen."""
    folder = Path(own.folder).resolve()
    watched = [(folder / name).resolve() for name in own.files]
    files = (
        getattr(sys.modules[name], "__file__", None) for name in modules if not name.startswith("kcover.")
    )
    return sorted(
        str(path.relative_to(folder))
        for path in (Path(file).resolve() for file in files if isinstance(file, str))
        if path.is_relative_to(folder) and not any(map(path.is_relative_to, watched))
        if not path.is_relative_to(Path(sys.prefix).resolve())
    )


def _listed(answer: Any, most: int) -> tuple[list[Any], bool]:
    """The answer's labels, and whether their order means anything."""
    if isinstance(answer, Result):
        answer = answer.nodes
    if isinstance(answer, str | bytes) or not isinstance(answer, Iterable):
        raise InputError(f"the answer is not a list of nodes: {answer!r:.80}")
    return list(islice(answer, most)), not isinstance(answer, Set)


def _clock() -> float:
    return time.perf_counter() - compile_seconds()


@contextmanager
def _timing_conversions() -> Iterator[list[float]]:
    """The seconds of each call to `to_networkx` or `to_scipy`, by which a function loads the graph."""
    spent: list[float] = []
    originals = {name: getattr(Graph, name) for name in ("to_networkx", "to_scipy")}

    def timed(method: Callable[..., Any]) -> Callable[..., Any]:
        def call(*arguments: Any, **keywords: Any) -> Any:
            start, earlier = _clock(), len(spent)
            converted = method(*arguments, **keywords)
            spent[earlier:] = [_clock() - start]  # one may call the other
            return converted

        return call

    for name, method in originals.items():
        setattr(Graph, name, timed(method))
    try:
        yield spent
    finally:
        for name, method in originals.items():
            setattr(Graph, name, method)
