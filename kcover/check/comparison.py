"""What has moved between a study's frozen results and its fresh ones (docs/checking.md)."""

import math
import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

from kcover.check.reference import CERTIFICATE, EXACT, Results

ROUNDING = 1e-6  # relative, for functions of counts
_EXACT_COVERAGE = 1e-8
_ENTRANT = ("algorithm", "problem")  # the parts with a revision that can move an answer
# Its user asks for a ratio, and a revision may find other nodes to certify. The others keep their answers.
_ASKED_FOR_A_RATIO = "dual"

Run = dict[str, Any]
Changes = dict[str, str]  # a part that was revised -> that in words


@dataclass
class Comparison:
    faults: list[str] = field(default_factory=list)  # each fails the check
    exempt: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    compared: int = 0
    recertified: int = 0  # of those, how many moved under a new revision, and only keep their certificate
    seconds_then: float = 0
    seconds_now: float = 0

    @property
    def passed(self) -> bool:
        return self.compared > 0 and not self.faults


def compare(frozen: Results, fresh: Results) -> Comparison:
    outcome, notes = Comparison(), Counter[tuple[str, str]]()
    stopped, confirmed = [], set[str]()  # the runs at a limit; the changes that some finished run has seen
    for name in frozen | fresh:
        then, now = frozen.get(name), fresh.get(name)
        if now is None or then is None or now["status"] == "failed":
            kind = "missing" if now is None else "failed" if now["status"] == "failed" else "new"
            outcome.faults.append(f"{kind:<9}{name}")
            continue
        if "limit" in (then["status"], now["status"]):
            stopped.append(name)
            continue
        outcome.compared += 1
        outcome.seconds_then += then["seconds"]
        outcome.seconds_now += now["seconds"]
        changes = _changes(name, then, now)
        confirmed.update(changes.values())
        moves = [f"{key} was {then.get(key)}, is {now.get(key)}" for key in _moved(then, now, changes)]
        if not moves:
            notes.update((change, "gave the same") for change in changes.values())
        elif _keeps_its_certificate(name, then, now, changes):
            outcome.recertified += 1
            notes[changes["algorithm"], "moved, and keep their certificate"] += 1
        else:
            outcome.faults.append(_fault(name, list(changes.values()), moves))
    for name in stopped:
        then, now = frozen[name], fresh[name]
        status = f"status was {then['status']}, is {now['status']}"
        if reasons := _not_excused(_changes(name, then, now), then, now, confirmed):
            outcome.faults.append(_fault(name, reasons, [f"{status}, so nothing shows that it is the same"]))
        else:
            outcome.exempt.append(f"exempt   {name}: {status}")
    outcome.notes = [f"note     {change}; {count} runs {effect}" for (change, effect), count in notes.items()]
    return outcome


def _fault(name: str, changes: list[str], moves: list[str]) -> str:
    why = changes or ["no revision changed, and no file that the study names"]
    return "\n           ".join([f"{'revised' if changes else 'moved':<9}{name}", *why, *moves])


def _revisions(run: Run) -> dict[str, str]:
    return dict(item.split("=") for item in run.get("revisions", "").split())


def _changes(name: str, then: Run, now: Run) -> Changes:
    """What is known to have changed. A user's own code has the hash of its files as a revision."""
    old, new, changes = _revisions(then), _revisions(now), {}
    if then["graph_checksum"] != now["graph_checksum"]:
        changes["inputs"] = f"the graph {_value('graph', name)} changed"
    elif then.get("inputs", now.get("inputs")) != now.get("inputs"):
        changes["inputs"] = "a file of costs, weights or conditions changed"
    for part in old | new:
        before, after = old.get(part, "1"), new.get(part, "1")
        if after.partition("+")[0] == before:  # frozen before the files that it read were listed
            continue
        whose = f"the {part} {_value(part, name)}" if part in _ENTRANT else part
        if before != after and after.startswith("files:"):
            changes[part] = f"the files of {whose} changed"
        elif before != after:
            changes[part] = f"the revision of {whose} changed from {before} to {after}"
    return changes


def _value(column: str, name: str) -> str:
    found = re.search(rf"(?:^| ){column}=(.+?)(?= \w+=|$)", name)
    return found[1] if found else ""


def _not_excused(changes: Changes, then: Run, now: Run, confirmed: set[str]) -> list[str]:
    """A limit excuses a run whose inputs stand. Edited code needs some other run that finished both times."""
    reasons = [changes["inputs"]] if "inputs" in changes else []
    for part in (part for part in _ENTRANT if part in changes):
        is_users = _revisions(now).get(part, "").startswith("files:")
        if then["status"] == "ok" or (is_users and changes[part] not in confirmed):
            reasons.append(changes[part])
    return reasons


def _moved(then: Run, now: Run, changes: Changes) -> Iterator[str]:
    yield from (column for column in ("nodes", *EXACT) if then.get(column) != now.get(column))
    tolerances = dict.fromkeys(CERTIFICATE, ROUNDING)
    errors = [then["coverage_error"], now["coverage_error"]]
    # Two estimates of one value differ by at most the sum of their errors, but for a chance of delta each.
    # A new scoring draws afresh for every run, so there the allowance is doubled to cover them all.
    error = sum(filter(None, errors)) * (2 if "scoring" in changes else 1)
    if "scoring" not in changes or None not in errors:  # None: too rare to estimate
        tolerances["coverage"] = max(error, _EXACT_COVERAGE)
    if not changes.keys() & {"scoring", "certifying"} and "share_of_optimum" in then.keys() & now.keys():
        tolerances["share_of_optimum"] = max(error, ROUNDING)
    for column, tolerance in tolerances.items():
        old, new = then.get(column), now.get(column)
        if old != new and (old is None or new is None or not math.isclose(old, new, rel_tol=tolerance)):
            yield column


def _keeps_its_certificate(name: str, then: Run, now: Run, changes: Changes) -> bool:
    """Whether a revised run certifies what was asked, and contradicts none of the frozen bounds."""
    if _value("algorithm", name) != _ASKED_FOR_A_RATIO or changes.keys() & {"inputs", *_ENTRANT} != {
        "algorithm"
    }:
        return False
    if _revisions(now).get("algorithm", "").startswith("files:"):
        return False
    if any(run[column] is None for run in (then, now) for column in (*CERTIFICATE, "coverage")):
        return False
    error = 2 * (now["coverage_error"] or 0) + ROUNDING
    upper = min(then["optimum_upper"], now["optimum_upper"])
    return (
        (now["certified"] or (not then["certified"] and now["ratio"] >= then["ratio"]))
        and max(then["coverage_lower"], now["coverage_lower"]) <= upper * (1 + ROUNDING)
        and now["coverage_lower"] * (1 - error) <= now["coverage"] <= upper * (1 + error)
        and now["coverage"] >= now["ratio"] * then["coverage_lower"] * (1 - error)
    )
