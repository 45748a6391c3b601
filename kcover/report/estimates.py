"""Values that were measured, counted, projected or only bounded."""

import math
from dataclasses import dataclass, replace
from enum import IntEnum
from typing import Any

BYTES_PER_ENTRY = 8  # a sketch's size is its entries times this
_WIDEST_INTERVAL = 10  # from end to end, as a factor


class Method(IntEnum):
    """How a value was obtained, most direct first."""

    MEASURED = 0
    COUNTED = 1  # exact, but the sketch was never held
    PROJECTED = 2


@dataclass(frozen=True)
class Estimate:
    """A value within an interval. A run that was stopped gives an interval with an open end."""

    value: float
    low: float
    high: float
    method: Method = Method.MEASURED

    @property
    def is_bound(self) -> bool:
        return math.isinf(self.high) or self.low == 0 < self.value == self.high

    def over(self, unit: float) -> "Estimate":
        return replace(self, value=self.value / unit, low=self.low / unit, high=self.high / unit)


def exactly(value: float, method: Method = Method.MEASURED) -> Estimate | None:
    return None if math.isnan(value) else Estimate(value, value, value, method)


def _as_bound_if_wide(estimate: Estimate) -> Estimate:
    """An interval that is too wide says only "at least"."""
    if estimate.high > _WIDEST_INTERVAL * estimate.low > 0:
        return Estimate(estimate.low, estimate.low, math.inf, estimate.method)
    return estimate


def size(run: Any) -> Estimate | None:
    """The bytes of a run's sketch."""
    entries = projected(run, "projected_entries")
    if not _is_projection(run):
        entries = _observed(run, run.sketch_entries)
    elif entries is None and run.details.get("counted"):
        entries = exactly(run.sketch_entries, Method.COUNTED)
    return entries and entries.over(1 / BYTES_PER_ENTRY)


def seconds(run: Any) -> Estimate | None:
    return projected(run, "projected_seconds") or (
        None if _is_projection(run) else _observed(run, run.seconds)
    )


def memory(run: Any) -> Estimate | None:
    return None if _is_projection(run) else _observed(run, run.peak_memory_bytes)


def draws(run: Any) -> Estimate | None:
    return projected(run, "projected_draws") or _observed(run, run.samples)


def quality(run: Any) -> Estimate | None:
    """In percent. It is projected if some nodes were chosen on part of the draws; that has no interval."""
    if run.status != "ok" or run.nodes in ("", "[]"):
        return None
    return exactly(
        100 * run.coverage, Method.PROJECTED if run.details.get("projected_nodes") else Method.MEASURED
    )


def _is_projection(run: Any) -> bool:
    """The run sized its sketch without holding it, so its clock and its memory are not the algorithm's."""
    counted = bool(run.details.get("counted")) and (run.status == "limit" or run.nodes in ("", "[]"))
    return counted or any(key.startswith("projected_") for key in run.details)


def projected(run: Any, name: str) -> Estimate | None:
    if run.status == "failed" or name not in run.details:
        return None
    value, low, high = run.details[name]
    return _as_bound_if_wide(Estimate(value, low, math.inf if high is None else high, Method.PROJECTED))


def _observed(run: Any, value: float) -> Estimate | None:
    if run.status == "limit" and value > 0:
        return Estimate(value, value, math.inf)
    return exactly(value) if run.status == "ok" else None
