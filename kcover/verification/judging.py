"""Hold a run's claims against the truth. Each function says, for each event claimed, whether it is wrong."""

import math
from collections.abc import Sequence
from typing import Any

from kcover.algorithms.run import Answer, Run
from kcover.result import Result
from kcover.verification.instances import Instance

ROUNDING = 1e-9
Wrong = dict[str, bool]


def of_result(result: Result, instance: Instance) -> Wrong:
    """The ratio claimed is the larger of the one reported and, if it is certified, the target."""
    if result.reach is not None:
        least = result.fewest_possible if result.cost is None else result.cheapest_possible
        covered = max(result.coverage_lower or 0, result.certified * result.reach)
        return _of_reach(instance, result.nodes, covered, result.reach, least, result.cost is not None)
    ratio = max(result.ratio or 0, result.certified * result.target)
    found = [_of_bounds(instance, result.nodes, result.coverage_lower, result.optimum_upper, ratio)]
    for k, bounds in enumerate(result.every_k or (), 1):
        claims = bounds["coverage_lower"], bounds["optimum_upper"], max(bounds["ratio"] or 0, ratio)
        found.append(_of_bounds(instance.of_size(k), result.nodes[:k], *claims))
    return {event: any(wrong.get(event) for wrong in found) for event in found[0]}


def of_answer(answer: Answer, run: Run, instance: Instance, reach: float | None) -> Wrong:
    """The same for an algorithm's own answer, such as the one that a limit or Ctrl-C would return now."""
    nodes = run.oracle.labels.of(answer.nodes)
    if reach is not None:
        by_cost = run.constraint.costs is not None
        least = run.details.get("cheapest_possible" if by_cost else "fewest_possible", 0)
        return _of_reach(instance, nodes, answer.lower or 0, reach, least, by_cost)
    found = [_of_bounds(instance, nodes, answer.lower, answer.upper, answer.ratio or 0)]
    for k, each in enumerate(answer.prefixes, 1):
        found.append(_of_bounds(instance.of_size(k), nodes[:k], each.lower, each.upper, each.ratio or 0))
    return {event: any(wrong.get(event) for wrong in found) for event in found[0]}


def _of_bounds(
    instance: Instance, nodes: Sequence[Any], lower: float | None, upper: float | None, ratio: float
) -> Wrong:
    coverage = instance.coverage(nodes)
    wrong = {"ratio": coverage < ratio * instance.optimum - ROUNDING}
    if lower is not None:
        wrong["lower"] = lower > coverage + ROUNDING
    if upper is not None:
        wrong["upper"] = upper < instance.optimum - ROUNDING
    return wrong


def _of_reach(
    instance: Instance, nodes: Sequence[Any], lower: float, reach: float, least: float | None, by_cost: bool
) -> Wrong:
    """`least` is the fewest or cheapest possible, or None for the claim that no set covers `reach`."""
    return {
        "lower": lower > instance.coverage(nodes) + ROUNDING,
        "upper": (math.inf if least is None else least) > instance.least(reach, by_cost) + ROUNDING,
    }
