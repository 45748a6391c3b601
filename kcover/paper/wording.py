"""Estimates, as a sentence gives them."""

import math
from collections.abc import Iterable

from kcover.paper.evidence import FEWEST_FOR_MEDIAN, Points
from kcover.report.comparing.estimates import Estimate, median
from kcover.report.tables.render import number

TIMES = "\N{MULTIPLICATION SIGN}"


def rounded(value: float) -> str:
    return number(float(f"{value:.2g}"))


def brief(estimate: Estimate) -> str:
    """To two digits."""
    if estimate.is_bound:
        return f"at {'least' if math.isinf(estimate.high) else 'most'} {rounded(estimate.value)}"
    return "about " * (estimate.low < estimate.high) + rounded(estimate.value)


def in_full(estimate: Estimate) -> str:
    """With its method and its interval, unless it was simply measured."""
    marks = [estimate.method.name.lower()] if estimate.method else []
    if not estimate.is_bound and estimate.low < estimate.high:
        marks.append(f"{number(estimate.low)} to {number(estimate.high)}")
    value = brief(estimate) if estimate.is_bound else number(estimate.value)
    return f"{value} ({', '.join(marks)})" if marks else value


def span(estimates: Iterable[Estimate]) -> str:
    """From the least to the greatest."""
    ordered = sorted(estimates, key=lambda estimate: estimate.value)
    ends = ordered[0], ordered[-1]
    if all(end.is_bound for end in ends) and bool(ends[0].low) == bool(ends[1].low):
        return brief(ends[0] if ends[0].low else ends[1])
    return " to ".join(dict.fromkeys(brief(end).removeprefix("about ") for end in ends))


def percent(shares: Iterable[Estimate]) -> str:
    values = [share.value for share in shares]
    return " to ".join(dict.fromkeys(f"{100 * end(values):.0f}" for end in (min, max))) + "%"


def typical(points: Points, unit: str = TIMES, full: bool = False) -> str:
    """The median, or each value if there are too few for one."""
    say = in_full if full else brief
    middle = median(points.values())
    if len(points) >= FEWEST_FOR_MEDIAN and middle:
        return say(middle) + unit
    one_graph = len({place.graph for place in points}) == 1
    where = {at: f" at k = {number(at.k)}" if one_graph else f" ({at})" for at in points}
    return " and ".join(say(point) + unit + where[at] * (len(points) > 1) for at, point in points.items())


def which_k(points: Points) -> str:
    return " to ".join(
        dict.fromkeys(number(end(place.k for place in points)) for end in (min, max) if points)
    )
