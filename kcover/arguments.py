"""Checks and defaults for the arguments that the public calls share."""

import math
from collections.abc import Iterable
from numbers import Integral, Real
from typing import Any

import numpy as np

import kcover.data.formats  # noqa: F401
from kcover.constraints.budget import Budget
from kcover.data.node_values import read_node_values
from kcover.errors import InputError
from kcover.oracles.base import Oracle
from kcover.runtime import machine
from kcover.sketch.constraint import SLACK, Constraint


def oracle(problem: Any) -> Oracle:
    if not isinstance(problem, Oracle):
        raise InputError(f"expected a problem, such as kcover.Influence(graph), not {type(problem).__name__}")
    return problem


def replayable(problem: Any, verb: str) -> Oracle:
    if not oracle(problem).replayable:
        raise InputError(f"a stream is read once, so nodes cannot be {verb} on it")
    return problem


def between(name: str, value: Any, high: float = 1.0, shown: str = "1", least: float = 1e-100) -> float:
    if not isinstance(value, Real) or not 0 < float(value) < high:
        raise InputError(f"{name} must lie strictly between 0 and {shown}, not {value!r}")
    if float(value) < least:
        raise InputError(f"{name} must be at least {least:g}, not {value!r}")
    return float(value)


def fraction(name: str, value: Any) -> float:
    if not isinstance(value, Real) or isinstance(value, bool) or not 0 < float(value) <= 1:
        is_percent = isinstance(value, Real) and 1 < float(value) <= 100
        hint = f": for {float(value):g}%, give {float(value) / 100:g}" if is_percent else ""
        raise InputError(f"{name} must be above 0 and at most 1, not {value!r}{hint}")
    return float(value)


def whole(name: str, value: Any, least: float = 1) -> int:
    if not isinstance(value, Integral) or isinstance(value, bool) or int(value) < least:
        floor = f", {least} or more" if math.isfinite(least) else ""
        raise InputError(f"{name} must be a whole number{floor}, not {value!r}")
    return int(value)


def delta(value: float | None, problem: Oracle) -> float:
    if value is not None:
        return between("delta", value)
    return min(0.01, 1 / problem.n) if problem.replayable else 0.01


def threads(value: int | None) -> int:
    """Threads far beyond the cores would only hold memory, and no result depends on their number."""
    return machine.cores() if value is None else min(whole("threads", value), 4 * machine.cores())


def constraint(
    problem: Oracle,
    k: int | None,
    budget: float | None = None,
    costs: Any = None,
    include: Iterable[Any] = (),
    exclude: Iterable[Any] = (),
    reach: float | None = None,
) -> Constraint:
    """With `reach`, any number of the open nodes may be chosen."""
    if reach is not None and (k is not None or budget is not None):
        raise InputError(f"reach takes the place of {'a budget' if k is None else 'k'}: give only one")
    if reach is None and (k is None) == (budget is None):
        raise InputError("give k or a budget" + (", or a fraction to reach" if k is None else ", not both"))
    included = np.array(list(dict.fromkeys(problem.labels.find(include))), np.int32)
    excluded = problem.labels.find(exclude)
    if len(both := np.intersect1d(included, excluded)):
        raise InputError(f"node {problem.labels.of(both[:1])[0]!r} is both included and excluded")
    is_open = np.ones(problem.n, np.bool_)
    is_open[included] = is_open[excluded] = False
    if budget is not None:
        return _budgeted(problem, budget, costs, is_open, included)
    if costs is not None:
        raise InputError("costs need a budget, in place of " + ("k" if reach is None else "reach"))
    if reach is not None:
        if not is_open.any() and not len(included):
            raise InputError("every node is excluded")
        return Constraint(int(is_open.sum()), is_open, included)
    k, allowed = whole("k", k), int(is_open.sum()) + len(included)
    if problem.replayable and k > allowed:
        nodes = f"{allowed:,} node{'' if allowed == 1 else 's'}{' not excluded' if len(excluded) else ''}"
        raise InputError(f"k is {k:,}, but the input has only {nodes}")
    if len(included) > k:
        raise InputError(f"{len(included)} nodes are included, but k is {k}")
    return Constraint(k - len(included), is_open, included)


def _budgeted(
    problem: Oracle, budget: Any, costs: Any, is_open: np.ndarray, included: np.ndarray
) -> Constraint:
    if not isinstance(budget, Real) or not 0 < float(budget) < math.inf:
        raise InputError(f"the budget must be a positive number, not {budget!r}")
    if not problem.replayable:
        raise InputError("a stream takes k, not a budget, as its nodes are not known beforehand")
    if costs is None and problem.costs is None:
        raise InputError("a budget needs costs, and the input has none: give them with --costs")
    values = read_node_values(
        problem.costs if costs is None else costs, problem.labels, "cost", positive=True
    )
    left = float(budget) * (1 + SLACK) - float(values[included].sum())
    if left < 0:
        raise InputError(f"the included nodes cost {values[included].sum():g}, over the budget of {budget:g}")
    affordable = is_open & (values <= left)
    if not len(included) and not affordable.any():
        if not is_open.any():
            raise InputError("every node is excluded")
        cheapest = int(np.where(is_open, values, np.inf).argmin())
        raise InputError(
            f"the budget of {budget:g} is below every cost: "
            f"the cheapest node, {problem.labels.of([cheapest])[0]!r}, costs {values[cheapest]:g}"
        )
    most = int(np.searchsorted(np.cumsum(np.sort(values[affordable])), left, side="right"))
    return Budget(most, affordable, included, left, values)
