"""From a user's conditions to a constraint. Conditions that cannot be met are refused, with the cause."""

import math
import os
from collections.abc import Hashable, Sequence
from numbers import Real
from pathlib import Path
from typing import Any

import numpy as np

from kcover import arguments
from kcover.constraints.base import Constraint
from kcover.constraints.budget import Budget, with_slack
from kcover.constraints.quotas import Quotas
from kcover.data.graph import Labels
from kcover.data.node_values import read_node_groups, read_node_list, read_node_values
from kcover.errors import InputError, unknown
from kcover.oracles.base import Oracle, graph_of
from kcover.oracles.dominating import Dominating

MAX_NODES = 2**31 - 1  # of any input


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
    if sum(size is not None for size in (k, budget, reach)) != 1:
        raise InputError("give k or a budget, or a fraction to reach: one of them, and only one")
    if cheapest and reach is None:
        raise InputError("cheapest needs a fraction to reach")
    has_quotas = not (groups is None and at_least is None and at_most is None)
    if has_quotas and k is None:
        raise InputError(f"quotas by group need k, in place of {'a budget' if reach is None else 'reach'}")
    if not problem.replayable and (budget is not None or candidates is not None or has_quotas):
        raise InputError("a stream takes k, not a budget, groups or candidates: its nodes are not yet known")

    included, is_open = _open_nodes(problem, include, exclude, candidates)
    if budget is not None:
        return _budgeted(problem, budget, costs, is_open, included)
    if reach is not None:
        if isinstance(problem, Dominating):
            problem.require_hops()
        values = _costs(problem, costs, "the cheapest cover") if cheapest or costs is not None else None
        return Constraint(int(np.count_nonzero(is_open)), is_open, included, costs=values)
    if costs is not None:
        raise InputError("costs need a budget, in place of k")
    sized = _sized(problem, k, is_open, included)
    return _with_quotas(sized, problem.labels, groups, at_least, at_most) if has_quotas else sized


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


def _sized(problem: Oracle, k: Any, is_open: np.ndarray, included: np.ndarray) -> Constraint:
    k, allowed = arguments.whole("k", k), int(np.count_nonzero(is_open)) + len(included)
    if problem.replayable and k > allowed:
        which = "" if allowed == problem.n else " not excluded or left out of the candidates"
        raise InputError(f"k is {k:,}, but the input has only {allowed:,} nodes{which}")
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


def _with_quotas(sized: Constraint, labels: Labels, groups: Any, at_least: Any, at_most: Any) -> Quotas:
    """Included nodes count toward their groups. Nodes without a group form one that has no quota."""
    if groups is None or (at_least is None and at_most is None):
        raise InputError("groups need a quota, and a quota needs groups: give them with at least or at most")
    k = sized.k + len(sized.include)
    group, names = read_node_groups(groups, labels)
    group = np.where(group < 0, len(names), group).astype(np.int32)
    least, most = _by_group(at_least, "at least", names, 0), _by_group(at_most, "at most", names, k)
    included = np.bincount(group[sized.include], minlength=len(least))
    available = np.bincount(group[sized.open], minlength=len(least))

    for name, low, high, given, free in zip(names, least, most, included, available, strict=False):
        if low > given + free:
            raise InputError(f"the group {name!r} needs at least {low:,}, but has only {given + free:,}")
        if high < (required := max(low, given)) <= k:  # beyond k, the next error is clearer
            raise InputError(f"the group {name!r} may have at most {high:,}, but must have {required:,}")
    least, most = np.maximum(0, least - included), np.minimum(most - included, available)
    if (needed := least.sum() + included.sum()) > k:
        raise InputError(f"the groups' minimums and any included nodes add up to {needed:,}, but k is {k:,}")
    if (allowed := most.sum() + included.sum()) < k:
        raise InputError(f"k is {k:,}, but the groups' maximums allow only {allowed:,} nodes")
    quotas: dict[str, Any] = {"group": group, "at_least": least, "at_most": most, "names": (*names, None)}
    return Quotas(sized.k, sized.open, sized.include, **quotas).narrowed()


def _parse_quota(quota: str) -> int | dict[str, int]:
    """Text, as in a command: `2`, or `north=2,south=1`."""
    pairs = [part.rpartition("=") for part in quota.split(",")]
    try:
        if "=" not in quota:
            return int(quota)
        if all(sign for _, sign, _ in pairs) and len({name.strip() for name, _, _ in pairs}) == len(pairs):
            return {name.strip(): int(count) for name, _, count in pairs}
    except ValueError:
        pass
    raise InputError(f"a quota is a whole number, or one for each group as north=2,south=1, not {quota!r}")


def _by_group(quota: Any, what: str, names: Sequence[Hashable], default: int) -> np.ndarray:
    """With a last entry for the nodes that have no group."""
    quota = _parse_quota(quota) if isinstance(quota, str) else quota
    counts = np.full(len(names) + 1, default, np.int64)
    if hasattr(quota, "items"):
        index: dict[Hashable, int] = {str(name): at for at, name in enumerate(names)}
        index |= {name: at for at, name in enumerate(names)}
        for name, count in quota.items():
            if (at := index.get(name, index.get(str(name)))) is None:
                raise unknown("group", name, map(str, names[:100]))
            counts[at] = min(arguments.whole(what, count, 0), MAX_NODES)
    elif quota is not None:
        counts[:-1] = min(arguments.whole(what, quota, 0), MAX_NODES)
    return counts
