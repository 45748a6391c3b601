"""Run the package's Snakemake workflow on a study, in the current folder, and say one line for each job."""

import io
import json
import logging
import os
import re
import signal
import sys
import threading
import time
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, redirect_stderr, suppress
from importlib import import_module
from pathlib import Path
from typing import Any

from humanfriendly.text import pluralize
from snakemake.cli import args_to_api, get_profile_dir, parse_args
from snakemake.logging import logger
from snakemake_interface_logger_plugins.common import LogEvent

from kcover.console import say, show
from kcover.errors import InputError, RunError
from kcover.locations import WORKFLOW
from kcover.runtime import machine
from kcover.runtime.atomic import write_text
from kcover.runtime.records import digest
from kcover.study.plan import Plan
from kcover.study.server import SERVER, STOP_SIGNALS

QUIET_SECONDS = 60.0  # a job is named once it has taken so long, and again whenever that doubles
_PROFILES = WORKFLOW / "profiles"
_HARMLESS = re.compile(r"SLURM account|sacct")  # warnings, on a cluster that keeps no accounts


def snakemake_flags(cores: int | None, profile: str | None, more: Sequence[str]) -> list[str]:
    """A user's profile, wherever Snakemake would find it, is laid over ours of the same name."""
    flags = [f"--cores={cores}", *more] if cores else list(more)
    if profile is None:
        return flags
    ours = [str(path) for path in _PROFILES.iterdir() if path.name == Path(profile).name]
    theirs = [profile] if get_profile_dir(profile) else []
    if not theirs and (not ours or profile != Path(profile).name):
        raise InputError(f"there is no profile {profile!r}: give slurm, or a folder that holds a config.yaml")
    return [f"--profile={path}" for path in ours + theirs] + flags


def launch(settings: dict[str, str], target: str, flags: Sequence[str]) -> int:
    """Bring the rule `target` up to date, and return how many jobs that took."""
    # A file keeps each value as text, and reaches a cluster's jobs with no shell in between.
    config = Path(".snakemake", "kcover", f"{digest(settings)}.json")
    write_text(config, json.dumps(settings))
    arguments = [target, f"--snakefile={WORKFLOW / 'Snakefile'}", f"--configfile={config}"]
    arguments += [f"--workflow-profile={_PROFILES / 'default' / 'config.yaml'}", *flags]
    try:
        with redirect_stderr(io.StringIO()) as said:
            parser, args = parse_args(arguments)
    except (SystemExit, Exception) as error:  # of many kinds, from a profile's text
        raise InputError(said.getvalue().strip().rpartition("\n")[2] or f"snakemake: {error}") from None
    remote = args.executor not in (None, "local")
    if not remote and not args.cores:
        args.cores = args.jobs or machine.cores()
    warnings.filterwarnings("ignore", "coroutine .* was never awaited")  # Snakemake's own
    vars(import_module("snakemake.shell"))["STDOUT"] = 2  # what jobs print is no result
    narrator = _Narrator(args.dryrun, remote)
    with _as_snakemake(arguments, narrator):
        succeeded = args_to_api(args, parser)
    if not succeeded:
        cause = f"{pluralize(len(narrator.failed), 'job')} failed" if narrator.failed else narrator.errors
        log = f" Snakemake's log is {os.path.relpath(narrator.log)}" if narrator.log else ""
        raise RunError(
            f"{cause.strip(' .')}. What finished is kept, and the same command goes on from there.{log}"
        )
    return len(narrator.jobs)


def with_graphs_read(plan: Plan, flags: Sequence[str]) -> Plan:
    """Until its graph has been read a run has no id, so its record can be neither found nor invalidated."""
    if all(map(plan.workspace.facts, plan.study.datasets)):
        return plan
    launch(plan.study.config, "stores", flags)
    return Plan(plan.study.config)


