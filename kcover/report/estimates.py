"""An algorithm's own sketch, time, memory, draws and quality: measured, counted or projected."""

import math
from enum import IntEnum
from typing import Any, NamedTuple

BYTES_PER_ENTRY = 8  # a sketch's size is its entries times this
_WIDEST_INTERVAL = 10  # from end to end, as a factor; a wider one is only a lower bound


class Method(IntEnum):
    """How a value was obtained, most direct first."""

    MEASURED = 0
    COUNTED = 1  # exact, but the sketch was never held
    PROJECTED = 2


class Estimate(NamedTuple):
    """A value within an interval. Of a run that was stopped, at most `low` is known."""

    value: float = math.nan
    low: float = math.nan
    high: float = math.nan
    method: float = math.nan


def size(run: Any) -> Estimate:
    """In bytes."""
    if not _is_projection(run):
        entries = _measured(run, run.sketch_entries)
    else:
        counted = run.sketch_entries if run.details.get("counted") else math.nan
        entries = _projected(run, "projected_entries") or Estimate(counted, counted, counted, Method.COUNTED)
    value, low, high = (BYTES_PER_ENTRY * end for end in entries[:3])
    return Estimate(value, low, high, entries.method)


def seconds(run: Any) -> Estimate:
    projected = _projected(run, "projected_seconds")
    if projected and run.status == "limit" and not run.details.get("projected_nodes"):
        return Estimate(low=projected.low)  # it was stopped before it had timed greedy
    return projected or _measured(run, math.nan if _is_projection(run) else run.seconds)


def memory(run: Any) -> Estimate:
    return Estimate() if _is_projection(run) else _measured(run, run.peak_memory_bytes)


def draws(run: Any) -> Estimate:
    return _projected(run, "projected_draws") or _measured(run, run.samples)


def quality(run: Any) -> Estimate:
    """In percent. It is projected if some nodes were chosen on part of the draws; that has no interval."""
    if run.status != "ok" or run.nodes in ("", "[]"):
        return Estimate()
    method = Method.PROJECTED if run.details.get("projected_nodes") else Method.MEASURED
    return _measured(run, 100 * run.coverage)._replace(method=method)


def _is_projection(run: Any) -> bool:
    """The run sized its sketch without holding it, so its clock and its memory are not the algorithm's."""
    counted = bool(run.details.get("counted")) and (run.status == "limit" or run.nodes in ("", "[]"))
    return counted or any(key.startswith("projected_") for key in run.details)


def _projected(run: Any, name: str) -> Estimate | None:
    if run.status == "failed" or name not in run.details:
        return None
    value, low, high = run.details[name]
    is_bound = high is None or high > _WIDEST_INTERVAL * low > 0
    return Estimate(low=low) if is_bound else Estimate(value, low, high, Method.PROJECTED)


def _measured(run: Any, value: float) -> Estimate:
    if run.status == "ok" and not math.isnan(value):
        return Estimate(value, value, value, Method.MEASURED)
    return Estimate(low=value) if run.status == "limit" and value > 0 else Estimate()
