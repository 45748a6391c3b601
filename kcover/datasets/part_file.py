"""The part of a download that has arrived, which outlives a failed or interrupted call."""

import os
import shutil
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

from rich import filesize, progress
from rich.console import Console

from kcover.errors import RunError


@dataclass(frozen=True)
class Part:
    final: Path
    suffix: str = "part"

    @property
    def path(self) -> Path:
        return self.final.with_name(f"{self.final.name}.{self.suffix}")

    @property
    def held(self) -> int:
        return self.path.stat().st_size if self.path.exists() else 0

    @property
    def _label(self) -> Path:
        return self.path.with_name(f"{self.path.name}.version")

    @property
    def version(self) -> str:
        """The server's name for the version that these bytes begin, so that two are never joined."""
        return self._label.read_text("utf-8") if self._label.exists() else ""

    def begin(self, version: str) -> None:
        self.discard()
        if version:
            self._label.write_text(version, "utf-8")

    def discard(self) -> None:
        self.path.unlink(missing_ok=True)
        self._label.unlink(missing_ok=True)

    def take_over(self, other: "Part") -> None:
        self.begin(other.version)
        other.path.replace(self.path)
        other.discard()

    def check_disk(self, total: int | None) -> None:
        needed, free = (total or 0) - self.held, shutil.disk_usage(self.final.parent).free
        if needed > free:
            raise RunError(
                f"{self.final.name} needs {filesize.decimal(needed)} of disk, and {self.final.parent} "
                f"has {filesize.decimal(free)} free"
            )

    def append(self, pieces: Iterable[bytes], total: int | None) -> None:
        """With a live bar on a terminal, and elsewhere a line for each tenth."""
        self.check_disk(total)
        with self.path.open("ab") as file, _bar() as bar:
            task = bar.add_task(self.final.name, total=total, completed=self.held)
            for piece in pieces:
                before = file.tell()
                file.write(piece)
                bar.update(task, completed=file.tell())
                if total and file.tell() > total:
                    break
                if total and bar.disable and 10 * before // total < 10 * file.tell() // total:
                    self.say(f"{file.tell() / total:.0%} of {filesize.decimal(total)}")
            file.flush()
            os.fsync(file.fileno())

    def say(self, message: str) -> None:
        Console(stderr=True).out(f"{self.final.name}: {message}", highlight=False)


def _bar() -> progress.Progress:
    console = Console(stderr=True)
    return progress.Progress(
        progress.TextColumn("{task.description}", markup=False),
        progress.BarColumn(),
        progress.DownloadColumn(),
        progress.TransferSpeedColumn(),
        progress.TimeRemainingColumn(),
        console=console,
        disable=not console.is_terminal,
    )
