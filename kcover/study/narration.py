"""One line for each job, in place of Snakemake's own output, which still goes to its log."""

import logging
import re
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from snakemake_interface_logger_plugins.common import LogEvent

from kcover.console import say, show
from kcover.study.server import SERVER

QUIET_SECONDS = 60.0  # a job is named once it has taken so long, and again whenever that doubles
_HARMLESS = re.compile(r"SLURM account|sacct")  # of a cluster that keeps no accounts


class Narrator(logging.Filter):
    """A filter on Snakemake's logger, which sees every event and drops none."""

    def __init__(self, logger: logging.Logger, dry_run: bool, remote: bool) -> None:
        super().__init__()
        self.logger, self.dry_run, self.remote = logger, dry_run, remote
        self.total = 0
        self.jobs: dict[int, str] = {}  # those that have started, in words
        self.running: dict[int, float] = {}  # since when
        self.failed: set[int] = set()
        self.local: set[int] = set()  # those that print their errors themselves
        self.errors: list[str] = []  # Snakemake's own, which only repeat a job's failure if there is one
        self.log: str | None = None

    @contextmanager
    def listening(self) -> Iterator[None]:
        ended = threading.Event()
        self.logger.addFilter(self)
        threading.Thread(target=self._name_long_jobs, args=(ended,), daemon=True).start()
        try:
            yield
        finally:
            ended.set()
            self.logger.removeFilter(self)

    def _name_long_jobs(self, ended: threading.Event) -> None:
        """So that no wait is silent, whatever holds a job up. Only the oldest is named."""
        told: dict[int, float] = {}
        while not ended.wait(QUIET_SECONDS / 4):
            if not (running := self.running.copy()):
                continue
            job = min(running, key=running.__getitem__)
            seconds, text = time.monotonic() - running[job], self.jobs[job]
            if seconds >= max(QUIET_SECONDS, 2 * told.get(job, 0.0)):
                told[job] = seconds
                say(f"Still {text[0].lower()}{text[1:]} ({seconds / 60:,.0f} min)")

    def filter(self, record: logging.LogRecord) -> bool:
        for handler in self.logger.handlers:
            if isinstance(handler, logging.FileHandler):
                self.log = handler.baseFilename
            elif isinstance(handler, logging.StreamHandler):
                handler.setLevel(logging.CRITICAL + 1)
        fields = vars(record)
        event = fields.get("event")
        if SERVER.interrupted:  # the jobs that this ends have not failed
            return True
        if event == LogEvent.RUN_INFO:
            self.total = fields.get("stats", {}).get("total", 1) - 1  # the target is no work
        elif event == LogEvent.JOB_INFO and fields["output"]:
            self._started(fields)
            if not self.dry_run:
                self.running[fields["jobid"]] = time.monotonic()
        elif event == LogEvent.JOB_ERROR:
            self.running.pop(fields["jobid"], None)
            self._failed(fields)
        elif event == LogEvent.JOB_FINISHED:
            self.running.pop(fields["job_id"], None)
            self.failed.discard(fields["job_id"])
        elif record.levelno >= logging.ERROR:
            text = str(record.msg).strip()
            self.errors.append(text.rpartition("\n")[2] if text.startswith("Traceback") else text)
        elif record.levelno >= logging.WARNING and not _HARMLESS.search(str(record.msg)):
            say(f"warning: {' '.join(str(record.msg).split())}")
        return True

    def _started(self, fields: dict[str, Any]) -> None:
        text = fields["rule_msg"] or fields["rule_name"]
        if fields["jobid"] in self.jobs:
            return say(f"Again: {text}")
        self.jobs[fields["jobid"]] = text
        if not self.remote or fields["local"]:
            self.local.add(fields["jobid"])
        width = len(str(self.total))
        (show if self.dry_run else say)(f"[{len(self.jobs):{width}}/{self.total}] {text}")

    def _failed(self, fields: dict[str, Any]) -> None:
        if fields["jobid"] in self.failed and not self.remote:  # Snakemake lists them again at the end
            return
        self.failed.add(fields["jobid"])
        lines = [f"Failed: {self.jobs.get(fields['jobid'], fields['rule_name'])}"]
        if fields["rule_msg"]:  # the scheduler's
            lines.append(" ".join(fields["rule_msg"].partition("For further error details")[0].split()))
        for log in fields["log"][:1]:
            last = _last_line(Path(log))
            seen = last.startswith("error: ") and fields["jobid"] in self.local
            lines += [last] * bool(last and not seen) + [f"Its log is {log}"]
        say("\n    ".join(lines))


def _last_line(path: Path) -> str:
    with suppress(OSError):
        return path.read_text("utf-8", "replace").strip().rpartition("\n")[2]
    return ""
