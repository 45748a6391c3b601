"""A user's solver's task, as functions and programs are given it, and the check of its answer."""

import os
from collections.abc import Iterable
from statistics import mode
from typing import Any

import numpy as np
import psutil

from kcover.constraints.build import make_constraint
from kcover.data.node_values import read_node_list
from kcover.errors import InputError
from kcover.evaluation.coverage import evaluate
from kcover.oracles.base import Oracle
from kcover.runtime import machine
from kcover.study.define.runs import OF_NODES, SIDE_CONDITIONS

_LISTS = [SIDE_CONDITIONS[key].name for key in OF_NODES if key != "groups"]
_CLAIMS = ("seconds", "samples", "sketch_entries")  # the figures of a solver's own that fill their columns
_REACH_ERROR = 0.02  # of the estimate that can show an answer to fall short


class Task:
    """What a solver is asked. Raises InputError if no solver could answer it."""

    def __init__(self, problem: Oracle, conditions: dict[str, Any]) -> None:
        self.problem, self.given = problem, conditions
        self.constraint: Any = make_constraint(problem, **conditions)

    def result(self, nodes: list[int], reported: dict[str, Any], measured: dict[str, Any]) -> dict[str, Any]:
        """The part of a `Result` that holds for any solver. `reported` are the figures that it gave."""
        self._check(nodes)
        problem, costs = self.problem, self.constraint.costs
        reported = {name: value for name, value in reported.items() if value is not None}
        claimed = {name: _figure(name, reported.pop(name)) for name in _CLAIMS if name in reported}
        details = {"process_seconds": measured["seconds"]} | ({"reported": reported} if reported else {})
        answer = {
            "status": "ok",
            "ratio": None,
            "self_timed": "seconds" in claimed,
            "nodes": recordable(problem.labels.of(nodes)),
            "cost": None if costs is None else float(costs[nodes].sum()),
            "total": problem.total,
            "unit": problem.unit,
            "details": details,
        }
        return answer | measured | claimed

    def _check(self, nodes: list[int]) -> None:
        """An answer repeats no node, and meets every condition."""
        problem, constraint, reach = self.problem, self.constraint, self.given.get("reach")
        if len(set(nodes)) < len(nodes):
            raise InputError(f"the answer repeats node {problem.labels.of([mode(nodes)])[0]!r}")
        k = constraint.k + len(constraint.include)
        if reach is None and constraint.budget is None and len(nodes) != k:
            raise InputError(f"the answer has {len(nodes):,} nodes, but k is {k:,}")
        if not nodes:
            raise InputError("the answer has no nodes")
        constraint.check(np.array(nodes, np.int32), problem.labels)
        if reach is not None:
            found = evaluate(problem, problem.labels.of(nodes), error=_REACH_ERROR, threads=1)
            if found.error is not None and found.coverage < reach * (1 - found.error - 1e-12):
                raise InputError(f"the answer covers {found.coverage:.2%}, short of {reach:.2%}")

    def keywords(self) -> dict[str, Any]:
        """The keywords of `kcover.solve` beside k, with no file left to read."""
        labels, given = self.problem.labels, dict(self.given)
        given.pop("k", None)
        given |= {name: labels.of(self._nodes(name)) for name in _LISTS if name in given}
        if (costs := self.constraint.costs) is not None:
            given["costs"] = dict(zip(labels, costs.tolist(), strict=True))
        if "groups" in given:
            names, pairs = self.constraint.names, zip(labels, self._groups(), strict=True)
            given["groups"] = {label: names[group] for label, group in pairs if group >= 0}
        return given

    def lines(self, placeholder: str) -> Iterable[Any]:
        """The lines of the file that this placeholder gives a program."""
        n = self.problem.n
        if placeholder in ("costs", "node_weights"):
            values = getattr(self.constraint if placeholder == "costs" else self.problem, placeholder, None)
            return [1] * n if values is None else values.tolist()
        if placeholder == "groups":
            return self._groups() if "groups" in self.given else [-1] * n
        name = SIDE_CONDITIONS[placeholder].name
        return range(n) if name == "candidates" and name not in self.given else self._nodes(name)

    def quotas(self) -> dict[str, str]:
        """For a program, the quotas that differ by group: a number for each, between commas."""
        texts = {}
        for key, default in (("at_least", 0), ("at_most", self.given.get("k"))):
            if isinstance(quota := self.given.get(key), dict):
                numbers = [quota.get(str(name), default) for name in self.constraint.names[:-1]]
                texts[key] = ",".join(map(str, numbers))
        return texts

    def _groups(self) -> list[int]:
        """Each node's group, from 0; -1 if it has none."""
        group = self.constraint.group
        return np.where(group < len(self.constraint.names) - 1, group, -1).tolist()

    def _nodes(self, name: str) -> list[int]:
        given = self.given.get(name, ())
        if isinstance(given, os.PathLike):
            given = read_node_list(given, self.problem.labels, None)
        return list(dict.fromkeys(self.problem.labels.find(given).tolist()))


def _figure(name: str, value: Any) -> float:
    if type(value) not in (int, float) or not 0 <= value < 2**63:
        raise InputError(f"`{name}` must be a number from 0, not {value!r:.40}")
    return value if name == "seconds" else int(value)


def recordable(labels: list[Any]) -> list[Any]:
    """Labels as JSON can keep them. An oracle's may be any objects, which their text finds again."""
    return [label if isinstance(label, str | int | float) else str(label) for label in labels]


def memory_figures(baseline: int) -> dict[str, int]:
    """This process's peak, and that above the `baseline` bytes that it held, less its mapped files."""
    peak, mapped = machine.peak_memory(), psutil.Process().memory_info().rss - machine.held_memory()
    return {"peak_memory_bytes": peak, "added_memory_bytes": max(0, peak - mapped - baseline)}
