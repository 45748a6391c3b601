"""`kcover check`: a study's fresh results against its frozen reference, and against the paper."""

import subprocess
import sys
from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from kcover.errors import InputError, RunError
from kcover.report import ledger, reference
from kcover.report.plan import bears_on_paper
from kcover.report.render import text
from kcover.report.runs import load
from kcover.report.verdicts import Verdict
from kcover.study.definition import load_study
from kcover.study.schema import WORKFLOW


def check_study(study: str, update: bool, config: Sequence[str] = ()) -> int:
    """Bring a study's runs up to date, then check or refreeze them. `config`: Snakemake's KEY=VALUE items."""
    for item in config:
        if "=" not in item:
            raise InputError(f"{item!r} is not a setting: write KEY=VALUE, such as mirror=FOLDER")
    settings = dict(item.split("=", 1) for item in config) | {"study": study}
    folder = load_study(settings).results
    path = folder / "reference.json"
    frozen = None if update else reference.read(path)  # first, as the runs may take an hour

    _run(settings)
    runs = load(folder / "runs.csv")
    passed = _freeze(runs, path) if frozen is None else _compare(frozen, runs, path)
    if bears_on_paper(set(runs.experiment)):
        _print_verdicts(runs)
    return 0 if passed else 1


def _run(settings: dict[str, str]) -> None:
    command = [sys.executable, "-m", "snakemake", "runs", "--cores", "all", "--quiet", "rules", "host"]
    command += ["--snakefile", str(WORKFLOW / "Snakefile")]
    command += ["--config", *(f"{key}={value}" for key, value in settings.items())]
    if subprocess.run(command, stdout=2, check=False).returncode:
        raise RunError("Snakemake could not bring the runs up to date (see above), so nothing was checked")


def _freeze(runs: pd.DataFrame, path: Path) -> bool:
    fresh = reference.results(runs)
    if failed := reference.compare(fresh, fresh).faults:
        print(*failed, f"Not frozen: {len(failed)} runs failed. runs.csv names their logs.", sep="\n")
        return False
    reference.write(path, fresh)
    print(f"Froze {len(fresh)} runs in {path}.")
    return True


def _compare(frozen: reference.Results, runs: pd.DataFrame, path: Path) -> bool:
    outcome = reference.compare(frozen, reference.results(runs))
    for line in [*outcome.exempt, *outcome.faults]:
        print(line)
    print(
        f"Compared {outcome.compared} runs with {path}; {len(outcome.exempt)} at a limit are exempt.\n"
        f"Solving took {outcome.seconds_now:,.1f} s, against {outcome.seconds_then:,.1f} s (never a failure)."
    )
    if outcome.faults:
        print(f"FAILED: {len(outcome.faults)} runs differ. If that is intended, refreeze with --update.")
    else:
        print("Passed: nothing moved.")
    return not outcome.faults


def _print_verdicts(runs: pd.DataFrame) -> None:
    claims = ledger.claims(runs, ledger.read_reported())
    print(f"\nAgainst the paper. {ledger.tally(claims)}")
    for claim in claims:
        found = claim.finding
        if found.verdict not in (Verdict.NOT_COMPARABLE, Verdict.NOT_RUN):
            values = {"paper": claim.paper, "ours": found.ours}
            numbers = "".join(
                f"; {whose} {text(value)}" for whose, value in values.items() if value is not None
            )
            print(f"  {found.verdict:<15} {claim.source}, {claim.words}{numbers}; on {found.graph}")
