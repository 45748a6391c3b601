"""Write a problem as text files, run a user's command on them with no shell, and read its answer.

Nodes are numbered from 0, in the order of their labels.
"""

import json
import os
import re
import shlex
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from kcover import arguments
from kcover.data.graph import Graph
from kcover.errors import InputError
from kcover.oracles.base import Oracle, graph_of
from kcover.oracles.cover import Cover
from kcover.oracles.influence.oracle import Influence
from kcover.oracles.registry import AXES
from kcover.runtime.atomic import atomic_path
from kcover.runtime.records import State, state_of
from kcover.study.define.grid import FILES
from kcover.study.define.own_code import OwnCode, find_program
from kcover.study.define.runs import OF_NODES, Limits, RunSpec
from kcover.study.own import stopwatch
from kcover.study.own.task import Task
from kcover.study.processes import CallResult, caught, exit_text, limited

_SHOWN = 2000  # characters of the standard output that go into the log of a failed run
_LINES = 1 << 18  # formatted at a time


class ProblemFiles:
    """Each file is written when it is first wanted, and again if a program has changed it."""

    def __init__(self, problem: Oracle, folder: Path) -> None:
        self.problem, self.folder = problem, folder.absolute()
        self._written: dict[Path, State | None] = {}

    def path(self, name: str, task: Task) -> Path:
        path = self.folder / f"{name}.txt"
        varies_by_run = name not in ("arcs", "hyperedges")
        if varies_by_run or not path.exists() or self._written.get(path) != state_of(path):
            lines = (f"{line}\n" for line in task.lines(name)) if varies_by_run else self._text(name)
            with atomic_path(path) as scratch, scratch.open("w") as file:
                file.writelines(lines)
            self._written[path] = state_of(path)
        return path

    def _text(self, name: str) -> Iterator[str]:
        if name == "arcs" and (graph := graph_of(self.problem)):
            return _arcs(self.problem, graph)
        if name == "hyperedges" and isinstance(self.problem, Cover):
            return _hyperedges(self.problem)
        raise InputError(f"{self.problem.name} has no {{{name}}}: a graph has arcs, and cover has hyperedges")


def _arcs(problem: Oracle, graph: Graph) -> Iterator[str]:
    """`n m`, then `u v` for each arc, with `p` for influence. An undirected edge is two arcs."""
    rows = graph.incoming
    probabilities = problem.probabilities() if isinstance(problem, Influence) else None
    yield f"{problem.n} {len(rows.nodes)}\n"
    for start in range(0, len(rows.nodes), _LINES):
        arcs = np.arange(start, min(start + _LINES, len(rows.nodes)))
        tails, heads = rows.nodes[arcs].tolist(), (np.searchsorted(rows.offsets, arcs, "right") - 1).tolist()
        if probabilities is None:
            yield "".join(map("{} {}\n".format, tails, heads))
        else:
            values, which = np.unique(probabilities[arcs], return_inverse=True)
            texts = np.array([repr(value) for value in values.tolist()], object)
            yield "".join(map("{} {} {}\n".format, tails, heads, texts[which]))


def _hyperedges(problem: Cover) -> Iterator[str]:
    """`n m`, then each hyperedge's weight and its nodes."""
    rows, weights = problem.hypergraph.hyperedges, problem.weights
    yield f"{problem.n} {len(rows)}\n"
    for row in range(len(rows)):
        yield " ".join(map(str, [1 if weights is None else weights[row].item(), *rows[row].tolist()])) + "\n"


def placeholders(own: OwnCode, run: RunSpec, task: Task, files: ProblemFiles) -> dict[str, Any]:
    """The values of a solver's placeholders. Only the files that its command names are written."""
    values = run.columns() | {"delta": arguments.delta(run.delta, task.problem)} | task.quotas()
    for axis, (owner, parameter) in AXES.items():
        if values[axis] is None and owner == run.case.problem:
            values[axis] = parameter.default
    values["weights"] = task.problem.weights if isinstance(task.problem, Influence) else None
    named = own.placeholders().intersection([*FILES, *OF_NODES]).difference(dict(run.options))
    return values | {name: files.path(name, task) for name in named}


