"""Estimates, as a sentence gives them."""

import math
from collections.abc import Iterable

from kcover.report.comparing.estimates import Estimate, Method
from kcover.report.tables.render import number

TIMES = "\N{MULTIPLICATION SIGN}"


def brief(estimate: Estimate) -> str:
    if estimate.is_bound:
        return f"at {'least' if math.isinf(estimate.high) else 'most'} {number(estimate.value)}"
    if estimate.method is Method.PROJECTED or estimate.low < estimate.high:
        return f"about {number(float(f'{estimate.value:.2g}'))}"
    return number(estimate.value)


def in_full(estimate: Estimate | None) -> str:
    """With its method and its interval, unless it was simply measured."""
    if estimate is None:
        return ""
    marks = [estimate.method.name.lower()] if estimate.method else []
    if not estimate.is_bound and estimate.low < estimate.high:
        marks.append(f"{number(estimate.low)} to {number(estimate.high)}")
    value = brief(estimate) if estimate.is_bound else number(estimate.value)
    return f"{value} ({', '.join(marks)})" if marks else value


def span(estimates: Iterable[Estimate]) -> str:
    """From the least to the greatest."""
    ordered = sorted(estimates, key=lambda estimate: estimate.value)
    least, greatest = brief(ordered[0]), brief(ordered[-1])
    if least.removeprefix("about ") == greatest.removeprefix("about "):
        return max(least, greatest, key=len)
    if any(math.isinf(estimate.high) for estimate in ordered):
        greatest = f"at least {number(ordered[-1].value)}"
    return f"{least} to {greatest.removeprefix('about ') if least.startswith('about ') else greatest}"


def which_k(ks: Iterable[float]) -> str:
    least, *_, greatest = sorted([*ks] * 2)
    return f"k = {number(least)}" + f" to {number(greatest)}" * (greatest > least)
