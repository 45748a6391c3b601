"""Make a study's runs again, then compare them and its stored results with the reference, or freeze them."""

from collections import Counter
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from kcover.check import reference
from kcover.check.reference import ROUNDING, Findings, Reference, Results, compare, finding, then_and_now
from kcover.console import show
from kcover.errors import RunError
from kcover.paper.reporting import KINDS
from kcover.report import runs
from kcover.report.outputs import Outputs, stale_files
from kcover.runtime.atomic import write_text
from kcover.runtime.records import digest
from kcover.study.define.definition import Study
from kcover.study.launch import launch
from kcover.study.plan import Plan
from kcover.study.table import as_csv, read_runs

_REFREEZE = "If that is intended, refreeze with --update"
_ADVICE = {  # by the kind of finding; any other gets _REFREEZE
    "revised": "This release revised their algorithm or problem: refreeze with --update",
    "failed": "Each run's `reason` and `log` are in the table that was compared",
    "broken": "These named numbers are not as expected",
    "refused": "These graphs could not be fetched or read",
    "stored": "The stored results are out of step: `kcover sweep` writes them again",
}


def check_study(settings: dict[str, str], update: bool, rerun: Sequence[str] = (), **how: Any) -> int:
    """`how` has the keywords of `launch`. Only `update` writes in results/."""
    settings = settings | {"trust": "code" if update else "check"}
    plan = Plan(settings)
    path = plan.study.results / "reference.json"
    frozen = None if update else reference.read(path)  # first, as the runs may take an hour

    plan.rerun(rerun)
    plan.rerun_own_code()
    table = plan.study.work / "checks" / "tables" / plan.study.name / "runs.csv"
    inputs, unread = _run(settings, table, **how)
    fresh = _without(reference.results(read_runs(table), inputs), unread)
    has_numbers = bool(plan.study.report.get("numbers"))
    numbers = Outputs(runs.load(table), plan.study.report, KINDS).numbers if has_numbers else {}
    faults = [finding("refused", f"the graph {graph}", reason) for graph, reason in unread.items()]
    faults += [finding("broken", f"{name}: {each.fault}") for name, each in numbers.items() if each.fault]
    stated = {key: {"value": n.value, "error": n.error} for key, n in numbers.items() if n.error is not None}

    if frozen:
        show(f"Comparing {table} with {path}")
        expected = _without(frozen.runs, unread)
        findings = compare(expected, fresh)
        faults += [*_stale(expected, findings, plan.study, unread), *_moved_numbers(frozen.numbers, stated)]
        return _judge(findings, [*findings.faults.values(), *faults])
    findings = compare(fresh, fresh)
    if faults := [*findings.faults.values(), *faults]:
        show(*faults, f"Not frozen, and no result was changed. {table} has each run's `reason` and `log`.")
        return 1
    has_report = any((plan.study.results / name).exists() for name in ("README.md", "report.html"))
    launch(settings, "all" if has_report else "runs", **how)
    reference.write(path, Reference(fresh, stated))
    if not findings.compared:
        show("warning: every run is at a limit, so no check can pass against these")
    show(f"Froze {len(fresh)} runs in {path}. Keep that file with your study.")
    return 0


def _run(settings: dict[str, str], table: Path, **how: Any) -> tuple[dict[str, str], dict[str, str]]:
    """Write the fresh runs to `table`.

    Returns a hash of each run's problem and conditions by run id, and why any graph could not be read.
    """
    try:
        launch(settings, "scores", **how)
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
    return inputs, plan.missing


def _without(results: Results, graphs: dict[str, str]) -> Results:
    prefixes = tuple(f"graph={graph} problem=" for graph in graphs)
    return {name: run for name, run in results.items() if not name.startswith(prefixes)}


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


def _moved_numbers(frozen: dict[str, Any], fresh: dict[str, Any]) -> Iterator[str]:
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
        found = _without(reference.results(rows), unread)
        expected = {name: run for name, run in frozen.items() if not copy or name in found}
        faults |= compare(expected, found).faults
    for name, fault in faults.items():
        if name not in findings.faults:
            yield finding("stored", f"in {path}: {fault}")
    for sentence in stale_files(study.results, study.report, KINDS):
        yield finding("stored", sentence)