def call(
    own: OwnCode, values: dict[str, Any], task: Task | None, limits: Limits, log: Path, folder: Path
) -> CallResult:
    """Run the program, with its scratch below `folder`, and check its answer. A training has no task."""

    def become_stopwatch() -> None:
        program = str(find_program(Path(own.folder), own.words[0]))
        words = [program, *own.arguments({"scratch": scratch} | values)]
        print(f"$ {shlex.join(words)}", flush=True)
        os.dup2(os.open(output, os.O_WRONLY | os.O_APPEND), 1)
        os.chdir(own.folder)
        os.execve(sys.executable, timed(words, report, limits.seconds), os.environ | {"TMPDIR": str(link)})

    with (
        tempfile.TemporaryDirectory(dir=folder, ignore_cleanup_errors=True) as name,
        tempfile.TemporaryDirectory(prefix="kcover-") as short,
    ):
        scratch, output, report = (Path(name, each) for each in ("scratch", "output", "report"))
        scratch.mkdir()
        (link := Path(short, "tmp")).symlink_to(scratch)  # a socket's path is at most about 100 bytes
        output.touch()
        called = limited(become_stopwatch, limits, log, program_output=output)
        printed = output.read_text("utf-8-sig", "replace")
        done = read_exit(report)
    if done is None:
        if called.error == exit_text(stopwatch.NOT_STARTED):
            called.error = f"{own.words[0]} could not be started (a script needs a line such as #!/bin/sh)"
    elif done.seconds > limits.seconds or called.exceeded:
        called = CallResult(exceeded=called.exceeded or "seconds")
    elif done.status:
        called = CallResult(error=exit_text(done.status))
    else:
        peak = max(done.peak, called.peak)
        measured = {"seconds": done.seconds, "peak_memory_bytes": peak, "added_memory_bytes": peak}
        called = CallResult(measured)
        if task:
            called = caught(lambda: task.result(*read_answer(printed, task.problem.n), measured))
    called.details += f"Standard output:\n{printed[:_SHOWN]}\n"
    return called


class Exit(NamedTuple):
    status: int  # below 0: the signal that ended it
    seconds: float
    peak: int


def timed(words: list[str], report: Path, seconds: float) -> list[str]:
    """The command that runs `words` for at most so many seconds, and then writes `report` for `read_exit`."""
    return [sys.executable, "-I", "-S", stopwatch.__file__, str(report), str(seconds), *words]


def read_exit(report: Path) -> Exit | None:
    figures = report.read_text().split() if report.exists() else []
    return Exit(int(figures[0]), float(figures[1]), int(figures[2])) if figures else None


def read_answer(text: str, n: int) -> tuple[list[int], dict[str, Any]]:
    """The node numbers that a program printed, and any other figures."""
    reported: dict[str, Any] = {}
    if text.lstrip().startswith(("{", "[")):
        try:
            answer = json.loads(text, parse_constant=str)
        except (ValueError, RecursionError) as error:
            raise InputError(f"the output starts as JSON, but is not: {error}") from None
        reported = answer if isinstance(answer, dict) else {"nodes": answer}
        if not isinstance(nodes := reported.pop("nodes", None), list):
            raise InputError("the output has no list of `nodes`")
    else:
        words = text.replace(",", " ").split(maxsplit=n)
        nodes = [int(word) if re.fullmatch(r"-?[0-9]{1,18}", word) else word for word in words[: n + 1]]
    for node in nodes:
        if type(node) is not int:
            raise InputError(f"{node!r:.40} is not a node's number (print all else on standard error)")
        if not 0 <= node < n:
            raise InputError(f"the answer has node {node}, but the nodes are numbered from 0 to {n - 1}")
    return nodes, reported
