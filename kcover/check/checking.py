"""Bring a study's runs up to date, then compare them with its reference, or freeze them."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from kcover.check import reference
from kcover.check.comparison import compare
from kcover.console import show
from kcover.errors import RunError
from kcover.report.remarks import remarks
from kcover.runtime.records import digest
from kcover.study.launch import launch, settings_of
from kcover.study.table import read_runs
from kcover.study.worklist import Worklist


def check_study(
    study: str, update: bool, config: Sequence[str] = (), rerun: Sequence[str] = (), **how: Any
) -> int:
    """`config` has KEY=VALUE items, and `how` the keywords of `launch`. Only this very code's runs count."""
    settings = settings_of(study, config) | {"trust": "code"}
    plan = Worklist(settings)
    path = plan.study.results / "reference.json"
    frozen = None if update else reference.read(path)  # first, as the runs may take an hour

    plan.forget(rerun)
    plan.forget_doubtful()
    inputs = _run(settings, **how)
    if words := remarks(plan.runs_csv, plan.study):
        show(words, "")
    fresh = reference.results(read_runs(plan.runs_csv), inputs)
    passed = _freeze(fresh, path) if frozen is None else _compare(frozen, fresh, path)
    return 0 if passed else 1


def _run(settings: dict[str, str], **how: Any) -> dict[str, str]:
    """Make runs.csv. Returns, by run id, a hash of the run's problem and conditions with their files."""
    try:
        launch(settings, "runs", **how)
    except RunError as error:
        raise RunError(f"nothing was checked: {error}") from None
    plan = Worklist(settings)
    if not plan.tabled():
        raise RunError("nothing was checked: the study or its runs changed during this call; call again")
    return {
        record["run_id"]: digest(graph.problem(run.case), graph.asked(run))[:12]
        for run, record in plan.records.items()
        if record and (graph := plan.stored[run.case.graph])
    }


def _freeze(fresh: reference.Results, path: Path) -> bool:
    outcome = compare(fresh, fresh)
    if failed := outcome.faults:
        show(
            *failed, f"Not frozen: {len(failed)} runs failed. {path.with_name('runs.csv')} names their logs."
        )
        return False
    reference.write(path, fresh)
    if not outcome.compared:
        show("warning: every run is at a limit, so no check can pass against these")
    show(f"Froze {len(fresh)} runs in {path}. Keep that file with your study.")
    return True


def _compare(frozen: reference.Results, fresh: reference.Results, path: Path) -> bool:
    outcome = compare(frozen, fresh)
    if outcome.faults:
        verdict = f"FAILED: {len(outcome.faults)} runs differ. If that is intended, refreeze with --update."
    elif not outcome.compared:
        verdict = "FAILED: no run finished both then and now, so nothing was compared. Raise the limits."
    elif outcome.recertified:
        verdict = (
            f"Passed, but {outcome.recertified} runs of a revised algorithm moved, and were held only to "
            "their certificates: refreeze with --update to compare them exactly."
        )
    else:
        verdict = "Passed: nothing moved."
    times = f"{outcome.seconds_now:,.1f} s, against {outcome.seconds_then:,.1f} s"
    show(
        *outcome.notes,
        *outcome.exempt,
        *outcome.faults,
        f"Compared {outcome.compared} runs with {path}; {len(outcome.exempt)} at a limit are exempt.",
        f"Solving took {times} (never a failure).",
        f"{verdict} The runs are in {path.with_name('runs.csv')}",
    )
    return outcome.passed
