"""How a run ended, as its record says it."""

from typing import Any

from kcover import __version__
from kcover.runtime import machine
from kcover.study.define.runs import Limits
from kcover.study.run.isolation import Outcome
from kcover.study.work.revisions import code_version


def account(outcome: Outcome, asked: Limits, threads: int) -> dict[str, Any]:
    """All of a record but what names it."""
    applied = asked.here()
    passed, reason = _ending(outcome, applied)
    status = outcome.value["status"] if outcome.value else "limit" if passed else "failed"
    return {
        "release": __version__,
        "code_version": code_version(),
        "machine": machine.describe(),
        "threads": threads,
        "limits": {"asked": asked._asdict(), "applied": applied._asdict(), "passed": passed},
        "status": status,
        "reason": reason,
        "retry": status == "failed" and not outcome.repeats,
        "result": outcome.value,
    }


def _ending(outcome: Outcome, limits: Limits) -> tuple[str | None, str | None]:
    """The limit that a run passed, if any, and the reason to show beside it."""
    if result := outcome.value:
        reason = result["reason"]  # None if the last answer that was checked is certified
        if result["status"] != "limit":
            return None, reason
        if result["seconds"] > limits.seconds or "time limit" in (reason or ""):
            return "seconds", reason
        return "memory" if reason is None or "memory limit" in reason else None, reason
    if outcome.error:
        return outcome.passed, outcome.error
    if outcome.passed == "seconds":
        return "seconds", f"killed past the time limit of {limits.seconds:g} s"
    return "memory", f"killed past the memory limit of {limits.memory / 1e6:,.0f} MB"
