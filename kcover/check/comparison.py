"""What has moved between a study's frozen runs and other runs of it (docs/checking.md)."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

from kcover.check.reference import CERTIFICATE, EXACT, Results

ROUNDING = 1e-6  # relative, for functions of counts
_EXACT_COVERAGE = 1e-8
_ENTRANT = ("algorithm", "problem")  # the parts with a revision that can move an answer

Run = dict[str, Any]
Changes = dict[str, str]  # from a part that is known to have changed to that in words


@dataclass
class Findings:
    faults: dict[str, str] = field(default_factory=dict)  # by run; each fails the check
    exempt: list[str] = field(default_factory=list)
    tested: set[str] = field(default_factory=set)  # the changes under which some run was compared
    compared: list[str] = field(default_factory=list)
    revised: int = 0  # how many of the faults a revision of kcover explains
    recertified: int = 0  # how many runs moved under a new revision, and pass by their certificate


def compare(frozen: Results, fresh: Results) -> Findings:
    findings, at_limit = Findings(), {}
    for name in frozen | fresh:
        then, now = frozen.get(name), fresh.get(name)
        if now is None or then is None or now["status"] == "failed":
            kind = "missing" if now is None else "failed" if now["status"] == "failed" else "new"
            findings.faults[name] = finding(kind, name)
        elif then["status"] == "limit":
            at_limit[name] = _changes(name, then, now)
        else:
            _compare_finished(name, then, now, findings)
    # A run that had not finished is excused, unless its inputs changed, or code that no finished run tested.
    for name, changes in at_limit.items():
        status = f"status limit, is {fresh[name]['status']}"
        untested = [changes[part] for part in _ENTRANT if part in changes and _is_users(fresh[name], part)]
        if causes := [changes["inputs"]] if "inputs" in changes else sorted(set(untested) - findings.tested):
            findings.faults[name] = finding("moved", name, *causes, f"{status}, so it cannot be compared")
        else:
            findings.exempt.append(finding("exempt", f"{name}: {status}"))
    return findings


def finding(kind: str, subject: str, *details: str) -> str:
    return "\n           ".join([f"{kind:<9}{subject}", *details])


def then_and_now(what: str, old: Any, new: Any) -> str:
    """Numbers get four digits, or as many as tell them apart."""
    if type(old) in (int, float) and type(new) in (int, float) and float in (type(old), type(new)):
        digits = next((n for n in range(4, 10) if f"{old:.{n}g}" != f"{new:.{n}g}"), 4)
        old, new = (f"{float(f'{value:.{digits}g}'):,.12g}" for value in (old, new))
    return f"{what} {old}, is {new}"


def _compare_finished(name: str, then: Run, now: Run, findings: Findings) -> None:
    changes = _changes(name, then, now)
    if now["status"] == "limit":
        findings.faults[name] = finding("stopped", name, "it finished, and now hits a limit")
        return
    findings.compared.append(name)
    findings.tested.update(changes.values())
    if then["coverage"] is not None and "total" in now:  # a reference need not hold the count
        then = {"count": then["coverage"] * then.get("total", now["total"])} | then
    moved = list(_moved(then, now, changes))
    if moved and _keeps_its_certificate(name, then, now, changes):
        findings.recertified += 1
    elif moved:
        if "nodes" in moved:  # which no revision of scoring explains
            changes = {part: words for part, words in changes.items() if part in ("inputs", *_ENTRANT)}
        is_revised = any(part in changes and not _is_users(now, part) for part in _ENTRANT)
        findings.revised += is_revised
        causes = list(changes.values()) or ["no revision changed, and no file that the study names"]
        kind = "revised" if is_revised else "moved"
        findings.faults[name] = finding(kind, name, *causes, *_in_words(moved, name, then, now))


def _in_words(moved: list[str], name: str, then: Run, now: Run) -> Iterator[str]:
    """First what the answer covers, in the problem's unit."""
    if "count" in then and "count" in now:
        is_spread = _parameter("problem", name) == "influence"
        unit = "spread" if is_spread else f"{now.get('unit', 'count')} covered"
        yield then_and_now(unit, then["count"], now["count"])
    for column in moved:
        if column == "nodes":
            yield "the chosen nodes or their order differ"
        elif column != "count":
            yield then_and_now(column, then.get(column), now.get(column))


def _revisions(run: Run) -> dict[str, str]:
    """A part that names none has the first. A user's code has the hash of its files as its revision."""
    return dict(item.partition("=")[::2] for item in run.get("revisions", "").split())


def _is_users(run: Run, part: str) -> bool:
    return _revisions(run).get(part, "").startswith("files:")


def _changes(name: str, then: Run, now: Run) -> Changes:
    old, new, changes = _revisions(then), _revisions(now), {}
    if then["graph_checksum"] != now["graph_checksum"]:
        changes["inputs"] = f"the graph {_parameter('graph', name)} changed"
    elif "inputs" in then.keys() & now.keys() and then["inputs"] != now["inputs"]:
        changes["inputs"] = "a file of costs, weights or conditions changed"
    for part in old | new:
        before, after = old.get(part, "1"), new.get(part, "1")
        whose = f"the {part} {_parameter(part, name)}" if part in _ENTRANT else part
        if before in (after, after.partition("+")[0]):  # a reference need not list the files that it read
            continue
        if _is_users(now, part):
            changes[part] = f"the files of {whose} changed"
        else:
            changes[part] = f"the revision of {whose} changed from {before} to {after}"
    return changes


def _parameter(column: str, name: str) -> str:
    found = re.search(rf"(?:^| ){column}=(.+?)(?= \w+=|$)", name)
    return found[1] if found else ""


def _moved(then: Run, now: Run, changes: Changes) -> Iterator[str]:
    yield from (column for column in ("nodes", *EXACT) if then.get(column) != now.get(column))
    tolerances = {column: ROUNDING for column in (*CERTIFICATE, "cost", "total") if column in then}
    errors = [then["coverage_error"], now["coverage_error"]]
    # Two estimates of one value differ by at most the sum of their errors, but for a chance of delta each.
    # A new scoring draws afresh for every run, so there the allowance is doubled to cover them all.
    error = sum(filter(None, errors)) * (2 if "scoring" in changes else 1)
    if "scoring" not in changes or None not in errors:  # None: too rare to estimate
        tolerances |= {"coverage": max(error, _EXACT_COVERAGE), "count": max(error, ROUNDING)}
    if not changes.keys() & {"scoring", "certifying"} and "share_of_optimum" in then:
        tolerances["share_of_optimum"] = max(error, ROUNDING)
    for column, tolerance in tolerances.items():
        old, new = then.get(column), now.get(column)
        if old != new and (old is None or new is None or not math.isclose(old, new, rel_tol=tolerance)):
            yield column


def _keeps_its_certificate(name: str, then: Run, now: Run, changes: Changes) -> bool:
    """Whether a revised `dual` certifies the ratio that was asked, and contradicts no frozen bound."""
    if _parameter("algorithm", name) != "dual" or _is_users(now, "algorithm"):
        return False
    if changes.keys() & {"inputs", *_ENTRANT} != {"algorithm"}:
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
