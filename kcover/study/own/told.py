"""A run's conditions, in the forms that a user's function and a user's program are told them."""

import os
from collections.abc import Iterable
from typing import Any

import numpy as np

from kcover.constraints.build import make_constraint
from kcover.data.node_tables import read_node_list
from kcover.oracles.base import Oracle
from kcover.study.define.conditions import OF_NODES, QUOTAS, SIDE_CONDITIONS
from kcover.study.own import answers

_LISTS = [SIDE_CONDITIONS[key].name for key in OF_NODES if key != "groups"]


class Task:
    """What a solver is asked. Raises InputError if no solver could answer it."""

    def __init__(self, problem: Oracle, conditions: dict[str, Any]) -> None:
        self.problem, self.given = problem, conditions
        self.constraint = make_constraint(problem, **conditions)

    def checked(self, nodes: list[int]) -> dict[str, Any]:
        return answers.checked(nodes, self.problem, self.constraint, self.given.get("reach"))

    def keywords(self) -> dict[str, Any]:
        """Those of `kcover.solve` beside k, with no file left to read."""
        labels, told = self.problem.labels, dict(self.given)
        told.pop("k", None)
        told |= {name: labels.of(self._nodes(name)) for name in _LISTS if name in told}
        if (costs := self.constraint.costs) is not None:
            told["costs"] = dict(zip(labels, costs.tolist(), strict=True))
        if "groups" in told:
            names, pairs = self._quotas.names, zip(labels, self._groups(), strict=True)
            told["groups"] = {label: names[group] for label, group in pairs if group >= 0}
        return told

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
        told = {}
        for key in QUOTAS:
            if isinstance(self.given.get(key), dict):
                told[key] = ",".join(map(str, self._seats(key)))
        return told

    @property
    def _quotas(self) -> Any:
        return self.constraint

    def _groups(self) -> list[int]:
        """Each node's group, from 0; -1 if it has none."""
        group = self._quotas.group
        return np.where(group < len(self._quotas.names) - 1, group, -1).tolist()

    def _seats(self, key: str) -> list[int]:
        default = 0 if key == "at_least" else self.given["k"]
        return [self.given[key].get(str(name), default) for name in self._quotas.names[:-1]]

    def _nodes(self, name: str) -> list[int]:
        given = self.given.get(name, ())
        if isinstance(given, os.PathLike):
            given = read_node_list(given, self.problem.labels, None)
        return list(dict.fromkeys(self.problem.labels.find(given).tolist()))
