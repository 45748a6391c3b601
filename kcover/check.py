"""`kcover check`: make a study's runs again, and compare them with its reference.json (docs/checking.md).

A difference is a fault, in words whose first one is its kind, such as `moved` or `missing`.
"""

import hashlib
import json
import math
import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pandas as pd

from kcover.console import show
from kcover.errors import InputError, RunError
from kcover.oracles.registry import AXES
from kcover.paper.reporting import KINDS
from kcover.report.outputs import Outputs, stale_files
from kcover.report.runs import load
from kcover.runtime.atomic import write_text
from kcover.runtime.records import digest
from kcover.study.define.definition import Study
from kcover.study.launch import launch, with_graphs_read
from kcover.study.plan import Plan
from kcover.study.table import CONDITIONS, as_csv, read_runs

FORMAT = 1
ROUNDING = 1e-6  # relative, for functions of counts
_EXACT_COVERAGE = 1e-8
_ENTRANT = ("algorithm", "problem")  # the parts with a revision that can move an answer
_EXACT = ["graph_checksum", "samples", "sketch_entries", "certified"]
_CERTIFICATE = ["coverage_lower", "optimum_upper", "ratio"]  # the entrant's own
_ALWAYS = ["status", *_EXACT, *_CERTIFICATE, "coverage", "coverage_error", "seconds"]
_IF_ANY = ["revisions", "share_of_optimum", "count", "total", "unit", "cost"]
# The columns that name a run. Frozen names fix the order of the first ones. An empty one adds nothing.
_NAMING = ["graph", "problem", "model", "weights", "hops", "endpoints", "algorithm", "variant", "k", "budget"]
_NAMING += ["epsilon", "target_ratio", "delta", "bound", "seed"]
_NAMING += sorted({*AXES, *CONDITIONS, "every_k"} - set(_NAMING))
_REFREEZE = "If that is intended, refreeze with --update"
_ADVICE = {  # by the kind of finding; any other gets _REFREEZE
    "revised": "This release revised their algorithm or problem: refreeze with --update",
    "failed": "Each run's `reason` and `log` are in the table that was compared",
    "broken": "These named numbers are not as expected",
    "refused": "These graphs could not be fetched or read",
    "stored": "The stored results are out of step: `kcover sweep` writes them again",
}

Run = dict[str, Any]
Results = dict[str, Run]  # from a run's parameters, as text, to what it gave
Changes = dict[str, str]  # from a part that is known to have changed to that in words
Numbers = dict[str, dict[str, Any]]  # the `value` and `error` of each named one, but for time and memory


@dataclass
class Findings:
    faults: dict[str, str] = field(default_factory=dict)  # by run; each fails the check
    exempt: list[str] = field(default_factory=list)
    tested: set[str] = field(default_factory=set)  # the changes under which some run was compared
    compared: int = 0
    recertified: int = 0  # how many runs moved under a new revision, and pass by their certificate


def check_study(settings: dict[str, str], update: bool, rerun: Sequence[str], flags: Sequence[str]) -> int:
    """`flags` go to Snakemake. Only `update` writes in results/."""
    settings = settings | {"trust": "code" if update else "check"}
    plan = Plan(settings)
    path = plan.study.results / "reference.json"
    frozen, frozen_numbers = ({}, {}) if update else read_reference(path)  # first, as runs may take an hour

    if plan.markers_of(rerun) or (update and any(run.own_code() for run in plan.study.runs)):
        plan = with_graphs_read(plan, flags)
    plan.invalidate(rerun)
    plan.invalidate_own_code()
    table = plan.study.work / "checks" / "tables" / plan.study.name / "runs.csv"
    fresh, unread = _run(settings, table, flags)
    fresh = _without(fresh, unread)
    keys: dict[str, Any] = plan.study.report | {"tables": {}, "figures": {}}
    numbers = Outputs(load(table), keys, KINDS).numbers if keys.get("numbers") else {}
    faults = [finding("refused", f"the graph {graph}", reason) for graph, reason in unread.items()]
    faults += [finding("broken", f"{name}: {each.fault}") for name, each in numbers.items() if each.fault]
    stated = {key: {"value": n.value, "error": n.error} for key, n in numbers.items() if n.error is not None}

    if not update:
        show(f"Comparing {table} with {path}")
        expected = _without(frozen, unread)
        findings = compare(expected, fresh)
        faults += [*_stale(expected, findings, plan.study, unread), *_moved_numbers(frozen_numbers, stated)]
        return _judge(findings, [*findings.faults.values(), *faults])
    findings = compare(fresh, fresh)
    if faults := [*findings.faults.values(), *faults]:
        show(*faults, f"Not frozen, and no result was changed. {table} has each run's `reason` and `log`.")
        return 1
    has_report = any((plan.study.results / name).exists() for name in ("README.md", "report.html"))
    launch(settings, "all" if has_report else "runs", flags)
    write_reference(path, fresh, stated)
    if not findings.compared:
        show("warning: every run is at a limit, so no check can pass against these")
    show(f"Froze {len(fresh)} runs in {path}. Keep that file with your study.")
    return 0


