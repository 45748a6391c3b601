"""The subcommands that run a study: `sweep`, `check` and `merge`."""

from collections.abc import Iterator
from contextlib import contextmanager
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Exit, Option

from kcover import console
from kcover.errors import InputError

if TYPE_CHECKING:
    from kcover.study.plan import Plan

_STUDY = "A YAML file, or a built-in study such as demo or benchmark."
_NEEDED = ("jinja2", "matplotlib", "pydantic", "pylatexenc", "snakemake")

Cores = Annotated[int | None, Option(min=1, metavar="N", help="How many cores to use. [default: all]")]
Profile = Annotated[str | None, Option(help="slurm, or a Snakemake profile. [default: this machine]")]
Rerun = Annotated[list[str] | None, Option(metavar="ALGORITHM", help="Make its runs again; may repeat.")]
Config = Annotated[
    list[str] | None,
    Option(
        metavar="KEY=VALUE", help="work, out, mirror, dblp, reuse, time_limit or memory_limit; may repeat."
    ),
]
More = Annotated[list[str] | None, Argument(metavar="FLAG", help="After --, flags for Snakemake itself.")]


def sweep(
    study: Annotated[str, Argument(metavar="STUDY", help=_STUDY)],
    more: More = None,
    cores: Cores = None,
    profile: Profile = None,
    rerun: Rerun = None,
    dry_run: Annotated[bool, Option("--dry-run", "-n", help="List the jobs, and run none.")] = False,
    config: Config = None,
) -> None:
    """Run a study, and write its tables, figures and report in this folder."""
    with _pipeline("sweep", more):
        from kcover.study.launch import launch, settings_of
        from kcover.study.plan import Plan

        settings = settings_of(study, config or ())
        plan = Plan(settings)
        marks = plan.rerun(rerun or (), dry_run)
        more = [*(more or ()), *(["--forcerun", *map(str, marks)] if dry_run and marks else ())]
        jobs = launch(settings, "all", cores=cores, profile=profile, dry_run=dry_run, more=more)
    if jobs and dry_run:
        return _show_what_is_left(plan, jobs, rerun or [])
    if not jobs:
        console.show("Everything is up to date.")
    _show_outputs(plan)
    return plan.fail_if_graphs_are_missing()


def _show_what_is_left(plan: "Plan", jobs: int, rerun: list[str]) -> None:
    runs = len(plan.study.runs)
    line = f"{runs - len(plan.unsolved):,} of {runs:,} runs are finished"
    line += ", but for what --rerun names" * bool(rerun)
    if unknown := sum(not plan.workspace.facts(run.case.graph) for run in plan.unsolved):
        line += f"; any records of {unknown:,} others are found once their graph is read"
    console.show(f"{line}.", f"Nothing was run. Without --dry-run, {jobs} job{'s' * (jobs > 1)} would be.")


def _show_outputs(plan: "Plan") -> None:
    from kcover.report.folder import Folder
    from kcover.study.table import statuses

    endings = statuses(plan.runs_csv) if plan.runs_csv.exists() else []
    if failed := endings.count("failed"):
        console.show(f"{failed} of {len(endings)} runs failed: {plan.runs_csv} has each `reason` and `log`.")
    figures = f"The figures are in {plan.study.figures}. " if any(plan.study.figures.glob("*")) else ""
    console.show(f"{figures}Open {Folder(plan.study.results, plan.study.figures).place('report.html')}")


def merge(
    folders: Annotated[list[Path], Argument(metavar="FOLDER", help="Someone else's work folder.")],
    config: Annotated[
        list[str] | None, Option(metavar="KEY=VALUE", help="work, your own work folder. [default: work]")
    ] = None,
) -> None:
    """Add a co-author's finished runs to yours, so that a sweep does not make them again."""
    from kcover.study.work import merging

    work = "work"
    for item in config or ():
        key, _, work = item.partition("=")
        if key != "work" or not work:
            raise InputError(f"{item!r} is not a setting of merge: write work=FOLDER")
    for folder in folders:
        console.show(merging.merge(folder.expanduser(), Path(work).expanduser()))


def check(
    more: More = None,
    study: Annotated[str, Option(help=_STUDY)] = "demo",
    update: Annotated[bool, Option("--update", help="Freeze the fresh results as the reference.")] = False,
    cores: Cores = None,
    profile: Profile = None,
    rerun: Rerun = None,
    config: Config = None,
) -> int:
    """Rerun a study, and compare its runs, numbers and tables with its frozen reference."""
    with _pipeline("check", more):
        from kcover.check.checking import check_study

        return check_study(
            study, update, config or (), rerun=rerun or (), cores=cores, profile=profile, more=more or ()
        )


@contextmanager
def _pipeline(command: str, more: list[str] | None) -> Iterator[None]:
    if more and not more[0].startswith("-"):
        hint = "name the study with --study" if command == "check" else "each setting needs its own --config"
        raise InputError(f"unexpected argument {more[0]!r}: {hint}")
    if missing := [name for name in _NEEDED if not find_spec(name)]:
        raise InputError(f"{command} needs {', '.join(missing)}: install kcover with its extra, [pipeline]")
    try:
        yield
    except KeyboardInterrupt:
        console.say("kcover: interrupted; the same command goes on from here")
        raise Exit(130) from None
