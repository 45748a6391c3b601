"""A user's solver is not taken at its word."""

from collections import Counter
from numbers import Real
from typing import Any

import numpy as np

from kcover.constraints.base import Constraint
from kcover.errors import InputError
from kcover.evaluation.coverage import evaluate
from kcover.oracles.base import Oracle

_COUNTS = ("samples", "sketch_entries")
_REACH_ERROR = 0.02  # of the estimate that can show an answer to fall short


def checked(nodes: list[int], problem: Oracle, constraint: Constraint, reach: float | None) -> dict[str, Any]:
    """What a record keeps of `nodes`, if they are an answer: no repeat, and every condition is met."""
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
    return {"nodes": labels, "cost": cost, "total": problem.total, "unit": problem.unit}


def result(
    answer: dict[str, Any], seconds: float, peak: int, claims: dict[str, Any], **details: Any
) -> dict[str, Any]:
    """The part of a `Result` that holds for any solver. `claims` are the figures that it gave itself."""
    claims = dict(claims)
    own_seconds = claims.pop("seconds", None)
    measured = {} if own_seconds is None else {"process_seconds": seconds}
    return {
        "status": "ok",
        "certified": False,
        **dict.fromkeys(("coverage_lower", "optimum_upper", "ratio", "reason")),
        **answer,
        **{name: int(claims.pop(name)) for name in _COUNTS if name in claims},
        "seconds": seconds if own_seconds is None else own_seconds,
        "self_timed": own_seconds is not None,
        "peak_memory_bytes": peak,
        "details": details | measured | ({"reported": claims} if claims else {}),
    }


def checked_claims(claims: dict[str, Any]) -> dict[str, Any]:
    claims = {name: value for name, value in claims.items() if value is not None}
    for name in claims.keys() & {"seconds", *_COUNTS}:
        value = claims[name]
        if not isinstance(value, Real) or isinstance(value, bool) or not 0 <= float(value) < 2**63:
            raise InputError(f"`{name}` must be a number from 0, not {value!r:.40}")
    return claims