@contextmanager
def _as_snakemake(arguments: list[str], narrator: "_Narrator") -> Iterator[None]:
    """Set sys.argv, which the workflow reads, the handlers of signals and the narrator, and then undo it."""
    own_arguments, sys.argv = sys.argv, ["kcover", *arguments]
    handlers = {number: signal.getsignal(number) for number in STOP_SIGNALS}
    SERVER.stop_on_signals()
    logger.addFilter(narrator)
    ended = threading.Event()
    threading.Thread(target=narrator.name_long_jobs, args=(ended,), daemon=True).start()
    try:
        yield
    finally:
        SERVER.close()
        ended.set()
        logger.removeFilter(narrator)
        sys.argv = own_arguments
        for number, handler in handlers.items():
            signal.signal(number, handler)
    if SERVER.interrupted:
        raise KeyboardInterrupt


class _Narrator(logging.Filter):
    """Sees every event of Snakemake's logger, whose own output then goes only to its log."""

    def __init__(self, dry_run: bool, remote: bool) -> None:
        super().__init__()
        self.dry_run, self.remote, self.total = dry_run, remote, 0
        self.jobs: dict[int, str] = {}  # the message of each job that has started, by its id
        self.running: dict[int, float] = {}  # when each started, the oldest first
        self.failed: set[int] = set()
        self.errors = ""  # Snakemake's own, which only repeat a job's failure if there is one
        self.log: str | None = None

    def name_long_jobs(self, ended: threading.Event) -> None:
        """So that no wait is silent, whatever holds a job up. Only the oldest is named."""
        told: dict[int, float] = {}
        while not ended.wait(QUIET_SECONDS / 4):
            for job, start in list(self.running.items())[:1]:
                if (seconds := time.monotonic() - start) >= max(QUIET_SECONDS, 2 * told.get(job, 0.0)):
                    told[job], text = seconds, self.jobs[job]
                    say(f"Still {text[0].lower()}{text[1:]} ({seconds / 60:,.0f} min)")

    def filter(self, record: logging.LogRecord) -> bool:
        for handler in logger.handlers:
            if isinstance(handler, logging.FileHandler):
                self.log = handler.baseFilename
            elif isinstance(handler, logging.StreamHandler):
                handler.setLevel(logging.CRITICAL + 1)
        fields, text = vars(record), str(record.msg).strip()
        event = fields.get("event")
        if SERVER.interrupted:  # the jobs that this ends have not failed
            return True
        if event == LogEvent.RUN_INFO:
            self.total = fields.get("stats", {}).get("total", 1) - 1  # the target is no work
        elif event == LogEvent.JOB_INFO and fields["output"]:
            job = fields["jobid"]
            self.jobs[job], self.running[job] = fields["rule_msg"], time.monotonic()
            width = len(str(self.total))
            place = "Again:" if job in self.failed else f"[{len(self.jobs):{width}}/{self.total}]"
            (show if self.dry_run else say)(f"{place} {self.jobs[job]}")
        elif event == LogEvent.JOB_ERROR:
            if self.running.pop(fields["jobid"], None):  # else Snakemake is listing it again, at its end
                self._tell_failure(fields)
        elif event == LogEvent.JOB_FINISHED:
            self.running.pop(fields["job_id"], None)
            self.failed.discard(fields["job_id"])
        elif record.levelno >= logging.ERROR:
            self.errors += " " + (text.rpartition("\n")[2] if text.startswith("Traceback") else text)
        elif record.levelno >= logging.WARNING and not _HARMLESS.search(text):
            say(f"warning: {' '.join(text.split())}")
        return True

    def _tell_failure(self, fields: dict[str, Any]) -> None:
        self.failed.add(fields["jobid"])
        lines = [f"Failed: {self.jobs[fields['jobid']]}"]
        if fields["rule_msg"]:  # the scheduler's
            lines.append(" ".join(fields["rule_msg"].partition("For further error details")[0].split()))
        with suppress(OSError, IndexError):
            last = Path(fields["log"][0]).read_text("utf-8", "replace").strip().splitlines()[-1]
            if self.remote or not last.startswith("error: "):  # else the job has printed it here
                lines.append(last)
        say("\n    ".join([*lines, f"Its log is {fields['log'][0]}"]))
