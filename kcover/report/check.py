"""`kcover check`: a study's fresh results against its frozen reference, and against the paper."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from kcover.errors import RunError
from kcover.report import findings, reference
from kcover.report.plan import bears_on_paper
from kcover.report.runs import load
from kcover.study.define.plan import Plan
from kcover.study.launch import launch, settings_of


def check_study(
    study: str, update: bool, config: Sequence[str] = (), rerun: Sequence[str] = (), **how: Any
) -> int:
    """Bring a study's runs up to date, then check or refreeze them.

    `config` has KEY=VALUE items, and `how` the keywords of `launch`. Only what this very code made counts.
    """
    settings = settings_of(study, config) | {"trust": "code"}
    plan = Plan(settings)
    path = plan.study.results / "reference.json"
    frozen = None if update else reference.read(path)  # first, as the runs may take an hour

    plan.forget(rerun)
    _run(settings, **how)
    runs = load(plan.runs_csv)
    if bears_on_paper(set(runs.experiment)):
        print(findings.as_text(runs), end="\n\n")
    passed = _freeze(runs, path) if frozen is None else _compare(frozen, runs, path)
    return 0 if passed else 1


def _run(settings: dict[str, str], **how: Any) -> None:
    try:
        launch(settings, "runs", **how)
    except RunError as error:
        raise RunError(f"nothing was checked: {error}") from None
    if not Plan(settings).tabled():
        raise RunError("nothing was checked: the study or its runs changed during this call; call again")


def _freeze(runs: pd.DataFrame, path: Path) -> bool:
    fresh = reference.results(runs)
    if failed := reference.compare(fresh, fresh).faults:
        print(*failed, sep="\n")
        print(f"Not frozen: {len(failed)} runs failed. {path.with_name('runs.csv')} names their logs.")
        return False
    reference.write(path, fresh)
    print(f"Froze {len(fresh)} runs in {path}. Keep that file with your study.")
    return True


def _compare(frozen: reference.Results, runs: pd.DataFrame, path: Path) -> bool:
    outcome = reference.compare(frozen, reference.results(runs))
    for line in [*outcome.notes, *outcome.exempt, *outcome.faults]:
        print(line)
    print(
        f"Compared {outcome.compared} runs with {path}; {len(outcome.exempt)} at a limit are exempt.\n"
        f"Solving took {outcome.seconds_now:,.1f} s, against {outcome.seconds_then:,.1f} s (never a failure)."
    )
    table = f"The runs are in {path.with_name('runs.csv')}"
    if outcome.faults:
        print(
            f"FAILED: {len(outcome.faults)} runs differ. If that is intended, refreeze with --update. {table}"
        )
    else:
        print(f"Passed: nothing moved. {table}")
    return not outcome.faults
