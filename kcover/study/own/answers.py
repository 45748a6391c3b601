"""A user's solver is not taken at its word."""

from collections import Counter
from typing import Any

from kcover.errors import InputError
from kcover.oracles.base import Oracle
from kcover.sketch.constraint import Constraint


def checked(nodes: list[int], problem: Oracle, constraint: Constraint) -> list[Any]:
    """The labels of `nodes`, if they are an answer: no repeat, and just k of them or within the budget."""
    for node, count in Counter(nodes).most_common(1):
        if count > 1:
            raise InputError(f"the answer repeats node {problem.labels.of([node])[0]!r}")
    if constraint.costs is None or constraint.budget is None:
        if len(nodes) != constraint.k:
            raise InputError(f"the answer has {len(nodes):,} nodes, but k is {constraint.k:,}")
    elif not nodes:
        raise InputError("the answer has no nodes")
    elif (cost := constraint.costs[nodes].sum()) > constraint.budget:
        raise InputError(f"the answer costs {cost:g}, over the budget of {constraint.budget:g}")
    return problem.labels.of(nodes)


def result(nodes: list[Any], seconds: float, peak: int, **more: Any) -> dict[str, Any]:
    """The part of a `Result` that holds for any solver."""
    limits = dict.fromkeys(("coverage_lower", "optimum_upper", "ratio", "reason"))
    measured = {"seconds": seconds, "peak_memory_bytes": peak}
    return {"nodes": nodes, "status": "ok", "certified": False} | limits | measured | more
