"""A nested entrant is called once, at the largest k. Each beginning of its answer is a run of its own."""

from typing import Any

from kcover.study.define.runs import Parameters

_CERTIFICATE = ("coverage_lower", "optimum_upper", "ratio")
_WORK = ("samples", "sketch_entries")


def beginning(result: dict[str, Any], run: Parameters) -> dict[str, Any]:
    """The time and the memory stay those of the whole call."""
    assert run.k is not None
    part: dict[str, Any] = result | {"nodes": result["nodes"][: run.k], "nested_k": run.call().k}
    bounds = part.pop("every_k", None) or []
    if run.k <= len(bounds):
        part |= bounds[run.k - 1]
    elif run.k < len(result["nodes"]):
        part |= dict.fromkeys(_CERTIFICATE) | {"certified": False}
    if run.has_same_beginnings:  # then any call's record serves, so its counts of work are no result
        part["details"] = part["details"] | {name: part.pop(name) for name in _WORK if name in part}
    return part
