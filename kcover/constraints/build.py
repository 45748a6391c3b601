"""From a user's conditions to a constraint. Conditions that cannot be met are refused, with the cause."""

import math
import os
from numbers import Integral, Real
from pathlib import Path
from typing import Any

import numpy as np

from kcover.constraints.base import Constraint
from kcover.constraints.budget import Budget, with_slack
from kcover.constraints.groups import with_quotas
from kcover.data.node_tables import read_node_list
from kcover.data.node_values import read_node_values
from kcover.errors import InputError
from kcover.oracles.base import Oracle, graph_of
from kcover.oracles.dominating import Dominating


def make_constraint(
    problem: Oracle,
    *,
    reach: float | None = None,
    cheapest: bool = False,
    k: int | None = None,
    budget: float | None = None,
    costs: Any = None,
    include: Any = None,
    exclude: Any = None,
    candidates: Any = None,
    groups: Any = None,
    at_least: Any = None,
    at_most: Any = None,
) -> Constraint:
    """With `reach`, any number of the open nodes may be chosen. A list of nodes can also be a `Path`."""
    if reach is not None and (k is not None or budget is not None):
        raise InputError(f"reach takes the place of {'a budget' if k is None else 'k'}: give only one")
    if reach is None and (k is None) == (budget is None):
        raise InputError("give k or a budget" + (", or a fraction to reach" if k is None else ", not both"))
    if cheapest and reach is None:
        raise InputError("cheapest needs a fraction to reach")
    has_quotas = not (groups is None and at_least is None and at_most is None)
    if has_quotas and k is None:
        raise InputError(f"quotas by group need k, in place of {'a budget' if reach is None else 'reach'}")
    if not problem.replayable and (budget is not None or candidates is not None or has_quotas):
        what = "a budget" if budget is not None else "groups" if has_quotas else "candidates"
        raise InputError(f"a stream takes k, not {what}, as its nodes are not known beforehand")

    included, is_open = _open_nodes(problem, include, exclude, candidates)
    if budget is not None:
        return _budgeted(problem, budget, costs, is_open, included)
    if reach is not None:
        if isinstance(problem, Dominating):
            problem.require_hops()
        values = _costs(problem, costs, "the cheapest cover") if cheapest or costs is not None else None
        return Constraint(int(is_open.sum()), is_open, included, costs=values)
    if costs is not None:
        raise InputError("costs need a budget, in place of k")
    sized = _sized(problem, k, is_open, included, candidates is not None)
    return with_quotas(sized, problem.labels, groups, at_least, at_most) if has_quotas else sized


def _nodes(problem: Oracle, given: Any) -> np.ndarray:
    if isinstance(given, os.PathLike):
        given = read_node_list(given, problem.labels if problem.replayable else None, None)
    return problem.labels.find(() if given is None else given)


def _open_nodes(
    problem: Oracle, include: Any, exclude: Any, candidates: Any
) -> tuple[np.ndarray, np.ndarray]:
    """The included nodes in their order, and whether each node is left to choose from."""
    included = np.array(list(dict.fromkeys(_nodes(problem, include))), np.int32)
    excluded = _nodes(problem, exclude)
    if len(both := np.intersect1d(included, excluded)):
        raise InputError(f"node {problem.labels.of(both[:1])[0]!r} is both included and excluded")
    is_open = np.full(problem.n, candidates is None)
    if candidates is not None:
        is_open[_nodes(problem, candidates)] = True
        if not is_open.any():
            raise InputError("the list of candidates is empty")
        if len(outside := included[~is_open[included]]):
            name = problem.labels.of(outside[:1])[0]
            raise InputError(f"node {name!r} is included, but is not a candidate: add it to the candidates")
    is_open[included] = is_open[excluded] = False
    if problem.replayable and len(excluded) and not len(included) and not is_open.any():
        raise InputError(f"every {'node' if candidates is None else 'candidate'} is excluded")
    return included, is_open


def _sized(problem: Oracle, k: Any, is_open: np.ndarray, included: np.ndarray, listed: bool) -> Constraint:
    if not isinstance(k, Integral) or isinstance(k, bool) or int(k) < 1:
        raise InputError(f"k must be a whole number, 1 or more, not {k!r}")
    k, allowed = int(k), int(is_open.sum()) + len(included)
    if problem.replayable and k > allowed:
        nodes = f"{allowed:,} {'candidate' if listed else 'node'}{'' if allowed == 1 else 's'}"
        which = " that may be chosen" if listed else " not excluded" if allowed < problem.n else ""
        raise InputError(f"k is {k:,}, but the input has only {nodes}{which}")
    if len(included) > k:
        raise InputError(f"{len(included)} nodes are included, but k is {k}")
    return Constraint(k - len(included), is_open, included)


def _costs(problem: Oracle, costs: Any, need: str) -> np.ndarray:
    if isinstance(costs, str) and costs == "degree" and not Path(costs).exists():
        if (graph := graph_of(problem)) is None:
            raise InputError(f"costs by degree need a graph, and the problem {problem.name!r} has none")
        return 1.0 + graph.outgoing.sizes()
    if costs is None and problem.costs is None:
        raise InputError(f"{need} needs costs, and the input has none: give them with --costs")
    return read_node_values(problem.costs if costs is None else costs, problem.labels, "cost")


def _budgeted(problem: Oracle, budget: Any, costs: Any, is_open: np.ndarray, included: np.ndarray) -> Budget:
    if not isinstance(budget, Real) or not 0 < float(budget) < math.inf:
        raise InputError(f"the budget must be a positive number, not {budget!r}")
    values = _costs(problem, costs, "a budget")
    left = with_slack(float(budget), values) - float(values[included].sum())
    if left < 0:
        raise InputError(f"the included nodes cost {values[included].sum():g}, over the budget of {budget:g}")
    constraint = Budget.of(left, values, is_open, included)
    if not len(included) and not constraint.open.any():
        cheapest = int(np.where(is_open, values, np.inf).argmin())
        raise InputError(
            f"the budget of {budget:g} is below every cost: "
            f"the cheapest node, {problem.labels.of([cheapest])[0]!r}, costs {values[cheapest]:g}"
        )
    return constraint
