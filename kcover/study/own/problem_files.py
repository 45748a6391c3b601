"""A problem as text files for a program. Nodes are numbered from 0, in the order of their labels."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from kcover.data.graph import Graph
from kcover.errors import InputError
from kcover.oracles.base import Oracle, graph_of
from kcover.oracles.cover import Cover
from kcover.oracles.influence.oracle import Influence
from kcover.runtime.atomic import atomic_path
from kcover.runtime.contents import State, state_of
from kcover.study.define.conditions import OF_NODES
from kcover.study.own.task import Task

_LINES = 1 << 18  # formatted at a time


class ProblemFiles:
    """Each file is written when it is first wanted, and again if a program has changed it."""

    def __init__(self, problem: Oracle, folder: Path) -> None:
        self.problem, self.folder = problem, folder.absolute()
        self._written: dict[Path, State | None] = {}

    def path(self, name: str, task: Task) -> Path:
        path = self.folder / f"{name}.txt"
        varies_by_run = name == "costs" or name in OF_NODES
        if varies_by_run or not path.exists() or self._written.get(path) != state_of(path):
            lines = (f"{line}\n" for line in task.lines(name)) if varies_by_run else self._text(name)
            with atomic_path(path) as scratch, scratch.open("w") as file:
                file.writelines(lines)
            self._written[path] = state_of(path)
        return path

    def _text(self, name: str) -> Iterator[str]:
        problem = self.problem
        if name == "arcs" and (graph := graph_of(problem)):
            return _arcs(problem, graph)
        if name == "hyperedges" and isinstance(problem, Cover):
            return _hyperedges(problem)
        if name == "node_weights":
            values = getattr(problem, name, None)
            return (f"{value}\n" for value in ([1] * problem.n if values is None else values.tolist()))
        hint = ": use {hyperedges}" if isinstance(problem, Cover) else ""
        raise InputError(f"the problem {problem.name!r} has no {{{name}}}{hint}")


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
