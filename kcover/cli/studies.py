"""The subcommands that run a study: `sweep`, `check` and `merge`."""

from collections.abc import Iterator
from contextlib import contextmanager
from importlib.util import find_spec
from pathlib import Path
from typing import Annotated

from typer import Argument, Exit, Option

from kcover import console
from kcover.errors import InputError

_STUDY = "A YAML file, or a built-in study such as demo or benchmark."
_SETTINGS = "work, out, mirror, dblp, reuse, time_limit or memory_limit; may repeat."
_NEEDED = ("matplotlib", "pydantic", "pylatexenc", "snakemake")

Cores = Annotated[int | None, Option(min=1, metavar="N", help="How many cores to use. [default: all]")]
Profile = Annotated[str | None, Option(help="slurm, or a Snakemake profile. [default: this machine]")]
Rerun = Annotated[list[str] | None, Option(metavar="ALGORITHM", help="Make its runs again; may repeat.")]
Config = Annotated[list[str] | None, Option(metavar="KEY=VALUE", help=_SETTINGS)]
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
    settings = _settings(config) | {"study": study}
    with _pipeline("sweep", more):
        from kcover.report.folder import Folder
        from kcover.study.launch import launch, snakemake_flags, with_graphs_read
        from kcover.study.plan import Plan

        plan, flags = Plan(settings), snakemake_flags(cores, profile, more or ())
        markers = plan.markers_of(rerun or ())
        if dry_run:
            flags += ["--dry-run", "--forcerun", *map(str, markers)] if markers else ["--dry-run"]
        elif rerun:
            plan = with_graphs_read(plan, flags)
            plan.invalidate(rerun)
        jobs = launch(settings, "all", flags)
    if jobs and dry_run:
        runs = len(plan.study.runs)
        console.show(f"{runs - len(plan.unsolved):,} of {runs:,} runs are finished.")
        if any(not plan.workspace.facts(run.case.graph) for run in plan.unsolved):
            console.show("A graph's finished runs are found only once it has been read.")
        return console.show("Nothing was run: leave out --dry-run for that.")
    if not jobs:
        failed = sum(record["status"] == "failed" for record in plan.records.values() if record)
        note = f" {failed} of the runs failed: {plan.runs_csv} has each `reason` and `log`." if failed else ""
        console.show(f"Everything is up to date.{note}")
    console.show(f"Open {Folder(plan.study.results, plan.study.figures).place('report.html')}")
    return plan.fail_if_graphs_are_missing()


def merge(
    folders: Annotated[list[Path], Argument(metavar="FOLDER", help="Someone else's work folder.")],
    config: Annotated[
        list[str] | None, Option(metavar="KEY=VALUE", help="work, your own work folder. [default: work]")
    ] = None,
) -> None:
    """Add a co-author's finished runs to yours, so that a sweep does not make them again."""
    from kcover.study.work import other_records

    settings = _settings(config)
    work = Path(settings.pop("work", "work")).expanduser()
    if settings:
        raise InputError(f"{min(settings)!r} is not a setting of merge: write work=FOLDER")
    for folder in folders:
        console.show(other_records.merge(folder.expanduser(), work))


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
        from kcover.check import check_study
        from kcover.study.launch import snakemake_flags

        settings = _settings(config) | {"study": study}
        return check_study(settings, update, rerun or (), snakemake_flags(cores, profile, more or ()))


def _settings(config: list[str] | None) -> dict[str, str]:
    for item in config or ():
        if "=" not in item:
            raise InputError(f"{item!r} is not a setting: write KEY=VALUE, such as work=FOLDER")
    return dict(item.split("=", 1) for item in config or ())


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
