"""A study's frozen results, and what has moved since."""

import hashlib
import json
import math
import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pandas as pd

from kcover.errors import InputError
from kcover.report.runs import RUN
from kcover.runtime import atomic

FORMAT = 1

Results = dict[str, dict[str, Any]]  # a run's parameters, as text -> what it gave

_EXACT = ["graph_checksum", "samples", "sketch_entries", "certified"]
_CERTIFICATE = ["coverage_lower", "optimum_upper", "ratio"]  # functions of counts: equal but for rounding
_IF_ANY = ["revisions", "share_of_optimum"]  # a run that names no revision has the first of everything
_ROUNDING = 1e-6


def results(runs: pd.DataFrame) -> Results:
    """What is kept of each run. Parameters name it, so that it outlives changes to the code."""
    kept = ["status", *_EXACT, *_CERTIFICATE, "coverage", "coverage_error", "seconds"]
    found = {}
    for run in runs.to_dict("records"):
        run = {column: _plain(value) for column, value in run.items()}
        name = " ".join(f"{column}={run[column]}" for column in RUN if run[column] not in (None, ""))
        nodes = json.loads(run["nodes"] or "[]")
        digest = hashlib.sha256(json.dumps(nodes).encode()).hexdigest()[:16]
        found[name] = {"nodes": f"{len(nodes)} with hash {digest}"} | {column: run[column] for column in kept}
        found[name] |= {column: run[column] for column in _IF_ANY if run.get(column)}
    return found


def _plain(value: Any) -> Any:
    if not isinstance(value, float):
        return value
    return None if math.isnan(value) else int(value) if value.is_integer() else float(f"{value:.9g}")


def write(path: Path, frozen: Results) -> None:
    """One run a line, so that a diff shows which ones moved."""
    lines = ",\n".join(f"{json.dumps(name)}: {json.dumps(frozen[name])}" for name in sorted(frozen))
    atomic.write_text(path, f'{{"format": {FORMAT}, "runs": {{\n{lines}\n}}}}\n')


def read(path: Path) -> Results:
    try:
        stored = json.loads(path.read_bytes())
        if stored["format"] == FORMAT:
            return stored["runs"]
    except FileNotFoundError:
        raise InputError(f"{path} does not exist: freeze it with --update") from None
    except (ValueError, KeyError, TypeError):
        pass
    raise InputError(
        f"{path} is not a reference of format {FORMAT}: restore it, or refreeze it with --update"
    )


@dataclass
class Comparison:
    faults: list[str] = field(default_factory=list)  # each fails the check
    exempt: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    compared: int = 0
    seconds_then: float = 0
    seconds_now: float = 0


def compare(frozen: Results, fresh: Results) -> Comparison:
    outcome = Comparison()
    harmless: Counter[str] = Counter()
    for name in frozen | fresh:
        then, now = frozen.get(name), fresh.get(name)
        if now is None:
            outcome.faults.append(f"missing  {name}")
        elif now["status"] == "failed":
            outcome.faults.append(f"failed   {name}")
        elif then is None:
            outcome.faults.append(f"new      {name}")
        elif then["status"] == "ok" != now["status"] and (revised := _revised(name, then, now)):
            outcome.faults.append(_fault(name, revised, [f"status was ok, is {now['status']}"]))
        elif "limit" in (then["status"], now["status"]):
            outcome.exempt.append(f"exempt   {name}: status was {then['status']}, is {now['status']}")
        else:
            outcome.compared += 1
            outcome.seconds_then += then["seconds"]
            outcome.seconds_now += now["seconds"]
            revised = _revised(name, then, now)
            if moves := [f"{key} was {then.get(key)}, is {now.get(key)}" for key in _moved(then, now)]:
                outcome.faults.append(_fault(name, revised, moves))
            else:
                harmless.update(revised)
    outcome.notes = [f"note     {what}; {count} runs gave the same" for what, count in harmless.items()]
    return outcome


def _fault(name: str, revised: list[str], moves: list[str]) -> str:
    why = revised or ["no revision changed, and no file that the study names"]
    return "\n           ".join([f"{'revised' if revised else 'moved':<9}{name}", *why, *moves])


def _revised(name: str, then: dict[str, Any], now: dict[str, Any]) -> list[str]:
    """What was declared to have changed. A user's own code has the hash of its files as a revision."""
    old, new = (dict(item.split("=") for item in run.get("revisions", "").split()) for run in (then, now))
    changes = []
    for part in old | new:
        before, after = old.get(part, "1"), new.get(part, "1")
        named = re.search(rf"\b{part}=(.+?)(?= \w+=|$)", name)
        whose = f"the {part} {named[1]}" if named else part
        if before != after and after.startswith("files:"):
            changes.append(f"the files of {whose} changed")
        elif before != after:
            changes.append(f"the revision of {whose} changed from {before} to {after}")
    return changes


def _moved(then: dict[str, Any], now: dict[str, Any]) -> Iterator[str]:
    # Two estimates of one value differ by at most the sum of their errors.
    error = (then["coverage_error"] or 0) + (now["coverage_error"] or 0)
    tolerances = dict.fromkeys([*_CERTIFICATE, "share_of_optimum"], _ROUNDING) | {
        "coverage": max(error, 1e-8)
    }
    for column in ["nodes", *_EXACT, *tolerances]:
        old, new = then.get(column), now.get(column)
        if column in tolerances and old is not None and new is not None:
            if not math.isclose(old, new, rel_tol=tolerances[column]):
                yield column
        elif old != new and column not in _IF_ANY:
            yield column