def _run(settings: dict[str, str], table: Path, flags: Sequence[str]) -> tuple[Results, dict[str, str]]:
    """Write the fresh runs to `table`. Returns their results, and why any graph could not be read."""
    try:
        launch(settings, "scores", flags)
        plan = Plan(settings)
        write_text(table, as_csv(plan.rows()))
    except RunError as error:
        raise RunError(f"nothing was checked: {error}") from None
    work = plan.workspace
    inputs = {
        record["run_id"]: digest(work.problem_identity(run.case), work.constraint_identity(run))[:12]
        for run, record in plan.records.items()
        if record
    }
    return results(read_runs(table), inputs), plan.missing


def _without(runs: Results, graphs: dict[str, str]) -> Results:
    prefixes = tuple(f"graph={graph} problem=" for graph in graphs)
    return {name: run for name, run in runs.items() if not name.startswith(prefixes)}


def _judge(findings: Findings, faults: list[str]) -> int:
    """Show every finding, then what to do about each kind. Returns the command's exit status."""
    show(*findings.exempt, *faults, f"Compared {findings.compared} runs; {len(findings.exempt)} are exempt.")
    for kind, count in Counter(fault.split()[0] for fault in faults).items():
        show(f"FAILED: {count} {kind}. {_ADVICE.get(kind, _REFREEZE)}.")
    if faults:
        return 1
    if not findings.compared:
        show("FAILED: no run finished both then and now, so nothing was compared. Raise the limits.")
        return 1
    if findings.recertified:
        show(
            f"Passed, but {findings.recertified} runs of a revised algorithm moved, and were held only to "
            "their certificates: refreeze with --update to compare them exactly."
        )
    else:
        show("Passed: nothing moved.")
    return 0


def _moved_numbers(frozen: Numbers, fresh: Numbers) -> Iterator[str]:
    """The named numbers that moved beyond their errors."""
    for name, now in fresh.items():
        if (then := frozen.get(name)) is None:
            show(finding("note", f"{name} is not frozen yet: --update adds it"))
        elif now["value"] is not None:
            allowed = then["error"] + now["error"] + ROUNDING * abs(then["value"])
            if abs(now["value"] - then["value"]) > allowed:
                yield finding("moved", then_and_now(name, then["value"], now["value"]))


def _stale(frozen: Results, findings: Findings, study: Study, unread: dict[str, str]) -> Iterator[str]:
    """Where the stored runs.csv departs from the reference, and a table on disk from that runs.csv."""
    path = study.results / "runs.csv"
    if not path.is_file():
        if any(study.results.glob("*.tex")):
            yield finding("stored", f"{path} is missing, so the tables beside it cannot be checked")
        return
    stored, faults = read_runs(path), dict[str, str]()
    # A run has a row in each of its experiments, and every one of them is compared.
    for copy, rows in stored.groupby(stored.groupby("run_id").cumcount()):
        found = _without(results(rows), unread)
        expected = {name: run for name, run in frozen.items() if not copy or name in found}
        faults |= compare(expected, found).faults
    for name, fault in faults.items():
        if name not in findings.faults:
            yield finding("stored", f"in {path}: {fault}")
    for sentence in stale_files(study.results, study.report, KINDS):
        yield finding("stored", sentence)


def results(runs: pd.DataFrame, inputs: Mapping[str, str] | None = None) -> Results:
    """What is kept of each run. `inputs` has, by run id, a hash of the files that set its problem."""
    found = {}
    for row in runs.to_dict("records"):
        run = {str(column): _plain(value) for column, value in row.items()}
        name = " ".join(f"{column}={run[column]}" for column in _NAMING if run[column] not in (None, ""))
        nodes = json.loads(run["nodes"] or "[]")
        hashed = hashlib.sha256(json.dumps(nodes).encode()).hexdigest()[:16]
        kept = [*_ALWAYS, *(column for column in _IF_ANY if run[column] not in (None, ""))]
        found[name] = {"nodes": f"{len(nodes)} with hash {hashed}"} | {column: run[column] for column in kept}
        if inputs and run["run_id"] in inputs:
            found[name]["inputs"] = inputs[run["run_id"]]
    return found


