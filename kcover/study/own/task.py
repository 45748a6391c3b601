"""A user's solver's task, as functions and programs are given it, and the check of its answer."""

import os
from collections import Counter
from collections.abc import Iterable
from numbers import Real
from typing import Any

import numpy as np
import psutil

from kcover.constraints.build import make_constraint
from kcover.data.node_tables import read_node_list
from kcover.errors import InputError
from kcover.evaluation.coverage import evaluate
from kcover.oracles.base import Oracle
from kcover.runtime import machine
from kcover.study.define.conditions import OF_NODES, QUOTAS, SIDE_CONDITIONS

_LISTS = [SIDE_CONDITIONS[key].name for key in OF_NODES if key != "groups"]
_COUNTS = ("samples", "sketch_entries")
_REACH_ERROR = 0.02  # of the estimate that can show an answer to fall short


class Task:
    """What a solver is asked. Raises InputError if no solver could answer it."""

    def __init__(self, problem: Oracle, conditions: dict[str, Any]) -> None:
        self.problem, self.given = problem, conditions
        self.constraint: Any = make_constraint(problem, **conditions)

    def checked(self, nodes: list[int]) -> dict[str, Any]:
        """What a record keeps of `nodes`, if they are an answer: no repeat, and every condition is met."""
        problem, constraint, reach = self.problem, self.constraint, self.given.get("reach")
        for node, count in Counter(nodes).most_common(1):
            if count > 1:
                raise InputError(f"the answer repeats node {problem.labels.of([node])[0]!r}")
        k = constraint.k + len(constraint.include)
        if reach is None and constraint.budget is None and len(nodes) != k:
            raise InputError(f"the answer has {len(nodes):,} nodes, but k is {k:,}")
        if not nodes:
            raise InputError("the answer has no nodes")
        constraint.check(np.array(nodes, np.int32), problem.labels)
        labels = problem.labels.of(nodes)
        if reach is not None:
            found = evaluate(problem, labels, error=_REACH_ERROR, threads=1)
            if found.error is not None and found.coverage < reach * (1 - found.error - 1e-12):
                raise InputError(f"the answer covers {found.coverage:.2%}, short of {reach:.2%}")
        cost = None if constraint.costs is None else float(constraint.costs[nodes].sum())
        return {"nodes": recordable(labels), "cost": cost, "total": problem.total, "unit": problem.unit}

    def keywords(self) -> dict[str, Any]:
        """Those of `kcover.solve` beside k, with no file left to read."""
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
        """Of the file that a program is given."""
        n, costs = self.problem.n, self.constraint.costs
        if placeholder == "costs":
            return [1] * n if costs is None else costs.tolist()
        if placeholder == "groups":
            return self._groups() if "groups" in self.given else [-1] * n
        name = SIDE_CONDITIONS[placeholder].name
        return range(n) if name == "candidates" and name not in self.given else self._nodes(name)

    def quotas(self) -> dict[str, str]:
        """For a program: one number for all the groups, or one for each, between commas."""
        by_group = (key for key in QUOTAS if isinstance(self.given.get(key), dict))
        return {key: ",".join(map(str, self._quota_by_group(key))) for key in by_group}

    def _groups(self) -> list[int]:
        """Each node's group, from 0; -1 if it has none."""
        group = self.constraint.group
        return np.where(group < len(self.constraint.names) - 1, group, -1).tolist()

    def _quota_by_group(self, key: str) -> list[int]:
        default = 0 if key == "at_least" else self.given["k"]
        return [self.given[key].get(str(name), default) for name in self.constraint.names[:-1]]

    def _nodes(self, name: str) -> list[int]:
        given = self.given.get(name, ())
        if isinstance(given, os.PathLike):
            given = read_node_list(given, self.problem.labels, None)
        return list(dict.fromkeys(self.problem.labels.find(given).tolist()))


def result_of(
    answer: dict[str, Any], measured: dict[str, Any], reported: dict[str, Any], **details: Any
) -> dict[str, Any]:
    """The part of a `Result` that holds for any solver. `reported` are the figures that it gave itself."""
    reported = dict(reported)
    claimed = {name: int(reported.pop(name)) for name in _COUNTS if name in reported}
    if self_timed := "seconds" in reported:
        claimed["seconds"], details["process_seconds"] = reported.pop("seconds"), measured["seconds"]
    fixed = {"status": "ok", "certified": False, "self_timed": self_timed}
    fixed |= dict.fromkeys(("coverage_lower", "optimum_upper", "ratio", "reason"))
    details |= {"reported": reported} if reported else {}
    return fixed | answer | measured | claimed | {"details": details}


def checked_figures(reported: dict[str, Any]) -> dict[str, Any]:
    reported = {name: value for name, value in reported.items() if value is not None}
    for name in reported.keys() & {"seconds", *_COUNTS}:
        value = reported[name]
        if not isinstance(value, Real) or isinstance(value, bool) or not 0 <= float(value) < 2**63:
            raise InputError(f"`{name}` must be a number from 0, not {value!r:.40}")
    return reported


def recordable(labels: list[Any]) -> list[Any]:
    """Labels as JSON can keep them. An oracle's may be any objects, which their text finds again."""
    return [label if isinstance(label, str | int | float) else str(label) for label in labels]


def added_memory(baseline: int) -> int:
    """This process's peak above the `baseline` bytes that it held, without its mapped libraries and graph."""
    mapped = psutil.Process().memory_info().rss - machine.held_memory()
    return max(0, machine.peak_memory() - mapped - baseline)
