"""Run the package's Snakemake workflow on a study, in the current folder."""

import io
import json
import os
import signal
import sys
import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, redirect_stderr
from importlib import import_module
from pathlib import Path
from typing import Any

from kcover.errors import InputError, RunError
from kcover.locations import WORKFLOW
from kcover.runtime import machine
from kcover.runtime.atomic import write_text
from kcover.runtime.records import digest
from kcover.study.server import SERVER, STOP_SIGNALS

_PROFILES = WORKFLOW / "profiles"


def settings_of(study: str, config: Sequence[str]) -> dict[str, str]:
    """The workflow's configuration, from `--config`'s KEY=VALUE items."""
    for item in config:
        if "=" not in item:
            raise InputError(f"{item!r} is not a setting: write KEY=VALUE, such as mirror=FOLDER")
    return dict(item.split("=", 1) for item in config) | {"study": study}


def launch(
    settings: Mapping[str, str],
    target: str,
    *,
    cores: int | None = None,
    profile: str | None = None,
    dry_run: bool = False,
    more: Sequence[str] = (),
) -> int:
    """Bring the rule `target` up to date, and return how many jobs that took. `more` goes to Snakemake."""
    from snakemake.cli import args_to_api
    from snakemake.logging import logger

    from kcover.study.narration import Narrator

    # A file keeps each value as text, and reaches a cluster's jobs with no shell in between.
    config = Path(".snakemake", "kcover", f"{digest(dict(settings))}.json")
    write_text(config, json.dumps(dict(settings)))
    arguments = [target, f"--snakefile={WORKFLOW / 'Snakefile'}", f"--configfile={config}"]
    arguments += [f"--workflow-profile={_PROFILES / 'default' / 'config.yaml'}", *_profiles(profile)]
    arguments += [f"--cores={cores}"] * bool(cores) + ["--dry-run"] * dry_run + list(more)
    parser, args = _parse(arguments)
    remote = args.executor not in (None, "local")
    if not remote and not args.cores:
        args.cores = args.jobs or machine.cores()
    warnings.filterwarnings("ignore", "coroutine .* was never awaited")  # Snakemake's own
    vars(import_module("snakemake.shell"))["STDOUT"] = 2  # what jobs print is no result
    narrator = Narrator(logger, dry_run, remote)
    with narrator.listening(), _as_snakemake(arguments):
        succeeded = args_to_api(args, parser)
    if not succeeded:
        count = len(narrator.failed)
        cause = f"{count} job{'s' * (count > 1)} failed" if count else " ".join(narrator.errors) or "stopped"
        log = f" Snakemake's log is {os.path.relpath(narrator.log)}" if narrator.log else ""
        raise RunError(
            f"{cause.rstrip('.')}. What finished is kept, and the same command goes on from there.{log}"
        )
    return len(narrator.jobs)


def _profiles(profile: str | None) -> list[str]:
    """Ours, if one has this name, and over it the user's, wherever Snakemake would find it."""
    from snakemake.cli import get_profile_dir

    if profile is None:
        return []
    ours = [str(path) for path in _PROFILES.iterdir() if path.name == Path(profile).name]
    theirs = [profile] if get_profile_dir(profile) else []
    if not theirs and (not ours or profile != Path(profile).name):
        raise InputError(f"there is no profile {profile!r}: give slurm, or a folder that holds a config.yaml")
    return [f"--profile={path}" for path in ours + theirs]


def _parse(arguments: list[str]) -> tuple[Any, Any]:
    from snakemake.cli import parse_args

    try:
        with redirect_stderr(io.StringIO()) as said:
            return parse_args(arguments)
    except SystemExit:
        raise InputError(said.getvalue().strip().rpartition("\n")[2] or "Snakemake ran nothing") from None
    except Exception as error:  # of many kinds, from a profile's text
        raise InputError(f"snakemake: {error}") from None


@contextmanager
def _as_snakemake(arguments: list[str]) -> Iterator[None]:
    """Set sys.argv, which the workflow reads, and the handlers of signals; restore both afterwards."""
    own_arguments, sys.argv = sys.argv, ["kcover", *arguments]
    wakeup = signal.set_wakeup_fd(-1)
    handlers = {number: signal.getsignal(number) for number in STOP_SIGNALS}
    SERVER.stop_on_signals()
    try:
        yield
    finally:
        SERVER.close()
        sys.argv = own_arguments
        signal.set_wakeup_fd(wakeup)
        for number, handler in handlers.items():
            signal.signal(number, handler)
    if SERVER.interrupted:
        raise KeyboardInterrupt