def _plain(value: Any) -> Any:
    if not isinstance(value, float):
        return value
    if math.isnan(value):
        return None
    return int(value) if value.is_integer() else float(f"{value:.9g}")


def write_reference(path: Path, runs: Results, numbers: Numbers) -> None:
    """One run or number a line, so that a diff shows which ones moved."""
    first, second = (
        ",\n".join(f"{json.dumps(name)}: {json.dumps(items[name])}" for name in sorted(items))
        for items in (runs, numbers)
    )
    write_text(path, f'{{"format": {FORMAT}, "runs": {{\n{first}\n}}, "numbers": {{\n{second}\n}}}}\n')


def read_reference(path: Path) -> tuple[Results, Numbers]:
    try:
        stored = json.loads(path.read_bytes())
        runs, numbers = stored["runs"], stored.get("numbers", {})
        has_runs = all(run.keys() >= {"nodes", *_ALWAYS} for run in runs.values())
        has_numbers = all(each.keys() >= {"value", "error"} for each in numbers.values())
        if stored["format"] == FORMAT and has_runs and has_numbers:
            return runs, numbers
    except FileNotFoundError:
        raise InputError(f"{path} does not exist: freeze it with --update") from None
    except (ValueError, KeyError, TypeError, AttributeError):
        pass
    raise InputError(f"{path} is not a reference of format {FORMAT}: restore it, or refreeze with --update")


def compare(frozen: Results, fresh: Results) -> Findings:
    findings, at_limit = Findings(), {}
    for name in frozen | fresh:
        then, now = frozen.get(name), fresh.get(name)
        if now is None:
            findings.faults[name] = finding("missing", name)
        elif then is None or now["status"] == "failed":
            findings.faults[name] = finding("failed" if now["status"] == "failed" else "new", name)
        elif then["status"] == "limit":
            at_limit[name] = _changes(name, then, now)
        elif now["status"] == "limit":
            findings.faults[name] = finding("stopped", name, "it finished, and now hits a limit")
        else:
            _compare_finished(name, then, now, findings)
    # A run that had not finished is excused, unless its inputs changed, or code that no finished run tested.
    for name, changes in at_limit.items():
        status = f"status limit, is {fresh[name]['status']}"
        edits = {changes[part] for part in _ENTRANT if part in changes and _is_users(fresh[name], part)}
        causes = [changes["inputs"]] if "inputs" in changes else sorted(edits - findings.tested)
        if causes:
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
    findings.compared += 1
    findings.tested.update(changes.values())
    if then["coverage"] is not None and "total" in now:  # a reference need not hold the count
        then = {"count": then["coverage"] * then.get("total", now["total"])} | then
    moved = list(_moved(then, now, changes))
    if moved and _keeps_its_certificate(name, then, now, changes):
        findings.recertified += 1
    elif moved:
        is_revised = any(part in changes and not _is_users(now, part) for part in _ENTRANT)
        causes = list(changes.values()) or ["no revision changed, and no file that the study names"]
        words = _in_words(moved, name, then, now)
        findings.faults[name] = finding("revised" if is_revised else "moved", name, *causes, *words)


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
    yield from (column for column in ("nodes", *_EXACT) if then.get(column) != now.get(column))
    tolerances = {column: ROUNDING for column in (*_CERTIFICATE, "cost", "total") if column in then}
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
    if any(run[column] is None for run in (then, now) for column in (*_CERTIFICATE, "coverage")):
        return False
    error = 2 * (now["coverage_error"] or 0) + ROUNDING
    upper = min(then["optimum_upper"], now["optimum_upper"])
    return (
        (now["certified"] or (not then["certified"] and now["ratio"] >= then["ratio"]))
        and max(then["coverage_lower"], now["coverage_lower"]) <= upper * (1 + ROUNDING)
        and now["coverage_lower"] * (1 - error) <= now["coverage"] <= upper * (1 + error)
        and now["coverage"] >= now["ratio"] * then["coverage_lower"] * (1 - error)
    )
