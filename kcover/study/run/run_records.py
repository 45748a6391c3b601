"""What the record of a run says."""

from pathlib import Path
from typing import Any

from kcover import __version__
from kcover.runtime import machine
from kcover.runtime.records import Record
from kcover.study.define.runs import Limits, RunSpec
from kcover.study.run.limits import append_to
from kcover.study.run.processes import CallResult
from kcover.study.work.revisions import code_version

_CERTIFICATE = ("coverage_lower", "optimum_upper", "ratio")
_WORK = ("samples", "sketch_entries")


def record_of(called: CallResult, asked: Limits, threads: int, log: Path) -> Record:
    """All of a record but the run's parameters. Where there is no answer, the reason goes in the log too."""
    applied = asked.on_this_machine()
    passed, reason = _limit_and_reason(called, applied)
    status = called.value["status"] if called.value else "limit" if passed else "failed"
    if not called.value:
        append_to(log, f"{called.details}{reason}\n")
    return {
        "log": log.stem,
        "release": __version__,
        "code_version": code_version(),
        "machine": machine.describe(),
        "threads": threads,
        "limits": {"asked": asked._asdict(), "applied": applied._asdict(), "passed": passed},
        "status": status,
        "reason": reason,
        "retry": status == "failed" and not called.is_permanent,
        "result": called.value,
    }


def _limit_and_reason(called: CallResult, limits: Limits) -> tuple[str | None, str | None]:
    if result := called.value:
        reason = result["reason"]  # None if the last answer that was checked is certified
        if result["status"] != "limit":
            return None, reason
        if result["seconds"] > limits.seconds or "time limit" in (reason or ""):
            return "seconds", reason
        return "memory" if reason is None or "memory limit" in reason else None, reason
    if called.error:
        return called.passed, called.error
    if called.passed == "seconds":
        return "seconds", f"killed past the time limit of {limits.seconds:g} s"
    return "memory", f"killed past the memory limit of {limits.memory / 1e6:,.0f} MB"


def prefix_result(result: dict[str, Any], run: RunSpec) -> dict[str, Any]:
    """The first k nodes of a nested entrant's one answer. Time and memory stay those of the whole call."""
    assert run.k is not None
    part: dict[str, Any] = result | {"nodes": result["nodes"][: run.k], "nested_k": run.call().k}
    bounds = part.pop("every_k", None) or []
    if run.k <= len(bounds):
        part |= bounds[run.k - 1]
    elif run.k < len(result["nodes"]):
        part |= dict.fromkeys(_CERTIFICATE) | {"certified": False}
    if run.has_stable_prefixes:  # then any call's record serves, so its counts of work are no result
        part["details"] = part["details"] | {name: part.pop(name) for name in _WORK if name in part}
    return part
